/* ds/dp for some parameters, from the modes of an eigenvalue. The problem is stated again at a few values of each
 * parameter, which all eigenvalues share; it is never solved there. Nothing here is collective. */
#pragma once

#include "analysis/adjoint.h"

typedef struct {
  double offset;
  bool usable; /* the problem is well posed there, and has the same cuts */
  Pencil pencil;
} Neighbour;

typedef struct {
  const char *name;
  double value, step; /* the first step that is tried */
  int count;
  Neighbour **neighbours;
} Variation;

typedef struct {
  SbpProblem problem;
  AdjointProblem base;
  NodalMesh mesh;
  bool real; /* the data are, and stay so as each parameter varies */
  int count;
  Variation *variations;
} Slopes;

/* The names are borrowed. The result must not be moved. The caller destroys it, after an error too. Each call here
 * leaves the parameters as they were, but the problem's network is built anew. */
PetscErrorCode SlopesCreate(SbpProblem problem, int count, const char *const names[], Slopes *slopes);
PetscErrorCode SlopesDestroy(Slopes *slopes);

/* For parameter k. Of a multiple eigenvalue it is the slope of the mean. NaN if T is not differentiable. */
PetscErrorCode SlopeFind(Slopes *slopes, const Eigenspace *space, int k, Complex *slope, double *error);
