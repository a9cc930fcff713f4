/* The direct and the adjoint modes of one eigenvalue of the PDE, by inverse iteration on elements that are made for it.
 * Nothing here is collective. */
#pragma once

#include "analysis/adjoint_mesh.h"

enum { MAX_MULTIPLICITY = 16 }; /* for which modes are sought */

/* With right for (U, y) and left for (Psi, multipliers), left_i^T dT/ds right_j is the identity. Both are in the user's
 * variables, and numbered as the mesh says; the places of the entering waves are unused. All zeros is empty. */
typedef struct {
  bool found;
  int count;      /* the multiplicity */
  bool defective; /* then the vectors span its invariant subspace */
  Complex s;      /* on these elements */
  double gap;     /* about the distance to the nearest other eigenvalue */
  double error;   /* of s, from round-off */
  double tail;    /* the last terms of the modes on an element, beside their size */
  NodalMesh mesh;
  Complex *right, *left; /* count vectors of mesh.unknowns */
  Complex *ends;         /* for each vector and each end of each stretch, MAX_WAVES apart: U */
  Complex *multipliers;  /* for each vector: those of the rows of continuity, then of the conditions */
} Eigenspace;

/* s is an eigenvalue to within error, and at least count times so. mesh follows the coefficients. */
PetscErrorCode EigenspaceFind(const AdjointProblem *base, const NodalMesh *mesh, Complex s, double error, int count,
                              Eigenspace *space);
PetscErrorCode EigenspaceDestroy(Eigenspace *space);

/* Eigenvalues nearer to each other than this are one: round-off parts a double one by its square root. */
static inline double SameEigenvalue(const AdjointProblem *base, Complex s)
{
  const double parted = 3e-7;

  return parted * sqrt(base->rate * (base->rate + cabs(s)));
}

static inline Complex *EigenspaceVector(const Eigenspace *space, Complex vectors[], int v)
{
  return vectors + (size_t)v * (size_t)space->mesh.unknowns;
}

static inline Complex *EigenspaceEnd(const AdjointProblem *base, const Eigenspace *space, int v, int k, int end)
{
  return space->ends + (size_t)(2 * (v * base->count + k) + end) * MAX_WAVES;
}

static inline Complex *EigenspaceMultipliers(const AdjointProblem *base, const Eigenspace *space, int v)
{
  return space->multipliers + (size_t)v * (size_t)(base->jumps + base->pencil.system.condition_count);
}
