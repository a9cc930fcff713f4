/* The energy of the scalars, which are sums of states and integrals. With it the whole energy is |measure x|^2, where
 * measure differs from the identity only on the states and on a few directions among the fields. excite is its
 * pseudo-inverse. Both give nothing to the delays, nor to states that have no energy. */
#pragma once

#include "analysis/galerkin.h"

/* All zeros is an empty one. */
typedef struct {
  const Galerkin *galerkin;
  int directions, order; /* of the matrices: the directions, and then the states */
  Complex *direction;    /* orthonormal rows of field_size */
  Complex *measure, *excite;
  Complex *work;
  int unweighted; /* states, or combinations of them, with no energy */
  bool traces;    /* the energy holds values at points that are no states; they are left out */
  bool real;
} Lumped;

/* Refuses an energy that can be negative. After an error it must still be destroyed. */
PetscErrorCode LumpedCreate(const Galerkin *galerkin, Lumped *lumped);
PetscErrorCode LumpedDestroy(Lumped *lumped);

typedef enum { MEASURE, MEASURE_ADJOINT, EXCITE, EXCITE_ADJOINT } Weighing;

/* In place. */
void LumpedApply(const Lumped *lumped, Weighing weighing, Lanes x[]);
