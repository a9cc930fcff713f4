/* With A_ij = M_ij exp((d_i - d_j - u) / 2), the weighted norm of M is below exp(u / 2) while I - A^H A is positive
 * definite. The barrier -log det(I - A^H A) is convex in (d, u), and Newton's method follows the minima of
 *
 *   (u + a multiple of the sum of the weighted remainder) / mu + barrier
 *
 * as mu falls (Boyd and Vandenberghe, Convex Optimization, ch. 11). M falls into blocks, one for each place where
 * channels meet, and so the Hessian is sparse. */
#include "stability/loop_gain.h"

#include "evans/graph.h"
#include "evans/small.h"

static const double CENTRED = 0.1;          /* the squared Newton decrement at which mu may fall */
static const double MU_FACTOR = 8;          /* by which it falls; a few steps then centre again */
static const double LEAST_MU = 1e-13;       /* below which the Hessian is round-off */
static const double LONGEST_STEP = 4;       /* in d: far from the minimum the barrier is exponential, not quadratic */
static const double REGULARIZATION = 1e-13; /* a common factor of all weights changes nothing */
static const double ROUGH_BALANCE = 0.01;   /* Newton's method does the rest */

static const double BUDGET = 2e7; /* a second or two, for all tests of one object */

enum { MAX_NEWTON_STEPS = 150, MAX_BACKTRACKS = 30 };

PetscErrorCode LoopGainCreate(int n, const int order[], LoopGain *gain)
{
  PetscFunctionBeginUser;
  *gain = (LoopGain){.n = n, .budget = BUDGET};
  PetscCall(PetscCalloc2(n + 1, &gain->scaling, n + 1, &gain->served));
  PetscCall(FactorsCreate(n + 1, n, order, &gain->factors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoopGainDestroy(LoopGain *gain)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree2(gain->scaling, gain->served));
  PetscCall(PetscFree(gain->matrix.entry));
  PetscCall(FactorsDestroy(&gain->factors));
  PetscCall(TiedBasisDestroy(&gain->tied));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoopGainTie(LoopGain *gain, const Loops *loops)
{
  return TiedBasisCreate(loops, &gain->tied);
}

/* The test by moduli alone: whether I - |M| - remainder is a nonsingular M-matrix. */
static PetscErrorCode ModuliBelowOne(LoopGain *gain, const Entries *M, const Entries *remainder, bool *below)
{
  const Entries *const parts[] = {M, remainder};
  Complex logarithm;
  double sum = 0;

  PetscFunctionBeginUser;
  gain->matrix.count = 0;
  for (int k = 0; k < 2; k++)
    for (int e = 0; parts[k] && e < parts[k]->count; e++) {
      const Entry *entry = &parts[k]->entry[e];

      sum += Size(entry->value);
      PetscCall(EntriesAdd(&gain->matrix, entry->row, entry->column, -Modulus(entry->value)));
    }
  for (int i = 0; i <= gain->n; i++) PetscCall(EntriesAdd(&gain->matrix, i, i, 1));
  PetscCall(Factor(&gain->factors, &gain->matrix, PIVOT_IF_POSITIVE, &logarithm));
  gain->work += gain->n + gain->factors.products / 8;
  *below = isfinite(sum) && isfinite(creal(logarithm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  LoopGain *gain;
  const Entries *remainder;
  Blocks blocks;
  size_t *start;
  Complex *dense;
  double mu, penalty;           /* the factor of the remainder's sum */
  Complex *A, *adjoint, *G, *C; /* scratch for one block */
  Complex *step;
  double *gradient, *border, *trial, *weight, *sums;
} Barrier;

/* Schur's bound on the weighted norm of the moduli; also their sum. */
static double NormBound(const Barrier *barrier, const Entries *matrix, const double d[], double *sum)
{
  const int n = barrier->gain->n;
  double *sums = barrier->sums, row = 0, column = 0;

  *sum = 0;
  memset(sums, 0, sizeof(double) * 2 * (size_t)n);
  for (const Entry *entry = matrix->entry; entry < matrix->entry + matrix->count; entry++) {
    const double size = Modulus(entry->value) * exp((d[entry->row] - d[entry->column]) / 2);

    row = fmax(row, sums[entry->row] += size);
    column = fmax(column, sums[n + entry->column] += size);
    *sum += size;
  }
  return isnan(*sum) ? NAN : sqrt(row * column);
}

/* A second derivative by two exponents. That of row i is d_i - u, and that of column j is -d_j. */
static PetscErrorCode AddCurvature(Barrier *barrier, int i, bool i_is_row, int j, bool j_is_row, double value)
{
  PetscFunctionBeginUser;
  PetscCall(EntriesAdd(&barrier->gain->matrix, i, j,
                       i_is_row == j_is_row ? value * (i == j ? 1 + REGULARIZATION : 1) : -value));
  if (j_is_row) barrier->border[i] -= i_is_row ? value : -value;
  if (i_is_row && j_is_row) barrier->border[barrier->gain->n] += value;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With G = (I - A^H A)^-1 and C = A G, the derivatives by the rows' exponents come from X = C A^H, and those by the
 * columns' from X = A^H C: the first are X_kk, and the second |X_kl|^2 + delta_kl X_kk. The mixed ones are |C_kl|^2. */
static PetscErrorCode Differentiate(Barrier *barrier, int p, const int row[], int q, const int column[])
{
  Complex *X = barrier->G;

  PetscFunctionBeginUser;
  SmallProduct(p, q, q, barrier->A, barrier->G, barrier->C);
  for (int is_row = 0; is_row < 2; is_row++) {
    const int size = is_row ? p : q, *index = is_row ? row : column;

    if (is_row) SmallProduct(p, q, p, barrier->C, barrier->adjoint, X);
    else SmallProduct(q, p, q, barrier->adjoint, barrier->C, X);
    for (int k = 0; k < size; k++) {
      const double first = creal(X[k * size + k]);

      barrier->gradient[index[k]] += is_row ? first : -first;
      barrier->gradient[barrier->gain->n] -= is_row * first;
      for (int l = 0; l < size; l++)
        PetscCall(
            AddCurvature(barrier, index[k], is_row, index[l], is_row, Squared(X[k * size + l]) + (k == l) * first));
    }
  }
  for (int k = 0; k < p; k++)
    for (int l = 0; l < q; l++) {
      PetscCall(AddCurvature(barrier, row[k], true, column[l], false, Squared(barrier->C[k * q + l])));
      PetscCall(AddCurvature(barrier, column[l], false, row[k], true, Squared(barrier->C[k * q + l])));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddPenalty(Barrier *barrier, bool derivatives, double *value)
{
  const Entries *remainder = barrier->remainder;

  PetscFunctionBeginUser;
  for (const Entry *entry = remainder->entry; entry < remainder->entry + remainder->count; entry++) {
    const int i = entry->row, j = entry->column;
    const double term = barrier->penalty / barrier->mu * creal(entry->value) * barrier->weight[i] / barrier->weight[j];

    *value += term;
    if (!derivatives || i == j) continue;
    barrier->gradient[i] += term / 2;
    barrier->gradient[j] -= term / 2;
    for (int k = 0; k < 4; k++)
      PetscCall(
          EntriesAdd(&barrier->gain->matrix, k / 2 ? i : j, k % 2 ? i : j, k / 2 == k % 2 ? term / 4 : -term / 4));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The objective at x = (d, u); NaN outside the barrier. */
static PetscErrorCode Evaluate(Barrier *barrier, const double x[], bool derivatives, double *value)
{
  const Blocks *blocks = &barrier->blocks;
  const int n = barrier->gain->n;
  const double shrink = exp(-x[n] / 2);

  PetscFunctionBeginUser;
  for (int i = 0; i < n; i++) barrier->weight[i] = exp(x[i] / 2);
  *value = x[n] / barrier->mu;
  for (int b = 0; b < blocks->count && !isnan(*value); b++) {
    const int p = BlockRows(blocks, b), q = BlockColumns(blocks, b);
    const int *row = &blocks->row[blocks->row_start[b]], *column = &blocks->column[blocks->column_start[b]];

    for (int k = 0; k < p; k++)
      for (int l = 0; l < q; l++) {
        barrier->A[k * q + l] = barrier->dense[barrier->start[b] + (size_t)(k * q + l)] *
                                (shrink * barrier->weight[row[k]] / barrier->weight[column[l]]);
        barrier->adjoint[l * p + k] = conj(barrier->A[k * q + l]);
      }
    SmallProduct(q, p, q, barrier->adjoint, barrier->A, barrier->G);
    for (int e = 0; e < q * q; e++) barrier->G[e] = (e % (q + 1) == 0) - barrier->G[e];
    *value -= InvertPositive(q, barrier->G);
    if (derivatives && !isnan(*value)) PetscCall(Differentiate(barrier, p, row, q, column));
    barrier->gain->work += 1 + (derivatives ? 3.0 : 1.0) * p * q * (1 + q / 4.0) / 3;
  }
  PetscCall(AddPenalty(barrier, derivatives, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One damped step. The squared decrement is NaN if none could be taken. */
static PetscErrorCode NewtonStep(Barrier *barrier, double x[], double *decrement)
{
  LoopGain *gain = barrier->gain;
  const int n = gain->n;
  double value, next, longest = 1, slope = 0;
  Complex logarithm;

  PetscFunctionBeginUser;
  *decrement = NAN;
  gain->matrix.count = 0;
  for (int i = 0; i <= n; i++) barrier->gradient[i] = barrier->border[i] = 0;
  barrier->gradient[n] = 1 / barrier->mu;
  PetscCall(Evaluate(barrier, x, true, &value));
  for (int i = 0; i <= n; i++) {
    PetscCall(EntriesAdd(&gain->matrix, i, i, sqrt(REGULARIZATION)));
    PetscCall(EntriesAdd(&gain->matrix, i, n, barrier->border[i]));
    if (i < n) PetscCall(EntriesAdd(&gain->matrix, n, i, barrier->border[i]));
    barrier->step[i] = -barrier->gradient[i];
  }
  PetscCall(Factor(&gain->factors, &gain->matrix, PIVOT_IF_POSITIVE, &logarithm));
  gain->work += n + gain->factors.products / 8;
  if (isnan(value) || !isfinite(creal(logarithm))) PetscFunctionReturn(PETSC_SUCCESS);
  FactorsSolve(&gain->factors, barrier->step);
  for (int i = 0; i <= n; i++) {
    slope -= barrier->gradient[i] * creal(barrier->step[i]);
    longest = fmin(longest, LONGEST_STEP / fabs(creal(barrier->step[i])));
  }
  for (int k = 0; k < MAX_BACKTRACKS; k++) {
    const double length = ldexp(longest, -k);

    for (int i = 0; i <= n; i++) barrier->trial[i] = x[i] + length * creal(barrier->step[i]);
    PetscCall(Evaluate(barrier, barrier->trial, false, &next));
    if (!(next <= value - length * slope / 10 || (slope < CENTRED && !isnan(next)))) continue;
    PetscCall(PetscArraycpy(x, barrier->trial, n + 1));
    *decrement = slope;
    break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the present weights serve. */
static PetscErrorCode Contracts(Barrier *barrier, double x[], bool *below)
{
  const double kept = x[barrier->gain->n];
  double sum, value;

  PetscFunctionBeginUser;
  x[barrier->gain->n] = 2 * log1p(-NormBound(barrier, barrier->remainder, x, &sum));
  PetscCall(Evaluate(barrier, x, false, &value));
  x[barrier->gain->n] = kept;
  *below = isfinite(value);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At a minimum, no weights give a u that is lower by more than n mu. */
static PetscErrorCode Minimize(Barrier *barrier, const Entries *M, double x[], bool *below)
{
  const int n = barrier->gain->n;
  const double start_above = 0.1; /* in u, so as to be well inside the barrier */
  double sum, decrement;

  PetscFunctionBeginUser;
  x[n] = 2 * log(NormBound(barrier, M, x, &sum)) + start_above;
  barrier->mu = (fabs(x[n]) + start_above) / n;
  const double norm = NormBound(barrier, barrier->remainder, x, &sum);

  barrier->penalty = sum > 0 ? 2 * norm / sum : 0;
  for (int k = 0;
       k < MAX_NEWTON_STEPS && barrier->mu > LEAST_MU && isfinite(x[n]) && barrier->gain->work < barrier->gain->budget;
       k++) {
    PetscCall(NewtonStep(barrier, x, &decrement));
    if (decrement >= CENTRED) continue;
    PetscCall(Contracts(barrier, x, below));
    if (*below || isnan(decrement)) break;
    if (!(exp((x[n] - (n + 1) * barrier->mu) / 2) + NormBound(barrier, barrier->remainder, x, &sum) / 2 < 1)) break;
    if (n * barrier->mu < NormBound(barrier, barrier->remainder, x, &sum) / MU_FACTOR) break;
    barrier->mu /= MU_FACTOR;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Starts from Osborne's weights for the moduli that the first test has left in gain->matrix. */
static PetscErrorCode Rebalance(LoopGain *gain, double weight[])
{
  PetscFunctionBeginUser;
  for (int i = 0; i <= gain->n; i++) weight[i] = 1;
  PetscCall(Balance(gain->n + 1, &gain->matrix, NULL, ROUGH_BALANCE, weight));
  for (int i = 0; i < gain->n; i++) gain->scaling[i] = 2 * log(weight[i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NormBelowOne(LoopGain *gain, const Entries *M, const Entries *remainder, bool *below)
{
  const Entries none = {0};
  const int n = gain->n;
  Barrier barrier = {.gain = gain, .remainder = remainder ? remainder : &none, .mu = 1};

  PetscFunctionBeginUser;
  PetscCall(ModuliBelowOne(gain, M, remainder, below));
  if (*below || M->count <= 2) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(BlocksCreate(n, M, &barrier.blocks));
  PetscCall(BlocksFill(&barrier.blocks, M, &barrier.start, &barrier.dense));
  const size_t square = (size_t)barrier.blocks.largest * (size_t)barrier.blocks.largest;

  PetscCall(PetscMalloc5(square, &barrier.A, square, &barrier.adjoint, square, &barrier.G, square, &barrier.C, n + 1,
                         &barrier.step));
  PetscCall(PetscMalloc5(n + 1, &barrier.gradient, n + 1, &barrier.border, n + 1, &barrier.trial, n + 1,
                         &barrier.weight, 2 * n, &barrier.sums));
  PetscCall(PetscArraycpy(gain->scaling, gain->served, n + 1));
  if (gain->balanced) PetscCall(Contracts(&barrier, gain->scaling, below));
  if (!*below) PetscCall(Rebalance(gain, barrier.weight));
  if (!*below) PetscCall(Contracts(&barrier, gain->scaling, below));
  if (!*below) PetscCall(Minimize(&barrier, M, gain->scaling, below));
  if (*below) PetscCall(PetscArraycpy(gain->served, gain->scaling, n + 1));
  gain->balanced = gain->balanced || *below;
  PetscCall(PetscFree5(barrier.A, barrier.adjoint, barrier.G, barrier.C, barrier.step));
  PetscCall(PetscFree5(barrier.gradient, barrier.border, barrier.trial, barrier.weight, barrier.sums));
  PetscCall(PetscFree(barrier.start));
  PetscCall(PetscFree(barrier.dense));
  PetscCall(BlocksDestroy(&barrier.blocks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The basis that served last comes first, then one for this matrix, and then the given one. */
PetscErrorCode LoopGainBelowOne(LoopGain *gain, const Entries *M, const Entries *remainder, bool *below)
{
  TiedBasis *tied = &gain->tied;

  PetscFunctionBeginUser;
  *below = false;
  for (int attempt = 0; attempt < 2 && tied->n > 0 && !*below && gain->work < gain->budget; attempt++) {
    tied->work = 0;
    if (attempt > 0) TiedBasisChoose(tied, M);
    PetscCall(TiedBasisApply(tied, M, remainder));
    gain->work += tied->work;
    PetscCall(NormBelowOne(gain, &tied->M, &tied->remainder, below));
  }
  if (!*below) PetscCall(NormBelowOne(gain, M, remainder, below));
  PetscFunctionReturn(PETSC_SUCCESS);
}
