#include "eigen/listing.h"

#include "base/memory.h"
#include "eigen/full.h"
#include "eigen/nearest.h"
#include "eigen/slicing.h"
#include "eigen/tiles.h"

/* Unknowns: up to the first, LAPACK takes over where the eigensolver has failed; beyond the second it takes days. */
enum { MOST_FOR_RESCUE = 3000, MOST_FOR_LAPACK = 40000 };

/* Krylov spaces are no use once they fill much of the whole space. Ours have about 2 count + 16 vectors, and need so
 * many unknowns for each eigenvalue, and so many more. */
static const double UNKNOWNS_PER_EIGENVALUE = 3, SPARE_UNKNOWNS = 40;

static bool WantsDense(const SlicePlan *plan, const Wanted *wanted)
{
  const double n = SlicePlanUnknowns(plan);

  return wanted->selection == ALL || (!SlepcOptionsRestrict(&plan->slepc) && n <= MOST_FOR_RESCUE &&
                                      n < UNKNOWNS_PER_EIGENVALUE * wanted->count + SPARE_UNKNOWNS);
}

static PetscErrorCode FitPlan(SlicePlan *plan, const Wanted *wanted, double memory)
{
  return SlicePlanFit(plan, (int)fmin(wanted->count, SlicePlanUnknowns(plan)), wanted->selection == NEAR_TARGET,
                      memory);
}

PetscErrorCode ListingCheck(SlicePlan plan, const Wanted *wanted, double memory)
{
  const double unknowns = SlicePlanUnknowns(&plan);
  char what[64];
  Mesh mesh;

  PetscFunctionBeginUser;
  PetscCall(MeshCreate(plan.scales->network, &plan.scheme, &mesh));
  PetscCall(MeshDestroy(&mesh));
  if (wanted->selection != ALL) {
    PetscCall(FitPlan(&plan, wanted, memory));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscSNPrintf(what, sizeof what, "-full_spectrum with -N %" PetscInt_FMT, plan.scheme.N));
  PetscCall(MemoryCheck(FullSpectrumBytes(plan.scales->network, unknowns) * (plan.eigenvectors ? 2 : 1), memory, what,
                        "lower -N, or leave out -full_spectrum"));
  CheckInput(unknowns <= MOST_FOR_LAPACK, "%s has more than %d unknowns; lower -N, or leave out -full_spectrum", what,
             MOST_FOR_LAPACK);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Keeps what slicing would have searched. */
static void KeepStrip(const SlicePlan *plan, Box strip, Modes *modes)
{
  int kept = 0;

  for (int k = 0; k < modes->count; k++) {
    const Complex s = modes->mode[k].s;
    bool searched = !BoxHas(EssentialMargin(plan->scales), s);

    for (int j = 0; j < plan->roots->count && !searched; j++)
      searched = BoxHas(TileInMargin(plan->scales, plan->roots->root[j].s), s);
    if (searched && BoxHas(strip, s)) modes->mode[kept++] = modes->mode[k];
  }
  modes->count = kept;
}

static PetscErrorCode ListDensely(const SlicePlan *plan, const Wanted *wanted, Listing *listing)
{
  const Scales *scales = plan->scales;
  Modes *modes = &listing->modes;
  int rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(plan->comm, &rank));
  modes->count = 0;
  PetscCall(MonitorTell(plan->monitor, "every eigenvalue", 0));
  if (rank == 0)
    PetscCall(FullSpectrum(scales->network, &plan->scheme, 1 / scales->slowest, modes, plan->eigenvectors));
  PetscCall(ModesBroadcast(plan->comm, modes));
  if (wanted->selection == IN_STRIP) KeepStrip(plan, wanted->strip, modes);
  if (scales->network->real) PetscCall(ModesAddConjugates(modes));
  else ModesSort(modes);
  ModesKeep(modes, wanted->region, EMPTY_BOX);
  if (wanted->selection == NEAR_TARGET) SortByDistance(modes, wanted->target);
  *listing = (Listing){.modes = *modes, .covered = INFINITY, .complete = true, .groups = 1};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ListModes(SlicePlan plan, const Wanted *wanted, double memory, Listing *listing)
{
  Modes *modes = &listing->modes;

  PetscFunctionBeginUser;
  modes->count = 0;
  if (plan.eigenvectors) PetscCall(EigenvectorsClear(plan.eigenvectors));
  if (!WantsDense(&plan, wanted)) {
    PetscCall(FitPlan(&plan, wanted, memory));
    *listing = (Listing){.modes = *modes, .covered = INFINITY, .sliced = true, .groups = plan.groups};
    if (wanted->selection == IN_STRIP)
      PetscCall(SliceStrip(&plan, wanted->strip, wanted->region, wanted->count, modes, &listing->covered,
                           &listing->complete));
    else PetscCall(FindNearest(&plan, wanted->target, wanted->region, wanted->count, modes, &listing->complete));
    CheckInterrupt();
    const bool gave_up = !plan.complex_shifts && modes->count < wanted->count && isfinite(listing->covered);

    if ((listing->complete && !gave_up) || SlepcOptionsRestrict(&plan.slepc) ||
        SlicePlanUnknowns(&plan) > MOST_FOR_RESCUE)
      PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(ListDensely(&plan, wanted, listing));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void ShortenList(Modes *modes, int count, bool keep_pairs)
{
  const Mode *mode = modes->mode;

  if (modes->count <= count) return;
  modes->count = count + (keep_pairs && cimag(mode[count].s) < 0 && mode[count].s == conj(mode[count - 1].s));
}
