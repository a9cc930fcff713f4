/* One run of the eigensolver about one shift: a single pass of Arnoldi if that will do, and else SLEPc's Krylov-Schur.
 * All is collective on the solver's communicator. */
#pragma once

#include "eigen/request.h"
#include "eigen/shifted.h"
#include "eigen/slepc_options.h"

typedef enum { FOUND, STALLED, SINGULAR } Outcome;

typedef struct {
  Shifted shifted;
  EPS eps;
  SlepcOptions slepc;
  PetscOptions options; /* those that eps reads */

  Pairs pairs;        /* converged in the last run, not yet measured */
  double reach;       /* it has every eigenvalue that is nearer to the shift, if it FOUND them without a start */
  double void_radius; /* it has shown that none is nearer than this, which may be 0 */
  int allocated;      /* vectors in pairs */
  bool one_pass;      /* SLEPc has not run since the last single pass, and holds no basis */
  Complex *work;

  KrylovRequest request; /* of the last run */
  uint64_t seed;
} Krylov;

/* unit is 1 / crossing time. */
PetscErrorCode KrylovCreate(MPI_Comm comm, const Network *network, const Scheme *scheme, const SlepcOptions *slepc,
                            double unit, Krylov **krylov);
PetscErrorCode KrylovDestroy(Krylov **krylov);

/* SINGULAR: the shift is on an eigenvalue, or so close that the others would suffer. */
PetscErrorCode KrylovRun(Krylov *krylov, const KrylovRequest *request, Outcome *outcome);
/* Runs krylov->request again from fresh noise, outside the span of the pairs, and appends to them. The vectors that it
 * adds are Schur vectors. */
PetscErrorCode KrylovRunDeflated(Krylov *krylov, Outcome *outcome);

/* PairsMeasure() with this solver's operator. */
PetscErrorCode KrylovMeasure(Krylov *krylov, Pairs *pairs);

/* For eigen/one_pass.c, and not collective: makes pairs.vector hold so many vectors at least; tells whether an
 * eigenvalue at that distance from the shift makes the last run SINGULAR; and writes that run's line of -info :eps. */
PetscErrorCode KrylovReserve(Krylov *krylov, int vectors);
bool KrylovTooNear(const Krylov *krylov, double distance);
PetscErrorCode KrylovLog(const Krylov *krylov, int vectors, PetscInt passes, bool converged);
