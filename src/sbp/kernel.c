/* The interior stencil, written so that compilers vectorise it at -O2: every innermost loop has the fixed length
 * KERNEL_BLOCK and unit stride, and p is a constant once the functions are inlined. A block of KERNEL_BLOCK points
 * is m such runs of unknowns. */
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

INLINED void AddLocal(ptrdiff_t m, const double *restrict local, const double *restrict w, double *restrict y)
{
  for (int i = 0; i < KERNEL_BLOCK; i++) {
#pragma GCC unroll 2
    for (int k = 0; k < m; k++) {
      double sum = y[i * m + k];

#pragma GCC unroll 2
      for (int j = 0; j < m; j++) sum += local[(i * m + k) * m + j] * w[i * m + j];
      y[i * m + k] = sum;
    }
  }
}

/* The last block overlaps the one before it, so that none is short. */
INLINED void ApplyBlocks(int p, ptrdiff_t m, const Patch *patch, PetscInt from, PetscInt to, const double w[],
                         double y[])
{
  for (PetscInt i = from; i < to; i += KERNEL_BLOCK) {
    const ptrdiff_t block = m * PetscMin(i, to - KERNEL_BLOCK);

    for (ptrdiff_t n = block; n < block + m * KERNEL_BLOCK; n += KERNEL_BLOCK) {
      SetTransport(p, m, patch->central, patch->speed + n, w + n, y + n);
      if (patch->damping) AddDissipation(p, m, patch->delta, patch->damping + n, w + n, y + n);
    }
    AddLocal(m, patch->local + block * m, w + block, y + block);
  }
}

INLINED void ApplyOrder(int p, const Patch *patch, PetscInt from, PetscInt to, const double w[], double y[])
{
  if (patch->m == 2) ApplyBlocks(p, 2, patch, from, to, w, y);
  else ApplyBlocks(p, patch->m, patch, from, to, w, y);
}

ALSO_FOR("avx2") static void Apply(const Patch *patch, PetscInt from, PetscInt to, const double w[], double y[])
{
  switch (patch->grid->scheme.p) {
  case 2: ApplyOrder(2, patch, from, to, w, y); break;
  case 3: ApplyOrder(3, patch, from, to, w, y); break;
  case 4: ApplyOrder(4, patch, from, to, w, y); break;
  default: ApplyOrder(5, patch, from, to, w, y); break;
  }
}

void KernelApply(const Patch *patch, PetscInt from, PetscInt to, const double w[], double y[])
{
  Apply(patch, from, to, w, y);
}
