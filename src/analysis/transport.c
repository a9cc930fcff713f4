#include "analysis/transport.h"

#include "analysis/element.h"
#include "analysis/matrices.h"
#include "base/grow.h"
#include "linalg/dense.h"

/* Across a cell a speed changes by this share of itself, and a coupling by this share of its size. The errors are of
 * the second order in that. */
static const double SPEED_CHANGE = 0.02, COUPLING_CHANGE = 0.1;
enum { LEAST_DEPTH = 7, MOST_DEPTH = 14 }; /* of halvings */

static bool Changes(const Segment *segment, double a, double b)
{
  const int m = segment->m;
  double speed[2][MAX_WAVES];
  Complex B[2][MAX_ENTRIES];

  for (int end = 0; end < 2; end++) {
    SeriesEval(&segment->speed, end ? b : a, speed[end]);
    ComplexSeriesEval(&segment->coupling, end ? b : a, B[end]);
  }
  for (int i = 0; i < m; i++) {
    if (segment->direction[i] && fabs(speed[1][i] - speed[0][i]) > SPEED_CHANGE * fabs(speed[0][i])) return true;
    if (cabs(B[1][i * m + i] - B[0][i * m + i]) > COUPLING_CHANGE * ComplexSeriesBound(&segment->coupling, i * m + i))
      return true;
  }
  return false;
}

static PetscErrorCode AddEdge(Transport *transport, double x)
{
  PetscFunctionBeginUser;
  transport->cells++;
  PetscCall(Grow(&transport->edges, transport->cells, sizeof(double)));
  transport->edges[transport->cells] = x;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindEdges(const Segment *segment, Transport *transport)
{
  const int last = 1 << MOST_DEPTH, widest = SegmentIsUniform(segment) ? last : last >> LEAST_DEPTH;
  const double unit = segment->length / last;

  PetscFunctionBeginUser;
  transport->cells = -1;
  PetscCall(AddEdge(transport, 0));
  for (int at = 0, width; at < last; at += width) {
    for (width = widest; width > 1 && (at % width || Changes(segment, at * unit, (at + width) * unit));) width /= 2;
    PetscCall(AddEdge(transport, (at + width) * unit));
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
  PetscCall(FindEdges(segment, transport));
  for (int i = 0; i < segment->m; i++) {
    Family *family = transport->families;

    while (family->count > 0 && !SegmentSameSpeed(segment, family->wave[0], i)) family++;
    if (family->count == 0) {
      *family = (Family){s, segment->direction[i], .cells = transport->cells, .edges = transport->edges};
      transport->count++;
    }
    family->wave[family->count++] = i;
    transport->family_of[i] = (int)(family - transport->families);
  }
  for (int k = 0; k < transport->count; k++)
    if (transport->families[k].direction) PetscCall(Tabulate(network, &transport->families[k]));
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

static void Multiply(int n, const Complex M[], bool adjoint, Complex w[])
{
  Complex product[MAX_WAVES];

  for (int i = 0; i < n; i++) {
    product[i] = 0;
    for (int j = 0; j < n; j++) product[i] += (adjoint ? conj(M[j * n + i]) : M[i * n + j]) * w[j];
  }
  memcpy(w, product, sizeof(Complex) * n);
}

void FamilyCarry(const Family *family, double low, double high, bool adjoint, Complex w[])
{
  const int n = family->count;
  const Complex *X = family->exponents;
  Complex E[MAX_ENTRIES];
  double before, within;

  if (family->crossing && low == 0 && high == FamilyCrossingTime(family)) {
    Multiply(n, family->crossing, adjoint, w);
    return;
  }
  const int first = Locate(family->cells, family->times, low, &before);
  const int last = Locate(family->cells, family->times, high, &within);

  if (n == 1) {
    E[0] = cexp(X[last] + within * (X[last + 1] - X[last]) - X[first] - before * (X[first + 1] - X[first]));
    Multiply(n, E, adjoint, w);
    return;
  }
  for (int k = 0; k <= last - first; k++) {
    const int c = (family->direction > 0) != adjoint ? first + k : last - k;

    MatrixExponential(n, (c == last ? within : 1) - (c == first ? before : 0), X + c * n * n, E);
    Multiply(n, E, adjoint, w);
  }
}

void FamilyRest(const Network *network, const Family *family, double x, double t, bool adjoint, Complex w[])
{
  Complex block[MAX_ENTRIES], E[MAX_ENTRIES];

  Block(&network->segments[family->segment], family, x, block);
  MatrixExponential(family->count, t, block, E);
  Multiply(family->count, E, adjoint, w);
}
