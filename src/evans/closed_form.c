#include "evans/closed_form.h"

/* Of the integrals of a series, relative to their size. */
static const double ROUND_OFF = 1e-14;

static bool Constant(const double samples[], int count, int width)
{
  for (int k = width; k < count * width; k++)
    if (!(fabs(samples[k] - samples[k % width]) <= 8 * DBL_EPSILON * fabs(samples[k]))) return false;
  return true;
}

/* A strongly connected graph with as many edges as nodes is a cycle. */
static bool OneRing(const Scales *scales)
{
  const Loops *loops = &scales->loops;

  if (scales->coupled || loops->states || loops->junction.count != loops->count) return false;
  for (int k = 0; k < loops->segments; k++)
    for (int i = 0; i < loops->channels[k].count; i++)
      if (loops->channels[k].loop[i] != loops->channels->loop[0]) return false;
  return true;
}

static bool IsCaseTwo(const Scales *scales)
{
  const Network *network = scales->network;
  const SegmentScales *samples = scales->segments;

  if (network->ports != 2 || network->segments->m != 2 || !network->real || scales->loops.junction.count != 2)
    return false;
  const Complex R0 = SparseEntry(&network->junction, 1, 0), RL = SparseEntry(&network->junction, 0, 1);

  return R0 == RL && cabs(R0) == 1 && samples->speed[0] == -samples->speed[1] &&
         Constant(samples->speed, samples->samples, 2) &&
         Constant((const double *)samples->coupling, samples->samples, 8);
}

ClosedForm ClosedFormOf(const Scales *scales)
{
  if (!scales->has_loops) return NO_EIGENVALUES;
  if (OneRing(scales)) return UNCOUPLED_WAVES;
  return IsCaseTwo(scales) ? CONSTANT_COUPLING : NO_CLOSED_FORM;
}

/* s_n = (sum of ln J_ij + sum of gains + 2 pi i n) / (sum of times), with the complex logarithm. The frequency of s_0
 * is the least; for real data it is not negative. */
static Root Uncoupled(const Scales *scales, double n)
{
  const Loops *loops = &scales->loops;
  Product reflection = {1, 0};
  double size = 0, phase = 0;

  for (int k = 0; k < loops->count; k++) {
    ProductTimes(&reflection, loops->junction.entry[k].value);
    size += cabs(loops->gain[k]);
    phase += cimag(loops->gain[k]);
  }
  const double rate = scales->mean_rate + (reflection.exponent + log(cabs(reflection.value))) / scales->round_trip;
  const double turns = remainder((carg(reflection.value) + phase) / (2 * M_PI), 1);
  const Complex s = CMPLX(rate, scales->spacing * (n + (scales->network->real ? fabs(turns) : turns)));

  return (Root){s, ROUND_OFF * (cabs(s) + size / scales->round_trip)};
}

/* s_0 = (a + d + R (b + c)) / 2, and s_n = (a + d) / 2 +- sqrt(b c - (pi n speed / L)^2) for n >= 1. */
static Root Coupled(const Scales *scales, double n, int sign)
{
  const Complex *B = scales->segments->coupling;
  const double a = creal(B[0]), b = creal(B[1]), c = creal(B[2]), d = creal(B[3]);
  const double mean = (a + d) / 2, cutoff = n * scales->spacing;
  const double square = b * c - cutoff * cutoff, noise = 8 * DBL_EPSILON * (fabs(b * c) + cutoff * cutoff);
  const double error = ROUND_OFF * (fabs(a) + fabs(b) + fabs(c) + fabs(d) + cutoff);

  if (n == 0) return (Root){mean + creal(SparseEntry(&scales->network->junction, 0, 1)) * (b + c) / 2, error};
  if (fabs(square) <= noise) return (Root){mean, error + sqrt(noise)}; /* a double eigenvalue */
  return (Root){square > 0 ? mean + sign * sqrt(square) : mean + I * sqrt(-square), error + noise / sqrt(fabs(square))};
}

static PetscErrorCode AddWithin(Roots *roots, Root root, double from, double to)
{
  PetscFunctionBeginUser;
  if (fabs(cimag(root.s)) >= from && fabs(cimag(root.s)) < to) PetscCall(RootsAdd(roots, root.s, root.error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first n is that whose frequency is about from, which the coupling moves in case 2. */
PetscErrorCode ClosedFormRoots(const Scales *scales, double from, double to, Roots *roots)
{
  const ClosedForm form = ClosedFormOf(scales);

  PetscFunctionBeginUser;
  roots->complex_data = !scales->network->real;
  if (form == NO_EIGENVALUES) PetscFunctionReturn(PETSC_SUCCESS);
  const Complex *B = scales->segments->coupling;
  const double cutoff = form == CONSTANT_COUPLING && from > 0 ? sqrt(fmax(0, from * from + creal(B[1] * B[2]))) : from;

  for (long n = (long)fmax(0, cutoff / scales->spacing - 1);; n++) {
    const Root root = form == UNCOUPLED_WAVES ? Uncoupled(scales, (double)n) : Coupled(scales, (double)n, 1);

    if (!(cimag(root.s) < to + scales->spacing)) break;
    PetscCall(AddWithin(roots, root, from, to));
    if (n > 0 && roots->complex_data) PetscCall(AddWithin(roots, Uncoupled(scales, -(double)n), from, to));
    if (form == CONSTANT_COUPLING && n > 0 && cimag(root.s) == 0)
      PetscCall(AddWithin(roots, Coupled(scales, (double)n, -1), from, to));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

Root ClosedFormLeader(const Scales *scales)
{
  if (ClosedFormOf(scales) == UNCOUPLED_WAVES) return Uncoupled(scales, 0);
  const Root zeroth = Coupled(scales, 0, 1), first = Coupled(scales, 1, 1);

  return creal(first.s) > creal(zeroth.s) + zeroth.error ? first : zeroth;
}
