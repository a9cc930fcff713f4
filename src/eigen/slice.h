/* All eigenvalues in one tile. */
#pragma once

#include "eigen/group.h"
#include "eigen/tiles.h"

/* Adds them to group->found, with those up to SliceOverlap() outside the tile. Collective on the group. */
PetscErrorCode SolveSlice(Group *group, Box tile, bool *complete);

/* Far above the error of an eigenvalue, so that none falls between two tiles, and far below the distance of two. */
static inline double SliceOverlap(const Scales *scales)
{
  return 2e-5 * scales->spacing;
}
