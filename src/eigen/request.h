/* What one run of the eigensolver is to find, and the tests by which SLEPc knows that it has. */
#pragma once

#include <slepceps.h>

#include "eigen/pairs.h"

typedef struct {
  Complex shift;
  Box box, excluded; /* eigenvalues are wanted in the first and outside the second */
  /* A run ends when it has met an eigenvalue beyond the radius, and so has all that are nearer. With radius 0 it ends
   * when it has count eigenvalues: the nearest to the shift, or those wanted if there is a start. */
  double radius;
  int count;
  int room;             /* vectors in the Krylov basis */
  double tolerance;     /* relative to the distance from the shift */
  const Complex *start; /* a sum of approximate eigenvectors, or NULL */
  const Pairs *goals;   /* with a start: what it is the sum of. Only eigenvalues near theirs are wanted, */
  double margin;        /* this near */
  const Complex *guess; /* for a search: a vector with little from outside the disc, to which noise is added; or NULL */
  bool append;          /* it adds to the pairs of the last run */
  bool discard_vectors; /* eigenvectors are measured one by one as they come, and not kept */

  bool blocked; /* in a run: a Ritz value has failed the test of convergence */
  bool ended;   /* one beyond the radius has passed it */
} KrylovRequest;

bool RequestWants(const KrylovRequest *request, Complex s);
/* What is compared with the tolerance for the Ritz value theta = 1 / (s - shift) with that residual. mirrored: it comes
 * from SLEPc, and so in a real build with its conjugate. */
double RequestError(const KrylovRequest *request, bool mirrored, Complex theta, double residual, double tolerance);

/* The largest radius for which a search would have ended, with nothing found, on this as its largest Ritz value. */
double RequestVoidRadius(Complex theta, double residual);

/* Gives eps its order, its test of convergence and its test for stopping. They read *request at every later run. */
PetscErrorCode RequestAttach(KrylovRequest *request, EPS eps);
