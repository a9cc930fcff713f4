/* Reads name=from:to:count, and numbers the points of a grid. */
#include "study/plan.h"

#include "base/catch.h"
#include "base/hash.h"
#include "input/text.h"

enum { MAX_TEXT = 1024 };

/* Cuts text at each separator outside parentheses. Returns the number of parts, of which at most room are stored. */
static int Cut(char *text, const char *separators, int room, char *parts[])
{
  int count = 1, depth = 0;

  parts[0] = text;
  for (char *c = text; *c; c++) {
    depth += (*c == '(') - (*c == ')');
    if (depth != 0 || !strchr(separators, *c)) continue;
    *c = '\0';
    if (count < room) parts[count] = c + 1;
    count++;
  }
  return count;
}

static PetscErrorCode MakeRange(SbpProblem problem, const char *option, const char *name, double from, double to,
                                double count, Range *range)
{
  static const double LARGEST_END = 1e300; /* so that a multiple by the number of points is finite */
  char message[MAX_MESSAGE];
  double current;

  PetscFunctionBeginUser;
  CheckInput(strlen(name) < sizeof range->name, "%s: the name %.20s... is too long", option, name);
  PetscCall(PetscPushErrorHandler(KeepMessage, message));
  const bool known = !ProblemGetParameter(problem, name, &current);
  PetscCall(PetscPopErrorHandler());
  CheckInput(known, "%s: %s", option, message);
  CheckInput(count >= 1 && count <= PLAN_MAX_POINTS && count == floor(count),
             "%s: the count of %s must be a whole number of points, from 1 to %d", option, name, PLAN_MAX_POINTS);
  CheckInput(count == 1 || from != to, "%s: the two ends of the range of %s must differ", option, name);
  CheckInput(fabs(from) < LARGEST_END && fabs(to) < LARGEST_END, "%s: the ends of the range of %s are too large",
             option, name);
  *range = (Range){.from = from, .to = to, .count = (int)count};
  PetscCall(PetscStrncpy(range->name, name, sizeof range->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckApart(const Range *sweep, const Range *bracket)
{
  PetscFunctionBeginUser;
  CheckInput(strcmp(sweep->name, bracket->name) != 0, "-sweep and -critical both vary %s; give them one each",
             sweep->name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PlanAddSweep(SbpProblem problem, const char *name, double from, double to, double count, Plan *plan)
{
  const double points = PlanPointCount(plan) * count;
  Range range;

  PetscFunctionBeginUser;
  CheckInput(plan->sweeps < PLAN_MAX_SWEEPS, "a sweep varies one or two parameters");
  PetscCall(MakeRange(problem, "-sweep", name, from, to, count, &range));
  CheckInput(plan->sweeps == 0 || strcmp(name, plan->sweep[0].name) != 0, "-sweep names %s twice", name);
  PetscCall(CheckApart(&range, &plan->bracket));
  CheckInput(points <= PLAN_MAX_POINTS, "-sweep has %.0f points; the limit is %d", points, PLAN_MAX_POINTS);
  plan->sweep[plan->sweeps++] = range;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PlanSetCritical(SbpProblem problem, const char *name, double from, double to, Plan *plan)
{
  Range range;

  PetscFunctionBeginUser;
  PetscCall(MakeRange(problem, "-critical", name, from, to, 2, &range));
  for (int i = 0; i < plan->sweeps; i++) PetscCall(CheckApart(&plan->sweep[i], &range));
  plan->bracket = range;
  plan->critical = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ParseRange(SbpProblem problem, bool counted, char *text, Plan *plan)
{
  const char *option = counted ? "-sweep" : "-critical";
  const char *form = counted ? "name=from:to:count, as in k=0:2:21" : "name=from:to, as in k=0:2";
  char whole[80], *sides[2], *numbers[3];
  double values[3];

  PetscFunctionBeginUser;
  PetscCall(PetscStrncpy(whole, text, sizeof whole));
  CheckInput(Cut(text, "=", 2, sides) == 2 && *TextTrim(sides[0]) && Cut(sides[1], ":", 3, numbers) == 2 + counted,
             "%s: '%s' must have the form %s", option, whole, form);
  for (int i = 0; i < 2 + counted; i++) PetscCall(ProblemEvaluate(problem, option, numbers[i], &values[i]));
  if (counted) PetscCall(PlanAddSweep(problem, TextTrim(sides[0]), values[0], values[1], values[2], plan));
  else PetscCall(PlanSetCritical(problem, TextTrim(sides[0]), values[0], values[1], plan));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ParseRanges(SbpProblem problem, bool counted, const char *text, Plan *plan)
{
  const char *option = counted ? "-sweep" : "-critical";
  char copy[MAX_TEXT], *parts[PLAN_MAX_SWEEPS] = {NULL};

  PetscFunctionBeginUser;
  CheckInput(strlen(text) < sizeof copy, "%s is too long; the limit is %d characters", option, MAX_TEXT - 1);
  PetscCall(PetscStrncpy(copy, text, sizeof copy));
  CheckInput(Cut(copy, ",", PLAN_MAX_SWEEPS, parts) <= (counted ? PLAN_MAX_SWEEPS : 1),
             "%s takes %s; write numbers with a decimal point", option,
             counted ? "one or two ranges, as in k=0:2:21,L=1:4:7" : "one bracket, as in k=0:2");
  for (int i = 0; i < PLAN_MAX_SWEEPS && parts[i]; i++) PetscCall(ParseRange(problem, counted, parts[i], plan));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PlanParse(SbpProblem problem, const char *sweep, const char *critical, Plan *plan)
{
  Plan parsed = *plan;

  PetscFunctionBeginUser;
  if (critical) parsed.bracket = (Range){0};
  if (sweep) parsed.sweeps = 0;
  if (sweep) PetscCall(ParseRanges(problem, true, sweep, &parsed));
  if (critical) PetscCall(ParseRanges(problem, false, critical, &parsed));
  *plan = parsed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static uint64_t HashRange(uint64_t hash, const Range *range)
{
  const double numbers[] = {range->from, range->to, range->count};

  return HashBytes(HashText(hash, range->name), numbers, sizeof numbers);
}

/* Blanks in an expression mean nothing. */
static uint64_t HashExpression(uint64_t hash, const char *text)
{
  for (; *text; text++)
    if (*text != ' ') hash = HashBytes(hash, text, 1);
  return HashText(hash, "");
}

/* Stored journals carry it, so that no release may change it for a study that an earlier one could run. Of a table and
 * of a model the content counts, and not the path or how it was read. */
PetscErrorCode PlanFingerprint(SbpProblem problem, const Plan *plan, uint64_t *fingerprint)
{
  const ProblemOrigin origin = ProblemGetOrigin(problem);
  uint64_t hash = HashBytes(HASH_START, &origin.profile_hash, sizeof origin.profile_hash);
  const ProblemSetting *settings;
  int count;

  PetscFunctionBeginUser;
  PetscCall(ProblemGetSettings(problem, &count, &settings));
  for (int i = 0; i < count; i++)
    if (strncmp(settings[i].option, "profile", strlen("profile")) != 0 && strcmp(settings[i].option, "model") != 0)
      hash = HashExpression(HashText(hash, settings[i].option), settings[i].text);
  for (int i = 0; i < plan->sweeps; i++) hash = HashRange(hash, &plan->sweep[i]);
  hash = HashRange(hash, &plan->bracket);
  if (origin.edit_hash) hash = HashBytes(hash, &origin.edit_hash, sizeof origin.edit_hash);
  *fingerprint = isinf(plan->max_frequency) ? hash : HashBytes(hash, &plan->max_frequency, sizeof(double));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In this form the ends are exact, and so is the zero in the middle of a symmetric range. */
double RangeValue(const Range *range, int i)
{
  const int n = range->count - 1;

  if (i == 0) return range->from;
  return i == n ? range->to : (range->from * (n - i) + range->to * i) / n;
}

int PlanPointCount(const Plan *plan)
{
  int count = 1;

  for (int i = 0; i < plan->sweeps; i++) count *= plan->sweep[i].count;
  return count;
}

double PlanValue(const Plan *plan, int point, int sweep)
{
  for (int i = plan->sweeps - 1; i > sweep; i--) point /= plan->sweep[i].count;
  return RangeValue(&plan->sweep[sweep], point % plan->sweep[sweep].count);
}
