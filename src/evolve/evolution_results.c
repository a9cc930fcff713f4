/* What an SbpEvolution tells of its run: its getters and its warnings. */
#include "base/guard.h"
#include "base/object.h"
#include "eigen/discrete_abscissa.h"
#include "evolve/audit.h"
#include "evolve/evolution.h"
#include "evolve/resolution.h"
#include "stability/stability.h"

static const double UNDER_RESOLVED = 0.03;   /* the grid oscillation of a wave with about seven points to its length */
static const double LOST = 0.5;              /* a relative error at which nothing of the solution is left */
static const double AGREEING = 0.01;         /* the relative difference of two growth rates that needs no remark */
static const double TRANSIENT_CROSSINGS = 8; /* a run with fewer shows mostly transients */

#define CheckSetUp(evolution)                                                                                          \
  PetscCheck((evolution) && (evolution)->set_up, PETSC_COMM_SELF, PETSC_ERR_ORDER, "Solve or view the evolution first")
#define CheckStarted(evolution)                                                                                        \
  PetscCheck((evolution) && (evolution)->outcome.history.count > 0, PETSC_COMM_SELF, PETSC_ERR_ORDER,                  \
             "Call SbpEvolutionSolve() first")

static PetscErrorCode WarnOfLastState(SbpEvolution evolution)
{
  const double *end = HistoryEnd(&evolution->outcome.history);
  const char *symptom = NULL;

  PetscFunctionBeginUser;
  if (evolution->outcome.grid_oscillation > UNDER_RESOLVED)
    symptom = "the solution varies from one grid point to the next";
  if (end[RECORD_RELATIVE_ERROR] > LOST) symptom = "the error is as large as the exact solution";
  if (end[RECORD_ENERGY] < 0)
    PetscCall(NotesAdd(&evolution->warnings, "At the end the model's energy is negative, so it is no norm."));
  else if (end[RECORD_ENERGY] < LEAST_ENERGY)
    PetscCall(
        NotesAdd(&evolution->warnings, "At the end the solution is zero, or so small that its energy underflows."));
  else if (symptom)
    PetscCall(NotesAdd(&evolution->warnings,
                       "By the end %s, so the energy and the fitted rate may be the scheme's and not the PDE's. "
                       "Compare a run with a larger -N%s.",
                       symptom, evolution->scheme.dissipation < 1 ? ", or with -dissipation 1" : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EvolutionWarn(SbpEvolution evolution)
{
  const Data *data = &evolution->data;
  const Outcome *outcome = &evolution->outcome;
  Notes *warnings = &evolution->warnings;
  const Network *network;

  PetscFunctionBeginUser;
  if (*data->flaw) PetscCall(NotesAdd(warnings, "%s, so no error is reported; %s.", data->flaw, FlawAdvice(data)));
  PetscCall(WarnOfIncompatibility(data, warnings));
  PetscCall(WarnOfExtrapolation(evolution->problem, data, warnings));
  PetscCall(WarnOfCoarseGrid(data, &evolution->scheme, warnings));
  if (outcome->method.risky && !*outcome->stop)
    PetscCall(NotesAdd(warnings, "The fixed step %g may be too long to be stable. Shorten -ts_dt, or leave it out.",
                       outcome->method.step));
  if (outcome->method.first_order && !isnan(outcome->method.step))
    PetscCall(NotesAdd(warnings,
                       "-ts_type %s is of first order, and damps or amplifies waves by itself, so the energy and the "
                       "fitted rate may be its own. Compare a run with a shorter -ts_dt, or with another method.",
                       outcome->method.name));
  if (outcome->shortened && evolution->ts.step > 0 && !isnan(outcome->method.step))
    PetscCall(NotesAdd(warnings,
                       "The fixed step %g would skip features of the forcing, so it was shortened at those times. It "
                       "may also be too long for the waves that they send out: compare a run without -ts_dt.",
                       outcome->method.step));
  PetscCall(WarnOfLastState(evolution));
  PetscCall(ProblemGetNetwork(evolution->problem, &network));
  PetscCall(WarnOfDiscreteAbscissa(network, &evolution->scheme, &evolution->stability->verdict, -INFINITY, warnings));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpEvolutionGetOrigin(SbpEvolution evolution, SbpData which, const char *origin[])
{
  const char *const origins[] = {
      [DATA_ZERO] = "zero", [DATA_PULSE] = "pulse", [DATA_GIVEN] = "given", [DATA_IMPLIED] = "derived"};
  const char *const kinds[] = {
      [SOLUTION_CHARACTERISTICS] = "laplace", [SOLUTION_MANUFACTURED] = "manufactured", [SOLUTION_STATED] = "given"};

  PetscFunctionBeginUser;
  CheckSetUp(evolution);
  CheckIndex((int)which, DATA_KINDS, "kind of data");
  const Data *data = &evolution->data;
  const DataOrigin parts[DATA_KINDS] = {[SBP_INITIAL] = data->initial,
                                        [SBP_SOURCE] = data->source,
                                        [SBP_BOUNDARY_DATA] = data->boundary,
                                        [SBP_HISTORY] = data->settings->texts[SBP_HISTORY] ? DATA_GIVEN : data->initial,
                                        [SBP_INPUT] = data->settings->texts[SBP_INPUT] ? DATA_GIVEN : DATA_ZERO};

  if (which == SBP_EXACT) Give(origin, data->solved ? kinds[data->kind] : evolution->stand_in);
  else Give(origin, origins[parts[which]]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpEvolutionGetTimes(SbpEvolution evolution, PetscReal *start, PetscReal *final)
{
  PetscFunctionBeginUser;
  CheckSetUp(evolution);
  Give(start, evolution->data.start);
  Give(final, evolution->data.final);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpEvolutionGetScheme(SbpEvolution evolution, PetscInt *p, PetscInt *N, PetscReal *dissipation)
{
  PetscFunctionBeginUser;
  CheckSetUp(evolution);
  Give(p, evolution->scheme.p);
  Give(N, evolution->scheme.N);
  Give(dissipation, evolution->scheme.dissipation);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpEvolutionGetMethod(SbpEvolution evolution, const char *method[], PetscReal *rtol, PetscBool *real)
{
  PetscFunctionBeginUser;
  CheckSetUp(evolution);
  Give(method, evolution->method.name);
  Give(rtol, evolution->method.rtol);
  Give(real, (PetscBool)evolution->data.network.real);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpEvolutionGetTable(SbpEvolution evolution, PetscInt *rows, PetscInt *columns,
                                    const char *const *names[], const PetscReal *values[])
{
  PetscFunctionBeginUser;
  CheckStarted(evolution);
  Give(rows, evolution->outcome.history.count);
  Give(columns, evolution->outcome.history.width);
  Give(names, (const char *const *)evolution->columns);
  Give(values, evolution->outcome.history.values);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpEvolutionGetOutcome(SbpEvolution evolution, PetscInt *steps, PetscBool *complete, const char *stop[],
                                      const char *advice[])
{
  PetscFunctionBeginUser;
  CheckStarted(evolution);
  const Outcome *outcome = &evolution->outcome;
  const bool as_asked = !*outcome->stop || (outcome->ran_out && isnan(evolution->settings.final));

  Give(steps, outcome->steps);
  Give(complete, (PetscBool)(evolution->solved && as_asked));
  Give(stop, *outcome->stop ? outcome->stop : NULL);
  Give(advice, outcome->advice);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The rates agree if they do so beside themselves or beside the rate of crossings. Beyond some crossings, a period of
 * the leading mode tells how long transients last. */
static const char *Caveat(SbpEvolution evolution, double fitted, double to)
{
  const Data *data = &evolution->data;
  const Verdict *verdict = &evolution->stability->verdict;
  const double period = verdict->frequency != 0 ? 2 * PETSC_PI / fabs(verdict->frequency) : 0;
  const double time = fmax(data->scales.crossing, period);

  if (!evolution->solved || *evolution->outcome.stop) return NULL;
  if (DataForced(data)) return "it includes the forcing, so to compare it with the PDE's give -initial alone";
  if (verdict->growth_rate == -INFINITY) return NULL;
  if (fabs(fitted - verdict->growth_rate) <= AGREEING * fmax(fabs(fitted), 1 / time)) return NULL;
  if (isinf(verdict->frequency) && fitted < verdict->growth_rate)
    return "the PDE's rate is approached only at high frequency, which smooth data hardly excite";
  if (to - data->start < TRANSIENT_CROSSINGS * time) return "a run this short shows transients, so raise -ts_max_time";
  return fitted < verdict->growth_rate ? "the leading mode has not taken over, so raise -ts_max_time" : NULL;
}

PetscErrorCode SbpEvolutionGetFit(SbpEvolution evolution, PetscReal *growth_rate, PetscReal *from, PetscReal *to,
                                  const char *caveat[])
{
  double first, last;

  PetscFunctionBeginUser;
  CheckStarted(evolution);
  const Guard guard = GuardBegin();
  const double fitted = HistoryFitGrowth(&evolution->outcome.history, &first, &last);

  Give(caveat, Caveat(evolution, fitted, last));
  GuardEnd(&guard);
  Give(growth_rate, fitted);
  Give(from, first);
  Give(to, last);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpEvolutionGetStability(SbpEvolution evolution, SbpStability *stability)
{
  PetscFunctionBeginUser;
  CheckGiven(evolution);
  Give(stability, evolution->stability);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpEvolutionGetSnapshot(SbpEvolution evolution, PetscInt interval, PetscInt *points,
                                       const PetscReal *x[], const PetscComplex *fields[], const PetscComplex *exact[],
                                       const PetscComplex *scalars[])
{
  PetscInt row = 0, count = 0, before = 0;

  PetscFunctionBeginUser;
  PetscCheck(evolution && evolution->snapshot, PETSC_COMM_SELF, PETSC_ERR_ORDER,
             "A snapshot is at hand only within the function given to SbpEvolutionSetSnapshots()");
  const Snapshot *snapshot = evolution->snapshot;

  Give(scalars, snapshot->scalars);
  if (!points && !x && !fields && !exact) PetscFunctionReturn(PETSC_SUCCESS);
  CheckIndex(interval, evolution->data.network.system->interval_count, "interval");
  for (int i = 0; i <= interval; i++) {
    before += count;
    MeshInterval(snapshot->mesh, i, &row, &count, NULL);
  }
  Give(points, count);
  Give(x, snapshot->x ? snapshot->x + before : NULL);
  Give(fields, snapshot->fields ? snapshot->fields + row : NULL);
  Give(exact, snapshot->exact ? snapshot->exact + row : NULL);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpEvolutionGetWarnings(SbpEvolution evolution, PetscInt *count, const char *const *texts[])
{
  PetscFunctionBeginUser;
  CheckGiven(evolution);
  GiveNotes(&evolution->warnings, count, texts);
  PetscFunctionReturn(PETSC_SUCCESS);
}
