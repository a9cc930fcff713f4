#include "analysis/adjoint_mesh.h"

#include "base/grow.h"
#include "linalg/dense.h"

/* Radians across an element. The first neglected term of a wave is then J_16(3) = 3e-11. */
static const double PHASE = 6;
/* An edge counts as an element's end if it is within this part both of the element and of the panel beyond it. */
static const double NEAR_END = 0.1;
/* As a part of its stretch. Panels get narrower only at a singular point, to which no integral owes more than this. */
static const double NARROWEST = 1e-10;
/* Of the dense blocks of the elements: with their factors, about half a gigabyte. */
static const double MOST_ENTRIES = 1e7;

static PetscErrorCode Append(NodalMesh *mesh, int stretch, double from, double to)
{
  PetscFunctionBeginUser;
  PetscCall(Grow(&mesh->items, mesh->count, sizeof(NodalElement)));
  mesh->items[mesh->count++] = (NodalElement){stretch, from, to, 0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Number(const AdjointProblem *base, NodalMesh *mesh)
{
  int next = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(base->count + 1, &mesh->start));
  for (int e = 0; e < mesh->count; e++) {
    NodalElement *element = &mesh->items[e];
    const int m = base->stretches[element->stretch].segment->m;

    if (element->from == 0) {
      mesh->start[element->stretch] = e;
      next += m;
    }
    element->first = next;
    next += m * LOBATTO_NODES;
  }
  mesh->start[base->count] = mesh->count;
  mesh->scalars = next;
  mesh->unknowns = next + base->pencil.system.scalar_count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Moves *best to the edge of a panel that is nearest the middle of [from, to]. The series' x = 0 lies at the fraction
 * origin of a stretch of that length. */
static void SeekEdge(const Series *series, double origin, double length, double from, double to, double *best)
{
  const double middle = (from + to) / 2;
  int low = 0, high = series->panels;

  while (high - low > 1) {
    const int i = (low + high) / 2;

    if (origin + series->edges[i] / length > middle) high = i;
    else low = i;
  }
  for (int i = PetscMax(low, 1); i <= high && i < series->panels; i++) {
    const double edge = origin + series->edges[i] / length;
    const double beyond = fabs(series->edges[edge > middle ? i + 1 : i - 1] - series->edges[i]) / length;
    const double margin = NEAR_END * fmax(NARROWEST, fmin(to - from, beyond));

    if (fabs(edge - middle) < fmin(fabs(*best - middle), (to - from) / 2 - margin)) *best = edge;
  }
}

/* Where to cut an element so that it follows the panels; infinity if it does. */
static double FindEdge(const AdjointProblem *base, int count, const Pencil *const nearby[], int k, double from,
                       double to)
{
  const SmoothStretch *stretch = &base->stretches[k];
  const Segment *segment = stretch->segment;
  const Series *own[] = {&segment->speed, &segment->coupling.re, &segment->basis.re, &segment->inverse.re,
                         &segment->energy.re};
  const double length = stretch->to - stretch->from;
  double best = INFINITY, x;

  if (to - from < NARROWEST) return best;
  for (size_t i = 0; i < sizeof own / sizeof own[0]; i++)
    SeekEdge(own[i], (segment->from - stretch->from) / length, length, from, to, &best);
  for (int n = -1; n < count; n++) {
    const Pencil *pencil = n < 0 ? &base->pencil : nearby[n];
    const Piece *piece = PencilLocate(base, pencil, k, (from + to) / 2, &x);
    const double span = pencil->ends[2 * k + 1] - pencil->ends[2 * k];

    for (int which = 0; which < MATRIX_CONTINUOUS; which++)
      SeekEdge(&piece->matrices[which].re, (piece->from - pencil->ends[2 * k]) / span, span, from, to, &best);
  }
  return best;
}

PetscErrorCode NodalMeshCreate(const AdjointProblem *base, int count, const Pencil *const nearby[], NodalMesh *mesh)
{
  enum { MAX_DEPTH = 256 }; /* a cut near the middle halves an element, and one near an end frees it of edges */

  PetscFunctionBeginUser;
  *mesh = (NodalMesh){0};
  for (int k = 0; k < base->count; k++) {
    double from = 0, rights[MAX_DEPTH] = {1};

    for (int depth = 0; depth >= 0;) {
      const double edge = FindEdge(base, count, nearby, k, from, rights[depth]);

      if (isfinite(edge) && depth + 1 < MAX_DEPTH) rights[++depth] = edge;
      else {
        PetscCall(Append(mesh, k, from, rights[depth]));
        from = rights[depth--];
      }
    }
  }
  PetscCall(Number(base, mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode NodalMeshDivide(const AdjointProblem *base, const NodalMesh *mesh, const double parts[],
                               NodalMesh *finer)
{
  double entries = 0;

  PetscFunctionBeginUser;
  *finer = (NodalMesh){0};
  for (int e = 0; e < mesh->count; e++)
    entries += parts[e] * pow(LOBATTO_NODES * base->stretches[mesh->items[e].stretch].segment->m, 2);
  if (!(entries <= MOST_ENTRIES)) PetscFunctionReturn(PETSC_SUCCESS);
  for (int e = 0; e < mesh->count; e++) {
    const NodalElement *element = &mesh->items[e];
    const int n = (int)parts[e];
    const double width = (element->to - element->from) / n;

    for (int i = 0; i < n; i++)
      PetscCall(Append(finer, element->stretch, element->from + i * width,
                       i + 1 < n ? element->from + (i + 1) * width : element->to));
  }
  PetscCall(Number(base, finer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Bounds the wavenumbers of the waves at the segment's own x. */
static double Wavenumber(const Segment *segment, double x, Complex s)
{
  const int m = segment->m;
  Complex B[MAX_ENTRIES];
  double speed[MAX_WAVES], largest = 0;

  SeriesEval(&segment->speed, x, speed);
  ComplexSeriesEval(&segment->coupling, x, B);
  for (int i = 0; i < m; i++) {
    if (segment->direction[i] == 0) continue;
    double sum = cabs(s - B[i * m + i]) / fabs(speed[i]);

    for (int j = 0; j < m; j++)
      if (j != i && segment->direction[j] != 0) sum += sqrt(cabs(B[i * m + j] * B[j * m + i] / (speed[i] * speed[j])));
    largest = fmax(largest, sum);
  }
  return largest;
}

PetscErrorCode NodalMeshForWaves(const AdjointProblem *base, const NodalMesh *mesh, Complex s, NodalMesh *finer)
{
  enum { STRIDE = 3 }; /* among the nodes, both ends included */
  double *parts;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(mesh->count, &parts));
  for (int e = 0; e < mesh->count; e++) {
    const NodalElement *element = &mesh->items[e];
    const SmoothStretch *stretch = &base->stretches[element->stretch];
    const Segment *segment = stretch->segment;
    double largest = 0;

    for (int i = 0; i < LOBATTO_NODES; i += STRIDE) {
      const double x = StretchPlace(stretch, ElementFraction(element, i)) - segment->from;

      largest = fmax(largest, Wavenumber(segment, PetscClipInterval(x, 0, segment->length), s));
    }
    parts[e] = 1 + floor(largest * (element->to - element->from) * (stretch->to - stretch->from) / PHASE);
  }
  PetscCall(NodalMeshDivide(base, mesh, parts, finer));
  PetscCall(PetscFree(parts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode NodalMeshDestroy(NodalMesh *mesh)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(mesh->items));
  PetscCall(PetscFree(mesh->start));
  *mesh = (NodalMesh){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

const NodalElement *NodalMeshLocate(const NodalMesh *mesh, int k, double fraction, double factors[LOBATTO_NODES])
{
  int low = mesh->start[k], high = mesh->start[k + 1];

  while (high - low > 1) {
    const int middle = (low + high) / 2;

    if (mesh->items[middle].from > fraction) high = middle;
    else low = middle;
  }
  const NodalElement *element = &mesh->items[low];

  LobattoInterpolate((fraction - element->from) / (element->to - element->from), factors);
  return element;
}

int NodalMeshEnd(const AdjointProblem *base, const NodalMesh *mesh, int k, int end, int j)
{
  const Segment *segment = base->stretches[k].segment;
  const int m = segment->m, first = mesh->items[mesh->start[k]].first;

  if (segment->direction[j] == (end ? -1 : 1)) return first - m + j;
  return (end ? mesh->items[mesh->start[k + 1] - 1].first + (LOBATTO_NODES - 1) * m : first) + j;
}
