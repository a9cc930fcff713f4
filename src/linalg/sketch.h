/* A short image of a long vector, which keeps the norms of all vectors in a space of few dimensions to within a third
 * or so. The vector is folded: each entry is added to one place with a pseudo-random sign (Clarkson and Woodruff, J.
 * ACM 63, 2017). Neighbours never share a place. Two vectors that each live on one entry may, and their difference
 * is then lost: the caller must compare norms. The image does not
 * depend on how the ranks share the rows. Nothing here is collective. */
#pragma once

#include "base/base.h"

typedef struct {
  PetscInt first, rows; /* this rank's */
  int length;           /* of an image */
  double *signs;        /* each twice, for the two parts of an entry */
} Sketch;

/* For a space of that dimension in vectors of size entries. */
PetscErrorCode SketchCreate(PetscInt first, PetscInt rows, PetscInt size, int dimension, Sketch *sketch);
PetscErrorCode SketchDestroy(Sketch *sketch);

/* Adds to the image the terms of x[from] ... x[to - 1], where x is this rank's part. Returns the sum of their
 * squares. */
double SketchAdd(const Sketch *sketch, const Complex x[], PetscInt from, PetscInt to, Complex image[]);
