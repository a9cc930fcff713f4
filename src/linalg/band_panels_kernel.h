/* The arithmetic that the elimination by panels and its sweeps share. It takes two complex numbers at a time. */
#pragma once

#include "linalg/band_kernel.h"
#include "linalg/band_lu.h"

enum { LINES = 12 }; /* of the cache, that a panel of two coupled waves fills in a stream */

/* re + i im, for two complex numbers each. */
#define JOINED(re, im) ((re) + (TwoPairs){(im)[1], (im)[0], (im)[3], (im)[2]} * (TwoPairs){-1, 1, -1, 1})

/* The two entries of a column at these coded distances. */
INLINED void Gather(Pair column[], const uint16_t codes[], TwoPairs *two)
{
  const Pair first = *At(column, codes[0]), second = *At(column, codes[1]);
  const TwoPairs both = {first[0], first[1], second[0], second[1]};

  *two = both;
}

/* result = start - factor (re + i im), for two rows of a panel's factor. */
INLINED void SubtractTwo(const TwoPairs *start, ptrdiff_t height, const Pair factor[], const double re[],
                         const double im[], Pair result[])
{
  TwoPairs by_re = *start, by_im = {0};

#pragma GCC unroll 4
  for (int j = 0; j < PANEL; j++) {
    const TwoPairs entries = *(const TwoPairs *)&factor[j * height];

    by_re -= entries * re[j];
    by_im -= entries * im[j];
  }
  *(TwoPairs *)result = JOINED(by_re, by_im);
}

/* The rows of a column are put in order, and the first rows are its top. Then top = -factor top, and the
 * rest loses factor top. This is for PANEL columns and an even height. The rest takes its rows from itself or from the
 * top, which is therefore written last. Nothing is stored in halves, for the next step would have to wait for them. */
INLINED void ApplyPanel(ptrdiff_t height, const uint16_t order[], const Pair factor[], Pair column[], Pair top[])
{
  double re[PANEL], im[PANEL];

#pragma GCC unroll 4
  for (int j = 0; j < PANEL; j++) {
    re[j] = ((const double *)At(column, order[j]))[0];
    im[j] = ((const double *)At(column, order[j]))[1];
  }
  for (ptrdiff_t i = PANEL; i < height; i += 2) {
    TwoPairs rows;

    Gather(column, &order[i], &rows);
    SubtractTwo(&rows, height, &factor[i], re, im, &column[i]);
  }
#pragma GCC unroll 2
  for (ptrdiff_t i = 0; i < PANEL; i += 2) SubtractTwo(&(TwoPairs){0}, height, &factor[i], re, im, &top[i]);
}

/* The same for one column, and any height. */
INLINED void ApplyColumn(ptrdiff_t height, const uint16_t order[], const Pair factor[], Pair column[], Pair top[])
{
  const Pair pivot = Exchange(column, order[0]);

  for (ptrdiff_t i = 1; i < height; i++) column[i] -= Times(factor[i], pivot);
  top[0] = -Times(factor[0], pivot);
}
