/* Our lines in -log_view. */
#pragma once

#include "base/base.h"

/* PETSc finds an event again by its name, so that we keep no state. End it by PetscLogEventEnd(). */
static inline PetscErrorCode EventBegin(const char *name, PetscLogEvent *event)
{
  PetscFunctionBeginUser;
  PetscCall(PetscLogEventRegister(name, PETSC_OBJECT_CLASSID, event));
  PetscCall(PetscLogEventBegin(*event, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
