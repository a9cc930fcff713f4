/* What is known before any matrix is built: the strip to search, and the PDE's eigenvalues that will be listed. */
#pragma once

#include "eigen/dispersion.h"
#include "eigen/listing.h"
#include "stability/reference.h"
#include "stability/verdict.h"

/* The strip that is searched unless the region has sides of its own. Not collective. */
PetscErrorCode StripOfVerdict(const Scales *scales, const Verdict *verdict, Box region, Box *strip);

/* Sets wanted->strip, and searches the reference for the eigenvalues to be listed. grid has the scales of the network
 * that is discretized, and scheme->N may be 0, if it is yet to be chosen. Not collective. */
PetscErrorCode ChooseStrip(const Verdict *verdict, const Scales *grid, const Scheme *scheme, Reference *reference,
                           Wanted *wanted, Extent *extent);

/* The reference is not searched to the left of this: a wave that decays so fast underflows round-off in one crossing.
 */
static inline double LeftmostSearch(const Scales *scales)
{
  return scales->mean_rate - 40 / scales->fastest;
}

/* Gives every rank the roots of rank 0's reference. Collective. */
PetscErrorCode ShareRoots(MPI_Comm comm, const Reference *reference, Roots *roots);
