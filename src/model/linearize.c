/* Linearization with symbols. The factor of each atom's perturbation is the partial derivative in that atom, which
 * the programs made here evaluate at the base state. */
#include "base/grow.h"
#include "input/calculus.h"
#include "model/equations_impl.h"

PetscErrorCode CompileFor(Equations *equations, Block *block, const Nodes *results, Program *program)
{
  PetscFunctionBeginUser;
  PetscCall(ProgramCompile(equations->graph, results->count, results->nodes, program));
  for (int i = 0; block && equations->based && i < program->atoms.count; i++)
    if (equations->graph->at[program->atoms.nodes[i]].op == OP_FIELD) program->load = LoadFields;
  program->context = block;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int FirstAuxiliary(const Equations *equations)
{
  return equations->model.scalar_count + equations->model.outputs.count;
}

PetscErrorCode ScalarOfAtom(Equations *equations, Span text, Node atom, int *scalar)
{
  const Vertex *v = &equations->graph->at[atom];
  const int first = FirstAuxiliary(equations);

  PetscFunctionBeginUser;
  if (v->op == OP_SCALAR && v->nt == 0 && v->b == NODE_ZERO) *scalar = SymbolOfAtom(equations, atom)->slot;
  else if (NodesFind(&equations->auxiliaries, atom) >= 0) *scalar = first + NodesFind(&equations->auxiliaries, atom);
  else {
    *scalar = first + equations->auxiliaries.count;
    PetscCall(NodesAppend(&equations->auxiliaries, atom));
    PetscCall(AddRelation(equations, text, atom, *scalar));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A base state takes up all that is constant in time. */
Node ForcingOf(const Equations *equations, Node residual)
{
  Graph *graph = equations->graph;

  if (equations->based) return GraphBinary(graph, OP_SUBTRACT, residual, SteadyPart(graph, residual));
  return WithoutUnknowns(graph, residual);
}

PetscErrorCode RelationAddTerm(Relation *relation, SymbolicTerm term)
{
  PetscFunctionBeginUser;
  PetscCall(Grow(&relation->terms, relation->count, sizeof(SymbolicTerm)));
  relation->terms[relation->count++] = term;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The term for a row of weights of the fields, or of their rates. Integrals with the same weights are one. */
static PetscErrorCode AddIntegral(Equations *equations, Relation *relation, const Node row[], SymbolicTerm term)
{
  Block *block = &equations->blocks[term.term.interval];
  const int m = block->m;
  bool empty = true;

  PetscFunctionBeginUser;
  for (int k = 0; k < m; k++) empty &= row[k] == NODE_ZERO;
  if (empty) PetscFunctionReturn(PETSC_SUCCESS);
  int first = 0;

  while (first < block->weights.count && memcmp(block->weights.nodes + first, row, sizeof(Node) * (size_t)m) != 0)
    first += m;
  CheckSpan(first < MAX_INTEGRALS * m, relation->form.text,
            "an interval may have at most %d different integrals; add up some under one integral", MAX_INTEGRALS);
  for (int k = block->weights.count - first; k < m; k++) PetscCall(NodesAppend(&block->weights, row[k]));
  term.term.index = first / m;
  PetscCall(RelationAddTerm(relation, term));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool DefinesAtom(const Equations *equations, const Relation *relation, Node atom)
{
  return relation->defines >= FirstAuxiliary(equations) && relation->form.node == atom;
}

static PetscErrorCode Expand(Equations *equations, Relation *relation, Node atom, Node factor, Node delay);

/* A scalar or the like in an integrand has the integral of its slope for a factor. */
static PetscErrorCode ExpandIntegral(Equations *equations, Relation *relation, const Expansion *integrand,
                                     SymbolicTerm term)
{
  Graph *graph = equations->graph;
  const Block *block = &equations->blocks[term.term.interval];
  const bool by_parts = DefinesAtom(equations, relation, term.atom) && AllowsByParts(equations, term.atom);
  Node weights[MAX_WAVES] = {0}, of_rates[MAX_WAVES] = {0};

  PetscFunctionBeginUser;
  for (int k = 0; k < block->m; k++) {
    weights[k] = ExpansionSlope(integrand, block->values[k]);
    of_rates[k] = ExpansionSlope(integrand, Derivative(graph, block->values[k], NODE_T));
  }
  if (by_parts) PetscCall(ExpandByParts(equations, relation, weights));
  PetscCall(AddIntegral(equations, relation, weights, term));
  term.term.rate = true;
  if (!by_parts) PetscCall(AddIntegral(equations, relation, of_rates, term));
  for (int i = 0; i < integrand->atoms.count; i++) {
    const Vertex integral = {.op = OP_INTEGRAL, .index = term.term.interval, .a = integrand->slopes.nodes[i]};

    if (graph->at[integrand->atoms.nodes[i]].op == OP_FIELD) continue;
    PetscCall(Expand(equations, relation, integrand->atoms.nodes[i],
                     GraphBinary(graph, OP_MULTIPLY, term.factor, GraphAdd(graph, integral)), term.delay));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Expand(Equations *equations, Relation *relation, Node atom, Node factor, Node delay)
{
  const Vertex v = equations->graph->at[atom];
  SymbolicTerm term = {.atom = atom, .factor = factor, .delay = GraphBinary(equations->graph, OP_ADD, delay, v.b)};
  Expansion integrand;

  PetscFunctionBeginUser;
  if (v.op != OP_INTEGRAL) {
    const Symbol *symbol = SymbolOfAtom(equations, atom);

    term.term = (Term){.kind = v.op == OP_POINT ? TERM_POINT : TERM_SCALAR,
                       .interval = PetscMax(symbol->interval, 0),
                       .index = symbol->slot,
                       .rate = v.nt > 0};
    PetscCall(RelationAddTerm(relation, term));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  const int auxiliary = NodesFind(&equations->auxiliaries, atom);

  if (auxiliary >= 0 && !DefinesAtom(equations, relation, atom) && AllowsByParts(equations, atom)) {
    term.term = (Term){.kind = TERM_SCALAR, .index = FirstAuxiliary(equations) + auxiliary};
    term.delay = delay;
    PetscCall(RelationAddTerm(relation, term));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  term.term = (Term){.kind = TERM_INTEGRAL, .interval = v.index};
  PetscCall(ExpansionCreate(equations->graph, relation->form.text, v.a, &integrand));
  const PetscErrorCode error = ExpandIntegral(equations, relation, &integrand, term);

  if (error) (void)ExpansionClear(&integrand);
  PetscCall(error);
  PetscCall(ExpansionClear(&integrand));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LinearizeRelation(Equations *equations, Relation *relation)
{
  const Expansion *form = &relation->form;
  Nodes factors = {0};

  PetscFunctionBeginUser;
  CheckSpan(!Uses(equations->graph, form->node, USES_FIELD), form->text,
            "an output is one number at each time; take its fields at a point, or in an integral");
  for (int i = 0; i < form->atoms.count; i++)
    PetscCall(Expand(equations, relation, form->atoms.nodes[i], form->slopes.nodes[i], NODE_ZERO));
  for (int i = 0; i < relation->count; i++) PetscCall(NodesAppend(&factors, relation->terms[i].factor));
  PetscCall(CompileFor(equations, NULL, &factors, &relation->factors));
  PetscCall(NodesClear(&factors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindSources(Equations *equations, Block *block)
{
  PetscFunctionBeginUser;
  for (const Expansion *form = block->equations; form < block->equations + block->m; form++)
    for (int i = 0; i < form->atoms.count; i++) {
      const Node atom = form->atoms.nodes[i];

      if (equations->graph->at[atom].op == OP_FIELD || NodesFind(&block->sources, atom) >= 0) continue;
      CheckSpan(block->sources.count < MAX_SOURCES, form->text,
                "the equations of an interval may hold at most %d scalars, point values and integrals; "
                "let one scalar stand for a sum of them",
                MAX_SOURCES);
      PetscCall(ScalarOfAtom(equations, form->text, atom, &block->source[block->sources.count]));
      PetscCall(NodesAppend(&block->sources, atom));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AppendSlopes(const Block *block, int count, const Node atoms[], Nodes *results)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < block->m; i++)
    for (int k = 0; k < count; k++) PetscCall(NodesAppend(results, ExpansionSlope(&block->equations[i], atoms[k])));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CompileBlock(Equations *equations, Block *block)
{
  const int m = block->m;
  bool forced = false;
  Node rates[MAX_WAVES];

  PetscFunctionBeginUser;
  for (int k = 0; k < m; k++) rates[k] = Derivative(equations->graph, block->values[k], NODE_T);
  for (int which = 0; which < PROGRAM_COUNT; which++) {
    Nodes results = {0};

    if (which <= MATRIX_G || which == PROGRAM_FORCE) PetscCall(AppendSlopes(block, m, rates, &results));
    if (which == MATRIX_A) PetscCall(AppendSlopes(block, m, block->slopes, &results));
    if (which == MATRIX_B) PetscCall(AppendSlopes(block, m, block->values, &results));
    if (which == MATRIX_G) PetscCall(AppendSlopes(block, block->sources.count, block->sources.nodes, &results));
    for (int i = 0; which == MATRIX_CONTINUOUS && i < block->fluxes.count * m; i++)
      PetscCall(NodesAppend(&results, Derivative(equations->graph, block->fluxes.nodes[i / m], block->values[i % m])));
    for (int i = 0; which == PROGRAM_FORCE && i < m; i++) {
      PetscCall(NodesAppend(&results, ForcingOf(equations, block->equations[i].node)));
      forced |= results.nodes[m * m + i] != NODE_ZERO;
    }
    if (which != MATRIX_ENERGY && (which != PROGRAM_FORCE || forced))
      PetscCall(
          CompileFor(equations, block, which == MATRIX_WEIGHTS ? &block->weights : &results, &block->programs[which]));
    PetscCall(NodesClear(&results));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LinearizeAll(Equations *equations)
{
  const int outputs_end = equations->relation_count;
  Nodes data = {0};
  bool forced = false;

  PetscFunctionBeginUser;
  for (int i = 0; i < equations->model.domain_count; i++) {
    PetscCall(FindSources(equations, &equations->blocks[i]));
    PetscCall(FindFluxes(equations, &equations->blocks[i]));
  }
  PetscCall(FindStepsInIntegrals(equations));
  PetscCall(SeparateIntegralRates(equations));
  if (equations->model.energy.count > 0) PetscCall(LinearizeEnergy(equations));
  for (int i = 0; i < equations->relation_count; i++) PetscCall(LinearizeRelation(equations, &equations->relations[i]));
  for (int i = 0; i < equations->relation_count; i++) {
    const Relation *relation = &equations->relations[i];

    PetscCall(NodesAppend(&data, i < outputs_end ? ForcingOf(equations, relation->form.node) : relation->forcing));
    forced |= data.nodes[i] != NODE_ZERO;
  }
  if (forced) PetscCall(CompileFor(equations, NULL, &data, &equations->data));
  for (int i = 0; i < equations->model.domain_count; i++) PetscCall(CompileBlock(equations, &equations->blocks[i]));
  PetscCall(NodesClear(&data));
  PetscFunctionReturn(PETSC_SUCCESS);
}
