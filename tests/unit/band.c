/* The banded solve against LAPACK's, on seeded random matrices and on any number of ranks. */
#include "linalg/band.h"
#include "check.h"
#include "linalg/lapack.h"

typedef enum {
  FULL,
  NO_DIAGONAL, /* cannot start without pivoting */
  SPARSE,      /* with zeros inside the band, and ragged rows */
  CENTRAL,     /* skew, so that every diagonal block of odd size is singular but for the shift */
  ZERO_COLUMN,
  KINDS
} Kind;

typedef struct {
  BandRows rows;
  Kind kind;
  uint64_t seed;
  double scale;
  PetscInt zero_column;
  Complex shift;
} Matrix;

static int RowReach(const Matrix *M, PetscInt i)
{
  return PetscMin(i, M->rows.size - 1 - i) < 2 * M->rows.reach ? M->rows.reach : M->rows.band;
}

/* In [-1, 1), and a function of the place. */
static double Random(const Matrix *M, PetscInt i, PetscInt j)
{
  uint64_t seed = M->seed + 1000003 * (uint64_t)i + (uint64_t)j;
  for (int round = 0; round < 3; round++) seed = (seed ^ seed >> 29) * 6364136223846793005U;
  return Uniform(&seed, -1, 1);
}

static double RealEntry(const Matrix *M, PetscInt i, PetscInt j)
{
  const PetscInt distance = PetscAbsInt(j - i);
  if (distance > RowReach(M, i)) return 0;
  switch (M->kind) {
  case NO_DIAGONAL: return i == j ? 0 : M->scale * Random(M, i, j);
  case SPARSE: return Random(M, j, -1 - i) < 0 ? 0 : M->scale * Random(M, i, j);
  case CENTRAL: return distance > M->rows.band ? 0 : M->scale * (double)(j - i) * pow(-0.2, (double)distance);
  case ZERO_COLUMN: return j == M->zero_column ? 0 : M->scale * Random(M, i, j);
  default: return M->scale * Random(M, i, j);
  }
}

/* Complex entries are real, imaginary or both. */
static Complex Entry(const Matrix *M, PetscInt i, PetscInt j)
{
  const double turn = M->rows.imaginary && M->kind != CENTRAL ? Random(M, -2 - i, j) : 0;
  return RealEntry(M, i, j) * (turn > 0.3 ? I : turn < -0.3 ? cexp(I * turn) : 1);
}

static void Row(const void *context, PetscInt row, PetscInt *start, int *length, double re[], double im[])
{
  const Matrix *M = context;
  *start = PetscMax(row - RowReach(M, row), 0);
  *length = (int)(PetscMin(row + RowReach(M, row) + 1, M->rows.size) - *start);
  for (int j = 0; j < *length; j++) re[j] = creal(Entry(M, row, *start + j));
  for (int j = 0; im && j < *length; j++) im[j] = cimag(Entry(M, row, *start + j));
}

/* |(M - shift) x - b| / (|M| |x| + |b|), in the largest entries; NaN if there is one. */
static double BackwardError(const Matrix *M, const Complex b[], const Complex x[])
{
  double residual = 0, size = 0;
  for (PetscInt i = 0; i < M->rows.size; i++) {
    Complex sum = -M->shift * x[i] - b[i];
    for (PetscInt j = PetscMax(i - M->rows.reach, 0); j <= i + M->rows.reach && j < M->rows.size; j++)
      sum += Entry(M, i, j) * x[j];
    if (isnan(cabs(sum))) return NAN;
    residual = fmax(residual, cabs(sum));
    size = fmax(size, M->scale * cabs(x[i]) + cabs(b[i]));
  }
  return residual / size;
}

static PetscErrorCode SolveByLapack(const Matrix *M, const Complex b[], Complex x[], bool *singular)
{
  const PetscBLASInt n = (PetscBLASInt)M->rows.size, reach = M->rows.reach, height = 3 * reach + 1, one = 1;
  PetscBLASInt *pivots = NULL, info = 0;
  Complex *ab = NULL;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc2(n * height, &ab, n, &pivots));
  for (PetscInt j = 0; j < n; j++)
    for (PetscInt i = PetscMax(j - reach, 0); i <= j + reach && i < n; i++)
      ab[j * height + 2 * reach + i - j] = Entry(M, i, j) - (i == j ? M->shift : 0);
  LAPACK(zgbtrf)(&n, &n, &reach, &reach, ab, &height, pivots, &info);
  *singular = info != 0;
  PetscCall(PetscArraycpy(x, b, n));
  if (!*singular) LAPACK(zgbtrs)("N", &n, &reach, &reach, &one, ab, &height, pivots, x, &n, &info, 1);
  PetscCall(PetscFree2(ab, pivots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives every rank the whole of x, which arrives zeroed. */
static PetscErrorCode SolveByBand(const Matrix *M, Band *band, bool in_place, const Complex b[], Complex x[])
{
  const PetscInt first = M->rows.first;

  PetscFunctionBeginUser;
  if (in_place) PetscCall(PetscArraycpy(x + first, b + first, M->rows.last - first));
  PetscCall(BandSolve(band, in_place ? x + first : b + first, x + first));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, x, 2 * (int)M->rows.size, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Random bands are ill-conditioned, so the two solutions are compared by their backward errors. */
static PetscErrorCode Compare(const Matrix *M, Band *band, bool in_place)
{
  const PetscInt n = M->rows.size;
  Complex *b = NULL, *x = NULL, *expected = NULL;
  bool singular = false, expected_singular = false;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc3(n, &b, n, &x, n, &expected));
  for (PetscInt i = 0; i < n; i++) b[i] = Random(M, i, -7) + I * Random(M, i, -8);
  PetscCall(SolveByLapack(M, b, expected, &expected_singular));
  PetscCall(BandFactor(band, M->shift, &singular));
  Expect(singular == expected_singular, "Kind %d, size %" PetscInt_FMT ": singular is %d", M->kind, n, singular);
  if (!singular) {
    PetscCall(SolveByBand(M, band, in_place, b, x));
    const double error = BackwardError(M, b, x), lapack = BackwardError(M, b, expected);
    Expect(error <= 30 * (lapack + DBL_EPSILON), "Kind %d, size %" PetscInt_FMT ", band %d: error %g, LAPACK's %g",
           M->kind, n, M->rows.band, error, lapack);
  }
  PetscCall(PetscFree3(b, x, expected));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Shares the rows among as many ranks as can have enough, or among fewer. */
static PetscErrorCode Share(BandRows *rows, bool fewer)
{
  int rank = 0, ranks = 0;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  const PetscInt parts = PetscMax(PetscMin(ranks - fewer, rows->size / (4 * PetscMax(rows->reach, 1))), 1);
  rows->first = rows->size * PetscMin(rank, parts) / parts;
  rows->last = rows->size * PetscMin(rank + 1, parts) / parts;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One Band serves a complex shift, a real one that may be singular, and a complex one again. */
static PetscErrorCode CheckMatrix(uint64_t *seed, Kind kind, PetscInt size, int width, bool dense)
{
  Matrix M = {
      .rows = {.size = size, .band = width, .blocks = 1, .row = Row, .context = &M}, .kind = kind, .seed = *seed};
  Band *band = NULL;

  PetscFunctionBeginUser;
  M.rows.reach = width + (int)Uniform(seed, 0, width + 1);
  M.rows.imaginary = Uniform(seed, 0, 1) < 0.5;
  M.rows.dense = dense;
  M.scale = pow(10, Uniform(seed, -20, 20));
  M.zero_column = (PetscInt)Uniform(seed, 0, (double)size);
  PetscCall(Share(&M.rows, Uniform(seed, 0, 1) < 0.3));
  PetscCall(BandCreate(PETSC_COMM_WORLD, &M.rows, &band));
  for (int turn = 0; turn < 3; turn++) {
    const bool unshifted = kind != SPARSE && (kind != CENTRAL || size % 2 == 0);
    M.shift = M.scale * Uniform(seed, 0.01, 0.1) * (turn != 1 ? cexp(I * Uniform(seed, 0, 6)) : !unshifted);
    PetscCall(Compare(&M, band, turn == 2));
  }
  PetscCall(BandDestroy(&band));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  uint64_t seed = 1;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  for (int n = 0; n < 2 * KINDS; n++) {
    const Kind kind = (Kind)(n / 2);

    for (PetscInt size = 1; size <= 24; size++)
      PetscCall(CheckMatrix(&seed, kind, size, (int)Uniform(&seed, 0, 4), n % 2));
    for (int width = 1; width <= 12; width++)
      PetscCall(CheckMatrix(&seed, kind, (PetscInt)Uniform(&seed, 30, 900), width, n % 2));
  }
  for (int dense = 0; dense < 2; dense++) PetscCall(CheckMatrix(&seed, FULL, 2000, 80, dense));
  PetscCall(SlepcFinalize());
  return 0;
}
