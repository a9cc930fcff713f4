/* How fine a grid do the data need? */
#pragma once

#include "evolve/data.h"
#include "sbp/operator.h"

/* An N, a power of two, on which the scheme of order p should have a relative error of about 1e-4 or less. */
PetscErrorCode ResolvingN(const Data *data, int p, PetscInt *N);

/* About the relative error that the grid makes of the data and the coefficients, if the initial waves shorten by the
 * factor compression. */
PetscErrorCode WorstRoughness(const Data *data, const Scheme *scheme, double compression, double *worst);

/* Warns if the scheme's grid is far too coarse for the data or the coefficients. */
PetscErrorCode WarnOfCoarseGrid(const Data *data, const Scheme *scheme, Notes *notes);

/* How much of a solution varies from point to point: 0 if it is smooth, 1/4 for four points to a wavelength, 1 for a
 * sawtooth. w holds this rank's unknowns, with parts doubles to each. Collective. */
PetscErrorCode MeasureGridOscillation(const Operator *op, const double w[], int parts, double *grid_oscillation);
