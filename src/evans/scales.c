#include "evans/scales.h"

#include "evans/essential.h"

/* With the way back, by coupling or by reflection, an entry is a rate whatever the units of its two components. */
static void MeasureCoupling(Scales *scales, SegmentScales *samples)
{
  const int m = samples->segment->m, port = samples->segment->port;
  double peak[MAX_ENTRIES];

  CouplingPeaks(samples, peak);
  for (int i = 0; i < m; i++) {
    double coupling = 0, feedback = 0;

    for (int j = 0; j < m; j++) {
      const double entry = i == j ? 0 : peak[i * m + j], mutual = sqrt(entry * peak[j * m + i]);

      coupling += mutual;
      feedback += fmax(mutual, entry * cabs(SparseEntry(&scales->network->junction, port + j, port + i)));
    }
    samples->coupling_size = fmax(samples->coupling_size, coupling);
    scales->coupling_size = fmax(scales->coupling_size, coupling);
    scales->feedback_size = fmax(scales->feedback_size, feedback);
  }
  scales->top_speed = fmax(scales->top_speed, samples->top_speed);
}

/* Where nothing moves, the only times are those of the rates. */
static double TimeWithoutWaves(const Scales *scales)
{
  const Network *network = scales->network;
  double rate = scales->coupling_size;

  for (int k = 0; k < network->count; k++)
    for (int i = 0, m = network->segments[k].m; i < m; i++)
      rate = fmax(rate, ComplexSeriesBound(&network->segments[k].coupling, i * m + i));
  return rate > 0 ? 1 / rate : 1;
}

static void MeasureCrossings(Scales *scales)
{
  const Network *network = scales->network;
  double slow = 0, fast = 0;

  scales->fastest = INFINITY;
  for (int k = 0; k < network->count; k++) {
    const Segment *segment = &network->segments[k];
    double least = scales->segments[k].slowest;

    for (int i = 0; i < segment->m; i++)
      if (segment->direction[i]) least = fmin(least, scales->segments[k].time[i]);
    slow += scales->segments[k].slowest;
    fast += least;
    if (segment->interval >= 0 && k + 1 < network->count && segment[1].interval == segment->interval) continue;
    scales->slowest = fmax(scales->slowest, slow);
    if (fast > 0 && (segment->interval >= 0 || isinf(scales->fastest))) scales->fastest = fmin(scales->fastest, fast);
    slow = fast = 0;
  }
  if (scales->slowest == 0) scales->slowest = scales->fastest = TimeWithoutWaves(scales);
}

/* Shortens the time at which a disturbance enters an unknown. */
static bool Arrive(double arrival[], int unknown, double time)
{
  if (!(time < arrival[unknown])) return false;
  arrival[unknown] = time;
  return true;
}

/* The longest of the shortest ways from one unknown of each loop to the others (Bellman and Ford). */
static PetscErrorCode Eccentricity(const Loops *loops, double *longest)
{
  double *arrival;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(loops->count, &arrival));
  for (int i = 0; i < loops->count; i++) arrival[i] = INFINITY;
  for (int start = 0; start < loops->count; start++)
    for (bool changed = isinf(arrival[start]) && Arrive(arrival, start, 0); changed;) {
      changed = false;
      for (const Entry *entry = loops->junction.entry; entry < loops->junction.entry + loops->junction.count; entry++)
        changed |= Arrive(arrival, entry->row, arrival[entry->column] + loops->time[entry->column]);
    }
  *longest = 0;
  for (int i = 0; i < loops->count; i++) *longest = fmax(*longest, arrival[i] + loops->time[i]);
  PetscCall(PetscFree(arrival));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureLoops(Scales *scales)
{
  const Loops *loops = &scales->loops;
  double time[2] = {0}, gain[2] = {0}, longest = 0; /* of all waves, and of those in loops */

  PetscFunctionBeginUser;
  for (const SegmentScales *samples = scales->segments; samples < scales->segments + scales->network->count; samples++)
    for (int i = 0; i < samples->segment->m; i++)
      for (int k = 0; k <= (scales->loop[samples->segment->port + i] >= 0); k++) {
        time[k] += samples->time[i];
        gain[k] += creal(samples->gain[i]);
      }
  if (time[0] == 0) time[0] = scales->slowest;
  if (loops->segments > 1) PetscCall(Eccentricity(loops, &longest));
  scales->slowest = fmax(scales->slowest, longest / 2);
  scales->round_trip = time[time[1] > 0];
  scales->mean_rate = gain[time[1] > 0] / scales->round_trip;
  scales->cycle = fmin(scales->round_trip, 2 * scales->slowest);
  scales->spacing = 2 * M_PI / scales->round_trip;
  scales->grid_spacing = 2 * M_PI / time[0];
  scales->has_loops = loops->count > 0;
  for (int k = 0; k < loops->segments; k++) scales->coupled = scales->coupled || loops->channels[k].coupled;
  for (int k = 0; k < loops->states; k++) scales->state_rate = fmax(scales->state_rate, cabs(loops->poles[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ScalesCreate(const Network *network, Scales *scales)
{
  PetscFunctionBeginUser;
  *scales = (Scales){.network = network};
  PetscCall(PetscCalloc2(network->count, &scales->segments, network->ports, &scales->loop));
  for (int k = 0; k < network->count; k++) {
    PetscCall(SegmentScalesCreate(&network->segments[k], &scales->segments[k]));
    MeasureCoupling(scales, &scales->segments[k]);
  }
  MeasureCrossings(scales);
  PetscCall(LoopsCreate(network, scales->segments, scales->slowest, scales->loop, &scales->loops));
  PetscCall(MeasureLoops(scales));
  PetscCall(FindEssentialSpectrum(scales));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ScalesDestroy(Scales *scales)
{
  PetscFunctionBeginUser;
  for (int k = 0; scales->segments && k < scales->network->count; k++)
    PetscCall(SegmentScalesDestroy(&scales->segments[k]));
  PetscCall(PetscFree2(scales->segments, scales->loop));
  PetscCall(LoopsDestroy(&scales->loops));
  PetscCall(PetscFree(scales->singularities));
  PetscFunctionReturn(PETSC_SUCCESS);
}
