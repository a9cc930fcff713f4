/* A client that makes mistakes. Each must come back as an error code, in silence, and leave the objects usable. */
#include <sbpspec.h>
#include <slepcsys.h>

/* A = [0 1; square 0], with speeds +-sqrt(square). A square of zero stands for a failure in the client's own code. */
static PetscErrorCode Wave(PetscReal x, PetscReal A[], PetscReal B[], void *square)
{
  (void)x, (void)B;
  A[1] = 1;
  A[2] = *(PetscReal *)square;
  return A[2] == 0 ? PETSC_ERR_USER : 0;
}

/* The code that the library returns for this problem at order p. */
static PetscErrorCode Solve(SbpProblem problem, PetscReal *square, PetscInt conditions, PetscInt p)
{
  const PetscReal identity[] = {1, 0, 0, 1};
  SbpSpectrum spectrum = NULL;
  PetscErrorCode code = SbpProblemSetSystem(problem, 2, 1, Wave, square);

  if (!code) code = SbpProblemSetBoundary(problem, SBP_LEFT, conditions, identity);
  if (!code) code = SbpProblemSetBoundary(problem, SBP_RIGHT, 1, identity);
  if (!code) code = SbpSpectrumCreate(problem, &spectrum);
  if (!code) code = SbpSpectrumSetScheme(spectrum, p, PETSC_DECIDE, 0);
  if (!code) code = SbpSpectrumSolve(spectrum);
  PetscCall(SbpSpectrumDestroy(&spectrum));
  return code;
}

int main(int argc, char **argv)
{
  struct {
    PetscReal square;
    PetscInt conditions, p;
    PetscErrorCode expected;
  } tries[] = {{-1, 1, 4, PETSC_ERR_USER_INPUT},
               {1, 2, 4, PETSC_ERR_USER_INPUT},
               {1, 1, 7, PETSC_ERR_USER_INPUT},
               {0, 1, 4, PETSC_ERR_USER},
               {1, 1, 4, 0}};
  SbpProblem problem;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  PetscCall(SbpProblemCreate(PETSC_COMM_WORLD, &problem));
  for (size_t i = 0; i < sizeof tries / sizeof *tries; i++) {
    PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
    const PetscErrorCode code = Solve(problem, &tries[i].square, tries[i].conditions, tries[i].p);
    PetscCall(PetscPopErrorHandler());
    PetscCheck(code == tries[i].expected, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Try %zu returned %d", i, (int)code);
  }
  PetscCall(SbpProblemDestroy(&problem));
  return SlepcFinalize();
}
