/* Makes block elimination stable by iterative refinement (Govaerts and Pryce, BIT 30, 1990). Where a block is too near
 * singular even for that, the factors are those of a shift close by, and refinement makes up the difference. */
#include "linalg/border.h"

#include "linalg/border_schur.h"

/* A solve that cancels less than this keeps thirteen digits, more than any tolerance of the eigensolver needs. */
static const double HARMLESS_CANCELLATION = 1e3;
/* Beyond this too few digits are left, on a fine grid, for refinement to converge. */
static const double SEVERE_CANCELLATION = 1e8;
/* In units. The first leaves ten digits beside a simple eigenvalue of a block, the second as many beside a double one;
 * refinement then gains about as many digits a step as the nudge has zeros. */
static const double NUDGES[] = {1e-6, 1e-3};
static const double WORTH_NUDGING = 10; /* a nudge must save a digit */
enum { MOST_REFINEMENTS = 12 };

struct Border {
  Schur schur;
  PetscInt rows; /* with the states */
  Complex shift;
  bool nudged;
  Complex *kept, *correction; /* a copy of b, and a work vector */
};

PetscErrorCode BorderCreate(MPI_Comm comm, const BorderedMatrix *matrix, Border **border)
{
  PetscFunctionBeginUser;
  PetscCall(PetscNew(border));
  PetscCall(SchurCreate(comm, matrix, &(*border)->schur));
  (*border)->rows = (*border)->schur.rows + matrix->own_states;
  if ((*border)->schur.size > 0)
    PetscCall(PetscMalloc2((*border)->rows, &(*border)->kept, (*border)->rows, &(*border)->correction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BorderDestroy(Border **border)
{
  PetscFunctionBeginUser;
  if (!*border) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SchurDestroy(&(*border)->schur));
  PetscCall(PetscFree2((*border)->kept, (*border)->correction));
  PetscCall(PetscFree(*border));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Factors, and measures the cancellation for a right-hand side that no eigenvector is blind to: a chirp has all
 * wavenumbers. It is infinite at a zero pivot. */
static PetscErrorCode Probe(Border *border, Complex shift, double *cancellation)
{
  const uint64_t first = (uint64_t)border->schur.matrix.band.first;
  bool singular;
  double size;

  PetscFunctionBeginUser;
  *cancellation = INFINITY;
  PetscCall(SchurFactor(&border->schur, shift, &singular));
  if (singular) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < border->rows; i++) {
    const uint64_t n = first + (uint64_t)i, golden = 0x9e3779b97f4a7c15U;

    border->kept[i] = (double)((n * n * golden) >> 11) * 0x1p-53 - 0.5;
  }
  PetscCall(SchurSolve(&border->schur, border->kept, border->kept, &size, cancellation));
  if (!isfinite(size) || isnan(*cancellation)) *cancellation = INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Far to the left a wave grows much in crossing a block. That cancels too, but no nudge lessens it. */
PetscErrorCode BorderFactor(Border *border, Complex shift, bool *singular)
{
  double plain, cancellation;

  PetscFunctionBeginUser;
  border->shift = shift;
  border->nudged = false;
  if (border->schur.size == 0) {
    PetscCall(SchurFactor(&border->schur, shift, singular));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(Probe(border, shift, &plain));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(NUDGES) && plain > SEVERE_CANCELLATION && !border->nudged; k++) {
    PetscCall(Probe(border, shift + NUDGES[k] * border->schur.matrix.unit, &cancellation));
    border->nudged = cancellation < fmin(SEVERE_CANCELLATION, plain / WORTH_NUDGING);
  }
  if (plain > SEVERE_CANCELLATION && !border->nudged) PetscCall(Probe(border, shift, &plain));
  *singular = !border->nudged && !(plain * DBL_EPSILON < 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ends when the next correction would be round-off, or the last one was. */
static PetscErrorCode Refine(Border *border, const Complex b[], Complex x[], double size)
{
  const BorderedMatrix *matrix = &border->schur.matrix;
  Complex *correction = border->correction;
  double last = size, change, cancellation;

  PetscFunctionBeginUser;
  for (int step = 0; step < MOST_REFINEMENTS; step++) {
    PetscCall(matrix->multiply(matrix->context, x, correction));
    for (PetscInt i = 0; i < border->rows; i++) correction[i] = b[i] + border->shift * x[i] - correction[i];
    PetscCall(SchurSolve(&border->schur, correction, correction, &change, &cancellation));
    if (!(change < last)) break;
    for (PetscInt i = 0; i < border->rows; i++) x[i] += correction[i];
    if (change > last / 2 || change / last * change < DBL_EPSILON * size) break;
    last = change;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BorderSolve(Border *border, const Complex b[], Complex x[])
{
  double size, cancellation;

  PetscFunctionBeginUser;
  if (border->schur.size == 0) {
    PetscCall(BandSolve(border->schur.band, b, x));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (b == x) {
    PetscCall(PetscArraycpy(border->kept, b, border->rows));
    b = border->kept;
  }
  PetscCall(SchurSolve(&border->schur, b, x, &size, &cancellation));
  if (border->nudged || cancellation > HARMLESS_CANCELLATION) PetscCall(Refine(border, b, x, size));
  PetscFunctionReturn(PETSC_SUCCESS);
}
