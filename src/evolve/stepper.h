/* W_t = M W + forcing as a PETSc TS, with defaults that keep the error in time below the error in space. */
#pragma once

#include <petscts.h>

#include "evolve/forcing.h"

typedef struct {
  Operator *op;
  Forcing forcing;
  Mat M, jacobian; /* the second only for implicit methods */
  Vec W;
  int stride; /* this rank's unknowns are every stride-th double in the array of W */
  TS ts;
  bool adaptive;
  double first_step;
  double stable_step; /* about the longest that the method can take; infinite if it is implicit */
  double least_step;  /* one so short has collapsed */
  double rtol;
  bool own_atol;  /* the user has set the absolute tolerance */
  double radius;  /* the spectral radius of the transport terms */
  double ripples; /* the share of W that the grid does not resolve, where that may loosen the tolerance */
  Vec *work;      /* to measure it; NULL where it may not */
} Stepper;

/* Reads -mat_type and -ts_*. The stepper must stay where it is, and be destroyed even after an error. Collective. */
PetscErrorCode StepperCreate(MPI_Comm comm, const Data *data, const Scheme *scheme, Stepper *stepper);
PetscErrorCode StepperDestroy(Stepper *stepper);

/* An upper estimate of the memory for each grid point, with the options as they are. */
PetscErrorCode StepperBytesPerPoint(const Data *data, const Scheme *scheme, double *bytes);

/* Makes ready for the next step, when the unknowns have that root mean square. Collective. */
PetscErrorCode StepperPrepare(Stepper *stepper, double size);
