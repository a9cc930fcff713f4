/* -sweep and -critical: runs the study, and keeps its finished points on disk as it goes. */
#include <signal.h>

#include "cli/failure.h"
#include "cli/report.h"
#include "cli/report_study.h"
#include "cli/result.h"
#include "cli/resume.h"
#include "study/study.h"

typedef struct {
  Run *run;
  Plan plan;
  uint64_t fingerprint;
  int count, done;
  Point *points;
  bool writes; /* this is rank 0, and there is an -output */
  Journal journal;
  double next_write; /* the time of the next interim result */
} Study;

static const char sweep_columns[] = "growth_rate,frequency,verdict,status";
static const char critical_columns[] = "critical_value,frequency,status,unstable_side,crossings";

static volatile sig_atomic_t stop_asked;

static void AskToStop(int number)
{
  stop_asked = number;
}

static bool Interrupted(void *context)
{
  (void)context;
  return stop_asked;
}

/* The first signal lets the points in hand finish; a second one ends the program. */
static void CatchInterruptions(void)
{
  struct sigaction action = {.sa_handler = AskToStop, .sa_flags = SA_RESETHAND | SA_RESTART};

  sigemptyset(&action.sa_mask);
  sigaction(SIGTERM, &action, NULL);
  sigaction(SIGINT, &action, NULL);
}

static const char *UnstableSide(const Point *point)
{
  if (point->state != POINT_OK) return NULL;
  return point->verdict == SBP_UNSTABLE ? "above" : "below";
}

static PetscErrorCode AddRow(Result *result, const Plan *plan, const Point *point)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < plan->sweeps; i++) PetscCall(ResultReal(result, PlanValue(plan, point->index, i)));
  PetscCall(ResultReal(result, point->value));
  PetscCall(ResultReal(result, point->frequency));
  if (!plan->critical) PetscCall(ResultText(result, SbpVerdictNames[point->verdict]));
  PetscCall(ResultText(result, point->status));
  if (plan->critical) {
    PetscCall(ResultText(result, UnstableSide(point)));
    PetscCall(ResultReal(result, point->crossings));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A neutral curve has no single critical value. */
static PetscErrorCode AddCriticalKeys(Result *result, const Plan *plan, const Point *point)
{
  const bool single = plan->sweeps == 0;

  PetscFunctionBeginUser;
  PetscCall(ResultSet(result, "critical_parameter", JsonText(plan->bracket.name)));
  PetscCall(ResultSet(result, "critical_value", JsonReal(single ? point->value : NAN)));
  PetscCall(ResultSet(result, "frequency", JsonReal(single ? point->frequency : NAN)));
  PetscCall(ResultSet(result, "status", JsonText(single ? point->status : NULL)));
  PetscCall(ResultSet(result, "unstable_side", JsonText(single ? UnstableSide(point) : NULL)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Write(const Study *study)
{
  const Plan *plan = &study->plan;
  json_t *parameters = json_array();
  Result *result;

  PetscFunctionBeginUser;
  PetscCall(ResultCreate(plan->critical ? "critical" : "sweep", &result));
  for (int i = 0; i < plan->sweeps; i++) {
    PetscCall(ResultColumns(result, plan->sweep[i].name));
    json_array_append_new(parameters, JsonText(plan->sweep[i].name));
  }
  PetscCall(ResultColumns(result, plan->critical ? critical_columns : sweep_columns));
  for (int i = 0; i < study->count; i++)
    if (study->points[i].state != POINT_WAITING) PetscCall(AddRow(result, plan, &study->points[i]));
  PetscCall(ResultSet(result, "parameters", parameters));
  if (plan->critical) PetscCall(AddCriticalKeys(result, plan, study->points));
  PetscCall(ResultSet(result, "points", json_integer(study->count)));
  PetscCall(ResultSet(result, "fingerprint", JsonFingerprint(study->fingerprint)));
  PetscCall(study->done == study->count ? ResultWrite(study->run, result) : ResultWriteInterim(study->run, result));
  PetscCall(ResultDestroy(&result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every point goes into the journal. The table follows now and then, at a cost of under 2% of the time. */
static PetscErrorCode Finished(const Point *point, void *context)
{
  Study *study = context;
  const double start = MPI_Wtime();

  PetscFunctionBeginUser;
  ReportProgress("points", (double)++study->done / study->count);
  if (!study->writes) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(JournalAppend(&study->journal, point));
  if (start < study->next_write || study->done == study->count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(JournalSync(&study->journal));
  PetscCall(Write(study));
  study->next_write = start + fmax(0.25, 50 * (MPI_Wtime() - start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CountDone(const Study *study)
{
  int done = 0;

  for (int i = 0; i < study->count; i++) done += study->points[i].state != POINT_WAITING;
  return done;
}

/* Adds the warnings that the points call for, and says whether they make a complete result. */
static PetscErrorCode Review(const Study *study)
{
  const Point *points = study->points;
  Run *run = study->run;
  double window = INFINITY;
  bool several = false, constant = study->count > 1;

  PetscFunctionBeginUser;
  for (const Point *point = points; point < points + study->count; point++) {
    if (point->state != POINT_OK && point->state != POINT_NO_CROSSING) run->complete = false;
    else window = fmin(window, point->window);
    several = several || point->crossings > 1;
    constant = constant && point->state == POINT_OK && point->value == points->value &&
               point->frequency == points->frequency && point->verdict != SBP_NEUTRAL;
  }
  if (isfinite(window))
    PetscCall(NotesAdd(&run->warnings,
                       "Some verdicts of stable or neutral cover only a window of frequencies; the "
                       "narrowest is |Im s| <= %.4g.",
                       window));
  if (several)
    PetscCall(NotesAdd(&run->warnings,
                       "The growth rate crosses zero more than once in the bracket. The crossing nearest "
                       "%s = %.10g is reported; narrow the bracket for another.",
                       study->plan.bracket.name, study->plan.bracket.from));
  if (constant)
    PetscCall(NotesAdd(&run->warnings, "All points give the same result; does the problem use %s?",
                       study->plan.sweep[0].name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsColumn(const char *columns, const char *name)
{
  const size_t length = strlen(name);

  for (const char *found = strstr(columns, name); found; found = strstr(found + 1, name))
    if ((found == columns || found[-1] == ',') && (found[length] == ',' || !found[length])) return true;
  return false;
}

static PetscErrorCode ReadPlan(Study *study)
{
  SbpProblem problem = study->run->problem;
  Plan *plan = &study->plan;
  const char *sweep, *critical;

  PetscFunctionBeginUser;
  PetscCall(OptionText("-sweep", &sweep));
  PetscCall(OptionText("-critical", &critical));
  PetscCall(PlanParse(problem, sweep, critical, plan));
  for (int i = 0; i < plan->sweeps; i++)
    CheckInput(!IsColumn(plan->critical ? critical_columns : sweep_columns, plan->sweep[i].name),
               "-sweep: the result has a column named %s already; give the constant another name", plan->sweep[i].name);
  PetscCall(StudyFingerprint(problem, plan, &study->fingerprint));
  PetscCall(PointsCheckPosed(problem, plan));
  study->count = PlanPointCount(plan);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Begin(Study *study)
{
  Run *run = study->run;
  PetscBool resume = PETSC_FALSE;
  PetscErrorCode error = PETSC_SUCCESS;
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-resume", &resume, NULL));
  CheckInput(run->prefix || !resume, "-resume needs the -output PREFIX of the study that was interrupted");
  PetscCall(ReadPlan(study));
  PetscCall(PetscCalloc1(study->count, &study->points));
  PetscCallMPI(MPI_Comm_rank(run->comm, &rank));
  study->writes = run->prefix && rank == 0;
  if (study->writes)
    error = JournalOpen(run->prefix, study->fingerprint, resume, study->count, study->points, &study->journal,
                        &run->warnings);
  FailureExitIfAny(error ? FailureMessage() : NULL);
  study->done = CountDone(study);
  PetscCall(ReportPlan(run, &study->plan));
  if (resume) PetscCall(ReportItem(run, "resume", "%d of %d points were in the journal", study->done, study->count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TaskStudy(Run *run)
{
  Study study = {.run = run};
  const StudyObserver observer = {Finished, Interrupted, &study};

  PetscFunctionBeginUser;
  PetscCall(Begin(&study));
  if (study.count > 1) CatchInterruptions();
  PetscCall(StudyRun(run->problem, &study.plan, &observer, study.points));
  PetscCall(Review(&study));
  PetscCall(ReportStudy(run, &study.plan, study.points));
  if (study.writes) {
    PetscCall(Write(&study));
    JournalClose(&study.journal, study.done == study.count);
  }
  PetscCall(PetscFree(study.points));
  PetscFunctionReturn(PETSC_SUCCESS);
}
