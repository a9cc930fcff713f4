/* A tile lies within a disc about its shift, and the eigensolver goes on until it has passed the edge of the disc. On a
 * fine grid that search is made on a coarse one, whose eigenvectors then start the fine run. */
#include "spectrum/slice.h"

#include "reference/closed_form.h"
#include "spectrum/dispersion.h"
#include "spectrum/follow.h"
#include "spectrum/guess.h"
#include "spectrum/scalars.h"

enum { MOST_SPLITS = 24, SHIFTS_TO_TRY = 4 };

void SplitTile(Box tile, Box parts[2])
{
  const bool upright = BoxWidth(tile) > BoxHeight(Mirrored(tile));
  const double fraction = upright || tile.bottom == 0 ? 0.341 : 0.487;

  BoxCut(tile, upright, upright ? tile.left + fraction * BoxWidth(tile) : tile.bottom + fraction * BoxHeight(tile),
         parts);
}

/* Sawtooth modes are sparser than the others by their greater speed. */
double EigenvaluesPerRoot(const Job *job, double frequency)
{
  const double speed = SchemeWavenumber(job->scheme.p, M_PI - 1e-3) / 1e-3;

  return SawteethNear(job->survey, &job->scheme, frequency) ? 1 + 1 / speed : 1;
}

/* A point near the centre that keeps clear of the eigenvalues that are foreseen. */
static Complex ChooseShift(const Job *job, Box box, int attempt)
{
  const double step = 0.043 * fmin(job->survey->spacing, BoxReach(box, BoxCentre(box)));
  Complex shift = BoxCentre(box) + (0.3 + 3.1 * attempt) * step;

  for (int k = 0; k < 8 && RootsIn(job->roots, BoxPadded(BoxWith(EMPTY_BOX, shift), step)); k++) shift += step;
  if (BoxHas(SurveyContinuum(job->survey), shift)) shift += SurveyContinuum(job->survey).right - creal(shift) + step;
  return shift;
}

/* With another method than ours: asks for ever more eigenvalues until the farthest lies beyond the radius. */
static PetscErrorCode RunByCount(Krylov *krylov, Quest quest, Outcome *outcome)
{
  const double radius = quest.radius;

  PetscFunctionBeginUser;
  quest.radius = 0;
  for (;; quest.count *= 2) {
    quest.room = 2 * quest.count + 14;
    PetscCall(KrylovRun(krylov, &quest, outcome));
    if (*outcome != FOUND || krylov->reach > radius) break;
    *outcome = STALLED;
    if (krylov->quest.count < quest.count) break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Searches the box from a guess at the PDE's modes in it and next to it. It has STALLED unless it finds just those. */
static PetscErrorCode SolveFromGuess(const Job *job, Krylov *krylov, Quest quest, int roots, Outcome *outcome)
{
  const Survey *survey = job->survey;
  const Complex lowest = ClosedFormLeader(survey).s;
  Complex *guess;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(krylov->shifted.rows, &guess));
  Guess(survey, krylov->shifted.op,
        lowest + I * survey->spacing * floor((quest.box.bottom - cimag(lowest)) / survey->spacing), roots + 2, guess);
  quest.shift = ChooseShift(job, quest.box, 0);
  quest.radius = BoxReach(quest.box, quest.shift);
  quest.room = roots + 14;
  quest.guess = guess;
  PetscCall(KrylovRun(krylov, &quest, outcome));
  PetscCall(PetscFree(guess));
  PetscCall(KrylovMeasure(krylov, &krylov->pairs));
  if (krylov->pairs.count != roots || PairsRoughness(&krylov->pairs) > SMOOTH) *outcome = STALLED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Searches the box from noise. Multiple eigenvalues are looked for unless what is found is just what the PDE has. */
static PetscErrorCode SolveCold(const Job *job, Krylov *krylov, Box box, double tolerance, Outcome *outcome)
{
  const int roots = RootsIn(job->roots, box), expected = (int)ceil(roots * EigenvaluesPerRoot(job, box.bottom));
  Quest quest = {.box = box,
                 .hole = SurveyContinuum(job->survey),
                 .count = expected + 2,
                 .room = 2 * expected + (tolerance > 1e-9 ? 9 : 16),
                 .tolerance = tolerance};
  const PetscInt most = COMPLEX_SHIFTS ? 2 * quest.room : PetscMin(krylov->shifted.size, 8 * quest.room + 200);

  PetscFunctionBeginUser;
  if (roots >= 4 && box.bottom > 0 && !ChoicesLimit(&krylov->choices) && !krylov->choices.tolerance &&
      CanGuess(job->survey, &krylov->shifted, box.top)) {
    PetscCall(SolveFromGuess(job, krylov, quest, roots, outcome));
    if (*outcome == FOUND) PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (int attempt = 0; attempt < SHIFTS_TO_TRY;) {
    quest.shift = ChooseShift(job, box, attempt);
    quest.radius = BoxReach(box, quest.shift);
    if (krylov->choices.method) PetscCall(RunByCount(krylov, quest, outcome));
    else PetscCall(KrylovRun(krylov, &quest, outcome));
    PetscCall(KrylovMeasure(krylov, &krylov->pairs));
    if (*outcome == FOUND && (krylov->pairs.count != roots || PairsRoughness(&krylov->pairs) > SMOOTH)) {
      const int count = krylov->pairs.count;

      PetscCall(KrylovComplete(krylov, outcome));
      if (krylov->pairs.count > count) PetscCall(KrylovMeasure(krylov, &krylov->pairs));
    }
    if (*outcome == SINGULAR) attempt++;
    else if (*outcome == FOUND || krylov->choices.ncv || quest.room >= most) break;
    else quest.room *= 2;
  }
  if (*outcome == SINGULAR) krylov->pairs.count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each rank of the group searches the coarse grid for itself. They must agree before they go on together. */
static PetscErrorCode SolveWarm(Group *group, Box box, double tolerance, Outcome *outcome)
{
  const Job *job = group->job;
  const double margin = 0.2 * job->survey->grid_spacing;
  const Scheme scheme = {job->scheme.p, CoarseN(job->survey, &job->scheme, box), job->scheme.dissipation};
  Krylov *coarse;

  PetscFunctionBeginUser;
  *outcome = STALLED;
  if (scheme.N == 0 || ChoicesLimit(&job->choices) ||
      BoxDistance(BoxPadded(SurveyContinuum(job->survey), 2 * margin), BoxCentre(box)) < BoxReach(box, BoxCentre(box)))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KrylovCreate(PETSC_COMM_SELF, job->survey->waves, &scheme, &(Choices){0}, group->krylov->unit, &coarse));
  PetscCall(SolveCold(job, coarse, BoxPadded(box, margin), tolerance, outcome));
  const bool usable =
      *outcome == FOUND && coarse->pairs.count >= RootsIn(job->roots, box) && CanFollow(&coarse->pairs, margin);
  const double finding = usable ? coarse->pairs.count + creal(coarse->quest.shift) : INFINITY;
  double range[] = {finding, -finding};

  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, range, 2, MPI_DOUBLE, MPI_MAX, group->comm));
  if (range[0] + range[1] == 0) PetscCall(Follow(group->krylov, coarse, margin, !job->shelf, outcome));
  else *outcome = STALLED;
  PetscCall(KrylovDestroy(&coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveTile(Group *group, Box tile, int *splits, bool *complete)
{
  const Job *job = group->job;
  const Box box = BoxPadded(Mirrored(tile), SliceOverlap(job->survey));
  const double relief = fmin(100, fmax(1, cabs(BoxCentre(box)) / BoxReach(box, BoxCentre(box))));
  Outcome outcome;
  Box parts[2];

  PetscFunctionBeginUser;
  PetscCall(SolveWarm(group, box, relief * job->tolerance, &outcome));
  if (outcome != FOUND) PetscCall(SolveCold(job, group->krylov, box, relief * job->tolerance, &outcome));
  *complete = outcome == FOUND;
  if (*complete || *splits >= MOST_SPLITS || job->choices.iterations || !COMPLEX_SHIFTS) {
    PetscCall(GroupKeep(group, box, box.bottom < 0));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  ++*splits;
  SplitTile(tile, parts);
  PetscCall(SolveTile(group, parts[0], splits, complete));
  if (*complete) PetscCall(SolveTile(group, parts[1], splits, complete));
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
