/* The largest gain over a range of time, which seldom lies at one of the listed times. */
#pragma once

#include "analysis/amplification.h"

typedef struct {
  double time, gain;
  double error; /* an estimate, relative */
} Peak;

/* gains are those of FindAmplification(), and finite. The peak is the largest of them on entry, and stays so unless
 * one between them is markedly higher. Collective. */
PetscErrorCode PeakRefine(MPI_Comm comm, const Network *network, TimeGrid times, const double gains[], double bytes,
                          Monitor monitor, Peak *peak, Notes *warnings);
