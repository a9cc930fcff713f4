/* Where to cut [0, L] so that each part can have a uniform grid that suits it. A thin feature, such as a flame, would
 * otherwise set the spacing of all. */
#pragma once

#include "linalg/series_cut.h"

enum { CHANGE_OF_DETAIL = BREAK_ORDERS }; /* as the order of a break: nothing jumps there */

/* Adds the cuts that suit count series on one interval, in ascending order. Most have none: it takes a feature a few
 * hundred times thinner than the interval. Nor has a rough series any, since its panels tell nothing of a width. */
PetscErrorCode SeriesGrade(int count, const Series *const series[], Breaks *cuts);
