/* A linear problem in the user's own variables. The paper's form, -system_A, the library's callbacks and a model all
 * become one of these, and nothing after that asks which it was.
 *
 *   on each interval    U_t + A(x) U_x = B(x) U + G(x) y + F(x, t),   y some of the scalars
 *   each condition      sum of its terms = g(t)
 *
 * A term is a multiple of a point value, of an integral or of a scalar; perhaps of its rate, or at an earlier time.
 * The conditions are the boundary, jump and junction conditions and the scalars' equations, in any order. Matrices are
 * stored by rows. Nothing here is collective. */
#pragma once

#include "base/base.h"

enum {
  MAX_INTERVALS = 1000,
  MAX_SCALARS = 2000,
  MAX_SOURCES = 8,   /* scalars in the equations of one interval */
  MAX_INTEGRALS = 8, /* over one interval */
  MAX_CONTINUOUS = 3 * MAX_WAVES,
  MAX_LABEL = 128, /* room for a name or a place in a message */
};

static const double MAX_LENGTH = 1e100; /* or its inverse: the cube of a length must not overflow */

/* The functions of x that describe an interval with m fields. */
typedef enum {
  MATRIX_A,          /* m x m */
  MATRIX_B,          /* m x m */
  MATRIX_G,          /* m x sources */
  MATRIX_WEIGHTS,    /* integrals x m: integral k is that of (weights U)_k over the interval */
  MATRIX_CONTINUOUS, /* continuous x m: what the equations differentiate in x, as rows K of K U; they may repeat */
  MATRIX_ENERGY,     /* m x m and Hermitian: the energy density is U^H E U */
} Coefficient;

typedef struct {
  /* Fills one matrix, which arrives zeroed, at from <= x <= to. Entries may be infinite or NaN: the caller checks. */
  PetscErrorCode (*sample)(void *context, Coefficient which, double x, Complex entries[]);
  /* Names an entry for a message: "-system_A (row 2, column 1)". With row -1, the matrix: "-system_A". Optional. */
  void (*describe)(void *context, Coefficient which, int row, int column, char text[MAX_LABEL]);
  /* Fills F(x, t), which arrives zeroed. NULL where F vanishes. */
  PetscErrorCode (*force)(void *context, double x, double t, Complex F[]);
  void *context;
} IntervalFunctions;

typedef struct {
  int m;
  double from, to;
  char fields[MAX_WAVES][MAX_LABEL];
  IntervalFunctions functions;
  int sources, source[MAX_SOURCES]; /* the scalar behind each column of G */
  int integrals;
  int continuous;  /* rows of MATRIX_CONTINUOUS; with none, the part of U that moves is continuous */
  bool has_energy; /* MATRIX_ENERGY can be sampled; if not, it is the identity */
  int break_count; /* places where a coefficient may be less smooth, ascending; some may lie outside. Optional */
  double *breaks;  /* owned by the system */
  /* For messages, where the user gives each end its own conditions: "-bc_left", "-bc_right". Else NULL. */
  const char *end_names[2];
  bool characteristic; /* A is diagonal and ascending, and the waves are to be the fields themselves, unscaled */
} Interval;

typedef enum {
  SCALAR_UNKNOWN,   /* the user's */
  SCALAR_AUXILIARY, /* stands for a point value or the like inside a field's equation or the energy; never shown */
  SCALAR_INPUT,     /* its condition is "scalar = g(t)" */
  SCALAR_OUTPUT,    /* its condition defines it, and it stands in no other */
} ScalarRole;

typedef struct {
  char name[MAX_LABEL];
  ScalarRole role;
  int rate_of; /* an output is its own value plus the time derivative of this scalar; -1 if there is none */
} Scalar;

typedef enum { TERM_POINT, TERM_INTEGRAL, TERM_SCALAR } TermKind;

typedef struct {
  TermKind kind;
  int interval; /* of a point value or an integral */
  int index;    /* the field, the integral within its interval, or the scalar */
  int side;     /* of a point value inside the interval: -1 or +1 for a limit, or 0 where the user names none */
  double x;     /* of a point value */
  Complex factor;
  bool rate;    /* the time derivative */
  double delay; /* >= 0 */
} Term;

typedef struct {
  int count;
  Term *terms;
  /* It only defines an auxiliary scalar or an output, and so does not say what happens at a point whose two sides it
   * mentions. */
  bool defines;
  bool implied;          /* by the equations, and not stated by the user */
  bool by_parts;         /* the fields' equations have been put into it, so no source may be added to them */
  char label[MAX_LABEL]; /* for messages and reports: "duct.model:12: u(0) = 0", "-bc_left: row 1" */
} Condition;

/* The energy has the term conj(scalar row) factor (scalar column). */
typedef struct {
  int row, column;
  Complex factor;
} EnergyTerm;

/* All zeros is the empty system. */
typedef struct {
  int interval_count, scalar_count, condition_count, energy_count;
  Interval *intervals;
  Scalar *scalars;
  Condition *conditions;
  bool has_energy; /* if not, each SCALAR_UNKNOWN counts with its squared modulus */
  EnergyTerm *energy;
  /* Fills g(t), one value for each condition, which arrives zeroed. NULL where g vanishes. */
  PetscErrorCode (*data)(void *context, double t, Complex g[]);
  void *context;
} LinearSystem;

/* The paper's form, whose waves are its fields. */
static inline bool IsPaperForm(const LinearSystem *system)
{
  return system->interval_count > 0 && system->intervals[0].characteristic;
}

/* Each end of the one interval has its own conditions, as with -bc_left and -bc_right. */
static inline bool HasNamedEnds(const LinearSystem *system)
{
  return system->interval_count > 0 && system->intervals[0].end_names[0];
}

/* Places nearer to each other than this are one: they differ by the round-off in a formula for them. */
static inline double SamePlace(const Interval *interval)
{
  const double round_off = 64 * DBL_EPSILON;

  return round_off * fmax(fabs(interval->from), fabs(interval->to));
}

/* For a condition in the making, whose terms the caller frees. */
PetscErrorCode ConditionAppend(Condition *condition, Term term);

/* Each copies what it is given, but for contexts and end_names, and refuses what is past a limit. */
PetscErrorCode LinearSystemAddInterval(LinearSystem *system, const Interval *interval);
PetscErrorCode LinearSystemAddScalar(LinearSystem *system, const char *name, ScalarRole role);
PetscErrorCode LinearSystemAddCondition(LinearSystem *system, const Condition *condition);
PetscErrorCode LinearSystemAddEnergy(LinearSystem *system, EnergyTerm term);
/* Moves the rates in the condition that defines an output to a new scalar, its rate_of. The junction cannot give the
 * rate of a wave that leaves, but whoever reports the output can. */
PetscErrorCode LinearSystemSeparateRates(LinearSystem *system, int condition, int output);
/* Refuses a term that is not finite, lies outside its interval or has a negative delay. */
PetscErrorCode LinearSystemCheck(const LinearSystem *system);
PetscErrorCode LinearSystemClear(LinearSystem *system);
