/* The false modes that outgrow the PDE lie at the grid's highest frequency, far from the eigenvalues that a run lists.
 * Their real parts hardly depend on N, so the whole spectrum of a small grid shows them. */
#include "spectrum/outgrowth.h"

#include "spectrum/full.h"

enum { PROBE_UNKNOWNS = 200, MOST_PROBE_UNKNOWNS = 600 };

static const double ROUGH = 0.2; /* fewer than seven points to a wavelength */

PetscErrorCode WarnOfOutgrowth(const Waves *waves, const Scheme *scheme, const Judgement *judgement, double known,
                               Notes *notes)
{
  const double pde = isfinite(judgement->growth_rate) ? judgement->growth_rate : 0;
  char rate[64] = "every solution of the PDE dies out";
  Scheme probe = *scheme;
  Modes modes = {0};
  Survey survey;

  PetscFunctionBeginUser;
  if (judgement->verdict == SBP_UNDECIDED) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SurveyCreate(waves, &survey));
  const double resolving = fmax(survey.coupling_size * survey.slowest, 4 * survey.panels);
  const PetscInt N =
      (PetscInt)fmin(fmax(PROBE_UNKNOWNS / (double)waves->m, resolving), MOST_PROBE_UNKNOWNS / (double)waves->m);

  probe.N = PetscMin(scheme->N, PetscMax(N - N % 2, SchemeMinimumN(scheme->p) + 1) + scheme->N % 2);
  PetscCall(FullSpectrum(waves, &probe, 1 / survey.slowest, &modes, NULL));
  for (int k = 0; k < modes.count; k++) {
    const bool still = survey.continuous && BoxDistance(survey.continuum, modes.mode[k].s) < 0.05 * survey.spacing;

    if (modes.mode[k].roughness > ROUGH && !still) known = fmax(known, creal(modes.mode[k].s));
  }
  if (isfinite(judgement->growth_rate)) (void)snprintf(rate, sizeof rate, "the PDE's growth rate is %.3g", pde);
  if (known > pde + 1e-4 / survey.slowest)
    PetscCall(NotesAdd(
        notes,
        "The scheme grows faster than the PDE: it has false modes with Re s of about %.3g, while %s. "
        "They take over in a long run in time. %s",
        known, rate, scheme->dissipation < 1 ? "-dissipation 1 damps them." : "Use a larger -N with -dissipation 1."));
  PetscCall(PetscFree(modes.mode));
  PetscCall(SurveyDestroy(&survey));
  PetscFunctionReturn(PETSC_SUCCESS);
}
