/* The PDE's gain at many times: the larger of what rays give for the shortest waves, and elements for the others. */
#pragma once

#include "analysis/refinement.h"
#include "base/monitor.h"
#include "base/notes.h"

/* Fills a gain and an estimate of its relative error for the multiples from 0 to times.last, on every rank. Both are
 * NaN where the work would be too much. bytes is the memory of a rank. Collective. */
PetscErrorCode FindAmplification(MPI_Comm comm, const Network *network, TimeGrid times, double bytes, Monitor monitor,
                                 double gains[], double errors[], Notes *warnings);
