/* Samples the data all over 0 <= x <= L, 0 <= t <= T: are they finite, how large are they, and does the user's
 * solution leave a residual in the PDE, the boundary conditions or the initial condition? */
#include "evolve/audit.h"

enum { SAMPLES = 8192 };
static const double SATISFIED = 1e-8;  /* a relative residual that passes */
static const double VANISHING = 1e-10; /* one that cannot be told from the error of the derivatives */

/* The largest residual of one equation in each epoch, and the size of its terms. */
typedef struct {
  double residual[DATA_EPOCHS], size[DATA_EPOCHS], x[DATA_EPOCHS], t[DATA_EPOCHS];
} Tally;

typedef struct {
  double relative, x, t;
} Residual;

typedef enum { IN_INITIAL, IN_BOUNDARY, IN_PDE } Equation;

/* Sample n of a lattice in which no two share an x or a t. The golden ratio spreads it evenly. */
static void Sample(const Data *data, int n, double *x, double *t)
{
  *x = data->waves->L * (n == 1 ? 1 : fmod(n * 0.6180339887498949, 1));
  *t = data->T * ((double)n / (SAMPLES - 1));
}

static void Count(const Data *data, Tally *tally, double x, double t, const double given[], double implied[],
                  double size)
{
  const int epoch = DataEpoch(data, t);

  for (int k = 0; k < data->waves->m; k++) implied[k] -= given[k];
  const double residual = Largest(data->waves->m, implied);

  tally->size[epoch] = fmax(tally->size[epoch], size);
  if (residual <= tally->residual[epoch]) return;
  tally->residual[epoch] = residual;
  tally->x[epoch] = x;
  tally->t[epoch] = t;
}

/* A residual is judged by the largest size of the solution until two crossings later, since at the time itself there
 * may be only the far tail of a pulse. A later size is discounted by the growth that the problem may cause meanwhile,
 * which would amplify the residual's effect just as much. */
static double Yardstick(const Data *data, const Tally *tally, int epoch)
{
  const int m = data->waves->m;
  const double crossing = data->scales.crossing, duration = data->T / DATA_EPOCHS;
  const double growth = data->scales.rate + log(fmax(Largest(m * m, data->waves->reflection), 1)) / crossing;
  double size = fmax(Largest(epoch + 1, tally->size), DBL_MIN);

  for (int later = epoch + 1; later <= DataEpoch(data, epoch * duration + 2 * crossing); later++)
    size = fmax(size, tally->size[later] * exp(-growth * (later - epoch) * duration));
  return size;
}

static Residual Worst(const Data *data, const Tally *tally)
{
  Residual worst = {0};

  for (int epoch = 0; epoch < DATA_EPOCHS; epoch++) {
    const double relative = tally->residual[epoch] / Yardstick(data, tally, epoch);

    if (!(relative <= worst.relative)) worst = (Residual){relative, tally->x[epoch], tally->t[epoch]};
  }
  return worst;
}

static Residual MeasureResidual(const Data *data, Equation equation)
{
  Data implying = *data;
  Tally tally = {0};
  double x, t, w[MAX_WAVES], given[MAX_WAVES], implied[MAX_WAVES];
  Jet jet;

  implying.initial.origin = implying.boundary.origin = DATA_IMPLIED;
  for (int n = 0; n < SAMPLES; n++) {
    Sample(data, n, &x, &t);
    DataSolution(data, x, t, w);
    const double size = Largest(data->waves->m, w);

    if (equation != IN_PDE) tally.size[DataEpoch(data, t)] = fmax(tally.size[DataEpoch(data, t)], size);
    if (equation == IN_INITIAL) {
      DataInitial(data, x, given);
      DataInitial(&implying, x, implied);
      Count(data, &tally, x, 0, given, implied, Largest(data->waves->m, implied));
    } else if (equation == IN_BOUNDARY) {
      DataInflow(data, t, given);
      DataInflow(&implying, t, implied);
      Count(data, &tally, x, t, given, implied, Largest(data->waves->m, implied));
    } else {
      DataSource(data, x, t, given);
      DataJet(data, x, t, &jet);
      const double terms = ImpliedSource(data->waves, x, &jet, implied);

      Count(data, &tally, x, t, given, implied, terms + size / fmin(data->T, data->scales.crossing));
    }
  }
  return Worst(data, &tally);
}

static void DropIfVanishing(Data *data, DataPart *part, Equation equation)
{
  if (part->origin != DATA_IMPLIED) return;
  part->origin = DATA_ZERO;
  if (!(MeasureResidual(data, equation).relative <= VANISHING)) part->origin = DATA_IMPLIED;
}

static bool Satisfies(Data *data, const DataPart *part, Equation equation)
{
  const char *const names[] = {"the initial condition", "the boundary conditions", "the PDE"};
  const char *const absent[] = {"", " with no -boundary_data", " with no -source"};
  char place[64];

  if (part->origin == DATA_IMPLIED) return true;
  const Residual residual = MeasureResidual(data, equation);
  if (residual.relative <= SATISFIED) return true;
  if (equation == IN_BOUNDARY) (void)snprintf(place, sizeof place, "t = %.3g", residual.t);
  else (void)snprintf(place, sizeof place, "x = %.3g, t = %.3g", residual.x, residual.t);
  (void)snprintf(data->flaw, sizeof data->flaw, "-exact does not satisfy %s%s (relative residual %.2g at %s)",
                 names[equation], part->formula ? "" : absent[equation], residual.relative, place);
  return false;
}

static PetscErrorCode AuditStatedSolution(Data *data)
{
  PetscFunctionBeginUser;
  CheckInput(!data->stated.rough || data->source.origin != DATA_IMPLIED,
             "-exact has a kink or a jump, so no source can be derived from it; smooth it, or give -initial instead");
  if (data->stated.rough)
    (void)snprintf(data->flaw, sizeof data->flaw,
                   "-exact has a kink or a jump, so it cannot be checked against the PDE");
  data->solved = !data->stated.rough && Satisfies(data, &data->initial, IN_INITIAL) &&
                 Satisfies(data, &data->source, IN_PDE) && Satisfies(data, &data->boundary, IN_BOUNDARY);
  DropIfVanishing(data, &data->source, IN_PDE);
  DropIfVanishing(data, &data->boundary, IN_BOUNDARY);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckStart(const Data *data)
{
  const int m = data->waves->m, points = 1024;
  double values[MAX_WAVES];

  PetscFunctionBeginUser;
  for (int i = 0; i <= points; i++) {
    const double x = data->waves->L * i / points;

    DataInitial(data, x, values);
    CheckInput(Largest(m, values) < DATA_LIMIT, "-initial is not finite, or exceeds %g, at x = %g", DATA_LIMIT, x);
    DataSource(data, x, 0, values);
    CheckInput(Largest(m, values) < DATA_LIMIT, "-source is not finite, or exceeds %g, at x = %g, t = 0", DATA_LIMIT,
               x);
  }
  DataInflow(data, 0, values);
  CheckInput(Largest(m, values) < DATA_LIMIT, "-boundary_data is not finite, or exceeds %g, at t = 0", DATA_LIMIT);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A forcing that is not finite later on will stop the run when it gets there. */
static void MeasureStirring(Data *data)
{
  const double duration = fmin(data->T, data->scales.crossing);
  double x, t, source[MAX_WAVES], inflow[MAX_WAVES];

  for (int n = 0; n < SAMPLES; n++) {
    Sample(data, n, &x, &t);
    DataSource(data, x, t, source);
    DataInflow(data, t, inflow);
    const double size = duration * Largest(data->waves->m, source) + Largest(data->waves->m, inflow);
    double *stirring = &data->stirring[DataEpoch(data, t)];

    if (size < DATA_LIMIT) *stirring = fmax(*stirring, size);
  }
}

PetscErrorCode AuditData(Data *data)
{
  PetscFunctionBeginUser;
  PetscCall(CheckStart(data));
  data->solved = data->kind != SOLUTION_NONE;
  if (data->kind == SOLUTION_STATED) PetscCall(AuditStatedSolution(data));
  if (DataForced(data)) MeasureStirring(data);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode WarnOfIncompatibility(const Data *data, Notes *notes)
{
  const int m = data->waves->m, points = 256;
  double w[MAX_WAVES], given[MAX_WAVES], size = Largest(DATA_EPOCHS, data->stirring);

  PetscFunctionBeginUser;
  for (int i = 0; i <= points; i++) {
    DataInitial(data, data->waves->L * i / points, w);
    size = fmax(size, Largest(m, w));
  }
  DataInflow(data, 0, given);
  for (int direction = 1; direction >= -1; direction -= 2) {
    const double x = direction > 0 ? 0 : data->waves->L;
    double implied[MAX_WAVES], jump = 0;

    DataInitial(data, x, w);
    ImpliedInflow(data->waves, direction, w, implied);
    for (int k = 0; k < m; k++)
      if (data->waves->direction[k] == direction) jump = fmax(jump, fabs(implied[k] - given[k]));
    if (jump <= 1e-6 * size) continue;
    PetscCall(NotesAdd(notes,
                       "The initial data break the boundary condition at x = %g, so the solution has a jump of "
                       "relative size %.2g, and the error falls more slowly than the scheme's order.",
                       x, jump / size));
    break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
