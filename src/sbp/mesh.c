/* Shares the intervals among the segments. */
#include "sbp/mesh.h"

/* The shares suit an eigenvalue whose waves turn through this phase in crossing all segments: about the tenth. */
static const double TYPICAL_PHASE = 30;
/* A coefficient that fills a Chebyshev panel varies like a wave of about this phase across it. */
static const double PANEL_PHASE = 2;
/* The speeds are sampled at this many places on a panel; the shares need them to a few per cent only. */
enum { SPEED_SAMPLES = 8 };

/* The time in which the slowest wave would cross at its least speed, which sets the shortest wavelength. */
static double SlowestCrossing(const Segment *segment)
{
  const Series *speed = &segment->speed;
  double least = INFINITY, values[MAX_WAVES];

  for (int n = 0; n < speed->panels; n++)
    for (int j = 0; j <= SPEED_SAMPLES; j++) {
      SeriesEval(speed, speed->edges[n] + (speed->edges[n + 1] - speed->edges[n]) * j / SPEED_SAMPLES, values);
      for (int k = 0; k < segment->m; k++)
        if (segment->direction[k]) least = fmin(least, fabs(values[k]));
    }
  return segment->length / least;
}

/* How many of its narrowest panels would fill the segment. Panels shrink without end toward a singularity, and then
 * tell nothing of a width. */
static double Detail(const Series *series, double length)
{
  double detail = 0;

  if (series->rough) return series->panels;
  for (int n = 0; n < series->panels; n++)
    if (series->terms[n] > 1) detail = fmax(detail, length / (series->edges[n + 1] - series->edges[n]));
  return detail;
}

static double ComplexDetail(const ComplexSeries *series, double length)
{
  return fmax(Detail(&series->re, length), Detail(&series->im, length));
}

/* The rate at which the waves exchange or gain amplitude, whatever their scales. */
static double CouplingRate(const Segment *segment)
{
  const int m = segment->m;
  double rate = 0;

  for (int i = 0; i < m; i++)
    for (int j = 0; j <= i && segment->direction[i]; j++)
      rate = fmax(rate, sqrt(ComplexSeriesBound(&segment->coupling, i * m + j) *
                             ComplexSeriesBound(&segment->coupling, j * m + i)));
  return rate;
}

/* Each gets points in proportion to the phase that its grid must resolve, so that k h is the same on all. */
void MeshShares(const Network *network, double shares[])
{
  double time = 0, sum = 0;

  shares[0] = 1;
  if (network->count == 1) return;
  for (int k = 0; k < network->count; k++) {
    shares[k] = SlowestCrossing(&network->segments[k]);
    time += shares[k];
  }
  for (int k = 0; k < network->count; k++) {
    const Segment *segment = &network->segments[k];
    const double L = segment->length;
    const double detail = fmax(fmax(Detail(&segment->speed, L), ComplexDetail(&segment->coupling, L)),
                               fmax(ComplexDetail(&segment->source, L), ComplexDetail(&segment->weights, L)));

    if (shares[k] > 0) shares[k] = shares[k] * (TYPICAL_PHASE / time + CouplingRate(segment)) + PANEL_PHASE * detail;
    else shares[k] = PANEL_PHASE * fmax(detail, 1); /* nothing moves */
    sum += shares[k];
  }
  for (int k = 0; k < network->count; k++) shares[k] /= sum;
}

PetscInt MeshMinimumN(const Network *network, int p)
{
  return network->count == 1 ? SchemeMinimumN(p) : network->count * (SchemeMinimumN(p) + 1);
}

/* Turns shares into counts that sum to total, of which none is below least. */
static void FillToLeast(int count, double total, double least, double shares[])
{
  double scale = total;

  for (int pass = 0, raised = 0; pass < count; pass++) {
    double rest = 0;
    int small = 0;

    for (int k = 0; k < count; k++) {
      if (shares[k] * scale < least) small++;
      else rest += shares[k];
    }
    if (small == raised || small == count) break;
    raised = small;
    scale = (total - least * small) / rest;
  }
  for (int k = 0; k < count; k++) shares[k] = fmax(least, shares[k] * scale);
}

/* Whole pairs of intervals, each grid passing its fraction of one on to the next. */
static PetscErrorCode ShareIntervals(Mesh *mesh)
{
  const int count = mesh->network->count;
  const PetscInt least = (SchemeMinimumN(mesh->scheme.p) + 1) / 2, pairs = mesh->scheme.N / 2;
  PetscInt given = 0;
  double *shares, due = 0;
  int largest = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(count, &shares));
  MeshShares(mesh->network, shares);
  FillToLeast(count, (double)pairs, (double)least, shares);
  for (int k = 0; k < count; k++) {
    due += shares[k];
    const PetscInt own = PetscMax(least, PetscMin((PetscInt)round(due), pairs - least * (count - 1 - k)) - given);

    mesh->grids[k].scheme.N = 2 * own;
    given += own;
    if (shares[k] > shares[largest]) largest = k;
  }
  mesh->grids[largest].scheme.N += mesh->scheme.N - 2 * given;
  PetscCall(PetscFree(shares));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MeshCreate(const Network *network, const Scheme *scheme, Mesh *mesh)
{
  PetscFunctionBeginUser;
  *mesh = (Mesh){.network = network, .scheme = *scheme};
  PetscCall(SchemeCheckOrder(scheme->p, scheme->dissipation));
  if (network->count > 1 && scheme->N > 0) mesh->scheme.N = PetscMax(scheme->N, MeshMinimumN(network, scheme->p));
  for (int k = 0; k < network->count; k++) mesh->widest = PetscMax(mesh->widest, network->segments[k].m);
  PetscCall(SchemeCheck(&mesh->scheme, mesh->widest));
  PetscCall(PetscMalloc1(network->count, &mesh->grids));
  for (int k = 0; k < network->count; k++)
    mesh->grids[k] = (Grid){.segment = &network->segments[k], .scheme = mesh->scheme};
  if (network->count > 1) PetscCall(ShareIntervals(mesh));
  for (Grid *grid = mesh->grids; grid < mesh->grids + network->count; grid++) {
    grid->h = grid->segment->length / (double)grid->scheme.N;
    grid->row = mesh->wave_rows;
    mesh->wave_rows += GridRows(grid);
  }
  mesh->size = mesh->wave_rows + network->states;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MeshDestroy(Mesh *mesh)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(mesh->grids));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void MeshCounts(const Network *network, int p, double N, const double shares[], double counts[])
{
  const double least = (double)MeshMinimumN(network, p);

  for (int k = 0; k < network->count; k++) counts[k] = shares[k];
  FillToLeast(network->count, fmax(N, least), least / network->count, counts);
}

double MeshUnknowns(const Network *network, int p, double N)
{
  double counts[MAX_SEGMENTS], size = network->states;

  MeshShares(network, counts);
  MeshCounts(network, p, N, counts, counts);
  for (int k = 0; k < network->count; k++) size += (counts[k] + 1) * network->segments[k].m;
  return size;
}

const Grid *MeshFindGrid(const Mesh *mesh, PetscInt row)
{
  int low = 0, high = mesh->network->count - 1;

  while (low < high) {
    const int middle = (low + high + 1) / 2;

    if (mesh->grids[middle].row <= row) low = middle;
    else high = middle - 1;
  }
  return &mesh->grids[low];
}

const Grid *MeshFindPort(const Mesh *mesh, int port)
{
  int low = 0, high = mesh->network->count - 1;

  if (port >= StatePort(mesh->network, 0)) return NULL;
  while (low < high) {
    const int middle = (low + high + 1) / 2;

    if (mesh->grids[middle].segment->port <= port) low = middle;
    else high = middle - 1;
  }
  return &mesh->grids[low];
}

void GridSampleWeights(const Grid *grid, PetscInt i, Complex weights[])
{
  ComplexSeriesEval(&grid->segment->weights, GridPoint(grid, i), weights);
  for (int n = 0; n < grid->segment->integrals * grid->segment->m; n++) weights[n] *= GridWeight(grid, i);
}

void MeshInterval(const Mesh *mesh, int interval, PetscInt *row, PetscInt *points, double x[])
{
  *row = *points = 0;
  for (const Grid *grid = mesh->grids; grid < mesh->grids + mesh->network->count; grid++) {
    if (grid->segment->interval != interval) continue;
    if (*points == 0) *row = grid->row;
    for (PetscInt i = 0; x && i <= grid->scheme.N; i++) x[*points + i] = grid->segment->from + GridPoint(grid, i);
    *points += grid->scheme.N + 1;
  }
}
