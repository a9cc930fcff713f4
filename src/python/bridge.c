/* What the Python package cannot do through ctypes, because it takes the types and macros of PETSc and MPI: starting
 * them, communicators, catching errors, and text from a viewer. Like the command, it is a client of the public header.
 */
#include <sbpspec.h>
#include <slepcsys.h>
#include <stdbool.h>
#include <unistd.h>

#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS 0
#endif

/* NULL unless the BLAS is OpenBLAS. */
extern void openblas_set_num_threads(int count) __attribute__((weak));
extern int openblas_get_num_threads(void) __attribute__((weak));

typedef struct {
  int index_bytes, bool_bytes, complex_scalars;
  int out_of_memory, bad_input[8], bad_file[3]; /* error codes; bad input is ours, or an option that PETSc refuses */
  const char *version;
} Build;

SBP_EXTERN const Build SbpPythonBuild;
const Build SbpPythonBuild = {.index_bytes = sizeof(PetscInt),
                              .bool_bytes = sizeof(PetscBool),
                              .complex_scalars = PetscDefined(USE_COMPLEX),
                              .out_of_memory = PETSC_ERR_MEM,
                              .bad_input = {PETSC_ERR_USER_INPUT, PETSC_ERR_USER, PETSC_ERR_SUP, PETSC_ERR_ARG_WRONG,
                                            PETSC_ERR_ARG_OUTOFRANGE, PETSC_ERR_ARG_INCOMP, PETSC_ERR_ARG_UNKNOWN_TYPE,
                                            PETSC_ERR_MISSING_FACTOR},
                              .bad_file = {PETSC_ERR_FILE_OPEN, PETSC_ERR_FILE_READ, PETSC_ERR_FILE_WRITE},
                              .version = SBPSPEC_VERSION};

static pid_t starter; /* a forked copy of the process must not end MPI */
static bool owns_mpi, owns_petsc;

/* The package makes one call at a time. */
static struct {
  MPI_Comm comm;
  PetscOptions options;
  int blas_threads; /* the host's; 0 if they were left alone */
  char message[2048];
} call;

/* A rank that fails does not wait for the others, so that the launcher ends them. Under a call that Ctrl-C has left
 * running, no library may free its memory. */
static void Finish(int status, void *context)
{
  int ended, size;

  (void)context;
  if (call.options) {
    (void)fflush(NULL);
    _Exit(status);
  }
  if (getpid() != starter || MPI_Finalized(&ended) || ended) return;
  if (MPI_Comm_size(MPI_COMM_WORLD, &size) || (status != 0 && size > 1)) return;
  if (owns_petsc && !PetscFinalizeCalled) (void)SlepcFinalize();
  if (owns_mpi) (void)MPI_Finalize();
}

#if !defined(__GLIBC__)
static void FinishAsSuccess(void)
{
  if (!call.options) Finish(0, NULL);
}
#endif

/* Starts whichever of MPI, PETSc and SLEPc the host has not, and ends those after the interpreter, which leaves them to
 * mpi4py and petsc4py until then. With alone, PETSc starts without the other ranks. Python keeps its signals. */
SBP_EXTERN PetscErrorCode SbpPythonStart(int alone)
{
  static char program[] = "sbpspec", keep_signals[] = "-no_signal_handler", *words[] = {program, keep_signals, NULL};
  char **argv = words;
  int argc = 2, started, provided;

  if (MPI_Initialized(&started)) return PETSC_ERR_MPI;
  if (!started && MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &provided)) return PETSC_ERR_MPI;
  starter = getpid();
  owns_mpi = !started;
  owns_petsc = !PetscInitializeCalled;
  if (owns_petsc && alone) PETSC_COMM_WORLD = MPI_COMM_SELF;
#if defined(__GLIBC__)
  (void)on_exit(Finish, NULL);
#else
  (void)atexit(FinishAsSuccess);
#endif
  return SlepcInitialize(&argc, &argv, NULL, NULL);
}

/* False once the host has ended MPI or PETSc, after which either would abort. */
SBP_EXTERN int SbpPythonIsUsable(void)
{
  int ended;

  return !MPI_Finalized(&ended) && !ended && !PetscFinalizeCalled;
}

static PetscErrorCode Record(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                             PetscErrorType type, const char *message, void *context)
{
  (void)comm, (void)line, (void)function, (void)file, (void)context;
  if (type != PETSC_ERROR_INITIAL) return code;
  if (!message || strlen(message) < 2) (void)PetscErrorMessage(code, &message, NULL);
  (void)snprintf(call.message, sizeof call.message, "%s", message ? message : "failure");
  return code;
}

/* Of the last error. */
SBP_EXTERN const char *SbpPythonMessage(void)
{
  return call.message;
}

enum { ALL_RANKS = -1, THIS_RANK = -2 }; /* any other communicator is given by its Fortran handle */

SBP_EXTERN int SbpPythonSelect(int handle, int *rank, int *size)
{
  call.comm = handle == ALL_RANKS ? MPI_COMM_WORLD : handle == THIS_RANK ? MPI_COMM_SELF : MPI_Comm_f2c(handle);
  return MPI_Comm_rank(call.comm, rank) || MPI_Comm_size(call.comm, size);
}

/* Until SbpPythonEnd(), errors are recorded, the options are empty and our own, and the BLAS has one thread. */
SBP_EXTERN PetscErrorCode SbpPythonBegin(void)
{
  PetscFunctionBeginUser;
  PetscCall(PetscPushErrorHandler(Record, NULL));
  PetscCall(PetscOptionsCreate(&call.options));
  PetscCall(PetscOptionsPush(call.options));
  const bool chosen = getenv("OPENBLAS_NUM_THREADS") || getenv("OMP_NUM_THREADS");

  call.blas_threads = openblas_get_num_threads && !chosen ? openblas_get_num_threads() : 0;
  if (call.blas_threads > 1) openblas_set_num_threads(1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

SBP_EXTERN PetscErrorCode SbpPythonEnd(void)
{
  PetscFunctionBeginUser;
  if (call.blas_threads > 1) openblas_set_num_threads(call.blas_threads);
  PetscCall(PetscOptionsPop());
  PetscCall(PetscOptionsDestroy(&call.options));
  PetscCall(PetscPopErrorHandler());
  PetscFunctionReturn(PETSC_SUCCESS);
}

SBP_EXTERN PetscErrorCode SbpPythonCreateProblem(SbpProblem *problem)
{
  return SbpProblemCreate(call.comm, problem);
}

/* From rank 0, in pieces that an int can count. */
SBP_EXTERN PetscErrorCode SbpPythonBroadcast(char bytes[], size_t length)
{
  PetscFunctionBeginUser;
  for (size_t done = 0; done < length; done += INT_MAX)
    PetscCallMPI(MPI_Bcast(bytes + done, (int)PetscMin(length - done, (size_t)INT_MAX), MPI_BYTE, 0, call.comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

SBP_EXTERN PetscErrorCode SbpPythonAllEqual(int value, int *equal)
{
  int range[2] = {value, -value};

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, range, 2, MPI_INT, MPI_MAX, call.comm));
  *equal = range[0] == -range[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* SbpProblemView() of a problem on one rank, for the caller to free(). */
SBP_EXTERN PetscErrorCode SbpPythonDescribe(SbpProblem problem, char *text[])
{
  PetscViewer viewer;
  size_t length;

  PetscFunctionBeginUser;
  FILE *stream = open_memstream(text, &length);

  PetscCheck(stream, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  PetscCall(PetscViewerASCIIOpenWithFILE(PETSC_COMM_SELF, stream, &viewer));
  const PetscErrorCode error = SbpProblemView(problem, viewer);

  PetscCall(PetscViewerDestroy(&viewer));
  (void)fclose(stream);
  if (error) free(*text);
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
