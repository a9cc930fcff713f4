/* The two triangular sweeps, a column at a time. Each reads its own factor once, from one end to the other. */
#include "linalg/band_columns.h"
#include "linalg/band_kernel.h"

enum { LINES = 3 }; /* of the cache, that a typical step uses */

/* y holds the rows up to depth; the others are fetched from b just before a step can change them. */
ALSO_FOR("fma") static void SweepLower(const BandLU *lu, const Pair b[], Pair y[])
{
  const Pair *values = (const Pair *)lu->lower.values;
  const uint16_t *codes = lu->lower.codes;
  const ptrdiff_t steps = lu->steps, count = lu->count, ahead = lu->depth + 1, direction = lu->direction;
  const bool reflects = lu->border > 0;

  for (ptrdiff_t k = 0; k < steps; k++) {
    const size_t n = codes[1];
    Pair top = Exchange(y + k, codes[0]);
    const Pair amount = reflects ? Reflect(y + k, &top, n, codes + 2, values + 1) : top;
    Prefetch(values, PREFETCH, LINES);
    Subtract(y + k, amount, n, codes + 2, values + 1);
    y[k] = Times(values[0], top);
    if (k + ahead < count) y[k + ahead] = b[direction * (k + ahead)];
    values += n + 1 + reflects;
    codes += n + 2;
  }
}

/* Each sum takes the newest unknown last, so that only its last term waits for the step before. */
ALSO_FOR("fma") static void SweepUpper(const BandLU *lu, Pair y[], Pair x[])
{
  const Pair *values = (const Pair *)lu->upper_end.values;
  const uint16_t *codes = lu->upper_end.codes;
  const ptrdiff_t direction = lu->direction;

  for (ptrdiff_t k = lu->steps - 1; k >= 0; k--) {
    const size_t n = codes[-1];
    Pair straight = {y[k][0], 0}, crossed = {y[k][1], 0};
    values -= n;
    codes -= n + 1;
    Prefetch(values, -PREFETCH, LINES);
    for (size_t i = n; i-- > 0;) {
      const Pair known = *At(y + k, codes[i]);
      straight -= values[i] * known;
      crossed -= values[i] * Swapped(known);
    }
    const Pair unknown = (Pair){straight[0], crossed[0]} + (Pair){straight[1], crossed[1]} * (Pair){-1, 1};
    y[k] = unknown;
    x[direction * k] = unknown;
  }
}

void ColumnsForward(const BandLU *lu, const Pair b[], Pair y[])
{
  SweepLower(lu, b, y);
}

void ColumnsBackward(const BandLU *lu, Pair y[], Pair x[])
{
  SweepUpper(lu, y, x);
}
