#include "eigen/slicing.h"

#include "eigen/dispersion.h"
#include "eigen/slice.h"

/* Past the roots foreseen, the search ends once it has solved so many more slices than it has found eigenvalues, or
 * slices of so many unknowns in all: a second or two. A real shift has to pay for all eigenvalues beside the stretch at
 * once. */
static const double MOST_EMPTY_SLICES = 400, MOST_EMPTY_UNKNOWNS = 4e5, MOST_EMPTY_IF_REAL = 2;
/* In spacings, how far a stretch goes beyond the last root foreseen, and beyond an estimate. Neither is a simple
 * fraction, so that it does not end on an eigenvalue. */
static const double PAST_ROOT = 0.613, PAST_ESTIMATE = 1.13;
/* A stretch has at most this many eigenvalues more than are wanted. */
static const double MOST_EXTRA = 200;
/* The operator's numerical range is no wider than this many times its highest frequency. */
static const double RANGE_WIDTH = 4;

typedef struct {
  const SlicePlan *plan;
  Box strip; /* in |Im s| */
  Box region;
  int count;
} Search;

/* Up to where the missing eigenvalues are expected: at first from the PDE's, later from the density so far. */
static double NextTop(const Search *search, double top, int found)
{
  const SlicePlan *plan = search->plan;
  const double spacing = plan->scales->spacing, done = top - search->strip.bottom;
  double weight = 0, next = top + fmax(plan->slice * spacing, done);

  if (done > 0 && found > 0) return fmin(next, top + done * (search->count - found) / found + PAST_ESTIMATE * spacing);
  for (int k = 0; k < plan->roots->count && done == 0 && weight < search->count; k++) {
    const Complex s = plan->roots->root[k].s;
    const int own = RootWeight(plan->roots, s, search->strip, search->region);

    weight += own * EigenvaluesPerRoot(plan, 2 * fabs(cimag(s)));
    if (own) next = fabs(cimag(s)) + PAST_ROOT * spacing;
  }
  return next;
}

/* That of the highest root that is wanted; -INFINITY if there is none. */
static double HighestRoot(const Search *search)
{
  const Roots *roots = search->plan->roots;
  double highest = -INFINITY;

  for (int k = 0; k < roots->count; k++)
    if (RootWeight(roots, roots->root[k].s, search->strip, search->region))
      highest = fmax(highest, fabs(cimag(roots->root[k].s)));
  return highest;
}

/* The eigenvalues in the region that the modes stand for. */
static int CountFound(const Search *search, const Modes *modes)
{
  const Roots kind = {.complex_data = !search->plan->scales->network->real};
  int found = 0;

  for (int k = 0; k < modes->count; k++) found += RootWeight(&kind, modes->mode[k].s, search->strip, search->region);
  return found;
}

/* Drops the second copy of each eigenvalue that two slices found in their overlap, one copy for one. */
static PetscErrorCode Merge(Modes *modes, double overlap)
{
  int *original, kept = 0;

  PetscFunctionBeginUser;
  ModesSort(modes);
  PetscCall(PetscMalloc1(modes->count, &original));
  for (int j = 0, first = 0; j < modes->count; j++) {
    const Mode *mode = &modes->mode[j];

    original[j] = -1;
    while (fabs(cimag(modes->mode[first].s)) < fabs(cimag(mode->s)) - 2 * overlap) first++;
    for (int i = first; i < j && original[j] < 0; i++) {
      bool free = original[i] < 0 && modes->mode[i].slice != mode->slice && cabs(modes->mode[i].s - mode->s) < overlap;

      for (int k = i + 1; k < j && free; k++) free = !(original[k] == i && modes->mode[k].slice == mode->slice);
      if (free) original[j] = i;
    }
  }
  for (int j = 0; j < modes->count; j++)
    if (original[j] < 0) modes->mode[kept++] = modes->mode[j];
  modes->count = kept;
  PetscCall(PetscFree(original));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lowers *failure to the least frequency of the tiles that failed in this group. */
static PetscErrorCode SolveTiles(Group *group, const Tiles *tiles, double *failure)
{
  const SlicePlan *plan = group->plan;

  PetscFunctionBeginUser;
  for (int k = 0; k < tiles->count; k++) {
    bool complete = false;

    if (GroupOfTile(plan, tiles, k) != group->index) continue;
    if (!Interrupted()) {
      PetscCall(MonitorTell(plan->monitor, "eigenvalues", (double)k / tiles->count));
      PetscCall(SolveSlice(group, tiles->box[k], &complete));
    }
    if (complete) continue;
    for (int j = k; j < tiles->count; j++) *failure = fmin(*failure, LeastFrequency(tiles->box[j]));
    break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The user's region may be unbounded, or a line. */
static Box SearchableStrip(const SlicePlan *plan, Box strip, Box region)
{
  const double widest = RANGE_WIDTH * HighestFrequency(plan->scales, &plan->scheme) + fabs(plan->scales->mean_rate);
  Box upper = UpperPart(strip, region);

  upper.left = fmax(upper.left, fmin(upper.right, 0) - widest);
  upper.right = fmin(upper.right, fmax(upper.left, 0) + widest);
  upper.top = fmax(upper.top, upper.bottom + LINE_HEIGHT * plan->scales->spacing);
  return upper;
}

static PetscErrorCode Slice(Group *group, Tiles *tiles, Box strip, Box region, int count, Modes *modes, double *reached,
                            bool *complete)
{
  const SlicePlan *plan = group->plan;
  const Scales *scales = plan->scales;
  const Search search = {plan, SearchableStrip(plan, strip, region), region, count};
  const double highest = HighestRoot(&search), width = BoxWidth(search.strip);
  const double end = fmin(search.strip.top, fmax(HighestFrequency(scales, &plan->scheme), highest) + width);
  const double patience = fmin(plan->complex_shifts ? MOST_EMPTY_SLICES : MOST_EMPTY_IF_REAL,
                               MOST_EMPTY_UNKNOWNS / SlicePlanUnknowns(plan));
  const double most = plan->complex_shifts ? (MOST_EXTRA + count) * scales->grid_spacing : INFINITY;
  const double slice = plan->slice * scales->grid_spacing; /* its height */
  double top = search.strip.bottom, failure = INFINITY, empty = 0;

  PetscFunctionBeginUser;
  for (int found = 0; found < count && top < end && failure == INFINITY && empty < patience;) {
    const bool sparse = top > highest && found < (top - search.strip.bottom) / slice;
    const double affordable = sparse && plan->complex_shifts ? (patience - empty + 1) * slice : INFINITY;
    const double next = fmin(NextTop(&search, top, empty > 0 ? 0 : found), top + fmin(most, affordable));
    const Box stretch = {search.strip.left, search.strip.right, top, fmin(end, next)};
    const int before = found;

    PetscCall(LayTiles(plan, stretch, region, tiles));
    if (!plan->complex_shifts) modes->count = 0; /* the one tile starts from the axis again */
    PetscCall(GroupsBeginWork(group));
    PetscCall(GroupsEndWork(group, SolveTiles(group, tiles, &failure)));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &failure, 1, MPI_DOUBLE, MPI_MIN, plan->comm));
    PetscCall(GroupsShare(group, modes));
    PetscCall(Merge(modes, SliceOverlap(scales)));
    found = CountFound(&search, modes);
    /* Counted as on one rank, so that the search ends at the same place on any number. */
    if (top == search.strip.bottom || highest >= stretch.top || (!plan->complex_shifts && found > before)) empty = 0;
    else empty = fmax(0, empty + BoxHeight(stretch) / slice - (found - before));
    top = stretch.top;
  }
  if (scales->network->real) PetscCall(ModesAddConjugates(modes));
  ModesKeep(modes, (Box){search.strip.left, search.strip.right, region.bottom, region.top}, EMPTY_BOX);
  *reached = fmin(failure, top < end ? top : INFINITY);
  *complete = failure == INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SliceStrip(const SlicePlan *plan, Box strip, Box region, int count, Modes *modes, double *reached,
                          bool *complete)
{
  Tiles tiles = {0};
  Group group;

  PetscFunctionBeginUser;
  PetscCall(GroupCreate(plan, &group));
  const PetscErrorCode failure = Slice(&group, &tiles, strip, region, count, modes, reached, complete);

  PetscCall(PetscFree(tiles.box));
  PetscCall(GroupDestroy(&group, failure));
  PetscFunctionReturn(PETSC_SUCCESS);
}
