/* Some nodes, compiled: the steps that bring their values up to date, each shared subexpression once. */
#pragma once

#include "input/graph.h"

typedef struct Interpolant Interpolant;

/* All zeros is an empty program, which may be cleared. */
typedef struct Program {
  Graph *graph;
  Nodes results, steps;
  Nodes atoms; /* those that it reads */
  /* If it reads fields: sets the values of their atoms at x. */
  void (*load)(void *context, double x);
  void *context;
  int patch_count;
  Interpolant *patches; /* around removable singularities */
} Program;

PetscErrorCode ProgramCompile(Graph *graph, int count, const Node results[], Program *program);
PetscErrorCode ProgramClear(Program *program);

/* Sets the values of the nodes, and nothing else. */
void ProgramStep(const Program *program, double x, double t);
/* Fills a value for each result. At a removable singularity in x or t it is the limit. */
void ProgramRun(const Program *program, double x, double t, Complex values[]);

/* An ascending list of places; all zeros is the empty list. */
typedef struct {
  int count;
  double *x;
} Places;

/* Keeps the order, and leaves out what is there already but for round-off. */
PetscErrorCode PlacesInsert(Places *places, double x);
PetscErrorCode PlacesClear(Places *places);
static inline bool NearlyEqual(double x, double y)
{
  return fabs(x - y) <= 8 * DBL_EPSILON * fmax(fabs(x), fabs(y)); /* as 0.1 + 0.2 is 0.3 */
}

/* Adds the places in (from, to) where a result may be less smooth, with the constants as they are: where a comparison,
 * abs(), min() or floor() of x switches; the knots of tables; and the centres of thin spikes. */
PetscErrorCode ProgramFindBreaks(const Program *program, double from, double to, Places *breaks);
/* Adds the places in [from, to] where a function of x alone vanishes or changes sign, as far as sampling finds them. */
PetscErrorCode FindZeros(Graph *graph, Node node, double from, double to, Places *zeros);
