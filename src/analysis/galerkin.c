#include "analysis/galerkin.h"

/* Whether element e is the one before over again. */
static bool Repeats(const Network *network, const Partition *partition, int e)
{
  if (e == 0 || partition->at[e - 1].segment != partition->at[e].segment) return false;
  const Stretch before = partition->at[e - 1], own = partition->at[e];
  const Segment *segment = &network->segments[own.segment];
  const double round_off = 16 * DBL_EPSILON * own.b;

  return fabs((own.b - own.a) - (before.b - before.a)) <= round_off && SegmentIsUniform(segment);
}

double GalerkinBytes(const Network *network, const Partition *partition, ElementKind kind)
{
  double bytes = 0;

  for (int e = 0; e < partition->count; e++) {
    const double n = kind.terms * network->segments[partition->at[e].segment].m;

    bytes += sizeof(Cell) + sizeof(Element) + (Repeats(network, partition, e) ? 0 : 3 * n * n * sizeof(Complex));
  }
  return bytes;
}

/* Cells that share an element take the mean of their widths, so that round-off does not add up along them. */
static PetscErrorCode CreateElements(const Partition *partition, Galerkin *galerkin)
{
  const Network *network = galerkin->network;

  PetscFunctionBeginUser;
  for (int e = 0, end = 1; e < partition->count; e = end++) {
    const Stretch stretch = partition->at[e];
    const Segment *segment = &network->segments[stretch.segment];
    Element *element = &galerkin->elements[e];

    while (end < partition->count && Repeats(network, partition, end)) end++;
    if (end == e + 1) PetscCall(ElementCreate(network, segment, stretch.a, stretch.b, galerkin->kind, element));
    else
      PetscCall(ElementCreate(network, segment, 0, (partition->at[end - 1].b - stretch.a) / (end - e), galerkin->kind,
                              element));
    for (int k = e; k < end; k++) {
      galerkin->cells[k] = (Cell){partition->at[k], element, .first = galerkin->size};
      galerkin->size += element->size;
    }
    if (segment->interval >= 0) galerkin->field_size = galerkin->size;
    galerkin->real &= element->real;
  }
  galerkin->size += network->states;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Numbers the nodes at one end of a cell. */
static void NumberFace(const Segment *segment, Galerkin *galerkin, int face[])
{
  for (int i = 0; i < segment->m; i++) face[i] = segment->direction[i] ? galerkin->nodes++ : -1;
}

/* From left to right, so that the matrix of the nodes is a band but for the junction. */
static void NumberWaves(Galerkin *galerkin)
{
  int left[MAX_WAVES] = {0}, right[MAX_WAVES] = {0};

  for (int e = 0; e < galerkin->count; e++) {
    Cell *cell = &galerkin->cells[e];
    const Segment *segment = &galerkin->network->segments[cell->stretch.segment];
    const bool starts = e == 0 || cell[-1].stretch.segment != cell->stretch.segment;

    if (starts) NumberFace(segment, galerkin, left);
    else memcpy(left, right, sizeof left);
    NumberFace(segment, galerkin, right);
    for (int i = 0; i < segment->m; i++) {
      const bool rightward = segment->direction[i] > 0;

      cell->from[i] = rightward ? left[i] : right[i];
      cell->to[i] = rightward ? right[i] : left[i];
      if (starts) (rightward ? galerkin->entering : galerkin->leaving)[segment->port + i] = left[i];
      (rightward ? galerkin->leaving : galerkin->entering)[segment->port + i] = right[i];
    }
  }
}

static void NumberLumped(Galerkin *galerkin)
{
  const Network *network = galerkin->network;

  for (const Segment *segment = network->segments; segment < network->segments + network->count; segment++) {
    for (int k = 0; k < segment->sources; k++) galerkin->entering[SourcePort(segment, k)] = galerkin->nodes++;
    for (int k = 0; k < segment->integrals; k++) galerkin->leaving[IntegralPort(segment, k)] = galerkin->nodes++;
  }
  for (int k = 0; k < network->states; k++)
    galerkin->entering[StatePort(network, k)] = galerkin->leaving[StatePort(network, k)] = galerkin->nodes++;
  for (Cell *cell = galerkin->cells; cell < galerkin->cells + galerkin->count; cell++) {
    const Segment *segment = &network->segments[cell->stretch.segment];

    for (int k = 0; k < segment->sources; k++) cell->from[segment->m + k] = galerkin->entering[SourcePort(segment, k)];
    for (int k = 0; k < segment->integrals; k++) cell->to[segment->m + k] = galerkin->leaving[IntegralPort(segment, k)];
  }
}

PetscErrorCode GalerkinCreate(const Network *network, const Partition *partition, ElementKind kind, Galerkin *galerkin)
{
  const Sparse *J = &network->junction;

  PetscFunctionBeginUser;
  *galerkin = (Galerkin){network, kind, partition->count, .real = network->real};
  PetscCall(PetscCalloc4(partition->count, &galerkin->cells, partition->count, &galerkin->elements, network->ports,
                         &galerkin->entering, network->ports, &galerkin->leaving));
  for (int port = 0; port < network->ports; port++) galerkin->entering[port] = galerkin->leaving[port] = -1;
  PetscCall(CreateElements(partition, galerkin));
  NumberWaves(galerkin);
  NumberLumped(galerkin);
  for (int port = 0; port < J->rows; port++)
    for (int k = J->start[port]; k < J->start[port + 1]; k++)
      PetscCall(
          EntriesAdd(&galerkin->junction, galerkin->entering[port], galerkin->leaving[J->column[k]], J->value[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GalerkinDestroy(Galerkin *galerkin)
{
  PetscFunctionBeginUser;
  for (int e = 0; e < galerkin->count; e++) PetscCall(ElementDestroy(&galerkin->elements[e]));
  PetscCall(PetscFree4(galerkin->cells, galerkin->elements, galerkin->entering, galerkin->leaving));
  PetscCall(PetscFree(galerkin->junction.entry));
  *galerkin = (Galerkin){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* y = the leading rows x columns of a matrix of order n, or of its adjoint, times x. */
ALSO_FOR("fma")
static void Transform(int rows, int columns, int n, const Complex matrix[], bool adjoint, const Lanes x[], Lanes y[])
{
  memset(y, 0, sizeof(Lanes) * (size_t)rows);
  for (int i = 0; i < rows; i++)
    LanesAddDot(columns, matrix + (adjoint ? i : i * n), adjoint ? n : 1, adjoint, x, &y[i]);
}

void CellWaves(const Cell *cell, const Lanes x[], Lanes waves[])
{
  const int n = cell->element->size;

  Transform(n, n, n, cell->element->to_waves, false, x + cell->first, waves);
}

void GalerkinChangeCoordinates(const Galerkin *galerkin, bool to_waves, bool adjoint, Lanes x[])
{
  Lanes y[MAX_ELEMENT_SIZE];

  for (const Cell *cell = galerkin->cells; cell < galerkin->cells + galerkin->count; cell++) {
    const int n = cell->element->size;

    Transform(n, n, n, to_waves ? cell->element->to_waves : cell->element->from_waves, adjoint, x + cell->first, y);
    memcpy(x + cell->first, y, sizeof(Lanes) * (size_t)n);
  }
}

void GalerkinProlong(const Galerkin *coarse, const Lanes x[], const Galerkin *fine, Lanes y[])
{
  Lanes waves[MAX_ELEMENT_SIZE];

  for (int e = 0; e < fine->count; e++) {
    const Element *element = fine->cells[e].element;

    CellWaves(&coarse->cells[e], x, waves);
    Transform(element->size, coarse->cells[e].element->size, element->size, element->from_waves, false, waves,
              y + fine->cells[e].first);
  }
  for (int k = 0; k < fine->network->states; k++) y[FirstState(fine) + k] = x[FirstState(coarse) + k];
}

void GalerkinOutputs(const Galerkin *galerkin, const Lanes x[], Lanes nodes[])
{
  memset(nodes, 0, sizeof(Lanes) * (size_t)galerkin->nodes);
  for (const Cell *cell = galerkin->cells; cell < galerkin->cells + galerkin->count; cell++)
    for (int j = 0, n = cell->element->size; j < cell->element->outputs; j++)
      if (cell->to[j] >= 0) LanesAddDot(n, cell->element->out + j * n, 1, false, x + cell->first, &nodes[cell->to[j]]);
  for (int k = 0; k < galerkin->network->states; k++) nodes[FirstStateNode(galerkin) + k] = x[FirstState(galerkin) + k];
}

void GalerkinRate(const Galerkin *galerkin, const Lanes x[], Lanes nodes[], Lanes rate[])
{
  GalerkinOutputs(galerkin, x, nodes);
  memset(rate, 0, sizeof(Lanes) * (size_t)galerkin->size);
  for (int k = 0; k < galerkin->junction.count; k++) {
    const Entry *entry = &galerkin->junction.entry[k];
    const int state = entry->row - FirstStateNode(galerkin);

    LanesAddDot(1, &entry->value, 1, false, &nodes[entry->column],
                state >= 0 ? &rate[FirstState(galerkin) + state] : &nodes[entry->row]);
  }
  for (const Cell *cell = galerkin->cells; cell < galerkin->cells + galerkin->count; cell++) {
    const Element *element = cell->element;
    const int n = element->size;

    Transform(n, n, n, element->A, false, x + cell->first, rate + cell->first);
    for (int k = 0; k < element->inputs; k++)
      for (int i = 0; cell->from[k] >= 0 && i < n; i++)
        LanesAddDot(1, &element->in[i * element->inputs + k], 1, false, &nodes[cell->from[k]], &rate[cell->first + i]);
  }
}
