/* What becomes of a very short wave along a segment. Only waves of equal speed still couple, so each such family obeys
 * dW/dt = B W with its own block of the coupling: geometrical optics. Nothing here is collective. */
#pragma once

#include "model/network.h"

/* A place is told by the time that the family takes from the segment's left end to there, or back. */
typedef struct {
  int segment, direction;
  int count, wave[MAX_WAVES];
  int cells;
  const double *edges; /* of the cells, in each of which the coefficients count as constant */
  double *times;       /* at the edges */
  Complex *exponents;  /* the integral of B dt over each cell; for one wave, up to each edge */
  Complex *crossing;   /* the propagator over the whole segment */
} Family;

/* All zeros is an empty one. */
typedef struct {
  int cells;
  double *edges;
  double *changes; /* of the coefficients across the cell before each edge: up to 1 if it follows them, as all but those
                      at a jump do */
  bool coarse;     /* following them would take too many cells */
  int count;
  Family families[MAX_WAVES];
  int family_of[MAX_WAVES];
} Transport;

PetscErrorCode TransportCreate(const Network *network, int segment, Transport *transport);
PetscErrorCode TransportDestroy(Transport *transport);

/* For a family that moves. The first two are exact inverses. */
double FamilyTimeAt(const Family *family, double x);
double FamilyPlaceAt(const Family *family, double time);
/* Applies to w the propagator between two such times, low <= high, in the direction of the wave; or its adjoint. */
void FamilyCarry(const Family *family, double low, double high, bool adjoint, Complex w[]);
/* The same for a family of zero speed, which rests at x for the time t. */
void FamilyRest(const Network *network, const Family *family, double x, double t, bool adjoint, Complex w[]);

static inline double FamilyCrossingTime(const Family *family)
{
  return family->times[family->cells];
}
