/* Checks of the data that need no grid. Nothing here is collective. */
#pragma once

#include "evolve/data.h"

/* Refuses data that are not finite at the start, and sets solved, flaw, instants, probes, forced_size and whether the
 * network stays real. */
PetscErrorCode AuditData(SbpProblem problem, Data *data);

/* Sets solved and flaw for a stated solution. A source or boundary data that it implies, and that turn out to vanish,
 * are made exactly zero. */
PetscErrorCode VerifyStatedSolution(Data *data);
/* What to do about data->flaw, as a clause. */
const char *FlawAdvice(const Data *data);

/* Warns if a signal reads the table beyond its rows. */
PetscErrorCode WarnOfExtrapolation(SbpProblem problem, const Data *data, Notes *notes);
/* Warns if the initial data break a condition, so that a jump will run into the domain. */
PetscErrorCode WarnOfIncompatibility(const Data *data, Notes *notes);

/* Sample n of a lattice over all segments and times, in which no two share an x or a t. The instants come last. */
enum { LATTICE_SAMPLES = 8192 };
void LatticeSample(const Data *data, int n, int *segment, double *x, double *t);
