/* The choice of N, where the user leaves it to us: from dispersion at first, then from the errors that are measured.
 * Nothing here is collective. */
#pragma once

#include "eigen/label.h"
#include "eigen/strip.h"

typedef struct {
  const Scales *scales;
  Scheme scheme; /* but for N */
  double accuracy;
  double finest;   /* the finest grid that is chosen unasked */
  double expected; /* the N that dispersion asks for */
  double pilot;    /* a much coarser grid on which to measure the error first; 0 if there is none */
  double dense;    /* a grid small enough for LAPACK */
} GridChoice;

/* What one grid gave. N = 0 is none. */
typedef struct {
  double N;
  Fit fit;
} Trial;

/* For count eigenvalues of that extent, with so many bytes to a rank. */
GridChoice GridChoiceFor(const Scales *scales, const Scheme *scheme, double accuracy, int count, Extent extent,
                         double memory);

/* Raises N, within reason, until the closures' false modes lie to the left of the strip. */
double ClearedN(const GridChoice *choice, double N, double left);

/* The accuracy is missed, and the error has fallen by less than half the order since the last grid, though the
 * coefficients are smooth. So it is not the error of the grid. */
bool ErrorStagnates(const GridChoice *choice, Trial now, Trial last);

/* The next grid to try, or 0 if this one will do or no affordable one would. */
double FinerN(const GridChoice *choice, Trial now, Trial last);
