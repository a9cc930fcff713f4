/* A check that a call refuses its input, and with which words. */
#pragma once

#include "check.h"

enum { REFUSAL_LENGTH = 1024 };

static inline PetscErrorCode KeepRefusal(MPI_Comm comm, int line, const char *function, const char *file,
                                         PetscErrorCode code, PetscErrorType type, const char *message, void *kept)
{
  (void)comm, (void)line, (void)function, (void)file;
  if (type == PETSC_ERROR_INITIAL) (void)snprintf(kept, REFUSAL_LENGTH, "%s", message);
  return code;
}

#define ExpectRefusal(call, words)                                                                                     \
  do {                                                                                                                 \
    char said[REFUSAL_LENGTH] = "";                                                                                    \
    PetscCall(PetscPushErrorHandler(KeepRefusal, said));                                                               \
    const PetscErrorCode refusal = (call);                                                                             \
    PetscCall(PetscPopErrorHandler());                                                                                 \
    Expect(refusal == PETSC_ERR_USER_INPUT && strstr(said, words), "expected '%s', but got '%s'", words, said);        \
  } while (0)
