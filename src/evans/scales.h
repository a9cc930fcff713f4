/* What the grid-free methods need to know of a network: its time scales, its loops, and samples of its segments. */
#pragma once

#include "evans/loops.h"
#include "evans/roots.h"

/* An eigenvalue of P_ZZ at a sample, in a loop. The determinant is singular there. */
typedef struct {
  Complex s;
  double reach;    /* the distance to the nearest at the neighbouring sample */
  double strength; /* at a distance d, this stretch of x adds about strength / d to the phase of the waves */
} Singularity;

typedef struct {
  const Network *network;
  SegmentScales *segments;
  /* Crossing times of whole intervals, however they are cut. The slowest is also at least half the longest way that a
   * disturbance has to take between two waves of a loop. */
  double slowest, fastest;
  double round_trip;    /* the sum of the crossing times in the loops, or of all if no wave is in a loop */
  double cycle;         /* the time of one way there and back: the lesser of round_trip and twice the slowest */
  double spacing;       /* 2 pi / round_trip: the mean distance between eigenvalues */
  double grid_spacing;  /* the same on a grid, where all waves have eigenvalues, in loops or not */
  double mean_rate;     /* the sum of their gains, over round_trip */
  double coupling_size; /* a bound on the frequencies that coupling adds */
  double feedback_size; /* the same with what coupling and a reflection add together */
  double state_rate;    /* the largest modulus of an eigenvalue of the lumped states alone */
  double top_speed;

  int *loop; /* of each port, named by one of its ports; -1 outside all loops */
  Loops loops;
  bool has_loops; /* else there are no isolated eigenvalues */
  bool coupled;   /* within a loop, the coupling has entries off its diagonal */

  /* Zero speeds have an essential spectrum: the eigenvalues of their block of the coupling, over all x. */
  bool continuous;
  Box continuum;
  Root continuum_leader; /* where it reaches farthest to the right */
  int singularity_count;
  Singularity *singularities;
} Scales;

/* Not collective, like everything in this folder. The network is borrowed. */
PetscErrorCode ScalesCreate(const Network *network, Scales *scales);
PetscErrorCode ScalesDestroy(Scales *scales);

/* The essential spectrum and its mirror image in the real axis, with a margin; an empty box if there is none. */
Box EssentialSpectrumBox(const Scales *scales);
/* The same of the zero speeds in loops: where a search for eigenvalues does not go by default. */
Box EssentialSpectrumExclusion(const Scales *scales);
