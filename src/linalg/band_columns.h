/* The steps of linalg/band_lu.h, one column each, with sparse factors. */
#pragma once

#include "linalg/band_window.h"

/* Runs all steps; false at a zero pivot. */
bool ColumnsEliminate(const Window *w);
/* b and x point at the first unknown in the order of elimination. On entry y has the rows of b up to the depth. */
void ColumnsForward(const BandLU *lu, const Pair b[], Pair y[]);
void ColumnsBackward(const BandLU *lu, Pair y[], Pair x[]);
