/* exp(t A) of the elements at the multiples of an interval of time, between coordinates in which the energy is the
 * squared length. A step is the L-stable (3, 4) Pade approximant (Hairer and Wanner, Solving Ordinary Differential
 * Equations II, IV.3), whose four poles fill the lanes of one resolvent. A small problem squares the dense matrix of
 * that step instead of repeating it. Nothing here is collective. */
#pragma once

#include "analysis/lumped.h"
#include "analysis/resolvent.h"
#include "analysis/singular.h"

enum { MAX_POWERS = 31 };

/* exp(scale) (re + i im), on the terms of the waves. With real data there is no im. */
typedef struct {
  double *re, *im, scale;
} Power;

typedef struct {
  double interval;
  int last;  /* the highest multiple */
  int gains; /* about how many are wanted */
} TimeGrid;

/* All zeros is an empty one. */
typedef struct {
  Galerkin galerkin;
  Lumped lumped;
  Resolvent resolvent;
  Lanes residues;
  TimeGrid times;
  double steps; /* in an interval */
  bool dense;
  Power powers[MAX_POWERS]; /* over 1, 2, 4 ... intervals; each is made on first use */
  double cost;              /* of a few gains, in floating-point operations at the speed of a matrix product */
  Lanczos lanczos;
  int multiple[LANES];
  Lanes *x, *work;
} Propagator;

/* bytes is the memory for dense matrices. After an error it must still be destroyed. */
PetscErrorCode PropagatorCreate(const Network *network, const Partition *partition, int terms, TimeGrid times,
                                double bytes, Propagator *propagator);
PetscErrorCode PropagatorDestroy(Propagator *propagator);

/* Chooses a time for each lane, for the next two. */
PetscErrorCode PropagatorSetMultiples(Propagator *propagator, const int multiple[LANES]);
/* The gains, with the optimal initial states left in propagator->x. */
PetscErrorCode PropagatorFindGains(Propagator *propagator, SingularValues *found);
/* Overwrites x, of unit length, by the unknowns that it evolves into, divided by their norm: the gain. */
void PropagatorEvolve(Propagator *propagator, Lanes x[], double gains[LANES]);
