/* The public object that finds a spectrum: its life and its settings. */
#include "base/guard.h"
#include "base/object.h"
#include "eigen/spectrum_impl.h"
#include "input/option_list.h"

enum { MOST_EIGENVALUES = 1000000 };

PetscErrorCode SbpSpectrumCreate(SbpProblem problem, SbpSpectrum *spectrum)
{
  PetscFunctionBeginUser;
  CheckGiven(problem);
  CheckGiven(spectrum);
  PetscCall(PetscNew(spectrum));
  (*spectrum)->problem = problem;
  (*spectrum)->settings = (SpectrumSettings){.scheme = {.p = 5}, .count = 20, .accuracy = 1e-8, .region = WHOLE_PLANE};
  PetscCall(SbpStabilityCreate(problem, &(*spectrum)->stability));
  PetscCall(SbpSpectrumSetOptionsPrefix(*spectrum, ProblemPrefix(problem)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SpectrumClearResults(SbpSpectrum spectrum)
{
  PetscFunctionBeginUser;
  spectrum->solved = spectrum->stability->solved = false;
  PetscCall(SpectrumResultClear(&spectrum->result));
  PetscCall(NetworkDestroy(&spectrum->graded));
  PetscCall(PetscFree(spectrum->references));
  PetscCall(ModeShapesDestroy(&spectrum->shapes));
  PetscCall(PetscFree(spectrum->shape_of));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpSpectrumDestroy(SbpSpectrum *spectrum)
{
  PetscFunctionBeginUser;
  if (!spectrum || !*spectrum) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SpectrumClearResults(*spectrum));
  PetscCall(SbpStabilityDestroy(&(*spectrum)->stability));
  PetscCall(PetscFree((*spectrum)->prefix));
  PetscCall(PetscFree(*spectrum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpSpectrumSetOptionsPrefix(SbpSpectrum spectrum, const char prefix[])
{
  PetscFunctionBeginUser;
  CheckGiven(spectrum);
  PetscCall(OptionsPrefixSet(&spectrum->prefix, prefix));
  PetscCall(SbpStabilitySetOptionsPrefix(spectrum->stability, prefix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpSpectrumSetRoots(SbpSpectrum spectrum, PetscBool roots)
{
  PetscFunctionBeginUser;
  CheckGiven(spectrum);
  spectrum->roots = roots;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpSpectrumSetKeepModes(SbpSpectrum spectrum, PetscBool keep)
{
  PetscFunctionBeginUser;
  CheckGiven(spectrum);
  spectrum->settings.vectors = keep;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpSpectrumSetMonitor(SbpSpectrum spectrum, SbpMonitor monitor, void *context)
{
  PetscFunctionBeginUser;
  CheckGiven(spectrum);
  spectrum->settings.monitor = (Monitor){monitor, context};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpSpectrumGetStability(SbpSpectrum spectrum, SbpStability *stability)
{
  PetscFunctionBeginUser;
  CheckGiven(spectrum);
  Give(stability, spectrum->stability);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpSpectrumSetScheme(SbpSpectrum spectrum, PetscInt p, PetscInt N, PetscReal dissipation)
{
  PetscFunctionBeginUser;
  CheckGiven(spectrum);
  PetscCall(SchemeCheckOrder(p, dissipation));
  if (N != PETSC_DECIDE) PetscCall(SchemeCheck(&(Scheme){(int)p, N, dissipation}, 1));
  spectrum->settings.scheme = (Scheme){(int)p, N == PETSC_DECIDE ? 0 : N, dissipation};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpSpectrumSetGoal(SbpSpectrum spectrum, PetscInt count, PetscReal accuracy)
{
  PetscFunctionBeginUser;
  CheckGiven(spectrum);
  CheckInput(count >= 1 && count <= MOST_EIGENVALUES, "-eps_nev must be between 1 and %d, not %" PetscInt_FMT,
             MOST_EIGENVALUES, count);
  CheckInput(accuracy > 0 && accuracy < 1, "-accuracy is a relative error between 0 and 1, such as 1e-8, not %g",
             accuracy);
  spectrum->settings.count = (int)count;
  spectrum->settings.accuracy = accuracy;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A complex number as PETSc writes it (1.5+20i, 3i, -i), in real builds too; or an expression for a real one. */
static PetscErrorCode ReadTarget(SbpProblem problem, const char *text, Complex *target)
{
  const size_t length = strlen(text);
  const bool imaginary = strchr("ij", text[length - 1]) && (length == 1 || strchr("0123456789.+- ", text[length - 2]));
  double re = 0, im = 0;
  char *end;

  PetscFunctionBeginUser;
  if (imaginary) {
    const char *rest = text;

    re = strtod(text, &end);
    if (*end == 'i' || *end == 'j') re = 0;
    else rest = end + strspn(end, " ");
    const double sign = *rest == '-' ? -1 : 1;

    rest += strspn(rest, "+-") == 1;
    rest += strspn(rest, " ");
    im = strtod(rest, &end);
    im = sign * (end == rest ? 1 : im);
    CheckInput(end == text + length - 1 && isfinite(re + im),
               "-eps_target: write a complex number like 1.5+20i, not '%s'", text);
  } else PetscCall(ProblemEvaluate(problem, "-eps_target", text, &re));
  *target = re + I * im;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadRegion(const OptionValue *option, Box *region)
{
  static const double ENDLESS = 1e300; /* PETSc reads inf as a number near the largest */
  PetscReal ends[5] = {0, 0, -INFINITY, INFINITY};
  PetscInt count = 5;
  PetscBool given;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetRealArray(NULL, NULL, option->name, ends, &count, &given));
  CheckInput((count == 2 || count == 4) && ends[0] < ends[1] && ends[2] <= ends[3],
             "%s needs left,right or left,right,bottom,top, each pair ascending, not '%s'", option->name, option->text);
  for (int k = 0; k < 4; k++) ends[k] = fabs(ends[k]) > ENDLESS ? copysign(INFINITY, ends[k]) : ends[k];
  *region = (Box){ends[0], ends[1], ends[2], ends[3]};
  PetscFunctionReturn(PETSC_SUCCESS);
}

enum { ORDER, INTERVALS, DISSIPATION, COUNT, ACCURACY, PARTITIONS, TARGET, REGION, FULL, EVIDENCE, OPTIONS };

static const OptionSpec specs[OPTIONS] = {
    [ORDER] = {"-p", "Order of the scheme, 2 to 5", false},
    [INTERVALS] = {"-N", "Intervals of all grids together; chosen if absent", false},
    [DISSIPATION] = {"-dissipation", "Strength of the artificial dissipation", false},
    [COUNT] = {"-eps_nev", "How many eigenvalues, from the lowest frequency up", false},
    [ACCURACY] = {"-accuracy", "Relative error that the choice of N aims at", false},
    [PARTITIONS] = {"-partitions", "Groups of ranks that share the frequencies", false},
    [TARGET] = {"-eps_target", "Take the eigenvalues nearest this point", false},
    [REGION] = {"-rg_interval_endpoints", "The search region: left,right,bottom,top", false},
    [FULL] = {"-full_spectrum", "Every eigenvalue of the operator", true},
    [EVIDENCE] = {"-evidence", "Also measure the drift under another N and p", true}};

static PetscErrorCode ReadSelection(SbpSpectrum spectrum, const OptionValue options[])
{
  SpectrumSettings *settings = &spectrum->settings;
  const bool full = options[FULL].on, target = options[TARGET].given;

  PetscFunctionBeginUser;
  PetscCall(SlepcOptionsRead(spectrum->prefix, &settings->slepc));
  if (options[REGION].given) PetscCall(ReadRegion(&options[REGION], &settings->region));
  CheckInput(!full || !target, "-full_spectrum gives every eigenvalue and -eps_target a few: choose one");
  if (target) PetscCall(ReadTarget(spectrum->problem, options[TARGET].text, &settings->target));
  settings->selection = full ? ALL : target || settings->slepc.ordering ? NEAR_TARGET : IN_STRIP;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadOptions(SbpSpectrum spectrum)
{
  SpectrumSettings *settings = &spectrum->settings;
  SbpProblem problem = spectrum->problem;
  PetscInt p = settings->scheme.p, N = settings->scheme.N, count = settings->count, partitions = settings->partitions;
  double dissipation = settings->scheme.dissipation, accuracy = settings->accuracy;
  OptionValue options[OPTIONS];
  PetscMPIInt size;

  PetscFunctionBeginUser;
  PetscCall(OptionsRead(ProblemComm(problem), spectrum->prefix, "Options of the spectrum", OPTIONS, specs, options));
  PetscCall(ProblemOptionInt(problem, options[ORDER].name, &p, NULL));
  PetscCall(ProblemOptionInt(problem, options[INTERVALS].name, &N, NULL));
  PetscCall(ProblemOptionReal(problem, options[DISSIPATION].name, &dissipation, NULL));
  CheckInput(N != PETSC_DECIDE, "-N must be positive; leave it out to have it chosen");
  PetscCall(SbpSpectrumSetScheme(spectrum, p, options[INTERVALS].given || N > 0 ? N : PETSC_DECIDE, dissipation));
  PetscCall(ProblemOptionInt(problem, options[COUNT].name, &count, NULL));
  PetscCall(ProblemOptionReal(problem, options[ACCURACY].name, &accuracy, &settings->strict));
  PetscCall(SbpSpectrumSetGoal(spectrum, count, accuracy));
  PetscCall(ProblemOptionInt(problem, options[PARTITIONS].name, &partitions, NULL));
  PetscCallMPI(MPI_Comm_size(ProblemComm(problem), &size));
  CheckInput(!options[PARTITIONS].given || (partitions >= 1 && partitions <= size),
             "-partitions must be between 1 and the number of ranks, %d, not %" PetscInt_FMT, size, partitions);
  settings->partitions = (int)partitions;
  if (options[EVIDENCE].given) settings->drift = options[EVIDENCE].on;
  PetscCall(ReadSelection(spectrum, options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpSpectrumSetFromOptions(SbpSpectrum spectrum)
{
  PetscFunctionBeginUser;
  CheckGiven(spectrum);
  CallGuarded(ReadOptions(spectrum));
  PetscCall(SbpStabilitySetFromOptions(spectrum->stability));
  PetscFunctionReturn(PETSC_SUCCESS);
}
