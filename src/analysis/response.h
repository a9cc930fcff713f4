/* What stands behind SbpResponse. */
#pragma once

#include <sbpspec.h>

#include "analysis/evaluations.h"
#include "model/problem.h"

enum { MAX_RESPONSE_VALUES = 500000000 }; /* so that their parts can be counted in one message of MPI's */

/* All zeros is none. */
typedef struct {
  Signals signals;
  int count;
  Complex *s, *values;
  double *errors;
  int eigenvalue_count;
  Complex *eigenvalues;
  Notes warnings;
  bool complete;
} ResponseResult;

struct SbpResponseImpl {
  SbpProblem problem;
  char *prefix;
  Monitor monitor;
  bool pseudospectrum;
  int frequency_count;
  double *frequencies;
  double box[4]; /* NaN until it is set */
  int resolution[2];
  bool solved;
  ResponseResult result;
};

/* Refuses so many points that their results would not fit. what names the option. Collective. */
PetscErrorCode ResponseCheckRoom(SbpResponse response, double points, int values, const char *what);
PetscErrorCode ResponseResultClear(ResponseResult *result);

/* Point i of count from one end to the other. In this form the ends are exact, and a symmetric range is so exactly. */
static inline double EvenlySpaced(double from, double to, int count, int i)
{
  const int n = count - 1;

  if (i == 0) return from;
  return i == n ? to : (from * (n - i) + to * i) / n;
}
