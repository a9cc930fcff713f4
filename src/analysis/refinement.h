/* Ever finer elements for gains in time, as far as the work and the memory allow. Nothing here is collective. */
#pragma once

#include "analysis/propagator.h"

/* The relative error that is promised. */
static const double TRANSIENT_ACCURACY = 1e-2;

/* Set the first three, and leave the rest zero. */
typedef struct {
  const Network *network;
  TimeGrid times;
  double bytes;
  Partition partition;
  int terms;
  double lacking;          /* if above 1, how many times too coarse they are for the waves that a grating reflects */
  Propagator coarse, fine; /* the first has half the terms */
} Refinement;

/* Makes the first level, or the next. It must be destroyed, whether there is one or not, and after an error. */
PetscErrorCode RefinementNext(Refinement *refinement, bool *refined);
PetscErrorCode RefinementDestroy(Refinement *refinement);
