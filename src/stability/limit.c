/* The limit is bounded from above by the loop gain with free phases, and from below by the zeros of the difference
 * equation, which are moved to the right by varying the phases that are independent. */
#include "stability/limit.h"

#include "stability/difference.h"
#include "stability/loop_gain.h"

/* In e-folds of a cycle: how well the upper bound is known before the scan, and where it stays apart from the lower. */
static const double ROUGH_BOUND = 0.02, FINAL_BOUND = 1e-5;
/* In the same: how far below the bound for free phases a count can be made before its terms cancel to round-off. */
static const double FARTHEST_BELOW = 30;
/* Between the starts of the scan, in spacings. The golden ratio falls in step with no period. */
static const double STRIDE = 0.618;
/* The work for the scan if it has a whole period to cover, and if not: a fifth of a second, and a twentieth. */
static const double PERIOD_BUDGET = 4e6, SCAN_BUDGET = 1e6;
/* That for one ascent, for each unknown: a hundred steps or more. */
static const double ASCENT_BUDGET = 1e4;
/* The scan samples a torus of two dimensions well, if no phase turns more often than this on it. */
static const double FEW_TURNS = 32;

enum { MAX_DOUBLINGS = 60, LEADERS = 4 /* zeros from which to ascend, in each stage of the scan */ };

typedef struct {
  Difference difference;
  LoopGain gain;
  double fails, holds; /* rates at which the loop gain is not shown to be below 1, and is */
} Bracket;

static PetscErrorCode Try(Bracket *bracket, double rate)
{
  bool below;

  PetscFunctionBeginUser;
  PetscCall(DifferenceMatrix(&bracket->difference, rate, NULL));
  PetscCall(LoopGainBelowOne(&bracket->gain, &bracket->difference.matrix, NULL, &below));
  if (below) bracket->holds = fmin(bracket->holds, rate);
  else bracket->fails = fmax(bracket->fails, rate);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Narrows the bracket to that width, and further if its sign is open. */
static PetscErrorCode Narrow(Bracket *bracket, double start, double width)
{
  const double unit = bracket->difference.unit;

  PetscFunctionBeginUser;
  if (isinf(bracket->fails) && isinf(bracket->holds)) PetscCall(Try(bracket, start));
  for (int k = 0; k < MAX_DOUBLINGS && isinf(bracket->holds - bracket->fails); k++)
    PetscCall(Try(bracket, isinf(bracket->holds) ? bracket->fails + ldexp(unit, k) : bracket->holds - ldexp(unit, k)));
  for (int k = 0; k < MAX_DOUBLINGS && isfinite(bracket->holds - bracket->fails); k++) {
    if (bracket->holds - bracket->fails <= fmax(fmin(width * unit, fabs(bracket->holds) / 4), BOUND_SLACK * unit))
      break;
    PetscCall(Try(bracket, (bracket->fails + bracket->holds) / 2));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where each component is a simple cycle, the rate of each is its gain over its time. */
static PetscErrorCode LimitOfRings(const Difference *difference, double *rate, int *rings)
{
  double *gain, *time;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc2(difference->n, &gain, difference->n, &time));
  for (const Entry *edge = difference->edges.entry; edge < difference->edges.entry + difference->edges.count; edge++) {
    gain[difference->component[edge->column]] += log(cabs(edge->value)) + creal(difference->gain[edge->column]);
    time[difference->component[edge->column]] += difference->time[edge->column];
  }
  *rate = -INFINITY;
  *rings = 0;
  for (int c = 0; c < difference->n; c++) {
    *rings += time[c] > 0;
    if (time[c] > 0) *rate = fmax(*rate, gain[c] / time[c]);
  }
  PetscCall(PetscFree2(gain, time));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds zeros from the starts *next up to end on the line Re s = rate, and ascends from the best. */
static PetscErrorCode Scan(Difference *difference, double rate, double end, double budget, long *next, Limit *limit)
{
  const double stride = STRIDE * 2 * M_PI / difference->round_trip;
  const int rank = difference->phases.rank;
  Root leader[LEADERS];

  PetscFunctionBeginUser;
  for (int k = 0; k < LEADERS; k++) leader[k] = (Root){-INFINITY, 0};
  for (; (double)*next < end && difference->work < budget; ++*next) {
    /* It starts off the real axis, which Newton's method could not leave. */
    Root zero = {CMPLX(rate, ((double)*next - 0.9) * stride), 0};
    bool known = false;

    PetscCall(DifferenceZero(difference, creal(leader[rank > 1 ? LEADERS - 1 : 0].s), &zero));
    for (int k = 0; k < LEADERS; k++)
      known = known || cabs(zero.s - leader[k].s) < FINAL_BOUND * difference->unit + zero.error;
    for (int k = 0; k < LEADERS && !known; k++) {
      if (!(creal(zero.s) > creal(leader[k].s))) continue;
      const Root displaced = leader[k];

      leader[k] = zero;
      zero = displaced;
    }
  }
  for (int k = 0; k < LEADERS && isfinite(creal(leader[k].s)); k++) {
    if (rank > 1) PetscCall(DifferenceAscend(difference, difference->work + ASCENT_BUDGET * difference->n, &leader[k]));
    if (!(creal(leader[k].s) > limit->low)) continue;
    limit->low = creal(leader[k].s);
    limit->error = leader[k].error;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The bracket is narrow for free phases. Waves of the same speed have one phase, which may lower it. */
static PetscErrorCode TieEqualSpeeds(const Scales *scales, Bracket *bracket, Limit *limit)
{
  const double untied = bracket->holds, slack = BOUND_SLACK * bracket->difference.unit;

  PetscFunctionBeginUser;
  limit->high = untied;
  PetscCall(LoopGainTie(&bracket->gain, &scales->loops));
  if (bracket->gain.tied.n == 0 || isinf(limit->low)) PetscFunctionReturn(PETSC_SUCCESS);
  bracket->fails = limit->low;
  PetscCall(Try(bracket, limit->low + slack));
  PetscCall(Narrow(bracket, scales->mean_rate, FINAL_BOUND));
  limit->high = bracket->holds <= limit->low + slack ? limit->low : bracket->holds;
  if (limit->high < untied) limit->fragile = untied;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The scan can miss a zero, above all a multiple one. A count over the period shows that, and then brackets it. */
static PetscErrorCode ConfirmByCount(const Scales *scales, Bracket *bracket, Limit *limit)
{
  Difference *difference = &bracket->difference;
  const double width = FINAL_BOUND * difference->unit;
  double low = fmax(limit->low + width, bracket->holds - FARTHEST_BELOW * difference->unit);
  int count;

  PetscFunctionBeginUser;
  PetscCall(DifferenceCount(difference, scales->network->real, low, &count));
  if (count == 0 && low > limit->low + width) limit->high = low;
  if (count == 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (limit->high = bracket->holds; limit->high - low > width;) {
    const double middle = (low + limit->high) / 2;

    PetscCall(DifferenceCount(difference, scales->network->real, middle, &count));
    *(count == 0 ? &limit->high : &low) = middle;
    if (count > 0) limit->low = middle, limit->error = 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The scan grows in stages, until the two bounds meet or it has covered the torus. */
static PetscErrorCode LimitOfCycles(const Scales *scales, Bracket *bracket, Limit *limit)
{
  static const double stages[] = {16, 200, 3000}; /* starts */
  Difference *difference = &bracket->difference;
  const Phases *phases = &difference->phases;
  const double slack = BOUND_SLACK * difference->unit;
  const double whole =
      phases->period * difference->round_trip / (2 * M_PI * STRIDE) / (scales->network->real ? 2 : 1) + 4;
  const bool periodic = whole * 10 * (difference->n + difference->edges.count) < PERIOD_BUDGET;
  const bool sampled = phases->rank == 2 && phases->multiple <= FEW_TURNS;
  long next = 0;

  PetscFunctionBeginUser;
  PetscCall(Narrow(bracket, scales->mean_rate, ROUGH_BOUND));
  if (isinf(bracket->holds)) PetscFunctionReturn(PETSC_SUCCESS);
  for (int k = 0; k < (periodic ? 1 : 2 + sampled) && bracket->holds > limit->low + slack; k++) {
    PetscCall(Scan(difference, bracket->holds, periodic ? whole : stages[k],
                   periodic ? INFINITY : SCAN_BUDGET * (1 + sampled), &next, limit));
    if (limit->low + slack > bracket->fails) PetscCall(Try(bracket, limit->low + slack));
  }
  limit->high = limit->low;
  if (bracket->holds <= limit->low + slack) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Narrow(bracket, scales->mean_rate, FINAL_BOUND));
  if (periodic) PetscCall(ConfirmByCount(scales, bracket, limit));
  if (periodic || (sampled && (double)next >= stages[2] && difference->stalled < limit->low)) {
    limit->fragile = bracket->holds;
    limit->period = phases->period;
  } else PetscCall(TieEqualSpeeds(scales, bracket, limit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HighFrequencyLimit(const Scales *scales, Limit *limit)
{
  const Loops *loops = &scales->loops;
  Bracket bracket = {.fails = -INFINITY, .holds = INFINITY};
  int rings = 0;

  PetscFunctionBeginUser;
  *limit =
      (Limit){.low = -INFINITY, .high = INFINITY, .fragile = -INFINITY, .period = INFINITY, .exact = !loops->states};
  for (int k = 0; k < loops->segments; k++) limit->exact = limit->exact && !loops->channels[k].dispersive;
  PetscCall(DifferenceCreate(scales, &bracket.difference));
  if (bracket.difference.edges.count == bracket.difference.nodes) {
    PetscCall(LimitOfRings(&bracket.difference, &limit->low, &rings));
    limit->high = limit->low;
    limit->one_line = rings == 1 && bracket.difference.round_trip >= scales->round_trip * (1 - BOUND_SLACK);
  } else {
    PetscCall(LoopGainCreate(loops->count, loops->order, &bracket.gain));
    PetscCall(LimitOfCycles(scales, &bracket, limit));
    PetscCall(LoopGainDestroy(&bracket.gain));
  }
  PetscCall(DifferenceDestroy(&bracket.difference));
  PetscFunctionReturn(PETSC_SUCCESS);
}
