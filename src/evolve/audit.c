/* Samples the data all over the network and the run: are they finite, are they real, and how large are they? */
#include "evolve/audit.h"
#include "input/program.h"

enum { START_POINTS = 1024, MOST_PLACES = 64, HOT_TIMES = 32, HOT_POINTS = 256 };

void LatticeSample(const Data *data, int n, int *segment, double *x, double *t)
{
  const int turn = n / data->network.count;

  *segment = n % data->network.count;
  *x = data->network.segments[*segment].length * (turn == 1 ? 1 : fmod(turn * GOLDEN, 1));
  if (n >= LATTICE_SAMPLES) *t = data->instants.t[n - LATTICE_SAMPLES];
  else *t = fmin(data->start + DataDuration(data) * ((double)n / (LATTICE_SAMPLES - 1)), data->final);
}

/* The size of some values. Complex ones make the run complex. */
static double Inspect(Data *data, int count, const Complex values[])
{
  for (int k = 0; k < count; k++) data->network.real &= !(fabs(cimag(values[k])) > 0);
  return Largest(count, values);
}

/* The name of the option that gives a part of the data; or, if the model alone does, a phrase. */
static const char *Culprit(const Data *data, SbpData kind, SbpData other, const char *phrase)
{
  if (data->settings->texts[kind]) return data->settings->options[kind];
  return data->settings->texts[other] ? data->settings->options[other] : phrase;
}

static PetscErrorCode CheckSegmentStart(Data *data, int s)
{
  const Segment *segment = &data->network.segments[s];
  const int points = PetscMax(START_POINTS / data->network.count, DATA_PROBES);
  Complex values[MAX_WAVES];

  PetscFunctionBeginUser;
  for (int i = 0; i <= points; i++) {
    const double x = segment->length * i / points;

    DataInitial(data, s, x, data->start, values);
    CheckInput(Inspect(data, segment->m, values) < DATA_LIMIT || segment->interval >= 0,
               "the history is not finite, or exceeds %g, at t = %g; a delay needs it there, so give it by %s",
               DATA_LIMIT, data->start - x, data->settings->options[SBP_HISTORY]);
    CheckInput(Largest(segment->m, values) < DATA_LIMIT, "%s is not finite, or exceeds %g, at x = %g",
               Culprit(data, SBP_INITIAL, SBP_HISTORY, "the initial state"), DATA_LIMIT, segment->from + x);
    DataSource(data, s, x, data->start, values);
    CheckInput(Inspect(data, segment->m, values) < DATA_LIMIT, "%s is not finite, or exceeds %g, at x = %g, t = %g",
               Culprit(data, SBP_SOURCE, SBP_EXACT, "the model's forcing"), DATA_LIMIT, segment->from + x, data->start);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckStart(Data *data, Complex forcing[])
{
  const Network *network = &data->network;

  PetscFunctionBeginUser;
  DataJunction(data, data->start, forcing);
  CheckInput(Inspect(data, network->ports, forcing) < DATA_LIMIT, "%s is not finite, or exceeds %g, at t = %g",
             Culprit(data, SBP_BOUNDARY_DATA, SBP_INPUT, "the forcing in the conditions"), DATA_LIMIT, data->start);
  for (int s = 0; s < network->count; s++) PetscCall(CheckSegmentStart(data, s));
  CheckInput(Inspect(data, network->states, DataInitialPorts(data) + network->ports + StatePort(network, 0)) <
                 DATA_LIMIT,
             "%s gives a scalar a value that is not finite, or exceeds %g",
             Culprit(data, SBP_INITIAL, SBP_HISTORY, "the initial state"), DATA_LIMIT);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The probes are even, but for the last. The instants are sought at some of them, the ends of the first segment
 * among those. */
static PetscErrorCode FindInstants(SbpProblem problem, Data *data)
{
  const Network *network = &data->network;
  const int even = DATA_PROBES - 1, stride = (network->count * even + MOST_PLACES - 1) / MOST_PLACES;
  double places[MOST_PLACES + 2] = {0};
  int count = 2;

  PetscFunctionBeginUser;
  for (int end = 0; end < count && network->segments[0].interval >= 0; end++)
    places[end] = UserPlace(network, 0, end * network->segments[0].length);
  for (int s = 0; s < network->count; s++)
    for (int i = 0; i < even; i++) {
      data->probes[s][i] = network->segments[s].length * i / (even - 1);
      if (network->segments[s].interval >= 0 && (s * even + i) % stride == 0)
        places[count++] = UserPlace(network, s, data->probes[s][i]);
    }
  if (!DataForced(data) || data->kind == SOLUTION_MANUFACTURED) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(InstantsFind(ProblemGetGraph(problem), data->start, data->final, count, places, &data->instants));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The last probe goes where the source is strongest, lest a narrow one lie between the others. */
static void PlaceLastProbe(Data *data, int s)
{
  const Segment *segment = &data->network.segments[s];
  const int instants = data->instants.count, points = PetscMax(HOT_POINTS / data->network.count, DATA_PROBES);
  Complex source[MAX_WAVES];
  double strongest = 0;

  for (int n = 0; n < HOT_TIMES + PetscMin(instants, HOT_TIMES); n++) {
    const double t = n < HOT_TIMES ? data->start + DataDuration(data) * n / HOT_TIMES : data->instants.t[n - HOT_TIMES];

    for (int i = 0; i < points; i++) {
      const double x = segment->length * (i + fmod(n * GOLDEN, 1)) / points;

      DataSource(data, s, x, t, source);
      if (Largest(segment->m, source) <= strongest) continue;
      strongest = Largest(segment->m, source);
      data->probes[s][DATA_PROBES - 1] = x;
    }
  }
}

/* The size of the waves that the forcing at one place and time would cause if it lasted. */
static double ForcedSize(Data *data, int s, double x, double t, Complex forcing[])
{
  const Network *network = &data->network;
  const double duration = fmin(DataDuration(data), data->scales.crossing);
  Complex source[MAX_WAVES];

  DataSource(data, s, x, t, source);
  const double size = duration * Inspect(data, network->segments[s].m, source);

  if (!forcing) return size;
  DataJunction(data, t, forcing);
  for (int port = 0; port < network->ports; port++)
    forcing[port] *= data->scales.gain[port] * (port < StatePort(network, 0) ? 1 : duration);
  return size + Inspect(data, network->ports, forcing);
}

/* Implied boundary data are smooth and costly, so few samples take them. An instant may be a pole, whose height must
 * not loosen the tolerance. A forcing that is not finite will stop the run when it gets there. */
static void MeasureForcedSize(Data *data, Complex forcing[])
{
  const int stride = data->boundary == DATA_IMPLIED ? LATTICE_SAMPLES / (4 * DATA_EPOCHS) : 1;
  const double beside = DataShortestTime(data);
  double x, t;
  int s;

  for (int n = 0; n < LATTICE_SAMPLES + data->instants.count; n++) {
    const bool instant = n >= LATTICE_SAMPLES;

    LatticeSample(data, n, &s, &x, &t);
    for (s = instant ? 0 : s; s < data->network.count; s++) {
      if (instant) x = data->probes[s][DATA_PROBES - 1];
      Complex *ports = (instant ? s == 0 : n % stride == 0) ? forcing : NULL;
      const double size = ForcedSize(data, s, x, t, ports);
      double *forced_size = &data->forced_size[DataEpoch(data, t)];

      if (size > *forced_size && size < DATA_LIMIT &&
          (!instant ||
           size < 2 * fmax(ForcedSize(data, s, x, t - beside, ports), ForcedSize(data, s, x, t + beside, ports))))
        *forced_size = size;
      if (!instant || data->source == DATA_ZERO) break;
    }
  }
}

/* A condition that had to be differentiated, as for a capacitor straight across a source, would need its datum's rate.
 */
static PetscErrorCode CheckConstantData(const Data *data)
{
  const LinearSystem *system = data->network.system;
  double x, t;
  int s;

  PetscFunctionBeginUser;
  for (int c = 0; data->boundary == DATA_GIVEN && c < system->condition_count; c++) {
    if (!data->network.differentiated[c]) continue;
    DataGivenConditions(data, data->start, data->g);
    const Complex first = data->g[c];

    for (int n = 0; n < LATTICE_SAMPLES + data->instants.count; n++) {
      LatticeSample(data, n, &s, &x, &t);
      DataGivenConditions(data, t, data->g);
      CheckInput(data->g[c] == first,
                 "%s: the forcing in this condition varies in time, and the other conditions need its rate; give that "
                 "rate instead, by a scalar z with z_t = rate that stands for the forcing",
                 system->conditions[c].label);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool HasZeroSpeed(const Network *network, int interval)
{
  for (const Segment *segment = network->segments; segment < network->segments + network->count; segment++)
    for (int k = 0; segment->interval == interval && k < segment->m; k++)
      if (segment->direction[k] == 0) return true;
  return false;
}

/* The rate of a component of zero speed has the source in it, which the junction has left out. */
static PetscErrorCode CheckPointRates(const Data *data)
{
  const LinearSystem *system = data->network.system;

  PetscFunctionBeginUser;
  for (int c = 0; data->source == DATA_GIVEN && c < system->condition_count; c++)
    for (const Term *term = system->conditions[c].terms;
         term < system->conditions[c].terms + system->conditions[c].count; term++)
      CheckInput(term->kind != TERM_POINT || !term->rate || !HasZeroSpeed(&data->network, term->interval),
                 "%s: a run in time cannot take the rate of a point value where a speed is zero and there is a source; "
                 "put the field's own equation in place of that rate",
                 system->conditions[c].label);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSourceAllowed(const Data *data)
{
  const LinearSystem *system = data->network.system;

  PetscFunctionBeginUser;
  for (int c = 0; c < system->condition_count && !AssignmentsVanish(&data->given[SBP_SOURCE]); c++)
    CheckInput(!system->conditions[c].by_parts,
               "%s: the rate of the integral here would miss %s; write the source into the model's equations",
               system->conditions[c].label, data->settings->options[SBP_SOURCE]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Data that are real at every sample may still be complex elsewhere. */
static bool MentionsImaginaryUnit(const Data *data)
{
  for (int kind = 0; kind < DATA_KINDS; kind++)
    if (kind != SBP_BOUNDARY_DATA && AssignmentsAreComplex(&data->given[kind])) return true;
  return data->boundary_formula && FormulaIsComplex(data->boundary_formula, -1);
}

static PetscErrorCode Audit(SbpProblem problem, Data *data, Complex forcing[])
{
  PetscFunctionBeginUser;
  data->network.real &= !MentionsImaginaryUnit(data);
  PetscCall(CheckStart(data, forcing));
  PetscCall(FindInstants(problem, data));
  PetscCall(CheckConstantData(data));
  PetscCall(CheckPointRates(data));
  PetscCall(CheckSourceAllowed(data));
  data->solved = data->kind != SOLUTION_NONE;
  if (data->kind == SOLUTION_STATED) PetscCall(VerifyStatedSolution(data));
  for (int s = 0; data->source == DATA_GIVEN && s < data->network.count; s++) PlaceLastProbe(data, s);
  if (DataForced(data)) MeasureForcedSize(data, forcing);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AuditData(SbpProblem problem, Data *data)
{
  Complex *forcing;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(data->network.ports, &forcing));
  const PetscErrorCode error = Audit(problem, data, forcing);
  PetscCall(PetscFree(forcing));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The place where it is read is as a rule linear in x and t, so the corners of the run tell. */
PetscErrorCode WarnOfExtrapolation(SbpProblem problem, const Data *data, Notes *notes)
{
  Graph *graph = ProblemGetGraph(problem);
  const LinearSystem *system = data->network.system;
  double range[2] = {INFINITY, -INFINITY};

  PetscFunctionBeginUser;
  for (Node node = 0; node < graph->count; node++) {
    Program program;
    Complex place;

    if (graph->at[node].op != OP_TABLE || !Uses(graph, node, USES_T) || Uses(graph, node, USES_UNKNOWN)) continue;
    PetscCall(ProgramCompile(graph, 1, &graph->at[node].a, &program));
    for (int corner = 0; corner < 4; corner++) {
      const double x = system->interval_count == 0 ? 0 : corner % 2 ? system->intervals->to : system->intervals->from;

      ProgramRun(&program, x, corner / 2 ? data->final : data->start, &place);
      range[0] = fmin(range[0], creal(place));
      range[1] = fmax(range[1], creal(place));
    }
    PetscCall(ProgramClear(&program));
  }
  if (range[0] <= range[1] && !TableCovers(graph->table, range[0], range[1]))
    PetscCall(
        NotesAdd(notes,
                 "During the run the table is read from %.6g to %.6g, which is beyond its rows, and there its end "
                 "pieces are extrapolated. Add rows, or hold its last value, as in g(min(t, 5)).",
                 range[0], range[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
