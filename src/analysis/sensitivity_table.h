/* The slopes and condition numbers of a list of the PDE's eigenvalues. */
#pragma once

#include "analysis/sensitivity_slope.h"
#include "base/monitor.h"
#include "evans/roots.h"

/* It holds only doubles, so that the ranks can add theirs up. */
typedef struct {
  double multiplicity; /* 0 for a root that is NaN */
  double found, defective, condition;
} Conditioning;

/* Likewise. */
typedef struct {
  Complex slope; /* of a multiple eigenvalue, that of the mean */
  double error;
} Slope;

/* All zeros is empty. */
typedef struct {
  int count, parameters;
  int *first; /* of the rows that hold the same eigenvalue */
  int *image; /* the row whose results are mirrored in the real axis to give this one's, or -1 */
  Conditioning *rows;
  Slope *slopes; /* count x parameters */
} SlopeTable;

typedef struct {
  int parameters;
  const char *const *names;
  Monitor monitor;
  /* Optional. Rank 0 then does all the work, and calls this with the adjoint modes of each first row. */
  PetscErrorCode (*keep)(void *context, const AdjointProblem *base, const Eigenspace *space, int first);
  void *context;
} SlopeRequest;

/* Collective. The caller destroys the table, after an error too. */
PetscErrorCode SlopeTableCreate(SbpProblem problem, const SlopeRequest *request, int count, const Root roots[],
                                SlopeTable *table);
PetscErrorCode SlopeTableDestroy(SlopeTable *table);
