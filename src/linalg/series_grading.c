/* A grid needs about as many points on one Chebyshev panel as on any other. So the cost of a part is how many of its
 * narrowest panels would fill it, and each cut adds a cost of its own. The cheapest partition is a shortest path
 * through the panels, whose state is the part's density, rounded to a power of two (Viterbi, IEEE Trans. Inf. Theory
 * 13, 1967).
 */
#include "linalg/series_grading.h"

#include "base/grow.h"

/* Densities are in panels to the length L. The least is what the lowest modes need themselves, and the largest is that
 * of the narrowest panel that a smooth series has. */
enum { LEAST_LEVEL = 4, LEVELS = 25 };
static const double CUT_COST = 12; /* panels: two closures, and the false modes that they bring */
/* One uniform grid is simpler, and is the paper's. It is given up only for a saving by so many times. */
static const double WORTH_CUTTING = 6;

/* A stretch between neighbouring edges of any of the series. */
typedef struct {
  double from;
  int level;        /* of the density that it needs */
  int cheapest;     /* the level of the cheapest partition that ends just before it */
  bool cut[LEVELS]; /* the cheapest partition in which it has that level is cut where it starts */
} Stretch;

static int Ascending(const void *first, const void *second)
{
  const double a = ((const Stretch *)first)->from, b = ((const Stretch *)second)->from;

  return (a > b) - (a < b);
}

/* Raises the levels to what one series needs. A constant needs nothing. */
static void RaiseLevels(const Series *series, int count, Stretch stretches[])
{
  const double *edges = series->edges, L = edges[series->panels];

  for (int k = 0, p = 0; k < count; k++) {
    while (p + 1 < series->panels && edges[p + 1] <= stretches[k].from) p++;
    const int level = (int)fmin(round(log2(L / (edges[p + 1] - edges[p]))), LEVELS - 1);

    if (series->terms[p] > 1) stretches[k].level = PetscMax(stretches[k].level, level);
  }
}

/* Fills in the choices, and returns the level at which the cheapest partition ends. costs is that of each level. */
static int Advance(int count, Stretch stretches[], double L, double costs[LEVELS])
{
  int cheapest = 0;

  for (int k = 0; k < count; k++) {
    const double anew = costs[cheapest] + CUT_COST,
                 length = (k + 1 < count ? stretches[k + 1].from : L) - stretches[k].from;

    stretches[k].cheapest = cheapest;
    for (int level = 0; level < LEVELS; level++) {
      stretches[k].cut[level] = anew < costs[level];
      costs[level] = level < stretches[k].level ? INFINITY : fmin(costs[level], anew) + ldexp(length / L, level);
    }
    for (int level = 0; level < LEVELS; level++) cheapest = costs[level] < costs[cheapest] ? level : cheapest;
  }
  return cheapest;
}

static PetscErrorCode AddCheapestCuts(int count, Stretch stretches[], double L, Breaks *cuts)
{
  const int first = cuts->count;
  double costs[LEVELS] = {0};
  int level = Advance(count, stretches, L, costs), uniform = 0;

  PetscFunctionBeginUser;
  for (int k = 0; k < count; k++) uniform = PetscMax(uniform, stretches[k].level);
  if (ldexp(1, uniform) < WORTH_CUTTING * costs[level]) PetscFunctionReturn(PETSC_SUCCESS);
  for (int k = count - 1; k > 0; k--) {
    if (!stretches[k].cut[level]) continue;
    level = stretches[k].cheapest;
    PetscCall(BreaksAdd(cuts, (Break){0}));
    PetscCall(PetscArraymove(cuts->items + first + 1, cuts->items + first, cuts->count - first - 1));
    cuts->items[first] = (Break){.x = stretches[k].from, .order = CHANGE_OF_DETAIL};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SeriesGrade(int count, const Series *const series[], Breaks *cuts)
{
  Stretch *stretches = NULL;
  double L = 0;
  int total = 0;

  PetscFunctionBeginUser;
  for (int i = 0; i < count; i++)
    if (series[i]->rough) PetscFunctionReturn(PETSC_SUCCESS);
  for (int i = 0; i < count; i++)
    for (int p = 0; p < series[i]->panels; p++) {
      PetscCall(Grow(&stretches, total, sizeof(Stretch)));
      stretches[total++] = (Stretch){.from = series[i]->edges[p], .level = LEAST_LEVEL};
      L = series[i]->edges[p + 1];
    }
  if (total == 0) PetscFunctionReturn(PETSC_SUCCESS);
  qsort(stretches, (size_t)total, sizeof(Stretch), Ascending);
  for (int i = 0; i < count; i++)
    if (series[i]->panels > 0) RaiseLevels(series[i], total, stretches);
  PetscCall(AddCheapestCuts(total, stretches, L, cuts));
  PetscCall(PetscFree(stretches));
  PetscFunctionReturn(PETSC_SUCCESS);
}
