/* The elimination, a column at a time. Only the non-zeros of the factors are written out: where components are not
 * coupled, that is half of the band. */
#include "linalg/band_columns.h"

#include "linalg/band_kernel.h"

/* One step of the elimination. */
typedef struct {
  size_t pivot; /* its coded distance below the diagonal */
  Pair inverse;
  double negligible;
  bool reflects;
  size_t n; /* the multipliers */
  const uint16_t *codes;
  const Pair *values;
} Step;

INLINED void LoadBorder(const Window *w)
{
  const int border = w->lu->border, rows = w->lu->depth + 1;

  for (int j = 0; j < border; j++)
    for (int i = 0; i < rows; i++) BorderColumn(w, 0, j)[i] = ((const Pair *)w->lu->entering)[j * rows + i];
}

/* Picks the largest of column[0 ... below] as the pivot; false if it is zero, or not a number. */
INLINED bool ChoosePivot(Pair column[], ptrdiff_t below, Step *step)
{
  double largest = 0;

  step->pivot = 0;
  for (ptrdiff_t i = 0; i <= below; i++) {
    const double size = Size(column[i]);
    step->pivot = size > largest ? 2 * (size_t)i : step->pivot;
    largest = size > largest ? size : largest;
  }
  if (!(largest >= DBL_MIN)) return false;
  const Pair scaled = Exchange(column, step->pivot) / largest; /* so that its square cannot overflow */
  column[0] = (Pair){0, 0};
  step->inverse = scaled * (Pair){1, -1} / (largest * (scaled[0] * scaled[0] + scaled[1] * scaled[1]));
  step->negligible = NEGLIGIBLE * largest;
  return true;
}

/* Moves the column below the pivot out of the window, into L. */
INLINED void WriteLower(Pair column[], ptrdiff_t below, Step *step, Stream *end)
{
  Pair *values = (Pair *)end->values + 1;
  uint16_t *codes = end->codes + 2;
  size_t n = 0;

  for (ptrdiff_t i = 1; i <= below; i++) {
    const Pair entry = column[i];
    column[i] = (Pair){0, 0};
    if (Size(entry) <= step->negligible) continue;
    values[n] = Times(entry, step->inverse);
    codes[n++] = (uint16_t)(2 * i);
  }
  values[-1] = step->inverse;
  codes[-2] = (uint16_t)step->pivot;
  codes[-1] = (uint16_t)n;
  step->n = n;
  step->codes = codes;
  step->values = values;
  *end = (Stream){(Complex *)(values + n), codes + n};
}

/* Appends to the multipliers what Reflect() needs. */
INLINED void WriteWeights(const Step *step, Stream *end)
{
  double square = 1;

  for (size_t i = 0; i < step->n; i++) square += Squared(((const Complex *)step->values)[i]);
  *(Pair *)end->values++ = 1 / (sqrt(square) + (Pair){0, 1});
}

/* Applies the step to a column, and takes out its entry in the pivot row; false if that is negligible. */
INLINED bool Apply(const Step *step, Pair column[], Pair *top)
{
  *top = Exchange(column, step->pivot);
  column[0] = (Pair){0, 0};
  const Pair amount = step->reflects ? Reflect(column, top, step->n, step->codes, step->values) : *top;
  if (!(Size(amount) <= step->negligible)) Subtract(column, amount, step->n, step->codes, step->values);
  return !(Size(*top) <= step->negligible);
}

/* Applies step k to the columns after k, and moves the pivot row out of the window, into U. */
INLINED void WriteUpper(const Window *w, ptrdiff_t k, const Step *step, Stream *end)
{
  Pair *values = (Pair *)end->values, *column = Entry(w, k, k), top;
  uint16_t *codes = end->codes;
  size_t n = 0;

  for (ptrdiff_t j = 1; j <= w->right - k; j++) {
    column = Beside(w, column);
    if (!Apply(step, column, &top)) continue;
    values[n] = Times(top, step->inverse);
    codes[n++] = (uint16_t)(2 * j);
  }
  codes[n] = (uint16_t)n;
  *end = (Stream){(Complex *)(values + n), codes + n + 1};
}

/* Applies step k to the border. The pivot row's entries there are not kept: a second forward sweep, with the border's
 * unknowns on the right-hand side, costs no more than reading them would. */
INLINED void UpdateBorder(const Window *w, ptrdiff_t k, const Step *step)
{
  Pair top;

  for (ptrdiff_t j = 0; j < w->lu->border; j++) {
    Apply(step, BorderColumn(w, k, j), &top);
    if ((k + 1) % w->height) continue;
    Pair *column = BorderColumn(w, 0, j);
    for (ptrdiff_t i = 0; i < w->height; i++) {
      column[i] = column[w->height + i];
      column[w->height + i] = (Pair){0, 0};
    }
  }
}

/* Runs all steps; false at a zero pivot. It works on a copy of the window, which can then live in registers. */
INLINED bool Eliminate(Window w, bool reflects, bool imaginary)
{
  BandLU *lu = w.lu;
  Stream lower = lu->lower, upper = lu->upper;

  for (ptrdiff_t k = 0, loaded = 0; k < lu->steps; k++) {
    Step step = {.reflects = reflects};
    for (; loaded <= k + lu->depth && loaded < lu->count; loaded++) Load(&w, loaded, imaginary);
    if (reflects && k == 0) LoadBorder(&w);
    w.bottom = PetscMax(w.bottom, w.lowest[k & w.mask]);
    if (!ChoosePivot(Entry(&w, k, k), w.bottom - k, &step)) return false;
    w.right = PetscMax(w.right, w.rightmost[(reflects ? w.bottom : k + (ptrdiff_t)step.pivot / 2) & w.mask]);
    WriteLower(Entry(&w, k, k), w.bottom - k, &step, &lower);
    if (reflects) WriteWeights(&step, &lower);
    WriteUpper(&w, k, &step, &upper);
    if (reflects) UpdateBorder(&w, k, &step);
  }
  lu->lower_end = lower;
  lu->upper_end = upper;
  return true;
}

/* Compiled once for each kind of step, and of entry. */
ALSO_FOR("fma") static bool EliminateAll(const Window *w)
{
  if (w->lu->border > 0) return Eliminate(*w, true, w->lu->rows.imaginary);
  return w->lu->rows.imaginary ? Eliminate(*w, false, true) : Eliminate(*w, false, false);
}

bool ColumnsEliminate(const Window *w)
{
  return EliminateAll(w);
}
