/* Prints what a study varies, what it found at each point, and what that comes to. */
#include "cli/report_study.h"

#include "cli/report.h"
#include "study/critical.h"

enum { MAX_ROWS = 60 }; /* printed, if the rest are in a file */

typedef struct {
  char text[192];
} Words;

static Words Number(double value)
{
  Words words = {"-"};

  if (!isnan(value)) (void)snprintf(words.text, sizeof words.text, "%.10g", value);
  return words;
}

/* "k = 1, L = 2" */
static Words Place(const Plan *plan, int index)
{
  Words words = {""};

  for (int i = 0, length = 0; i < plan->sweeps; i++)
    length += snprintf(words.text + length, sizeof words.text - (size_t)length, "%s%s = %.10g", i ? ", " : "",
                       plan->sweep[i].name, PlanValue(plan, index, i));
  return words;
}

PetscErrorCode ReportPlan(const Run *run, const Plan *plan)
{
  const Range *bracket = &plan->bracket;

  PetscFunctionBeginUser;
  PetscCall(ReportProblem(run, !plan->critical ? "sweep" : (plan->sweeps ? "neutral curve" : "critical value")));
  for (const Range *range = plan->sweep; range < plan->sweep + plan->sweeps; range++)
    PetscCall(ReportItem(run, "sweep", "%s from %.10g to %.10g, %d value%s", range->name, range->from, range->to,
                         range->count, range->count > 1 ? "s" : ""));
  if (plan->critical)
    PetscCall(ReportItem(run, "critical", "%s between %.10g and %.10g", bracket->name, bracket->from, bracket->to));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintRow(const Run *run, const Plan *plan, const Point *point)
{
  const char *remark = point->status;

  PetscFunctionBeginUser;
  if (point->state == POINT_OK && !plan->critical) remark = SbpVerdictNames[point->verdict];
  else if (point->state == POINT_OK) remark = point->verdict == SBP_UNSTABLE ? "unstable above" : "unstable below";
  for (int i = 0; i < plan->sweeps; i++) PetscCall(PetscPrintf(run->comm, " %14.8g", PlanValue(plan, point->index, i)));
  PetscCall(PetscPrintf(run->comm, " %17s %17s   %.44s%s\n", Number(point->value).text, Number(point->frequency).text,
                        remark, strlen(remark) > 44 ? "..." : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintTable(const Run *run, const Plan *plan, const Point points[])
{
  const int count = PlanPointCount(plan);
  const int hidden = run->prefix && count > MAX_ROWS ? count - MAX_ROWS / 2 : 0, first_hidden = MAX_ROWS / 4;

  PetscFunctionBeginUser;
  PetscCall(PetscPrintf(run->comm, "\n"));
  for (int i = 0; i < plan->sweeps; i++) PetscCall(PetscPrintf(run->comm, " %14s", plan->sweep[i].name));
  PetscCall(PetscPrintf(run->comm, " %17s %17s\n", plan->critical ? "critical value" : "growth rate", "frequency"));
  for (int i = 0; i < count; i++) {
    if (hidden && i == first_hidden) {
      PetscCall(PetscPrintf(run->comm, " %14s   (%d more points)\n", "...", hidden));
      i += hidden;
    }
    if (points[i].state != POINT_WAITING) PetscCall(PrintRow(run, plan, &points[i]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  int state[POINT_FAILED + 1], verdict[SBP_UNDECIDED + 1];
  const Point *least, *greatest; /* by value, of the points that have one */
  const Point *trouble;          /* the first that is undecided or failed */
} Tally;

static Tally Count(int count, const Point points[])
{
  Tally tally = {0};

  for (const Point *point = points; point < points + count; point++) {
    tally.state[point->state]++;
    if (point->state >= POINT_UNDECIDED && !tally.trouble) tally.trouble = point;
    if (point->state != POINT_OK) continue;
    tally.verdict[point->verdict]++;
    if (point->verdict == SBP_UNDECIDED || !isfinite(point->value)) continue;
    if (!tally.least || point->value < tally.least->value) tally.least = point;
    if (!tally.greatest || point->value > tally.greatest->value) tally.greatest = point;
  }
  return tally;
}

static PetscErrorCode ConcludeSearch(const Run *run, const Range *bracket, const Point *point)
{
  PetscFunctionBeginUser;
  if (point->state == POINT_OK)
    PetscCall(ReportParagraph(run, "The critical value is %s = %.11g, at frequency %s. The PDE is unstable just %s it.",
                              bracket->name, point->value, Number(point->frequency).text,
                              point->verdict == SBP_UNSTABLE ? "above" : "below"));
  else if (point->state == POINT_NO_CROSSING)
    PetscCall(ReportParagraph(run,
                              "For %s from %.10g to %.10g there is %s, as judged at %d evenly spaced values. Try "
                              "another bracket, or look at the growth rate with -sweep.",
                              bracket->name, bracket->from, bracket->to, point->status, CRITICAL_FINE_SCAN));
  else PetscCall(ReportParagraph(run, "No critical value of %s was found; %s", bracket->name, point->status));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ConcludeCurve(const Run *run, const Plan *plan, const Tally *tally)
{
  PetscFunctionBeginUser;
  PetscCall(ReportParagraph(run, "The PDE has a critical value at %d of %d points.", tally->state[POINT_OK],
                            PlanPointCount(plan)));
  if (tally->state[POINT_NO_CROSSING])
    PetscCall(PetscPrintf(run->comm, "At %d the bracket holds no crossing.\n", tally->state[POINT_NO_CROSSING]));
  if (tally->least)
    PetscCall(PetscPrintf(run->comm, "The critical %s runs from %.10g at %s to %.10g at %s.\n", plan->bracket.name,
                          tally->least->value, Place(plan, tally->least->index).text, tally->greatest->value,
                          Place(plan, tally->greatest->index).text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ConcludeSweep(const Run *run, const Plan *plan, const Tally *tally)
{
  char counts[256] = "";

  PetscFunctionBeginUser;
  for (int verdict = SBP_STABLE, length = 0; verdict <= SBP_UNDECIDED; verdict++)
    if (tally->verdict[verdict])
      length += snprintf(counts + length, sizeof counts - (size_t)length, "%s%s at %d", length ? ", " : "",
                         SbpVerdictNames[verdict], tally->verdict[verdict]);
  if (*counts) PetscCall(ReportParagraph(run, "Of %d points, the PDE is %s.", PlanPointCount(plan), counts));
  if (tally->verdict[SBP_UNDECIDED])
    PetscCall(PetscPrintf(run->comm, "Run an undecided point by itself to see why, and what to try.\n"));
  if (tally->greatest && tally->greatest->verdict != SBP_NEUTRAL)
    PetscCall(PetscPrintf(run->comm, "The largest growth rate is %.10g, at %s.\n", tally->greatest->value,
                          Place(plan, tally->greatest->index).text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReportStudy(const Run *run, const Plan *plan, const Point points[])
{
  const Tally tally = Count(PlanPointCount(plan), points);

  PetscFunctionBeginUser;
  ReportProgressEnd();
  if (plan->sweeps) PetscCall(PrintTable(run, plan, points));
  PetscCall(ReportWarnings(run));
  if (!plan->sweeps) PetscCall(ConcludeSearch(run, &plan->bracket, points));
  else if (plan->critical) PetscCall(ConcludeCurve(run, plan, &tally));
  else PetscCall(ConcludeSweep(run, plan, &tally));
  if (plan->sweeps && tally.trouble)
    PetscCall(ReportParagraph(run, "%d of the points gave no answer. The first, %s, has the status \"%s\".",
                              tally.state[POINT_UNDECIDED] + tally.state[POINT_FAILED],
                              Place(plan, tally.trouble->index).text, tally.trouble->status));
  if (tally.state[POINT_WAITING])
    PetscCall(ReportParagraph(run, "Interrupted with %d points to go. %s", tally.state[POINT_WAITING],
                              run->prefix ? "To go on, add -resume to the same command."
                                          : "With -output, a study can be resumed."));
  PetscFunctionReturn(PETSC_SUCCESS);
}
