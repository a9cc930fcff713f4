/* A group of ranks that holds one operator, and what it has found. */
#pragma once

#include "base/catch.h"
#include "eigen/plan.h"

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
