/* The setters that the command does not call, on a loop of one wave: u_t + u_x = 0 with u(0) = R u(1) + f. Its
 * eigenvalues are ln R + 2 pi i n, and u(1) = f / (exp(s) - R). */
#include <sbpspec.h>

#include "refusal.h"

static const char model[] = "R = 2; fields u on 0 .. 1; u_t + u_x = 0; u(0) = R*u(1) + f; input f; output y = u(1)";

static PetscErrorCode TestResponse(SbpProblem problem)
{
  const double frequencies[] = {7, -0.5};
  const Complex *values;
  SbpResponse response;
  Complex s;

  PetscFunctionBeginUser;
  PetscCall(SbpResponseCreate(problem, &response));
  ExpectRefusal(SbpResponseSetFrequencies(response, 1, (double[]){NAN}), "finite");
  PetscCall(SbpResponseSetFrequencies(response, 2, frequencies));
  PetscCall(SbpResponseSolve(response));
  for (PetscInt i = 0; i < 2; i++) {
    PetscCall(SbpResponseGetPoint(response, i, &s, &values, NULL));
    ExpectNear(values[0], 1 / (cexp(I * frequencies[i]) - 2), 1e-6);
  }

  /* With R = 1 the operator is normal, and the gain is 1 over the distance to the nearest eigenvalue. */
  PetscCall(SbpProblemSetParameter(problem, "R", 1));
  PetscCall(SbpResponseSetPseudospectrum(response, PETSC_TRUE));
  PetscCall(SbpResponseSetGrid(response, (double[]){1, 2, 0, 1}, (PetscInt[]){2, 3}));
  PetscCall(SbpResponseSolve(response));
  PetscCall(SbpResponseGetPoint(response, 4, &s, &values, NULL));
  ExpectNear(s, 2 + 0.5 * I, 0);
  ExpectNear(values[0] * cabs(s), 1, 1e-4);
  PetscCall(SbpProblemSetParameter(problem, "R", 2));
  PetscCall(SbpResponseDestroy(&response));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Some part of the wave has been reflected twice by t = 1.5. */
static PetscErrorCode TestTransient(SbpProblem problem)
{
  SbpTransient transient;
  double time, gain;

  PetscFunctionBeginUser;
  PetscCall(SbpTransientCreate(problem, &transient));
  ExpectRefusal(SbpTransientSetTimes(transient, -1, 3), "final time");
  PetscCall(SbpTransientSetTimes(transient, 1.5, 3));
  PetscCall(SbpTransientSolve(transient));
  PetscCall(SbpTransientGetPeak(transient, &time, &gain, NULL));
  ExpectNear(time, 1.5, 0);
  ExpectNear(gain / 4, 1, 0.01);
  PetscCall(SbpTransientDestroy(&transient));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For R < 0 the lowest frequency is pi, which the band leaves out. So only R = 1 is critical, and not R = -1. */
static PetscErrorCode TestCritical(SbpProblem problem)
{
  double value, window;
  SbpStudy study;

  PetscFunctionBeginUser;
  PetscCall(SbpStudyCreate(problem, &study));
  PetscCall(SbpStudySetCritical(study, "R", -3, 2));
  PetscCall(SbpStudySetMaxFrequency(study, 2));
  PetscCall(SbpStudySolve(study));
  PetscCall(SbpStudyGetCrossing(study, 0, &value, NULL, NULL, NULL));
  PetscCall(SbpStudyGetEvidence(study, 0, NULL, NULL, &window));
  ExpectNear(value, 1, 1e-8);
  ExpectNear(window, 2, 0);
  PetscCall(SbpStudyDestroy(&study));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  SbpProblem problem;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  PetscCall(SbpProblemCreate(PETSC_COMM_WORLD, &problem));
  PetscCall(SbpProblemSetModel(problem, model, NULL));
  PetscCall(TestResponse(problem));
  PetscCall(TestTransient(problem));
  PetscCall(TestCritical(problem));
  PetscCall(SbpProblemDestroy(&problem));
  PetscCall(SlepcFinalize());
  return 0;
}
