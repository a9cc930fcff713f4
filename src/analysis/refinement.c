#include "analysis/refinement.h"

enum { FIRST_CELLS = 8, MOST_CELLS = 100000 };
enum { LARGE = 1500 }; /* unknowns: a network with more starts at half the degree */

/* Floating-point operations: about half a minute for a further level, and an hour for the first. */
static const double MOST_COST = 1e12, MOST_FIRST_COST = 1e14;
static const double UNSEEN = 1e-3; /* of the coefficients' mean square */

static const double PHASE = MAX_TERMS / 2.0; /* the radians of coupling that the coarse degree follows */
static const double BRAGG = 0.75; /* a wave has half the wavenumber of its grating, but has to be resolved better */

static double CountUnknowns(const Refinement *refinement)
{
  double count = 0;

  for (int e = 0; e < refinement->partition.count; e++)
    count += refinement->terms * refinement->network->segments[refinement->partition.at[e].segment].m;
  return count;
}

static PetscErrorCode Divide(Refinement *refinement, double cell_time, double *briefest)
{
  const Network *network = refinement->network;
  Partition even;

  PetscFunctionBeginUser;
  PetscCall(PartitionDestroy(&refinement->partition));
  PetscCall(PartitionCreate(network, PHASE / cell_time, PHASE, MOST_CELLS, &even));
  PetscCall(PartitionCreate(network, PHASE / cell_time, PHASE, MOST_CELLS, &refinement->partition));
  PetscCall(PartitionFollow(network, MAX_TERMS, false, UNSEEN, MOST_CELLS, &refinement->partition));
  *briefest = PartitionBriefestNew(network, &refinement->partition, &even);
  PetscCall(PartitionDestroy(&even));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A grating reflects waves of about its own length, which may then grow on their way round the whole network. All
 * degrees agree in missing that, so every element has to become as brief as those that follow the grating. */
static PetscErrorCode Start(Refinement *refinement)
{
  double cell_time = NetworkCrossingTime(refinement->network) / (FIRST_CELLS - 0.5), wanted, briefest;

  PetscFunctionBeginUser;
  refinement->terms = MAX_TERMS;
  PetscCall(Divide(refinement, cell_time, &wanted));
  for (refinement->lacking = BRAGG * cell_time / wanted;
       refinement->lacking > 1 && 2 * CountUnknowns(refinement) <= LARGE;) {
    refinement->lacking /= 2;
    cell_time /= 2;
    PetscCall(Divide(refinement, cell_time, &briefest));
  }
  if (CountUnknowns(refinement) <= LARGE) PetscFunctionReturn(PETSC_SUCCESS);
  refinement->terms /= 2;
  refinement->lacking *= 2;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Refine(Refinement *refinement)
{
  PetscFunctionBeginUser;
  refinement->lacking /= 2;
  if (refinement->terms == 0) PetscCall(Start(refinement));
  else if (refinement->terms < MAX_TERMS) refinement->terms = MAX_TERMS;
  else PetscCall(PartitionSplit(NULL, &refinement->partition));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RefinementNext(Refinement *refinement, bool *refined)
{
  const double vectors = 100, most = refinement->terms ? MOST_COST : MOST_FIRST_COST;
  const Network *network = refinement->network;

  PetscFunctionBeginUser;
  PetscCall(PropagatorDestroy(&refinement->coarse));
  PetscCall(PropagatorDestroy(&refinement->fine));
  PetscCall(Refine(refinement));
  const double bytes =
      2 * GalerkinBytes(network, &refinement->partition, (ElementKind){refinement->terms, true, true}) +
      vectors * sizeof(Lanes) * CountUnknowns(refinement);

  *refined = refinement->partition.count > 0 && refinement->partition.count <= MOST_CELLS && bytes <= refinement->bytes;
  if (!*refined) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PropagatorCreate(network, &refinement->partition, refinement->terms, refinement->times, refinement->bytes,
                             &refinement->fine));
  *refined = refinement->fine.cost <= most;
  if (!*refined) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PropagatorCreate(network, &refinement->partition, refinement->terms / 2, refinement->times,
                             refinement->bytes, &refinement->coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RefinementDestroy(Refinement *refinement)
{
  PetscFunctionBeginUser;
  PetscCall(PropagatorDestroy(&refinement->coarse));
  PetscCall(PropagatorDestroy(&refinement->fine));
  PetscCall(PartitionDestroy(&refinement->partition));
  PetscFunctionReturn(PETSC_SUCCESS);
}
