/* What stands behind SbpSpectrum; for the files spectrum*.c only. */
#pragma once

#include "eigen/shapes.h"
#include "eigen/solve.h"
#include "model/problem.h"
#include "stability/stability.h"

struct SbpSpectrumImpl {
  SbpProblem problem;
  char *prefix;
  SbpStability stability;
  SpectrumSettings settings;
  bool roots;
  /* From the solve on: */
  bool solved;
  SpectrumSettings solved_with;
  bool solved_roots;
  Network graded; /* empty if the problem has no thin feature, or no grid was needed */
  SpectrumResult result;
  int reference_count;
  Complex *references; /* result.roots, with their conjugates */
  ModeShapes shapes;   /* with the scalars that are shown first */
  int *shape_of;       /* of roots: the place of each among the shapes, or -1 */
};

PetscErrorCode SpectrumClearResults(SbpSpectrum spectrum);

/* SolveSpectrum(), on the graded network if there is one. Collective. */
PetscErrorCode SpectrumSolveDiscrete(SbpSpectrum spectrum, const Network *network, const SpectrumSettings *settings,
                                     SpectrumResult *result);

/* Sets the shapes from the eigenvectors of that result, and frees those. Collective. */
PetscErrorCode SpectrumGatherShapes(SbpSpectrum spectrum, const Network *network, SpectrumResult *result);

/* Fills the result with roots, and finds their shapes if modes are kept. Collective. */
PetscErrorCode SpectrumSolveRoots(SbpSpectrum spectrum, const Network *network);
