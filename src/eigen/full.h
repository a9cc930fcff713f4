/* Every eigenvalue of the operator, by LAPACK on one rank. */
#pragma once

#include "eigen/mode.h"
#include "sbp/operator.h"

/* Appends them; of real data, those with Im s >= 0. eigenvectors may be NULL. unit is 1 / crossing time. */
PetscErrorCode FullSpectrum(const Network *network, const Scheme *scheme, double unit, Modes *modes,
                            Eigenvectors *eigenvectors);

/* The eigenvalues alone, conjugates included, at a third of the cost. M is a Mat of op, which is on one rank. */
PetscErrorCode FullEigenvalues(const Operator *op, Mat M, Complex values[]);

double FullSpectrumBytes(const Network *network, double unknowns);
