/* PETSc has no list of its options, and reads many only deep in a solve. So an option is taken as real if PETSc read
 * it on starting, or if a throw-away solver reads it, or if it is among the names or in one of the families below. */
#include "cli/spelling.h"

#include <ctype.h>
#include <petscts.h>
#include <slepceps.h>
#include <strings.h>

#include "cli/failure.h"
#include "cli/options.h"

enum { MAX_COMPARED = 64 };

/* Those that are read late or only by some types of solver, and those common enough to suggest. */
static const char names[] =
    "-eps_ncv -eps_mpd -eps_tol -eps_max_it -eps_type -eps_monitor -eps_monitor_all -eps_monitor_conv -eps_view "
    "-eps_view_pre -eps_view_values -eps_view_vectors -eps_view_mat0 -eps_view_mat1 -eps_converged_reason "
    "-eps_error_absolute -eps_error_relative -eps_error_backward -eps_true_residual -eps_two_sided -eps_harmonic "
    "-eps_largest_real -eps_largest_magnitude -eps_smallest_magnitude -eps_target_magnitude -eps_balance "
    "-eps_krylovschur_restart -eps_krylovschur_locking -st_type -st_shift -st_view -st_matmode -st_cayley_antishift "
    "-st_ksp_type -st_ksp_rtol -st_ksp_atol -st_ksp_divtol -st_ksp_view -st_pc_type -st_pc_factor_mat_solver_type "
    "-rg_type -rg_view -bv_type -bv_view -bv_orthog_type -bv_orthog_refine -bv_vecs_vmip -bv_reproducible_random "
    "-ds_view -ds_view_mat -ds_method -ds_parallel -ds_block_size -ts_type -ts_rk_type -ts_rtol "
    "-ts_atol -ts_max_steps -ts_adapt_type -ts_adapt_monitor -ts_adapt_dt_min -ts_adapt_dt_max -ts_monitor -ts_view "
    "-ts_view_pre -ts_view_solution -ts_converged_reason -ts_exact_final_time -ts_save_trajectory -ts_fd_color "
    "-ts_use_splitrhsfunction -mat_view -mat_type -log_view -log_summary -malloc_debug -malloc_dump -malloc_view "
    "-malloc_info -malloc_test -memory_view -objects_dump -options_left -options_view -options_monitor -info "
    "-citations -skip_petscrc -get_total_flops -mpidump -checkfunctionlist -nox -nox_warning -x_virtual -display "
    "-on_error_abort -start_in_debugger -stop_for_debugger -no_signal_handler -fp_trap -use_gpu_aware_mpi ";

/* Any name that starts so may be real. */
static const char families[] =
    "-eps_arnoldi_ -eps_arpack_ -eps_blopex_ -eps_ciss_ -eps_evsl_ -eps_feast_ -eps_gd_ -eps_jd_ -eps_krylovschur_ "
    "-eps_lanczos_ -eps_lobpcg_ -eps_lyapii_ -eps_power_ -eps_primme_ -eps_rqcg_ -eps_trlan_ -st_ksp_ -st_pc_ -st_mat_ "
    "-st_sub_ -st_mg_ -st_redundant_ -st_telescope_ -st_fieldsplit_ -st_filter_ -rg_ellipse_ -rg_polygon_ -rg_ring_ "
    "-ds_nep_ -ts_adapt_ -ts_adjoint_ -ts_alpha_ -ts_arkimex_ -ts_basicsymplectic_ -ts_bdf_ -ts_convergence_ "
    "-ts_dirk_ -ts_discgrad_ -ts_dmswarm_ -ts_eimex_ -ts_event_ -ts_gl_ -ts_glee_ -ts_irk_ -ts_mimex_ -ts_monitor_ "
    "-ts_mprk_ -ts_pseudo_ -ts_rhs_ -ts_rk_ -ts_rosw_ -ts_ssp_ -ts_sundials_ -ts_theta_ -ts_trajectory_ -snes_ -npc_ "
    "-ksp_ -pc_ -sub_ -mg_ -fieldsplit_ -redundant_ -mat_ -matstash_ -matmatmult_ -matptap_ -vec_ -vecscatter_ "
    "-vecstash_ -is_ -sf_ -dm_ -draw_ -viewer_ -random_ -log_ -malloc_ -options_ -on_error_ -error_output_ -debugger_ "
    "-check_ -build_ -device_ -petsc_ -petscpartitioner_ -prefix_ -mpi_ -omp_ -blas_ -splitreduction_ -steady_snes_ "
    "-steady_ksp_ -steady_pc_ -steady_mat_ ";

static const char *NextWord(const char *list)
{
  return strchr(list, ' ') + 1;
}

static size_t WordLength(const char *list)
{
  return strcspn(list, " ");
}

/* Does a word of the list start with the first length characters of name? With length 0: is it a start of name? */
static bool Lists(const char *list, const char *name, size_t length)
{
  for (; *list; list = NextWord(list))
    if (strncasecmp(list, name, length ? length : WordLength(list)) == 0) return true;
  return false;
}

bool SpellingIsPetsc(const char *name)
{
  const char *underscore = strchr(name, '_');
  const size_t length = underscore ? (size_t)(underscore - name) + 1 : 0;

  return Lists(names, name, length) || Lists(families, name, length);
}

/* The edits (insert, delete, replace, or swap neighbours) that lead from a to the first word of b (Damerau,
 * Commun. ACM 7, 1964). The library has its own, which is not public. */
static int EditDistance(const char *a, const char *b)
{
  const int m = (int)strnlen(a, MAX_COMPARED), n = (int)PetscMin(WordLength(b), MAX_COMPARED);
  int d[MAX_COMPARED + 1][MAX_COMPARED + 1];

  for (int i = 0; i <= m; i++) d[i][0] = i;
  for (int j = 0; j <= n; j++) d[0][j] = j;
  for (int i = 1; i <= m; i++)
    for (int j = 1; j <= n; j++) {
      const int replace = d[i - 1][j - 1] + (strncasecmp(&a[i - 1], &b[j - 1], 1) != 0);
      const bool swapped = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];

      d[i][j] = PetscMin(replace, PetscMin(d[i - 1][j], d[i][j - 1]) + 1);
      if (swapped) d[i][j] = PetscMin(d[i][j], d[i - 2][j - 2] + 1);
    }
  return d[m][n];
}

typedef struct {
  char name[MAX_COMPARED];
  double distance;
} Nearest;

/* One name that is part of the other, as -nev is of -eps_nev, counts as a little more than one edit. */
static void Consider(const char *name, const char *candidate, Nearest *nearest)
{
  static const double PART_OF = 1.5;
  enum { SHORTEST_PART = 4, SHORTEST_KNOWN_PART = 5 }; /* with the dash; shorter ones are parts of many by chance */
  Nearest next = {.distance = EditDistance(name, candidate)};

  (void)snprintf(next.name, sizeof next.name, "%.*s", (int)WordLength(candidate), candidate);
  if ((strlen(name) >= SHORTEST_PART && strstr(next.name, name + 1)) ||
      (strlen(next.name) >= SHORTEST_KNOWN_PART && strstr(name, next.name + 1)))
    next.distance = fmin(next.distance, PART_OF);
  if (next.distance < nearest->distance) *nearest = next;
}

static PetscErrorCode CheckName(const char *name)
{
  Nearest nearest = {.distance = INFINITY};

  PetscFunctionBeginUser;
  for (const Option *option = own_options; option->help; option++)
    if (option->name) Consider(name, option->name, &nearest);
  for (const char *known = names; *known; known = NextWord(known)) Consider(name, known, &nearest);
  /* Within a family, one edit away from a common name is a slip, unless it leads to another family. */
  const bool slip = nearest.distance == 1 && strncasecmp(name, nearest.name, strrchr(name, '_') ? 4 : 1) == 0 &&
                    !Lists("-ts_irk_ ", name, 0);
  CheckInput(nearest.distance == 0 || (Lists(families, name, 0) && !slip),
             "unknown option %s; did you mean %s? -help lists the options", name, nearest.name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Rehearse(MPI_Comm comm, PetscOptions options)
{
  Mat M; /* some choices look at the operator */
  EPS eps;
  TS ts;

  PetscFunctionBeginUser;
  PetscCall(MatCreateConstantDiagonal(comm, 1, 1, PETSC_DECIDE, PETSC_DECIDE, 1, &M));
  PetscCall(EPSCreate(comm, &eps));
  PetscCall(EPSSetOperators(eps, M, NULL));
  PetscCall(TSCreate(comm, &ts));
  PetscCall(TSSetType(ts, TSRK));
  PetscCall(PetscOptionsPush(options));
  PetscErrorCode error = EPSSetFromOptions(eps);
  if (!error) error = TSSetFromOptions(ts);
  PetscCall(PetscOptionsPop());
  PetscCall(error);
  PetscCall(EPSDestroy(&eps));
  PetscCall(TSDestroy(&ts));
  PetscCall(MatDestroy(&M));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's message seldom names the option. It is the one whose removal ends the failure. */
static PetscErrorCode RefuseBadValue(const Arguments *arguments, PetscOptions options)
{
  char reason[512];

  PetscFunctionBeginUser;
  for (const Argument *argument = arguments->list;; argument++) {
    CheckInput(argument < arguments->list + arguments->count, "%s", reason);
    PetscCall(PetscStrncpy(reason, FailureMessage(), sizeof reason));
    PetscCall(PetscOptionsClearValue(options, argument->name));
    CheckInput(Rehearse(arguments->comm, options), "%s %s: %s", argument->name, argument->value ? argument->value : "",
               reason);
  }
}

PetscErrorCode SpellingCheck(const Arguments *arguments)
{
  const Argument *doubtful[MAX_ARGUMENTS];
  PetscOptions options; /* a copy, so that the real options are not marked as read */
  PetscBool used;
  int count = 0;

  PetscFunctionBeginUser;
  for (int i = 0; i < arguments->count; i++) {
    PetscCall(PetscOptionsUsed(NULL, arguments->list[i].name + 1, &used));
    if (!used && !OptionFind(arguments->list[i].name)) doubtful[count++] = &arguments->list[i];
  }
  if (count == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscOptionsCreate(&options));
  for (int i = 0; i < count; i++) PetscCall(PetscOptionsSetValue(options, doubtful[i]->name, doubtful[i]->value));
  if (Rehearse(arguments->comm, options)) PetscCall(RefuseBadValue(arguments, options));
  for (int i = 0; i < count; i++) {
    PetscCall(PetscOptionsUsed(options, doubtful[i]->name + 1, &used));
    if (!used) PetscCall(CheckName(doubtful[i]->name));
  }
  PetscCall(PetscOptionsDestroy(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SpellingWarnOfUnused(const Arguments *arguments)
{
  static const char read_at_exit[] =
      "-log_ -malloc_ -memory_ -objects_ -options_ -citations -skip_ -get_ -mpi -nox -x_ "
      "-check -display ";
  int used[MAX_ARGUMENTS];

  PetscFunctionBeginUser;
  for (int i = 0; i < arguments->count; i++) {
    const char *name = arguments->list[i].name;
    PetscBool read;

    PetscCall(PetscOptionsUsed(NULL, name + 1, &read));
    used[i] = read || OptionFind(name) || Lists(read_at_exit, name, 0);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, used, arguments->count, MPI_INT, MPI_LOR, arguments->comm));
  for (int i = 0; i < arguments->count; i++)
    if (!used[i])
      PetscCall(PetscFPrintf(arguments->comm, PETSC_STDERR, "sbpspec: warning: nothing in this run read %s\n",
                             arguments->list[i].name));
  PetscFunctionReturn(PETSC_SUCCESS);
}
