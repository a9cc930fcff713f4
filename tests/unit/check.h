/* Unit tests are programs that exit with a non-zero status at the first check that fails. */
#pragma once

#include <slepcsys.h>
#include <stdint.h>

#include "base/base.h"

#define Expect(ok, ...) PetscCheck(ok, PETSC_COMM_SELF, PETSC_ERR_PLIB, __VA_ARGS__)

/* Written so that NaN fails. */
#define ExpectNear(value, expected, tolerance)                                                                         \
  Expect(cabs((Complex)(value) - (expected)) <= (tolerance), "%s is off by %g", #value,                                \
         cabs((Complex)(value) - (expected)))

/* Uniform in [low, high), the same on every rank and machine (Knuth's 64-bit linear congruence). */
static inline double Uniform(uint64_t *seed, double low, double high)
{
  *seed = *seed * 6364136223846793005U + 1442695040888963407U;
  return low + (high - low) * ldexp((double)(*seed >> 11), -53);
}
