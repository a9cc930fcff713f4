/* Interpolates a function on one panel, and finds out whether what is left is detail, round-off or a pole. */
#include "linalg/series_panel.h"

enum { TAIL = 3 };                         /* a panel is resolved when this many last terms are negligible */
static const double TOLERANCE = 2e-15;     /* of a term, relative to the size of its value */
static const double LARGEST_VALUE = 1e300; /* leaves room to sum the terms */
/* Lengths of the pieces on which round-off is measured: too short for any detail, relative to L, and a thousand times
 * the spacing of doubles, relative to x. */
static const double SHORT_PROBE = 0x1p-20, SHORTEST_PROBE = 0x1p-42;
/* A tail is taken for round-off unseen if it is this small beside its value, or its value beside the largest one. */
static const double SMALL_TAIL = 1e-7, SMALL_VALUE = 1e-12;
static const double FADING = 8;  /* a tail that falls by more on the shortest piece is detail, not round-off */
static const double SLIVER = 64; /* narrowest panels: a jump is pinned down no better than this */
/* A function grows on if its last step is nearly as large as the one before, and not small beside the function. */
static const double STEADY_GROWTH = 0.95, VISIBLE_GROWTH = 1e-3;

const char *FitName(Fit *fit, size_t k)
{
  if (!fit->source->describe) return fit->source->name;
  fit->source->describe(fit->source->context, (int)k, fit->name);
  return fit->name;
}

static PetscErrorCode CheckFinite(Fit *fit, size_t k, double x, bool finite)
{
  const double origin = fit->source->origin, L = fit->source->L;

  PetscFunctionBeginUser;
  CheckInput(finite, "%s is not finite near x = %.6g; it must be finite on all of [%.6g, %.6g]", FitName(fit, k),
             ShownX(origin + x, L), origin, origin + L);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FitEvaluate(Fit *fit, double x, double values[])
{
  const SeriesSource *source = fit->source;

  PetscFunctionBeginUser;
  PetscCall(source->function(x, values, source->context));
  for (size_t k = 0; k < fit->width; k++) {
    PetscCall(CheckFinite(fit, k, x, fabs(values[k]) < LARGEST_VALUE));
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
  for (int i = 0; i < NODES; i++)
    PetscCall(FitEvaluate(fit, Between(a, b, fit->cosines[1][i]), fit->samples + i * width));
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
  return DBL_EPSILON * (fabs(fit->source->origin) + b) * (fabs(c[fit->width + k]) + fabs(c[2 * fit->width + k])) /
         (b - a);
}

PetscErrorCode FitTry(Fit *fit, double a, double b)
{
  PetscFunctionBeginUser;
  PetscCall(Interpolate(fit, a, b, fit->trial));
  for (size_t k = 0; k < fit->width; k++)
    fit->limit[k] = TOLERANCE * fit->size[k] + Noise(fit, k) + RoundingError(fit, fit->trial, k, a, b);
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool FitTailIsSmall(Fit *fit)
{
  for (size_t k = 0; k < fit->width; k++) {
    if (Tail(fit, fit->trial, k) <= fit->limit[k]) continue;
    fit->stubborn = k;
    return false;
  }
  return true;
}

bool FitMatches(const Fit *fit, double u, const double values[])
{
  ChebyshevSum(fit->trial, NODES, (int)fit->width, u, fit->work);
  for (size_t k = 0; k < fit->width; k++)
    if (fabs(fit->work[k] - values[k]) > SLACK * fit->limit[k]) return false;
  return true;
}

/* A kink or a jump can hide between an edge and the first node, so look just inside the edges too. */
PetscErrorCode FitIsResolved(Fit *fit, double a, double b, bool *resolved)
{
  const double inset = fmin(2 * DBL_EPSILON * b, (b - a) / 2);
  double *values = fit->work + fit->width;

  PetscFunctionBeginUser;
  *resolved = FitTailIsSmall(fit);
  for (int side = 0; side < 2 && *resolved; side++) {
    const double x = side ? b - inset : a + inset;

    PetscCall(FitEvaluate(fit, x, values));
    *resolved = FitMatches(fit, ((x - a) - (b - x)) / (b - a), values);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The tail of each value on a short piece of [a, b]. Of two pieces at most one holds a kink. */
static PetscErrorCode Probe(Fit *fit, double a, double b, double length, double tails[])
{
  PetscFunctionBeginUser;
  for (int piece = 0; piece < 2; piece++) {
    const double start = Between(a, b, piece ? SILVER : -GOLDEN);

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
PetscErrorCode FitMeasureNoise(Fit *fit, double a, double b)
{
  double *tails = fit->work, *shortest = fit->work + fit->width, largest = fit->source->size;
  bool probed = false;

  PetscFunctionBeginUser;
  PetscCall(Probe(fit, a, b, fmin((b - a) / 16, SHORT_PROBE * fit->source->L), tails));
  for (size_t k = 0; k < fit->width; k++) largest = fmax(largest, fit->size[k]);
  for (size_t k = 0; k < fit->width; k++) {
    if (2 * tails[k] <= fit->limit[k]) continue;
    if (!probed) PetscCall(Probe(fit, a, b, SHORTEST_PROBE * (fabs(fit->source->origin) + b), shortest));
    probed = true;
    if (tails[k] > SMALL_TAIL * fit->size[k] && fit->size[k] > SMALL_VALUE * largest && tails[k] > FADING * shortest[k])
      continue;
    fit->noise[k] += 4 * tails[k];
    fit->limit[k] += 4 * tails[k];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where a formula such as (300 + exp(-x^2)) - 300 hardly changes, its round-off is a staircase that looks like true
 * jumps. So before bisection goes deep, look for the round-off everywhere else. */
PetscErrorCode FitMeasureAllNoise(Fit *fit)
{
  const double step = fit->source->L / SURVEY_PANELS;

  PetscFunctionBeginUser;
  for (int i = 0; i < SURVEY_PANELS; i++) {
    PetscCall(FitTry(fit, i * step, (i + 1) * step));
    PetscCall(FitMeasureNoise(fit, i * step, (i + 1) * step));
  }
  fit->noise_is_known = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Approaching x in steps of a fixed ratio, a bounded function settles, while a pole or a logarithm grows on. */
PetscErrorCode FitCheckBounded(Fit *fit, double x, double distance)
{
  const SeriesSource *source = fit->source;
  const double *inner = fit->work, *middle = inner + fit->width, *outer = middle + fit->width;

  PetscFunctionBeginUser;
  for (int side = -1; side <= 1; side += 2) {
    const double farthest = x + side * ldexp(distance, 12);

    if (farthest < 0 || farthest > source->L) continue;
    for (int i = 0; i < 3; i++)
      PetscCall(FitEvaluate(fit, x + side * ldexp(distance, 6 * i), fit->work + i * fit->width));
    for (size_t k = 0; k < fit->width; k++) {
      const double growth = fabs(inner[k]) - fabs(middle[k]), before = fabs(middle[k]) - fabs(outer[k]);

      PetscCall(CheckFinite(fit, k, x,
                            growth <= fmax(STEADY_GROWTH * fabs(before), VISIBLE_GROWTH * fabs(inner[k])) +
                                          SLACK * Noise(fit, k)));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The negligible last terms of each value go. A panel so narrow that it
 * may hold a jump keeps only its mean, which cannot overshoot. */
PetscErrorCode FitAppend(Fit *fit, double a, double b, Series *series)
{
  const bool sliver = b - a < SLIVER * NARROWEST * fit->source->L;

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
