/* Differentiates the form of sensitivity_form.h by differences of fourth order. The step is found for each eigenvalue,
 * since the size of a parameter says little about its scale: it may be zero. */
#include "analysis/sensitivity_slope.h"

#include "analysis/sensitivity_form.h"
#include "base/grow.h"

/* The first step, beside the parameter: the error of a difference of second order is then about the TOLERANCE. */
static const double FIRST_STEP = 0x1p-12, STEP_RATIO = 16;
static const double TOLERANCE = 3e-8; /* relative: well below the six digits that are promised */
/* These are beside the size of the form: the round-off of the fitted coefficients; what that of a steady state can
 * reach; and a change that is large enough to show a slope, if there is one. */
static const double ROUND_OFF = 2e-15, NOISE = 1e-12, SIGNIFICANT = 1e-6;
/* Differences that disagree by this part, and no less at a shorter step, are those of a kink. */
static const double KINK = 1e-3;

enum { POINTS = 5, MAX_STEPS = 14 /* of STEP_RATIO: the digits of a double */ };

static PetscErrorCode CreateNeighbour(Slopes *slopes, const Variation *variation, Neighbour *neighbour)
{
  ParameterState state;

  PetscFunctionBeginUser;
  PetscCall(ProblemSaveParameter(slopes->problem, variation->name, &state));
  PetscCall(ProblemSetParameter(slopes->problem, variation->name, variation->value + neighbour->offset));
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  const PetscErrorCode error = PencilCreate(slopes->problem, &slopes->base, &neighbour->pencil, &neighbour->usable);

  PetscCall(PetscPopErrorHandler());
  PetscCall(ProblemRestoreParameter(slopes->problem, variation->name, &state));
  if (error != PETSC_ERR_USER_INPUT) PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* NULL if it is not usable. */
static PetscErrorCode GetPencil(Slopes *slopes, Variation *variation, double offset, const Pencil **pencil)
{
  int i = 0;

  PetscFunctionBeginUser;
  *pencil = &slopes->base.pencil;
  if (offset == 0) PetscFunctionReturn(PETSC_SUCCESS);
  while (i < variation->count && variation->neighbours[i]->offset != offset) i++;
  if (i == variation->count) {
    PetscCall(Grow(&variation->neighbours, variation->count, sizeof(Neighbour *)));
    PetscCall(PetscNew(&variation->neighbours[i]));
    variation->neighbours[variation->count++]->offset = offset;
    PetscCall(CreateNeighbour(slopes, variation, variation->neighbours[i]));
  }
  *pencil = variation->neighbours[i]->usable ? &variation->neighbours[i]->pencil : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The mesh follows a neighbour too, since a narrow feature may have the parameter as its height, and that be zero. */
PetscErrorCode SlopesCreate(SbpProblem problem, int count, const char *const names[], Slopes *slopes)
{
  const Pencil **nearby;
  int found = 0;

  PetscFunctionBeginUser;
  *slopes = (Slopes){.problem = problem};
  PetscCall(AdjointProblemCreate(problem, &slopes->base));
  PetscCall(PetscCalloc1(count, &slopes->variations));
  slopes->count = count;
  PetscCall(PetscCalloc1(count, &nearby));
  for (int k = 0; k < count; k++) {
    Variation *variation = &slopes->variations[k];

    variation->name = names[k];
    PetscCall(ProblemGetParameter(problem, names[k], &variation->value));
    variation->step = ldexp(FIRST_STEP, isnormal(variation->value) ? ilogb(variation->value) : 0);
    for (int sign = 1; sign >= -1 && !nearby[found]; sign -= 2)
      PetscCall(GetPencil(slopes, variation, sign * variation->step, &nearby[found]));
    found += nearby[found] != NULL;
  }
  slopes->real = slopes->base.network.real;
  for (int n = 0; n < found; n++) slopes->real = slopes->real && nearby[n]->real;
  PetscCall(NodalMeshCreate(&slopes->base, found, nearby, &slopes->mesh));
  PetscCall(PetscFree(nearby));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SlopesDestroy(Slopes *slopes)
{
  PetscFunctionBeginUser;
  for (int k = 0; k < slopes->count; k++) {
    for (int i = 0; i < slopes->variations[k].count; i++) {
      PetscCall(PencilDestroy(&slopes->variations[k].neighbours[i]->pencil));
      PetscCall(PetscFree(slopes->variations[k].neighbours[i]));
    }
    PetscCall(PetscFree(slopes->variations[k].neighbours));
  }
  PetscCall(PetscFree(slopes->variations));
  PetscCall(NodalMeshDestroy(&slopes->mesh));
  PetscCall(AdjointProblemDestroy(&slopes->base));
  *slopes = (Slopes){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  double step;
  Complex slope;     /* NaN if the step cannot be taken */
  double roughness;  /* the error that the third and fourth differences show */
  double change;     /* the largest of the form */
  double size, peak; /* the least and the largest size of the form */
} Estimate;

static double Error(const Estimate *estimate)
{
  return estimate->roughness + ROUND_OFF * estimate->peak / estimate->step;
}

static bool IsNoisy(const Estimate *estimate)
{
  return estimate->roughness * estimate->step <= NOISE * estimate->size;
}

/* Central differences, or one-sided ones at the end of a parameter's range, as for a delay of 0. */
static PetscErrorCode Difference(Slopes *slopes, Variation *variation, const Eigenspace *space, double step,
                                 Estimate *estimate)
{
  static const struct {
    int first, sign;
    double weights[POINTS];
  } stencils[] = {{-2, 1, {1, -8, 0, 8, -1}}, {0, 1, {-25, 48, -36, 16, -3}}, {0, -1, {25, -48, 36, -16, 3}}};
  static const double THIRD = 0.01; /* a third difference is the error of a formula two orders lower */
  const Pencil *pencils[POINTS];
  Complex F[POINTS];

  PetscFunctionBeginUser;
  *estimate = (Estimate){step, NAN, NAN, NAN, NAN, NAN};
  for (size_t n = 0; n < sizeof stencils / sizeof stencils[0]; n++) {
    bool usable = true;

    for (int i = 0; i < POINTS && usable; i++) {
      PetscCall(GetPencil(slopes, variation, stencils[n].sign * (stencils[n].first + i) * step, &pencils[i]));
      usable = pencils[i] != NULL;
    }
    if (!usable) continue;
    *estimate = (Estimate){.step = step, .size = INFINITY};
    for (int i = 0; i < POINTS; i++) {
      double size;

      PetscCall(FormEvaluate(&slopes->base, space, pencils[i], &F[i], &size));
      estimate->slope -= stencils[n].weights[i] * (F[i] - F[0]) / (12 * step);
      estimate->change = fmax(estimate->change, cabs(F[i] - F[0]));
      estimate->size = fmin(estimate->size, size);
      estimate->peak = fmax(estimate->peak, size);
    }
    estimate->roughness =
        (THIRD * cabs(F[4] - F[0] - 2 * (F[3] - F[1])) + cabs(F[4] + F[0] - 4 * (F[3] + F[1]) + 6 * F[2]) / 4) / step;
    break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Shortens the step while the form is not smooth on it. */
static PetscErrorCode Shorten(Slopes *slopes, Variation *variation, const Eigenspace *space, Estimate *best)
{
  PetscFunctionBeginUser;
  for (int n = 0; n < MAX_STEPS && variation->value + best->step / STEP_RATIO != variation->value; n++) {
    const Estimate longer = *best;

    PetscCall(Difference(slopes, variation, space, longer.step / STEP_RATIO, best));
    const bool falls = best->roughness < longer.roughness / (STEP_RATIO / 2);

    if (!falls && longer.roughness < KINK * cabs(longer.slope)) {
      *best = longer;
      PetscFunctionReturn(PETSC_SUCCESS);
    }
    if (Error(best) <= TOLERANCE * cabs(best->slope)) PetscFunctionReturn(PETSC_SUCCESS);
    if (!IsNoisy(best)) continue;
    if (falls || Error(best) < KINK * cabs(best->slope)) PetscFunctionReturn(PETSC_SUCCESS);
    break;
  }
  best->slope = NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lengthens the step while round-off hides the slope; fast while it hides all change. */
static PetscErrorCode Lengthen(Slopes *slopes, Variation *variation, const Eigenspace *space, Estimate *best)
{
  PetscFunctionBeginUser;
  for (int n = 0; n < MAX_STEPS && Error(best) > TOLERANCE * cabs(best->slope); n++) {
    const double ratio = best->change <= ROUND_OFF * best->size ? STEP_RATIO * STEP_RATIO : STEP_RATIO;
    Estimate longer;

    if (best->change > SIGNIFICANT * best->size) break;
    PetscCall(Difference(slopes, variation, space, best->step * ratio, &longer));
    if (!(Error(&longer) < Error(best) / 2)) break;
    *best = longer;
  }
  if (best->roughness * best->step > NOISE * best->peak && best->roughness > KINK * cabs(best->slope) &&
      best->change <= SIGNIFICANT * best->size)
    best->slope = NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SlopeFind(Slopes *slopes, const Eigenspace *space, int k, Complex *slope, double *error)
{
  Variation *variation = &slopes->variations[k];
  Estimate best;

  PetscFunctionBeginUser;
  PetscCall(Difference(slopes, variation, space, variation->step, &best));
  if (IsNoisy(&best)) PetscCall(Lengthen(slopes, variation, space, &best));
  else if (!(best.roughness <= TOLERANCE * cabs(best.slope))) PetscCall(Shorten(slopes, variation, space, &best));
  *slope = isfinite(cabs(best.slope)) ? best.slope : CMPLX(NAN, NAN);
  *error = Error(&best) + cabs(*slope) * space->error / space->gap;
  PetscFunctionReturn(PETSC_SUCCESS);
}
