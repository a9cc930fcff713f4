#include "spectrum/caveats.h"

#include "base/events.h"
#include "spectrum/outgrowth.h"

static PetscErrorCode WarnOfGaps(const Survey *survey, const Question *question, Answer *answer)
{
  const Box hole = SurveyContinuum(survey);
  const bool limited = question->choices.iterations || question->choices.ncv;
  Notes *notes = &answer->warnings;

  PetscFunctionBeginUser;
  if (!answer->complete)
    PetscCall(NotesAdd(notes,
                       "The eigensolver did not converge, so the list is incomplete; what it holds has converged. %s",
                       limited ? "Raise or drop -eps_max_it and -eps_ncv."
                               : "Narrow the strip with -rg_interval_endpoints, or try -dissipation 1."));
  else if (answer->modes.count < question->count && isfinite(answer->covered))
    PetscCall(NotesAdd(notes, "The strip holds no more eigenvalues up to |Im s| = %.4g, where the search ended.",
                       answer->covered));
  if (question->selection == IN_STRIP && hole.right > answer->strip.left)
    PetscCall(NotesAdd(notes,
                       "Components that stand still have a continuous spectrum. Eigenvalues with %.4g < Re s < %.4g "
                       "and |Im s| < %.4g lie on it or next to it, and are not listed.",
                       hole.left, hole.right, hole.top));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *WhyInaccurate(const Survey *survey, const Question *question, Fit fit)
{
  if (fit.error <= question->accuracy)
    return "a multiple eigenvalue splits on any grid, and only its mean is that accurate";
  if (question->scheme.N) return "raise -N, or leave it out";
  if (WavesRough(survey->waves)) return "the coefficients have kinks or jumps, which lower the order of convergence";
  return "a finer grid would take long, or the eigenvalues are too ill-conditioned";
}

static PetscErrorCode WarnOfErrors(const Survey *survey, const Question *question, Answer *answer)
{
  const Fit fit = answer->fit;

  PetscFunctionBeginUser;
  if ((question->scheme.N == 0 || question->strict) && fit.scatter > question->accuracy)
    PetscCall(NotesAdd(&answer->warnings, "The accuracy reached is %.1e, not %.1e: %s.", fit.scatter,
                       question->accuracy, WhyInaccurate(survey, question, fit)));
  if (answer->complete && fit.missed > 0)
    PetscCall(
        NotesAdd(&answer->warnings,
                 "This grid does not resolve %d of the PDE's eigenvalues in the range listed. %s, "
                 "unless their modes vary by many orders of magnitude along x. The verdict does not rest on the grid.",
                 fit.missed, question->scheme.N ? "A larger -N would" : "A much larger -N might"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AddCaveats(const Survey *survey, const Question *question, Answer *answer)
{
  double known = -INFINITY;
  PetscLogEvent event;

  PetscFunctionBeginUser;
  PetscCall(WarnOfGaps(survey, question, answer));
  if (question->selection != ALL) PetscCall(WarnOfErrors(survey, question, answer));
  for (int k = 0; k < answer->modes.count; k++)
    if (answer->modes.mode[k].label == SBP_SPURIOUS) known = fmax(known, creal(answer->modes.mode[k].s));
  PetscCall(EventBegin("SbpVerdict", &event));
  PetscCall(WarnOfOutgrowth(survey->waves, &answer->scheme, &answer->judgement, known, &answer->warnings));
  PetscCall(PetscLogEventEnd(event, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
