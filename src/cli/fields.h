/* Arrays as an HDF5 file. */
#pragma once

#include "cli/files.h"

enum { FIELD_MAX_DIMENSIONS = 3, FIELD_MAX_NAME = 160 };

typedef struct {
  char name[FIELD_MAX_NAME]; /* with a slash after the name of a group */
  int dimensions;
  size_t shape[FIELD_MAX_DIMENSIONS];
  bool is_complex;
  const void *values;
  /* Complex values that are scattered are given thus instead: those with first index i start at rows[i][offset], and
   * are stride apart. A row that is NULL is written as NaN. */
  const Complex *const *rows;
  size_t offset, stride;
} Field;

/* The bytes of the file, for the caller to PetscFree(). Not collective. */
PetscErrorCode FieldsEncode(int count, const Field fields[], Content *content);
