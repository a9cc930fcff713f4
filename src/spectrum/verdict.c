/* The growth rate is the largest real part among the eigenvalues, their high-frequency limit and the continuous
 * spectrum. Eigenvalues are counted in a window of frequencies that doubles until a bound covers all above it. */
#include "spectrum/verdict.h"

#include "reference/closed_form.h"
#include "reference/energy.h"
#include "reference/limit.h"
#include "reference/search.h"
#include "reference/tail.h"

const char *const SbpVerdictNames[] = {"stable", "unstable", "neutral", "undecided"};

/* Work, as the shooter counts it. The window stops growing at the first mark if only the last digits of the growth
 * rate are open, at the second if the rest of the spectrum has settled, at the third if an instability is known
 * already, and at the budget in any case. */
static const double ENOUGH_FOR_DIGITS = 4e4, ENOUGH_FOR_SIGN = 5e5, ENOUGH_IF_UNSTABLE = 2e7, BUDGET = 1e8;

typedef enum { FROM_NOTHING, FROM_EIGENVALUE, FROM_LIMIT, FROM_CONTINUUM } Source;

typedef struct {
  const Survey *survey;
  double tolerance; /* growth rates closer than this are equal */
  Source source;    /* of the largest real part so far */
  double rate, frequency, error;
  Limit limit;
  double left, window; /* every eigenvalue with Re s > left and |Im s| < window is known */
  double tail;         /* bounds the real parts of those above the window */
  double hidden;       /* bounds the real parts of those next to the continuous spectrum */
  double beyond;       /* bounds the real parts of those too far to the right for shooting */
  double settled;      /* the frequency from which eigenvalues are expected to approach their limit */
} Evidence;

/* Of equal growth rates, the first stands, unless it is an eigenvalue of higher frequency. */
static void Consider(Evidence *evidence, Source source, double rate, double frequency, double error)
{
  const double margin = evidence->tolerance + error + evidence->error;
  const bool tie = source == FROM_EIGENVALUE && rate >= evidence->rate - margin && frequency < evidence->frequency;

  if (!(rate > evidence->rate + margin) && !tie) return;
  evidence->source = source;
  evidence->rate = rate;
  evidence->frequency = frequency;
  evidence->error = error;
}

/* Eigenvalues settle above the frequencies that the coupling adds, and above those at which its ripples reflect. */
static double SettledFrequency(const Survey *survey)
{
  const int entries = survey->waves->m * survey->waves->m;
  double ripples = 0;

  for (int e = 0; e < entries; e++) {
    const double *entry = &survey->coupling[e];
    double peak = fabs(entry[0]), variation = 0;

    for (int k = 1; k < survey->samples; k++) {
      peak = fmax(peak, fabs(entry[k * entries]));
      variation += fabs(entry[k * entries] - entry[(k - 1) * entries]);
    }
    if (peak > 0) ripples = fmax(ripples, variation / peak);
  }
  return 3 * survey->feedback_size + (6 + ripples / 2) * survey->spacing +
         (survey->continuous ? 2 * survey->continuum.top : 0);
}

/* Counts the eigenvalues in a box and takes them in. */
static PetscErrorCode Examine(Evidence *evidence, Shooter *shooter, Box box, double *reached)
{
  Roots roots = {0};

  PetscFunctionBeginUser;
  *reached = box.top;
  if (box.left < box.right) PetscCall(SearchBox(shooter, box, &roots, reached));
  for (int k = 0; k < roots.count; k++)
    Consider(evidence, FROM_EIGENVALUE, creal(roots.root[k].s), cimag(roots.root[k].s), roots.root[k].error);
  PetscCall(PetscFree(roots.root));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Searches the first window from the right, in ever wider strips, until it meets an eigenvalue or the limit. */
static PetscErrorCode ExamineFirstWindow(Evidence *evidence, Shooter *shooter, double right)
{
  const Survey *survey = evidence->survey;
  const double unit = 1 / survey->round_trip, start = fmin(survey->mean_rate, right);
  double reached;

  PetscFunctionBeginUser;
  evidence->left = right;
  evidence->window = fmin(evidence->settled, 16 * survey->spacing + fmax(0, SurveyHole(survey).top));
  while (!(evidence->rate >= evidence->left) && evidence->left > start - 130 * unit) {
    const double stride = fmax(right - evidence->left, 32 * unit),
                 depth = fmax(2 * (start - evidence->left), 4.1 * unit);
    const double left = fmax(fmax(evidence->left - stride, start - depth), evidence->rate - 0.53 * unit);

    PetscCall(Examine(evidence, shooter, (Box){left, evidence->left, 0, evidence->window}, &reached));
    if (reached < evidence->window && evidence->left < start) break;
    evidence->window = fmin(evidence->window, reached);
    evidence->left = left;
    if (reached == 0) break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool Positive(const Evidence *evidence)
{
  return evidence->rate > evidence->tolerance + evidence->error;
}

/* Nothing above the window can change the verdict. */
static bool SignProved(const Evidence *evidence)
{
  const double margin = evidence->tolerance + evidence->error;

  return Positive(evidence) || evidence->tail < -margin || (evidence->tail <= margin && evidence->rate >= -margin);
}

static bool RateProved(const Evidence *evidence)
{
  return evidence->tail <= evidence->rate + evidence->tolerance + evidence->error;
}

/* A leader in the upper half of the window may well have a greater one above it. */
static double Patience(const Evidence *evidence)
{
  const bool rising = evidence->source == FROM_EIGENVALUE && evidence->frequency > evidence->window / 2;

  if (evidence->window < evidence->settled) return Positive(evidence) ? ENOUGH_IF_UNSTABLE : BUDGET;
  return (SignProved(evidence) && !rising ? ENOUGH_FOR_DIGITS : ENOUGH_FOR_SIGN) *
         (evidence->survey->loops.count > 2 ? 10 : 1);
}

static double RightEdge(const Evidence *evidence)
{
  return fmin(evidence->tail, ShootingRange(evidence->survey)) + 0.47 / evidence->survey->round_trip;
}

static PetscErrorCode WidenWindow(Evidence *evidence, Shooter *shooter)
{
  const Survey *survey = evidence->survey;
  const double first = evidence->window;

  PetscFunctionBeginUser;
  for (double top = first; evidence->window > 0;) {
    const double floor = fmax(evidence->rate, evidence->left);

    PetscCall(TailBound(survey, evidence->window, floor, evidence->tail, &evidence->tail));
    if (RateProved(evidence) || evidence->window < top || top > 1000 * evidence->settled) break;
    if (top > first && shooter->work > Patience(evidence)) break;
    evidence->left = fmax(evidence->left, floor - 0.11 / survey->round_trip);
    top = 2 * evidence->window;
    PetscCall(Examine(evidence, shooter, (Box){evidence->left, RightEdge(evidence), evidence->window, top},
                      &evidence->window));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Shoot(Evidence *evidence)
{
  const Survey *survey = evidence->survey;
  Shooter shooter = {.survey = survey, .budget = BUDGET};

  PetscFunctionBeginUser;
  PetscCall(SharpEnergyBound(survey, &evidence->tail));
  PetscCall(HighFrequencyLimit(survey, &evidence->limit));
  evidence->limit.high = fmin(evidence->limit.high, evidence->tail);
  evidence->hidden = fmin(SurveyHole(survey).right, evidence->tail);
  /* The tail bound holds for all eigenvalues of that modulus or more. */
  if (evidence->tail > ShootingRange(survey))
    PetscCall(TailBound(survey, ShootingRange(survey), ShootingRange(survey), evidence->tail, &evidence->beyond));
  if (evidence->beyond <= ShootingRange(survey)) evidence->beyond = -INFINITY;
  Consider(evidence, FROM_LIMIT, evidence->limit.low, INFINITY, 0);
  evidence->settled = SettledFrequency(survey);
  PetscCall(ExamineFirstWindow(evidence, &shooter, RightEdge(evidence)));
  PetscCall(WidenWindow(evidence, &shooter));
  PetscCall(ShooterDestroy(&shooter));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Why the evidence cannot show that nothing grows faster than allowed; NULL if it can. */
static const char *Obstacle(const Evidence *evidence, double allowed)
{
  const bool searched = evidence->rate >= evidence->left || evidence->left < 0;

  if (evidence->beyond > allowed)
    return "Eigenvalues may lie too far to the right to be searched for. Are the units of the coupling and of the "
           "reflections what you meant?";
  if (evidence->hidden > allowed)
    return "Eigenvalues may grow next to the continuous spectrum of the components that stand still, where they "
           "cannot be counted. Give those components some damping, or watch the energy with -task evolve.";
  if (allowed > 0 && evidence->error > 1e-5 * evidence->survey->spacing)
    return "The leading eigenvalue is too ill-conditioned to tell on which side of the imaginary axis it lies. "
           "Vary a parameter a little with -sweep.";
  if (evidence->tail <= allowed && searched) return NULL;
  if (evidence->window < evidence->settled || !searched)
    return "Counting the eigenvalues failed or took too long, as it does for very stiff or very rough "
           "coefficients. Smooth them, or compare grids with -evidence -dissipation 1.";
  if (evidence->limit.high > allowed)
    return "Round trips of different lengths interfere, and may grow at frequencies too high to search. Add "
           "losses at an end or in -system_B.";
  return NULL;
}

static SbpVerdict Decide(const Evidence *evidence, const char **obstacle)
{
  const double margin = evidence->tolerance + evidence->error;
  const bool neutral = evidence->rate >= -margin;

  if (Positive(evidence)) return SBP_UNSTABLE;
  *obstacle = Obstacle(evidence, neutral ? margin : -margin);
  return *obstacle ? SBP_UNDECIDED : neutral ? SBP_NEUTRAL : SBP_STABLE;
}

static void __attribute__((format(printf, 2, 3))) Append(Judgement *judgement, const char *format, ...)
{
  const size_t used = strlen(judgement->basis);
  va_list arguments;

  va_start(arguments, format);
  (void)vsnprintf(judgement->basis + used, sizeof judgement->basis - used, format, arguments);
  va_end(arguments);
}

static void ExplainShooting(const Evidence *evidence, Judgement *judgement)
{
  Append(judgement, "Shooting and the argument principle found the leading eigenvalues with |Im s| < %.4g",
         evidence->window);
  if (RateProved(evidence)) Append(judgement, ", and a bound shows that none of higher frequency leads.");
  else if (SignProved(evidence))
    Append(judgement, ". Above that window Re s <= %.4g, and the limit at high frequency is %.4g.", evidence->tail,
           evidence->limit.low);
  else
    Append(judgement,
           ", and their limit at high frequency is %.4g. The evidence covers only that window and that "
           "limit: between them, all that is proved is Re s <= %.4g.",
           evidence->limit.low, evidence->tail);
  if (evidence->limit.fragile > 0 && judgement->verdict != SBP_UNSTABLE)
    Append(judgement, " The least change in the ratios of the speeds may raise that limit to %.4g.",
           evidence->limit.fragile);
  if (evidence->beyond > evidence->rate)
    Append(judgement, " One has Re s = %.4g, but others may lie beyond the reach of shooting.", evidence->rate);
  if (evidence->rate < evidence->left) Append(judgement, " There is none with Re s > %.4g.", evidence->left);
  if (evidence->hidden > evidence->rate + evidence->tolerance)
    Append(judgement, " Next to the continuous spectrum, eigenvalues with Re s < %.4g are not counted.",
           evidence->hidden);
}

static void Conclude(const Evidence *evidence, ClosedForm form, Judgement *judgement)
{
  const char *obstacle = NULL;

  *judgement = (Judgement){Decide(evidence, &obstacle), evidence->rate, evidence->frequency, INFINITY, NAN, ""};
  if (judgement->verdict == SBP_NEUTRAL) judgement->growth_rate = 0;
  const double unseen = fmax(fmax(evidence->tail, evidence->left), fmax(evidence->hidden, evidence->beyond));

  judgement->bound = unseen > evidence->rate + evidence->tolerance + evidence->error ? unseen : judgement->growth_rate;
  if (obstacle || evidence->beyond > evidence->rate ||
      (judgement->verdict == SBP_STABLE && evidence->rate < evidence->left))
    judgement->growth_rate = judgement->frequency = NAN;
  if (obstacle || !SignProved(evidence) || (!RateProved(evidence) && evidence->window < evidence->settled))
    judgement->window = evidence->window;
  if (obstacle) Append(judgement, "%s", obstacle);
  else if (form == NO_CLOSED_FORM) ExplainShooting(evidence, judgement);
  else if (form != NO_EIGENVALUES) Append(judgement, "All eigenvalues of this problem are known in closed form.");
  else Append(judgement, "No wave feeds back into one that runs against it, so the PDE has no isolated eigenvalues.");
  if (!obstacle && evidence->source == FROM_CONTINUUM)
    Append(judgement, " The growth rate is that of a component that stands still%s.",
           judgement->verdict == SBP_NEUTRAL ? ", which may yet grow more slowly than any exponential" : "");
}

PetscErrorCode JudgeSurvey(const Survey *survey, Judgement *judgement)
{
  const ClosedForm form = ClosedFormOf(survey);
  Evidence evidence = {.survey = survey,
                       .rate = -INFINITY,
                       .frequency = NAN,
                       .left = -INFINITY,
                       .window = INFINITY,
                       .tail = -INFINITY,
                       .hidden = -INFINITY,
                       .beyond = -INFINITY};

  PetscFunctionBeginUser;
  evidence.tolerance = 1e-11 * survey->spacing + 1e-14 * survey->coupling_size;
  if (survey->continuous) Consider(&evidence, FROM_CONTINUUM, survey->continuum.right, survey->continuum_frequency, 0);
  if (form == NO_CLOSED_FORM) PetscCall(Shoot(&evidence));
  else if (form != NO_EIGENVALUES) {
    const Root leader = ClosedFormLeader(survey);

    Consider(&evidence, FROM_EIGENVALUE, creal(leader.s), cimag(leader.s), leader.error);
  }
  Conclude(&evidence, form, judgement);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Judge(const Waves *waves, Judgement *judgement)
{
  Survey survey;

  PetscFunctionBeginUser;
  PetscCall(SurveyCreate(waves, &survey));
  PetscCall(JudgeSurvey(&survey, judgement));
  PetscCall(SurveyDestroy(&survey));
  PetscFunctionReturn(PETSC_SUCCESS);
}
