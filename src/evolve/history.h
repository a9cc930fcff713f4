/* The energy and the error along a run, in bounded memory. Nothing here is collective. */
#pragma once

#include "base/base.h"

/* Norms are the H-norm of the characteristic variables. A value that is not known is NaN. */
typedef struct {
  double t;
  double energy;         /* |W|^2 */
  double error;          /* |W - W*| */
  double relative_error; /* |W - W*| / |W*| */
} Record;

enum { HISTORY_ROOM = 400 };
#define LEAST_ENERGY 1e-280 /* below it, the squares of the smaller values have underflowed */

typedef struct {
  PetscInt stride; /* steps between records; it doubles whenever the room is full */
  int count;
  Record records[HISTORY_ROOM + 1];
} History;

/* Appends the record of a step that is a multiple of the stride, or of the last step. */
void HistoryAppend(History *history, Record record);

/* The growth rate of the amplitude, sqrt(energy), from the time *from on; NaN if there is none. */
double HistoryFitGrowth(const History *history, double *from, double *to);
