/* Which eigenvalues of the scheme are the PDE's? Nothing here is collective. */
#pragma once

#include "eigen/mode.h"
#include "sbp/scheme.h"
#include "stability/reference.h"

/* How the physical eigenvalues came out. Errors are relative to max(|s|, 1 / crossing time). */
typedef struct {
  int missed;      /* eigenvalues of the PDE in the region that no mode matches */
  int unconverged; /* modes listed whose residual is too large for any label */
  double error;    /* the largest, where a multiple eigenvalue counts by its mean */
  double scatter;  /* the largest of all */
} Fit;

/* Labels modes, conjugates included, against the PDE's eigenvalues. The modes are all that the scheme has in the region
 * seen, on a network with the scales of grid. floor is as far left as the reference need be searched. The errors of the
 * fit are those of the modes listed. */
PetscErrorCode LabelModes(Reference *reference, const Scales *grid, const Scheme *scheme, Box seen, double floor,
                          int listed, Modes *modes, Fit *fit);

/* Whether the residual is small enough for an eigenpair of an operator with that highest frequency. */
bool HasConverged(const Mode *mode, double highest, double unit);
