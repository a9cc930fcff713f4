/* Keeps an evenly thinned record of a run, and fits a growth rate to it. */
#include "evolve/history.h"

void HistoryAppend(History *history, Record record)
{
  if (history->count == HISTORY_ROOM) {
    for (int i = 0; i < HISTORY_ROOM / 2; i++) history->records[i] = history->records[2 * i];
    history->count = HISTORY_ROOM / 2;
    history->stride *= 2;
  }
  history->records[history->count++] = record;
}

/* The slope of log(energy) / 2 by least squares. The weight, sin^2 across the records, tapers to nothing at their
 * ends, so that a periodic exchange of energy, as between the paper's two waves, hardly tilts the line. */
static double TaperedSlope(const Record records[], int count)
{
  const double start = records[0].t, span = records[count - 1].t - start;
  double sum = 0, sum_s = 0, sum_y = 0, sum_ss = 0, sum_sy = 0;

  for (int i = 1; i + 1 < count; i++) {
    const double s = (records[i].t - start) / span, y = log(records[i].energy) / 2;
    const double weight = PetscSqr(sin(PETSC_PI * s)) * (records[i + 1].t - records[i - 1].t) / span;

    sum += weight;
    sum_s += weight * s;
    sum_y += weight * y;
    sum_ss += weight * s * s;
    sum_sy += weight * s * y;
  }
  return (sum * sum_sy - sum_s * sum_y) / (sum * sum_ss - sum_s * sum_s) / span;
}

/* The first quarter of the run is left to the transients. */
double HistoryFitGrowth(const History *history, double *from, double *to)
{
  const Record *records = history->records;
  int last = history->count - 1;

  while (last > 0 && !(records[last].energy > LEAST_ENERGY)) last--;
  int first = last;
  while (first > 0 && records[first].t > records[last].t / 4 && records[first - 1].energy > LEAST_ENERGY) first--;
  *from = records[first].t;
  *to = records[last].t;
  if (first == last) return NAN;
  if (last - first >= 8) return TaperedSlope(records + first, last - first + 1);
  return (log(records[last].energy) - log(records[first].energy)) / (2 * (*to - *from));
}
