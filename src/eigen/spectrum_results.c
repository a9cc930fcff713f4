/* The public getters of a spectrum, and its view. */
#include "base/object.h"
#include "base/view.h"
#include "eigen/spectrum_impl.h"
#include "eigen/vectors.h"

#define CheckSolved(spectrum)                                                                                          \
  PetscCheck((spectrum) && (spectrum)->solved, PETSC_COMM_SELF, PETSC_ERR_ORDER, "Call SbpSpectrumSolve() first")

PetscErrorCode SbpSpectrumGetCount(SbpSpectrum spectrum, PetscInt *count, PetscBool *complete)
{
  PetscFunctionBeginUser;
  CheckSolved(spectrum);
  Give(count, spectrum->result.modes.count);
  Give(complete, spectrum->result.complete ? PETSC_TRUE : PETSC_FALSE);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpSpectrumGetEigenvalue(SbpSpectrum spectrum, PetscInt i, PetscReal *re, PetscReal *im, SbpLabel *label,
                                        PetscReal *error)
{
  PetscFunctionBeginUser;
  CheckSolved(spectrum);
  CheckIndex(i, spectrum->result.modes.count, "eigenvalue");
  const Mode *mode = &spectrum->result.modes.mode[i];

  Give(re, creal(mode->s));
  Give(im, cimag(mode->s));
  Give(label, mode->label);
  Give(error, spectrum->solved_roots ? spectrum->result.roots.root[i].error : ModeError(mode));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpSpectrumGetVerdict(SbpSpectrum spectrum, SbpVerdict *verdict, PetscReal *growth_rate,
                                     PetscReal *frequency)
{
  PetscFunctionBeginUser;
  CheckSolved(spectrum);
  PetscCall(SbpStabilityGetVerdict(spectrum->stability, verdict, growth_rate, frequency));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double ReferenceError(const Roots *roots, Complex s)
{
  for (int k = 0; k < roots->count; k++)
    if (roots->root[k].s == s || roots->root[k].s == conj(s)) return roots->root[k].error;
  return NAN;
}

PetscErrorCode SbpSpectrumGetDiagnostics(SbpSpectrum spectrum, PetscInt i, PetscReal reference[3], PetscReal *residual,
                                         PetscReal *roughness, PetscReal drift[2])
{
  PetscFunctionBeginUser;
  CheckSolved(spectrum);
  CheckIndex(i, spectrum->result.modes.count, "eigenvalue");
  const Mode *mode = &spectrum->result.modes.mode[i];
  const bool matched = !isnan(creal(mode->reference));

  if (reference) {
    reference[0] = creal(mode->reference);
    reference[1] = matched ? cimag(mode->reference) : NAN;
    reference[2] = matched ? ReferenceError(&spectrum->result.roots, mode->reference) : NAN;
  }
  Give(residual, mode->residual);
  Give(roughness, mode->roughness);
  if (drift) PetscCall(PetscArraycpy(drift, mode->drift, 2));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpSpectrumGetScheme(SbpSpectrum spectrum, PetscInt *p, PetscInt *N, PetscReal *dissipation,
                                    PetscReal *accuracy)
{
  PetscFunctionBeginUser;
  CheckSolved(spectrum);
  const SpectrumResult *result = &spectrum->result;

  Give(p, result->scheme.p);
  Give(N, result->scheme.N);
  Give(dissipation, result->scheme.dissipation);
  Give(accuracy, result->fit.scatter > 0 ? result->fit.scatter : NAN);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *EvidenceName(const SpectrumResult *result)
{
  if (result->form != NO_CLOSED_FORM) return result->drifted ? "closed form and drift" : "closed form";
  if (!result->shot && result->roots.count == 0) return "drift";
  return result->drifted ? "shooting and drift" : "shooting";
}

PetscErrorCode SbpSpectrumGetSearch(SbpSpectrum spectrum, PetscReal *left, PetscReal *right, PetscBool *exhausted,
                                    PetscBool *full, const char *evidence[])
{
  PetscFunctionBeginUser;
  CheckSolved(spectrum);
  const SpectrumSettings *settings = &spectrum->solved_with;
  const SpectrumResult *result = &spectrum->result;
  const bool fewer = settings->selection == IN_STRIP && result->complete && result->modes.count < settings->count;

  Give(left, result->strip.left);
  Give(right, result->strip.right);
  Give(exhausted, fewer && isinf(result->covered) ? PETSC_TRUE : PETSC_FALSE);
  Give(full, settings->selection == ALL ? PETSC_TRUE : PETSC_FALSE);
  Give(evidence, EvidenceName(result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpSpectrumGetReferences(SbpSpectrum spectrum, PetscInt *count, const PetscComplex *values[])
{
  PetscFunctionBeginUser;
  CheckSolved(spectrum);
  Give(count, spectrum->reference_count);
  Give(values, spectrum->references);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckModesKept(SbpSpectrum spectrum)
{
  PetscFunctionBeginUser;
  CheckSolved(spectrum);
  PetscCheck(spectrum->solved_with.vectors, PETSC_COMM_SELF, PETSC_ERR_ORDER,
             "Call SbpSpectrumSetKeepModes() before SbpSpectrumSolve()");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpSpectrumGetGrid(SbpSpectrum spectrum, PetscInt interval, PetscInt *points, const PetscReal *x[])
{
  PetscFunctionBeginUser;
  PetscCall(CheckModesKept(spectrum));
  CheckIndex(interval, spectrum->shapes.intervals, "interval");
  Give(points, spectrum->shapes.points[interval]);
  Give(x, spectrum->shapes.x[interval]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpSpectrumGetMode(SbpSpectrum spectrum, PetscInt i, PetscInt interval, const PetscComplex *fields[],
                                  const PetscComplex *scalars[])
{
  PetscFunctionBeginUser;
  PetscCall(CheckModesKept(spectrum));
  CheckIndex(i, spectrum->result.modes.count, "mode");
  if (fields) CheckIndex(interval, spectrum->shapes.intervals, "interval");
  const int shape = spectrum->solved_roots ? spectrum->shape_of[i] : (int)i;

  Give(fields, shape < 0 ? NULL : ModeShapeFields(&spectrum->shapes, shape, (int)interval));
  Give(scalars, shape < 0 ? NULL : ModeShapeScalars(&spectrum->shapes, shape));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpSpectrumGetWarnings(SbpSpectrum spectrum, PetscInt *count, const char *const *texts[])
{
  PetscFunctionBeginUser;
  CheckSolved(spectrum);
  GiveNotes(&spectrum->result.warnings, count, texts);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewScheme(MPI_Comm comm, PetscViewer viewer, const SpectrumSettings *settings,
                                 const Scheme *scheme)
{
  const char *chosen = settings->scheme.N == 0 && settings->selection != ALL ? " (chosen for -accuracy)" : "";
  char N[SBP_NUMBER_LENGTH] = "";

  PetscFunctionBeginUser;
  if (scheme->N > 0) (void)snprintf(N, sizeof N, " = %" PetscInt_FMT, scheme->N);
  PetscCall(
      ViewItem(comm, viewer, "scheme", "p = %d, N%s%s, dissipation %g", scheme->p, N, chosen, scheme->dissipation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewSolver(MPI_Comm comm, PetscViewer viewer, const SpectrumSettings *settings,
                                 const SpectrumResult *result)
{
  PetscFunctionBeginUser;
  if (!result->sliced) PetscCall(ViewItem(comm, viewer, "solver", "dense (LAPACK)"));
  else if (settings->selection != IN_STRIP) PetscCall(ViewItem(comm, viewer, "solver", "SLEPc, one shift"));
  else
    PetscCall(ViewItem(comm, viewer, "solver", "%sSLEPc, %sslices shared by %d group%s of ranks",
                       settings->slepc.any || !COMPLEX_SHIFTS ? "" : "Arnoldi and ",
                       settings->slepc.method ? "" : "shift-and-invert ", result->groups,
                       result->groups > 1 ? "s" : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewEvidence(MPI_Comm comm, PetscViewer viewer, const SpectrumResult *result)
{
  static const char *const references[] = {
      [NO_CLOSED_FORM] = "shooting, with the eigenvalues counted by the argument principle",
      [NO_EIGENVALUES] = "closed form: the PDE has no isolated eigenvalues",
      [UNCOUPLED_WAVES] = "closed form: the analytic spectrum of uncoupled waves",
      [CONSTANT_COUPLING] = "closed form: the analytic spectrum for constant coupling"};
  const Scheme *others = result->others;

  PetscFunctionBeginUser;
  PetscCall(ViewItem(comm, viewer, "evidence", "%s%s", references[result->form],
                     result->shot ? "" : ", which failed in part"));
  if (result->drifted)
    PetscCall(
        ViewItem(comm, viewer, "", "drift against N = %" PetscInt_FMT " and against p = %d", others[0].N, others[1].p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpSpectrumView(SbpSpectrum spectrum, PetscViewer viewer)
{
  PetscFunctionBeginUser;
  CheckGiven(spectrum);
  MPI_Comm comm = ProblemComm(spectrum->problem);
  const bool solved = spectrum->solved, roots = solved ? spectrum->solved_roots : spectrum->roots;
  const SpectrumSettings *settings = solved ? &spectrum->solved_with : &spectrum->settings;
  const SpectrumResult *result = &spectrum->result;

  if (!roots || settings->vectors)
    PetscCall(ViewScheme(comm, viewer, settings, solved ? &result->scheme : &settings->scheme));
  if (spectrum->graded.count > 0)
    PetscCall(ViewItem(comm, viewer, "", "on %d grids, so that thin features have fine ones", spectrum->graded.count));
  if (settings->selection == NEAR_TARGET && !settings->slepc.ordering)
    PetscCall(ViewItem(comm, viewer, "target", "%.10g%+.10gi", creal(settings->target), cimag(settings->target)));
  if (!solved) PetscFunctionReturn(PETSC_SUCCESS);
  if (roots || settings->selection == IN_STRIP)
    PetscCall(ViewItem(comm, viewer, "strip", "%.6g <= Re s <= %.6g", result->strip.left, result->strip.right));
  if (!roots) PetscCall(ViewSolver(comm, viewer, settings, result));
  PetscCall(ViewEvidence(comm, viewer, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}
