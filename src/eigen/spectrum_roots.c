/* A spectrum of the PDE's own eigenvalues: the roots of its determinant. */
#include "eigen/spectrum_impl.h"
#include "eigen/strip.h"
#include "stability/lowest_roots.h"

static PetscErrorCode FindRoots(MPI_Comm comm, const Scales *scales, const SpectrumSettings *settings,
                                SpectrumResult *result)
{
  const Box region = settings->region;
  const bool targeted = settings->selection == NEAR_TARGET;

  PetscFunctionBeginUser;
  PetscCall(MonitorTell(settings->monitor, "the verdict", 0));
  PetscCall(VerdictFindFromScales(scales, settings->max_frequency, &result->verdict));
  PetscCall(StripOfVerdict(scales, &result->verdict, region, &result->strip));
  if (targeted && !isfinite(region.left)) /* the strip takes in the target and its neighbours */
    result->strip.left =
        fmin(result->strip.left, fmax(creal(settings->target) - 2 * scales->spacing, LeftmostSearch(scales)));
  PetscCall(MonitorTell(settings->monitor, "roots", 0.5));
  PetscCall(LowestRootsTogether(comm, scales, (Box){result->strip.left, result->strip.right, region.bottom, region.top},
                                targeted ? &settings->target : NULL, settings->count, &result->roots,
                                &result->complete));
  result->form = ClosedFormOf(scales);
  result->shot = result->complete;
  result->covered = INFINITY;
  if (!result->complete)
    PetscCall(NotesAdd(&result->warnings, "The count of the roots failed or took too long, so some may be missing. "
                                          "Narrow the strip with -rg_interval_endpoints, or lower -eps_nev."));
  if (scales->continuous)
    PetscCall(NotesAdd(&result->warnings, "Roots on the essential spectrum or next to it are not listed."));
  for (int k = 0; k < result->roots.count; k++) {
    Mode mode = NewMode(result->roots.root[k].s);

    mode.label = SBP_PHYSICAL;
    mode.reference = mode.s;
    PetscCall(ModesAdd(&result->modes, mode));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives each root a physical mode of its own, if the operator has one. Returns how many have none. */
static int MatchModes(const Roots *roots, double spacing, Modes *modes, int shape_of[])
{
  static const double SAME_ROOT = 1e-6; /* relative: two searches agree to this, even on a double root */
  int missing = 0, taken = 0;

  for (int k = 0; k < roots->count; k++) {
    const Root root = roots->root[k];
    const double margin = SAME_ROOT * (cabs(root.s) + spacing) + 2 * root.error;
    int j = taken;

    while (j < modes->count &&
           !(modes->mode[j].label == SBP_PHYSICAL && cabs(modes->mode[j].reference - root.s) <= margin))
      j++;
    shape_of[k] = j < modes->count ? taken : -1;
    if (j == modes->count) missing++;
    else {
      const Mode mode = modes->mode[j];

      modes->mode[j] = modes->mode[taken];
      modes->mode[taken++] = mode;
    }
  }
  modes->count = taken;
  return missing;
}

/* The modes are eigenvectors of the operator, whose list has false modes among the true: so it is made longer. */
static PetscErrorCode FindModes(SbpSpectrum spectrum, const Scales *scales, SpectrumResult *discrete)
{
  enum { SPARE = 8, TRIES = 3 };
  SpectrumResult *result = &spectrum->result;
  SpectrumSettings settings = spectrum->settings;
  int missing = 1;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(result->roots.count, &spectrum->shape_of));
  settings.count = result->roots.count;
  if (settings.selection == IN_STRIP) settings.region.left = result->strip.left;
  for (int attempt = 0; attempt < TRIES && missing > 0; attempt++) {
    settings.count = (attempt ? 2 * settings.count : settings.count + settings.count / 4) + SPARE;
    PetscCall(SpectrumResultClear(discrete));
    PetscCall(SpectrumSolveDiscrete(spectrum, scales->network, &settings, discrete));
    missing = MatchModes(&result->roots, scales->spacing, &discrete->modes, spectrum->shape_of);
  }
  result->scheme = discrete->scheme;
  PetscCall(SpectrumGatherShapes(spectrum, scales->network, discrete));
  if (missing > 0)
    PetscCall(NotesAdd(&result->warnings, "The grid resolves no mode for %d of the roots. Give a larger -N.", missing));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every rank finds the verdict, so that an error is met by all. */
PetscErrorCode SpectrumSolveRoots(SbpSpectrum spectrum, const Network *network)
{
  const SpectrumSettings *settings = &spectrum->settings;
  SpectrumResult discrete = {0};
  Scales scales;

  PetscFunctionBeginUser;
  CheckInput(settings->selection != ALL, "-full_spectrum lists a matrix's eigenvalues; a PDE has no last root");
  CheckInput(!settings->slepc.ordering,
             "roots are ordered by frequency or by their distance from -eps_target; leave out "
             "SLEPc's own ordering or region");
  PetscCall(ScalesCreate(network, &scales));
  PetscErrorCode error = FindRoots(ProblemComm(spectrum->problem), &scales, settings, &spectrum->result);

  if (!error && settings->vectors) error = FindModes(spectrum, &scales, &discrete);
  PetscCall(SpectrumResultClear(&discrete));
  PetscCall(ScalesDestroy(&scales));
  PetscCall(error);
  PetscCall(MonitorTell(settings->monitor, "", 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}
