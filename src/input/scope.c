/* Each name is parsed once and stands for one node, so that nested definitions cost no more than their length. */
#include "input/scope.h"

#include "base/grow.h"
#include "base/hash.h"
#include "input/parser.h"
#include "input/text.h"

enum { UNPARSED = -1, IN_PROGRESS = -2 };

static size_t Bucket(const char *name, size_t length)
{
  return HashBytes(HASH_START, name, length) % NAME_BUCKETS;
}

Symbol *ScopeFindSpan(const Scope *scope, Span name)
{
  Symbol *symbol = scope->buckets[Bucket(name.text + name.start, name.end - name.start)];

  while (symbol && !SpanEquals(name, symbol->name)) symbol = symbol->next;
  return symbol;
}

Symbol *ScopeFind(const Scope *scope, const char *name)
{
  return ScopeFindSpan(scope, (Span){.text = name, .end = strlen(name)});
}

/* A heading may differ from the name in letter case. The columns follow x and t. */
static Symbol *FindColumn(const Scope *scope, Span name)
{
  char text[MAX_NAME_LENGTH + 2];

  (void)snprintf(text, sizeof text, "%.*s", (int)(name.end - name.start), name.text + name.start);
  const int column = scope->graph.table && !SpanEquals(name, "i") ? TableFindColumn(scope->graph.table, text) : -1;

  return column < 0 ? NULL : scope->symbols[2 + column];
}

Symbol *ScopeFindStem(const Scope *scope, Span name)
{
  for (;;) {
    Symbol *exact = ScopeFindSpan(scope, name), *symbol = exact ? exact : FindColumn(scope, name);
    const size_t end = name.end;

    if (symbol) return symbol;
    while (name.end > name.start && strchr("xt", name.text[name.end - 1])) name.end--;
    if (name.end == end || name.end < name.start + 2 || name.text[--name.end] != '_') return NULL;
  }
}

PetscErrorCode ScopeFindFields(Scope *scope, Node node, const Symbol **first, const Symbol **other)
{
  Nodes reached;

  PetscFunctionBeginUser;
  *first = NULL;
  if (other) *other = NULL;
  PetscCall(GraphReach(&scope->graph, 1, &node, USES_FIELD, &reached));
  for (int i = 0; i < reached.count; i++) {
    const Vertex *v = &scope->graph.at[reached.nodes[i]];

    if (v->op != OP_FIELD) continue;
    if (!*first) *first = scope->symbols[v->index];
    if (other && !*other && scope->symbols[v->index]->interval != (*first)->interval) *other = scope->symbols[v->index];
  }
  PetscCall(NodesClear(&reached));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Why a new symbol cannot have this name; NULL if it can. */
static const char *Objection(const Scope *scope, const char *name)
{
  const Symbol *other = ScopeFind(scope, name);

  if (strlen(name) > MAX_NAME_LENGTH) return "is too long; shorten it";
  if (scope->count == MAX_NAMES) return "is one too many; there is room for about 10000 names";
  if (NameIsBuiltIn(name) || (other && other->kind == SYMBOL_VARIABLE)) return "has a fixed meaning; choose another";
  if (!other) return NULL;
  if (other->kind == SYMBOL_COLUMN) return "is a column of -profile already; rename one of them";
  if (other->kind != SYMBOL_DEFINITION) return "is an unknown of the model already; choose another";
  if (!other->definition.in_model && !strstr(other->definition.option, "define"))
    return "belongs to the option of that name; use that option, or another name";
  if (other->definition.in_model) return "is defined twice; keep one definition, and write an equation as 0 = ...";
  return "is defined twice; keep one definition";
}

static PetscErrorCode Add(Scope *scope, const char *name, Symbol symbol)
{
  const char *objection = symbol.kind == SYMBOL_COLUMN ? NULL : Objection(scope, name);

  PetscFunctionBeginUser;
  CheckSpan(!objection || !symbol.definition.in_model, symbol.definition, "the name '%.70s' %s", name, objection);
  CheckInput(!objection, "%s: the name '%.70s' %s", symbol.definition.option, name, objection);
  (void)snprintf(symbol.name, sizeof symbol.name, "%s", name);
  symbol.varies = symbol.kind != SYMBOL_DEFINITION;
  PetscCall(Grow(&scope->symbols, scope->count, sizeof(Symbol *)));
  PetscCall(PetscNew(&scope->symbols[scope->count]));
  Symbol **last = &scope->buckets[Bucket(name, strlen(name))];

  while (*last) last = &(*last)->next;
  *last = scope->symbols[scope->count++];
  **last = symbol;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ScopeAdd(Scope *scope, const char *name, Span definition)
{
  PetscFunctionBeginUser;
  PetscCall(Add(scope, name, (Symbol){.kind = SYMBOL_DEFINITION, .definition = definition, .node = UNPARSED}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ScopeAddUnknown(Scope *scope, Span name, int interval, int slot)
{
  const bool field = interval >= 0;
  const Node node = GraphAdd(&scope->graph, (Vertex){.op = field ? OP_FIELD : OP_SCALAR, .index = scope->count});
  char text[MAX_NAME_LENGTH + 2];

  PetscFunctionBeginUser;
  (void)snprintf(text, sizeof text, "%.*s", (int)(name.end - name.start), name.text + name.start);
  PetscCall(Add(scope, text,
                (Symbol){.kind = field ? SYMBOL_FIELD : SYMBOL_SCALAR,
                         .definition = name,
                         .interval = interval,
                         .slot = slot,
                         .node = node}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ScopeStart(Scope *scope, const Table *table)
{
  PetscFunctionBeginUser;
  PetscCall(GraphStart(&scope->graph, table));
  PetscCall(Add(scope, "x", (Symbol){.kind = SYMBOL_VARIABLE, .definition.option = "", .node = NODE_X}));
  PetscCall(Add(scope, "t", (Symbol){.kind = SYMBOL_VARIABLE, .definition.option = "", .node = NODE_T}));
  for (int column = 0; table && column < TableColumnCount(table); column++) {
    const Node node = GraphUnary(&scope->graph, OP_TABLE, column, NODE_X);

    PetscCall(Add(scope, TableColumnName(table, column),
                  (Symbol){.kind = SYMBOL_COLUMN, .definition.option = "-profile", .node = node}));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ScopeAddList(Scope *scope, Span list)
{
  PetscFunctionBeginUser;
  for (Span item; SpanNext(&list, ',', &item);) {
    const char *text = item.text + item.start;
    const size_t length = NameLength(text), equals = length + strspn(text + length, " \t");
    char name[MAX_NAME_LENGTH + 2];

    CheckSpan(length > 0 && text[equals] == '=', item, "expected name=expression, as in k=0.5,q=3.2*sech(x)");
    (void)snprintf(name, sizeof name, "%.*s", (int)length, text);
    PetscCall(ScopeAdd(scope, name, SpanBetween(item, item.start + equals + 1, item.end)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool SpanNextName(Span *rest, Span *name)
{
  while (rest->start < rest->end) {
    const size_t length = NameLength(rest->text + rest->start);

    *name = SpanBetween(*rest, rest->start, rest->start + length);
    rest->start += length > 0 ? length : PetscMax(NumberLength(rest->text + rest->start), 1);
    if (length > 0) return true;
  }
  return false;
}

/* Parses a definition after those that it mentions. */
static PetscErrorCode Define(Scope *scope, Symbol *symbol)
{
  Graph *graph = &scope->graph;
  Node node;

  PetscFunctionBeginUser;
  if (symbol->node >= 0) PetscFunctionReturn(PETSC_SUCCESS);
  CheckSpan(symbol->node == UNPARSED || !symbol->definition.in_model, symbol->definition,
            "'%s' is defined in terms of itself; break the circle, or declare it among the scalars", symbol->name);
  CheckInput(symbol->node == UNPARSED, "%s: '%s' is defined in terms of itself; break the circle",
             symbol->definition.option, symbol->name);
  symbol->node = IN_PROGRESS;
  CallRecursive(ScopeParseEarly(scope, symbol->definition, &node));
  symbol->varies = Uses(graph, node, USES_VARIABLE);
  /* The index makes it a node of its own, though another constant may have the same definition. */
  symbol->node = symbol->varies ? node : GraphUnary(graph, OP_PARAMETER, graph->count, node);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ScopeParseEarly(Scope *scope, Span span, Node *node)
{
  PetscFunctionBeginUser;
  for (Span rest = span, name; SpanNextName(&rest, &name);) {
    Symbol *needed = ScopeFindStem(scope, name);

    if (needed && needed->node < 0) CallRecursive(Define(scope, needed));
  }
  PetscCall(Parse(scope, span, node));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void ScopeRefresh(Scope *scope, Node changed)
{
  GraphRefresh(&scope->graph, changed);
  for (int i = 0; i < scope->count; i++) {
    const Complex value = scope->graph.at[scope->symbols[i]->node].value;

    scope->symbols[i]->value = cimag(value) == 0 ? creal(value) : NAN;
  }
}

PetscErrorCode ScopeFinish(Scope *scope)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < scope->count; i++) PetscCall(Define(scope, scope->symbols[i]));
  ScopeRefresh(scope, scope->graph.count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void ScopePin(Scope *scope, Symbol *symbol, double value)
{
  scope->graph.at[symbol->node].pinned = true;
  scope->graph.at[symbol->node].value = value;
  ScopeRefresh(scope, symbol->node);
}

PetscErrorCode ScopeEvaluate(Scope *scope, Span span, double *value)
{
  Node node;

  PetscFunctionBeginUser;
  PetscCall(Parse(scope, span, &node));
  CheckInput(!Uses(&scope->graph, node, USES_VARIABLE), "%s must be a constant, but depends on %s", span.option,
             Uses(&scope->graph, node, USES_UNKNOWN) ? "an unknown" : "x or t");
  CheckSpan(!isgreater(fabs(cimag(scope->graph.at[node].value)), 0), span, "this is complex; give a real number");
  *value = creal(scope->graph.at[node].value);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ScopeClear(Scope *scope)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < scope->count; i++) PetscCall(PetscFree(scope->symbols[i]));
  PetscCall(PetscFree(scope->symbols));
  PetscCall(PetscFree(scope->point_uses));
  PetscCall(GraphClear(&scope->graph));
  *scope = (Scope){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Letter case does not count. */
static double Unlikeness(const char *name, const char *known)
{
  return TextEditDistance(name, strlen(name), known, strlen(known));
}

const char *ScopeSuggest(const Scope *scope, const char *name, bool called)
{
  const char *nearest = NULL;
  double least = 1.5 + (double)strlen(name) / 3; /* further off, a suggestion would only mislead */

  for (int i = scope->count - 1; i >= 0; i--) {
    const Symbol *symbol = scope->symbols[i];
    const double unlikeness = Unlikeness(name, symbol->name) + (symbol->used ? 0.25 : 0);

    if (unlikeness < least && symbol->kind != SYMBOL_VARIABLE) least = unlikeness, nearest = symbol->name;
  }
  for (int i = 0; called && BuiltInName(i); i++)
    if (Unlikeness(name, BuiltInName(i)) < least) least = Unlikeness(name, BuiltInName(i)), nearest = BuiltInName(i);
  return nearest;
}
