/* The roots near the tracked modes and their slopes, at one value of a parameter. */
#pragma once

#include "base/box.h"
#include "base/catch.h"
#include "model/problem.h"

typedef struct {
  Complex s, slope; /* the slope is NaN if it is not known, and that of the mean for a multiple root */
  bool multiple;
  int mode; /* -1 for a neighbour that is only watched */
} Branch;

/* Where roots can be sought, and how dense they are. */
typedef struct {
  double spacing;
  double leftmost; /* a mode beyond this is gone before any wave has crossed */
  Box excluded;    /* around the essential spectrum */
} SearchLimits;

/* All zeros is empty. */
typedef struct {
  double p;
  SearchLimits limits;
  int count;
  Branch *branches;
} Frame;

/* Of the problem as it is. Not collective. */
PetscErrorCode SearchLimitsFind(SbpProblem problem, SearchLimits *limits);

/* How far around a mode the roots are watched. It grows to the left, so that a mode there needs few steps. */
static inline double FrameMargin(const Frame *frame, const Branch *branch)
{
  const double part = 0.25; /* of |Re s| */

  return fmax(frame->limits.spacing, part * fabs(creal(branch->s)));
}

/* The least box that holds the tracked modes and their margins. It is empty if none is left. */
Box FrameSurround(const Frame *frame);

/* Sets the parameter to p, and lists the roots within the margin of a mode that the last frame tracks. The count is -1
 * if the problem is ill-posed there, or its roots cannot be counted; why then says so. Collective. The caller frees the
 * branches. */
PetscErrorCode FrameCreate(SbpProblem problem, const char *name, double p, const Frame *last, Frame *frame,
                           char why[MAX_MESSAGE]);
