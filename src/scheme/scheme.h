/* The choice of discretization, and what follows from it alone. Nothing here is collective. */
#pragma once

#include "base/base.h"

typedef struct {
  int p;              /* formal order: 2p - 2 in the interior, p - 1 at the ends */
  PetscInt N;         /* intervals; the grid has N + 1 points */
  double dissipation; /* epsilon; 0 is the paper's scheme */
} Scheme;

/* Refuses a bad p or dissipation. */
PetscErrorCode SchemeCheckOrder(PetscInt p, double dissipation);
/* The same, and an N too small for the operator or too large for PETSc's indices with m components. */
PetscErrorCode SchemeCheck(const Scheme *scheme, int m);
PetscInt SchemeMinimumN(int p);

/* H_ii / h, the quadrature weight of point i. */
double SchemeWeight(const Scheme *scheme, PetscInt i);
/* The interior stencil takes exp(i k x) to (i / h) SchemeWavenumber(p, k h) exp(i k x). */
double SchemeWavenumber(int p, double kh);
