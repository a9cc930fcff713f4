#include "spectrum/quest.h"

#include "spectrum/scalars.h"

enum { LEAST_FREE = 4 }; /* vectors of the basis; with fewer a search makes no headway */

bool QuestWants(const Quest *quest, Complex s)
{
  for (int k = 0; quest->start && k < quest->goals->count; k++)
    if (cabs(s - quest->goals->mode[k].s) < quest->margin) return true;
  return !quest->start && BoxHas(quest->box, s) && !BoxHas(quest->hole, s) &&
         !(quest->radius > 0 && cabs(s - quest->shift) > quest->radius);
}

/* How far an eigenvalue that is not wanted lies from those that are. */
static double Clearance(const Quest *quest, Complex s)
{
  const Box hole = quest->hole;
  const double beyond = cabs(s - quest->shift) - quest->radius;

  if (beyond > 0) return beyond;
  if (!BoxHas(hole, s)) return BoxDistance(quest->box, s);
  return fmin(fmin(creal(s) - hole.left, hole.right - creal(s)), hole.top - fabs(cimag(s)));
}

/* SLEPc calls this for the Ritz values theta = 1 / (s - shift) in order. One that is not wanted need only be known well
 * enough to be sure of that: the wider the gap, the faster a wanted one would have shown itself beside it. */
static PetscErrorCode Converged(EPS eps, PetscScalar re, PetscScalar im, PetscReal residual, PetscReal *estimate,
                                void *context)
{
  Quest *quest = context;
  const Complex theta = ComplexOf(re, im), s = quest->shift + 1 / theta;
  PetscReal tolerance;

  PetscFunctionBeginUser;
  PetscCall(EPSGetTolerances(eps, &tolerance, NULL));
  *estimate = residual / cabs(theta);
  if (quest->radius > 0 && !QuestWants(quest, s)) {
    const double gap = fmin(1, cabs(theta) * Clearance(quest, s));

    *estimate = fmin(*estimate, *estimate * tolerance / (gap * fmax(0.02, fmin(0.5, 2 * gap * gap))));
  }
  if (quest->start && !QuestWants(quest, s)) *estimate = 1;
  quest->blocked = quest->blocked || !(*estimate < tolerance);
  quest->ended = quest->ended || (!quest->blocked && quest->radius > 0 && cabs(theta) * quest->radius < 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Stop(EPS eps, PetscInt its, PetscInt most, PetscInt converged, PetscInt nev,
                           EPSConvergedReason *reason, void *context)
{
  Quest *quest = context;
  const bool full = quest->radius > 0 && converged > quest->room - PetscMin(LEAST_FREE, quest->room / 2);

  PetscFunctionBeginUser;
  (void)eps;
  (void)nev;
  if (quest->radius > 0 ? quest->ended : converged >= quest->count) *reason = EPS_CONVERGED_USER;
  else *reason = its >= most || full ? EPS_DIVERGED_ITS : EPS_CONVERGED_ITERATING;
  quest->blocked = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Nearest first; from a start, those wanted come before all others. */
static PetscErrorCode Compare(PetscScalar ar, PetscScalar ai, PetscScalar br, PetscScalar bi, PetscInt *order,
                              void *context)
{
  const Quest *quest = context;
  const Complex a = ComplexOf(ar, ai), b = ComplexOf(br, bi);
  const double first = Squared(a - quest->shift), second = Squared(b - quest->shift);

  *order = quest->start ? QuestWants(quest, b) - QuestWants(quest, a) : 0;
  if (*order == 0) *order = (first > second) - (first < second);
  return PETSC_SUCCESS;
}

PetscErrorCode QuestAttach(Quest *quest, EPS eps)
{
  PetscFunctionBeginUser;
  PetscCall(EPSSetConvergenceTestFunction(eps, Converged, quest, NULL));
  PetscCall(EPSSetStoppingTestFunction(eps, Stop, quest, NULL));
  PetscCall(EPSSetEigenvalueComparison(eps, Compare, quest));
  PetscFunctionReturn(PETSC_SUCCESS);
}
