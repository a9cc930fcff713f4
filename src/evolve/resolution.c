/* Judges a grid by the p-th undivided differences of the data on it. For a wave of wavenumber k they have the
 * relative size (k h)^p, as the error of a scheme of order p has. */
#include "evolve/resolution.h"

#include "sbp/ports.h"

/* The first three count the intervals of the segment that has most. A source is judged along LINES lines. */
enum { SMALLEST_N = 256, LARGEST_N = 4096, ROUGH_DATA_N = 1024, LINES = 8, MOST_TIMES = 32768, MOST_INSTANTS = 128 };
static const double RESOLVED = 1e-4, COARSE = 3e-2; /* relative errors: fit for a figure, and visible in one */
static const double SWAMPED = 1e-3;                 /* of the forcing's size: data below it do not matter */

typedef enum { OF_INITIAL, OF_SPEED, OF_COUPLING, OF_SOURCE, OF_SOURCE_IN_TIME, OF_INFLOW_IN_TIME } Quantity;

/* A line in a segment, along x or along t. */
typedef struct {
  const Data *data;
  const Mesh *mesh;
  Quantity quantity;
  int segment;
  double fraction; /* places it in the other direction */
  int room;        /* for the values at one point */
  Complex *recent; /* those at the last p + 1 points */
} Line;

/* The waves that the forcing sends in, at once or by way of a source. */
static int Inflow(const Data *data, double t, Complex values[])
{
  DataJunction(data, t, values);
  for (int port = 0; port < StatePort(&data->network, 0); port++) values[port] *= data->scales.gain[port];
  return StatePort(&data->network, 0);
}

/* Fills the values at a distance along the line, and returns their number. */
static int Evaluate(const Line *line, double along, Complex values[])
{
  const Data *data = line->data;
  const Segment *segment = &data->network.segments[line->segment];
  const double x = fmin(along, segment->length), t = fmin(data->start + along, data->final);

  switch (line->quantity) {
  case OF_INITIAL: DataInitial(data, line->segment, x, data->start, values); break;
  case OF_SPEED: ComplexSeriesEval(&(ComplexSeries){.re = segment->speed}, x, values); break;
  case OF_COUPLING: ComplexSeriesEval(&segment->coupling, x, values); return segment->m * segment->m;
  case OF_SOURCE: DataSource(data, line->segment, x, data->start + line->fraction * DataDuration(data), values); break;
  case OF_SOURCE_IN_TIME: DataSource(data, line->segment, line->fraction * segment->length, t, values); break;
  case OF_INFLOW_IN_TIME: return Inflow(data, t, values);
  }
  return segment->m;
}

/* Adds the squares of the differences and of the values at the points first + i step, for i <= count. */
static void Accumulate(const Line *line, double first, double step, PetscInt count, double sums[2])
{
  const int p = line->mesh->scheme.p;
  double delta[SCHEME_MAX_ORDER + 1];

  SchemeDifference(p, delta);
  for (PetscInt i = 0; i <= count; i++) {
    Complex *values = line->recent + (ptrdiff_t)(i % (p + 1)) * line->room;
    const int width = Evaluate(line, first + (double)i * step, values);

    for (int k = 0; i >= p && k < width; k++) {
      Complex difference = 0;

      for (int j = 0; j <= p; j++) difference += delta[j] * line->recent[(i - j) % (p + 1) * line->room + k];
      if (!isfinite(Squared(difference))) continue;
      sums[0] += Squared(difference);
      sums[1] += Squared(values[k]);
    }
  }
}

/* A pulse may lie between the even times, or past the last. An odd stride takes instants and midpoints in turn. */
static void AccumulateAtInstants(const Line *line, double step, double sums[2])
{
  const Data *data = line->data;
  const int reach = line->mesh->scheme.p, stride = data->instants.count / MOST_INSTANTS | 1;

  for (int i = 0; i < data->instants.count; i += stride) {
    const double along = data->instants.t[i] - data->start;
    const double before = fmin(reach, floor(along / step)),
                 after = fmin(reach, floor((DataDuration(data) - along) / step));

    Accumulate(line, along - before * step, step, (PetscInt)(before + after), sums);
  }
}

/* In time, the step is that in which the slowest wave crosses a cell. Data that the forcing will swamp, such as
 * the far tail of a pulse that is yet to enter, or round-off, need no resolving. */
static double Roughness(Line line)
{
  const Data *data = line.data;
  const bool in_time = line.quantity >= OF_SOURCE_IN_TIME, inflow = line.quantity == OF_INFLOW_IN_TIME;
  const int lines = line.quantity == OF_SOURCE || line.quantity == OF_SOURCE_IN_TIME ? LINES : 1;
  const int segments = inflow ? 1 : data->network.count;
  double sums[2] = {0, 0}, cell_time = 0;

  for (int epoch = 0; (line.quantity == OF_INITIAL || line.quantity >= OF_SOURCE) && epoch < DATA_EPOCHS; epoch++)
    sums[1] = fmax(sums[1], PetscSqr(SWAMPED * data->forced_size[epoch]));
  for (int s = 0; s < data->network.count; s++)
    cell_time = fmax(cell_time, line.mesh->grids[s].h / data->scales.segments[s].slowest);
  const PetscInt times = (PetscInt)fmin(DataDuration(data) / cell_time, (double)MOST_TIMES / segments);

  for (line.segment = 0; line.segment < segments; line.segment++)
    for (int n = 0; n < lines; n++) {
      const Grid *grid = &line.mesh->grids[line.segment];

      line.fraction = (n + 1 - GOLDEN) / LINES;
      Accumulate(&line, 0, in_time ? cell_time : grid->h, in_time ? times : grid->scheme.N, sums);
      if (in_time) AccumulateAtInstants(&line, cell_time, sums);
    }
  return sums[1] > 0 ? sqrt(sums[0] / sums[1]) : 0;
}

/* Only the user's own source can send out waves that are shorter than its shape in x. */
PetscErrorCode WorstRoughness(const Data *data, const Scheme *scheme, double compression, double *worst)
{
  Mesh mesh;
  Line line = {.data = data, .mesh = &mesh, .room = PetscMax(data->network.ports, MAX_WAVES * MAX_WAVES)};

  PetscFunctionBeginUser;
  PetscCall(MeshCreate(&data->network, scheme, &mesh));
  PetscCall(PetscMalloc1((size_t)line.room * (size_t)(scheme->p + 1), &line.recent));
  *worst = 0;
  for (line.quantity = OF_INITIAL; line.quantity <= OF_INFLOW_IN_TIME; line.quantity++) {
    const DataOrigin origin = line.quantity == OF_INFLOW_IN_TIME ? data->boundary : data->source;

    if (line.quantity >= OF_SOURCE && origin == DATA_ZERO) continue;
    if (line.quantity == OF_SOURCE_IN_TIME && origin == DATA_IMPLIED) continue;
    *worst = fmax(*worst, Roughness(line) * (line.quantity == OF_INITIAL ? pow(compression, scheme->p) : 1));
  }
  PetscCall(PetscFree(line.recent));
  PetscCall(MeshDestroy(&mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The power of two by which N exceeds the intervals of the segment that has most, or just falls short of that. */
static PetscInt Spread(const Data *data)
{
  return (PetscInt)1 << ilogb(fmax(1 / data->scales.largest_share, 1));
}

/* Free waves shorten where they slow down, given the time to get there. No grid resolves a jump, and on a fine one its
 * ripples force very small steps. */
PetscErrorCode ResolvingN(const Data *data, int p, PetscInt *N)
{
  const double travel = fmin(DataDuration(data) / data->scales.crossing, 1);
  const double compression = DataForced(data) ? 1 : pow(data->scales.compression, travel);
  double roughness = INFINITY, before = INFINITY;

  PetscFunctionBeginUser;
  for (*N = SMALLEST_N * Spread(data); *N <= LARGEST_N * Spread(data); *N *= 2) {
    before = roughness;
    PetscCall(WorstRoughness(data, &(Scheme){.p = p, .N = *N}, compression, &roughness));
    if (roughness <= RESOLVED) PetscFunctionReturn(PETSC_SUCCESS);
  }
  const bool smooth = roughness < before / 3; /* for a jump it falls by sqrt(2), and for a kink by sqrt(8) */

  *N = (smooth ? LARGEST_N : ROUGH_DATA_N) * Spread(data);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode WarnOfCoarseGrid(const Data *data, const Scheme *scheme, Notes *notes)
{
  double roughness = 0;

  PetscFunctionBeginUser;
  if (scheme->N <= 4 * LARGEST_N * Spread(data)) PetscCall(WorstRoughness(data, scheme, 1, &roughness));
  if (roughness > COARSE)
    PetscCall(NotesAdd(notes,
                       "N = %" PetscInt_FMT " does not resolve the data and the coefficients, so expect large "
                       "errors. Raise -N%s.",
                       scheme->N,
                       scheme->dissipation < 1 ? "; where there is a jump, -dissipation 1 damps the ripples" : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The fourth difference of a sawtooth is 16 times its size. Those that span two ranks are left out. */
PetscErrorCode MeasureGridOscillation(const Operator *op, const double w[], int parts, double *grid_oscillation)
{
  double sums[2] = {0, 0};

  PetscFunctionBeginUser;
  for (const Patch *patch = op->patches; patch < op->patches + op->patch_count; patch++) {
    const ptrdiff_t next = (ptrdiff_t)patch->m * parts;
    const double *end = w + PatchRow(patch, patch->last) * parts;

    for (const double *v = w + (ptrdiff_t)patch->offset * parts; v < end; v++) {
      sums[1] += *v * *v;
      if (end - v > 4 * next)
        sums[0] += PetscSqr((v[0] - 4 * v[next] + 6 * v[2 * next] - 4 * v[3 * next] + v[4 * next]) / 16);
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, op->comm));
  *grid_oscillation = sums[1] > 0 ? sqrt(sums[0] / sums[1]) : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
