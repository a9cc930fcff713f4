static const char help[] =
    "The plain SLEPc program that sbpspec is measured against: the assembled operator, and\n"
    "Krylov-Schur with shift-invert about 0. It takes the problem's options, -p, -N and SLEPc's.\n"
    "  -output PREFIX        writes the eigenvalues to PREFIX.csv\n"
    "  -write_operator FILE  only writes the operator, in PETSc's binary format\n\n";

#include <sbpspec.h>
#include <slepceps.h>

#include "base/base.h"

static PetscErrorCode CreateOperator(Mat *M)
{
  SbpProblem problem = NULL;
  PetscInt p = 5, N = 1000;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-p", &p, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-N", &N, NULL));
  PetscCall(SbpProblemCreate(PETSC_COMM_WORLD, &problem));
  PetscCall(SbpProblemSetFromOptions(problem));
  PetscCall(SbpProblemCreateOperator(problem, p, N, 0, M));
  PetscCall(SbpProblemDestroy(&problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteEigenvalues(EPS eps)
{
  char path[PETSC_MAX_PATH_LEN] = "peer";
  PetscViewer viewer = NULL;
  PetscInt count = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(NULL, NULL, "-output", path, sizeof(path), NULL));
  PetscCall(PetscStrlcat(path, ".csv", sizeof(path)));
  PetscCall(PetscViewerASCIIOpen(PETSC_COMM_WORLD, path, &viewer));
  PetscCall(PetscViewerASCIIPrintf(viewer, "re,im\n"));
  PetscCall(EPSGetConverged(eps, &count));
  for (PetscInt i = 0; i < count; i++) {
    PetscScalar re = 0, im = 0;
    PetscCall(EPSGetEigenvalue(eps, i, &re, &im));
    PetscCall(PetscViewerASCIIPrintf(viewer, "%.16e,%.16e\n", creal(re + I * im), cimag(re + I * im)));
  }
  PetscCall(PetscViewerDestroy(&viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(Mat M)
{
  EPS eps = NULL;
  ST st = NULL;

  PetscFunctionBeginUser;
  PetscCall(EPSCreate(PETSC_COMM_WORLD, &eps));
  PetscCall(EPSSetOperators(eps, M, NULL));
  PetscCall(EPSSetProblemType(eps, EPS_NHEP));
  PetscCall(EPSSetTarget(eps, 0));
  PetscCall(EPSSetWhichEigenpairs(eps, EPS_TARGET_MAGNITUDE));
  PetscCall(EPSGetST(eps, &st));
  PetscCall(STSetType(st, STSINVERT));
  PetscCall(EPSSetFromOptions(eps));
  PetscCall(EPSSolve(eps));
  PetscCall(WriteEigenvalues(eps));
  PetscCall(EPSDestroy(&eps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteOperator(Mat M, const char *path)
{
  PetscViewer viewer = NULL;

  PetscFunctionBeginUser;
  PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, path, FILE_MODE_WRITE, &viewer));
  PetscCall(MatView(M, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  char path[PETSC_MAX_PATH_LEN] = "";
  Mat M = NULL;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-write_operator", path, sizeof(path), NULL));
  PetscCall(CreateOperator(&M));
  PetscCall(path[0] ? WriteOperator(M, path) : Solve(M));
  PetscCall(MatDestroy(&M));
  PetscCall(SlepcFinalize());
  return 0;
}
