/* The spectrum from start to end: foresee, list, label, and refine the grid until the accuracy is met. */
#include "eigen/solve.h"

#include <petscsf.h>

#include "base/events.h"
#include "base/memory.h"
#include "eigen/caveats.h"
#include "eigen/discrete_abscissa.h"
#include "eigen/drift.h"
#include "eigen/grid_choice.h"
#include "eigen/strip.h"

enum {
  LEAST_COUNT = 20, /* N is chosen for so many at least, so that shorter lists come from one grid and nest */
  MOST_GRIDS = 6
};

/* The eigensolver's tolerance is a hundredth of the accuracy, between round-off and a bound that keeps residuals small.
 */
static const double TOLERANCE_PER_ACCURACY = 0.01, LEAST_TOLERANCE = 1e-14, MOST_TOLERANCE = 1e-10;
/* The reference is searched so many e-folds of a round trip to the left of the strip, if there are modes. */
static const double LABEL_FOLDS = 6;
/* Where the eigensolver fails on the first grid, LAPACK takes one so many times as fine as for a full spectrum. */
static const double RESCUE_GRID = 1.5;
/* The list has all modes up to this part of a spacing beyond its last. */
static const double PAST_LAST = 0.2;

typedef struct {
  int rank;
  double memory;
  double growth_rate;
  const Scales *scales; /* of the PDE; the plan has those of what is discretized */
  Reference reference;  /* searched on rank 0 only */
  SlicePlan plan;       /* with the latest grid */
  Wanted wanted;
  Listing listing; /* on that grid */
  Fit fit;
  bool shot;
} Solver;

/* Where the listing's modes are all that the scheme has. */
static Box Seen(const SlicePlan *plan, const Wanted *wanted, const Listing *listing)
{
  const Modes *modes = &listing->modes;
  const Box region = wanted->region;
  Box box = wanted->selection == IN_STRIP ? wanted->strip : WHOLE_PLANE;
  double top = listing->covered;

  if (wanted->selection == NEAR_TARGET) {
    if (modes->count == 0 || plan->slepc.ordering || !listing->complete) return EMPTY_BOX;
    const double reach = cabs(modes->mode[PetscMin(wanted->count, modes->count) - 1].s - wanted->target);

    box = BoxPadded(BoxWith(EMPTY_BOX, wanted->target), reach / sqrt(2));
  } else if (wanted->selection == IN_STRIP && modes->count > wanted->count)
    top = fmin(top, fabs(cimag(modes->mode[wanted->count - 1].s)) + PAST_LAST * plan->scales->spacing);
  return (Box){fmax(box.left, region.left), fmin(box.right, region.right), fmax(fmax(box.bottom, region.bottom), -top),
               fmin(fmin(box.top, region.top), top)};
}

static PetscErrorCode ListAndLabel(Solver *solver, const SlicePlan *plan, const Wanted *wanted, Listing *listing,
                                   Fit *fit)
{
  const Scales *scales = plan->scales;
  const double floor = fmax(wanted->strip.left - LABEL_FOLDS / scales->round_trip, LeftmostSearch(scales));
  PetscLogEvent event;

  PetscFunctionBeginUser;
  PetscCall(ListModes(*plan, wanted, solver->memory, listing));
  PetscCall(EventBegin("SbpLabel", &event));
  if (solver->rank == 0) {
    PetscCall(LabelModes(&solver->reference, scales, &plan->scheme, Seen(plan, wanted, listing),
                         fmin(floor, solver->growth_rate),
                         wanted->selection == ALL ? listing->modes.count : wanted->count, &listing->modes, fit));
    solver->shot = !solver->reference.failed;
  }
  PetscCall(ModesBroadcast(plan->comm, &listing->modes));
  PetscCallMPI(MPI_Bcast(fit, sizeof(Fit), MPI_BYTE, 0, plan->comm));
  PetscCallMPI(MPI_Bcast(&solver->shot, sizeof(bool), MPI_BYTE, 0, plan->comm));
  PetscCall(PetscLogEventEnd(event, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rank 0's N counts. Of several segments, each has its least. */
static PetscErrorCode TryGrid(Solver *solver, const Wanted *wanted, double N)
{
  SlicePlan *plan = &solver->plan;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Bcast(&N, 1, MPI_DOUBLE, 0, plan->comm));
  plan->scheme.N = PetscMax((PetscInt)N, MeshMinimumN(plan->scales->network, plan->scheme.p));
  PetscCall(ListAndLabel(solver, plan, wanted, &solver->listing, &solver->fit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double Even(double N)
{
  return 2 * ceil(N / 2);
}

/* If dispersion asks for a very fine grid, a coarser one measures the error first, up to the last root foreseen. */
static PetscErrorCode FirstN(Solver *solver, const GridChoice *choice, double modulus, double *N)
{
  const double top = modulus + choice->scales->spacing;
  Wanted wanted = solver->wanted;

  PetscFunctionBeginUser;
  *N = choice->expected;
  if (choice->pilot > 0 && wanted.selection == IN_STRIP) {
    wanted.region.top = fmin(wanted.region.top, top);
    wanted.region.bottom = fmax(wanted.region.bottom, -top);
    PetscCall(TryGrid(solver, &wanted, Even(choice->pilot)));
    if (solver->listing.complete)
      *N = fmax(choice->pilot, FinerN(choice, (Trial){choice->pilot, solver->fit}, (Trial){0}));
  }
  *N = ClearedN(choice, *N, wanted.strip.left);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An ill-conditioned eigenvalue magnifies the eigensolver's tolerance; so where the error stagnates, that is lowered.
 * Where the eigensolver fails on a grid of our choosing, the last one stands, or one that LAPACK can take over. */
static PetscErrorCode Refine(Solver *solver, double accuracy, Extent extent)
{
  SlicePlan *plan = &solver->plan;
  const Wanted *wanted = &solver->wanted;
  GridChoice choice = GridChoiceFor(plan->scales, &plan->scheme, accuracy, wanted->count, extent, solver->memory);
  Trial last = {0};
  bool failed = false;
  double N, served = plan->tolerance;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Bcast(&choice.pilot, 1, MPI_DOUBLE, 0, plan->comm));
  if (wanted->selection == ALL || plan->slepc.ordering) {
    PetscCall(TryGrid(solver, wanted, Even(fmin(choice.expected, choice.dense))));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(FirstN(solver, &choice, extent.modulus, &N));
  for (int grid = 0; grid < MOST_GRIDS && N > 0; grid++) {
    PetscCall(TryGrid(solver, wanted, Even(N)));
    failed = !solver->listing.complete || (last.N > 0 && solver->fit.unconverged > last.fit.unconverged);
    if (failed) break;
    const Trial now = {(double)plan->scheme.N, solver->fit};
    bool again = plan->tolerance > LEAST_TOLERANCE && ErrorStagnates(&choice, now, last);

    N = again ? now.N : FinerN(&choice, now, last);
    PetscCallMPI(MPI_Bcast(&N, 1, MPI_DOUBLE, 0, plan->comm));
    PetscCallMPI(MPI_Bcast(&again, sizeof(bool), MPI_BYTE, 0, plan->comm));
    served = plan->tolerance;
    if (again) plan->tolerance = LEAST_TOLERANCE;
    last = now;
  }
  plan->tolerance = served;
  if (failed && !SlepcOptionsRestrict(&plan->slepc))
    PetscCall(TryGrid(solver, wanted, Even(last.N > 0 ? last.N : RESCUE_GRID * choice.dense)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A solver of the user's may call converged what is not, or pass eigenvalues by. Residuals show the first. Where roots
 * have no mode, our own solver tells whether the grid or the user's solver is to blame. */
static PetscErrorCode CheckSolver(Solver *solver, bool *faulty)
{
  SlicePlan plan = solver->plan;
  Listing listing = {0};
  Fit fit;

  PetscFunctionBeginUser;
  *faulty = solver->fit.unconverged > 0;
  if (*faulty || !plan.slepc.any || !solver->listing.complete || solver->fit.missed == 0)
    PetscFunctionReturn(PETSC_SUCCESS);
  plan.slepc = (SlepcOptions){0};
  plan.eigenvectors = NULL;
  PetscCall(ListAndLabel(solver, &plan, &solver->wanted, &listing, &fit));
  *faulty = listing.complete && fit.missed < solver->fit.missed;
  PetscCall(PetscFree(listing.modes.mode));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The verdict, the strip and the roots: rank 0 finds them, the last with help, and tells the others. */
static PetscErrorCode Foresee(Solver *solver, double max_frequency, SpectrumResult *result, Extent *extent)
{
  const SlicePlan *plan = &solver->plan;
  PetscLogEvent event;

  PetscFunctionBeginUser;
  PetscCall(EventBegin("SbpVerdict", &event));
  PetscCall(ReferenceBeginSharing(plan->comm, &solver->reference));
  if (solver->rank == 0) {
    PetscCall(MonitorTell(plan->monitor, "the PDE's eigenvalues", 0));
    PetscCall(VerdictFindFromScales(solver->scales, max_frequency, &result->verdict));
    if (isinf(max_frequency)) solver->reference.bound = fmin(solver->reference.bound, result->verdict.bound);
    PetscCall(ChooseStrip(&result->verdict, plan->scales, &plan->scheme, &solver->reference, &solver->wanted, extent));
  }
  PetscCall(ReferenceEndSharing(&solver->reference));
  PetscCall(PetscLogEventEnd(event, 0, 0, 0, 0));
  PetscCallMPI(MPI_Bcast(&result->verdict, sizeof(Verdict), MPI_BYTE, 0, plan->comm));
  PetscCallMPI(MPI_Bcast(&solver->wanted.strip, sizeof(Box), MPI_BYTE, 0, plan->comm));
  PetscCallMPI(MPI_Bcast(extent, 2, MPI_DOUBLE, 0, plan->comm));
  PetscCall(ShareRoots(plan->comm, &solver->reference, &result->roots));
  solver->growth_rate = result->verdict.growth_rate;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Warn(const Solver *solver, const SpectrumSettings *settings, bool faulty, SpectrumResult *result)
{
  const SlicePlan *plan = &solver->plan;
  const Modes *modes = &solver->listing.modes;
  Wanted wanted = solver->wanted;
  double known = -INFINITY;
  PetscLogEvent event;

  PetscFunctionBeginUser;
  wanted.count = settings->count;
  PetscCall(WarnOfGaps(plan->scales, &wanted, &solver->listing, &plan->slepc, &result->warnings));
  if (wanted.selection == IN_STRIP && !isfinite(wanted.region.right) &&
      result->verdict.growth_rate > wanted.strip.right)
    PetscCall(NotesAdd(&result->warnings, "The leading mode is a boundary layer too thin for a grid, and lies to the "
                                          "right of the strip. -task roots lists it."));
  if (faulty) PetscCall(WarnOfSolver(solver->fit, &plan->slepc, &result->warnings));
  else if (wanted.selection != ALL)
    PetscCall(WarnOfErrors(plan->scales->network, solver->fit, solver->listing.complete, settings->scheme.N > 0,
                           settings->scheme.N == 0 || settings->strict ? settings->accuracy : INFINITY,
                           &result->warnings));
  for (int k = 0; k < modes->count; k++)
    if (modes->mode[k].label == SBP_SPURIOUS) known = fmax(known, creal(modes->mode[k].s));
  PetscCall(EventBegin("SbpVerdict", &event));
  if (isinf(settings->max_frequency))
    PetscCall(WarnOfDiscreteAbscissa(plan->scales->network, &plan->scheme, &result->verdict, known, &result->warnings));
  PetscCall(PetscLogEventEnd(event, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(Solver *solver, const SpectrumSettings *settings, SpectrumResult *result)
{
  SlicePlan *plan = &solver->plan;
  Modes *modes = &solver->listing.modes;
  Extent extent = {0};
  bool faulty;

  PetscFunctionBeginUser;
  if (settings->scheme.N) PetscCall(ListingCheck(*plan, &solver->wanted, solver->memory));
  else if (settings->selection == IN_STRIP) solver->wanted.count = PetscMax(settings->count, LEAST_COUNT);
  PetscCall(ReferenceCreate(solver->scales, &solver->reference));
  PetscCall(Foresee(solver, settings->max_frequency, result, &extent));
  if (settings->scheme.N) PetscCall(TryGrid(solver, &solver->wanted, (double)settings->scheme.N));
  else PetscCall(Refine(solver, settings->accuracy, extent));
  PetscCall(CheckSolver(solver, &faulty));
  PetscCall(ShareRoots(plan->comm, &solver->reference, &result->roots));
  result->drifted = settings->drift || !solver->shot;
  if (result->drifted) PetscCall(MeasureDrifts(*plan, solver->wanted, solver->memory, modes, result->others));
  if (!solver->shot) {
    if (solver->rank == 0) LabelByDrift(plan->scales, &plan->scheme, solver->reference.known.top, modes);
    PetscCall(ModesBroadcast(plan->comm, modes));
  }
  if (settings->selection != ALL)
    ShortenList(modes, settings->count, plan->scales->network->real && cimag(settings->target) == 0);
  if (solver->rank == 0) PetscCall(Warn(solver, settings, faulty, result));
  result->complete = solver->listing.complete && !faulty;
  PetscCall(MonitorTell(settings->monitor, "", 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* -log_view needs the same events in the same order on all ranks, also on those that get no such work. */
static PetscErrorCode RegisterEvents(void)
{
  PetscErrorCode (*const packages[])(void) = {ISInitializePackage,  PetscSFInitializePackage, VecInitializePackage,
                                              MatInitializePackage, PCInitializePackage,      KSPInitializePackage,
                                              RGInitializePackage,  DSInitializePackage,      BVInitializePackage,
                                              STInitializePackage,  EPSInitializePackage};
  const char *const ours[] = {"SbpVerdict", "SbpLabel", "SbpBandFactor"};
  PetscLogEvent event;

  PetscFunctionBeginUser;
  for (size_t k = 0; k < sizeof packages / sizeof packages[0]; k++) PetscCall(packages[k]());
  for (size_t k = 0; k < sizeof ours / sizeof ours[0]; k++)
    PetscCall(PetscLogEventRegister(ours[k], PETSC_OBJECT_CLASSID, &event));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolveSpectrum(MPI_Comm comm, const Network *network, const Network *discretized,
                             const SpectrumSettings *settings, SpectrumResult *result)
{
  Scales scales, graded = {0};
  Solver solver = {
      .scales = &scales,
      .plan = {.comm = comm,
               .scales = discretized == network ? &scales : &graded,
               .roots = &result->roots,
               .scheme = settings->scheme,
               .slepc = settings->slepc,
               .tolerance = fmax(LEAST_TOLERANCE, fmin(MOST_TOLERANCE, TOLERANCE_PER_ACCURACY * settings->accuracy)),
               .groups = settings->partitions,
               .eigenvectors = settings->vectors ? &result->eigenvectors : NULL,
               .monitor = settings->monitor},
      .wanted = {settings->selection, settings->count, settings->target, settings->region, WHOLE_PLANE}};

  PetscFunctionBeginUser;
  PetscCall(RegisterEvents());
  PetscCallMPI(MPI_Comm_rank(comm, &solver.rank));
  PetscCall(MemoryPerRank(comm, &solver.memory));
  PetscCall(ScalesCreate(network, &scales));
  if (discretized != network) PetscCall(ScalesCreate(discretized, &graded));
  const PetscErrorCode failure = Solve(&solver, settings, result);

  result->scheme = solver.plan.scheme;
  result->strip = solver.wanted.strip;
  result->modes = solver.listing.modes;
  result->covered = solver.listing.covered;
  result->sliced = solver.listing.sliced;
  result->groups = solver.listing.groups;
  result->form = solver.reference.form;
  result->shot = solver.shot;
  result->fit = solver.fit;
  PetscCall(ReferenceDestroy(&solver.reference));
  PetscCall(ScalesDestroy(&scales));
  if (discretized != network) PetscCall(ScalesDestroy(&graded));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SpectrumResultClear(SpectrumResult *result)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(result->modes.mode));
  PetscCall(PetscFree(result->roots.root));
  PetscCall(EigenvectorsClear(&result->eigenvectors));
  PetscCall(NotesClear(&result->warnings));
  *result = (SpectrumResult){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
