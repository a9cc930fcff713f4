#include "eigen/nearest.h"

#include "eigen/group.h"
#include "eigen/multiples.h"

/* In spacings, how far the shift keeps off the target, which may be an eigenvalue; and how far where the user's
 * ordering is to be disturbed as little as can be. */
static const double OFFSET = 3.1e-3, ORDERING_OFFSET = 1e-7;
enum { SHIFTS_TO_TRY = 4, SPARE_ROOM = 16 };
/* Eigenvalues may be computed only because they lie nearer to the shift: up to so many times those wanted, and so many
 * more. */
enum { MOST_TIMES = 4, MOST_EXTRA = 2000 };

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
  const double sure = krylov->reach - cabs(krylov->request.shift - target);

  for (int k = 0; k < krylov->pairs.count; k++) count -= cabs(krylov->pairs.mode[k].s - target) <= sure;
  return count <= 0 || BoxReach(region, krylov->request.shift) <= krylov->reach || krylov->slepc.ordering;
}

/* The shift keeps a little off the target, which may be an eigenvalue. */
static PetscErrorCode Search(Group *group, Complex target, Box region, int count, Outcome *outcome)
{
  const SlicePlan *plan = group->plan;
  const double offset = plan->slepc.ordering ? ORDERING_OFFSET : OFFSET;
  KrylovRequest request = {.box = region,
                           .excluded = EMPTY_BOX,
                           .count = plan->slepc.ordering ? count : count + 2,
                           .tolerance = plan->tolerance};

  PetscFunctionBeginUser;
  PetscCall(GroupStart(group));
  Krylov *krylov = group->krylov;

  for (int attempt = 1; attempt <= SHIFTS_TO_TRY;) {
    request.shift = (plan->complex_shifts ? target : creal(target)) + attempt * offset * plan->scales->spacing;
    request.room = 2 * request.count + SPARE_ROOM;
    PetscCall(KrylovRun(krylov, &request, outcome));
    if (*outcome == FOUND) PetscCall(FindMultiples(krylov, outcome));
    if (*outcome == SINGULAR) {
      krylov->pairs.count = 0;
      attempt++;
    } else if (*outcome == STALLED || Enough(krylov, target, region, count)) break;
    else if (krylov->request.count < request.count || request.count > MOST_TIMES * count + MOST_EXTRA) {
      *outcome = STALLED;
      break;
    } else
      request.count =
          2 * request.count + (int)fmin(MOST_EXTRA, 2 * fabs(cimag(target - request.shift)) / plan->scales->spacing);
  }
  PetscCall(KrylovMeasure(krylov, &krylov->pairs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Find(Group *group, Complex target, Box region, int count, Modes *modes, bool *complete)
{
  const SlicePlan *plan = group->plan;
  const bool mirrored =
      plan->scales->network->real && cimag(target) == 0 && region.bottom == -region.top && !plan->slepc.ordering;
  Outcome outcome = FOUND;

  PetscFunctionBeginUser;
  PetscCall(GroupsBeginWork(group));
  PetscCall(GroupsEndWork(group, group->index == 0 ? Search(group, target, region, count, &outcome) : PETSC_SUCCESS));
  if (group->index == 0) PetscCall(GroupKeep(group, region, mirrored));
  int found = outcome == FOUND;

  PetscCall(GroupsShare(group, modes));
  PetscCallMPI(MPI_Bcast(&found, 1, MPI_INT, 0, plan->comm));
  *complete = found;
  if (mirrored) PetscCall(ModesAddConjugates(modes));
  if (!plan->slepc.ordering) SortByDistance(modes, target);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FindNearest(const SlicePlan *plan, Complex target, Box region, int count, Modes *modes, bool *complete)
{
  Group group;

  PetscFunctionBeginUser;
  PetscCall(GroupCreate(plan, &group));
  PetscCall(GroupDestroy(&group, Find(&group, target, region, count, modes, complete)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
