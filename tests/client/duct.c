/* A client of the library: sound in a duct that cools along its length, closed at x = 0 and open at x = 4.
 * Build it with: mpicc duct.c $(pkg-config --cflags --libs sbpspec) */
#include <sbpspec.h>
#include <slepcsys.h>

/* U = (pressure, velocity), scaled so that A = [0 1; c^2 0]; the context is the temperature's gradient. */
static PetscErrorCode Duct(PetscReal x, PetscReal A[], PetscReal B[], void *gradient)
{
  (void)B;
  A[1] = 1;
  A[2] = 1.4 * 287 * (500 + *(PetscReal *)gradient * x);
  return 0;
}

int main(int argc, char **argv)
{
  PetscReal gradient = -50, closed[] = {0, 1}, open[] = {1, 0}, re, im;
  PetscMPIInt rank;
  PetscInt count, rows;
  MPI_Comm half;
  SbpProblem problem;
  SbpSpectrum spectrum;
  SbpLabel label;
  SbpVerdict verdict;
  Mat M;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_split(PETSC_COMM_WORLD, rank % 2, rank, &half));
  if (rank % 2 == 0) { /* the odd ranks are free for other work */
    PetscCall(SbpProblemCreate(half, &problem));
    PetscCall(SbpProblemSetSystem(problem, 2, 4, Duct, &gradient));
    PetscCall(SbpProblemSetBoundary(problem, SBP_LEFT, 1, closed));
    PetscCall(SbpProblemSetBoundary(problem, SBP_RIGHT, 1, open));

    PetscCall(SbpProblemCreateOperator(problem, 4, 200, 0, &M)); /* for a solver of your own */
    PetscCall(MatGetSize(M, &rows, NULL));
    PetscCall(PetscPrintf(half, "%" PetscInt_FMT " rows\n", rows));
    PetscCall(MatDestroy(&M));

    PetscCall(SbpSpectrumCreate(problem, &spectrum));
    PetscCall(SbpSpectrumSolve(spectrum));
    PetscCall(SbpSpectrumGetCount(spectrum, &count, NULL));
    for (PetscInt i = 0; i < count; i++) {
      PetscCall(SbpSpectrumGetEigenvalue(spectrum, i, &re, &im, &label, NULL));
      PetscCall(PetscPrintf(half, "%.7f Hz %s\n", im / (2 * PETSC_PI), SbpLabelNames[label]));
    }
    PetscCall(SbpSpectrumGetVerdict(spectrum, &verdict, NULL, NULL));
    PetscCall(PetscPrintf(half, "%s\n", SbpVerdictNames[verdict]));
    PetscCall(SbpSpectrumDestroy(&spectrum));
    PetscCall(SbpProblemDestroy(&problem));
  }
  PetscCallMPI(MPI_Comm_free(&half));
  return SlepcFinalize();
}
