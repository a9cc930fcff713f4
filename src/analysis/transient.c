/* The public object for the gain in time. */
#include "analysis/energy_check.h"
#include "analysis/optimal_state.h"
#include "analysis/peak.h"
#include "base/guard.h"
#include "base/memory.h"
#include "base/object.h"
#include "base/view.h"
#include "input/option_list.h"
#include "model/problem.h"

#define CheckSolved(transient)                                                                                         \
  PetscCheck((transient) && (transient)->solved, PETSC_COMM_SELF, PETSC_ERR_ORDER, "Call SbpTransientSolve() first")

enum { DEFAULT_TIMES = 41, MOST_TIMES = 100000 };
static const double DEFAULT_CROSSINGS = 2;

/* All zeros is none. */
typedef struct {
  double *times, *gains, *errors; /* from the time 0 on */
  int first, count;               /* of those that were asked for */
  Peak peak;
  OptimalState state;
  Notes warnings;
} TransientResult;

struct SbpTransientImpl {
  SbpProblem problem;
  char *prefix;
  Monitor monitor;
  double final;
  int count;
  bool keep_state, solved;
  TransientResult result;
};

static PetscErrorCode ResultClear(TransientResult *result)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree3(result->times, result->gains, result->errors));
  PetscCall(OptimalStateClear(&result->state));
  PetscCall(NotesClear(&result->warnings));
  *result = (TransientResult){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpTransientCreate(SbpProblem problem, SbpTransient *transient)
{
  PetscFunctionBeginUser;
  CheckGiven(problem);
  CheckGiven(transient);
  PetscCall(PetscNew(transient));
  **transient = (struct SbpTransientImpl){problem, .final = NAN, .count = DEFAULT_TIMES};
  PetscCall(SbpTransientSetOptionsPrefix(*transient, ProblemPrefix(problem)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpTransientDestroy(SbpTransient *transient)
{
  PetscFunctionBeginUser;
  if (!transient || !*transient) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ResultClear(&(*transient)->result));
  PetscCall(PetscFree((*transient)->prefix));
  PetscCall(PetscFree(*transient));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpTransientSetOptionsPrefix(SbpTransient transient, const char prefix[])
{
  PetscFunctionBeginUser;
  CheckGiven(transient);
  PetscCall(OptionsPrefixSet(&transient->prefix, prefix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetTimes(SbpTransient transient, const char *const names[2], double final, double count)
{
  PetscFunctionBeginUser;
  CheckInput(isnan(final) || (final > 0 && isfinite(final)),
             "%s %g: the range of times is empty or endless; give a positive time", names[0], final);
  CheckInput(count >= 1 && count <= MOST_TIMES && count == floor(count),
             "%s %g: it must be a whole number from 1 to %d", names[1], count, MOST_TIMES);
  transient->final = final;
  transient->count = (int)count;
  transient->solved = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpTransientSetTimes(SbpTransient transient, PetscReal final, PetscInt count)
{
  PetscFunctionBeginUser;
  CheckGiven(transient);
  CallGuarded(SetTimes(transient, (const char *[]){"the final time", "the count of times"}, final, (double)count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpTransientSetKeepState(SbpTransient transient, PetscBool keep)
{
  PetscFunctionBeginUser;
  CheckGiven(transient);
  transient->keep_state = keep;
  transient->solved = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpTransientSetMonitor(SbpTransient transient, SbpMonitor monitor, void *context)
{
  PetscFunctionBeginUser;
  CheckGiven(transient);
  transient->monitor = (Monitor){monitor, context};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadOptions(SbpTransient transient)
{
  enum { FINAL, COUNT, OPTIONS };
  static const OptionSpec specs[OPTIONS] = {[FINAL] = {"-ts_max_time", "The final time", false},
                                            [COUNT] = {"-snapshots", "How many times, from 0 to that", false}};
  double values[OPTIONS] = {transient->final, transient->count};
  OptionValue options[OPTIONS];

  PetscFunctionBeginUser;
  PetscCall(OptionsRead(ProblemComm(transient->problem), transient->prefix, "Options of the gain in time", OPTIONS,
                        specs, options));
  for (int k = 0; k < OPTIONS; k++)
    if (options[k].given) PetscCall(ProblemEvaluate(transient->problem, options[k].name, options[k].text, &values[k]));
  PetscCall(
      SetTimes(transient, (const char *[]){options[FINAL].name, options[COUNT].name}, values[FINAL], values[COUNT]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpTransientSetFromOptions(SbpTransient transient)
{
  PetscFunctionBeginUser;
  CheckGiven(transient);
  CallGuarded(ReadOptions(transient));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Conclude(TransientResult *result, bool *finite)
{
  int inexact = 0, missing = 0, infinite = 0, worst = result->first, top = result->first;

  PetscFunctionBeginUser;
  for (int k = result->first; k < result->first + result->count; k++) {
    if (result->gains[k] > result->gains[top]) top = k;
    if (result->errors[k] > result->errors[worst]) worst = k;
    inexact += result->errors[k] > TRANSIENT_ACCURACY;
    missing += isnan(result->gains[k]) != 0;
    infinite += isinf(result->gains[k]) != 0;
  }
  result->peak = (Peak){result->times[top], result->gains[top], result->errors[top]};
  *finite = missing + infinite == 0;
  if (inexact)
    PetscCall(NotesAdd(
        &result->warnings,
        "The accuracy %g is not reached at %d of the times. The largest estimate of the relative error is %.2g, at "
        "t = %.6g. Either the gain jumps near there, or waves that are too short to resolve may gain more.",
        TRANSIENT_ACCURACY, inexact, result->errors[worst], result->times[worst]));
  if (missing)
    PetscCall(NotesAdd(&result->warnings,
                       "There is no gain at %d of the times: the problem is too large or too stiff for "
                       "so long a time. Take a shorter one.",
                       missing));
  if (infinite)
    PetscCall(
        NotesAdd(&result->warnings, "The gain overflows at %d of the times, and is given as infinite.", infinite));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindState(SbpTransient transient, const Network *network, TimeGrid times, double bytes)
{
  TransientResult *result = &transient->result;
  const double peak = result->peak.gain;

  PetscFunctionBeginUser;
  if (isfinite(peak) && peak > 0)
    PetscCall(
        OptimalStateFind(network, result->peak.time, times.interval, peak, bytes, transient->monitor, &result->state));
  if (!result->state.found)
    PetscCall(NotesAdd(&result->warnings, "No optimal state is given, since the peak has no finite, positive gain that "
                                          "elements can reach."));
  else if (result->state.gain < (1 - TRANSIENT_ACCURACY) * peak)
    PetscCall(
        NotesAdd(&result->warnings,
                 "The optimal state that is given gains %.4g. Only shorter waves come nearer to the peak of %.4g.",
                 result->state.gain, peak));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(SbpTransient transient)
{
  const double most_bytes = 2e9; /* however much memory there is: time would run out */
  MPI_Comm comm = ProblemComm(transient->problem);
  TransientResult *result = &transient->result;
  const int last = PetscMax(transient->count - 1, 1);
  const Network *network;
  double bytes;
  bool real, finite;

  PetscFunctionBeginUser;
  PetscCall(ResultClear(result));
  PetscCall(ProblemGetNetworkWithEnergy(transient->problem, &network));
  PetscCall(EnergyInspect(network, &real, &result->warnings));
  PetscCall(MemoryPerRank(comm, &bytes));
  const double final = isnan(transient->final) ? DEFAULT_CROSSINGS * NetworkCrossingTime(network) : transient->final;
  const TimeGrid times = {final / last, last, last};

  bytes = fmin(bytes / 3, most_bytes);
  result->count = transient->count;
  result->first = last + 1 - transient->count;
  PetscCall(PetscMalloc3(last + 1, &result->times, last + 1, &result->gains, last + 1, &result->errors));
  for (int k = 0; k <= last; k++) result->times[k] = k < last ? final * k / last : final;
  PetscCall(FindAmplification(comm, network, times, bytes, transient->monitor, result->gains, result->errors,
                              &result->warnings));
  PetscCall(Conclude(result, &finite));
  if (finite && result->count > 1)
    PetscCall(
        PeakRefine(comm, network, times, result->gains, bytes, transient->monitor, &result->peak, &result->warnings));
  if (transient->keep_state) PetscCall(FindState(transient, network, times, bytes));
  PetscCall(MonitorTell(transient->monitor, "", 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpTransientSolve(SbpTransient transient)
{
  PetscFunctionBeginUser;
  CheckGiven(transient);
  transient->solved = false;
  CallGuarded(Solve(transient));
  transient->solved = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(SbpTransient transient, PetscViewer viewer)
{
  MPI_Comm comm = ProblemComm(transient->problem);
  const TransientResult *result = &transient->result;
  const int last = result->first + result->count - 1;
  double worst = 0;

  PetscFunctionBeginUser;
  for (int k = result->first; k <= last; k++) worst = fmax(worst, result->errors[k]);
  PetscCall(ViewItem(comm, viewer, "times", "%d from %g to %g", result->count, result->times[result->first],
                     result->times[last]));
  PetscCall(ViewItem(comm, viewer, "quantity",
                     "the gain: the largest |U(t)| / |U(0)| of the PDE, in the norm of the energy"));
  PetscCall(ViewItem(comm, viewer, "accuracy", "%g is the aim; the largest estimate of the relative error is %.1g",
                     TRANSIENT_ACCURACY, worst));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpTransientView(SbpTransient transient, PetscViewer viewer)
{
  PetscFunctionBeginUser;
  CheckSolved(transient);
  CallGuarded(View(transient, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpTransientGetGains(SbpTransient transient, PetscInt *count, const PetscReal *times[],
                                    const PetscReal *gains[], const PetscReal *errors[])
{
  PetscFunctionBeginUser;
  CheckSolved(transient);
  const TransientResult *result = &transient->result;

  Give(count, result->count);
  Give(times, result->times + result->first);
  Give(gains, result->gains + result->first);
  Give(errors, result->errors + result->first);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpTransientGetPeak(SbpTransient transient, PetscReal *time, PetscReal *gain, PetscReal *attained)
{
  PetscFunctionBeginUser;
  CheckSolved(transient);
  const TransientResult *result = &transient->result;

  Give(time, result->peak.time);
  Give(gain, result->peak.gain);
  Give(attained, result->state.found ? result->state.gain : NAN);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpTransientGetState(SbpTransient transient, PetscInt interval, PetscInt *points, const PetscReal *x[],
                                    const PetscComplex *fields[], const PetscComplex *scalars[])
{
  PetscFunctionBeginUser;
  CheckSolved(transient);
  const OptimalState *state = &transient->result.state;

  PetscCheck(state->found, PETSC_COMM_SELF, PETSC_ERR_ORDER,
             "There is no state; see SbpTransientSetKeepState() and the warnings");
  Give(scalars, state->scalars);
  if (!points && !x && !fields) PetscFunctionReturn(PETSC_SUCCESS); /* there may be no interval */
  CheckIndex(interval, state->count, "interval");
  Give(points, state->intervals[interval].points);
  Give(x, state->intervals[interval].x);
  Give(fields, state->intervals[interval].fields);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpTransientGetWarnings(SbpTransient transient, PetscInt *count, const char *const *texts[])
{
  PetscFunctionBeginUser;
  CheckSolved(transient);
  GiveNotes(&transient->result.warnings, count, texts);
  PetscFunctionReturn(PETSC_SUCCESS);
}
