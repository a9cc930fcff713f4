#include "spectrum/listing.h"

#include "base/memory.h"
#include "spectrum/cover.h"
#include "spectrum/dispersion.h"
#include "spectrum/full.h"
#include "spectrum/nearest.h"
#include "spectrum/outlook.h"
#include "spectrum/scalars.h"

/* Unknowns: up to the first, LAPACK takes over where the eigensolver has failed; beyond the second it takes days. */
enum { MOST_FOR_RESCUE = 3000, MOST_FOR_LAPACK = 40000 };

static double Unknowns(const Survey *survey, const Scheme *scheme)
{
  return survey->waves->m * ((double)scheme->N + 1);
}

/* Krylov spaces are no use once they fill much of the whole space. */
static bool WantsDense(const Survey *survey, const Question *question, const Scheme *scheme, int count)
{
  const double n = Unknowns(survey, scheme);

  return question->selection == ALL ||
         (!ChoicesLimit(&question->choices) && n <= MOST_FOR_RESCUE && n < 3.0 * count + 40);
}

static PetscErrorCode PlanJob(MPI_Comm comm, const Survey *survey, const Question *question, int count, double memory,
                              Answer *answer, Job *job)
{
  PetscFunctionBeginUser;
  *job = (Job){comm,
               survey,
               &answer->roots,
               answer->scheme,
               question->choices,
               fmax(1e-14, fmin(1e-10, question->accuracy / 100)),
               question->partitions,
               0,
               question->vectors ? &answer->shelf : NULL,
               question->progress};
  PetscCall(JobPlan(job, (int)fmin(count, Unknowns(survey, &answer->scheme)),
                    question->selection == NEAR_TARGET || !COMPLEX_SHIFTS, memory));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ListingCheck(MPI_Comm comm, const Survey *survey, const Question *question, const Scheme *scheme,
                            double memory)
{
  Answer answer = {.scheme = *scheme};
  char what[64];
  Job job;

  PetscFunctionBeginUser;
  PetscCall(SchemeCheck(scheme, survey->waves->m));
  if (question->selection != ALL) {
    PetscCall(PlanJob(comm, survey, question, question->count, memory, &answer, &job));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscSNPrintf(what, sizeof what, "-full_spectrum with -N %" PetscInt_FMT, scheme->N));
  PetscCall(MemoryCheck(FullSpectrumBytes(survey->waves->m, scheme->N) * (question->vectors ? 2 : 1), memory, what,
                        "lower -N, or leave out -full_spectrum"));
  CheckInput(Unknowns(survey, scheme) <= MOST_FOR_LAPACK,
             "%s has more than %d unknowns; lower -N, or leave out -full_spectrum", what, MOST_FOR_LAPACK);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListDensely(MPI_Comm comm, const Survey *survey, const Question *question, Answer *answer)
{
  Modes *modes = &answer->modes;
  int rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  modes->count = 0;
  if (question->progress) question->progress("every eigenvalue", 0);
  if (rank == 0)
    PetscCall(FullSpectrum(survey->waves, &answer->scheme, 1 / survey->slowest, modes,
                           question->vectors ? &answer->shelf : NULL));
  PetscCall(ModesBroadcast(comm, modes));
  if (question->selection == IN_STRIP) ModesKeep(modes, answer->strip, SurveyContinuum(survey));
  PetscCall(ModesAddConjugates(modes));
  ModesKeep(modes, question->region, EMPTY_BOX);
  if (question->selection == NEAR_TARGET) SortByDistance(modes, question->target);
  answer->covered = INFINITY;
  answer->complete = true;
  answer->sliced = false;
  answer->groups = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListStrip(const Job *job, const Question *question, int count, Answer *answer)
{
  const Box region = question->region;
  const double widest = 4 * HighestFrequency(job->survey, &job->scheme) + fabs(job->survey->mean_rate);
  Box upper = UpperPart(answer->strip, region);
  Coverage coverage;

  PetscFunctionBeginUser;
  upper.left = fmax(upper.left, fmin(upper.right, 0) - widest);
  upper.right = fmin(upper.right, fmax(upper.left, 0) + widest);
  upper.top = fmax(upper.top, upper.bottom + 0.01 * job->survey->spacing);
  PetscCall(CoverStrip(job, upper, region.bottom == -region.top ? count : 2 * count, &answer->modes, &coverage));
  PetscCall(ModesAddConjugates(&answer->modes));
  ModesKeep(&answer->modes, region, EMPTY_BOX);
  answer->covered = coverage.top;
  answer->complete = coverage.complete;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ListModes(MPI_Comm comm, const Survey *survey, const Question *question, int count, double memory,
                         Answer *answer)
{
  Job job;

  PetscFunctionBeginUser;
  answer->modes.count = 0;
  PetscCall(ShelfClear(&answer->shelf));
  if (!WantsDense(survey, question, &answer->scheme, count)) {
    PetscCall(PlanJob(comm, survey, question, count, memory, answer, &job));
    answer->sliced = true;
    answer->groups = job.groups;
    answer->covered = INFINITY;
    if (question->selection == IN_STRIP) PetscCall(ListStrip(&job, question, count, answer));
    else PetscCall(FindNearest(&job, question->target, question->region, count, &answer->modes, &answer->complete));
    const bool gave_up = !COMPLEX_SHIFTS && answer->modes.count < count && isfinite(answer->covered);

    if ((answer->complete && !gave_up) || ChoicesLimit(&question->choices) ||
        Unknowns(survey, &answer->scheme) > MOST_FOR_RESCUE)
      PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(ListDensely(comm, survey, question, answer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void ShortenList(Modes *modes, int count, bool keep_pairs)
{
  const Mode *mode = modes->mode;

  if (modes->count <= count) return;
  modes->count = count + (keep_pairs && cimag(mode[count].s) < 0 && mode[count].s == conj(mode[count - 1].s));
}
