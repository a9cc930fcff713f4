#include "eigen/krylov.h"

#include "base/interrupt.h"
#include "base/memory.h"
#include "eigen/one_pass.h"
#include "eigen/vectors.h"

/* Restarts, after which a larger basis or a smaller tile pays better: of a search of a disc, of a run from a start, of
 * one for a count, which has no such resort, and of the user's own method. */
enum { SEARCH_RESTARTS = 20, WARM_RESTARTS = 12, COUNT_RESTARTS = 200, METHOD_RESTARTS = 2000 };
enum { SPARE_VECTORS = 2 }; /* so that the next run, if it needs a few more, finds them there */

/* The noise in a guess, in tolerances. */
static const double GUESS_NOISE = 1e4;
/* The part of the basis that a restart keeps, in a run from a start and in a search, which has SLEPc's default. */
static const double WARM_KEEP = 0.85, SEARCH_KEEP = 0.5;
/* A run from a start with at most this many vectors reorthogonalizes only if a step leaves less than WARM_ETA of one.
 */
enum { SHORT_RUN = 20 };
static const double WARM_ETA = 0.05;
/* An eigenvalue nearer to the shift than this part of the reach would cost the others five digits. The reach counts up
 * to MOST_REACH units. */
static const double TOO_NEAR = 1e-5, MOST_REACH = 100;

/* A real equivalent has two eigenvalues for each of the operator's. */
static int Copies(const Krylov *krylov)
{
  return IsRealEquivalent(krylov->shifted.op) ? 2 : 1;
}

static PetscErrorCode StopUserMethod(EPS eps, PetscInt its, PetscInt most, PetscInt converged, PetscInt nev,
                                     EPSConvergedReason *reason, void *context)
{
  PetscFunctionBeginUser;
  PetscCall(EPSStoppingBasic(eps, its, most, converged, nev, reason, context));
  if (Interrupted()) *reason = EPS_DIVERGED_ITS;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Configure(Krylov *krylov)
{
  const SlepcOptions *slepc = &krylov->slepc;
  ST st;

  PetscFunctionBeginUser;
  PetscCall(SlepcOptionsLend(slepc, krylov->eps, &krylov->options));
  PetscCall(EPSSetOperators(krylov->eps, krylov->shifted.M, NULL));
  PetscCall(EPSSetProblemType(krylov->eps, EPS_NHEP));
  PetscCall(EPSSetType(krylov->eps, EPSKRYLOVSCHUR));
  PetscCall(EPSGetST(krylov->eps, &st));
  PetscCall(EPSSetWhichEigenpairs(krylov->eps, EPS_TARGET_MAGNITUDE));
  if (!slepc->solver) PetscCall(ShiftedAttach(&krylov->shifted, st));
  if (slepc->method) PetscCall(EPSSetStoppingTestFunction(krylov->eps, StopUserMethod, NULL, NULL));
  else PetscCall(RequestAttach(&krylov->request, krylov->eps));
  if (!slepc->no_inverse) PetscCall(STSetType(st, STSINVERT));
  if (slepc->read) PetscCall(EPSSetFromOptions(krylov->eps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KrylovCreate(MPI_Comm comm, const Network *network, const Scheme *scheme, const SlepcOptions *slepc,
                            double unit, Krylov **krylov)
{
  PetscFunctionBeginUser;
  PetscCall(PetscNew(krylov));
  (*krylov)->slepc = *slepc;
  (*krylov)->one_pass = true;
  PetscCall(ShiftedCreate(comm, network, scheme, slepc->solver || slepc->method, unit, &(*krylov)->shifted));
  PetscCall(PetscMalloc1((*krylov)->shifted.rows, &(*krylov)->work));
  PetscCall(EPSCreate(comm, &(*krylov)->eps));
  PetscCall(Configure(*krylov));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KrylovDestroy(Krylov **krylov)
{
  PetscFunctionBeginUser;
  if (!*krylov) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(EPSDestroy(&(*krylov)->eps));
  PetscCall(SlepcOptionsReturn(&(*krylov)->options));
  PetscCall(ShiftedDestroy(&(*krylov)->shifted));
  for (int k = 0; k < (*krylov)->allocated; k++) PetscCall(PetscFree((*krylov)->pairs.vector[k]));
  PetscCall(PetscFree((*krylov)->pairs.vector));
  PetscCall(PetscFree((*krylov)->pairs.mode));
  PetscCall(PetscFree((*krylov)->work));
  PetscCall(PetscFree(*krylov));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The noise stays far above the tolerance. The eigenvalues in the guess then cannot converge until any other in the
 * disc has shown itself, so the search is as complete as one from noise alone. The operator is all on this rank. */
static void AddGuess(Krylov *krylov)
{
  const Complex *guess = krylov->request.guess;
  double noise = 0, signal = 0;

  for (PetscInt i = 0; i < krylov->shifted.rows; i++) {
    noise += Squared(krylov->work[i]);
    signal += Squared(guess[i]);
  }
  const double factor = GUESS_NOISE * krylov->request.tolerance * sqrt(signal / noise);

  for (PetscInt i = 0; i < krylov->shifted.rows; i++) krylov->work[i] = guess[i] + factor * krylov->work[i];
}

/* The start vector goes through the solver first. That damps its high frequencies, which would otherwise linger in the
 * eigenvectors below the tolerance and be magnified by 1 / h in their residuals. */
static PetscErrorCode MakeStart(Krylov *krylov)
{
  const Complex *start = krylov->request.start;

  PetscFunctionBeginUser;
  if (!start) ShiftedNoise(&krylov->shifted, ++krylov->seed, krylov->work);
  if (!start && !krylov->slepc.solver) PetscCall(ShiftedSolve(&krylov->shifted, krylov->work, krylov->work));
  if (krylov->request.guess) AddGuess(krylov);
  if (!krylov->slepc.solver) PetscCall(ShiftedSolve(&krylov->shifted, start ? start : krylov->work, krylov->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetStart(Krylov *krylov)
{
  Vec vec;

  PetscFunctionBeginUser;
  PetscCall(VecCreateFromComplex(krylov->shifted.op, krylov->shifted.M, krylov->work, &vec));
  PetscCall(EPSSetInitialSpace(krylov->eps, 1, &vec));
  PetscCall(VecDestroy(&vec));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A search converges unwanted vectors loosely, and so must not lock them. A run from a start is too short to lose
 * orthogonality, unless a step cancels much; and nearly all its basis is wanted, and must survive a restart. */
static PetscErrorCode SetRigour(Krylov *krylov)
{
  const bool started = krylov->request.start;
  BVOrthogType type;
  BVOrthogRefineType refinement;
  BVOrthogBlockType block;
  PetscReal eta;
  BV basis;

  PetscFunctionBeginUser;
  PetscCall(EPSKrylovSchurSetLocking(krylov->eps, started ? PETSC_TRUE : PETSC_FALSE));
  PetscCall(EPSKrylovSchurSetRestart(krylov->eps, started ? WARM_KEEP : SEARCH_KEEP));
  PetscCall(EPSGetBV(krylov->eps, &basis));
  PetscCall(BVGetOrthogonalization(basis, &type, &refinement, &eta, &block));
  PetscCall(BVSetOrthogonalization(basis, type, refinement,
                                   started && krylov->request.room <= SHORT_RUN ? WARM_ETA : M_SQRT1_2, block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fits the request to the user's limits and to the dimension that is left. The basis keeps its size from run to run
 * where it can, and SLEPc's mpd says how much of it a run uses. */
static PetscErrorCode SetLimits(Krylov *krylov, PetscInt dimension)
{
  const SlepcOptions *slepc = &krylov->slepc;
  KrylovRequest *request = &krylov->request;
  PetscInt ncv, most = request->start ? WARM_RESTARTS : request->radius > 0 ? SEARCH_RESTARTS : COUNT_RESTARTS;
  PetscReal tolerance = request->tolerance;

  PetscFunctionBeginUser;
  request->room = (int)PetscMin(slepc->ncv ? slepc->ncv : request->room, dimension);
  request->count =
      (int)PetscMax(1, PetscMin(request->count, request->room < dimension ? request->room - 2 : dimension));
  PetscCall(EPSGetDimensions(krylov->eps, NULL, &ncv, NULL));
  ncv = request->start ? PetscMin(ncv > request->room ? ncv : request->room + SPARE_VECTORS, dimension) : request->room;
  const PetscInt mpd = slepc->method && slepc->mpd ? PetscMin(request->room, slepc->mpd) : request->room;
  const PetscInt nev = slepc->method ? request->count : ncv - 1; /* the request decides when a run ends */

  PetscCall(EPSSetDimensions(krylov->eps, nev, PetscMin(ncv, nev + mpd), mpd));
  if (!slepc->method) PetscCall(SetRigour(krylov));
  if ((double)dimension * (double)(ncv + Copies(krylov) * krylov->pairs.count + 1) > PETSC_MAX_INT / 2) {
    BV basis; /* SLEPc's default is one long Vec */

    PetscCall(EPSGetBV(krylov->eps, &basis));
    PetscCall(BVSetType(basis, BVVECS));
  }
  if (slepc->tolerance) PetscCall(EPSGetTolerances(krylov->eps, &tolerance, NULL));
  if (slepc->method) most = METHOD_RESTARTS;
  PetscCall(EPSSetTolerances(krylov->eps, tolerance, slepc->iterations ? slepc->iterations : most));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KrylovMeasure(Krylov *krylov, Pairs *pairs)
{
  return PairsMeasure(krylov->shifted.op, krylov->shifted.M, krylov->shifted.unit, pairs, krylov->work);
}

PetscErrorCode KrylovReserve(Krylov *krylov, int vectors)
{
  Pairs *pairs = &krylov->pairs;

  PetscFunctionBeginUser;
  for (; krylov->allocated < vectors; krylov->allocated++) {
    PetscCall(Grow(&pairs->vector, krylov->allocated, sizeof(Complex *)));
    PetscCall(PetscMalloc1(krylov->shifted.rows, &pairs->vector[krylov->allocated]));
    MemoryAdviseHugePages(pairs->vector[krylov->allocated], (size_t)krylov->shifted.rows * sizeof(Complex));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only one of the two bases takes memory at a time: that of a single pass, which follows the pairs, or SLEPc's. */
static PetscErrorCode FreeOtherBasis(Krylov *krylov, bool one_pass)
{
  const int needed = krylov->request.discard_vectors ? 1 : krylov->pairs.count;
  BV basis;

  PetscFunctionBeginUser;
  if (one_pass == krylov->one_pass) PetscFunctionReturn(PETSC_SUCCESS);
  krylov->one_pass = one_pass;
  for (; !one_pass && krylov->allocated > needed; krylov->allocated--)
    PetscCall(PetscFree(krylov->pairs.vector[krylov->allocated - 1]));
  PetscCall(EPSGetBV(krylov->eps, &basis));
  if (one_pass) PetscCall(BVResize(basis, 1, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool KrylovTooNear(const Krylov *krylov, double distance)
{
  return distance < TOO_NEAR * fmin(krylov->reach, MOST_REACH * krylov->shifted.unit) && !krylov->slepc.ordering;
}

PetscErrorCode KrylovLog(const Krylov *krylov, int vectors, PetscInt passes, bool converged)
{
  const Complex shift = krylov->request.shift;

  return PetscInfo(krylov->eps,
                   "slice: N %" PetscInt_FMT ", shift %g%+gi, %d vectors, %" PetscInt_FMT
                   " passes of SLEPc, %d pairs%s\n",
                   krylov->shifted.op->mesh.scheme.N, creal(shift), cimag(shift), vectors, passes, krylov->pairs.count,
                   converged ? "" : ", stalled");
}

static PetscErrorCode AddPair(Krylov *krylov, PetscInt i, Complex s)
{
  Pairs *pairs = &krylov->pairs;
  const int slot = krylov->request.discard_vectors ? 0 : pairs->count;
  bool is_new = true;

  PetscFunctionBeginUser;
  PetscCall(KrylovReserve(krylov, slot + 1));
  PetscCall(Grow(&pairs->mode, pairs->count, sizeof(Mode)));
  pairs->mode[pairs->count++] = NewMode(s);
  PetscCall(EPSGetComplexEigenvector(krylov->eps, krylov->shifted.op, krylov->shifted.M, i, pairs->vector[slot]));
  if (Copies(krylov) > 1) PetscCall(PairsLastIsNew(krylov->shifted.op, krylov->shifted.unit, pairs, &is_new));
  pairs->count -= !is_new;
  if (krylov->request.discard_vectors)
    PetscCall(KrylovMeasure(krylov, &(Pairs){1, &pairs->mode[pairs->count - 1], pairs->vector}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Runs SLEPc from the vector in krylov->work, in a space of that dimension, and appends the wanted pairs. */
static PetscErrorCode Solve(Krylov *krylov, PetscInt dimension, Outcome *outcome)
{
  const KrylovRequest *request = &krylov->request;
  double nearest = INFINITY;
  EPSConvergedReason reason;
  PetscInt converged, restarts;

  PetscFunctionBeginUser;
  krylov->request.blocked = krylov->request.ended = false;
  PetscCall(FreeOtherBasis(krylov, false));
  PetscCall(SetLimits(krylov, dimension));
  PetscCall(SetStart(krylov));
  PetscCall(EPSSolve(krylov->eps));
  *outcome = STALLED;
  if (Interrupted()) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(EPSGetConvergedReason(krylov->eps, &reason));
  PetscCall(EPSGetConverged(krylov->eps, &converged));
  krylov->reach = converged == dimension ? INFINITY : request->radius;
  for (PetscInt i = 0; i < converged; i++) {
    PetscScalar re, im;

    PetscCall(EPSGetEigenvalue(krylov->eps, i, &re, &im));
    const Complex s = ComplexOf(re, im) + HiddenShift(request->shift);

    nearest = fmin(nearest, cabs(s - request->shift));
    if (request->radius == 0 && i < request->count) krylov->reach = fmax(krylov->reach, cabs(s - request->shift));
    if (RequestWants(request, s)) PetscCall(AddPair(krylov, i, s));
  }
  PetscCall(EPSGetIterationNumber(krylov->eps, &restarts));
  PetscCall(KrylovLog(krylov, request->room, restarts, reason > 0));
  *outcome = reason > 0 || converged == dimension ? FOUND : STALLED;
  if (KrylovTooNear(krylov, nearest)) *outcome = SINGULAR;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KrylovRun(Krylov *krylov, const KrylovRequest *request, Outcome *outcome)
{
  bool singular = false;

  PetscFunctionBeginUser;
  krylov->request = *request;
  krylov->request.discard_vectors = request->discard_vectors && Copies(krylov) == 1;
  if (!request->append) krylov->pairs.count = 0;
  krylov->seed = 0;
  krylov->void_radius = 0;
  *outcome = STALLED;
  if (Interrupted()) PetscFunctionReturn(PETSC_SUCCESS); /* no error yet, so that the callers free the solver */
  *outcome = SINGULAR;
  if (!krylov->slepc.solver) PetscCall(ShiftedFactor(&krylov->shifted, request->shift, &singular));
  if (singular) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(EPSSetTarget(krylov->eps, ScalarOf(request->shift)));
  PetscCall(MakeStart(krylov));
  if (OnePassApplies(krylov, request)) {
    PetscCall(FreeOtherBasis(krylov, true));
    PetscCall(OnePassRun(krylov, outcome));
    if (*outcome != STALLED || Interrupted()) PetscFunctionReturn(PETSC_SUCCESS);
  }
  krylov->request.count *= Copies(krylov);
  krylov->request.room *= Copies(krylov);
  PetscCall(Solve(krylov, Copies(krylov) * krylov->shifted.size, outcome));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In a real build the real and the imaginary part of one member stand for a conjugate pair. In a real
 * equivalent x and i x do. */
static PetscErrorCode Deflate(Krylov *krylov)
{
  const Pairs *pairs = &krylov->pairs;
  const int copies = Copies(krylov), count = copies * pairs->count;
  Vec *vecs;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(count, &vecs));
  for (int k = 0; k < count; k++) {
    const bool turned = copies > 1 ? k % 2 : !COMPLEX_SHIFTS && cimag(pairs->mode[k].s) < 0;

    for (PetscInt i = 0; i < krylov->shifted.rows; i++)
      krylov->work[i] = (turned ? I : 1) * pairs->vector[k / copies][i];
    PetscCall(VecCreateFromComplex(krylov->shifted.op, krylov->shifted.M, krylov->work, &vecs[k]));
  }
  PetscCall(EPSSetDeflationSpace(krylov->eps, count, vecs));
  for (int k = 0; k < count; k++) PetscCall(VecDestroy(&vecs[k]));
  PetscCall(PetscFree(vecs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* SLEPc keeps the columns of the deflation space in its basis, and takes the size of the basis for that of its other
 * arrays: a later run that asks for just that size would overrun them. */
static PetscErrorCode TrimBasis(Krylov *krylov)
{
  PetscInt ncv;
  BV basis;

  PetscFunctionBeginUser;
  PetscCall(EPSGetDimensions(krylov->eps, NULL, &ncv, NULL));
  PetscCall(EPSGetBV(krylov->eps, &basis));
  PetscCall(BVResize(basis, ncv + 1, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KrylovRunDeflated(Krylov *krylov, Outcome *outcome)
{
  PetscFunctionBeginUser;
  PetscCall(FreeOtherBasis(krylov, false));
  PetscCall(Deflate(krylov));
  PetscCall(MakeStart(krylov));
  PetscCall(Solve(krylov, Copies(krylov) * (krylov->shifted.size - krylov->pairs.count), outcome));
  PetscCall(TrimBasis(krylov));
  PetscFunctionReturn(PETSC_SUCCESS);
}
