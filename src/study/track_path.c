/* At each trial value all roots near the tracked modes are found afresh, with their slopes, and matched with the last.
 * A doubtful step is shortened. One that is still doubtful at the least length passes through a merge. */
#include "study/track_path.h"

#include "base/grow.h"
#include "study/track_step.h"

/* Of the range. Two roots that merge are then still its square root apart, and so well told from a double one. */
static const double LEAST_STEP = 0x1p-27;
/* Likewise. Modes may come back to rest where they were, or in each other's places, after a loop that no slope shows.
 */
static const double MOST_STEP = 0.131;
static const double MOST_MOTION = 0.5; /* of the margin, in one step */
/* The doubt grows as the step, or up to its power 3/2. The next step aims at this, within these ratios. */
static const double AIM = 0.7, LEAST_RATIO = 0.25, MOST_RATIO = 4;
static const double SAME_MERGE = 256; /* least steps, within which doubts are about one merge */

/* Of the spacing: a mode that is lost so near the margin of the essential spectrum has gone into it. */
static const double AT_MARGIN = 1e-3;

enum {
  MOST_FORCED = 200, /* doubtful steps in a row; a merge takes a few */
  MOST_CROWD = 1000  /* more roots between the modes than at the start: a step then takes seconds */
};

typedef struct {
  SbpProblem problem;
  const Range *range;
  bool real;
  Monitor monitor;
  Paths *paths;
  Frame frame;
  double leftmost_start; /* of the modes */
  double step, least;    /* both positive */
  double most_crowd;
  int forced;
  bool was_blocked;        /* on the way to the last point */
  bool rejected;           /* the last step was, so that the next but one must not be longer */
  char error[MAX_MESSAGE]; /* why the last trial failed */
} Tracker;

/* About how many roots the search around the modes passes; negative if none is left. */
static double Crowd(const Frame *frame)
{
  return BoxHeight(FrameSurround(frame)) / frame->limits.spacing;
}

static Complex Shown(const Tracker *tracker, Complex s)
{
  return tracker->real && cimag(s) < 0 ? conj(s) : s;
}

static PetscErrorCode AddMerge(Tracker *tracker, const Branch *own, const Branch *rival, double p)
{
  Paths *paths = tracker->paths;
  const bool conjugate = tracker->real && cimag(own->s) != 0 && rival->s == conj(own->s);
  Merge merge = {
      {own->mode, rival->mode < 0 && conjugate ? own->mode : rival->mode}, p, Shown(tracker, (own->s + rival->s) / 2)};

  PetscFunctionBeginUser;
  for (const Merge *old = paths->merges; old < paths->merges + paths->merge_count; old++)
    if (fabs(old->p - p) <= SAME_MERGE * tracker->least && (old->modes[0] == own->mode || old->modes[1] == own->mode))
      PetscFunctionReturn(PETSC_SUCCESS);
  if (merge.modes[1] >= 0 && merge.modes[1] < own->mode) merge.modes[0] = merge.modes[1], merge.modes[1] = own->mode;
  PetscCall(Grow(&paths->merges, paths->merge_count, sizeof(Merge)));
  paths->merges[paths->merge_count++] = merge;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Lose(Tracker *tracker, Branch *branch)
{
  const SearchLimits *limits = &tracker->frame.limits;
  const char *why = "it jumps, or leaves for Re s = -infinity";
  char text[POINT_TEXT];

  PetscFunctionBeginUser;
  if (creal(branch->s) < limits->leftmost) why = "it leaves for Re s = -infinity";
  if (BoxHas(BoxPadded(limits->excluded, AT_MARGIN * limits->spacing), branch->s))
    why = "it comes too near the essential spectrum";
  PetscCall(NotesAdd(&tracker->paths->warnings, "Mode %d is lost past %s = %.7g, where s = %s: %s.", branch->mode + 1,
                     tracker->range->name, tracker->frame.p, PointText(Shown(tracker, branch->s), text), why));
  branch->mode = -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes a least step that is in doubt. Two roots merge if they are about to, by their slopes, or have just. One that
 * was multiple from the start only splits. Past a merge the lower mode takes the less stable root. */
static PetscErrorCode Force(Tracker *tracker, const Frame *to, int next[])
{
  Frame *from = &tracker->frame;

  PetscFunctionBeginUser;
  PetscCall(StepMatch(from, to, true, next));
  for (int a = 0; a < from->count; a++) {
    Branch *own = &from->branches[a];
    int j;

    if (own->mode < 0 || StepDoubt(from, to, next, a, &j) <= 1) continue;
    if (next[a] < 0 || tracker->forced > MOST_FORCED) PetscCall(Lose(tracker, own));
    if (own->mode < 0 || j < 0 || next[j] < 0 || own->multiple) continue;
    const Branch *rival = &from->branches[j];
    const Complex ahead = to->branches[next[j]].s - to->branches[next[a]].s;

    if (cabs(own->s - rival->s) > SAME_MERGE * tracker->least * cabs(own->slope - rival->slope)) continue;
    PetscCall(AddMerge(tracker, own, rival, to->p));
    if ((rival->mode < 0 || rival->mode > own->mode) && creal(ahead) > fabs(cimag(ahead))) {
      const int kept = next[a];

      next[a] = next[j];
      next[j] = kept;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Such a mode would take ever shorter steps in an ever larger box. */
static PetscErrorCode LoseRunaways(Tracker *tracker)
{
  Frame *frame = &tracker->frame;

  PetscFunctionBeginUser;
  for (Branch *b = frame->branches; b < frame->branches + frame->count; b++)
    if (b->mode >= 0 && creal(b->s) < fmin(frame->limits.leftmost, 2 * tracker->leftmost_start) &&
        -creal(b->s) > frame->limits.spacing)
      PetscCall(Lose(tracker, b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The next value on the way to the target. No sliver is left before that. */
static double NextValue(const Tracker *tracker, double target)
{
  const Frame *frame = &tracker->frame;
  const double left = fabs(target - frame->p);
  double step = fmin(tracker->step, MOST_STEP * fabs(tracker->range->to - tracker->range->from));

  for (const Branch *b = frame->branches; b < frame->branches + frame->count; b++)
    if (b->mode >= 0) step = fmin(step, MOST_MOTION * FrameMargin(frame, b) / cabs(b->slope));
  step = fmax(step, tracker->least);
  return step >= left ? target : frame->p + copysign(fmin(step, left / 2), target - frame->p);
}

/* Tries one step. *blocked is set if not even the least can be taken. */
static PetscErrorCode Step(Tracker *tracker, double target, bool *blocked)
{
  Frame *from = &tracker->frame, to;
  double doubt = 0;
  int *next, rival;

  PetscFunctionBeginUser;
  PetscCall(FrameCreate(tracker->problem, tracker->range->name, NextValue(tracker, target), from, &to, tracker->error));
  const double h = fabs(to.p - from->p);
  const bool least = h < 2 * tracker->least;

  *blocked = to.count < 0 && least;
  if (to.count < 0) tracker->step = h * LEAST_RATIO;
  if (to.count < 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(from->count, &next));
  PetscCall(StepMatch(from, &to, false, next));
  for (int a = 0; a < from->count; a++)
    if (from->branches[a].mode >= 0) doubt = fmax(doubt, StepDoubt(from, &to, next, a, &rival));
  PetscCall(
      PetscInfo(NULL, "%s = %.12g: step %.3g, %d roots, doubt %.3g\n", tracker->range->name, to.p, h, to.count, doubt));
  const double step = h * PetscClipInterval(AIM / doubt, LEAST_RATIO, tracker->rejected ? 1 : MOST_RATIO);

  tracker->rejected = doubt > 1 && !least;
  tracker->step = doubt <= AIM && to.p == target ? fmax(tracker->step, step) : step;
  if (doubt <= 1 || least) {
    tracker->forced = doubt <= 1 ? 0 : tracker->forced + 1;
    if (doubt > 1) PetscCall(Force(tracker, &to, next));
    StepAccept(from, &to, next);
    PetscCall(PetscFree(from->branches));
    *from = to;
    PetscCall(LoseRunaways(tracker));
  } else PetscCall(PetscFree(to.branches));
  PetscCall(PetscFree(next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A point at which the problem is ill-posed is left out, and the next step tries to leap it. */
static PetscErrorCode Reach(Tracker *tracker, int point)
{
  const Range *range = tracker->range;
  const Frame *frame = &tracker->frame;
  const double target = RangeValue(range, point);
  Paths *paths = tracker->paths;
  bool blocked = false;

  PetscFunctionBeginUser;
  while (frame->p != target && !blocked && Crowd(frame) > 0) {
    PetscCall(MonitorTell(tracker->monitor, "tracking", (frame->p - range->from) / (range->to - range->from)));
    blocked = Crowd(frame) > tracker->most_crowd;
    if (blocked)
      (void)snprintf(tracker->error, MAX_MESSAGE, "the eigenvalues crowd together, as when a speed tends to 0");
    else PetscCall(Step(tracker, target, &blocked));
  }
  if (blocked && !tracker->was_blocked)
    PetscCall(NotesAdd(&paths->warnings, "The modes cannot be followed from %s = %.7g to %.7g: %s.", range->name,
                       frame->p, target, tracker->error));
  if (blocked) tracker->step = SAME_MERGE * tracker->least;
  tracker->was_blocked = blocked;
  for (const Branch *b = frame->branches; b < frame->branches + frame->count && !blocked; b++)
    if (b->mode >= 0) paths->values[point * paths->modes + b->mode] = Shown(tracker, b->s);
  paths->spacing = fmin(paths->spacing, frame->limits.spacing);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first frame holds the modes alone; it gives way to one with their neighbours and slopes. */
static PetscErrorCode Start(Tracker *tracker, const Complex start[])
{
  Frame *from = &tracker->frame, to;
  const int modes = tracker->paths->modes;
  int *next;

  PetscFunctionBeginUser;
  PetscCall(ProblemSetParameter(tracker->problem, tracker->range->name, tracker->range->from));
  *from = (Frame){.p = tracker->range->from, .count = modes};
  PetscCall(SearchLimitsFind(tracker->problem, &from->limits));
  PetscCall(PetscMalloc1(modes, &from->branches));
  for (int i = 0; i < modes; i++) {
    from->branches[i] = (Branch){start[i], 0, true, i};
    tracker->leftmost_start = fmin(tracker->leftmost_start, creal(start[i]));
  }
  tracker->most_crowd = Crowd(from) + MOST_CROWD;
  PetscCall(FrameCreate(tracker->problem, tracker->range->name, from->p, from, &to, tracker->error));
  if (to.count < 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(modes, &next));
  PetscCall(StepMatch(from, &to, true, next));
  for (int i = 0; i < modes; i++) {
    if (next[i] >= 0) to.branches[next[i]].mode = i;
    else PetscCall(Lose(tracker, &from->branches[i]));
  }
  PetscCall(PetscFree(next));
  PetscCall(PetscFree(from->branches));
  StepAccept(&(Frame){0}, &to, NULL);
  *from = to;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PathsFind(SbpProblem problem, const Range *range, bool real, int modes, const Complex start[],
                         Monitor monitor, Paths *paths)
{
  const double length = fabs(range->to - range->from),
               round_off = DBL_EPSILON * fmax(fabs(range->from), fabs(range->to));
  Tracker tracker = {
      problem, range, real, monitor, paths, .step = length, .least = fmax(LEAST_STEP * length, SAME_MERGE * round_off)};

  PetscFunctionBeginUser;
  paths->modes = modes;
  paths->spacing = INFINITY;
  PetscCall(PetscMalloc1(range->count * modes, &paths->values));
  for (int i = 0; i < range->count * modes; i++) paths->values[i] = CMPLX(NAN, NAN);
  PetscErrorCode error = modes > 0 ? Start(&tracker, start) : PETSC_SUCCESS;

  for (int point = 0; point < range->count && modes > 0 && !error; point++) error = Reach(&tracker, point);
  PetscCall(PetscFree(tracker.frame.branches));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *PointText(Complex s, char text[POINT_TEXT])
{
  const double shown = 1e-6; /* of the modulus */
  const double re = fabs(creal(s)) < shown * cabs(s) ? 0 : creal(s);

  (void)snprintf(text, POINT_TEXT, fabs(cimag(s)) <= shown * cabs(s) ? "%.6g" : "%.6g%+.6gi", re + 0.0, cimag(s));
  return text;
}

PetscErrorCode PathsClear(Paths *paths)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(paths->values));
  PetscCall(PetscFree(paths->merges));
  PetscCall(NotesClear(&paths->warnings));
  *paths = (Paths){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
