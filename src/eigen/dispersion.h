/* What a grid can resolve, from the dispersion of the interior stencil. N is the total over all segments. */
#pragma once

#include "evans/scales.h"
#include "sbp/mesh.h"

/* Of the eigenvalues foreseen: the farthest one's distance from the mean rate, and the frequency that they ask of a
 * grid where the coupling is strongest. */
typedef struct {
  double modulus, frequency;
} Extent;

/* The frequency that a grid must resolve, that is, the wavenumber times the speed: a bound for all eigenvalues up to a
 * modulus, and the value for one eigenvalue. That is far less where waves are coupled so strongly that they diffuse. */
double FrequencyBound(const Scales *scales, double modulus);
double LocalFrequency(const Scales *scales, Complex s);

/* The even N at which eigenvalues of that extent are expected to have a relative error below the accuracy. It is
 * a double, since it may be out of all range. */
double AccurateN(const Scales *scales, int p, Extent extent, double accuracy);

/* Coupling brings sawtooth modes near the imaginary axis, at frequencies up to a few times its size. */
bool SawteethNear(const Scales *scales, const Scheme *scheme, double frequency);

/* The closure for p = 5 has a false real mode at each end of each wave, which moves left in proportion to N. From this
 * N on they all lie to the left of a given real part. 0 for the other schemes. */
double ClearingN(const Scales *scales, const Scheme *scheme, double left);

/* Below this frequency dispersion moves no eigenvalue far enough to be taken for its neighbour. */
double ResolvedFrequency(const Scales *scales, const Scheme *scheme);

/* The grids have no eigenvalue near the imaginary axis above this frequency. A lumped state may have. */
double HighestFrequency(const Scales *scales, const Scheme *scheme);

/* In spacings: how far an eigenvalue may drift from the coarse grid to the fine one. */
static const double TWO_GRID_MARGIN = 0.2;

/* A much coarser grid with the same eigenvalues in the box, and nearly the same eigenvectors; 0 if there is none. */
PetscInt CoarseN(const Scales *scales, const Scheme *scheme, Box box);

/* A coefficient has a singularity that lowers the order of convergence. */
bool NetworkIsRough(const Network *network);

/* The least |Im s| in a box. */
static inline double LeastFrequency(Box box)
{
  return fmax(0, fmax(box.bottom, -box.top));
}
