/* Solves a public spectrum, and puts its results into the form in which they are given out. */
#include "base/guard.h"
#include "base/object.h"
#include "eigen/spectrum_impl.h"
#include "model/grading.h"

static PetscErrorCode ListReferences(SbpSpectrum spectrum)
{
  const Roots *roots = &spectrum->result.roots;
  int count = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(2 * roots->count, &spectrum->references));
  for (int k = 0; k < roots->count; k++) {
    const Complex s = roots->root[k].s;

    spectrum->references[count++] = s;
    if (!roots->complex_data && cimag(s) > 0) spectrum->references[count++] = conj(s);
  }
  spectrum->reference_count = count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const Network *Discretized(SbpSpectrum spectrum, const Network *network)
{
  return spectrum->graded.count > 0 ? &spectrum->graded : network;
}

PetscErrorCode SpectrumSolveDiscrete(SbpSpectrum spectrum, const Network *network, const SpectrumSettings *settings,
                                     SpectrumResult *result)
{
  PetscFunctionBeginUser;
  if (spectrum->graded.count == 0) PetscCall(NetworkCreateGraded(network, &spectrum->graded));
  PetscCall(SolveSpectrum(ProblemComm(spectrum->problem), network, Discretized(spectrum, network), settings, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The user's own scalars are moved to the front of each mode's. */
PetscErrorCode SpectrumGatherShapes(SbpSpectrum spectrum, const Network *network, SpectrumResult *result)
{
  const LinearSystem *system = network->system;
  ModeShapes *shapes = &spectrum->shapes;

  PetscFunctionBeginUser;
  PetscCall(ModeShapesGather(ProblemComm(spectrum->problem), Discretized(spectrum, network), &result->scheme,
                             &result->modes, &result->eigenvectors, shapes));
  PetscCall(EigenvectorsClear(&result->eigenvectors));
  for (int i = 0; i < result->modes.count && shapes->scalars; i++) {
    Complex *scalars = shapes->scalars + (size_t)i * (size_t)shapes->scalar_count;

    for (int k = 0, kept = 0; k < system->scalar_count; k++)
      if (system->scalars[k].role == SCALAR_UNKNOWN) scalars[kept++] = scalars[k];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(SbpSpectrum spectrum)
{
  SpectrumResult *result = &spectrum->result;
  const Network *network;

  PetscFunctionBeginUser;
  PetscCall(SpectrumClearResults(spectrum));
  spectrum->settings.max_frequency = spectrum->stability->max_frequency;
  spectrum->solved_with = spectrum->settings;
  spectrum->solved_roots = spectrum->roots;
  PetscCall(ProblemGetGaugedNetwork(spectrum->problem, &network));
  if (spectrum->roots) PetscCall(SpectrumSolveRoots(spectrum, network));
  else {
    PetscCall(SpectrumSolveDiscrete(spectrum, network, &spectrum->settings, result));
    if (spectrum->settings.vectors) PetscCall(SpectrumGatherShapes(spectrum, network, result));
  }
  PetscCall(ListReferences(spectrum));
  spectrum->stability->verdict = result->verdict;
  spectrum->solved = spectrum->stability->solved = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpSpectrumSolve(SbpSpectrum spectrum)
{
  PetscFunctionBeginUser;
  CheckGiven(spectrum);
  CallGuarded(Solve(spectrum));
  PetscFunctionReturn(PETSC_SUCCESS);
}
