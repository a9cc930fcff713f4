/* Newton's method with a line search, by SNES, on the collocation equations in scaled variables.
 *
 * The equations may be redundant, as on a ring, and with zero speeds more or fewer than the unknowns. So the step is
 * the least-squares one of least norm, J^T (J J^T + mu)^-1 F, refined until mu has no effect (Riley, Math. Tables Aids
 * Comput. 9, 1955). Complex unknowns are pairs of real ones, so that real and complex builds of PETSc do the same. */
#include <petscsnes.h>

#include "model/steady.h"

enum { MAX_ITERATIONS = 60, REFINEMENTS = 4 };
static const double SHIFT = 1e-14;   /* mu: above the round-off in J J^T, whose diagonal is 1 */
static const double SOLVED = 1e-11;  /* a scaled residual far below the default accuracy, and above round-off */
static const double SETTLED = 1e-13; /* a scaled step after which only round-off is left */
static const double FREEDOM = 1e-3;  /* the part of a vector left in the null space; a null vector leaves n^-1/2 */

typedef struct {
  Collocation *collocation;
  int columns, parts; /* parts is 2 for complex unknowns */
  PetscInt size;
  double *column_scale, *row_scale;
  Mat jacobian;
  KSP normal;
  Vec work[2];
} Newton;

/* The rows get length 1. */
static PetscErrorCode Scale(Newton *newton, NewtonResult *result)
{
  const Collocation *collocation = newton->collocation;

  PetscFunctionBeginUser;
  PetscCall(CollocationScale(collocation, newton->columns, newton->column_scale, result->noise));
  for (const JacobianEntry *e = collocation->entries; e && e < collocation->entries + collocation->entry_count; e++)
    newton->row_scale[e->row] = hypot(newton->row_scale[e->row], cabs(e->value) * newton->column_scale[e->column]);
  for (int i = 0; i < collocation->rows; i++) {
    const double size = newton->row_scale[i] > 0 ? newton->row_scale[i] : cabs(collocation->values[i]);

    newton->row_scale[i] = size > 0 ? 1 / size : 1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Copies the state into the vector, or back. */
static PetscErrorCode Exchange(const Newton *newton, Vec X, bool into_vector)
{
  PetscScalar *out = NULL;
  const PetscScalar *in = NULL;
  int owner;

  PetscFunctionBeginUser;
  PetscCall(into_vector ? VecGetArray(X, &out) : VecGetArrayRead(X, &in));
  for (int j = 0; j < newton->columns; j++) {
    Complex *unknown = CollocationUnknown(newton->collocation, j, &owner);
    const double scale = newton->column_scale[j];
    const int k = newton->parts * j;

    if (in) *unknown = scale * (PetscRealPart(in[k]) + (newton->parts > 1 ? I * PetscRealPart(in[k + 1]) : 0));
    if (out) out[k] = creal(*unknown) / scale;
    if (out && newton->parts > 1) out[k + 1] = cimag(*unknown) / scale;
  }
  PetscCall(into_vector ? VecRestoreArray(X, &out) : VecRestoreArrayRead(X, &in));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A state outside the equations' domain gets a huge residual, from which the line search backs off. */
static PetscErrorCode Function(SNES snes, Vec X, Vec F, void *context)
{
  static const double HUGE_RESIDUAL = 1e30;
  const Newton *newton = context;
  PetscScalar *f;

  PetscFunctionBeginUser;
  (void)snes;
  PetscCall(Exchange(newton, X, false));
  PetscCall(CollocationAssemble(newton->collocation, false));
  PetscCall(VecSet(F, 0));
  PetscCall(VecGetArray(F, &f));
  for (int i = 0; i < newton->collocation->rows; i++) {
    Complex value = newton->row_scale[i] * newton->collocation->values[i];

    if (!isless(cabs(value), HUGE_RESIDUAL)) value = HUGE_RESIDUAL;
    f[newton->parts * i] = creal(value);
    if (newton->parts > 1) f[2 * i + 1] = cimag(value);
  }
  PetscCall(VecRestoreArray(F, &f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillMatrix(const Newton *newton, Mat J)
{
  const Collocation *collocation = newton->collocation;
  const JacobianEntry *end =
      collocation->entry_count ? collocation->entries + collocation->entry_count : collocation->entries;
  const int parts = newton->parts;
  PetscInt *lengths;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(newton->size, &lengths));
  for (const JacobianEntry *e = collocation->entries; e < end; e++)
    for (int k = 0; k < parts; k++) lengths[parts * e->row + k] += parts;
  for (PetscInt i = 0; i < newton->size; i++) lengths[i] = PetscMin(lengths[i] + 1, newton->size);
  PetscCall(MatSeqAIJSetPreallocation(J, 0, lengths));
  PetscCall(PetscFree(lengths));
  for (PetscInt i = 0; i < newton->size; i++) PetscCall(MatSetValue(J, i, i, 0, ADD_VALUES));
  for (const JacobianEntry *e = collocation->entries; e < end; e++) {
    const Complex value =
        isfinite(cabs(e->value)) ? newton->row_scale[e->row] * e->value * newton->column_scale[e->column] : 0;
    const PetscScalar block[] = {creal(value), -cimag(value), cimag(value), creal(value)};
    const PetscInt rows[] = {parts * e->row, parts * e->row + 1},
                   columns[] = {parts * e->column, parts * e->column + 1};

    PetscCall(MatSetValues(J, parts, rows, parts, columns, block, ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(J, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(J, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Jacobian(SNES snes, Vec X, Mat J, Mat unused, void *context)
{
  const Newton *newton = context;
  PetscReal norm;
  Mat product;

  PetscFunctionBeginUser;
  (void)snes, (void)unused;
  PetscCall(Exchange(newton, X, false));
  PetscCall(CollocationAssemble(newton->collocation, true));
  PetscCall(FillMatrix(newton, J));
  PetscCall(MatMatTransposeMult(J, J, MAT_INITIAL_MATRIX, 2.0, &product));
  PetscCall(MatGetDiagonal(product, newton->work[0]));
  PetscCall(VecNorm(newton->work[0], NORM_INFINITY, &norm));
  PetscCall(MatShift(product, SHIFT * fmax(norm, 1)));
  PetscCall(KSPReset(newton->normal));
  PetscCall(KSPSetOperators(newton->normal, product, product));
  PetscCall(MatDestroy(&product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PseudoInverse(const Newton *newton, Vec F, Vec step)
{
  PetscFunctionBeginUser;
  PetscCall(VecSet(step, 0));
  for (int k = 0; k < REFINEMENTS; k++) {
    PetscCall(MatMult(newton->jacobian, step, newton->work[0]));
    PetscCall(VecAYPX(newton->work[0], -1, F));
    PetscCall(KSPSolve(newton->normal, newton->work[0], newton->work[1]));
    PetscCall(MatMultTransposeAdd(newton->jacobian, newton->work[1], step, step));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyShell(PC pc, Vec F, Vec step)
{
  Newton *newton;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &newton));
  PetscCall(PseudoInverse(newton, F, step));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSolver(Newton *newton, Vec F, SNES *snes)
{
  KSP ksp;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_SELF, &newton->normal));
  PetscCall(KSPSetOptionsPrefix(newton->normal, "steady_normal_"));
  PetscCall(KSPSetType(newton->normal, KSPPREONLY));
  PetscCall(KSPGetPC(newton->normal, &pc));
  PetscCall(PCSetType(pc, PCLU));
  PetscCall(PCFactorSetZeroPivot(pc, DBL_MIN));
  PetscCall(SNESCreate(PETSC_COMM_SELF, snes));
  PetscCall(SNESSetOptionsPrefix(*snes, "steady_"));
  PetscCall(SNESSetType(*snes, SNESNEWTONLS));
  PetscCall(SNESSetFunction(*snes, F, Function, newton));
  PetscCall(SNESSetJacobian(*snes, newton->jacobian, newton->jacobian, Jacobian, newton));
  PetscCall(SNESSetTolerances(*snes, DBL_EPSILON, 0, SETTLED, MAX_ITERATIONS, 100 * MAX_ITERATIONS));
  PetscCall(SNESGetKSP(*snes, &ksp));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetContext(pc, newton));
  PetscCall(PCShellSetApply(pc, ApplyShell));
  PetscCall(SNESSetFromOptions(*snes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The state is isolated if J^+ J gives back a vector with a part of every direction that is smooth. A zero speed can
 * leave the last term of a series free, which does not count. */
static PetscErrorCode Judge(Newton *newton, Vec X, Vec F, NewtonResult *result)
{
  const int terms = newton->collocation->first_column[newton->collocation->equations->model.domain_count];
  PetscReal largest, left;
  PetscInt row;
  Vec back;

  PetscFunctionBeginUser;
  PetscCall(Function(NULL, X, F, newton));
  PetscCall(VecAbs(F));
  PetscCall(VecMax(F, &row, &largest));
  result->converged = largest <= SOLVED;
  result->worst =
      newton->collocation->origins[PetscClipInterval(row / newton->parts, 0, newton->collocation->rows - 1)]->form.text;
  if (!result->converged) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Jacobian(NULL, X, newton->jacobian, NULL, newton));
  PetscCall(VecSet(X, 0));
  for (int j = 0; j < newton->parts * newton->columns; j++)
    if (j / newton->parts >= terms || j / newton->parts % PANEL_TERMS < PANEL_TERMS / 4)
      PetscCall(VecSetValue(X, j, 1 + sin((double)j * j) / 2, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(X));
  PetscCall(VecAssemblyEnd(X));
  PetscCall(VecDuplicate(X, &back));
  PetscCall(MatMult(newton->jacobian, X, F));
  PetscCall(PseudoInverse(newton, F, back));
  PetscCall(VecAXPY(back, -1, X));
  PetscCall(VecNorm(back, NORM_2, &left));
  result->unique = left < FREEDOM;
  PetscCall(VecDestroy(&back));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The user's options for the solver may be refused at any of these steps. */
static PetscErrorCode Iterate(Newton *newton, Vec X, Vec F, SNES *snes, NewtonResult *result)
{
  PetscFunctionBeginUser;
  PetscCall(CreateSolver(newton, F, snes));
  PetscCall(VecSet(X, 0));
  PetscCall(Exchange(newton, X, true));
  PetscCall(SNESSolve(*snes, NULL, X));
  PetscCall(Judge(newton, X, F, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode NewtonSolve(Collocation *collocation, NewtonResult *result)
{
  Newton newton = {.collocation = collocation,
                   .columns = CollocationNumber(collocation),
                   .parts = 1 + collocation->equations->complex_valued};
  SNES snes = NULL;
  Vec X, F;

  PetscFunctionBeginUser;
  PetscCall(CollocationAssemble(collocation, true));
  PetscCall(PetscFree(result->noise));
  PetscCall(PetscCalloc1(CollocationGroup(collocation, newton.columns), &result->noise));
  result->converged = result->finite = false;
  for (int i = 0; i < collocation->rows; i++) {
    result->worst = collocation->origins[i]->form.text;
    if (!isfinite(cabs(collocation->values[i]))) PetscFunctionReturn(PETSC_SUCCESS);
  }
  result->finite = true;
  newton.size = (PetscInt)newton.parts * PetscMax(newton.columns, collocation->rows);
  PetscCall(PetscCalloc2(newton.columns, &newton.column_scale, collocation->rows, &newton.row_scale));
  PetscCall(Scale(&newton, result));
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, newton.size, newton.size, 1, NULL, &newton.jacobian));
  PetscCall(MatCreateVecs(newton.jacobian, &X, &F));
  PetscCall(MatCreateVecs(newton.jacobian, &newton.work[0], &newton.work[1]));
  const PetscErrorCode failure = Iterate(&newton, X, F, &snes, result);

  PetscCall(SNESDestroy(&snes));
  PetscCall(KSPDestroy(&newton.normal));
  PetscCall(MatDestroy(&newton.jacobian));
  PetscCall(VecDestroy(&X));
  PetscCall(VecDestroy(&F));
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&newton.work[k]));
  PetscCall(PetscFree2(newton.column_scale, newton.row_scale));
  PetscCall(failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}
