/* Subspace iteration with T^-1 dT/ds and its transpose (Ruhe, SIAM J. Numer. Anal. 10, 1973). One vector more than the
 * multiplicity is carried along: its growth tells how far the next eigenvalue is. */
#include "analysis/adjoint.h"

#include "analysis/adjoint_matrix.h"
#include "evans/small.h"

/* The shift lies this part of SameEigenvalue() aside: so little for a simple eigenvalue that T is merely not singular,
 * and so much for a multiple one that round-off leaves the vectors of a Jordan chain apart. */
static const double SIMPLE_OFFSET = 1e-5, MULTIPLE_OFFSET = 0.1;
/* In the same unit. A shift that is farther from a simple eigenvalue is corrected, since T is not linear in s. */
static const double CONVERGED = 1e-3;
/* Likewise. Within an eigenspace T is a multiple of dT/ds to this, and along a Jordan chain only to the order of s. */
static const double SEMISIMPLE = 30;
/* Of the base's rate. An eigenvalue that is so far from the root is another, or round-off: no refinement mends that. */
static const double ASTRAY = 0.5;
/* The last terms of a resolved mode, beside its size. The error of an integral is nearer to the square of this. */
static const double RESOLVED = 1e-8;
/* The most that round-off is believed to put into them, as it does beside a defective eigenvalue. */
static const double NOISY = 1e-5;

enum {
  ITERATIONS = 4, /* each gains the ratio of the offset to the gap */
  MAX_ROUNDS = 40 /* of refinement, each of which can halve the distance to a critical layer */
};

typedef struct {
  int n;
  AdjointMatrix T;
  Factors factors;
  Complex *work;
} Iteration;

static void Multiply(const Entries *matrix, bool transposed, int n, const Complex x[], Complex y[])
{
  for (int i = 0; i < n; i++) y[i] = 0;
  for (const Entry *e = matrix->entry; e < matrix->entry + matrix->count; e++)
    if (transposed) y[e->column] += e->value * x[e->row];
    else y[e->row] += e->value * x[e->column];
}

/* Makes vector v orthonormal to those before it, and returns the length that was left of it. */
static double Orthonormalize(int n, int v, Complex vectors[])
{
  Complex *x = vectors + (size_t)v * (size_t)n;
  double norm = 0;

  for (int pass = 0; pass < 2 * v; pass++) {
    const Complex *q = vectors + (size_t)(pass % v) * (size_t)n;
    Complex dot = 0;

    for (int i = 0; i < n; i++) dot += conj(q[i]) * x[i];
    for (int i = 0; i < n; i++) x[i] -= dot * q[i];
  }
  for (int i = 0; i < n; i++) norm += Squared(x[i]);
  norm = sqrt(norm);
  for (int i = 0; i < n && norm > 0; i++) x[i] /= norm;
  return norm;
}

/* Returns the growth of the last vector in the last step. The start is a chirp, which no mode is orthogonal to. */
static double Iterate(Iteration *it, bool transposed, int count, Complex vectors[])
{
  const double golden = (sqrt(5) - 1) / 2;
  double growth = NAN;

  for (size_t i = 0; i < (size_t)count * (size_t)it->n; i++)
    vectors[i] = cexp(2 * M_PI * I * fmod(golden * (double)i * (double)i, 1));
  for (int step = 0; step < ITERATIONS; step++)
    for (int v = 0; v < count; v++) {
      Complex *x = vectors + (size_t)v * (size_t)it->n;

      Multiply(&it->T.slope, transposed, it->n, x, it->work);
      (transposed ? FactorsSolveTranspose : FactorsSolve)(&it->factors, it->work);
      memcpy(x, it->work, sizeof(Complex) * (size_t)it->n);
      growth = Orthonormalize(it->n, v, vectors);
    }
  return growth;
}

/* left^T matrix right */
static void Project(Iteration *it, const Entries *matrix, const Eigenspace *space, Complex small[])
{
  for (int j = 0; j < space->count; j++) {
    Multiply(matrix, false, it->n, EigenspaceVector(space, space->right, j), it->work);
    for (int i = 0; i < space->count; i++) {
      const Complex *left = EigenspaceVector(space, space->left, i);
      Complex sum = 0;

      for (int e = 0; e < it->n; e++) sum += left[e] * it->work[e];
      small[i * space->count + j] = sum;
    }
  }
}

/* Makes the left vectors dual to the right ones, and takes the Newton step from the shift. */
static void MakeDual(const AdjointProblem *base, Iteration *it, Complex shift, Eigenspace *space)
{
  const int k = space->count;
  Complex small[MAX_MULTIPLICITY * MAX_MULTIPLICITY], step = 0;
  double spread = 0, size = 0;

  Project(it, &it->T.slope, space, small);
  if (SmallSolve(k, it->n, small, space->left).value == 0) return;
  Project(it, &it->T.matrix, space, small);
  for (int i = 0; i < k; i++) step += small[i * k + i] / k;
  for (int e = 0; e < k * k; e++) spread = fmax(spread, cabs(small[e] - (e / k == e % k ? step : 0)));
  for (const Entry *e = it->T.matrix.entry; e < it->T.matrix.entry + it->T.matrix.count; e++)
    size += Squared(space->left[e->row] * e->value * space->right[e->column]);
  space->s = shift - step;
  space->error = DBL_EPSILON * sqrt(size);
  space->defective = spread > SEMISIMPLE * SameEigenvalue(base, shift);
  space->found = isfinite(cabs(step));
}

/* The largest value of a component on an element, and its last terms. */
static void Measure(const Complex values[], int stride, double *size, double *tail)
{
  Complex top[2] = {0, 0};

  for (int i = 0; i < LOBATTO_NODES; i++) {
    *size = fmax(*size, Size(values[i * stride]));
    for (int t = 0; t < 2; t++) top[t] += LobattoRuleGet()->top[t][i] * values[i * stride];
  }
  *tail = fmax(*tail, Size(top[0]) + Size(top[1]));
}

/* Returns the largest last term of the product of the modes, beside its size, and asks for two parts of each element on
 * which that is not resolved. The adjoint of a zero speed is not judged, since it has a delta function where a
 * condition takes its value. A short element counts in full, since a thin feature that moves has a slope like one
 * over its width; but not beside a singular point, which no element resolves. */
static double MeasureTails(const AdjointProblem *base, const Eigenspace *space, double parts[])
{
  double largest = 0, worst = 0;

  for (int e = 0; e < space->mesh.count; e++) {
    const NodalElement *element = &space->mesh.items[e];
    const Segment *segment = base->stretches[element->stretch].segment;
    double size[2] = {0, 0}, tail[2] = {0, 0}, speed = 0;

    for (int c = 0; c < space->count * segment->m; c++) {
      const int v = c / segment->m, j = c % segment->m;

      speed = fmax(speed, SeriesBound(&segment->speed, j));
      Measure(EigenspaceVector(space, space->right, v) + element->first + j, segment->m, &size[0], &tail[0]);
      if (segment->direction[j] != 0)
        Measure(EigenspaceVector(space, space->left, v) + element->first + j, segment->m, &size[1], &tail[1]);
    }
    largest = fmax(largest, speed * size[0] * size[1]);
    parts[e] = speed * (size[0] * tail[1] + tail[0] * size[1]);
    if (SegmentIsRough(segment)) parts[e] *= sqrt(element->to - element->from);
  }
  for (int e = 0; e < space->mesh.count; e++) {
    worst = fmax(worst, parts[e] / largest);
    parts[e] = parts[e] > RESOLVED * largest ? 2 : 1;
  }
  return worst;
}

/* Undoes the scaling of the rows and of the scalars, and takes the values that are not at nodes. */
static PetscErrorCode Unscale(const AdjointProblem *base, const AdjointMatrix *T, Eigenspace *space)
{
  const LinearSystem *system = &base->pencil.system;
  const int rows = base->jumps + system->condition_count;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1((size_t)(2 * space->count * base->count) * MAX_WAVES, &space->ends));
  PetscCall(PetscMalloc1(space->count * rows, &space->multipliers));
  for (int v = 0; v < space->count; v++) {
    Complex *right = EigenspaceVector(space, space->right, v), *left = EigenspaceVector(space, space->left, v);

    for (int i = 0; i < space->mesh.unknowns; i++) left[i] *= T->row_scale[i];
    for (int i = 0; i < system->scalar_count; i++) right[space->mesh.scalars + i] *= T->unit[i];
    for (int r = 0; r < rows; r++) EigenspaceMultipliers(base, space, v)[r] = left[T->lent[r]];
    for (int end = 0; end < 2 * base->count; end++) {
      const Segment *segment = base->stretches[end / 2].segment;
      Complex V[MAX_WAVES * MAX_WAVES], W[MAX_WAVES];

      for (int j = 0; j < segment->m; j++) W[j] = right[NodalMeshEnd(base, &space->mesh, end / 2, end % 2, j)];
      BasisAt(segment, false, base->pencil.ends[end], V);
      SmallProduct(segment->m, segment->m, 1, V, W, EigenspaceEnd(base, space, v, end / 2, end % 2));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* U = V W, and Psi = V^-T psi. */
static void ToFields(const AdjointProblem *base, Eigenspace *space)
{
  for (const NodalElement *element = space->mesh.items; element < space->mesh.items + space->mesh.count; element++) {
    const SmoothStretch *stretch = &base->stretches[element->stretch];
    const int m = stretch->segment->m;

    for (int i = 0; i < LOBATTO_NODES && stretch->segment->transformed; i++) {
      Complex V[MAX_WAVES * MAX_WAVES], inverse[MAX_WAVES * MAX_WAVES], fields[MAX_WAVES];

      BasisAt(stretch->segment, false, StretchPlace(stretch, ElementFraction(element, i)), V);
      BasisAt(stretch->segment, true, StretchPlace(stretch, ElementFraction(element, i)), inverse);
      for (int v = 0; v < space->count; v++) {
        Complex *right = EigenspaceVector(space, space->right, v) + element->first + i * m;
        Complex *left = EigenspaceVector(space, space->left, v) + element->first + i * m;

        SmallProduct(m, m, 1, V, right, fields);
        memcpy(right, fields, sizeof(Complex) * (size_t)m);
        SmallProduct(1, m, m, left, inverse, fields);
        memcpy(left, fields, sizeof(Complex) * (size_t)m);
      }
    }
  }
}

static PetscErrorCode ClearVectors(Eigenspace *space)
{
  PetscFunctionBeginUser;
  space->found = false;
  space->gap = NAN;
  PetscCall(PetscFree2(space->right, space->left));
  PetscCall(PetscFree(space->ends));
  PetscCall(PetscFree(space->multipliers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On the present mesh, with the present count. */
static PetscErrorCode Solve(const AdjointProblem *base, Complex shift, Eigenspace *space)
{
  Iteration it = {.n = space->mesh.unknowns};
  const size_t size = (size_t)(space->count + 1) * (size_t)it.n;
  Complex logarithm = NAN;

  PetscFunctionBeginUser;
  PetscCall(ClearVectors(space));
  PetscCall(PetscMalloc2(size, &space->right, size, &space->left));
  PetscCall(PetscMalloc1(it.n, &it.work));
  PetscCall(AdjointMatrixCreate(base, &space->mesh, shift, &it.T));
  PetscCall(FactorsCreate(it.n, it.n, it.T.order, &it.factors));
  if (it.T.square) PetscCall(Factor(&it.factors, &it.T.matrix, PIVOT_LARGEST, &logarithm));
  if (isfinite(creal(logarithm))) {
    space->gap = 1 / Iterate(&it, false, space->count + 1, space->right);
    (void)Iterate(&it, true, space->count, space->left);
    MakeDual(base, &it, shift, space);
  }
  if (space->found) PetscCall(Unscale(base, &it.T, space));
  PetscCall(FactorsDestroy(&it.factors));
  PetscCall(AdjointMatrixDestroy(&it.T));
  PetscCall(PetscFree(it.work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Last terms that have not fallen with the last refinement are round-off, if they are small or of a Jordan chain. */
static PetscErrorCode Refine(const AdjointProblem *base, Eigenspace *space, bool *refined)
{
  const double before = space->tail;
  NodalMesh finer;
  double *parts;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(space->mesh.count, &parts));
  space->tail = MeasureTails(base, space, parts);
  *refined = space->tail > RESOLVED && !((space->tail < NOISY || space->defective) && space->tail > before / 2);
  if (*refined) {
    PetscCall(NodalMeshDivide(base, &space->mesh, parts, &finer));
    PetscCall(NodalMeshDestroy(&space->mesh));
    space->mesh = finer;
  }
  PetscCall(PetscFree(parts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The shift moves away if T is singular to the last bit, or if a long Jordan chain leaves nothing but round-off. */
static PetscErrorCode SolveNear(const AdjointProblem *base, Complex centre, double tolerance, Eigenspace *space)
{
  enum { ATTEMPTS = 4, FARTHER = 30 };
  const double offset = (space->count > 1 ? MULTIPLE_OFFSET : SIMPLE_OFFSET) * SameEigenvalue(base, centre);

  PetscFunctionBeginUser;
  for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
    PetscCall(Solve(base, centre + pow(FARTHER, attempt) * offset, space));
    const bool lost =
        space->count > 1 && (!(cabs(space->s - centre) <= tolerance) || (space->defective && space->gap < tolerance));

    if (space->found && !lost) break;
  }
  PetscCall(PetscInfo(NULL, "s = %.12g%+.12gi, multiplicity %d, %d elements: moved %.2g, round-off %.2g, gap %.2g\n",
                      creal(centre), cimag(centre), space->count, space->mesh.count, cabs(space->s - centre),
                      space->error, space->gap));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EigenspaceFind(const AdjointProblem *base, const NodalMesh *mesh, Complex s, double error, int count,
                              Eigenspace *space)
{
  const double same = SameEigenvalue(base, s), tolerance = SEMISIMPLE * (same + error);
  Complex centre = s;
  bool again = true;

  PetscFunctionBeginUser;
  *space = (Eigenspace){.count = count, .tail = INFINITY};
  PetscCall(NodalMeshForWaves(base, mesh, s, &space->mesh));
  for (int round = 0; round < MAX_ROUNDS && again; round++) {
    if (space->mesh.unknowns == 0 || space->count > MAX_MULTIPLICITY) break;
    PetscCall(SolveNear(base, centre, tolerance, space));
    if (!space->found || !(cabs(space->s - s) <= ASTRAY * base->rate + tolerance)) break;
    if (space->gap < same) space->count++;
    else {
      PetscCall(Refine(base, space, &again));
      if (again || space->count > 1 || cabs(space->s - centre) <= CONVERGED * same + SEMISIMPLE * space->error)
        continue;
      centre = space->s;
      again = true;
    }
  }
  space->found = space->found && !again && cabs(space->s - s) <= tolerance;
  if (space->found) ToFields(base, space);
  else space->count = count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EigenspaceDestroy(Eigenspace *space)
{
  PetscFunctionBeginUser;
  PetscCall(ClearVectors(space));
  PetscCall(NodalMeshDestroy(&space->mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}
