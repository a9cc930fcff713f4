/* The life of an SbpProblem: its definition through the library, its parameters, and its network. */
#include "base/guard.h"
#include "input/program.h"
#include "model/gauge.h"
#include "model/problem_impl.h"

PetscErrorCode SbpProblemCreate(MPI_Comm comm, SbpProblem *problem)
{
  PetscFunctionBeginUser;
  PetscCheck(problem, comm, PETSC_ERR_ARG_NULL, "SbpProblemCreate() needs a place for the problem");
  PetscCall(PetscNew(problem));
  PetscCall(PetscCommDuplicate(comm, &(*problem)->comm, NULL));
  PetscCall(ProblemReset(*problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Release(SbpProblem problem)
{
  PetscFunctionBeginUser;
  PetscCall(NetworkDestroy(&problem->network));
  PetscCall(NetworkDestroy(&problem->gauged));
  if (problem->form == FORM_NETWORK) PetscCall(ReleaseNetworkForm(problem));
  PetscCall(LinearSystemClear(&problem->system));
  PetscCall(NotesClear(&problem->warnings));
  for (int part = 0; part < PART_COUNT; part++) {
    PetscCall(FormulaDestroy(&problem->formulas[part]));
    PetscCall(PetscFree(problem->texts[part]));
  }
  PetscCall(EquationsDestroy(&problem->equations));
  PetscCall(PetscFree(problem->model_name));
  PetscCall(ScopeClear(&problem->scope));
  if (problem->table) PetscCall(TableDestroy(&problem->table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The bare scope serves the numeric options of a problem that has no names of its own. */
PetscErrorCode ProblemReset(SbpProblem problem)
{
  PetscFunctionBeginUser;
  PetscCall(Release(problem));
  *problem = (struct SbpProblemImpl){.comm = problem->comm,
                                     .prefix = problem->prefix,
                                     .profile_text = problem->profile_text,
                                     .profile_name = problem->profile_name,
                                     .builds = problem->builds};
  PetscCall(ScopeStart(&problem->scope, NULL));
  PetscCall(ScopeFinish(&problem->scope));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpProblemDestroy(SbpProblem *problem)
{
  PetscFunctionBeginUser;
  if (!problem || !*problem) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Release(*problem));
  PetscCall(PetscFree((*problem)->prefix));
  PetscCall(PetscFree((*problem)->profile_text));
  PetscCall(PetscFree((*problem)->profile_name));
  PetscCall(PetscCommDestroy(&(*problem)->comm));
  PetscCall(PetscFree(*problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpProblemSetSystem(SbpProblem problem, PetscInt m, PetscReal L, SbpCoefficients coefficients,
                                   void *context)
{
  PetscFunctionBeginUser;
  PetscCheck(problem && coefficients, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The problem or its callback is NULL");
  CheckInput(m >= 1 && m <= MAX_WAVES, "m is %" PetscInt_FMT ", but a system has from 1 to %d unknowns", m, MAX_WAVES);
  CheckInput(L > 0 && isfinite(L), "L is %.6g, but the length must be positive and finite", L);
  PetscCall(ProblemReset(problem));
  problem->form = FORM_CALLBACK;
  problem->m = (int)m;
  problem->origin.general = true;
  problem->callback = (Callback){.coefficients = coefficients, .context = context, .L = L};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpProblemSetBoundary(SbpProblem problem, SbpEnd end, PetscInt rows, const PetscReal C[])
{
  PetscFunctionBeginUser;
  PetscCheck(problem && (C || rows == 0), PETSC_COMM_SELF, PETSC_ERR_ARG_NULL,
             "The problem or its conditions are NULL");
  PetscCheck(problem->callback.coefficients, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONGSTATE,
             "Call SbpProblemSetSystem() first");
  CheckInput(end == SBP_LEFT || end == SBP_RIGHT, "the end must be SBP_LEFT or SBP_RIGHT");
  CheckInput(rows >= 0 && rows <= problem->m,
             "%" PetscInt_FMT " conditions are given at one end, but it takes from 0 to m = %d", rows, problem->m);
  problem->callback.rows[end] = (int)rows;
  for (PetscInt k = 0; k < rows * problem->m; k++) problem->callback.conditions[end][k] = C[k];
  problem->built = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpProblemSetOptionsPrefix(SbpProblem problem, const char prefix[])
{
  PetscFunctionBeginUser;
  PetscCheck(problem, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The problem is NULL");
  PetscCall(OptionsPrefixSet(&problem->prefix, prefix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpProblemSetProfile(SbpProblem problem, const char text[], const char name[])
{
  PetscFunctionBeginUser;
  PetscCheck(problem && text, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The problem or its table is NULL");
  PetscCall(PetscFree(problem->profile_text));
  PetscCall(PetscFree(problem->profile_name));
  PetscCall(PetscStrallocpy(text, &problem->profile_text));
  PetscCall(PetscStrallocpy(name ? name : "table", &problem->profile_name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

long ProblemBuildCount(SbpProblem problem)
{
  return problem->builds;
}

MPI_Comm ProblemComm(SbpProblem problem)
{
  return problem->comm;
}

const char *ProblemPrefix(SbpProblem problem)
{
  return problem->prefix;
}

const Notes *ProblemWarnings(SbpProblem problem)
{
  return &problem->warnings;
}

ProblemOrigin ProblemGetOrigin(SbpProblem problem)
{
  return problem->origin;
}

Graph *ProblemGetGraph(SbpProblem problem)
{
  return &problem->scope.graph;
}

PetscErrorCode ProblemGetSettings(SbpProblem problem, int *count, const ProblemSetting **settings)
{
  PetscFunctionBeginUser;
  *count = problem->setting_count;
  *settings = problem->settings;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindParameter(SbpProblem problem, const char *name, Symbol **symbol)
{
  PetscFunctionBeginUser;
  *symbol = ScopeFind(&problem->scope, name);
  if (problem->origin.model) {
    const char *nearest = *symbol ? NULL : ScopeSuggest(&problem->scope, name, false);

    CheckInput(*symbol || !nearest, "'%.70s' is not a constant of the model; did you mean '%s'?", name, nearest);
    CheckInput(*symbol, "'%.70s' is not a constant of the model; define it there, as in %.70s = 1", name, name);
    CheckInput(!(*symbol)->varies, "'%s' is not a constant, so it is not a parameter; name a constant in it", name);
    CheckInput(cimag(problem->scope.graph.at[(*symbol)->node].value) == 0,
               "'%s' is complex, but a parameter is real; name its real part, its modulus or its phase", name);
  }
  CheckInput(*symbol, "'%.70s' is not a parameter; use %s or a constant that -define %.70s=... names", name,
             problem->origin.general ? "L" : "L, R0, RL", name);
  CheckInput(!(*symbol)->varies, "'%s' varies with x or t, so it is not a parameter; use a constant of -define", name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemGetParameter(SbpProblem problem, const char *name, double *value)
{
  Symbol *symbol;

  PetscFunctionBeginUser;
  PetscCall(FindParameter(problem, name, &symbol));
  *value = symbol->value;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemSetParameter(SbpProblem problem, const char *name, double value)
{
  Symbol *symbol;

  PetscFunctionBeginUser;
  PetscCall(FindParameter(problem, name, &symbol));
  if (value != symbol->value) problem->origin.changed = problem->origin.paper_case != NULL;
  ScopePin(&problem->scope, symbol, value);
  problem->built = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemSaveParameter(SbpProblem problem, const char *name, ParameterState *state)
{
  Symbol *symbol;

  PetscFunctionBeginUser;
  PetscCall(FindParameter(problem, name, &symbol));
  *state = (ParameterState){symbol->value, problem->scope.graph.at[symbol->node].pinned, problem->origin.changed};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemRestoreParameter(SbpProblem problem, const char *name, const ParameterState *state)
{
  PetscFunctionBeginUser;
  PetscCall(ProblemSetParameter(problem, name, state->value));
  problem->scope.graph.at[ScopeFind(&problem->scope, name)->node].pinned = state->pinned;
  problem->origin.changed = state->changed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindBreaks(SbpProblem problem, double L, Places *breaks)
{
  PetscFunctionBeginUser;
  for (Part part = PART_SPEED; part <= PART_BC_RIGHT; part++) {
    const double *own = NULL;
    int count = 0;

    if (problem->formulas[part]) PetscCall(FormulaSetInterval(problem->formulas[part], 0, L, &count, &own));
    for (int i = 0; part <= PART_SYSTEM_B && i < count; i++) PetscCall(PlacesInsert(breaks, own[i]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StateOneInterval(SbpProblem problem)
{
  Places breaks = {0};
  double L = problem->callback.L;

  PetscFunctionBeginUser;
  if (problem->form != FORM_CALLBACK) PetscCall(ProblemGetParameter(problem, "L", &L));
  CheckInput(L > 0 && isfinite(L), "%s is %.6g, but the length must be positive and finite", problem->options[PART_L],
             L);
  CheckInput(L >= 1 / MAX_LENGTH && L <= MAX_LENGTH, "%s is %.6g; choose units in which it lies between %g and %g",
             problem->form == FORM_CALLBACK ? "L" : problem->options[PART_L], L, 1 / MAX_LENGTH, MAX_LENGTH);
  if (problem->table) PetscCall(TableCheckCovers(problem->table, 0, L));
  if (problem->table) PetscCall(TableCheckUnits(problem->table, 0, L, &problem->warnings));
  PetscCall(FindBreaks(problem, L, &breaks));
  Interval interval = {
      .m = problem->m, .to = L, .functions.context = problem, .break_count = breaks.count, .breaks = breaks.x};
  const PetscErrorCode error = (problem->form == FORM_PAPER ? StatePaperForm : StateSystemForm)(problem, &interval);

  (void)PlacesClear(&breaks);
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A misspelled name in -define would otherwise change nothing, in silence, and a k_t that was never defined be 0. */
static PetscErrorCode StateModel(SbpProblem problem)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < problem->scope.count; i++) {
    const Symbol *symbol = problem->scope.symbols[i];

    if (symbol->kind == SYMBOL_DEFINITION && !symbol->definition.in_model && !symbol->used && !symbol->replaces)
      PetscCall(NotesAdd(&problem->warnings, "%s gives %s, which the model does not use; check its spelling.",
                         symbol->definition.option, symbol->name));
    if (symbol->derivative.text && symbol->definition.in_model)
      PetscCall(NotesAdd(
          &problem->warnings,
          "%.*s is read as a derivative of the constant %s, which is 0; if it is a name of its own, define it.",
          Spelled(symbol->derivative), symbol->name));
  }
  PetscCall(EquationsLinearize(problem->equations, &problem->system, &problem->warnings));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The one place where the spellings meet. */
static PetscErrorCode StateLinearSystem(SbpProblem problem)
{
  PetscFunctionBeginUser;
  PetscCheck(problem->form != FORM_NONE, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONGSTATE,
             "The problem is not defined; call SbpProblemSetSystem() or SbpProblemSetFromOptions() first");
  if (problem->form == FORM_NETWORK) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(LinearSystemClear(&problem->system));
  if (problem->form == FORM_MODEL) PetscCall(StateModel(problem));
  else PetscCall(StateOneInterval(problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemGetNetwork(SbpProblem problem, const Network **network)
{
  PetscFunctionBeginUser;
  if (!problem->built) {
    PetscCall(NetworkDestroy(&problem->network));
    PetscCall(NetworkDestroy(&problem->gauged));
    PetscCall(NotesClear(&problem->warnings));
    PetscCall(StateLinearSystem(problem));
    PetscCall(NetworkBuild(&problem->system, CUT_FULLY, &problem->network));
    problem->built = true;
    problem->gauge_sought = false;
    problem->builds++;
  }
  *network = &problem->network;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemGetNetworkWithEnergy(SbpProblem problem, const Network **network)
{
  PetscFunctionBeginUser;
  PetscCall(ProblemGetNetwork(problem, network));
  PetscCall(NetworkFitEnergy(&problem->network));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemGetGaugedNetwork(SbpProblem problem, const Network **network)
{
  bool found = false;
  double rate = 0;

  PetscFunctionBeginUser;
  PetscCall(ProblemGetNetwork(problem, network));
  if (!problem->gauge_sought) PetscCall(GaugeFind(*network, &found, &rate));
  if (found) {
    PetscCall(NetworkDestroy(&problem->gauged));
    PetscCall(NetworkBuild(&problem->system, CUT_FULLY, &problem->gauged));
    PetscCall(GaugeApply(rate, &problem->gauged));
  }
  problem->gauge_sought = true;
  if (problem->gauged.count > 0) *network = &problem->gauged;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemCreatePlainNetwork(SbpProblem problem, Network *network)
{
  const Network *full;

  PetscFunctionBeginUser;
  PetscCall(ProblemGetNetwork(problem, &full));
  PetscCall(NetworkBuild(&problem->system, problem->form <= FORM_CALLBACK ? CUT_SELDOM : CUT_GRADED, network));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpProblemView(SbpProblem problem, PetscViewer viewer)
{
  const Network *network;
  PetscBool ascii;

  PetscFunctionBeginUser;
  PetscCheck(problem, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The problem is NULL");
  if (!viewer) PetscCall(PetscViewerASCIIGetStdout(problem->comm, &viewer));
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  CallGuarded(ProblemGetNetwork(problem, &network));
  if (ascii) CallGuarded(NetworkView(network, viewer));
  if (ascii && problem->equations) CallGuarded(EquationsView(problem->equations, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
