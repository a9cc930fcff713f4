/* The argument principle: the integrals of s^k D'(s) / D(s) around a region are 2 pi i times the sums of the k-th
 * powers of the eigenvalues in it. */
#pragma once

#include "evans/determinant.h"

/* How far log D may land from its prediction, well short of the pi that would hide a turn; and what a step aims at. */
static const double MAX_MISS = 0.4, AIMED_MISS = 0.25;

/* The branch of a logarithm that is nearest to a guess. */
static inline Complex NearestBranch(Complex logarithm, Complex guess)
{
  return logarithm - 2 * M_PI * I * round(cimag(logarithm - guess) / (2 * M_PI));
}

/* The integrals for k = 0, 1, 2 along a path. The first is exact, the others are rough; NaN if the path met a zero. */
typedef struct {
  Complex moment[3];
} Path;

PetscErrorCode TracePath(Evans *evans, Grade grade, Complex from, Complex to, Path *path);

/* Eigenvalues that lie close together. */
typedef struct {
  Complex mean;
  double radius;  /* holds them all; NaN if the circle did not hold just these, well inside */
  bool one_point; /* they cannot be told from one multiple eigenvalue */
} Cluster;

/* Measures the count eigenvalues inside a circle. Their mean is accurate even where each of them is ill-conditioned. */
PetscErrorCode TraceCircle(Evans *evans, Complex centre, double radius, int count, Cluster *cluster);
