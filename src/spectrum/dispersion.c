#include "spectrum/dispersion.h"

/* The relative error of a frequency: the part by which the stencil slows waves, averaged over the round trip. */
static double Dispersion(const Survey *survey, int p, double N, double frequency)
{
  const int m = survey->waves->m, stride = 1 + survey->samples / 64;
  double sum = 0;

  for (int k = 0; k + 1 < survey->samples; k += stride) {
    const int next = PetscMin(k + stride, survey->samples - 1);

    for (int i = 0; i < m; i++) {
      if (!survey->waves->direction[i] || (survey->loops.count && survey->loop[i] < 0)) continue;
      const double time = survey->passage[2 * next * m + i] - survey->passage[2 * k * m + i];
      const double kh = fmin(M_PI, frequency * survey->waves->L / (N * fabs(survey->speed[(k + next) / 2 * m + i])));

      sum += time * (1 - SchemeWavenumber(p, kh) / kh);
    }
  }
  return sum / survey->round_trip;
}

/* Enough points to see the coefficients. Panels shrink without end toward a kink, and then tell nothing of a width. */
static double LeastN(const Survey *survey)
{
  double N = fmax(64, fmin(16.0 * survey->panels, 1024));

  for (int k = 0; k < survey->panels && !WavesRough(survey->waves); k++)
    N = fmax(N, fmin(2e5, 2 * survey->waves->L / (survey->edges[k + 1] - survey->edges[k])));
  return N;
}

static double Wavenumber(const Survey *survey, double modulus)
{
  return modulus + survey->coupling_size + survey->spacing;
}

double AccurateN(const Survey *survey, int p, double modulus, double accuracy)
{
  double N = LeastN(survey);

  while (N < 1e15 && Dispersion(survey, p, N, Wavenumber(survey, modulus)) > fmax(0.5 * accuracy, 1e-14)) N *= 1.03;
  return 2 * ceil(N / 2);
}

bool SawteethNear(const Survey *survey, const Scheme *scheme, double frequency)
{
  return survey->loops.coupled && scheme->dissipation == 0 && frequency < 3 * survey->feedback_size;
}

double ClearingN(const Survey *survey, const Scheme *scheme, double left)
{
  const double damping = 0.008; /* those modes have s = coupling - 0.0091 |speed| / h */
  const int m = survey->waves->m;
  double N = 0;

  for (int k = 0; k < survey->samples && scheme->p == 5 && scheme->dissipation == 0; k += survey->samples - 1)
    for (int i = 0; i < m; i++) {
      const double *B = &survey->coupling[k * m * m];
      double rate = B[i * m + i];

      for (int j = 0; j < m; j++) rate += j == i ? 0 : sqrt(fabs(B[i * m + j] * B[j * m + i]));
      if (survey->waves->direction[i])
        N = fmax(N, (rate - left) * survey->waves->L / (damping * fabs(survey->speed[k * m + i])));
    }
  return N;
}

double ResolvedFrequency(const Survey *survey, const Scheme *scheme)
{
  double frequency = HighestFrequency(survey, scheme);

  while (frequency * Dispersion(survey, scheme->p, (double)scheme->N, frequency) > 0.3 * survey->spacing)
    frequency /= 1.03;
  return frequency;
}

double HighestFrequency(const Survey *survey, const Scheme *scheme)
{
  double wavenumber = 0;

  for (int k = 1; k < 64; k++) wavenumber = fmax(wavenumber, SchemeWavenumber(scheme->p, M_PI * k / 64));
  return 1.1 * wavenumber * survey->top_speed * (double)scheme->N / survey->waves->L + survey->coupling_size +
         survey->spacing;
}

/* The closure for p = 5 keeps sawtooth modes drifting until its own modes lie far beyond them. */
PetscInt CoarseN(const Survey *survey, const Scheme *scheme, Box box)
{
  const double phase = Wavenumber(survey, BoxReach(box, survey->mean_rate)) * survey->slowest; /* of one crossing */
  const double kh = fmin(0.1, 0.02 * pow(phase / 15, 0.4)); /* the tolerance is relative, and so loosens with |s| */
  const double clearing = ClearingN(survey, scheme, box.left - 0.2 * survey->spacing);
  const double least = fmax(SawteethNear(survey, scheme, box.bottom) ? 15 * clearing : 0, 4 * LeastN(survey));
  const double wanted = fmax(fmax(phase / kh, 8 * LeastN(survey)), fmax(least, box.bottom < 0 ? 1.2 * clearing : 0));
  const double N = fmin(wanted, (double)scheme->N / 4);

  if (scheme->N < 4000 || N < fmax(least, phase / (scheme->N > 20000 ? 0.2 : 0.11))) return 0;
  return 2 * (PetscInt)(N / 2) + scheme->N % 2;
}
