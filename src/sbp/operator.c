/* The SBP-SAT operator's share of the grids, and its coefficients there. */
#include "sbp/operator.h"

/* The first row of a rank. It is moved out of a closure, whose rows reach farther than those of the interior. */
static PetscInt FirstRow(const Mesh *mesh, int rank, int sharers, double end_share)
{
  if (rank >= sharers) return mesh->wave_rows;
  if (rank == 0) return 0;
  const double rows = (double)mesh->wave_rows, least = OPERATOR_MIN_POINTS * mesh->widest;
  const double middle = fmax(least, rows / (sharers - 2 + 2 * end_share));
  const PetscInt even = (PetscInt)(rows / 2 + (rank - sharers / 2.0) * middle);
  const Grid *grid = MeshFindGrid(mesh, even);
  const PetscInt point = (even - grid->row) / grid->segment->m, closure = SchemeClosure(mesh->scheme.p);

  if (point < closure) return grid->row;
  return grid->row + (point > grid->scheme.N + 1 - closure ? GridRows(grid) : point * grid->segment->m);
}

static void SampleSpeeds(Patch *patch)
{
  const Grid *grid = patch->grid;
  const int m = patch->m, p = grid->scheme.p;
  const PetscInt N = grid->scheme.N, from = PetscMax(patch->first - SchemeClosure(p), 0);
  const PetscInt to = PetscMin(patch->last + SchemeClosure(p), N + 1);
  const double strength = ldexp(grid->scheme.dissipation, -2 * p) / grid->h;

  for (PetscInt i = from; i < to; i++)
    SeriesEval(&grid->segment->speed, GridPoint(grid, i), patch->speed + PatchPlace(patch, i));
  for (PetscInt i = from; patch->damping && i < to && i + p <= N; i++) {
    double *damping = patch->damping + PatchPlace(patch, i);

    SeriesEval(&grid->segment->speed, GridPoint(grid, i) + p * grid->h / 2, damping);
    for (int k = 0; k < m; k++) damping[k] = strength * fabs(damping[k]);
  }
}

/* (D lambda)_i / 2 for component k. Differences of neighbouring speeds are exact in floating point, so the result
 * cancels the row sum of the transport terms however fine the grid is. */
static double HalfSpeedSlope(const Patch *patch, PetscInt i, int k)
{
  const Scheme *scheme = &patch->grid->scheme;
  const ptrdiff_t m = patch->m;
  const double *speed = patch->speed + PatchPlace(patch, i) + k;
  double derivative[SCHEME_MAX_STENCIL], sum = 0;
  PetscInt start;

  if (!SchemeInClosure(scheme, i)) {
    for (int j = 1; j < scheme->p; j++) sum += patch->central[j] * (speed[j * m] - speed[-j * m]);
    return sum;
  }
  const int count = SchemeDerivative(scheme, i, &start, derivative);
  for (int j = 0; j < count; j++) sum += derivative[j] * (speed[(start + j - i) * m] - speed[0]);
  return sum / (2 * patch->grid->h);
}

static PetscErrorCode SampleBand(Patch *patch)
{
  const Grid *grid = patch->grid;
  const ComplexSeries *coupling = &grid->segment->coupling;
  const int m = patch->m;
  const size_t own = (size_t)PatchPlace(patch, patch->last), halo = (size_t)m * (size_t)SchemeClosure(grid->scheme.p);
  const size_t extended = own + 2 * halo, arrays = grid->scheme.dissipation > 0 ? 2 : 1;
  const size_t parts = ComplexSeriesIsReal(coupling) ? 1 : 2;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(arrays * extended + parts * own * (size_t)m, &patch->storage));
  patch->speed = patch->storage + halo;
  patch->damping = arrays > 1 ? patch->speed + extended : NULL;
  patch->local = patch->storage + arrays * extended;
  patch->imaginary = parts > 1 ? patch->local + own * (size_t)m : NULL;
  SampleSpeeds(patch);
  for (PetscInt i = patch->first; i < patch->last; i++) {
    double *local = patch->local + PatchPlace(patch, i) * m;

    SeriesEval(&coupling->re, GridPoint(grid, i), local);
    for (int k = 0; k < m; k++) local[k * m + k] += HalfSpeedSlope(patch, i, k);
    if (patch->imaginary) SeriesEval(&coupling->im, GridPoint(grid, i), patch->imaginary + PatchPlace(patch, i) * m);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SampleBorder(Patch *patch)
{
  const Segment *segment = patch->grid->segment;
  const size_t own = (size_t)PatchPlace(patch, patch->last);

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(own * (size_t)segment->sources, &patch->source));
  PetscCall(PetscMalloc1(own * (size_t)segment->integrals, &patch->weights));
  for (PetscInt i = patch->first; segment->sources && i < patch->last; i++)
    ComplexSeriesEval(&segment->source, GridPoint(patch->grid, i),
                      patch->source + PatchPlace(patch, i) * segment->sources);
  for (PetscInt i = patch->first; segment->integrals && i < patch->last; i++)
    GridSampleWeights(patch->grid, i, patch->weights + PatchPlace(patch, i) * segment->integrals);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreatePatches(Operator *op, PetscInt first, PetscInt last)
{
  PetscFunctionBeginUser;
  if (first == last) PetscFunctionReturn(PETSC_SUCCESS);
  const Grid *grids = MeshFindGrid(&op->mesh, first);

  op->patch_count = (int)(MeshFindGrid(&op->mesh, last - 1) - grids) + 1;
  PetscCall(PetscCalloc1(op->patch_count, &op->patches));
  for (int n = 0; n < op->patch_count; n++) {
    const Grid *grid = &grids[n];
    const int m = grid->segment->m, p = grid->scheme.p;
    Patch *patch = &op->patches[n];

    *patch = (Patch){.grid = grid, .m = m, .offset = PetscMax(grid->row - first, 0)};
    patch->first = PetscMax(first - grid->row, 0) / m;
    patch->last = PetscMin(last - grid->row, GridRows(grid)) / m;
    for (int k = 1; k < p; k++) patch->central[k] = SchemeCentral(p)[k] / (2 * grid->h);
    SchemeDifference(p, patch->delta);
    PetscCall(SampleBand(patch));
    PetscCall(SampleBorder(patch));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SplitJunction(Operator *op)
{
  const Network *network = op->network;
  const Sparse *junction = &network->junction;
  const Segment *segment = network->segments, *end = segment + network->count;
  Sparse *far = &op->far;
  int count = 0;

  PetscFunctionBeginUser;
  *far = (Sparse){.rows = network->ports, .columns = network->ports};
  PetscCall(PetscCalloc1(far->rows + 1, &far->start));
  PetscCall(PetscMalloc1(junction->start[far->rows], &far->column));
  PetscCall(PetscMalloc1(junction->start[far->rows], &far->value));
  for (int row = 0; row < far->rows; row++) {
    while (segment < end && row >= segment->port + SegmentPorts(segment)) segment++;
    for (int k = junction->start[row]; k < junction->start[row + 1]; k++) {
      if (segment < end && Reflects(segment, row - segment->port, junction->column[k] - segment->port)) continue;
      far->column[count] = junction->column[k];
      far->value[count++] = junction->value[k];
    }
    far->start[row + 1] = count;
  }
  op->bordered = count > 0 || network->states > 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsCoupled(const Segment *segment)
{
  const int m = segment->m;
  int linked[MAX_WAVES] = {0}, count = 1;
  bool seen[MAX_WAVES] = {true};

  for (int n = 0; n < count; n++)
    for (int j = 0, i = linked[n]; j < m && segment->direction[i]; j++) {
      if (seen[j] || !segment->direction[j] ||
          ComplexSeriesBound(&segment->coupling, i * m + j) + ComplexSeriesBound(&segment->coupling, j * m + i) == 0)
        continue;
      seen[j] = true;
      linked[count++] = j;
    }
  return count == m;
}

PetscErrorCode OperatorCreate(MPI_Comm comm, const Network *network, const Scheme *scheme, Operator **op)
{
  return OperatorCreateUneven(comm, network, scheme, 1, op);
}

PetscErrorCode OperatorCreateUneven(MPI_Comm comm, const Network *network, const Scheme *scheme, double end_share,
                                    Operator **op)
{
  PetscMPIInt rank, ranks;
  Operator *made;
  Mesh mesh;

  PetscFunctionBeginUser;
  PetscCall(MeshCreate(network, scheme, &mesh));
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  const int sharers = (int)PetscMax(1, PetscMin(ranks, mesh.wave_rows / (OPERATOR_MIN_POINTS * mesh.widest)));
  const PetscInt first = FirstRow(&mesh, rank, sharers, end_share),
                 last = FirstRow(&mesh, rank + 1, sharers, end_share);

  PetscCall(PetscNew(&made));
  *made = (Operator){.comm = comm, .ranks = ranks, .network = network, .mesh = mesh};
  made->states = rank == sharers - 1 ? network->states : 0;
  made->first_row = rank < sharers ? first : mesh.size;
  made->rows = last - first + made->states;
  made->band = mesh.widest * SchemeWidth(scheme);
  made->reach = PetscMax(made->band, mesh.widest * (SchemeClosure(scheme->p) - 1));
  made->coupled = true;
  for (int k = 0; k < network->count; k++) made->coupled = made->coupled && IsCoupled(&network->segments[k]);
  PetscCall(CreatePatches(made, first, last));
  PetscCall(SplitJunction(made));
  *op = made;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OperatorDestroy(Operator **op)
{
  PetscFunctionBeginUser;
  if (!*op) PetscFunctionReturn(PETSC_SUCCESS);
  for (int n = 0; n < (*op)->patch_count; n++) {
    PetscCall(PetscFree((*op)->patches[n].storage));
    PetscCall(PetscFree((*op)->patches[n].source));
    PetscCall(PetscFree((*op)->patches[n].weights));
  }
  PetscCall(PetscFree((*op)->patches));
  PetscCall(SparseDestroy(&(*op)->far));
  PetscCall(MeshDestroy(&(*op)->mesh));
  PetscCall(PetscFree(*op));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the assembled matrix: the entries by which sources take integrals, each a dense block. */
static double DenseEntries(const Mesh *mesh)
{
  const Network *network = mesh->network;
  const Sparse *junction = &network->junction;
  double entries = 0;

  for (const Grid *to = mesh->grids; to < mesh->grids + network->count; to++) {
    const int port = SourcePort(to->segment, 0);

    for (int k = junction->start[port]; k < junction->start[port + to->segment->sources]; k++) {
      const Grid *from = MeshFindPort(mesh, junction->column[k]);
      const bool integral = from && junction->column[k] >= IntegralPort(from->segment, 0);

      entries += (double)GridRows(to) * (integral ? (double)GridRows(from) : 1);
    }
  }
  return entries;
}

PetscErrorCode OperatorEstimateBytes(const Network *network, const Scheme *scheme, bool assembled, double *bytes)
{
  const int row_indices = 10; /* an AIJ matrix's own, and our counts */
  const int parts = network->real ? 1 : 2, block = PetscMax(parts / DOUBLES_PER_SCALAR, 1);
  const double entry = (double)(block * block) * (sizeof(PetscScalar) + sizeof(PetscInt));
  Mesh mesh;

  PetscFunctionBeginUser;
  PetscCall(MeshCreate(network, scheme, &mesh));
  *bytes = assembled ? entry * DenseEntries(&mesh) : 0;
  for (const Grid *grid = mesh.grids; grid < mesh.grids + network->count; grid++) {
    const Segment *segment = grid->segment;
    const int doubles =
        parts * segment->m + (scheme->dissipation > 0 ? 2 : 1) + 2 * (segment->sources + segment->integrals);
    const int entries = segment->m + 2 * SchemeWidth(scheme) + segment->integrals;

    *bytes += (double)GridRows(grid) *
              (assembled ? entries * entry + row_indices * (double)sizeof(PetscInt) : doubles * (double)sizeof(double));
  }
  PetscCall(MeshDestroy(&mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}
