/* What a model means where a coefficient jumps. A flux, which is anything with a field in it that the equations
 * differentiate in x, is continuous there (the Rankine-Hugoniot condition at rest), unless the conditions say
 * otherwise. For a flux K U, continuity.c sees to that. One with a scalar in it, as dx(F + (x < a)*z), gets its
 * condition here. */
#include "input/calculus.h"
#include "input/operations.h"
#include "model/equations_impl.h"

/* ---- Once, with symbols */

/* Lists the largest parts of an expression that depend on x alone. */
static PetscErrorCode ListCoefficients(Graph *graph, Node node, Nodes *list)
{
  Nodes reached;

  PetscFunctionBeginUser;
  if (DependsOnXAlone(graph, node) && NodesFind(list, node) < 0) PetscCall(NodesAppend(list, node));
  PetscCall(GraphReach(graph, 1, &node, USES_T | USES_UNKNOWN, &reached));
  for (int i = 0; i < reached.count; i++) {
    const Vertex *v = &graph->at[reached.nodes[i]];
    const Node operands[] = {v->a, v->b, v->c};
    const int arity = PetscMin(Arity(v->op), (int)PETSC_STATIC_ARRAY_LENGTH(operands));

    for (int k = 0; k < arity; k++)
      if (DependsOnXAlone(graph, operands[k]) && NodesFind(list, operands[k]) < 0)
        PetscCall(NodesAppend(list, operands[k]));
  }
  PetscCall(NodesClear(&reached));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only the outermost derivative of the fields counts. */
static PetscErrorCode ListDifferentiated(Graph *graph, Node residual, Nodes *list)
{
  Nodes open = {0};

  PetscFunctionBeginUser;
  PetscCall(NodesAppend(&open, residual));
  graph->mark++;
  for (int i = 0; i < open.count; i++) {
    Vertex *v = &graph->at[open.nodes[i]];
    const Node operands[] = {v->a, v->b, v->c};

    if (v->mark == graph->mark || !(v->uses & USES_X)) continue;
    v->mark = graph->mark;
    if (v->op == OP_SLOPE) PetscCall(NodesAppend(list, v->b));
    for (int k = 0; v->op != OP_SLOPE && k < Arity(v->op); k++) PetscCall(NodesAppend(&open, operands[k]));
  }
  PetscCall(NodesClear(&open));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Under a step, such an atom leaves no trace in the equation itself, and so has not been checked yet. */
static PetscErrorCode NoteLumpedAtoms(Equations *equations, Block *block, const Expansion *flux)
{
  PetscFunctionBeginUser;
  PetscCall(CheckExpansion(equations, flux));
  for (int i = 0; i < flux->atoms.count; i++) {
    const Node atom = flux->atoms.nodes[i];
    int scalar;

    if (equations->graph->at[atom].op == OP_FIELD || NodesFind(&block->flux_atoms, atom) >= 0) continue;
    PetscCall(ScalarOfAtom(equations, flux->text, atom, &scalar));
    PetscCall(NodesAppend(&block->flux_atoms, atom));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddFlux(Equations *equations, Block *block, Span text, Node node)
{
  Graph *graph = equations->graph;
  Expansion flux;

  PetscFunctionBeginUser;
  CheckSpan(block->fluxes.count < MAX_CONTINUOUS, text,
            "the equations of an interval may differentiate at most %d different expressions", MAX_CONTINUOUS);
  PetscCall(NodesAppend(&block->fluxes, node));
  if (!equations->based || Uses(graph, node, USES_T))
    PetscCall(ListCoefficients(graph, WithoutUnknowns(graph, node), &block->differentiated));
  if (!Uses(graph, node, USES_LUMPED)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ExpansionCreate(graph, text, node, &flux));
  const PetscErrorCode error = NoteLumpedAtoms(equations, block, &flux);

  (void)ExpansionClear(&flux);
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SortDifferentiated(Equations *equations, Block *block, Span text, const Nodes *found)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < found->count; i++) {
    const Node node = found->nodes[i];

    if (!Uses(equations->graph, node, USES_FIELD))
      PetscCall(ListCoefficients(equations->graph, node, &block->differentiated));
    else if (NodesFind(&block->fluxes, node) < 0) PetscCall(AddFlux(equations, block, text, node));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NoteDifferentiated(Equations *equations, Block *block, Span text, Node node)
{
  Nodes found = {0};

  PetscFunctionBeginUser;
  PetscCall(ListDifferentiated(equations->graph, node, &found));
  const PetscErrorCode error = SortDifferentiated(equations, block, text, &found);

  (void)NodesClear(&found);
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FindStepsInIntegrals(Equations *equations)
{
  Graph *graph = equations->graph;

  PetscFunctionBeginUser;
  for (Node node = 0; node < graph->count; node++) {
    Nodes found = {0};

    if (graph->at[node].op != OP_INTEGRAL) continue;
    PetscCall(ListDifferentiated(graph, graph->at[node].a, &found));
    for (int i = 0; i < found.count; i++)
      PetscCall(ListCoefficients(graph, found.nodes[i], &equations->blocks[graph->at[node].index].differentiated));
    PetscCall(NodesClear(&found));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FindFluxes(Equations *equations, Block *block)
{
  Nodes factors = {0};

  PetscFunctionBeginUser;
  for (const Expansion *form = block->equations; form < block->equations + block->m; form++)
    PetscCall(NoteDifferentiated(equations, block, form->text, form->node));
  for (int r = 0; r < block->fluxes.count; r++)
    for (int j = 0; j < block->flux_atoms.count; j++)
      PetscCall(
          NodesAppend(&factors, Derivative(equations->graph, block->fluxes.nodes[r], block->flux_atoms.nodes[j])));
  PetscCall(CompileFor(equations, block, &factors, &block->flux_factors));
  PetscCall(NodesClear(&factors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- For each choice of parameters, with numbers */

bool IsGoverned(const Block *block, double x)
{
  const Equations *equations = block->owner;
  bool seen[3] = {false};

  for (int c = 0; c < equations->conditions; c++)
    for (int i = 0; i < equations->relations[c].count; i++) {
      const SymbolicTerm *term = &equations->relations[c].terms[i];
      int side;

      if (term->term.kind == TERM_POINT && equations->blocks + term->term.interval == block &&
          RealAt(equations, term->delay) == 0 && fabs(PlaceOfAtom(equations, term->atom, &side) - x) <= Nearness(block))
        seen[side + 1] = true;
    }
  return seen[0] && seen[2];
}

PetscErrorCode AddSidedPoints(const Equations *equations, const Block *block, Places *places)
{
  PetscFunctionBeginUser;
  for (int c = 0; c < equations->conditions; c++)
    for (int i = 0; i < equations->relations[c].count; i++) {
      const SymbolicTerm *term = &equations->relations[c].terms[i];
      int side;

      if (term->term.kind != TERM_POINT || equations->blocks + term->term.interval != block) continue;
      const double x = PlaceOfAtom(equations, term->atom, &side);

      if (side != 0) PetscCall(PlacesInsert(places, x));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Complex ResultAt(const Program *program, int result, double x)
{
  ProgramStep(program, x, 0);
  return program->graph->at[program->results.nodes[result]].value;
}

/* A result on side second of x less that on side first, where side 0 is x itself. It is 0 unless it is a jump, which
 * unlike a slope's effect does not grow with the distance. */
static Complex JumpOf(const Block *block, const Program *program, int result, double x, int first, int second)
{
  const double step = UNSEEN_JUMP * (block->to - block->from);
  const Complex before = ResultAt(program, result, Beside(x, first)),
                jump = ResultAt(program, result, Beside(x, second)) - before;
  const Complex wider = ResultAt(program, result, x + second * step) - ResultAt(program, result, x + first * step);

  return cabs(jump) > UNSEEN_JUMP * cabs(before) && cabs(jump) > cabs(wider) / 2 ? jump : 0;
}

bool JumpsAt(const Block *block, const Program *program, double x)
{
  for (int k = 0; k < program->results.count; k++)
    if (JumpOf(block, program, k, x, -1, 1) != 0) return true;
  return false;
}

/* [K U] + sum of [k_j] y_j = 0 for flux r, where [ ] is the jump at x. */
static PetscErrorCode FillFluxCondition(Block *block, int r, double x, Condition *condition)
{
  Equations *equations = block->owner;
  const int m = block->m, atoms = block->flux_atoms.count;

  PetscFunctionBeginUser;
  for (int side = -1; side <= 1; side += 2)
    for (int k = 0; k < m; k++) {
      const Complex factor = side * ResultAt(&block->programs[MATRIX_CONTINUOUS], r * m + k, Beside(x, side));

      condition->terms[condition->count++] = (Term){
          TERM_POINT, .interval = (int)(block - equations->blocks), .index = k, .side = side, .x = x, .factor = factor};
    }
  for (int j = 0; j < atoms; j++) {
    Term *term = &condition->terms[condition->count++];

    *term = (Term){TERM_SCALAR, .factor = JumpOf(block, &block->flux_factors, r * atoms + j, x, -1, 1)};
    PetscCall(ScalarOfAtom(equations, block->domain->text, block->flux_atoms.nodes[j], &term->index));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddFluxConditionsAt(Block *block, double x, LinearSystem *system)
{
  Condition condition = {.implied = true};

  PetscFunctionBeginUser;
  (void)snprintf(condition.label, MAX_LABEL, "the continuity at x = %.6g of what the equations differentiate", x);
  PetscCall(PetscMalloc1(2 * block->m + block->flux_atoms.count, &condition.terms));
  for (int r = 0; r < block->fluxes.count; r++) {
    condition.count = 0;
    PetscCall(FillFluxCondition(block, r, x, &condition));
    PetscCall(LinearSystemAddCondition(system, &condition));
  }
  PetscCall(PetscFree(condition.terms));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AddFluxConditions(Block *block, LinearSystem *system)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < block->breaks.count; i++) {
    const double x = block->breaks.x[i];

    if (JumpsAt(block, &block->flux_factors, x) && !IsGoverned(block, x))
      PetscCall(AddFluxConditionsAt(block, x, system));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The derivative of a step is a delta function, which no coefficient can hold. */
static PetscErrorCode WarnOfStep(Block *block, Node coefficient, Notes *warnings)
{
  Places breaks = {0};
  Program program;
  char label[MAX_LABEL];
  int i = 0;

  PetscFunctionBeginUser;
  PetscCall(CompileFor(block->owner, block, &(Nodes){1, &coefficient}, &program));
  PetscCall(ProgramFindBreaks(&program, block->from, block->to, &breaks));
  while (i < breaks.count && (JumpOf(block, &program, 0, breaks.x[i], -1, 1) == 0 || IsGoverned(block, breaks.x[i])))
    i++;
  if (i < breaks.count) {
    SpanLabel(block->domain->text, block->domain->text.start, sizeof label, label);
    PetscCall(NotesAdd(warnings,
                       "%s: the equations differentiate a coefficient that jumps at x = %.10g, and the jump is left "
                       "out of its derivative. To keep a flux continuous, differentiate it whole, as in dx(S*u), with "
                       "an input in place of any forcing in it.",
                       label, breaks.x[i]));
  }
  PetscCall(PlacesClear(&breaks));
  PetscCall(ProgramClear(&program));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It is the same for u*h_x about a base h that jumps. */
static PetscErrorCode WarnOfStepInBase(Block *block, Notes *warnings)
{
  const Places *breaks = &block->breaks;
  Program program;
  char label[MAX_LABEL];
  int i = 0;

  PetscFunctionBeginUser;
  PetscCall(CompileFor(block->owner, block, &block->fluxes, &program));
  while (i < breaks->count && (!JumpsAt(block, &program, breaks->x[i]) || IsGoverned(block, breaks->x[i]))) i++;
  PetscCall(ProgramClear(&program));
  if (i == breaks->count) PetscFunctionReturn(PETSC_SUCCESS);
  SpanLabel(block->domain->text, block->domain->text.start, sizeof label, label);
  PetscCall(NotesAdd(warnings,
                     "%s: in the base state, something that the equations differentiate jumps at x = %.10g, and the "
                     "jump is left out of its derivative. Differentiate only what is continuous, as dx(h*u) does, or "
                     "state the conditions at that point.",
                     label, breaks->x[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Right on its jump, a formula has the value of one side, which need not be that of the fields beside it. */
static PetscErrorCode WarnOfValueOnJump(Equations *equations, const PointUse *use, Notes *warnings)
{
  const double x = RealAt(equations, use->place);
  bool jumps = false;
  Program program;
  char label[MAX_LABEL];

  PetscFunctionBeginUser;
  if (use->side != 0 || !Uses(equations->graph, use->node, USES_X)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CompileFor(equations, NULL, &(Nodes){1, &(Node){use->node}}, &program));
  for (const Block *block = equations->blocks; block < equations->blocks + equations->model.domain_count; block++)
    for (int side = -1; side <= 1; side += 2) {
      const double beside = x + side * Nearness(block);

      jumps |= beside > block->from && beside < block->to && JumpOf(block, &program, 0, x, 0, side) != 0;
    }
  PetscCall(ProgramClear(&program));
  if (!jumps) PetscFunctionReturn(PETSC_SUCCESS);
  SpanLabel(use->text, use->text.start, sizeof label, label);
  PetscCall(NotesAdd(warnings,
                     "%s: %.*s is taken right where it jumps. Name the side, as in %.*s(%.10g-) or %.*s(%.10g+).",
                     label, Spelled(use->text), Spelled(use->text), x, Spelled(use->text), x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode WarnOfJumps(Equations *equations, Notes *warnings)
{
  PetscFunctionBeginUser;
  for (Block *block = equations->blocks; block < equations->blocks + equations->model.domain_count; block++) {
    for (int k = 0; k < block->differentiated.count; k++)
      PetscCall(WarnOfStep(block, block->differentiated.nodes[k], warnings));
    if (equations->based && equations->model.steady.count == 0) PetscCall(WarnOfStepInBase(block, warnings));
  }
  for (int i = 0; i < equations->scope->point_use_count; i++)
    PetscCall(WarnOfValueOnJump(equations, &equations->scope->point_uses[i], warnings));
  PetscFunctionReturn(PETSC_SUCCESS);
}
