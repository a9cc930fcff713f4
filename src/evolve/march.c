/* Runs the time integrator and watches it: keeps the history, takes snapshots, and stops a run that overflows or whose
 * steps collapse. */
#include "evolve/march.h"

#include "base/memory.h"
#include "evolve/resolution.h"
#include "sbp/ports.h"

enum { PACE_STEPS = 4096 };                         /* over which the pace of a run is measured */
static const double MOST_STEPS = 2e9;               /* a run that would need more is hopeless */
static const double OVERFLOWING = DATA_LIMIT / 1e3; /* a size from which the next step may overflow */
static const char STAGE[] = "time stepping";

typedef struct {
  const Data *data;
  const MarchRequest *request;
  Outcome *outcome;
  Stepper stepper;
  Observer observer;
  Vec rate;           /* W_t, if an output needs it */
  double t;           /* after the last step */
  double size;        /* of the waves then, and of those that the states cause */
  bool valid;         /* W is still worth keeping */
  double pace_from;   /* t when the pace was last measured */
  PetscInt snapshots; /* taken so far */
} Run;

static void Stop(Run *run, const char *reason, const char *advice)
{
  (void)snprintf(run->outcome->stop, sizeof run->outcome->stop, "%s at t = %.6g", reason, run->t);
  run->outcome->advice = advice;
}

static bool Stopped(const Run *run)
{
  return run->outcome->stop[0] != '\0';
}

/* Returns the least x where they are not finite; infinity if there is none. */
static double FillInitialData(const Run *run, double array[])
{
  const Data *data = run->data;
  const Operator *op = run->stepper.op;
  Complex w[MAX_WAVES];
  double bad = INFINITY;

  for (const Patch *patch = op->patches; patch < op->patches + op->patch_count; patch++)
    for (PetscInt i = patch->first; i < patch->last; i++) {
      const double x = GridPoint(patch->grid, i);

      DataInitial(data, (int)(patch->grid - op->mesh.grids), x, data->start, w);
      if (!(Largest(patch->m, w) < DATA_LIMIT)) bad = fmin(bad, patch->grid->segment->from + x);
      for (int k = 0; k < patch->m; k++) StoreUnknown(array, run->stepper.parts, PatchRow(patch, i) + k, w[k]);
    }
  const Complex *ports = op->states > 0 ? DataInitialPorts(data) + data->network.ports : NULL;

  for (int k = 0; ports && k < op->states; k++)
    StoreUnknown(array, run->stepper.parts, op->rows - op->states + k, ports[StatePort(&data->network, k)]);
  return bad;
}

static PetscErrorCode SetInitialData(Run *run)
{
  PetscScalar *array;

  PetscFunctionBeginUser;
  PetscCall(VecZeroEntries(run->stepper.W));
  PetscCall(VecGetArray(run->stepper.W, &array));
  double bad = FillInitialData(run, (double *)array);
  PetscCall(VecRestoreArray(run->stepper.W, &array));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &bad, 1, MPI_DOUBLE, MPI_MIN, run->stepper.op->comm));
  CheckInput(isinf(bad), "%s is not finite, or exceeds %g, at x = %g", run->data->settings->options[SBP_INITIAL],
             DATA_LIMIT, bad);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeRecord(Run *run)
{
  History *history = &run->outcome->history;
  const double step = fmin(1 / run->stepper.radius, DataDuration(run->data) / (2 * DIFFERENCE_NODES));
  const PetscScalar *w, *w_t = NULL;

  PetscFunctionBeginUser;
  if (history->count > 0 && HistoryEnd(history)[RECORD_T] == run->t) PetscFunctionReturn(PETSC_SUCCESS);
  if (run->rate) PetscCall(StepperRate(&run->stepper, run->t, run->stepper.W, run->rate));
  if (run->rate) PetscCall(VecGetArrayRead(run->rate, &w_t));
  PetscCall(VecGetArrayRead(run->stepper.W, &w));
  PetscCall(ObserveRecord(&run->observer, run->t, (const double *)w,
                          run->rate ? &(Rates){(const double *)w_t, step} : NULL, HistoryAppend(history)));
  if (run->rate) PetscCall(VecRestoreArrayRead(run->rate, &w_t));
  PetscCall(VecRestoreArrayRead(run->stepper.W, &w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeSnapshot(Run *run)
{
  const PetscScalar *w;

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(run->stepper.W, &w));
  PetscCall(ObserveSnapshot(&run->observer, run->t, (const double *)w));
  PetscCall(VecRestoreArrayRead(run->stepper.W, &w));
  PetscCall(run->request->take(run->request->context, run->snapshots++, run->t, &run->observer.snapshot));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* This rank's share of the square of the size; and of the squares of the states, which may overflow alone. */
static void SumSquares(const Run *run, const double w[], double *size, double *states)
{
  const Operator *op = run->stepper.op;
  const double *gain = run->data->scales.gain + StatePort(op->network, 0);
  const ptrdiff_t waves = op->rows - op->states;
  double squares = 0;

  for (ptrdiff_t n = 0; n < waves * run->stepper.parts; n++) squares += w[n] * w[n];
  *size = squares / (double)op->mesh.wave_rows;
  *states = 0;
  for (int k = 0; k < op->states; k++) {
    const Complex z = LoadUnknown(w, run->stepper.parts, waves + k);

    *size += Squared(gain[k] * z) / op->states;
    *states += Squared(z);
  }
}

/* Sets the size, and stops the run if that or the forcing has left the range of doubles. One reduction does both. */
static PetscErrorCode CheckSolution(Run *run)
{
  enum { SIZE, STATES, SOURCE, JUNCTION, SUMS };
  const Stepper *stepper = &run->stepper;
  double sums[SUMS] = {[SOURCE] = stepper->forcing.source_failed, [JUNCTION] = stepper->forcing.junction_failed};
  const PetscScalar *w;

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(stepper->W, &w));
  SumSquares(run, (const double *)w, &sums[SIZE], &sums[STATES]);
  PetscCall(VecRestoreArrayRead(stepper->W, &w));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, SUMS, MPI_DOUBLE, MPI_SUM, stepper->op->comm));
  run->size = sqrt(sums[SIZE]);
  run->valid =
      isfinite(sums[SIZE] * run->data->network.segments[0].length + sums[STATES]) && sums[SOURCE] + sums[JUNCTION] == 0;
  if (sums[SOURCE] > 0) Stop(run, "the source overflowed or was not finite", "Correct it, or lower -ts_max_time.");
  else if (sums[JUNCTION] > 0)
    Stop(run, "the boundary data or an input overflowed or were not finite", "Correct them, or lower -ts_max_time.");
  else if (!run->valid || fmax(run->size, sqrt(sums[STATES])) > OVERFLOWING)
    Stop(run, "the solution's energy overflowed",
         stepper->method.risky ? "The fixed step is too long to be stable: shorten -ts_dt." : "Lower -ts_max_time.");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void StopForCollapse(Run *run)
{
  Stop(run, "the time step collapsed", "The data may be singular there, or -ts_rtol or -ts_adapt_dt_min too strict.");
}

/* At its least step PETSc accepts any error, so the run must end before it takes one. */
static PetscErrorCode CheckPace(Run *run)
{
  const double left = run->data->final - run->t, advance = run->t - run->pace_from, round_off = 1.001;
  PetscReal dt, goal;

  PetscFunctionBeginUser;
  PetscCall(TSGetTimeStep(run->stepper.ts, &dt));
  PetscCall(TSGetMaxTime(run->stepper.ts, &goal));
  if (run->stepper.adaptive && dt <= round_off * run->stepper.least_step && goal - run->t > 2 * dt)
    StopForCollapse(run);
  if (run->outcome->steps % PACE_STEPS != 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (!run->request->options->own_max_steps && left * PACE_STEPS > MOST_STEPS * advance)
    Stop(run, "the time step had collapsed, so that the rest would take billions of steps,",
         "Lower -ts_max_time; if the problem is stiff, use an implicit method such as -ts_type cn with a longer "
         "-ts_dt.");
  run->pace_from = run->t;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BeforeStep(TS ts)
{
  Run *run;

  PetscFunctionBeginUser;
  PetscCall(TSGetApplicationContext(ts, &run));
  PetscCall(StepperPrepare(&run->stepper, run->size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The monitor hears of the end only once it is there. */
static PetscErrorCode AfterStep(TS ts)
{
  Run *run;

  PetscFunctionBeginUser;
  PetscCall(TSGetApplicationContext(ts, &run));
  Outcome *outcome = run->outcome;

  PetscCall(TSGetTime(ts, &run->t));
  PetscCall(TSGetStepNumber(ts, &outcome->steps));
  PetscCall(CheckSolution(run));
  if (!Stopped(run)) PetscCall(CheckPace(run));
  if (Stopped(run)) PetscCall(TSSetConvergedReason(ts, TS_CONVERGED_USER));
  else if (run->request->records > 0 && outcome->steps % outcome->history.stride == 0) PetscCall(TakeRecord(run));
  const double fraction = (run->t - run->data->start) / DataDuration(run->data);

  PetscCall(MonitorTell(run->request->monitor, STAGE, fmin(fraction, 1 - DBL_EPSILON)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Landing on a goal shortens the last steps, and a fixed step must not stay short. */
static PetscErrorCode AdvanceTo(Run *run, double goal)
{
  const double round_off = 16 * DBL_EPSILON * fmax(fabs(goal), fabs(run->data->start));
  TS ts = run->stepper.ts;
  TSConvergedReason reason;

  PetscFunctionBeginUser;
  if (!run->stepper.adaptive) PetscCall(TSSetTimeStep(ts, run->stepper.first_step));
  PetscCall(TSSetMaxTime(ts, goal));
  PetscCall(TSSolve(ts, run->stepper.W));
  PetscCall(TSGetConvergedReason(ts, &reason));
  if (reason >= 0) PetscCall(TSGetSolveTime(ts, &run->t));
  if (fabs(run->t - goal) <= round_off) run->t = goal;
  if (Stopped(run) || run->t >= goal) PetscFunctionReturn(PETSC_SUCCESS);
  run->outcome->ran_out = reason == TS_CONVERGED_ITS;
  if (reason == TS_CONVERGED_ITS) Stop(run, "the run used up -ts_max_steps", "Raise it to reach the final time.");
  else if (reason == TS_DIVERGED_STEP_REJECTED) StopForCollapse(run);
  else Stop(run, "the time integrator failed", "Check the -ts_*, -ksp_* and -pc_* options.");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A record costs as much as several steps, and on a fine grid the steps are very short. */
static PetscInt FirstStride(const Run *run)
{
  const double intervals_per_step = 1024, most = 128;
  const double intervals = (double)run->request->scheme.N * run->data->scales.largest_share;

  return (PetscInt)PetscClipInterval(intervals / intervals_per_step, 1, most);
}

static PetscErrorCode Begin(MPI_Comm comm, Run *run)
{
  const MarchRequest *request = run->request;
  Stepper *stepper = &run->stepper;

  PetscFunctionBeginUser;
  PetscCall(StepperCreate(comm, run->data, &request->scheme, request->options, stepper));
  PetscCall(ObserverCreate(run->data, stepper->op, stepper->parts, request->fine, &run->observer));
  if (OutputsNeedRates(run->data)) PetscCall(VecDuplicate(stepper->W, &run->rate));
  PetscCall(
      HistoryCreate(PetscMax(request->records, 2), RecordWidth(run->data), FirstStride(run), &run->outcome->history));
  run->outcome->method = stepper->method;
  run->outcome->N = stepper->op->mesh.scheme.N;
  PetscCall(TSSetApplicationContext(stepper->ts, run));
  PetscCall(TSSetPreStep(stepper->ts, BeforeStep));
  PetscCall(TSSetPostStep(stepper->ts, AfterStep));
  PetscCall(SetInitialData(run));
  PetscCall(CheckSolution(run));
  PetscCall(TakeRecord(run));
  if (request->snapshots > 1) PetscCall(TakeSnapshot(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(Run *run)
{
  const Stepper *stepper = &run->stepper;
  const PetscScalar *w;

  PetscFunctionBeginUser;
  PetscCall(TakeRecord(run));
  PetscCall(VecGetArrayRead(stepper->W, &w));
  PetscCall(MeasureGridOscillation(stepper->op, (const double *)w, stepper->parts, &run->outcome->grid_oscillation));
  if (run->request->kept)
    PetscCall(FineSolutionCreate(stepper->op, (const double *)w, stepper->parts, run->request->kept));
  PetscCall(VecRestoreArrayRead(stepper->W, &w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunLegs(MPI_Comm comm, Run *run)
{
  const Data *data = run->data;
  const PetscInt legs = PetscMax(run->request->snapshots - 1, 1);

  PetscFunctionBeginUser;
  PetscCall(Begin(comm, run));
  for (PetscInt leg = 1; leg <= legs && !Stopped(run); leg++) {
    const double before = run->t;

    PetscCall(
        AdvanceTo(run, leg < legs ? data->start + DataDuration(data) * ((double)leg / (double)legs) : data->final));
    if (run->request->snapshots > 0 && run->valid && run->t > before) PetscCall(TakeSnapshot(run));
  }
  run->outcome->shortened = run->stepper.limiter.has_shortened;
  if (run->valid) PetscCall(Finish(run));
  PetscCall(MonitorTell(run->request->monitor, STAGE, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode March(MPI_Comm comm, const Data *data, const MarchRequest *request, Outcome *outcome)
{
  Run run = {.data = data, .request = request, .outcome = outcome, .t = data->start, .pace_from = data->start};

  PetscFunctionBeginUser;
  *outcome = (Outcome){0};
  const PetscErrorCode error = RunLegs(comm, &run);
  PetscCall(ObserverDestroy(&run.observer));
  PetscCall(VecDestroy(&run.rate));
  PetscCall(StepperDestroy(&run.stepper));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MarchCheck(MPI_Comm comm, const Data *data, const MarchRequest *request)
{
  const Scheme *scheme = &request->scheme;
  double available, bytes, size;
  PetscMPIInt ranks;
  char what[64];
  Mesh mesh;

  PetscFunctionBeginUser;
  PetscCall(MeshCreate(&data->network, scheme, &mesh));
  size = (double)mesh.size;
  PetscCall(StepperEstimateBytes(data, &mesh, request->options, &bytes));
  PetscCall(MeshDestroy(&mesh));
  PetscCall(MemoryPerRank(comm, &available));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  bytes = bytes / ranks + (request->kept ? size * (double)sizeof(Complex) : 0);
  (void)snprintf(what, sizeof what, "time stepping with -N %" PetscInt_FMT, scheme->N);
  PetscCall(MemoryCheck(bytes, available, what, "lower -N, or use more nodes"));
  if (request->snapshots == 0) PetscFunctionReturn(PETSC_SUCCESS);
  CheckInput(size < INT_MAX, "-save_fields can gather at most 2^31 unknowns; lower -N");
  PetscCall(MemoryCheck(bytes + size * SnapshotBytesPerUnknown(data), available, "-save_fields", "lower -N"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
