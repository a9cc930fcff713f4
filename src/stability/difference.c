#include "stability/difference.h"

#include "evans/contour.h"
#include "evans/graph.h"
#include "evans/mixing.h"

/* In e-folds of a cycle. */
static const double LONGEST_STEP = 2;   /* beyond which an exponential is nothing like its tangent */
static const double CONVERGED = 1e-8;   /* the last step; Newton's method leaves its square */
static const double STALLED = 0.02;     /* such steps circle about a zero of multiplicity 3 or more */
static const double OFF_ZERO = 1e-11;   /* keeps the matrix from being singular to the last bit */
static const double LEAST_RISE = 1e-14; /* round-off */

/* Of an entry of the matrix, with room for the multiplicity of a zero, by which its first-order error is too small. */
static const double ROUND_OFF = 8 * DBL_EPSILON;

enum { MAX_NEWTON_STEPS = 40, MAX_ASCENT_STEPS = 200, MAX_BACKTRACKS = 12 };

/* Appends the entries of J mixing between waves. U has the mixing of each segment, MAX_WAVES in each row. */
static PetscErrorCode ListEdges(const Loops *loops, const Complex U[], Entries *edges)
{
  PetscFunctionBeginUser;
  for (const Entry *entry = loops->junction.entry; entry < loops->junction.entry + loops->junction.count; entry++) {
    if (loops->time[entry->row] == 0 || loops->time[entry->column] == 0) continue;
    const Channels *channels = &loops->channels[loops->segment[entry->column]];

    for (int j = 0; j < channels->waves; j++) {
      const Complex value = entry->value * U[entry->column * MAX_WAVES + j];
      int e = channels->mixing ? edges->count - 1 : -1;

      while (e >= 0 && edges->entry[e].row == entry->row && edges->entry[e].column != channels->first + j) e--;
      if (e >= 0 && edges->entry[e].row == entry->row) edges->entry[e].value += value;
      else if (value != 0) PetscCall(EntriesAdd(edges, entry->row, channels->first + j, value));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DifferenceCreate(const Scales *scales, Difference *difference)
{
  const Loops *loops = &scales->loops;
  const int n = loops->count;
  Entries *edges = &difference->edges;
  Complex *U, mixing[MAX_SQUARE];
  int kept = 0;
  bool *on_cycle;

  PetscFunctionBeginUser;
  *difference = (Difference){.n = n, .time = loops->time, .stalled = -INFINITY};
  PetscCall(PetscCalloc5(n, &difference->component, n, &difference->gain, n, &difference->right, n, &difference->left,
                         n, &difference->next));
  PetscCall(PetscCalloc2(n * MAX_WAVES, &U, n, &on_cycle));
  for (const Channels *channels = loops->channels; channels < loops->channels + loops->segments; channels++) {
    MixingMatrix(channels, mixing, &difference->gain[channels->first]);
    for (int i = 0; i < channels->waves; i++)
      PetscCall(PetscArraycpy(&U[(channels->first + i) * MAX_WAVES], &mixing[i * channels->count], channels->waves));
  }
  PetscCall(ListEdges(loops, U, edges));
  PetscCall(StrongComponents(n, edges, difference->component));
  for (const Entry *edge = edges->entry; edge < edges->entry + edges->count; edge++) {
    if (difference->component[edge->row] != difference->component[edge->column]) continue;
    on_cycle[edge->column] = true;
    edges->entry[kept++] = *edge;
  }
  edges->count = kept;
  for (int i = 0; i < n; i++) {
    difference->nodes += on_cycle[i];
    difference->round_trip += on_cycle[i] * loops->time[i];
  }
  difference->unit = 1 / fmin(difference->round_trip, scales->cycle);
  PetscCall(PetscFree2(U, on_cycle));
  PetscCall(PhasesCreate(n, edges, loops->time, &difference->phases));
  PetscCall(FactorsCreate(n, n, loops->order, &difference->factors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DifferenceDestroy(Difference *difference)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree5(difference->component, difference->gain, difference->right, difference->left, difference->next));
  PetscCall(PetscFree(difference->edges.entry));
  PetscCall(PetscFree(difference->matrix.entry));
  PetscCall(PhasesDestroy(&difference->phases));
  PetscCall(FactorsDestroy(&difference->factors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Half of each passage is put on either side, which keeps the entries from overflow. */
PetscErrorCode DifferenceMatrix(Difference *difference, Complex s, const double shift[])
{
  Complex *half = difference->next;

  PetscFunctionBeginUser;
  difference->matrix.count = 0;
  for (int i = 0; i < difference->n; i++) half[i] = (difference->gain[i] - s * difference->time[i]) / 2;
  for (int e = 0; e < difference->edges.count; e++) {
    const Entry *edge = &difference->edges.entry[e];
    const Parts *parts = &difference->phases.parts[e];
    Complex exponent = half[edge->row] + half[edge->column];

    for (int k = 0; shift && k < parts->count; k++) exponent -= I * parts->time[k] * shift[parts->index[k]];
    PetscCall(EntriesAdd(&difference->matrix, edge->row, edge->column, edge->value * cexp(exponent)));
  }
  difference->work += difference->edges.count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Factors M - I, and gives a logarithm of its determinant. */
static PetscErrorCode LogDeterminant(Difference *d, Complex s, const double shift[], Complex *logarithm)
{
  PetscFunctionBeginUser;
  PetscCall(DifferenceMatrix(d, s, shift));
  for (int i = 0; i < d->n; i++) PetscCall(EntriesAdd(&d->matrix, i, i, -1));
  PetscCall(Factor(&d->factors, &d->matrix, PIVOT_BY_SIZE, logarithm));
  d->work += 2 * d->n + d->factors.products / 4;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The argument principle: far to the right the determinant is constant, and the two ends of a period cancel. For real
 * data half a period has half the turns. A step is taken if the logarithm lands near where its slope pointed. */
PetscErrorCode DifferenceCount(Difference *difference, bool real, double rate, int *count)
{
  const double length = difference->phases.period / (1 + real), longest = LONGEST_STEP / difference->round_trip;
  Complex start, value, next, slope = 0;

  PetscFunctionBeginUser;
  *count = -1;
  PetscCall(LogDeterminant(difference, rate, NULL, &start));
  value = start;
  for (double t = 0, step = longest / 4; t < length;) {
    const double h = fmin(step, length - t);
    const Complex guess = value + slope * h;

    if (step < CONVERGED * longest) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(LogDeterminant(difference, CMPLX(rate, t + h), NULL, &next));
    next = NearestBranch(next, guess);
    step = h / 2;
    if (!(Modulus(next - guess) <= MAX_MISS)) continue;
    step = fmin(longest, h * fmin(2, sqrt(AIMED_MISS / Modulus(next - guess))));
    slope = (next - value) / h;
    value = next;
    t = h < length - t ? t + h : length;
  }
  *count = PetscMax(-1, (int)round(cimag(start - value) * (1 + real) / (2 * M_PI)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Minus the derivative by s of an edge's entry. */
static Complex EdgeSlope(const Difference *difference, const Entry *entry)
{
  return entry->value * (difference->time[entry->row] + difference->time[entry->column]) / 2;
}

/* x becomes (M - I)^-1 M' x, or the same with the transposes, scaled to size 1. */
static void InverseIteration(Difference *difference, bool transpose, Complex x[])
{
  const Entry *first = difference->matrix.entry;
  Complex *next = difference->next;
  double size = 0;

  for (int i = 0; i < difference->n; i++) next[i] = 0;
  for (const Entry *entry = first; entry < first + difference->edges.count; entry++)
    next[transpose ? entry->column : entry->row] +=
        EdgeSlope(difference, entry) * x[transpose ? entry->row : entry->column];
  (transpose ? FactorsSolveTranspose : FactorsSolve)(&difference->factors, next);
  for (int i = 0; i < difference->n; i++) size += Size(next[i]);
  for (int i = 0; i < difference->n; i++) x[i] = next[i] / size;
}

/* Two-sided Rayleigh functional iteration (Schreiber, thesis, TU Berlin, 2008). gradient, which may be NULL, gets the
 * derivatives of Re s by the shifts. */
static PetscErrorCode Iterate(Difference *d, const double shift[], double floor, Root *zero, double gradient[])
{
  Complex *s = &zero->s;

  PetscFunctionBeginUser;
  for (int k = 0; k < MAX_NEWTON_STEPS; k++) {
    Complex logarithm, value = 0, slope = 0;
    double size = 0;

    *s += OFF_ZERO * d->unit;
    PetscCall(LogDeterminant(d, *s, shift, &logarithm));
    if (!isfinite(creal(logarithm))) break;
    InverseIteration(d, false, d->right);
    InverseIteration(d, true, d->left);
    for (int e = 0; e < d->matrix.count; e++) {
      const Entry *entry = &d->matrix.entry[e];
      const Complex ends = d->left[entry->row] * d->right[entry->column];

      value += ends * entry->value;
      size += Size(ends * entry->value);
      if (e < d->edges.count) slope += ends * EdgeSlope(d, entry);
    }
    const double length = Modulus(value / slope) / d->unit;

    zero->error = ROUND_OFF * size / Modulus(slope);
    *s += value / slope * fmin(1, LONGEST_STEP / length);
    if (isnan(length) || (k > 1 && creal(*s) + 3 * length * d->unit < floor)) break;
    if (k == MAX_NEWTON_STEPS - 1 && length < STALLED) d->stalled = fmax(d->stalled, creal(*s));
    if (length > CONVERGED || k == 0) continue;
    for (int c = 0; gradient && c < d->phases.rank; c++) gradient[c] = 0;
    for (int e = 0; gradient && e < d->edges.count; e++) {
      const Entry *entry = &d->matrix.entry[e];
      const Parts *parts = &d->phases.parts[e];
      const double rise = cimag(d->left[entry->row] * entry->value * d->right[entry->column] / slope);

      for (int p = 0; p < parts->count; p++) gradient[parts->index[p]] += parts->time[p] * rise;
    }
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  *s = NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The vectors start with phases that follow no pattern of the network. */
PetscErrorCode DifferenceZero(Difference *difference, double floor, Root *zero)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < difference->n; i++) difference->right[i] = difference->left[i] = cexp(I * (i + 1.0) * (i + 1.0));
  PetscCall(Iterate(difference, NULL, floor, zero, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The BFGS update of the inverse Hessian H of -Re s, after a step over which the gradient of Re s fell by change. */
static void UpdateInverse(int r, const double step[], const double change[], double H[], double image[])
{
  double curvature, weighted;

  RealProduct(1, r, 1, step, change, &curvature);
  if (!(curvature > 0)) {
    for (int e = 0; e < r * r; e++) H[e] *= 2;
    return;
  }
  RealProduct(r, r, 1, H, change, image);
  RealProduct(1, r, 1, change, image, &weighted);
  for (int i = 0; i < r; i++)
    for (int j = 0; j < r; j++)
      H[i * r + j] +=
          ((1 + weighted / curvature) * step[i] * step[j] - image[i] * step[j] - step[i] * image[j]) / curvature;
}

PetscErrorCode DifferenceAscend(Difference *difference, double budget, Root *zero)
{
  const int r = difference->phases.rank;
  double *H, *shift, *trial, *step, *gradient, *change, *longest;

  PetscFunctionBeginUser;
  PetscCall(
      PetscCalloc7((size_t)r * (size_t)r, &H, r, &shift, r, &trial, r, &step, r, &gradient, r, &change, r, &longest));
  for (const Parts *parts = difference->phases.parts; parts < difference->phases.parts + difference->edges.count;
       parts++)
    for (int p = 0; p < parts->count; p++)
      longest[parts->index[p]] = fmax(longest[parts->index[p]], fabs(parts->time[p]));
  for (int c = 0; c < r; c++) H[c * r + c] = difference->round_trip / Squared(longest[c]);
  Root at = *zero;

  PetscCall(DifferenceZero(difference, -INFINITY, &at));
  PetscCall(Iterate(difference, shift, -INFINITY, &at, gradient));
  for (int k = 0; k < MAX_ASCENT_STEPS && difference->work < budget && !isnan(creal(at.s)); k++) {
    double length = 1, rise; /* no phase turns by more than a radian */
    Root next = {NAN, 0};

    RealProduct(r, r, 1, H, gradient, step);
    RealProduct(1, r, 1, gradient, step, &rise);
    if (!(rise > LEAST_RISE * difference->unit)) break;
    for (int c = 0; c < r; c++) length = fmin(length, 1 / fabs(step[c] * longest[c]));
    for (int tries = 0; tries < MAX_BACKTRACKS && !(creal(next.s) > creal(at.s)); tries++) {
      for (int c = 0; c < r; c++) trial[c] = shift[c] + length * step[c];
      length /= 3;
      next = at;
      PetscCall(Iterate(difference, trial, -INFINITY, &next, change));
    }
    if (!(creal(next.s) > creal(at.s))) break;
    for (int c = 0; c < r; c++) {
      step[c] = trial[c] - shift[c];
      shift[c] = trial[c];
      change[c] = gradient[c] - change[c];
      gradient[c] -= change[c];
    }
    UpdateInverse(r, step, change, H, trial);
    difference->work += r * r / 20.0;
    at = next;
    if (creal(at.s) > creal(zero->s)) *zero = at;
  }
  PetscCall(PetscFree7(H, shift, trial, step, gradient, change, longest));
  PetscFunctionReturn(PETSC_SUCCESS);
}
