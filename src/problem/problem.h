/* The user's problem behind SbpProblem. Every rank holds all of it, and nothing here is collective. */
#pragma once

#include <sbpspec.h>

#include "base/notes.h"
#include "problem/waves.h"

MPI_Comm ProblemComm(SbpProblem problem);

/* The characteristic form, built on first use. It belongs to the problem and lasts until the problem changes. */
PetscErrorCode ProblemGetWaves(SbpProblem problem, const Waves **waves);

/* A parameter is a constant of -define, or L, R0 or RL. Setting one changes all that depends on it. */
PetscErrorCode ProblemGetParameter(SbpProblem problem, const char *name, double *value);
PetscErrorCode ProblemSetParameter(SbpProblem problem, const char *name, double value);

/* The options that define the problem, a case's own values filled in, for reports and result files. */
typedef struct {
  const char *option; /* without the dash */
  const char *text;
} ProblemSetting;
PetscErrorCode ProblemGetSettings(SbpProblem problem, int *count, const ProblemSetting **settings);

/* Numeric options, which may be expressions in the problem's constants. An option that is absent leaves *value
 * alone; set may be NULL. */
PetscErrorCode ProblemOptionReal(SbpProblem problem, const char *option, double *value, bool *set);
PetscErrorCode ProblemOptionInt(SbpProblem problem, const char *option, PetscInt *value, bool *set);
/* A list parted by commas. *count is the room in values on entry, and the length on return: 0 if absent. */
PetscErrorCode ProblemOptionReals(SbpProblem problem, const char *option, double values[], int *count);
PetscErrorCode ProblemOptionInts(SbpProblem problem, const char *option, PetscInt values[], int *count);
