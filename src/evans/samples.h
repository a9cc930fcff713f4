/* Samples of a segment's coefficients, and what a wave gathers as it crosses the segment. */
#pragma once

#include "linalg/dense.h"
#include "model/network.h"

typedef struct {
  const Segment *segment;
  double time[MAX_WAVES];  /* of a crossing: the integral of 1 / |speed|; 0 for a zero speed */
  Complex gain[MAX_WAVES]; /* the logarithm of the growth in a crossing: the integral of coupling[i][i] / |speed| */
  double slowest;          /* the longest of these times */
  double top_speed;
  double coupling_size; /* a bound on the frequencies that coupling adds; set with the network's scales */
  bool constant;        /* no coefficient varies */
  int panels;           /* on which all coefficients are smooth */
  double *edges;
  int samples; /* from x = 0 to the length, close enough to follow the coefficients; at least 3 */
  double *x;
  double *speed;     /* m at each sample */
  Complex *coupling; /* m x m */
  double *passage;   /* 2 m: the time and the real part of the gain, integrated from 0 to x */
} SegmentScales;

/* The segment is borrowed. */
PetscErrorCode SegmentScalesCreate(const Segment *segment, SegmentScales *scales);
PetscErrorCode SegmentScalesDestroy(SegmentScales *scales);

/* The largest modulus of each entry of the coupling. */
void CouplingPeaks(const SegmentScales *scales, double peak[]);
