/* Errors that their caller reports in its own way. */
#pragma once

#include "base/base.h"

enum { MAX_MESSAGE = 512 };

/* An error handler that prints nothing, and keeps the message in its context, a char[MAX_MESSAGE]. */
static inline PetscErrorCode KeepMessage(MPI_Comm comm, int line, const char *function, const char *file,
                                         PetscErrorCode code, PetscErrorType type, const char *message, void *context)
{
  (void)comm, (void)line, (void)function, (void)file;
  if (type == PETSC_ERROR_INITIAL) (void)snprintf(context, MAX_MESSAGE, "%s", message && *message ? message : "error");
  return code;
}
