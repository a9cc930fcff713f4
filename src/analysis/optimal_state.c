#include "analysis/optimal_state.h"

#include "evans/small.h"
#include "linalg/dense.h"

enum { CELL_POINTS = 3 * MAX_TERMS }; /* Chebyshev's: on these the trapezoidal rule has the energy to about 0.1% */
enum { MOMENTS = 2 };

PetscErrorCode OptimalStateClear(OptimalState *state)
{
  PetscFunctionBeginUser;
  for (int k = 0; k < state->count; k++) PetscCall(PetscFree2(state->intervals[k].x, state->intervals[k].fields));
  PetscCall(PetscFree2(state->intervals, state->scalars));
  *state = (OptimalState){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A cell leaves its right end to the next one, unless the segment ends there. */
static int CountPoints(const Galerkin *galerkin, int e)
{
  return CELL_POINTS +
         (e + 1 == galerkin->count || galerkin->cells[e + 1].stretch.segment != galerkin->cells[e].stretch.segment);
}

/* The lanes of x are the moments. */
static void SampleCell(const Galerkin *galerkin, int e, const Lanes x[], int first, IntervalState *interval)
{
  const Stretch stretch = galerkin->cells[e].stretch;
  const Segment *segment = &galerkin->network->segments[stretch.segment];
  const int m = segment->m, terms = galerkin->kind.terms;
  Complex V[MAX_ENTRIES], W[MAX_WAVES];
  Lanes waves[MAX_ELEMENT_SIZE];
  double values[MAX_TERMS];

  CellWaves(&galerkin->cells[e], x, waves);
  SmallIdentity(m, V);
  for (int k = 0; k < CountPoints(galerkin, e); k++) {
    const double u = -cos(M_PI * k / CELL_POINTS), place = (stretch.a * (1 - u) + stretch.b * (1 + u)) / 2;

    interval->x[first + k] = segment->from + place;
    LegendreValues(terms, stretch.b - stretch.a, u, values, NULL);
    if (segment->transformed) ComplexSeriesEval(&segment->basis, place, V);
    for (int moment = 0; moment < MOMENTS; moment++) {
      for (int i = 0; i < m; i++) W[i] = 0;
      for (int i = 0; i < m * terms; i++) W[i % m] += values[i / m] * LaneGet(&waves[i], moment);
      SmallProduct(m, m, 1, V, W, interval->fields + ((size_t)moment * interval->points + first + k) * m);
    }
  }
}

static void SampleScalars(Propagator *propagator, const Lanes x[], Complex scalars[])
{
  const Galerkin *galerkin = &propagator->galerkin;
  const LinearSystem *system = galerkin->network->system;
  const Sparse *S = &galerkin->network->scalars;
  Lanes *nodes = propagator->resolvent.nodes;

  GalerkinOutputs(galerkin, x, nodes);
  for (int moment = 0; moment < MOMENTS; moment++)
    for (int k = 0; k < system->scalar_count; k++) {
      if (system->scalars[k].role != SCALAR_UNKNOWN) continue;
      for (int e = S->start[k]; e < S->start[k + 1]; e++)
        *scalars += S->value[e] * LaneGet(&nodes[galerkin->leaving[S->column[e]]], moment);
      scalars++;
    }
}

static bool IsReal(const Propagator *propagator)
{
  return propagator->galerkin.real && propagator->lumped.real;
}

/* Of a real state, where they are round-off. */
static void DropImaginary(size_t count, Complex values[])
{
  for (size_t k = 0; k < count; k++) values[k] = creal(values[k]);
}

static PetscErrorCode Sample(Propagator *propagator, const Lanes x[], OptimalState *state)
{
  const Galerkin *galerkin = &propagator->galerkin;
  const Segment *segments = galerkin->network->segments;
  const LinearSystem *system = galerkin->network->system;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc2(system->interval_count, &state->intervals, MOMENTS * system->scalar_count, &state->scalars));
  for (int e = 0; state->count < system->interval_count; state->count++) {
    IntervalState *interval = &state->intervals[state->count];
    int end = e;

    while (end < galerkin->count && segments[galerkin->cells[end].stretch.segment].interval == state->count)
      interval->points += CountPoints(galerkin, end++);
    PetscCall(PetscMalloc2(interval->points, &interval->x,
                           (size_t)MOMENTS * interval->points * system->intervals[state->count].m, &interval->fields));
    for (int first = 0; e < end; first += CountPoints(galerkin, e++)) SampleCell(galerkin, e, x, first, interval);
    if (IsReal(propagator))
      DropImaginary((size_t)MOMENTS * interval->points * system->intervals[state->count].m, interval->fields);
  }
  SampleScalars(propagator, x, state->scalars);
  if (IsReal(propagator)) DropImaginary((size_t)MOMENTS * system->scalar_count, state->scalars);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With real data the real and the imaginary part of an optimal state are optimal too. This keeps the larger. */
static void MakeReal(const Propagator *propagator, Lanes x[])
{
  const Galerkin *galerkin = &propagator->galerkin;
  const RealLanes zero = {0};
  double excess = 0;

  LumpedApply(&propagator->lumped, EXCITE, x);
  GalerkinChangeCoordinates(galerkin, true, false, x);
  for (int i = 0; i < galerkin->size; i++) excess += Squared(x[i].re[0]) - Squared(x[i].im[0]);
  for (int i = 0; i < galerkin->size; i++) x[i] = (Lanes){excess >= 0 ? x[i].re : x[i].im, zero};
  GalerkinChangeCoordinates(galerkin, false, false, x);
  LumpedApply(&propagator->lumped, MEASURE, x);
}

/* The first lane goes through no time at all. */
static PetscErrorCode FindOnLevel(Propagator *propagator, int multiple, OptimalState *state)
{
  const int n = propagator->galerkin.size, k = PetscMax(multiple, 1);
  Lanes *x = propagator->x;
  SingularValues found;
  double gains[LANES];

  PetscFunctionBeginUser;
  PetscCall(PropagatorSetMultiples(propagator, (int[]){k, k, k, k}));
  PetscCall(PropagatorFindGains(propagator, &found));
  if (IsReal(propagator)) MakeReal(propagator, x);
  const double length = LaneLength(n, x, 0);

  for (int i = 0; i < n; i++) x[i] = (Lanes){x[i].re / length, x[i].im / length};
  PetscCall(PropagatorSetMultiples(propagator, (int[]){0, multiple, multiple, multiple}));
  PropagatorEvolve(propagator, x, gains);
  for (int i = 0; i < n; i++) LanePut(&x[i], 1, gains[1] * LaneGet(&x[i], 1));
  PetscCall(OptimalStateClear(state));
  state->found = true;
  state->gain = gains[1];
  PetscCall(Sample(propagator, x, state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OptimalStateFind(const Network *network, double time, double next, double sought, double bytes,
                                Monitor monitor, OptimalState *state)
{
  const double near = 0.75 * TRANSIENT_ACCURACY; /* leaves room for the error in the gain that is sought */
  Refinement refinement = {network, {time > 0 ? time : next, 1, 1}, .bytes = bytes};
  PetscErrorCode error = PETSC_SUCCESS;

  PetscFunctionBeginUser;
  *state = (OptimalState){0};
  for (bool refined = true; refined && !(fabs(state->gain / sought - 1) <= near) && !error;) {
    error = MonitorTell(monitor, "the optimal state", fmin(state->gain / sought, 1 - near));
    if (!error) error = RefinementNext(&refinement, &refined);
    if (!error && refined) error = FindOnLevel(&refinement.fine, time > 0, state);
  }
  PetscCall(RefinementDestroy(&refinement));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
