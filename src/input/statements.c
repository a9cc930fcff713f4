/* Statements may come in any order, so the text is read in passes: declarations, definitions, and then expressions. */
#include "input/statements.h"

#include "base/grow.h"
#include "input/parser.h"
#include "input/text.h"

static PetscErrorCode Append(StatementList *list, Statement statement)
{
  PetscFunctionBeginUser;
  PetscCall(Grow(&list->at, list->count, sizeof(Statement)));
  list->at[list->count++] = statement;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Blanks out comments. A line goes on inside brackets, and after an operator, a comma or a backslash. */
static PetscErrorCode Split(char *text, Span whole, StatementList *pieces)
{
  size_t start = 0, last = 0; /* the last character that is not blank, plus 1 */
  size_t opened = 0;
  long depth = 0;

  PetscFunctionBeginUser;
  for (size_t i = 0; i <= whole.end; i++) {
    if (text[i] == '#') memset(text + i, ' ', strcspn(text + i, "\n"));
    const bool goes_on = depth > 0 || (last > start && strchr("+-*/^=,?:&|\\", text[last - 1]));

    if (text[i] == '\n' && last > start && text[last - 1] == '\\') text[last - 1] = ' ';
    if (depth == 0) opened = i;
    depth += BracketStep(text[i]);
    if (text[i] && text[i] != ';' && (text[i] != '\n' || goes_on)) {
      if (!IsBlank(text[i])) last = i + 1;
      continue;
    }
    const Span piece = SpanBetween(whole, start, i);

    if (depth > 0) PetscCall(SpanRefuse(whole, opened, "a bracket in this statement is never closed; close it"));
    if (piece.start < piece.end) PetscCall(Append(pieces, (Statement){.text = piece}));
    start = i + 1;
    depth = 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the statement is the keyword, in the singular or the plural, and then a name. */
static bool Starts(Span statement, const char *keyword, Span *rest)
{
  Span word = SpanFirstName(statement);

  *rest = SpanAfter(statement, word);
  if (word.end > word.start && word.text[word.end - 1] == 's') word.end--;
  return SpanEquals(word, keyword) && SpanFirstName(*rest).end > rest->start;
}

static PetscErrorCode DeclareUnknown(Scope *scope, Span name, int interval, int slot, Symbol **symbol)
{
  const Symbol *other = ScopeFindSpan(scope, name);

  PetscFunctionBeginUser;
  CheckSpan(SpanIsName(name), name, "expected names parted by commas, as in 'fields p, u on 0 .. L' or 'scalars y, z'");
  CheckSpan(!other || other->kind != SYMBOL_DEFINITION, name,
            "%s is an unknown, so %s cannot give it a value; for the state to linearize about, write base %s = ...",
            other->name, other->definition.option, other->name);
  PetscCall(ScopeAddUnknown(scope, name, interval, slot));
  scope->in_model = true;
  *symbol = scope->symbols[scope->count - 1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DeclareFields(Scope *scope, Span statement, Span rest, Statements *model)
{
  Span word = rest, after = SpanAfter(rest, SpanFirstName(rest));

  PetscFunctionBeginUser;
  while (SpanNextName(&after, &word) && !SpanEquals(word, "on")) continue;
  const char *dots = strstr(rest.text + word.end, "..");

  CheckSpan(SpanEquals(word, "on") && dots && dots < rest.text + rest.end, statement,
            "write the interval after the names, as in 'fields p, u on 0 .. L'");
  const size_t middle = (size_t)(dots - rest.text);
  Domain domain = {statement, {SpanBetween(rest, word.end, middle), SpanBetween(rest, middle + 2, rest.end)}, 0, 0, 0,
                   {0}};

  CheckSpan(dots[2] != '.' || !IsBlank(dots[3]), statement, "two dots part the ends, as in 0 .. L");
  for (Span names = SpanBetween(rest, rest.start, word.start), name; SpanNext(&names, ',', &name); domain.m++) {
    Symbol *symbol;

    CheckSpan(domain.m < MAX_WAVES, name, "an interval may have at most %d fields", MAX_WAVES);
    PetscCall(DeclareUnknown(scope, name, model->domain_count, domain.m, &symbol));
    domain.fields[domain.m] = symbol;
  }
  PetscCall(Grow(&model->domains, model->domain_count, sizeof(Domain)));
  model->domains[model->domain_count++] = domain;
  scope->interval_count = model->domain_count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DeclareScalars(Scope *scope, Span names, bool input, Statements *model)
{
  PetscFunctionBeginUser;
  for (Span name; SpanNext(&names, ',', &name);) {
    Symbol *symbol;

    CheckSpan(!input || SpanCount(name, '=') == 1, name,
              "an input has no formula here; give one with the option -input, or leave out the word 'input'");
    PetscCall(DeclareUnknown(scope, name, -1, model->scalar_count, &symbol));
    symbol->input = input;
    PetscCall(Grow(&model->scalars, model->scalar_count, sizeof(Symbol *)));
    model->scalars[model->scalar_count++] = symbol;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* "name = expression", or several with commas between. For an output a name alone will do. */
static PetscErrorCode AppendNamed(Span items, const char *keyword, StatementList *list)
{
  PetscFunctionBeginUser;
  for (Span item; SpanNext(&items, ',', &item);) {
    Statement statement = {.name = item, .text = item};

    CheckSpan((SpanSides(item, &statement.name, &statement.text) || !strcmp(keyword, "output")) &&
                  SpanIsName(statement.name),
              item, "write %s NAME = expression; decimals take a point", keyword);
    for (int i = 0; i < list->count; i++) {
      const Span other = list->at[i].name;

      CheckSpan(other.end - other.start != statement.name.end - statement.name.start ||
                    memcmp(other.text + other.start, item.text + item.start, other.end - other.start) != 0,
                item, "the %s %.*s is given twice; keep one", keyword, Spelled(other));
    }
    CheckSpan(list->count < MAX_NAMES, item, "there is room for %d such statements", MAX_NAMES);
    PetscCall(Append(list, statement));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For a statement that starts with a word and is no equation. */
static PetscErrorCode CheckKeyword(Span statement)
{
  static const char *const keywords[] = {"fields", "scalars", "base", "steady", "energy", "input", "output"};
  const Span word = SpanFirstName(statement);

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(keywords); k++) {
    const size_t length = strlen(keywords[k]);
    const int edits = TextEditDistance(word.text + word.start, word.end - word.start, keywords[k], length);

    CheckSpan(!SpanEquals(word, keywords[k]), statement,
              "this keyword is not followed by what it takes, as in 'fields p, u on 0 .. L', 'base p = 1', "
              "'energy integral(p^2)' or 'steady'");
    CheckSpan(3 * (size_t)edits > length, statement, "unknown keyword '%.*s'; did you mean '%s'?", Spelled(word),
              keywords[k]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RefuseStatement(Span statement)
{
  PetscFunctionBeginUser;
  PetscCall(CheckKeyword(statement));
  PetscCall(SpanCheck(statement));
  CheckSpan(!strchr("+-*/", statement.text[statement.start]), statement,
            "if this continues the line before, end that line with the operator, or open a bracket");
  PetscCall(SpanRefuse(statement, statement.start, "an equation needs '=' and a right side, and a comment needs #"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What has an '=' and no keyword goes among the equations for the moment. */
static PetscErrorCode Classify(Scope *scope, Span statement, Statements *model)
{
  const Span word = SpanFirstName(statement);
  Span rest, left, right;
  const bool equated = SpanSides(statement, &left, &right);

  PetscFunctionBeginUser;
  if (Starts(statement, "field", &rest)) PetscCall(DeclareFields(scope, statement, rest, model));
  else if (Starts(statement, "scalar", &rest)) PetscCall(DeclareScalars(scope, rest, false, model));
  else if (Starts(statement, "input", &rest)) PetscCall(DeclareScalars(scope, rest, true, model));
  else if (Starts(statement, "base", &rest)) PetscCall(AppendNamed(rest, "base", &model->bases));
  else if (Starts(statement, "output", &rest)) PetscCall(AppendNamed(rest, "output", &model->outputs));
  else if (SpanEquals(statement, "steady")) PetscCall(Append(&model->steady, (Statement){.text = statement}));
  else if (SpanEquals(word, "energy") && !equated) {
    CheckSpan(model->energy.count == 0, statement, "the energy is given twice; write one sum");
    PetscCall(Append(&model->energy, (Statement){.text = rest}));
  } else if (!equated) PetscCall(RefuseStatement(statement));
  else {
    if (SpanFirstName(rest).end > rest.start) PetscCall(CheckKeyword(statement));
    PetscCall(Append(&model->equations, (Statement){.text = statement}));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* They come first, since a point value needs them. */
static PetscErrorCode ParseEnds(Scope *scope, Statements *model)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < model->domain_count; i++) {
    Domain *domain = &model->domains[i];

    PetscCall(ScopeParseEarly(scope, domain->ends[0], &domain->from));
    PetscCall(ScopeParseEarly(scope, domain->ends[1], &domain->to));
    CheckSpan(!Uses(&scope->graph, domain->from, USES_VARIABLE) && !Uses(&scope->graph, domain->to, USES_VARIABLE),
              domain->text, "the ends must be constants; map a moving interval onto a fixed one");
    for (int k = 0; k < domain->m; k++) ScopeFind(scope, domain->fields[k]->name)->left_end = domain->from;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ParseExpressions(Scope *scope, Statements *model)
{
  StatementList *const lists[] = {&model->bases, &model->outputs, &model->energy};
  const Symbol *energy = ScopeFind(scope, "energy");

  PetscFunctionBeginUser;
  for (int i = 0; i < model->equations.count; i++) {
    Statement *equation = &model->equations.at[i];
    Span left = equation->text, right = left;
    Node sides[2];

    (void)SpanSides(equation->text, &left, &right);
    PetscCall(CheckNoFunction(scope, left));
    PetscCall(Parse(scope, left, &sides[0]));
    PetscCall(Parse(scope, right, &sides[1]));
    equation->node = GraphAdd(&scope->graph, (Vertex){.op = OP_SUBTRACT, .a = sides[0], .b = sides[1]});
  }
  /* "energy = ..." is taken as meant. */
  if (energy && model->energy.count == 0 && energy->kind == SYMBOL_DEFINITION &&
      (scope->graph.at[energy->node].uses & (USES_X | USES_LUMPED)) == USES_LUMPED && !energy->used)
    PetscCall(Append(&model->energy, (Statement){.text = energy->definition}));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(lists); k++)
    for (int i = 0; i < lists[k]->count; i++) PetscCall(Parse(scope, lists[k]->at[i].text, &lists[k]->at[i].node));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ClassifyAll(Scope *scope, StatementList *pieces, Statements *model)
{
  PetscFunctionBeginUser;
  PetscCall(Split(model->text, (Span){model->name, model->text, 0, strlen(model->text), true}, pieces));
  for (int i = 0; i < pieces->count; i++) PetscCall(Classify(scope, pieces->at[i].text, model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StatementsParse(Scope *scope, const char *name, const char *text, Statements *model)
{
  StatementList pieces = {0};

  PetscFunctionBeginUser;
  PetscCall(PetscStrallocpy(name, &model->name));
  PetscCall(PetscStrallocpy(text, &model->text));
  const PetscErrorCode error = ClassifyAll(scope, &pieces, model);

  if (error) (void)PetscFree(pieces.at);
  PetscCall(error);
  PetscCall(PetscFree(pieces.at));
  CheckInput(scope->in_model, "%s: the model has no fields; declare them, as in 'fields p, u on 0 .. L'", name);
  PetscCall(TakeDefinitions(scope, true, &model->equations));
  PetscCall(TakeDefinitions(scope, false, &model->equations));
  CheckInput(model->domain_count > 0 || model->equations.count > 0,
             "%s: the scalars have no equations; give one for each, as in 'z_t = -z(t - 1)'", name);
  PetscCall(ParseEnds(scope, model));
  PetscCall(ScopeFinish(scope));
  PetscCall(ParseExpressions(scope, model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StatementsClear(Statements *model)
{
  StatementList *const lists[] = {&model->equations, &model->bases, &model->outputs, &model->energy, &model->steady};

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(lists); k++) PetscCall(PetscFree(lists[k]->at));
  PetscCall(PetscFree(model->name));
  PetscCall(PetscFree(model->text));
  PetscCall(PetscFree(model->domains));
  PetscCall(PetscFree(model->scalars));
  *model = (Statements){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
