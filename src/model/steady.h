/* The steady equations of a model, by Chebyshev collocation on panels; for steady*.c only.
 *
 * On a panel each field is a polynomial with PANEL_TERMS terms, and each equation holds at one point fewer. That leaves
 * one number free for each field, which continuity and the conditions fix (rectangular collocation: Driscoll and Hale,
 * IMA J. Numer. Anal. 36, 2016). A field that is never differentiated has one term fewer. */
#pragma once

#include "model/equations_impl.h"

/* An expression and its slopes, compiled in that order. */
typedef struct {
  Expansion form;
  Program program;
  Complex *values; /* room for its results */
  Block *block;    /* where its fields live, or NULL */
} Residual;

typedef struct {
  int row, column;
  Complex value;
} JacobianEntry;

typedef struct {
  Equations *equations;
  int residual_count;
  Residual *residuals;      /* block by block the equations and what is continuous; the conditions; the integrands */
  int *first_residual;      /* of each block, and then of the conditions */
  Nodes integrals;          /* those that hold unknowns: each is an unknown too */
  Panels *guesses;          /* of each block: where Newton's method first started */
  Places *cuts;             /* of each block: where the fields may jump */
  unsigned *differentiated; /* of each block: its fields whose slope an equation holds, as bits */
  int *first_column;        /* of each block's coefficients, then of the scalars, of the integrals, and their end */
  /* What CollocationAssemble() fills. */
  int rows, entry_count;
  Complex *values;
  const Residual **origins; /* of each row */
  JacobianEntry *entries;   /* they may repeat, and then add up */
  bool with_jacobian;
} Collocation;

PetscErrorCode CollocationCreate(Equations *equations, Collocation *collocation);
PetscErrorCode CollocationClear(Collocation *collocation);
/* Numbers the unknowns for the panels as they are, and returns their count. */
int CollocationNumber(Collocation *collocation);
/* Where an unknown is kept, and a number for the field, scalar or integral that it belongs to, which is below
 * CollocationOwners(). */
Complex *CollocationUnknown(const Collocation *collocation, int column, int *owner);
int CollocationOwners(const Collocation *collocation);
/* Unknowns are scaled by groups: the terms of one field on one panel are one, and each other unknown is its own. */
int CollocationGroup(const Collocation *collocation, int column);
PetscErrorCode CollocationAssemble(Collocation *collocation, bool with_jacobian);

/* Fills a size for each column, and the round-off that each group may hold, from the Jacobian as last assembled. */
PetscErrorCode CollocationScale(const Collocation *collocation, int columns, double scale[], double noise[]);

/* What Newton's method has come to. */
typedef struct {
  bool finite; /* the equations were, at the start */
  bool converged, unique;
  Span worst;    /* the equation with the largest residual */
  double *noise; /* of each group; for the caller to free */
} NewtonResult;

/* Improves the state in place. */
PetscErrorCode NewtonSolve(Collocation *collocation, NewtonResult *result);
