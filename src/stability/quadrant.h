/* Whether a gain that varies slowly with s is below 1 on the boundary of a quadrant Re s >= rate, |Im s| >= frequency.
 * It is sampled, and its peaks between the samples are followed up. */
#pragma once

#include "base/base.h"

typedef struct {
  double rate, frequency;
  bool symmetric; /* the upper half-plane stands for both */
  double radius;  /* the gain is a series in radius / s, but for the poles */
  double efold;   /* the distance in Re s over which it falls by about a factor e */
  int pole_count;
  const Complex *poles; /* outside the quadrant */
} Quadrant;

typedef struct {
  PetscErrorCode (*move)(void *context, Complex s, bool *valid);
  /* Whether factor times the gain is shown to be below 1, at the s of the last valid move. */
  PetscErrorCode (*below_one)(void *context, double factor, bool *below);
  void *context;
} GainTest;

/* If it is not, *failed is a point at which the test fails. */
PetscErrorCode QuadrantIsClear(const Quadrant *quadrant, GainTest test, bool *clear, Complex *failed);
