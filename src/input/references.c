/* Names in expressions: functions, derivatives, point values and delays. */
#include "input/references.h"

#include "base/grow.h"
#include "input/calculus.h"
#include "input/operations.h"
#include "input/parser.h"

/* The functions beyond those of operations.h, numbered on from them. */
enum { CALL_LN = FUNCTION_COUNT, CALL_ATAN2, CALL_POW, CALL_MIN, CALL_MAX, CALL_DX, CALL_DT, CALL_INTEGRAL, CALL_END };

const char *BuiltInName(int i)
{
  static const char *const names[] = {"ln", "atan2", "pow", "min", "max", "dx", "dt", "integral", NULL};

  return i < FUNCTION_COUNT ? FunctionName((Function)i) : names[i - FUNCTION_COUNT];
}

static int FindFunction(Span name)
{
  for (int i = 0; i < CALL_END; i++)
    if (SpanEquals(name, BuiltInName(i))) return i;
  return -1;
}

bool SpanIsFunction(Span name)
{
  return FindFunction(name) >= 0;
}

bool NameIsBuiltIn(const char *name)
{
  const int i = FindFunction(SpanOf("", name));

  return strcmp(name, "pi") == 0 || (i >= 0 && i < FUNCTION_REAL) || (i >= CALL_LN && i <= CALL_MAX);
}

static PetscErrorCode Integrate(Scope *scope, Span name, Node integrand, Node *node)
{
  const Symbol *first = NULL, *other = NULL;

  PetscFunctionBeginUser;
  CheckSpan(scope->interval_count > 0, name, "integral() belongs in a model with fields; see -model");
  PetscCall(ScopeFindFields(scope, integrand, &first, &other));
  CheckSpan(!other, name, "%s is a field of another interval than %s; write one integral for each interval",
            other->name, first->name);
  CheckSpan(first || scope->interval_count == 1, name,
            "this integral holds no field to tell its interval; write its value instead");
  *node = GraphAdd(&scope->graph, (Vertex){.op = OP_INTEGRAL, .index = first ? first->interval : 0, .a = integrand});
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CallFunction(Scope *scope, const Reference *reference, int function, Node *node)
{
  static const Op binary[] = {OP_ATAN2, OP_POWER, OP_MIN, OP_MAX};
  const int count = reference->arguments.count, needed = function == CALL_ATAN2 || function == CALL_POW ? 2 : 1;
  const Span name = reference->name;
  Graph *graph = &scope->graph;

  PetscFunctionBeginUser;
  CheckSpan(reference->called, name, "write %s(...), with its argument in parentheses", BuiltInName(function));
  CheckSpan(count >= needed && !reference->side, name, "the function has too few arguments, or one is cut short");
  CheckSpan(count == needed || function == CALL_MIN || function == CALL_MAX, name,
            "the function has too many arguments%s",
            function == CALL_INTEGRAL ? "; for a part of the interval write integral((a < x < b)*u)" : "");
  *node = reference->arguments.nodes[0];
  if (function <= CALL_LN) *node = GraphUnary(graph, OP_FUNCTION, function == CALL_LN ? FUNCTION_LOG : function, *node);
  else if (function == CALL_DX) *node = Slope(graph, *node);
  else if (function == CALL_DT) *node = Derivative(graph, *node, NODE_T);
  else if (function == CALL_INTEGRAL) PetscCall(Integrate(scope, name, *node, node));
  else
    for (int i = 1; i < count; i++)
      *node = GraphAdd(graph,
                       (Vertex){.op = binary[function - CALL_ATAN2], .a = *node, .b = reference->arguments.nodes[i]});
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* How to write what other notations have a name for; NULL for any other name. */
static const char *Translation(const Scope *scope, const Reference *reference)
{
  static const struct {
    const char *name;
    bool called;
    const char *advice;
  } names[] = {
      {"e", false, "write e^x as exp(x), or define e"},
      {"j", false, "the imaginary unit is i, or define j"},
      {"heaviside", true, "write a step as (x > a)"},
      {"step", true, "write a step as (x > a)"},
      {"if", true, "write a choice as x < 1 ? 2 : 3"},
      {"delta", true, "write a point source as conditions in a model, as in u(a+) = u(a-) + k*p(a-); p(a+) = p(a-)"},
      {"diff", true, "write derivatives as u_t, u_x or dx(S*u)"},
      {"int", true, "write integral(w*u)"},
  };
  const Span name = reference->name, stem = SpanBetween(name, name.start + 1, name.end);

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(names); i++)
    if (SpanEquals(name, names[i].name) && reference->called == names[i].called) return names[i].advice;
  const bool quotient = name.text[name.start] == 'd' && !strncmp(name.text + name.end, "/d", 2);

  return quotient && ScopeFindSpan(scope, stem) ? "write derivatives as u_t, u_x or dx(S*u)" : NULL;
}

static PetscErrorCode RefuseName(const Scope *scope, const Reference *reference)
{
  const Span span = reference->name;
  char name[MAX_NAME_LENGTH + 1], guess[2 * MAX_NAME_LENGTH] = "", suffix[sizeof "_t"] = "";

  PetscFunctionBeginUser;
  (void)snprintf(name, sizeof name, "%.*s", Spelled(span));
  CheckSpan(!Translation(scope, reference), span, "unknown name '%s'; %s", name, Translation(scope, reference));
  char *last = strrchr(name, '_');

  if (last && last > name && (!strcmp(last, "_t") || !strcmp(last, "_x"))) {
    (void)snprintf(suffix, sizeof suffix, "%s", last);
    *last = '\0';
  }
  const char *nearest = ScopeSuggest(scope, name, reference->called);

  if (nearest) (void)snprintf(guess, sizeof guess, " (did you mean '%s%s'?)", nearest, suffix);
  CheckSpan(!span.in_model, span, "unknown name '%s%s'%s; define it by %s = ..., or list it after fields or scalars",
            name, suffix, guess, name);
  CheckSpan(!reference->called, span, "unknown function '%s%s'%s; there are sin, exp, sqrt, sech and the like", name,
            suffix, guess);
  PetscCall(SpanRefuse(span, span.start, "unknown name '%s%s'%s; give it a value with -define %s%s=...", name, suffix,
                       guess, name, suffix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeAtPlace(Scope *scope, const Reference *reference, const Symbol *symbol, Node *node)
{
  Graph *graph = &scope->graph;
  const Node place = reference->arguments.nodes[0];
  const Span name = reference->name;
  const bool fixed = !Uses(graph, place, USES_VARIABLE);
  const Symbol *field;

  PetscFunctionBeginUser;
  if (place == NODE_X && !reference->side && (Uses(graph, *node, USES_X) || scope->in_model))
    PetscFunctionReturn(PETSC_SUCCESS);
  CheckSpan(Uses(graph, *node, USES_X) || !Uses(graph, *node, USES_LUMPED), name,
            "%.*s does not depend on x; write it alone, with a time as in %.*s(t - 1), or as a factor, %.*s*(...)",
            Spelled(name), Spelled(name), Spelled(name));
  CheckSpan(Uses(graph, *node, USES_X) || (fixed && scope->in_model), name,
            "%.*s takes no argument; write %.*s alone, or %.*s*(...)", Spelled(name), Spelled(name), Spelled(name));
  CheckSpan(fixed || !Uses(graph, *node, USES_FIELD), name,
            "the place in %.*s(...) must be a constant; for a product write %.*s*(...)", Spelled(name), Spelled(name));
  CheckSpan(!Uses(graph, place, USES_UNKNOWN) || symbol->kind == SYMBOL_COLUMN, name,
            "the place in %.*s(...) must not hold an unknown; for a product write %.*s*(...)", Spelled(name),
            Spelled(name));
  if (fixed && name.in_model && !Uses(graph, *node, USES_FIELD)) {
    PetscCall(Grow(&scope->point_uses, scope->point_use_count, sizeof(PointUse)));
    scope->point_uses[scope->point_use_count++] = (PointUse){name, symbol, *node, place, reference->side};
  }
  PetscCall(ScopeFindFields(scope, *node, &field, NULL));
  *node = field && !reference->side ? AtPlaceInside(graph, *node, place, field->left_end)
                                    : AtPlace(graph, *node, place, reference->side);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeAtTime(Graph *graph, Span name, Node time, Node *node)
{
  Node delay = NODE_ZERO;

  PetscFunctionBeginUser;
  if (time == NODE_T) PetscFunctionReturn(PETSC_SUCCESS);
  if (Uses(graph, *node, USES_UNKNOWN)) {
    CheckSpan(Uses(graph, time, USES_T), name,
              "the time in %.*s(...) must be t less a delay; initial values belong in the option -initial",
              Spelled(name));
    CheckSpan(!Uses(graph, *node, USES_FIELD), name,
              "a whole field cannot be delayed; delay a point value, as in %.*s(0, t - tau), or name an integral, "
              "q = integral(%.*s), and write q(t - tau)",
              Spelled(name), Spelled(name));
    CheckSpan(!Uses(graph, time, USES_X | USES_UNKNOWN) && Derivative(graph, time, NODE_T) == NODE_ONE, name,
              "the time in %.*s(...) must be t less a constant delay, as in t - tau", Spelled(name));
    delay = GraphUnary(graph, OP_NEGATE, 0, AtTime(graph, time, NODE_ZERO, NODE_ZERO));
  }
  CheckSpan(!Uses(graph, time, USES_UNKNOWN), name, "%.*s takes no such argument; for a product write %.*s*(...)",
            Spelled(name), Spelled(name));
  *node = AtTime(graph, *node, time, delay);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One argument is a time if the name varies in time and the argument does too, or if the name has no other variable. */
static PetscErrorCode TakeAtArguments(Scope *scope, const Reference *reference, const Symbol *symbol, Node *node)
{
  Graph *graph = &scope->graph;
  const int count = reference->arguments.count;
  const Span name = reference->name;

  PetscFunctionBeginUser;
  CheckSpan(count == 1 || count == 2, name, "%.*s takes a place, a time or both, as in %.*s(0, t - 1)", Spelled(name),
            Spelled(name));
  CheckSpan(symbol->kind != SYMBOL_VARIABLE, name, "%s takes no argument; write %s*(...)", symbol->name, symbol->name);
  const Node last = reference->arguments.nodes[count - 1];
  const bool timed = count == 2 || (graph->at[*node].uses & USES_VARIABLE) == USES_T ||
                     (Uses(graph, last, USES_T) && Uses(graph, *node, USES_T | USES_UNKNOWN)) ||
                     (last == NODE_T && !symbol->varies && scope->in_model);

  CheckSpan(count == 2 || !timed || !reference->side, name, "a time has no sides; leave out the last sign");
  if (count == 2 || !timed) PetscCall(TakeAtPlace(scope, reference, symbol, node));
  if (timed) PetscCall(TakeAtTime(graph, name, last, node));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReferenceResolve(Scope *scope, const Reference *reference, Node *node)
{
  const Span name = reference->name;
  const int function = FindFunction(name);
  Symbol *symbol = SpanEquals(name, "pi") ? NULL : ScopeFindStem(scope, name);
  const bool pi = SpanEquals(name, "pi") || SpanEquals(name, "\u03C0");

  PetscFunctionBeginUser;
  /* Something named dx or real leaves the function its meaning. */
  if (function >= 0 && (!symbol || reference->called)) {
    PetscCall(CallFunction(scope, reference, function, node));
  } else if (symbol) {
    symbol->used = true;
    *node = symbol->node;
    if (name.in_model && !symbol->varies && !SpanEquals(name, symbol->name)) symbol->derivative = name;
    for (size_t i = name.start + strlen(symbol->name); i < name.end; i++)
      if (name.text[i] != '_')
        *node = name.text[i] == 'x' ? Slope(&scope->graph, *node) : Derivative(&scope->graph, *node, NODE_T);
    if (reference->called) PetscCall(TakeAtArguments(scope, reference, symbol, node));
  } else if (pi || SpanEquals(name, "i")) {
    CheckSpan(!reference->called, name, "%.*s takes no argument; write %.*s*(...)", Spelled(name), Spelled(name));
    *node = GraphNumber(&scope->graph, pi ? PETSC_PI : I);
  } else PetscCall(RefuseName(scope, reference));
  PetscFunctionReturn(PETSC_SUCCESS);
}
