/* The public object that runs a study: its settings and its solve. */
#include "study/study.h"

#include <inttypes.h>

#include "base/guard.h"
#include "base/object.h"
#include "input/option_list.h"
#include "stability/stability.h"

PetscErrorCode SbpStudyCreate(SbpProblem problem, SbpStudy *study)
{
  PetscFunctionBeginUser;
  CheckGiven(problem);
  CheckGiven(study);
  PetscCall(PetscNew(study));
  (*study)->problem = problem;
  (*study)->plan.max_frequency = INFINITY;
  PetscCall(SbpStudySetOptionsPrefix(*study, ProblemPrefix(problem)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Forgets the points, as any change of the plan must. */
static PetscErrorCode Reset(SbpStudy study)
{
  PetscFunctionBeginUser;
  CheckGiven(study);
  JournalClose(&study->journal);
  PetscCall(PetscFree(study->points));
  study->finished = false;
  PetscCall(NotesClear(&study->warnings));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpStudyDestroy(SbpStudy *study)
{
  PetscFunctionBeginUser;
  if (!study || !*study) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Reset(*study));
  PetscCall(PetscFree((*study)->prefix));
  PetscCall(PetscFree(*study));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpStudySetOptionsPrefix(SbpStudy study, const char prefix[])
{
  PetscFunctionBeginUser;
  CheckGiven(study);
  PetscCall(OptionsPrefixSet(&study->prefix, prefix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpStudyAddSweep(SbpStudy study, const char name[], PetscReal from, PetscReal to, PetscInt count)
{
  PetscFunctionBeginUser;
  CheckGiven(name);
  PetscCall(Reset(study));
  CallGuarded(PlanAddSweep(study->problem, name, from, to, (double)count, &study->plan));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpStudySetCritical(SbpStudy study, const char name[], PetscReal from, PetscReal to)
{
  PetscFunctionBeginUser;
  CheckGiven(name);
  PetscCall(Reset(study));
  CallGuarded(PlanSetCritical(study->problem, name, from, to, &study->plan));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpStudySetMaxFrequency(SbpStudy study, PetscReal max_frequency)
{
  PetscFunctionBeginUser;
  PetscCall(CheckMaxFrequency(max_frequency));
  PetscCall(Reset(study));
  study->plan.max_frequency = max_frequency;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpStudySetFromOptions(SbpStudy study)
{
  static const OptionSpec specs[] = {{"-sweep", "name=from:to:count, and a second range after a comma", false},
                                     {"-critical", "name=from:to, where to seek the onset of instability", false}};
  OptionValue values[2];

  PetscFunctionBeginUser;
  PetscCall(Reset(study));
  PetscCall(OptionsRead(ProblemComm(study->problem), study->prefix, "Options of the study", 2, specs, values));
  CallGuarded(PlanParse(study->problem, values[0].text, values[1].text, &study->plan));
  CallGuarded(ReadMaxFrequency(study->problem, study->prefix, &study->plan.max_frequency));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpStudySetMonitor(SbpStudy study, SbpMonitor monitor, void *context)
{
  PetscFunctionBeginUser;
  CheckGiven(study);
  study->monitor = (Monitor){monitor, context};
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SbpStudyInterrupt(SbpStudy study)
{
  if (study) study->interrupted = true;
}

/* Does work that varies the parameters, and gives them back their values and definitions, after an error too. */
static PetscErrorCode KeepingParameters(SbpStudy study, PetscErrorCode (*work)(SbpStudy))
{
  const Plan *plan = &study->plan;
  const int count = plan->sweeps + plan->critical;
  const char *names[PLAN_MAX_SWEEPS + 1];
  ParameterState states[PLAN_MAX_SWEEPS + 1];

  PetscFunctionBeginUser;
  for (int i = 0; i < count; i++) {
    names[i] = i < plan->sweeps ? plan->sweep[i].name : plan->bracket.name;
    PetscCall(ProblemSaveParameter(study->problem, names[i], &states[i]));
  }
  const PetscErrorCode error = work(study);

  for (int i = 0; i < count; i++) PetscCall(ProblemRestoreParameter(study->problem, names[i], &states[i]));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckPosed(SbpStudy study)
{
  return PointsCheckPosed(study->problem, &study->plan);
}

PetscErrorCode SbpStudySetUp(SbpStudy study)
{
  PetscFunctionBeginUser;
  PetscCall(Reset(study));
  PetscCheck(study->plan.sweeps > 0 || study->plan.critical, PETSC_COMM_SELF, PETSC_ERR_ORDER,
             "The study varies nothing; call SbpStudyAddSweep() or SbpStudySetCritical() first");
  PetscCall(PlanFingerprint(study->problem, &study->plan, &study->fingerprint));
  (void)snprintf(study->fingerprint_text, sizeof study->fingerprint_text, "%016" PRIx64, study->fingerprint);
  CallGuarded(KeepingParameters(study, CheckPosed));
  study->waiting = PlanPointCount(&study->plan);
  PetscCall(PetscMalloc1(study->waiting, &study->points));
  for (int i = 0; i < study->waiting; i++) study->points[i] = PointWaiting(i);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CountWaiting(SbpStudy study)
{
  study->waiting = 0;
  for (int i = 0; i < PlanPointCount(&study->plan); i++) study->waiting += study->points[i].state == SBP_WAITING;
}

static PetscErrorCode OpenJournal(SbpStudy study, const char *path)
{
  MPI_Comm comm = ProblemComm(study->problem);
  const int count = PlanPointCount(&study->plan);
  PetscErrorCode error = PETSC_SUCCESS;
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank == 0) error = JournalOpen(path, study->fingerprint, count, study->points, &study->journal);
  int code = (int)error;

  PetscCallMPI(MPI_Bcast(&code, 1, MPI_INT, 0, comm));
  PetscCall(error);
  PetscCheck(!code, PETSC_COMM_SELF, (PetscErrorCode)code, "rank 0 cannot use the journal %s", path);
  PetscCallMPI(MPI_Bcast(study->points, count * (int)sizeof(Point), MPI_BYTE, 0, comm));
  CountWaiting(study);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpStudyOpenJournal(SbpStudy study, const char path[])
{
  PetscFunctionBeginUser;
  CheckGiven(path);
  PetscCall(SbpStudySetUp(study));
  CallGuarded(OpenJournal(study, path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finished(const Point *point, void *context)
{
  SbpStudy study = context;

  PetscFunctionBeginUser;
  study->waiting--;
  if (study->journal.file) PetscCall(JournalAppend(&study->journal, point));
  PetscCall(MonitorTell(study->monitor, "points", 1 - (double)study->waiting / PlanPointCount(&study->plan)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddWarnings(const Plan *plan, const Point points[], Notes *warnings)
{
  const int count = PlanPointCount(plan);
  bool several = false, constant = count > 1;
  int outdated = 0;

  PetscFunctionBeginUser;
  for (const Point *point = points; point < points + count; point++) {
    several = several || point->crossings > 1;
    outdated += point->outdated;
    constant = constant && point->state == SBP_DONE && point->value == points->value &&
               point->frequency == points->frequency && point->verdict != SBP_NEUTRAL;
  }
  if (several)
    PetscCall(NotesAdd(warnings,
                       "The growth rate crosses zero more than once in the bracket. The crossing nearest "
                       "%s = %.10g is reported; narrow the bracket for another.",
                       plan->bracket.name, plan->bracket.from));
  if (constant)
    PetscCall(NotesAdd(warnings, "All points give the same result; does the problem use %s?", plan->sweep[0].name));
  if (outdated > 0)
    PetscCall(NotesAdd(warnings, "%d of the points are from a journal of release 1.0.0, which records no %s.", outdated,
                       plan->critical ? "uncertainty" : "bound on the growth rate"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(SbpStudy study)
{
  const StudyObserver observer = {Finished, study, &study->interrupted};

  PetscFunctionBeginUser;
  PetscCall(ScheduleRun(study->problem, &study->plan, &observer, study->points));
  study->interrupted = false;
  CountWaiting(study);
  if (study->waiting == 0) JournalClose(&study->journal);
  PetscCall(NotesClear(&study->warnings));
  PetscCall(AddWarnings(&study->plan, study->points, &study->warnings));
  study->finished = study->waiting == 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpStudySolve(SbpStudy study)
{
  PetscFunctionBeginUser;
  CheckGiven(study);
  if (!study->points || study->finished) PetscCall(SbpStudySetUp(study));
  CallGuarded(KeepingParameters(study, Run));
  PetscFunctionReturn(PETSC_SUCCESS);
}
