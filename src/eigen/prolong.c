#include "eigen/prolong.h"

#include "base/simd.h"

enum { NODES = 8 };

/* Lagrange's weights at t for the nodes 0, 1, ..., 7. */
static void Weights(double t, double weights[NODES])
{
  static const double scale[NODES] = {-1 / 5040., 1 / 720., -1 / 240., 1 / 144.,
                                      -1 / 144.,  1 / 240., -1 / 720., 1 / 5040.};
  double product = 1;

#pragma GCC unroll 8
  for (int j = 0; j < NODES; j++) {
    weights[j] = scale[j] * product;
    product *= t - j;
  }
  product = 1;
#pragma GCC unroll 8
  for (int j = NODES - 1; j >= 0; j--) {
    weights[j] *= product;
    product *= t - j;
  }
}

/* The same for fewer nodes, which is all that a short segment has. */
static void FewWeights(int nodes, double t, double weights[NODES])
{
  for (int j = 0; j < nodes; j++) {
    weights[j] = 1;
    for (int k = 0; k < nodes; k++) weights[j] *= k == j ? 1 : (t - k) / (j - k);
  }
}

INLINED void Interpolate(int nodes, const Grid *coarse, const Pair x[], int stride, const Patch *fine, Pair y[])
{
  const int m = fine->m;
  const double ratio = (double)coarse->scheme.N / (double)fine->grid->scheme.N;

  for (PetscInt i = fine->first; i < fine->last; i++) {
    const PetscInt parity = stride > 1 ? i % 2 : 0, last = (coarse->scheme.N - parity) / stride - (nodes - 1);
    const double place = ((double)i * ratio - (double)parity) / stride;
    const PetscInt first = PetscMax(0, PetscMin((PetscInt)place - (nodes / 2 - 1), last));
    const Pair *values = &x[coarse->row + (first * stride + parity) * m];
    double weights[NODES];

    if (nodes == NODES) Weights(place - (double)first, weights);
    else FewWeights(nodes, place - (double)first, weights);
    for (int k = 0; k < m; k++) {
      Pair sum = {0, 0};

#pragma GCC unroll 8
      for (int j = 0; j < nodes; j++) sum += weights[j] * values[j * stride * m + k];
      y[PatchRow(fine, i) + k] = sum;
    }
  }
}

ALSO_FOR("fma")
static void InterpolatePatch(const Grid *coarse, const Pair x[], int stride, const Patch *fine, Pair y[])
{
  const PetscInt nodes = (coarse->scheme.N + 1) / stride;

  if (nodes < NODES) Interpolate((int)nodes, coarse, x, stride, fine, y);
  else if (stride == 1) Interpolate(NODES, coarse, x, 1, fine, y);
  else Interpolate(NODES, coarse, x, stride, fine, y);
}

void Prolong(const Mesh *coarse, const Complex x[], bool sawteeth, const Operator *fine, Complex y[])
{
  for (const Patch *patch = fine->patches; patch < fine->patches + fine->patch_count; patch++)
    InterpolatePatch(coarse->grids + (patch->grid - fine->mesh.grids), (const Pair *)x, sawteeth ? 2 : 1, patch,
                     (Pair *)y);
  for (int k = 0; k < fine->states; k++) y[fine->rows - fine->states + k] = x[coarse->wave_rows + k];
}
