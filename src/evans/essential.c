#include "evans/essential.h"

#include "base/grow.h"

/* Each keeps two thirds of the bracket. Next to a smooth maximum the error is the square of what is left, 1e-14. */
enum { TERNARY_STEPS = 40 };

/* Of an entry of the coupling, as its series gives it. */
static const double ROUND_OFF = 32 * DBL_EPSILON;

/* The margin holds what a grid makes of the essential spectrum. It is this part of an e-fold in a cycle, and this part
 * of the spectrum's extent. */
static const double MARGIN_IN_EFOLDS = 0.1, MARGIN_OF_EXTENT = 0.03;

/* The eigenvalues at x of the zero speeds' block; with loop, of those in loops. Each entry is first changed by the
 * relative amount blur, in a direction without pattern. */
static PetscErrorCode BlockEigenvalues(const Segment *segment, const int loop[], double x, double blur, int *count,
                                       Complex values[])
{
  Complex coupling[MAX_ENTRIES], block[MAX_ENTRIES];
  int index[MAX_WAVES], n = 0;

  PetscFunctionBeginUser;
  ComplexSeriesEval(&segment->coupling, x, coupling);
  for (int i = 0; i < segment->m; i++)
    if (!segment->direction[i] && (!loop || loop[segment->port + i] >= 0)) index[n++] = i;
  for (int e = 0; e < n * n; e++) block[e] = coupling[index[e / n] * segment->m + index[e % n]];
  for (int e = 0; e < n * n && blur > 0; e++) block[e] *= 1 + blur * cexp(I * (e + 1.0) * (e + 1.0));
  const double noise = 8 * DBL_EPSILON * DenseLargest(2 * n * n, (const double *)block);

  PetscCall(SmallEigenvalues(n, block, values));
  for (int i = 0; i < n && ComplexSeriesIsReal(&segment->coupling); i++)
    if (fabs(cimag(values[i])) <= noise) values[i] = creal(values[i]);
  *count = n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  const int *loop; /* as in BlockEigenvalues() */
  double max_frequency;
  Box box;
  Complex leader;
  const Segment *segment; /* and x, where the leader is */
  double x;
} Extent;

/* Widens the extent by the eigenvalues at x; *rightmost is their largest real part. Of equal real parts, the lowest
 * frequency leads. */
static PetscErrorCode Include(Extent *extent, const Segment *segment, double x, double *rightmost)
{
  Complex values[MAX_WAVES];
  int count;

  PetscFunctionBeginUser;
  PetscCall(BlockEigenvalues(segment, extent->loop, x, 0, &count, values));
  *rightmost = -INFINITY;
  for (int i = 0; i < count; i++) {
    const double ahead = creal(values[i]) - creal(extent->leader);

    if (!(fabs(cimag(values[i])) <= extent->max_frequency)) continue;
    if (ahead > 0 || (ahead == 0 && fabs(cimag(values[i])) < fabs(cimag(extent->leader)))) {
      extent->leader = values[i];
      extent->segment = segment;
      extent->x = x;
    }
    extent->box = BoxWith(extent->box, values[i]);
    *rightmost = fmax(*rightmost, creal(values[i]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Sharpen(Extent *extent, const Segment *segment, double a, double b)
{
  PetscFunctionBeginUser;
  for (int k = 0; k < TERNARY_STEPS; k++) {
    const double third = (b - a) / 3;
    double lower, upper;

    PetscCall(Include(extent, segment, a + third, &lower));
    PetscCall(Include(extent, segment, b - third, &upper));
    if (lower < upper) a += third;
    else b -= third;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The least frequency among the eigenvalues at x that are to the right of the floor. */
static PetscErrorCode LeastFrequency(const Extent *extent, const Segment *segment, double floor, double x,
                                     double *least)
{
  Complex values[MAX_WAVES];
  int count;

  PetscFunctionBeginUser;
  PetscCall(BlockEigenvalues(segment, extent->loop, x, 0, &count, values));
  *least = INFINITY;
  for (int i = 0; i < count; i++)
    if (creal(values[i]) > floor) *least = fmin(*least, fabs(cimag(values[i])));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where the frequency has a minimum between a and b, finds the stretch on which it is in the band, and includes it. */
static PetscErrorCode IncludeDip(Extent *extent, const Segment *segment, double floor, double a, double b)
{
  double outside[2] = {a, b}, inside[2] = {a, b}, lower = INFINITY, upper, rate;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2 * TERNARY_STEPS && lower > extent->max_frequency; k++) {
    const double third = (b - a) / 3;

    inside[0] = inside[1] = a + third;
    PetscCall(LeastFrequency(extent, segment, floor, a + third, &lower));
    PetscCall(LeastFrequency(extent, segment, floor, b - third, &upper));
    if (lower > upper) a += third;
    else b -= third;
  }
  if (lower > extent->max_frequency) PetscFunctionReturn(PETSC_SUCCESS);
  for (int side = 0; side < 2; side++) {
    for (int k = 0; k < DBL_MANT_DIG; k++) {
      const double middle = (inside[side] + outside[side]) / 2;

      PetscCall(LeastFrequency(extent, segment, floor, middle, &lower));
      (lower <= extent->max_frequency ? inside : outside)[side] = middle;
    }
    PetscCall(Include(extent, segment, inside[side], &rate));
  }
  PetscCall(Sharpen(extent, segment, inside[0], inside[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A part of the essential spectrum may cross a narrow band between two samples. */
static PetscErrorCode IncludeCrossings(Extent *extent, const SegmentScales *samples)
{
  const double floor = creal(extent->leader);
  double before = INFINITY, at, after;

  PetscFunctionBeginUser;
  PetscCall(LeastFrequency(extent, samples->segment, floor, samples->x[0], &at));
  for (int k = 0; k < samples->samples; k++) {
    const int last = PetscMax(k - 1, 0), next = PetscMin(k + 1, samples->samples - 1);

    PetscCall(LeastFrequency(extent, samples->segment, floor, samples->x[next], &after));
    if (at < before && at <= after)
      PetscCall(IncludeDip(extent, samples->segment, floor, samples->x[last], samples->x[next]));
    before = at;
    at = after;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool HasZeroSpeed(const Segment *segment)
{
  for (int i = 0; i < segment->m; i++)
    if (!segment->direction[i]) return true;
  return false;
}

/* The right edge is a growth rate, so each sampled peak that could hide it is sharpened by ternary search. A parabola
 * rises above its highest sample by less than it falls to the lower neighbour. */
static PetscErrorCode MeasureExtent(const Scales *scales, const int loop[], double max_frequency, Extent *extent)
{
  PetscFunctionBeginUser;
  *extent = (Extent){.loop = loop, .max_frequency = max_frequency, .box = EMPTY_BOX, .leader = -INFINITY};
  for (const SegmentScales *samples = scales->segments; samples < scales->segments + scales->network->count;
       samples++) {
    double *rate;

    if (!HasZeroSpeed(samples->segment)) continue;
    PetscCall(PetscMalloc1(samples->samples, &rate));
    for (int k = 0; k < samples->samples; k++) PetscCall(Include(extent, samples->segment, samples->x[k], &rate[k]));
    for (int k = 0; k < samples->samples; k++) {
      const int before = PetscMax(k - 1, 0), after = PetscMin(k + 1, samples->samples - 1);
      const double fall = rate[k] - fmin(rate[before], rate[after]);

      if (rate[k] >= fmax(rate[before], rate[after]) && fall > 8 * DBL_EPSILON * fabs(rate[k]) &&
          rate[k] + fall >= extent->box.right)
        PetscCall(Sharpen(extent, samples->segment, samples->x[before], samples->x[after]));
    }
    PetscCall(PetscFree(rate));
    if (isfinite(max_frequency)) PetscCall(IncludeCrossings(extent, samples));
  }
  if (scales->network->real) extent->leader = CMPLX(creal(extent->leader), fabs(cimag(extent->leader)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Its error is how far round-off moves it: for a defective eigenvalue, a root of the round-off. */
static PetscErrorCode LeaderOf(const Extent *extent, Root *leader)
{
  Complex values[MAX_WAVES];
  int count = 0;

  PetscFunctionBeginUser;
  *leader = (Root){extent->leader, extent->segment ? INFINITY : 0};
  if (extent->segment) PetscCall(BlockEigenvalues(extent->segment, extent->loop, extent->x, ROUND_OFF, &count, values));
  for (int i = 0; i < count; i++) leader->error = fmin(leader->error, 2 * cabs(values[i] - leader->s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddSingularity(Scales *scales, Singularity singularity)
{
  PetscFunctionBeginUser;
  PetscCall(Grow(&scales->singularities, scales->singularity_count, sizeof(Singularity)));
  scales->singularities[scales->singularity_count++] = singularity;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The size of P_YZ P_ZY. */
static double Feedback(const Channels *channels, double x)
{
  double slowness[MAX_CHANNELS], sum = 0;
  Complex P[MAX_SQUARE];

  ChannelsSample(channels, x, slowness, P);
  for (int z = channels->count; z < channels->all; z++) {
    double into = 0, from = 0;

    for (int i = 0; i < channels->count; i++) {
      into += Size(P[z * channels->all + i]);
      from += Size(P[i * channels->all + z]);
    }
    sum += into * from;
  }
  return sum / (channels->all - channels->count);
}

static PetscErrorCode ListSingularities(Scales *scales, const Channels *channels)
{
  const SegmentScales *samples = channels->scales;
  const double *x = samples->x;
  Complex values[MAX_WAVES], near[MAX_WAVES];
  int count;

  PetscFunctionBeginUser;
  PetscCall(BlockEigenvalues(samples->segment, scales->loop, x[1], 0, &count, near));
  for (int k = 0; k < samples->samples; k++) {
    const double width = (x[PetscMin(k + 1, samples->samples - 1)] - x[PetscMax(k - 1, 0)]) / 2;

    PetscCall(BlockEigenvalues(samples->segment, scales->loop, x[k], 0, &count, values));
    for (int i = 0; i < count; i++) {
      double reach = INFINITY;

      for (int j = 0; j < count; j++) reach = fmin(reach, cabs(values[i] - near[j]));
      PetscCall(AddSingularity(scales, (Singularity){values[i], reach, width * Feedback(channels, x[k])}));
    }
    PetscCall(PetscArraycpy(near, values, count));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Box Mirrored(Box box)
{
  const double top = fmax(box.top, -box.bottom);

  return (Box){box.left, box.right, -top, top};
}

PetscErrorCode FindEssentialSpectrum(Scales *scales)
{
  Extent extent;

  PetscFunctionBeginUser;
  PetscCall(MeasureExtent(scales, NULL, INFINITY, &extent));
  scales->continuous = extent.box.left <= extent.box.right;
  scales->continuum = scales->network->real ? Mirrored(extent.box) : extent.box;
  PetscCall(LeaderOf(&extent, &scales->continuum_leader));
  for (const Channels *channels = scales->loops.channels; channels < scales->loops.channels + scales->loops.segments;
       channels++)
    if (channels->all > channels->count) PetscCall(ListSingularities(scales, channels));
  if (!scales->singularity_count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MeasureExtent(scales, scales->loop, INFINITY, &extent));
  PetscCall(AddSingularity(scales, (Singularity){extent.leader, 0, 0}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EssentialLeader(const Scales *scales, double max_frequency, Root *leader)
{
  Extent extent;

  PetscFunctionBeginUser;
  *leader = scales->continuum_leader;
  if (fabs(cimag(leader->s)) <= max_frequency) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MeasureExtent(scales, NULL, max_frequency, &extent));
  PetscCall(LeaderOf(&extent, leader));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Box WithMargin(const Scales *scales, Box box)
{
  const double least = MARGIN_IN_EFOLDS / scales->cycle;
  const double above = fmax(least, MARGIN_OF_EXTENT * fmax(BoxWidth(box), BoxHeight(box)));
  double beside = fmax(least, MARGIN_OF_EXTENT * BoxWidth(box));

  if (!(box.left <= box.right)) return EMPTY_BOX;
  if (box.right < -least / 10) beside = fmin(beside, -box.right / 2); /* keeps it off the imaginary axis */
  return (Box){box.left - beside, box.right + beside, box.bottom - above, box.top + above};
}

Box EssentialSpectrumBox(const Scales *scales)
{
  const Box all = WithMargin(scales, Mirrored(scales->continuum)), part = EssentialSpectrumExclusion(scales);

  return (Box){fmin(all.left, part.left), fmax(all.right, part.right), all.bottom, all.top};
}

Box SingularityBox(const Scales *scales)
{
  Box box = EMPTY_BOX;

  for (int k = 0; k < scales->singularity_count; k++) box = BoxWith(box, scales->singularities[k].s);
  return Mirrored(box);
}

Box EssentialSpectrumExclusion(const Scales *scales)
{
  return WithMargin(scales, SingularityBox(scales));
}

/* It is taken level with the rightmost singularity, which is the last. */
double SingularPhase(const Scales *scales, double rate)
{
  const Singularity *all = scales->singularities;
  const Complex s = CMPLX(rate, cimag(all[scales->singularity_count - 1].s));
  double phase = 0;

  for (int k = 0; k < scales->singularity_count; k++)
    phase += all[k].strength / fmax(cabs(s - all[k].s), all[k].reach / 4);
  return phase;
}

double SingularityDistance(const Scales *scales, Complex s)
{
  double least = INFINITY;

  for (const Singularity *at = scales->singularities; at < scales->singularities + scales->singularity_count; at++) {
    const double square = Squared(s - at->s), gap = at->reach * at->reach;

    if (square < least && gap < least) least = square > gap ? square : gap;
  }
  return sqrt(least);
}
