/* Where an interval is cut: at jumps and kinks, so that the scheme keeps its order; where a condition takes a point
 * value; where the scales of the unknowns have drifted so far that no one choice of units serves; and, if asked,
 * around a thin feature. */
#include "model/pieces.h"

#include "base/grow.h"
#include "linalg/dense.h"
#include "linalg/series_grading.h"

enum { MAX_DEPTH = 40 };   /* of bisection by scale, which ends a thousand roundings of x from a singular point */
enum { POINT_VALUE = -1 }; /* as the order of a break: it comes before all others */
/* The most kinks, and jumps in curvature, that cut one stretch. A table may have one at every knot; the scheme then
 * does better with them on a plain grid than with so many closures. */
static const int MOST_CUTS[BREAK_ORDERS] = {MAX_SEGMENTS, MAX_SEGMENTS / 2, 64};
enum { MOST_GRADED = MAX_SEGMENTS / 8 }; /* cuts that only save work leave room for those that are needed */
/* The drift in scale that a piece may have. A series loses its square in relative accuracy. */
static const double MAX_DRIFT[] = {[CUT_FULLY] = 0x1p4, [CUT_GRADED] = 0x1p4, [CUT_SELDOM] = 0x1p10};
static const double COMMUTE = 1e-8; /* relative; the transport of eigenvectors passes over a jump no larger */

typedef struct {
  const LinearSystem *system;
  int index;
  const Interval *interval;
  Cutting cutting;
  Pieces *pieces;
} Cutter;

/* The spectral radius of |A| + weight |B|, without the diagonal of B, which no choice of units changes. */
static double Radius(int m, const double A[], const double B[], double weight)
{
  double M[MAX_ENTRIES] = {0};

  for (int k = 0; k < m * m; k++) M[k] = A[k] + (k / m == k % m ? 0 : weight * B[k]);
  return DenseSpectralRadius(m, M);
}

static void Magnitudes(const ComplexSeries *series, double x, double magnitudes[])
{
  Complex values[MAX_ENTRIES];

  ComplexSeriesEval(series, x, values);
  for (int k = 0; k < series->re.width; k++) magnitudes[k] = cabs(values[k]);
}

/* If the units of U change along x, some entries are large where those that they multiply are small. Then the spectral
 * radius of the largest entries far exceeds that at any one x, though neither depends on constant units. */
static bool Drifts(int m, const Piece *piece, double weight, double limit)
{
  double A[MAX_ENTRIES] = {0}, B[MAX_ENTRIES] = {0};

  for (int k = 0; k < m * m; k++) {
    A[k] = ComplexSeriesBound(&piece->matrices[MATRIX_A], k);
    B[k] = ComplexSeriesBound(&piece->matrices[MATRIX_B], k);
  }
  const double of_largest = Radius(m, A, B, weight);

  for (int which = MATRIX_A; which <= MATRIX_B; which++) {
    const Series *series = &piece->matrices[which].re;

    for (int i = 0; i < 3 * series->panels; i++) {
      const double *edges = series->edges + i / 3, x = edges[0] + (edges[1] - edges[0]) * (2 * (i % 3) + 1) / 6;

      Magnitudes(&piece->matrices[MATRIX_A], x, A);
      Magnitudes(&piece->matrices[MATRIX_B], x, B);
      if (limit * Radius(m, A, B, weight) >= of_largest) return false;
    }
  }
  return true;
}

/* Whether A has the same eigenvectors on both sides of a break. */
static bool Commutes(int m, const Piece *piece, const Break *item)
{
  Complex left[MAX_ENTRIES], right[MAX_ENTRIES];

  ComplexSeriesEval(&piece->matrices[MATRIX_A], item->x - item->doubt, left);
  ComplexSeriesEval(&piece->matrices[MATRIX_A], item->x + item->doubt, right);
  for (int k = 0; k < m * m; k++) {
    Complex commutator = 0;
    double size = 0;

    for (int l = 0, i = k / m, j = k % m; l < m; l++) {
      commutator += left[i * m + l] * right[l * m + j] - right[i * m + l] * left[l * m + j];
      size += cabs(left[i * m + l] * right[l * m + j]);
    }
    if (cabs(commutator) > COMMUTE * size) return false;
  }
  return true;
}

static PetscErrorCode FindBreaks(const Cutter *cutter, const Piece *piece, Breaks *breaks)
{
  int kept = 0;

  PetscFunctionBeginUser;
  for (int which = 0; which < FITTED_COEFFICIENTS; which++) {
    PetscCall(SeriesFindBreaks(&piece->matrices[which].re, breaks));
    PetscCall(SeriesFindBreaks(&piece->matrices[which].im, breaks));
  }
  for (int i = 0; i < breaks->count; i++) {
    Break item = breaks->items[i];

    if (cutter->cutting == CUT_SELDOM && cutter->interval->continuous == 0 &&
        (item.order > 0 || Commutes(cutter->interval->m, piece, &item)))
      continue;
    item.x += piece->from;
    item.doubt += SamePlace(cutter->interval);
    breaks->items[kept++] = item;
  }
  breaks->count = kept;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddPointValues(const Cutter *cutter, Breaks *breaks)
{
  PetscFunctionBeginUser;
  for (int c = 0; c < cutter->system->condition_count; c++)
    for (int t = 0; t < cutter->system->conditions[c].count; t++) {
      const Term *term = &cutter->system->conditions[c].terms[t];

      if (term->kind == TERM_POINT && term->interval == cutter->index)
        PetscCall(BreaksAdd(breaks, (Break){term->x, SamePlace(cutter->interval), POINT_VALUE}));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int ByPlace(const void *a, const void *b)
{
  const double x = ((const Break *)a)->x, y = ((const Break *)b)->x;

  return (x > y) - (x < y);
}

/* Sorts the breaks, and leaves one for each place inside the piece: that of the lowest order, whose place is the most
 * certain. One of the user's own breaks is more certain still. */
static void MergeBreaks(const Interval *interval, const Piece *piece, Breaks *breaks)
{
  Break *items = breaks->items;
  int kept = 0;

  if (breaks->count > 0) qsort(items, (size_t)breaks->count, sizeof(Break), ByPlace);
  for (int i = 0, known = 0; i < breaks->count; i++) {
    Break item = items[i];

    while (known < interval->break_count && interval->breaks[known] < item.x - item.doubt) known++;
    if (item.order != POINT_VALUE && known < interval->break_count && interval->breaks[known] <= item.x + item.doubt)
      item.x = interval->breaks[known];
    if (item.x - piece->from <= item.doubt || piece->to - item.x <= item.doubt) continue;
    while (kept > 0 && item.x - items[kept - 1].x <= fmax(item.doubt, items[kept - 1].doubt)) {
      kept--;
      if (items[kept].order <= item.order) item = items[kept];
    }
    items[kept++] = item;
  }
  breaks->count = kept;
}

static void DropSurplus(Breaks *breaks)
{
  int counts[BREAK_ORDERS] = {0}, highest = 0, kept = 0;

  for (int i = 0; i < breaks->count; i++) counts[PetscMax(breaks->items[i].order, 0)]++;
  while (highest + 1 < BREAK_ORDERS && counts[highest + 1] <= MOST_CUTS[highest + 1]) highest++;
  for (int i = 0; i < breaks->count; i++)
    if (breaks->items[i].order <= highest) breaks->items[kept++] = breaks->items[i];
  breaks->count = kept;
}

static PetscErrorCode MakeRoom(Pieces *pieces)
{
  PetscFunctionBeginUser;
  PetscCall(CheckSegmentCount(pieces->count + 1));
  PetscCall(Grow(&pieces->items, pieces->count, sizeof(Piece)));
  pieces->items[pieces->count++] = (Piece){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Cuts the last piece around its thin features, if the network has room for that. */
static PetscErrorCode GradeLast(Pieces *pieces)
{
  const Piece *last = &pieces->items[pieces->count - 1];
  const double from = last->from;
  const Series *series[2 * FITTED_COEFFICIENTS];
  Breaks cuts = {0};

  PetscFunctionBeginUser;
  for (int which = 0; which < FITTED_COEFFICIENTS; which++) {
    series[which] = &last->matrices[which].re;
    series[FITTED_COEFFICIENTS + which] = &last->matrices[which].im;
  }
  PetscCall(SeriesGrade(2 * FITTED_COEFFICIENTS, series, &cuts));
  if (pieces->count + cuts.count > MOST_GRADED) cuts.count = 0;
  for (int i = 0; i < cuts.count; i++) PetscCall(PiecesSplit(pieces, pieces->count - 1, from + cuts.items[i].x));
  PetscCall(PetscFree(cuts.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddParts(const Cutter *cutter, const Piece *piece, const Breaks *cuts)
{
  Pieces *pieces = cutter->pieces;

  PetscFunctionBeginUser;
  for (int i = 0; i <= cuts->count; i++) {
    PetscCall(MakeRoom(pieces));
    PetscCall(PieceRestrict(piece, i > 0 ? cuts->items[i - 1].x : piece->from,
                            i < cuts->count ? cuts->items[i].x : piece->to, &pieces->items[pieces->count - 1]));
    if (cutter->cutting == CUT_GRADED) PetscCall(GradeLast(pieces));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The cut nearest the middle, or else the middle itself. The doubt is the margin that keeps samples off a jump. */
static Break MiddleCut(const Piece *piece, const Breaks *cuts)
{
  const double middle = (piece->from + piece->to) / 2;
  Break best = {.x = middle};

  for (int i = 0; i < cuts->count; i++)
    if (i == 0 || fabs(cuts->items[i].x - middle) < fabs(best.x - middle)) best = cuts->items[i];
  if (best.order > 0) best.doubt = 0;
  return best;
}

/* Adds the parts of a stretch, unless its scale drifts: then it gives the place at which to halve it. */
static PetscErrorCode TryStretch(const Cutter *cutter, const Break ends[2], bool may_halve, Piece *piece, Breaks *cuts,
                                 Break *middle)
{
  const double margins[2] = {ends[0].doubt, ends[1].doubt}, limit = MAX_DRIFT[cutter->cutting];
  const int m = cutter->interval->m;

  PetscFunctionBeginUser;
  *piece = (Piece){.interval = cutter->index, .from = ends[0].x, .to = ends[1].x};
  middle->x = NAN;
  PetscCall(PieceFit(cutter->interval, margins, piece));
  PetscCall(FindBreaks(cutter, piece, cuts));
  PetscCall(AddPointValues(cutter, cuts));
  MergeBreaks(cutter->interval, piece, cuts);
  DropSurplus(cuts);
  if (may_halve && !cutter->interval->characteristic &&
      (Drifts(m, piece, 0, limit) || Drifts(m, piece, piece->to - piece->from, limit)))
    *middle = MiddleCut(piece, cuts);
  else PetscCall(AddParts(cutter, piece, cuts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PiecesAddInterval(Pieces *pieces, const LinearSystem *system, int interval, Cutting cutting)
{
  const Cutter cutter = {system, interval, &system->intervals[interval], cutting, pieces};
  Break left = {.x = cutter.interval->from}, rights[MAX_DEPTH] = {{.x = cutter.interval->to}};

  PetscFunctionBeginUser;
  for (int depth = 0; depth >= 0;) {
    Piece piece;
    Breaks cuts = {0};
    Break middle;
    const PetscErrorCode error =
        TryStretch(&cutter, (Break[]){left, rights[depth]}, depth + 1 < MAX_DEPTH, &piece, &cuts, &middle);

    PetscCall(PieceClear(&piece));
    PetscCall(PetscFree(cuts.items));
    PetscCall(error);
    if (isnan(middle.x)) left = rights[depth--];
    else rights[++depth] = middle;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PiecesSplit(Pieces *pieces, int i, double x)
{
  PetscFunctionBeginUser;
  PetscCall(MakeRoom(pieces));
  Piece *items = pieces->items, whole = items[i];

  PetscCall(PetscArraymove(items + i + 1, items + i, pieces->count - 1 - i));
  PetscCall(PieceRestrict(&whole, whole.from, x, &items[i]));
  PetscCall(PieceRestrict(&whole, x, whole.to, &items[i + 1]));
  PetscCall(PieceClear(&whole));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PiecesClear(Pieces *pieces)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < pieces->count; i++) PetscCall(PieceClear(&pieces->items[i]));
  PetscCall(PetscFree(pieces->items));
  *pieces = (Pieces){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
