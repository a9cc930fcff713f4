/* The network on which the spectrum is discretized. Each segment has a uniform grid, so a thin feature is best given
 * segments of its own. The determinant and the bounds gain nothing by such cuts, and do without. */
#pragma once

#include "model/network.h"

/* The same system, cut around its thin features and in the gauge that suits it; left empty if it has none. */
PetscErrorCode NetworkCreateGraded(const Network *network, Network *graded);
