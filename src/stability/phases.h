/* The phases that the cycles of a graph of delays can have together. Along Im s they run through a torus, whose
 * dimension is the number of cycle times that are independent over the rationals (Kronecker's theorem). */
#pragma once

#include "evans/entries.h"

enum { MAX_RANK = 3 }; /* up to which relations are sought among several times at once */

/* The time of an edge, as a sum of parts that are rational multiples of independent times. */
typedef struct {
  int count;
  int index[MAX_RANK];
  double time[MAX_RANK];
} Parts;

typedef struct {
  int rank;
  Parts *parts;    /* of each edge; around each cycle they add up to its time */
  double period;   /* in Im s, if the rank is 1 and no time is too short to relate; else INFINITY */
  double multiple; /* the most turns that an edge's phase makes on one way round the torus; INFINITY if not known */
} Phases;

/* An edge takes the time of its column. The graph's components are strongly connected. */
PetscErrorCode PhasesCreate(int n, const Entries *edges, const double time[], Phases *phases);
PetscErrorCode PhasesDestroy(Phases *phases);
