/* The operator, and SLEPc's shift-and-invert of it through our bordered banded solver. All is collective. */
#pragma once

#include <slepcst.h>

#include "linalg/border.h"
#include "sbp/operator.h"

/* The first and the last rank have this many times the rows of the others, which do that much more work for each: see
 * linalg/band.c. */
static const double SHIFTED_END_SHARE = 2.25;

typedef struct {
  Operator *op;
  Mat M;
  PetscInt rows, size; /* the unknowns: this rank's, and all */
  double unit;         /* 1 / crossing time */
  Border *border;      /* created by the first ShiftedFactor() */
} Shifted;

/* M is the stencil, or is assembled for the sake of PETSc's and SLEPc's own methods. *shifted must not move. */
PetscErrorCode ShiftedCreate(MPI_Comm comm, const Network *network, const Scheme *scheme, bool assembled, double unit,
                             Shifted *shifted);
PetscErrorCode ShiftedDestroy(Shifted *shifted);

PetscErrorCode ShiftedFactor(Shifted *shifted, Complex shift, bool *singular);
/* x = (M - shift)^-1 b for the last shift factored. */
PetscErrorCode ShiftedSolve(void *shifted, const Complex b[], Complex x[]);

/* Fills x with noise, which does not depend on the number of ranks. Each seed gives other noise. Not collective. */
void ShiftedNoise(const Shifted *shifted, uint64_t seed, Complex x[]);
/* Turns x into the eigenvector of an eigenvalue that is known, by inverse iteration. It factors another shift. */
PetscErrorCode ShiftedInverseIteration(Shifted *shifted, Complex eigenvalue, Complex x[]);

/* Makes ShiftedSolve() the linear solver of st, as a shell PC. The caller keeps the two shifts equal. */
PetscErrorCode ShiftedAttach(Shifted *shifted, ST st);
