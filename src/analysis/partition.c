#include "analysis/partition.h"

#include "analysis/element.h"
#include "base/grow.h"
#include "linalg/dense.h"

enum { SAMPLES = 128 }; /* along a segment; what they miss is left to refinement */

/* A stiff coupling makes layers, which are left to refinement too: it asks for no more elements than this. */
static const double MOST_FOR_COUPLING = 16;

/* The integrals from 0 to each sample of 1 / |speed|, and of the coupling over the speed, for the slowest wave. The
 * size of the coupling is the spectral radius of its moduli, which no scaling of the waves changes. */
static void Accumulate(const Segment *segment, double time[], double turn[])
{
  const double h = segment->length / SAMPLES;
  const int m = segment->m;
  double speed[MAX_WAVES], moduli[MAX_ENTRIES];
  Complex B[MAX_ENTRIES];

  time[0] = turn[0] = 0;
  for (int k = 0; k < SAMPLES; k++) {
    double slowest = INFINITY;

    SeriesEval(&segment->speed, (k + 0.5) * h, speed);
    ComplexSeriesEval(&segment->coupling, (k + 0.5) * h, B);
    for (int i = 0; i < m; i++)
      if (segment->direction[i]) slowest = fmin(slowest, fabs(speed[i]));
    for (int e = 0; e < m * m; e++) moduli[e] = cabs(B[e]);
    time[k + 1] = time[k] + h / slowest;
    turn[k + 1] = turn[k] + DenseSpectralRadius(m, moduli) * h / slowest;
  }
}

double NetworkCrossingTime(const Network *network)
{
  double time[SAMPLES + 1], turn[SAMPLES + 1], sum = 0;

  for (int s = 0; s < network->count; s++) {
    Accumulate(&network->segments[s], time, turn);
    sum += time[SAMPLES];
  }
  return sum > 0 ? sum : NetworkTypicalTime(network);
}

static PetscErrorCode Append(Partition *partition, Stretch stretch)
{
  PetscFunctionBeginUser;
  PetscCall(Grow(&partition->at, partition->count, sizeof(Stretch)));
  partition->at[partition->count++] = stretch;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The elements have equal shares of the need, which ascends from 0. */
static PetscErrorCode Divide(int s, double length, const double need[], int count, Partition *partition)
{
  double a = 0;

  PetscFunctionBeginUser;
  for (int e = 1, k = 0; e <= count; e++) {
    const double share = need[SAMPLES] * e / count;

    while (k < SAMPLES - 1 && need[k + 1] < share) k++;
    const double b = e == count ? length : length * (k + (share - need[k]) / (need[k + 1] - need[k])) / SAMPLES;

    PetscCall(Append(partition, (Stretch){s, a, b}));
    a = b;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PartitionCreate(const Network *network, double radius, double phase, int most, Partition *partition)
{
  double time[SAMPLES + 1], turn[SAMPLES + 1], need[SAMPLES + 1];

  PetscFunctionBeginUser;
  *partition = (Partition){0};
  for (int s = 0; s < network->count; s++) {
    Accumulate(&network->segments[s], time, turn);
    const double share = fmin(1, MOST_FOR_COUPLING * phase / turn[SAMPLES]);

    for (int k = 0; k <= SAMPLES; k++) need[k] = (radius * time[k] + share * turn[k]) / phase;
    if (!(partition->count + need[SAMPLES] <= most)) {
      PetscCall(PartitionDestroy(partition));
      break;
    }
    PetscCall(Divide(s, network->segments[s].length, need, (int)fmax(1, ceil(need[SAMPLES])), partition));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PartitionSplit(const bool marked[], Partition *partition)
{
  const double narrowest = 1e-10; /* beside its place: the points of a narrower element are too inexact */
  Partition finer = {0};

  PetscFunctionBeginUser;
  for (int e = 0; e < partition->count; e++) {
    Stretch rest = partition->at[e];
    const double middle = (rest.a + rest.b) / 2;

    if ((!marked || marked[e]) && rest.b - rest.a > narrowest * rest.b) {
      PetscCall(Append(&finer, (Stretch){rest.segment, rest.a, middle}));
      rest.a = middle;
    }
    PetscCall(Append(&finer, rest));
  }
  PetscCall(PartitionDestroy(partition));
  *partition = finer;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of some functions on the polynomials of a stretch. */
typedef struct {
  int terms, width;
  double squares[MAX_ENTRIES];
  Complex parts[MAX_TERMS][MAX_ENTRIES];
} Projection;

static void ProjectionStart(int terms, int width, Projection *projection)
{
  projection->terms = terms;
  projection->width = width;
  memset(projection->squares, 0, sizeof(double) * width);
  for (int q = 0; q < terms; q++) memset(projection->parts[q], 0, sizeof(Complex) * width);
}

static void ProjectionAdd(const GaussPoint *point, const Complex values[], Projection *projection)
{
  for (int k = 0; k < projection->width; k++) projection->squares[k] += point->weight * Squared(values[k]);
  for (int q = 0; q < projection->terms; q++)
    for (int k = 0; k < projection->width; k++) projection->parts[q][k] += point->weight * point->value[q] * values[k];
}

/* The integral of the square of what the polynomials miss of function k, by Parseval's identity. */
static double ProjectionRest(const Projection *projection, int k)
{
  double rest = projection->squares[k];

  for (int q = 0; q < projection->terms; q++) rest -= Squared(projection->parts[q][k]);
  return rest;
}

/* That rest for the worst entry. It is relative to the unit or, if that is 0, to the entry's size. */
static double Missed(const Network *network, Stretch stretch, const ComplexSeries *series, int terms, double unit)
{
  const double least_unit = 1e-2; /* of an entry's size: the round-off in the identity must not count */
  Complex values[MAX_ENTRIES];
  Projection projection;
  GaussPoint point;
  double worst = 0;

  if (series->re.panels == 0 || (SeriesIsConstant(&series->re) && ComplexSeriesIsReal(series))) return 0;
  ProjectionStart(terms, series->re.width, &projection);
  for (Quadrature rule = QuadratureOn(network, &network->segments[stretch.segment], stretch.a, stretch.b, terms);
       QuadratureNext(&rule, &point);) {
    ComplexSeriesEval(series, point.x, values);
    ProjectionAdd(&point, values, &projection);
  }
  for (int k = 0; k < projection.width; k++) {
    const double size = ComplexSeriesBound(series, k);

    if (size > 0)
      worst = fmax(worst, ProjectionRest(&projection, k) / Squared(unit > 0 ? fmax(unit, least_unit * size) : size));
  }
  return worst;
}

/* The best forcing is large where its energy is small, so the waves' sizes count beside their values nearby. */
static PetscErrorCode MissedOfEnergy(const Network *network, Stretch stretch, int terms, double *share)
{
  const Segment *segment = &network->segments[stretch.segment];
  Complex values[2 * MAX_WAVES];
  double sizes[2 * MAX_WAVES];
  Projection projection;
  GaussPoint point;

  PetscFunctionBeginUser;
  *share = 0;
  if (SegmentIsUniform(segment) || (!segment->transformed && segment->energy.re.panels == 0))
    PetscFunctionReturn(PETSC_SUCCESS);
  ProjectionStart(terms, 2 * segment->m, &projection);
  for (Quadrature rule = QuadratureOn(network, segment, stretch.a, stretch.b, terms); QuadratureNext(&rule, &point);) {
    PetscCall(SegmentWaveSizes(network, segment, point.x, sizes));
    for (int k = 0; k < projection.width; k++) values[k] = sizes[k];
    ProjectionAdd(&point, values, &projection);
  }
  for (int k = 0; k < projection.width; k++)
    *share = fmax(*share, ProjectionRest(&projection, k) / projection.squares[k]);
  *share *= (stretch.b - stretch.a) / segment->length;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A coupling counts beside the rate at which the waves cross. */
static double MissedShare(const Network *network, Stretch stretch, int terms)
{
  const Segment *segment = &network->segments[stretch.segment];
  const ComplexSeries speed = {.re = segment->speed}, *others[] = {&speed, &segment->source, &segment->weights};
  double slowest = INFINITY;

  for (int i = 0; i < segment->m; i++)
    if (segment->direction[i]) slowest = fmin(slowest, SeriesBound(&segment->speed, i));
  double worst = Missed(network, stretch, &segment->coupling, terms, isinf(slowest) ? 0 : slowest / segment->length);

  for (size_t k = 0; k < sizeof others / sizeof(const ComplexSeries *); k++)
    worst = fmax(worst, Missed(network, stretch, others[k], terms, 0));
  return worst / segment->length;
}

static PetscErrorCode MarkUnfollowed(const Network *network, const Partition *partition, int terms, bool weighed,
                                     double share, bool marked[])
{
  PetscFunctionBeginUser;
  for (int e = 0; e < partition->count; e++) {
    double missed = MissedShare(network, partition->at[e], terms);

    if (weighed && missed <= share) PetscCall(MissedOfEnergy(network, partition->at[e], terms, &missed));
    marked[e] = missed > share;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PartitionFollow(const Network *network, int terms, bool weighed, double share, int most,
                               Partition *partition)
{
  bool *marked;

  PetscFunctionBeginUser;
  for (int before = 0; before < partition->count && partition->count <= most;) {
    before = partition->count;
    PetscCall(PetscMalloc1(before, &marked));
    PetscErrorCode error = MarkUnfollowed(network, partition, terms, weighed, share, marked);

    if (!error) error = PartitionSplit(marked, partition);
    PetscCall(PetscFree(marked));
    PetscCall(error);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

double PartitionBriefestNew(const Network *network, const Partition *partition, const Partition *other)
{
  double briefest = INFINITY, speed[MAX_WAVES];

  for (const Stretch *own = partition->at, *old = other->at; own < partition->at + partition->count; own++) {
    const Segment *segment = &network->segments[own->segment];
    double slowest = INFINITY;

    SeriesEval(&segment->speed, (own->a + own->b) / 2, speed);
    for (int i = 0; i < segment->m; i++)
      if (segment->direction[i]) slowest = fmin(slowest, fabs(speed[i]));
    if ((own->a != old->a || own->b != old->b) && isfinite(slowest))
      briefest = fmin(briefest, (own->b - own->a) / slowest);
    old += own->b == old->b;
  }
  return briefest;
}

PetscErrorCode PartitionDestroy(Partition *partition)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(partition->at));
  partition->count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
