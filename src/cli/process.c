#include "cli/process.h"

#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

#include "cli/common.h"

#if defined(__GLIBC__)
#include <malloc.h>
#endif

/* NULL unless the BLAS is OpenBLAS. */
extern void openblas_set_num_threads(int count) __attribute__((weak));

static bool OnOneMachine(void)
{
  const char *all = getenv("OMPI_COMM_WORLD_SIZE"), *here = getenv("OMPI_COMM_WORLD_LOCAL_SIZE");

  if (all) return here && strcmp(all, here) == 0;
  return !getenv("PMIX_RANK") && !getenv("PMI_RANK") && !getenv("SLURM_PROCID") && !getenv("ALPS_APP_PE");
}

/* Without a daemon all lone processes share one folder, and one that ends removes it under one that starts. */
static void ChooseSessionFolder(void)
{
  const char *base = getenv("OMPI_MCA_orte_tmpdir_base");
  char folder[PETSC_MAX_PATH_LEN];

  if (!base) base = getenv("TMPDIR");
  (void)snprintf(folder, sizeof folder, "%s/ompi.sbpspec.%ld.%ld", base && *base ? base : "/tmp", (long)getuid(),
                 (long)getpid());
  (void)setenv("OMPI_MCA_orte_top_session_dir", folder, 0);
}

void ProcessPrepare(void)
{
  if (openblas_set_num_threads && !getenv("OPENBLAS_NUM_THREADS") && !getenv("OMP_NUM_THREADS"))
    openblas_set_num_threads(1);
  if (!OnOneMachine()) return;
  /* Open MPI spends longer on a daemon for a lone process than the main job takes. */
  (void)setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  if (getenv("OMPI_COMM_WORLD_SIZE")) return;
  ChooseSessionFolder();
  /* A lone process uses no network card, and the search for devices can be a third of its start. */
  (void)setenv("HWLOC_COMPONENTS", "-pci,-linuxio", 0);
}

static PetscErrorCode (*underlying)(size_t, PetscBool, int, const char[], const char[], void **);

/* The advice has to come before the first touch, and so before the clearing. It is lost on less than half a huge page.
 */
static PetscErrorCode Allocate(size_t bytes, PetscBool clear, int line, const char function[], const char file[],
                               void **array)
{
  const PetscErrorCode failure = underlying(bytes, PETSC_FALSE, line, function, file, array);

  if (failure || !*array) return failure;
#if defined(MADV_HUGEPAGE)
  if (bytes >= (size_t)1 << 20) {
    char *page = (char *)*array - (uintptr_t)*array % (size_t)sysconf(_SC_PAGESIZE);

    (void)madvise(page, (size_t)((char *)*array + bytes - page), MADV_HUGEPAGE);
  }
#endif
  if (clear) memset(*array, 0, bytes);
  return PETSC_SUCCESS;
}

void ProcessTuneAllocation(void)
{
#if defined(__GLIBC__)
  /* The heap holds a long vector, keeps what a slice frees, and grows by a couple of huge pages. */
  enum { LARGEST_IN_HEAP = 16 << 20, MOST_KEPT = 64 << 20, GROWTH = 4 << 20 };

  (void)mallopt(M_MMAP_THRESHOLD, LARGEST_IN_HEAP);
  (void)mallopt(M_TRIM_THRESHOLD, MOST_KEPT);
  (void)mallopt(M_TOP_PAD, GROWTH);
#endif
  underlying = PetscTrMalloc;
  PetscTrMalloc = Allocate;
}
