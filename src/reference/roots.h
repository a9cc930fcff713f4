/* Lists of the PDE's eigenvalues. */
#pragma once

#include "base/grow.h"

typedef struct {
  Complex s;    /* Im s >= 0, and exactly 0 if it is real; its conjugate is implied */
  double error; /* an estimate */
} Root;

/* A multiple eigenvalue is listed as often as it counts. All zeros is the empty list. */
typedef struct {
  int count;
  Root *root;
} Roots;

static inline PetscErrorCode RootsAdd(Roots *roots, Complex s, double error)
{
  PetscFunctionBeginUser;
  PetscCall(Grow(&roots->root, roots->count, sizeof(Root)));
  roots->root[roots->count++] = (Root){s, error};
  PetscFunctionReturn(PETSC_SUCCESS);
}
