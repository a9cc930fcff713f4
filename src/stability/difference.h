/* At high frequency only waves of the same speed exchange energy, and lumped states, sources and integrals stand
 * aside. What is left is a difference equation with delays, whose characteristic matrix is
 *
 *   I - M(s),     M(s) = J mixing diag(exp(gain - s time)).
 *
 * Its determinant is almost periodic in Im s, so that each of its zeros recurs at ever higher frequencies. */
#pragma once

#include "evans/roots.h"
#include "evans/scales.h"
#include "stability/phases.h"

typedef struct {
  int n, nodes;   /* the unknowns of the loops, and how many of them lie on a cycle */
  Entries edges;  /* J mixing, on cycles only */
  int *component; /* strongly connected, of each unknown */
  const double *time;
  Complex *gain;
  double round_trip; /* the sum of the times on cycles */
  double unit;       /* an e-fold in a cycle */
  Phases phases;
  Entries matrix; /* as last formed, with an entry for each edge first */
  Factors factors;
  Complex *right, *left, *next;
  double stalled; /* the largest real part at which an iteration has crept along, and found no zero */
  double work;    /* as the determinant counts it */
} Difference;

PetscErrorCode DifferenceCreate(const Scales *scales, Difference *difference);
PetscErrorCode DifferenceDestroy(Difference *difference);

/* Forms a matrix that is similar to M(s). shift, which may be NULL, is added to Im s for each independent time. */
PetscErrorCode DifferenceMatrix(Difference *difference, Complex s, const double shift[]);

/* The number of zeros in one period that lie to the right of the rate; -1 if they cannot be counted. */
PetscErrorCode DifferenceCount(Difference *difference, bool real, double rate, int *count);

/* Moves zero->s to a zero; NaN if it finds none, or only one that is clearly to the left of floor. Its error is what
 * round-off does to it, which is much for a multiple zero. */
PetscErrorCode DifferenceZero(Difference *difference, double floor, Root *zero);

/* Moves a zero to the largest real part that it reaches nearby, as the independent phases vary. It stops once the work
 * passes the budget. */
PetscErrorCode DifferenceAscend(Difference *difference, double budget, Root *zero);
