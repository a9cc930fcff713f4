/* The public object that gives a verdict. */
#include "stability/stability.h"

#include <strings.h>

#include "base/guard.h"
#include "base/object.h"
#include "base/view.h"
#include "input/option_list.h"

#define CheckSolved(stability)                                                                                         \
  PetscCheck((stability) && (stability)->solved, PETSC_COMM_SELF, PETSC_ERR_ORDER, "Call SbpStabilitySolve() first")

PetscErrorCode ProblemFindVerdict(SbpProblem problem, double max_frequency, Verdict *verdict)
{
  const Network *network;

  PetscFunctionBeginUser;
  PetscCall(ProblemGetGaugedNetwork(problem, &network));
  PetscCall(VerdictFind(network, max_frequency, verdict));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CheckMaxFrequency(double max_frequency)
{
  PetscFunctionBeginUser;
  CheckInput(isgreater(max_frequency, 0), "-max_frequency must be positive, in radians per unit time, not %g",
             max_frequency);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReadMaxFrequency(SbpProblem problem, const char *prefix, double *max_frequency)
{
  static const OptionSpec spec = {"-max_frequency", "The verdict concerns only |Im s| up to this", false};
  OptionValue option;
  double value = INFINITY;

  PetscFunctionBeginUser;
  PetscCall(OptionsRead(ProblemComm(problem), prefix, "Options of the verdict", 1, &spec, &option));
  if (!option.given) PetscFunctionReturn(PETSC_SUCCESS);
  if (strcasecmp(option.text, "inf") != 0) PetscCall(ProblemEvaluate(problem, option.name, option.text, &value));
  PetscCall(CheckMaxFrequency(value));
  *max_frequency = value;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpStabilityCreate(SbpProblem problem, SbpStability *stability)
{
  PetscFunctionBeginUser;
  CheckGiven(problem);
  CheckGiven(stability);
  PetscCall(PetscNew(stability));
  (*stability)->problem = problem;
  (*stability)->max_frequency = INFINITY;
  PetscCall(SbpStabilitySetOptionsPrefix(*stability, ProblemPrefix(problem)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpStabilityDestroy(SbpStability *stability)
{
  PetscFunctionBeginUser;
  if (!stability || !*stability) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFree((*stability)->prefix));
  PetscCall(PetscFree(*stability));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpStabilitySetOptionsPrefix(SbpStability stability, const char prefix[])
{
  PetscFunctionBeginUser;
  CheckGiven(stability);
  PetscCall(OptionsPrefixSet(&stability->prefix, prefix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpStabilitySetMaxFrequency(SbpStability stability, PetscReal max_frequency)
{
  PetscFunctionBeginUser;
  CheckGiven(stability);
  PetscCall(CheckMaxFrequency(max_frequency));
  stability->max_frequency = max_frequency;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpStabilitySetFromOptions(SbpStability stability)
{
  PetscFunctionBeginUser;
  CheckGiven(stability);
  CallGuarded(ReadMaxFrequency(stability->problem, stability->prefix, &stability->max_frequency));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every rank does the same work, so that an error is met by all. */
PetscErrorCode SbpStabilitySolve(SbpStability stability)
{
  PetscFunctionBeginUser;
  CheckGiven(stability);
  stability->solved = false;
  CallGuarded(ProblemFindVerdict(stability->problem, stability->max_frequency, &stability->verdict));
  stability->solved = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpStabilityGetVerdict(SbpStability stability, SbpVerdict *verdict, PetscReal *growth_rate,
                                      PetscReal *frequency)
{
  PetscFunctionBeginUser;
  CheckSolved(stability);
  Give(verdict, stability->verdict.verdict);
  Give(growth_rate, stability->verdict.growth_rate);
  Give(frequency, stability->verdict.frequency);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpStabilityGetEvidence(SbpStability stability, PetscReal *bound, PetscReal *error, PetscReal *window,
                                       const char *reason[])
{
  PetscFunctionBeginUser;
  CheckSolved(stability);
  Give(bound, stability->verdict.bound);
  Give(error, stability->verdict.error);
  Give(window, stability->verdict.window);
  Give(reason, stability->verdict.basis);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpStabilityGetLowFrequencyMode(SbpStability stability, PetscReal *re, PetscReal *im)
{
  PetscFunctionBeginUser;
  CheckSolved(stability);
  const Complex s = stability->verdict.low_mode;

  Give(re, creal(s));
  Give(im, isnan(creal(s)) ? NAN : cimag(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rounded up, so that it is still a bound, to three digits of itself or of its distance from the rate. */
static double RoundedBound(double bound, double rate)
{
  const double size = fmin(fabs(bound), bound - rate), unit = pow(10, floor(log10(size)) - 2);

  return size > 0 ? ceil(bound / unit) * unit : bound;
}

static PetscErrorCode ViewGrowthRate(MPI_Comm comm, PetscViewer viewer, const Verdict *verdict)
{
  const double rate = verdict->growth_rate;
  char number[SBP_NUMBER_LENGTH], bound[2 * SBP_NUMBER_LENGTH] = "";
  const char *text = isnan(rate) ? "not known" : "none: every disturbance leaves in finite time";

  PetscFunctionBeginUser;
  if (isfinite(verdict->bound) && !(verdict->bound <= rate))
    (void)snprintf(bound, sizeof bound, " (upper bound %s)",
                   SbpTextFromNumber(RoundedBound(verdict->bound, rate), 0, number));
  else if (isfinite(rate) && verdict->bound > rate) (void)snprintf(bound, sizeof bound, " (no upper bound)");
  if (rate > -INFINITY) text = SbpTextFromNumber(rate, verdict->error, number);
  PetscCall(ViewItem(comm, viewer, "growth rate", "%s%s", text, bound));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewFrequency(MPI_Comm comm, PetscViewer viewer, const char *label, double frequency,
                                    double error)
{
  char radians[SBP_NUMBER_LENGTH], cycles[SBP_NUMBER_LENGTH];

  PetscFunctionBeginUser;
  if (frequency == 0) PetscCall(ViewItem(comm, viewer, label, "0"));
  else if (isinf(frequency))
    PetscCall(ViewItem(comm, viewer, label, "none: the growth rate is a supremum, approached at high frequency"));
  else if (!isnan(frequency))
    PetscCall(ViewItem(comm, viewer, label, "%s, or %s cycles per unit time",
                       SbpTextFromNumber(frequency, error, radians),
                       SbpTextFromNumber(frequency / (2 * M_PI), error / (2 * M_PI), cycles)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewLowMode(MPI_Comm comm, PetscViewer viewer, Complex s)
{
  static const double LOW_MODE_ERROR = 1e-8; /* relative; far above that of a root that Newton's method accepts */
  const double error = LOW_MODE_ERROR * cabs(s);
  char re[SBP_NUMBER_LENGTH], im[SBP_NUMBER_LENGTH], cycles[SBP_NUMBER_LENGTH];

  PetscFunctionBeginUser;
  if (isnan(creal(s))) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ViewItem(comm, viewer, "leading mode", "at low frequency, s = %s %c %si (%s cycles per unit time)",
                     SbpTextFromNumber(creal(s), error, re), cimag(s) < 0 ? '-' : '+',
                     SbpTextFromNumber(fabs(cimag(s)), error, im),
                     SbpTextFromNumber(cimag(s) / (2 * M_PI), error, cycles)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(SbpStability stability, PetscViewer viewer)
{
  MPI_Comm comm = ProblemComm(stability->problem);
  const Verdict *verdict = &stability->verdict;
  const double window = stability->solved ? verdict->window : stability->max_frequency;

  PetscFunctionBeginUser;
  if (stability->solved) {
    PetscCall(ViewItem(comm, viewer, "verdict", "%s", SbpVerdictNames[verdict->verdict]));
    PetscCall(ViewGrowthRate(comm, viewer, verdict));
    if (isfinite(verdict->growth_rate))
      PetscCall(ViewFrequency(comm, viewer, "frequency", verdict->frequency, verdict->error));
    PetscCall(ViewLowMode(comm, viewer, verdict->low_mode));
  }
  if (window == stability->max_frequency && isfinite(window))
    PetscCall(ViewItem(comm, viewer, "window", "|Im s| <= %.10g, as -max_frequency asks", window));
  else if (isfinite(window)) PetscCall(ViewItem(comm, viewer, "window", "|Im s| <= %.4g was searched", window));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpStabilityView(SbpStability stability, PetscViewer viewer)
{
  PetscFunctionBeginUser;
  CheckGiven(stability);
  CallGuarded(View(stability, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
