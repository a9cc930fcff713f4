#include "study/track_frame.h"

#include "analysis/sensitivity_table.h"
#include "eigen/strip.h"
#include "stability/lowest_roots.h"

enum { MOST_ROOTS = 100000 }; /* in a box: more than any holds */

/* Finds the roots too, unless they are NULL. */
static PetscErrorCode FindLimitsAndRoots(SbpProblem problem, Box box, SearchLimits *limits, Roots *roots,
                                         bool *complete)
{
  const Network *network;
  Scales scales;

  PetscFunctionBeginUser;
  PetscCall(ProblemGetGaugedNetwork(problem, &network));
  PetscCall(ScalesCreate(network, &scales));
  const PetscErrorCode error = roots ? LowestRoots(&scales, box, NULL, MOST_ROOTS, roots, complete) : PETSC_SUCCESS;

  *limits = (SearchLimits){scales.spacing, LeftmostSearch(&scales) - scales.coupling_size - scales.state_rate,
                           EssentialSpectrumExclusion(&scales)};
  PetscCall(ScalesDestroy(&scales));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SearchLimitsFind(SbpProblem problem, SearchLimits *limits)
{
  return FindLimitsAndRoots(problem, EMPTY_BOX, limits, NULL, NULL);
}

/* Rank 0's roots serve all, since a steady state depends in its last digits on where a rank has been before. */
static PetscErrorCode Share(MPI_Comm comm, Roots *roots, SearchLimits *limits, bool *usable)
{
  int flag = *usable, count = roots->count;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &flag, 1, MPI_INT, MPI_MIN, comm));
  *usable = flag;
  if (!*usable) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Bcast(&count, 1, MPI_INT, 0, comm));
  while (roots->count < count) PetscCall(RootsAdd(roots, 0, 0));
  roots->count = count;
  PetscCallMPI(MPI_Bcast(roots->root, count * (int)sizeof(Root), MPI_BYTE, 0, comm));
  PetscCallMPI(MPI_Bcast(limits, (int)sizeof(SearchLimits), MPI_BYTE, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

Box FrameSurround(const Frame *frame)
{
  Box box = EMPTY_BOX;

  for (const Branch *b = frame->branches; b < frame->branches + frame->count; b++)
    if (b->mode >= 0)
      box = BoxWith(BoxWith(box, b->s - (1 + I) * FrameMargin(frame, b)), b->s + (1 + I) * FrameMargin(frame, b));
  return box;
}

static void KeepNear(const Frame *last, Roots *roots)
{
  int kept = 0;

  for (int i = 0; i < roots->count; i++) {
    bool near = false;

    for (const Branch *b = last->branches; b < last->branches + last->count && !near; b++)
      near = b->mode >= 0 && cabs(b->s - roots->root[i].s) <= FrameMargin(last, b);
    if (near) roots->root[kept++] = roots->root[i];
  }
  roots->count = kept;
}

PetscErrorCode FrameCreate(SbpProblem problem, const char *name, double p, const Frame *last, Frame *frame,
                           char why[MAX_MESSAGE])
{
  const SlopeRequest request = {.parameters = 1, .names = &name};
  SlopeTable table = {0};
  Roots roots = {0};
  bool usable = false;

  PetscFunctionBeginUser;
  *frame = (Frame){.p = p, .count = -1};
  (void)snprintf(why, MAX_MESSAGE, "the roots cannot be counted");
  PetscCall(ProblemSetParameter(problem, name, p));
  PetscCall(PetscPushErrorHandler(KeepMessage, why));
  if (FindLimitsAndRoots(problem, FrameSurround(last), &frame->limits, &roots, &usable)) usable = false;
  PetscCall(PetscPopErrorHandler());
  KeepNear(last, &roots);
  PetscCall(Share(ProblemComm(problem), &roots, &frame->limits, &usable));
  if (usable) {
    PetscCall(SlopeTableCreate(problem, &request, roots.count, roots.root, &table));
    PetscCall(PetscMalloc1(roots.count, &frame->branches));
    frame->count = roots.count;
    for (int i = 0; i < roots.count; i++)
      frame->branches[i] = (Branch){roots.root[i].s, table.slopes[i].slope, table.rows[i].multiplicity > 1, -1};
  }
  PetscCall(SlopeTableDestroy(&table));
  PetscCall(PetscFree(roots.root));
  PetscFunctionReturn(PETSC_SUCCESS);
}
