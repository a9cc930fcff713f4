/* The interior stencil, written so that compilers vectorise it at -O2: every innermost loop has the fixed length
 * KERNEL_BLOCK and unit stride, and p is a constant once the functions are inlined. A block of KERNEL_BLOCK points
 * is m such runs of unknowns, and an unknown is parts doubles. */
#include "sbp/kernel.h"

#include "base/simd.h"

INLINED void SetTransport(int p, ptrdiff_t m, const double *restrict central, const double *restrict speed,
                          const double *restrict w, double *restrict y)
{
  for (int n = 0; n < KERNEL_BLOCK; n++) {
    double sum = 0;

#pragma GCC unroll 8
    for (int k = 1; k < p; k++) {
      const ptrdiff_t left = n - k * m, right = n + k * m;

      sum += central[k] * ((speed[n] + speed[left]) * w[left] - (speed[n] + speed[right]) * w[right]);
    }
    y[n] = sum;
  }
}

INLINED void AddDissipation(int p, ptrdiff_t m, const double *restrict delta, const double *restrict damping,
                            const double *restrict w, double *restrict y)
{
  for (int r = 0; r <= p; r++) {
    for (int n = 0; n < KERNEL_BLOCK; n++) {
      double difference = 0;

#pragma GCC unroll 8
      for (int k = 0; k <= p; k++) difference += delta[k] * w[n + (k - r) * m];
      y[n] -= delta[r] * damping[n - r * m] * difference;
    }
  }
}

INLINED void AddLocal(ptrdiff_t m, ptrdiff_t parts, const double *restrict local, const double *restrict w,
                      double *restrict y)
{
  for (int i = 0; i < KERNEL_BLOCK; i++) {
#pragma GCC unroll 2
    for (int k = 0; k < m; k++) {
#pragma GCC unroll 2
      for (int part = 0; part < parts; part++) {
        double sum = y[parts * (i * m + k) + part];

#pragma GCC unroll 2
        for (int j = 0; j < m; j++) sum += local[(i * m + k) * m + j] * w[parts * (i * m + j) + part];
        y[parts * (i * m + k) + part] = sum;
      }
    }
  }
}

enum { MOST_DOUBLED = 2 * (KERNEL_BLOCK + 2 * SCHEME_MAX_ORDER) * MAX_WAVES };

/* The parts of complex unknowns are like twice as many real components, if each coefficient stands twice. Returns the
 * block's coefficients in that form, with those of width points on either side. */
INLINED const double *Doubled(int width, ptrdiff_t m, const double *restrict values, double *restrict doubled)
{
  for (ptrdiff_t n = 0; n < (KERNEL_BLOCK + 2 * width) * m; n++)
    doubled[2 * n] = doubled[2 * n + 1] = values[n - width * m];
  return doubled + 2 * m * width;
}

/* The last block overlaps the one before it, so that none is short. */
INLINED void ApplyBlocks(int p, ptrdiff_t m, ptrdiff_t parts, const Patch *patch, PetscInt from, PetscInt to,
                         const double w[], double y[])
{
  double speeds[MOST_DOUBLED], dampings[MOST_DOUBLED];

  for (PetscInt i = from; i < to; i += KERNEL_BLOCK) {
    const ptrdiff_t block = m * PetscMin(i, to - KERNEL_BLOCK), first = parts * block;
    const double *speed = patch->speed + block, *damping = patch->damping ? patch->damping + block : NULL;

    if (parts > 1) speed = Doubled(p - 1, m, speed, speeds);
    if (parts > 1 && damping) damping = Doubled(p, m, damping, dampings);
    for (ptrdiff_t n = 0; n < parts * m * KERNEL_BLOCK; n += KERNEL_BLOCK) {
      SetTransport(p, parts * m, patch->central, speed + n, w + first + n, y + first + n);
      if (damping) AddDissipation(p, parts * m, patch->delta, damping + n, w + first + n, y + first + n);
    }
    AddLocal(m, parts, patch->local + block * m, w + first, y + first);
  }
}

INLINED void ApplyOrder(int p, const Patch *patch, int parts, PetscInt from, PetscInt to, const double w[], double y[])
{
  if (parts == 1 && patch->m == 2) ApplyBlocks(p, 2, 1, patch, from, to, w, y);
  else if (parts == 1) ApplyBlocks(p, patch->m, 1, patch, from, to, w, y);
  else if (patch->m == 2) ApplyBlocks(p, 2, 2, patch, from, to, w, y);
  else ApplyBlocks(p, patch->m, 2, patch, from, to, w, y);
}

ALSO_FOR("fma")
static void Apply(const Patch *patch, int parts, PetscInt from, PetscInt to, const double w[], double y[])
{
  switch (patch->grid->scheme.p) {
  case 2: ApplyOrder(2, patch, parts, from, to, w, y); break;
  case 3: ApplyOrder(3, patch, parts, from, to, w, y); break;
  case 4: ApplyOrder(4, patch, parts, from, to, w, y); break;
  default: ApplyOrder(5, patch, parts, from, to, w, y); break;
  }
}

void KernelApply(const Patch *patch, int parts, PetscInt from, PetscInt to, const double w[], double y[])
{
  Apply(patch, parts, from, to, w, y);
}
