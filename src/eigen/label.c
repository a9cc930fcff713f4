/* A mode is physical if it is smooth and is matched, one to one, with an eigenvalue of the PDE close by. It is spurious
 * if it is rough and no eigenvalue of the PDE nearby is left over for it to be a poor copy of. Else it is unresolved.
 */
#include "eigen/label.h"

#include "eigen/dispersion.h"
#include "eigen/matching.h"
#include "stability/limit.h"

/* A physical mode that shares its eigenvalue with a sawtooth mixes with it up to a roughness of about 1/2. */
static const double MIXED = 0.65;
/* A residual is large above the first, a hundred times the default accuracy; unless round-off in M x makes it so, which
 * is up to the second times the highest frequency. */
static const double LARGE_RESIDUAL = 1e-6, RESIDUAL_ROUND_OFF = 1e4 * DBL_EPSILON;
/* A mode matches a root within this part of the spacing, or of the root's isolation, up to so many spacings. */
static const double MATCH = 0.1, MOST_ISOLATION = 10;
/* In spacings: a sawtooth is no copy of a root that is farther than the first, and another mode than the second. */
static const double NEAR_ROOT = 0.5, FAR_ROOT = 1.5;
/* In spacings: the reference is searched this far to the left of the modes, and trusted a little less far. */
static const double SEARCH_MARGIN = 0.25, TRUST_MARGIN = 0.2;
/* A grid with a smaller error resolves its modes by a wide margin. */
static const double FLAWLESS = 1e-5;

typedef struct {
  const Reference *reference;
  Box seen;
  double resolved; /* frequency */
  double highest;  /* frequency */
  Roots roots;     /* with their conjugates, by Im s */
  int *mode_of;    /* for each root, or -1 */
  bool adequate;   /* the grid resolves something */
  bool flawless;   /* it resolves all that it should, so that even a smooth mode has nothing left to stand for */
  double tail;     /* bounds the real parts of the eigenvalues above those known */
  double line;     /* the real part that they all approach, or NaN */
} Labeller;

bool HasConverged(const Mode *mode, double highest, double unit)
{
  return mode->residual <= fmax(LARGE_RESIDUAL, RESIDUAL_ROUND_OFF * highest / fmax(cabs(mode->s), unit));
}

static bool Converged(const Labeller *labeller, const Mode *mode)
{
  return HasConverged(mode, labeller->highest, 1 / labeller->reference->scales->slowest);
}

/* How far a mode may lie from root j. */
static double MatchRadius(const Labeller *labeller, int j)
{
  const Root *root = labeller->roots.root;
  const double spacing = labeller->reference->scales->spacing;
  double gap = fmin(cabs(root[j].s), creal(root[j].s) - labeller->reference->known.left);

  for (int step = -1; step <= 1; step += 2)
    for (int k = j + step; k >= 0 && k < labeller->roots.count && fabs(cimag(root[k].s - root[j].s)) < gap; k += step)
      gap = fmin(gap, cabs(root[k].s - root[j].s));
  return MATCH * fmax(spacing, fmin(gap, MOST_ISOLATION * spacing));
}

static PetscErrorCode MatchRoots(Labeller *labeller, Modes *modes)
{
  const Roots *roots = &labeller->roots;
  Candidates candidates = {0};

  PetscFunctionBeginUser;
  for (int j = 0; j < roots->count; j++) {
    const double radius = MatchRadius(labeller, j);

    for (int i = 0; i < modes->count && fabs(cimag(roots->root[j].s)) <= labeller->resolved; i++) {
      const Mode *mode = &modes->mode[i];
      const double square = Squared(mode->s - roots->root[j].s) / (radius * radius);

      if (square <= 1 && mode->roughness < MIXED && Converged(labeller, mode))
        PetscCall(CandidatesAdd(&candidates, i, j, sqrt(square) + 2 * mode->roughness));
    }
  }
  PetscCall(CandidatesMatch(&candidates, modes->count, roots->count, labeller->mode_of));
  for (int j = 0; j < roots->count; j++) {
    if (labeller->mode_of[j] < 0) continue;
    modes->mode[labeller->mode_of[j]].label = SBP_PHYSICAL;
    modes->mode[labeller->mode_of[j]].reference = roots->root[j].s;
    labeller->adequate = true;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A root whose mode, if the grid had one close by, would be among those at hand. */
static bool Missed(const Labeller *labeller, int j)
{
  const Complex s = labeller->roots.root[j].s;

  return labeller->mode_of[j] < 0 && !BoxHas(EssentialSpectrumBox(labeller->reference->scales), s) &&
         BoxHas(BoxPadded(labeller->seen, -MATCH * labeller->reference->scales->spacing), s);
}

/* The distance, in spacings, to the nearest root without a mode; of all such, or of those that this grid fails on. */
static double Vacancy(const Labeller *labeller, Complex s, bool all)
{
  double square = INFINITY;

  for (int j = 0; j < labeller->roots.count; j++) {
    const Complex root = labeller->roots.root[j].s;

    if (labeller->mode_of[j] >= 0 || Squared(root - s) >= square) continue;
    if (all || fabs(cimag(root)) > labeller->resolved || Missed(labeller, j)) square = Squared(root - s);
  }
  return sqrt(square) / labeller->reference->scales->spacing;
}

static bool Spurious(const Labeller *labeller, const Mode *mode)
{
  const Reference *reference = labeller->reference;
  const double spacing = reference->scales->spacing, re = creal(mode->s), frequency = fabs(cimag(mode->s));

  if (BoxHas(EssentialSpectrumBox(reference->scales), mode->s) || !Converged(labeller, mode)) return false;
  if (reference->form == NO_EIGENVALUES) return true;
  if (!labeller->adequate || !(mode->roughness > SMOOTH || labeller->flawless)) return false;
  if (frequency > reference->known.top) {
    const double band = fmax(NEAR_ROOT * spacing, 2 * (labeller->tail - labeller->line));

    return mode->roughness > ROUGH && (re > labeller->tail + NEAR_ROOT * spacing || re < labeller->line - band);
  }
  if (mode->roughness > SAWTOOTH) return Vacancy(labeller, mode->s, false) > NEAR_ROOT;
  if (re < reference->known.left + TRUST_MARGIN * spacing) return false;
  if (frequency > labeller->resolved) return mode->roughness > ROUGH && Vacancy(labeller, mode->s, true) > NEAR_ROOT;
  return Vacancy(labeller, mode->s, mode->roughness < ROUGH) > FAR_ROOT;
}

/* Searches the reference around the modes, up to a little beyond what the grid resolves. */
static PetscErrorCode Prepare(Labeller *labeller, Reference *reference, double floor, const Modes *modes)
{
  const double spacing = reference->scales->spacing;
  const Roots *roots = &reference->roots;
  Box box = EMPTY_BOX;
  Limit limit = {0};

  PetscFunctionBeginUser;
  for (int i = 0; i < modes->count; i++)
    box = BoxWith(box, creal(modes->mode[i].s) + I * fabs(cimag(modes->mode[i].s)));
  if (reference->form == NO_CLOSED_FORM) box.top = fmin(box.top, labeller->resolved + 2 * spacing);
  if (box.bottom <= box.top)
    PetscCall(ReferenceSearch(reference, fmax(floor, box.left) - SEARCH_MARGIN * spacing, box.bottom - spacing,
                              box.top + spacing));
  for (int j = roots->count - 1; j >= 0; j--) {
    const Complex s = reference->scales->network->real ? conj(roots->root[j].s) : roots->root[j].s;

    if (cimag(s) < 0) PetscCall(RootsAdd(&labeller->roots, s, roots->root[j].error));
  }
  for (int j = 0; j < roots->count; j++)
    if (cimag(roots->root[j].s) >= 0) PetscCall(RootsAdd(&labeller->roots, roots->root[j].s, roots->root[j].error));
  PetscCall(PetscMalloc1(labeller->roots.count, &labeller->mode_of));
  PetscCall(ReferenceTail(reference, &labeller->tail));
  if (reference->form == NO_CLOSED_FORM) PetscCall(HighFrequencyLimit(reference->scales, &limit));
  labeller->line = limit.one_line && isfinite(limit.low) ? limit.low : NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Fit Assess(const Labeller *labeller, const Modes *modes, int listed)
{
  const Root *root = labeller->roots.root;
  Fit fit = {0};

  for (int j = 0; j < labeller->roots.count; j++) {
    const double scale = fmax(cabs(root[j].s), 1 / labeller->reference->scales->slowest);
    Complex sum = 0;
    int count = 0, first = j;

    fit.missed += Missed(labeller, j);
    if (labeller->mode_of[j] < 0 || labeller->mode_of[j] >= listed) continue;
    while (first > 0 && root[first - 1].s == root[j].s) first--;
    for (int k = first; k < labeller->roots.count && root[k].s == root[j].s; k++) {
      if (labeller->mode_of[k] < 0) continue;
      sum += modes->mode[labeller->mode_of[k]].s - root[j].s;
      count++;
    }
    fit.error = fmax(fit.error, cabs(sum) / (count * scale));
    fit.scatter = fmax(fit.scatter, cabs(modes->mode[labeller->mode_of[j]].s - root[j].s) / scale);
  }
  for (int i = 0; i < PetscMin(listed, modes->count); i++) fit.unconverged += !Converged(labeller, &modes->mode[i]);
  return fit;
}

/* A physical and a spurious mode may merge into a conjugate pair, of which neither is one or the other. */
static void UnifyConjugates(Modes *modes)
{
  for (int i = 0; i + 1 < modes->count; i++) {
    Mode *pair = &modes->mode[i];

    if (cimag(pair[0].s) <= 0 || pair[1].s != conj(pair[0].s) || pair[0].label == pair[1].label) continue;
    pair[0].label = pair[1].label = SBP_UNRESOLVED;
    pair[0].reference = pair[1].reference = NAN;
  }
}

PetscErrorCode LabelModes(Reference *reference, const Scales *grid, const Scheme *scheme, Box seen, double floor,
                          int listed, Modes *modes, Fit *fit)
{
  Labeller labeller = {.reference = reference,
                       .seen = seen,
                       .resolved = ResolvedFrequency(grid, scheme),
                       .highest = HighestFrequency(grid, scheme)};

  PetscFunctionBeginUser;
  PetscCall(Prepare(&labeller, reference, floor, modes));
  PetscCall(MatchRoots(&labeller, modes));
  *fit = Assess(&labeller, modes, listed);
  labeller.flawless = labeller.adequate && fit->missed == 0 && fit->error < FLAWLESS && !reference->failed;
  labeller.adequate = labeller.adequate || (fit->missed == 0 && !reference->failed);
  for (int i = 0; i < modes->count; i++)
    if (modes->mode[i].label != SBP_PHYSICAL && Spurious(&labeller, &modes->mode[i]))
      modes->mode[i].label = SBP_SPURIOUS;
  if (reference->scales->network->real) UnifyConjugates(modes);
  PetscCall(PetscFree(labeller.roots.root));
  PetscCall(PetscFree(labeller.mode_of));
  PetscFunctionReturn(PETSC_SUCCESS);
}
