/* Stable and neutral are said only where a bound covers every frequency that counts. */
#include "stability/verdict.h"

#include "stability/evidence.h"

const char *const SbpVerdictNames[] = {"stable", "unstable", "neutral", "undecided"};

/* In spacings: a leader with a larger error cannot be called neutral. */
static const double ILL_CONDITIONED = 1e-5;

static void __attribute__((format(printf, 2, 3))) Append(Verdict *verdict, const char *format, ...)
{
  size_t used = strlen(verdict->basis);
  va_list arguments;

  if (used > 0 && used + 1 < sizeof verdict->basis) verdict->basis[used++] = ' ';
  va_start(arguments, format);
  (void)vsnprintf(verdict->basis + used, sizeof verdict->basis - used, format, arguments);
  va_end(arguments);
}

/* Bounds all eigenvalues that were not found. */
static double Unseen(const Evidence *evidence)
{
  return fmin(evidence->energy, fmax(fmax(evidence->tail, evidence->left), fmax(evidence->hidden, evidence->beyond)));
}

/* Nothing grows, as in any passive problem; but no bound shows that the modes which were not found decay. */
static bool BoundIsZero(const Evidence *evidence)
{
  return !SettlesSign(evidence, Unseen(evidence)) && Unseen(evidence) <= EvidenceSlack(evidence);
}

/* With a bound of 0 that needs more: the axis was searched, and at most finitely many modes are near it elsewhere. */
static bool Decays(const Evidence *evidence)
{
  const double margin = EvidenceMargin(evidence);

  if (!BoundIsZero(evidence)) return evidence->leader.rate < -margin;
  return evidence->window > 0 && evidence->left < -margin && evidence->limit.high < -margin;
}

/* The eigenvalues of an ODE are its poles. If it is stiff, the search may take slow ones for a multiple one at 0. */
static bool PolesAreOffAxis(const Evidence *evidence)
{
  const Loops *loops = &evidence->scales->loops;
  double rate = -INFINITY;

  if (!NetworkIsLumped(evidence->scales->network)) return false;
  for (int k = 0; k < loops->states; k++)
    if (fabs(cimag(loops->poles[k])) <= evidence->max_frequency) rate = fmax(rate, creal(loops->poles[k]));
  return isfinite(rate) && fabs(rate) > evidence->tolerance;
}

/* Why the evidence cannot show that nothing grows; NULL if it can. */
static const char *Obstacle(const Evidence *evidence)
{
  if (ShowsGrowth(evidence)) return NULL;
  if (evidence->leader.rate >= -EvidenceMargin(evidence) &&
      EvidenceError(evidence) > ILL_CONDITIONED * evidence->scales->spacing)
    return "The leading eigenvalue is too ill-conditioned to tell on which side of the imaginary axis it lies. "
           "Vary a parameter a little with -sweep.";
  if (evidence->leader.rate >= -EvidenceMargin(evidence) && PolesAreOffAxis(evidence))
    return "Beside the fastest rate, the leading eigenvalues are too close together to tell on which side of the "
           "imaginary axis they lie. If the equations are stiff, make those of the fastest scalars algebraic.";
  if (SettlesSign(evidence, Unseen(evidence))) return NULL;
  if (BoundIsZero(evidence) &&
      (Decays(evidence) || (evidence->limit.high >= -EvidenceMargin(evidence) && isfinite(evidence->leader.rate))))
    return NULL;
  if (!SettlesSign(evidence, evidence->beyond))
    return "Eigenvalues may lie too far to the right to be searched for. Are the units of the coupling and of the "
           "reflections what you meant?";
  if (!SettlesSign(evidence, evidence->hidden))
    return "Eigenvalues may grow next to the essential spectrum of the components of zero speed, where they cannot be "
           "counted. Give those components some damping, or watch the energy with -task evolve.";
  if (evidence->count_failed || !SettlesSign(evidence, evidence->left))
    return "Counting the eigenvalues failed or took too long, as it does for very stiff or very rough "
           "coefficients. Smooth them, or compare grids with -evidence -dissipation 1.";
  if (isinf(evidence->max_frequency) && !SettlesSign(evidence, evidence->limit.high))
    return "Round trips of different lengths interfere, and may grow at frequencies too high to search. Add "
           "losses, or ask about a band with -max_frequency.";
  return "No bound covers the frequencies above those that could be searched, as happens with very stiff or rough "
         "coefficients, or very close to a critical value. Ask about a band with -max_frequency.";
}

/* The frequency up to which nothing grows. */
static double ClearWindow(const Evidence *evidence)
{
  const double allowed = EvidenceSlack(evidence);

  return fmax(evidence->left, fmax(evidence->hidden, evidence->beyond)) > allowed
             ? 0
             : fmin(evidence->window, evidence->max_frequency);
}

static void ExplainLimit(const Evidence *evidence, Verdict *verdict)
{
  const Complex first = evidence->first_growing;
  const Leader *low = &evidence->low;

  Append(verdict, "The growth rate is a supremum that eigenvalues approach as their frequency grows.");
  if (low->origin == FROM_NOTHING) return;
  verdict->low_mode = CMPLX(low->rate, low->frequency);
  Append(verdict, "Below the frequency %.4g, %.7g%+.7gi leads.", evidence->first_window, low->rate, low->frequency);
  if (fabs(cimag(first)) < fabs(low->frequency))
    Append(verdict, "One of lower frequency grows too: %.7g%+.7gi.", creal(first), cimag(first));
}

static void ExplainSearch(const Evidence *evidence, Verdict *verdict)
{
  const double rate = evidence->leader.rate, proved = rate + EvidenceSlack(evidence);
  const char *const found = "The argument principle counted the leading eigenvalues with |Im s| <";

  if (evidence->window >= evidence->max_frequency && isfinite(evidence->max_frequency))
    Append(verdict, "%s %.4g; higher frequencies were not asked about.", found, evidence->max_frequency);
  else if (isinf(evidence->window)) Append(verdict, "No wave comes back, so the PDE has no isolated eigenvalues.");
  else if (evidence->tail <= proved)
    Append(verdict, "%s %.4g, and a bound shows that none of higher frequency leads.", found, evidence->window);
  else Append(verdict, "%s %.4g, and a bound shows Re s <= %.6g above that.", found, evidence->window, evidence->tail);
  if (BoundIsZero(evidence) && verdict->verdict == SBP_STABLE)
    Append(verdict, "So nothing grows, as in any passive problem, and all modes of high enough frequency decay; but "
                    "one that was not found may fail to.");
  else if (BoundIsZero(evidence))
    Append(verdict,
           "So nothing grows, as in any passive problem. The modes that were found have Re s <= %.3g, but those of "
           "high frequency may come arbitrarily near 0.",
           rate);
  if (evidence->leader.origin == FROM_LIMIT) ExplainLimit(evidence, verdict);
  if (evidence->limit.fragile > EvidenceSlack(evidence) && verdict->verdict != SBP_UNSTABLE &&
      isinf(evidence->max_frequency))
    Append(verdict,
           "This rests on crossing times that are commensurate: the smallest change of a length or a speed "
           "can overturn it, and raise the growth rate to as much as %.4g.",
           evidence->limit.fragile);
  if (evidence->beyond > proved)
    Append(verdict, "One has Re s = %.4g, but others may lie beyond the reach of shooting.", rate);
  if (rate < evidence->left) Append(verdict, "There is none with Re s > %.4g.", evidence->left);
  if (evidence->hidden > proved)
    Append(verdict, "Next to the essential spectrum, eigenvalues with Re s < %.6g are not counted.", evidence->hidden);
}

static void Explain(const Evidence *evidence, Verdict *verdict)
{
  if (evidence->form == NO_CLOSED_FORM) ExplainSearch(evidence, verdict);
  else if (evidence->form == NO_EIGENVALUES)
    Append(verdict, "No wave feeds back into itself, so the PDE has no isolated eigenvalues.");
  else if (evidence->leader.origin == FROM_NOTHING)
    Append(verdict, "All eigenvalues are known in closed form, and none has |Im s| <= %.4g.", evidence->max_frequency);
  else Append(verdict, "All eigenvalues of this problem are known in closed form.");
  if (evidence->leader.origin == FROM_ESSENTIAL_SPECTRUM)
    Append(verdict, "The growth rate is that of a component of zero speed%s.",
           verdict->verdict == SBP_NEUTRAL ? ", which may yet grow more slowly than any exponential" : "");
}

static void Conclude(const Evidence *evidence, Verdict *verdict)
{
  const Leader *leader = &evidence->leader;
  const char *obstacle = Obstacle(evidence);
  const double unseen = Unseen(evidence);

  *verdict = (Verdict){.verdict = obstacle                ? SBP_UNDECIDED
                                  : ShowsGrowth(evidence) ? SBP_UNSTABLE
                                  : Decays(evidence)      ? SBP_STABLE
                                                          : SBP_NEUTRAL,
                       .growth_rate = leader->rate,
                       .frequency = leader->frequency,
                       .window = obstacle ? ClearWindow(evidence) : evidence->max_frequency,
                       .error = EvidenceError(evidence),
                       .low_mode = CMPLX(NAN, NAN)};
  if (verdict->verdict == SBP_NEUTRAL) {
    verdict->growth_rate = 0;
    verdict->error = fmax(verdict->error, fabs(leader->rate));
    if (BoundIsZero(evidence)) verdict->frequency = INFINITY;
  }
  verdict->bound = unseen > leader->rate + EvidenceSlack(evidence) || obstacle
                       ? fmax(unseen, leader->rate + leader->error)
                       : verdict->growth_rate;
  if (verdict->verdict == SBP_STABLE || verdict->verdict == SBP_NEUTRAL) verdict->bound = fmin(verdict->bound, 0);
  if (obstacle || evidence->beyond > leader->rate + EvidenceSlack(evidence) ||
      (verdict->verdict == SBP_STABLE && ((leader->rate < evidence->left && leader->origin != FROM_EIGENVALUE) ||
                                          (leader->origin == FROM_NOTHING && evidence->form == UNCOUPLED_WAVES))))
    verdict->growth_rate = verdict->frequency = NAN;
  if (!obstacle) {
    Explain(evidence, verdict);
    return;
  }
  if (verdict->window > 0) Append(verdict, "Nothing grows with |Im s| < %.4g.", verdict->window);
  Append(verdict, "%s", obstacle);
}

PetscErrorCode VerdictFindFromScales(const Scales *scales, double max_frequency, Verdict *verdict)
{
  Evidence evidence;

  PetscFunctionBeginUser;
  PetscCall(GatherEvidence(scales, max_frequency, &evidence));
  Conclude(&evidence, verdict);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode VerdictFind(const Network *network, double max_frequency, Verdict *verdict)
{
  Scales scales;

  PetscFunctionBeginUser;
  PetscCall(ScalesCreate(network, &scales));
  PetscCall(VerdictFindFromScales(&scales, max_frequency, verdict));
  PetscCall(ScalesDestroy(&scales));
  PetscFunctionReturn(PETSC_SUCCESS);
}
