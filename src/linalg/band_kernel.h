/* The arithmetic that the elimination and its sweeps share. It takes one complex number at a time: each step reads what
 * the step before it wrote, one place further on, and a wider load would straddle two recent stores and wait for both
 * to reach the cache. */
#pragma once

#include <stdint.h>

#include "base/simd.h"

/* The number that lies a coded distance after z. */
INLINED Pair *At(Pair *z, size_t code)
{
  return (Pair *)((double *)z + code);
}

/* Exchanges column[0] with the entry at the pivot's coded distance, and returns the latter. column[0] is stale. */
INLINED Pair Exchange(Pair column[], size_t pivot)
{
  const Pair top = *At(column, pivot);
  *At(column, pivot) = column[0];
  return top;
}

INLINED void SubtractOne(Pair *entry, Pair value, Pair re, Pair im)
{
  *entry = *entry - value * re - Swapped(value) * im;
}

/* Subtracts top times a column of L. */
INLINED void Subtract(Pair column[], Pair top, size_t n, const uint16_t codes[], const Pair values[])
{
  const Pair re = {top[0], top[0]}, im = {-top[1], top[1]};
  size_t i = 0;

  for (; i + 4 <= n; i += 4) {
#pragma GCC unroll 4
    for (size_t j = i; j < i + 4; j++) SubtractOne(At(column, codes[j]), values[j], re, im);
  }
  for (; i < n; i++) SubtractOne(At(column, codes[i]), values[i], re, im);
}

/* Makes a step a Householder reflection. With the multipliers l, rho^2 = 1 + |l|^2 and d = l^H column, the reflection
 * subtracts (top + d / (1 + rho)) / rho times l from the column, which is returned, and leaves (top + d) / rho^2 in
 * the pivot row, once that is scaled to keep its pivot. values[n] is (1 / rho, 1 / (1 + rho)). */
INLINED Pair Reflect(Pair column[], Pair *top, size_t n, const uint16_t codes[], const Pair values[])
{
  Pair straight = {0, 0}, crossed = {0, 0};
  for (size_t i = n; i-- > 0;) {
    const Pair entry = *At(column, codes[i]);
    straight += values[i] * entry;
    crossed += values[i] * Swapped(entry);
  }
  const Pair d = {straight[0] + straight[1], crossed[0] - crossed[1]}, weights = values[n];
  const Pair amount = (*top + d * weights[1]) * weights[0];
  *top = (*top + d) * (weights[0] * weights[0]);
  return amount;
}

/* How many values ahead of their use a sweep asks for the factors from memory. */
enum { PREFETCH = 512 };

/* Asks for so many cache lines. The address may lie outside the array. */
INLINED void Prefetch(const Pair *values, intptr_t ahead, uintptr_t lines)
{
  const uintptr_t address = (uintptr_t)values + (uintptr_t)ahead * sizeof(Pair);

#pragma GCC unroll 16
  for (uintptr_t line = 0; line < lines; line++) __builtin_prefetch((const void *)(address + 64 * line));
}
