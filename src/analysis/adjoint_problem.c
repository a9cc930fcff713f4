/* Copies a problem, and finds where its cuts have gone after a change of parameters. */
#include "analysis/adjoint_problem.h"

#include "base/grow.h"
#include "evans/small.h"

/* A place that was found by bisection is this many times less certain than one from a formula. */
static const double DOUBT = 16;
/* A cut is sought within this part of the stretches beside it, so that the order of the cuts cannot change. */
static const double REACH = 0.25;

void BasisAt(const Segment *segment, bool inverse, double x, Complex V[])
{
  if (!segment->transformed) SmallIdentity(segment->m, V);
  else
    ComplexSeriesEval(inverse ? &segment->inverse : &segment->basis,
                      PetscClipInterval(x - segment->from, 0, segment->length), V);
}

const Segment *SegmentAt(const Network *network, int interval, double x)
{
  int s = 0;

  while (network->segments[s].interval != interval) s++;
  while (NetworkIsCut(network, s + 1) && network->segments[s + 1].from <= x) s++;
  return &network->segments[s];
}

static double Doubt(const Interval *interval)
{
  return DOUBT * SamePlace(interval);
}

const Piece *PencilLocate(const AdjointProblem *base, const Pencil *pencil, int k, double fraction, double *x)
{
  const int interval = base->stretches[k].segment->interval;
  const double from = pencil->ends[2 * k], to = pencil->ends[2 * k + 1], place = from + fraction * (to - from);
  const double margin = fmin((to - from) / 2, 2 * Doubt(&pencil->system.intervals[interval]));
  const double inside = PetscClipInterval(place, from + margin, to - margin);
  const Piece *items = pencil->pieces.items;
  int low = 0, high = pencil->pieces.count;

  while (high - low > 1) {
    const int middle = (low + high) / 2;

    if (items[middle].interval > interval || (items[middle].interval == interval && items[middle].from > inside))
      high = middle;
    else low = middle;
  }
  *x = PetscClipInterval(place, items[low].from, items[low].to) - items[low].from;
  return &items[low];
}

double StretchInnerPlace(const AdjointProblem *base, int k, double fraction)
{
  const SmoothStretch *stretch = &base->stretches[k];
  const double margin = fmin(Doubt(StretchInterval(base, k)), (stretch->to - stretch->from) / 2);

  return PetscClipInterval(StretchPlace(stretch, fraction), stretch->from + margin, stretch->to - margin);
}

int PencilFindPoint(const AdjointProblem *base, const Pencil *pencil, const Term *term, double *fraction)
{
  const double doubt = Doubt(&pencil->system.intervals[term->interval]);
  const double x = term->x + (term->side > 0 ? doubt : -doubt);
  int k = 0;

  while (base->stretches[k].segment->interval != term->interval) k++;
  while (k + 1 < base->count && base->stretches[k + 1].cut && pencil->ends[2 * k + 1] < x) k++;
  const double from = pencil->ends[2 * k], to = pencil->ends[2 * k + 1];

  *fraction = (term->x - from) / (to - from);
  if (fmin(term->x - from, to - term->x) <= doubt) *fraction = *fraction > 0.5;
  return k;
}

/* The first term at a point within reach of x; with a side, the first that mentions that side. NULL if there is none.
 */
static const Term *FindTerm(const LinearSystem *system, int interval, double x, double reach, int side)
{
  for (const Condition *c = system->conditions; c < system->conditions + system->condition_count; c++)
    for (const Term *term = c->terms; term < c->terms + c->count; term++)
      if (term->kind == TERM_POINT && term->interval == interval && fabs(term->x - x) <= reach &&
          (side == 0 || (term->side == side && !c->defines && term->delay == 0)))
        return term;
  return NULL;
}

int FindMentions(const LinearSystem *system, int interval, double x, double reach, double *place)
{
  const double doubt = Doubt(&system->intervals[interval]);
  int count = 0;

  for (const Condition *c = system->conditions; c < system->conditions + system->condition_count; c++)
    for (const Term *term = c->terms; term < c->terms + c->count; term++) {
      if (term->kind != TERM_POINT || term->interval != interval || !(fabs(term->x - x) <= reach)) continue;
      if (!FindTerm(system, interval, term->x, doubt, -1) || !FindTerm(system, interval, term->x, doubt, 1)) continue;
      if (count > 0 && fabs(term->x - *place) > doubt) return 2;
      *place = term->x;
      count = 1;
    }
  return count;
}

static PetscErrorCode CopySystem(const LinearSystem *system, Pencil *pencil)
{
  LinearSystem *copy = &pencil->system;

  PetscFunctionBeginUser;
  for (int i = 0; i < system->interval_count; i++) {
    PetscCall(LinearSystemAddInterval(copy, &system->intervals[i]));
    PetscCall(PiecesAddInterval(&pencil->pieces, system, i, CUT_FULLY));
  }
  for (int i = 0; i < system->scalar_count; i++)
    PetscCall(LinearSystemAddScalar(copy, system->scalars[i].name, system->scalars[i].role));
  for (int i = 0; i < system->condition_count; i++) PetscCall(LinearSystemAddCondition(copy, &system->conditions[i]));
  for (int i = 0; i < system->energy_count; i++) PetscCall(LinearSystemAddEnergy(copy, system->energy[i]));
  copy->has_energy = system->has_energy;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PencilDestroy(Pencil *pencil)
{
  PetscFunctionBeginUser;
  PetscCall(LinearSystemClear(&pencil->system));
  PetscCall(PiecesClear(&pencil->pieces));
  PetscCall(PetscFree(pencil->ends));
  PetscCall(PetscFree(pencil->jump));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddStretch(const Interval *interval, SmoothStretch stretch, AdjointProblem *base)
{
  double place = NAN;

  PetscFunctionBeginUser;
  stretch.cut = base->count > 0 && base->stretches[base->count - 1].segment->interval == stretch.segment->interval;
  stretch.mentioned = stretch.cut && FindMentions(&base->pencil.system, stretch.segment->interval, stretch.from,
                                                  Doubt(interval), &place);
  PetscCall(Grow(&base->stretches, base->count, sizeof(SmoothStretch)));
  base->stretches[base->count++] = stretch;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A break at which the network is not cut may be a jump whose height is a parameter, and zero at present. */
static PetscErrorCode AddStretches(const LinearSystem *system, const Segment *segment, AdjointProblem *base)
{
  const Interval *interval = &system->intervals[segment->interval];
  const double end = segment->from + segment->length, least = 4 * Doubt(interval);
  double from = segment->from;

  PetscFunctionBeginUser;
  for (int i = 0; i <= interval->break_count; i++) {
    const double to = i < interval->break_count ? interval->breaks[i] : end;

    if (i < interval->break_count && !(to > from + least && to < end - least)) continue;
    PetscCall(AddStretch(interval, (SmoothStretch){.segment = segment, .from = from, .to = to}, base));
    from = to;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AdjointProblemCreate(SbpProblem problem, AdjointProblem *base)
{
  Network *network = &base->network;
  Pencil *pencil = &base->pencil;
  const Network *plain;

  PetscFunctionBeginUser;
  *base = (AdjointProblem){0};
  PetscCall(ProblemGetNetwork(problem, &plain));
  PetscCall(CopySystem(plain->system, pencil));
  PetscCall(NetworkBuild(plain->system, CUT_FULLY, network));
  PetscCall(NetworkFitEnergy(network));
  network->system = &pencil->system;
  base->rate = 1 / (NetworkTypicalTime(network) * network->count);
  for (int s = 0; s < network->count && network->segments[s].interval >= 0; s++)
    PetscCall(AddStretches(plain->system, &network->segments[s], base));
  PetscCall(PetscMalloc1(2 * base->count, &pencil->ends));
  for (int k = 0; k < base->count; k++) {
    pencil->ends[2 * k] = base->stretches[k].from;
    pencil->ends[2 * k + 1] = base->stretches[k].to;
    base->stretches[k].first_jump = base->jumps;
    if (base->stretches[k].cut && !base->stretches[k].mentioned) ChooseJumpRows(base, k);
    base->jumps += base->stretches[k].jumps;
  }
  PetscCall(PetscMalloc1((size_t)base->jumps * JUMP_WIDTH, &pencil->jump));
  for (int k = 0; k < base->count; k++) FillJumpRows(base, network, k, pencil);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AdjointProblemDestroy(AdjointProblem *base)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(base->stretches));
  PetscCall(NetworkDestroy(&base->network));
  PetscCall(PencilDestroy(&base->pencil));
  *base = (AdjointProblem){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsBreak(const Interval *interval, double x)
{
  for (int i = 0; i < interval->break_count; i++)
    if (fabs(interval->breaks[i] - x) <= Doubt(interval)) return true;
  return false;
}

/* A cut moves with a jump condition, and with a jump or a kink of the coefficients; NaN if two of these have parted.
 * Where the mode is smooth it may stay, since that changes T only by a change of variables. */
static double MapCut(const AdjointProblem *base, const Pencil *pencil, int k)
{
  const SmoothStretch *stretch = &base->stretches[k];
  const int index = stretch->segment->interval;
  const Interval *old = StretchInterval(base, k), *interval = &pencil->system.intervals[index];
  const double scale = (interval->to - interval->from) / (old->to - old->from), doubt = Doubt(interval);
  const double guess = interval->from + scale * (stretch->from - old->from);
  const double reach = REACH * scale * fmin(stretch->to - stretch->from, stretch->from - stretch[-1].from);
  const bool was_break = IsBreak(old, stretch->from);
  double place = NAN, other = guess;

  if (FindMentions(&pencil->system, index, guess, reach, &place) != stretch->mentioned) return NAN;
  for (const Piece *piece = pencil->pieces.items; piece < pencil->pieces.items + pencil->pieces.count; piece++) {
    if (piece->interval != index || !(fabs(piece->from - guess) <= reach) || fabs(piece->from - place) <= doubt)
      continue;
    if (was_break && IsBreak(interval, piece->from)) {
      if (!isnan(place)) return NAN;
      place = piece->from;
    } else if (!was_break && !FindTerm(&pencil->system, index, piece->from, doubt, 0)) other = piece->from;
  }
  return isnan(place) ? other : place;
}

static bool SameUnknowns(const LinearSystem *a, const LinearSystem *b)
{
  bool same = a->interval_count == b->interval_count && a->scalar_count == b->scalar_count &&
              a->condition_count == b->condition_count;

  for (int i = 0; same && i < a->interval_count; i++) same = a->intervals[i].continuous == b->intervals[i].continuous;
  return same;
}

PetscErrorCode PencilCreate(SbpProblem problem, const AdjointProblem *base, Pencil *pencil, bool *mapped)
{
  const Network *network;

  PetscFunctionBeginUser;
  *pencil = (Pencil){0};
  *mapped = false;
  PetscCall(ProblemGetNetwork(problem, &network));
  if (!SameUnknowns(network->system, &base->pencil.system)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CopySystem(network->system, pencil));
  PetscCall(PetscMalloc1(2 * base->count, &pencil->ends));
  PetscCall(PetscMalloc1((size_t)base->jumps * JUMP_WIDTH, &pencil->jump));
  for (int k = 0; k < base->count; k++) {
    const Interval *interval = &pencil->system.intervals[base->stretches[k].segment->interval];

    pencil->ends[2 * k] = interval->from;
    pencil->ends[2 * k + 1] = interval->to;
    if (base->stretches[k].cut) pencil->ends[2 * k - 1] = pencil->ends[2 * k] = MapCut(base, pencil, k);
    if (isnan(pencil->ends[2 * k])) PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (int k = 0; k < base->count; k++) {
    const Segment *old = base->stretches[k].segment;
    const Segment *segment = SegmentAt(network, old->interval, (pencil->ends[2 * k] + pencil->ends[2 * k + 1]) / 2);

    if (memcmp(old->direction, segment->direction, sizeof(int) * (size_t)old->m) != 0)
      PetscFunctionReturn(PETSC_SUCCESS);
    FillJumpRows(base, network, k, pencil);
  }
  pencil->real = network->real;
  *mapped = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}
