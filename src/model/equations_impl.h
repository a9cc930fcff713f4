/* What is inside Equations; for equations*.c, linearize*.c, base*.c, by_parts.c, jumps.c and steady*.c. */
#pragma once

#include "input/program.h"
#include "input/statements.h"
#include "linalg/series.h"
#include "model/equations.h"

/* An expression, and its partial derivative in each atom that it holds. */
typedef struct {
  Span text;
  Node node;
  Nodes atoms, slopes;
} Expansion;

/* A Term whose numbers are yet to be found. */
typedef struct {
  Term term;
  Node atom, delay, factor;
} SymbolicTerm;

/* A condition, or the definition of an output or of an auxiliary scalar. */
typedef struct {
  Expansion form;
  int defines; /* that scalar, or -1 */
  int count;
  SymbolicTerm *terms;
  Program factors;
  /* Of one that defines the rate of an integral, by parts; else empty and NODE_ZERO. */
  Program ends; /* the factors of the fields at the ends */
  Node forcing; /* what the forcing of their equations adds */
} Relation;

/* The part of a coefficient by which it may jump unnoticed: more moves eigenvalues by over the default accuracy. */
static const double UNSEEN_JUMP = 1e-8;

enum { PANEL_TERMS = 16 };

/* Fields as Chebyshev series on panels. All zeros is none. */
typedef struct {
  int count;
  double *edges;
  Complex *coefficients; /* of T_j in field k on panel p, at (p m + k) PANEL_TERMS + j */
} Panels;

enum { PROGRAM_FORCE = MATRIX_ENERGY + 1, PROGRAM_COUNT };

/* The fields of one interval and their equations, which when linearized are
 *
 *   M U_t + K U_x + C U + g y + r = 0.
 *
 * The programs of A, B, G and F give M and then K, C, g or r. */
typedef struct {
  Equations *owner;
  const Domain *domain;
  int m, count;
  Expansion equations[MAX_WAVES];
  Node values[MAX_WAVES], slopes[MAX_WAVES]; /* the atoms U and U_x */
  Nodes sources;                             /* the atoms y */
  int source[MAX_SOURCES];                   /* and their scalars */
  Nodes weights;                             /* m for each integral */
  Nodes fluxes;                              /* what the equations differentiate in x, if it holds a field */
  Nodes flux_atoms;                          /* the scalars, point values and integrals in those */
  Nodes differentiated;                      /* the functions of x alone whose jumps the equations would lose */
  Program programs[PROGRAM_COUNT];
  Program flux_factors; /* of each flux, its slope in each of those atoms */
  Program base;         /* U and then U_x, as the model gives them */
  /* The rest changes with the parameters. */
  double from, to;
  Places breaks;
  Panels steady; /* if there are any, they take the place of base */
} Block;

struct Equations {
  Scope *scope;
  Graph *graph;
  Statements model;
  bool based;          /* the model has a base or is steady */
  bool complex_valued; /* an equation or a base holds the imaginary unit */
  Block *blocks;       /* one for each domain */
  int relation_count;
  Relation *relations; /* the model's conditions, then the definitions */
  int conditions;      /* of those, the model's own */
  Nodes auxiliaries;   /* the atom behind each auxiliary scalar; they follow the outputs */
  Node *bases;         /* of each symbol */
  bool solved;         /* the blocks and the scalars hold a steady state, from which the next search starts */
  Complex *scalars;    /* the base value of each of the model's scalars */
  Nodes atoms;         /* all scalars, point values and integrals, ascending */
  double time;         /* at which the integrals that depend on it were last taken */
  Program data;        /* the forcing of each condition; empty if there is none */
  Program energy;      /* the factor of each term */
  EnergyTerm *energy_terms;
};

static inline const Symbol *SymbolOfAtom(const Equations *equations, Node atom)
{
  return equations->scope->symbols[equations->graph->at[atom].index];
}

static inline double RealAt(const Equations *equations, Node node)
{
  return cimag(equations->graph->at[node].value) == 0 ? creal(equations->graph->at[node].value) : NAN;
}

/* Places on a block that are nearer to each other than this are one. */
static inline double Nearness(const Block *block)
{
  return SamePlace(&(Interval){.from = block->from, .to = block->to});
}

/* ---- Once, with symbols */

PetscErrorCode ExpansionCreate(Graph *graph, Span text, Node node, Expansion *form);
PetscErrorCode ExpansionClear(Expansion *form);
/* The slope in an atom; NODE_ZERO if the form does not hold it. */
Node ExpansionSlope(const Expansion *form, Node atom);
/* "u_x", "p(0.5-)", "z(t - 2)" or "an integral", with the parameters as they are. */
const char *AtomName(const Equations *equations, Node atom, char name[MAX_LABEL]);

/* Refuses what no choice of parameters could make a first-order system that does not change with time. */
PetscErrorCode CheckExpansion(Equations *equations, const Expansion *form);
PetscErrorCode CheckBlock(const Equations *equations, const Block *block);

/* The scalar that stands for an atom, which is added if need be. */
PetscErrorCode ScalarOfAtom(Equations *equations, Span text, Node atom, int *scalar);
PetscErrorCode AddRelation(Equations *equations, Span text, Node node, int defines);
PetscErrorCode RelationAddTerm(Relation *relation, SymbolicTerm term);
/* The part of a residual that drives the perturbation. */
Node ForcingOf(const Equations *equations, Node residual);
/* Whether an atom is an integral of rates that can be integrated by parts. */
bool AllowsByParts(const Equations *equations, Node atom);
/* Gives an auxiliary scalar to each such atom of a condition that needs it. */
PetscErrorCode SeparateIntegralRates(Equations *equations);
/* For the relation that defines such a scalar: adds to the fields' weights, and makes the rest of what the rates give.
 */
PetscErrorCode ExpandByParts(Equations *equations, Relation *relation, Node weights[]);
/* With a block, the program may read its fields. */
PetscErrorCode CompileFor(Equations *equations, Block *block, const Nodes *results, Program *program);
/* Fills a block's fluxes and what goes with them. */
PetscErrorCode FindFluxes(Equations *equations, Block *block);
/* Adds to the blocks' differentiated functions those in integrands. */
PetscErrorCode FindStepsInIntegrals(Equations *equations);
PetscErrorCode LinearizeEnergy(Equations *equations);
/* Makes the programs of the blocks and the terms of the relations. */
PetscErrorCode LinearizeAll(Equations *equations);

/* ---- For each choice of parameters, with numbers */

/* The constant integrals, the ends of the intervals, and their breaks. */
PetscErrorCode UpdateConstants(Equations *equations);
PetscErrorCode UpdateIntervals(Equations *equations);
/* The place of a point value, moved onto an end that it misses by round-off; and its side, which at an end is 0. */
double PlaceOfAtom(const Equations *equations, Node atom, int *side);

/* Where the base state is sampled for a point value. Inside the interval, one that names no side is the left limit. */
double SampledPlace(const Equations *equations, Node atom);
/* Whether the conditions mention both sides of a point, and so say what happens there. */
bool IsGoverned(const Block *block, double x);
/* Adds the places inside a block where a condition takes a limit from one side. */
PetscErrorCode AddSidedPoints(const Equations *equations, const Block *block, Places *places);
/* Whether any result of a program jumps at x. */
bool JumpsAt(const Block *block, const Program *program, double x);
/* Adds the end values that integration by parts leaves. */
PetscErrorCode AppendEndTerms(const Equations *equations, const Relation *relation, Condition *condition);
/* Adds the continuity of the fluxes wherever the factor of a scalar in one of them jumps. */
PetscErrorCode AddFluxConditions(Block *block, LinearSystem *system);
/* Warns of a jump that a derivative loses, and of a coefficient that is taken right on its jump. */
PetscErrorCode WarnOfJumps(Equations *equations, Notes *warnings);
/* U and then U_x of the base state. */
void BaseAt(const Block *block, double x, Complex values[]);
/* The load function of a block's programs. */
void LoadFields(void *context, double x);
/* Gives the scalars, or only the inputs, the base values that the model states. */
void LoadGivenScalars(Equations *equations, bool only_inputs);
/* Widen a range to hold the places where a program reads the table: at one x, or all along a block. */
void WidenTableRangeAt(const Program *program, double x, double range[2]);
void WidenTableRange(const Block *block, const Program *program, double range[2]);
/* A function on a block's interval, as its real and imaginary parts, with x counted from the left end. */
PetscErrorCode FitOnBlock(Block *block, Node node, double t, Series *series);
/* Sets the atoms to their base values: all but the integrals, or those too. */
void LoadPointsAndScalars(Equations *equations);
PetscErrorCode LoadAtoms(Equations *equations);
/* Takes again the integrals that depend on time, if a program reads any. */
PetscErrorCode LoadTime(Equations *equations, const Program *program, double t);

/* The panel that holds x, and there the polynomials T_j and their derivatives in x. */
int PanelOf(const Panels *panels, double x);
void PanelBasis(const Panels *panels, int panel, double x, double T[PANEL_TERMS], double slope[PANEL_TERMS]);
/* U and then U_x. */
void PanelsEval(const Panels *panels, int m, int panel, double x, Complex values[]);
PetscErrorCode PanelsClear(Panels *panels);
/* Replaces the base by a steady state. */
PetscErrorCode SteadySolve(Equations *equations, Notes *warnings);

/* Warns of a base that does not satisfy the equations, and refuses one about which they have no linearization. */
PetscErrorCode CheckBase(Equations *equations, Notes *warnings);

/* Why a factor may not be finite: " (h has no base, which makes it 0)", or nothing. */
const char *BaseHint(const Equations *equations, const Expansion *form, char hint[MAX_LABEL]);
/* The point value of U_x as terms in U, U_t and the sources, by the equations: factors has 2 m + sources entries. */
PetscErrorCode SlopeFromEquations(Block *block, Span text, int field, double x, Complex factors[]);
IntervalFunctions BlockFunctions(Block *block);
