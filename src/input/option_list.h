/* The options of an object, read under its prefix and listed by -help as PETSc's own are. */
#pragma once

#include "base/base.h"

enum { MAX_OPTION_NAME = 256 };

typedef struct {
  const char *name; /* with its dash, and without the prefix */
  const char *help;
  bool flag; /* it needs no value */
} OptionSpec;

typedef struct {
  char name[MAX_OPTION_NAME]; /* as the user spells it, with the prefix: for messages and ProblemOptionReal() */
  const char *text;           /* of any length, and owned by the options database; NULL if it is absent or a flag */
  bool given;
  bool on; /* of a flag */
} OptionValue;

/* Fills one value for each spec. Refuses an option without the value that it needs. prefix may be NULL. Collective. */
PetscErrorCode OptionsRead(MPI_Comm comm, const char *prefix, const char *title, int count, const OptionSpec specs[],
                           OptionValue values[]);

/* An option's text, of any length and owned by the options database; NULL if it is absent. Refuses an empty one. */
PetscErrorCode OptionText(const char *prefix, const char *name, const char **text);
/* Replaces *stored, which is NULL or from PetscMalloc(), by a copy. Refuses a prefix that PETSc would. */
PetscErrorCode OptionsPrefixSet(char **stored, const char *prefix);
