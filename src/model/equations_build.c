/* From the linearized model to a LinearSystem, with the parameters as they are. */
#include "input/operations.h"
#include "input/singularities.h"
#include "model/equations_impl.h"

static PetscErrorCode CheckPlaces(const Equations *equations, const Relation *relation)
{
  char name[MAX_LABEL];

  PetscFunctionBeginUser;
  for (const SymbolicTerm *term = relation->terms; term && term < relation->terms + relation->count; term++) {
    const double delay = RealAt(equations, term->delay);
    int side;

    CheckSpan(!(delay < 0), relation->form.text,
              "%s has the negative delay %.6g, and so lies in the future; write t - tau with tau >= 0",
              AtomName(equations, term->atom, name), delay);
    CheckSpan(isfinite(delay), relation->form.text, "a delay is not a finite real number; mend its definition");
    if (term->term.kind != TERM_POINT) continue;
    const Block *block = &equations->blocks[term->term.interval];
    const double x = PlaceOfAtom(equations, term->atom, &side);

    CheckSpan((x > block->from && x < block->to) || (side == 0 && (x == block->from || x == block->to)),
              relation->form.text, "%s lies outside the interval of %s, which is %.10g .. %.10g; choose a point in it",
              AtomName(equations, term->atom, name), SymbolOfAtom(equations, term->atom)->name, block->from, block->to);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A constant may be taken at a point, since -define may have made it one; but k(1 + a) is more likely a product. */
static PetscErrorCode CheckPointUse(const Equations *equations, const PointUse *use)
{
  const double x = RealAt(equations, use->place);
  const char *name = use->symbol->name;
  bool inside = false, named = false;

  PetscFunctionBeginUser;
  for (const Block *block = equations->blocks; block < equations->blocks + equations->model.domain_count; block++) {
    named |= NearlyEqual(x, block->from) || NearlyEqual(x, block->to);
    inside |= named || (x > block->from && x < block->to);
  }
  for (int i = 0; !use->symbol->varies && i < equations->atoms.count; i++) {
    const Vertex *v = &equations->graph->at[equations->atoms.nodes[i]];

    named |= v->op == OP_POINT && NearlyEqual(x, RealAt(equations, v->a));
  }
  CheckSpan(use->symbol->varies || named || (inside && use->symbol->replaces), use->text,
            "%s is a constant, and takes no argument; write %s alone, or %s*(...) for a product", name, name, name);
  CheckSpan(inside, use->text, "%s is taken at x = %.10g, which is outside the interval; for a product write %s*(...)",
            name, x, name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddInterval(Block *block, LinearSystem *system)
{
  Interval interval = {.m = block->m,
                       .from = block->from,
                       .to = block->to,
                       .functions = BlockFunctions(block),
                       .sources = block->sources.count,
                       .integrals = block->weights.count / block->m,
                       .continuous = block->fluxes.count,
                       .has_energy = block->owner->model.energy.count > 0,
                       .break_count = block->breaks.count,
                       .breaks = block->breaks.x};

  PetscFunctionBeginUser;
  for (int k = 0; k < block->m; k++)
    (void)snprintf(interval.fields[k], MAX_LABEL, "%s", block->domain->fields[k]->name);
  PetscCall(PetscArraycpy(interval.source, block->source, interval.sources));
  for (int which = 0; which < PROGRAM_COUNT; which++)
    PetscCall(ProgramPatch(&block->programs[which], block->from, block->to));
  PetscCall(LinearSystemAddInterval(system, &interval));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddScalars(const Equations *equations, LinearSystem *system)
{
  const Statements *model = &equations->model;
  char name[MAX_LABEL];

  PetscFunctionBeginUser;
  for (int i = 0; i < model->scalar_count; i++)
    PetscCall(LinearSystemAddScalar(system, model->scalars[i]->name,
                                    model->scalars[i]->input ? SCALAR_INPUT : SCALAR_UNKNOWN));
  for (int i = 0; i < model->outputs.count; i++) {
    (void)snprintf(name, sizeof name, "%.*s", Spelled(model->outputs.at[i].name));
    PetscCall(LinearSystemAddScalar(system, name, SCALAR_OUTPUT));
  }
  for (int i = 0; i < equations->auxiliaries.count; i++)
    PetscCall(
        LinearSystemAddScalar(system, AtomName(equations, equations->auxiliaries.nodes[i], name), SCALAR_AUXILIARY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For a term that stands for u_x at a point. */
static PetscErrorCode AppendSlope(Block *block, Span text, Term slope, double x, Condition *condition)
{
  const int m = block->m;
  Complex factors[2 * MAX_WAVES + MAX_SOURCES];

  PetscFunctionBeginUser;
  PetscCall(SlopeFromEquations(block, text, slope.index, x, factors));
  for (int j = 0; j < 2 * m + block->sources.count; j++) {
    Term term = j < 2 * m ? slope : (Term){.kind = TERM_SCALAR, .delay = slope.delay};

    term.index = j < 2 * m ? j % m : block->source[j - 2 * m];
    term.rate = j / m == 1;
    term.factor = slope.factor * factors[j];
    if (factors[j] != 0) PetscCall(ConditionAppend(condition, term));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillCondition(Equations *equations, const Relation *relation, Condition *condition)
{
  const Span text = relation->form.text;
  char name[MAX_LABEL], hint[MAX_LABEL];

  PetscFunctionBeginUser;
  SpanLabel(text, text.start, MAX_LABEL, condition->label);
  ProgramStep(&relation->factors, 0, 0);
  for (const SymbolicTerm *symbolic = relation->terms; symbolic && symbolic < relation->terms + relation->count;
       symbolic++)
    CheckSpan(isfinite(cabs(equations->graph->at[symbolic->factor].value)), text,
              "the factor of %s is not finite%s; mend the definitions%s", AtomName(equations, symbolic->atom, name),
              BaseHint(equations, &relation->form, hint), equations->based ? " or the base" : "");
  for (const SymbolicTerm *symbolic = relation->terms; symbolic && symbolic < relation->terms + relation->count;
       symbolic++) {
    Term term = symbolic->term;

    term.factor = equations->graph->at[symbolic->factor].value;
    term.delay = RealAt(equations, symbolic->delay) + 0.0;
    if (term.kind == TERM_POINT) term.x = PlaceOfAtom(equations, symbolic->atom, &term.side);
    if (equations->graph->at[symbolic->atom].nx == 0) PetscCall(ConditionAppend(condition, term));
    else
      PetscCall(AppendSlope(&equations->blocks[term.interval], text, term, SampledPlace(equations, symbolic->atom),
                            condition));
  }
  if (relation->ends.results.count > 0) PetscCall(AppendEndTerms(equations, relation, condition));
  condition->by_parts = relation->ends.results.count > 0;
  condition->defines = relation->defines >= 0;
  if (condition->defines)
    PetscCall(ConditionAppend(condition, (Term){.kind = TERM_SCALAR, .index = relation->defines, .factor = -1}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The relations come first, in the order of their data. */
static PetscErrorCode AddConditions(Equations *equations, LinearSystem *system)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < equations->relation_count; i++) {
    Condition condition = {0};
    PetscErrorCode error = FillCondition(equations, &equations->relations[i], &condition);

    if (!error) error = LinearSystemAddCondition(system, &condition);
    (void)PetscFree(condition.terms);
    PetscCall(error);
  }
  for (int i = 0; i < equations->model.scalar_count; i++) {
    const Symbol *symbol = equations->model.scalars[i];
    Condition condition = {.count = 1, .terms = &(Term){.kind = TERM_SCALAR, .index = i, .factor = 1}, .defines = true};

    SpanLabel(symbol->definition, symbol->definition.start, MAX_LABEL, condition.label);
    if (symbol->input) PetscCall(LinearSystemAddCondition(system, &condition));
  }
  for (int i = equations->conditions; i < equations->conditions + equations->model.outputs.count; i++)
    PetscCall(LinearSystemSeparateRates(system, i, equations->relations[i].defines));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Data(void *context, double t, Complex g[])
{
  Equations *equations = context;

  PetscFunctionBeginUser;
  PetscCall(LoadTime(equations, &equations->data, t));
  ProgramRun(&equations->data, 0, t, g);
  for (int i = 0; i < equations->data.results.count; i++) {
    CheckSpan(isfinite(cabs(g[i])), equations->relations[i].form.text,
              "the data are not finite at t = %.6g; mend their formula", t);
    g[i] = -g[i];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only a density's diagonal is checked, and at a few places: enough to catch a wrong sign or a forgotten square. */
static PetscErrorCode AddEnergy(Equations *equations, LinearSystem *system)
{
  enum { SAMPLES = 17 };
  const Span text = equations->model.energy.at[0].text;
  bool positive = false, negative = false;

  PetscFunctionBeginUser;
  system->has_energy = true;
  ProgramStep(&equations->energy, 0, 0);
  for (int i = 0; i < equations->energy.results.count; i++) {
    const EnergyTerm term = equations->energy_terms[i];
    const Complex half = equations->graph->at[equations->energy.results.nodes[i]].value / 2;

    CheckSpan(isfinite(cabs(half)), text, "a factor in the energy is not finite; mend the definitions");
    positive |= term.row == term.column && creal(half) > 0;
    negative |= term.row == term.column && creal(half) < 0;
    PetscCall(LinearSystemAddEnergy(system, (EnergyTerm){term.row, term.column, half}));
    PetscCall(LinearSystemAddEnergy(system, (EnergyTerm){term.column, term.row, conj(half)}));
  }
  for (const Block *block = equations->blocks; block < equations->blocks + equations->model.domain_count; block++)
    for (int i = 0; i < SAMPLES; i++) {
      Complex E[MAX_WAVES * MAX_WAVES];

      ProgramRun(&block->programs[MATRIX_ENERGY], block->from + (block->to - block->from) * (i + 0.5) / SAMPLES, 0, E);
      for (int k = 0; k < block->m; k++) {
        positive |= creal(E[k * block->m + k]) > 0;
        negative |= !(creal(E[k * block->m + k]) >= 0);
      }
    }
  CheckSpan(positive && !negative, text,
            "the energy must be a sum of squares with positive factors, as in integral(p^2/K + rho*u^2) + m*z^2");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A table must cover every place where it is read. */
static PetscErrorCode CheckTable(const Equations *equations, Notes *warnings)
{
  const Graph *graph = equations->graph;
  double range[2] = {INFINITY, -INFINITY};

  PetscFunctionBeginUser;
  for (const Block *block = equations->blocks; block < equations->blocks + equations->model.domain_count; block++) {
    for (int which = 0; which < PROGRAM_COUNT; which++) WidenTableRange(block, &block->programs[which], range);
    WidenTableRange(block, &block->base, range);
  }
  const bool along = range[0] < range[1];

  for (int i = 0; i < equations->relation_count; i++) WidenTableRangeAt(&equations->relations[i].factors, 0, range);

  for (const Vertex *v = graph->at; v < graph->at + graph->count; v++)
    if (v->op == OP_TABLE && !(v->uses & USES_VARIABLE)) {
      range[0] = fmin(range[0], RealAt(equations, v->a));
      range[1] = fmax(range[1], RealAt(equations, v->a));
    }
  if (range[0] <= range[1]) PetscCall(TableCheckCovers(graph->table, range[0], range[1]));
  if (along) PetscCall(TableCheckUnits(graph->table, range[0], range[1], warnings));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EquationsLinearize(Equations *equations, LinearSystem *system, Notes *warnings)
{
  const Scope *scope = equations->scope;

  PetscFunctionBeginUser;
  equations->graph->work = 0;
  PetscCall(UpdateConstants(equations));
  PetscCall(UpdateIntervals(equations));
  for (int i = 0; i < equations->relation_count; i++) PetscCall(CheckPlaces(equations, &equations->relations[i]));
  for (int i = 0; i < scope->point_use_count; i++) PetscCall(CheckPointUse(equations, &scope->point_uses[i]));
  if (equations->model.steady.count > 0) PetscCall(SteadySolve(equations, warnings));
  else LoadGivenScalars(equations, false);
  PetscCall(LoadAtoms(equations));
  if (scope->graph.table) PetscCall(CheckTable(equations, warnings));
  if (equations->based) PetscCall(CheckBase(equations, warnings));
  PetscCall(WarnOfJumps(equations, warnings));
  CheckInput(!scope->graph.full, "%s: the derivatives have grown past a million operations; simplify the model",
             equations->model.name);
  for (int i = 0; i < equations->model.domain_count; i++) PetscCall(AddInterval(&equations->blocks[i], system));
  PetscCall(AddScalars(equations, system));
  PetscCall(AddConditions(equations, system));
  for (int i = 0; i < equations->model.domain_count; i++) PetscCall(AddFluxConditions(&equations->blocks[i], system));
  if (equations->model.energy.count > 0) PetscCall(AddEnergy(equations, system));
  system->data = equations->data.results.count > 0 ? Data : NULL;
  system->context = equations;
  PetscFunctionReturn(PETSC_SUCCESS);
}
