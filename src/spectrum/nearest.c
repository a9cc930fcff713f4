#include "spectrum/nearest.h"

#include "spectrum/scalars.h"

void SortByDistance(Modes *modes, Complex target)
{
  for (int j = 1; j < modes->count; j++) {
    const Mode mode = modes->mode[j];
    int i = j;

    for (; i > 0 && Squared(modes->mode[i - 1].s - target) > Squared(mode.s - target); i--)
      modes->mode[i] = modes->mode[i - 1];
    modes->mode[i] = mode;
  }
}

/* The run has every eigenvalue within its reach of the shift, and so within a smaller distance of the target. */
static bool Enough(const Krylov *krylov, Complex target, Box region, int count)
{
  const double sure = krylov->reach - cabs(krylov->quest.shift - target);

  for (int k = 0; k < krylov->pairs.count; k++) count -= cabs(krylov->pairs.mode[k].s - target) <= sure;
  return count <= 0 || BoxReach(region, krylov->quest.shift) <= krylov->reach || krylov->choices.ordering;
}

/* The shift keeps a little off the target, which may be an eigenvalue. */
static PetscErrorCode Search(const Job *job, Krylov *krylov, Complex target, Box region, int count, Outcome *outcome)
{
  const double offset = job->choices.ordering ? 1e-7 : 3.1e-3;
  Quest quest = {.box = region,
                 .hole = EMPTY_BOX,
                 .count = job->choices.ordering ? count : count + 2,
                 .tolerance = job->tolerance};

  PetscFunctionBeginUser;
  for (int attempt = 1; attempt < 5;) {
    quest.shift = ScalarOf(target) + attempt * offset * job->survey->spacing;
    quest.room = 2 * quest.count + 16;
    PetscCall(KrylovRun(krylov, &quest, outcome));
    if (*outcome == FOUND) PetscCall(KrylovComplete(krylov, outcome));
    if (*outcome == SINGULAR) {
      krylov->pairs.count = 0;
      attempt++;
    } else if (*outcome == STALLED || Enough(krylov, target, region, count)) break;
    else if (krylov->quest.count < quest.count || quest.count > 4 * count + 2000) {
      *outcome = STALLED;
      break;
    } else
      quest.count = 2 * quest.count + (int)fmin(2000, 2 * fabs(cimag(target - quest.shift)) / job->survey->spacing);
  }
  PetscCall(KrylovMeasure(krylov, &krylov->pairs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FindNearest(const Job *job, Complex target, Box region, int count, Modes *modes, bool *complete)
{
  const bool mirrored = cimag(target) == 0 && region.bottom == -region.top && !job->choices.ordering;
  int found = 1;
  Outcome outcome;
  Group group;

  PetscFunctionBeginUser;
  PetscCall(GroupCreate(job, &group));
  if (group.index == 0) {
    PetscCall(GroupStart(&group));
    PetscCall(Search(job, group.krylov, target, region, count, &outcome));
    PetscCall(GroupKeep(&group, region, mirrored));
    found = outcome == FOUND;
  }
  PetscCall(GroupsShare(&group, modes));
  PetscCallMPI(MPI_Bcast(&found, 1, MPI_INT, 0, job->comm));
  *complete = found;
  if (mirrored) PetscCall(ModesAddConjugates(modes));
  if (!job->choices.ordering) SortByDistance(modes, target);
  PetscCall(GroupDestroy(&group));
  PetscFunctionReturn(PETSC_SUCCESS);
}
