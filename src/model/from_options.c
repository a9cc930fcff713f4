/* Defines a problem from the options database, or from the text of a model. */
#include "base/guard.h"
#include "input/matrix_text.h"
#include "input/statements.h"
#include "input/text.h"
#include "model/problem_impl.h"

static const OptionSpec specs[PART_COUNT] = {
    {"-case", "One of the paper's cases, 1a to 4b", false},
    {"-define", "Names for expressions, as in k=2,f=sin(k*x)", false},
    {"-profile", "A table whose columns become functions of x", false},
    {"-L", "The length", false},
    {"-R0", "The reflection at x = 0", false},
    {"-RL", "The reflection at x = L", false},
    {"-speed", "The speed of both waves", false},
    {"-a", "Coupling, row 1, column 1", false},
    {"-b", "Coupling, row 1, column 2", false},
    {"-c", "Coupling, row 2, column 1", false},
    {"-d", "Coupling, row 2, column 2", false},
    {"-system_A", "A in U_t + A U_x = B U", false},
    {"-system_B", "B in U_t + A U_x = B U", false},
    {"-bc_left", "The rows C of C U = 0 at x = 0", false},
    {"-bc_right", "The rows C of C U = 0 at x = L", false},
    {"-profile_columns", "The names of the table's columns, as in x,S", false},
    {"-profile_interpolation", "spline or linear", false},
    {"-model", "A file of equations", false},
    {"-equations", "The text of a model", false},
};

static Span PartSpan(SbpProblem problem, Part part)
{
  return SpanOf(problem->options[part], problem->texts[part]);
}

static bool BelongsToOneInterval(Part part)
{
  return part == PART_CASE || (part >= PART_R0 && part <= PART_BC_RIGHT);
}

static PetscErrorCode CheckOneForm(SbpProblem problem, const char *const given[])
{
  const Part model = given[PART_MODEL] ? PART_MODEL : PART_EQUATIONS;

  PetscFunctionBeginUser;
  CheckInput(!given[PART_MODEL] || !given[PART_EQUATIONS], "%s and %s each give a whole model; keep one",
             problem->options[PART_MODEL], problem->options[PART_EQUATIONS]);
  for (Part part = 0; part < PART_MODEL; part++) {
    const char *option = problem->options[part];

    if (!given[part]) continue;
    CheckInput(part < PART_COLUMNS || given[PART_PROFILE], "%s needs a table; give one with -profile", option);
    if (!BelongsToOneInterval(part)) continue;
    CheckInput(!given[model], "%s cannot go with %s; write it into the model, or change a constant with -define",
               option, problem->options[model]);
    CheckInput(part > PART_D || !given[PART_SYSTEM_A],
               "%s belongs to the paper's 2 x 2 form and cannot go with -system_A; "
               "use -system_B, -bc_left and -bc_right instead",
               option);
    CheckInput(part <= PART_SYSTEM_A || given[PART_SYSTEM_A],
               "%s needs -system_A; the paper's 2 x 2 form takes "
               "-a, -b, -c, -d, -R0 and -RL instead",
               option);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetText(SbpProblem problem, Part part, const char *text)
{
  PetscFunctionBeginUser;
  PetscCall(PetscStrallocpy(text, &problem->texts[part]));
  problem->settings[problem->setting_count++] = (ProblemSetting){specs[part].name + 1, problem->texts[part]};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *ModelName(SbpProblem problem)
{
  if (problem->model_name) return problem->model_name;
  return problem->texts[PART_MODEL] ? problem->texts[PART_MODEL] : problem->options[PART_EQUATIONS];
}

static PetscErrorCode DecodeModel(SbpProblem problem, const char *bytes, size_t length)
{
  char *text;

  PetscFunctionBeginUser;
  CheckInput(length <= MAX_MODEL_BYTES, "%s: a model may have 1 MiB; put long data in a table for -profile",
             ModelName(problem));
  const char *reason = TextDecode(bytes, length, &text);

  CheckInput(!reason, "%s: %s", ModelName(problem), reason);
  const PetscErrorCode error = SetText(problem, PART_EQUATIONS, text);

  free(text);
  PetscCall(error);
  problem->form = FORM_MODEL;
  problem->origin.general = problem->origin.model = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadModel(SbpProblem problem)
{
  const char *path = problem->texts[PART_MODEL];
  size_t length;
  char *bytes;

  PetscFunctionBeginUser;
  const char *reason = TextLoad(problem->comm, path, MAX_MODEL_BYTES, &bytes, &length);

  CheckInput(!reason, "%s %.200s: %s%s", problem->options[PART_MODEL], path, reason,
             strchr(path, '=') ? "; give the text itself with -equations" : "");
  const PetscErrorCode error = DecodeModel(problem, bytes, length);

  free(bytes);
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Copies the text of each part: the user's, or else the case's or the default. A model that came through the library
 * takes the place of the options that would state the equations. */
static PetscErrorCode ReadTexts(SbpProblem problem, const char *own_model)
{
  ProblemOrigin *origin = &problem->origin;
  const char *given[PART_COUNT];
  OptionValue values[PART_COUNT];

  PetscFunctionBeginUser;
  PetscCall(OptionsRead(problem->comm, problem->prefix, "The problem", PART_COUNT, specs, values));
  for (Part part = 0; part < PART_COUNT; part++) {
    given[part] = own_model && (BelongsToOneInterval(part) || part >= PART_MODEL) ? NULL : values[part].text;
    PetscCall(PetscStrncpy(problem->options[part], values[part].name, MAX_OPTION_NAME));
  }
  if (own_model) given[PART_EQUATIONS] = own_model;
  if (problem->profile_text) given[PART_PROFILE] = problem->profile_name;
  PetscCall(CheckOneForm(problem, given));
  origin->model = given[PART_MODEL] || given[PART_EQUATIONS];
  origin->general = origin->model || given[PART_SYSTEM_A];
  problem->form = origin->general ? FORM_SYSTEM : FORM_PAPER;
  if (given[PART_CASE]) PetscCall(CaseFind(given[PART_CASE], &origin->paper_case));
  given[PART_CASE] = origin->paper_case;
  for (Part part = 0; part < PART_EQUATIONS; part++) {
    const char *text = given[part];

    if (!text && !origin->model && (!origin->general || part == PART_L)) text = CaseText(origin->paper_case, part);
    if (text) PetscCall(SetText(problem, part, text));
  }
  if (given[PART_MODEL]) PetscCall(LoadModel(problem));
  if (given[PART_EQUATIONS]) PetscCall(DecodeModel(problem, given[PART_EQUATIONS], strlen(given[PART_EQUATIONS])));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadProfile(SbpProblem problem)
{
  const TableSettings settings = {problem->texts[PART_COLUMNS], problem->texts[PART_INTERPOLATION]};
  const char *name = problem->texts[PART_PROFILE], *text = problem->profile_text;
  ProblemOrigin *origin = &problem->origin;

  PetscFunctionBeginUser;
  if (text) PetscCall(TableParse(name, text, strlen(text), settings, &problem->table));
  else PetscCall(TableRead(problem->comm, name, settings, &problem->table));
  TableKnots(problem->table, &origin->break_count, &origin->breaks);
  origin->profile_hash = TableHash(problem->table);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildScope(SbpProblem problem)
{
  const Part last = problem->origin.general ? PART_L : PART_RL;
  Scope *scope = &problem->scope;

  PetscFunctionBeginUser;
  PetscCall(ScopeClear(scope));
  PetscCall(ScopeStart(scope, problem->table));
  for (Part part = PART_L; part <= last; part++)
    if (problem->texts[part]) PetscCall(ScopeAdd(scope, specs[part].name + 1, PartSpan(problem, part)));
  if (problem->texts[PART_DEFINE]) PetscCall(ScopeAddList(scope, PartSpan(problem, PART_DEFINE)));
  if (problem->origin.model)
    PetscCall(EquationsCreate(scope, ModelName(problem), problem->texts[PART_EQUATIONS], &problem->equations));
  else PetscCall(ScopeFinish(scope));
  if (problem->origin.model && problem->texts[PART_L])
    CheckInput(ScopeFind(scope, "L")->used, "%s has no effect, as the model has no L; write its interval as 0 .. L",
               problem->options[PART_L]);
  for (Part part = PART_L; part <= last; part++)
    CheckInput(!problem->texts[part] || !ScopeFind(scope, specs[part].name + 1)->varies,
               "%s must be a constant, but depends on x or t", problem->options[part]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CompilePart(SbpProblem problem, Part part, int count, const Span spans[])
{
  PetscFunctionBeginUser;
  PetscCall(FormulaCreate(&problem->scope, count, spans, &problem->formulas[part]));
  CheckInput(!FormulaUsesT(problem->formulas[part], -1),
             "%s depends on t, but coefficients must not change with time; "
             "only -source, -boundary_data and -exact may",
             problem->options[part]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool SameButForBlanks(const char *a, const char *b)
{
  for (;; a++, b++) {
    a += strspn(a, " \t");
    b += strspn(b, " \t");
    if (*a != *b || !*a) return *a == *b;
  }
}

/* Whether a part has the case's own text, or is the same constant in other words. */
static bool IsAsInCase(SbpProblem problem, Part part)
{
  const char *own = CaseText(problem->origin.paper_case, part);
  char *end;
  double value;

  if (SameButForBlanks(own, problem->texts[part])) return true;
  if (part < PART_SPEED) value = ScopeFind(&problem->scope, specs[part].name + 1)->value;
  else if (FormulaUsesX(problem->formulas[part], 0)) return false;
  else FormulaEval(problem->formulas[part], 0, 0, &value);
  return value == strtod(own, &end) && !*end;
}

static PetscErrorCode CompilePaperForm(SbpProblem problem)
{
  PetscFunctionBeginUser;
  problem->m = 2;
  for (Part part = PART_SPEED; part <= PART_D; part++) {
    const Span span = PartSpan(problem, part);

    PetscCall(CompilePart(problem, part, 1, &span));
  }
  for (Part part = PART_L; problem->origin.paper_case && part <= PART_D; part++)
    if (!IsAsInCase(problem, part)) problem->origin.changed = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rows of m entries, with an optional semicolon after the last. */
static PetscErrorCode SplitMatrix(Span matrix, int m, Span entries[], int *rows)
{
  PetscFunctionBeginUser;
  *rows = 0;
  for (Span row; SpanNext(&matrix, ';', &row); (*rows)++) {
    const int length = SpanCount(row, ',');

    for (Span entry, rest = row; length != m && SpanNext(&rest, ',', &entry);) PetscCall(SpanCheck(entry));
    CheckInput(length == m,
               "%s: row %d has %d %s, but needs %d, one for each row of -system_A; ',' parts entries and "
               "';' parts rows (quote it in a shell)",
               matrix.option, *rows + 1, length, length == 1 ? "entry" : "entries", m);
    CheckInput(*rows < m, "%s has more rows than the system has unknowns (%d)", matrix.option, m);
    for (int j = 0; j < m; j++) (void)SpanNext(&row, ',', &entries[*rows * m + j]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CompileMatrix(SbpProblem problem, Part part, char *text)
{
  Span entries[MAX_WAVES * MAX_WAVES];
  int rows = 0;

  PetscFunctionBeginUser;
  MatrixTextNormalize(text);
  const Span matrix = SpanOfList(problem->options[part], text);

  if (part == PART_SYSTEM_A) problem->m = SpanCount(matrix, ';');
  CheckInput(problem->m <= MAX_WAVES, "%s has %d rows, but a system may have at most %d unknowns", matrix.option,
             problem->m, MAX_WAVES);
  PetscCall(SplitMatrix(matrix, problem->m, entries, &rows));
  CheckInput(part != PART_SYSTEM_B || rows == problem->m, "%s has %d of the %d rows that -system_A has; ';' parts rows",
             matrix.option, rows, problem->m);
  PetscCall(CompilePart(problem, part, rows * problem->m, entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CompileSystem(SbpProblem problem)
{
  PetscFunctionBeginUser;
  for (Part part = PART_SYSTEM_A; part <= PART_BC_RIGHT; part++) {
    char *copy;

    PetscCall(PetscStrallocpy(problem->texts[part], &copy));
    const PetscErrorCode error = copy ? CompileMatrix(problem, part, copy) : PETSC_SUCCESS;

    (void)PetscFree(copy);
    PetscCall(error);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Define(SbpProblem problem, const char *own_model, bool from_options)
{
  PetscFunctionBeginUser;
  if (from_options) PetscCall(ReadTexts(problem, own_model));
  else PetscCall(DecodeModel(problem, own_model, strlen(own_model)));
  if (problem->texts[PART_PROFILE]) PetscCall(ReadProfile(problem));
  PetscCall(BuildScope(problem));
  if (problem->form == FORM_SYSTEM) PetscCall(CompileSystem(problem));
  if (problem->form == FORM_PAPER) PetscCall(CompilePaperForm(problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The model and its name may belong to the problem, or be NULL. After an error the problem is undefined. */
static PetscErrorCode Redefine(SbpProblem problem, const char *model, const char *name, bool from_options)
{
  char *model_copy, *name_copy;

  PetscFunctionBeginUser;
  PetscCall(PetscStrallocpy(model, &model_copy));
  PetscCall(PetscStrallocpy(name, &name_copy));
  PetscCall(ProblemReset(problem));
  problem->model_name = name_copy;
  const PetscErrorCode error = Define(problem, model_copy, from_options);

  (void)PetscFree(model_copy);
  if (error) (void)ProblemReset(problem);
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpProblemSetFromOptions(SbpProblem problem)
{
  PetscFunctionBeginUser;
  PetscCheck(problem, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The problem is NULL");
  if (problem->form == FORM_CALLBACK || problem->form == FORM_NETWORK) PetscFunctionReturn(PETSC_SUCCESS);
  CallGuarded(
      Redefine(problem, problem->model_name ? problem->texts[PART_EQUATIONS] : NULL, problem->model_name, true));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpProblemSetModel(SbpProblem problem, const char text[], const char name[])
{
  PetscFunctionBeginUser;
  PetscCheck(problem && text, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The problem or its text is NULL");
  CallGuarded(Redefine(problem, text, name ? name : "model", false));
  PetscFunctionReturn(PETSC_SUCCESS);
}
