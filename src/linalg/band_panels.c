/* The elimination by panels. */
#include "linalg/band_panels.h"

#include "linalg/band_panels_kernel.h"

/* The determinant of A11, with each column of the panel scaled to a largest entry of 1, is at least this. It is about
 * 1 inside a stencil, and falls at the end of a block that is nearly singular. */
static const double LEAST_DETERMINANT = 0.125;
/* The last step's pivots serve again while the squares of the multipliers sum to at most the first times what the last
 * search gave, and to at most the second. Partial pivoting gives 2 to 4 on a stencil. Residuals grow by about a tenth.
 */
static const double WORSE = 2, MOST_SQUARES = 16;
enum { FLUSH_EVERY = 16 }; /* steps; fill that decays slowly enough to linger takes longer to turn subnormal */

/* The size of the largest of column[first ... height), and its place. */
INLINED double Largest(const Pair column[], ptrdiff_t first, ptrdiff_t height, ptrdiff_t *place)
{
  double largest = 0;

  *place = first;
  for (ptrdiff_t i = first; i < height; i++) {
    const double size = Size(column[i]);

    *place = size > largest ? i : *place;
    largest = size > largest ? size : largest;
  }
  return largest;
}

/* 1 / z, where scale is about 1 / |z|, so that no square overflows. */
INLINED Pair Reciprocal(Pair z, double scale)
{
  const Pair scaled = z * scale;

  return scaled * (Pair){scale, -scale} / (scaled[0] * scaled[0] + scaled[1] * scaled[1]);
}

/* The order in which partial pivoting would take the rows of the window's columns from k on. False at a zero pivot. */
INLINED bool ChooseOrder(const Window *w, ptrdiff_t k, int columns, ptrdiff_t height, uint16_t order[], Pair work[])
{
  for (ptrdiff_t i = 0; i < height; i++) order[i] = (uint16_t)(2 * i);
  for (int j = 0; j < columns; j++) {
    const Pair *original = Entry(w, k, k + j);
    Pair *column = &work[j * height];
    ptrdiff_t place;

    for (ptrdiff_t i = 0; i < height; i++) column[i] = original[order[i] / 2];
    for (int c = 0; c < j; c++) {
      const Pair *earlier = &work[c * height], amount = Times(column[c], earlier[c]);

      for (ptrdiff_t i = c + 1; i < height; i++) column[i] -= Times(earlier[i], amount);
    }
    const double size = Largest(column, j, height, &place);
    const uint16_t row = order[place];

    if (!(size >= DBL_MIN)) return false;
    order[place] = order[j];
    order[j] = row;
    for (int c = 0; c <= j; c++) work[c * height + j] = Exchange(&work[c * height + j], 2 * (size_t)(place - j));
    column[j] = Reciprocal(column[j], 1 / size);
  }
  return true;
}

/* Turns A11 into -A11^-1 by Gauss-Jordan elimination, without pivoting. Returns the scaled determinant. */
INLINED double InvertTop(Pair block[PANEL][PANEL])
{
  double determinant = 1, scales[PANEL];

#pragma GCC unroll 4
  for (int j = 0; j < PANEL; j++) {
    double largest = 0;

#pragma GCC unroll 4
    for (int i = 0; i < PANEL; i++) largest = PetscMax(largest, Size(block[j][i]));
    scales[j] = 1 / largest;
  }
#pragma GCC unroll 4
  for (int j = 0; j < PANEL; j++) {
    const Pair inverse = Reciprocal(block[j][j], scales[j]);

    determinant *= PetscMin(1, Size(block[j][j]) * scales[j]);
#pragma GCC unroll 4
    for (int i = 0; i < PANEL; i++) block[j][i] = i == j ? -inverse : Times(block[j][i], inverse);
#pragma GCC unroll 4
    for (int c = 0; c < PANEL; c++) {
      const Pair re = {block[c][j][0], block[c][j][0]}, im = {-block[c][j][1], block[c][j][1]};

      if (c == j) continue;
      block[c][j] = (Pair){0, 0};
#pragma GCC unroll 4
      for (int i = 0; i < PANEL; i++) SubtractOne(&block[c][i], block[j][i], re, im);
    }
  }
  return determinant;
}

/* Writes the factor of the panel at k, with its rows in that order. Returns the sum of the squares of A21 A11^-1, or
 * infinity if A11 is ill-conditioned. */
INLINED double FactorPanel(const Window *w, ptrdiff_t k, ptrdiff_t height, const uint16_t order[], Pair factor[])
{
  Pair block[PANEL][PANEL], *columns[PANEL];
  TwoPairs squares = {0};

#pragma GCC unroll 4
  for (int j = 0; j < PANEL; j++) {
    columns[j] = Entry(w, k, k + j);
#pragma GCC unroll 4
    for (int i = 0; i < PANEL; i++) block[j][i] = *At(columns[j], order[i]);
  }
  if (!(InvertTop(block) >= LEAST_DETERMINANT)) return INFINITY;
#pragma GCC unroll 16
  for (int n = 0; n < PANEL * PANEL; n++) factor[n / PANEL * height + n % PANEL] = block[n / PANEL][n % PANEL];
  for (ptrdiff_t i = PANEL; i < height; i += 2) {
    TwoPairs by_re[PANEL] = {{0}}, by_im[PANEL] = {{0}};

#pragma GCC unroll 4
    for (int j = 0; j < PANEL; j++) {
      TwoPairs rows;

      Gather(columns[j], &order[i], &rows);
#pragma GCC unroll 4
      for (int c = 0; c < PANEL; c++) {
        by_re[c] -= rows * ((const double *)&factor[c * height + j])[0];
        by_im[c] -= rows * ((const double *)&factor[c * height + j])[1];
      }
    }
#pragma GCC unroll 4
    for (int c = 0; c < PANEL; c++) {
      const TwoPairs multipliers = JOINED(by_re[c], by_im[c]);

      *(TwoPairs *)&factor[c * height + i] = multipliers;
      squares += multipliers * multipliers;
    }
  }
  return squares[0] + squares[1] + squares[2] + squares[3];
}

/* The factor of one column, whose pivot is chosen. */
INLINED void FactorColumn(const Window *w, ptrdiff_t k, ptrdiff_t height, const uint16_t order[], Pair factor[])
{
  Pair *column = Entry(w, k, k);
  const Pair inverse = Reciprocal(*At(column, order[0]), 1 / Size(*At(column, order[0])));

  factor[0] = -inverse;
  for (ptrdiff_t i = 1; i < height; i++) factor[i] = Times(*At(column, order[i]), inverse);
}

/* The last step's pivots mostly serve again, and to try them costs less than to search. They serve if the multipliers
 * are no larger than *bound, which each search sets. Returns a panel of no columns at a zero pivot. */
INLINED Panel FactorStep(const Window *w, ptrdiff_t k, Panel last, Stream lower, double *bound)
{
  const ptrdiff_t height = (w->bottom - k + 2) / 2 * 2, own = w->bottom - k + 1;
  const bool fits = k + PANEL <= w->lu->steps && k + height <= w->lu->count;
  Pair *factor = (Pair *)lower.values;

  for (bool search = last.columns != PANEL || last.height != height; fits; search = true) {
    if (search && !ChooseOrder(w, k, PANEL, height, lower.codes, factor)) break;
    for (ptrdiff_t i = 0; !search && i < height; i++) lower.codes[i] = lower.codes[i - height];
    const double squares = FactorPanel(w, k, height, lower.codes, factor);

    if (search && isfinite(squares)) *bound = fmin(WORSE * squares, MOST_SQUARES);
    if (search ? isfinite(squares) : squares <= *bound) return (Panel){PANEL, (uint16_t)height, 0};
    if (search) break;
  }
  if (!ChooseOrder(w, k, 1, own, lower.codes, factor)) return (Panel){0};
  FactorColumn(w, k, own, lower.codes, factor);
  return (Panel){1, (uint16_t)own, 0};
}

/* Drops the fill that is negligible beside the next pivot. */
INLINED void Flush(const Window *w, ptrdiff_t k)
{
  ptrdiff_t place;
  const double negligible = NEGLIGIBLE * Largest(Entry(w, k, k), 0, w->bottom - k + 1, &place);

  for (ptrdiff_t j = k; j <= w->right; j++)
    for (Pair *entry = Entry(w, k, j), *end = entry + (w->bottom - k); entry <= end; entry++)
      if (Size(*entry) <= negligible) *entry = (Pair){0, 0};
}

/* Applies a panel to the columns after it, and moves its rows out of the window, into the upper stream. */
INLINED void Update(const Window *w, ptrdiff_t k, int columns, Panel panel, Stream lower, Pair upper[])
{
  const Pair *factor = (const Pair *)lower.values;
  Pair *column = Entry(w, k, k);

  for (int j = 0; j < columns; j++, column = Beside(w, column))
    for (ptrdiff_t i = 0; i < panel.height; i++) column[i] = (Pair){0, 0};
  for (int j = 0; j < panel.width; j++, column = Beside(w, column), upper += columns) {
    if (columns == 1) ApplyColumn(panel.height, lower.codes, factor, column, upper);
    else ApplyPanel(panel.height, lower.codes, factor, column, upper);
#pragma GCC unroll 4
    for (int i = 0; i < columns; i++) column[i] = (Pair){0, 0};
  }
}

/* It works on a copy of the window, which can then live in registers. */
INLINED bool Eliminate(Window w, bool imaginary)
{
  BandLU *lu = w.lu;
  Stream lower = lu->lower;
  Pair *upper = (Pair *)lu->upper.values;
  Panel *panels = lu->panels, panel = {0};
  double bound = 0;

  for (ptrdiff_t k = 0, loaded = 0; k < lu->steps; k += panels++->columns) {
    for (; loaded < k + PANEL + lu->depth && loaded < lu->count; loaded++) Load(&w, loaded, imaginary);
    if ((panels - lu->panels) % FLUSH_EVERY == 0) Flush(&w, k);
    for (ptrdiff_t j = k; j < k + PANEL; j++) w.bottom = PetscMax(w.bottom, w.lowest[j & w.mask]);
    Prefetch((const Pair *)lower.values, PREFETCH, LINES);
    Prefetch(upper, PREFETCH, LINES);
    panel = FactorStep(&w, k, panel, lower, &bound);
    if (panel.columns == 0) return false;
    for (int j = 0; j < panel.columns; j++) w.right = PetscMax(w.right, w.rightmost[(k + lower.codes[j] / 2) & w.mask]);
    panel.width = (uint16_t)(w.right - k + 1 - panel.columns);
    if (panel.columns == 1) Update(&w, k, 1, panel, lower, upper);
    else Update(&w, k, PANEL, panel, lower, upper);
    lower = (Stream){lower.values + panel.columns * panel.height, lower.codes + panel.height};
    upper += panel.columns * panel.width;
    *panels = panel;
  }
  lu->lower_end = lower;
  lu->upper_end = (Stream){(Complex *)upper, lu->upper.codes};
  lu->panels_end = panels;
  return true;
}

ALSO_FOR("fma") static bool EliminatePanels(const Window *w)
{
  return w->lu->rows.imaginary ? Eliminate(*w, true) : Eliminate(*w, false);
}

bool PanelsEliminate(const Window *w)
{
  return EliminatePanels(w);
}
