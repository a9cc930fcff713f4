/* Each transformation is one rule for GraphMap(). */
#include "input/calculus.h"

#include "input/operations.h"

#define Plus(a, b) GraphBinary(graph, OP_ADD, a, b)
#define Minus(a, b) GraphBinary(graph, OP_SUBTRACT, a, b)
#define Times(a, b) GraphBinary(graph, OP_MULTIPLY, a, b)
#define Over(a, b) GraphBinary(graph, OP_DIVIDE, a, b)
#define Negative(a) GraphUnary(graph, OP_NEGATE, 0, a)
#define Call(function, a) GraphUnary(graph, OP_FUNCTION, FUNCTION_##function, a)
#define Number(value) GraphNumber(graph, value)

/* The derivative of f = function(a), where a has the derivative da. */
static Node FunctionDerivative(Graph *graph, Function function, Node f, Node a, Node da)
{
  switch (function) {
  case FUNCTION_SIN: return Times(Call(COS, a), da);
  case FUNCTION_COS: return Negative(Times(Call(SIN, a), da));
  case FUNCTION_TAN: return Times(Plus(NODE_ONE, Times(f, f)), da);
  case FUNCTION_ASIN: return Over(da, Call(SQRT, Minus(NODE_ONE, Times(a, a))));
  case FUNCTION_ACOS: return Negative(Over(da, Call(SQRT, Minus(NODE_ONE, Times(a, a)))));
  case FUNCTION_ATAN: return Over(da, Plus(NODE_ONE, Times(a, a)));
  case FUNCTION_SINH: return Times(Call(COSH, a), da);
  case FUNCTION_COSH: return Times(Call(SINH, a), da);
  case FUNCTION_TANH: return Times(Times(Call(SECH, a), Call(SECH, a)), da);
  case FUNCTION_SECH: return Negative(Times(Times(f, Call(TANH, a)), da));
  case FUNCTION_ASINH: return Over(da, Call(COSH, f));
  case FUNCTION_ACOSH: return Over(da, Call(SINH, f));
  case FUNCTION_ATANH: return Over(da, Minus(NODE_ONE, Times(a, a)));
  case FUNCTION_EXP: return Times(f, da);
  case FUNCTION_LOG: return Over(da, a);
  case FUNCTION_LOG2: return Over(da, Times(Number(M_LN2), a));
  case FUNCTION_LOG10: return Over(da, Times(Number(M_LN10), a));
  case FUNCTION_SQRT: return Over(da, Times(Number(2), f));
  case FUNCTION_ERF: return Times(Times(Number(M_2_SQRTPI), Call(EXP, Negative(Times(a, a)))), da);
  case FUNCTION_ERFC: return Times(Times(Number(-M_2_SQRTPI), Call(EXP, Negative(Times(a, a)))), da);
  case FUNCTION_ABS:
    return Uses(graph, a, USES_I) ? Call(REAL, Times(Call(CONJ, Call(SIGN, a)), da)) : Times(Call(SIGN, a), da);
  case FUNCTION_SIGN: return Uses(graph, a, USES_I) ? Times(Times(Number(I), f), Call(IMAG, Over(da, a))) : NODE_ZERO;
  case FUNCTION_REAL:
  case FUNCTION_IMAG:
  case FUNCTION_CONJ: return GraphUnary(graph, OP_FUNCTION, (int)function, da);
  default: return NODE_ZERO;
  }
}

static int Dependence(const Graph *graph, Node variable)
{
  return variable == NODE_X ? USES_X : variable == NODE_T ? USES_T | USES_UNKNOWN : graph->at[variable].uses & ~USES_X;
}

static Node AtomDerivative(Graph *graph, Node node, Node variable)
{
  Vertex atom = graph->at[node];

  if (variable > NODE_T) return node == variable ? NODE_ONE : NODE_ZERO;
  if (atom.op == OP_INTEGRAL) atom.a = Derivative(graph, atom.a, variable);
  else if (variable == NODE_X) atom.nx++;
  else atom.nt++;
  return atom.op == OP_INTEGRAL && atom.a == NODE_ZERO ? NODE_ZERO : GraphAdd(graph, atom);
}

/* Whether a product has a factor such as abs(u)^0.85, which is continuous at u = 0 but has no slope there. */
static bool HasCusp(const Graph *graph, Node node)
{
  for (;; node = graph->at[node].a) {
    const Vertex *v = &graph->at[node], *factor = v->op == OP_MULTIPLY ? &graph->at[v->b] : v;
    const Vertex *base = &graph->at[factor->a];

    if (factor->op == OP_POWER && base->op == OP_FUNCTION && base->index == FUNCTION_ABS && base->uses & USES_UNKNOWN)
      return true;
    if (v->op != OP_MULTIPLY && v->op != OP_DIVIDE && v->op != OP_NEGATE) return false;
  }
}

/* The term a db of the product rule. Where a is 0 it is 0 for any continuous b, as in Hazen and Williams's friction
 * u*abs(u)^0.85 at rest. */
static Node ProductTerm(Graph *graph, Node a, Node b, Node db)
{
  if (db == NODE_ZERO || !Uses(graph, a, USES_UNKNOWN) || !HasCusp(graph, b)) return Times(a, db);
  return GraphChoice(graph, GraphBinary(graph, OP_EQUAL, a, NODE_ZERO), NODE_ZERO, Times(a, db));
}

static Node Differentiate(Graph *graph, Node node, Vertex image, void *context)
{
  const Node variable = *(const Node *)context;
  const int what = Dependence(graph, variable) & USES_VARIABLE;
  Vertex v = graph->at[node];
  const Node a = v.a, b = v.b, da = Uses(graph, a, what) ? image.a : NODE_ZERO,
             db = Arity(v.op) > 1 && Uses(graph, b, what) ? image.b : NODE_ZERO,
             dc = Uses(graph, v.c, what) ? image.c : NODE_ZERO;

  if (IsAtom(v.op)) return AtomDerivative(graph, node, variable);
  if (Arity(v.op) == 0) return node == variable ? NODE_ONE : NODE_ZERO;
  if (da == NODE_ZERO && db == NODE_ZERO && dc == NODE_ZERO) return NODE_ZERO;
  switch (v.op) {
  case OP_SLOPE:
  case OP_NUDGE: return da;
  case OP_TABLE: v.nx++; return Times(GraphAdd(graph, v), da);
  case OP_NEGATE: return Negative(da);
  case OP_FUNCTION: return FunctionDerivative(graph, (Function)v.index, node, a, da);
  case OP_ADD: return Plus(da, db);
  case OP_SUBTRACT: return Minus(da, db);
  case OP_MULTIPLY: return Plus(ProductTerm(graph, b, a, da), ProductTerm(graph, a, b, db));
  case OP_DIVIDE: return Over(Minus(da, Times(node, db)), b);
  case OP_POWER:
    return Plus(Times(Times(b, GraphBinary(graph, OP_POWER, a, Minus(b, NODE_ONE))), da),
                Times(Times(node, Call(LOG, a)), db));
  case OP_ATAN2: return Over(Minus(Times(b, da), Times(a, db)), Plus(Times(a, a), Times(b, b)));
  case OP_MIN: return GraphChoice(graph, GraphBinary(graph, OP_LESS, b, a), db, da);
  case OP_MAX: return GraphChoice(graph, GraphBinary(graph, OP_LESS, a, b), db, da);
  case OP_CHOICE: return GraphChoice(graph, a, db, dc);
  default: return NODE_ZERO;
  }
}

Node Derivative(Graph *graph, Node node, Node variable)
{
  const int what = Dependence(graph, variable) & USES_VARIABLE;

  return Uses(graph, node, what) ? GraphMap(graph, node, what, Differentiate, &variable) : NODE_ZERO;
}

Node Slope(Graph *graph, Node node)
{
  if (!Uses(graph, node, USES_X)) return NODE_ZERO;
  return GraphAdd(graph, (Vertex){.op = OP_SLOPE, .a = Derivative(graph, node, NODE_X), .b = node});
}

typedef struct {
  Node place, beside;
  Node x; /* one of those two */
  int side;
} Place;

/* Only what can jump is taken beside the place, so that the limit of x - 1 at 1 is exactly 0. */
static Node MoveToPlace(Graph *graph, Node node, Vertex image, void *context)
{
  Place at = *(const Place *)context;

  if (at.x != at.beside && (OperationJumps(&image) || image.op == OP_TABLE)) {
    at.x = at.beside;
    return GraphMap(graph, node, USES_X, MoveToPlace, &at);
  }
  if (image.op == OP_X) return at.x;
  if (image.op == OP_SLOPE) return image.a;
  if (image.op == OP_FIELD) {
    image.op = OP_POINT;
    image.a = at.place;
    image.side = at.side;
  }
  return GraphAdd(graph, image);
}

static Node Nudge(Graph *graph, Node place, int side)
{
  return side ? GraphAdd(graph, (Vertex){.op = OP_NUDGE, .a = place, .side = side}) : place;
}

Node AtPlaceInside(Graph *graph, Node node, Node place, Node left_end)
{
  const Node inside = GraphBinary(graph, OP_LESS, Nudge(graph, left_end, 1), place);
  const Node beside = GraphChoice(graph, inside, Nudge(graph, place, -1), Nudge(graph, place, 1));

  return GraphMap(graph, node, USES_X, MoveToPlace, &(Place){place, beside, place, 0});
}

Node AtPlace(Graph *graph, Node node, Node place, int side)
{
  const Node value =
      GraphMap(graph, node, USES_X, MoveToPlace, &(Place){place, Nudge(graph, place, side), place, side});

  if (value == node || Uses(graph, value, USES_VARIABLE) || Uses(graph, place, USES_VARIABLE)) return value;
  return GraphAdd(graph, (Vertex){.op = OP_LIMIT, .a = value, .b = node, .c = place});
}

static Node MoveToTime(Graph *graph, Node node, Vertex image, void *context)
{
  const Node time = ((const Node *)context)[0], delay = ((const Node *)context)[1];

  if (image.op == OP_T) return time;
  if (image.op == OP_FIELD) return node;
  if (image.op == OP_INTEGRAL && !Uses(graph, node, USES_LUMPED)) image.a = AtTime(graph, image.a, time, delay);
  else if (IsAtom(image.op)) image.b = Plus(image.b, delay);
  return GraphAdd(graph, image);
}

Node AtTime(Graph *graph, Node node, Node time, Node delay)
{
  return GraphMap(graph, node, USES_T | USES_UNKNOWN, MoveToTime, (Node[]){time, delay});
}

static Node PutZero(Graph *graph, Node node, Vertex image, void *context)
{
  (void)node, (void)context;
  if (image.op == OP_INTEGRAL) {
    const Node integrand = WithoutUnknowns(graph, image.a);

    image.a = AtTime(graph, integrand, GraphBinary(graph, OP_SUBTRACT, NODE_T, image.b), NODE_ZERO);
    image.b = NODE_ZERO;
    return image.a == NODE_ZERO ? NODE_ZERO : GraphAdd(graph, image);
  }
  if (IsAtom(image.op)) return NODE_ZERO;
  if (image.op == OP_SLOPE) return image.a;
  if (image.op == OP_CHOICE) return GraphChoice(graph, image.a, image.b, image.c);
  return Arity(image.op) == 1 ? GraphUnary(graph, image.op, image.index, image.a)
                              : GraphBinary(graph, image.op, image.a, image.b);
}

Node WithoutUnknowns(Graph *graph, Node node)
{
  return GraphMap(graph, node, USES_UNKNOWN, PutZero, NULL);
}

static Node AddModuli(Graph *graph, Node node, Vertex image, void *context)
{
  const Vertex v = graph->at[node];
  const Node a = Uses(graph, v.a, USES_VARIABLE) ? image.a : Call(ABS, v.a),
             b = Uses(graph, v.b, USES_VARIABLE) ? image.b : Call(ABS, v.b);

  (void)context;
  switch (v.op) {
  case OP_SLOPE:
  case OP_NEGATE: return a;
  case OP_ADD:
  case OP_SUBTRACT: return Plus(a, b);
  case OP_MULTIPLY: return Times(a, b);
  case OP_DIVIDE: return Over(a, Call(ABS, v.b));
  default: return Call(ABS, node);
  }
}

Node Magnitude(Graph *graph, Node node)
{
  return Uses(graph, node, USES_VARIABLE) ? GraphMap(graph, node, USES_VARIABLE, AddModuli, NULL) : Call(ABS, node);
}

/* Whether t stands in a node outside any function, as in w*t + 1. */
static PetscErrorCode FindRamp(Graph *graph, Node node, bool *ramp)
{
  Nodes open = {0};

  PetscFunctionBeginUser;
  PetscCall(NodesAppend(&open, node));
  graph->mark++;
  for (int i = 0; i < open.count; i++) {
    Vertex *v = &graph->at[open.nodes[i]];
    const Node operands[] = {v->a, v->b, v->c};

    if (v->mark == graph->mark || !(v->uses & USES_T) || v->op == OP_FUNCTION || OperationSwitches(v)) continue;
    v->mark = graph->mark;
    *ramp |= v->op == OP_T;
    for (int k = 0; k < Arity(v->op); k++) PetscCall(NodesAppend(&open, operands[k]));
  }
  graph->work += open.count;
  PetscCall(NodesClear(&open));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A function of a ramp, as cos(w*t) or exp(-t), is a signal and counts as 0. A function of a signal is taken there. */
static Node DropUnsteady(Graph *graph, Node node, Vertex image, void *context)
{
  const Vertex v = graph->at[node];

  (void)context;
  if (v.op == OP_INTEGRAL) image.a = SteadyPart(graph, v.a);
  if (v.op == OP_SLOPE) return image.a;
  if (v.op == OP_INTEGRAL || Uses(graph, node, USES_UNKNOWN)) return GraphAdd(graph, image);
  if (OperationSwitches(&v)) return AtTime(graph, node, NODE_ZERO, NODE_ZERO);
  if (v.op == OP_NEGATE || v.op == OP_CHOICE || (v.op >= OP_ADD && v.op <= OP_MULTIPLY)) return GraphAdd(graph, image);
  bool ramp = v.op == OP_T;

  if (FindRamp(graph, v.op == OP_DIVIDE ? NODE_ZERO : v.a, &ramp) || FindRamp(graph, v.b, &ramp)) graph->full = true;
  return ramp ? NODE_ZERO : GraphAdd(graph, image);
}

Node SteadyPart(Graph *graph, Node node)
{
  return GraphMap(graph, node, USES_T, DropUnsteady, NULL);
}
