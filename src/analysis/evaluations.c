#include "analysis/evaluations.h"

#include "analysis/energy_check.h"
#include "analysis/essential_gain.h"
#include "base/memory.h"

/* Radians across an element. At the coarse degree its transfer is then wrong by 1e-10, and for a norm by 1e-6. */
static const double TRANSFER_PHASE = 7, NORM_PHASE = 10;
static const double UNSEEN = 1e-2; /* of the accuracy: what an element may miss, whose effect is of the second order */
static const double SAFETY = 5;    /* where the data are rough, the error is more than the degrees differ */
static const double ON_SPECTRUM = 1e-13;    /* times |s| and a rate: as near as round-off lets an eigenvalue be known */
static const double NEAR_SPECTRUM = 1e-7;   /* likewise: a step that is far above that, and far below their spacing */
static const double BESIDE_SPECTRUM = 1e-5; /* likewise: one at which the values keep the digits that a limit needs */
static const double MOST_BYTES = 2e9;       /* for one evaluator, however much memory there is: time would run out */
enum { MOST_ROUNDS = 40, MOST_FAILURES = 3 }; /* of refinement; and those in a row that do not halve the error */
enum { MOST_GROWTH = 32, SPARE_CELLS = 256 }; /* of a partition, by refinement */

typedef struct {
  Evaluation evaluation;
  int index, band;
  bool mirrored; /* it is evaluated at the conjugate */
  bool repeated; /* the point before has the same s */
  double best;   /* its least error so far */
  int failures;
} Point;

typedef struct {
  const Network *network;
  const EvaluationSettings *settings;
  double rate;  /* 1 / the crossing time */
  double bytes; /* that an evaluator may take */
  int done, total;
} Progress;

static bool OfNorm(const Progress *progress)
{
  return progress->settings->signals->outputs == 0;
}

/* Points in one band of |s| share their elements. Norms cost more to evaluate than elements to make: so narrower bands.
 */
static double BandsInOctave(const Progress *progress)
{
  return OfNorm(progress) ? 3 : 1.5;
}

static double Phase(const Progress *progress)
{
  return OfNorm(progress) ? NORM_PHASE : TRANSFER_PHASE;
}

static double Scale(const Progress *progress, Complex s)
{
  return cabs(s) + progress->rate;
}

static void SetValues(const Progress *progress, Evaluation *evaluation, double value, double error)
{
  for (int k = 0; k < SignalValues(progress->settings->signals); k++) evaluation->values[k] = CMPLX(value, value);
  evaluation->error = error;
}

/* On an eigenvalue that an input does not excite or an output does not see, their transfer function is finite. Then its
 * values on the two sides agree, and their mean is the limit; about a pole they differ in sign, or grow toward it. */
static PetscErrorCode EvaluateLimits(const Progress *progress, Evaluator *evaluator, Evaluation *evaluation)
{
  const double level = 1e-2, steps[LANES] = {1, -1, 2, -2}, step = BESIDE_SPECTRUM * Scale(progress, evaluation->s);
  const int count = SignalValues(progress->settings->signals);
  Evaluation beside[LANES], *lanes[LANES];
  Complex *f;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(LANES * count, &f));
  for (int l = 0; l < LANES; l++) {
    beside[l] = (Evaluation){evaluation->s + steps[l] * step, .values = f + l * count};
    lanes[l] = &beside[l];
  }
  PetscCall(EvaluatorApply(evaluator, lanes));
  for (int k = 0; k < count; k++) {
    const Complex near = f[k] + f[count + k], far = f[2 * count + k] + f[3 * count + k];
    const double odd = cabs(f[k] - f[count + k]), far_odd = cabs(f[2 * count + k] - f[3 * count + k]);
    const bool pole = (odd > far_odd && odd > level * cabs(near)) || cabs(near) > 2 * cabs(far) + odd;

    if (!pole) evaluation->values[k] = (4 * near - far) / 6;
  }
  PetscCall(PetscFree(f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether a point whose error is too large is worth a finer partition. */
static PetscErrorCode Judge(const Progress *progress, Evaluator *evaluator, Point *point, bool *again)
{
  Evaluation *evaluation = &point->evaluation;
  const double scale = Scale(progress, evaluation->s), suspect = 1e-3; /* a lesser error is not that of a pole */
  double distance = INFINITY;

  PetscFunctionBeginUser;
  if (!(evaluation->error < suspect))
    PetscCall(EvaluatorDistance(evaluator, evaluation->s, NEAR_SPECTRUM * scale, &distance));
  point->failures = evaluation->error < point->best / 2 || evaluation->error > suspect ? 0 : point->failures + 1;
  point->best = fmin(point->best, evaluation->error);
  *again = point->failures < MOST_FAILURES && !(distance <= ON_SPECTRUM * scale);
  if (!(distance <= ON_SPECTRUM * scale)) PetscFunctionReturn(PETSC_SUCCESS);
  SetValues(progress, evaluation, INFINITY, 0);
  if (!OfNorm(progress)) PetscCall(EvaluateLimits(progress, evaluator, evaluation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Evaluates the points, and leaves at the front of the list those that need the marked cells halved. */
static PetscErrorCode EvaluateRound(Progress *progress, Evaluator *evaluator, int *count, Point *points[],
                                    bool marked[])
{
  int kept = 0;

  PetscFunctionBeginUser;
  for (int first = 0; first < *count; first += LANES) {
    const int lanes = PetscMin(LANES, *count - first);
    Evaluation *evaluations[LANES];
    bool asked[LANES] = {false}, any = false;

    for (int l = 0; l < LANES; l++) evaluations[l] = &points[first + PetscMin(l, lanes - 1)]->evaluation;
    PetscCall(EvaluatorApply(evaluator, evaluations));
    for (int l = 0; l < lanes; l++) any |= asked[l] = !(SAFETY * evaluations[l]->error <= progress->settings->accuracy);
    if (any) EvaluatorMark(evaluator, asked, marked);
    for (int l = 0; l < lanes; l++) {
      if (asked[l]) PetscCall(Judge(progress, evaluator, points[first + l], &asked[l]));
      if (asked[l]) points[kept++] = points[first + l];
      else progress->done++;
    }
    PetscCall(MonitorTell(progress->settings->monitor, "the resolvent", progress->done / (progress->total + 1.0)));
  }
  *count = kept;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool Fits(const Progress *progress, const Partition *partition)
{
  const ElementKind kind = EvaluatorKind(progress->settings->signals);
  const double vectors = OfNorm(progress) ? 100 : 10, degrees = 2;
  double unknowns = 0;

  for (int e = 0; e < partition->count; e++)
    unknowns += kind.terms * progress->network->segments[partition->at[e].segment].m;
  return partition->count > 0 &&
         degrees * GalerkinBytes(progress->network, partition, kind) + vectors * sizeof(Lanes) * unknowns <=
             progress->bytes;
}

static PetscErrorCode EvaluateAndRefine(Progress *progress, Partition *partition, int *count, Point *points[])
{
  Evaluator evaluator = {0};
  bool *marked;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(partition->count, &marked));
  PetscErrorCode error = EvaluatorCreate(progress->network, partition, progress->settings->signals, &evaluator);

  if (!error) error = EvaluateRound(progress, &evaluator, count, points, marked);
  if (!error) error = PartitionSplit(marked, partition);
  PetscCall(EvaluatorDestroy(&evaluator));
  PetscCall(PetscFree(marked));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EvaluateBand(Progress *progress, int count, Point *points[])
{
  const double radius = Phase(progress) * progress->rate * exp2(points[0]->band / BandsInOctave(progress));
  const int room = (int)(progress->bytes / (MAX_TERMS * sizeof(Lanes)));
  Partition partition;

  PetscFunctionBeginUser;
  PetscCall(PartitionCreate(progress->network, radius, Phase(progress), room, &partition));
  PetscErrorCode error = PartitionFollow(progress->network, COARSE_TERMS, OfNorm(progress),
                                         UNSEEN * progress->settings->accuracy, room, &partition);
  const int most = MOST_GROWTH * partition.count + SPARE_CELLS;

  for (int round = 0; round < MOST_ROUNDS && count > 0 && !error; round++)
    if (partition.count <= most && Fits(progress, &partition))
      error = EvaluateAndRefine(progress, &partition, &count, points);
  progress->done += count;
  PetscCall(PartitionDestroy(&partition));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Neighbours in this order take about as many of Lanczos's steps. */
static int ComparePoints(const void *first, const void *second)
{
  const Point *a = first, *b = second;
  const Complex s = a->evaluation.s, t = b->evaluation.s;

  if (a->band != b->band) return a->band < b->band ? -1 : 1;
  if (creal(s) != creal(t)) return creal(s) < creal(t) ? -1 : 1;
  if (cimag(s) != cimag(t)) return cimag(s) < cimag(t) ? -1 : 1;
  return a->index - b->index;
}

/* The ranks take turns at runs of points. Gives this rank's, but for those on the essential spectrum. */
static PetscErrorCode TakeShare(MPI_Comm comm, Progress *progress, int count, Point points[], Point *own[])
{
  const bool essential = OfNorm(progress) && NetworkHasZeroSpeed(progress->network);
  PetscMPIInt rank, ranks;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  for (int i = 0, distinct = 0; i < count; i++) {
    Evaluation *evaluation = &points[i].evaluation;

    points[i].repeated = i > 0 && evaluation->s == points[i - 1].evaluation.s;
    if (points[i].repeated || distinct++ / LANES % ranks != rank) continue;
    if (essential) {
      PetscCall(MonitorTell(progress->settings->monitor, "the essential spectrum", (double)i / count));
      PetscCall(EssentialResolventNorm(progress->network, evaluation->s, ON_SPECTRUM * Scale(progress, evaluation->s),
                                       &evaluation->floor));
    }
    if (isinf(evaluation->floor)) SetValues(progress, evaluation, INFINITY, 0);
    else {
      SetValues(progress, evaluation, NAN, NAN);
      own[progress->total++] = &points[i];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EvaluateShare(MPI_Comm comm, Progress *progress, int count, Point points[], Point *own[])
{
  PetscFunctionBeginUser;
  PetscCall(TakeShare(comm, progress, count, points, own));
  for (int first = 0, end = 1; first < progress->total; first = end++) {
    while (end < progress->total && own[end]->band == own[first]->band) end++;
    PetscCall(EvaluateBand(progress, end - first, own + first));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What a rank has not evaluated is zero there. */
static PetscErrorCode Collect(MPI_Comm comm, int count, const Point points[], int width, Complex values[],
                              double errors[])
{
  PetscFunctionBeginUser;
  for (int i = 0; i < count; i++) errors[points[i].index] = points[i].evaluation.error;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, values, 2 * count * width, MPI_DOUBLE, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, errors, count, MPI_DOUBLE, MPI_SUM, comm));
  for (int i = 1; i < count; i++) {
    if (!points[i].repeated) continue;
    PetscCall(PetscArraycpy(points[i].evaluation.values, points[i - 1].evaluation.values, width));
    errors[points[i].index] = errors[points[i - 1].index];
  }
  for (int i = 0; i < count; i++)
    for (int k = 0; points[i].mirrored && k < width; k++)
      points[i].evaluation.values[k] = conj(points[i].evaluation.values[k]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EvaluateResolvent(MPI_Comm comm, const Network *network, const EvaluationSettings *settings, int count,
                                 const Complex s[], Complex values[], double errors[], Notes *warnings)
{
  const int width = SignalValues(settings->signals);
  Progress progress = {network, settings, .rate = 1 / NetworkCrossingTime(network)};
  Point *points, **own;
  bool real = network->real;

  PetscFunctionBeginUser;
  PetscCall(MemoryPerRank(comm, &progress.bytes));
  progress.bytes = fmin(progress.bytes / 2, MOST_BYTES);
  if (OfNorm(&progress)) PetscCall(EnergyInspect(network, &real, warnings));
  PetscCall(PetscArrayzero(values, (size_t)count * width));
  PetscCall(PetscMalloc2(count, &points, count, &own));
  for (int i = 0; i < count; i++) {
    const double octaves = fmin(log2(cabs(s[i]) / (Phase(&progress) * progress.rate)), DBL_MAX_EXP);
    const bool mirrored = real && cimag(s[i]) < 0;

    points[i] = (Point){{mirrored ? conj(s[i]) : s[i], .values = values + (size_t)i * width},
                        i,
                        (int)fmax(0, ceil(BandsInOctave(&progress) * octaves)),
                        mirrored,
                        .best = INFINITY};
  }
  qsort(points, count, sizeof(Point), ComparePoints);
  PetscErrorCode error = EvaluateShare(comm, &progress, count, points, own);

  if (!error) error = Collect(comm, count, points, width, values, errors);
  PetscCall(PetscFree2(points, own));
  PetscCall(error);
  PetscCall(MonitorTell(settings->monitor, "", 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}
