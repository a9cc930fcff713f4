/* Near a meeting of two eigenvalues their difference obeys d^2 = a^2 (p - p0)^2 + g^2. At a distance a |p - p0| the gap
 * g bends each path by only g^2 / (a |p - p0|), so that straight lines through a near miss fit almost perfectly and
 * swap the modes. A step is therefore trusted only if the paths stay farther apart than the largest gap that its misfit
 * could hide: g^2 = misfit times motion. */
#include "study/track_step.h"

static const double SAFETY = 4; /* between the distance of two paths and the gap that could hide */
/* Of the spacing: two paths that pass nearer than this are taken to cross. It is SAFETY times what round-off leaves of
 * a double root. */
static const double RESOLUTION = 2e-6;
/* Of the margin: the most that a prediction may miss by. The rest of the margin is for the motion. */
static const double MOST_MISFIT = 0.25;

/* A branch over the step: its ends, and how far its slope at each end would carry it. */
typedef struct {
  Complex start, end, first, last;
} Path;

/* Where a simple root runs into a multiple one, as at a crossing, it keeps its own slope. */
static Complex EndSlope(const Branch *a, const Branch *b)
{
  return isnan(creal(b->slope)) || (b->multiple && !a->multiple) ? a->slope : b->slope;
}

/* b is NULL for a branch that has left the watched region. */
static Path PathOf(const Branch *a, const Branch *b, double h)
{
  return (Path){a->s, b ? b->s : a->s + h * a->slope, h * a->slope, h * (b ? EndSlope(a, b) : a->slope)};
}

static Path PathOfArrival(const Branch *b, double h)
{
  const Complex motion = isnan(creal(b->slope)) ? 0 : h * b->slope;

  return (Path){b->s - motion, b->s, motion, motion};
}

static double Misfit(Path path)
{
  return fmax(cabs(path.end - path.start - path.first), cabs(path.end - path.start - path.last));
}

typedef struct {
  int a, b;
  double cost;
} Pairing;

static int ByCost(const void *first, const void *second)
{
  const Pairing *x = first, *y = second;

  if (x->cost != y->cost) return x->cost < y->cost ? -1 : 1;
  return x->a != y->a ? x->a - y->a : x->b - y->b;
}

/* Greedy, by the error of the trapezoidal rule; the change of slope decides between roots that coincide. */
PetscErrorCode StepMatch(const Frame *from, const Frame *to, bool blind, int next[])
{
  const double h = blind ? 0 : to->p - from->p;
  Pairing *pairings;
  bool *taken;
  size_t count = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc2((size_t)from->count * (size_t)to->count + 1, &pairings, to->count, &taken));
  for (int a = 0; a < from->count; a++) {
    next[a] = -1;
    for (int b = 0; b < to->count; b++) {
      const Path path = PathOf(&from->branches[a], &to->branches[b], h);

      if (Misfit(path) <= MOST_MISFIT * FrameMargin(from, &from->branches[a]))
        pairings[count++] = (Pairing){
            a, b, cabs(path.end - path.start - (path.first + path.last) / 2) + cabs(path.last - path.first) / SAFETY};
    }
  }
  qsort(pairings, count, sizeof(Pairing), ByCost);
  for (const Pairing *pairing = pairings; pairing < pairings + count; pairing++)
    if (next[pairing->a] < 0 && !taken[pairing->b]) taken[next[pairing->a] = pairing->b] = true;
  PetscCall(PetscFree2(pairings, taken));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double PairDoubt(Path own, Path other, double resolution)
{
  const Path d = {own.start - other.start, own.end - other.end, own.first - other.first, own.last - other.last};
  const Complex motion = d.end - d.start;
  const double t = motion == 0 ? 0 : PetscClipInterval(-creal(d.start / motion), 0, 1), misfit = Misfit(d);

  return SAFETY * sqrt(misfit * fmax(misfit, cabs(motion))) / fmax(cabs(d.start + t * motion), resolution);
}

double StepDoubt(const Frame *from, const Frame *to, const int next[], int a, int *rival)
{
  const double h = to->p - from->p, resolution = RESOLUTION * from->limits.spacing;
  double doubt = 0;

  *rival = -1;
  if (next[a] < 0) return INFINITY;
  const Path own = PathOf(&from->branches[a], &to->branches[next[a]], h);

  for (int j = 0; j < from->count; j++) {
    const Path other = PathOf(&from->branches[j], next[j] < 0 ? NULL : &to->branches[next[j]], h);
    const double pair = j == a ? 0 : PairDoubt(own, other, resolution);

    if (pair > doubt) doubt = pair, *rival = j;
  }
  for (int b = 0; b < to->count; b++) {
    const double pair = PairDoubt(own, PathOfArrival(&to->branches[b], h), resolution);
    bool arrived = pair > doubt;

    for (int j = 0; j < from->count && arrived; j++) arrived = next[j] != b;
    if (arrived) doubt = pair;
  }
  return fmax(doubt, sqrt(Misfit(own) / (MOST_MISFIT * FrameMargin(from, &from->branches[a]))));
}

void StepAccept(const Frame *from, Frame *to, const int next[])
{
  for (int a = 0; a < from->count; a++) {
    if (next[a] < 0) continue;
    const Branch *old = &from->branches[a];
    Branch *branch = &to->branches[next[a]];

    branch->mode = old->mode;
    branch->slope = isnan(creal(branch->slope)) ? (branch->s - old->s) / (to->p - from->p) : EndSlope(old, branch);
    branch->multiple = branch->multiple && old->multiple;
  }
  for (Branch *branch = to->branches; branch < to->branches + to->count; branch++)
    if (isnan(creal(branch->slope))) branch->slope = 0;
}
