/* With u_i = g_i(x) w_i, the energy sum_i |u_i|^2 / |speed_i| grows no faster than the largest eigenvalue of the
 * Hermitian part of
 *
 *   S_ij = coupling_ij (g_i / g_j) sqrt|speed_j / speed_i| + delta_ij speed_i g_i' / g_i,
 *
 * provided that the weighted junction is a contraction (Bastin and Coron, Stability and Boundary Stabilization of 1-D
 * Hyperbolic Systems, ch. 3 and 5). Where it is not, the weights of the waves that enter are lowered there and recover
 * along their way. A source with the weighted column b takes |y|^2 from the junction and adds L b b^H / 2 to S, by
 * Young's inequality; an integral gives |q|^2 to the junction and adds the like. Lumped states have a rate of their
 * own. */
#include "stability/energy.h"

#include "evans/graph.h"

/* Of the norm of a lossless junction, as the characteristic form gives it. */
static const double ROUND_OFF = 64 * DBL_EPSILON;
/* The e-folds by which the weights are lowered besides, where there are states: none if they are passive, and else a
 * share that pays for what they pass on. */
static const double RESERVES[] = {0, 0.05, 0.5};
/* The most e-folds that a lossy junction may give to the waves. More would upset the balance of their coupling. */
static const double MAX_CREDIT = 1;

typedef struct {
  bool balanced;
  bool tied;   /* the weights within a segment are balanced by its coupling alone, as in a reciprocal network */
  bool follow; /* g_i undoes the growth that coupling_ii gives along the way */
  bool credit; /* the weights are raised where the junction loses energy */
} Weighting;

typedef struct {
  const Scales *scales;
  bool loops_only; /* leave out all that cannot move an eigenvalue */
  Weighting weighting;
  double *kappa;
  double *tilt;               /* the logarithm of the factor by which g_i is lowered where port i enters */
  double *entering, *leaving; /* g_i / kappa_i at the two ends, with no tilt */
} EnergyNorm;

static bool Counts(const EnergyNorm *norm, int i, int j)
{
  const int *loop = norm->scales->loop;

  return !norm->loops_only || (loop[i] >= 0 && loop[i] == loop[j]);
}

/* S at one sample, and its column or row for each source and integral: a matrix with a row for each of the segment's
 * ports. */
static void Rates(const EnergyNorm *norm, const SegmentScales *samples, int sample, Complex S[])
{
  const Segment *segment = samples->segment;
  const int m = segment->m, n = SegmentPorts(segment), port = segment->port, sources = segment->sources;
  const double *time = &samples->passage[2 * sample * m], *gain = time + m, *tilt = &norm->tilt[port];
  Complex source[MAX_ENTRIES], weights[MAX_ENTRIES];
  double g[MAX_CHANNELS];

  if (sources) ComplexSeriesEval(&segment->source, samples->x[sample], source);
  if (segment->integrals) ComplexSeriesEval(&segment->weights, samples->x[sample], weights);
  for (int i = 0; i < n; i++) {
    const int direction = i < m ? segment->direction[i] : 0;

    g[i] = norm->kappa[port + i];
    if (i >= m) g[i] *= i < m + sources ? exp(-tilt[i]) / sqrt(segment->length) : sqrt(segment->length);
    if (!direction) continue;
    const double ahead = direction > 0 ? 1 - time[i] / samples->time[i] : time[i] / samples->time[i];

    g[i] *= exp(-tilt[i] * ahead - (norm->weighting.follow ? direction * gain[i] : 0)) /
            sqrt(fabs(samples->speed[sample * m + i]));
  }
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      Complex value = 0;

      if (i < m && j < m) value = samples->coupling[(sample * m + i) * m + j];
      else if (i < m && j < m + sources) value = source[i * sources + j - m];
      else if (i >= m + sources && j < m) value = weights[(i - m - sources) * m + j];
      if (i == j && i < m && segment->direction[i])
        value = (norm->weighting.follow ? 0 : value) + tilt[i] / samples->time[i];
      S[i * n + j] = Counts(norm, port + i, port + j) ? value * (g[i] / g[j]) : 0;
    }
}

/* Raises *rate to the largest over a segment. Most samples need only a test that they stay below it. */
static PetscErrorCode InteriorRate(const EnergyNorm *norm, const SegmentScales *samples, double *rate)
{
  const int m = samples->segment->m, n = SegmentPorts(samples->segment);
  const int stride = 1 + samples->samples / 8; /* a coarse pass comes first, so that the rate is soon near its peak */
  Complex S[MAX_SQUARE], H[MAX_ENTRIES], test[MAX_ENTRIES];
  int index[MAX_WAVES], size = 0;

  PetscFunctionBeginUser;
  for (int i = 0; i < m; i++)
    if (Counts(norm, samples->segment->port + i, samples->segment->port + i)) index[size++] = i;
  for (int start = 0; start < stride && size > 0; start++)
    for (int k = start; k < samples->samples; k += stride) {
      double here;

      Rates(norm, samples, k, S);
      for (int e = 0; e < size * size; e++) {
        const int i = index[e / size], j = index[e % size];

        H[e] = (S[i * n + j] + conj(S[j * n + i])) / 2;
        for (int p = m; p < n; p++) H[e] += (S[i * n + p] * conj(S[j * n + p]) + conj(S[p * n + i]) * S[p * n + j]) / 2;
        test[e] = (i == j ? *rate + ROUND_OFF / norm->scales->slowest : 0) - H[e];
      }
      if (size > 2 && !isnan(InvertPositive(size, test))) continue;
      PetscCall(LargestEigenvalue(size, H, &here));
      *rate = fmax(*rate, here);
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Appends the junction with the weights at the ends, but for kappa. A state's row and column are multiplied by scale.
 */
static PetscErrorCode ListJunction(const EnergyNorm *norm, double scale, Entries *entries)
{
  const Sparse *J = &norm->scales->network->junction;
  const int states = StatePort(norm->scales->network, 0);

  PetscFunctionBeginUser;
  for (int i = 0; i < J->rows; i++)
    for (int e = J->start[i]; e < J->start[i + 1]; e++) {
      const int j = J->column[e];
      const double factor = (i < states ? norm->entering[i] : scale) * (j < states ? 1 / norm->leaving[j] : scale);

      if (Counts(norm, i, j)) PetscCall(EntriesAdd(entries, i, j, J->value[e] * factor));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Appends the root mean square of each entry of S over a crossing, but for kappa. */
static PetscErrorCode ListInterior(const EnergyNorm *norm, const SegmentScales *samples, Entries *entries)
{
  const int m = samples->segment->m, n = SegmentPorts(samples->segment), port = samples->segment->port;
  const double time = norm->scales->fastest;
  double squares[MAX_SQUARE];
  Complex S[MAX_SQUARE];

  PetscFunctionBeginUser;
  PetscCall(PetscArrayzero(squares, n * n));
  for (int k = 0; k < samples->samples; k++) {
    Rates(norm, samples, k, S);
    for (int e = 0; e < n * n; e++) squares[e] += Squared(S[e]) / samples->samples;
  }
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      const double size = sqrt(squares[i * n + j] * time * (i < m && j < m ? time : 1));

      if (i != j && size > 0)
        PetscCall(EntriesAdd(entries, port + i, port + j, size * norm->kappa[port + j] / norm->kappa[port + i]));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseWeights(EnergyNorm *norm)
{
  const Scales *scales = norm->scales;
  const int ports = scales->network->ports;
  Entries entries = {0};
  int *group;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(ports, &group));
  for (int port = 0; port < ports; port++) {
    norm->kappa[port] = norm->entering[port] = norm->leaving[port] = 1;
    norm->tilt[port] = 0;
    group[port] = port;
  }
  for (const SegmentScales *samples = scales->segments; samples < scales->segments + scales->network->count;
       samples++) {
    const Segment *segment = samples->segment;

    for (int i = 0; i < segment->m; i++) {
      group[segment->port + i] = segment->port;
      if (segment->direction[i]) norm->kappa[segment->port + i] = sqrt(segment->length / samples->time[i]);
      if (segment->direction[i] && norm->weighting.follow)
        (segment->direction[i] > 0 ? norm->leaving : norm->entering)[segment->port + i] =
            exp(-segment->direction[i] * creal(samples->gain[i]));
    }
    if (norm->weighting.balanced) PetscCall(ListInterior(norm, samples, &entries));
  }
  if (norm->weighting.tied) PetscCall(Balance(ports, &entries, NULL, 4 * DBL_EPSILON, norm->kappa));
  if (norm->weighting.balanced) {
    PetscCall(ListJunction(norm, sqrt(scales->fastest), &entries));
    PetscCall(Balance(ports, &entries, group, 4 * DBL_EPSILON, norm->kappa));
    if (!norm->weighting.tied) PetscCall(Balance(ports, &entries, NULL, 4 * DBL_EPSILON, norm->kappa));
  }
  PetscCall(PetscFree(group));
  PetscCall(PetscFree(entries.entry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One block [D C; B A] of the weighted junction, with p rows and q columns of which the last z are states. */
typedef struct {
  int p, q, z;
  const Complex *J;
} Place;

/* The states' rate is half the largest eigenvalue of C^H C + A + A^H + X^H (I - D^H D)^-1 X with X = D^H C + B^H, where
 * D and C include the tilt: the Schur complement in the dissipation inequality. */
static PetscErrorCode PlaceRate(Place place, double reserve, double least_tilt, double *tilt, double *rate)
{
  const int q = place.q, z = place.z, w = q - z, rows = place.p - z;
  Complex *gram, *N, *X;
  double largest;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc3(q * q, &gram, q * q, &N, q * z, &X));
  for (int k = 0; k < rows; k++)
    for (int e = 0; e < q * q; e++) gram[e] += conj(place.J[k * q + e / q]) * place.J[k * q + e % q];
  for (int e = 0; e < w * w; e++) N[e] = gram[e / w * q + e % w];
  PetscCall(LargestEigenvalue(w, N, &largest));
  *tilt = fmax(z ? 0 : least_tilt, log(largest) / 2 - ROUND_OFF) + (z ? reserve : 0);
  for (int e = 0; e < q * q; e++) gram[e] *= exp(-2 * *tilt);
  for (int e = 0; e < z * q; e++) {
    gram[(w + e / q) * q + e % q] += place.J[rows * q + e];
    gram[e % q * q + w + e / q] += conj(place.J[rows * q + e]);
  }
  for (int e = 0; e < w * w; e++) N[e] = (e % (w + 1) ? 0 : 1 + 4 * ROUND_OFF) - gram[e / w * q + e % w];
  for (int e = 0; e < w * z; e++) X[e] = gram[e / z * q + w + e % z];
  if (z) (void)SmallSolve(w, z, N, X);
  for (int e = 0; e < z * z; e++) {
    N[e] = gram[(w + e / z) * q + w + e % z];
    for (int k = 0; k < w; k++) N[e] += gram[(w + e / z) * q + k] * X[k * z + e % z];
  }
  PetscCall(LargestEigenvalue(z, N, &largest));
  *rate = fmax(*rate, isfinite(*tilt) ? largest / 2 : INFINITY);
  PetscCall(PetscFree3(gram, N, X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets the tilts, and gives the rate of the states. */
static PetscErrorCode JunctionRate(EnergyNorm *norm, double reserve, double *rate)
{
  const Network *network = norm->scales->network;
  Entries entries = {0};
  Complex *dense;
  size_t *start;
  Blocks blocks;

  PetscFunctionBeginUser;
  *rate = -INFINITY;
  PetscCall(ListJunction(norm, 1, &entries));
  for (Entry *entry = entries.entry; entry < entries.entry + entries.count; entry++)
    entry->value *= norm->kappa[entry->row] / norm->kappa[entry->column];
  for (int k = StatePort(network, 0); k < network->ports; k++) PetscCall(EntriesAdd(&entries, k, k, 0));
  PetscCall(BlocksCreate(network->ports, &entries, &blocks));
  PetscCall(BlocksFill(&blocks, &entries, &start, &dense));
  for (int b = 0; b < blocks.count; b++) {
    const int *rows = &blocks.row[blocks.row_start[b]];
    Place place = {BlockRows(&blocks, b), BlockColumns(&blocks, b), 0, dense + start[b]};
    double tilt = norm->weighting.credit ? -MAX_CREDIT : 0;

    for (int k = 0; k < place.p; k++) place.z += rows[k] >= StatePort(network, 0);
    if (place.p && place.q) PetscCall(PlaceRate(place, reserve, tilt, &tilt, rate));
    for (int k = 0; k < place.p; k++) norm->tilt[rows[k]] = tilt;
  }
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(dense));
  PetscCall(BlocksDestroy(&blocks));
  PetscCall(PetscFree(entries.entry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The least bound that these weightings give. */
static PetscErrorCode Estimate(const Scales *scales, bool loops_only, int count, const Weighting weightings[],
                               double *bound)
{
  const Network *network = scales->network;
  const int reserves = network->states ? (int)(sizeof RESERVES / sizeof RESERVES[0]) : 1;
  EnergyNorm norm = {.scales = scales, .loops_only = loops_only};

  PetscFunctionBeginUser;
  *bound = INFINITY;
  PetscCall(PetscMalloc4(network->ports, &norm.kappa, network->ports, &norm.tilt, network->ports, &norm.entering,
                         network->ports, &norm.leaving));
  for (int w = 0; w < count; w++) {
    norm.weighting = weightings[w];
    PetscCall(ChooseWeights(&norm));
    for (int r = 0; r < reserves; r++) {
      double rate;

      PetscCall(JunctionRate(&norm, RESERVES[r], &rate));
      for (int k = 0; k < network->count && rate < *bound; k++)
        PetscCall(InteriorRate(&norm, &scales->segments[k], &rate));
      *bound = fmin(*bound, rate);
    }
  }
  PetscCall(PetscFree4(norm.kappa, norm.tilt, norm.entering, norm.leaving));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EnergyBound(const Scales *scales, double *bound)
{
  static const Weighting weightings[] = {{0}, {.balanced = true}, {.balanced = true, .tied = true}};

  return Estimate(scales, false, scales->network->count > 1 || scales->network->states ? 3 : 2, weightings, bound);
}

PetscErrorCode SharpEnergyBound(const Scales *scales, double *bound)
{
  static const Weighting weightings[] = {{0},
                                         {.balanced = true, .tied = true},
                                         {.balanced = true, .credit = true},
                                         {.balanced = true, .follow = true},
                                         {.balanced = true, .follow = true, .tied = true}};

  return Estimate(scales, true, (int)(sizeof weightings / sizeof weightings[0]), weightings, bound);
}
