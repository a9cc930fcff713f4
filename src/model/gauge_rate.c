/* The rate of the gauge is the least at which no cycle of gains is larger than it has to be. */
#include "linalg/cycle_mean.h"
#include "linalg/dense.h"
#include "model/gauge_impl.h"
#include "model/port_scales.h"

enum { SEARCH_STEPS = 25 };           /* they narrow the widest span down to a tenth of an e-fold */
enum { MOST_PORTS = 256 };            /* the search takes time like their square */
static const double WORTH = 9;        /* the logarithm of the span of a mode that costs the matrix four digits */
static const double WIDEST = 200;     /* the same for a span whose cube is still a double */
static const double NO_WORSE = 0.05;  /* in the logarithm of a mean gain: too little to cost a digit */
static const double UNBALANCED = 1.5; /* likewise: a coupling that has grown by half a decade */
static const double FLOOR = 1e-4;     /* of an entry's bound; so the gauge amplifies its round-off by at most 1e4 */

/* Each entry's largest magnitude in the gauge, as a multiple of its largest as it stands. */
static void BlockGrowth(const GaugedBlock *block, double logs[])
{
  const int count = block->series->re.width;
  double phi[MOST_SEGMENT_PORTS], magnitudes[SAMPLES][MAX_ENTRIES], factors[SAMPLES][MAX_ENTRIES];
  Complex values[MAX_ENTRIES];

  for (int n = 0; n < SAMPLES && count > 0; n++) {
    ExponentsEval(block->exponents, SamplePlace(block->exponents->segment, n), phi);
    ComplexSeriesEval(block->series, SamplePlace(block->exponents->segment, n), values);
    for (int k = 0; k < count; k++) magnitudes[n][k] = cabs(values[k]), factors[n][k] = BlockLogFactor(block, phi, k);
  }
  for (int k = 0; k < count; k++) {
    double largest = DBL_MIN;

    for (int n = 0; n < SAMPLES; n++) largest = fmax(largest, magnitudes[n][k]);
    logs[k] = -INFINITY;
    for (int n = 0; n < SAMPLES; n++)
      logs[k] = fmax(logs[k], log(fmax(magnitudes[n][k] / largest, FLOOR)) + factors[n][k]);
  }
}

typedef struct {
  const Network *network;
  int count;            /* of the segments that are not delays */
  Exponents *exponents; /* of each of those */
  Links gains;          /* as they stand; the first are the junction's */
  int junction_count;
  double *logs;               /* of the gains in the gauge */
  double *entering, *leaving; /* phi at each port */
} Search;

static void SetRate(Search *search, double rate)
{
  for (int s = 0; s < search->count; s++) {
    search->exponents[s].rate = rate;
    ExponentsAtPorts(&search->exponents[s], search->entering, search->leaving);
  }
}

/* The logarithm of the largest mean gain around a cycle, or 0 if that is more. It is convex in the rate. */
static PetscErrorCode Imbalance(Search *search, double rate, double *imbalance)
{
  const Link *gains = search->gains.items;
  double logs[LINKING_BLOCKS][MAX_ENTRIES];

  PetscFunctionBeginUser;
  SetRate(search, rate);
  for (int k = 0; k < search->junction_count; k++)
    search->logs[k] = log(gains[k].magnitude) + search->leaving[gains[k].column] - search->entering[gains[k].row];
  for (int k = search->junction_count, last = -1; k < search->gains.count; k++) {
    const int s = NetworkSegmentOfPort(search->network, gains[k].row), m = search->network->segments[s].m;
    const int i = gains[k].row - search->network->segments[s].port,
              j = gains[k].column - search->network->segments[s].port;
    const int which = i >= m ? 2 : j >= m;
    const GaugedBlock block = GaugeBlock(&search->exponents[s], which);

    for (int b = 0; b < LINKING_BLOCKS && s != last; b++) {
      const GaugedBlock each = GaugeBlock(&search->exponents[s], b);

      BlockGrowth(&each, logs[b]);
    }
    last = s;
    search->logs[k] = log(gains[k].magnitude) + logs[which][(i - block.rows) * block.width + j - block.columns];
  }
  PetscCall(LargestCycleMean(search->network->ports, &search->gains, search->logs, imbalance));
  *imbalance = fmax(*imbalance, 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The sum over the segments of the widest span of any phi_i. */
static double Span(Search *search, double rate)
{
  double sum = 0;

  SetRate(search, rate);
  for (int s = 0; s < search->count; s++) {
    const Segment *segment = search->exponents[s].segment;
    double phi[MOST_SEGMENT_PORTS], least[MAX_WAVES] = {0}, most[MAX_WAVES] = {0}, widest = 0;

    for (int n = 1; n < SAMPLES; n++) {
      ExponentsEval(&search->exponents[s], SamplePlace(segment, n), phi);
      for (int i = 0; i < segment->m; i++) {
        least[i] = fmin(least[i], phi[i]);
        most[i] = fmax(most[i], phi[i]);
        widest = fmax(widest, most[i] - least[i]);
      }
    }
    sum += widest;
  }
  return sum;
}

/* The mean of the diagonal over all the waves' crossing times, and the sum of those times. */
static double MeanRate(const Search *search, double *time)
{
  double gain = 0, values[2 * MAX_WAVES];

  *time = 0;
  for (const Exponents *exponents = search->exponents; exponents < search->exponents + search->count; exponents++) {
    const Segment *segment = exponents->segment;

    SeriesEval(&exponents->integrals, segment->length, values);
    for (int i = 0; i < segment->m; i++) {
      gain += segment->direction[i] * values[i];
      *time += segment->direction[i] * values[segment->m + i];
    }
  }
  return gain / *time;
}

/* Trisection finds the least imbalance, and bisection the least rate that is no worse. If no cycle bounds that from
 * below, the mean rate serves. */
static PetscErrorCode ChooseRate(Search *search, double *rate, double *imbalance)
{
  double time, left, right;
  const double mean = MeanRate(search, &time), reach = 4 * WIDEST / time;
  double low = mean - reach, high = mean + reach;

  PetscFunctionBeginUser;
  for (int step = 0; step < SEARCH_STEPS; step++) {
    const double third = (high - low) / 3;

    PetscCall(Imbalance(search, low + third, &left));
    PetscCall(Imbalance(search, high - third, &right));
    if (left <= right) high -= third;
    else low += third;
  }
  PetscCall(Imbalance(search, high, imbalance));
  low = mean - reach;
  PetscCall(Imbalance(search, low, &left));
  *rate = mean;
  for (int step = 0; step < SEARCH_STEPS && left > *imbalance + NO_WORSE; step++) {
    PetscCall(Imbalance(search, (low + high) / 2, &right));
    *(right > *imbalance + NO_WORSE ? &low : &high) = (low + high) / 2;
    *rate = high;
  }
  PetscCall(Imbalance(search, *rate, imbalance));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(const Network *network, Search *search)
{
  PetscFunctionBeginUser;
  *search = (Search){.network = network};
  PetscCall(NetworkListGains(network, true, &search->gains, &search->junction_count));
  PetscCall(PetscCalloc4(network->count, &search->exponents, search->gains.count, &search->logs, network->ports,
                         &search->entering, network->ports, &search->leaving));
  for (; search->count < network->count && network->segments[search->count].interval >= 0; search->count++)
    PetscCall(ExponentsCreate(&network->segments[search->count], &search->exponents[search->count]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(Search *search)
{
  PetscFunctionBeginUser;
  for (int s = 0; s < search->count; s++) PetscCall(SeriesDestroy(&search->exponents[s].integrals));
  PetscCall(PetscFree4(search->exponents, search->logs, search->entering, search->leaving));
  PetscCall(PetscFree(search->gains.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A bound on the span that costs no fit: the diagonal's, and the largest gain of the junction. */
static bool MayBeWorth(const Network *network)
{
  double span = 0, x;

  for (const Segment *segment = network->segments; segment < network->segments + network->count; segment++) {
    double widest = 0;

    for (int i = 0; i < segment->m; i++)
      if (segment->direction[i] != 0)
        widest = fmax(widest, SeriesBound(&segment->coupling.re, i * (segment->m + 1)) * segment->length /
                                  SeriesMinimum(&segment->speed, i, segment->direction[i], &x));
    span += widest;
  }
  for (int k = 0; k < network->junction.start[StatePort(network, 0)]; k++)
    if (network->junction.column[k] < StatePort(network, 0))
      span += fmax(fabs(log(cabs(network->junction.value[k]))) - WORTH / 2, 0) * 2;
  return span > WORTH;
}

PetscErrorCode GaugeFind(const Network *network, bool *found, double *rate)
{
  double before, after;
  Search search;

  PetscFunctionBeginUser;
  *found = false;
  if (IsPaperForm(network->system) || network->ports > MOST_PORTS || !MayBeWorth(network))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Start(network, &search));
  for (int k = 0; k < search.gains.count; k++) search.logs[k] = log(search.gains.items[k].magnitude);
  PetscCall(LargestCycleMean(network->ports, &search.gains, search.logs, &before));
  PetscCall(ChooseRate(&search, rate, &after));
  const double span = Span(&search, *rate);

  *found = span > WORTH && span < WIDEST && after <= fmax(before, 0) + UNBALANCED;
  PetscCall(Finish(&search));
  PetscFunctionReturn(PETSC_SUCCESS);
}
