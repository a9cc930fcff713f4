/* One run in time, from the initial data to the final time or to the reason why it could not get there. */
#pragma once

#include "base/monitor.h"
#include "evolve/history.h"
#include "evolve/observer.h"
#include "evolve/stepper.h"

typedef PetscErrorCode (*SnapshotFn)(void *context, PetscInt k, double t, const Snapshot *snapshot);

typedef struct {
  Scheme scheme;
  const TsOptions *options;
  int records;        /* the most that the history keeps; with 0, it has only the two ends */
  PetscInt snapshots; /* how many, evenly spaced over the run; or 0 */
  SnapshotFn take;    /* gets each of them, on every rank */
  void *context;
  const FineSolution *fine; /* to measure the last error against; optional */
  FineSolution *kept;       /* receives the last solution; optional */
  Monitor monitor;
} MarchRequest;

/* The same on every rank, and up to date whenever a snapshot is taken. The caller destroys the history. */
typedef struct {
  History history;
  Method method;
  PetscInt N; /* that the mesh has */
  PetscInt steps;
  bool shortened;          /* some steps were, for the forcing */
  double grid_oscillation; /* of the last solution: see MeasureGridOscillation() */
  char stop[256];          /* why the run ended early, as a clause; or empty */
  const char *advice;      /* what to do about it, as a sentence */
  bool ran_out;            /* that reason is -ts_max_steps */
} Outcome;

/* Refuses a bad scheme, and a run that cannot fit in memory. Collective. */
PetscErrorCode MarchCheck(MPI_Comm comm, const Data *data, const MarchRequest *request);
/* Collective. */
PetscErrorCode March(MPI_Comm comm, const Data *data, const MarchRequest *request, Outcome *outcome);
