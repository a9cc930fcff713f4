#include "spectrum/outlook.h"

#include "base/events.h"
#include "reference/energy.h"
#include "reference/limit.h"
#include "spectrum/dispersion.h"

/* From a little beyond the energy bound to a few e-folds for each crossing beyond the leading modes. It takes in the
 * imaginary axis unless that is far from all of them. */
static PetscErrorCode ChooseStrip(const Survey *survey, const Judgement *judgement, Box region, Box *strip)
{
  const double unit = 1 / survey->slowest, depth = fmin(3 / survey->fastest, 10 * unit);
  double left = survey->mean_rate, right;
  Limit limit = {.low = -INFINITY};

  PetscFunctionBeginUser;
  PetscCall(EnergyBound(survey, &right));
  if (survey->loops.count) PetscCall(HighFrequencyLimit(survey, &limit));
  if (limit.low > left - 4 * depth) left = fmin(left, limit.low); /* not the limit of ends that hardly reflect */
  if (isfinite(judgement->growth_rate)) {
    /* Farther than this from both the leading mode and the axis, a grid has little but round-off to show. */
    left = fmax(fmin(left, judgement->growth_rate), fmin(judgement->growth_rate, 0) - 1.5 * depth);
    right = fmax(right, judgement->growth_rate);
  }
  left = fmin(left, right) - depth;
  right += 0.25 * unit + 0.01 * (right - left);
  if (left < 20 * unit) left = fmin(left, -0.25 * unit);
  if (right > -20 * unit) right = fmax(right, 0.25 * unit);
  *strip = (Box){left, right, -INFINITY, INFINITY};
  if (isfinite(region.left)) strip->left = region.left;
  if (isfinite(region.right)) strip->right = region.right;
  if (strip->left >= strip->right && isfinite(region.left)) strip->right = strip->left + depth;
  if (strip->left >= strip->right) strip->left = strip->right - depth;
  PetscFunctionReturn(PETSC_SUCCESS);
}

Box UpperPart(Box strip, Box region)
{
  return (Box){strip.left, strip.right, fmax(0, fmax(region.bottom, -region.top)), fmax(region.top, -region.bottom)};
}

/* The modulus of the farthest among the first count roots in the box; *enough if there are so many. */
static double Farthest(const Reference *reference, Box box, int count, bool *enough)
{
  double modulus = 0;

  for (int k = 0; k < reference->roots.count && count > 0; k++) {
    const Complex s = reference->roots.root[k].s;

    if (!BoxHas(box, s)) continue;
    count -= cimag(s) > 0 && box.bottom == 0 ? 2 : 1;
    modulus = fmax(modulus, cabs(s - reference->survey->mean_rate));
  }
  *enough = count <= 0;
  return modulus;
}

/* Searches upward until count eigenvalues are in the box, or no more can be, or a given grid resolves no more. */
static PetscErrorCode SearchUpward(Reference *reference, const Scheme *scheme, Box box, int count, double *modulus)
{
  const Survey *survey = reference->survey;
  const double left = fmax(box.left, survey->mean_rate - 40 / survey->fastest) - 0.3 * survey->spacing;
  const double end = fmin(box.top, scheme->N ? ResolvedFrequency(survey, scheme) : INFINITY);
  double top = box.bottom + (box.bottom > 0 ? count : count / 2.0) * survey->spacing, tail = INFINITY;
  bool enough = false;

  PetscFunctionBeginUser;
  *modulus = box.bottom;
  for (int k = 0; k < 6 && !enough && tail > box.left && !reference->failed && reference->known.top < end; k++) {
    PetscCall(ReferenceSearch(reference, left, box.bottom - survey->spacing, fmin(top, end) + 2 * survey->spacing));
    *modulus = fmax(box.bottom, Farthest(reference, box, count, &enough));
    if (!enough) PetscCall(ReferenceTail(reference, &tail));
    top = fmax(box.bottom + 1.5 * (top - box.bottom) + survey->spacing, 1.1 * survey->coupling_size);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Look(const Question *question, int count, Reference *reference, Answer *answer, double *modulus)
{
  const Survey *survey = reference->survey;
  PetscLogEvent event;

  PetscFunctionBeginUser;
  PetscCall(EventBegin("SbpVerdict", &event));
  if (question->progress) question->progress("the PDE's eigenvalues", 0);
  PetscCall(JudgeSurvey(survey, &answer->judgement));
  reference->bound = fmin(reference->bound, answer->judgement.bound);
  PetscCall(ChooseStrip(survey, &answer->judgement, question->region, &answer->strip));
  if (question->selection == NEAR_TARGET) {
    const double frequency = fabs(cimag(question->target));

    *modulus = frequency + (count / 2.0 + 1) * survey->spacing;
  } else
    PetscCall(SearchUpward(reference, &question->scheme, UpperPart(answer->strip, question->region), count, modulus));
  PetscCall(PetscLogEventEnd(event, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ShareRoots(MPI_Comm comm, const Reference *reference, Answer *answer)
{
  int count = reference->roots.count;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Bcast(&count, 1, MPI_INT, 0, comm));
  answer->roots.count = 0;
  for (int k = 0; k < count; k++) PetscCall(RootsAdd(&answer->roots, 0, 0));
  PetscCall(PetscArraycpy(answer->roots.root, reference->roots.root, reference->roots.count));
  PetscCallMPI(MPI_Bcast(answer->roots.root, count * (int)sizeof(Root), MPI_BYTE, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Foresee(MPI_Comm comm, const Question *question, int count, Reference *reference, Answer *answer,
                       double *modulus)
{
  int rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank == 0) PetscCall(Look(question, count, reference, answer, modulus));
  PetscCallMPI(MPI_Bcast(&answer->judgement, sizeof(Judgement), MPI_BYTE, 0, comm));
  PetscCallMPI(MPI_Bcast(&answer->strip, sizeof(Box), MPI_BYTE, 0, comm));
  PetscCallMPI(MPI_Bcast(modulus, 1, MPI_DOUBLE, 0, comm));
  PetscCall(ShareRoots(comm, reference, answer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
