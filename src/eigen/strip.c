#include "eigen/strip.h"

#include "eigen/dispersion.h"
#include "eigen/slicing.h"
#include "stability/energy.h"
#include "stability/limit.h"

/* The strip goes on beyond the leading modes for so many e-folds in a crossing of the fastest wave, but for no more
 * than so many in one of the slowest. */
static const double FASTEST_FOLDS = 3, SLOWEST_FOLDS = 10;
/* In depths: a high-frequency limit farther than the first from the mean rate is that of ends that hardly reflect; and
 * farther than the second from both the leading mode and the axis, a grid has little but round-off to show. */
static const double FARTHEST_LIMIT = 4, FARTHEST_LEFT = 1.5;
/* In units: the margin beyond the energy bound and the axis, and how far from the modes the axis is still taken in. */
static const double MARGIN = 0.25, NEAR_AXIS = 20;
/* In spacings: the reference is searched this far beyond the strip, for the roots of modes at its edge. */
static const double ROOT_MARGIN = 0.3;
/* The search for roots is widened by half, so many times. */
enum { MOST_WIDENINGS = 6 };
/* Coupling may open a stop band, a little wider than its size. The search crosses one of up to so many spacings by
 * doublings. */
static const double STOP_BAND = 1.1, WIDEST_STOP_BAND = 1000;
/* The bound on the frequency is safe, and gives way to an estimate only if that is so many times less. */
static const double WORTH_LOWERING = 3;
/* A mode that falls by more e-folds than this in a crossing is a boundary layer that no affordable grid resolves. */
static const double THINNEST_LAYER = 1e4;
/* From so many segments on, the false modes of their closures would outnumber a usual list. */
enum { MANY_SEGMENTS = 5 };

/* From a little beyond the energy bound to a few e-folds for each crossing beyond the leading modes. It takes in the
 * imaginary axis unless that is far from all of them. */
PetscErrorCode StripOfVerdict(const Scales *scales, const Verdict *verdict, Box region, Box *strip)
{
  const double unit = 1 / scales->slowest, depth = fmin(FASTEST_FOLDS / scales->fastest, SLOWEST_FOLDS * unit);
  double left = scales->mean_rate, right;
  Limit limit = {.low = -INFINITY};

  PetscFunctionBeginUser;
  PetscCall(EnergyBound(scales, &right));
  if (scales->has_loops) PetscCall(HighFrequencyLimit(scales, &limit));
  if (limit.low > left - FARTHEST_LIMIT * depth) left = fmin(left, limit.low);
  if (isfinite(verdict->growth_rate)) {
    left = fmax(fmin(left, verdict->growth_rate), fmin(verdict->growth_rate, 0) - FARTHEST_LEFT * depth);
    right = fmax(right, verdict->growth_rate);
  }
  left = fmin(left, right) - depth;
  right += MARGIN * unit + (right - left) / 100;
  if (left < NEAR_AXIS * unit) left = fmin(left, -MARGIN * unit);
  if (right > -NEAR_AXIS * unit) right = fmax(right, MARGIN * unit);
  *strip = (Box){left, right, -INFINITY, INFINITY};
  if (isfinite(region.left)) strip->left = region.left;
  if (isfinite(region.right)) strip->right = region.right;
  if (strip->left >= strip->right && isfinite(region.left)) strip->right = strip->left + depth;
  if (strip->left >= strip->right) strip->left = strip->right - depth;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The modulus of the farthest among the first roots that are wanted; *enough if there are as many as that. */
static double Farthest(const Reference *reference, const Wanted *wanted, bool *enough)
{
  const Roots *roots = &reference->roots;
  double modulus = 0;
  int count = wanted->count;

  for (int k = 0; k < roots->count && count > 0; k++) {
    const int weight = RootWeight(roots, roots->root[k].s, wanted->strip, wanted->region);

    count -= weight;
    if (weight) modulus = fmax(modulus, cabs(roots->root[k].s - reference->scales->mean_rate));
  }
  *enough = count <= 0;
  return modulus;
}

/* Searches upward until there are enough eigenvalues, or no more can be, or the frequency is more than is resolved. */
static PetscErrorCode SearchUpward(Reference *reference, double resolved, const Wanted *wanted, double *modulus,
                                   bool *enough)
{
  const Scales *scales = reference->scales;
  const Box box = UpperPart(wanted->strip, wanted->region);
  const double spacing = scales->spacing, left = fmax(box.left, LeftmostSearch(scales)) - ROOT_MARGIN * spacing;
  const double end = fmin(box.top, resolved);
  const double stop_band = fmin(STOP_BAND * scales->coupling_size, WIDEST_STOP_BAND * spacing);
  double height = (box.bottom > 0 ? wanted->count : wanted->count / 2.0) * spacing, top = box.bottom + height;
  double tail = INFINITY;

  PetscFunctionBeginUser;
  *modulus = box.bottom;
  *enough = false;
  for (int k = 0; k < MOST_WIDENINGS && !*enough && tail > box.left; k++) {
    if (reference->failed || !(reference->known.top < end)) break;
    PetscCall(ReferenceSearch(reference, left, box.bottom - spacing, fmin(top, end) + 2 * spacing));
    *modulus = fmax(box.bottom, Farthest(reference, wanted, enough));
    while (!*enough && !reference->failed && 2 * reference->known.top < fmin(stop_band, end)) {
      top = 2 * reference->known.top;
      PetscCall(ReferenceSearch(reference, left, box.bottom - spacing, top));
      *modulus = fmax(box.bottom, Farthest(reference, wanted, enough));
    }
    if (!*enough) PetscCall(ReferenceTail(reference, &tail));
    top = fmax(top + height / 2 + spacing, stop_band);
    height += height / 2 + spacing;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives up the left part of the strip, as far as the PDE is known to have nothing there. */
static void TrimStrip(const Reference *reference, Box *strip)
{
  const Scales *scales = reference->scales;
  double leftmost = fmin(0, scales->continuous ? scales->continuum.left : 0);

  for (int k = 0; k < reference->roots.count; k++)
    if (creal(reference->roots.root[k].s) >= strip->left) leftmost = fmin(leftmost, creal(reference->roots.root[k].s));
  strip->left = fmax(strip->left, leftmost - scales->spacing);
}

/* Real eigenvalues head the list, from the right. If they alone fill it, the strip ends in a gap between them soon
 * after. */
static void TrimToRealRoots(const Roots *roots, Wanted *wanted)
{
  double last = NAN;
  int count = 0;

  for (int k = 0; k < roots->count && cimag(roots->root[k].s) == 0; k++) {
    const double s = creal(roots->root[k].s);

    if (!RootWeight(roots, s, wanted->strip, wanted->region)) continue;
    if (count++ > wanted->count && s < last) {
      wanted->strip.left = (s + last) / 2;
      return;
    }
    last = s;
  }
}

/* The bound, unless strong coupling makes it many times what the roots need. Then it is the mean of the two, since on a
 * grid that suits the roots alone the sawtooth modes would be as many as they. */
static double FrequencyToResolve(const Reference *reference, const Wanted *wanted, double modulus)
{
  const Scales *scales = reference->scales;
  const Roots *roots = &reference->roots;
  const double bound = FrequencyBound(scales, modulus);
  double local = 0;

  if (scales->coupling_size < bound / WORTH_LOWERING) return bound;
  for (int k = 0, count = 0; k < roots->count && count < wanted->count && local < bound / WORTH_LOWERING; k++) {
    const int weight = RootWeight(roots, roots->root[k].s, wanted->strip, wanted->region);

    count += weight;
    if (weight) local = fmax(local, LocalFrequency(scales, roots->root[k].s));
  }
  return local < bound / WORTH_LOWERING ? sqrt(local * bound) : bound;
}

PetscErrorCode ChooseStrip(const Verdict *verdict, const Scales *grid, const Scheme *scheme, Reference *reference,
                           Wanted *wanted, Extent *extent)
{
  const Scales *scales = reference->scales;
  const double farthest = fmax(0, scales->mean_rate) + THINNEST_LAYER / scales->slowest;
  bool enough = false;

  PetscFunctionBeginUser;
  PetscCall(StripOfVerdict(scales, verdict, wanted->region, &wanted->strip));
  if (wanted->selection == IN_STRIP && !isfinite(wanted->region.right) && verdict->growth_rate > farthest &&
      wanted->strip.left < farthest)
    wanted->strip.right = farthest;
  if (wanted->selection == NEAR_TARGET)
    extent->modulus = fabs(cimag(wanted->target)) + (wanted->count / 2.0 + 1) * scales->spacing;
  else
    PetscCall(SearchUpward(reference, scheme->N ? ResolvedFrequency(grid, scheme) : INFINITY, wanted, &extent->modulus,
                           &enough));
  if (enough && !isfinite(wanted->region.left)) {
    if (grid->network->count >= MANY_SEGMENTS && wanted->strip.right > 0) TrimStrip(reference, &wanted->strip);
    if (scales->network->real) TrimToRealRoots(&reference->roots, wanted);
  }
  extent->frequency =
      enough ? FrequencyToResolve(reference, wanted, extent->modulus) : FrequencyBound(scales, extent->modulus);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ShareRoots(MPI_Comm comm, const Reference *reference, Roots *roots)
{
  int count = reference->roots.count;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Bcast(&count, 1, MPI_INT, 0, comm));
  roots->count = 0;
  roots->complex_data = !reference->scales->network->real;
  for (int k = 0; k < count; k++) PetscCall(RootsAdd(roots, 0, 0));
  PetscCall(PetscArraycpy(roots->root, reference->roots.root, reference->roots.count));
  PetscCallMPI(MPI_Bcast(roots->root, count * (int)sizeof(Root), MPI_BYTE, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
