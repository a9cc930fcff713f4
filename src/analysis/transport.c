#include "analysis/transport.h"

#include "analysis/element.h"
#include "analysis/matrices.h"
#include "base/grow.h"
#include "linalg/dense.h"

/* What may change across a cell: a speed, or the size of a wave in the energy, by a share of itself; a coupling by a
 * share of its size; and a wave's own rate, times the time in the cell. The errors are of the second order in the
 * shares, and an eighth of the last. */
static const double SPEED_CHANGE = 0.02, SIZE_CHANGE = 0.02, COUPLING_CHANGE = 0.05, RATE_CHANGE = 4e-3;
enum { LEAST_DEPTH = 7, MOST_DEPTH = 24 }; /* of halvings */
enum { MOST_CELLS = 1 << 17 };             /* past these the cells no longer follow the coefficients */

typedef struct {
  double speed[MAX_WAVES];
  Complex B[MAX_ENTRIES];
  double size[2 * MAX_WAVES];
} Sample;

static PetscErrorCode TakeSample(const Network *network, const Segment *segment, double x, Sample *sample)
{
  PetscFunctionBeginUser;
  SeriesEval(&segment->speed, x, sample->speed);
  ComplexSeriesEval(&segment->coupling, x, sample->B);
  PetscCall(SegmentWaveSizes(network, segment, x, sample->size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In units of what may change across a cell of that width. bounds are those of the coupling. */
static double Change(const Segment *segment, const Transport *transport, const double bounds[], double width,
                     const Sample *a, const Sample *b)
{
  const int m = segment->m, *family = transport->family_of;
  double change = 0;

  for (int k = 0; k < 2 * m; k++) change = fmax(change, fabs(b->size[k] / a->size[k] - 1) / SIZE_CHANGE);
  for (int i = 0; i < m; i++) {
    const bool alone = segment->direction[i] && transport->families[family[i]].count == 1;

    for (int e = i * m; !alone && e < (i + 1) * m; e++)
      if (family[e % m] == family[i] && bounds[e] > 0)
        change = fmax(change, cabs(b->B[e] - a->B[e]) / (COUPLING_CHANGE * bounds[e]));
    if (segment->direction[i] == 0) continue;
    change = fmax(change, fabs(b->speed[i] / a->speed[i] - 1) / SPEED_CHANGE);
    change = fmax(change, cabs(b->B[i * m + i] - a->B[i * m + i]) * width / (RATE_CHANGE * fabs(a->speed[i])));
  }
  return change;
}

/* The largest from a to any place up to b, or the first above 1. Every panel is sampled, so that neither a narrow
 * feature nor a whole wavelength can hide between the ends. */
static PetscErrorCode MeasureCell(const Network *network, const Segment *segment, const Transport *transport,
                                  const double bounds[], double a, double b, double *change)
{
  Sample first, other;

  PetscFunctionBeginUser;
  *change = 0;
  PetscCall(TakeSample(network, segment, a, &first));
  for (double from = a; from < b && *change <= 1;) {
    const double to = EndOfPiece(network, segment, from, b);

    for (int k = 0; k < 2; k++) {
      PetscCall(TakeSample(network, segment, k ? to : (from + to) / 2, &other));
      *change = fmax(*change, Change(segment, transport, bounds, b - a, &first, &other));
    }
    from = to;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddEdge(Transport *transport, double x, double change)
{
  PetscFunctionBeginUser;
  transport->cells++;
  PetscCall(Grow(&transport->edges, transport->cells, sizeof(double)));
  PetscCall(Grow(&transport->changes, transport->cells, sizeof(double)));
  transport->edges[transport->cells] = x;
  transport->changes[transport->cells] = change;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindEdges(const Network *network, const Segment *segment, Transport *transport)
{
  const int last = 1 << MOST_DEPTH, widest = last >> LEAST_DEPTH;
  const double unit = segment->length / last;
  double bounds[MAX_ENTRIES], change = 0;

  PetscFunctionBeginUser;
  transport->cells = -1;
  PetscCall(AddEdge(transport, 0, 0));
  if (SegmentIsUniform(segment)) {
    PetscCall(AddEdge(transport, segment->length, 0));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (int e = 0; e < segment->m * segment->m; e++) bounds[e] = ComplexSeriesBound(&segment->coupling, e);
  for (int at = 0, width; at < last; at += width) {
    transport->coarse = transport->cells >= MOST_CELLS;
    for (width = widest;; width /= 2) {
      if (at % width) continue;
      PetscCall(MeasureCell(network, segment, transport, bounds, at * unit, (at + width) * unit, &change));
      if (change <= 1 || width == 1 || transport->coarse) break;
    }
    PetscCall(AddEdge(transport, (at + width) * unit, change));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Block(const Segment *segment, const Family *family, double x, Complex block[])
{
  const int n = family->count;
  Complex B[MAX_ENTRIES];

  ComplexSeriesEval(&segment->coupling, x, B);
  for (int e = 0; e < n * n; e++) block[e] = B[family->wave[e / n] * segment->m + family->wave[e % n]];
}

static PetscErrorCode Tabulate(const Network *network, Family *family)
{
  const Segment *segment = &network->segments[family->segment];
  const int n = family->count, cells = family->cells;
  Complex block[MAX_ENTRIES], column[MAX_WAVES], crossing[MAX_ENTRIES];
  double speed[MAX_WAVES];
  GaussPoint point;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc2(cells + 1, &family->times, (cells + 1) * n * n, &family->exponents));
  for (int c = 0; c < cells; c++) {
    Complex *exponent = family->exponents + (n == 1 ? c + 1 : c * n * n);
    double time = 0;

    if (n == 1) exponent[0] = exponent[-1];
    for (Quadrature rule = QuadratureOn(network, segment, family->edges[c], family->edges[c + 1], 0);
         QuadratureNext(&rule, &point);) {
      SeriesEval(&segment->speed, point.x, speed);
      Block(segment, family, point.x, block);
      time += point.weight / fabs(speed[family->wave[0]]);
      for (int e = 0; e < n * n; e++) exponent[e] += block[e] * point.weight / fabs(speed[family->wave[0]]);
    }
    family->times[c + 1] = family->times[c] + time;
  }
  for (int j = 0; j < n; j++) {
    for (int i = 0; i < n; i++) column[i] = i == j;
    FamilyCarry(family, 0, FamilyCrossingTime(family), false, column);
    for (int i = 0; i < n; i++) crossing[i * n + j] = column[i];
  }
  PetscCall(PetscMalloc1(n * n, &family->crossing));
  PetscCall(PetscArraycpy(family->crossing, crossing, n * n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TransportCreate(const Network *network, int s, Transport *transport)
{
  const Segment *segment = &network->segments[s];

  PetscFunctionBeginUser;
  *transport = (Transport){0};
  for (int i = 0; i < segment->m; i++) {
    Family *family = transport->families;

    while (family->count > 0 && !SegmentSameSpeed(segment, family->wave[0], i)) family++;
    if (family->count == 0) {
      *family = (Family){s, .direction = segment->direction[i]};
      transport->count++;
    }
    family->wave[family->count++] = i;
    transport->family_of[i] = (int)(family - transport->families);
  }
  PetscCall(FindEdges(network, segment, transport));
  for (Family *family = transport->families; family < transport->families + transport->count; family++) {
    family->cells = transport->cells;
    family->edges = transport->edges;
    if (family->direction) PetscCall(Tabulate(network, family));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TransportDestroy(Transport *transport)
{
  PetscFunctionBeginUser;
  for (Family *family = transport->families; family < transport->families + transport->count; family++) {
    PetscCall(PetscFree2(family->times, family->exponents));
    PetscCall(PetscFree(family->crossing));
  }
  PetscCall(PetscFree(transport->edges));
  PetscCall(PetscFree(transport->changes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The cell that holds a value, and the share of it that lies before. */
static int Locate(int cells, const double edges[], double value, double *share)
{
  int low = 0, high = cells - 1;

  while (low < high) {
    const int middle = (low + high + 1) / 2;

    if (edges[middle] <= value) low = middle;
    else high = middle - 1;
  }
  *share = (value - edges[low]) / (edges[low + 1] - edges[low]);
  return low;
}

static double Interpolate(int cells, const double from[], const double to[], double value)
{
  double share;
  const int c = Locate(cells, from, value, &share);

  return to[c] + share * (to[c + 1] - to[c]);
}

double FamilyTimeAt(const Family *family, double x)
{
  return Interpolate(family->cells, family->edges, family->times, x);
}

double FamilyPlaceAt(const Family *family, double time)
{
  return Interpolate(family->cells, family->times, family->edges, time);
}

void FamilyCarry(const Family *family, double low, double high, bool adjoint, Complex w[])
{
  const int n = family->count;
  const Complex *X = family->exponents;
  Complex E[MAX_ENTRIES];
  double before, within;

  if (family->crossing && low == 0 && high == FamilyCrossingTime(family)) {
    MatrixApply(n, family->crossing, adjoint, w);
    return;
  }
  const int first = Locate(family->cells, family->times, low, &before);
  const int last = Locate(family->cells, family->times, high, &within);

  if (n == 1) {
    E[0] = cexp(X[last] + within * (X[last + 1] - X[last]) - X[first] - before * (X[first + 1] - X[first]));
    MatrixApply(n, E, adjoint, w);
    return;
  }
  for (int k = 0; k <= last - first; k++) {
    const int c = (family->direction > 0) != adjoint ? first + k : last - k;

    MatrixExponential(n, (c == last ? within : 1) - (c == first ? before : 0), X + c * n * n, E);
    MatrixApply(n, E, adjoint, w);
  }
}

void FamilyRest(const Network *network, const Family *family, double x, double t, bool adjoint, Complex w[])
{
  Complex block[MAX_ENTRIES], E[MAX_ENTRIES];

  Block(&network->segments[family->segment], family, x, block);
  MatrixExponential(family->count, t, block, E);
  MatrixApply(family->count, E, adjoint, w);
}
