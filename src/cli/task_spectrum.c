/* -task spectrum and -task roots, and their result files. */
#include "cli/mode_fields.h"
#include "cli/report.h"
#include "cli/report_spectrum.h"
#include "cli/slope_columns.h"

static PetscErrorCode AddRows(const Run *run, Result *result, SbpSpectrum spectrum)
{
  const char *evidence;
  PetscInt count;

  PetscFunctionBeginUser;
  PetscCall(SbpSpectrumGetCount(spectrum, &count, NULL));
  PetscCall(SbpSpectrumGetSearch(spectrum, NULL, NULL, NULL, NULL, &evidence));
  const bool drifted = strstr(evidence, "drift");

  PetscCall(ResultColumns(result, "re,im,label,error,residual,reference_re,reference_im,roughness"));
  if (drifted) PetscCall(ResultColumns(result, "drift_N,drift_p"));
  PetscCall(SlopesAddColumns(run, result));
  for (PetscInt i = 0; i < count; i++) {
    double re, im, error, reference[3], residual, roughness, drift[2];
    SbpLabel label;

    PetscCall(SbpSpectrumGetEigenvalue(spectrum, i, &re, &im, &label, &error));
    PetscCall(SbpSpectrumGetDiagnostics(spectrum, i, reference, &residual, &roughness, drift));
    const double rest[] = {error, residual, reference[0], reference[1], roughness, drift[0], drift[1]};

    PetscCall(ResultReal(result, re));
    PetscCall(ResultReal(result, im));
    PetscCall(ResultText(result, SbpLabelNames[label]));
    for (int j = 0; j < (drifted ? 7 : 5); j++) PetscCall(ResultReal(result, rest[j]));
    PetscCall(SlopesAddCells(run, i, result));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddVerdictKeys(Result *result, SbpSpectrum spectrum)
{
  double rate, frequency, bound, error, window, low[2];
  SbpStability stability;
  SbpVerdict verdict;
  const char *reason;

  PetscFunctionBeginUser;
  PetscCall(SbpSpectrumGetStability(spectrum, &stability));
  PetscCall(SbpStabilityGetVerdict(stability, &verdict, &rate, &frequency));
  PetscCall(SbpStabilityGetEvidence(stability, &bound, &error, &window, &reason));
  PetscCall(SbpStabilityGetLowFrequencyMode(stability, &low[0], &low[1]));
  PetscCall(ResultSet(result, "verdict", JsonText(SbpVerdictNames[verdict])));
  PetscCall(ResultSet(result, "growth_rate", JsonReal(rate)));
  PetscCall(ResultSet(result, "frequency", JsonReal(frequency)));
  PetscCall(ResultSet(result, "growth_rate_bound", JsonReal(bound)));
  PetscCall(ResultSet(result, "window", JsonReal(window)));
  PetscCall(ResultSet(result, "reason", JsonText(reason)));
  PetscCall(ResultSet(result, "growth_rate_error", JsonReal(error)));
  PetscCall(ResultSet(result, "low_frequency_mode", isnan(low[0]) ? json_null() : JsonPair(low[0], low[1])));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddKeys(Result *result, SbpSpectrum spectrum)
{
  double dissipation, accuracy, left, right;
  const PetscComplex *values;
  const char *evidence;
  PetscInt p, N, count;
  json_t *references = json_array();

  PetscFunctionBeginUser;
  PetscCall(SbpSpectrumGetScheme(spectrum, &p, &N, &dissipation, &accuracy));
  PetscCall(SbpSpectrumGetSearch(spectrum, &left, &right, NULL, NULL, &evidence));
  PetscCall(SbpSpectrumGetReferences(spectrum, &count, &values));
  for (PetscInt k = 0; k < count; k++) json_array_append_new(references, JsonPair(creal(values[k]), cimag(values[k])));
  PetscCall(ResultSet(result, "N", json_integer(N)));
  PetscCall(ResultSet(result, "p", json_integer(p)));
  PetscCall(ResultSet(result, "dissipation", JsonReal(dissipation)));
  PetscCall(AddVerdictKeys(result, spectrum));
  PetscCall(ResultSet(result, "evidence", JsonText(evidence)));
  PetscCall(ResultSet(result, "accuracy_reached", JsonReal(accuracy)));
  PetscCall(ResultSet(result, "strip", JsonPair(left, right)));
  PetscCall(ResultSet(result, "reference", references));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(Run *run, SbpSpectrum spectrum)
{
  const char *const *warnings;
  PetscBool complete;
  PetscInt count;

  PetscFunctionBeginUser;
  PetscCall(SbpSpectrumSetFromOptions(spectrum));
  PetscCall(SbpSpectrumSetKeepModes(spectrum, run->save_fields ? PETSC_TRUE : PETSC_FALSE));
  PetscCall(SbpSpectrumSetMonitor(spectrum, ReportProgress, NULL));
  PetscCall(SlopesBegin(run));
  PetscCall(SbpSpectrumSolve(spectrum));
  PetscCall(SbpSpectrumGetCount(spectrum, NULL, &complete));
  PetscCall(SbpSpectrumGetWarnings(spectrum, &count, &warnings));
  PetscCall(RunAddWarnings(run, count, warnings));
  run->complete = complete;
  PetscCall(SlopesSolve(run, spectrum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TaskSpectrum(Run *run)
{
  SbpSpectrum spectrum;
  Result *result;

  PetscFunctionBeginUser;
  PetscCall(SbpSpectrumCreate(run->problem, &spectrum));
  PetscCall(Solve(run, spectrum));
  PetscCall(ReportSpectrum(run, spectrum));
  PetscCall(ResultCreate("spectrum", &result));
  PetscCall(AddRows(run, result, spectrum));
  PetscCall(AddKeys(result, spectrum));
  PetscCall(ResultWriteWithModes(run, spectrum, result));
  PetscCall(ResultDestroy(&result));
  PetscCall(SbpSpectrumDestroy(&spectrum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddRoots(const Run *run, Result *result, SbpSpectrum spectrum)
{
  const char *evidence;
  double cells[3], left, right;
  PetscInt count;

  PetscFunctionBeginUser;
  PetscCall(SbpSpectrumGetCount(spectrum, &count, NULL));
  PetscCall(ResultColumns(result, "re,im,error"));
  PetscCall(SlopesAddColumns(run, result));
  for (PetscInt i = 0; i < count; i++) {
    PetscCall(SbpSpectrumGetEigenvalue(spectrum, i, &cells[0], &cells[1], NULL, &cells[2]));
    for (int j = 0; j < 3; j++) PetscCall(ResultReal(result, cells[j]));
    PetscCall(SlopesAddCells(run, i, result));
  }
  PetscCall(AddVerdictKeys(result, spectrum));
  PetscCall(SbpSpectrumGetSearch(spectrum, &left, &right, NULL, NULL, &evidence));
  PetscCall(ResultSet(result, "evidence", JsonText(evidence)));
  PetscCall(ResultSet(result, "strip", JsonPair(left, right)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TaskRoots(Run *run)
{
  SbpSpectrum spectrum;
  Result *result;

  PetscFunctionBeginUser;
  PetscCall(SbpSpectrumCreate(run->problem, &spectrum));
  PetscCall(SbpSpectrumSetRoots(spectrum, PETSC_TRUE));
  PetscCall(Solve(run, spectrum));
  PetscCall(ReportRoots(run, spectrum));
  PetscCall(ResultCreate("roots", &result));
  PetscCall(AddRoots(run, result, spectrum));
  PetscCall(ResultWriteWithModes(run, spectrum, result));
  PetscCall(ResultDestroy(&result));
  PetscCall(SbpSpectrumDestroy(&spectrum));
  PetscFunctionReturn(PETSC_SUCCESS);
}
