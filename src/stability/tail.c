/* The spectral radius of the loop matrix is subharmonic in s (Vesentini's theorem). So if it is below 1 on the boundary
 * of the quadrant Re s >= rate, Im s >= frequency, it is so inside, and no eigenvalue lies there. On that boundary it
 * is bounded whatever the fast phases, by a function that varies slowly and is sampled. */
#include "stability/tail.h"

#include "stability/envelope.h"
#include "stability/limit.h"
#include "stability/loop_gain.h"
#include "stability/quadrant.h"

/* The bisection stops when it knows the bound's distance from the floor, and from 0, to this part. */
static const double PRECISION = 0.02;
/* The most products that a walk along one period may take: a tenth of a second. */
static const double PERIOD_BUDGET = 3e7;

enum { MAX_BISECTIONS = 60, MAX_TIED = 64 /* unknowns, for which a dense resolvent is kept */ };

typedef struct {
  const Scales *scales;
  TailRequest request;
  Envelope envelope;
  LoopGain gain;
  bool tied;         /* the phases are taken to be tied by the period */
  Complex s;         /* at which the envelope was formed */
  double factor;     /* by which it has since been multiplied */
  Complex hardest;   /* the sample that failed last, less its rate */
  Complex *at_limit; /* with tied phases: M at infinity, dense */
  double *resolvent; /* and the largest modulus of each entry of (I - M)^-1 over a period */
  double tied_rate;  /* at which they were found; NaN if there are none */
} Tail;

/* Walks along one period, in steps that are short beside the distance to the limit's zeros. */
static PetscErrorCode BoundResolvent(Tail *tail, double rate)
{
  const Loops *loops = &tail->scales->loops;
  const int n = loops->count;
  const double step = fmin(rate - tail->request.limit, 1 / tail->scales->round_trip) / 4;
  const double steps = ceil(tail->request.period / step), between_steps = 1.15; /* the most that it rises there */
  Complex *A, *inverse;
  bool valid;

  PetscFunctionBeginUser;
  tail->tied_rate = NAN;
  if (n > MAX_TIED || !(step > 0 && steps > 0 && steps * n * n * n < PERIOD_BUDGET)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(EnvelopeAt(&tail->envelope, CMPLX(rate, tail->envelope.radius / Squared(DBL_EPSILON)), &valid));
  if (!valid) PetscFunctionReturn(PETSC_SUCCESS);
  if (!tail->at_limit) PetscCall(PetscMalloc2(n * n, &tail->at_limit, n * n, &tail->resolvent));
  for (int e = 0; e < n * n; e++) tail->at_limit[e] = tail->resolvent[e] = 0;
  for (const Entry *entry = tail->envelope.M.entry; entry < tail->envelope.M.entry + tail->envelope.M.count; entry++)
    tail->at_limit[entry->row * n + entry->column] = entry->value;
  PetscCall(PetscMalloc2(n * n, &A, n * n, &inverse));
  for (int k = 0; k < (int)steps; k++) {
    for (int j = 0; j < n; j++) {
      const Complex phase = cexp(-I * k * step * loops->time[j]);

      for (int i = 0; i < n; i++) A[i * n + j] = (i == j) - tail->at_limit[i * n + j] * phase;
    }
    SmallIdentity(n, inverse);
    (void)SmallSolve(n, n, A, inverse);
    for (int e = 0; e < n * n; e++) tail->resolvent[e] = fmax(tail->resolvent[e], between_steps * Modulus(inverse[e]));
  }
  PetscCall(PetscFree2(A, inverse));
  tail->gain.work += steps * n * n * n / 8;
  tail->tied_rate = rate;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With tied phases, M + E is a perturbation of the limit, whose resolvent is no larger to the right of the line. */
static PetscErrorCode TiedBelowOne(Tail *tail, double factor, bool *below)
{
  const Loops *loops = &tail->scales->loops;
  const Entries *M = &tail->envelope.M, *remainder = &tail->envelope.remainder;
  const int n = loops->count;
  double *moduli, *product;
  Complex *change;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc3(n * n, &change, n * n, &moduli, n * n, &product));
  for (int e = 0; e < n * n; e++)
    change[e] = -tail->at_limit[e] * exp((tail->tied_rate - creal(tail->s)) * loops->time[e % n]);
  for (const Entry *entry = M->entry; entry < M->entry + M->count; entry++)
    change[entry->row * n + entry->column] += entry->value;
  for (int e = 0; e < n * n; e++) moduli[e] = Modulus(change[e]);
  for (const Entry *entry = remainder->entry; entry < remainder->entry + remainder->count; entry++)
    moduli[entry->row * n + entry->column] += creal(entry->value);
  RealProduct(n, n, n, tail->resolvent, moduli, product);
  for (int e = 0; e < n * n; e++) product[e] *= factor;
  *below = Neumann(n, product);
  PetscCall(PetscFree3(change, moduli, product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Move(void *context, Complex s, bool *valid)
{
  Tail *tail = context;

  tail->s = s;
  tail->factor = 1;
  return EnvelopeAt(&tail->envelope, s, valid);
}

static PetscErrorCode BelowOne(void *context, double factor, bool *below)
{
  Tail *tail = context;
  Entries *M = &tail->envelope.M, *remainder = &tail->envelope.remainder;

  if (tail->tied) return TiedBelowOne(tail, factor, below);
  for (int e = 0; e < M->count; e++) M->entry[e].value *= factor / tail->factor;
  for (int e = 0; e < remainder->count; e++) remainder->entry[e].value *= factor / tail->factor;
  tail->factor = factor;
  return LoopGainBelowOne(&tail->gain, M, remainder, below);
}

/* Tests the hardest sample so far, and then the whole boundary if that is asked for. */
static PetscErrorCode Test(Tail *tail, bool whole, double rate, bool *clear)
{
  const Loops *loops = &tail->scales->loops;
  const Quadrant quadrant = {.rate = rate,
                             .frequency = tail->request.frequency,
                             .symmetric = tail->scales->network->real,
                             .radius = tail->envelope.radius,
                             .efold = 1 / tail->scales->cycle,
                             .pole_count = loops->states,
                             .poles = loops->poles};
  Complex failed;

  PetscFunctionBeginUser;
  *clear = true;
  for (int k = 0; k < loops->states; k++)
    *clear = *clear && (creal(loops->poles[k]) < rate || fabs(cimag(loops->poles[k])) < tail->request.frequency);
  if (*clear && tail->tied && tail->tied_rate != rate) PetscCall(BoundResolvent(tail, rate));
  *clear = *clear && (!tail->tied || tail->tied_rate == rate);
  if (*clear) PetscCall(Move(tail, rate + tail->hardest, clear));
  if (*clear) PetscCall(BelowOne(tail, 1, clear));
  if (!*clear || !whole) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(QuadrantIsClear(&quadrant, (GainTest){Move, BelowOne, tail}, clear, &failed));
  if (!*clear) tail->hardest = failed - rate;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Bisects the logarithm of the distance from the floor on the hardest sample, and then tests the others. */
static PetscErrorCode Lower(Tail *tail, double *bound)
{
  const double floor = tail->request.floor, least = BOUND_SLACK / tail->scales->cycle;
  double low = floor, high = fmin(*bound, fabs(floor) + tail->envelope.radius);
  const double top = high;
  bool clear;

  PetscFunctionBeginUser;
  PetscCall(Test(tail, true, floor, &clear));
  if (clear) *bound = floor;
  if (!clear) PetscCall(Test(tail, false, high, &clear));
  for (int k = 0; k < MAX_BISECTIONS && clear && *bound > floor; k++) {
    const bool narrow = high - low <= fmax((1 + PRECISION) * least, PRECISION * fmin(high - floor, fabs(high)));
    const double rate = narrow ? high : floor + sqrt(fmax(low - floor, least) * (high - floor));
    bool holds;

    PetscCall(Test(tail, narrow, rate, &holds));
    if (holds) high = rate;
    else low = rate;
    if (narrow && holds) *bound = high;
    if (narrow && (holds || high == top)) break;
    if (narrow) high = top;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TailBound(const Scales *scales, TailRequest request, double *bound, double *work)
{
  const Loops *loops = &scales->loops;
  Tail tail = {.scales = scales, .request = request, .hardest = CMPLX(0, request.frequency), .tied_rate = NAN};

  PetscFunctionBeginUser;
  *bound = request.ceiling;
  if (!(request.floor < request.ceiling)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(EnvelopeCreate(loops, hypot(request.frequency, fmax(0, request.floor)), &tail.envelope));
  PetscCall(LoopGainCreate(loops->count, loops->order, &tail.gain));
  PetscCall(LoopGainTie(&tail.gain, loops));
  PetscCall(Lower(&tail, bound));
  tail.tied = *bound > request.floor && request.period > 0 && isfinite(request.period);
  if (tail.tied) PetscCall(Lower(&tail, bound));
  if (work) *work += tail.envelope.work + tail.gain.work;
  PetscCall(PetscFree2(tail.at_limit, tail.resolvent));
  PetscCall(LoopGainDestroy(&tail.gain));
  PetscCall(EnvelopeDestroy(&tail.envelope));
  PetscFunctionReturn(PETSC_SUCCESS);
}
