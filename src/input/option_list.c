#include "input/option_list.h"

enum { MAX_PREFIX = MAX_OPTION_NAME / 2 }; /* which leaves room for any of our names */

/* PETSc copies a value into a buffer of fixed length, so the text itself is taken from the database. */
PetscErrorCode OptionText(const char *prefix, const char *name, const char **text)
{
  PetscBool given;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsFindPair(NULL, prefix, name, text, &given));
  CheckInput(!given || (*text && (*text)[strspn(*text, " \t")]), "-%s%s needs a value", prefix ? prefix : "", name + 1);
  if (!given) *text = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OptionsRead(MPI_Comm comm, const char *prefix, const char *title, int count, const OptionSpec specs[],
                           OptionValue values[])
{
  PetscFunctionBeginUser;
  PetscCall(PetscArrayzero(values, count));
  for (int i = 0; i < count; i++) {
    (void)snprintf(values[i].name, sizeof values[i].name, "-%s%s", prefix ? prefix : "", specs[i].name + 1);
    if (!specs[i].flag) PetscCall(OptionText(prefix, specs[i].name, &values[i].text));
  }
  PetscOptionsBegin(comm, prefix, title, NULL);
  for (int i = 0; i < count; i++) {
    char start[MAX_OPTION_NAME];
    PetscBool on = PETSC_FALSE, given;

    if (specs[i].flag) PetscCall(PetscOptionsBool(specs[i].name, specs[i].help, NULL, PETSC_FALSE, &on, &given));
    else PetscCall(PetscOptionsString(specs[i].name, specs[i].help, NULL, "", start, sizeof start, &given));
    values[i].given = given;
    values[i].on = on;
  }
  PetscOptionsEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OptionsPrefixSet(char **stored, const char *prefix)
{
  char *copy = NULL;

  PetscFunctionBeginUser;
  CheckInput(!prefix || (*prefix != '-' && strlen(prefix) < MAX_PREFIX),
             "an options prefix has no dash in front and fewer than %d characters, as in duct_", MAX_PREFIX);
  if (prefix && *prefix) PetscCall(PetscStrallocpy(prefix, &copy));
  PetscCall(PetscFree(*stored));
  *stored = copy;
  PetscFunctionReturn(PETSC_SUCCESS);
}
