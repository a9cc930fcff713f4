/* The interior stencil of the operator, vectorised. */
#pragma once

#include "sbp/operator.h"

enum { KERNEL_BLOCK = 32 };

/* y = M w at the points from <= i < to, counted from the patch's first. There are at least KERNEL_BLOCK of them, and
 * they lie at least SchemeClosure(p) points inside the patch. w and y are the patch's unknowns, with parts doubles to
 * each. */
void KernelApply(const Patch *patch, int parts, PetscInt from, PetscInt to, const double w[], double y[]);
