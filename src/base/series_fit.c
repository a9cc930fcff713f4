/* Fits a series to a function: survey it on many panels, bisect those that are not resolved, then merge neighbours
 * again wherever one panel serves. */
#include "base/series.h"

enum {
  NODES = SERIES_NODES,
  TAIL = 3,             /* a panel is resolved when this many last terms are negligible */
  SURVEY_PANELS = 64,   /* their nodes are at most L / 650 apart */
  SPARE_PANELS = 20000, /* the most that bisection may add, beyond a few for each break */
  MAX_DEPTH = 52
};
static const double TOLERANCE = 2e-15;   /* of a term, relative to the size of its value */
static const double SLACK = 16;          /* the error of a sum, over that of one term */
static const double NARROWEST = 0x1p-50; /* panel, relative to L */

typedef struct {
  const SeriesSource *source;
  size_t width;
  double cosines[NODES][NODES]; /* T_j at node i */
  double *size;                 /* of each value: the largest magnitude seen */
  double *noise;                /* of each value: the round-off in the function, where that exceeds the tolerance */
  double *limit;                /* of each value: a negligible term on the panel last sampled */
  double *samples, *trial;      /* on that panel: NODES x width values, and their coefficients */
  double *probe, *work;         /* NODES x width, and 3 x width */
  size_t stubborn;              /* the value that last had too long a tail */
  Series fine, merged;
} Fit;

static double Between(double a, double b, double u)
{
  return (a + b) / 2 + u * (b - a) / 2;
}

static const char *Name(const Fit *fit, size_t k)
{
  return fit->source->names ? fit->source->names[k] : fit->source->name;
}

static PetscErrorCode CheckFinite(const Fit *fit, size_t k, double x, bool finite)
{
  PetscFunctionBeginUser;
  CheckInput(finite, "%s is not finite near x = %.6g; it must be finite on all of [0, %.6g]", Name(fit, k), Place(x, fit->source->L),
             fit->source->L);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Evaluate(Fit *fit, double x, double values[])
{
  const SeriesSource *source = fit->source;

  PetscFunctionBeginUser;
  PetscCall(source->function(x, values, source->context));
  for (size_t k = 0; k < fit->width; k++) {
    PetscCall(CheckFinite(fit, k, x, fabs(values[k]) < 1e300));
    if (fabs(values[k]) > fit->size[k]) fit->size[k] = fabs(values[k]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The coefficients c of the interpolant on [a, b]. Taking one sample from all keeps a constant exact. */
static PetscErrorCode Interpolate(Fit *fit, double a, double b, double c[])
{
  const size_t width = fit->width;
  const double *f = fit->samples;

  PetscFunctionBeginUser;
  for (int i = 0; i < NODES; i++) PetscCall(Evaluate(fit, Between(a, b, fit->cosines[1][i]), fit->samples + i * width));
  for (size_t k = 0; k < width; k++) {
    double change[NODES];

    for (int i = 0; i < NODES; i++) change[i] = f[i * width + k] - f[k];
    for (int j = 0; j < NODES; j++) {
      double sum = 0;

      for (int i = 0; i < NODES; i++) sum += fit->cosines[j][i] * change[i];
      c[j * width + k] = j == 0 ? f[k] + sum / NODES : 2 * sum / NODES;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double Tail(const Fit *fit, const double c[], size_t k)
{
  double tail = 0;

  for (int j = NODES - TAIL; j < NODES; j++) tail = PetscMax(tail, fabs(c[j * fit->width + k]));
  return tail;
}

static double Noise(const Fit *fit, size_t k)
{
  return fit->noise[k] + (fit->source->errors ? fit->source->errors[k] : 0);
}

/* Rounding x to a double costs about eps x f' on [a, b], which no series can undo. */
static double RoundingError(const Fit *fit, const double c[], size_t k, double a, double b)
{
  return DBL_EPSILON * b * (fabs(c[fit->width + k]) + fabs(c[2 * fit->width + k])) / (b - a);
}

/* Fills the trial and the limits. */
static PetscErrorCode Try(Fit *fit, double a, double b)
{
  PetscFunctionBeginUser;
  PetscCall(Interpolate(fit, a, b, fit->trial));
  for (size_t k = 0; k < fit->width; k++)
    fit->limit[k] = TOLERANCE * fit->size[k] + Noise(fit, k) + RoundingError(fit, fit->trial, k, a, b);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool TailIsSmall(Fit *fit)
{
  for (size_t k = 0; k < fit->width; k++) {
    if (Tail(fit, fit->trial, k) <= fit->limit[k]) continue;
    fit->stubborn = k;
    return false;
  }
  return true;
}

/* Whether the trial at u has the given values. */
static bool Matches(const Fit *fit, double u, const double values[], double slack)
{
  ChebyshevSum(fit->trial, NODES, (int)fit->width, u, fit->work);
  for (size_t k = 0; k < fit->width; k++)
    if (fabs(fit->work[k] - values[k]) > slack * fit->limit[k]) return false;
  return true;
}

/* A kink or a jump can hide between an edge and the first node, so look just inside the edges too. */
static PetscErrorCode IsResolved(Fit *fit, double a, double b, bool *resolved)
{
  const double inset = fmin(2 * DBL_EPSILON * b, (b - a) / 2);
  double *values = fit->work + fit->width;

  PetscFunctionBeginUser;
  *resolved = TailIsSmall(fit);
  for (int side = 0; side < 2 && *resolved; side++) {
    const double x = side ? b - inset : a + inset;

    PetscCall(Evaluate(fit, x, values));
    *resolved = Matches(fit, ((x - a) - (b - x)) / (b - a), values, SLACK);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The tail of each value on a short piece of [a, b]. Of two pieces at most one holds a kink. */
static PetscErrorCode Probe(Fit *fit, double a, double b, double length, double tails[])
{
  PetscFunctionBeginUser;
  for (int piece = 0; piece < 2; piece++) {
    const double start = Between(a, b, piece ? 0.4142 : -0.618);

    PetscCall(Interpolate(fit, start, start + length, fit->probe));
    for (size_t k = 0; k < fit->width; k++) {
      const double excess = Tail(fit, fit->probe, k) - 2 * RoundingError(fit, fit->probe, k, start, start + length);

      tails[k] = piece ? fmin(tails[k], excess) : excess;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On a short piece a smooth function has no tail, so what is left there is the round-off in its formula: if it is
 * small, or still there on a piece that is hardly wider than the spacing of doubles. */
static PetscErrorCode MeasureNoise(Fit *fit, double a, double b)
{
  double *tails = fit->work, *shortest = fit->work + fit->width, largest = fit->source->size;
  bool probed = false;

  PetscFunctionBeginUser;
  PetscCall(Probe(fit, a, b, fmin((b - a) / 16, 0x1p-20 * fit->source->L), tails));
  for (size_t k = 0; k < fit->width; k++) largest = fmax(largest, fit->size[k]);
  for (size_t k = 0; k < fit->width; k++) {
    if (2 * tails[k] <= fit->limit[k]) continue;
    if (!probed) PetscCall(Probe(fit, a, b, 0x1p-42 * b, shortest));
    probed = true;
    if (tails[k] > 1e-7 * fit->size[k] && fit->size[k] > 1e-12 * largest && tails[k] > 8 * shortest[k]) continue;
    fit->noise[k] += 4 * tails[k];
    fit->limit[k] += 4 * tails[k];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Approaching x in steps of a fixed ratio, a bounded function settles, while a pole or a logarithm grows on. */
static PetscErrorCode CheckBounded(Fit *fit, double x, double distance)
{
  const SeriesSource *source = fit->source;
  const double *inner = fit->work, *middle = inner + fit->width, *outer = middle + fit->width;

  PetscFunctionBeginUser;
  for (int side = -1; side <= 1; side += 2) {
    const double farthest = x + side * ldexp(distance, 12);

    if (farthest < 0 || farthest > source->L) continue;
    for (int i = 0; i < 3; i++) PetscCall(Evaluate(fit, x + side * ldexp(distance, 6 * i), fit->work + i * fit->width));
    for (size_t k = 0; k < fit->width; k++) {
      const double growth = fabs(inner[k]) - fabs(middle[k]), before = fabs(middle[k]) - fabs(outer[k]);

      PetscCall(
          CheckFinite(fit, k, x, growth <= fmax(0.95 * fabs(before), 1e-3 * fabs(inner[k])) + SLACK * Noise(fit, k)));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Appends the trial as the panel [a, b], without the negligible last terms of each value. A panel so narrow that it
 * may hold a jump keeps only its mean, which cannot overshoot. */
static PetscErrorCode Append(Fit *fit, double a, double b, Series *series)
{
  const bool sliver = b - a < 64 * NARROWEST * fit->source->L;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < fit->width; k++)
    for (int j = NODES - 1; j >= 0; j--) {
      double *c = &fit->trial[j * fit->width + k];

      if (sliver ? j == 0 : fabs(*c) > fit->limit[k] / 2) break;
      *c = 0;
    }
  PetscCall(SeriesAppend(series, a, b, fit->trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Covers [a, end] with resolved panels, from left to right. */
static PetscErrorCode Bisect(Fit *fit, double a, double end)
{
  const SeriesSource *source = fit->source;
  double ends[MAX_DEPTH] = {end};

  PetscFunctionBeginUser;
  for (int depth = 0; depth >= 0;) {
    const double b = ends[depth];
    bool resolved = false;

    PetscCall(Try(fit, a, b));
    if (!TailIsSmall(fit) && b - a > 0x1p-24 * source->L) PetscCall(MeasureNoise(fit, a, b));
    PetscCall(IsResolved(fit, a, b, &resolved));
    if (!resolved && b - a > 2 * NARROWEST * source->L) {
      ends[++depth] = (a + b) / 2;
      continue;
    }
    if (b - a < 0x1p-40 * source->L) PetscCall(CheckBounded(fit, a, 0x1p-34 * source->L));
    CheckInput(fit->fine.panels < SPARE_PANELS + 4 * source->break_count,
               "%s varies too fast near x = %.6g, or loses too many digits there, to be resolved; smooth or rewrite it",
               Name(fit, fit->stubborn), Place(a, source->L));
    PetscCall(Append(fit, a, b, &fit->fine));
    a = b;
    depth--;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Learns the size of each value before any is judged by it. */
static PetscErrorCode Survey(Fit *fit)
{
  const int points = fit->source->surveyed ? NODES : SURVEY_PANELS;

  PetscFunctionBeginUser;
  PetscCall(Evaluate(fit, 0, fit->work));
  PetscCall(Evaluate(fit, fit->source->L, fit->work));
  for (int i = 0; i < points; i++) PetscCall(Evaluate(fit, fit->source->L * (i + 0.4142) / points, fit->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Cover(Fit *fit)
{
  const SeriesSource *source = fit->source;
  const double L = source->L;
  double a = 0;

  PetscFunctionBeginUser;
  for (int i = 0; i <= source->break_count; i++) {
    const double b = i < source->break_count ? source->breaks[i] : L;

    if (i < source->break_count && !(b - a >= NARROWEST * L && L - b >= NARROWEST * L)) continue;
    const int parts = source->surveyed ? 1 : (int)ceil(SURVEY_PANELS * ((b - a) / L));
    const double step = (b - a) / parts;

    for (int j = 1; j <= parts; j++) PetscCall(Bisect(fit, a + (j - 1) * step, j < parts ? a + j * step : b));
    a = b;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether one panel can stand for the fine panels first <= p < last. */
static PetscErrorCode CanMerge(Fit *fit, int first, int last, bool *can)
{
  const Series *fine = &fit->fine;
  const double a = fine->edges[first], b = fine->edges[last];
  double *values = fit->work + fit->width;

  PetscFunctionBeginUser;
  PetscCall(Try(fit, a, b));
  *can = TailIsSmall(fit);
  for (int p = first; p < last && *can; p++) {
    const int terms = fine->terms[p];

    for (int i = 0; i <= terms && *can; i++) {
      const double u = cos(PETSC_PI * i / terms), x = Between(fine->edges[p], fine->edges[p + 1], u);

      ChebyshevSum(SeriesCoefficients(fine, p), terms, fine->width, u, values);
      *can = Matches(fit, ((x - a) - (b - x)) / (b - a), values, SLACK);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes each run of panels as long as it can be, by doubling its length and then halving the step. */
static PetscErrorCode Merge(Fit *fit)
{
  const Series *fine = &fit->fine;

  PetscFunctionBeginUser;
  for (int first = 0, last; first < fine->panels; first = last) {
    int beyond = fine->panels + 1; /* the nearest end that has failed */

    for (last = first + 1; beyond - last > 1;) {
      const int trial = beyond > fine->panels ? PetscMin(2 * last - first, fine->panels) : (last + beyond) / 2;
      bool can = false;

      PetscCall(CanMerge(fit, first, trial, &can));
      if (can) last = trial;
      else beyond = trial;
    }
    PetscCall(Try(fit, fine->edges[first], fine->edges[last]));
    PetscCall(Append(fit, fine->edges[first], fine->edges[last], &fit->merged));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A kink or a jump either drew bisection down to it, or sits on an edge. */
static bool IsRough(const Fit *fit, const Series *series)
{
  const double L = fit->source->L, *edges = series->edges;
  double *left = fit->work, *right = fit->work + fit->width;

  for (int p = 1; p < series->panels; p++) {
    const double length = fmin(edges[p] - edges[p - 1], edges[p + 1] - edges[p]);

    if (length < 0x1p-24 * L) return true;
    for (int order = 0; order < 2; order++) {
      (order ? SeriesEvalDerivative : SeriesEval)(series, nextafter(edges[p], 0), left);
      (order ? SeriesEvalDerivative : SeriesEval)(series, edges[p], right);
      for (size_t k = 0; k < fit->width; k++) {
        const double allowed = 1e-7 * fit->size[k] + SLACK * fit->limit[k];

        if (fabs(left[k] - right[k]) > (order ? NODES * NODES * allowed / length : allowed)) return true;
      }
    }
  }
  return false;
}

static PetscErrorCode Build(Fit *fit)
{
  PetscFunctionBeginUser;
  for (int j = 0; j < NODES; j++)
    for (int i = 0; i < NODES; i++) fit->cosines[j][i] = cos(PETSC_PI * (j * (2 * i + 1) % (4 * NODES)) / (2 * NODES));
  PetscCall(Survey(fit));
  PetscCall(Cover(fit));
  PetscCall(Merge(fit));
  for (size_t k = 0; k < fit->width; k++)
    if (fit->size[k] <= 2 * SLACK * fit->noise[k]) SeriesScale(&fit->merged, (int)k, 0);
  fit->merged.rough = IsRough(fit, &fit->merged);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SeriesFit(const SeriesSource *source, Series *series)
{
  const size_t width = (size_t)source->width;
  const Series empty = {.width = source->width, .stride = NODES};
  Fit fit = {.source = source, .width = width, .fine = empty, .merged = empty};

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc7(width, &fit.size, width, &fit.noise, width, &fit.limit, NODES * width, &fit.samples,
                         NODES * width, &fit.trial, NODES * width, &fit.probe, 3 * width, &fit.work));
  const PetscErrorCode error = Build(&fit);

  PetscCall(PetscFree7(fit.size, fit.noise, fit.limit, fit.samples, fit.trial, fit.probe, fit.work));
  PetscCall(SeriesDestroy(&fit.fine));
  if (error) PetscCall(SeriesDestroy(&fit.merged));
  *series = fit.merged;
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
