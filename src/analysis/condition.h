/* The adjoint modes in the inner product of the model's energy, <a, b> = integral of a^H E b + (scalars' terms), and
 * the condition number of an eigenvalue. A disturbance that starts as b holds <adjoint, b> of the mode. What has no
 * energy, such as the past in a delay, starts at zero. Nothing here is collective. */
#pragma once

#include "analysis/adjoint.h"

/* Turns space->left into the adjoint modes, whose scalars then stand where those of space->right do; no slope can be
 * found afterwards. The condition number is the norm of the projector onto the eigenspace: |U| |adjoint| if that is
 * simple, and infinite if it is defective. stated is the problem's own network, which has the energy's formula: a
 * series of that would lose the places where it is small. */
PetscErrorCode ConditionFind(const AdjointProblem *base, const Network *stated, Eigenspace *space, double *condition);

/* The fields of a vector at ascending points of an interval, among which a cut stands twice. */
void EigenspaceSample(const AdjointProblem *base, const Eigenspace *space, const Complex vector[], int interval,
                      PetscInt points, const double x[], Complex fields[]);
