#include "linalg/sketch.h"

#include "base/hash.h"
#include "base/simd.h"

/* Norms are distorted by about the square root of the dimension over the length. */
enum { PLACES_PER_DIMENSION = 10 };
/* Each fold takes its signs from one table, at one of so many offsets and with a sign of its own. */
enum { OFFSETS = 1024 };

PetscErrorCode SketchCreate(PetscInt first, PetscInt rows, PetscInt size, int dimension, Sketch *sketch)
{
  PetscFunctionBeginUser;
  *sketch = (Sketch){.first = first, .rows = rows, .length = (int)PetscMin(size, PLACES_PER_DIMENSION * dimension)};
  PetscCall(PetscMalloc1(2 * (sketch->length + OFFSETS), &sketch->signs));
  for (int i = 0; i < 2 * (sketch->length + OFFSETS); i++)
    sketch->signs[i] = Scrambled(~(uint64_t)(i / 2)) & 1 ? 1 : -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SketchDestroy(Sketch *sketch)
{
  return PetscFree(sketch->signs);
}

/* sums += sign signs terms, four at a time. Returns the sum of the squares of the terms. */
ALSO_FOR("fma") static double Fold(PetscInt count, double sign, const Pair signs[], const Pair terms[], Pair sums[])
{
  TwoPairs squares[2] = {{0}};
  Pair rest = {0, 0};
  PetscInt i = 0;

  for (; i + 4 <= count; i += 4) {
#pragma GCC unroll 2
    for (int k = 0; k < 2; k++) {
      const TwoPairs two = ((const TwoPairs *)&terms[i])[k];

      ((TwoPairs *)&sums[i])[k] += sign * ((const TwoPairs *)&signs[i])[k] * two;
      squares[k] += two * two;
    }
  }
  for (; i < count; i++) {
    sums[i] += sign * signs[i] * terms[i];
    rest += terms[i] * terms[i];
  }
  squares[0] += squares[1];
  return squares[0][0] + squares[0][1] + squares[0][2] + squares[0][3] + rest[0] + rest[1];
}

double SketchAdd(const Sketch *sketch, const Complex x[], PetscInt from, PetscInt to, Complex image[])
{
  double squares = 0;

  while (from < to) {
    const PetscInt row = sketch->first + from, place = row % sketch->length;
    const PetscInt count = PetscMin(to - from, sketch->length - place);
    const uint64_t fold = Scrambled((uint64_t)(row / sketch->length));
    const Pair *signs = (const Pair *)sketch->signs + place + fold / 2 % OFFSETS;

    squares += Fold(count, fold & 1 ? 1 : -1, signs, (const Pair *)x + from, (Pair *)image + place);
    from += count;
  }
  return squares;
}
