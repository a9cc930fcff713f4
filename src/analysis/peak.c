/* Halves the gaps between the times in which the gain may be higher, as the slopes beside them suggest. The search uses
 * rays and the first elements only; the gain at the time that it finds is then made accurate. */
#include "analysis/peak.h"

#include "analysis/ray_gain.h"

/* Relative: a rise that is not worth seeking. The search and the choice of the time may each lose that much. */
static const double LEVEL = 0.3 * TRANSIENT_ACCURACY;
/* The widest gap: a part of the range; and at first, a part of the crossing time, from which it may double. */
static const double WIDEST = 1.0 / 30, WIDEST_FIRST = 1.0 / 8;
/* Floating-point operations for a few gains: about three seconds. Beyond that the search takes fewer times. */
static const double COSTLY = 1e11;
static const double MOST_RAY_WORK = 5e7; /* about ten seconds */
enum { MOST_ADDED = 240, FEW_ADDED = 16 };
enum { RAY_PARTS = 16 }; /* of the elements' interval: rays resolve any time */

typedef struct {
  double t, gain;
  int order;    /* in which it was found; 0 for a listed time */
  bool of_rays; /* they gain more than the elements */
} Sample;

typedef struct {
  Rays rays;
  Refinement refinement;
  bool elements; /* they are needed, and within reach */
  double crossing;
  int count, added;
  Sample *samples; /* by time */
} Search;

/* Of the logarithm, from sample i to the next. A gain below 1 cannot be the peak, so its being 0 says little. */
static double LogSlope(const Search *search, int i)
{
  const double least = 1e-3;
  const Sample *a = &search->samples[i], *b = a + 1;

  return log(fmax(b->gain, least) / fmax(a->gain, least)) / (b->t - a->t);
}

/* What gap i may hold if the slope on one side goes on: the lesser of two there, since one may be that of a jump. */
static double Extrapolate(const Search *search, int i, int side)
{
  const Sample *samples = search->samples;
  double slope = NAN;

  for (int k = i + side; abs(k - i) <= 2 && k >= 0 && k + 1 < search->count; k += side)
    slope = fmin(slope, -side * LogSlope(search, k));
  return samples[i + (side > 0)].gain * exp(fmax(slope, 0) * (samples[i + 1].t - samples[i].t));
}

/* A guess at the largest gain in the gap after sample i; 0 if that is too narrow to be halved. */
static double Prospect(const Search *search, int i)
{
  const Sample *a = &search->samples[i], *b = a + 1;
  const double width = b->t - a->t;

  if (width * RAY_PARTS <= search->refinement.times.interval) return 0;
  if (width > WIDEST * search->samples[search->count - 1].t || width > fmax(2 * a->t, WIDEST_FIRST * search->crossing))
    return INFINITY;
  return fmax(Extrapolate(search, i, -1), Extrapolate(search, i, 1));
}

static int Highest(const Search *search)
{
  int best = 0;

  for (int i = 1; i < search->count; i++)
    if (search->samples[i].gain > search->samples[best].gain) best = i;
  return best;
}

/* The middles of the best gaps that promise more than that relative rise, from the best down. A fall beside the highest
 * sample may hide a cusp that no slope shows, so those gaps count too, but last. */
static int ChooseTimes(const Search *search, double rise, bool cusps, double t[LANES])
{
  const Sample *samples = search->samples;
  const int top = Highest(search);
  const double highest = samples[top].gain;
  double best[LANES];
  int count = 0;

  for (int i = 0; i + 1 < search->count; i++) {
    const double prospect = Prospect(search, i), lower = fmin(samples[i].gain, samples[i + 1].gain);
    const bool cusp = cusps && prospect > 0 && (i == top || i + 1 == top) && (1 + rise) * lower < highest;

    if (!cusp && !(prospect > (1 + rise) * highest)) continue;
    if (count == LANES && prospect <= best[LANES - 1]) continue;
    int k = count < LANES ? count++ : LANES - 1;

    for (; k > 0 && prospect > best[k - 1]; k--) best[k] = best[k - 1], t[k] = t[k - 1];
    best[k] = prospect;
    t[k] = (samples[i].t + samples[i + 1].t) / 2;
  }
  return count;
}

static int NearestMultiple(const Search *search, double t)
{
  return (int)lround(t / search->refinement.times.interval);
}

static PetscErrorCode AddSamples(Search *search, int count, const double t[])
{
  SingularValues found = {{0}, {0}};
  int multiple[LANES];

  PetscFunctionBeginUser;
  for (int l = 0; l < LANES; l++) multiple[l] = NearestMultiple(search, t[PetscMin(l, count - 1)]);
  if (search->elements) {
    PetscCall(PropagatorSetMultiples(&search->refinement.fine, multiple));
    PetscCall(PropagatorFindGains(&search->refinement.fine, &found));
  }
  for (int l = 0; l < count; l++) {
    RayGain rays = {0};
    int k = search->count++;

    PetscCall(RaysFindGain(&search->rays, t[l], false, &rays));
    for (; search->samples[k - 1].t > t[l]; k--) search->samples[k] = search->samples[k - 1];
    search->samples[k] = (Sample){t[l], fmax(rays.gain, found.value[l]), ++search->added, rays.gain >= found.value[l]};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Parts of the listed interval that are about as brief as what the first elements resolve. */
static TimeGrid Subdivide(const Network *network, double crossing, TimeGrid times)
{
  enum { IN_RANGE = 1024, IN_CROSSING = 512, IN_SEGMENT = 64, LIKELY_GAINS = 40 };
  const double wanted = fmin(times.interval * times.last / IN_RANGE,
                             fmin(crossing / IN_CROSSING, NetworkTypicalTime(network) / IN_SEGMENT));

  for (; times.interval > wanted && times.last <= INT_MAX / 4; times.last *= 2) times.interval /= 2;
  times.gains = LIKELY_GAINS;
  return times;
}

/* Of the samples that are level with the highest, that which was found first: it is the farthest from a jump. */
static Sample ChoosePeak(const Search *search)
{
  Sample chosen = search->samples[Highest(search)];
  const double least = chosen.gain / (1 + LEVEL);

  for (const Sample *sample = search->samples; sample < search->samples + search->count; sample++)
    if (sample->gain >= least && sample->order < chosen.order) chosen = *sample;
  return chosen;
}

/* Gives the time of the peak, or NaN if that is a listed one; and its gain, or NaN if elements must make it accurate.
 */
static PetscErrorCode Seek(Search *search, Monitor monitor, Peak *peak, bool *settled)
{
  const int listed = search->count;
  double t[LANES];

  PetscFunctionBeginUser;
  PetscCall(RaysCreate(search->refinement.network, &search->rays));
  const bool exact = RaysAreExact(&search->rays);

  if (!exact) PetscCall(RefinementNext(&search->refinement, &search->elements));
  const bool costly = search->elements && search->refinement.fine.cost > COSTLY;
  const int most = costly ? PetscClipInterval(listed / 2, FEW_ADDED, MOST_ADDED) : MOST_ADDED;

  while (search->added < most && search->rays.work < MOST_RAY_WORK) {
    const int count = ChooseTimes(search, LEVEL, true, t);

    if (count == 0) break;
    PetscCall(MonitorTell(monitor, "the peak", (double)search->added / most));
    PetscCall(AddSamples(search, count, t));
  }
  *settled = (exact || search->elements) && ChooseTimes(search, TRANSIENT_ACCURACY, false, t) == 0;
  const Sample chosen = ChoosePeak(search);
  RayGain rays = {.whole = true};

  PetscCall(PetscInfo(NULL, "%d more times: %.5g at t = %g\n", search->added, chosen.gain, chosen.t));
  *peak = (Peak){NAN, NAN, NAN};
  if (chosen.order > 0 && chosen.of_rays) {
    PetscCall(RaysFindGain(&search->rays, chosen.t, true, &rays));
    *peak = (Peak){chosen.t, fmax(rays.gain, chosen.gain), isinf(rays.rise) ? 0 : rays.rise / chosen.gain};
  } else if (chosen.order > 0) peak->time = NearestMultiple(search, chosen.t) * search->refinement.times.interval;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SeekOnThisRank(const Network *network, TimeGrid times, const double gains[], double bytes,
                                     Monitor monitor, Peak *peak, bool *settled)
{
  Search search = {.crossing = NetworkCrossingTime(network), .count = times.last + 1};

  PetscFunctionBeginUser;
  search.refinement = (Refinement){network, Subdivide(network, search.crossing, times), .bytes = bytes};
  PetscCall(PetscMalloc1(search.count + MOST_ADDED + LANES, &search.samples));
  for (int k = 0; k < search.count; k++) search.samples[k] = (Sample){k * times.interval, .gain = gains[k]};
  const PetscErrorCode error = Seek(&search, monitor, peak, settled);

  PetscCall(RefinementDestroy(&search.refinement));
  PetscCall(RaysDestroy(&search.rays));
  PetscCall(PetscFree(search.samples));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Its warnings would repeat those of the listed times. */
static PetscErrorCode FindGainAt(MPI_Comm comm, const Network *network, double bytes, Monitor monitor, Peak *peak)
{
  double gains[2], errors[2];
  Notes repeated = {0};

  PetscFunctionBeginUser;
  PetscCall(FindAmplification(comm, network, (TimeGrid){peak->time, 1, 1}, bytes, monitor, gains, errors, &repeated));
  PetscCall(NotesClear(&repeated));
  *peak = (Peak){peak->time, gains[1], errors[1]};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PeakRefine(MPI_Comm comm, const Network *network, TimeGrid times, const double gains[], double bytes,
                          Monitor monitor, Peak *peak, Notes *warnings)
{
  bool settled = false;
  Peak found;

  PetscFunctionBeginUser;
  PetscCall(SeekOnThisRank(network, times, gains, bytes, monitor, &found, &settled));
  PetscCallMPI(MPI_Bcast(&found, sizeof found, MPI_BYTE, 0, comm)); /* round-off may differ among the ranks */
  if (found.time > 0 && isnan(found.gain)) PetscCall(FindGainAt(comm, network, bytes, monitor, &found));
  if (found.gain > peak->gain) {
    *peak = found;
    if (found.error > TRANSIENT_ACCURACY)
      PetscCall(NotesAdd(warnings, "The peak's relative error is about %.2g.", found.error));
  }
  if (!settled)
    PetscCall(NotesAdd(warnings, "The search between the times was cut short, so the peak may be higher than that "
                                 "given. Take more times, or a shorter range."));
  PetscFunctionReturn(PETSC_SUCCESS);
}
