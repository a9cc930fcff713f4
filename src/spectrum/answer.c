/* The spectrum from start to end: foresee, list, label, refine the grid until the accuracy is met, and warn. */
#include "base/memory.h"
#include "spectrum/dispersion.h"
#include "spectrum/listing.h"
#include "spectrum/outgrowth.h"
#include "spectrum/outlook.h"

enum {
  LEAST_COUNT = 20,     /* N is chosen for so many at least, so that shorter lists come from one grid and nest */
  DENSE_UNKNOWNS = 512, /* of -full_spectrum without -N */
  MOST_TO_CLEAR = 3000, /* the N that is worth paying to have the closure's false modes out of the strip */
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
  PetscCall(PetscLogEventRegister("SbpLabel", MAT_CLASSID, &event));
  PetscCall(PetscLogEventBegin(event, 0, 0, 0, 0));
  if (solver->rank == 0) {
    PetscCall(LabelModes(&solver->reference, &answer->scheme, Seen(solver, answer),
                         fmin(floor, answer->judgement.growth_rate), &answer->modes, &answer->fit));
    answer->shot = !solver->reference.failed;
  }
  PetscCall(ModesBroadcast(solver->comm, &answer->modes));
  PetscCallMPI(MPI_Bcast(&answer->fit, sizeof(Fit), MPI_BYTE, 0, solver->comm));
  PetscCallMPI(MPI_Bcast(&answer->shot, sizeof(bool), MPI_BYTE, 0, solver->comm));
  PetscCall(PetscLogEventEnd(event, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool Rough(const Solver *solver)
{
  return solver->survey.waves->speed.rough || solver->survey.waves->coupling.rough;
}

/* The first grid. If dispersion asks for a very fine one, a coarser one measures the error first. */
static double FirstN(const Solver *solver, double modulus, double left)
{
  const Question *question = solver->question;
  const double expected =
      fmin(AccurateN(&solver->survey, question->scheme.p, modulus, question->accuracy), FinestN(solver));
  const double matching = 0.01 / (100 + modulus / solver->survey.spacing); /* the accuracy that labels need */
  const double pilot = fmax(1000, AccurateN(&solver->survey, question->scheme.p, modulus, matching));

  if (question->selection == ALL || question->choices.ordering)
    return fmin(expected, fmax(32, DENSE_UNKNOWNS / (double)solver->survey.waves->m));
  return fmax(expected > 10 * pilot ? pilot : expected,
              fmin(ClearingN(&solver->survey, &question->scheme, left), MOST_TO_CLEAR));
}

/* The next grid to try, or 0 if this one will do or no affordable one would. The error is taken to fall at the order p,
 * or at the order seen since the last grid, which is lower for rough coefficients. */
static double FinerN(const Solver *solver, const Answer *answer, double last_N, double last_error)
{
  const double N = (double)answer->scheme.N, excess = answer->fit.error / solver->question->accuracy;
  const double seen = last_N > 0 && last_error > 0 ? log(last_error / answer->fit.error) / log(N / last_N) : INFINITY;
  const double order = fmin(answer->scheme.p, seen), finest = FinestN(solver);

  if (!answer->complete || N > finest / 1.2) return 0;
  if (answer->fit.missed > 0 && N < finest / 20) return 3 * N;
  if (!(excess > 1)) return 0;
  const double needed = order > 0.5 ? N * pow(1.5 * excess, 1 / order) : INFINITY;

  if (needed > 2 * finest && N > finest / 100) return 0;
  return fmin(fmin(fmax(needed, 1.2 * N), (Rough(solver) ? 8 : 200) * N), finest);
}

static PetscErrorCode Refine(Solver *solver, double modulus, Answer *answer)
{
  const Question *question = solver->question;
  const bool adapt = question->scheme.N == 0 && question->selection != ALL && !question->choices.ordering;
  double N = (double)question->scheme.N, last_N = 0, last_error = 0;

  PetscFunctionBeginUser;
  if (N == 0) N = FirstN(solver, modulus, answer->strip.left);
  for (int grid = 0; grid < MOST_GRIDS && N > 0; grid++) {
    answer->scheme.N = question->scheme.N ? question->scheme.N : 2 * (PetscInt)ceil(N / 2);
    PetscCall(ListModes(solver->comm, &solver->survey, question, solver->count, solver->memory, answer));
    PetscCall(Label(solver, answer));
    N = adapt ? FinerN(solver, answer, last_N, last_error) : 0;
    PetscCallMPI(MPI_Bcast(&N, 1, MPI_DOUBLE, 0, solver->comm));
    last_N = (double)answer->scheme.N;
    last_error = answer->fit.missed ? 0 : answer->fit.error;
  }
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

static PetscErrorCode WarnOfList(const Solver *solver, Answer *answer)
{
  const Question *question = solver->question;
  const Fit fit = answer->fit;
  const bool promised = question->selection != ALL && (question->scheme.N == 0 || question->strict);

  const Box hole = SurveyContinuum(&solver->survey);
  Notes *notes = &answer->warnings;

  PetscFunctionBeginUser;
  if (!answer->complete)
    PetscCall(NotesAdd(notes,
                       "The eigensolver did not converge, so the list is incomplete; what it holds has converged. %s",
                       question->choices.iterations || question->choices.ncv
                           ? "Raise or drop -eps_max_it and -eps_ncv."
                           : "Narrow the strip with -rg_interval_endpoints, or try -dissipation 1."));
  else if (answer->modes.count < question->count && isfinite(answer->covered))
    PetscCall(NotesAdd(notes, "The strip holds no more eigenvalues up to |Im s| = %.4g, where the search ended.",
                       answer->covered));
  if (promised && fit.scatter > question->accuracy)
    PetscCall(NotesAdd(notes, "The accuracy reached is %.1e, not %.1e: %s.", fit.scatter, question->accuracy,
                       fit.error <= question->accuracy
                           ? "a multiple eigenvalue splits on any grid, and only its mean is that accurate"
                       : question->scheme.N ? "raise -N, or leave it out"
                       : Rough(solver) ? "the coefficients have kinks or jumps, which lower the order of convergence"
                                       : "a finer grid would take long or drown in round-off; raise -p, or give -N"));
  if (question->selection != ALL && answer->complete && fit.missed > 0)
    PetscCall(NotesAdd(notes, "This grid does not resolve %d of the PDE's eigenvalues in the range listed. Raise -N.",
                       fit.missed));
  if (question->selection == IN_STRIP && hole.right > answer->strip.left)
    PetscCall(NotesAdd(notes,
                       "Components that stand still have a continuous spectrum. Eigenvalues with %.4g < Re s < %.4g "
                       "and |Im s| < %.4g lie on it or next to it, and are not listed.",
                       hole.left, hole.right, hole.top));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Warn(const Solver *solver, Answer *answer)
{
  double known = -INFINITY;
  PetscLogEvent event;

  PetscFunctionBeginUser;
  PetscCall(WarnOfList(solver, answer));
  for (int k = 0; k < answer->modes.count; k++)
    if (answer->modes.mode[k].label == SBP_SPURIOUS) known = fmax(known, creal(answer->modes.mode[k].s));
  PetscCall(PetscLogEventRegister("SbpVerdict", MAT_CLASSID, &event));
  PetscCall(PetscLogEventBegin(event, 0, 0, 0, 0));
  PetscCall(WarnOfOutgrowth(solver->survey.waves, &answer->scheme, &answer->judgement, known, &answer->warnings));
  PetscCall(PetscLogEventEnd(event, 0, 0, 0, 0));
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
  if (solver->rank == 0) PetscCall(Warn(solver, answer));
  if (question->progress) question->progress("", 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AnswerQuestion(MPI_Comm comm, const Waves *waves, const Question *question, Answer *answer)
{
  Solver solver = {.comm = comm, .question = question, .count = question->count};
  PetscErrorCode failure;

  PetscFunctionBeginUser;
  if (question->scheme.N == 0 && question->selection == IN_STRIP) solver.count = PetscMax(solver.count, LEAST_COUNT);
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
