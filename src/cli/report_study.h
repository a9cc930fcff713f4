/* The report of a parameter study. */
#pragma once

#include "cli/run.h"
#include "study/point.h"

PetscErrorCode ReportPlan(const Run *run, const Plan *plan);
/* The table of the points, the warnings, and the conclusion. */
PetscErrorCode ReportStudy(const Run *run, const Plan *plan, const Point points[]);
