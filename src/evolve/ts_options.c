#include "evolve/ts_options.h"

#include <strings.h>

#include "input/option_list.h"

static bool IsAmong(const char *word, const char *const words[])
{
  while (*words && strcasecmp(word, *words) != 0) words++;
  return *words != NULL;
}

static PetscErrorCode ReadLimits(TsOptions *options)
{
  const char *const names[] = {"-ts_atol", "-ts_rtol", "-ts_adapt_dt_min", "-ts_adapt_dt_max", "-ts_max_steps"};
  bool *const own[] = {&options->own_atol, &options->own_rtol, &options->own_least, &options->own_most,
                       &options->own_max_steps};
  const char *text;

  PetscFunctionBeginUser;
  for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
    PetscCall(OptionText(options->prefix, names[i], &text));
    *own[i] = text != NULL;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TsOptionsRead(const char *prefix, TsOptions *options)
{
  const char *const explicit_types[] = {TSRK, TSSSP, TSEULER, NULL};
  const char *const implicit_types[] = {TSCN, TSBEULER, TSTHETA, TSALPHA, TSBDF, TSROSW, TSARKIMEX, NULL};
  const char *const landings[] = {"matchstep", "stepover", NULL};
  const char *type, *tableau, *matrix, *landing, *start = prefix ? prefix : "";

  PetscFunctionBeginUser;
  *options = (TsOptions){.read = true, .prefix = prefix};
  PetscCall(OptionText(prefix, "-ts_type", &type));
  PetscCall(OptionText(prefix, "-ts_rk_type", &tableau));
  PetscCall(OptionText(prefix, "-mat_type", &matrix));
  PetscCall(OptionText(prefix, "-ts_exact_final_time", &landing));
  CheckInput(!matrix || strcmp(matrix, MATAIJ) == 0 || strcmp(matrix, MATSHELL) == 0,
             "-%smat_type %s: use shell, the matrix-free stencil and the default, or aij, the assembled matrix", start,
             matrix);
  CheckInput(!landing || IsAmong(landing, landings),
             "-%sts_exact_final_time %s would spoil the accuracy; leave it out, and the last step lands on the final "
             "time",
             start, landing);
  options->own_method = tableau || (type && strcmp(type, TSRK) != 0);
  options->implicit = type && IsAmong(type, implicit_types);
  CheckInput(
      !type || options->implicit || IsAmong(type, explicit_types),
      "-%sts_type %s does not suit this problem; use rk, ssp or euler, or the implicit cn, beuler, theta, alpha, "
      "bdf, rosw or arkimex",
      start, type);
  options->assembled = options->implicit || (matrix && strcmp(matrix, MATAIJ) == 0);
  PetscCall(PetscStrncpy(options->type, type ? type : "", sizeof options->type));
  PetscCall(ReadLimits(options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The times may be expressions, which PETSc cannot read; and each of the step's two names is unknown or deprecated in
 * some version of it. name has no dash. */
static PetscErrorCode CopyOption(const char *prefix, const char *name, const char *value, PetscOptions copy)
{
  const char *const ours[] = {"ts_max_time", "ts_init_time", "ts_dt", "ts_time_step", NULL};
  const size_t length = prefix ? strlen(prefix) : 0;
  char dashed[2 * MAX_OPTION_NAME];

  PetscFunctionBeginUser;
  if (length > 0 && strncasecmp(name, prefix, length) != 0) PetscFunctionReturn(PETSC_SUCCESS);
  (void)snprintf(dashed, sizeof dashed, "-%s", name);
  if (!IsAmong(name + length, ours)) PetscCall(PetscOptionsSetValue(copy, dashed, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* To look an option up marks it as used, so that is done only for those that are used already. */
static PetscErrorCode CopyUsedOptions(const char *prefix, PetscOptions copy)
{
  char *all, *rest;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetAll(NULL, &all));
  for (char *word = strtok_r(all, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
    PetscBool used = PETSC_FALSE;
    const char *value;

    if (word[0] == '-') PetscCall(PetscOptionsUsed(NULL, word + 1, &used));
    if (!used) continue;
    PetscCall(PetscOptionsFindPair(NULL, NULL, word, &value, &used));
    PetscCall(CopyOption(prefix, word + 1, value, copy));
  }
  PetscCall(PetscFree(all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MarkIfUsed(PetscOptions copy, const char *name)
{
  char dashed[2 * MAX_OPTION_NAME];
  PetscBool used;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsUsed(copy, name, &used));
  (void)snprintf(dashed, sizeof dashed, "-%s", name);
  if (used) PetscCall(PetscOptionsHasName(NULL, NULL, dashed, &used));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The TS reads a copy of the database. What it has used there then counts as used in the user's own. */
PetscErrorCode TsOptionsApply(const TsOptions *options, TS ts)
{
  char **names, **values;
  PetscOptions copy;
  PetscInt unused;

  PetscFunctionBeginUser;
  if (!options->read) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TSSetOptionsPrefix(ts, options->prefix));
  PetscCall(PetscOptionsCreate(&copy));
  PetscCall(CopyUsedOptions(options->prefix, copy));
  PetscCall(PetscOptionsLeftGet(NULL, &unused, &names, &values));
  for (PetscInt i = 0; i < unused; i++) PetscCall(CopyOption(options->prefix, names[i], values[i], copy));
  PetscCall(PetscOptionsPush(copy));
  const PetscErrorCode error = TSSetFromOptions(ts);
  PetscCall(PetscOptionsPop());
  for (PetscInt i = 0; i < unused; i++) PetscCall(MarkIfUsed(copy, names[i]));
  PetscCall(PetscOptionsLeftRestore(NULL, &unused, &names, &values));
  PetscCall(PetscOptionsDestroy(&copy));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
