/* A tile lies within a disc about its shift, and the eigensolver goes on until it has passed the edge of the disc. On a
 * fine grid that search is made on a coarse one, whose eigenvectors then start the fine run. */
#include "eigen/slice.h"

#include "eigen/dispersion.h"
#include "eigen/guess.h"
#include "eigen/multiples.h"
#include "eigen/two_grid.h"
#include "eigen/vectors.h"

enum { MOST_SPLITS = 24, SHIFTS_TO_TRY = 4, MOST_SHIFT_STEPS = 8 };
/* Vectors in a basis beyond those for the eigenvalues expected, as measured to need one or two passes: from a guess or
 * with another method; from noise, with a tolerance above LOOSE and with one below it. */
enum { SPARE_ROOM = 16, LOOSE_ROOM = 9, TIGHT_ROOM = 16 };
static const double LOOSE = 1e-9;
/* A real shift cannot split its tile, so its basis may grow to so many times its first size, and so many more. */
enum { REAL_GROWTH = 8, REAL_EXTRA = 200 };
enum { LEAST_GUESSED = 4 }; /* eigenvalues; fewer are found as fast from noise */
/* The shift moves in steps of this part of the spacing or the tile, and keeps one from the roots. It starts so many
 * steps off the centre, and so many more at each attempt: no simple fractions, where symmetry puts eigenvalues. */
static const double SHIFT_STEP = 0.043, FIRST_STEPS = 0.3, RETRY_STEPS = 3.1;
/* The tolerance is relative to the distance from the shift, and so may be looser by |s| / radius, up to this. */
static const double MOST_RELIEF = 100;

/* A point near the centre that keeps clear of the eigenvalues that are foreseen. */
static Complex ChooseShift(const SlicePlan *plan, Box box, int attempt)
{
  const double step = SHIFT_STEP * fmin(plan->scales->spacing, BoxReach(box, BoxCentre(box)));
  const Box excluded = ExcludedFrom(plan->scales, box);
  Complex shift = BoxCentre(box) + (FIRST_STEPS + RETRY_STEPS * attempt) * step;

  for (int k = 0; k < MOST_SHIFT_STEPS && RootsIn(plan->roots, BoxPadded(BoxWith(EMPTY_BOX, shift), step)); k++)
    shift += step;
  if (!COMPLEX_SHIFTS && plan->complex_shifts) shift += I * step; /* or symmetry would make every eigenvalue double */
  if (BoxHas(excluded, shift)) shift += excluded.right - creal(shift) + step;
  return shift;
}

/* With another method than ours: asks for ever more eigenvalues until the farthest lies beyond the radius. */
static PetscErrorCode RunByCount(Krylov *krylov, KrylovRequest request, Outcome *outcome)
{
  const double radius = request.radius;

  PetscFunctionBeginUser;
  request.radius = 0;
  for (;; request.count *= 2) {
    request.room = 2 * request.count + SPARE_ROOM;
    PetscCall(KrylovRun(krylov, &request, outcome));
    if (*outcome != FOUND || krylov->reach > radius) break;
    *outcome = STALLED;
    if (krylov->request.count < request.count) break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Searches the box from a guess. It has STALLED unless there is one, and it finds just the PDE's modes. */
static PetscErrorCode SolveFromGuess(const SlicePlan *plan, Krylov *krylov, KrylovRequest request, int roots,
                                     Outcome *outcome)
{
  Complex *guess;

  PetscFunctionBeginUser;
  *outcome = STALLED;
  request.shift = ChooseShift(plan, request.box, 0);
  request.radius = BoxReach(request.box, request.shift);
  if (!CanGuess(plan->scales, &krylov->shifted, request.shift, request.radius)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(krylov->shifted.rows, &guess));
  Guess(plan->scales, krylov->shifted.op, request.shift, request.radius, guess);
  request.room = roots + SPARE_ROOM;
  request.guess = guess;
  PetscCall(KrylovRun(krylov, &request, outcome));
  PetscCall(PetscFree(guess));
  PetscCall(KrylovMeasure(krylov, &krylov->pairs));
  if (krylov->pairs.count != roots || PairsRoughness(&krylov->pairs) > SMOOTH) *outcome = STALLED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Searches the box from noise. Multiple eigenvalues are looked for unless what is found is just what the PDE has. */
static PetscErrorCode SolveCold(const SlicePlan *plan, Krylov *krylov, Box box, double tolerance, Outcome *outcome)
{
  const int roots = RootsIn(plan->roots, box),
            expected = (int)ceil(roots * EigenvaluesPerRoot(plan, LeastFrequency(box)));
  KrylovRequest request = {.box = box,
                           .excluded = ExcludedFrom(plan->scales, box),
                           .count = expected + 2,
                           .room = 2 * expected + (tolerance > LOOSE ? LOOSE_ROOM : TIGHT_ROOM),
                           .tolerance = tolerance};
  const PetscInt most =
      plan->complex_shifts ? 2 * request.room : PetscMin(krylov->shifted.size, REAL_GROWTH * request.room + REAL_EXTRA);

  PetscFunctionBeginUser;
  if (roots >= LEAST_GUESSED && LeastFrequency(box) > 0 && !SlepcOptionsRestrict(&krylov->slepc) &&
      !krylov->slepc.tolerance) {
    PetscCall(SolveFromGuess(plan, krylov, request, roots, outcome));
    if (*outcome == FOUND) PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (int attempt = 0; attempt < SHIFTS_TO_TRY;) {
    request.shift = ChooseShift(plan, box, attempt);
    request.radius = BoxReach(box, request.shift);
    if (krylov->slepc.method) PetscCall(RunByCount(krylov, request, outcome));
    else PetscCall(KrylovRun(krylov, &request, outcome));
    PetscCall(KrylovMeasure(krylov, &krylov->pairs));
    if (*outcome == FOUND && (krylov->pairs.count != roots || PairsRoughness(&krylov->pairs) > SMOOTH)) {
      const int count = krylov->pairs.count;

      PetscCall(FindMultiples(krylov, outcome));
      if (krylov->pairs.count > count) PetscCall(KrylovMeasure(krylov, &krylov->pairs));
    }
    if (*outcome == SINGULAR) attempt++;
    else if (*outcome == FOUND || krylov->slepc.ncv || request.room >= most) break;
    else request.room *= 2;
  }
  if (*outcome == SINGULAR) krylov->pairs.count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each rank of the group searches the coarse grid for itself. They must agree before they go on together. */
static PetscErrorCode SolveWarm(Group *group, Box box, double tolerance, Outcome *outcome)
{
  const SlicePlan *plan = group->plan;
  const double margin = TWO_GRID_MARGIN * plan->scales->grid_spacing;
  const Scheme scheme = {plan->scheme.p, CoarseN(plan->scales, &plan->scheme, box), plan->scheme.dissipation};
  Krylov *coarse;

  PetscFunctionBeginUser;
  *outcome = STALLED;
  if (scheme.N == 0 || SlepcOptionsRestrict(&plan->slepc) ||
      BoxDistance(BoxPadded(EssentialMargin(plan->scales), 2 * margin), BoxCentre(box)) < BoxReach(box, BoxCentre(box)))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(
      KrylovCreate(PETSC_COMM_SELF, &plan->network, &scheme, &(SlepcOptions){0}, group->krylov->shifted.unit, &coarse));
  PetscCall(SolveCold(plan, coarse, BoxPadded(box, margin), tolerance, outcome));
  const bool usable =
      *outcome == FOUND && coarse->pairs.count >= RootsIn(plan->roots, box) && TwoGridApplies(&coarse->pairs, margin);
  const double finding = usable ? coarse->pairs.count + creal(coarse->request.shift) : INFINITY;
  double range[] = {finding, -finding};

  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, range, 2, MPI_DOUBLE, MPI_MAX, group->comm));
  if (range[0] + range[1] == 0)
    PetscCall(TwoGridRefine(group->krylov, coarse, margin, plan->eigenvectors != NULL, outcome));
  else *outcome = STALLED;
  PetscCall(KrylovDestroy(&coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The search of an empty tile shows a disc to be empty that is often far larger, and holds other tiles. */
static PetscErrorCode NoteVoid(Group *group, Box box)
{
  const Disc disc = {group->krylov->request.shift, group->krylov->void_radius};

  PetscFunctionBeginUser;
  if (!(disc.radius > BoxReach(box, disc.centre))) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Grow(&group->voids, group->void_count, sizeof(Disc)));
  group->voids[group->void_count++] = disc;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsVoid(const Group *group, Box box)
{
  for (int k = 0; k < group->void_count; k++)
    if (BoxReach(box, group->voids[k].centre) < group->voids[k].radius) return true;
  return false;
}

static PetscErrorCode SolveTile(Group *group, Box tile, int *splits, bool *complete)
{
  const SlicePlan *plan = group->plan;
  const Box box = BoxPadded(TileWithMirror(plan->scales, tile), SliceOverlap(plan->scales));
  const double relief = fmin(MOST_RELIEF, fmax(1, cabs(BoxCentre(box)) / BoxReach(box, BoxCentre(box))));
  Outcome outcome;
  Box parts[2];

  PetscFunctionBeginUser;
  *complete = IsVoid(group, box);
  if (*complete) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SolveWarm(group, box, relief * plan->tolerance, &outcome));
  if (outcome != FOUND) {
    PetscCall(SolveCold(plan, group->krylov, box, relief * plan->tolerance, &outcome));
    if (outcome == FOUND) PetscCall(NoteVoid(group, box));
  }
  *complete = outcome == FOUND;
  if (*complete || *splits >= MOST_SPLITS || plan->slepc.iterations || !plan->complex_shifts || Interrupted()) {
    PetscCall(GroupKeep(group, box, plan->scales->network->real && box.bottom < 0));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  ++*splits;
  SplitTile(plan->scales, tile, parts);
  CallRecursive(SolveTile(group, parts[0], splits, complete));
  if (*complete) CallRecursive(SolveTile(group, parts[1], splits, complete));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolveSlice(Group *group, Box tile, bool *complete)
{
  int splits = 0;

  PetscFunctionBeginUser;
  PetscCall(GroupStart(group));
  PetscCall(SolveTile(group, tile, &splits, complete));
  PetscFunctionReturn(PETSC_SUCCESS);
}
