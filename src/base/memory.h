/* Will it fit? */
#pragma once

#include "base/base.h"

/* The bytes that each rank of comm may use: the least, over the nodes, of a node's memory (or its control group's
 * limit) divided by its ranks; and no more than a rank's own limit. Collective. */
PetscErrorCode MemoryPerRank(MPI_Comm comm, double *bytes);

/* Refuses, with the estimate, work that needs more than it has. what names the work and advice the way out. */
PetscErrorCode MemoryCheck(double needed, double available, const char *what, const char *advice);

/* Asks for huge pages under an array that is not yet touched: they spare it most page faults and translations. */
void MemoryAdviseHugePages(void *array, size_t bytes);
