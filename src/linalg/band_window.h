/* The rows of M pass through a window that stays in the cache while they are eliminated. Rows and columns are numbered
 * in the order of elimination, from this rank's first row and from the first column that it eliminates. */
#pragma once

#include "base/simd.h"
#include "linalg/band_lu.h"

/* Fill that decays along the band is dropped at this size relative to the pivot, before it turns subnormal and slow.
 * Anything nearer to round-off would be wrong: a wave may decay by many orders of magnitude and grow again. */
static const double NEGLIGIBLE = 1e-200;

typedef struct {
  BandLU *lu;
  Complex shift;
  ptrdiff_t mask;          /* of the rings below, whose length is a power of two */
  ptrdiff_t above;         /* a column holds this many entries above the diagonal, */
  ptrdiff_t height;        /* and this many in all */
  Pair *columns, *end;     /* a ring; zero wherever no live entry is */
  Pair *border;            /* the border's columns, each of 2 height rows, from a multiple of height on */
  ptrdiff_t *lowest;       /* a ring: for each column, the last row of M that starts there */
  ptrdiff_t *rightmost;    /* a ring: for each row, the last column of M in the rows up to it */
  ptrdiff_t bottom, right; /* the last row and column that the steps so far have reached */
  double *row;             /* the real parts of one, then the imaginary ones */
} Window;

INLINED Pair *Entry(const Window *w, ptrdiff_t i, ptrdiff_t j)
{
  return &w->columns[(j & w->mask) * w->height + w->above + i - j];
}

/* Column j of the border from row k down, at step k. */
INLINED Pair *BorderColumn(const Window *w, ptrdiff_t k, ptrdiff_t j)
{
  return &w->border[2 * w->height * j + k % w->height];
}

INLINED double Size(Pair z)
{
  return fabs(z[0]) + fabs(z[1]);
}

/* The entry to the right of this one. */
INLINED Pair *Beside(const Window *w, Pair *entry)
{
  entry += w->height - 1;
  return entry < w->end ? entry : entry - (w->end - w->columns);
}

/* An entry of the row in w->row. */
INLINED Pair RowEntry(const Window *w, const double *re, bool imaginary)
{
  return (Pair){re[0], imaginary ? re[2 * w->lu->rows.reach + 1] : 0};
}

INLINED bool IsZero(const Window *w, const double *re, bool imaginary)
{
  return re[0] == 0 && RowEntry(w, re, imaginary)[1] == 0;
}

/* Brings row i of M - shift into the window, without the zeros at its ends. */
INLINED void Load(Window *w, ptrdiff_t i, bool imaginary)
{
  const BandLU *lu = w->lu;
  const PetscInt row = (PetscInt)(lu->direction > 0 ? lu->rows.first + i : lu->rows.last - 1 - i);
  const ptrdiff_t diagonal = i - lu->border / 2, direction = lu->direction;
  PetscInt start = 0;
  int length = 0;

  lu->rows.row(lu->rows.context, row, &start, &length, w->row, imaginary ? w->row + 2 * lu->rows.reach + 1 : NULL);
  const double *values = &w->row[row - start]; /* from the diagonal */
  const ptrdiff_t before = row - start, after = length - 1 - before;
  ptrdiff_t first = direction > 0 ? -before : -after, last = direction > 0 ? after : before;
  while (first < 0 && IsZero(w, &values[direction * first], imaginary)) first++;
  while (last > 0 && IsZero(w, &values[direction * last], imaginary)) last--;
  for (; diagonal + first < 0 && first <= last; first++) {
    const ptrdiff_t j = diagonal + first + lu->border;
    const Pair value = RowEntry(w, &values[direction * first], imaginary);
    lu->entering[j * (lu->depth + 1) + i] = CMPLX(value[0], value[1]) - (first == 0 ? w->shift : 0);
  }
  Pair *entry = Entry(w, i, diagonal + first);
  for (ptrdiff_t n = first; n <= last; n++, entry = Beside(w, entry))
    *entry = RowEntry(w, &values[direction * n], imaginary);
  if (diagonal >= 0) *Entry(w, i, diagonal) -= (Pair){creal(w->shift), cimag(w->shift)};
  w->lowest[PetscMax(diagonal + first, 0) & w->mask] = i;
  w->rightmost[i & w->mask] = PetscMax(diagonal + last, w->rightmost[(i - 1) & w->mask]);
}
