#include "model/grading.h"

#include "linalg/series_grading.h"
#include "model/gauge.h"

static PetscErrorCode HasThinFeature(const Network *network, bool *found)
{
  Breaks cuts = {0};

  PetscFunctionBeginUser;
  for (const Segment *segment = network->segments; segment < network->segments + network->count; segment++) {
    const Series *const series[] = {&segment->speed,     &segment->coupling.re, &segment->coupling.im,
                                    &segment->source.re, &segment->source.im,   &segment->weights.re,
                                    &segment->weights.im};

    PetscCall(SeriesGrade(PETSC_STATIC_ARRAY_LENGTH(series), series, &cuts));
  }
  *found = cuts.count > 0;
  PetscCall(PetscFree(cuts.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode NetworkCreateGraded(const Network *network, Network *graded)
{
  bool found;
  double rate;

  PetscFunctionBeginUser;
  *graded = (Network){0};
  PetscCall(HasThinFeature(network, &found));
  if (!found) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(NetworkBuild(network->system, CUT_GRADED, graded));
  PetscCall(GaugeFind(graded, &found, &rate));
  if (found) PetscCall(GaugeApply(rate, graded));
  PetscFunctionReturn(PETSC_SUCCESS);
}
