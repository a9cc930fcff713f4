static const char help[] =
    "Times our banded solve beside ScaLAPACK's on the shifted operator, and beside a plain read of as\n"
    "many bytes as its factors have. It takes the problem's options, -N, and -repeat. It prints one\n"
    "line of JSON: the best seconds, and the relative difference between the two solutions.\n\n";

#include <slepcsys.h>

#include "base/memory.h"
#include "linalg/band.h"
#include "linalg/lapack.h"
#include "model/problem.h"
#include "sbp/operator.h"

void Cblacs_get(int context, int what, int *value);
void Cblacs_gridinit(int *context, const char *order, int rows, int columns);
void Cblacs_gridexit(int context);
void LAPACK(pzgbtrf)(const int *n, const int *bwl, const int *bwu, Complex *a, const int *ja, const int *desca,
                     int *ipiv, Complex *af, const int *laf, Complex *work, const int *lwork, int *info);
void LAPACK(pzgbtrs)(const char *trans, const int *n, const int *bwl, const int *bwu, const int *nrhs, Complex *a,
                     const int *ja, const int *desca, int *ipiv, Complex *b, const int *ib, const int *descb,
                     Complex *af, const int *laf, Complex *work, const int *lwork, int *info, size_t);

static const Complex SHIFT = 1 + 30 * I;

typedef struct {
  BandRows rows;
  int block; /* rows on each rank but the last */
  PetscInt repeat;
  Complex *b;
} Trial;

typedef struct {
  double factor, solve; /* the best seconds */
  Complex *x;
} Outcome;

/* The time, once all ranks have come. */
static double Now(void)
{
  MPI_Barrier(PETSC_COMM_WORLD);
  return MPI_Wtime();
}

static void Row(const void *op, PetscInt row, PetscInt *start, int *length, double re[], double im[])
{
  OperatorRow(op, row, start, length, re, im);
}

static PetscErrorCode TimeOurs(const Trial *trial, Outcome *outcome, double *bytes)
{
  Band *band = NULL;
  bool singular = false;

  PetscFunctionBeginUser;
  PetscCall(BandCreate(PETSC_COMM_WORLD, &trial->rows, &band));
  for (PetscInt turn = 0; turn < trial->repeat; turn++) {
    const double start = Now();
    PetscCall(BandFactor(band, SHIFT, &singular));
    outcome->factor = fmin(outcome->factor, Now() - start);
  }
  PetscCheck(!singular, PETSC_COMM_WORLD, PETSC_ERR_MAT_LU_ZRPVT, "The shift is an eigenvalue");
  for (PetscInt turn = 0; turn < 4 * trial->repeat; turn++) {
    const double start = Now();
    PetscCall(BandSolve(band, trial->b, outcome->x));
    outcome->solve = fmin(outcome->solve, Now() - start);
  }
  *bytes = BandFactorBytes(band);
  PetscCall(BandDestroy(&band));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* This rank's columns of M - SHIFT in ScaLAPACK's storage, which has one bandwidth for all rows. */
static PetscErrorCode FillColumns(const BandRows *rows, ptrdiff_t height, Complex a[])
{
  const PetscInt end = PetscMin(rows->last + rows->reach, rows->size);
  double *values = NULL;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(2 * rows->reach + 1, &values));
  PetscCall(PetscArrayzero(a, height * (rows->last - rows->first)));
  for (PetscInt i = PetscMax(rows->first - rows->reach, 0); i < end; i++) {
    PetscInt start = 0;
    int length = 0;
    rows->row(rows->context, i, &start, &length, values, NULL);
    for (PetscInt j = PetscMax(start, rows->first); j < PetscMin(start + length, rows->last); j++)
      a[(j - rows->first) * height + 3 * rows->reach + i - j] = values[j - start] - (i == j ? SHIFT : 0);
  }
  PetscCall(PetscFree(values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As ours does, its factorization includes making the entries. */
static PetscErrorCode TimeScalapack(const Trial *trial, int grid, Outcome *outcome)
{
  const int n = (int)trial->rows.size, w = trial->rows.reach, block = trial->block, height = 4 * w + 1, one = 1;
  const int fill_size = (block + w) * 2 * w + 36 * w * w, work_size = block + 6 * w;
  const int desca[7] = {501, grid, n, block, 0, height, 0}, descb[7] = {502, grid, n, block, 0, block, 0};
  Complex *a = NULL, *fill = NULL, *work = NULL;
  int *pivots = NULL, info = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc4((size_t)height * block, &a, fill_size, &fill, work_size, &work, work_size, &pivots));
  for (PetscInt turn = 0; turn < trial->repeat && info == 0; turn++) {
    const double start = Now();
    PetscCall(FillColumns(&trial->rows, height, a));
    LAPACK(pzgbtrf)(&n, &w, &w, a, &one, desca, pivots, fill, &fill_size, work, &work_size, &info);
    outcome->factor = fmin(outcome->factor, Now() - start);
  }
  for (PetscInt turn = 0; turn < trial->repeat && info == 0; turn++) {
    PetscCall(PetscArraycpy(outcome->x, trial->b, block));
    const double start = Now();
    LAPACK(pzgbtrs)
    ("N", &n, &w, &w, &one, a, &one, desca, pivots, outcome->x, &one, descb, fill, &fill_size, work, &work_size, &info,
     1);
    outcome->solve = fmin(outcome->solve, Now() - start);
  }
  PetscCheck(info == 0, PETSC_COMM_SELF, PETSC_ERR_LIB, "ScaLAPACK gave info = %d", info);
  PetscCall(PetscFree4(a, fill, work, pivots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The best seconds for all ranks at once to read so many bytes each. The C library's search keeps up with memory. */
static PetscErrorCode TimeReading(const Trial *trial, size_t bytes, double *seconds)
{
  char *array = NULL;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(bytes, &array));
  MemoryAdviseHugePages(array, bytes);
  memset(array, 1, bytes);
  for (PetscInt turn = 0; turn < 4 * trial->repeat; turn++) {
    const double start = Now();
    PetscCheck(!memchr(array, 0, bytes), PETSC_COMM_SELF, PETSC_ERR_PLIB, "The array has changed");
    *seconds = fmin(*seconds, Now() - start);
  }
  PetscCall(PetscFree(array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compare(const Trial *trial, int grid)
{
  Outcome ours = {INFINITY, INFINITY, NULL}, theirs = ours;
  double reading = INFINITY, sums[3] = {0}; /* bytes, |x - x'|^2, |x|^2 */

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc2(trial->block, &ours.x, trial->block, &theirs.x));
  PetscCall(TimeOurs(trial, &ours, &sums[0]));
  PetscCall(TimeScalapack(trial, grid, &theirs));
  PetscCall(TimeReading(trial, (size_t)sums[0], &reading));
  for (PetscInt i = 0; i < trial->rows.last - trial->rows.first; i++) {
    sums[1] += Squared(ours.x[i] - theirs.x[i]);
    sums[2] += Squared(ours.x[i]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 3, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                        "{\"rows\": %" PetscInt_FMT ", \"bytes\": %e, \"factor\": %e, \"solve\": %e, \"reading\": %e, "
                        "\"scalapack_factor\": %e, \"scalapack_solve\": %e, \"difference\": %e}\n",
                        trial->rows.size, sums[0], ours.factor, ours.solve, reading, theirs.factor, theirs.solve,
                        sqrt(sums[1] / sums[2])));
  PetscCall(PetscFree2(ours.x, theirs.x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Shares the rows in ScaLAPACK's equal blocks. Every rank has the whole operator. */
static PetscErrorCode Run(const Operator *op)
{
  const PetscInt size = op->rows;
  Trial trial = {.rows = {.size = size,
                          .reach = op->reach,
                          .band = op->band,
                          .blocks = 1,
                          .dense = op->coupled,
                          .row = Row,
                          .context = op},
                 .repeat = 3};
  int rank = 0, ranks = 0, grid = 0;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-repeat", &trial.repeat, NULL));
  trial.block = (int)((size + ranks - 1) / ranks);
  trial.rows.first = rank * trial.block;
  trial.rows.last = PetscMin(trial.rows.first + trial.block, size);
  PetscCall(PetscMalloc1(trial.block, &trial.b));
  for (int i = 0; i < trial.block; i++) trial.b[i] = cexp(I * sqrt((double)(trial.rows.first + i)));
  Cblacs_get(0, 0, &grid);
  Cblacs_gridinit(&grid, "R", 1, ranks);
  PetscCall(Compare(&trial, grid));
  Cblacs_gridexit(grid);
  PetscCall(PetscFree(trial.b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  Scheme scheme = {.p = 5, .N = 100000};
  SbpProblem problem = NULL;
  const Network *network = NULL;
  Operator *op = NULL;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-N", &scheme.N, NULL));
  PetscCall(SbpProblemCreate(PETSC_COMM_WORLD, &problem));
  PetscCall(SbpProblemSetFromOptions(problem));
  PetscCall(ProblemGetNetwork(problem, &network));
  PetscCall(OperatorCreate(PETSC_COMM_SELF, network, &scheme, &op));
  PetscCall(Run(op));
  PetscCall(OperatorDestroy(&op));
  PetscCall(SbpProblemDestroy(&problem));
  PetscCall(SlepcFinalize());
  return 0;
}
