/* What the hot loops are written with. One binary serves every node of a mixed cluster. */
#pragma once

#include "base/base.h"

/* Compiles a function a second time for a processor with that feature. The loader picks the version that it can run.
 * Its dispatcher ignores hidden visibility, so such a function is static, and others reach it through a plain one. */
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__has_attribute)
#if __has_attribute(target_clones)
#define ALSO_FOR(feature) __attribute__((target_clones(feature, "default")))
#endif
#endif
#if !defined(ALSO_FOR)
#define ALSO_FOR(feature)
#endif

/* Makes a function part of its caller, and so compiles it for that processor and with those constant arguments. */
#define INLINED static inline __attribute__((always_inline))

/* A complex number as one 128-bit vector, which x86-64 and ARM both have. */
typedef double Pair __attribute__((vector_size(16), aligned(8), may_alias));
typedef double TwoPairs __attribute__((vector_size(32), aligned(8), may_alias));

INLINED Pair Swapped(Pair z)
{
  return (Pair){z[1], z[0]};
}

INLINED Pair Times(Pair a, Pair b)
{
  return a * b[0] + Swapped(a) * (Pair){-b[1], b[1]};
}
