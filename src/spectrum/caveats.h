/* The warnings that go with a list of eigenvalues. */
#pragma once

#include "spectrum/spectrum.h"

/* Adds them to the answer. Not collective. */
PetscErrorCode AddCaveats(const Survey *survey, const Question *question, Answer *answer);
