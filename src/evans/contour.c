#include "evans/contour.h"

#include "evans/essential.h"

/* Lengths are in units of 1 / round_trip, over which the phase of D turns by about a radian. */
static const double FIRST_STEP = 0.25;
static const double LONGEST_STEP = 3;      /* in Im s: half a spacing of the eigenvalues */
static const double DELICATE_STEP = 0.02;  /* a shorter one is close to a zero, which the coarse mesh would misplace */
static const double SHORTEST_STEP = 1e-10; /* the accuracy of the fine mesh: the path has met a zero */
/* An oscillation that is strong enough to add a turn would hardly leave so small a miss, step after step. */
static const double QUIET_MISS = 0.1;
/* A long step is taken back if it lands where echoes last so many times longer than it allows for. */
static const double ECHO_LEEWAY = 1.5;

/* A walk along a path, with log D and its slope in the distance t. */
typedef struct {
  double t, last_step;
  Complex value, slope;
  Path path;
} Walk;

static void Advance(Walk *walk, Complex from, Complex direction, double step, Complex value)
{
  const Complex middle = from + (walk->t + step / 2) * direction, change = value - walk->value;

  walk->path.moment[0] += change;
  walk->path.moment[1] += change * middle;
  walk->path.moment[2] += change * (middle * middle + step * step * direction * direction / 12);
  *walk = (Walk){walk->t + step, step, value, change / step, walk->path};
}

/* A zero close to a singularity leaves no trace at a distance, so a step goes at most half the way to one. */
static double Clearance(const Evans *evans, Complex s, double step)
{
  if (!evans->scales->singularity_count || BoxDistance(evans->excluded, s) > 2 * step) return INFINITY;
  return SingularityDistance(evans->scales, evans->mirrored ? conj(s) : s) / 2;
}

/* A slow wave that the expansion has decoupled resonates nowhere inside its segment, so that its part in D varies in
 * size no faster than the other waves do; and a wave that dies away has no echo. While such a part is seen to be small,
 * steps need not resolve its phase. Their lengths vary, so as not to fall in step with it. */
static double LongestStep(const Evans *evans, Complex direction, double step, double miss)
{
  const double time = evans->scales->round_trip, upward = fmax(fabs(cimag(direction)), DBL_EPSILON);
  const double jitter = 1 - fmod(step * time * M_SQRT2, 1) / 4;

  if (!(evans->echo_time < time && miss < QUIET_MISS)) return LONGEST_STEP / time / upward;
  return LONGEST_STEP * fmax(1 / time, jitter / evans->echo_time) / upward;
}

/* A step is taken if log D lands near where its slope pointed, so that no turn of the phase can hide in it. If the next
 * step has to be much shorter, the last one passed close to a zero and is taken back. */
PetscErrorCode TracePath(Evans *evans, Grade grade, Complex from, Complex to, Path *path)
{
  const double length = cabs(to - from), unit = 1 / evans->scales->round_trip;
  const Complex direction = (to - from) / length;
  const double longest = LONGEST_STEP * unit / fmax(fabs(cimag(direction)), DBL_EPSILON);
  const double shortest = SHORTEST_STEP * fmin(unit, length) + 64 * DBL_EPSILON * cabs(from);
  double step = fmin(FIRST_STEP * unit, length / 4);
  Walk walk = {0}, before;

  PetscFunctionBeginUser;
  *path = (Path){{NAN, NAN, NAN}};
  PetscCall(EvansLog(evans, from, grade, &walk.value));
  for (before = walk; walk.t < length * (1 - 64 * DBL_EPSILON);) {
    const double clearance = Clearance(evans, from + walk.t * direction, step);

    step = fmin(step, clearance);
    const double rest = length - walk.t, h = rest <= step ? rest : fmin(step, rest / 2);
    const Complex guess = walk.value + walk.slope * h;
    const bool delicate = h < rest && h < DELICATE_STEP * fmin(fmin(unit, length), clearance);
    Complex value;

    PetscCall(EvansLog(evans, from + (walk.t + h) * direction, delicate ? PetscMax(grade, FINE) : grade, &value));
    if (isnan(creal(value)) || h < shortest) PetscFunctionReturn(PETSC_SUCCESS);
    value = NearestBranch(value, guess);
    const double miss = Modulus(value - guess);

    const bool heard = h > longest && h * evans->echo_time > ECHO_LEEWAY * longest / unit;

    if (miss <= (h > longest ? QUIET_MISS : MAX_MISS) && !heard) {
      before = walk;
      Advance(&walk, from, direction, h, value);
      step = fmin(LongestStep(evans, direction, h, miss),
                  h * fmin(2, sqrt((h > longest ? QUIET_MISS / 2 : AIMED_MISS) / miss)));
    } else if (h < walk.last_step / 4 && before.t < walk.t) {
      step = walk.last_step / 3;
      walk = before;
    } else step = h / 2;
  }
  *path = walk.path;
  PetscFunctionReturn(PETSC_SUCCESS);
}

enum { CIRCLE_POINTS = 64, MAX_POWER = CIRCLE_POINTS / 4 };

/* The noise in log D up to which a circle is clear of other zeros, and the round-off that it has at best. */
static const double CLEAR_CIRCLE = 1e-10, ROUND_OFF = 3e-13;

/* On the unit circle, log prod (z - z_j) = count log z - sum_k p_k / (k z^k), where p_k = sum_j z_j^k. Zeros outside
 * add positive powers of z only. So the sums p_k are Fourier coefficients. Returns the size of their noise. */
static double PowerSums(int count, Complex samples[CIRCLE_POINTS + 1], Complex sums[])
{
  Complex highest = 0, slope = 0;

  for (int j = 0; j <= CIRCLE_POINTS; j++) {
    samples[j] -= 2 * M_PI * I * count * j / CIRCLE_POINTS;
    if (j == 0) continue;
    samples[j] = NearestBranch(samples[j], samples[j - 1] + slope);
    if (!(cabs(samples[j] - samples[j - 1] - slope) < 1)) return NAN;
    slope = samples[j] - samples[j - 1];
  }
  if (!(cabs(samples[CIRCLE_POINTS] - samples[0]) < 1)) return NAN;
  sums[0] = count;
  for (int k = 1; k <= PetscMin(count, MAX_POWER); k++) {
    sums[k] = 0;
    for (int j = 0; j < CIRCLE_POINTS; j++)
      sums[k] -= k * samples[j] * cexp(2 * M_PI * I * j * k / CIRCLE_POINTS) / CIRCLE_POINTS;
  }
  for (int j = 0; j < CIRCLE_POINTS; j++) highest += (j % 2 ? -samples[j] : samples[j]) / CIRCLE_POINTS;
  return cabs(highest);
}

/* The k-th power sum about another point, by the binomial theorem. */
static Complex SumAbout(const Complex sums[], int k, Complex point)
{
  Complex sum = 0, factor = 1;

  for (int j = k; j >= 0; j--) {
    sum += factor * sums[j];
    factor *= -point * j / (k - j + 1);
  }
  return sum;
}

PetscErrorCode TraceCircle(Evans *evans, Complex centre, double radius, int count, Cluster *cluster)
{
  Complex samples[CIRCLE_POINTS + 1], sums[MAX_POWER + 1];
  double spread = 0, largest = 0;

  PetscFunctionBeginUser;
  *cluster = (Cluster){centre, NAN, false};
  if (count < 1 || BoxDistance(evans->excluded, centre) < radius / 2) PetscFunctionReturn(PETSC_SUCCESS);
  for (int j = 0; j < CIRCLE_POINTS; j++)
    PetscCall(EvansLog(evans, centre + radius * cexp(2 * M_PI * I * j / CIRCLE_POINTS), FINEST, &samples[j]));
  samples[CIRCLE_POINTS] = samples[0];
  if (!(PowerSums(count, samples, sums) < CLEAR_CIRCLE * count)) PetscFunctionReturn(PETSC_SUCCESS);
  for (int k = 2; k <= PetscMin(count, MAX_POWER); k++) {
    const double sum = cabs(SumAbout(sums, k, sums[1] / count));

    largest = fmax(largest, sum / k);
    spread = fmax(spread, pow(sum, 1.0 / k));
  }
  cluster->mean = centre + radius * sums[1] / count;
  cluster->one_point = largest < ROUND_OFF * (count - 1) * (1 + cabs(centre) / evans->scales->spacing) /
                                     Squared(fmin(1, radius * evans->scales->round_trip));
  cluster->radius = 2 * radius * (cluster->one_point ? sqrt(largest) : spread);
  PetscFunctionReturn(PETSC_SUCCESS);
}
