/* The eigenproblem T(s, p) (U, y) = 0 in the user's own variables, held so that it outlasts a change of parameters.
 *
 *   on each stretch   s U + A U_x - B U - G y = 0
 *   at each cut       the user's conditions, or else the continuity of what the equations differentiate
 *   each condition    a rate is the factor s, and a delay the factor exp(-s tau)
 *
 * The networks of two values of p may differ in cuts, bases and scales. T is smooth in p, once each stretch between
 * cuts is mapped to a fixed interval. Nothing here is collective. */
#pragma once

#include "model/pieces.h"
#include "model/problem.h"

/* A part of a segment on which the coefficients are smooth, also for parameters nearby. */
typedef struct {
  const Segment *segment;
  double from, to;                      /* in the user's x */
  bool cut;                             /* it continues the one before */
  bool mentioned;                       /* the user's conditions say what happens at that cut */
  int first_jump, jumps;                /* else these rows of continuity do */
  int kept[MAX_WAVES];                  /* the row of MATRIX_CONTINUOUS behind each */
  int spent, spent_rows[2 * MAX_WAVES]; /* the rows that a jump in the components of zero speed takes up */
} SmoothStretch;

/* T at one value of the parameters. */
typedef struct {
  LinearSystem system; /* its functions must not be called */
  Pieces pieces;
  double *ends;  /* two for each stretch */
  Complex *jump; /* for each row of continuity, JUMP_WIDTH apart: the m factors of U on the left, then on the right */
  bool real;
} Pencil;

enum { JUMP_WIDTH = 2 * MAX_WAVES };

typedef struct {
  Network network; /* its waves are the unknowns of the discretization, since they are well scaled */
  int count, jumps;
  SmoothStretch *stretches;
  Pencil pencil;
  double rate; /* the inverse of a typical crossing time */
} AdjointProblem;

/* Of the problem as it is. The result must not be moved. The caller destroys it, after an error too. */
PetscErrorCode AdjointProblemCreate(SbpProblem problem, AdjointProblem *base);
PetscErrorCode AdjointProblemDestroy(AdjointProblem *base);

/* Of the problem as it is, on the stretches of a base with other parameters. *mapped is false if the cuts do not
 * correspond. The caller destroys it, after an error too. */
PetscErrorCode PencilCreate(SbpProblem problem, const AdjointProblem *base, Pencil *pencil, bool *mapped);
PetscErrorCode PencilDestroy(Pencil *pencil);

/* The piece that holds stretch k at a fraction of its length, and the x within that piece. */
const Piece *PencilLocate(const AdjointProblem *base, const Pencil *pencil, int k, double fraction, double *x);
/* The stretch in which a point value is taken. *fraction is exactly 0 or 1 at its ends. */
int PencilFindPoint(const AdjointProblem *base, const Pencil *pencil, const Term *term, double *fraction);

/* Whether the conditions mention both sides of a place within reach of x. Returns how many such places there are, but
 * at most 2, and gives one. */
int FindMentions(const LinearSystem *system, int interval, double x, double reach, double *place);
/* Chooses the rows of continuity at the start of stretch k. */
void ChooseJumpRows(AdjointProblem *base, int k);
/* Fills them in for a pencil, whose network is given. */
void FillJumpRows(const AdjointProblem *base, const Network *network, int k, Pencil *pencil);

/* V or its inverse at the user's x. */
void BasisAt(const Segment *segment, bool inverse, double x, Complex V[]);
/* The segment that holds x. */
const Segment *SegmentAt(const Network *network, int interval, double x);

/* The user's x at a fraction of a stretch. */
static inline double StretchPlace(const SmoothStretch *stretch, double fraction)
{
  return stretch->from + fraction * (stretch->to - stretch->from);
}

/* The same, but kept clear of its ends, where a formula may jump. */
double StretchInnerPlace(const AdjointProblem *base, int k, double fraction);

static inline const Interval *StretchInterval(const AdjointProblem *base, int k)
{
  return &base->pencil.system.intervals[base->stretches[k].segment->interval];
}

/* What a term's rate and delay make of its factor. */
static inline Complex TermFactor(const Term *term, Complex s)
{
  return term->factor == 0 ? 0 : term->factor * (term->rate ? s : 1) * cexp(-s * term->delay);
}
