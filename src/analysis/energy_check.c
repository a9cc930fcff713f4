#include "analysis/energy_check.h"

#include "analysis/lumped.h"
#include "evans/small.h"
#include "linalg/dense.h"

static PetscErrorCode Warn(const Lumped *lumped, Notes *warnings)
{
  PetscFunctionBeginUser;
  if (lumped->unweighted)
    PetscCall(NotesAdd(warnings,
                       "The energy gives no weight to %d of the lumped states, such as an end value whose time "
                       "derivative stands in a condition. Those are neither disturbed nor measured; to count them, add "
                       "their terms to the model's energy.",
                       lumped->unweighted));
  if (lumped->traces)
    PetscCall(NotesAdd(warnings, "The energy holds values at points that have no time derivative of their own, perhaps "
                                 "through a scalar. No integral bounds these, so the norm leaves them out."));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the weight still changes between two distances from x, as parts of the segment; their sign is the side. */
static PetscErrorCode IsSingular(const Network *network, const Segment *segment, double x, const double distances[2],
                                 bool *singular)
{
  const double alike = 1.5;
  Complex C[MAX_ENTRIES];
  double volume[2];

  PetscFunctionBeginUser;
  for (int k = 0; k < 2; k++) {
    const double place = x + distances[k] * segment->length;

    if (place <= 0 || place >= segment->length) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(SegmentEnergyRoot(network, segment, place, C));
    volume[k] = creal(ProductLog(SmallSolve(segment->m, 0, C, NULL)));
  }
  *singular |= fabs(volume[1] - volume[0]) > log(alike);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A weight such as x^2 makes the norm unbounded, or nearly so: a wave that starts there has next to no energy. The
 * places tried are the ends, and the extremes of each field's weight, which are known to about 1e-8 only. */
static PetscErrorCode InspectWeight(const Network *network, const Segment *segment, Notes *warnings)
{
  const double from_end[2] = {1e-6, 1e-9}, from_extreme[2] = {2e-6, 1e-7};
  const int extremes = segment->energy.re.panels > 0 ? 2 * segment->m : 0;
  bool singular = false;
  double x = 0;

  PetscFunctionBeginUser;
  for (int k = -2; k < extremes && !singular; k++) {
    const double *d = k < 0 ? from_end : from_extreme;

    if (k < 0) x = (k + 2) * segment->length;
    else (void)SeriesMinimum(&segment->energy.re, k / 2 * (segment->m + 1), k % 2 ? -1 : 1, &x);
    for (int side = -1; side <= 1; side += 2)
      PetscCall(IsSingular(network, segment, x, (double[]){side * d[0], side * d[1]}, &singular));
  }
  if (singular)
    PetscCall(NotesAdd(warnings,
                       "The energy's weight vanishes or is infinite at x = %g. The true gains may then be "
                       "infinite, and those given are only lower bounds.",
                       ShownX(segment->from + x, segment->length)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EnergyInspect(const Network *network, bool *real, Notes *warnings)
{
  const double cells = 16; /* whose quadrature samples the energy */
  Galerkin galerkin = {0};
  Lumped lumped = {0};
  Partition partition;

  PetscFunctionBeginUser;
  for (const Segment *segment = network->segments; segment < network->segments + network->count; segment++)
    if (segment->interval >= 0) PetscCall(InspectWeight(network, segment, warnings));
  PetscCall(PartitionCreate(network, cells / NetworkCrossingTime(network), 1, INT_MAX, &partition));
  PetscErrorCode error = GalerkinCreate(network, &partition, (ElementKind){1, .weighed = true}, &galerkin);

  if (!error) error = LumpedCreate(&galerkin, &lumped);
  if (!error) error = Warn(&lumped, warnings);
  *real = galerkin.real && lumped.real;
  PetscCall(LumpedDestroy(&lumped));
  PetscCall(GalerkinDestroy(&galerkin));
  PetscCall(PartitionDestroy(&partition));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
