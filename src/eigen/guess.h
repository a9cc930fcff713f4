/* A start for the search of a disc that has little of the eigenvectors outside it. Nothing here is collective. */
#pragma once

#include "eigen/shifted.h"
#include "evans/scales.h"

/* Is there a good one for this operator and that disc? All its ranks answer alike. */
bool CanGuess(const Scales *scales, const Shifted *shifted, Complex centre, double radius);

/* A packet of the wave that takes longest to cross its segment, with the disc's band of frequencies. */
void Guess(const Scales *scales, const Operator *op, Complex centre, double radius, Complex x[]);
