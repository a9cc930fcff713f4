/* Sets up the time integrator: its operator, method, tolerances and limits on the step. */
#include "evolve/stepper.h"

#include "problem/problem.h"

static const double RTOL = 1e-11;

/* dt times the spectral radius. The Bogacki-Shampine 5(4) pair is stable on the imaginary axis up to 1.66, and the
 * other pairs of that order up to about 1. Error control alone would let round-off grow until it met the tolerance. */
static const double DEFAULT_COURANT = 1.5, CAUTIOUS_COURANT = 0.9;

typedef struct {
  bool own_method, implicit, assembled;
} Choices;

static PetscErrorCode ReadChoices(Choices *choices)
{
  const char *type, *tableau, *matrix;

  PetscFunctionBeginUser;
  PetscCall(OptionText("-ts_type", &type));
  PetscCall(OptionText("-ts_rk_type", &tableau));
  PetscCall(OptionText("-mat_type", &matrix));
  CheckInput(!matrix || strcmp(matrix, MATAIJ) == 0 || strcmp(matrix, MATSHELL) == 0,
             "-mat_type %s: use shell, the matrix-free stencil and the default, or aij, the assembled matrix", matrix);
  choices->own_method = tableau || (type && strcmp(type, TSRK) != 0);
  choices->implicit = type && strcmp(type, TSRK) != 0 && strcmp(type, TSEULER) != 0 && strcmp(type, TSSSP) != 0;
  choices->assembled = choices->implicit || (matrix && strcmp(matrix, MATAIJ) == 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StepperBytesPerPoint(const Data *data, const Scheme *scheme, double *bytes)
{
  const int m = data->waves->m;
  Choices choices;

  PetscFunctionBeginUser;
  PetscCall(ReadChoices(&choices));
  const int vectors = choices.own_method ? 32 : 20;                  /* two for each stage, and four more */
  const int matrices = choices.implicit ? 2 + m : choices.assembled; /* the factors fill the band */

  *bytes = OperatorBytesPerPoint(m, scheme, false) + matrices * OperatorBytesPerPoint(m, scheme, true) +
           ForcingBytesPerPoint(data) +
           vectors * m * (double)(choices.assembled ? sizeof(PetscScalar) : sizeof(double));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The stencil and the dissipation act along the imaginary and the real axis. The SAT terms' eigenvalues lie on the
 * negative real axis, where explicit methods have room to spare. */
static double SpectralRadius(const Data *data, const Operator *op)
{
  double wavenumber = 0;

  for (int i = 0; i < 64; i++) wavenumber = fmax(wavenumber, SchemeWavenumber(op->scheme.p, PETSC_PI * i / 64));
  return data->scales.fastest / op->h * hypot(wavenumber, op->scheme.dissipation) + data->scales.rate;
}

static PetscErrorCode RightHandSide(TS ts, PetscReal t, Vec W, Vec rate, void *context)
{
  Stepper *stepper = context;
  PetscScalar *y;

  PetscFunctionBeginUser;
  (void)ts;
  PetscCall(MatMult(stepper->M, W, rate));
  if (!DataForced(stepper->forcing.data)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArray(rate, &y));
  ForcingAdd(&stepper->forcing, t, stepper->stride, (double *)y);
  PetscCall(VecRestoreArray(rate, &y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* TS shifts and scales the Jacobian in place, so it gets a copy. */
static PetscErrorCode Jacobian(TS ts, PetscReal t, Vec W, Mat A, Mat P, void *context)
{
  const Stepper *stepper = context;

  PetscFunctionBeginUser;
  (void)ts, (void)t, (void)W, (void)A;
  PetscCall(MatCopy(stepper->M, P, SAME_NONZERO_PATTERN));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The matrix is banded, so a direct solve is cheap; PETSc's own works on one rank only. */
static PetscErrorCode SetImplicitDefaults(Stepper *stepper)
{
  PetscMPIInt ranks;
  SNES snes;
  KSP ksp;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(MatDuplicate(stepper->M, MAT_COPY_VALUES, &stepper->jacobian));
  PetscCall(TSSetRHSJacobian(stepper->ts, stepper->jacobian, stepper->jacobian, Jacobian, stepper));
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

static PetscErrorCode SetDefaults(Stepper *stepper, double first_step)
{
  TS ts = stepper->ts;

  PetscFunctionBeginUser;
  PetscCall(TSSetSolution(ts, stepper->W));
  PetscCall(TSSetRHSFunction(ts, NULL, RightHandSide, stepper));
  PetscCall(TSSetType(ts, TSRK));
  PetscCall(TSRKSetType(ts, TSRK5BS));
  PetscCall(TSSetTimeStep(ts, first_step));
  PetscCall(TSSetMaxTime(ts, stepper->forcing.data->T));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSSetTolerances(ts, 0, NULL, RTOL, NULL));
  PetscCall(TSSetMaxStepRejections(ts, 100)); /* a jump in the data takes a dozen */
  PetscCall(TSSetErrorIfStepFails(ts, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* -ts_max_time may be an expression, which PETSc cannot read, so it is hidden meanwhile. */
static PetscErrorCode ReadOptions(TS ts)
{
  const char *text;
  char *final_time;

  PetscFunctionBeginUser;
  PetscCall(OptionText("-ts_max_time", &text));
  PetscCall(PetscStrallocpy(text, &final_time));
  PetscCall(PetscOptionsClearValue(NULL, "-ts_max_time"));
  const PetscErrorCode error = TSSetFromOptions(ts);
  if (final_time) PetscCall(PetscOptionsSetValue(NULL, "-ts_max_time", final_time));
  PetscCall(PetscFree(final_time));
  PetscCall(OptionText("-ts_max_time", &text)); /* which marks it as read again */
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adopts the user's choices, and fills in the limits on the step that they leave open. */
static PetscErrorCode SetLimits(Stepper *stepper)
{
  PetscBool own_least, own_most, own_atol, fixed;
  PetscReal least, most;
  TSAdapt adapt;

  PetscFunctionBeginUser;
  PetscCall(TSGetTimeStep(stepper->ts, &stepper->first_step));
  CheckInput(stepper->first_step > 0 && isfinite(stepper->first_step), "-ts_dt %g: the time step must be positive",
             stepper->first_step);
  PetscCall(TSGetTolerances(stepper->ts, NULL, NULL, &stepper->rtol, NULL));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-ts_atol", &own_atol));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-ts_adapt_dt_min", &own_least));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-ts_adapt_dt_max", &own_most));
  PetscCall(TSGetAdapt(stepper->ts, &adapt));
  PetscCall(TSAdaptGetStepLimits(adapt, &least, &most));
  if (!own_most) most = fmax(fmin(stepper->stable_step, stepper->forcing.data->T), own_least ? 2 * least : 0);
  if (!own_least) least = fmin(16 * DBL_EPSILON * stepper->forcing.data->T, 1e-6 * most);
  PetscCall(TSAdaptSetStepLimits(adapt, least, most));
  PetscCall(TSSetUp(stepper->ts)); /* which turns adaptivity off for a method that has no error estimate */
  PetscCall(PetscObjectTypeCompare((PetscObject)adapt, TSADAPTNONE, &fixed));
  stepper->adaptive = !fixed;
  stepper->least_step = least;
  stepper->own_atol = own_atol;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StepperCreate(MPI_Comm comm, const Data *data, const Scheme *scheme, Stepper *stepper)
{
  Choices choices;

  PetscFunctionBeginUser;
  *stepper = (Stepper){0};
  PetscCall(ReadChoices(&choices));
  PetscCall(OperatorCreate(comm, data->waves, scheme, &stepper->op));
  PetscCall(ForcingCreate(data, stepper->op, &stepper->forcing));
  PetscCall((choices.assembled ? OperatorCreateAssembled : OperatorCreatePackedStencil)(stepper->op, &stepper->M));
  PetscCall(MatCreateVecs(stepper->M, &stepper->W, NULL));
  stepper->stride = choices.assembled ? DOUBLES_PER_SCALAR : 1;
  const double step = (choices.own_method ? CAUTIOUS_COURANT : DEFAULT_COURANT) / SpectralRadius(data, stepper->op);

  stepper->stable_step = choices.implicit ? INFINITY : step;
  PetscCall(TSCreate(comm, &stepper->ts));
  PetscCall(SetDefaults(stepper, fmin(step, data->T / 16)));
  if (choices.implicit) PetscCall(SetImplicitDefaults(stepper));
  PetscCall(ReadOptions(stepper->ts));
  PetscCall(SetLimits(stepper));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StepperDestroy(Stepper *stepper)
{
  PetscFunctionBeginUser;
  PetscCall(TSDestroy(&stepper->ts));
  PetscCall(VecDestroy(&stepper->W));
  PetscCall(MatDestroy(&stepper->jacobian));
  PetscCall(MatDestroy(&stepper->M));
  PetscCall(ForcingDestroy(&stepper->forcing));
  PetscCall(OperatorDestroy(&stepper->op));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The absolute tolerance follows the solution, so that decay is tracked through any number of decades. Where the
 * forcing is about to stir a solution at rest, the forcing sets it. */
PetscErrorCode StepperPrepare(Stepper *stepper, double size)
{
  const Data *data = stepper->forcing.data;
  PetscReal t, dt;

  PetscFunctionBeginUser;
  PetscCall(TSGetTime(stepper->ts, &t));
  PetscCall(TSGetTimeStep(stepper->ts, &dt));
  PetscCall(ForcingPrepare(&stepper->forcing, t, dt));
  if (stepper->own_atol) PetscFunctionReturn(PETSC_SUCCESS);
  const int epoch = DataEpoch(data, t), ahead = PetscMin(DataEpoch(data, t + dt) + 1, DATA_EPOCHS - 1);
  const double stirring = Largest(ahead + 1 - epoch, data->stirring + epoch);

  PetscCall(TSSetTolerances(stepper->ts, stepper->rtol * fmax(fmax(size, stirring / 100), 1 / DATA_LIMIT), NULL,
                            stepper->rtol, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
