#include "evolve/time_scales.h"

#include "sbp/mesh.h"

static PetscErrorCode Slowness(double x, double values[], void *context)
{
  const Segment *segment = context;

  SeriesEval(&segment->speed, x, values);
  for (int k = 0; k < segment->m; k++) values[k] = segment->direction[k] ? 1 / fabs(values[k]) : 0;
  return PETSC_SUCCESS;
}

static PetscErrorCode MeasureCrossing(const Segment *segment, double *crossing)
{
  const SeriesSource source = {.function = Slowness,
                               .context = (void *)segment,
                               .width = segment->m,
                               .L = segment->length,
                               .name = "1 / speed",
                               .break_count = segment->speed.panels - 1,
                               .breaks = segment->speed.edges + 1,
                               .surveyed = true};
  double times[MAX_WAVES];
  Series slowness, time;

  PetscFunctionBeginUser;
  PetscCall(SeriesFit(&source, &slowness));
  PetscCall(SeriesIntegrate(&slowness, &time));
  SeriesEval(&time, segment->length, times);
  *crossing = 0;
  for (int k = 0; k < segment->m; k++)
    if (segment->direction[k] && (*crossing == 0 || times[k] < *crossing)) *crossing = times[k];
  PetscCall(SeriesDestroy(&slowness));
  PetscCall(SeriesDestroy(&time));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* sqrt(b_ij b_ji) does not change if W is scaled. */
static void MeasureSegment(const Segment *segment, SegmentSpeeds *own, TimeScales *scales)
{
  const int m = segment->m;

  own->slowest = INFINITY;
  for (int k = 0; k < m; k++) {
    double rate = 0, x;

    for (int j = 0; j < m; j++)
      rate += sqrt(ComplexSeriesBound(&segment->coupling, k * m + j)) *
              sqrt(ComplexSeriesBound(&segment->coupling, j * m + k));
    scales->rate = fmax(scales->rate, rate);
    if (segment->direction[k] == 0) continue;
    const double most = -SeriesMinimum(&segment->speed, k, -segment->direction[k], &x);
    const double least = SeriesMinimum(&segment->speed, k, segment->direction[k], &x);

    own->fastest = fmax(own->fastest, most);
    own->slowest = fmin(own->slowest, least);
    scales->compression = fmax(scales->compression, most / least);
  }
}

/* A state's rate has its own feedback, and that by way of a wave which it sets and a wave of the same segment which
 * drives it. Neither changes if the state is scaled. */
static double StateRate(const Network *network, int port)
{
  const Sparse *J = &network->junction;
  const Segment *segment = network->segments;
  double rate = 0;

  for (int n = J->start[port]; n < J->start[port + 1]; n++) {
    const int column = J->column[n];

    if (column >= StatePort(network, 0)) {
      rate += sqrt(cabs(J->value[n])) * sqrt(cabs(SparseEntry(J, column, port)));
      continue;
    }
    while (column >= segment->port + SegmentPorts(segment)) segment++;
    for (int k = 0; column < segment->port + segment->m && k < segment->m; k++)
      if (segment->direction[k] == -segment->direction[column - segment->port])
        rate += cabs(J->value[n] * SparseEntry(J, segment->port + k, port));
  }
  return rate;
}

static void MeasureSegmentGains(const Network *network, const Segment *segment, TimeScales *scales)
{
  const Sparse *J = &network->junction;

  for (int k = 0; k < segment->m; k++) {
    scales->gain[segment->port + k] = 1;
    for (int j = 0; j < segment->integrals; j++) {
      const double bound = ComplexSeriesBound(&segment->weights, j * segment->m + k) * segment->length;
      double *gain = &scales->gain[IntegralPort(segment, j)];

      if (bound > 0 && (*gain == 0 || 1 / bound < *gain)) *gain = 1 / bound;
    }
    for (int j = 0; j < segment->sources; j++) {
      double *gain = &scales->gain[SourcePort(segment, j)];

      *gain = fmax(*gain, ComplexSeriesBound(&segment->source, k * segment->sources + j) * scales->crossing);
    }
  }
  for (int row = segment->port; row < IntegralPort(segment, 0); row++)
    for (int n = J->start[row]; n < J->start[row + 1]; n++) {
      const double effect = scales->gain[row] * cabs(J->value[n]);

      if (J->column[n] >= StatePort(network, 0)) scales->gain[J->column[n]] = fmax(scales->gain[J->column[n]], effect);
      else if (row < SourcePort(segment, 0)) scales->amplification = fmax(scales->amplification, effect);
    }
}

/* A state that sets no wave acts through those that do, for the shortest time that the problem has; or else, backwards,
 * it has the size that what drives it gives it in that time. Returns whether any gain was set. */
static bool SpreadStateGains(const Network *network, bool backwards, TimeScales *scales)
{
  const Sparse *J = &network->junction;
  const double time = 1 / (scales->rate + 1 / scales->crossing);
  bool spread = false;

  for (int row = StatePort(network, 0); row < network->ports; row++)
    for (int n = J->start[row]; n < J->start[row + 1]; n++) {
      const int unknown = backwards ? row : J->column[n], known = backwards ? J->column[n] : row;
      const double effect = cabs(J->value[n]) * time;

      if (unknown < StatePort(network, 0) || scales->gain[unknown] != 0) continue;
      scales->gain[unknown] = backwards ? scales->gain[known] / effect : scales->gain[known] * effect;
      spread |= scales->gain[unknown] != 0;
    }
  return spread;
}

PetscErrorCode TimeScalesCreate(const Network *network, TimeScales *scales)
{
  double shares[MAX_SEGMENTS], crossing = 0;

  PetscFunctionBeginUser;
  *scales = (TimeScales){.compression = 1, .amplification = 1};
  PetscCall(PetscCalloc2(network->count, &scales->segments, network->ports, &scales->gain));
  MeshShares(network, shares);
  for (int s = 0; s < network->count; s++) {
    const Segment *segment = &network->segments[s];
    SegmentSpeeds *own = &scales->segments[s];

    PetscCall(MeasureCrossing(segment, &own->crossing));
    MeasureSegment(segment, own, scales);
    own->share = shares[s];
    scales->largest_share = fmax(scales->largest_share, own->share);
    if (s == 0 || segment->interval < 0 || segment->interval != segment[-1].interval) crossing = 0;
    crossing += own->crossing;
    scales->crossing = fmax(scales->crossing, crossing);
  }
  for (int k = 0; k < network->states; k++)
    scales->rate = fmax(scales->rate, StateRate(network, StatePort(network, k)));
  if (scales->crossing == 0) scales->crossing = scales->rate > 0 ? 1 / scales->rate : 1; /* no wave moves */
  for (int s = 0; s < network->count; s++) MeasureSegmentGains(network, &network->segments[s], scales);
  for (bool spread = true; spread;)
    spread = SpreadStateGains(network, false, scales) || SpreadStateGains(network, true, scales);
  for (int port = StatePort(network, 0); port < network->ports; port++) /* one that meets no wave has its own units */
    if (scales->gain[port] == 0) scales->gain[port] = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TimeScalesDestroy(TimeScales *scales)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree2(scales->segments, scales->gain));
  PetscFunctionReturn(PETSC_SUCCESS);
}
