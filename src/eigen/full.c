#include "eigen/full.h"

#include "eigen/pairs.h"
#include "eigen/vectors.h"
#include "linalg/lapack.h"
#include "sbp/ports.h"

/* Round-off may split a double real eigenvalue either way, by up to this many units. */
static const double NEARLY_REAL = 1e-10;

/* The matrix, LAPACK's eigenvectors, and ours. */
double FullSpectrumBytes(const Network *network, double unknowns)
{
  return 3 * (network->real ? sizeof(double) : sizeof(Complex)) * unknowns * unknowns;
}

/* What LAPACK's blocked QR iteration can use, with some to spare. */
static PetscBLASInt WorkSize(PetscBLASInt n)
{
  return 200 * n + 10000;
}

/* By columns, with parts doubles to an entry. Its n products cost little beside the n^3 that follow. */
static PetscErrorCode FillMatrix(const Operator *op, Mat M, int parts, double matrix[])
{
  const ptrdiff_t n = op->rows;
  Complex *unit, *column;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc2(n, &unit, n, &column));
  for (ptrdiff_t j = 0; j < n; j++) {
    unit[j] = 1;
    PetscCall(MatMultComplex(op, M, unit, column));
    unit[j] = 0;
    for (ptrdiff_t i = 0; i < n; i++) StoreUnknown(matrix, parts, j * n + i, column[i]);
  }
  PetscCall(PetscFree2(unit, column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The eigenvalues, and unless it is NULL the eigenvectors as LAPACK gives them, with parts doubles to an entry. */
static PetscErrorCode Decompose(const Operator *op, Mat M, Complex values[], double vectors[])
{
  const int parts = op->network->real ? 1 : 2;
  const char *job = vectors ? "V" : "N";
  PetscBLASInt n, one = 1, info;
  double *matrix, *work, *spare;

  PetscFunctionBeginUser;
  PetscCall(PetscBLASIntCast(op->rows, &n));
  const PetscBLASInt room = WorkSize(n);

  PetscCall(PetscMalloc3((size_t)parts * (size_t)n * (size_t)n, &matrix, parts * room, &work, 2 * n, &spare));
  PetscCall(FillMatrix(op, M, parts, matrix));
  if (parts == 1) {
    LAPACK(dgeev)("N", job, &n, matrix, &n, spare, spare + n, NULL, &one, vectors, &n, work, &room, &info, 1, 1);
    for (int k = 0; k < n; k++) values[k] = CMPLX(spare[k], spare[n + k]);
  } else {
    Complex *entries = (Complex *)matrix, *right = (Complex *)vectors;

    LAPACK(zgeev)("N", job, &n, entries, &n, values, NULL, &one, right, &n, (Complex *)work, &room, spare, &info, 1, 1);
  }
  PetscCall(PetscFree3(matrix, work, spare));
  PetscCheck(info == 0, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK's QR iteration did not converge");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FullEigenvalues(const Operator *op, Mat M, Complex values[])
{
  return Decompose(op, M, values, NULL);
}

/* In LAPACK's real form, column k of a conjugate pair holds the real part of the vector and k + 1 the imaginary. */
static void UnpackReal(size_t n, const double vectors[], size_t k, double frequency, Complex vector[])
{
  const double *first = &vectors[(frequency < 0 ? k - 1 : k) * n];

  for (size_t i = 0; i < n; i++)
    vector[i] = first[i] + (frequency == 0 ? 0 : I * copysign(1, frequency) * first[n + i]);
}

static PetscErrorCode FindPairs(const Operator *op, Mat M, double unit, Pairs *pairs)
{
  const size_t n = (size_t)op->rows;
  const bool real = op->network->real;
  Complex *values;
  double *vectors;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(n, &values, (real ? 1 : 2) * n * n, &vectors));
  PetscCall(Decompose(op, M, values, vectors));
  for (size_t k = 0; k < n; k++) {
    const bool on_axis = real && fabs(cimag(values[k])) < NEARLY_REAL * unit;
    Complex *vector;

    if (real && cimag(values[k]) < 0 && !on_axis) continue;
    PetscCall(PetscMalloc1(n, &vector));
    if (real) UnpackReal(n, vectors, k, cimag(values[k]), vector);
    else PetscCall(PetscArraycpy(vector, (const Complex *)vectors + k * n, n));
    pairs->vector[pairs->count] = vector;
    pairs->mode[pairs->count++] = NewMode(on_axis ? creal(values[k]) : values[k]);
  }
  PetscCall(PetscFree2(values, vectors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FullSpectrum(const Network *network, const Scheme *scheme, double unit, Modes *modes,
                            Eigenvectors *eigenvectors)
{
  Pairs pairs = {0};
  Operator *op;
  Complex *work;
  Mat M;

  PetscFunctionBeginUser;
  PetscCall(OperatorCreate(PETSC_COMM_SELF, network, scheme, &op));
  PetscCall(OperatorCreateStencil(op, &M));
  PetscCall(PetscMalloc3(op->rows, &pairs.mode, op->rows, &pairs.vector, op->rows, &work));
  PetscCall(FindPairs(op, M, unit, &pairs));
  PetscCall(PairsMeasure(op, M, unit, &pairs, work));
  for (int k = 0; k < pairs.count; k++) {
    if (eigenvectors) PetscCall(EigenvectorsAdd(eigenvectors, pairs.vector[k], &pairs.mode[k]));
    else PetscCall(PetscFree(pairs.vector[k]));
    PetscCall(ModesAdd(modes, pairs.mode[k]));
  }
  PetscCall(PetscFree3(pairs.mode, pairs.vector, work));
  PetscCall(MatDestroy(&M));
  PetscCall(OperatorDestroy(&op));
  PetscFunctionReturn(PETSC_SUCCESS);
}
