/* One point of a study: a verdict, or with -critical a search. Not collective. */
#pragma once

#include "study/plan.h"

typedef enum { POINT_WAITING, POINT_OK, POINT_NO_CROSSING, POINT_UNDECIDED, POINT_FAILED } PointState;

/* Plain data, which may be sent as bytes. What does not exist is NaN. */
typedef struct {
  int index;
  PointState state;
  double value; /* the growth rate, or the critical value */
  double frequency;
  double window;      /* a verdict of stable or neutral that it rests on covers only |Im s| <= window */
  SbpVerdict verdict; /* with -critical: just above the critical value, SBP_STABLE standing for neutral too */
  int crossings;
  char status[320]; /* "ok", or the state and its reason, on one line */
} Point;

/* Leaves the problem's parameters changed. A problem that is ill-posed here is a failed point, not an error. */
PetscErrorCode PointCompute(SbpProblem problem, const Plan *plan, int index, Point *point);

/* Refuses a study whose problem is ill-posed as given and wherever else it is tried. */
PetscErrorCode PointsCheckPosed(SbpProblem problem, const Plan *plan);
