/* The state about which a model is linearized, as the values of its atoms. */
#include "input/operations.h"
#include "input/singularities.h"
#include "linalg/series.h"
#include "model/equations_impl.h"

int PanelOf(const Panels *panels, double x)
{
  int low = 0;

  for (int high = panels->count; high - low > 1;) {
    const int middle = (low + high) / 2;

    if (x < panels->edges[middle]) high = middle;
    else low = middle;
  }
  return low;
}

void PanelBasis(const Panels *panels, int panel, double x, double T[PANEL_TERMS], double slope[PANEL_TERMS])
{
  const double a = panels->edges[panel], b = panels->edges[panel + 1], u = ((x - a) - (b - x)) / (b - a);

  T[0] = 1, T[1] = u, slope[0] = 0, slope[1] = 2 / (b - a);
  for (int j = 2; j < PANEL_TERMS; j++) {
    T[j] = 2 * u * T[j - 1] - T[j - 2];
    slope[j] = 2 * slope[1] * T[j - 1] + 2 * u * slope[j - 1] - slope[j - 2];
  }
}

PetscErrorCode PanelsClear(Panels *panels)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(panels->edges));
  PetscCall(PetscFree(panels->coefficients));
  panels->count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void PanelsEval(const Panels *panels, int m, int panel, double x, Complex values[])
{
  const Complex *c = panels->coefficients + (size_t)panel * (size_t)m * PANEL_TERMS;
  double T[PANEL_TERMS], slope[PANEL_TERMS];

  PanelBasis(panels, panel, x, T, slope);
  for (int k = 0; k < m; k++, c += PANEL_TERMS) {
    values[k] = values[m + k] = 0;
    for (int j = PANEL_TERMS - 1; j >= 0; j--) values[k] += c[j] * T[j], values[m + k] += c[j] * slope[j];
  }
}

void BaseAt(const Block *block, double x, Complex values[])
{
  if (block->steady.count == 0) ProgramRun(&block->base, x, 0, values);
  else PanelsEval(&block->steady, block->m, PanelOf(&block->steady, x), x, values);
}

void LoadFields(void *context, double x)
{
  const Block *block = context;
  Vertex *at = block->owner->graph->at;
  Complex values[2 * MAX_WAVES];

  BaseAt(block, x, values);
  for (int k = 0; k < block->m; k++) {
    at[block->values[k]].value = values[k];
    at[block->slopes[k]].value = values[block->m + k];
  }
}

double PlaceOfAtom(const Equations *equations, Node atom, int *side)
{
  const Block *block = &equations->blocks[SymbolOfAtom(equations, atom)->interval];
  const double x = RealAt(equations, equations->graph->at[atom].a), near = Nearness(block);
  const bool left = fabs(x - block->from) <= near, right = fabs(x - block->to) <= near;

  *side = equations->graph->at[atom].side;
  if (!left && !right) return x;
  if (*side == (left ? 1 : -1)) *side = 0;
  return left ? block->from : block->to;
}

double SampledPlace(const Equations *equations, Node atom)
{
  const Block *block = &equations->blocks[SymbolOfAtom(equations, atom)->interval];
  int side;
  const double x = PlaceOfAtom(equations, atom, &side);

  return x == block->from || x == block->to ? x : Beside(x, side ? side : -1);
}

void LoadPointsAndScalars(Equations *equations)
{
  for (int i = 0; i < equations->atoms.count; i++) {
    const Node atom = equations->atoms.nodes[i];
    Vertex *v = &equations->graph->at[atom];
    Complex values[2 * MAX_WAVES];

    if (v->op == OP_INTEGRAL || v->nt > 0 || v->nx > 1) continue;
    const Symbol *symbol = SymbolOfAtom(equations, atom);

    if (v->op == OP_SCALAR) v->value = equations->scalars[symbol->slot];
    else {
      const Block *block = &equations->blocks[symbol->interval];

      BaseAt(block, SampledPlace(equations, atom), values);
      v->value = values[v->nx * block->m + symbol->slot];
    }
  }
}

void WidenTableRangeAt(const Program *program, double x, double range[2])
{
  const Vertex *at = program->graph->at;

  ProgramStep(program, x, 0);
  for (int i = 0; i < program->steps.count; i++) {
    const Vertex *v = &at[program->steps.nodes[i]];

    if (v->op != OP_TABLE || v->uses & USES_T) continue;
    range[0] = fmin(range[0], creal(at[v->a].value));
    range[1] = fmax(range[1], creal(at[v->a].value));
  }
}

void WidenTableRange(const Block *block, const Program *program, double range[2])
{
  enum { SAMPLES = 32 }; /* the place is x, or as a rule a monotonic function of it */

  for (int i = 0; block->owner->graph->table && program->steps.count > 0 && i <= SAMPLES; i++)
    WidenTableRangeAt(program, block->from + (block->to - block->from) * i / SAMPLES, range);
}

/* A function of x on an interval, for SeriesFit(). */
typedef struct {
  Program program;
  Places breaks;
  double from, t;
} Integrand;

static PetscErrorCode SampleIntegrand(double x, double values[], void *context)
{
  const Integrand *integrand = context;
  Complex value;

  PetscFunctionBeginUser;
  ProgramRun(&integrand->program, integrand->from + x, integrand->t, &value);
  values[0] = creal(value);
  values[1] = cimag(value);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FitOnBlock(Block *block, Node node, double t, Series *series)
{
  Integrand integrand = {.from = block->from, .t = t};
  char label[MAX_LABEL], name[2 * MAX_LABEL];
  double range[2] = {INFINITY, -INFINITY};

  PetscFunctionBeginUser;
  SpanLabel(block->domain->text, block->domain->text.start, sizeof label, label);
  (void)snprintf(name, sizeof name, "%s: an integrand or a coefficient, with x counted from the left end,", label);
  PetscCall(CompileFor(block->owner, block, &(Nodes){1, &node}, &integrand.program));
  PetscCall(ProgramPatch(&integrand.program, block->from, block->to));
  PetscCall(ProgramFindBreaks(&integrand.program, block->from, block->to, &integrand.breaks));
  for (int i = 0; integrand.program.load && i < block->breaks.count; i++)
    PetscCall(PlacesInsert(&integrand.breaks, block->breaks.x[i]));
  for (int i = 0; i < integrand.breaks.count; i++) integrand.breaks.x[i] -= block->from;
  const PetscErrorCode error = SeriesFit(&(SeriesSource){.function = SampleIntegrand,
                                                         .context = &integrand,
                                                         .width = 2,
                                                         .L = block->to - block->from,
                                                         .name = name,
                                                         .break_count = integrand.breaks.count,
                                                         .breaks = integrand.breaks.x},
                                         series);

  WidenTableRange(block, &integrand.program, range);
  (void)ProgramClear(&integrand.program);
  (void)PlacesClear(&integrand.breaks);
  PetscCall(error);
  if (range[0] <= range[1]) PetscCall(TableCheckCovers(block->owner->graph->table, range[0], range[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeIntegral(Equations *equations, Node atom, double t)
{
  const Vertex v = equations->graph->at[atom];
  Block *block = &equations->blocks[v.index];
  Series integrand = {0}, integral = {0};
  double parts[2];

  PetscFunctionBeginUser;
  PetscCall(FitOnBlock(block, v.a, t - RealAt(equations, v.b), &integrand));
  PetscCall(SeriesIntegrate(&integrand, &integral));
  SeriesEval(&integral, block->to - block->from, parts);
  equations->graph->at[atom].value = parts[0] + I * parts[1];
  PetscCall(SeriesDestroy(&integrand));
  PetscCall(SeriesDestroy(&integral));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetEnds(const Equations *equations, Block *block)
{
  PetscFunctionBeginUser;
  block->from = RealAt(equations, block->domain->from);
  block->to = RealAt(equations, block->domain->to);
  CheckSpan(block->from < block->to && isfinite(block->to - block->from), block->domain->text,
            "the interval is %.10g .. %.10g, but its ends must be real and finite, and the left one comes first",
            block->from, block->to);
  CheckSpan(block->to - block->from < MAX_LENGTH && block->to - block->from > 1 / MAX_LENGTH, block->domain->text,
            "the length is %.6g; choose units in which it lies between 1e-100 and 1e100", block->to - block->from);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode UpdateConstants(Equations *equations)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < equations->atoms.count; i++) {
    const Node atom = equations->atoms.nodes[i];

    if (Uses(equations->graph, atom, USES_VARIABLE)) continue;
    PetscCall(SetEnds(equations, &equations->blocks[equations->graph->at[atom].index]));
    PetscCall(TakeIntegral(equations, atom, 0));
    ScopeRefresh(equations->scope, atom);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode UpdateIntervals(Equations *equations)
{
  PetscFunctionBeginUser;
  for (Block *block = equations->blocks; block < equations->blocks + equations->model.domain_count; block++) {
    PetscCall(SetEnds(equations, block));
    PetscCall(PlacesClear(&block->breaks));
    PetscCall(ProgramPatch(&block->base, block->from, block->to));
    if (equations->model.steady.count == 0)
      PetscCall(ProgramFindBreaks(&block->base, block->from, block->to, &block->breaks));
    for (int which = 0; which < PROGRAM_FORCE; which++)
      PetscCall(ProgramFindBreaks(&block->programs[which], block->from, block->to, &block->breaks));
    PetscCall(ProgramFindBreaks(&block->flux_factors, block->from, block->to, &block->breaks));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void LoadGivenScalars(Equations *equations, bool only_inputs)
{
  for (int i = 0; i < equations->model.scalar_count; i++) {
    const Symbol *symbol = equations->model.scalars[i];

    if (symbol->input || !only_inputs)
      equations->scalars[i] = equations->graph->at[equations->bases[equations->graph->at[symbol->node].index]].value;
  }
}

static PetscErrorCode TakeIntegrals(Equations *equations, int what, double t)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < equations->atoms.count; i++) {
    const Vertex *v = &equations->graph->at[equations->atoms.nodes[i]];

    if (v->op == OP_INTEGRAL && v->uses & what && (equations->based || !(v->uses & USES_LUMPED)))
      PetscCall(TakeIntegral(equations, equations->atoms.nodes[i], t));
  }
  equations->time = t;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoadAtoms(Equations *equations)
{
  PetscFunctionBeginUser;
  if (equations->based) LoadPointsAndScalars(equations);
  PetscCall(TakeIntegrals(equations, USES_VARIABLE, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoadTime(Equations *equations, const Program *program, double t)
{
  bool needed = false;

  PetscFunctionBeginUser;
  for (int i = 0; i < program->atoms.count; i++) needed |= Uses(equations->graph, program->atoms.nodes[i], USES_T);
  if (needed && t != equations->time) PetscCall(TakeIntegrals(equations, USES_T, t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *Shown(Complex value, char text[MAX_LABEL])
{
  (void)snprintf(text, MAX_LABEL, cimag(value) == 0 ? "%.10g" : "%.10g%+.10gi", creal(value) + 0.0, cimag(value));
  return text;
}

PetscErrorCode EquationsView(const Equations *equations, PetscViewer viewer)
{
  const char *label = equations->model.steady.count > 0 ? "steady state" : "base state";
  char left[MAX_LABEL], right[MAX_LABEL];

  PetscFunctionBeginUser;
  if (!equations->based) PetscFunctionReturn(PETSC_SUCCESS);
  for (const Block *block = equations->blocks; block < equations->blocks + equations->model.domain_count; block++) {
    Complex first[2 * MAX_WAVES], last[2 * MAX_WAVES], inside[2 * MAX_WAVES];

    BaseAt(block, block->from, first);
    BaseAt(block, block->to, last);
    BaseAt(block, block->from + (block->to - block->from) / M_E, inside);
    for (int k = 0; k < block->m; k++, label = "") {
      const char *name = block->domain->fields[k]->name;
      const double round_off = 16 * DBL_EPSILON * cabs(inside[k]);

      if (block->steady.count > 0 && cabs(first[k]) < round_off) first[k] = 0;
      if (block->steady.count > 0 && cabs(last[k]) < round_off) last[k] = 0;
      if (first[k] == last[k] && first[k] == inside[k])
        PetscCall(PetscViewerASCIIPrintf(viewer, "  %-12s %s = %s\n", label, name, Shown(first[k], left)));
      else
        PetscCall(PetscViewerASCIIPrintf(viewer, "  %-12s %s(%.10g) = %s, %s(%.10g) = %s\n", label, name, block->from,
                                         Shown(first[k], left), name, block->to, Shown(last[k], right)));
    }
  }
  for (int i = 0; i < equations->model.scalar_count; i++)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  %-12s %s = %s\n", "", equations->model.scalars[i]->name,
                                     Shown(equations->scalars[i], left)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
