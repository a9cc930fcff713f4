/* Compiling and running programs, and finding where they switch. */
#include "input/program.h"

#include "base/grow.h"
#include "input/operations.h"
#include "input/singularities.h"
#include "input/spikes.h"

enum {
  SWITCH_SAMPLES = 64, /* a switch that goes there and back between two samples is left to the fit of the coefficient */
  BISECTIONS = 110,    /* enough to reach neighbouring doubles, unless the place is 0 */
  MAX_SWITCHES = 20000 /* far more than a problem may have cuts */
};

PetscErrorCode ProgramCompile(Graph *graph, int count, const Node results[], Program *program)
{
  Nodes reached;

  PetscFunctionBeginUser;
  *program = (Program){.graph = graph};
  for (int i = 0; i < count; i++) PetscCall(NodesAppend(&program->results, results[i]));
  PetscCall(GraphReach(graph, count, results, USES_VARIABLE, &reached));
  for (int i = 0; i < reached.count; i++) {
    const Op op = graph->at[reached.nodes[i]].op;

    if (op > OP_T) PetscCall(NodesAppend(IsAtom(op) ? &program->atoms : &program->steps, reached.nodes[i]));
  }
  PetscCall(NodesClear(&reached));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProgramClear(Program *program)
{
  PetscFunctionBeginUser;
  PetscCall(ProgramClearPatches(program));
  PetscCall(NodesClear(&program->results));
  PetscCall(NodesClear(&program->steps));
  PetscCall(NodesClear(&program->atoms));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void ProgramStep(const Program *program, double x, double t)
{
  if (program->load) program->load(program->context, x);
  program->graph->at[NODE_X].value = x;
  program->graph->at[NODE_T].value = t;
  OperationsApply(program->graph, program->steps.count, program->steps.nodes);
}

void ProgramRun(const Program *program, double x, double t, Complex values[])
{
  const Nodes *results = &program->results;

  ProgramStep(program, x, t);
  for (int i = 0; i < results->count; i++) values[i] = program->graph->at[results->nodes[i]].value;
  if (program->patch_count > 0) ProgramApplyPatches(program, x, values);
  for (int i = 0; i < results->count; i++)
    if (!isfinite(creal(values[i]))) values[i] = ProgramLimit(program, results->nodes[i], x, t);
}

PetscErrorCode PlacesInsert(Places *places, double x)
{
  int i = places->count;

  PetscFunctionBeginUser;
  while (i > 0 && places->x[i - 1] > x) i--;
  if ((i > 0 && NearlyEqual(places->x[i - 1], x)) || (i < places->count && NearlyEqual(places->x[i], x)))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Grow(&places->x, places->count, sizeof(double)));
  PetscCall(PetscArraymove(places->x + i + 1, places->x + i, places->count - i));
  places->x[i] = x;
  places->count++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PlacesClear(Places *places)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(places->x));
  places->count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What a search watches: the sign of a - b, or for floor() and its like the value itself. */
typedef struct {
  Program program;
  Node a, b;
  bool whole;
  Places *found;
} Watch;

static double State(const Watch *watch, double x)
{
  const Vertex *at = watch->program.graph->at;

  ProgramStep(&watch->program, x, 0);
  const double difference = creal(at[watch->a].value - at[watch->b].value);

  return watch->whole && !isnan(difference) ? difference : isgreater(difference, 0) - isless(difference, 0);
}

static PetscErrorCode Bisect(const Watch *watch, const double x[2], const double state[2], int depth)
{
  const double middle = x[0] < 0 && x[1] > 0 ? 0 : x[0] + (x[1] - x[0]) / 2;

  PetscFunctionBeginUser;
  if (state[0] == state[1] || watch->found->count >= MAX_SWITCHES) PetscFunctionReturn(PETSC_SUCCESS);
  if (depth == BISECTIONS || middle <= x[0] || middle >= x[1]) {
    PetscCall(PlacesInsert(watch->found, x[0] == 0 || (state[0] == 0 && !watch->whole) ? x[0] : x[1]));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  const double between = State(watch, middle);

  CallRecursive(Bisect(watch, (double[]){x[0], middle}, (double[]){state[0], between}, depth + 1));
  CallRecursive(Bisect(watch, (double[]){middle, x[1]}, (double[]){between, state[1]}, depth + 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The places found so far are sampled too, so that abs(x - 1) < 1e-6 is seen. */
static PetscErrorCode Search(Graph *graph, Watch watch, double from, double to)
{
  Places samples = {0};

  PetscFunctionBeginUser;
  PetscCall(ProgramCompile(graph, 2, (Node[]){watch.a, watch.b}, &watch.program));
  for (int i = 0; watch.program.steps.count > 0 && i < watch.found->count; i++)
    if (watch.found->x[i] > from && watch.found->x[i] < to) PetscCall(PlacesInsert(&samples, watch.found->x[i]));
  for (int i = 1; i <= SWITCH_SAMPLES; i++)
    PetscCall(PlacesInsert(&samples, i == SWITCH_SAMPLES ? to : from + (to - from) * i / SWITCH_SAMPLES));
  double x[2] = {from, from}, state[2] = {0, State(&watch, from)};

  for (int i = 0; i < samples.count; i++) {
    x[0] = x[1];
    state[0] = state[1];
    x[1] = samples.x[i];
    state[1] = State(&watch, x[1]);
    PetscCall(Bisect(&watch, x, state, 0));
  }
  PetscCall(PlacesClear(&samples));
  PetscCall(ProgramClear(&watch.program));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FindZeros(Graph *graph, Node node, double from, double to, Places *zeros)
{
  PetscFunctionBeginUser;
  PetscCall(Search(graph, (Watch){.a = node, .found = zeros}, from, to));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProgramFindBreaks(const Program *program, double from, double to, Places *breaks)
{
  Graph *graph = program->graph;
  Places found = {0};
  bool tabulated = false;

  PetscFunctionBeginUser;
  PetscCall(ProgramFindSpikes(program, from, to, &found));
  for (int i = 0; i < program->steps.count; i++) {
    const Node node = program->steps.nodes[i];
    const Vertex *v = &graph->at[node];
    const bool whole = v->op == OP_FUNCTION && v->index >= FUNCTION_FLOOR;

    tabulated |= v->op == OP_TABLE && v->a == NODE_X;
    if (!OperationSwitches(v) || v->op == OP_AND || v->op == OP_OR || !DependsOnXAlone(graph, node)) continue;
    PetscCall(Search(graph, (Watch){.a = whole ? node : v->a, .b = v->b, .whole = whole, .found = &found}, from, to));
  }
  if (tabulated) {
    const double *knots;
    int count;

    TableKnots(graph->table, &count, &knots);
    for (int i = 0; i < count; i++) PetscCall(PlacesInsert(&found, knots[i]));
  }
  for (int i = 0; i < found.count; i++)
    if (found.x[i] > from && found.x[i] < to && !NearlyEqual(found.x[i], from) && !NearlyEqual(found.x[i], to))
      PetscCall(PlacesInsert(breaks, found.x[i]));
  PetscCall(PlacesClear(&found));
  PetscFunctionReturn(PETSC_SUCCESS);
}
