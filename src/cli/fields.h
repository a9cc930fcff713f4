/* Arrays as an HDF5 file. */
#pragma once

#include "cli/files.h"

enum { FIELD_MAX_DIMENSIONS = 4 };

typedef struct {
  char name[64];
  int dimensions;
  size_t shape[FIELD_MAX_DIMENSIONS];
  bool is_complex;
  const void *values;
} Field;

/* The bytes of the file, for the caller to PetscFree(). Not collective. */
PetscErrorCode FieldsEncode(int count, const Field fields[], Content *content);
