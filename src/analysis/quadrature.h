/* Gauss's rule on a stretch of a segment, applied to each piece on which all coefficients are polynomials. */
#pragma once

#include "analysis/legendre.h"
#include "model/network.h"

typedef struct {
  double x, weight;
  double value[MAX_TERMS], slope[MAX_TERMS]; /* of the polynomials that are orthonormal on the stretch */
} GaussPoint;

typedef struct {
  const Network *network;
  const Segment *segment;
  double a, b;
  int terms;
  double from, to; /* the piece in hand */
  int next;
} Quadrature;

/* How far from x on, up to the end, all coefficients are polynomials. */
double EndOfPiece(const Network *network, const Segment *segment, double x, double end);
/* On a < x < b in the segment's own x, with that many polynomials; there may be none. */
Quadrature QuadratureOn(const Network *network, const Segment *segment, double a, double b, int terms);
/* False after the last point. */
bool QuadratureNext(Quadrature *rule, GaussPoint *point);
