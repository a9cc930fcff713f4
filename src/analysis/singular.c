#include "analysis/singular.h"

#include <stdint.h>

#include "analysis/tridiagonal.h"

/* Memory for the basis, but for the least number of steps. */
static const double MAX_BASIS_BYTES = 2.5e8;
enum { LEAST_STEPS = 40 };

/* From this step on, the largest values are taken to be a dense cluster. There the residual falls slowly, and the
 * error as 1 / steps^2 (Kuczynski and Wozniakowski, SIAM J. Matrix Anal. Appl. 13, 1992). */
enum { CLUSTERED = 60 };

static const double INVARIANT = 1e-8; /* a residual beside which the next step would be round-off */

/* The tridiagonal matrix of one lane. beta[k] stands between the rows k and k + 1. */
typedef struct {
  double alpha[MAX_LANCZOS_STEPS], beta[MAX_LANCZOS_STEPS];
  double ritz[MAX_LANCZOS_STEPS]; /* the largest eigenvalue after each step */
  double vector[MAX_LANCZOS_STEPS];
  int steps;
  bool done;
} Tridiagonal;

/* By the recurrence from the last component up, in which it grows. */
static void FindVector(Tridiagonal *T, int n)
{
  double *y = T->vector, sum = 1;

  y[n - 1] = 1;
  for (int k = n - 1; k > 0; k--) {
    y[k - 1] = ((T->ritz[n - 1] - T->alpha[k]) * y[k] - (k < n - 1 ? T->beta[k] * y[k + 1] : 0)) / T->beta[k - 1];
    sum += y[k - 1] * y[k - 1];
  }
  sum = 1 / sqrt(sum);
  for (int k = 0; k < n; k++) y[k] *= sum;
}

/* Takes in a step, and returns the relative error that is left in the eigenvalue. */
static double Extend(Tridiagonal *T, double alpha, double beta)
{
  const int n = ++T->steps;

  T->alpha[n - 1] = alpha;
  T->beta[n - 1] = beta;
  T->ritz[n - 1] = LargestRitzValue(n, T->alpha, T->beta, n > 1 ? T->ritz[n - 2] : 0);
  FindVector(T, n);
  const double residual = beta * fabs(T->vector[n - 1]) / T->ritz[n - 1];

  return n < CLUSTERED ? residual : fmin(residual, 1 - T->ritz[2 * n / 3] / T->ritz[n - 1]);
}

INLINED void RealDot(int n, const Lanes x[], const Lanes y[], RealLanes *dot)
{
  RealLanes re = {0}, im = {0};

  for (int i = 0; i < n; i++) re += x[i].re * y[i].re, im += x[i].im * y[i].im;
  *dot = re + im;
}

INLINED void Scale(int n, const RealLanes *factor, const Lanes x[], Lanes y[])
{
  for (int i = 0; i < n; i++) y[i] = (Lanes){*factor * x[i].re, *factor * x[i].im};
}

INLINED void AddMultiple(int n, const RealLanes *factor, const Lanes x[], Lanes y[])
{
  for (int i = 0; i < n; i++) y[i].re += *factor * x[i].re, y[i].im += *factor * x[i].im;
}

/* Gives the lengths. A vector that is zero stays so. */
INLINED void Normalize(int n, const Lanes x[], Lanes y[], RealLanes *length)
{
  RealLanes inverse = {0};

  RealDot(n, x, x, length);
  for (int l = 0; l < LANES; l++) {
    (*length)[l] = sqrt((*length)[l]);
    inverse[l] = (*length)[l] > 0 ? 1 / (*length)[l] : 0;
  }
  Scale(n, &inverse, x, y);
}

typedef struct {
  RealLanes unit; /* M is divided by its first value, lest its square overflow */
  RealLanes alpha, beta;
} Recurrence;

ALSO_FOR("fma")
static void Step(const Lanczos *lanczos, const SingularProblem *problem, int k, Lanes x[], Recurrence *r)
{
  const int n = lanczos->size;

  if (k == 0) Normalize(n, x, lanczos->basis[0], &r->beta);
  memcpy(x, lanczos->basis[k], sizeof(Lanes) * (size_t)n);
  problem->apply(problem->context, false, x);
  RealDot(n, x, x, &r->alpha);
  if (k == 0) r->unit = r->alpha;
  RealLanes factor = 1 / r->unit;

  r->alpha *= factor;
  Scale(n, &factor, x, x);
  problem->apply(problem->context, true, x);
  factor = -r->alpha;
  AddMultiple(n, &factor, lanczos->basis[k], x);
  factor = -r->beta;
  if (k > 0) AddMultiple(n, &factor, lanczos->basis[k - 1], x);
  Normalize(n, x, lanczos->basis[k + 1], &r->beta);
}

ALSO_FOR("fma")
static void Combine(const Lanczos *lanczos, const Tridiagonal T[], int steps, Lanes x[])
{
  RealLanes factor = {0};

  memset(x, 0, sizeof(Lanes) * (size_t)lanczos->size);
  for (int k = 0; k < steps; k++) {
    for (int l = 0; l < LANES; l++) factor[l] = k < T[l].steps ? T[l].vector[k] : 0;
    AddMultiple(lanczos->size, &factor, lanczos->basis[k], x);
  }
}

PetscErrorCode LanczosSolve(Lanczos *lanczos, const SingularProblem *problem, Lanes x[], SingularValues *found)
{
  const double room = MAX_BASIS_BYTES / ((double)sizeof(Lanes) * lanczos->size);
  const int most = (int)fmax(LEAST_STEPS, fmin(MAX_LANCZOS_STEPS, room));
  Tridiagonal T[LANES];
  Recurrence r;
  int steps = 0;

  PetscFunctionBeginUser;
  for (int l = 0; l < LANES; l++) T[l].steps = 0, T[l].done = false;
  for (int active = LANES; active > 0 && steps < most; steps++) {
    for (int k = steps; k < steps + 2; k++)
      if (!lanczos->basis[k]) PetscCall(PetscMalloc1(lanczos->size, &lanczos->basis[k]));
    Step(lanczos, problem, steps, x, &r);
    for (int l = 0; l < LANES; l++) {
      if (T[l].done) continue;
      const double error = Extend(&T[l], r.alpha[l], r.beta[l]);

      T[l].done = !(error > (steps + 1 < problem->least_steps ? INVARIANT : problem->tolerance));
      active -= T[l].done;
      found->value[l] = r.unit[l] == 0 ? 0 : sqrt(r.unit[l]) * sqrt(T[l].ritz[steps]);
      found->error[l] = T[l].done ? 0 : error / 2;
    }
  }
  Combine(lanczos, T, steps, x);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LanczosDestroy(Lanczos *lanczos)
{
  PetscFunctionBeginUser;
  for (int k = 0; k <= MAX_LANCZOS_STEPS; k++) PetscCall(PetscFree(lanczos->basis[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Knuth's linear congruential generator. */
static double NextRandom(uint64_t *state)
{
  *state = *state * 6364136223846793005U + 1442695040888963407U;
  return (double)(*state >> 11) * 0x1p-52 - 1;
}

void LanczosGuess(int size, Lanes x[])
{
  const RealLanes zero = {0};
  uint64_t state = 1;

  for (int i = 0; i < size; i++) {
    x[i].re = zero + NextRandom(&state);
    x[i].im = zero + NextRandom(&state);
  }
}
