/* What a run reports of its solution at one time: the energy, the error, the outputs and the snapshots.
 *
 * The norm of a two-point problem is the H-norm of W. That of any other is the user's energy. */
#pragma once

#include "evolve/data.h"
#include "evolve/fine_solution.h"

/* The solution in the user's variables, which rank 0 alone has. */
typedef struct {
  const Mesh *mesh;
  double *x;               /* the user's, for the points of each interval in turn */
  Complex *fields, *exact; /* in the mesh's numbering; the second is NULL if it is not known */
  Complex *scalars;        /* the user's own unknowns */
} Snapshot;

/* All zeros may be destroyed. */
typedef struct {
  const Data *data; /* borrowed, like the next two */
  const Operator *op;
  const FineSolution *fine; /* for the error at the final time; may be NULL */
  int parts;
  double *work; /* this rank's unknowns; allocated when it is first needed */
  Complex *g, *scalars, *exact_scalars, *g_t, *rates;
  Snapshot snapshot;
} Observer;

PetscErrorCode ObserverCreate(const Data *data, const Operator *op, int parts, const FineSolution *fine,
                              Observer *observer);
PetscErrorCode ObserverDestroy(Observer *observer);

/* The values in a record; see history.h. */
int RecordWidth(const Data *data);
/* Whether an output holds a time derivative. */
bool OutputsNeedRates(const Data *data);
/* The memory that snapshots take on rank 0, for each unknown. */
double SnapshotBytesPerUnknown(const Data *data);

/* For outputs that hold a time derivative. */
typedef struct {
  const double *w_t; /* of this rank's unknowns */
  double step;       /* for differences of the conditions' data */
} Rates;

/* w holds this rank's unknowns. rates is NULL if no output needs it. Both are collective. */
PetscErrorCode ObserveRecord(Observer *observer, double t, const double w[], const Rates *rates, double record[]);
PetscErrorCode ObserveSnapshot(Observer *observer, double t, const double w[]);
