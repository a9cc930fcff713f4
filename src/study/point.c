/* Sets the parameters of a point, asks for verdicts, and turns errors into a status. */
#include "study/point.h"

#include <stdarg.h>

#include "base/catch.h"
#include "base/interrupt.h"
#include "input/text.h"
#include "stability/stability.h"
#include "study/critical.h"

typedef struct {
  SbpProblem problem;
  const Plan *plan;
  int index;
  char error[MAX_MESSAGE]; /* the last that was caught */
} Trial;

/* value is that of the parameter of -critical, if there is one. */
static PetscErrorCode Pose(const Trial *trial, double value)
{
  const Plan *plan = trial->plan;
  const Network *network;

  PetscFunctionBeginUser;
  for (int i = 0; i < plan->sweeps; i++)
    PetscCall(ProblemSetParameter(trial->problem, plan->sweep[i].name, PlanValue(plan, trial->index, i)));
  if (plan->critical) PetscCall(ProblemSetParameter(trial->problem, plan->bracket.name, value));
  PetscCall(ProblemGetGaugedNetwork(trial->problem, &network));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void VerdictAt(double value, Verdict *verdict, void *context)
{
  Trial *trial = context;

  if (!Pose(trial, value) && !ProblemFindVerdict(trial->problem, trial->plan->max_frequency, verdict)) {
    *trial->error = '\0';
    return;
  }
  *verdict = (Verdict){
      .verdict = SBP_UNDECIDED, .growth_rate = NAN, .frequency = NAN, .window = NAN, .bound = NAN, .error = NAN};
  (void)snprintf(verdict->basis, sizeof verdict->basis, "%s", trial->error);
}

/* Keeps to one line of valid UTF-8, so that no cut or stray byte can spoil a file. */
static __attribute__((format(printf, 3, 4))) void SetState(Point *point, SbpPointState state, const char *format, ...)
{
  va_list arguments;

  point->state = state;
  va_start(arguments, format);
  (void)vsnprintf(point->status, sizeof point->status, format, arguments);
  va_end(arguments);
  for (char *c = point->status, *end = c + strlen(c); c < end;) {
    unsigned code;
    const int length = TextReadUtf8(c, (size_t)(end - c), &code);

    if (length > 0 && code >= ' ') c += length;
    else *c++ = ' ';
  }
}

static void ComputeVerdict(Trial *trial, Point *point)
{
  Verdict verdict;

  VerdictAt(NAN, &verdict, trial);
  point->value = verdict.growth_rate;
  point->frequency = verdict.frequency;
  point->verdict = verdict.verdict;
  point->window = verdict.window;
  point->bound = verdict.bound;
  point->error = verdict.error;
  if (*trial->error) SetState(point, SBP_FAILED, "failed: %s", trial->error);
  else SetState(point, SBP_DONE, "ok");
}

static void ComputeCrossing(Trial *trial, Point *point)
{
  const char *name = trial->plan->bracket.name;
  const bool *seen;
  Crossing crossing;

  CriticalSearch(&trial->plan->bracket, VerdictAt, trial, &crossing);
  seen = crossing.seen;
  point->value = crossing.value;
  point->frequency = crossing.frequency;
  point->window = crossing.window;
  point->bound = NAN;
  point->error = crossing.uncertainty;
  point->crossings = crossing.crossings;
  point->verdict = crossing.unstable_above ? SBP_UNSTABLE : SBP_STABLE;
  if (isfinite(crossing.value)) SetState(point, SBP_DONE, "ok");
  else if (!seen[SBP_STABLE] && !seen[SBP_NEUTRAL] && !seen[SBP_UNSTABLE] && *trial->error)
    SetState(point, SBP_FAILED, "failed: %s", trial->error);
  else if (crossing.crossings > 0 || seen[SBP_UNDECIDED])
    SetState(point, SBP_UNSETTLED, "undecided at %s = %.10g: %s", name, crossing.obstacle, crossing.reason);
  else if (seen[SBP_UNSTABLE]) SetState(point, SBP_NO_CROSSING, "no crossing: unstable throughout");
  else
    SetState(point, SBP_NO_CROSSING, "no crossing: %s throughout",
             !seen[SBP_NEUTRAL] ? "stable" : (seen[SBP_STABLE] ? "stable or neutral" : "neutral"));
}

PetscErrorCode PointCompute(SbpProblem problem, const Plan *plan, int index, Point *point)
{
  Trial trial = {.problem = problem, .plan = plan, .index = index};

  PetscFunctionBeginUser;
  PetscCall(PetscMemzero(point, sizeof *point));
  point->index = index;
  PetscCall(PetscPushErrorHandler(KeepMessage, trial.error));
  if (plan->critical) ComputeCrossing(&trial, point);
  else ComputeVerdict(&trial, point);
  PetscCall(PetscPopErrorHandler());
  CheckInterrupt(); /* which is no failure of the point */
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PointsCheckPosed(SbpProblem problem, const Plan *plan)
{
  enum { TRIES = CRITICAL_FINE_SCAN };
  const Range values = {.from = plan->bracket.from, .to = plan->bracket.to, .count = TRIES};
  Trial trial = {.problem = problem, .plan = plan};
  char as_given[sizeof trial.error];
  const Network *network;

  PetscFunctionBeginUser;
  PetscCall(PetscPushErrorHandler(KeepMessage, trial.error));
  bool posed = !ProblemGetNetwork(problem, &network);
  memcpy(as_given, trial.error, sizeof as_given);
  for (int i = 0; i < TRIES && !posed; i++) {
    trial.index = i * (PlanPointCount(plan) - 1) / (TRIES - 1);
    posed = !Pose(&trial, RangeValue(&values, i));
  }
  PetscCall(PetscPopErrorHandler());
  CheckInput(posed, "%s", as_given);
  PetscFunctionReturn(PETSC_SUCCESS);
}
