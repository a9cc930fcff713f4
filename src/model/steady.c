/* The steady state of a model: Newton's method on panels that are halved until the state is resolved. */
#include "model/steady.h"

#include "input/calculus.h"

enum {
  MAX_ROUNDS = 30,       /* of halving, which resolves a layer of 1e-9 of the interval */
  MAX_FAILURES = 4,      /* of Newton's method, each followed by new scales and finer panels */
  GRADING = 4,           /* halvings toward an end at once, where a layer may be */
  MAX_UNKNOWNS = 100000, /* a few seconds' work */
  TAIL = 3,              /* the last terms, which measure the error */
};
static const double RESOLVED = 1e-13; /* the tail beside the field, so that its derivative has about ten digits */
static const double WILD = 1e-2;      /* a tail that makes a state a worse start than the guess was */
static const double NOISE = 16;       /* times the round-off of a group */

/* Interpolates a state on new panels. It may be from an interval with other ends; with no panels, it is the base. */
static PetscErrorCode Resample(const Block *block, const Panels *old, const Places *edges, Panels *panels)
{
  const int m = block->m;
  Panels fresh = {.count = edges->count - 1};

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(edges->count, &fresh.edges));
  PetscCall(PetscArraycpy(fresh.edges, edges->x, edges->count));
  PetscCall(PetscCalloc1((size_t)fresh.count * (size_t)m * PANEL_TERMS, &fresh.coefficients));
  for (int panel = 0; panel < fresh.count; panel++)
    for (int i = 0; i < PANEL_TERMS; i++) {
      const double angle = PETSC_PI * (i + 0.5) / PANEL_TERMS, a = fresh.edges[panel], b = fresh.edges[panel + 1];
      const double x = a + (b - a) * (1 + cos(angle)) / 2, part = (x - block->from) / (block->to - block->from);
      Complex values[2 * MAX_WAVES];

      if (old->count == 0) ProgramRun(&block->base, x, 0, values);
      else {
        const double before = old->edges[0] + part * (old->edges[old->count] - old->edges[0]);

        PanelsEval(old, m, PanelOf(old, before), before, values);
      }
      for (int j = 0; j < m * PANEL_TERMS; j++)
        fresh.coefficients[panel * m * PANEL_TERMS + j] +=
            values[j / PANEL_TERMS] * cos(j % PANEL_TERMS * angle) * (j % PANEL_TERMS ? 2 : 1) / PANEL_TERMS;
    }
  PetscCall(PanelsClear(panels));
  *panels = fresh;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the edges that resolve a function of x alone. One that is as good as on an edge already adds nothing. */
static PetscErrorCode ResolveCoefficient(Block *block, Node node, Nodes *done, Places *edges)
{
  static const double NARROWEST = 1e-9; /* of the interval: the fit homes in on a kink, but the cuts have those */
  const Graph *graph = block->owner->graph;
  Series series = {0};

  PetscFunctionBeginUser;
  if (!DependsOnXAlone(graph, node) || NodesFind(done, node) >= 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(NodesAppend(done, node));
  PetscCall(FitOnBlock(block, node, 0, &series));
  for (int p = 1; p < series.panels; p++) {
    const double x = block->from + series.edges[p];
    bool near = false;

    for (int i = 0; i < edges->count; i++) near |= fabs(edges->x[i] - x) < NARROWEST * (block->to - block->from);
    if (!near) PetscCall(PlacesInsert(edges, x));
  }
  PetscCall(SeriesDestroy(&series));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first panels resolve the coefficients and the guess, so that collocation steps over no narrow source. */
static PetscErrorCode FirstPanels(const Collocation *collocation, int b, Nodes *done, Places *edges)
{
  Block *block = &collocation->equations->blocks[b];

  PetscFunctionBeginUser;
  PetscCall(PlacesInsert(edges, block->from));
  for (int i = 0; i < collocation->cuts[b].count; i++) PetscCall(PlacesInsert(edges, collocation->cuts[b].x[i]));
  PetscCall(PlacesInsert(edges, block->to));
  CheckSpan(edges->count > 1, block->domain->text, "the interval is too short for its distance from 0; move it");
  for (const Residual *r = collocation->residuals; r < collocation->residuals + collocation->residual_count; r++)
    for (int i = 0; r->block == block && i < r->program.steps.count; i++) {
      const Vertex v = block->owner->graph->at[r->program.steps.nodes[i]];
      const Node operands[] = {v.a, v.b, v.c};

      for (int k = 0; (v.uses & USES_UNKNOWN) && k < Arity(v.op); k++)
        PetscCall(ResolveCoefficient(block, operands[k], done, edges));
      if (r->program.steps.nodes[i] == r->form.node) PetscCall(ResolveCoefficient(block, r->form.node, done, edges));
    }
  for (int k = 0; block->steady.count == 0 && k < block->m; k++)
    PetscCall(ResolveCoefficient(block, block->base.results.nodes[k], done, edges));
  PetscCall(Resample(block, &block->steady, edges, &collocation->guesses[b]));
  PetscCall(Resample(block, &collocation->guesses[b], edges, &block->steady));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Halves the panels on which a field is not resolved. A layer too thin for its panel spoils all those downstream, so
 * once there are several, those at the ends are graded. */
static PetscErrorCode Refine(Block *block, const Panels *guess, const double noise[], bool *refined)
{
  const Panels *panels = &block->steady;
  bool wild = false;
  Places edges = {0};

  PetscFunctionBeginUser;
  for (int panel = 0; panel <= panels->count; panel++) {
    bool coarse = false;

    PetscCall(PlacesInsert(&edges, panels->edges[panel]));
    for (int k = 0; panel < panels->count && k < block->m; k++) {
      const Complex *c = panels->coefficients + (size_t)(panel * block->m + k) * PANEL_TERMS;
      double size = 0, tail = 0;

      for (int j = 0; j < PANEL_TERMS; j++) size += cabs(c[j]);
      for (int j = PANEL_TERMS - TAIL; j < PANEL_TERMS; j++) tail = fmax(tail, cabs(c[j]));
      wild |= tail > WILD * size + NOISE * noise[panel * block->m + k];
      coarse |= tail > RESOLVED * size + NOISE * noise[panel * block->m + k];
    }
    if (coarse) PetscCall(PlacesInsert(&edges, (panels->edges[panel] + panels->edges[panel + 1]) / 2));
    for (int k = 2; coarse && panels->count > 2 && k <= GRADING; k++) {
      const double step = ldexp(panels->edges[panel + 1] - panels->edges[panel], -k);

      if (panel == 0) PetscCall(PlacesInsert(&edges, panels->edges[0] + step));
      if (panel == panels->count - 1) PetscCall(PlacesInsert(&edges, panels->edges[panel + 1] - step));
    }
    *refined |= coarse;
  }
  if (edges.count > panels->count + 1) PetscCall(Resample(block, wild ? guess : panels, &edges, &block->steady));
  PetscCall(PlacesClear(&edges));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A field that is uniform but for round-off becomes so exactly, and one that is nothing else becomes 0. Otherwise the
 * noise in its derivative, or in a speed, would be taken for a coefficient. */
static void Clean(Block *block, const double noise[])
{
  const Panels *panels = &block->steady;

  for (int k = 0; k < block->m; k++) {
    Complex mean = 0;

    for (int panel = 0; panel < panels->count; panel++) {
      Complex *c = panels->coefficients + (size_t)(panel * block->m + k) * PANEL_TERMS;
      const double level = NOISE * noise[panel * block->m + k];
      bool uniform = true;

      for (int j = 1; j < PANEL_TERMS; j++) uniform &= cabs(c[j]) <= level;
      if (!uniform) continue;
      if (cabs(c[0] - mean) > level) mean = c[0];
      for (int j = 0; j < PANEL_TERMS; j++) c[j] = j ? 0 : mean;
    }
  }
}

/* Gives 1 to the unknowns that have no base, for equations such as q^2 = 1 or 1/h = 1, which say nothing at 0. */
static PetscErrorCode GuessOnes(Collocation *collocation)
{
  const Scope *scope = collocation->equations->scope;
  const int columns = CollocationNumber(collocation);

  PetscFunctionBeginUser;

  for (int j = 0, owner; j < columns; j++) {
    Complex *unknown = CollocationUnknown(collocation, j, &owner);
    const bool first = j == 0 || CollocationGroup(collocation, j - 1) != CollocationGroup(collocation, j);

    if (first && owner < scope->count && collocation->equations->bases[owner] == NODE_ZERO) *unknown = 1;
  }
  for (int b = 0; b < collocation->equations->model.domain_count; b++)
    PetscCall(PetscArraycpy(collocation->guesses[b].coefficients, collocation->equations->blocks[b].steady.coefficients,
                            collocation->first_column[b + 1] - collocation->first_column[b]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(Collocation *collocation, bool ones)
{
  Equations *equations = collocation->equations;

  PetscFunctionBeginUser;
  for (int b = 0; b < equations->model.domain_count; b++) {
    Nodes done = {0};
    Places edges = {0};
    const PetscErrorCode error = FirstPanels(collocation, b, &done, &edges);

    (void)NodesClear(&done);
    (void)PlacesClear(&edges);
    PetscCall(error);
  }
  if (ones) PetscCall(GuessOnes(collocation));
  LoadGivenScalars(equations, true);
  PetscCall(LoadAtoms(equations));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The last round starts from a solution, so that its scales are those of the steady state and not of the guess. */
static PetscErrorCode Iterate(Collocation *collocation, NewtonResult *result)
{
  Equations *equations = collocation->equations;
  const int blocks = equations->model.domain_count;
  bool solved = false;

  PetscFunctionBeginUser;
  for (int round = 0, failures = 0; round < MAX_ROUNDS && failures < MAX_FAILURES; round++) {
    bool refined = false;

    CheckSpan(round > 0 || CollocationNumber(collocation) <= MAX_UNKNOWNS, equations->model.steady.at[0].text,
              "the coefficients have so many pieces that the steady state would need over %d unknowns; thin out the "
              "table, or give the base exactly",
              MAX_UNKNOWNS);
    if (CollocationNumber(collocation) > MAX_UNKNOWNS) break;
    PetscCall(NewtonSolve(collocation, result));
    if (!result->finite) break;
    failures += !result->converged;
    for (int b = 0; b <= blocks; b++) {
      const double *noise = result->noise + CollocationGroup(collocation, collocation->first_column[b]);

      for (int i = 0; b == blocks && i < equations->model.scalar_count; i++)
        if (cabs(equations->scalars[i]) <= NOISE * noise[i]) equations->scalars[i] = 0;
      if (b < blocks) Clean(&equations->blocks[b], noise);
      if (b < blocks) PetscCall(Refine(&equations->blocks[b], &collocation->guesses[b], noise, &refined));
    }
    LoadGivenScalars(equations, true);
    if (result->converged && solved && !refined) PetscFunctionReturn(PETSC_SUCCESS);
    solved = result->converged;
  }
  result->converged = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Forget(Equations *equations)
{
  PetscFunctionBeginUser;
  for (int b = 0; b < equations->model.domain_count; b++) PetscCall(PanelsClear(&equations->blocks[b].steady));
  LoadGivenScalars(equations, false);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the last steady state if there is one. If that fails, or leads to one of many, from the model's guess. */
static PetscErrorCode Solve(Collocation *collocation, NewtonResult *result)
{
  enum { FROM_LAST, FROM_BASES, FROM_ONES };
  Equations *equations = collocation->equations;
  int unknowns = equations->model.scalar_count;

  PetscFunctionBeginUser;
  for (int b = 0; b < equations->model.domain_count; b++) unknowns += equations->blocks[b].m;
  for (int start = equations->solved ? FROM_LAST : FROM_BASES; start <= FROM_ONES; start++) {
    if (start == FROM_ONES && equations->model.bases.count == unknowns) break;
    if (start != FROM_LAST) PetscCall(Forget(equations));
    PetscCall(Start(collocation, start == FROM_ONES));
    PetscCall(Iterate(collocation, result));
    if (result->converged && (result->unique || start != FROM_LAST)) break;
  }
  CheckSpan(result->converged || result->finite, result->worst,
            "no steady state is found, since this is not finite at the bases; give bases at which it is");
  CheckSpan(result->converged, result->worst,
            "no steady state is found, and this is the furthest from holding; give bases nearer to the steady state, "
            "and check that there is one, and that no condition is one too many");
  for (Block *block = equations->blocks; block < equations->blocks + equations->model.domain_count; block++)
    for (int p = 1; p < block->steady.count; p++) PetscCall(PlacesInsert(&block->breaks, block->steady.edges[p]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SteadySolve(Equations *equations, Notes *warnings)
{
  const Span statement = equations->model.steady.at[0].text;
  NewtonResult result = {.finite = true, .worst = statement};
  Collocation collocation;
  char label[MAX_LABEL];

  PetscFunctionBeginUser;
  PetscCall(CollocationCreate(equations, &collocation));
  const PetscErrorCode error = Solve(&collocation, &result);

  equations->solved = !error;
  if (error) (void)Forget(equations);
  (void)PetscFree(result.noise);
  (void)CollocationClear(&collocation);
  PetscCall(error);
  SpanLabel(statement, statement.start, sizeof label, label);
  if (!result.unique)
    PetscCall(NotesAdd(
        warnings,
        "%s: the steady state is not isolated, as when mass is conserved. Of the many, one near the bases was taken.",
        label));
  PetscFunctionReturn(PETSC_SUCCESS);
}
