/* A formula costs far more than the stencil, so the source is not evaluated at every stage. It is sampled at the
 * Chebyshev points of a window of some dozens of steps, and then summed from its series in t. Where no series fits,
 * as across a jump, the formula is used directly. */
#include "evolve/forcing.h"

enum { WINDOW_STEPS = 64, CHUNK = 256 };
static const double NEGLIGIBLE = 1e-13; /* a term that is left out, relative to the largest */
static const double NOISE = 2e-12;      /* the largest last terms of a series that fits */

static bool Steady(const Data *data)
{
  return data->source.origin == DATA_FORMULA && !FormulaUsesT(data->source.formula, -1);
}

static int StoredTerms(const Data *data)
{
  if (data->source.origin == DATA_ZERO) return 0;
  return Steady(data) ? 1 : FORCING_TERMS;
}

double ForcingBytesPerPoint(const Data *data)
{
  return (double)sizeof(double) * data->waves->m * StoredTerms(data);
}

static bool Admit(int m, const double values[], bool *failed)
{
  const bool finite = Largest(m, values) < DATA_LIMIT;

  *failed |= !finite;
  return finite;
}

static void AddSourceDirectly(Forcing *forcing, double t, ptrdiff_t stride, double y[])
{
  const Operator *op = forcing->op;
  const int m = op->waves->m;
  double source[MAX_WAVES];

  for (PetscInt i = op->first; i < op->last; i++, y += m * stride) {
    DataSource(forcing->data, OperatorPoint(op, i), t, source);
    if (!Admit(m, source, &forcing->source_failed)) continue;
    for (int k = 0; k < m; k++) y[k * stride] += source[k];
  }
}

PetscErrorCode ForcingCreate(const Data *data, const Operator *op, Forcing *forcing)
{
  PetscFunctionBeginUser;
  *forcing = (Forcing){.data = data, .op = op, .size = (size_t)(op->last - op->first) * (size_t)op->waves->m};
  PetscCall(PetscCalloc1(forcing->size * (size_t)StoredTerms(data) + CHUNK, &forcing->series));
  if (Steady(data)) {
    AddSourceDirectly(forcing, 0, 1, forcing->series);
    forcing->terms = 1;
    forcing->to = INFINITY;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ForcingDestroy(Forcing *forcing)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(forcing->series));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills the series, and the largest magnitude of each term on this rank. The nodes include the window's ends, so
 * that no jump can hide near them. */
static void Interpolate(Forcing *forcing, double largest[FORCING_TERMS])
{
  enum { LAST = FORCING_TERMS - 1 };
  const Operator *op = forcing->op;
  const int m = op->waves->m;
  double times[FORCING_TERMS], transform[FORCING_TERMS][FORCING_TERMS], samples[FORCING_TERMS][MAX_WAVES];

  for (int n = 0; n <= LAST; n++) {
    times[n] = forcing->from + (forcing->to - forcing->from) * (1 + cos(PETSC_PI * n / LAST)) / 2;
    for (int j = 0; j <= LAST; j++)
      transform[j][n] = cos(PETSC_PI * j * n / LAST) * (n % LAST ? 2 : 1) * (j % LAST ? 1 : 0.5) / LAST;
  }
  for (PetscInt i = op->first; i < op->last; i++) {
    for (int n = 0; n <= LAST; n++) DataSource(forcing->data, OperatorPoint(op, i), times[n], samples[n]);
    for (int j = 0; j <= LAST; j++) {
      double *term = forcing->series + (size_t)j * forcing->size + (size_t)(i - op->first) * (size_t)m;

      for (int k = 0; k < m; k++) {
        double sum = 0;

        for (int n = 0; n <= LAST; n++) sum += transform[j][n] * samples[n][k];
        term[k] = sum;
      }
      largest[j] = PetscMax(largest[j], Largest(m, term));
    }
  }
}

/* A window lasts until a step leaves it. One that did not fit is also given up once the steps are much shorter. */
PetscErrorCode ForcingPrepare(Forcing *forcing, double t, double dt)
{
  const Data *data = forcing->data;
  double largest[FORCING_TERMS] = {0};

  PetscFunctionBeginUser;
  if (StoredTerms(data) < FORCING_TERMS) PetscFunctionReturn(PETSC_SUCCESS);
  const bool too_long = forcing->terms == 0 && forcing->to - forcing->from > 4 * WINDOW_STEPS * dt;
  if (fmin(t + dt, data->T) <= forcing->to && !too_long) PetscFunctionReturn(PETSC_SUCCESS);
  forcing->from = t;
  forcing->to = fmin(t + WINDOW_STEPS * dt, data->T);
  Interpolate(forcing, largest);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, FORCING_TERMS, MPI_DOUBLE, MPI_MAX, forcing->op->comm));
  const double size = Largest(FORCING_TERMS, largest), tail = Largest(3, largest + FORCING_TERMS - 3);

  forcing->terms = size < DATA_LIMIT && tail <= NOISE * size ? FORCING_TERMS : 0;
  while (forcing->terms > 1 && largest[forcing->terms - 1] <= fmax(NEGLIGIBLE * size, 2 * tail)) forcing->terms--;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In chunks of a fixed length, which stay in cache and vectorise; the series has room for the last one's overrun. */
static void AddSourceFromSeries(const Forcing *forcing, double t, ptrdiff_t stride, double y[])
{
  const double u = 2 * (t - forcing->from) / (forcing->to - forcing->from) - 1;
  double chebyshev[FORCING_TERMS] = {1, u};

  for (int j = 2; j < forcing->terms; j++) chebyshev[j] = 2 * u * chebyshev[j - 1] - chebyshev[j - 2];
  for (size_t start = 0; start < forcing->size; start += CHUNK) {
    double sum[CHUNK] = {0};

    for (int j = 0; j < forcing->terms; j++) {
      const double *term = forcing->series + (size_t)j * forcing->size + start;

      for (int n = 0; n < CHUNK; n++) sum[n] += chebyshev[j] * term[n];
    }
    for (size_t n = start; n < PetscMin(start + CHUNK, forcing->size); n++) y[(ptrdiff_t)n * stride] += sum[n - start];
  }
}

static void AddInflow(Forcing *forcing, double t, ptrdiff_t stride, double y[])
{
  const Operator *op = forcing->op;
  const int m = op->waves->m;
  double inflow[MAX_WAVES];
  PetscInt point;

  DataInflow(forcing->data, t, inflow);
  if (!Admit(m, inflow, &forcing->inflow_failed)) return;
  for (int k = 0; k < m; k++) {
    const double penalty = OperatorPenalty(op, k, &point);

    if (penalty != 0) y[((ptrdiff_t)(point - op->first) * m + k) * stride] += penalty * inflow[k];
  }
}

void ForcingAdd(Forcing *forcing, double t, ptrdiff_t stride, double y[])
{
  const Data *data = forcing->data;

  if (t > data->T && t - data->T < 8 * DBL_EPSILON * t) t = data->T; /* the data may end there */
  if (data->boundary.origin != DATA_ZERO) AddInflow(forcing, t, stride, y);
  if (data->source.origin == DATA_ZERO) return;
  if (forcing->terms > 0 && t >= forcing->from && t <= forcing->to) AddSourceFromSeries(forcing, t, stride, y);
  else AddSourceDirectly(forcing, t, stride, y);
}
