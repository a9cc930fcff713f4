/* What the libFuzzer harnesses share. A parser may accept its input or refuse it as bad; anything else is a finding. */
#pragma once

#include <sbpspec.h>
#include <stdint.h>

#include "base/base.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Starts PETSc the first time, and gives the input as a string for the caller to free(). */
static inline char *Begin(const uint8_t *data, size_t size)
{
  if (!PetscInitializeCalled) {
    if (PetscOptionsSetValue(NULL, "-no_signal_handler", NULL) || PetscInitializeNoArguments()) abort();
    if (PetscPushErrorHandler(PetscReturnErrorHandler, NULL)) abort();
  }
  return strndup((const char *)data, size);
}

static inline bool Accepted(PetscErrorCode error)
{
  if (error && error != PETSC_ERR_USER_INPUT) abort();
  return !error;
}

static inline void Require(bool ok)
{
  if (!ok) abort();
}
