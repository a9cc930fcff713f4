/* The user's problem behind SbpProblem. Every rank holds all of it, and nothing here is collective. */
#pragma once

#include <sbpspec.h>
#include <stdint.h>

#include "base/notes.h"
#include "input/expression.h"
#include "input/graph.h"
#include "model/network.h"

MPI_Comm ProblemComm(SbpProblem problem);
/* Of its options; NULL if it has none. */
const char *ProblemPrefix(SbpProblem problem);
/* From the last time that its network was built. */
const Notes *ProblemWarnings(SbpProblem problem);

/* The characteristic form, built on first use. It belongs to the problem and lasts until the problem changes. */
PetscErrorCode ProblemGetNetwork(SbpProblem problem, const Network **network);
/* The same, after NetworkFitEnergy(). */
PetscErrorCode ProblemGetNetworkWithEnergy(SbpProblem problem, const Network **network);
/* The same in the gauge of gauge.h, if that helps: for eigenvalues, though not for initial data. */
PetscErrorCode ProblemGetGaugedNetwork(SbpProblem problem, const Network **network);
/* How often that has been built: what points into the network is stale once this has changed. */
long ProblemBuildCount(SbpProblem problem);
/* The same problem cut as seldom as can be, for the caller to destroy before the problem changes. */
PetscErrorCode ProblemCreatePlainNetwork(SbpProblem problem, Network *network);

/* How the problem was given. */
typedef struct {
  const char *paper_case; /* "1a" ... "4b", or NULL if none was named */
  bool changed;           /* an option gives a part of that case another text or value */
  bool general;           /* not in the paper's 2 x 2 form */
  bool model;             /* in the model language */
  uint64_t profile_hash;  /* of the names and numbers in -profile; 0 without one */
  uint64_t edit_hash;     /* of the calls of SbpProblemSetParameter(); 0 without any */
  int break_count;        /* the profile's knots, for SeriesSource.breaks; some may lie outside (0, L) */
  const double *breaks;
} ProblemOrigin;
ProblemOrigin ProblemGetOrigin(SbpProblem problem);

/* Holds every expression of the problem: its formulas, and a model's forcing terms. */
Graph *ProblemGetGraph(SbpProblem problem);

/* A parameter is a constant of -define or of a model, or L, R0 or RL. Setting one changes all that depends on it. */
PetscErrorCode ProblemGetParameter(SbpProblem problem, const char *name, double *value);
PetscErrorCode ProblemSetParameter(SbpProblem problem, const char *name, double value);
/* Setting a parameter also cuts it loose from its definition. These two undo all of that. */
typedef struct {
  double value;
  bool pinned, changed;
} ParameterState;
PetscErrorCode ProblemSaveParameter(SbpProblem problem, const char *name, ParameterState *state);
PetscErrorCode ProblemRestoreParameter(SbpProblem problem, const char *name, const ParameterState *state);

/* The options that define the problem, a case's own values filled in, for reports and result files. */
typedef struct {
  const char *option; /* without the dash */
  const char *text;
} ProblemSetting;
PetscErrorCode ProblemGetSettings(SbpProblem problem, int *count, const ProblemSetting **settings);

/* Here and below, option is spelled with its dash, and messages name it. */

/* Compiles expressions in x and t, parted by semicolons. The caller checks their number and destroys the formula. */
PetscErrorCode ProblemCreateFormula(SbpProblem problem, const char *option, const char *text, Formula **formula);
/* The finite value of one expression in the problem's constants. */
PetscErrorCode ProblemEvaluate(SbpProblem problem, const char *option, const char *text, double *value);

/* Numeric options, which may be expressions in the problem's constants. An option that is absent leaves *value
 * alone; set may be NULL. */
PetscErrorCode ProblemOptionReal(SbpProblem problem, const char *option, double *value, bool *set);
PetscErrorCode ProblemOptionInt(SbpProblem problem, const char *option, PetscInt *value, bool *set);
/* A list parted by commas. *count is the room in values on entry, and the length on return: 0 if absent. */
PetscErrorCode ProblemOptionReals(SbpProblem problem, const char *option, double values[], int *count);
PetscErrorCode ProblemOptionInts(SbpProblem problem, const char *option, PetscInt values[], int *count);
