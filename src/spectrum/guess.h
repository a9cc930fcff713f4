/* A guess at the eigenvectors of two uncoupled waves, which shortens the search of a tile. */
#pragma once

#include "reference/survey.h"
#include "spectrum/shifted.h"

/* Is there a good one for this operator, up to that frequency? */
bool CanGuess(const Survey *survey, const Shifted *shifted, double frequency);

/* The sum of the PDE's eigenfunctions for count eigenvalues from s upward. Not collective. */
void Guess(const Survey *survey, const Operator *op, Complex s, int count, Complex x[]);
