/* Does the user's solution leave a residual in the PDE, the conditions or the initial data? */
#include "evolve/audit.h"

static const double SATISFIED = 1e-8;  /* a relative residual that passes */
static const double VANISHING = 1e-10; /* one that cannot be told from the error of the derivatives */

/* The largest residual of one kind of equation in each epoch, and the size of its terms. */
typedef struct {
  double residual[DATA_EPOCHS], size[DATA_EPOCHS], x[DATA_EPOCHS], t[DATA_EPOCHS];
} Tally;

typedef struct {
  double relative, x, t;
} Residual;

typedef enum { IN_INITIAL, IN_BOUNDARY, IN_PDE } Equation;

/* The waves share tally 0. Each state has its own after that, since it has its own units. */
typedef struct {
  const Data *data;
  Tally *tallies;
  Complex *forcing; /* by port */
  int segment;      /* the sample in hand */
  double x, t;
} Verification;

static void Count(const Verification *check, int which, double t, double residual, double size)
{
  Tally *tally = &check->tallies[which];
  const int epoch = DataEpoch(check->data, t);

  tally->size[epoch] = fmax(tally->size[epoch], size);
  if (residual <= tally->residual[epoch]) return;
  tally->residual[epoch] = isnan(residual) ? INFINITY : residual;
  tally->x[epoch] = check->data->network.segments[check->segment].from + check->x;
  tally->t[epoch] = t;
}

/* A residual is judged by the largest size of the solution until two crossings later, since at the time itself there
 * may be only the far tail of a pulse. A later size is discounted by the growth that the problem may cause meanwhile,
 * which would amplify the residual's effect just as much. */
static double ReferenceSize(const Data *data, const Tally *tally, int epoch)
{
  const double crossing = data->scales.crossing, duration = DataDuration(data) / DATA_EPOCHS;
  const double growth = data->scales.rate + log(data->scales.amplification) / crossing;
  double size = DBL_MIN;

  for (int other = 0; other <= DataEpoch(data, data->start + (epoch + 0.5) * duration + 2 * crossing); other++)
    size = fmax(size, tally->size[other] * exp(-growth * PetscMax(other - epoch, 0) * duration));
  return size;
}

static void CheckInitialWaves(const Verification *check)
{
  const Data *data = check->data;
  const int m = data->network.segments[check->segment].m;
  Complex given[MAX_WAVES], exact[MAX_WAVES];

  DataInitial(data, check->segment, check->x, data->start, given);
  DataSolution(data, check->segment, check->x, data->start, exact);
  for (int k = 0; k < m; k++) given[k] -= exact[k];
  Count(check, 0, data->start, Largest(m, given), Largest(m, exact));
}

static void CheckInitialStates(const Verification *check)
{
  const Data *data = check->data;
  const Network *network = &data->network;
  const Complex *states = data->ports + network->ports + StatePort(network, 0);

  DataInitialPorts(data);
  for (int k = 0; k < network->states; k++) check->forcing[k] = states[k];
  DataSolutionPorts(data, data->start);
  for (int k = 0; k < network->states; k++)
    Count(check, 1 + k, data->start, cabs(check->forcing[k] - states[k]), cabs(states[k]));
  for (int epoch = 0; network->states > 0 && epoch < DATA_EPOCHS; epoch++) {
    const double t = data->start + DataDuration(data) * (epoch + GOLDEN) / DATA_EPOCHS;

    DataSolutionPorts(data, t);
    for (int k = 0; k < network->states; k++) Count(check, 1 + k, t, 0, cabs(states[k]));
  }
}

static void CheckJunction(const Verification *check)
{
  const Data *data = check->data;
  const Network *network = &data->network;
  const Sparse *J = &network->junction;

  DataJunction(data, check->t, check->forcing);
  const Complex *rows = DataSolutionPorts(data, check->t), *columns = rows + network->ports;
  for (int port = 0; port < network->ports; port++) check->forcing[port] += SparseRowDot(J, port, columns) - rows[port];
  for (const Segment *segment = network->segments; segment < network->segments + network->count; segment++)
    Count(check, 0, check->t, Largest(segment->m, check->forcing + segment->port),
          Largest(segment->m, rows + segment->port));
  for (int k = 0; k < network->states; k++) {
    const int port = StatePort(network, k);
    double terms = cabs(rows[port]) + cabs(columns[port]) / fmin(DataDuration(data), data->scales.crossing);

    for (int n = J->start[port]; n < J->start[port + 1]; n++) terms += cabs(J->value[n] * columns[J->column[n]]);
    Count(check, 1 + k, check->t, cabs(check->forcing[port]), terms);
  }
}

static void CheckPde(const Verification *check, double size)
{
  const Data *data = check->data;
  const Network *network = &data->network;
  const Segment *segment = &network->segments[check->segment];
  Complex given[MAX_WAVES], implied[MAX_WAVES], source[MAX_WAVES * MAX_SOURCES];
  Jet jet;

  DataSource(data, check->segment, check->x, check->t, given);
  DataJet(data, check->segment, check->x, check->t, &jet);
  const double terms = ImpliedSource(segment, check->x, &jet, implied);
  if (segment->sources > 0) {
    DataJunction(data, check->t, check->forcing);
    const Complex *columns = DataSolutionPorts(data, check->t) + network->ports;

    ComplexSeriesEval(&segment->source, check->x, source);
    for (int j = 0; j < segment->sources; j++) {
      const int port = SourcePort(segment, j);
      const Complex y = SparseRowDot(&network->junction, port, columns) + check->forcing[port];

      for (int k = 0; k < segment->m; k++) given[k] += source[k * segment->sources + j] * y;
    }
  }
  for (int k = 0; k < segment->m; k++) implied[k] -= given[k];
  Count(check, 0, check->t, Largest(segment->m, implied),
        terms + size / fmin(DataDuration(data), data->scales.crossing));
}

/* The ports cost a quadrature for each integral, so where there are any, the lattice is thinned for them. */
static void CheckSample(Verification *check, Equation equation, int n)
{
  enum { THINNING = 31 }; /* a prime, which keeps step with no number of segments */
  const Data *data = check->data;
  Complex w[MAX_WAVES];
  bool integrals = false;

  LatticeSample(data, n, &check->segment, &check->x, &check->t);
  const Segment *segment = &data->network.segments[check->segment];
  for (int s = 0; s < data->network.count; s++) integrals |= data->network.segments[s].integrals > 0;
  const bool costly = equation == IN_BOUNDARY || (equation == IN_PDE ? segment->sources > 0 : segment->interval < 0);

  if (integrals && (costly || segment->interval < 0) && n % THINNING != 0 && n < LATTICE_SAMPLES) return;
  DataSolution(data, check->segment, check->x, check->t, w);
  if (equation != IN_PDE) Count(check, 0, check->t, 0, Largest(segment->m, w));
  if (equation == IN_INITIAL) CheckInitialWaves(check);
  else if (equation == IN_BOUNDARY) CheckJunction(check);
  else if (segment->interval >= 0) CheckPde(check, Largest(segment->m, w));
}

static PetscErrorCode MeasureResidual(const Data *data, Equation equation, Residual *worst)
{
  Verification check = {.data = data};

  PetscFunctionBeginUser;
  *worst = (Residual){0};
  PetscCall(PetscCalloc2(1 + data->network.states, &check.tallies, data->network.ports, &check.forcing));
  if (equation == IN_INITIAL) CheckInitialStates(&check);
  for (int n = 0; n < LATTICE_SAMPLES + data->instants.count; n++) CheckSample(&check, equation, n);
  for (const Tally *tally = check.tallies; tally <= check.tallies + data->network.states; tally++)
    for (int epoch = 0; epoch < DATA_EPOCHS; epoch++) {
      const double relative = tally->residual[epoch] / ReferenceSize(data, tally, epoch);

      if (!(relative <= worst->relative)) *worst = (Residual){relative, tally->x[epoch], tally->t[epoch]};
    }
  PetscCall(PetscFree2(check.tallies, check.forcing));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DropIfVanishing(Data *data, DataOrigin *origin, Equation equation)
{
  Residual residual;

  PetscFunctionBeginUser;
  if (*origin != DATA_IMPLIED) PetscFunctionReturn(PETSC_SUCCESS);
  *origin = DATA_ZERO;
  PetscCall(MeasureResidual(data, equation, &residual));
  if (!(residual.relative <= VANISHING)) *origin = DATA_IMPLIED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Require(Data *data, DataOrigin origin, Equation equation)
{
  const char *const names[] = {"the initial condition", "the boundary conditions", "the PDE"};
  const SbpData kinds[] = {SBP_INITIAL, SBP_BOUNDARY_DATA, SBP_SOURCE};
  const DataSettings *settings = data->settings;
  const bool absent = equation != IN_INITIAL && origin == DATA_ZERO && !settings->texts[kinds[equation]];
  char place[64];
  Residual residual;

  PetscFunctionBeginUser;
  if (origin == DATA_IMPLIED || *data->flaw) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MeasureResidual(data, equation, &residual));
  if (residual.relative <= SATISFIED) PetscFunctionReturn(PETSC_SUCCESS);
  if (equation == IN_BOUNDARY) (void)snprintf(place, sizeof place, "t = %.3g", residual.t);
  else (void)snprintf(place, sizeof place, "x = %.3g, t = %.3g", residual.x, residual.t);
  (void)snprintf(data->flaw, sizeof data->flaw, "%.128s does not satisfy %s%s%.128s (relative residual %.2g at %s)",
                 settings->options[SBP_EXACT], names[equation], absent ? " with no " : "",
                 absent ? settings->options[kinds[equation]] : "", residual.relative, place);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode VerifyStatedSolution(Data *data)
{
  const char *option = data->settings->options[SBP_EXACT];

  PetscFunctionBeginUser;
  CheckInput(!data->stated.rough || data->source != DATA_IMPLIED,
             "%s has a kink or a jump, so no source can be derived from it; smooth it, or give %s instead", option,
             data->settings->options[SBP_INITIAL]);
  if (data->stated.rough)
    (void)snprintf(data->flaw, sizeof data->flaw, "%s has a kink or a jump, so it cannot be checked against the PDE",
                   option);
  PetscCall(Require(data, data->initial, IN_INITIAL));
  PetscCall(Require(data, data->source, IN_PDE));
  PetscCall(Require(data, data->boundary, IN_BOUNDARY));
  data->solved = !*data->flaw;
  PetscCall(DropIfVanishing(data, &data->source, IN_PDE));
  PetscCall(DropIfVanishing(data, &data->boundary, IN_BOUNDARY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *FlawAdvice(const Data *data)
{
  return data->initial == DATA_IMPLIED && !data->two_point
             ? "correct it, or the forcing"
             : "correct it, or give it alone, and the other data are derived from it";
}
