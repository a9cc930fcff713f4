/* The spectrum from start to end: foresee, list, label, and refine the grid until the accuracy is met. */
#include <petscsf.h>

#include "base/events.h"
#include "base/memory.h"
#include "spectrum/caveats.h"
#include "spectrum/dispersion.h"
#include "spectrum/listing.h"
#include "spectrum/outlook.h"

enum {
  LEAST_COUNT = 20,     /* N is chosen for so many at least, so that shorter lists come from one grid and nest */
  DENSE_UNKNOWNS = 512, /* of -full_spectrum without -N */
  MOST_TO_CLEAR = 2000, /* the N that is worth paying to have the closure's false modes out of the strip */
  MOST_GRIDS = 6
};

typedef struct {
  MPI_Comm comm;
  int rank;
  const Question *question;
  int count;
  double memory;
  Survey survey;
  Reference reference; /* searched on rank 0 only */
} Solver;

/* The finest grid that is chosen unasked: one that takes about a minute, and a quarter of the memory. */
static double FinestN(const Solver *solver)
{
  const double m = solver->survey.waves->m;

  return fmin(fmin(fmax(8e7 / (m * m * solver->count), 100.0 * solver->count), solver->memory / (4 * 400 * m * m)),
              1e9 / m);
}

/* Where the modes of the answer are all that the scheme has. */
static Box Seen(const Solver *solver, const Answer *answer)
{
  const Question *question = solver->question;
  const Modes *modes = &answer->modes;
  Box box = question->selection == IN_STRIP ? answer->strip : WHOLE_PLANE;
  double top = answer->covered;

  if (question->selection == NEAR_TARGET) {
    if (modes->count == 0 || question->choices.ordering || !answer->complete) return EMPTY_BOX;
    const double reach = cabs(modes->mode[PetscMin(solver->count, modes->count) - 1].s - question->target);

    box = BoxPadded(BoxWith(EMPTY_BOX, question->target), reach / sqrt(2));
  } else if (question->selection == IN_STRIP && modes->count > solver->count)
    top = fmin(top, fabs(cimag(modes->mode[solver->count - 1].s)) + 0.2 * solver->survey.spacing);
  return (Box){fmax(box.left, question->region.left), fmin(box.right, question->region.right),
               fmax(fmax(box.bottom, question->region.bottom), -top), fmin(fmin(box.top, question->region.top), top)};
}

static PetscErrorCode Label(Solver *solver, Answer *answer)
{
  const Survey *survey = &solver->survey;
  const double floor = fmax(answer->strip.left - 6 / survey->round_trip, survey->mean_rate - 40 / survey->fastest);
  PetscLogEvent event;

  PetscFunctionBeginUser;
  PetscCall(EventBegin("SbpLabel", &event));
  if (solver->rank == 0) {
    PetscCall(LabelModes(
        &solver->reference, &answer->scheme, Seen(solver, answer), fmin(floor, answer->judgement.growth_rate),
        solver->question->selection == ALL ? answer->modes.count : solver->count, &answer->modes, &answer->fit));
    answer->shot = !solver->reference.failed;
  }
  PetscCall(ModesBroadcast(solver->comm, &answer->modes));
  PetscCallMPI(MPI_Bcast(&answer->fit, sizeof(Fit), MPI_BYTE, 0, solver->comm));
  PetscCallMPI(MPI_Bcast(&answer->shot, sizeof(bool), MPI_BYTE, 0, solver->comm));
  PetscCall(PetscLogEventEnd(event, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What one grid gave. */
typedef struct {
  double N;
  Fit fit;
} Trial;

/* The next grid to try, or 0 if this one will do or no affordable one would. The error is taken to fall at the order p,
 * or at the order seen since the last grid, which is lower for rough coefficients and nil once round-off rules. */
static double FinerN(const Solver *solver, Trial now, Trial last, double expected)
{
  const double excess = now.fit.error / solver->question->accuracy, finest = FinestN(solver);
  const bool comparable = last.N > 0 && last.fit.missed == now.fit.missed;
  const double order = fmin(solver->question->scheme.p,
                            comparable ? log(last.fit.error / now.fit.error) / log(now.N / last.N) : INFINITY);

  if (now.N > finest / 1.2) return 0;
  if (now.fit.missed > 0)
    return now.N < finest / 20 && (last.N == 0 || now.fit.missed < last.fit.missed) ? 3 * now.N : 0;
  if (!(excess > 1) || (order < 1 && !WavesRough(solver->survey.waves))) return 0;
  const double needed = order > 0.5 ? now.N * pow(1.5 * excess, 1 / order) : INFINITY;

  if (needed > 2 * finest && now.N > finest / 100) return 0;
  return fmin(fmin(fmax(needed, 1.2 * now.N), fmax(8 * now.N, WavesRough(solver->survey.waves) ? 0 : 2 * expected)),
              finest);
}

static PetscErrorCode TryGrid(Solver *solver, const Question *question, PetscInt N, Answer *answer)
{
  PetscFunctionBeginUser;
  answer->scheme.N = N;
  PetscCall(ListModes(solver->comm, &solver->survey, question, solver->count, solver->memory, answer));
  PetscCall(Label(solver, answer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt Even(double N)
{
  return 2 * (PetscInt)ceil(N / 2);
}

/* If dispersion asks for a very fine grid, a coarser one measures the error first, up to the last root foreseen. */
static PetscErrorCode FirstN(Solver *solver, double modulus, double expected, Answer *answer, double *N)
{
  const Survey *survey = &solver->survey;
  const double matching = 0.02 / (20 + modulus / survey->spacing); /* the accuracy that labels need */
  const double pilot = fmax(1000, AccurateN(survey, answer->scheme.p, modulus, matching));
  Question question = *solver->question;

  PetscFunctionBeginUser;
  *N = expected;
  if (expected > 10 * pilot && question.selection == IN_STRIP) {
    question.region.top = fmin(question.region.top, modulus + survey->spacing);
    question.region.bottom = fmax(question.region.bottom, -(modulus + survey->spacing));
    PetscCall(TryGrid(solver, &question, Even(pilot), answer));
    if (answer->complete) *N = fmax(pilot, FinerN(solver, (Trial){pilot, answer->fit}, (Trial){0}, expected));
  }
  *N = fmax(*N, fmin(ClearingN(survey, &answer->scheme, answer->strip.left), MOST_TO_CLEAR));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where the eigensolver fails on a grid of our choosing, the last one stands, or one that LAPACK can take over. */
static PetscErrorCode Refine(Solver *solver, double modulus, Answer *answer)
{
  const Question *question = solver->question;
  const double expected =
      fmin(AccurateN(&solver->survey, question->scheme.p, modulus, question->accuracy), FinestN(solver));
  const double small = fmax(32, DENSE_UNKNOWNS / (double)solver->survey.waves->m);
  Trial last = {0};
  double N;

  PetscFunctionBeginUser;
  if (question->scheme.N || question->selection == ALL || question->choices.ordering) {
    PetscCall(TryGrid(solver, question, question->scheme.N ? question->scheme.N : Even(fmin(expected, small)), answer));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(FirstN(solver, modulus, expected, answer, &N));
  for (int grid = 0; grid < MOST_GRIDS; grid++) {
    PetscCallMPI(MPI_Bcast(&N, 1, MPI_DOUBLE, 0, solver->comm));
    if (N == 0) break;
    PetscCall(TryGrid(solver, question, Even(N), answer));
    if (!answer->complete) break;
    const Trial now = {(double)answer->scheme.N, answer->fit};

    N = FinerN(solver, now, last, expected);
    last = now;
  }
  if (!answer->complete && !ChoicesLimit(&question->choices))
    PetscCall(TryGrid(solver, question, Even(last.N > 0 ? last.N : 1.5 * small), answer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The paper's test: the same list on another grid, and at another order. It decides where shooting could not. */
static PetscErrorCode Drift(Solver *solver, Answer *answer)
{
  const Scheme scheme = answer->scheme;
  const int p = scheme.p == SCHEME_MAX_ORDER ? scheme.p - 1 : scheme.p + 1;
  Question question = *solver->question;

  PetscFunctionBeginUser;
  question.vectors = false;
  answer->others[0] = (Scheme){scheme.p, scheme.N + 2 * (scheme.N / 4), scheme.dissipation};
  answer->others[1] = (Scheme){p, PetscMax(scheme.N, SchemeMinimumN(p)), scheme.dissipation};
  for (int which = 0; which < 2; which++) {
    Answer other = {.scheme = answer->others[which], .strip = answer->strip, .roots = answer->roots};

    PetscCall(ListModes(solver->comm, &solver->survey, &question, 3 * solver->count / 2 + 6, solver->memory, &other));
    PetscCall(MeasureDrift(&answer->modes, which, &other.modes));
    PetscCall(PetscFree(other.modes.mode));
  }
  for (int k = 0; k < answer->modes.count && !answer->shot; k++) {
    Mode *mode = &answer->modes.mode[k];

    if (mode->label == SBP_UNRESOLVED && fabs(cimag(mode->s)) >= solver->reference.known.top)
      LabelByDrift(&solver->survey, &scheme, mode);
  }
  PetscCall(ModesBroadcast(solver->comm, &answer->modes));
  answer->drifted = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(Solver *solver, Answer *answer)
{
  const Question *question = solver->question;
  double modulus = 0;

  PetscFunctionBeginUser;
  if (question->scheme.N)
    PetscCall(ListingCheck(solver->comm, &solver->survey, question, &question->scheme, solver->memory));
  PetscCall(ReferenceCreate(&solver->survey, &solver->reference));
  answer->scheme = question->scheme;
  answer->form = solver->reference.form;
  PetscCall(Foresee(solver->comm, question, solver->count, &solver->reference, answer, &modulus));
  PetscCall(Refine(solver, modulus, answer));
  PetscCall(ShareRoots(solver->comm, &solver->reference, answer));
  if (question->drift || !answer->shot) PetscCall(Drift(solver, answer));
  if (question->selection != ALL) ShortenList(&answer->modes, question->count, cimag(question->target) == 0);
  if (solver->rank == 0) PetscCall(AddCaveats(&solver->survey, question, answer));
  if (question->progress) question->progress("", 1);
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

PetscErrorCode AnswerQuestion(MPI_Comm comm, const Waves *waves, const Question *question, Answer *answer)
{
  Solver solver = {.comm = comm, .question = question, .count = question->count};
  PetscErrorCode failure;

  PetscFunctionBeginUser;
  if (question->scheme.N == 0 && question->selection == IN_STRIP) solver.count = PetscMax(solver.count, LEAST_COUNT);
  PetscCall(RegisterEvents());
  PetscCallMPI(MPI_Comm_rank(comm, &solver.rank));
  PetscCall(MemoryPerRank(comm, &solver.memory));
  PetscCall(SurveyCreate(waves, &solver.survey));
  failure = Solve(&solver, answer);
  PetscCall(ReferenceDestroy(&solver.reference));
  PetscCall(SurveyDestroy(&solver.survey));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AnswerClear(Answer *answer)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(answer->modes.mode));
  PetscCall(PetscFree(answer->roots.root));
  PetscCall(ShelfClear(&answer->shelf));
  PetscCall(NotesClear(&answer->warnings));
  *answer = (Answer){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
