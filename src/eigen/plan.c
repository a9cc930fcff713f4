#include "eigen/plan.h"

#include "base/memory.h"
#include "eigen/vectors.h"

/* From this N on, one shift is worth sharing among the ranks. */
static const PetscInt WORTH_SHARING = 20000;
/* In units: complex arithmetic leaves a real eigenvalue this far off the axis if it is ill-conditioned, and a conjugate
 * pair that is nearer to it than the second is a double real eigenvalue. */
static const double OFF_AXIS = 1e-4, ON_AXIS = 1e-9;

/* PETSc's own LU works on one rank only. */
#if defined(PETSC_HAVE_MUMPS) || defined(PETSC_HAVE_SUPERLU_DIST)
enum { HAS_PARALLEL_LU = 1 };
#else
enum { HAS_PARALLEL_LU = 0 };
#endif

/* The operator; the factors, of which PETSc's take about three times ours; the basis, the eigenvectors, their copies
 * for deflation, the spikes and some work vectors; and the projected problem. */
static double BytesPerRank(const SlicePlan *plan, double operator_bytes, int ranks, double eigenvalues)
{
  const Network *network = &plan->network;
  const double copies = COMPLEX_SHIFTS || network->real ? 1 : 2;
  const double vectors = plan->slepc.ncv ? (double)plan->slepc.ncv + 2 * eigenvalues + 6 : 4 * eigenvalues + 20;
  int widest = 0, spikes = 0;

  for (int k = 0; k < network->count; k++) {
    widest = PetscMax(widest, network->segments[k].m);
    if (network->ports > network->segments[k].m) spikes = PetscMax(spikes, SegmentPorts(&network->segments[k]) + 2);
  }
  const double factors = BandBytesPerRow(widest * SchemeWidth(&plan->scheme), ranks) * (plan->slepc.solver ? 3 : 1);
  const double row = factors + (copies * vectors + spikes) * sizeof(Complex);
  const double share = ranks > 2 ? SHIFTED_END_SHARE / (ranks - 2 + 2 * SHIFTED_END_SHARE) : 1.0 / ranks;

  return share * (operator_bytes + row * SlicePlanUnknowns(plan)) + 4 * Squared(copies * vectors) * sizeof(Complex);
}

/* A real build has complex shifts through the real equivalent, with our own solver only, at several times the cost of a
 * step. So it keeps to one real shift for real data, unless the essential spectrum would swamp that. */
static void ChooseShifts(SlicePlan *plan)
{
  plan->network = *plan->scales->network;
  plan->complex_shifts = COMPLEX_SHIFTS || (!plan->slepc.method && !plan->slepc.solver &&
                                            (!plan->network.real || plan->scales->continuous));
  if (!COMPLEX_SHIFTS && plan->complex_shifts) plan->network.real = false;
}

/* As many as the memory holds. One shift, for so many eigenvalues, is work for one group, which takes all ranks once
 * the grid is worth sharing. */
static int MostGroups(const SlicePlan *plan, int size, int one_shift, double operator_bytes, double memory)
{
  if (!HAS_PARALLEL_LU && plan->slepc.solver) return size;
  if (one_shift && plan->scheme.N > WORTH_SHARING) return 1;
  for (int groups = size; groups > 1; groups--)
    if (BytesPerRank(plan, operator_bytes, size / groups, one_shift ? one_shift : LEAST_SHARED_SLICE) <= memory)
      return groups;
  return 1;
}

PetscErrorCode SlicePlanFit(SlicePlan *plan, int count, bool one_shift, double memory)
{
  const double kept = plan->eigenvectors ? 3.0 * (count + 1) * SlicePlanUnknowns(plan) * sizeof(Complex) : 0;
  double bytes;
  char what[128];
  int size;

  PetscFunctionBeginUser;
  ChooseShifts(plan);
  one_shift = one_shift || !plan->complex_shifts;
  PetscCallMPI(MPI_Comm_size(plan->comm, &size));
  PetscCall(OperatorEstimateBytes(&plan->network, &plan->scheme, plan->slepc.solver || plan->slepc.method, &bytes));
  if (plan->groups == 0) plan->groups = MostGroups(plan, size, one_shift ? count : 0, bytes, memory - kept);
  const int ranks = size / plan->groups;

  plan->slice = one_shift ? count : BEST_SLICE;
  while (!one_shift && plan->slice > LEAST_SLICE && BytesPerRank(plan, bytes, ranks, plan->slice) + kept > memory)
    plan->slice--;
  PetscCall(PetscSNPrintf(what, sizeof what, "-N %" PetscInt_FMT " with -eps_nev %d%s", plan->scheme.N, count,
                          plan->eigenvectors ? " and -save_fields" : ""));
  PetscCall(MemoryCheck(BytesPerRank(plan, bytes, ranks, plan->slice) + kept, memory, what,
                        plan->groups > 1 ? "lower -N or -partitions" : "lower -N, or use more nodes"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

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
