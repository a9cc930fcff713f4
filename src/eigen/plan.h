/* One computation of eigenvalues on one grid, and how the ranks share it. */
#pragma once

#include "base/catch.h"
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

typedef struct {
  Complex centre;
  double radius;
} Disc;

/* This rank's group. */
typedef struct {
  const SlicePlan *plan;
  MPI_Comm comm;
  int index;
  bool leader;
  Krylov *krylov; /* created by GroupStart(), so that a group without work needs no memory */
  Modes found;    /* the same on all its ranks */
  int void_count;
  Disc *voids; /* in which its searches have shown that there is no eigenvalue */
  int slices;  /* solved so far */
  char message[MAX_MESSAGE];
} Group;

PetscErrorCode GroupCreate(const SlicePlan *plan, Group *group); /* collective on the plan; the others on the group */
PetscErrorCode GroupStart(Group *group);
/* failure is that of the group's work, and is passed on. A group of several ranks is then left as it is, since the
 * others may not have failed. */
PetscErrorCode GroupDestroy(Group *group, PetscErrorCode failure);

/* Around work in which the groups do not talk. SLEPc refuses a user's option only where it runs; this gives every rank
 * that error, with its message. Collective on the plan. */
PetscErrorCode GroupsBeginWork(Group *group);
PetscErrorCode GroupsEndWork(Group *group, PetscErrorCode failure);

/* Adds the last run's pairs in the box to what is found, and stores their eigenvectors on the leader if the plan wants
 * them. mirrored: they come with their conjugates, and only the upper ones are kept. */
PetscErrorCode GroupKeep(Group *group, Box box, bool mirrored);

/* Moves what all groups have found to the end of every rank's list. Collective on the plan. */
PetscErrorCode GroupsShare(Group *group, Modes *modes);
