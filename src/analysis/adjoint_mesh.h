/* Spectral elements on the stretches of a problem, and the numbering of the unknowns on them. Each stretch has the m
 * values with which its waves enter, then the m waves at each node of each element. The scalars come last. */
#pragma once

#include "analysis/adjoint_problem.h"
#include "analysis/legendre.h"

typedef struct {
  int stretch;
  double from, to; /* as fractions of the stretch */
  int first;       /* unknown */
} NodalElement;

/* All zeros is empty. */
typedef struct {
  int count;
  NodalElement *items;
  int *start;   /* of each stretch: its first element; and then the count */
  int scalars;  /* the first of them */
  int unknowns; /* 0 if the mesh is too large to be used */
} NodalMesh;

/* Follows the coefficients of the base, and those of some pencils nearby. */
PetscErrorCode NodalMeshCreate(const AdjointProblem *base, int count, const Pencil *const nearby[], NodalMesh *mesh);
/* A new mesh, in which element e is cut into parts[e] equal ones. */
PetscErrorCode NodalMeshDivide(const AdjointProblem *base, const NodalMesh *mesh, const double parts[],
                               NodalMesh *finer);
/* A new mesh that resolves the waves at s. */
PetscErrorCode NodalMeshForWaves(const AdjointProblem *base, const NodalMesh *mesh, Complex s, NodalMesh *finer);
PetscErrorCode NodalMeshDestroy(NodalMesh *mesh);

/* The element that holds a fraction of stretch k, and the factors of its nodal values there. */
const NodalElement *NodalMeshLocate(const NodalMesh *mesh, int k, double fraction, double factors[LOBATTO_NODES]);
/* The unknown that holds component j at the left (0) or right (1) end of stretch k. */
int NodalMeshEnd(const AdjointProblem *base, const NodalMesh *mesh, int k, int end, int j);

/* Where node i is, as a fraction of the stretch. */
static inline double ElementFraction(const NodalElement *element, int i)
{
  return element->from + (element->to - element->from) * LobattoRuleGet()->node[i];
}
