/* The resolvent's norm or the transfer functions on one partition, at two degrees, whose difference is the error. */
#pragma once

#include "analysis/lumped.h"
#include "analysis/resolvent.h"
#include "analysis/signals.h"
#include "analysis/singular.h"

enum { COARSE_TERMS = 12, FINE_TERMS = MAX_TERMS };

typedef struct {
  Galerkin galerkin;
  Lumped lumped;
  Resolvent resolvent;
  Lanczos lanczos;
  Lanes *x;
} Degree;

/* All zeros is an empty one. */
typedef struct {
  const Signals *signals;
  Degree coarse, fine;
  Complex *data; /* for the nodes */
  double *tails; /* for each cell and lane */
} Evaluator;

typedef struct {
  Complex s;
  double floor;    /* a lower bound on the norm, or 0 */
  Complex *values; /* output by output, and within that input by input */
  double error;    /* an estimate, relative; NaN or INFINITY if there is none */
} Evaluation;

/* The elements that it makes at the higher degree. */
ElementKind EvaluatorKind(const Signals *signals);
/* After an error it must still be destroyed. */
PetscErrorCode EvaluatorCreate(const Network *network, const Partition *partition, const Signals *signals,
                               Evaluator *evaluator);
PetscErrorCode EvaluatorDestroy(Evaluator *evaluator);

/* One evaluation may stand in several lanes. */
PetscErrorCode EvaluatorApply(Evaluator *evaluator, Evaluation *const evaluations[LANES]);
/* Marks the cells that resolve worst what was last evaluated in the lanes that are asked for. */
void EvaluatorMark(Evaluator *evaluator, const bool asked[LANES], bool marked[]);
/* The distance from s to an eigenvalue that is much nearer than the step, by the secant of the determinant. */
PetscErrorCode EvaluatorDistance(Evaluator *evaluator, Complex s, double step, double *distance);
