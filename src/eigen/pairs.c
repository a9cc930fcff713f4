#include "eigen/pairs.h"

#include "base/simd.h"
#include "eigen/vectors.h"

/* Eigenvalues this close, in units and relative to their modulus, are one to the eigensolver: it mixes their vectors.
 */
static const double SAME_IN_UNITS = 1e-8, SAME_RELATIVE = 1e-11;
/* Two vectors are parallel if the squared sine of their angle is below this, far above the solver's error in it. */
static const double PARALLEL = 1e-6;
/* The operator's part of a unit eigenvector of its real equivalent has the squared norm 2, or 1 if that is real, or 0.
 * Where the conjugate has the same eigenvalue it is anything, and a small part is left for a deflated run to find. */
static const double LEAST_PART = 0.5;
static const double UNMIXED = 1e-3; /* a vector of less roughness has under 3% of a sawtooth in it */
/* Copies of one eigenvalue differ by less than this, relative to max(|s|, unit), even if it is ill-conditioned. */
static const double COPY_DISTANCE = 1e-6;

/* sums[0] = x^H y, and sums[1] the same for half the differences between neighbouring points of a patch. */
static PetscErrorCode Overlap(const Operator *op, const Complex x[], const Complex y[], Complex sums[2])
{
  Complex plain = 0, rough = 0;

  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < op->rows; i++) plain += conj(x[i]) * y[i];
  for (const Patch *patch = op->patches; patch < op->patches + op->patch_count; patch++)
    for (ptrdiff_t i = patch->offset + patch->m; i < PatchRow(patch, patch->last); i++)
      rough += conj(x[i] - x[i - patch->m]) * (y[i] - y[i - patch->m]);
  sums[0] = plain;
  sums[1] = rough / 4;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 4, MPI_DOUBLE, MPI_SUM, op->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Turns x and y, which are mixtures, into the smoothest vector of their plane and the roughest. */
static PetscErrorCode Unmix(const Operator *op, Complex x[], Complex y[])
{
  Complex xx[2], xy[2], yy[2];

  PetscFunctionBeginUser;
  PetscCall(Overlap(op, x, x, xx));
  PetscCall(Overlap(op, x, y, xy));
  PetscCall(Overlap(op, y, y, yy));
  const double a = creal(xx[0]), across = creal(yy[0]) - Squared(xy[0]) / a;

  if (!(across > PARALLEL * creal(yy[0]))) PetscFunctionReturn(PETSC_SUCCESS); /* a defective eigenvalue */
  /* The roughness in the orthonormal basis u = x / sqrt(a), v = (y - t x) / sqrt(across), and its Jacobi rotation. */
  const Complex t = xy[0] / a, uv = (xy[1] - t * xx[1]) / sqrt(a * across), phase = cexp(-I * carg(uv));
  const double uu = creal(xx[1]) / a, vv = creal(yy[1] - 2 * conj(t) * xy[1] + Squared(t) * xx[1]) / across;
  const double angle = atan2(2 * cabs(uv), vv - uu) / 2;

  for (PetscInt i = 0; i < op->rows; i++) {
    const Complex u = x[i] / sqrt(a), v = phase * (y[i] - t * x[i]) / sqrt(across);

    x[i] = cos(angle) * u - sin(angle) * v;
    y[i] = sin(angle) * u + cos(angle) * v;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the squares of w, of its jumps over m unknowns, and of its residual, for a run of unknowns. */
ALSO_FOR("fma")
static void AddSquares(ptrdiff_t rows, ptrdiff_t m, Pair s, const Pair w[], const Pair image[], double sums[3])
{
  const TwoPairs turn = {-s[1], s[1], -s[1], s[1]};
  const ptrdiff_t first = PetscMin(rows, m + (rows + m) % 2); /* the others go two at a time */
  TwoPairs squares[3] = {{0}};

  for (ptrdiff_t i = 0; i < first; i++) {
    const Complex own = CMPLX(w[i][0], w[i][1]), before = i < m ? own : CMPLX(w[i - m][0], w[i - m][1]);

    sums[0] += Squared(own);
    sums[1] += Squared(own - before);
    sums[2] += Squared(CMPLX(image[i][0], image[i][1]) - CMPLX(s[0], s[1]) * own);
  }
  for (ptrdiff_t i = first; i < rows; i += 2) {
    const TwoPairs own = *(const TwoPairs *)&w[i], jump = own - *(const TwoPairs *)&w[i - m];
    const TwoPairs miss = *(const TwoPairs *)&image[i] - own * s[0] - (TwoPairs){own[1], own[0], own[3], own[2]} * turn;

    squares[0] += own * own;
    squares[1] += jump * jump;
    squares[2] += miss * miss;
  }
  for (int k = 0; k < 3; k++) sums[k] += squares[k][0] + squares[k][1] + squares[k][2] + squares[k][3];
}

static PetscErrorCode Measure(const Operator *op, Mat M, double unit, const Complex x[], Complex work[], Mode *mode)
{
  const Pair *w = (const Pair *)x, *image = (const Pair *)work, s = {creal(mode->s), cimag(mode->s)};
  const ptrdiff_t waves = op->rows - op->states;
  double sums[3] = {0};

  PetscFunctionBeginUser;
  PetscCall(MatMultComplex(op, M, x, work));
  for (const Patch *patch = op->patches; patch < op->patches + op->patch_count; patch++)
    AddSquares(PatchPlace(patch, patch->last), patch->m, s, w + patch->offset, image + patch->offset, sums);
  if (op->states) AddSquares(op->states, 0, s, w + waves, image + waves, sums);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 3, MPI_DOUBLE, MPI_SUM, op->comm));
  mode->roughness = sums[1] / (4 * sums[0]);
  mode->residual = sqrt(sums[2] / sums[0]) / fmax(cabs(mode->s), unit);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Is either of two pairs that are measured rough, or one not yet measured? Smooth ones need no taking apart. */
static bool MayBeMixed(const Mode *a, const Mode *b)
{
  return !(a->roughness < UNMIXED && b->roughness < UNMIXED);
}

PetscErrorCode PairsMeasure(const Operator *op, Mat M, double unit, Pairs *pairs, Complex work[])
{
  Mode *mode = pairs->mode;

  PetscFunctionBeginUser;
  for (int i = 0; i < pairs->count; i++) PetscCall(Measure(op, M, unit, pairs->vector[i], work, &mode[i]));
  for (int i = 0; i < pairs->count; i++)
    for (int j = i + 1; j < pairs->count; j++) {
      if (!(cabs(mode[i].s - mode[j].s) < SAME_IN_UNITS * unit + SAME_RELATIVE * cabs(mode[i].s))) continue;
      if (!MayBeMixed(&mode[i], &mode[j])) continue;
      PetscCall(Unmix(op, pairs->vector[i], pairs->vector[j]));
      PetscCall(Measure(op, M, unit, pairs->vector[i], work, &mode[i]));
      PetscCall(Measure(op, M, unit, pairs->vector[j], work, &mode[j]));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Copies of an eigenvalue are made orthogonal as they come, so one pass of Gram-Schmidt finds what is new. */
PetscErrorCode PairsLastIsNew(const Operator *op, double unit, const Pairs *pairs, bool *is_new)
{
  const Complex s = pairs->mode[pairs->count - 1].s;
  Complex *x = pairs->vector[pairs->count - 1], left[2], yy[2], yx[2];

  PetscFunctionBeginUser;
  for (int k = 0; k + 1 < pairs->count; k++) {
    const Complex *y = pairs->vector[k];

    if (!(cabs(pairs->mode[k].s - s) < COPY_DISTANCE * fmax(cabs(s), unit))) continue;
    PetscCall(Overlap(op, y, y, yy));
    PetscCall(Overlap(op, y, x, yx));
    for (PetscInt i = 0; i < op->rows; i++) x[i] -= yx[0] / yy[0] * y[i];
  }
  PetscCall(Overlap(op, x, x, left));
  *is_new = creal(left[0]) > LEAST_PART;
  PetscFunctionReturn(PETSC_SUCCESS);
}

double PairsRoughness(const Pairs *pairs)
{
  double roughest = 0;

  for (int k = 0; k < pairs->count; k++)
    roughest = isnan(pairs->mode[k].roughness) ? 1 : fmax(roughest, pairs->mode[k].roughness);
  return roughest;
}
