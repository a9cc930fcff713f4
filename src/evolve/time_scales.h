/* The sizes that make steps, tolerances and default times independent of units. Nothing here is collective. */
#pragma once

#include "model/network.h"

typedef struct {
  double fastest, slowest; /* of the speeds that are not zero */
  double crossing;         /* the time that the fastest wave takes to cross */
  double share;            /* of the grid */
} SegmentSpeeds;

/* All zeros may be destroyed. */
typedef struct {
  SegmentSpeeds *segments;
  double crossing;      /* the time that the fastest waves take to cross the longest interval or delay */
  double compression;   /* the most that a wave is shortened as it slows down within a segment */
  double rate;          /* about the spectral radius of the couplings and of the lumped states */
  double amplification; /* the largest factor by which the junction multiplies a wave; at least 1 */
  double largest_share;
  /* By port: the size of the waves that go with a unit of a wave, a source, an integral or a state. */
  double *gain;
} TimeScales;

PetscErrorCode TimeScalesCreate(const Network *network, TimeScales *scales);
PetscErrorCode TimeScalesDestroy(TimeScales *scales);
