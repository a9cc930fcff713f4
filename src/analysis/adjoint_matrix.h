/* T(s) and dT/ds on spectral elements: SBP-SAT on Lobatto nodes with upwind penalties, which is the nodal discontinuous
 * Galerkin method (Gassner, SIAM J. Sci. Comput. 35, 2013). It is dual consistent, so that a left null vector holds the
 * PDE's adjoint mode at the nodes, and the multipliers of the conditions.
 *
 * The elements of galerkin.h cannot serve here. They discretize the network, in which the user's conditions are already
 * solved, a delay is a segment, and the cuts and bases may change abruptly with a parameter. A slope needs T in the
 * user's own terms, which is smooth in the parameters, though not linear in s. */
#pragma once

#include "analysis/adjoint_mesh.h"
#include "evans/entries.h"

/* The row of a node's unknown is its equation. Those of the entering waves and of the scalars are lent to the rows of
 * continuity and to the user's conditions. All zeros is empty. */
typedef struct {
  Entries matrix, slope;
  int *lent;         /* the row of each continuity, then of each condition */
  int *order;        /* of elimination */
  double *row_scale; /* by which each row was multiplied */
  double *unit;      /* of each scalar: the user's is this times the unknown */
  bool square;       /* if not, the rest is void */
} AdjointMatrix;

PetscErrorCode AdjointMatrixCreate(const AdjointProblem *base, const NodalMesh *mesh, Complex s, AdjointMatrix *T);
PetscErrorCode AdjointMatrixDestroy(AdjointMatrix *T);
