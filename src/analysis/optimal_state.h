/* The initial state that gains most by a time, in the user's variables. Nothing here is collective. */
#pragma once

#include "analysis/refinement.h"
#include "base/monitor.h"

typedef struct {
  int points;
  double *x;       /* a cut stands twice */
  Complex *fields; /* 2 x points x fields: at the start, and at that time */
} IntervalState;

/* All zeros is none. */
typedef struct {
  bool found;
  int count;
  IntervalState *intervals;
  Complex *scalars; /* 2 x the user's */
  double gain;
} OptimalState;

/* Refines until the state's gain is near that which is sought, as far as the work allows. At the time 0, where every
 * state is optimal, it is the one that is so at the next time. There may be none. */
PetscErrorCode OptimalStateFind(const Network *network, double time, double next, double sought, double bytes,
                                Monitor monitor, OptimalState *state);
PetscErrorCode OptimalStateClear(OptimalState *state);
