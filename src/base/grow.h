/* Arrays that grow. */
#pragma once

#include "base/base.h"

/* Makes room for one more item in an array of count items that only this macro has allocated (NULL at first). */
#define Grow(array, count, item_bytes)                                                                                 \
  (((count) & ((count)-1)) ? PETSC_SUCCESS : PetscRealloc((item_bytes) * (size_t)PetscMax(2 * (count), 1), (array)))
