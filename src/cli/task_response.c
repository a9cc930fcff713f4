/* -task response and -task pseudospectrum, and their result files. */
#include "cli/report.h"
#include "cli/result.h"

enum { MOST_LISTED = 12 }; /* points that the report prints */

static PetscErrorCode AddColumns(Result *result, SbpResponse response, bool on_grid)
{
  char columns[1024];
  const char *name;
  PetscInt functions;

  PetscFunctionBeginUser;
  PetscCall(SbpResponseGetCount(response, NULL, &functions, NULL));
  PetscCall(ResultColumns(result, on_grid ? "re,im" : "frequency"));
  if (functions == 0) PetscCall(ResultColumns(result, "gain"));
  for (PetscInt k = 0; k < functions; k++) {
    PetscCall(SbpResponseGetName(response, k, &name));
    (void)snprintf(columns, sizeof columns, "%s_re,%s_im", name, name);
    PetscCall(ResultColumns(result, columns));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddRows(Result *result, SbpResponse response, bool on_grid)
{
  PetscInt points, functions;
  const Complex *values;
  double error, worst = 0;
  json_t *infinite = json_array();
  Complex s;

  PetscFunctionBeginUser;
  PetscCall(SbpResponseGetCount(response, &points, &functions, NULL));
  for (PetscInt i = 0; i < points; i++) {
    bool on_spectrum = false;

    PetscCall(SbpResponseGetPoint(response, i, &s, &values, &error));
    if (on_grid) PetscCall(ResultReal(result, creal(s)));
    PetscCall(ResultReal(result, cimag(s)));
    for (PetscInt k = 0; k < PetscMax(functions, 1); k++) {
      PetscCall(ResultReal(result, creal(values[k])));
      if (functions) PetscCall(ResultReal(result, cimag(values[k])));
      on_spectrum |= isinf(creal(values[k])) != 0;
    }
    if (on_spectrum) json_array_append_new(infinite, json_integer(i));
    worst = fmax(worst, error);
  }
  PetscCall(ResultSet(result, "accuracy_reached", JsonReal(worst)));
  PetscCall(ResultSet(result, "infinite_rows", infinite));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddEigenvalues(Result *result, SbpResponse response)
{
  json_t *list = json_array();
  const Complex *values;
  PetscInt count;

  PetscFunctionBeginUser;
  PetscCall(SbpResponseGetEigenvalues(response, &count, &values));
  for (PetscInt k = 0; k < count; k++) json_array_append_new(list, JsonPair(creal(values[k]), cimag(values[k])));
  PetscCall(ResultSet(result, "reference", list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *Place(Complex s, bool on_grid, char text[64])
{
  if (on_grid) (void)snprintf(text, 64, "s = %.8g%+.8gi", creal(s), cimag(s));
  else (void)snprintf(text, 64, "frequency %.8g", cimag(s));
  return text;
}

/* With the digits that the accuracy leaves known. */
static const char *Value(Complex value, bool of_gain, char text[64])
{
  if (!isfinite(creal(value))) return isinf(creal(value)) ? "infinite" : "not known";
  if (of_gain) (void)snprintf(text, 64, "%.5g", creal(value));
  else (void)snprintf(text, 64, "modulus %.7g, phase %.4f degrees", cabs(value), carg(value) * 180 / M_PI);
  return text;
}

/* A few points are all listed, and of more the largest. */
static PetscErrorCode ReportValues(const Run *run, SbpResponse response, bool on_grid, PetscInt k)
{
  const char *name = "gain";
  char place[64], text[64];
  PetscInt points, functions, best = 0;
  const Complex *values;
  double largest = -1;
  Complex s;

  PetscFunctionBeginUser;
  PetscCall(SbpResponseGetCount(response, &points, &functions, NULL));
  if (functions) PetscCall(SbpResponseGetName(response, k, &name));
  for (PetscInt i = 0; i < points; i++) {
    PetscCall(SbpResponseGetPoint(response, i, &s, &values, NULL));
    if (cabs(values[k]) > largest) largest = cabs(values[k]), best = i;
    if (points <= MOST_LISTED)
      PetscCall(
          ReportItem(run, i ? "" : name, "at %s: %s", Place(s, on_grid, place), Value(values[k], !functions, text)));
  }
  PetscCall(SbpResponseGetPoint(response, best, &s, &values, NULL));
  if (points > MOST_LISTED)
    PetscCall(ReportItem(run, name, "largest at %s: %s", Place(s, on_grid, place), Value(values[k], !functions, text)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Report(const Run *run, SbpResponse response, bool on_grid)
{
  PetscInt functions, eigenvalues;

  PetscFunctionBeginUser;
  PetscCall(SbpResponseGetCount(response, NULL, &functions, NULL));
  PetscCall(SbpResponseGetEigenvalues(response, &eigenvalues, NULL));
  PetscCall(ReportProblem(run, on_grid ? "pseudospectrum" : "frequency response"));
  PetscCall(PetscPrintf(run->comm, "\n"));
  PetscCall(SbpResponseView(response, NULL));
  PetscCall(ReportWarnings(run));
  PetscCall(PetscPrintf(run->comm, "\n"));
  if (on_grid) PetscCall(ReportItem(run, "eigenvalues", "%" PetscInt_FMT " in the box", eigenvalues));
  for (PetscInt k = 0; k < PetscMax(functions, 1); k++) PetscCall(ReportValues(run, response, on_grid, k));
  if (!run->prefix) PetscCall(ReportParagraph(run, "Add -output PREFIX to keep all values, for sbpspec-plot to draw."));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Respond(Run *run, bool on_grid)
{
  const char *const *warnings;
  SbpResponse response;
  PetscBool complete;
  PetscMPIInt rank;
  PetscInt count;
  Result *result;

  PetscFunctionBeginUser;
  PetscCall(SbpResponseCreate(run->problem, &response));
  PetscCall(SbpResponseSetPseudospectrum(response, on_grid ? PETSC_TRUE : PETSC_FALSE));
  PetscCall(SbpResponseSetFromOptions(response));
  PetscCall(SbpResponseSetMonitor(response, ReportProgress, NULL));
  PetscCall(SbpResponseSolve(response));
  PetscCall(SbpResponseGetCount(response, NULL, NULL, &complete));
  PetscCall(SbpResponseGetWarnings(response, &count, &warnings));
  PetscCall(RunAddWarnings(run, count, warnings));
  run->complete = complete;
  PetscCall(Report(run, response, on_grid));
  PetscCallMPI(MPI_Comm_rank(run->comm, &rank));
  PetscCall(ResultCreate(on_grid ? "pseudospectrum" : "response", &result));
  PetscCall(AddColumns(result, response, on_grid));
  if (rank == 0 && run->prefix) PetscCall(AddRows(result, response, on_grid));
  if (on_grid) PetscCall(AddEigenvalues(result, response));
  PetscCall(ResultWrite(run, result));
  PetscCall(ResultDestroy(&result));
  PetscCall(SbpResponseDestroy(&response));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TaskResponse(Run *run)
{
  return Respond(run, false);
}

PetscErrorCode TaskPseudospectrum(Run *run)
{
  return Respond(run, true);
}
