/* The high-frequency limit: the largest real part that eigenvalues approach as |Im s| grows (Hale and Verduyn Lunel,
 * Introduction to Functional Differential Equations, ch. 9). */
#pragma once

#include "evans/scales.h"

typedef struct {
  double low, high; /* it lies between them; they differ only where cycles of several lengths interfere */
  double error;     /* of both */
  double fragile;   /* if commensurate times lower it, the bound for unrelated ones; else -INFINITY */
  double period;    /* in Im s, if it rests on that; else INFINITY */
  bool one_line;    /* the waves form a single ring, so that all eigenvalues approach it */
  bool exact;       /* the eigenvalues are those of the limit at every frequency, so that none lies beyond high */
} Limit;

/* Rates that differ by less than this many e-folds in a cycle count as equal in a bound. */
static const double BOUND_SLACK = 1e-9;

/* -INFINITY if no wave comes back through the junction. The problem must have a loop. */
PetscErrorCode HighFrequencyLimit(const Scales *scales, Limit *limit);
