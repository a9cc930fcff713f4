/* The weight of the fields' energy, on the segments of a network. */
#include "model/network.h"

PetscErrorCode SegmentEnergyAt(const Network *network, const Segment *segment, double x, Complex E[])
{
  const Interval *interval = &network->system->intervals[segment->interval];
  const double inset = SamePlace(interval); /* the energy may jump where the segment ends */
  const int m = segment->m;

  PetscFunctionBeginUser;
  for (int e = 0; e < m * m; e++) E[e] = !interval->has_energy && e / m == e % m;
  if (interval->has_energy)
    PetscCall(interval->functions.sample(interval->functions.context, MATRIX_ENERGY,
                                         segment->from + fmin(fmax(x, inset), segment->length - inset), E));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  const Network *network;
  const Segment *segment;
} Sampler;

static PetscErrorCode Sample(double x, Complex E[], void *context)
{
  const Sampler *sampler = context;

  return SegmentEnergyAt(sampler->network, sampler->segment, x, E);
}

static PetscErrorCode FitSegment(const Network *network, Segment *segment)
{
  const Interval *interval = &network->system->intervals[segment->interval];
  Sampler sampler = {network, segment};
  SeriesSource source = {.context = &sampler,
                         .width = segment->m * segment->m,
                         .L = segment->length,
                         .name = "the energy",
                         .origin = segment->from};
  double *breaks;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(interval->break_count, &breaks));
  for (int i = 0; i < interval->break_count; i++) {
    const double x = interval->breaks[i] - segment->from;

    if (fmin(x, segment->length - x) > SamePlace(interval)) breaks[source.break_count++] = x;
  }
  source.breaks = breaks;
  const PetscErrorCode error = ComplexSeriesFit(&source, Sample, &segment->energy);

  PetscCall(PetscFree(breaks));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode NetworkFitEnergy(Network *network)
{
  PetscFunctionBeginUser;
  for (Segment *segment = network->segments; segment < network->segments + network->count; segment++)
    if (segment->interval >= 0 && network->system->intervals[segment->interval].has_energy &&
        segment->energy.re.panels == 0)
      PetscCall(FitSegment(network, segment));
  PetscFunctionReturn(PETSC_SUCCESS);
}
