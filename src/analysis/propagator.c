#include "analysis/propagator.h"

#include "analysis/matrices.h"
#include "evans/small.h"

enum { LANE_REALS = 2 * LANES };

/* Lanczos's residual, which bounds twice the error in a gain; and the steps in which one that is 1% above all the
 * others shows. */
static const double RESIDUAL = 6e-3;
enum { LEAST_LANCZOS_STEPS = 16 };

/* Its square is the least normal number: what is this small beside a matrix's largest entry would only slow products.
 */
static const double TINY = 1e-150;

/* By the power method, from the mean growth over the later steps. */
static PetscErrorCode SpectralRadius(Propagator *propagator, double *radius)
{
  enum { STEPS = 40 };
  const int n = propagator->galerkin.size;
  Lanes *x = propagator->x, *rate = propagator->work;
  double growth = 0;

  PetscFunctionBeginUser;
  LanczosGuess(n, x);
  for (int k = 0; k < STEPS; k++) {
    GalerkinRate(&propagator->galerkin, x, propagator->resolvent.nodes, rate);
    const double length = fmax(LaneLength(n, rate, 0), TINY);

    for (int i = 0; i < n; i++) x[i] = (Lanes){rate[i].re / length, rate[i].im / length};
    if (2 * k >= STEPS) growth += log(length);
  }
  *radius = exp(2 * growth / STEPS);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* R(h A) = P / Q = the sum over the roots z of Q of -P(z) / (h Q'(z)) (z / h - A)^-1. */
static PetscErrorCode SetStep(Propagator *propagator, double h)
{
  const double P[LANES] = {1, 3.0 / 7, 1.0 / 14, 1.0 / 210},
               Q[LANES + 1] = {1, -4.0 / 7, 1.0 / 7, -2.0 / 105, 1.0 / 840};
  Complex companion[LANES * LANES] = {0}, z[LANES], residue[LANES], at_zero = 0;

  PetscFunctionBeginUser;
  for (int k = 0; k < LANES; k++) companion[k] = -Q[LANES - 1 - k] / Q[LANES];
  for (int k = 1; k < LANES; k++) companion[k * LANES + k - 1] = 1;
  PetscCall(SmallEigenvalues(LANES, companion, z));
  for (int l = 0; l < LANES; l++) {
    residue[l] = -(P[0] + z[l] * (P[1] + z[l] * (P[2] + z[l] * P[3]))) / Q[LANES];
    for (int k = 0; k < LANES; k++) residue[l] /= k == l ? 1 : z[l] - z[k];
    at_zero += residue[l] / z[l];
  }
  for (int l = 0; l < LANES; l++) {
    LanePut(&propagator->residues, l, residue[l] / (h * at_zero)); /* an error in R(0) = 1 would add up */
    z[l] /= h;
  }
  PetscCall(ResolventSetShifts(&propagator->resolvent, z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of a vector that stands in every lane. */
static void Step(Propagator *propagator, bool adjoint, Lanes x[])
{
  const RealLanes zero = {0};

  (adjoint ? ResolventApplyAdjoint : ResolventApply)(&propagator->resolvent, x);
  for (int i = 0; i < propagator->galerkin.size; i++) {
    Lanes terms = {zero, zero};
    Complex sum = 0;

    LanesAddProduct(&propagator->residues, adjoint, &x[i], &terms);
    for (int l = 0; l < LANES; l++) sum += LaneGet(&terms, l);
    x[i] = (Lanes){zero + creal(sum), zero + cimag(sum)};
  }
}

/* A step errs by 7e-7 (h s)^8. The steps keep that small for every eigenvalue s over the whole time, but for so many
 * that round-off would add up; what is faster still is damped. That may befall a stiff state, but never the waves. */
static void ChooseMethod(Propagator *propagator, double radius, double bytes)
{
  const double error = 7e-7, allowed = 2e-3, most_steps = 1e10;
  const double applications = 50, few = 8, substitution = 100, memory_bound = 3; /* of a gain; as measured */
  const Galerkin *galerkin = &propagator->galerkin;
  const TimeGrid times = propagator->times;
  const double n = galerkin->size, turns = radius * times.interval * times.last,
               parts = galerkin->network->real ? 1 : 2;
  const double steps = fmax(1, fmin(turns * pow(error * turns / allowed, 1.0 / 7), most_steps) / times.last);
  const double halvings = ceil(log2(fmax(steps, fmin(radius * times.interval, most_steps)))),
               powers = floor(log2(times.last)) + 1;
  const double step = substitution * n * n / galerkin->count;
  const double products = n * step + (halvings + powers - 1) * 2 * pow(n, 3) * parts * parts;
  const double by_powers = applications * powers * memory_bound * 2 * LANE_REALS / LANES * n * n * parts;
  const double by_steps = applications * ceil(steps) * (times.last + 1) / 2 * step;

  propagator->dense = products + times.gains * by_powers < times.gains * by_steps &&
                      (powers + 1) * parts * n * n * sizeof(double) <= bytes;
  propagator->steps = propagator->dense ? exp2(halvings) : ceil(steps);
  propagator->cost = propagator->dense ? products + few * by_powers : fmin(few, times.gains) * by_steps;
  if (!(times.interval / propagator->steps * n <= NetworkCrossingTime(galerkin->network) * MAX_WAVES))
    propagator->cost = INFINITY;
}

PetscErrorCode PropagatorCreate(const Network *network, const Partition *partition, int terms, TimeGrid times,
                                double bytes, Propagator *propagator)
{
  const Galerkin *galerkin = &propagator->galerkin;
  double radius;

  PetscFunctionBeginUser;
  *propagator = (Propagator){.times = times};
  PetscCall(GalerkinCreate(network, partition, (ElementKind){terms, true, true}, &propagator->galerkin));
  PetscCall(LumpedCreate(galerkin, &propagator->lumped));
  PetscCall(ResolventCreate(galerkin, &propagator->resolvent));
  PetscCall(PetscMalloc2(galerkin->size, &propagator->x, galerkin->size, &propagator->work));
  propagator->lanczos.size = galerkin->size;
  PetscCall(SpectralRadius(propagator, &radius));
  ChooseMethod(propagator, radius, bytes);
  PetscCall(SetStep(propagator, fmax(times.interval / propagator->steps, Squared(DBL_EPSILON) / radius)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PowerCreate(const Galerkin *galerkin, Power *power)
{
  const size_t entries = (size_t)galerkin->size * galerkin->size;

  PetscFunctionBeginUser;
  *power = (Power){0};
  PetscCall(PetscCalloc1(galerkin->network->real ? entries : 2 * entries, &power->re));
  PetscCheck(power->re, PETSC_COMM_SELF, PETSC_ERR_PLIB, "A network has no unknowns");
  if (!galerkin->network->real) power->im = power->re + entries;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PropagatorDestroy(Propagator *propagator)
{
  PetscFunctionBeginUser;
  for (int b = 0; b < MAX_POWERS; b++) PetscCall(PetscFree(propagator->powers[b].re));
  PetscCall(PetscFree2(propagator->x, propagator->work));
  PetscCall(LanczosDestroy(&propagator->lanczos));
  PetscCall(ResolventDestroy(&propagator->resolvent));
  PetscCall(LumpedDestroy(&propagator->lumped));
  PetscCall(GalerkinDestroy(&propagator->galerkin));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves a power of two into the scale, so that no time makes the entries overflow. */
static void Rescale(int n, Power *power)
{
  const size_t count = (size_t)n * n * (power->im ? 2 : 1);
  double largest = TINY;

  for (size_t e = 0; e < count; e++) largest = PetscMax(largest, fabs(power->re[e]));
  const double factor = exp2(-round(log2(largest)));

  for (size_t e = 0; e < count; e++) power->re[e] = fabs(power->re[e]) < TINY * largest ? 0 : factor * power->re[e];
  power->scale -= log(factor);
}

static PetscErrorCode Square(const Galerkin *galerkin, Power root, Power *square)
{
  const int n = galerkin->size;

  PetscFunctionBeginUser;
  PetscCall(PowerCreate(galerkin, square));
  square->scale = 2 * root.scale;
  MatrixAddRealProduct(n, n, 1, root.re, false, root.re, square->re);
  if (root.im) {
    MatrixAddRealProduct(n, n, -1, root.im, false, root.im, square->re);
    MatrixAddRealProduct(n, n, 1, root.re, false, root.im, square->im);
    MatrixAddRealProduct(n, n, 1, root.im, false, root.re, square->im);
  }
  Rescale(n, square);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FormInterval(Propagator *propagator, Power *power)
{
  const Galerkin *galerkin = &propagator->galerkin;
  const int n = galerkin->size;
  Lanes *column = propagator->work;

  PetscFunctionBeginUser;
  PetscCall(PowerCreate(galerkin, power));
  for (int j = 0; j < n; j++) {
    PetscCall(PetscArrayzero(column, n));
    column[j].re += 1;
    GalerkinChangeCoordinates(galerkin, false, false, column);
    Step(propagator, false, column);
    GalerkinChangeCoordinates(galerkin, true, false, column);
    for (int i = 0; i < n; i++) power->re[(size_t)i * n + j] = column[i].re[0];
    for (int i = 0; power->im && i < n; i++) power->im[(size_t)i * n + j] = column[i].im[0];
  }
  Rescale(n, power);
  for (int k = ilogb(propagator->steps); k > 0; k--) {
    Power root = *power;

    PetscCall(Square(galerkin, root, power));
    PetscCall(PetscFree(root.re));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PropagatorSetMultiples(Propagator *propagator, const int multiple[LANES])
{
  Power *powers = propagator->powers;

  PetscFunctionBeginUser;
  for (int l = 0; l < LANES; l++) {
    propagator->multiple[l] = multiple[l];
    for (int b = 0; propagator->dense && multiple[l] >> b; b++)
      if (!powers[b].re)
        PetscCall(b ? Square(&propagator->galerkin, powers[b - 1], &powers[b]) : FormInterval(propagator, &powers[0]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the lanes whose multiples hold the power. */
static void ApplyPower(Propagator *propagator, int b, bool adjoint, Lanes x[])
{
  const Power *power = &propagator->powers[b];
  const int n = propagator->galerkin.size;
  Lanes *product = propagator->work;

  memset(product, 0, sizeof(Lanes) * (size_t)n);
  if (power->im) {
    MatrixAddRealProduct(n, LANE_REALS, adjoint ? -1 : 1, power->im, adjoint, (double *)x, (double *)product);
    for (int i = 0; i < n; i++) product[i] = (Lanes){-product[i].im, product[i].re};
  }
  MatrixAddRealProduct(n, LANE_REALS, 1, power->re, adjoint, (double *)x, (double *)product);
  for (int l = 0; l < LANES; l++)
    for (int i = 0; propagator->multiple[l] >> b & 1 && i < n; i++) LanePut(&x[i], l, LaneGet(&product[i], l));
}

static void ApplyPowers(Propagator *propagator, bool adjoint, Lanes x[])
{
  int needed = 0;

  for (int l = 0; l < LANES; l++) needed |= propagator->multiple[l];
  GalerkinChangeCoordinates(&propagator->galerkin, !adjoint, adjoint, x);
  for (int b = 0; needed >> b; b++)
    if (needed >> b & 1) ApplyPower(propagator, b, adjoint, x);
  GalerkinChangeCoordinates(&propagator->galerkin, adjoint, adjoint, x);
}

/* Lanes with the same time have the same vector. */
static void ApplySteps(Propagator *propagator, bool adjoint, Lanes x[])
{
  const int n = propagator->galerkin.size, *multiple = propagator->multiple;
  const RealLanes zero = {0};
  Lanes *y = propagator->work;

  for (int l = 0; l < LANES; l++) {
    if (l == 0 || multiple[l] != multiple[l - 1]) {
      for (int i = 0; i < n; i++) y[i] = (Lanes){zero + x[i].re[l], zero + x[i].im[l]};
      for (long k = lround(multiple[l] * propagator->steps); k > 0; k--) Step(propagator, adjoint, y);
    }
    for (int i = 0; i < n; i++) LanePut(&x[i], l, LaneGet(&y[i], 0));
  }
}

/* But for the factor that Scale() gives. */
static void ApplyWeighed(void *context, bool adjoint, Lanes x[])
{
  Propagator *propagator = context;

  LumpedApply(&propagator->lumped, adjoint ? MEASURE_ADJOINT : EXCITE, x);
  (propagator->dense ? ApplyPowers : ApplySteps)(propagator, adjoint, x);
  LumpedApply(&propagator->lumped, adjoint ? EXCITE_ADJOINT : MEASURE, x);
}

static double Scaled(const Propagator *propagator, int lane, double gain)
{
  double logarithm = log(gain);

  for (int b = 0; propagator->multiple[lane] >> b; b++)
    if (propagator->multiple[lane] >> b & 1) logarithm += propagator->powers[b].scale;
  return exp(logarithm);
}

PetscErrorCode PropagatorFindGains(Propagator *propagator, SingularValues *found)
{
  const SingularProblem problem = {ApplyWeighed, propagator, RESIDUAL, LEAST_LANCZOS_STEPS};

  PetscFunctionBeginUser;
  LanczosGuess(propagator->galerkin.size, propagator->x);
  PetscCall(LanczosSolve(&propagator->lanczos, &problem, propagator->x, found));
  for (int l = 0; l < LANES; l++) found->value[l] = Scaled(propagator, l, found->value[l]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void PropagatorEvolve(Propagator *propagator, Lanes x[], double gains[LANES])
{
  const int n = propagator->galerkin.size;

  LumpedApply(&propagator->lumped, EXCITE, x);
  (propagator->dense ? ApplyPowers : ApplySteps)(propagator, false, x);
  memcpy(propagator->work, x, sizeof(Lanes) * (size_t)n);
  LumpedApply(&propagator->lumped, MEASURE, propagator->work);
  for (int l = 0; l < LANES; l++) {
    const double norm = LaneLength(n, propagator->work, l);

    gains[l] = Scaled(propagator, l, norm);
    for (int i = 0; norm > 0 && i < n; i++) LanePut(&x[i], l, LaneGet(&x[i], l) / norm);
  }
}
