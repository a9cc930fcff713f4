#include "eigen/group.h"

/* In units: complex arithmetic leaves a real eigenvalue this far off the axis if it is ill-conditioned, and a conjugate
 * pair that is nearer to it than the second is a double real eigenvalue. */
static const double OFF_AXIS = 1e-4, ON_AXIS = 1e-9;

PetscErrorCode GroupCreate(const SlicePlan *plan, Group *group)
{
  int rank, size, within;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(plan->comm, &rank));
  PetscCallMPI(MPI_Comm_size(plan->comm, &size));
  *group = (Group){.plan = plan, .index = (int)((long)rank * plan->groups / size)};
  PetscCallMPI(MPI_Comm_split(plan->comm, group->index, rank, &group->comm));
  PetscCallMPI(MPI_Comm_rank(group->comm, &within));
  group->leader = within == 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GroupStart(Group *group)
{
  const SlicePlan *plan = group->plan;

  PetscFunctionBeginUser;
  if (!group->krylov)
    PetscCall(KrylovCreate(group->comm, &plan->network, &plan->scheme, &plan->slepc, 1 / plan->scales->slowest,
                           &group->krylov));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GroupDestroy(Group *group, PetscErrorCode failure)
{
  int size;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(group->comm, &size));
  if (size > 1) PetscCall(failure);
  PetscCall(KrylovDestroy(&group->krylov));
  PetscCall(PetscFree(group->found.mode));
  PetscCall(PetscFree(group->voids));
  PetscCallMPI(MPI_Comm_free(&group->comm));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool SharesErrors(const Group *group)
{
  return group->plan->slepc.any && group->plan->groups > 1;
}

PetscErrorCode GroupsBeginWork(Group *group)
{
  PetscFunctionBeginUser;
  if (SharesErrors(group)) PetscCall(PetscPushErrorHandler(KeepMessage, group->message));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A rank that has failed in a group of several does not wait, since the others there may be waiting for it. */
PetscErrorCode GroupsEndWork(Group *group, PetscErrorCode failure)
{
  struct {
    int code, rank;
  } worst = {(int)failure, 0};
  int size;

  PetscFunctionBeginUser;
  if (!SharesErrors(group)) {
    PetscCall(failure);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscPopErrorHandler());
  PetscCallMPI(MPI_Comm_size(group->comm, &size));
  if (!failure || size == 1) {
    PetscCallMPI(MPI_Comm_rank(group->plan->comm, &worst.rank));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPI_2INT, MPI_MAXLOC, group->plan->comm));
    if (worst.code) PetscCallMPI(MPI_Bcast(group->message, MAX_MESSAGE, MPI_CHAR, worst.rank, group->plan->comm));
  }
  PetscCheck(!worst.code, PETSC_COMM_SELF, (PetscErrorCode)worst.code, "%s", group->message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* How much each rank of comm brings, and where it goes. The caller frees both by PetscFree2(). */
static PetscErrorCode GatherCounts(MPI_Comm comm, int mine, int **counts, int **offsets, int *total)
{
  int size;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(PetscMalloc2(size, counts, size, offsets));
  PetscCallMPI(MPI_Allgather(&mine, 1, MPI_INT, *counts, 1, MPI_INT, comm));
  *total = 0;
  for (int k = 0; k < size; k++) {
    (*offsets)[k] = *total;
    *total += (*counts)[k];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StoreEigenvector(Group *group, const Complex part[], Mode *mode)
{
  int rows, all, *counts, *offsets;
  Complex *whole = NULL;

  PetscFunctionBeginUser;
  PetscCall(PetscMPIIntCast(group->krylov->shifted.size, &all));
  rows = (int)group->krylov->shifted.rows;
  PetscCall(GatherCounts(group->comm, rows, &counts, &offsets, &all));
  if (group->leader) PetscCall(PetscMalloc1(all, &whole));
  PetscCallMPI(
      MPI_Gatherv(part, rows, MPI_C_DOUBLE_COMPLEX, whole, counts, offsets, MPI_C_DOUBLE_COMPLEX, 0, group->comm));
  PetscCall(PetscFree2(counts, offsets));
  PetscCallMPI(MPI_Comm_rank(group->plan->comm, &mode->owner));
  if (group->leader) PetscCall(EigenvectorsAdd(group->plan->eigenvectors, whole, mode));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Complex arithmetic leaves a real eigenvalue a little off the axis, where it has no conjugate. */
static bool IsReal(const Pairs *pairs, int k, bool mirrored, double unit)
{
  const Complex s = pairs->mode[k].s;
  bool lone = mirrored && fabs(cimag(s)) < OFF_AXIS * unit;

  for (int j = 0; j < pairs->count; j++) lone = lone && (j == k || cabs(pairs->mode[j].s - conj(s)) > fabs(cimag(s)));
  return lone || fabs(cimag(s)) < ON_AXIS * unit;
}

PetscErrorCode GroupKeep(Group *group, Box box, bool mirrored)
{
  const Pairs *pairs = &group->krylov->pairs;

  PetscFunctionBeginUser;
  for (int k = 0; k < pairs->count; k++) {
    Mode mode = pairs->mode[k];

    if (group->plan->scales->network->real && IsReal(pairs, k, mirrored, group->krylov->shifted.unit))
      mode.s = creal(mode.s);
    if (!BoxHas(box, mode.s) || (mirrored && cimag(mode.s) < 0)) continue;
    mode.slice = group->slices * group->plan->groups + group->index;
    if (group->plan->eigenvectors) PetscCall(StoreEigenvector(group, pairs->vector[k], &mode));
    PetscCall(ModesAdd(&group->found, mode));
  }
  group->slices++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GroupsShare(Group *group, Modes *modes)
{
  const int mine = group->leader ? group->found.count * (int)sizeof(Mode) : 0, first = modes->count;
  int bytes, *counts, *offsets;

  PetscFunctionBeginUser;
  PetscCall(GatherCounts(group->plan->comm, mine, &counts, &offsets, &bytes));
  for (size_t k = 0; k < (size_t)bytes / sizeof(Mode); k++) PetscCall(ModesAdd(modes, NewMode(0)));
  if (bytes > 0)
    PetscCallMPI(MPI_Allgatherv(group->found.mode, mine, MPI_BYTE, &modes->mode[first], counts, offsets, MPI_BYTE,
                                group->plan->comm));
  PetscCall(PetscFree2(counts, offsets));
  group->found.count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
