/* Errors at the final time, and the rates at which they fall, over lists of orders and grids. */
#pragma once

#include "evolve/evolve.h"

enum { CONVERGE_MAX_LIST = 64 };

/* Both lists ascend, with no value twice. */
typedef struct {
  int order_count, grid_count;
  PetscInt orders[CONVERGE_MAX_LIST], grids[CONVERGE_MAX_LIST];
  double dissipation;
} ConvergePlan;

/* The outcome on one grid. A value that is not known is NaN. */
typedef struct {
  PetscInt N;
  double error; /* relative, in the H-norm */
  double rate;  /* against the grid before */
  bool noise;   /* the error is that of round-off and time stepping, so it gives no rate */
} ConvergeRow;

/* Reads -p, -N and -dissipation, and refuses at once if any of the runs would be refused. Collective. */
PetscErrorCode ConvergePlanFromOptions(SbpProblem problem, const Data *data, ConvergePlan *plan);

/* The row of a run, which follows the row before (or NULL) of the same order. */
ConvergeRow ConvergeRowOf(PetscInt N, const Evolution *evolution, const ConvergeRow *before);
