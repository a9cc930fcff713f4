#include "eigen/one_pass.h"

#include "base/interrupt.h"
#include "eigen/vectors.h"
#include "linalg/arnoldi.h"

/* A pass may take so many times the room of a restarted run, and so many steps more. It is not tried beyond a number of
 * steps at which restarts pay, nor where it would fill much of the whole space. */
static const double MOST_ROOMS = 1.5;
enum { EXTRA_STEPS = 6, MOST_STEPS = 120, LEAST_SIZE_PER_STEP = 3 };
/* The Ritz values cost as much as several steps, so they are found only when they may have converged. A step gains up
 * to about so many digits. */
static const double DIGITS_PER_STEP = 0.6;
enum { LONGEST_LEAP = 5 };

static int MostSteps(const KrylovRequest *request)
{
  return (int)(MOST_ROOMS * request->room) + EXTRA_STEPS;
}

bool OnePassApplies(const Krylov *krylov, const KrylovRequest *request)
{
  return !krylov->slepc.any && (COMPLEX_SHIFTS || IsRealEquivalent(krylov->shifted.op)) &&
         (request->start || request->radius > 0) &&
         MostSteps(request) <= PetscMin(MOST_STEPS, krylov->shifted.size / LEAST_SIZE_PER_STEP);
}

static Complex Eigenvalue(const KrylovRequest *request, const RitzPair *pair)
{
  return request->shift + 1 / pair->value;
}

/* The largest error, in tolerances, of the Ritz pairs that have to converge, which are the first *count. From a start
 * those are the wanted ones; in a search, all up to the first beyond the radius. */
static double Excess(const KrylovRequest *request, const Arnoldi *arnoldi, int *count)
{
  double excess = 0;
  int wanted = 0;

  for (*count = 0; *count < arnoldi->steps;) {
    const RitzPair *pair = &arnoldi->ritz[(*count)++];

    if (pair->value == 0) break;
    if (request->start && !RequestWants(request, Eigenvalue(request, pair))) continue;
    const double error = RequestError(request, false, pair->value, pair->residual, request->tolerance);

    excess = isnan(error) ? INFINITY : fmax(excess, error / request->tolerance);
    if (request->start ? ++wanted == request->count : cabs(pair->value) * request->radius < 1) return excess;
  }
  return INFINITY;
}

/* Steps until the first *count Ritz pairs meet the request. It is 0 if they do not. */
static PetscErrorCode Iterate(Krylov *krylov, int slot, Arnoldi *arnoldi, int *count)
{
  const KrylovRequest *request = &krylov->request;
  int next = request->start ? request->count : request->room; /* the step after which to look */
  bool broken;

  PetscFunctionBeginUser;
  PetscCall(KrylovReserve(krylov, slot + 1));
  PetscCall(PetscArraycpy(krylov->pairs.vector[slot], krylov->work, krylov->shifted.rows));
  PetscCall(ArnoldiStart(arnoldi, krylov->pairs.vector + slot, &broken));
  while (!broken && !arnoldi->exhausted && arnoldi->steps < arnoldi->most && !Interrupted()) {
    PetscCall(KrylovReserve(krylov, slot + arnoldi->steps + 2));
    Complex **basis = krylov->pairs.vector + slot;

    PetscCall(ShiftedSolve(&krylov->shifted, basis[arnoldi->steps], basis[arnoldi->steps + 1]));
    PetscCall(ArnoldiExtend(arnoldi, basis, &broken));
    if (broken || (arnoldi->steps < next && !arnoldi->exhausted)) continue;
    PetscCall(ArnoldiFindRitzPairs(arnoldi, &broken));
    const double excess = broken ? INFINITY : Excess(request, arnoldi, count);

    if (excess < 1) PetscFunctionReturn(PETSC_SUCCESS);
    next += request->start ? 1 : (int)fmin(LONGEST_LEAP, 1 + log10(excess) / DIGITS_PER_STEP);
    next = PetscMin(next, arnoldi->most);
  }
  *count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Appends those of the first count Ritz pairs that are wanted. Their vectors take the place of the basis. */
static PetscErrorCode KeepWanted(Krylov *krylov, int slot, Arnoldi *arnoldi, int count)
{
  const KrylovRequest *request = &krylov->request;
  Pairs *pairs = &krylov->pairs;
  int kept = 0;

  PetscFunctionBeginUser;
  for (int k = 0; k < count; k++) {
    const Complex s = Eigenvalue(request, &arnoldi->ritz[k]);

    if (!RequestWants(request, s)) continue;
    arnoldi->ritz[kept++] = arnoldi->ritz[k];
    PetscCall(Grow(&pairs->mode, pairs->count, sizeof(Mode)));
    pairs->mode[pairs->count++] = NewMode(s);
  }
  PetscCall(ArnoldiFormVectors(arnoldi, kept, pairs->vector + slot));
  if (request->discard_vectors)
    PetscCall(KrylovMeasure(krylov, &(Pairs){kept, pairs->mode + pairs->count - kept, pairs->vector}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OnePassRun(Krylov *krylov, Outcome *outcome)
{
  const KrylovRequest *request = &krylov->request;
  const Operator *op = krylov->shifted.op;
  const int slot = request->discard_vectors ? 0 : krylov->pairs.count;
  Arnoldi arnoldi;
  int count = 0;

  PetscFunctionBeginUser;
  PetscCall(ArnoldiCreate(op->comm, op->first_row, op->rows, op->mesh.size, MostSteps(request), &arnoldi));
  PetscCall(Iterate(krylov, slot, &arnoldi, &count));
  *outcome = STALLED;
  if (count > 0) {
    krylov->reach = request->radius;
    if (!request->start && !request->guess)
      krylov->void_radius = RequestVoidRadius(arnoldi.ritz[0].value, arnoldi.ritz[0].residual);
    *outcome = KrylovTooNear(krylov, 1 / cabs(arnoldi.ritz[0].value)) ? SINGULAR : FOUND;
    PetscCall(KeepWanted(krylov, slot, &arnoldi, count));
  }
  PetscCall(KrylovLog(krylov, arnoldi.steps, 0, count > 0));
  PetscCall(ArnoldiDestroy(&arnoldi));
  PetscFunctionReturn(PETSC_SUCCESS);
}
