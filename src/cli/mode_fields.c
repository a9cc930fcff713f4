/* A problem on one interval has the datasets x and eigenvectors. A model has each unknown under its own name.
 * Adjoint modes are stored in the same way. */
#include "cli/mode_fields.h"

/* The direct modes or their adjoints, with the names of their datasets and groups. */
typedef struct {
  SbpSpectrum spectrum;
  SbpSensitivity sensitivity; /* NULL for the direct ones */
  const char *whole, *fields, *scalars;
} Family;

static PetscErrorCode GetMode(const Family *family, PetscInt i, PetscInt interval, const Complex **fields,
                              const Complex **scalars)
{
  PetscFunctionBeginUser;
  if (family->sensitivity) PetscCall(SbpSensitivityGetAdjoint(family->sensitivity, i, interval, fields, scalars));
  else PetscCall(SbpSpectrumGetMode(family->spectrum, i, interval, fields, scalars));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* rows has room for a pointer to each mode. */
static PetscErrorCode AddInterval(const Run *run, const Family *family, PetscInt interval, const Complex *rows[],
                                  Result *result)
{
  SbpSpectrum spectrum = family->spectrum;
  PetscInt count, intervals, points, m;
  const PetscReal *x;
  const char *name;

  PetscFunctionBeginUser;
  PetscCall(SbpSpectrumGetCount(spectrum, &count, NULL));
  PetscCall(SbpProblemGetSizes(run->problem, &intervals, NULL, NULL));
  PetscCall(SbpProblemGetInterval(run->problem, interval, &m, NULL, NULL));
  PetscCall(SbpSpectrumGetGrid(spectrum, interval, &points, &x));
  for (PetscInt i = 0; i < count; i++) PetscCall(GetMode(family, i, interval, &rows[i], NULL));
  const Field grid = {.dimensions = 1, .shape = {(size_t)points}, .values = x};
  Field modes = {.dimensions = 3,
                 .shape = {(size_t)count, (size_t)points, (size_t)m},
                 .is_complex = true,
                 .rows = rows,
                 .stride = 1};

  if (intervals == 1) {
    if (!family->sensitivity) PetscCall(ResultAddField(result, NULL, "x", grid));
    PetscCall(ResultAddField(result, NULL, family->whole, modes));
  }
  modes.dimensions = 2;
  modes.stride = (size_t)m;
  for (; modes.offset < (size_t)m && run->model; modes.offset++) {
    PetscCall(SbpProblemGetFieldName(run->problem, interval, (PetscInt)modes.offset, &name));
    if (!family->sensitivity) PetscCall(ResultAddField(result, "grids", name, grid));
    PetscCall(ResultAddField(result, family->fields, name, modes));
    if (family->sensitivity && intervals > 1) PetscCall(ResultAddField(result, family->whole, name, modes));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* rows has room for a pointer to each mode on each interval, and to its scalars. */
static PetscErrorCode AddModes(const Run *run, const Family *family, Complex eigenvalues[], const Complex *rows[],
                               Result *result)
{
  SbpSpectrum spectrum = family->spectrum;
  PetscInt count, intervals, scalars;
  const char *name;
  double re, im;

  PetscFunctionBeginUser;
  PetscCall(SbpSpectrumGetCount(spectrum, &count, NULL));
  PetscCall(SbpProblemGetSizes(run->problem, &intervals, &scalars, NULL));
  Field values = {.dimensions = 1, .shape = {(size_t)count}, .is_complex = true, .rows = rows};
  const Field listed = {.dimensions = 1, .shape = {(size_t)count}, .is_complex = true, .values = eigenvalues};

  for (PetscInt i = 0; i < count; i++) {
    PetscCall(SbpSpectrumGetEigenvalue(spectrum, i, &re, &im, NULL, NULL));
    PetscCall(GetMode(family, i, 0, NULL, &rows[i]));
    eigenvalues[i] = re + I * im;
  }
  if (!family->sensitivity) PetscCall(ResultAddField(result, NULL, "eigenvalues", listed));
  for (; values.offset < (size_t)scalars; values.offset++) {
    PetscCall(SbpProblemGetScalarName(run->problem, (PetscInt)values.offset, &name));
    PetscCall(ResultAddField(result, family->scalars, name, values));
  }
  for (PetscInt k = 0; k < intervals; k++) PetscCall(AddInterval(run, family, k, rows + (k + 1) * count, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResultWriteWithModes(const Run *run, SbpSpectrum spectrum, Result *result)
{
  const Family direct = {spectrum, NULL, "eigenvectors", "fields", "scalars"};
  const Family adjoint = {spectrum, run->sensitivity, "adjoints", "adjoint_fields", "adjoint_scalars"};
  Complex *eigenvalues = NULL;
  const Complex **rows = NULL;
  PetscInt count, intervals;
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(run->comm, &rank));
  if (run->save_fields && rank == 0) {
    PetscCall(SbpSpectrumGetCount(spectrum, &count, NULL));
    PetscCall(SbpProblemGetSizes(run->problem, &intervals, NULL, NULL));
    PetscCall(PetscMalloc2(count, &eigenvalues, 2 * count * (intervals + 1), &rows));
    PetscCall(AddModes(run, &direct, eigenvalues, rows, result));
    if (run->sensitivity) PetscCall(AddModes(run, &adjoint, eigenvalues, rows + count * (intervals + 1), result));
  }
  PetscCall(ResultWrite(run, result));
  PetscCall(PetscFree2(eigenvalues, rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}
