/* At each sample the margin by which the gain is below 1 is measured to a factor of 2. A parabola that dips below 0
 * between two evenly spaced samples is at least nine times as high at the next but one as at the lower of them. So
 * wherever the margin has a minimum that is far below a neighbour, the steps on both sides of it are halved. */
#include "stability/quadrant.h"

/* The steps along Im s are about this in radius / s, and at most this part of the distance to a pole. */
static const double SERIES_STEP = 0.2, POLE_STEP = 0.35;
/* Those along Re s start at this part of an e-fold, and then grow by this factor, as the waves die away. */
static const double FIRST_EFOLDS = 0.5, ACROSS_GROWTH = 7;
/* In radii, or moduli of the largest pole: beyond it the gain is that of the limit. */
static const double FARTHEST = 1e9;

/* A margin of k bits is 2^-k. One of a quarter is more than the steps can hide; the last is round-off, and
 * stands for 0. */
enum { FEWEST_BITS = 2, MOST_BITS = 44, FAILS, STEEP = 2 /* bits */, MAX_HALVINGS = 30 };

typedef struct {
  Complex s;
  int bits;
} Sample;

typedef struct {
  const Quadrant *quadrant;
  GainTest test;
  bool clear;
  Complex failed;
} Walk;

/* The search for the margin starts at sample->bits. */
static PetscErrorCode Measure(Walk *walk, Sample *sample)
{
  int low = FEWEST_BITS - 1, high = FAILS;
  bool valid, below;

  PetscFunctionBeginUser;
  if (!walk->clear) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(walk->test.move(walk->test.context, sample->s, &valid));
  for (int bits = sample->bits, stride = 1; valid && high - low > 1; stride *= 2) {
    if (bits <= low || bits >= high) bits = (low + high) / 2;
    PetscCall(walk->test.below_one(walk->test.context, bits < MOST_BITS ? 1 + ldexp(1, -bits) : 1, &below));
    *(below ? &high : &low) = bits;
    bits += below ? -stride : stride;
  }
  sample->bits = high;
  walk->clear = high != FAILS;
  walk->failed = sample->s;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Halfway in 1 / |s|. At the end of an edge, the neighbour is the sample itself. */
static PetscErrorCode MeasureBetween(Walk *walk, Sample sample, Sample neighbour, Sample *between)
{
  PetscFunctionBeginUser;
  *between = sample;
  if (neighbour.s == sample.s) PetscFunctionReturn(PETSC_SUCCESS);
  between->s += (neighbour.s - sample.s) * (cabs(sample.s) / (cabs(sample.s) + cabs(neighbour.s)));
  PetscCall(Measure(walk, between));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A neighbour that is higher by one bit may be all but level, with the peak between the two. */
static bool IsSharpPeak(Sample before, Sample at, Sample after)
{
  return at.bits + 1 >= PetscMax(before.bits, after.bits) && at.bits >= PetscMin(before.bits, after.bits) + STEEP;
}

static PetscErrorCode FollowPeak(Walk *walk, Sample before, Sample at, Sample after)
{
  PetscFunctionBeginUser;
  for (int k = 0; k < MAX_HALVINGS && walk->clear && IsSharpPeak(before, at, after); k++) {
    Sample early, late;

    PetscCall(MeasureBetween(walk, at, before, &early));
    PetscCall(MeasureBetween(walk, at, after, &late));
    if (early.bits > PetscMax(at.bits, late.bits)) after = at, at = early;
    else if (late.bits > at.bits) before = at, at = late;
    else before = early, after = late;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Far beyond a pole, its part of the gain is a series in 1 / s too. */
static double StepBesidePoles(const Quadrant *quadrant, Complex s, double step)
{
  for (const Complex *pole = quadrant->poles; pole < quadrant->poles + quadrant->pole_count; pole++)
    if (*pole != 0) step = fmin(step, POLE_STEP * sqrt(Squared(s - *pole) * fmax(1, Squared(s) / Squared(*pole))));
  return fmax(step, 4 * DBL_EPSILON * cabs(s));
}

/* The direction is 1, i or -i. Along Re s the gain falls away from the corner, which is no peak to follow. */
static PetscErrorCode WalkEdge(Walk *walk, Sample corner, Complex direction, double length)
{
  const Quadrant *quadrant = walk->quadrant;
  const bool across = direction == 1;
  Sample before = corner, at = corner;

  PetscFunctionBeginUser;
  for (double gone = 0; gone < length && walk->clear;) {
    gone += StepBesidePoles(quadrant, at.s,
                            across ? fmin(length, fmax(FIRST_EFOLDS * quadrant->efold, ACROSS_GROWTH * gone))
                                   : SERIES_STEP * cabs(at.s) * (cabs(at.s) / quadrant->radius));
    Sample after = {corner.s + direction * gone, across ? FEWEST_BITS : at.bits};

    PetscCall(Measure(walk, &after));
    if (!across || at.s != corner.s) PetscCall(FollowPeak(walk, before, at, after));
    before = at;
    at = after;
  }
  PetscCall(FollowPeak(walk, before, at, at));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode QuadrantIsClear(const Quadrant *quadrant, GainTest test, bool *clear, Complex *failed)
{
  Walk walk = {quadrant, test, true, NAN};
  double largest = quadrant->radius, rightmost = quadrant->radius;

  PetscFunctionBeginUser;
  for (const Complex *pole = quadrant->poles; pole < quadrant->poles + quadrant->pole_count; pole++) {
    largest = fmax(largest, cabs(*pole));
    if (creal(*pole) > quadrant->rate) rightmost = fmax(rightmost, creal(*pole) - quadrant->rate + cabs(*pole));
  }
  for (int side = 1; side >= (quadrant->symmetric ? 1 : -1); side -= 2) {
    Sample corner = {CMPLX(quadrant->rate, side * quadrant->frequency), FEWEST_BITS};

    PetscCall(Measure(&walk, &corner));
    PetscCall(WalkEdge(&walk, corner, side * I, FARTHEST * largest));
    PetscCall(WalkEdge(&walk, corner, 1, rightmost));
  }
  *clear = walk.clear;
  if (!walk.clear) *failed = walk.failed;
  PetscFunctionReturn(PETSC_SUCCESS);
}
