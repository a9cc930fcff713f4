/* Evaluates the data of a run, wherever each part comes from. */
#include "evolve/data.h"

#include "sbp/fields.h"

static void Fill(int count, Complex value, Complex values[])
{
  for (int k = 0; k < count; k++) values[k] = value;
}

static double Gaussian(double fraction)
{
  return exp(-PetscSqr((fraction - 0.5) / PULSE_WIDTH));
}

/* They differ, so that no symmetry hides a mode. */
static double PulseHeight(int port)
{
  return 1 - fmod(port * GOLDEN, 1) / 2;
}

/* A network has a pulse in every wave, so that every loop is excited. A segment with little of the grid could not
 * resolve one. The lift falls smoothly from 1 where a wave enters to 0 where it leaves. */
static void Pulse(const Data *data, int segment, double x, Complex w[])
{
  const Segment *own = &data->network.segments[segment];
  const bool only_delays = data->network.system->interval_count == 0 && !NetworkIsLumped(&data->network);
  const bool excited = own->interval >= 0 || only_delays;
  const bool resolved = excited && data->scales.segments[segment].share >= data->scales.largest_share / 4;

  Fill(own->m, 0, w);
  if (data->two_point) w[own->m - 1] = Gaussian((own->from + x) / data->network.system->intervals[0].to);
  for (int k = 0; !data->two_point && k < own->m; k++) {
    const double travelled = own->direction[k] < 0 ? 1 - x / own->length : x / own->length;

    if (resolved) w[k] = PulseHeight(own->port + k) * Gaussian(x / own->length);
    if (data->lift[own->port + k] != 0) w[k] += data->lift[own->port + k] * pow(cos(PETSC_PI / 2 * travelled), 6);
  }
}

void DataJet(const Data *data, int segment, double x, double t, Jet *jet)
{
  if (data->kind == SOLUTION_STATED) StatedEval(&data->stated, segment, x, t, jet);
  else ManufacturedEval(&data->manufactured, segment, x, t, jet);
}

/* The data of the characteristics are never implied by a solution. */
static void GivenInitial(const void *context, int segment, double x, double t, Complex w[])
{
  const Data *data = context;
  const bool delay = data->network.segments[segment].interval < 0;

  if (data->initial == DATA_PULSE) Pulse(data, segment, x, w);
  else TrajectoryWaves(delay ? &data->past : &data->present, segment, x, t, w);
}

void DataSolution(const void *context, int segment, double x, double t, Complex w[])
{
  const Data *data = context;
  Jet jet;

  if (data->kind == SOLUTION_CHARACTERISTICS) {
    CharacteristicsEval(&data->characteristics, GivenInitial, data, data->start, segment, x, t, w);
  } else if (data->kind == SOLUTION_STATED) {
    TrajectoryWaves(&data->stated.trajectory, segment, x, t, w);
  } else {
    DataJet(data, segment, x, t, &jet);
    memcpy(w, jet.w, sizeof(Complex) * (size_t)data->network.segments[segment].m);
  }
}

void DataInitial(const void *context, int segment, double x, double t, Complex w[])
{
  const Data *data = context;

  (data->initial == DATA_IMPLIED ? DataSolution : GivenInitial)(data, segment, x, t, w);
}

static void GivenSource(const Data *data, int segment, double x, double t, Complex source[])
{
  const Segment *own = &data->network.segments[segment];
  const IntervalFunctions *functions = &data->network.system->intervals[own->interval].functions;
  const double place = UserPlace(&data->network, segment, x);
  Complex force[MAX_WAVES];

  AssignmentsFields(&data->given[SBP_SOURCE], own->interval, place, t, source);
  if (functions->force) {
    Fill(own->m, 0, force);
    if (functions->force(functions->context, place, t, force)) Fill(own->m, NAN, force);
    for (int k = 0; k < own->m; k++) source[k] += force[k];
  }
  SegmentToWaves(own, x, source);
}

/* What a delay holds of a stated solution is a function of t - x, which needs no source. */
void DataSource(const Data *data, int segment, double x, double t, Complex source[])
{
  const Segment *own = &data->network.segments[segment];
  Jet jet;

  if (data->source == DATA_IMPLIED && (own->interval >= 0 || data->kind == SOLUTION_MANUFACTURED)) {
    DataJet(data, segment, x, t, &jet);
    ImpliedSource(own, x, &jet, source);
  } else if (data->source == DATA_GIVEN && own->interval >= 0) {
    GivenSource(data, segment, x, t, source);
  } else {
    Fill(own->m, 0, source);
  }
}

int ConditionInput(const LinearSystem *system, const Condition *condition)
{
  const Term *term = condition->terms;

  if (condition->count != 1 || term->kind != TERM_SCALAR || term->rate || term->delay > 0) return -1;
  return system->scalars[term->index].role == SCALAR_INPUT ? term->index : -1;
}

/* In the expression for a condition, x is the place of its first point value. */
static double ConditionPlace(const Condition *condition)
{
  for (int n = 0; n < condition->count; n++)
    if (condition->terms[n].kind == TERM_POINT) return condition->terms[n].x;
  return 0;
}

void DataGivenConditions(const void *context, double t, Complex g[])
{
  const Data *data = context;
  const LinearSystem *system = data->network.system;
  const bool uses_x = data->boundary_formula && FormulaUsesX(data->boundary_formula, -1);
  double evaluated_at = NAN;

  Fill(system->condition_count, 0, g);
  if (system->data && system->data(system->context, t, g)) Fill(system->condition_count, NAN, g);
  for (int c = 0, n = 0; c < system->condition_count; c++) {
    const Condition *condition = &system->conditions[c];
    const int input = ConditionInput(system, condition);
    const double x = uses_x ? ConditionPlace(condition) : 0;

    if (input >= 0) g[c] += condition->terms[0].factor * AssignmentsScalar(&data->given[SBP_INPUT], input, t);
    if (!data->boundary_formula || !ConditionTakesData(system, condition)) continue;
    if (x != evaluated_at) FormulaEvalComplex(data->boundary_formula, x, t, data->boundary_values);
    evaluated_at = x;
    g[c] += data->boundary_values[n++];
  }
}

/* A manufactured solution is forced at the ports alone. */
void DataConditions(const Data *data, double t, Complex g[])
{
  const LinearSystem *system = data->network.system;

  if (data->boundary == DATA_GIVEN) DataGivenConditions(data, t, g);
  else Fill(system->condition_count, 0, g);
  for (int c = 0; data->boundary == DATA_IMPLIED && data->kind == SOLUTION_STATED && c < system->condition_count; c++)
    g[c] = TrajectoryCondition(&data->stated.trajectory, c, t);
}

/* Fills data->ports with waves, and with the states that they and a trajectory's scalars define; with no trajectory
 * the scalars are zero. Nothing enters at a zero speed. */
static void Sample(const Data *data, WavesFn waves, const Trajectory *trajectory, double t)
{
  const Network *network = &data->network;
  Complex *columns = data->ports + network->ports, *scalars = columns + network->ports;

  SamplePorts(&data->quadrature, waves, data, t, data->ports, columns);
  for (int k = 0; network->states > 0 && k < network->system->scalar_count; k++)
    scalars[k] = trajectory ? TrajectoryScalar(trajectory, k, t) : 0;
  for (int k = 0; k < network->states; k++)
    columns[StatePort(network, k)] = SparseRowDot(&network->state_definition, k, data->ports);
  for (const Segment *segment = network->segments; segment < network->segments + network->count; segment++)
    for (int k = 0; k < segment->m; k++)
      if (segment->direction[k] == 0) data->ports[segment->port + k] = 0;
}

static void SampleSolution(const Data *data, double t)
{
  const Network *network = &data->network;

  Sample(data, DataSolution, data->kind == SOLUTION_STATED ? &data->stated.trajectory : NULL, t);
  for (int k = 0; data->kind == SOLUTION_MANUFACTURED && k < network->states; k++)
    data->ports[network->ports + StatePort(network, k)] = ManufacturedState(&data->manufactured, k, t, NULL);
}

const Complex *DataSolutionPorts(const Data *data, double t)
{
  const Network *network = &data->network;
  const Trajectory *trajectory = &data->stated.trajectory;
  const Complex *states = data->ports + network->ports + StatePort(network, 0);
  Complex *rates = data->rates;
  double total = 0;

  Fill(network->states, 0, rates);
  if (network->states > 0 && data->kind == SOLUTION_STATED) {
    const Difference difference = DifferenceAt(t, trajectory->step, trajectory->earliest, trajectory->latest);

    for (int n = 0; n < DIFFERENCE_NODES; n++) {
      SampleSolution(data, difference.nodes[n]);
      for (int k = 0; k < network->states; k++) rates[k] += difference.weights[n] * states[k];
      total += difference.weights[n];
    }
  }
  SampleSolution(data, t);
  for (int k = 0; k < network->states; k++) {
    if (data->kind == SOLUTION_MANUFACTURED) ManufacturedState(&data->manufactured, k, t, &rates[k]);
    data->ports[StatePort(network, k)] = rates[k] - total * states[k];
  }
  return data->ports;
}

/* Where there is no wave to hold the pulse, the states get it. */
const Complex *DataInitialPorts(const Data *data)
{
  const Network *network = &data->network;

  if (data->initial == DATA_IMPLIED) SampleSolution(data, data->start);
  else Sample(data, DataInitial, data->initial == DATA_PULSE ? NULL : &data->present, data->start);
  for (int k = 0; data->initial == DATA_PULSE && NetworkIsLumped(network) && k < network->states; k++)
    data->ports[network->ports + StatePort(network, k)] = PulseHeight(k);
  return data->ports;
}

/* A state may hold the value of a component of zero speed at an end of a segment. The source drives it there. */
static Complex SourceOfState(const Data *data, int k, double t)
{
  const Network *network = &data->network;
  const Sparse *definition = &network->state_definition;
  Complex source[MAX_WAVES], sum = 0;

  for (int n = definition->start[k]; n < definition->start[k + 1] && definition->column[n] < 2 * network->ports; n++) {
    const int port = definition->column[n] % network->ports, s = NetworkSegmentOfPort(network, port);
    const Segment *segment = &network->segments[s];

    if (port >= SourcePort(segment, 0) || segment->direction[port - segment->port] != 0) continue;
    DataSource(data, s, definition->column[n] < network->ports ? segment->length : 0, t, source);
    sum += definition->value[n] * source[port - segment->port];
  }
  return sum;
}

/* Where a row's forcing is implied, it is what the solution has there less what the junction gives. For a source that
 * leaves y = J (r - r*), which vanishes for the solution. */
void DataJunction(const Data *data, double t, Complex forcing[])
{
  const Network *network = &data->network;
  const Segment *segment = network->segments, *last = segment + network->count - 1;
  const bool implied = data->boundary == DATA_IMPLIED || data->source == DATA_IMPLIED;
  const Complex *ports = implied ? DataSolutionPorts(data, t) : NULL;

  if (data->boundary != DATA_IMPLIED || data->source != DATA_IMPLIED) DataConditions(data, t, data->g);
  for (int port = 0; port < network->ports; port++) {
    if (segment < last && port == segment[1].port) segment++;
    const bool of_source = port >= SourcePort(segment, 0) && port < IntegralPort(segment, 0);

    if (ports && (of_source ? data->source : data->boundary) == DATA_IMPLIED)
      forcing[port] = ports[port] - SparseRowDot(&network->junction, port, ports + network->ports);
    else forcing[port] = SparseRowDot(&network->forcing, port, data->g);
  }
  for (int k = 0; data->source == DATA_GIVEN && data->boundary != DATA_IMPLIED && k < network->states; k++)
    forcing[StatePort(network, k)] += SourceOfState(data, k, t);
}
