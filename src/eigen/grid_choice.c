#include "eigen/grid_choice.h"

#include "eigen/dispersion.h"

/* The finest grid takes about a minute, which is so much of N m^2 count; but it has so many intervals for each
 * eigenvalue, if a quarter of the memory holds them at so many bytes for each N m^2, and 32-bit indices do. */
static const double MOST_WORK = 8e7, PER_EIGENVALUE = 100, BYTES_PER_ENTRY = 400, MOST_UNKNOWNS = 1e9;
/* The grid for LAPACK has so many unknowns, and at least so many intervals. */
static const double DENSE_UNKNOWNS = 512, LEAST_DENSE_N = 32;
/* A pilot grid has at least so many intervals, and is worth its cost if it is so many times coarser. */
static const double LEAST_PILOT = 1000, PILOT_RATIO = 10;
/* Labels need an error of this part of the spacing, as far as the highest mode and twenty beyond. */
static const double MATCHING = 0.02, SPARE_MODES = 20;
/* The N that is worth paying to have the closures' false modes out of the strip: in all, or for each segment. The
 * first grows by what thin features take, until that leaves the third part. */
static const double MOST_TO_CLEAR = 2000, MOST_TO_CLEAR_EACH = 500, LEAST_EVEN_PART = 0.125;
/* A grid is refined by at least the first factor; by the second where roots are missed; by at most the third where the
 * error falls otherwise than expected. It aims at an error smaller by SAFETY than the accuracy. */
static const double LEAST_REFINEMENT = 1.2, BLIND_REFINEMENT = 3, MOST_REFINEMENT = 8, SAFETY = 1.5;
static const double LEAST_ORDER = 0.5; /* at this order or less, the error does not fall to speak of */
/* Parts of the finest grid: missed roots are chased up to the first, and a hopeless error up to the second. */
static const double CHASE_MISSED = 0.05, CHASE_HOPELESS = 0.01;

GridChoice GridChoiceFor(const Scales *scales, const Scheme *scheme, double accuracy, int count, Extent extent,
                         double memory)
{
  const Network *network = scales->network;
  const double m = floor(MeshUnknowns(network, scheme->p, MOST_UNKNOWNS) / MOST_UNKNOWNS + 0.5); /* the mean */
  const double matching = MATCHING / (SPARE_MODES + extent.modulus / scales->spacing);
  const double pilot = fmax(LEAST_PILOT, AccurateN(scales, scheme->p, extent, matching));
  GridChoice choice = {.scales = scales, .scheme = *scheme, .accuracy = accuracy};

  choice.finest = fmin(fmax(MOST_WORK / (m * m * count), PER_EIGENVALUE * count),
                       fmin(memory / (4 * BYTES_PER_ENTRY * m * m), MOST_UNKNOWNS / m));
  choice.expected = fmin(AccurateN(scales, scheme->p, extent, accuracy), choice.finest);
  choice.pilot = choice.expected > PILOT_RATIO * pilot ? pilot : 0;
  choice.dense = fmax(LEAST_DENSE_N, DENSE_UNKNOWNS / m);
  return choice;
}

/* The part of N that follows the crossing times, which is what clears false modes. The rest goes to thin features. */
static double EvenPart(const Scales *scales)
{
  double shares[MAX_SEGMENTS], time = 0, part = 1;

  MeshShares(scales->network, shares);
  for (int n = 0; n < scales->network->count; n++) time += scales->segments[n].slowest;
  for (int n = 0; n < scales->network->count; n++)
    if (scales->segments[n].slowest > 0) part = fmin(part, shares[n] * time / scales->segments[n].slowest);
  return fmax(part, LEAST_EVEN_PART);
}

double ClearedN(const GridChoice *choice, double N, double left)
{
  const double most =
      fmax(MOST_TO_CLEAR / EvenPart(choice->scales), MOST_TO_CLEAR_EACH * choice->scales->network->count);

  return fmax(N, fmin(ClearingN(choice->scales, &choice->scheme, left), most));
}

/* It is p unless two grids show less. */
static double OrderSeen(const GridChoice *choice, Trial now, Trial last)
{
  const bool comparable =
      last.N > 0 && last.N < now.N && last.fit.missed == now.fit.missed && last.fit.error > 0 && now.fit.error > 0;

  return fmin(choice->scheme.p, comparable ? log(last.fit.error / now.fit.error) / log(now.N / last.N) : INFINITY);
}

bool ErrorStagnates(const GridChoice *choice, Trial now, Trial last)
{
  return now.fit.error > choice->accuracy && now.fit.missed == 0 &&
         OrderSeen(choice, now, last) < choice->scheme.p / 2.0 && !NetworkIsRough(choice->scales->network);
}

/* The error is taken to fall at the order p, or at the order seen since the last grid, which is lower for rough
 * coefficients and nil once round-off rules. A jump in a high derivative, as at a spline's knot, makes the error
 * wander with its place in the cell, so two grids that are close and cheap do not show that round-off rules. */
double FinerN(const GridChoice *choice, Trial now, Trial last)
{
  const double excess = now.fit.error / choice->accuracy, finest = choice->finest;
  const bool rough = NetworkIsRough(choice->scales->network);
  const double order = OrderSeen(choice, now, last);

  if (now.N > finest / LEAST_REFINEMENT) return 0;
  if (now.fit.missed > 0)
    return now.N < CHASE_MISSED * finest && (last.N == 0 || now.fit.missed < last.fit.missed) ? BLIND_REFINEMENT * now.N
                                                                                              : 0;
  if (!(excess > 1)) return 0;
  if (order < 1 && !rough)
    return now.N < CHASE_HOPELESS * finest && now.N < BLIND_REFINEMENT * last.N ? BLIND_REFINEMENT * now.N : 0;
  const double needed = order > LEAST_ORDER ? now.N * pow(SAFETY * excess, 1 / order) : INFINITY;

  if (needed > 2 * finest && now.N > CHASE_HOPELESS * finest) return 0;
  return fmin(fmin(fmax(needed, LEAST_REFINEMENT * now.N), finest),
              fmax(MOST_REFINEMENT * now.N, rough ? 0 : 2 * choice->expected));
}
