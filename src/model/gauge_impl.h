/* A gauge on one segment; for gauge.c and gauge_rate.c only. */
#pragma once

#include "model/gauge.h"

enum { SAMPLES = 33 }; /* of an exponent, which is an integral and so varies slowly */

/* phi_i = gain_i - rate time_i, where the two are the integrals of Re coupling_ii / speed_i and 1 / speed_i. */
typedef struct {
  const Segment *segment;
  Series integrals; /* m gains, then m times */
  double rate;
} Exponents;

/* A matrix of a segment whose entry (i, j) leads from port columns + j to port rows + i of that segment. A negative
 * offset stands for the user's fields, which the gauge leaves alone. */
typedef struct {
  const ComplexSeries *series;
  int width, rows, columns;
  const Exponents *exponents;
} GaugedBlock;

enum { BLOCKS = 5, LINKING_BLOCKS = 3, MOST_SEGMENT_PORTS = MAX_WAVES + MAX_SOURCES + MAX_INTEGRALS };

/* The caller sets the rate, and destroys the integrals. */
PetscErrorCode ExponentsCreate(const Segment *segment, Exponents *exponents);
/* phi at x for each of the segment's ports; it is zero for sources and integrals. */
void ExponentsEval(const Exponents *exponents, double x, double phi[]);
/* phi at the right end, by the network's ports. At the left end it is zero. */
void ExponentsAtPorts(const Exponents *exponents, double entering[], double leaving[]);

/* The coupling, the source and the weights, which link ports; then the basis and its inverse. */
GaugedBlock GaugeBlock(const Exponents *exponents, int which);
/* The logarithm of what the gauge multiplies entry k by. */
double BlockLogFactor(const GaugedBlock *block, const double phi[], int k);

static inline double SamplePlace(const Segment *segment, int n)
{
  return segment->length * n / (SAMPLES - 1);
}
