#include "analysis/amplification.h"

#include "analysis/ray_gain.h"

/* A gain below the first, which the higher degree lowers by the second, is that of waves that have all left: it has no
 * relative error. */
static const double VANISHED = 1e-6, VANISHING = 0.1;
static const double SAFETY = 1.25; /* the error does not fall evenly */

typedef struct {
  int multiple;
  RayGain rays;
  bool deep;               /* they have been followed as far as can be */
  double fine, difference; /* on the level before: the gain, and how far its degrees differed; 0 at first */
} Instant;

/* Times at which rays tell too little; and whether the last level was too coarse for a grating. */
enum { UNFOLLOWED, GRATING, DOUBTS };

typedef struct {
  Monitor monitor;
  Rays rays;
  int count; /* of this rank's times that are not settled */
  Instant *instants;
  double *gains, *errors;
  int doubts[DOUBTS];
} Work;

/* How far the fine gain is from its limit, by Richardson's extrapolation over the levels. The order is that at which
 * the difference of the degrees falls, and the first is taken to be 1. */
static double Remainder(const Instant *instant, double coarse, double fine)
{
  const double slowest = 1.5, fastest = 4, difference = fabs(fine - coarse);
  const double ratio = fmin(fmax(instant->difference / difference, slowest), fastest);

  if (instant->difference == 0) return difference;
  return fmax(fmin(fabs(fine - instant->fine) / (ratio - 1), difference), difference / fastest);
}

/* The coarse optimum gains only `attained` at the fine degree. Less than it claimed is a smeared front, as just after
 * the gain has dropped, and there the degrees can agree in being wrong. */
static void Estimate(Instant *instant, double coarse, double attained, double fine, double *gain, double *error)
{
  const double change = SAFETY * fmax(Remainder(instant, coarse, fine), coarse - attained);
  const RayGain rays = instant->rays;

  instant->fine = fine;
  instant->difference = fabs(fine - coarse);
  *gain = rays.gain > fine ? rays.gain : fine;
  const double above = fmax(fine + change, rays.gain + (isinf(rays.rise) ? 0 : rays.rise)) - *gain;

  *error = fmax(above, *gain - fmax(fine - change, rays.gain)) / *gain;
  if (isinf(*gain) || (*gain < VANISHED && fine <= VANISHING * coarse)) *error = 0;
}

static bool Unfollowed(RayGain rays)
{
  return !rays.whole || isinf(rays.rise);
}

/* Follows the rays further, once, if what they may yet add would count. */
static PetscErrorCode Deepen(Work *work, double t, double resolved, Instant *instant)
{
  const double gain = fmax(instant->rays.gain, resolved);

  PetscFunctionBeginUser;
  if (instant->deep) PetscFunctionReturn(PETSC_SUCCESS);
  instant->deep =
      Unfollowed(instant->rays) || instant->rays.gain + instant->rays.rise > (1 + TRANSIENT_ACCURACY / 2) * gain;
  if (instant->deep) PetscCall(RaysFindGain(&work->rays, t, true, &instant->rays));
  work->doubts[UNFOLLOWED] += Unfollowed(instant->rays);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EvaluateLanes(Refinement *refinement, int count, Instant instants[], Work *work)
{
  Propagator *coarse = &refinement->coarse, *fine = &refinement->fine;
  SingularValues rough, found;
  double attained[LANES];
  int multiple[LANES];

  PetscFunctionBeginUser;
  for (int l = 0; l < LANES; l++) multiple[l] = instants[PetscMin(l, count - 1)].multiple;
  PetscCall(PropagatorSetMultiples(coarse, multiple));
  PetscCall(PropagatorSetMultiples(fine, multiple));
  PetscCall(PropagatorFindGains(coarse, &rough));
  PetscCall(PropagatorFindGains(fine, &found));
  GalerkinProlong(&coarse->galerkin, coarse->x, &fine->galerkin, fine->x);
  PropagatorEvolve(fine, fine->x, attained);
  for (int l = 0; l < count; l++) {
    PetscCall(Deepen(work, multiple[l] * refinement->times.interval, found.value[l], &instants[l]));
    Estimate(&instants[l], rough.value[l], attained[l], found.value[l], &work->gains[multiple[l]],
             &work->errors[multiple[l]]);
    PetscCall(PetscInfo(NULL, "t = %g, %d unknowns: degrees %.5g (%.5g) and %.5g, rays %.5g + %.1g\n",
                        multiple[l] * refinement->times.interval, fine->galerkin.size, rough.value[l], attained[l],
                        found.value[l], instants[l].rays.gain, instants[l].rays.rise));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves in the list the times that a further level may improve. */
static PetscErrorCode EvaluateLevel(Refinement *refinement, Work *work)
{
  char stage[MAX_LABEL];
  int kept = 0;

  PetscFunctionBeginUser;
  (void)snprintf(stage, sizeof stage, "the gains, with %d unknowns", refinement->fine.galerkin.size);
  for (int first = 0; first < work->count; first += LANES) {
    PetscCall(MonitorTell(work->monitor, stage, (double)first / work->count));
    PetscCall(EvaluateLanes(refinement, PetscMin(LANES, work->count - first), work->instants + first, work));
  }
  for (int k = 0; k < work->count; k++)
    if (refinement->lacking > 1 || !(work->errors[work->instants[k].multiple] <= TRANSIENT_ACCURACY))
      work->instants[kept++] = work->instants[k];
  work->count = kept;
  work->doubts[GRATING] = refinement->lacking > 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves in the list the times that need elements. */
static PetscErrorCode FollowRays(double interval, Work *work)
{
  const bool exact = RaysAreExact(&work->rays);
  int kept = 0;

  PetscFunctionBeginUser;
  for (int k = 0; k < work->count; k++) {
    Instant instant = work->instants[k];
    const RayGain *found = &instant.rays;

    PetscCall(MonitorTell(work->monitor, "the shortest waves", (double)k / work->count));
    PetscCall(RaysFindGain(&work->rays, instant.multiple * interval, false, &instant.rays));
    work->gains[instant.multiple] = work->errors[instant.multiple] = NAN;
    if (exact && found->whole && SAFETY * found->rise <= TRANSIENT_ACCURACY * found->gain) {
      work->gains[instant.multiple] = found->gain;
      work->errors[instant.multiple] = found->rise > 0 ? found->rise / found->gain : 0;
    } else work->instants[kept++] = instant;
  }
  work->count = kept;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EvaluateShare(const Network *network, TimeGrid times, double bytes, Work *work)
{
  Refinement refinement = {.network = network, .times = times, .bytes = bytes};

  PetscFunctionBeginUser;
  PetscErrorCode error = RaysCreate(network, &work->rays);

  if (!error) error = FollowRays(times.interval, work);
  for (bool refined = true; refined && work->count > 0 && !error;) {
    error = RefinementNext(&refinement, &refined);
    if (!error && refined) error = EvaluateLevel(&refinement, work);
  }
  PetscCall(RefinementDestroy(&refinement));
  PetscCall(RaysDestroy(&work->rays));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FindAmplification(MPI_Comm comm, const Network *network, TimeGrid times, double bytes, Monitor monitor,
                                 double gains[], double errors[], Notes *warnings)
{
  Work work = {.monitor = monitor, .gains = gains, .errors = errors};
  PetscMPIInt rank, ranks;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(PetscArrayzero(gains, times.last + 1));
  PetscCall(PetscArrayzero(errors, times.last + 1));
  PetscCall(PetscCalloc1(times.last, &work.instants));
  for (int k = 1; k <= times.last; k++)
    if ((k - 1) / LANES % ranks == rank) work.instants[work.count++].multiple = k;
  const PetscErrorCode error = EvaluateShare(network, times, bytes, &work);

  PetscCall(PetscFree(work.instants));
  PetscCall(error);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, gains, times.last + 1, MPI_DOUBLE, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, errors, times.last + 1, MPI_DOUBLE, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, work.doubts, DOUBTS, MPI_INT, MPI_SUM, comm));
  gains[0] = 1;
  if (work.doubts[GRATING])
    PetscCall(NotesAdd(warnings, "The coefficients have features that are too fine to resolve all the waves that they "
                                 "reflect. If they form a grating, the gains may be higher than those given."));
  if (work.doubts[UNFOLLOWED])
    PetscCall(
        NotesAdd(warnings,
                 "At %d of the times the shortest waves split too often to be followed. The gains there are those "
                 "of the waves that were resolved; still shorter ones may gain more.",
                 work.doubts[UNFOLLOWED]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
