/* Vector-valued functions on [0, L] as piecewise Chebyshev series, accurate to round-off. Once a coefficient is a
 * series it is cheap to evaluate, differentiate and integrate, whatever defined it. Nothing here is collective. */
#pragma once

#include "base/base.h"

typedef PetscErrorCode (*SeriesFn)(double x, double values[], void *context);

/* All zeros is an empty series, which may be destroyed. */
typedef struct {
  int width;     /* values at each x */
  int panels;    /* narrow where the function is rough */
  double *edges; /* panels + 1 of them, from 0 to L */
  int *terms;    /* on each panel; 1 where all values are constant */
  double *coefficients;
  bool rough; /* it has a kink or a jump */
} Series;

/* What to fit. */
typedef struct {
  SeriesFn function;
  void *context;
  int width;
  double L;
  const char *name; /* for messages about a value that is not finite */
  int break_count;  /* places where the function may be less smooth, ascending; optional */
  const double *breaks;
} SeriesSource;

PetscErrorCode SeriesFit(const SeriesSource *source, Series *series);
/* The integral from 0 to x, as a new series on the same panels. */
PetscErrorCode SeriesIntegrate(const Series *series, Series *integral);
PetscErrorCode SeriesDestroy(Series *series);

void SeriesEval(const Series *series, double x, double values[]);
void SeriesEvalDerivative(const Series *series, double x, double values[]);
