/* Runs the time integrator and watches it: records the energy and the error, takes snapshots, and stops a run that
 * overflows or whose steps collapse. */
#include "evolve/evolve.h"

#include "base/memory.h"
#include "evolve/resolution.h"
#include "evolve/stepper.h"

enum { PACE_STEPS = 4096 };           /* over which the pace of a run is measured */
static const double MOST_STEPS = 2e9; /* a run that would need more is hopeless */

typedef struct {
  const Data *data;
  const EvolveRequest *request;
  Evolution *evolution;
  Stepper stepper;
  double t;         /* after the last step */
  double size;      /* the root mean square of the unknowns then */
  bool valid;       /* W is still worth keeping */
  double pace_from; /* t when the pace was last measured */
  bool limited;     /* by -ts_max_steps */
} March;

static void Stop(March *march, const char *reason, const char *advice)
{
  (void)snprintf(march->evolution->stop, sizeof march->evolution->stop, "%s at t = %.6g", reason, march->t);
  march->evolution->advice = advice;
}

static bool Stopped(const March *march)
{
  return march->evolution->stop[0] != '\0';
}

static PetscErrorCode SetInitialData(March *march)
{
  const Operator *op = march->stepper.op;
  const int m = op->waves->m, stride = march->stepper.stride;
  double w[MAX_WAVES], bad = INFINITY;
  PetscScalar *array;

  PetscFunctionBeginUser;
  PetscCall(VecZeroEntries(march->stepper.W));
  PetscCall(VecGetArray(march->stepper.W, &array));
  for (PetscInt i = op->first; i < op->last; i++) {
    DataInitial(march->data, OperatorPoint(op, i), w);
    if (!(Largest(m, w) < DATA_LIMIT)) bad = fmin(bad, OperatorPoint(op, i));
    for (int k = 0; k < m; k++) ((double *)array)[((ptrdiff_t)(i - op->first) * m + k) * stride] = w[k];
  }
  PetscCall(VecRestoreArray(march->stepper.W, &array));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &bad, 1, MPI_DOUBLE, MPI_MIN, op->comm));
  CheckInput(isinf(bad), "-initial is not finite, or exceeds %g, at x = %g", DATA_LIMIT, bad);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds this rank's share of |W|^2, |W - W*|^2 and |W*|^2. */
static void SumSquares(const March *march, const double w[], double sums[3])
{
  const Operator *op = march->stepper.op;
  double exact[MAX_WAVES] = {0};

  for (PetscInt i = op->first; i < op->last; i++) {
    const double weight = op->h * SchemeWeight(&op->scheme, i);

    if (march->data->solved) DataSolution(march->data, OperatorPoint(op, i), march->t, exact);
    for (int k = 0; k < op->waves->m; k++, w += march->stepper.stride) {
      sums[0] += weight * *w * *w;
      sums[1] += weight * (*w - exact[k]) * (*w - exact[k]);
      sums[2] += weight * exact[k] * exact[k];
    }
  }
}

static PetscErrorCode TakeRecord(March *march)
{
  History *history = &march->evolution->history;
  double sums[3] = {0, 0, 0};
  const PetscScalar *w;

  PetscFunctionBeginUser;
  if (history->count > 0 && EvolutionEnd(march->evolution)->t == march->t) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(march->stepper.W, &w));
  SumSquares(march, (const double *)w, sums);
  PetscCall(VecRestoreArrayRead(march->stepper.W, &w));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 3, MPI_DOUBLE, MPI_SUM, march->stepper.op->comm));
  const bool underflow = march->t > 0 && fmax(sums[0], sums[2]) < LEAST_ENERGY;
  const double error = march->data->solved && !underflow ? sqrt(sums[1]) : NAN;

  HistoryAppend(history, (Record){march->t, sums[0], error, sums[2] > LEAST_ENERGY ? error / sqrt(sums[2]) : NAN});
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeSnapshot(March *march)
{
  const PetscScalar *w;

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(march->stepper.W, &w));
  PetscCall(SnapshotsTake(march->data, march->stepper.op, march->t, march->stepper.stride, (const double *)w,
                          &march->evolution->snapshots));
  PetscCall(VecRestoreArrayRead(march->stepper.W, &w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets the size, and stops the run if that or the forcing has left the range of doubles. One reduction does both. */
static PetscErrorCode CheckSolution(March *march)
{
  const Stepper *stepper = &march->stepper;
  const double unknowns = ((double)stepper->op->scheme.N + 1) * stepper->op->waves->m;
  double sums[3] = {0, stepper->forcing.source_failed, stepper->forcing.inflow_failed}, squares = 0;
  const PetscScalar *array;

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(stepper->W, &array));
  for (size_t n = 0; n < stepper->forcing.size; n++)
    squares += PetscSqr(((const double *)array)[n * (size_t)stepper->stride]);
  PetscCall(VecRestoreArrayRead(stepper->W, &array));
  sums[0] = squares;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 3, MPI_DOUBLE, MPI_SUM, stepper->op->comm));
  march->size = sqrt(sums[0] / unknowns);
  march->valid = isfinite(march->size * march->size * stepper->op->waves->L) && sums[1] + sums[2] == 0;
  if (sums[1] > 0) Stop(march, "the source overflowed or was not finite", "Correct -source, or lower -ts_max_time.");
  else if (sums[2] > 0)
    Stop(march, "the boundary data overflowed or were not finite", "Correct -boundary_data, or lower -ts_max_time.");
  else if (!march->valid || march->size > DATA_LIMIT / 1e3)
    Stop(march, "the solution's energy overflowed",
         march->evolution->risky ? "The fixed step is too long to be stable: shorten -ts_dt." : "Lower -ts_max_time.");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void StopForCollapse(March *march)
{
  Stop(march, "the time step collapsed", "The data may be singular there, or -ts_rtol or -ts_adapt_dt_min too strict.");
}

/* At its least step PETSc accepts any error, so the run must end before it takes one. */
static PetscErrorCode CheckPace(March *march)
{
  const double left = march->data->T - march->t, advance = march->t - march->pace_from;
  PetscReal dt, goal;

  PetscFunctionBeginUser;
  PetscCall(TSGetTimeStep(march->stepper.ts, &dt));
  PetscCall(TSGetMaxTime(march->stepper.ts, &goal));
  if (march->stepper.adaptive && dt <= 1.001 * march->stepper.least_step && goal - march->t > 2 * dt)
    StopForCollapse(march);
  if (march->evolution->steps % PACE_STEPS != 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (!march->limited && left * PACE_STEPS > MOST_STEPS * advance)
    Stop(march, "the time step had collapsed, so that the rest would take billions of steps,",
         "Lower -ts_max_time; if the problem is stiff, use an implicit method such as -ts_type cn with a longer "
         "-ts_dt.");
  march->pace_from = march->t;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BeforeStep(TS ts)
{
  March *march;

  PetscFunctionBeginUser;
  PetscCall(TSGetApplicationContext(ts, &march));
  PetscCall(StepperPrepare(&march->stepper, march->size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AfterStep(TS ts)
{
  Evolution *evolution;
  March *march;

  PetscFunctionBeginUser;
  PetscCall(TSGetApplicationContext(ts, &march));
  evolution = march->evolution;
  PetscCall(TSGetTime(ts, &march->t));
  PetscCall(TSGetStepNumber(ts, &evolution->steps));
  PetscCall(CheckSolution(march));
  if (!Stopped(march)) PetscCall(CheckPace(march));
  if (Stopped(march)) PetscCall(TSSetConvergedReason(ts, TS_CONVERGED_USER));
  else if (march->request->recorded && evolution->steps % evolution->history.stride == 0) PetscCall(TakeRecord(march));
  if (march->request->progress) march->request->progress("time stepping", fmin(march->t / march->data->T, 0.999));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Landing on a goal shortens the last steps, and a fixed step must not stay short. */
static PetscErrorCode AdvanceTo(March *march, double goal)
{
  TS ts = march->stepper.ts;
  TSConvergedReason reason;

  PetscFunctionBeginUser;
  if (!march->stepper.adaptive) PetscCall(TSSetTimeStep(ts, march->stepper.first_step));
  PetscCall(TSSetMaxTime(ts, goal));
  PetscCall(TSSolve(ts, march->stepper.W));
  PetscCall(TSGetConvergedReason(ts, &reason));
  if (reason >= 0) PetscCall(TSGetSolveTime(ts, &march->t));
  if (fabs(march->t - goal) <= 16 * DBL_EPSILON * goal) march->t = goal;
  if (Stopped(march) || march->t >= goal) PetscFunctionReturn(PETSC_SUCCESS);
  march->evolution->ran_out = reason == TS_CONVERGED_ITS;
  if (reason == TS_CONVERGED_ITS) Stop(march, "the run used up -ts_max_steps", "Raise it to reach the final time.");
  else if (reason == TS_DIVERGED_STEP_REJECTED) StopForCollapse(march);
  else Stop(march, "the time integrator failed", "Check the -ts_*, -ksp_* and -pc_* options.");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Describe(const Stepper *stepper, Evolution *evolution)
{
  TSType type;
  TSRKType tableau = "";

  PetscFunctionBeginUser;
  PetscCall(TSGetType(stepper->ts, &type));
  if (strcmp(type, TSRK) == 0) PetscCall(TSRKGetType(stepper->ts, &tableau));
  (void)snprintf(evolution->method, sizeof evolution->method, "%s%s%s", type, *tableau ? " " : "", tableau);
  evolution->rtol = stepper->adaptive ? stepper->rtol : NAN;
  evolution->step = stepper->adaptive ? NAN : stepper->first_step;
  evolution->risky = !stepper->adaptive && stepper->first_step > 2 * stepper->stable_step;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Begin(MPI_Comm comm, March *march)
{
  const EvolveRequest *request = march->request;
  PetscBool limited;

  PetscFunctionBeginUser;
  PetscCall(StepperCreate(comm, march->data, &request->scheme, &march->stepper));
  PetscCall(Describe(&march->stepper, march->evolution));
  PetscCall(TSSetApplicationContext(march->stepper.ts, march));
  PetscCall(TSSetPreStep(march->stepper.ts, BeforeStep));
  PetscCall(TSSetPostStep(march->stepper.ts, AfterStep));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-ts_max_steps", &limited));
  march->limited = limited;
  /* A record costs as much as several steps, and on a fine grid the steps are very short. */
  march->evolution->history.stride = PetscClipInterval(request->scheme.N / 1024, 1, 128);
  PetscCall(SetInitialData(march));
  PetscCall(CheckSolution(march));
  PetscCall(TakeRecord(march));
  if (request->snapshots == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SnapshotsCreate(march->data, march->stepper.op, (int)request->snapshots, &march->evolution->snapshots));
  if (request->snapshots > 1) PetscCall(TakeSnapshot(march));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(March *march)
{
  const PetscScalar *w;

  PetscFunctionBeginUser;
  PetscCall(TakeRecord(march));
  PetscCall(VecGetArrayRead(march->stepper.W, &w));
  PetscCall(
      MeasureRaggedness(march->stepper.op, march->stepper.stride, (const double *)w, &march->evolution->raggedness));
  PetscCall(VecRestoreArrayRead(march->stepper.W, &w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(MPI_Comm comm, March *march)
{
  const PetscInt legs = PetscMax(march->request->snapshots - 1, 1);

  PetscFunctionBeginUser;
  PetscCall(Begin(comm, march));
  for (PetscInt leg = 1; leg <= legs && !Stopped(march); leg++) {
    const double start = march->t;

    PetscCall(AdvanceTo(march, march->data->T * ((double)leg / (double)legs)));
    if (march->request->snapshots > 0 && march->valid && march->t > start) PetscCall(TakeSnapshot(march));
  }
  if (march->valid) PetscCall(Finish(march));
  if (march->request->progress) march->request->progress("time stepping", 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Evolve(MPI_Comm comm, const Data *data, const EvolveRequest *request, Evolution *evolution)
{
  March march = {.data = data, .request = request, .evolution = evolution};

  PetscFunctionBeginUser;
  *evolution = (Evolution){0};
  const PetscErrorCode error = Run(comm, &march);
  PetscCall(StepperDestroy(&march.stepper));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EvolveCheck(MPI_Comm comm, const Data *data, const EvolveRequest *request)
{
  const PetscInt N = request->scheme.N;
  double available, bytes;
  PetscMPIInt ranks;
  char what[64];

  PetscFunctionBeginUser;
  PetscCall(SchemeCheck(&request->scheme, data->waves->m));
  PetscCall(StepperBytesPerPoint(data, &request->scheme, &bytes));
  PetscCall(MemoryPerRank(comm, &available));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  bytes *= ((double)N + 1) / ranks;
  (void)snprintf(what, sizeof what, "time stepping with -N %" PetscInt_FMT, N);
  PetscCall(MemoryCheck(bytes, available, what, "lower -N, or use more nodes"));
  if (request->snapshots == 0) PetscFunctionReturn(PETSC_SUCCESS);
  CheckInput(((double)N + 1) * data->waves->m < INT_MAX, "-save_fields can gather at most 2^31 unknowns; lower -N");
  PetscCall(MemoryCheck(bytes + SnapshotsBytes(data, N, request->snapshots), available, "-save_fields",
                        "lower -snapshots or -N"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EvolutionDestroy(Evolution *evolution)
{
  PetscFunctionBeginUser;
  PetscCall(SnapshotsDestroy(&evolution->snapshots));
  PetscFunctionReturn(PETSC_SUCCESS);
}
