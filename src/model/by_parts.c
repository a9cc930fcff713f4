/* The rate of an integral, where no lumped state can take it up: as in the torque of a flexible arm on its hub,
 * J*W_t + integral(x*v_t) = 0 with W_t in the arm's own equation. With the equations M U_t + K U_x + C U + g y + r = 0
 * and the row of multipliers l = w M^-1, integration by parts gives
 *
 *   integral of w U_t = integral of ((l K)_x - l C) U - l g y - l r,   less l K U between the ends of each smooth
 * piece. */
#include "input/calculus.h"
#include "input/operations.h"
#include "model/equations_impl.h"

#define Plus(a, b) GraphBinary(graph, OP_ADD, a, b)
#define Minus(a, b) GraphBinary(graph, OP_SUBTRACT, a, b)
#define Times(a, b) GraphBinary(graph, OP_MULTIPLY, a, b)

/* ---- Once, with symbols */

static Node RateOf(const Block *block, int k)
{
  return Derivative(block->owner->graph, block->values[k], NODE_T);
}

/* Minus the sum of l_i times equation i's slope in an atom. */
static Node Combination(const Block *block, const Node multipliers[], Node atom)
{
  Graph *graph = block->owner->graph;
  Node sum = NODE_ZERO;

  for (int i = 0; i < block->m; i++)
    sum = Minus(sum, Times(multipliers[i], ExpansionSlope(&block->equations[i], atom)));
  return sum;
}

/* Solves l M = w by substitution. False if w is zero, or if no order of the equations makes M triangular. */
static bool FindMultipliers(const Block *block, Node integrand, Node multipliers[])
{
  Graph *graph = block->owner->graph;
  const int m = block->m;
  bool solved[MAX_WAVES] = {false}, any = false;
  int count = 0;

  for (int i = 0; i < m; i++) multipliers[i] = NODE_ZERO;
  for (int n = 0; n < m * m && count < m; n++) {
    const Node rate = RateOf(block, n % m);
    int open = 0, row = 0;

    for (int i = 0; i < m; i++)
      if (!solved[i] && ExpansionSlope(&block->equations[i], rate) != NODE_ZERO) open++, row = i;
    if (open != 1) continue;
    const Node rest = Plus(Derivative(graph, integrand, rate), Combination(block, multipliers, rate));

    multipliers[row] = GraphBinary(graph, OP_DIVIDE, rest, ExpansionSlope(&block->equations[row], rate));
    any |= multipliers[row] != NODE_ZERO;
    solved[row] = true;
    count++;
  }
  return any && count == m;
}

/* (l K)_x must not need U_xx of the base. */
static bool IsQuasilinear(const Block *block, const Node multipliers[])
{
  for (int k = 0; k < block->m * block->m; k++)
    if (Derivative(block->owner->graph, Combination(block, multipliers, block->slopes[k / block->m]),
                   block->slopes[k % block->m]) != NODE_ZERO)
      return false;
  return true;
}

bool AllowsByParts(const Equations *equations, Node atom)
{
  const Vertex v = equations->graph->at[atom];
  Node multipliers[MAX_WAVES];

  return v.op == OP_INTEGRAL && FindMultipliers(&equations->blocks[v.index], v.a, multipliers) &&
         IsQuasilinear(&equations->blocks[v.index], multipliers);
}

static bool HoldsRate(const Graph *graph, const Nodes *atoms)
{
  for (int i = 0; i < atoms->count; i++)
    if (graph->at[atoms->nodes[i]].nt > 0) return true;
  return false;
}

/* A rate beside the integral's makes a state of their sum, unless the fields' equations need that rate alone. */
PetscErrorCode SeparateIntegralRates(Equations *equations)
{
  bool rate_is_source = false;

  PetscFunctionBeginUser;
  for (int b = 0; b < equations->model.domain_count; b++)
    rate_is_source |= HoldsRate(equations->graph, &equations->blocks[b].sources);
  for (int c = 0; c < equations->conditions; c++) {
    const Expansion form = equations->relations[c].form; /* a copy, as the relations may move */
    int scalar;

    if (!rate_is_source && HoldsRate(equations->graph, &form.atoms)) continue;
    for (int i = 0; i < form.atoms.count; i++)
      if (AllowsByParts(equations, form.atoms.nodes[i]))
        PetscCall(ScalarOfAtom(equations, form.text, form.atoms.nodes[i], &scalar));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Node Integral(Graph *graph, int interval, Node integrand, Node delay)
{
  const Vertex integral = {.op = OP_INTEGRAL, .index = interval, .a = integrand, .b = delay};

  return integrand == NODE_ZERO ? NODE_ZERO : GraphAdd(graph, integral);
}

PetscErrorCode ExpandByParts(Equations *equations, Relation *relation, Node weights[])
{
  Graph *graph = equations->graph;
  const Node atom = relation->form.node;
  const Vertex v = graph->at[atom];
  Block *block = &equations->blocks[v.index];
  Node multipliers[MAX_WAVES], ends[MAX_WAVES], forcing = NODE_ZERO;

  PetscFunctionBeginUser;
  (void)FindMultipliers(block, v.a, multipliers);
  for (int k = 0; k < block->m; k++) {
    ends[k] = Combination(block, multipliers, block->slopes[k]);
    weights[k] =
        Plus(weights[k], Minus(Combination(block, multipliers, block->values[k]), Derivative(graph, ends[k], NODE_X)));
    forcing = Minus(forcing, Times(multipliers[k], ForcingOf(equations, block->equations[k].node)));
  }
  for (int j = 0; j < block->sources.count; j++) {
    const Node factor = Integral(graph, v.index, Combination(block, multipliers, block->sources.nodes[j]), NODE_ZERO);

    PetscCall(RelationAddTerm(relation, (SymbolicTerm){{TERM_SCALAR, .index = block->source[j]}, atom, v.b, factor}));
  }
  relation->forcing = Integral(graph, v.index, forcing, v.b);
  PetscCall(CompileFor(equations, block, &(Nodes){block->m, ends}, &relation->ends));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- For each choice of parameters, with numbers */

/* The ends of the pieces on which l K U is smooth. */
static PetscErrorCode FindPieces(const Block *block, const Program *ends, Places *candidates, Places *edges)
{
  const Equations *equations = block->owner;
  const Program *const programs[] = {ends, &block->programs[MATRIX_CONTINUOUS], &block->flux_factors};

  PetscFunctionBeginUser;
  PetscCall(ProgramFindBreaks(ends, block->from, block->to, candidates));
  for (int i = 0; i < block->breaks.count; i++) PetscCall(PlacesInsert(candidates, block->breaks.x[i]));
  PetscCall(AddSidedPoints(equations, block, candidates));
  PetscCall(PlacesInsert(edges, block->from));
  for (int i = 0; i < candidates->count; i++) {
    const double x = candidates->x[i];
    bool cut = IsGoverned(block, x);

    for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(programs); k++) cut |= JumpsAt(block, programs[k], x);
    if (cut && x - edges->x[edges->count - 1] > Nearness(block)) PetscCall(PlacesInsert(edges, x));
  }
  PetscCall(PlacesInsert(edges, block->to));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AppendEndTerms(const Equations *equations, const Relation *relation, Condition *condition)
{
  const Vertex integral = equations->graph->at[relation->form.node];
  const Block *block = &equations->blocks[integral.index];
  Places candidates = {0}, edges = {0};
  Complex factors[MAX_WAVES];

  PetscFunctionBeginUser;
  PetscCall(FindPieces(block, &relation->ends, &candidates, &edges));
  for (int end = 0; end < 2 * (edges.count - 1); end++) {
    const double x = edges.x[(end + 1) / 2];
    const int inward = end % 2 ? -1 : 1, side = x == block->from || x == block->to ? 0 : inward;
    Term term = {TERM_POINT, integral.index, .side = side, .x = x, .delay = RealAt(equations, integral.b) + 0.0};

    ProgramRun(&relation->ends, Beside(x, inward), 0, factors);
    for (term.index = 0; term.index < block->m; term.index++) {
      term.factor = -inward * factors[term.index];
      PetscCall(ConditionAppend(condition, term));
    }
  }
  PetscCall(PlacesClear(&candidates));
  PetscCall(PlacesClear(&edges));
  PetscFunctionReturn(PETSC_SUCCESS);
}
