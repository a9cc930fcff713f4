/* A step's exponent is mean I + X with X = (half b; c -half). Since X^2 = d^2 I, exp X = cosh d + X sinh(d) / d. */
#include "evans/two_waves.h"

#include "evans/magnus.h"

/* The e-folds of one factor, for a single solution, which has no other to be lost beside: a product does not overflow.
 */
static const double LONE_STRETCH = 100;
/* In steps, as work is counted: one in a vector, a factor more, and the start. */
static const double STEP_WORK = 0.3, FACTOR_WORK = 0.3, START_WORK = 2;

typedef double Lanes __attribute__((vector_size(LANES * sizeof(double)), aligned(8), may_alias));

typedef struct {
  Lanes re, im;
} ComplexLanes;

enum { HALF, UPPER, LOWER, MEAN, TERMS = 4 /* of a cubic */, REAL_SIZE = 4 * TERMS };

PetscErrorCode TwoWavesRegroup(ShootingMesh *mesh)
{
  const size_t size = mesh->size, blocks = (size_t)(mesh->steps + LANES - 1) / LANES;
  double *data;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(blocks * LANES * size, &data));
  for (size_t k = 0; k < (size_t)mesh->steps; k++)
    for (size_t part = 0; part < size; part += REAL_SIZE)
      for (size_t j = part; j < part + TERMS; j++) {
        const double *c = &mesh->data[k * size + j];
        double *lane = &data[(k / LANES * size + j) * LANES + k % LANES];

        lane[HALF * TERMS * LANES] = (c[0] - c[3 * TERMS]) / 2;
        lane[UPPER * TERMS * LANES] = c[TERMS];
        lane[LOWER * TERMS * LANES] = c[2 * TERMS];
        lane[MEAN * TERMS * LANES] = (c[0] + c[3 * TERMS]) / 2;
      }
  PetscCall(PetscFree(mesh->data));
  mesh->data = data;
  PetscFunctionReturn(PETSC_SUCCESS);
}

INLINED void Multiply(const ComplexLanes *a, const ComplexLanes *b, ComplexLanes *product)
{
  product->re = a->re * b->re - a->im * b->im;
  product->im = a->re * b->im + a->im * b->re;
}

/* power has z, z^2 and z^3. */
INLINED void Cubic(bool real, const Lanes c[], const Complex power[], ComplexLanes *value)
{
  const Lanes *d = c + REAL_SIZE;

  value->re = c[0] + c[1] * creal(power[0]) + (c[2] * creal(power[1]) + c[3] * creal(power[2]));
  value->im = c[1] * cimag(power[0]) + (c[2] * cimag(power[1]) + c[3] * cimag(power[2]));
  if (real) return;
  value->re -= d[1] * cimag(power[0]) + (d[2] * cimag(power[1]) + d[3] * cimag(power[2]));
  value->im += d[0] + d[1] * creal(power[0]) + (d[2] * creal(power[1]) + d[3] * creal(power[2]));
}

/* A real polynomial by Knuth's rule, as in magnus.c. */
INLINED void Polynomial(int terms, const double c[], const ComplexLanes *z, ComplexLanes *value)
{
  const Lanes sum = 2 * z->re, product = z->re * z->re + z->im * z->im, zero = {0};
  Lanes a = zero + c[terms - 1], b = zero + c[terms - 2];

#pragma GCC unroll 10
  for (int k = terms - 3; k >= 0; k--) {
    const Lanes next = b + sum * a;

    b = c[k] - product * a;
    a = next;
  }
  *value = (ComplexLanes){a * z->re + b, a * z->im};
}

/* With exp(d) taken out, the diagonal is (d +- half + (d -+ half) exp(-2 d)) / 2 d. The smaller of d +- half comes from
 * their product b c, so that a weak coupling keeps its digits. */
static void LongStep(const Complex X[3], double stretch, int k, Batch *batch)
{
  const Complex product = X[UPPER] * X[LOWER], d = csqrt(X[HALF] * X[HALF] + product);
  const double repeats = fmax(1, ceil(creal(d) / stretch));
  const Complex growth = cexp(d / repeats), scale = 1 / (2 * d);
  const Complex rising = growth * scale, falling = conj(growth) / Squared(growth) * scale;
  const bool first = creal(conj(d) * X[HALF]) > 0;
  const Complex large = first ? d + X[HALF] : d - X[HALF], small = product / large;
  const Complex strong = large * rising + small * falling, weak = small * rising + large * falling;
  const Complex E[4] = {first ? strong : weak, X[UPPER] * (rising - falling), X[LOWER] * (rising - falling),
                        first ? weak : strong};

  for (int e = 0; e < 4; e++) {
    batch->re[e][k] = creal(E[e]);
    batch->im[e][k] = cimag(E[e]);
  }
  batch->repeats[k] = repeats;
}

INLINED void Store(const ComplexLanes *value, int e, int k, Batch *batch)
{
  *(Lanes *)&batch->re[e][k] = value->re;
  *(Lanes *)&batch->im[e][k] = value->im;
}

INLINED void Block(bool real, const Lanes c[], const Complex power[], double stretch, int k, Batch *batch)
{
  ComplexLanes X[4], square, product, even, odd;
  double largest = 0;

#pragma GCC unroll 4
  for (int e = 0; e < 4; e++) Cubic(real, &c[e * TERMS], power, &X[e]);
  *(Lanes *)&batch->mean_re[k] = X[MEAN].re;
  *(Lanes *)&batch->mean_im[k] = X[MEAN].im;
  *(Lanes *)&batch->repeats[k] = (Lanes){0} + 1;
  Multiply(&X[HALF], &X[HALF], &square);
  Multiply(&X[UPPER], &X[LOWER], &product);
  square = (ComplexLanes){square.re + product.re, square.im + product.im};
  const Lanes size = square.re * square.re + square.im * square.im;

#pragma GCC unroll 4
  for (int j = 0; j < LANES; j++) largest = PetscMax(largest, size[j]);
  if (largest <= Squared(SHORT_SQUARE)) {
    Polynomial(SHORT_TERMS, COSH_TERMS, &square, &even);
    Polynomial(SHORT_TERMS, SINH_TERMS, &square, &odd);
  } else {
    Polynomial(LONG_TERMS, COSH_TERMS, &square, &even);
    Polynomial(LONG_TERMS, SINH_TERMS, &square, &odd);
  }
  Multiply(&odd, &X[HALF], &product);
  Store(&(ComplexLanes){even.re + product.re, even.im + product.im}, 0, k, batch);
  Store(&(ComplexLanes){even.re - product.re, even.im - product.im}, 3, k, batch);
  Multiply(&odd, &X[UPPER], &product);
  Store(&product, 1, k, batch);
  Multiply(&odd, &X[LOWER], &product);
  Store(&product, 2, k, batch);
  for (int j = 0; j < LANES && largest > Squared(LONG_SQUARE); j++) {
    const Complex own[3] = {CMPLX(X[HALF].re[j], X[HALF].im[j]), CMPLX(X[UPPER].re[j], X[UPPER].im[j]),
                            CMPLX(X[LOWER].re[j], X[LOWER].im[j])};

    if (size[j] > Squared(LONG_SQUARE)) LongStep(own, stretch, k + j, batch);
  }
}

ALSO_FOR("fma") static void FillBatch(const ShootingMesh *mesh, int first, Complex s, double stretch, Batch *batch)
{
  const Complex z = s / mesh->radius, power[3] = {z, z * z, z * z * z};
  const Lanes *c = (const Lanes *)&mesh->data[mesh->size * (size_t)first];

  batch->count = PetscMin(BATCH, mesh->steps - first);
  for (int k = 0; k < batch->count; k += LANES, c += mesh->size) {
    *(Lanes *)&batch->time[k] = c[HALF * TERMS + 1] * (2 / mesh->radius);
    if (mesh->size == REAL_SIZE) Block(true, c, power, stretch, k, batch);
    else Block(false, c, power, stretch, k, batch);
  }
}

void TwoWavesBatch(const ShootingMesh *mesh, int first, Complex s, double stretch, Batch *batch)
{
  FillBatch(mesh, first, s, stretch, batch);
}

/* A solution on its way, and how long it takes to outgrow its past. */
typedef struct {
  Complex y[2];
  Product norm;
  double rise, silence; /* since the clock was reset, and at which it is */
  double clock, longest;
} Solution;

INLINED void Normalize(Solution *solution)
{
  const double norm = Size(solution->y[0]) + Size(solution->y[1]);

  for (int i = 0; i < 2; i++) solution->y[i] *= 1 / norm;
  ProductTimes(&solution->norm, norm);
  solution->longest = PetscMax(solution->longest, solution->clock);
  solution->rise *= norm;
  if (!(solution->rise > solution->silence)) return;
  solution->rise = 1;
  solution->clock = 0;
}

INLINED void Apply(const Batch *batch, int k, Complex y[2])
{
  const Complex first = y[0], second = y[1];

  y[0] = CMPLX(batch->re[0][k], batch->im[0][k]) * first + CMPLX(batch->re[1][k], batch->im[1][k]) * second;
  y[1] = CMPLX(batch->re[2][k], batch->im[2][k]) * first + CMPLX(batch->re[3][k], batch->im[3][k]) * second;
}

/* Returns the sum of the means; NaN if a step has too many factors. */
ALSO_FOR("fma") static Complex Carry(const ShootingMesh *mesh, Complex s, Solution *carried, Work *work)
{
  Solution solution = *carried;
  Complex mean = 0;
  Batch batch;

  for (int first = 0; first < mesh->steps; first += BATCH) {
    TwoWavesBatch(mesh, first, s, LONE_STRETCH, &batch);
    for (int k = 0; k < batch.count; k++) {
      const double repeats = batch.repeats[k];

      mean += CMPLX(batch.mean_re[k], batch.mean_im[k]);
      if (repeats == 1) {
        Apply(&batch, k, solution.y);
        solution.clock += fabs(batch.time[k]);
        if (fabs(batch.re[0][k]) + fabs(batch.re[3][k]) > SILENCE) Normalize(&solution);
        continue;
      }
      if (!(repeats < MAX_REPEATS)) return NAN;
      for (int r = 0; r < (int)repeats; r++) {
        Apply(&batch, k, solution.y);
        solution.clock += fabs(batch.time[k]) / repeats;
        Normalize(&solution);
      }
      work->spent += FACTOR_WORK * repeats;
    }
    Normalize(&solution);
  }
  *carried = solution;
  return mean;
}

/* A stretch over which the solution does not grow by the silence lies within two rounds of the clock. */
Complex ShootTwoWaves(const ShootingMesh *mesh, Complex s, double reflection, Complex Y[2], double *echo, Work *work)
{
  Solution solution = {.y = {Y[0], Y[1]}, .norm = {1, 0}, .silence = SILENCE * reflection};

  Normalize(&solution);
  solution.rise = 1;
  const Complex mean = Carry(mesh, s, &solution, work);

  work->spent += START_WORK + STEP_WORK * mesh->steps;
  Y[0] = solution.y[0];
  Y[1] = solution.y[1];
  *echo = 2 * solution.longest;
  return mean + solution.norm.exponent + log(creal(solution.norm.value));
}
