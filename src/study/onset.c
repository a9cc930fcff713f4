/* The onset is no plain zero of the growth rate g: g is -infinity where all disturbances leave, and zero over a whole
 * range where the PDE is lossless or has a steady mode. What is sought is the edge of the unstable set. Between a
 * stable and an unstable value that edge is bracketed. But next to it the verdict may be neutral, which says only that
 * g is too small to have a sign, or undecided; then g is followed back to zero from the unstable side. */
#include "study/onset.h"

enum { MAX_STEPS = 200 }; /* enough to bisect through all the digits, three times over */

static const double TOLERANCE = 1e-11;       /* of the critical value, relative: the most digits that are printed */
static const double SMALLEST_SCALE = 1e-6;   /* of the bracket; it serves a critical value of zero */
static const double WIDEST_UNDECIDED = 2e-3; /* of the bracket; a wider undecided range is reported as that */

Sample SearchSample(const Search *search, double x)
{
  Crossing *crossing = search->crossing;
  Verdict verdict;

  search->function(x, &verdict, search->context);
  crossing->seen[verdict.verdict] = true;
  if (verdict.verdict == SBP_UNDECIDED) {
    crossing->obstacle = x;
    (void)snprintf(crossing->reason, sizeof crossing->reason, "%s", verdict.basis);
  } else if (verdict.verdict != SBP_UNSTABLE) crossing->window = fmin(crossing->window, verdict.window);
  return (Sample){x, verdict.growth_rate, fmax(verdict.error, 0), verdict.frequency, verdict.verdict};
}

/* The least distance between values near x that is worth resolving. */
static double Resolution(const Search *search, double x)
{
  return TOLERANCE * (fabs(x) + SMALLEST_SCALE * search->width);
}

static void Settle(const Search *search, double value, double uncertainty, double frequency)
{
  search->crossing->value = value;
  search->crossing->uncertainty = fmax(uncertainty, Resolution(search, value));
  search->crossing->frequency = frequency;
  search->crossing->obstacle = NAN;
}

/* The frequency at x, on the line through two unstable samples. It stops at zero, where a conjugate pair would meet. */
static double FrequencyAt(Sample near, Sample far, double x)
{
  const double frequency = near.frequency + (x - near.x) / (far.x - near.x) * (far.frequency - near.frequency);

  if (!isfinite(frequency)) return near.frequency;
  return frequency * near.frequency > 0 ? frequency : 0;
}

/* From a neutral x, takes three equal steps toward the unstable value far. If g is nearly linear there, the onset is
 * the zero of the parabola through them, and the zero of the chord tells how well that is known. */
static bool ExtrapolateLine(const Search *search, double x, double far)
{
  static const double FIRST_STEP = 1e-7, LONGEST_STEP = 1e-4; /* relative: sqrt of g's round-off; g is still linear */
  static const double GROWTH = 30, MOST_BEND = 1e-3, MOST_STEPS_BACK = 100; /* so that the bend adds at most a tenth */
  double step = copysign(FIRST_STEP * (fabs(x) + search->width / 10), far - x);
  Sample s[3];

  while (true) {
    if (fabs(step) > fmin(LONGEST_STEP * search->width, fabs(far - x) / 3)) return false;
    s[0] = SearchSample(search, x + step);
    if (s[0].verdict == SBP_UNSTABLE) break;
    step *= GROWTH;
  }
  for (int i = 1; i < 3; i++) {
    s[i] = SearchSample(search, x + (i + 1) * step);
    if (s[i].verdict != SBP_UNSTABLE) return false;
  }
  const double rise = s[1].growth - s[0].growth, bend = s[2].growth - s[1].growth - rise;
  const double t = -s[0].growth / rise; /* steps from s[0] to the zero of the chord */

  if (!(fabs(bend) < MOST_BEND * rise && t > -MOST_STEPS_BACK)) return false;
  const double correction = -bend / rise * t * (t - 1) / 2, value = s[0].x + (t + correction) * step;
  const double noise = (1 - 2 * t) * fmax(s[0].error, s[1].error) / rise;

  Settle(search, value, (2 * fabs(correction) + noise) * fabs(step), FrequencyAt(s[0], s[1], value));
  return true;
}

/* If g = C (d + h)^q at distances h = 0, near and far from the edge, then ratio = ln(g_near / g_0) / ln(g_far / g_0)
 * equals ln(1 + near / d) / ln(1 + far / d), which falls as d grows. Gives d, or the limit if that is less. */
static double PowerLawDistance(double near, double far, double ratio, double limit)
{
  double low = 0, high = limit;

  for (int step = 0; step < DBL_MANT_DIG; step++) {
    const double d = (low + high) / 2;

    if (log1p(near / d) / log1p(far / d) > ratio) low = d;
    else high = d;
  }
  return high;
}

/* g first has a sign between inner and edge, which are close. If g rises from it like a power, as (k - 1.1)^3 does, it
 * was positive well before. The whole of that distance counts as uncertain, three times over, since the power is a
 * guess. */
static void ExtrapolatePower(const Search *search, Sample inner, Sample edge, Sample quiet)
{
  static const double RISE = 8, GROWTH = 4; /* g rises by this factor before noise in it stops mattering */
  const double toward = copysign(1, edge.x - inner.x), gap = fmax(fabs(edge.x - inner.x), Resolution(search, edge.x));
  Sample near = edge, next = edge;
  double distance = 0, blurred = 0;

  for (int k = 1; gap * pow(GROWTH, k) <= search->width && !(near.growth >= RISE * edge.growth); k++) {
    const Sample sample = SearchSample(search, edge.x + toward * gap * pow(GROWTH, k));

    /* Next to a double eigenvalue the error varies, so that g may lose its sign again. */
    if (sample.verdict == SBP_NEUTRAL && RISE * sample.error > edge.growth) {
      blurred = fabs(sample.x - edge.x);
      continue;
    }
    if (sample.verdict != SBP_UNSTABLE) break;
    near = next;
    next = sample;
  }
  const double limit = quiet.verdict == SBP_STABLE ? fabs(edge.x - quiet.x) : search->width;

  /* Without such a rise, g jumps at the edge. */
  if (near.growth >= RISE * edge.growth && next.growth > near.growth)
    distance = PowerLawDistance(fabs(near.x - edge.x), fabs(next.x - edge.x),
                                log(near.growth / edge.growth) / log(next.growth / edge.growth), limit);
  Settle(search, edge.x - toward * distance, gap + blurred + 3 * distance, edge.frequency);
}

/* The next value, as a fraction of the way from a, the newest sample, to b, the other end of the bracket; c is the end
 * that a replaced. Chandrupatla's form of Brent's method (Adv. Eng. Software 28, 1997): inverse quadratic interpolation
 * where that is monotone, and bisection otherwise, as also when a growth rate is not finite. */
static double NextFraction(Sample a, Sample b, Sample c)
{
  const double fa = a.growth, fb = b.growth, fc = c.growth;
  const double xi = (a.x - b.x) / (c.x - b.x), phi = (fa - fb) / (fc - fb);

  if (a.verdict == SBP_NEUTRAL || b.verdict == SBP_NEUTRAL) return 0.5;
  if (!(phi * phi < xi && (1 - phi) * (1 - phi) < 1 - xi)) return 0.5;
  return fa / (fb - fa) * fc / (fb - fc) + (c.x - a.x) / (b.x - a.x) * fa / (fc - fa) * fb / (fc - fb);
}

/* The ends of the bracket, and between them the outermost undecided values, of which [0] is next to quiet. */
typedef struct {
  Sample quiet, unstable;
  double undecided[2];
} Gap;

/* Narrows the gap from both sides, until it is mostly undecided or plainly too wide. Returns false if a sample shows
 * that the onset lies to one side of the undecided values: then the gap has none. */
static bool NarrowGap(const Search *search, Gap *gap)
{
  static const double APPROACH = 1.0 / 16; /* decided values try to come this near an undecided one, at each step */
  bool hasty[2] = {true, true};

  for (int step = 0; step < MAX_STEPS; step++) {
    const double ends[2] = {gap->quiet.x, gap->unstable.x}, band = fabs(gap->undecided[1] - gap->undecided[0]);
    const int side = fabs(ends[1] - gap->undecided[1]) > fabs(ends[0] - gap->undecided[0]);
    const double room = ends[side] - gap->undecided[side];

    if (band > WIDEST_UNDECIDED * search->width || fabs(room) <= fmax(band / 2, Resolution(search, ends[side]))) break;
    const Sample sample = SearchSample(search, gap->undecided[side] + room * (hasty[side] ? APPROACH : 0.5));

    if (sample.verdict == SBP_UNDECIDED) {
      gap->undecided[side] = sample.x;
      hasty[side] = false;
      continue;
    }
    *(sample.verdict == SBP_UNSTABLE ? &gap->unstable : &gap->quiet) = sample;
    if ((sample.verdict == SBP_UNSTABLE) != side) return false;
  }
  return true;
}

/* The onset is somewhere in the gap. The chord of g says where, if g is known at both ends or falls toward the gap. */
static void SettleInGap(const Search *search, const Gap *gap, double far)
{
  const Sample a = gap->quiet, b = gap->unstable;
  const double length = b.x - a.x;
  Sample other = a;

  if (fabs(gap->undecided[1] - gap->undecided[0]) > WIDEST_UNDECIDED * search->width) return;
  if (!(a.growth < 0 && isfinite(a.growth)) && fabs(far - b.x) > fabs(length))
    other = SearchSample(search, b.x + length);
  double back = b.growth / (b.growth - other.growth) * (b.x - other.x) / length;

  if (!(back >= 0 && back <= 1) || isinf(other.growth)) back = 0.5;
  Settle(search, b.x - back * length, fmax(back, 1 - back) * fabs(length), b.frequency);
}

void SearchLocateOnset(const Search *search, Sample quiet, Sample unstable)
{
  Sample a = quiet, b = unstable, c = a;
  bool met_neutral = false;

  for (int step = 0; step < MAX_STEPS; step++) {
    const double least = Resolution(search, a.x) / fabs(b.x - a.x);

    if (a.verdict == SBP_STABLE) quiet = a;
    if (a.verdict == SBP_NEUTRAL && !met_neutral && ExtrapolateLine(search, a.x, unstable.x)) return;
    met_neutral = met_neutral || a.verdict == SBP_NEUTRAL;
    if (least >= 0.5) break;
    const Sample next = SearchSample(search, a.x + fmin(fmax(NextFraction(a, b, c), least), 1 - least) * (b.x - a.x));

    if (next.verdict == SBP_UNDECIDED) {
      Gap gap = {a.verdict == SBP_UNSTABLE ? b : a, a.verdict == SBP_UNSTABLE ? a : b, {next.x, next.x}};

      if (NarrowGap(search, &gap)) {
        SettleInGap(search, &gap, unstable.x);
        return;
      }
      c = a = gap.quiet;
      b = gap.unstable;
      continue;
    }
    if ((next.verdict == SBP_UNSTABLE) == (a.verdict == SBP_UNSTABLE)) c = a;
    else c = b, b = a;
    a = next;
  }
  const Sample edge = a.verdict == SBP_UNSTABLE ? a : b, inner = a.verdict == SBP_UNSTABLE ? b : a;
  const double gap = fabs(b.x - a.x);

  if (inner.verdict == SBP_STABLE) Settle(search, (a.x + b.x) / 2, gap / 2, edge.frequency);
  else if (!ExtrapolateLine(search, inner.x, unstable.x)) ExtrapolatePower(search, inner, edge, quiet);
}
