/* One run of SLEPc about one shift. All is collective on the solver's communicator. */
#pragma once

#include "base/box.h"
#include "spectrum/choices.h"
#include "spectrum/mode.h"
#include "spectrum/shifted.h"

/* What a run is to find. */
typedef struct {
  Complex shift;
  Box box, hole; /* eigenvalues are wanted in the box and outside the hole */
  /* A run ends when it has met an eigenvalue beyond the radius, and so has all that are nearer. With radius 0 it ends
   * when it has count eigenvalues: the nearest to the shift, or those in the box if there is a start. */
  double radius;
  int count;
  int room;             /* vectors in the Krylov basis */
  double tolerance;     /* relative to the distance from the shift */
  const Complex *start; /* a sum of approximate eigenvectors, or NULL */
} Quest;

typedef enum { FOUND, STALLED, SINGULAR } Outcome;

typedef struct {
  Shifted shifted;
  EPS eps;
  Choices choices;
  double unit; /* 1 / crossing time */

  Pairs pairs;   /* converged in the last run, not yet measured */
  double reach;  /* it has every eigenvalue that is nearer to the shift, if it FOUND them without a start */
  int allocated; /* vectors in pairs */
  Complex *work;

  Quest quest;         /* the rest is the state of a run */
  bool blocked, ended; /* a Ritz value has failed the test of convergence; one beyond the radius has passed it */
  uint64_t seed;
} Krylov;

PetscErrorCode KrylovCreate(MPI_Comm comm, const Waves *waves, const Scheme *scheme, const Choices *choices,
                            double unit, Krylov **krylov);
PetscErrorCode KrylovDestroy(Krylov **krylov);

/* SINGULAR: the shift is on an eigenvalue, or so close that the others would suffer. */
PetscErrorCode KrylovRun(Krylov *krylov, const Quest *quest, Outcome *outcome);

/* One start vector yields one eigenvector for each eigenvalue. This adds the others of multiple eigenvalues to the
 * pairs of the last run, by further runs in the complement of what is found. */
PetscErrorCode KrylovComplete(Krylov *krylov, Outcome *outcome);
