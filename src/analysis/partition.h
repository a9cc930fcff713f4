/* Where the elements of a network lie. */
#pragma once

#include "model/network.h"

typedef struct {
  int segment;
  double a, b; /* in the segment's own x */
} Stretch;

/* Segment by segment, from left to right. All zeros is an empty one. */
typedef struct {
  int count;
  Stretch *at;
} Partition;

/* Elements across which no solution with |s| <= radius turns or grows by much more than the phase. There are none if
 * more than the most would be needed. */
PetscErrorCode PartitionCreate(const Network *network, double radius, double phase, int most, Partition *partition);
/* Halves elements until polynomials with that many terms miss no more than a share of the coefficients' mean square, or
 * until there are more than the most. Two degrees would agree in missing a finer grating. If weighed, the weight of the
 * energy counts as a coefficient. */
PetscErrorCode PartitionFollow(const Network *network, int terms, bool weighed, double share, int most,
                               Partition *partition);
/* The least time in which the slowest wave crosses one of the elements that refining the other partition has made; or
 * INFINITY. */
double PartitionBriefestNew(const Network *network, const Partition *partition, const Partition *other);
/* Halves the marked elements, or all if marked is NULL. */
PetscErrorCode PartitionSplit(const bool marked[], Partition *partition);
PetscErrorCode PartitionDestroy(Partition *partition);

/* The sum over the segments of the time in which the slowest wave crosses. */
double NetworkCrossingTime(const Network *network);
