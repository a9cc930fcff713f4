/* The essential spectrum of the zero speeds, and how near to it the determinant can be followed. */
#pragma once

#include "evans/roots.h"
#include "evans/scales.h"

/* Fills the last fields of the scales. */
PetscErrorCode FindEssentialSpectrum(Scales *scales);

/* The largest real part of the essential spectrum within |Im s| <= max_frequency, as a point; -INFINITY if none. */
PetscErrorCode EssentialLeader(const Scales *scales, double max_frequency, Root *leader);

/* The least box, symmetric about the real axis, that holds the singularities. */
Box SingularityBox(const Scales *scales);

/* About the most that the zero speeds add to the phase of the determinant on the line Re s = rate, to their right. */
double SingularPhase(const Scales *scales, double rate);

/* The distance from s to the nearest singularity, but no less than the gap between samples there. */
double SingularityDistance(const Scales *scales, Complex s);
