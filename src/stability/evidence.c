/* Eigenvalues are counted in a window of frequencies, which doubles until the tail bound covers all above it. That
 * bound holds only above the wavenumbers in the coefficients, and so the window follows them. */
#include "stability/evidence.h"

#include "evans/essential.h"
#include "evans/search.h"
#include "stability/energy.h"
#include "stability/right_edge.h"
#include "stability/tail.h"

/* The work, as the determinant counts it, at which the window stops growing. */
static const double FOR_DIGITS = 6e5;    /* the limit leads, and only the last digits of the bound are open */
static const double FOR_PROOF = 3e6;     /* an eigenvalue leads, and a higher window will prove it */
static const double FOR_CLOSING = 8e6;   /* the gap to the bound falls at a pace that will close it by then */
static const double FOR_LEADER = 2e7;    /* the tail bound is far from its limit, so a higher mode may well lead */
static const double FOR_SIGN = 1e8;      /* the verdict itself is open: some seconds */
static const double FOR_ESSENTIAL = 1e7; /* to close in on the essential spectrum, once the verdict is known */

/* In e-folds of a cycle. The odd figures keep the edges of boxes off regular spectra. */
static const double SETTLED = 0.03;      /* the tail bound is this near its limit */
static const double FIRST_DEPTH = 4.1;   /* of the first strip, to the left of the mean rate */
static const double LONGEST_STRIDE = 32; /* of a strip, unless the search has come farther than that */
static const double MAX_DEPTH = 130;     /* beyond which the determinant's terms span too many decades */

/* In units of 1 / round_trip: how far boxes reach to the left of the leader, at first and later; and beyond a bound. */
static const double FIRST_OVERLAP = 0.53, OVERLAP = 0.11, CLEARANCE = 0.47;

static const double FALLING = 0.85;       /* the slowest bound, where speeds cross, falls by 0.71 in a doubling */
static const double FIRST_WINDOW = 4.06;  /* in spacings */
static const double WIDEST_WINDOW = 1e12; /* in first windows; beyond it, s has no digits left for the phases */
static const double MAX_PHASE = 200;      /* that the zero speeds may add along the side of a box, in radians */
static const double MARGIN_FACTOR = 400;  /* by which the margin beside the essential spectrum shrinks */
/* Of a growth rate, relative to the spacing of the eigenvalues, and to the coupling. */
static const double ACCURACY = 1e-11, ROUND_OFF = 1e-14;

/* Of equal growth rates the first stands, unless the other is an eigenvalue of lower frequency. */
static void Consider(Leader *leader, Leader other, double tolerance)
{
  const double margin = tolerance + other.error + leader->error;
  const bool tie = other.origin == FROM_EIGENVALUE && other.rate >= leader->rate - margin &&
                   fabs(other.frequency) < fabs(leader->frequency) - margin;

  if (other.rate > leader->rate + margin || tie) *leader = other;
}

static void TakeRoot(Evidence *evidence, Root root)
{
  const Leader mode = {FROM_EIGENVALUE, creal(root.s), fabs(cimag(root.s)) > root.error ? cimag(root.s) : 0,
                       root.error};

  if (fabs(mode.frequency) > evidence->max_frequency + root.error) return;
  Consider(&evidence->leader, mode, evidence->tolerance);
  if (evidence->low.origin == FROM_NOTHING) evidence->first_window = fmax(evidence->first_window, fabs(mode.frequency));
  if (fabs(mode.frequency) <= evidence->first_window) Consider(&evidence->low, mode, evidence->tolerance);
  if (mode.rate > evidence->tolerance + root.error && !(fabs(mode.frequency) >= fabs(cimag(evidence->first_growing))))
    evidence->first_growing = root.s;
}

/* Counts the eigenvalues in a box, and takes in those to the right of the floor. */
static PetscErrorCode Examine(Evidence *evidence, Evans *evans, Box box, double floor, double *reached)
{
  Roots roots = {0};

  PetscFunctionBeginUser;
  *reached = box.top;
  if (box.left < box.right) PetscCall(SearchLeaders(evans, box, floor, evidence->max_frequency, &roots, reached));
  for (int k = 0; k < roots.count; k++) TakeRoot(evidence, roots.root[k]);
  PetscCall(PetscFree(roots.root));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double RightEdge(const Evidence *evidence)
{
  return fmin(evidence->tail, evidence->range) + CLEARANCE / evidence->scales->round_trip;
}

/* A little beyond the highest frequency that counts, since a user's figure may well be that of an eigenvalue. */
static double TopEdge(const Evidence *evidence)
{
  return evidence->max_frequency + OVERLAP / evidence->scales->round_trip;
}

/* What the first window has to reach on the left. Where the limit leads, that is the leading eigenvalue too. */
static double Target(const Evidence *evidence)
{
  return evidence->leader.origin == FROM_LIMIT ? fmin(evidence->low.rate, evidence->leader.rate)
                                               : evidence->leader.rate;
}

/* Searches the first window from the right, in ever wider strips. */
static PetscErrorCode ExamineFirstWindow(Evidence *evidence, Evans *evans)
{
  const Scales *scales = evidence->scales;
  const double unit = 1 / scales->cycle, right = RightEdge(evidence), start = fmin(scales->mean_rate, right);
  double deepest = start - MAX_DEPTH * unit, reached;

  PetscFunctionBeginUser;
  if (scales->round_trip > scales->cycle) deepest = start - MAX_DEPTH / sqrt(scales->cycle * scales->round_trip);
  if (scales->loops.states == scales->loops.count) deepest = fmin(deepest, -2 * scales->state_rate);
  evidence->left = right;
  evidence->window = fmin(FIRST_WINDOW * scales->spacing + fmax(0, evans->excluded.top), TopEdge(evidence));
  evidence->first_window = evidence->window;
  while (!(Target(evidence) >= evidence->left) && evidence->left > deepest) {
    const double stride = fmax(right - evidence->left, (right < start + MAX_DEPTH * unit ? LONGEST_STRIDE : 1) * unit);
    const double depth = fmax(2 * (start - evidence->left), FIRST_DEPTH / scales->round_trip);
    const double left =
        fmax(fmax(evidence->left - stride, start - depth), Target(evidence) - FIRST_OVERLAP / scales->round_trip);
    const bool needed = !(evidence->leader.rate >= evidence->left);

    if (!needed && evans->work.spent > FOR_PROOF) break;
    PetscCall(Examine(evidence, evans, (Box){left, evidence->left, 0, evidence->window}, Target(evidence), &reached));
    if (reached < evidence->window && (evidence->left < fmin(start, 0) || !needed)) break;
    evidence->count_failed = reached < evidence->window;
    evidence->window = fmin(evidence->window, reached);
    evidence->left = left;
    if (evidence->count_failed) break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* How far the tail bound is from the most that it could prove. */
static double Gap(const Evidence *evidence)
{
  return evidence->tail - fmax(fmax(evidence->leader.rate, evidence->left), evidence->limit.high);
}

/* How the gap has changed with the window. Below a wavenumber of the coefficients it stays level; above them all it
 * falls with each doubling. */
typedef struct {
  double gap, spent;
  int falls;       /* in a row */
  double to_close; /* the work at which it would close, at its last pace */
} Trend;

static Trend NextTrend(const Evidence *evidence, Trend last, double spent)
{
  const double gap = Gap(evidence), doublings = ceil(log(gap / EvidenceSlack(evidence)) / log(last.gap / gap));

  if (!(gap < FALLING * last.gap)) return (Trend){gap, spent, 0, INFINITY};
  return (Trend){gap, spent, last.falls + 1, spent + (spent - last.spent) * (exp2(doublings + 1) - 2)};
}

static double Budget(const Evidence *evidence, Trend trend)
{
  const Limit *limit = &evidence->limit;
  const bool passive = evidence->tail <= EvidenceSlack(evidence), band = isfinite(evidence->max_frequency);
  const double size = evidence->scales->loops.count > 2 ? 4 : 1;

  if (!SettlesSign(evidence, evidence->tail))
    return !passive && (SettlesSign(evidence, limit->high) || band) ? FOR_SIGN : FOR_LEADER;
  const bool settled = !(Gap(evidence) > SETTLED / evidence->scales->cycle);

  if (band || (!settled && trend.falls < 2)) return FOR_LEADER;
  if (trend.to_close < size * FOR_CLOSING) return size * FOR_CLOSING;
  return size * (!settled || evidence->leader.rate > limit->high + EvidenceSlack(evidence) ? FOR_PROOF : FOR_DIGITS);
}

/* Coupling or branching can push all eigenvalues up beyond the first window. The lowest may then be level with the
 * limit. */
static bool BelowCutoff(const Evidence *evidence, const Evans *evans)
{
  return evidence->leader.origin == FROM_LIMIT && evidence->low.origin == FROM_NOTHING &&
         evidence->window < 2 * evidence->scales->coupling_size + 2 * M_PI / evidence->scales->cycle &&
         evans->work.spent < FOR_PROOF;
}

static PetscErrorCode BoundTail(Evidence *evidence, Evans *evans)
{
  const double rate = evidence->leader.rate, slack = BOUND_SLACK / evidence->scales->cycle;
  const double room = -EvidenceMargin(evidence) - rate, above = rate + (room > 0 ? fmin(slack, room / 2) : slack);
  TailRequest request = {evidence->window, fmax(above, evidence->left), evidence->tail, evidence->limit.period,
                         evidence->limit.high};

  PetscFunctionBeginUser;
  if (evidence->window >= evidence->max_frequency) evidence->tail = -INFINITY;
  if (evidence->tail <= rate + EvidenceSlack(evidence) && SettlesSign(evidence, evidence->tail))
    PetscFunctionReturn(PETSC_SUCCESS);
  if (isfinite(evidence->limit.high)) request.floor = fmax(request.floor, evidence->limit.high);
  PetscCall(TailBound(evidence->scales, request, &evidence->tail, &evans->work.spent));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WidenWindow(Evidence *evidence, Evans *evans)
{
  Trend trend = {.gap = NAN};

  PetscFunctionBeginUser;
  while (evidence->window > 0) {
    const double floor = fmax(evidence->leader.rate, evidence->left),
                 top = fmin(2 * evidence->window, TopEdge(evidence));

    PetscCall(BoundTail(evidence, evans));
    trend = NextTrend(evidence, trend, evans->work.spent);
    if (evidence->tail <= floor + EvidenceSlack(evidence) && SettlesSign(evidence, evidence->tail) &&
        !BelowCutoff(evidence, evans))
      break;
    if (evidence->count_failed || evans->work.spent > Budget(evidence, trend) ||
        top > WIDEST_WINDOW * evidence->first_window)
      break;
    evidence->left = fmax(evidence->left, floor - OVERLAP / evidence->scales->round_trip);
    evans->work.budget = fmin(FOR_SIGN, 2 * Budget(evidence, trend));
    PetscCall(Examine(evidence, evans, (Box){evidence->left, RightEdge(evidence), evidence->window, top}, floor,
                      &evidence->window));
    evidence->count_failed = evidence->window < top;
  }
  evidence->count_failed = evidence->count_failed && !OutOfWork(&evans->work);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where the search has not settled the sign, it goes on without the leading eigenvalues. A strip from halfway to the
 * axis is empty unless something grows, and is counted at a fraction of the cost. */
static PetscErrorCode WidenForSign(Evidence *evidence, Evans *evans)
{
  const double known = fmax(fmax(evidence->leader.rate, evidence->left), evidence->limit.high);

  PetscFunctionBeginUser;
  if (!(evidence->window > 0 && evidence->tail > EvidenceSlack(evidence) && known / 2 < -EvidenceMargin(evidence)))
    PetscFunctionReturn(PETSC_SUCCESS);
  evidence->left = known / 2;
  evidence->count_failed = false;
  evans->work.spent = FOR_SIGN - FOR_LEADER;
  PetscCall(WidenWindow(evidence, evans));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A lumped state may resonate far above the window. Unless the waves damp it, an eigenvalue lies next to its pole. */
static PetscErrorCode ExaminePoles(Evidence *evidence, Evans *evans)
{
  const Scales *scales = evidence->scales;
  const double half = FIRST_WINDOW * scales->spacing / 2;

  PetscFunctionBeginUser;
  evans->work.budget = evans->work.spent + FOR_PROOF;
  for (int k = 0; k < scales->loops.states && evidence->tail > evidence->leader.rate + EvidenceSlack(evidence); k++) {
    const Complex pole = scales->loops.poles[k];
    const double floor = fmax(evidence->leader.rate, evidence->left), frequency = fabs(cimag(pole));
    const Box box = {floor - OVERLAP / scales->round_trip, RightEdge(evidence),
                     fmax(evidence->window, frequency - half), fmin(frequency + half, TopEdge(evidence))};
    double reached;

    if (creal(pole) > floor && box.bottom < box.top && (cimag(pole) > 0 || !scales->network->real))
      PetscCall(Examine(evidence, evans, box, floor, &reached));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Narrows the margin on the right of the essential spectrum, while an eigenvalue in it could lead. */
static PetscErrorCode ApproachEssentialSpectrum(Evidence *evidence, Evans *evans)
{
  const Scales *scales = evidence->scales;
  const double edge = SingularityBox(scales).right, top = fmin(evans->excluded.top, TopEdge(evidence));
  const double start = evans->work.spent, budget = evans->work.budget;

  PetscFunctionBeginUser;
  evidence->hidden = fmin(evans->excluded.right, evidence->tail);
  while (evidence->hidden > evidence->leader.rate + EvidenceSlack(evidence) && evidence->window >= top) {
    const double right = evans->excluded.right, least = BOUND_SLACK / scales->cycle;
    double margin = fmax(least, (right - edge) / MARGIN_FACTOR), reached;

    while (margin < right - edge && SingularPhase(scales, edge + margin) > MAX_PHASE) margin *= 2;
    if (!(margin < (right - edge) / 2)) break;
    evans->work.budget = start + (SettlesSign(evidence, evidence->hidden) ? FOR_ESSENTIAL : FOR_LEADER);
    evans->excluded.right = edge + margin;
    PetscCall(Examine(evidence, evans, (Box){edge + margin, right, 0, top}, evidence->leader.rate, &reached));
    if (reached < top) break;
    evidence->hidden = fmin(evidence->hidden, edge + margin);
  }
  evans->work = (Work){start, budget};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Search(Evidence *evidence)
{
  const Scales *scales = evidence->scales;
  Limit *limit = &evidence->limit;
  Evans evans;

  PetscFunctionBeginUser;
  PetscCall(EvansCreate(scales, FOR_SIGN, &evans));
  PetscCall(SharpEnergyBound(scales, &evidence->energy));
  PetscCall(HighFrequencyLimit(scales, limit));
  limit->high = fmax(limit->low, fmin(limit->high, evidence->energy));
  evidence->tail = limit->exact ? limit->high : evidence->energy;
  if (isinf(evidence->max_frequency))
    Consider(&evidence->leader,
             (Leader){FROM_LIMIT, limit->low, INFINITY, fmax(limit->error, ACCURACY / scales->cycle)},
             evidence->tolerance);
  if (evidence->tail > -INFINITY) {
    PetscCall(FindRightEdge(&evans, evidence->leader.rate, &evidence->tail, &evidence->range));
    if (evidence->tail > evidence->range) evidence->beyond = evidence->tail;
    PetscCall(ExamineFirstWindow(evidence, &evans));
    PetscCall(ApproachEssentialSpectrum(evidence, &evans));
    PetscCall(WidenWindow(evidence, &evans));
    PetscCall(WidenForSign(evidence, &evans));
    PetscCall(ExaminePoles(evidence, &evans));
  }
  PetscCall(EvansDestroy(&evans));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GatherEvidence(const Scales *scales, double max_frequency, Evidence *evidence)
{
  const Leader none = {FROM_NOTHING, -INFINITY, NAN, 0};
  Roots roots = {0};
  Root edge;

  PetscFunctionBeginUser;
  *evidence = (Evidence){.scales = scales,
                         .form = ClosedFormOf(scales),
                         .max_frequency = max_frequency,
                         .tolerance = ACCURACY * 2 * M_PI / scales->cycle + ROUND_OFF * scales->coupling_size,
                         .leader = none,
                         .low = none,
                         .first_growing = CMPLX(NAN, NAN),
                         .limit = {.low = -INFINITY, .high = -INFINITY, .fragile = -INFINITY, .period = INFINITY},
                         .energy = INFINITY,
                         .left = -INFINITY,
                         .window = INFINITY,
                         .tail = -INFINITY,
                         .hidden = -INFINITY,
                         .beyond = -INFINITY};
  PetscCall(EssentialLeader(scales, max_frequency, &edge));
  Consider(&evidence->leader, (Leader){FROM_ESSENTIAL_SPECTRUM, creal(edge.s), cimag(edge.s), edge.error},
           evidence->tolerance);
  if (evidence->form == NO_CLOSED_FORM) PetscCall(Search(evidence));
  else if (evidence->form != NO_EIGENVALUES) {
    const Root leader = ClosedFormLeader(scales);

    TakeRoot(evidence, leader);
    if (fabs(cimag(leader.s)) > max_frequency) PetscCall(ClosedFormRoots(scales, 0, TopEdge(evidence), &roots));
    for (int k = 0; k < roots.count; k++) TakeRoot(evidence, roots.root[k]);
    PetscCall(PetscFree(roots.root));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
