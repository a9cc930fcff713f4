#include "cli/allocation.h"

#include "base/memory.h"

#if defined(__GLIBC__)
#include <malloc.h>
#endif

static PetscErrorCode (*underlying)(size_t, PetscBool, int, const char[], const char[], void **);

/* The advice has to come before the first touch, and so before the clearing. */
static PetscErrorCode Allocate(size_t bytes, PetscBool clear, int line, const char function[], const char file[],
                               void **array)
{
  const PetscErrorCode failure = underlying(bytes, PETSC_FALSE, line, function, file, array);

  if (failure || !*array) return failure;
  MemoryAdviseHugePages(*array, bytes);
  if (clear) memset(*array, 0, bytes);
  return PETSC_SUCCESS;
}

void AllocationTune(void)
{
#if defined(__GLIBC__)
  (void)mallopt(M_MMAP_THRESHOLD, 16 << 20);
  (void)mallopt(M_TRIM_THRESHOLD, 64 << 20);
  (void)mallopt(M_TOP_PAD, 4 << 20);
#endif
  underlying = PetscTrMalloc;
  PetscTrMalloc = Allocate;
}
