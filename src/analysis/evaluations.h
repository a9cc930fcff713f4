/* The PDE's resolvent at many points s: the elements are chosen by |s|, and halved until two degrees agree. */
#pragma once

#include "analysis/evaluator.h"
#include "base/monitor.h"
#include "base/notes.h"

/* The relative errors that are promised. */
static const double TRANSFER_ACCURACY = 1e-6, NORM_ACCURACY = 1e-4;

typedef struct {
  const Signals *signals;
  double accuracy;
  Monitor monitor;
} EvaluationSettings;

/* Fills SignalValues() values and a relative error for each point, on every rank. A value is INFINITY on the spectrum,
 * and NaN, like its error, if the memory does not reach. For a norm, the energy must have been fitted. Collective. */
PetscErrorCode EvaluateResolvent(MPI_Comm comm, const Network *network, const EvaluationSettings *settings, int count,
                                 const Complex s[], Complex values[], double errors[], Notes *warnings);
