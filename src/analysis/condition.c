/* In the Laplace transform, initial data b make the right-hand side b of the field equations, and factor b of each
 * rate in a condition. The left vector turns that into the functional whose Riesz representative is the adjoint. */
#include "analysis/condition.h"

#include "evans/small.h"
#include "linalg/dense.h"

enum { MAX_PAIRS = MAX_MULTIPLICITY * MAX_MULTIPLICITY };

/* The Gram matrices of the modes and of the adjoints. */
typedef struct {
  Complex right[MAX_PAIRS], left[MAX_PAIRS];
} Grams;

/* A Hermitian n x n matrix with a place for some vectors of that length. */
typedef struct {
  int n;
  Complex *E, *factored, *columns;
} Metric;

/* At some places of the vectors: turns the functionals into adjoints, E^-1 conj(left), and adds to the Gram matrices.
 * E is scaled to a unit diagonal for the solve. */
static void Represent(const Metric *metric, const Eigenspace *space, const int places[], double weight, Grams *grams)
{
  const int n = metric->n, k = space->count;
  const Complex *E = metric->E;

  for (int e = 0; e < n * n; e++) {
    const int i = e / n, j = e % n;
    const double scale = sqrt(creal(E[i * n + i]) * creal(E[j * n + j]));

    metric->factored[e] = scale > 0 ? E[i * n + j] / scale : i == j;
  }
  for (int e = 0; e < n * k; e++) {
    const double diagonal = creal(E[e / k * (n + 1)]);

    metric->columns[e] =
        diagonal > 0 ? conj(EigenspaceVector(space, space->left, e % k)[places[e / k]]) / sqrt(diagonal) : 0;
  }
  const bool singular = SmallSolve(n, k, metric->factored, metric->columns).value == 0;

  for (int e = 0; e < n * k; e++) {
    const double diagonal = creal(E[e / k * (n + 1)]);

    EigenspaceVector(space, space->left, e % k)[places[e / k]] = singular       ? NAN
                                                                 : diagonal > 0 ? metric->columns[e] / sqrt(diagonal)
                                                                                : 0;
  }
  for (int pair = 0; pair < 2 * k * k; pair++) {
    Complex *vectors = pair < k * k ? space->right : space->left, sum = 0;
    const Complex *a = EigenspaceVector(space, vectors, pair / k % k), *b = EigenspaceVector(space, vectors, pair % k);

    for (int e = 0; e < n * n; e++) sum += conj(a[places[e / n]]) * E[e / n * n + e % n] * b[places[e % n]];
    (pair < k * k ? grams->right : grams->left)[pair % (k * k)] += weight * sum;
  }
}

/* The auxiliary scalar that stands for the same point value as a term, as one in the energy does; else -1. */
static int ScalarOfPoint(const LinearSystem *system, const Term *term, const int energetic[])
{
  for (const Condition *c = system->conditions; c < system->conditions + system->condition_count; c++) {
    if (!c->defines || c->count != 2 || c->terms[1].kind != TERM_SCALAR || energetic[c->terms[1].index] < 0) continue;
    const Term *point = c->terms;

    if (point->kind == TERM_POINT && point->interval == term->interval && point->index == term->index &&
        point->side == term->side && !point->rate && point->delay == 0 && point->factor == -c->terms[1].factor &&
        fabs(point->x - term->x) <= SamePlace(&system->intervals[term->interval]))
      return c->terms[1].index;
  }
  return -1;
}

/* Adds factor times the weights of an integral to the functional on its interval. */
static void AddWeights(const AdjointProblem *base, const NodalMesh *mesh, const Term *term, Complex factor,
                       Complex left[])
{
  for (const NodalElement *element = mesh->items; element < mesh->items + mesh->count; element++) {
    const Segment *segment = base->stretches[element->stretch].segment;

    for (int i = 0; i < LOBATTO_NODES && segment->interval == term->interval; i++) {
      Complex weights[MAX_ENTRIES];
      double x;
      const Piece *piece = PencilLocate(base, &base->pencil, element->stretch, ElementFraction(element, i), &x);

      ComplexSeriesEval(&piece->matrices[MATRIX_WEIGHTS], x, weights);
      for (int j = 0; j < segment->m; j++)
        left[element->first + i * segment->m + j] += factor * weights[term->index * segment->m + j];
    }
  }
}

static void AddRates(const AdjointProblem *base, Eigenspace *space, int v, const int energetic[])
{
  const LinearSystem *system = &base->pencil.system;
  Complex *left = EigenspaceVector(space, space->left, v), *scalars = left + space->mesh.scalars;

  for (int i = 0; i < system->scalar_count; i++) scalars[i] = 0;
  for (int c = 0; c < system->condition_count; c++)
    for (int t = 0; t < system->conditions[c].count; t++) {
      const Term *term = &system->conditions[c].terms[t];

      if (!term->rate || term->delay > 0) continue;
      const Complex factor = EigenspaceMultipliers(base, space, v)[base->jumps + c] * term->factor;
      const int scalar = term->kind == TERM_POINT ? ScalarOfPoint(system, term, energetic) : term->index;

      if (term->kind == TERM_INTEGRAL) AddWeights(base, &space->mesh, term, factor, left);
      else if (scalar >= 0 && energetic[scalar] >= 0) scalars[scalar] += factor;
    }
}

static PetscErrorCode RepresentScalars(const AdjointProblem *base, Eigenspace *space, Grams *grams)
{
  const LinearSystem *system = &base->pencil.system;
  int *energetic, *places, n = 0; /* the number of each scalar among those with energy, or -1; and their unknowns */
  Metric metric;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc2(system->scalar_count, &energetic, system->scalar_count, &places));
  for (int e = 0; e < system->energy_count; e++) energetic[system->energy[e].row] = 1;
  for (int i = 0; i < system->scalar_count; i++) {
    const bool counts = system->has_energy ? energetic[i] : system->scalars[i].role == SCALAR_UNKNOWN;

    energetic[i] = counts ? n : -1;
    if (counts) places[n++] = space->mesh.scalars + i;
  }
  metric.n = n;
  PetscCall(PetscCalloc3(n * n, &metric.E, n * n, &metric.factored, n * space->count, &metric.columns));
  for (int i = 0; i < n && !system->has_energy; i++) metric.E[i * n + i] = 1;
  for (const EnergyTerm *term = system->energy; term < system->energy + system->energy_count; term++)
    metric.E[energetic[term->row] * n + energetic[term->column]] += term->factor;
  for (int v = 0; v < space->count; v++) AddRates(base, space, v, energetic);
  if (n > 0) Represent(&metric, space, places, 1, grams);
  PetscCall(PetscFree3(metric.E, metric.factored, metric.columns));
  PetscCall(PetscFree2(energetic, places));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RepresentFields(const AdjointProblem *base, const Network *stated, Eigenspace *space,
                                      const NodalElement *element, Grams *grams)
{
  const SmoothStretch *stretch = &base->stretches[element->stretch];
  const int m = stretch->segment->m;
  const double length = stretch->to - stretch->from;
  Complex E[MAX_ENTRIES], factored[MAX_ENTRIES], columns[MAX_WAVES * MAX_MULTIPLICITY];
  const Metric metric = {m, E, factored, columns};
  int places[MAX_WAVES] = {0};

  PetscFunctionBeginUser;
  for (int i = 0; i < LOBATTO_NODES; i++) {
    const double x = StretchInnerPlace(base, element->stretch, ElementFraction(element, i));

    PetscCall(SegmentEnergyAt(stated, stretch->segment, x - stretch->segment->from, E));
    for (int j = 0; j < m; j++) places[j] = element->first + i * m + j;
    Represent(&metric, space, places, LobattoRuleGet()->weight[i] * (element->to - element->from) * length, grams);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ConditionFind(const AdjointProblem *base, const Network *stated, Eigenspace *space, double *condition)
{
  const int k = space->count;
  Grams grams = {{0}, {0}};
  Complex product[MAX_PAIRS], values[MAX_MULTIPLICITY];
  bool finite = true;

  PetscFunctionBeginUser;
  PetscCall(RepresentScalars(base, space, &grams));
  for (int e = 0; e < space->mesh.count; e++)
    PetscCall(RepresentFields(base, stated, space, &space->mesh.items[e], &grams));
  SmallProduct(k, k, k, grams.right, grams.left, product);
  for (int e = 0; e < k * k; e++) finite = finite && isfinite(cabs(product[e]));
  *condition = INFINITY;
  if (space->defective || !finite) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SmallEigenvalues(k, product, values));
  *condition = 0;
  for (int i = 0; i < k; i++) *condition = fmax(*condition, sqrt(cabs(values[i])));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void EigenspaceSample(const AdjointProblem *base, const Eigenspace *space, const Complex vector[], int interval,
                      PetscInt points, const double x[], Complex fields[])
{
  const Interval *whole = &base->pencil.system.intervals[interval];
  const int m = whole->m;

  for (PetscInt n = 0; n < points; n++) {
    const Term point = {.interval = interval, .x = x[n], .side = n > 0 && x[n] - x[n - 1] <= SamePlace(whole) ? 1 : -1};
    double fraction, factors[LOBATTO_NODES];
    const int k = PencilFindPoint(base, &base->pencil, &point, &fraction);
    const Complex *values = vector + NodalMeshLocate(&space->mesh, k, fraction, factors)->first;

    for (int j = 0; j < m; j++) {
      fields[n * m + j] = 0;
      for (int i = 0; i < LOBATTO_NODES; i++) fields[n * m + j] += factors[i] * values[i * m + j];
    }
  }
}
