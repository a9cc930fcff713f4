/* The packets that one can reach from a place, forward and backward, span an invariant subspace. On each such the norm
 * comes from Golub and Kahan's bidiagonalization; and the places are searched. As a function of the place it jumps only
 * where a packet starts or ends at the end of a segment. So those are tried, lest a narrow window be missed. */
#include "analysis/ray_gain.h"

#include "analysis/tridiagonal.h"
#include "base/grow.h"
#include "linalg/dense.h"

enum { MOST_STEPS = 60 };
enum { PURSUED = 3 }; /* places that get more than a first look */
/* Between the places inside a segment: the most cells, and the most change in the units of transport.h. */
enum { CELLS_APART = 8, CHANGE_APART = 3 };
enum { LEAST_HALVINGS = 4, MOST_HALVINGS = 12 }; /* of that distance, about the best place */
/* An irrational share keeps the places off those from which a packet meets an end exactly. */
static const double OFF_CENTRE = M_1_PI;

/* What is spent on one place. */
typedef struct {
  int least_steps, most_steps;
  double work;    /* arrivals and packets */
  double settled; /* the relative rise that may be left */
} Effort;

static const Effort LOOK = {4, 6, 2e4, 5e-4}, PURSUIT = {8, MOST_STEPS, 1e5, 5e-4},
                    DEEP_PURSUIT = {12, MOST_STEPS, 2e6, 4e-3};
static const double SURVEY_WORK = 1e6; /* for the first looks at all places */
static const double SECOND_SURVEY = 8; /* times that, where it did not reach */
static const double INSET = 1e-8;      /* of a segment: well above what rays take for the same place */
static const double BESIDE = 1e-6;     /* of the time: well above the inset, and too little to change a gain */

typedef struct {
  int segment;
  double x, t;
  bool adjoint;   /* the packet is there at the end, not at the start */
  double spacing; /* of the places about it; 0 at the end of a segment */
  double gain, rise;
  bool exhausted; /* its subspace is, so that the gain is exact */
} Start;

typedef struct {
  Rays *rays;
  Packets previous, current, next;
  int count;
  Start *starts;
} Search;

/* Of the bidiagonal matrix with these entries in turn: an eigenvalue of that which has them beside a zero diagonal.
 * previous is that without the last. A gain may be near the largest number, so they are scaled. */
static double LargestSingularValue(int count, const double entries[], double previous)
{
  const double zeros[MOST_STEPS + 1] = {0}, unit = DenseLargest(count, entries);
  double scaled[MOST_STEPS];

  if (unit == 0 || !isfinite(unit)) return unit == 0 ? 0 : INFINITY;
  for (int k = 0; k < count; k++) scaled[k] = entries[k] / unit;
  return unit * LargestRitzValue(count + 1, zeros, scaled, previous / unit);
}

/* A packet with a share of every wave, and of unit energy. */
static PetscErrorCode Seed(const Network *network, const Start *start, Packets *packets)
{
  Packet packet = {.segment = start->segment, .x = start->x};
  const int m = network->segments[start->segment].m;

  PetscFunctionBeginUser;
  for (int i = 0; i < m; i++) packet.a[i] = cexp(I * M_SQRT2 * i * i) / sqrt(m);
  packets->count = 0;
  PetscCall(PacketsAdd(network, 1, &(Packets){1, 1, &packet}, packets));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The rise is INFINITY if the work allows too few steps to tell it. It falls as 1 / steps^2 at worst. */
static PetscErrorCode Bidiagonalize(Search *search, Effort effort, Start *start)
{
  const double nothing = 1e-5; /* of the gain: a step that adds nothing new */
  const Network *network = search->rays->network;
  const double limit = search->rays->work + effort.work;
  double beta[MOST_STEPS], ritz[MOST_STEPS];

  PetscFunctionBeginUser;
  PetscCall(Seed(network, start, &search->current));
  search->previous.count = 0;
  start->gain = 0;
  start->rise = INFINITY;
  start->exhausted = false;
  for (int k = 0; k < effort.most_steps && !start->exhausted; k++) {
    if (k >= effort.least_steps && start->rise <= effort.settled * start->gain) break;
    PetscCall(RaysFollow(search->rays, start->t, start->adjoint != k % 2, limit, &search->current, &search->next));
    if (search->rays->work > limit) break;
    PetscCall(PacketsAdd(network, k ? -beta[k - 1] : 0, &search->previous, &search->next));
    beta[k] = PacketsLength(network, &search->next);
    start->gain = ritz[k] = LargestSingularValue(k + 1, beta, start->gain);
    start->exhausted = beta[k] <= nothing * ritz[k] || isinf(ritz[k]);
    if (start->exhausted) start->rise = 0;
    else if (k >= 3) start->rise = (ritz[k] - ritz[k - 2]) * (k + 1) / 4;
    const Packets spare = search->previous;

    search->previous = search->current;
    search->current = spare;
    search->current.count = 0;
    if (!start->exhausted) PetscCall(PacketsAdd(network, 1 / beta[k], &search->next, &search->current));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double Inside(const Search *search, int s, double x)
{
  const double length = search->rays->network->segments[s].length;

  return PetscClipInterval(x, INSET * length, (1 - INSET) * length);
}

static PetscErrorCode AddStart(Search *search, Start start)
{
  PetscFunctionBeginUser;
  PetscCall(Grow(&search->starts, search->count, sizeof(Start)));
  search->starts[search->count++] = start;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where the coefficients change fast, the best packet may as well end as start; at a jump, on either side. */
static PetscErrorCode ListInside(Search *search, int s, double t)
{
  const Transport *transport = &search->rays->transports[s];
  const double *edges = transport->edges;
  double change = 0;

  PetscFunctionBeginUser;
  for (int c = 0, since = CELLS_APART / 2; c < transport->cells; c++) {
    const double width = edges[c + 1] - edges[c];
    const bool jump = transport->changes[c + 1] > 1;

    change += transport->changes[c + 1];
    if (++since < CELLS_APART && change < CHANGE_APART && !jump) continue;
    for (int k = 0; k < (jump ? 4 : change < CHANGE_APART ? 1 : 2); k++) {
      const double share = !jump ? OFF_CENTRE : k & 2 ? 1 + OFF_CENTRE : -OFF_CENTRE;

      PetscCall(AddStart(search,
                         (Start){s, Inside(search, s, edges[c] + share * width), t, k & 1, .spacing = since * width}));
    }
    change = since = 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListStarts(Search *search, int s, double t)
{
  enum { INSIDE = 2 }; /* a uniform segment */
  const double length = search->rays->network->segments[s].length;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2 * 2 * 2; k++)
    PetscCall(AddStart(search, (Start){s, length * (k & 1 ? 1 - INSET : INSET), t * (k & 2 ? 1 + BESIDE : 1 - BESIDE),
                                       .adjoint = k & 4}));
  if (search->rays->transports[s].cells > 1) PetscCall(ListInside(search, s, t));
  else
    for (int k = 0; k < INSIDE; k++)
      PetscCall(AddStart(search, (Start){s, length * (k + OFF_CENTRE) / INSIDE, t, .spacing = length / INSIDE}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CompareGains(const void *first, const void *second)
{
  const Start *a = first, *b = second;

  return (a->gain < b->gain) - (a->gain > b->gain);
}

/* Moves a place uphill, until the places beside it are level. */
static PetscErrorCode Climb(Search *search, Start *best)
{
  const double level = 4e-3; /* the top of a parabola is then within a quarter of that */
  const bool uniform = search->rays->transports[best->segment].cells == 1; /* then it has no narrow tops */
  double lowest = 0;

  PetscFunctionBeginUser;
  for (int k = 0; k < LEAST_HALVINGS || (!uniform && k < MOST_HALVINGS && lowest < (1 - level) * best->gain); k++) {
    const double centre = best->x;

    lowest = best->gain;
    best->spacing /= 2;
    for (int side = -1; side <= 1; side += 2) {
      Start trial = *best;

      trial.x = Inside(search, best->segment, centre + side * best->spacing);
      PetscCall(Bidiagonalize(search, LOOK, &trial));
      lowest = fmin(lowest, trial.gain);
      if (trial.gain > best->gain) *best = trial;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the places in descending order of their gains. */
static PetscErrorCode Survey(Search *search, double t, double more, bool *whole)
{
  const Network *network = search->rays->network;
  Effort look = LOOK;

  PetscFunctionBeginUser;
  *whole = true;
  for (int s = 0; s < network->count; s++) {
    if (network->segments[s].interval >= 0) PetscCall(ListStarts(search, s, t));
    *whole &= !search->rays->transports[s].coarse;
  }
  if (search->count == 0) PetscFunctionReturn(PETSC_SUCCESS);
  look.work = more * fmin(LOOK.work, SURVEY_WORK / search->count);
  for (Start *start = search->starts; start < search->starts + search->count; start++) {
    PetscCall(Bidiagonalize(search, look, start));
    *whole &= start->gain > 0 || start->exhausted;
  }
  qsort(search->starts, search->count, sizeof(Start), CompareGains);
  for (int k = 0, climbed = 0; k < search->count && climbed < PURSUED; k++) {
    if (search->starts[k].spacing == 0) continue;
    PetscCall(Climb(search, &search->starts[k]));
    climbed++;
  }
  qsort(search->starts, search->count, sizeof(Start), CompareGains);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Find(Search *search, double t, bool deep, RayGain *found)
{
  Start *best = NULL;
  double highest = 0;

  PetscFunctionBeginUser;
  PetscCall(Survey(search, t, deep && !found->whole ? SECOND_SURVEY : 1, &found->whole));
  found->gain = 0;
  for (int k = 0, pursued = 0; k < search->count && pursued < PURSUED; k++) {
    Start *start = &search->starts[k];

    if (!start->exhausted && start->gain + start->rise >= found->gain) {
      PetscCall(Bidiagonalize(search, PURSUIT, start));
      pursued++;
      if (!start->exhausted && (!best || start->gain > best->gain)) best = start;
    }
    found->gain = fmax(found->gain, start->gain);
    highest = fmax(highest, start->gain + start->rise);
  }
  /* Where the subspaces are endless, all places tend to much the same gain. */
  if (deep && best) {
    PetscCall(Bidiagonalize(search, DEEP_PURSUIT, best));
    found->gain = fmax(found->gain, best->gain);
    highest = fmax(found->gain, best->gain + best->rise);
  }
  found->rise = isinf(found->gain) ? 0 : highest - found->gain;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RaysFindGain(Rays *rays, double t, bool deep, RayGain *found)
{
  Search search = {.rays = rays};

  PetscFunctionBeginUser;
  const PetscErrorCode error = Find(&search, t, deep, found);

  PetscCall(PetscFree(search.previous.at));
  PetscCall(PetscFree(search.current.at));
  PetscCall(PetscFree(search.next.at));
  PetscCall(PetscFree(search.starts));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
