/* How much memory a rank may use, from the machine, its control group and its resource limits. */
#include "base/memory.h"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

/* The number that a file starts with; infinity if there is none, which is how a control group says "max". */
static double NumberInFile(const char *path)
{
  char line[64], *end = line;
  double number = 0;
  FILE *file = fopen(path, "r");

  if (!file) return INFINITY;
  if (fgets(line, sizeof line, file)) number = strtod(line, &end);
  (void)fclose(file);
  return end > line ? number : INFINITY;
}

/* The least limit of a control group and its ancestors. Consumes group. */
static double GroupLimit(const char *root, char *group, const char *name)
{
  double limit = INFINITY;

  for (char *end = group + strcspn(group, "\n"); end; end = strrchr(group, '/')) {
    char path[2 * PETSC_MAX_PATH_LEN];

    *end = '\0';
    (void)snprintf(path, sizeof path, "%s%s/%s", root, group, name);
    limit = fmin(limit, NumberInFile(path));
  }
  return limit;
}

/* Batch systems and containers limit memory through Linux's control groups, of version 1 or 2. */
static double NodeMemory(void)
{
  const long pages = sysconf(_SC_PHYS_PAGES);
  double bytes = pages > 0 ? (double)pages * (double)sysconf(_SC_PAGESIZE) : INFINITY;
  char line[PETSC_MAX_PATH_LEN];
  FILE *file = fopen("/proc/self/cgroup", "r");

  if (!file) return bytes;
  while (fgets(line, sizeof line, file)) {
    char *old = strstr(line, ":memory:");

    if (old) bytes = fmin(bytes, GroupLimit("/sys/fs/cgroup/memory", old + 8, "memory.limit_in_bytes"));
    else if (strncmp(line, "0::", 3) == 0) bytes = fmin(bytes, GroupLimit("/sys/fs/cgroup", line + 3, "memory.max"));
  }
  (void)fclose(file);
  return bytes;
}

static double ProcessLimit(int resource)
{
  struct rlimit limit;

  return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY ? (double)limit.rlim_cur : INFINITY;
}

PetscErrorCode MemoryPerRank(MPI_Comm comm, double *bytes)
{
  MPI_Comm node;
  PetscMPIInt neighbours;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
  PetscCallMPI(MPI_Comm_size(node, &neighbours));
  PetscCallMPI(MPI_Comm_free(&node));
  *bytes = fmin(NodeMemory() / neighbours, fmin(ProcessLimit(RLIMIT_AS), ProcessLimit(RLIMIT_DATA)));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, bytes, 1, MPI_DOUBLE, MPI_MIN, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MemoryCheck(double needed, double available, const char *what, const char *advice)
{
  const double gib = 1024.0 * 1024 * 1024;

  PetscFunctionBeginUser;
  CheckInput(needed <= available, "%s needs about %.*f GiB of memory on a rank, which has %.2f GiB; %s", what,
             needed < 100 * gib ? 2 : 0, needed / gib, available / gib, advice);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The advice covers whole small pages, so that arrays side by side share the huge pages between them. */
void MemoryAdviseHugePages(void *array, size_t bytes)
{
#if defined(MADV_HUGEPAGE)
  if (bytes < ((size_t)1 << 20)) return;
  const size_t before = (uintptr_t)array % (size_t)sysconf(_SC_PAGESIZE);

  (void)madvise((char *)array - before, before + bytes, MADV_HUGEPAGE);
#else
  (void)array, (void)bytes;
#endif
}
