/* Checks of the data that need no grid. Nothing here is collective. */
#pragma once

#include "evolve/data.h"

/* Refuses data that are not finite at t = 0, and sets solved, flaw and stirring. A source or boundary data that the
 * user's solution implies, and that turn out to vanish, are made exactly zero. */
PetscErrorCode AuditData(Data *data);

/* Warns if the initial data break a boundary condition, so that a jump will run into the domain. */
PetscErrorCode WarnOfIncompatibility(const Data *data, Notes *notes);
