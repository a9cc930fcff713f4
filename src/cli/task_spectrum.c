/* -task spectrum, and its result files. */
#include "cli/report.h"
#include "cli/report_spectrum.h"
#include "cli/result.h"

static PetscErrorCode AddRows(Result *result, const Answer *answer)
{
  PetscFunctionBeginUser;
  PetscCall(ResultColumns(result, "re,im,label,error,residual,reference_re,reference_im,roughness"));
  if (answer->drifted) PetscCall(ResultColumns(result, "drift_N,drift_p"));
  for (int k = 0; k < answer->modes.count; k++) {
    const Mode *mode = &answer->modes.mode[k];
    const double re = creal(mode->reference), im = isnan(re) ? NAN : cimag(mode->reference);
    const double rest[] = {ModeError(mode), mode->residual, re, im, mode->roughness, mode->drift[0], mode->drift[1]};

    PetscCall(ResultReal(result, creal(mode->s)));
    PetscCall(ResultReal(result, cimag(mode->s)));
    PetscCall(ResultText(result, SbpLabelNames[mode->label]));
    for (int j = 0; j < (answer->drifted ? 7 : 5); j++) PetscCall(ResultReal(result, rest[j]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static json_t *JsonPair(double first, double second)
{
  return json_pack("[oo]", JsonReal(first), JsonReal(second));
}

static PetscErrorCode AddKeys(Result *result, const Answer *answer)
{
  const Judgement *judgement = &answer->judgement;
  json_t *roots = json_array();

  PetscFunctionBeginUser;
  for (int k = 0; k < answer->roots.count; k++) {
    const Complex s = answer->roots.root[k].s;

    json_array_append_new(roots, JsonPair(creal(s), cimag(s)));
    if (cimag(s) > 0) json_array_append_new(roots, JsonPair(creal(s), -cimag(s)));
  }
  PetscCall(ResultSet(result, "N", json_integer(answer->scheme.N)));
  PetscCall(ResultSet(result, "p", json_integer(answer->scheme.p)));
  PetscCall(ResultSet(result, "dissipation", JsonReal(answer->scheme.dissipation)));
  PetscCall(ResultSet(result, "verdict", JsonText(SbpVerdictNames[judgement->verdict])));
  PetscCall(ResultSet(result, "growth_rate", JsonReal(judgement->growth_rate)));
  PetscCall(ResultSet(result, "frequency", JsonReal(judgement->frequency)));
  PetscCall(ResultSet(result, "growth_rate_bound", JsonReal(judgement->bound)));
  PetscCall(ResultSet(result, "window", JsonReal(judgement->window)));
  PetscCall(ResultSet(result, "reason", JsonText(judgement->basis)));
  PetscCall(ResultSet(result, "evidence", JsonText(EvidenceName(answer))));
  PetscCall(ResultSet(result, "accuracy_reached", JsonReal(answer->fit.scatter > 0 ? answer->fit.scatter : NAN)));
  PetscCall(ResultSet(result, "strip", JsonPair(answer->strip.left, answer->strip.right)));
  PetscCall(ResultSet(result, "reference", roots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteWithFields(const Run *run, const Answer *answer, Result *result)
{
  const size_t count = (size_t)answer->modes.count, points = (size_t)answer->scheme.N + 1;
  const Waves *waves;
  Complex *values, *vectors;
  double *x;
  int rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(run->comm, &rank));
  PetscCall(ProblemGetWaves(run->problem, &waves));
  PetscCall(GatherEigenvectors(run->comm, waves, answer, &vectors));
  PetscCall(PetscMalloc2(rank == 0 ? points : 0, &x, count, &values));
  if (rank == 0) {
    for (size_t i = 0; i < points; i++) x[i] = waves->L * ((double)i / (double)answer->scheme.N);
    for (size_t k = 0; k < count; k++) values[k] = answer->modes.mode[k].s;
    PetscCall(ResultRealField(result, "x", 1, &points, x));
    PetscCall(ResultComplexField(result, "eigenvalues", 1, &count, values));
    PetscCall(ResultComplexField(result, "eigenvectors", 3, (size_t[]){count, points, (size_t)waves->m}, vectors));
  }
  PetscCall(ResultWrite(run, result));
  PetscCall(PetscFree2(x, values));
  PetscCall(PetscFree(vectors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TaskSpectrum(Run *run)
{
  SbpSpectrum spectrum;
  Result *result;

  PetscFunctionBeginUser;
  PetscCall(SbpSpectrumCreate(run->problem, &spectrum));
  PetscCall(SbpSpectrumSetFromOptions(spectrum));
  spectrum->question.vectors = run->save_fields;
  spectrum->question.progress = ReportProgress;
  PetscCall(SbpSpectrumSolve(spectrum));
  const Answer *answer = &spectrum->answer;

  run->complete = answer->complete;
  for (int k = 0; k < answer->warnings.count; k++) PetscCall(NotesAdd(&run->warnings, "%s", answer->warnings.text[k]));
  PetscCall(ReportSpectrum(run, &spectrum->question, answer));
  PetscCall(ResultCreate("spectrum", &result));
  PetscCall(AddRows(result, answer));
  PetscCall(AddKeys(result, answer));
  PetscCall(run->save_fields ? WriteWithFields(run, answer, result) : ResultWrite(run, result));
  PetscCall(ResultDestroy(&result));
  PetscCall(SbpSpectrumDestroy(&spectrum));
  PetscFunctionReturn(PETSC_SUCCESS);
}
