/* A cell is counted by the argument principle and cut until each part holds one eigenvalue, which the secant method
 * finds, or one cluster (Delves and Lyness, Math. Comp. 21, 1967). */
#include "evans/cell.h"

/* The sides share their corners, so a count is whole but for round-off, or a change of mesh between slabs. */
static const double WHOLE_NUMBER = 0.01;
/* These are parts of a cell's size. The coarse mesh places a zero far better than SMALL. */
static const double SMALL = 0.02;
static const double ROUGH_TOLERANCE = 1e-8; /* below the coarse mesh's error, which it then measures */
static const double POLISH_OFFSET = 1e-6;   /* about that error */
static const double NOISY_STEP = 1e-7;      /* a shorter secant step that fails to halve has met round-off */
static const double TELLING_SPREAD = 0.05;  /* the moments are no more accurate */
static const double CLUSTER_SPREAD = 0.2;   /* so near its centre, a circle measures zeros to round-off */
static const double ROUND_OFF = 1e-13; /* of an eigenvalue, relative: that of the series, over some hundred steps */
/* Of a term of D, and of its phase. */
static const double TERM_ROUND_OFF = 8 * DBL_EPSILON, PHASE_ROUND_OFF = 32 * DBL_EPSILON;
/* FINE is a million times as accurate as COARSE, of which this trusts a part. FINEST may be no better than FINE. */
static const double FINE_OVER_COARSE = 1e-4;
/* The determinant's own measure of its error ignores that the error oscillates, and is mostly too large by this much.
 */
static const double PESSIMISM = 30;
/* In e-folds of a cycle, from the mean rate: beyond it the passages have died away, and D may be flat. */
static const double FLAT_BEYOND = 5;

enum { MAX_SECANT_STEPS = 30, MAX_CUTS = 120 /* halvings of both sides down to round-off */, ATTEMPTS = 3 };

/* The sum of the k-th powers of its eigenvalues. */
static Complex Moment(const Cell *cell, int k)
{
  return (cell->bottom.moment[k] + cell->right.moment[k] - cell->top.moment[k] - cell->left.moment[k]) / (2 * M_PI * I);
}

int CellCount(const Cell *cell)
{
  const Complex turns = Moment(cell, 0);

  return creal(turns) > -0.5 && cabs(turns - round(creal(turns))) < WHOLE_NUMBER ? (int)round(creal(turns)) : -1;
}

static PetscErrorCode TraceLevel(Search *search, Box box, double im, Path *path)
{
  return TracePath(search->evans, search->grade, box.left + I * im, box.right + I * im, path);
}

static PetscErrorCode TraceUpright(Search *search, Box box, double re, Path *path)
{
  return TracePath(search->evans, search->grade, re + I * box.bottom, re + I * box.top, path);
}

PetscErrorCode CellTrace(Search *search, bool with_bottom, Cell *cell)
{
  PetscFunctionBeginUser;
  if (with_bottom) PetscCall(TraceLevel(search, cell->box, cell->box.bottom, &cell->bottom));
  PetscCall(TraceLevel(search, cell->box, cell->box.top, &cell->top));
  PetscCall(TraceUpright(search, cell->box, cell->box.left, &cell->left));
  PetscCall(TraceUpright(search, cell->box, cell->box.right, &cell->right));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Subtract(Path *whole, const Path *part)
{
  for (int k = 0; k < 3; k++) whole->moment[k] -= part->moment[k];
}

static PetscErrorCode CutCell(Search *search, const Cell *cell, bool upright, double at, Cell parts[2])
{
  Box boxes[2];

  PetscFunctionBeginUser;
  BoxCut(cell->box, upright, at, boxes);
  parts[0] = parts[1] = *cell;
  parts[0].box = boxes[0];
  parts[1].box = boxes[1];
  if (upright) {
    PetscCall(TraceUpright(search, boxes[0], at, &parts[0].right));
    PetscCall(TraceLevel(search, boxes[0], boxes[0].bottom, &parts[0].bottom));
    PetscCall(TraceLevel(search, boxes[0], boxes[0].top, &parts[0].top));
    parts[1].left = parts[0].right;
    Subtract(&parts[1].bottom, &parts[0].bottom);
    Subtract(&parts[1].top, &parts[0].top);
  } else {
    PetscCall(TraceLevel(search, boxes[0], at, &parts[0].top));
    PetscCall(TraceUpright(search, boxes[0], boxes[0].left, &parts[0].left));
    PetscCall(TraceUpright(search, boxes[0], boxes[0].right, &parts[0].right));
    parts[1].bottom = parts[0].top;
    Subtract(&parts[1].left, &parts[0].left);
    Subtract(&parts[1].right, &parts[0].right);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The secant method from *s and *s + offset, until the next step would be below the tolerance or round-off takes over.
 * *s is NaN if it leaves the fence or does not settle; *error is the size of the step not taken. *doubt, which may be
 * NULL, is how far the error of D could have moved the zero. */
static PetscErrorCode Secant(Search *search, Grade grade, Box fence, double offset, double tolerance, Complex *s,
                             double *error, double *doubt)
{
  const double size = fmin(BoxWidth(fence), 1 / search->evans->scales->round_trip);
  Complex s0 = *s + offset, log0, log1;

  PetscFunctionBeginUser;
  PetscCall(EvansLog(search->evans, s0, grade, &log0));
  for (int k = 0; k < MAX_SECANT_STEPS && BoxHas(fence, *s); k++) {
    PetscCall(EvansLog(search->evans, *s, grade, &log1));
    const Complex step = creal(log1) == -INFINITY ? 0 : (s0 - *s) / (1 - cexp(log0 - log1));
    const double last = cabs(*s - s0);
    const bool noise = k > 1 && last < NOISY_STEP * size && !(cabs(step) < last / 2);

    if (k == 0 && doubt) *doubt = search->evans->error * fmin(offset / cabs(cexp(log0) - cexp(log1)), cabs(*s));
    *error = noise ? 4 * last : cabs(step) * fmin(1, 10 * fmax(last, cabs(step)) / size);
    if (noise) PetscFunctionReturn(PETSC_SUCCESS);
    s0 = *s;
    log0 = log1;
    *s += step;
    if (*error <= tolerance) PetscFunctionReturn(PETSC_SUCCESS);
  }
  *s = NAN;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A zero of real data is real if the cell, which holds no other, also holds its conjugate. */
static PetscErrorCode Record(Search *search, Box box, Complex s, double error, int multiplicity)
{
  const bool real = search->evans->scales->network->real;

  PetscFunctionBeginUser;
  if (real && BoxHas(box, conj(s))) s = creal(s);
  if (creal(s) - error > search->floor && fabs(cimag(s)) <= search->max_frequency) search->floor = creal(s) - error;
  for (int k = 0; k < multiplicity && (cimag(s) >= 0 || !real); k++) PetscCall(RootsAdd(search->roots, s, error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where D is flat, as it is at a zero that a large reflection has put far to the right, its tolerance is worth many
 * digits of the zero. */
static PetscErrorCode Sharpen(Search *search, Box fence, double doubt, Complex *s, double *error)
{
  Complex finest = *s;
  double step, rest = NAN;

  PetscFunctionBeginUser;
  PetscCall(Secant(search, FINEST, fence, doubt / FINE_OVER_COARSE, *error, &finest, &step, &rest));
  if (cabs(finest - *s) <= doubt) {
    *s = finest;
    *error += step + rest;
  } else *error += doubt;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A neighbour makes D flat, and so magnifies its round-off; the size of the cell tells how near it is. The terms of D
 * change over 1 / round_trip, or over the rates of the lumped states if those are slower. */
static double ErrorBesideNeighbour(const Scales *scales, Box box, Complex s)
{
  const double unit = 1 / scales->round_trip, rate = scales->loops.states ? fmin(unit, scales->state_rate) : unit;

  return (TERM_ROUND_OFF * rate * rate + PHASE_ROUND_OFF * cabs(s) * unit) / fmax(BoxWidth(box), BoxHeight(box));
}

static PetscErrorCode SolveSimple(Search *search, const Cell *cell, bool *done)
{
  const Scales *scales = search->evans->scales;
  const double unit = 1 / scales->round_trip;
  const double size = fmin(unit, fmin(BoxWidth(cell->box), BoxHeight(cell->box)));
  const Grade grade = size < SMALL * unit ? PetscMax(search->grade, FINE) : search->grade;
  const Box fence = BoxPadded(cell->box, size);
  Complex rough = Moment(cell, 1), s;
  double error = NAN, doubt = 0;

  PetscFunctionBeginUser;
  if (!BoxHas(cell->box, rough)) rough = BoxCentre(cell->box);
  PetscCall(Secant(search, grade, fence, SMALL / 2 * size, ROUGH_TOLERANCE * size, &rough, &error, NULL));
  *done = BoxHas(BoxPadded(cell->box, -SMALL * size), rough) && creal(rough) < search->floor - SMALL * size;
  if (*done) PetscFunctionReturn(PETSC_SUCCESS);
  s = rough;
  PetscCall(Secant(search, grade + 1, fence, POLISH_OFFSET * size + ROUND_OFF * cabs(s),
                   ROUND_OFF / 10 * (size + cabs(s)), &s, &error, &doubt));
  *done = BoxHas(cell->box, s) && cabs(s - rough) < SMALL * size;
  error += cabs(s - rough) * (grade == COARSE ? FINE_OVER_COARSE : 1) + ROUND_OFF * (unit + cabs(s)) +
           DBL_EPSILON * scales->coupling_size + ErrorBesideNeighbour(scales, cell->box, s);
  if (*done && creal(s) > scales->mean_rate + FLAT_BEYOND / scales->cycle && doubt > PESSIMISM * error)
    PetscCall(Sharpen(search, fence, doubt, &s, &error));
  if (*done) PetscCall(Record(search, cell->box, s, error, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Records a multiple eigenvalue, or shrinks the cell about distinct ones that are close. */
static PetscErrorCode SolveCluster(Search *search, Cell *cell, int count, double size, bool *done)
{
  Cluster cluster;

  PetscFunctionBeginUser;
  PetscCall(TraceCircle(search->evans, Moment(cell, 1) / count, size, count, &cluster));
  if (!BoxHas(BoxPadded(cell->box, -cluster.radius), cluster.mean)) PetscFunctionReturn(PETSC_SUCCESS);
  if (cluster.one_point) {
    *done = true;
    PetscCall(Record(search, cell->box, cluster.mean, cluster.radius, count));
  } else if (cluster.radius < size / 8) {
    const double re = creal(cluster.mean), im = cimag(cluster.mean);
    Cell small = {.box = BoxPadded((Box){re, re, im, im}, cluster.radius)};

    PetscCall(CellTrace(search, true, &small));
    if (CellCount(&small) == count) *cell = small;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Cuts between the eigenvalues where their spread shows how, and else across the longer side. The fractions are
 * arbitrary, so that no symmetry puts an eigenvalue on the cut. */
static void ChooseCut(const Cell *cell, int count, int attempt, bool *upright, double *at)
{
  const Box box = cell->box;
  const Complex mean = Moment(cell, 1) / count, axis = csqrt(Moment(cell, 2) / count - mean * mean);
  const bool level = fabs(creal(axis)) > fabs(cimag(axis));
  const bool guided =
      count > 1 && attempt == 0 && cabs(axis) > TELLING_SPREAD * (level ? BoxWidth(box) : BoxHeight(box));

  *upright = guided ? level : BoxWidth(box) > BoxHeight(box);
  const double low = *upright ? box.left : box.bottom, side = *upright ? BoxWidth(box) : BoxHeight(box);
  const double between = ((*upright ? creal(mean) : cimag(mean)) + 0.31 * cabs(axis) - low) / side;

  *at = low + side * (guided ? fmin(0.87, fmax(0.13, between)) : 0.463 + 0.087 * attempt);
}

static PetscErrorCode SolveCell(Search *search, Cell cell, int depth, bool *done)
{
  const int count = CellCount(&cell);
  const double size = fmin(1 / search->evans->scales->round_trip, fmax(BoxWidth(cell.box), BoxHeight(cell.box)) / 2);
  const Complex mean = Moment(&cell, 1) / count;

  PetscFunctionBeginUser;
  const double floor = search->floor - SMALL * fmin(1 / search->evans->scales->round_trip, BoxWidth(cell.box));

  *done = count == 0 || (count > 0 && cell.box.right < floor);
  if (*done || count < 0 || depth > MAX_CUTS) PetscFunctionReturn(PETSC_SUCCESS);
  if (count == 1) PetscCall(SolveSimple(search, &cell, done));
  else if (cabs(Moment(&cell, 2) / count - mean * mean) < Squared(CLUSTER_SPREAD * size))
    PetscCall(SolveCluster(search, &cell, count, size, done));
  for (int attempt = 0; attempt < ATTEMPTS && !*done; attempt++) {
    Cell parts[2];
    bool upright;
    double at;

    ChooseCut(&cell, count, attempt, &upright, &at);
    PetscCall(CutCell(search, &cell, upright, at, parts));
    if (CellCount(&parts[0]) < 0 || CellCount(&parts[1]) < 0) continue;
    CallRecursive(
        SolveCell(search, parts[upright], depth + 1, done)); /* the right part first, which may raise the floor */
    if (*done) CallRecursive(SolveCell(search, parts[!upright], depth + 1, done));
    break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CellSolve(Search *search, const Cell *cell, bool *done)
{
  return SolveCell(search, *cell, 0, done);
}
