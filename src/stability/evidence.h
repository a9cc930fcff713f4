/* What the search and the bounds show about the growth rate: the largest real part among the eigenvalues, their
 * high-frequency limit and the essential spectrum. */
#pragma once

#include "evans/closed_form.h"
#include "stability/limit.h"

typedef enum { FROM_NOTHING, FROM_EIGENVALUE, FROM_LIMIT, FROM_ESSENTIAL_SPECTRUM } Origin;

typedef struct {
  Origin origin;
  double rate, frequency, error;
} Leader;

typedef struct {
  const Scales *scales;
  ClosedForm form;
  double max_frequency; /* only |Im s| up to this counts */
  double tolerance;     /* growth rates closer than this are equal */
  Leader leader;        /* the largest real part found */
  Leader low;           /* the same among the eigenvalues of the first window */
  double first_window;
  Complex first_growing; /* the growing eigenvalue of lowest frequency that was met; NaN if none was */
  Limit limit;
  double energy;       /* bounds the real parts of all eigenvalues */
  double left, window; /* every eigenvalue with Re s > left and |Im s| < window is known, but for those below */
  double tail;         /* bounds the real parts of those above the window */
  double hidden;       /* bounds the real parts of those next to the essential spectrum */
  double range;        /* how far to the right the search goes */
  double beyond;       /* bounds the real parts of those that are farther */
  bool count_failed;
} Evidence;

PetscErrorCode GatherEvidence(const Scales *scales, double max_frequency, Evidence *evidence);

/* Where the limit is level with the leader, its error counts too. */
static inline double EvidenceError(const Evidence *evidence)
{
  const Limit *limit = &evidence->limit;

  return fmax(evidence->leader.error, limit->low + limit->error >= evidence->leader.rate ? limit->error : 0);
}

/* A growth rate within this of 0 is neutral. */
static inline double EvidenceMargin(const Evidence *evidence)
{
  return evidence->tolerance + EvidenceError(evidence);
}

/* A bound within this of the growth rate proves it. */
static inline double EvidenceSlack(const Evidence *evidence)
{
  return EvidenceMargin(evidence) + 2 * BOUND_SLACK / evidence->scales->cycle;
}

static inline bool ShowsGrowth(const Evidence *evidence)
{
  return evidence->leader.rate > EvidenceMargin(evidence);
}

/* Whether a bound on some of the eigenvalues leaves the verdict of the leader standing. */
static inline bool SettlesSign(const Evidence *evidence, double bound)
{
  const double margin = EvidenceMargin(evidence);

  return ShowsGrowth(evidence) || bound < -margin ||
         (evidence->leader.rate >= -margin && bound <= EvidenceSlack(evidence));
}
