/* Sets up the time integrator: its operator, method, tolerances and limits on the step. */
#include "evolve/stepper.h"

#include "evolve/resolution.h"

enum { RIPPLE_STEPS = 32 }; /* between measurements of the ripples */
enum { LEAST_STEPS = 16 };  /* in a run, so that a short one has a history too */
/* The first keeps the error in time below that in space until round-off takes over. */
static const double RTOL = 1e-11, RIPPLE_RTOL = 1e-7;
/* The implicit methods are of low order, and would take minutes to meet RTOL. Their error is this much of that in space
 * at each of some ten thousand steps. */
static const double IMPLICIT_SHARE = 1e-5;
static const double SAME_SHIFT = 1e-8; /* the most that a solve may then be off, relative to the change in a step */
static const double REST_FRACTION =
    0.01; /* of the size that the forcing may cause: a solution at rest counts as so large */

/* dt times the spectral radius. The Bogacki-Shampine 5(4) pair is stable on the imaginary axis up to 1.66, and the
 * other pairs of that order up to about 1. Error control alone would let round-off grow until it met the tolerance. */
static const double DEFAULT_COURANT = 1.5, CAUTIOUS_COURANT = 0.9;

PetscErrorCode StepperRate(Stepper *stepper, double t, Vec W, Vec rate)
{
  PetscScalar *y;

  PetscFunctionBeginUser;
  PetscCall(MatMult(stepper->M, W, rate));
  if (!DataForced(stepper->data)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArray(rate, &y));
  ForcingAdd(&stepper->forcing, t, (double *)y);
  PetscCall(VecRestoreArray(rate, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RightHandSide(TS ts, PetscReal t, Vec W, Vec rate, void *stepper)
{
  (void)ts;
  return StepperRate(stepper, t, W, rate);
}

/* W_t - M W - forcing, for the implicit methods. */
static PetscErrorCode Residual(TS ts, PetscReal t, Vec W, Vec W_t, Vec residual, void *context)
{
  PetscFunctionBeginUser;
  PetscCall(RightHandSide(ts, t, W, residual, context));
  PetscCall(VecAYPX(residual, -1, W_t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* shift I - M. A matrix that is left alone keeps its factors. */
static PetscErrorCode Jacobian(TS ts, PetscReal t, Vec W, Vec W_t, PetscReal shift, Mat A, Mat P, void *context)
{
  Stepper *stepper = context;

  PetscFunctionBeginUser;
  (void)ts, (void)W, (void)W_t, (void)A;
  const double round_off = 4 * DBL_EPSILON * (1 + fabs(t * shift)); /* of a step, as the difference of two times */

  if (fabs(shift - stepper->shift) <= fmin(round_off, SAME_SHIFT) * fabs(shift)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatCopy(stepper->M, P, SAME_NONZERO_PATTERN));
  PetscCall(MatScale(P, -1));
  PetscCall(MatShift(P, shift));
  stepper->shift = shift;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The matrix is banded, so a direct solve is cheap; PETSc's own works on one rank only. */
static PetscErrorCode SetImplicitDefaults(Stepper *stepper, TSType type)
{
  PetscMPIInt ranks;
  SNES snes;
  KSP ksp;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(TSSetType(stepper->ts, type));
  PetscCall(TSSetIFunction(stepper->ts, NULL, Residual, stepper));
  if (stepper->options->stiff) PetscCall(TSARKIMEXSetType(stepper->ts, TSARKIMEX5));
  stepper->shift = NAN;
  PetscCall(MatDuplicate(stepper->M, MAT_COPY_VALUES, &stepper->jacobian));
  PetscCall(TSSetIJacobian(stepper->ts, stepper->jacobian, stepper->jacobian, Jacobian, stepper));
  PetscCall(TSGetSNES(stepper->ts, &snes));
  PetscCall(SNESSetType(snes, SNESKSPONLY));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(KSPSetTolerances(ksp, RTOL / 10, 0, 1e5, 10000));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCallMPI(MPI_Comm_size(stepper->op->comm, &ranks));
  if (ranks == 1 || PetscDefined(HAVE_MUMPS)) PetscCall(PCSetType(pc, PCLU));
  if (ranks > 1 && PetscDefined(HAVE_MUMPS)) PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetDefaults(Stepper *stepper)
{
  TS ts = stepper->ts;

  PetscFunctionBeginUser;
  PetscCall(TSSetSolution(ts, stepper->W));
  if (!stepper->options->implicit) PetscCall(TSSetRHSFunction(ts, NULL, RightHandSide, stepper));
  PetscCall(TSSetType(ts, TSRK));
  PetscCall(TSRKSetType(ts, TSRK5BS));
  PetscCall(TSSetTimeStep(ts, stepper->first_step));
  PetscCall(TSSetTime(ts, stepper->data->start));
  PetscCall(TSSetMaxTime(ts, stepper->data->final));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSSetTolerances(ts, 0, NULL, RTOL, NULL));
  PetscCall(TSSetMaxStepRejections(ts, 100)); /* a jump in the data takes a dozen */
  PetscCall(TSSetErrorIfStepFails(ts, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills in the limits on the step that the user leaves open. The least is about the round-off in t. */
static PetscErrorCode SetStepLimits(Stepper *stepper)
{
  const Data *data = stepper->data;
  const double round_off = 16 * DBL_EPSILON * fmax(fabs(data->start), fabs(data->final)), room = 1e-6;
  PetscReal least, most;
  TSAdapt adapt;

  PetscFunctionBeginUser;
  PetscCall(TSGetAdapt(stepper->ts, &adapt));
  PetscCall(TSAdaptGetStepLimits(adapt, &least, &most));
  if (!stepper->options->own_most)
    most = fmax(fmin(stepper->stable_step, DataDuration(data)), stepper->options->own_least ? 2 * least : 0);
  if (!stepper->options->own_least) least = fmin(round_off, room * fmin(most, stepper->first_step));
  PetscCall(TSAdaptSetStepLimits(adapt, least, most));
  stepper->least_step = least;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Setting the TS up turns adaptivity off for a method that has no estimate of its error. */
static PetscErrorCode SetErrorControl(Stepper *stepper)
{
  const TsOptions *options = stepper->options;
  PetscReal atol, rtol;
  PetscBool fixed;
  TSAdapt adapt;

  PetscFunctionBeginUser;
  PetscCall(TSGetTolerances(stepper->ts, &atol, NULL, &rtol, NULL));
  CheckInput(atol >= 0 && rtol >= 0 && atol + rtol > 0 && isfinite(atol + rtol),
             "-ts_rtol and -ts_atol must not be negative, and one of them must be positive");
  PetscCall(TSSetUp(stepper->ts));
  PetscCall(TSGetAdapt(stepper->ts, &adapt));
  PetscCall(PetscObjectTypeCompare((PetscObject)adapt, TSADAPTNONE, &fixed));
  stepper->adaptive = !fixed;
  stepper->method.rtol = fixed ? NAN : rtol;
  if (fixed || options->own_atol || options->own_rtol) PetscFunctionReturn(PETSC_SUCCESS);
  if (options->implicit) PetscCall(WorstRoughness(stepper->data, &stepper->op->mesh.scheme, 1, &stepper->slack));
  stepper->slack = fmin(IMPLICIT_SHARE * stepper->slack, RIPPLE_RTOL);
  if (!DataForced(stepper->data)) PetscCall(VecDuplicateVecs(stepper->W, 2, &stepper->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DescribeMethod(Stepper *stepper)
{
  Method *method = &stepper->method;
  TSRKType tableau = "";
  TSType type;

  PetscFunctionBeginUser;
  PetscCall(TSGetType(stepper->ts, &type));
  if (strcmp(type, TSRK) == 0) PetscCall(TSRKGetType(stepper->ts, &tableau));
  (void)snprintf(method->name, sizeof method->name, "%s%s%s", type, *tableau ? " " : "", tableau);
  method->step = stepper->adaptive ? NAN : stepper->first_step;
  method->first_order = strcmp(type, TSEULER) == 0 || strcmp(type, TSBEULER) == 0;
  method->risky = !stepper->adaptive && stepper->first_step > 2 * stepper->stable_step;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StepperCreate(MPI_Comm comm, const Data *data, const Scheme *scheme, const TsOptions *options,
                             Stepper *stepper)
{
  PetscFunctionBeginUser;
  *stepper = (Stepper){.data = data, .options = options};
  PetscCall(OperatorCreate(comm, &data->network, scheme, &stepper->op));
  stepper->parts = OperatorParts(stepper->op, !options->assembled);
  PetscCall(ForcingCreate(data, stepper->op, stepper->parts, &stepper->forcing));
  PetscCall((options->assembled ? OperatorCreateAssembled : OperatorCreatePackedStencil)(stepper->op, &stepper->M));
  PetscCall(MatCreateVecs(stepper->M, &stepper->W, NULL));
  stepper->radius = TransportRadius(data, &stepper->op->mesh);
  /* An implicit method need not resolve rates that the grid cannot. */
  const double rate = options->implicit ? fmin(data->scales.rate, stepper->radius) : data->scales.rate;
  const double step = (options->own_method ? CAUTIOUS_COURANT : DEFAULT_COURANT) / (stepper->radius + rate);

  stepper->stable_step = options->implicit ? INFINITY : step;
  stepper->first_step = options->step > 0 ? options->step : fmin(step, DataDuration(data) / LEAST_STEPS);
  PetscCall(TSCreate(comm, &stepper->ts));
  PetscCall(SetDefaults(stepper));
  if (options->implicit) PetscCall(SetImplicitDefaults(stepper, options->type));
  PetscCall(TsOptionsApply(options, stepper->ts));
  PetscCall(SetStepLimits(stepper));
  PetscCall(SetErrorControl(stepper));
  PetscCall(DescribeMethod(stepper));
  const StepKind kind = stepper->adaptive ? STEPS_ADAPTIVE : options->step > 0 ? STEPS_OF_USER : STEPS_FIXED;

  PetscCall(StepLimiterCreate(data, kind, &stepper->limiter));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StepperDestroy(Stepper *stepper)
{
  PetscFunctionBeginUser;
  PetscCall(TSDestroy(&stepper->ts));
  if (stepper->work) PetscCall(VecDestroyVecs(2, &stepper->work));
  PetscCall(VecDestroy(&stepper->W));
  PetscCall(MatDestroy(&stepper->jacobian));
  PetscCall(MatDestroy(&stepper->M));
  PetscCall(StepLimiterDestroy(&stepper->limiter));
  PetscCall(ForcingDestroy(&stepper->forcing));
  PetscCall(OperatorDestroy(&stepper->op));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* |(M / radius)^4 W| / |W| is about the share of W that oscillates at the grid's own frequencies. The coupling
 * counts tenfold in the radius, so that a smooth solution that merely grows fast does not pass for ripples. */
static PetscErrorCode MeasureRipples(Stepper *stepper)
{
  const double radius = stepper->radius + 10 * stepper->data->scales.rate;
  PetscReal whole, part;

  PetscFunctionBeginUser;
  for (int power = 0; power < 4; power++) {
    PetscCall(MatMult(stepper->M, power ? stepper->work[1 - power % 2] : stepper->W, stepper->work[power % 2]));
    PetscCall(VecScale(stepper->work[power % 2], 1 / radius));
  }
  PetscCall(VecNorm(stepper->W, NORM_2, &whole));
  PetscCall(VecNorm(stepper->work[1], NORM_2, &part));
  stepper->ripples = whole > 0 ? fmin(part / whole, 1) : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A fixed step gets its length back once the forcing allows it. An implicit method's adaptive step is rounded down to
 * two binary digits, so that it seldom changes and the factors last. */
static PetscErrorCode LimitStep(Stepper *stepper, double t, PetscReal *dt)
{
  PetscReal goal;

  PetscFunctionBeginUser;
  PetscCall(TSGetTimeStep(stepper->ts, dt));
  PetscCall(TSGetMaxTime(stepper->ts, &goal));
  double proposed = stepper->shortened && !stepper->adaptive ? fmin(stepper->first_step, goal - t) : *dt;

  if (stepper->adaptive && stepper->options->implicit && t + 2 * proposed < goal && proposed > 2 * stepper->least_step)
    proposed = ldexp(floor(ldexp(proposed, 1 - ilogb(proposed))), ilogb(proposed) - 1);
  const double allowed = StepLimiterApply(&stepper->limiter, t, proposed);

  stepper->shortened = allowed < proposed;
  if (allowed == *dt) PetscFunctionReturn(PETSC_SUCCESS);
  *dt = t + allowed < goal ? fmin(allowed, (goal - t) / 2) : allowed; /* so that no sliver is left before the goal */
  PetscCall(TSSetTimeStep(stepper->ts, *dt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The absolute tolerance keeps pace with the solution, so that decay is tracked through any number of decades. Where
 * the forcing is about to excite a solution at rest, the forcing sets it. A brief pulse excites less than its height
 * says, in proportion; the root of that keeps the tolerance above the effect of round-off in t. Ripples are all error
 * in space, and to track them to RTOL would take many times the steps. */
PetscErrorCode StepperPrepare(Stepper *stepper, double size)
{
  const Data *data = stepper->data;
  const double rtol = stepper->method.rtol;
  double forced_size = 0;
  PetscReal t, dt;
  PetscInt step;

  PetscFunctionBeginUser;
  PetscCall(TSGetTime(stepper->ts, &t));
  PetscCall(TSGetStepNumber(stepper->ts, &step));
  PetscCall(LimitStep(stepper, t, &dt));
  PetscCall(ForcingPrepare(&stepper->forcing, t, dt, StepLimiterHorizon(&stepper->limiter, t)));
  if (!stepper->adaptive || stepper->options->own_atol) PetscFunctionReturn(PETSC_SUCCESS);
  if (stepper->work && step % RIPPLE_STEPS == 0) PetscCall(MeasureRipples(stepper));
  const double brevity = fmin(StepLimiterVariation(&stepper->limiter, t) / data->scales.crossing / REST_FRACTION, 1);

  for (int epoch = DataEpoch(data, t); epoch <= PetscMin(DataEpoch(data, t + dt) + 1, DATA_EPOCHS - 1); epoch++)
    forced_size = fmax(forced_size, REST_FRACTION * data->forced_size[epoch]);
  const double of_solution =
      fmax(size, 1 / DATA_LIMIT) * fmax(fmax(rtol, stepper->slack), RIPPLE_RTOL * stepper->ripples);
  const double of_forcing = forced_size * fmax(rtol * sqrt(brevity), stepper->slack * brevity);

  PetscCall(TSSetTolerances(stepper->ts, fmax(of_solution, of_forcing), NULL, rtol, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
