#include "eigen/plan.h"

#include "base/memory.h"
#include "eigen/vectors.h"

/* From this N on, one shift is worth sharing among the ranks. */
static const PetscInt WORTH_SHARING = 20000;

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
