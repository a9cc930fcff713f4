/* What all files of the command share. Of the library, the command knows the public header alone. */
#pragma once

#include <complex.h>
#include <jansson.h>
#include <math.h>
#include <sbpspec.h>
#include <stdbool.h>

#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS 0
#endif

typedef double _Complex Complex;

/* Refuses bad input. The message is all that the user sees: it names the option or file, and the fix. */
#define CheckInput(ok, ...) PetscCheck(ok, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, __VA_ARGS__)

json_t *JsonReal(double value); /* null if it is not finite */
json_t *JsonPair(double first, double second);
json_t *JsonText(const char *text); /* null if NULL; bytes that are not UTF-8 are replaced */

/* Appends a sentence to a JSON array, unless it has it already. The format is printf's. */
PetscErrorCode JsonAddSentence(json_t *list, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* An option's text, owned by the options database; NULL if it is absent. Refuses an empty one. */
PetscErrorCode ArgumentText(const char *option, const char **text);
