/* W_t = M W + forcing as a PETSc TS, with defaults that keep the error in time below the error in space. */
#pragma once

#include "evolve/forcing.h"
#include "evolve/step_limit.h"
#include "evolve/ts_options.h"

/* How the steps are taken. */
typedef struct {
  char name[MAX_METHOD_NAME]; /* PETSc's */
  double rtol;                /* NaN if the steps are fixed */
  double step;                /* the fixed step, or NaN */
  bool first_order;
  bool risky; /* it exceeds the limit of stability */
} Method;

/* All zeros may be destroyed. */
typedef struct {
  const Data *data;         /* borrowed */
  const TsOptions *options; /* borrowed */
  Operator *op;
  Forcing forcing;
  StepLimiter limiter;
  Mat M, jacobian; /* the second only for implicit methods */
  Vec W;
  int parts; /* doubles to an unknown in the array of W */
  TS ts;
  Method method;
  bool adaptive;
  double first_step;
  double stable_step; /* about the longest that the method can take; infinite if it is implicit */
  double least_step;  /* one so short has collapsed */
  bool shortened;     /* the last step was, for the forcing */
  double shift;       /* of the Jacobian as it is */
  double slack;       /* a relative tolerance that still leaves the error in time below that in space */
  double radius;      /* the spectral radius of the transport terms */
  double ripples;     /* the share of W that the grid does not resolve, where that may loosen the tolerance */
  Vec *work;          /* to measure it; NULL where it may not */
} Stepper;

/* The spectral radius of the transport terms. */
double TransportRadius(const Data *data, const Mesh *mesh);

/* The user's options, or if they name no method and the scheme is stiff, those of an implicit one. */
PetscErrorCode StepperChooseMethod(const Data *data, const Scheme *scheme, const TsOptions *given, TsOptions *chosen);

/* The stepper must stay where it is, and be destroyed even after an error. Collective. */
PetscErrorCode StepperCreate(MPI_Comm comm, const Data *data, const Scheme *scheme, const TsOptions *options,
                             Stepper *stepper);
PetscErrorCode StepperDestroy(Stepper *stepper);

/* An upper estimate of the memory on all ranks together. */
PetscErrorCode StepperEstimateBytes(const Data *data, const Mesh *mesh, const TsOptions *options, double *bytes);

/* rate = M W + forcing. Collective. */
PetscErrorCode StepperRate(Stepper *stepper, double t, Vec W, Vec rate);
/* Makes ready for the next step, when the waves have about that size. Collective. */
PetscErrorCode StepperPrepare(Stepper *stepper, double size);
