#include "stability/phases.h"

/* The relative accuracy of a crossing time, which is the integral of a fitted series. */
static const double ACCURACY = 2e-13;

/* Unrelated times meet one of these relations by chance less than once in 10^4, and then to no effect: the higher the
 * numbers, the nearer the torus comes to every point. */
enum { MAX_DENOMINATOR = 5000, MAX_COMMON_DENOMINATOR = 12, MAX_NUMERATOR = 24 };

/* The denominator of time / base by continued fractions; 0 if it has none. noise is that of time. */
static double Denominator(double time, double noise, double base)
{
  double rest = fabs(time / base), q = 1, before = 0;

  while (q <= MAX_DENOMINATOR && q * fabs(time / base) <= 20.0 * MAX_DENOMINATOR) {
    if (fabs(remainder(q * time, base)) <= q * noise * (1 + fabs(time / base))) return q;
    rest = 1 / (rest - floor(rest));
    const double next = floor(rest) * q + before;

    before = q;
    q = next;
  }
  return 0;
}

static double CommonMultiple(double a, double b)
{
  double x = a, y = b;

  while (y > 0) {
    const double rest = fmod(x, y);

    x = y;
    y = rest;
  }
  return a / x * b;
}

typedef struct {
  int rank;
  double time[MAX_RANK], denominator[MAX_RANK], noise;
} Basis;

/* Seeks q time = a h_0 + b h_1 + c h_2 in small integers, and returns q, or 0. */
static double Combine(const Basis *basis, double time, Parts *parts)
{
  const int range = basis->rank > 2 ? MAX_NUMERATOR : 0;

  for (int q = 1; q <= MAX_COMMON_DENOMINATOR && basis->rank > 1; q++)
    for (int c = -range; c <= range; c++)
      for (int b = -MAX_NUMERATOR; b <= MAX_NUMERATOR; b++) {
        const double rest = q * time - b * basis->time[1] - c * basis->time[2], a = round(rest / basis->time[0]);

        if (fabs(a) > MAX_NUMERATOR || fabs(rest - a * basis->time[0]) > basis->noise * (q + fabs(a) + abs(b) + abs(c)))
          continue;
        *parts =
            (Parts){basis->rank, {0, 1, 2}, {a * basis->time[0] / q, b * basis->time[1] / q, c * basis->time[2] / q}};
        return q;
      }
  return 0;
}

/* False if the basis would have to grow beyond MAX_RANK. */
static bool Express(Basis *basis, double time, Parts *parts)
{
  double q = 0;

  *parts = (Parts){0};
  if (fabs(time) <= basis->noise) return true;
  for (int c = 0; c < basis->rank && q == 0; c++) {
    q = Denominator(time, basis->noise, basis->time[c]);
    *parts = (Parts){1, {c}, {time}};
  }
  if (q == 0) q = Combine(basis, time, parts);
  if (q == 0) {
    if (basis->rank == MAX_RANK) return false;
    *parts = (Parts){1, {basis->rank}, {time}};
    basis->time[basis->rank] = fabs(time);
    basis->denominator[basis->rank++] = q = 1;
  }
  for (int k = 0; k < parts->count; k++)
    if (parts->time[k] != 0)
      basis->denominator[parts->index[k]] = CommonMultiple(basis->denominator[parts->index[k]], q);
  return true;
}

/* Shifts the time origin of each node so that the edges of a spanning forest take no time. Each of the others then has
 * the time of a cycle, wherever the segments were cut. */
static void Potentials(int n, const Entries *edges, const double time[], double potential[])
{
  for (int i = 0; i < n; i++) potential[i] = NAN;
  for (int root = 0; root < n; root++) {
    if (!isnan(potential[root])) continue;
    potential[root] = 0;
    for (bool changed = true; changed;) {
      changed = false;
      for (const Entry *edge = edges->entry; edge < edges->entry + edges->count; edge++) {
        if (isnan(potential[edge->column]) || !isnan(potential[edge->row])) continue;
        potential[edge->row] = potential[edge->column] + time[edge->column];
        changed = true;
      }
    }
  }
}

/* A time that is within the error of the relations has counted as 0 in them, yet turns its phase at some frequency. */
static bool HasUnresolvedTime(const Entries *edges, const double time[], double error)
{
  for (const Entry *edge = edges->entry; edge < edges->entry + edges->count; edge++)
    if (time[edge->column] <= error) return true;
  return false;
}

/* The rank is INT_MAX if it is too high to find. */
static PetscErrorCode RelateCycles(int n, const Entries *edges, const double time[], Phases *phases)
{
  Basis basis = {0};
  double *potential;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(n, &potential));
  Potentials(n, edges, time, potential);
  for (int i = 0; i < n; i++) basis.noise = fmax(basis.noise, ACCURACY * (potential[i] + time[i]));
  for (int e = 0; e < edges->count && phases->rank < INT_MAX; e++) {
    const int i = edges->entry[e].row, j = edges->entry[e].column;

    phases->rank = Express(&basis, time[j] + potential[j] - potential[i], &phases->parts[e]) ? basis.rank : INT_MAX;
  }
  for (const Parts *parts = phases->parts; parts < phases->parts + edges->count; parts++)
    for (int k = 0; k < parts->count; k++)
      phases->multiple = fmax(phases->multiple,
                              fabs(parts->time[k]) * basis.denominator[parts->index[k]] / basis.time[parts->index[k]]);
  if (phases->rank == 1) phases->period = 2 * M_PI * basis.denominator[0] / basis.time[0];
  if (HasUnresolvedTime(edges, time, basis.noise * (1 + MAX_RANK * phases->multiple)))
    phases->period = phases->multiple = INFINITY;
  PetscCall(PetscFree(potential));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sorts the nodes' own times into classes with rational ratios, which serves for any number of them. */
PetscErrorCode PhasesCreate(int n, const Entries *edges, const double time[], Phases *phases)
{
  int *first, *member, classes = 0;

  PetscFunctionBeginUser;
  *phases = (Phases){.period = INFINITY};
  PetscCall(PetscCalloc1(edges->count, &phases->parts));
  PetscCall(RelateCycles(n, edges, time, phases));
  if (phases->rank <= 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc2(n, &first, n, &member));
  for (int i = 0; i < n; i++) member[i] = -1;
  for (const Entry *edge = edges->entry; edge < edges->entry + edges->count; edge++) {
    const int j = edge->column;

    for (int c = 0; c < classes && member[j] < 0; c++)
      if (Denominator(time[j], ACCURACY * time[j], time[first[c]]) > 0) member[j] = c;
    if (member[j] < 0) first[member[j] = classes++] = j;
  }
  if (classes < phases->rank) {
    *phases = (Phases){classes, phases->parts, INFINITY, INFINITY};
    for (int e = 0; e < edges->count; e++)
      phases->parts[e] = (Parts){1, {member[edges->entry[e].column]}, {time[edges->entry[e].column]}};
  }
  PetscCall(PetscFree2(first, member));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PhasesDestroy(Phases *phases)
{
  return PetscFree(phases->parts);
}
