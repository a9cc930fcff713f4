/* The public objects, through the public header alone. With a = k, R0 = R and unit speed, the eigenvalues of the
 * paper's form are k / 2 + (ln R + 2 pi i n) / (2 L). */
#include <sbpspec.h>
#include <unistd.h>

#include "refusal.h"

static const char options[] =
    "-N 3 -L 0 -eps_nev -1 -eps_ncv 1 -eps_type none -sweep bad -max_frequency -1 " /* which no object may read */
    "-one_L 1 -one_R0 0.5 -one_define k=2,m=2*k -one_a k -one_eps_nev 3 -one_N 200*k -one_p 4 -one_eps_target 1+6i "
    "-one_sweep k=0:2:3 -one_eps_ncv 20 "
    "-two_L 4 -two_R0 0.25 -two_eps_nev 7 -two_dissipation 1 -two_max_frequency 50 -two_critical R0=0.5:2 "
    "-other_eps_nev 1 -other_dissipation 1";

#if PETSC_VERSION_LT(3, 19, 0)
static PetscErrorCode CountEdit(const char name[], const char value[], void *edits)
{
#else
static PetscErrorCode CountEdit(const char name[], const char value[], PetscOptionSource source, void *edits)
{
  (void)source;
#endif
  (void)name, (void)value;
  ++*(int *)edits;
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateProblem(const char *prefix, SbpProblem *problem)
{
  PetscFunctionBeginUser;
  PetscCall(SbpProblemCreate(PETSC_COMM_WORLD, problem));
  PetscCall(SbpProblemSetOptionsPrefix(*problem, prefix));
  PetscCall(SbpProblemSetFromOptions(*problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectSpectrum(SbpSpectrum spectrum, PetscInt count, Complex first, double window)
{
  double re, im, rate, bound, covered;
  SbpStability stability;
  PetscInt found;

  PetscFunctionBeginUser;
  PetscCall(SbpSpectrumGetCount(spectrum, &found, NULL));
  Expect(found == count, "%d eigenvalues, not %d", (int)found, (int)count);
  PetscCall(SbpSpectrumGetEigenvalue(spectrum, 0, &re, &im, NULL, NULL));
  ExpectNear(re + I * im, first, 1e-6);
  PetscCall(SbpSpectrumGetStability(spectrum, &stability));
  PetscCall(SbpStabilityGetVerdict(stability, NULL, &rate, NULL));
  PetscCall(SbpStabilityGetEvidence(stability, &bound, NULL, &covered, NULL));
  ExpectNear(rate, creal(first), 1e-10);
  ExpectNear(bound, creal(first), 1e-10);
  Expect(covered == window, "the window is %g, not %g", covered, window);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All are set up before any is solved. The third has a prefix other than its problem's. */
static PetscErrorCode TestSpectra(SbpProblem one, SbpProblem two)
{
  SbpSpectrum spectra[3];
  PetscInt p, N;

  PetscFunctionBeginUser;
  for (int k = 0; k < 3; k++) PetscCall(SbpSpectrumCreate(k == 0 ? one : two, &spectra[k]));
  PetscCall(SbpSpectrumSetOptionsPrefix(spectra[2], "other_"));
  for (int k = 0; k < 3; k++) PetscCall(SbpSpectrumSetFromOptions(spectra[k]));
  for (int k = 0; k < 3; k++) PetscCall(SbpSpectrumSolve(spectra[k]));
  PetscCall(SbpSpectrumGetScheme(spectra[0], &p, &N, NULL, NULL));
  Expect(p == 4 && N == 400, "p = %d, N = %d", (int)p, (int)N);
  PetscCall(ExpectSpectrum(spectra[0], 3, 1 + log(0.5) / 2 + 2 * M_PI * I, INFINITY));
  PetscCall(ExpectSpectrum(spectra[1], 7, log(0.25) / 8, 50));
  PetscCall(ExpectSpectrum(spectra[2], 1, log(0.25) / 8, INFINITY));
  for (int k = 0; k < 3; k++) PetscCall(SbpSpectrumDestroy(&spectra[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestStability(SbpProblem problem)
{
  SbpStability stability;
  SbpVerdict verdict;
  double rate;

  PetscFunctionBeginUser;
  PetscCall(SbpStabilityCreate(problem, &stability));
  PetscCall(SbpStabilitySetFromOptions(stability));
  ExpectRefusal(SbpStabilitySetMaxFrequency(stability, NAN), "positive");
  ExpectRefusal(SbpProblemSetParameter(problem, "q", 1), "not a parameter");
  for (int k = 0; k <= 2; k++) {
    PetscCall(SbpProblemSetParameter(problem, "k", k));
    PetscCall(SbpStabilitySolve(stability));
    PetscCall(SbpStabilityGetVerdict(stability, &verdict, &rate, NULL));
    ExpectNear(rate, (k + log(0.5)) / 2, 1e-10);
    Expect(verdict == (k > 0 ? SBP_UNSTABLE : SBP_STABLE), "%s at k = %d", SbpVerdictNames[verdict], k);
  }
  PetscCall(SbpStabilityDestroy(&stability));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectSweep(SbpStudy study, PetscInt count)
{
  double parameters[2], rate, bound;
  SbpPointState state;
  PetscInt points, waiting;

  PetscFunctionBeginUser;
  PetscCall(SbpStudyGetCount(study, NULL, &points, &waiting));
  Expect(points == count && waiting == 0, "%d points, of which %d wait", (int)points, (int)waiting);
  for (PetscInt i = 0; i < count; i++) {
    PetscCall(SbpStudyGetPoint(study, i, parameters, &state, NULL));
    PetscCall(SbpStudyGetVerdict(study, i, NULL, &rate, NULL));
    PetscCall(SbpStudyGetEvidence(study, i, &bound, NULL, NULL));
    Expect(state == (parameters[1] > 0 ? SBP_DONE : SBP_FAILED), "point %d is in state %d", (int)i, (int)state);
    if (state != SBP_DONE) continue;
    ExpectNear(rate, (parameters[0] + log(0.5) / parameters[1]) / 2, 1e-10);
    ExpectNear(bound, rate, 1e-10);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StopAtOnce(const char stage[], PetscReal fraction, void *study)
{
  (void)stage, (void)fraction;
  SbpStudyInterrupt(study);
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateSweep(SbpProblem problem, SbpStudy *study)
{
  PetscFunctionBeginUser;
  PetscCall(SbpStudyCreate(problem, study));
  PetscCall(SbpStudySetFromOptions(*study));
  ExpectRefusal(SbpStudyAddSweep(*study, "k", 0, 1, 2), "twice");
  PetscCall(SbpStudyAddSweep(*study, "L", 0, 3, 4));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A second study goes on from the journal of one that was interrupted. */
static PetscErrorCode TestSweep(SbpProblem problem)
{
  const char *path = "objects.journal";
  PetscInt left, waiting;
  SbpStudy study;
  double value;

  PetscFunctionBeginUser;
  PetscCall(CreateSweep(problem, &study));
  PetscCall(SbpStudySetMonitor(study, StopAtOnce, study));
  PetscCall(SbpStudyOpenJournal(study, path));
  PetscCall(SbpStudySolve(study));
  PetscCall(SbpStudyGetCount(study, NULL, NULL, &left));
  PetscCall(SbpStudyDestroy(&study));
  PetscCall(SbpProblemGetParameter(problem, "k", &value));
  Expect(value == 2, "the study left k = %g", value);

  PetscCall(CreateSweep(problem, &study));
  PetscCall(SbpStudyOpenJournal(study, path));
  PetscCall(SbpStudyGetCount(study, NULL, NULL, &waiting));
  Expect(left > 0 && left < 12 && waiting == left, "%d points were left, and %d wait", (int)left, (int)waiting);
  PetscCall(SbpStudySolve(study));
  PetscCall(ExpectSweep(study, 12));

  PetscCall(SbpProblemSetParameter(problem, "R0", 0.75));
  ExpectRefusal(SbpStudyOpenJournal(study, path), "objects.journal");
  PetscCall(SbpStudyDestroy(&study));
  (void)unlink(path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestSweepKeepsDefinition(SbpProblem problem)
{
  SbpStudy study;
  double value;

  PetscFunctionBeginUser;
  PetscCall(SbpStudyCreate(problem, &study));
  PetscCall(SbpStudyAddSweep(study, "m", 0, 1, 2));
  PetscCall(SbpStudySolve(study));
  PetscCall(SbpStudyDestroy(&study));
  PetscCall(SbpProblemSetParameter(problem, "k", 3));
  PetscCall(SbpProblemGetParameter(problem, "m", &value));
  Expect(value == 6, "m = 2 k is %g after a sweep of m", value);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestCritical(SbpProblem problem)
{
  double value, uncertainty, window;
  PetscBool above;
  SbpStudy study;

  PetscFunctionBeginUser;
  PetscCall(SbpStudyCreate(problem, &study));
  PetscCall(SbpStudySetFromOptions(study));
  PetscCall(SbpStudySolve(study));
  PetscCall(SbpStudyGetCrossing(study, 0, &value, NULL, &above, NULL));
  PetscCall(SbpStudyGetEvidence(study, 0, NULL, &uncertainty, &window));
  ExpectNear(value, 1, uncertainty);
  Expect(above && uncertainty < 1e-9 && window == 50, "uncertainty %g, window %g", uncertainty, window);
  PetscCall(SbpStudyDestroy(&study));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestDigits(void)
{
  static const struct {
    double value, error;
    const char *text;
  } cases[] = {{1.1002504417, 6e-4, "1.1"}, {M_PI, 2e-5, "3.1416"}, {-M_PI, 0, "-3.1415926536"},
               {3e-4, 2e-4, "0.0003"},      {1e-13, 1e-12, "0"},    {-0.0, 0, "0"},
               {123456.7, 300, "1.23e+05"}, {-INFINITY, 1, "-inf"}};
  char text[SBP_NUMBER_LENGTH];

  PetscFunctionBeginUser;
  for (size_t k = 0; k < sizeof cases / sizeof *cases; k++)
    Expect(strcmp(SbpTextFromNumber(cases[k].value, cases[k].error, text), cases[k].text) == 0, "%s is not %s", text,
           cases[k].text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  static int edits;
  SbpProblem one, two;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsInsertString(NULL, options));
  PetscCall(PetscOptionsMonitorSet(CountEdit, &edits, NULL));
  PetscCall(TestDigits());
  PetscCall(CreateProblem("one_", &one));
  PetscCall(CreateProblem("two_", &two));
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_ON)); /* as a host may have it */
  PetscCall(TestSpectra(one, two));
  PetscCall(TestCritical(two));
  PetscCall(PetscFPTrapPop());
  PetscCall(TestStability(one));
  PetscCall(TestSweep(one));
  PetscCall(TestSweepKeepsDefinition(one));
  PetscCall(SbpProblemDestroy(&one));
  PetscCall(SbpProblemDestroy(&two));
  Expect(edits == 0, "the options database was edited %d times", edits);
  PetscCall(PetscOptionsSetValue(NULL, "-options_left", "0"));
  Expect(edits == 1, "the monitor does not see an edit");
  PetscCall(SlepcFinalize());
  return 0;
}
