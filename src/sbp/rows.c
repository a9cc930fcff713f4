/* The rows of the operator's band. Throughout, diagonal points at the diagonal entry of the row of component k at
 * point i. */
#include "sbp/operator.h"

double PatchPenalty(const Patch *patch, int k)
{
  const PetscInt point = GridInflow(patch->grid, k);

  if (!PatchHas(patch, point)) return 0;
  return fabs(patch->speed[PatchPlace(patch, point) + k]) / GridWeight(patch->grid, point);
}

/* -(lambda D + D lambda) / 2 has the entries -D_ij (lambda_i + lambda_j) / 2. */
static void SetClosureTransport(const Patch *patch, PetscInt i, int k, double *diagonal)
{
  const double *speed = patch->speed + PatchPlace(patch, i) + k;
  double derivative[SCHEME_MAX_STENCIL];
  PetscInt start;
  const int count = SchemeDerivative(&patch->grid->scheme, i, &start, derivative);

  for (int j = 0; j < count; j++) {
    const ptrdiff_t distance = (ptrdiff_t)(start + j - i) * patch->m;

    diagonal[distance] -= derivative[j] / (2 * patch->grid->h) * (speed[0] + speed[distance]);
  }
}

/* The SAT term of the row where component k enters. imaginary points at the diagonal too, or is NULL. */
static void AddPenalty(const Patch *patch, const Sparse *junction, int k, double *diagonal, double *imaginary)
{
  const Segment *segment = patch->grid->segment;
  const double penalty = PatchPenalty(patch, k);

  diagonal[0] -= penalty;
  for (int j = 0; j < patch->m; j++) {
    if (!Reflects(segment, k, j)) continue;
    const Complex reflection = SparseEntry(junction, segment->port + k, segment->port + j);

    diagonal[j - k] += penalty * creal(reflection);
    if (imaginary) imaginary[j - k] += penalty * cimag(reflection);
  }
}

static void SetInteriorTransport(const Patch *patch, PetscInt i, int k, double *restrict diagonal)
{
  const ptrdiff_t m = patch->m;
  const double *speed = patch->speed + PatchPlace(patch, i) + k;

  for (int j = 1; j < patch->grid->scheme.p; j++) {
    diagonal[-j * m] = patch->central[j] * (speed[0] + speed[-j * m]);
    diagonal[j * m] = -patch->central[j] * (speed[0] + speed[j * m]);
  }
}

/* Row r of Delta spans the points r to r + p. */
static void AddDissipation(const Patch *patch, PetscInt i, int k, double *restrict diagonal)
{
  const Scheme *scheme = &patch->grid->scheme;
  const int p = scheme->p;
  const ptrdiff_t m = patch->m;
  const double inverse_weight = 1 / SchemeWeight(scheme, i);

  for (PetscInt r = PetscMax(i - p, 0); r <= PetscMin(i, scheme->N - p); r++) {
    const double factor = inverse_weight * patch->delta[i - r] * patch->damping[PatchPlace(patch, r) + k];

    for (int j = 0; j <= p; j++) diagonal[(r + j - i) * m] -= factor * patch->delta[j];
  }
}

const Patch *OperatorFindPatch(const Operator *op, PetscInt row)
{
  return op->patch_count == 1 ? op->patches : op->patches + (MeshFindGrid(&op->mesh, row) - op->patches->grid);
}

void OperatorRow(const Operator *op, PetscInt row, PetscInt *start, int *length, double values[], double imaginary[])
{
  const Patch *patch = OperatorFindPatch(op, row);
  const Grid *grid = patch->grid;
  const PetscInt own = row - grid->row, i = own / patch->m;
  const int m = patch->m, k = (int)(own % m);
  const bool closure = SchemeInClosure(&grid->scheme, i);
  const int points = PetscMax(SchemeWidth(&grid->scheme), closure ? SchemeClosure(grid->scheme.p) - 1 : 0);
  const int before = (int)PetscMin(m * points, own), after = (int)PetscMin(m * points, GridRows(grid) - 1 - own);
  const ptrdiff_t place = (PatchPlace(patch, i) + k) * m;
  double *diagonal = values + before;

  *start = row - before;
  *length = before + 1 + after;
  memset(values, 0, sizeof(double) * (size_t)*length);
  if (imaginary) memset(imaginary, 0, sizeof(double) * (size_t)*length);
  for (int j = 0; j < m; j++) diagonal[j - k] = patch->local[place + j];
  for (int j = 0; imaginary && patch->imaginary && j < m; j++) imaginary[before + j - k] = patch->imaginary[place + j];
  if (closure) SetClosureTransport(patch, i, k, diagonal);
  else SetInteriorTransport(patch, i, k, diagonal);
  if (closure && i == GridInflow(grid, k))
    AddPenalty(patch, &op->network->junction, k, diagonal, imaginary ? imaginary + before : NULL);
  if (patch->damping) AddDissipation(patch, i, k, diagonal);
}
