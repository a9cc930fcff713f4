/* Legendre's polynomials and the two rules of quadrature on their roots and extrema (Canuto, Hussaini, Quarteroni and
 * Zang, Spectral Methods, 2006, section 2.3). */
#pragma once

#include "linalg/series.h"

enum { MAX_TERMS = 16 };
enum { GAUSS_POINTS = MAX_TERMS + SERIES_NODES / 2 }; /* exact for two polynomials times a panel of a series */
enum { LOBATTO_NODES = SERIES_NODES };                /* so that they resolve what a panel of a series does */

/* The polynomials that are orthonormal on an element of that width, at -1 <= u <= 1; and their slopes, if wanted. */
void LegendreValues(int terms, double width, double u, double values[], double slopes[]);

/* Both rules are on [0, 1], and found on first use. */
typedef struct {
  double node[GAUSS_POINTS], weight[GAUSS_POINTS];
} GaussRule;

typedef struct {
  double node[LOBATTO_NODES], weight[LOBATTO_NODES];
  double top[2][LOBATTO_NODES]; /* the two highest Legendre coefficients, from the values */
  double barycentric[LOBATTO_NODES];
  double derivative[LOBATTO_NODES][LOBATTO_NODES];
} LobattoRule;

const GaussRule *GaussRuleGet(void);
const LobattoRule *LobattoRuleGet(void);
/* The factors of the nodal values in the polynomial's value at t. */
void LobattoInterpolate(double t, double factors[LOBATTO_NODES]);
