/* The two sweeps, a panel at a time. Each reads its own stream once, from one end to the other. */
#include "linalg/band_panels.h"
#include "linalg/band_panels_kernel.h"

enum { FETCH = 64 }; /* rows of the right-hand side at a time */

ALSO_FOR("fma") static void SweepForward(const BandLU *lu, const Pair b[], Pair y[])
{
  const Pair *factor = (const Pair *)lu->lower.values;
  const uint16_t *order = lu->lower.codes;
  const ptrdiff_t count = lu->count, direction = lu->direction;
  ptrdiff_t k = 0, fetched = b == y ? count : lu->depth + 1;

  for (const Panel *panel = lu->panels; panel < lu->panels_end; k += panel++->columns) {
    if (fetched < k + panel->height)
      for (const ptrdiff_t end = PetscMin(k + panel->height + FETCH, count); fetched < end; fetched++)
        y[fetched] = b[direction * fetched];
    Prefetch(factor, PREFETCH, LINES);
    Prefetch(b, direction * (k + PREFETCH), 1);
    Prefetch(y, k + PREFETCH, 1);
    if (panel->columns == PANEL) ApplyPanel(panel->height, order, factor, y + k, y + k);
    else ApplyColumn(panel->height, order, factor, y + k, y + k);
    order += panel->height;
    factor += panel->columns * panel->height;
  }
  for (; fetched < count; fetched++) y[fetched] = b[direction * fetched];
}

/* y -= factor (the unknowns after it). Each sum takes the newest unknowns last, which the step before has just found.
 */
INLINED void SubstitutePanel(ptrdiff_t width, const Pair factor[], Pair y[])
{
  const double *known = (const double *)&y[PANEL];
  TwoPairs by_re[PANEL / 2], by_im[PANEL / 2] = {{0}};

#pragma GCC unroll 2
  for (int i = 0; i < PANEL / 2; i++) by_re[i] = ((const TwoPairs *)y)[i];
  for (ptrdiff_t j = width; j-- > 0;) {
#pragma GCC unroll 2
    for (int i = 0; i < PANEL / 2; i++) {
      const TwoPairs entries = ((const TwoPairs *)&factor[j * PANEL])[i];

      by_re[i] -= entries * known[2 * j];
      by_im[i] -= entries * known[2 * j + 1];
    }
  }
#pragma GCC unroll 2
  for (int i = 0; i < PANEL / 2; i++) ((TwoPairs *)y)[i] = JOINED(by_re[i], by_im[i]);
}

ALSO_FOR("fma") static void SweepBackward(const BandLU *lu, Pair y[], Pair x[])
{
  const Pair *factor = (const Pair *)lu->upper_end.values;
  const ptrdiff_t direction = lu->direction;
  ptrdiff_t k = lu->steps;

  for (const Panel *panel = lu->panels_end; panel-- > lu->panels;) {
    k -= panel->columns;
    factor -= panel->columns * panel->width;
    Prefetch(factor, -PREFETCH, LINES);
    Prefetch(y, k - PREFETCH, 1);
    if (panel->columns == PANEL) SubstitutePanel(panel->width, factor, y + k);
    else
      for (ptrdiff_t j = panel->width; j-- > 0;) y[k] -= Times(factor[j], y[k + 1 + j]);
    for (ptrdiff_t i = k; x != y && i < k + panel->columns; i++) x[direction * i] = y[i];
  }
}

void PanelsForward(const BandLU *lu, const Pair b[], Pair y[])
{
  SweepForward(lu, b, y);
}

void PanelsBackward(const BandLU *lu, Pair y[], Pair x[])
{
  SweepBackward(lu, y, x);
}
