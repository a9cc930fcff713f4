#include "eigen/two_grid.h"

#include "eigen/prolong.h"
#include "eigen/vectors.h"

enum { ROOM_FOR_ONE = 9 }; /* vectors, for a shift next to its eigenvalue */

/* Vectors beyond one for each pair, as measured: so many for each digit that the start lacks, but for the first few,
 * within bounds; and some to set sawteeth aside. */
static const double VECTORS_PER_DIGIT = 2.5, FREE_DIGITS = 1.2;
enum { LEAST_SPARE = 2, MOST_SPARE = 10, ROOM_TO_SET_ASIDE = 6 };
/* As parts of the margin: eigenvalues nearer than the first count as multiple, and a pair's own shift keeps the second
 * away from it, about as far as it drifts. */
static const double SIMPLE = 1e-3, OWN_SHIFT = 1e-4;
static const double SAWTOOTH_SIDE = 0.5; /* the roughness at four points to a wavelength */

bool TwoGridApplies(const Pairs *coarse, double margin)
{
  for (int i = 0; i < coarse->count; i++)
    for (int j = 0; j < i; j++)
      if (cabs(coarse->mode[i].s - coarse->mode[j].s) < SIMPLE * margin) return false;
  return true;
}

/* Has each coarse pair a fine one of its kind near it, and is none found twice? */
static bool AllRefined(const Pairs *coarse, const Pairs *fine, double margin)
{
  for (int i = 0; i < coarse->count; i++) {
    const Mode *mode = &coarse->mode[i];
    bool near = false;

    for (int j = 0; j < fine->count; j++)
      near = near || (cabs(mode->s - fine->mode[j].s) < margin &&
                      (mode->roughness > SAWTOOTH_SIDE) == (fine->mode[j].roughness > SAWTOOTH_SIDE));
    if (!near) return false;
  }
  return fine->count >= coarse->count && TwoGridApplies(fine, SIMPLE * margin);
}

/* One run from the sum of these coarse pairs. */
static PetscErrorCode RunFrom(Krylov *fine, const Krylov *coarse, const Pairs *pairs, KrylovRequest request,
                              Outcome *outcome)
{
  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < coarse->shifted.rows; i++) coarse->work[i] = 0;
  for (int k = 0; k < pairs->count; k++)
    for (PetscInt i = 0; i < coarse->shifted.rows; i++) coarse->work[i] += pairs->vector[k][i];
  Prolong(&coarse->shifted.op->mesh, coarse->work, PairsRoughness(pairs) > SMOOTH, fine->shifted.op, fine->work);
  request.count = pairs->count;
  request.start = fine->work;
  request.goals = pairs;
  PetscCall(KrylovRun(fine, &request, outcome));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A sawtooth is a poor start and would spoil that of the others, so it gets a shift of its own where it can. */
static bool GoesAlone(const Krylov *fine, const Mode *mode)
{
  return (COMPLEX_SHIFTS || IsRealEquivalent(fine->shifted.op)) && !(mode->roughness <= SMOOTH);
}

static PetscErrorCode RefineTogether(Krylov *fine, const Krylov *coarse, KrylovRequest request, Outcome *outcome)
{
  const Pairs *all = &coarse->pairs;
  Pairs pairs = {0};

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(all->count, &pairs.mode, all->count, &pairs.vector));
  for (int k = 0; k < all->count; k++) {
    if (GoesAlone(fine, &all->mode[k])) continue;
    pairs.mode[pairs.count] = all->mode[k];
    pairs.vector[pairs.count++] = all->vector[k];
  }
  /* The start has an error of order (k h)^p. */
  const double error = pow(PairsRoughness(&pairs), coarse->shifted.op->mesh.scheme.p / 2.0);
  const int left_out = all->count - pairs.count; /* which are in the error, and take vectors to be set aside */

  request.room = pairs.count + (left_out ? left_out + ROOM_TO_SET_ASIDE : 0) +
                 (int)fmin(pairs.count + MOST_SPARE,
                           fmax(LEAST_SPARE, VECTORS_PER_DIGIT * (log10(error / request.tolerance) - FREE_DIGITS)));
  if (pairs.count > 0) PetscCall(RunFrom(fine, coarse, &pairs, request, outcome));
  PetscCall(PetscFree2(pairs.mode, pairs.vector));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TwoGridRefine(Krylov *fine, const Krylov *coarse, double margin, bool keep_vectors, Outcome *outcome)
{
  const Pairs *pairs = &coarse->pairs;
  KrylovRequest request = {.shift = coarse->request.shift,
                           .margin = margin,
                           .tolerance = coarse->request.tolerance,
                           .append = true,
                           .discard_vectors = !keep_vectors};

  PetscFunctionBeginUser;
  fine->pairs.count = 0;
  *outcome = FOUND;
  PetscCall(RefineTogether(fine, coarse, request, outcome));
  for (int k = 0; k < pairs->count && *outcome == FOUND; k++) {
    if (!GoesAlone(fine, &pairs->mode[k])) continue;
    const int found = fine->pairs.count;

    request.shift = pairs->mode[k].s + OWN_SHIFT * margin;
    request.room = ROOM_FOR_ONE;
    PetscCall(RunFrom(fine, coarse, &(Pairs){1, &pairs->mode[k], &pairs->vector[k]}, request, outcome));
    fine->pairs.count = PetscMin(fine->pairs.count, found + 1); /* the nearest */
  }
  if (*outcome == FOUND && !fine->request.discard_vectors) PetscCall(KrylovMeasure(fine, &fine->pairs));
  if (*outcome == FOUND && !AllRefined(pairs, &fine->pairs, margin)) *outcome = STALLED;
  PetscFunctionReturn(PETSC_SUCCESS);
}
