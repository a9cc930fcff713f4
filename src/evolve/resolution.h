/* How fine a grid do the data need? Nothing here is collective. */
#pragma once

#include "evolve/data.h"
#include "scheme/scheme.h"

/* An N, a power of two, on which the scheme of order p should have a relative error of about 1e-4 or less. */
PetscInt ResolvingN(const Data *data, int p);

/* Warns if the scheme's grid is far too coarse for the data or the coefficients. */
PetscErrorCode WarnOfCoarseGrid(const Data *data, const Scheme *scheme, Notes *notes);
