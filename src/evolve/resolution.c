/* Judges a grid by the p-th undivided differences of the data on it. For a wave of wavenumber k they have the
 * relative size (k h)^p, as the error of a scheme of order p has. */
#include "evolve/resolution.h"

enum { SMALLEST_N = 256, LARGEST_N = 4096, ROUGH_DATA_N = 1024, LINES = 8, MOST_TIMES = 32768 };
static const double RESOLVED = 1e-4, COARSE = 3e-2;

typedef enum { OF_INITIAL, OF_SPEED, OF_COUPLING, OF_SOURCE, OF_SOURCE_IN_TIME, OF_INFLOW_IN_TIME } Quantity;

/* Fills the values of a quantity at a distance s along x, or along t, and returns their number. fraction places the
 * line in the other direction. */
static int Evaluate(const Data *data, Quantity quantity, double s, double fraction, double values[])
{
  const Waves *waves = data->waves;

  switch (quantity) {
  case OF_INITIAL: DataInitial(data, s, values); break;
  case OF_SPEED: SeriesEval(&waves->speed, s, values); break;
  case OF_COUPLING: SeriesEval(&waves->coupling, s, values); return waves->m * waves->m;
  case OF_SOURCE: DataSource(data, s, fraction * data->T, values); break;
  case OF_SOURCE_IN_TIME: DataSource(data, fraction * waves->L, s, values); break;
  case OF_INFLOW_IN_TIME: DataInflow(data, s, values); break;
  }
  return waves->m;
}

/* Adds the squares of the differences and of the values at the points i step, for i <= count. */
static void Accumulate(const Data *data, Quantity quantity, int p, double step, PetscInt count, double fraction,
                       double sums[2])
{
  double recent[SCHEME_MAX_ORDER + 1][MAX_WAVES * MAX_WAVES], delta[SCHEME_MAX_ORDER + 1];

  SchemeDifference(p, delta);
  for (PetscInt i = 0; i <= count; i++) {
    const int width = Evaluate(data, quantity, (double)i * step, fraction, recent[i % (p + 1)]);

    for (int k = 0; i >= p && k < width; k++) {
      double difference = 0;

      for (int j = 0; j <= p; j++) difference += delta[j] * recent[(i - j) % (p + 1)][k];
      if (!isfinite(difference)) continue;
      sums[0] += difference * difference;
      sums[1] += PetscSqr(recent[i % (p + 1)][k]);
    }
  }
}

/* In time, the step is that in which the slowest wave crosses a cell. Initial data that the forcing will swamp, such
 * as the far tail of a pulse that is yet to enter, need no resolving. */
static double Roughness(const Data *data, Quantity quantity, int p, PetscInt N)
{
  const bool in_time = quantity >= OF_SOURCE_IN_TIME;
  const int lines = quantity == OF_SOURCE || quantity == OF_SOURCE_IN_TIME ? LINES : 1;
  const double h = data->waves->L / (double)N, step = in_time ? h / data->scales.slowest : h;
  const PetscInt count = in_time ? (PetscInt)fmin(data->T / step, MOST_TIMES) : N;
  double sums[2] = {0, quantity == OF_INITIAL ? PetscSqr(1e-3 * Largest(DATA_EPOCHS, data->stirring)) : 0};

  for (int line = 0; line < lines; line++) Accumulate(data, quantity, p, step, count, (line + 0.382) / LINES, sums);
  return sums[1] > 0 ? sqrt(sums[0] / sums[1]) : 0;
}

/* Only the user's own source can send out waves that are shorter than its shape in x. */
static double WorstRoughness(const Data *data, int p, PetscInt N, double squeeze)
{
  double worst = 0;

  for (int quantity = OF_INITIAL; quantity <= OF_INFLOW_IN_TIME; quantity++) {
    const DataPart *part = quantity == OF_INFLOW_IN_TIME ? &data->boundary : &data->source;

    if (quantity >= OF_SOURCE && part->origin == DATA_ZERO) continue;

    if (quantity == OF_SOURCE_IN_TIME && part->origin == DATA_IMPLIED) continue;
    worst = fmax(worst, Roughness(data, (Quantity)quantity, p, N) * (quantity == OF_INITIAL ? pow(squeeze, p) : 1));
  }
  return worst;
}

/* Free waves shorten where they slow down, given the time to get there. No grid resolves a jump, and on a fine one its
 * ripples force very small steps. */
PetscInt ResolvingN(const Data *data, int p)
{
  const double squeeze = DataForced(data) ? 1 : pow(data->scales.squeeze, fmin(data->T / data->scales.crossing, 1));
  double roughness = INFINITY, before = INFINITY;

  for (PetscInt N = SMALLEST_N; N <= LARGEST_N; N *= 2) {
    before = roughness;
    roughness = WorstRoughness(data, p, N, squeeze);
    if (roughness <= RESOLVED) return N;
  }
  return roughness < before / 3 ? LARGEST_N : ROUGH_DATA_N;
}

PetscErrorCode WarnOfCoarseGrid(const Data *data, const Scheme *scheme, Notes *notes)
{
  PetscFunctionBeginUser;
  if (scheme->N <= 4 * LARGEST_N && WorstRoughness(data, scheme->p, scheme->N, 1) > COARSE)
    PetscCall(NotesAdd(notes,
                       "N = %" PetscInt_FMT " does not resolve the data and the coefficients, so expect large "
                       "errors. Raise -N; where there is a jump, -dissipation 1 damps the ripples.",
                       scheme->N));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The fourth difference of a sawtooth is 16 times its size. Those that span two ranks are left out. */
PetscErrorCode MeasureRaggedness(const Operator *op, ptrdiff_t stride, const double w[], double *raggedness)
{
  const ptrdiff_t m = op->waves->m, size = (op->last - op->first) * m, next = m * stride;
  double sums[2] = {0, 0};

  PetscFunctionBeginUser;
  for (ptrdiff_t n = 0; n < size; n++, w += stride) {
    sums[1] += *w * *w;
    if (n + 4 * m < size)
      sums[0] += PetscSqr((w[0] - 4 * w[next] + 6 * w[2 * next] - 4 * w[3 * next] + w[4 * next]) / 16);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, op->comm));
  *raggedness = sums[1] > 0 ? sqrt(sums[0] / sums[1]) : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
