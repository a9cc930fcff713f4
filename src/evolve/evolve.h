/* One run in time, from the initial data to the final time or to the reason why it could not get there. */
#pragma once

#include "evolve/history.h"
#include "evolve/snapshots.h"

typedef struct {
  Scheme scheme;
  bool recorded;       /* keep a history along the way, not only at the two ends */
  PetscInt snapshots;  /* how many, evenly spaced from 0 to T; or 0 */
  ProgressFn progress; /* optional */
} EvolveRequest;

/* The same on every rank, but for the snapshots. All zeros may be destroyed. */
typedef struct {
  History history;
  Snapshots snapshots;
  char method[64]; /* PETSc's name for it */
  double rtol;     /* NaN if the steps were fixed */
  double step;     /* the fixed step, or NaN */
  bool risky;      /* the fixed step exceeds the limit of stability */
  PetscInt steps;
  double raggedness;  /* of the last solution: see MeasureRaggedness() */
  char stop[256];     /* why the run ended early, as a clause; or empty */
  const char *advice; /* what to do about it, as a sentence */
  bool ran_out;       /* that reason is -ts_max_steps */
} Evolution;

/* Refuses a bad scheme, and a run that cannot fit in memory. Collective. */
PetscErrorCode EvolveCheck(MPI_Comm comm, const Data *data, const EvolveRequest *request);
/* Collective. */
PetscErrorCode Evolve(MPI_Comm comm, const Data *data, const EvolveRequest *request, Evolution *evolution);
PetscErrorCode EvolutionDestroy(Evolution *evolution);

static inline const Record *EvolutionEnd(const Evolution *evolution)
{
  return &evolution->history.records[evolution->history.count - 1];
}
