#include "eigen/dispersion.h"

#include "linalg/lapack.h"

/* The dispersion is averaged over about this many places in all, and at least two in a segment. */
enum { DISPERSION_SAMPLES = 64 };
/* Intervals: of any grid that we choose; for each Chebyshev panel of a segment, up to a most; across its narrowest
 * panel, up to a most. */
static const double LEAST_N = 64, PER_PANEL = 16, MOST_FOR_PANELS = 1024, PER_NARROWEST = 2, MOST_FOR_NARROWEST = 2e5;
/* N and the resolved frequency are sought in steps of this ratio. */
static const double STEP = 1.03;
/* No N is sought beyond the first, nor a relative error below the second, which is round-off. */
static const double HUGE_N = 1e15, LEAST_ERROR = 1e-14;
/* The closure's false modes have s = coupling - 0.0091 |speed| / h; this leaves a margin. Those of segments that
 * meet interact, and were seen with half the damping. */
static const double CLOSURE_DAMPING = 0.008, JUNCTION_DAMPING = 0.004;
/* An eigenvalue that dispersion moves by less than this part of the spacing is still the nearest to the PDE's. */
static const double MOST_SHIFT = 0.3;

bool NetworkIsRough(const Network *network)
{
  for (int k = 0; k < network->count; k++)
    if (SegmentIsRough(&network->segments[k])) return true;
  return false;
}

/* The imaginary part of the coupling's diagonal moves a wave's frequency away from that of its wavenumber. */
static double Detuning(const Scales *scales)
{
  double detuning = 0;

  for (int k = 0; k < scales->network->count && !scales->network->real; k++) {
    const Segment *segment = &scales->network->segments[k];

    for (int i = 0; i < segment->m && !ComplexSeriesIsReal(&segment->coupling); i++)
      detuning = fmax(detuning, SeriesBound(&segment->coupling.im, i * segment->m + i));
  }
  return detuning;
}

/* The relative error of a frequency: the part by which the stencil slows waves, averaged over the round trip. A
 * segment with less coupling than the others has less to resolve. */
static double Dispersion(const Scales *scales, int p, const double shares[], double N, Extent extent)
{
  const Network *network = scales->network;
  const double uncoupled = extent.modulus + Detuning(scales) + scales->spacing;
  double counts[MAX_SEGMENTS], sum = 0;

  MeshCounts(network, p, N, shares, counts);
  for (int n = 0; n < network->count; n++) {
    const SegmentScales *own = &scales->segments[n];
    const Segment *segment = own->segment;
    const int m = segment->m, stride = 1 + own->samples / PetscMax(2, DISPERSION_SAMPLES / network->count);
    const double frequency = fmin(extent.frequency, uncoupled + own->coupling_size);

    for (int k = 0; k + 1 < own->samples; k += stride) {
      const int next = PetscMin(k + stride, own->samples - 1);

      for (int i = 0; i < m; i++) {
        if (!segment->direction[i] || (scales->has_loops && scales->loop[segment->port + i] < 0)) continue;
        const double time = own->passage[2 * next * m + i] - own->passage[2 * k * m + i];
        const double speed = fabs(own->speed[(k + next) / 2 * m + i]);
        const double kh = fmin(M_PI, frequency * segment->length / (counts[n] * speed));

        sum += time * (1 - SchemeWavenumber(p, kh) / kh);
      }
    }
  }
  return sum / scales->round_trip;
}

/* The N at which each segment has at least its share of this, although others are raised to their least. */
static double RaisedN(const Network *network, int p, const double shares[], double N)
{
  const double least = (double)MeshMinimumN(network, p) / network->count;
  double sum = 0;

  for (int n = 0; n < network->count; n++) sum += fmax(least, shares[n] * N);
  return sum;
}

/* Enough points to see the coefficients. Panels shrink without end toward a singularity, and then tell nothing of a
 * width. */
static double LeastN(const Scales *scales, int p, const double shares[])
{
  double N = LEAST_N;

  for (int n = 0; n < scales->network->count; n++) {
    const SegmentScales *own = &scales->segments[n];
    double need = fmin(PER_PANEL * own->panels, MOST_FOR_PANELS);

    for (int k = 0; k < own->panels && !SegmentIsRough(own->segment); k++) {
      const double width = (own->edges[k + 1] - own->edges[k]) / own->segment->length;

      need = fmax(need, fmin(MOST_FOR_NARROWEST, PER_NARROWEST / width));
    }
    if (own->panels > 1) N = fmax(N, need / shares[n]);
  }
  return RaisedN(scales->network, p, shares, N);
}

double FrequencyBound(const Scales *scales, double modulus)
{
  return modulus + scales->coupling_size + Detuning(scales) + scales->spacing;
}

/* The largest |k| for which exp(k x) solves the equations with their coefficients frozen at a sample, that is, the
 * spectral radius of speed^-1 (coupling - s), times the least speed. No speed is zero. */
static double FrozenFrequency(const SegmentScales *own, int sample, Complex s)
{
  const PetscBLASInt m = own->segment->m, one = 1, room = 4 * MAX_WAVES;
  const double *speed = &own->speed[sample * m];
  Complex matrix[MAX_WAVES * MAX_WAVES], k[MAX_WAVES], work[4 * MAX_WAVES];
  double real_work[2 * MAX_WAVES], largest = 0, least = INFINITY;
  PetscBLASInt info;

  for (int n = 0; n < m * m; n++)
    matrix[n] = (own->coupling[sample * m * m + n] - (n % (m + 1) ? 0 : s)) / speed[n / m];
  LAPACK(zgeev)("N", "N", &m, matrix, &m, k, NULL, &one, NULL, &one, work, &room, real_work, &info, 1, 1);
  for (int i = 0; i < m; i++) {
    largest = fmax(largest, cabs(k[i]));
    least = fmin(least, fabs(speed[i]));
  }
  return info ? INFINITY : largest * least;
}

double LocalFrequency(const Scales *scales, Complex s)
{
  const int count = scales->network->count;
  double frequency = 0;

  if (scales->continuous) return INFINITY;
  for (const SegmentScales *own = scales->segments; own < scales->segments + count; own++)
    for (int k = 0; k < own->samples; k += 1 + own->samples / PetscMax(2, DISPERSION_SAMPLES / count))
      frequency = fmax(frequency, FrozenFrequency(own, k, s));
  return frequency + scales->spacing;
}

/* Half of the error is left to the closures. */
double AccurateN(const Scales *scales, int p, Extent extent, double accuracy)
{
  const double error = fmax(accuracy / 2, LEAST_ERROR);
  double shares[MAX_SEGMENTS];

  MeshShares(scales->network, shares);
  double N = LeastN(scales, p, shares);

  while (N < HUGE_N && Dispersion(scales, p, shares, N, extent) > error) N *= STEP;
  return 2 * ceil(N / 2);
}

bool SawteethNear(const Scales *scales, const Scheme *scheme, double frequency)
{
  const double reach = 3; /* in sizes of the feedback, as far as they were seen in the paper's cases */

  return scales->coupled && scheme->dissipation == 0 && frequency < reach * scales->feedback_size + Detuning(scales);
}

double ClearingN(const Scales *scales, const Scheme *scheme, double left)
{
  const double damping = scales->network->count > 1 ? JUNCTION_DAMPING : CLOSURE_DAMPING;
  double shares[MAX_SEGMENTS], N = 0;

  if (scheme->p != 5 || scheme->dissipation > 0) return 0;
  MeshShares(scales->network, shares);
  for (int n = 0; n < scales->network->count; n++) {
    const SegmentScales *own = &scales->segments[n];
    const int m = own->segment->m;

    for (int k = 0; k < own->samples; k += own->samples - 1)
      for (int i = 0; i < m; i++) {
        const Complex *B = &own->coupling[k * m * m];
        double rate = creal(B[i * m + i]);

        if (!own->segment->direction[i]) continue;
        for (int j = 0; j < m; j++) rate += j == i ? 0 : sqrt(cabs(B[i * m + j] * B[j * m + i]));
        const double need = (rate - left) * own->segment->length / (damping * fabs(own->speed[k * m + i]));

        if (need > (double)SchemeMinimumN(scheme->p) || scales->network->count == 1) N = fmax(N, need / shares[n]);
      }
  }
  return N > 0 && scales->network->count > 1 ? RaisedN(scales->network, scheme->p, shares, N) : N;
}

double ResolvedFrequency(const Scales *scales, const Scheme *scheme)
{
  const double detuning = Detuning(scales);
  double frequency = HighestFrequency(scales, scheme), shares[MAX_SEGMENTS];

  MeshShares(scales->network, shares);
  while (frequency * Dispersion(scales, scheme->p, shares, (double)scheme->N, (Extent){frequency, frequency}) >
         MOST_SHIFT * scales->spacing)
    frequency /= STEP;
  /* A wave resolves a band about its own detuning, which may be of either sign. */
  return frequency + detuning;
}

double HighestFrequency(const Scales *scales, const Scheme *scheme)
{
  const int angles = 64;
  const double closures = 1.1; /* they add less than a tenth to the interior's spectral radius */
  double wavenumber = 0, rate = 0, counts[MAX_SEGMENTS];

  MeshShares(scales->network, counts);
  MeshCounts(scales->network, scheme->p, (double)scheme->N, counts, counts);
  for (int k = 1; k < angles; k++) wavenumber = fmax(wavenumber, SchemeWavenumber(scheme->p, M_PI * k / angles));
  for (int n = 0; n < scales->network->count; n++)
    rate = fmax(rate, scales->segments[n].top_speed * counts[n] / scales->segments[n].segment->length);
  return FrequencyBound(scales, closures * wavenumber * rate);
}

/* All of these were measured, for the least time on both grids together. The coarse grid has k h = COARSE_KH at the
 * phase COARSE_PHASE, and more at a larger one, since the tolerance is relative and so loosens with |s|. It is of no
 * use with a k h above the last two, of which the second holds once the fine grid is large. */
static const double COARSE_KH = 0.02, COARSE_PHASE = 15, COARSE_POWER = 0.4, MOST_KH = 0.1;
static const double USEFUL_KH = 0.11, USEFUL_KH_IF_LARGE = 0.2;
static const double LEAST_FINE_N = 4000, LARGE_FINE_N = 20000, LEAST_RATIO = 4;
/* The closure for p = 5 keeps sawtooth modes drifting until its own modes lie this many times beyond them. */
static const double SAWTOOTH_CLEARING = 15;

PetscInt CoarseN(const Scales *scales, const Scheme *scheme, Box box)
{
  const double N = (double)scheme->N;
  double shares[MAX_SEGMENTS], time = 0;

  if (N < LEAST_FINE_N) return 0;
  MeshShares(scales->network, shares);
  for (int n = 0; n < scales->network->count; n++) time += scales->segments[n].slowest;
  const double phase = FrequencyBound(scales, BoxReach(box, scales->mean_rate)) * time; /* in crossing all segments */
  const double kh = fmin(MOST_KH, COARSE_KH * pow(phase / COARSE_PHASE, COARSE_POWER));
  const double clearing = ClearingN(scales, scheme, box.left - TWO_GRID_MARGIN * scales->spacing);
  const double seeing = LeastN(scales, scheme->p, shares) / (scales->network->count > 1 ? 2 : 1);
  const double least =
      fmax(SawteethNear(scales, scheme, LeastFrequency(box)) ? SAWTOOTH_CLEARING * clearing : 0, LEAST_RATIO * seeing);
  const double wanted = fmax(fmax(phase / kh, 2 * LEAST_RATIO * seeing),
                             fmax(least, LeastFrequency(box) == 0 ? (1 + TWO_GRID_MARGIN) * clearing : 0));
  const double coarse = fmin(wanted, N / LEAST_RATIO);

  if (coarse < fmax(least, phase / (N > LARGE_FINE_N ? USEFUL_KH_IF_LARGE : USEFUL_KH))) return 0;
  return 2 * (PetscInt)(coarse / 2) + scheme->N % 2;
}
