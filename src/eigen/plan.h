/* One computation of eigenvalues on one grid, and how the ranks share it. */
#pragma once

#include "base/monitor.h"
#include "eigen/krylov.h"
#include "evans/roots.h"
#include "evans/scales.h"

/* Eigenvalues to a slice: the fastest; the fewest before ranks share an operator instead; the fewest of all. */
enum { BEST_SLICE = 8, LEAST_SHARED_SLICE = 4, LEAST_SLICE = 2 };

typedef struct {
  MPI_Comm comm;
  const Scales *scales;
  const Roots *roots; /* the PDE's eigenvalues, as far as they are known; they only guide the work */
  Scheme scheme;
  SlepcOptions slepc;
  double tolerance;           /* of an eigenvalue, relative to max(|s|, 1 / crossing time) */
  int groups;                 /* of ranks; each holds one operator */
  int slice;                  /* eigenvalues to a slice */
  Eigenvectors *eigenvectors; /* receives them; or NULL */
  Monitor monitor;
  bool complex_shifts; /* else the strip is one tile about the real axis */
  Network network;     /* a shallow copy for the operator, whose data may count as complex where they are real */
} SlicePlan;

/* Sets plan->complex_shifts and plan->network. Chooses plan->slice, and plan->groups unless it is set, to fit the
 * memory of a rank; refuses what cannot fit. one_shift: count eigenvalues come from one run of the eigensolver. Not
 * collective. */
PetscErrorCode SlicePlanFit(SlicePlan *plan, int count, bool one_shift, double memory);

static inline double SlicePlanUnknowns(const SlicePlan *plan)
{
  return MeshUnknowns(plan->scales->network, plan->scheme.p, (double)plan->scheme.N);
}
