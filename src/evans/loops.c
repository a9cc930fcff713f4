#include "evans/loops.h"

#include "evans/graph.h"

/* Weights serve only to choose pivots and to judge errors, and are rounded to powers of 2 in any case. */
static const double BALANCE_TOLERANCE = 0.05;

/* An edge for each entry of the coupling, the sources and the weights, with its effect in one crossing. */
static PetscErrorCode AddInteriorEdges(const SegmentScales *scales, double time, Entries *graph)
{
  const Segment *segment = scales->segment;
  const int m = segment->m;
  double peak[MAX_ENTRIES];

  PetscFunctionBeginUser;
  CouplingPeaks(scales, peak);
  for (int i = 0; i < m; i++) {
    const double duration = segment->direction[i] ? scales->time[i] : time;

    for (int j = 0; j < m; j++)
      if (i != j && peak[i * m + j] > 0)
        PetscCall(EntriesAdd(graph, segment->port + i, segment->port + j, duration * peak[i * m + j]));
    for (int k = 0; k < segment->sources; k++) {
      const double size = ComplexSeriesBound(&segment->source, i * segment->sources + k);

      if (size > 0) PetscCall(EntriesAdd(graph, segment->port + i, SourcePort(segment, k), duration * size));
    }
    for (int k = 0; k < segment->integrals; k++) {
      const double size = ComplexSeriesBound(&segment->weights, k * m + i);

      if (size > 0) PetscCall(EntriesAdd(graph, IntegralPort(segment, k), segment->port + i, segment->length * size));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The junction's entries are those of the graph from interior on. Edges outside the loops are then removed. */
static PetscErrorCode NameLoops(const Network *network, int interior, Entries *graph, int loop[])
{
  enum { LEFTWARD = 1, RIGHTWARD = 2, RETURNS = LEFTWARD | RIGHTWARD };
  int *holds, kept = 0;

  PetscFunctionBeginUser;
  PetscCall(StrongComponents(network->ports, graph, loop));
  PetscCall(PetscCalloc1(network->ports, &holds));
  for (const Segment *segment = network->segments; segment < network->segments + network->count; segment++)
    for (int i = 0; i < segment->m; i++)
      if (segment->direction[i]) holds[loop[segment->port + i]] |= segment->direction[i] < 0 ? LEFTWARD : RIGHTWARD;
  for (int e = interior; e < graph->count; e++)
    if (loop[graph->entry[e].row] == loop[graph->entry[e].column]) holds[loop[graph->entry[e].row]] = RETURNS;
  for (int k = 0; k < network->states; k++) holds[loop[StatePort(network, k)]] = RETURNS;
  for (int port = 0; port < network->ports; port++)
    if (holds[loop[port]] != RETURNS) loop[port] = -1;
  for (int e = 0; e < graph->count; e++)
    if (loop[graph->entry[e].row] >= 0 && loop[graph->entry[e].row] == loop[graph->entry[e].column])
      graph->entry[kept++] = graph->entry[e];
  graph->count = kept;
  PetscCall(PetscFree(holds));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whole segments are balanced first, since that is quick along a chain of them. */
static PetscErrorCode WeighPorts(const Network *network, const Entries *graph, double weight[])
{
  int *group;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(network->ports, &group));
  for (int port = 0; port < network->ports; port++) {
    group[port] = port;
    weight[port] = 1;
  }
  for (const Segment *segment = network->segments; segment < network->segments + network->count; segment++)
    for (int i = 0; i < segment->m; i++) group[segment->port + i] = segment->port;
  PetscCall(Balance(network->ports, graph, group, BALANCE_TOLERANCE, weight));
  PetscCall(Balance(network->ports, graph, NULL, BALANCE_TOLERANCE, weight));
  for (int port = 0; port < network->ports; port++) weight[port] = exp2(round(log2(weight[port])));
  PetscCall(PetscFree(group));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ListChannels(const SegmentScales *scales, const int loop[], const double weight[], Channels *channels)
{
  enum { LEFTWARD, RIGHTWARD, INSTANT, ZERO_SPEED, KINDS };
  const Segment *segment = scales->segment;
  int *const ends[KINDS] = {&channels->left, &channels->waves, &channels->count, &channels->all}, count = 0;
  double peak[MAX_ENTRIES];

  for (int kind = 0; kind < KINDS; kind++) {
    for (int i = 0; i < SegmentPorts(segment); i++) {
      const int mine = i >= segment->m ? INSTANT : segment->direction[i] ? segment->direction[i] > 0 : ZERO_SPEED;

      if (mine != kind || loop[segment->port + i] < 0) continue;
      channels->index[count] = i;
      channels->loop[count] = loop[segment->port + i];
      channels->weight[count++] = weight[segment->port + i];
    }
    *ends[kind] = count;
  }
  channels->scales = scales;
  channels->real = ComplexSeriesIsReal(&segment->coupling) && ComplexSeriesIsReal(&segment->source) &&
                   ComplexSeriesIsReal(&segment->weights);
  channels->dispersive = channels->all > channels->waves;
  CouplingPeaks(scales, peak);
  for (int i = 0; i < channels->waves; i++)
    for (int j = channels->waves - 1; j >= 0; j--) {
      const bool same = SegmentSameSpeed(segment, channels->index[i], channels->index[j]);

      if (same) channels->same_speed[i] = j;
      if (i != j && channels->loop[i] == channels->loop[j] &&
          peak[channels->index[i] * segment->m + channels->index[j]] > 0)
        *(same ? &channels->mixing : &channels->dispersive) = true;
    }
  channels->coupled = channels->mixing || channels->dispersive;
}

/* unknown is that of each port, or -1. */
static PetscErrorCode NumberUnknowns(const Network *network, const int loop[], Loops *loops, int unknown[])
{
  PetscFunctionBeginUser;
  PetscCall(PetscCalloc4(network->ports, &loops->segment, network->ports, &loops->time, network->ports, &loops->gain,
                         network->ports, &loops->order));
  for (int port = 0; port < network->ports; port++) unknown[port] = -1;
  for (int k = 0; k < loops->segments; k++) {
    Channels *channels = &loops->channels[k];

    channels->first = loops->count;
    for (int i = 0; i < channels->count; i++, loops->count++) {
      unknown[channels->scales->segment->port + channels->index[i]] = loops->count;
      loops->segment[loops->count] = k;
      if (i >= channels->waves) continue;
      loops->time[loops->count] = channels->scales->time[channels->index[i]];
      loops->gain[loops->count] = channels->scales->gain[channels->index[i]];
    }
  }
  for (int k = 0; k < network->states; k++)
    if (loop[StatePort(network, k)] >= 0) unknown[StatePort(network, k)] = loops->count + loops->states++;
  loops->count += loops->states;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An entry of the junction takes from all channels of its column's segment. */
static PetscErrorCode ChooseOrder(Loops *loops)
{
  Entries pattern = {0};

  PetscFunctionBeginUser;
  for (int e = 0; e < loops->junction.count + loops->count; e++) {
    const Entry entry = e < loops->count ? (Entry){e, e, 1} : loops->junction.entry[e - loops->count];
    const Channels *channels = IsState(loops, entry.column) ? NULL : &loops->channels[loops->segment[entry.column]];

    PetscCall(EntriesAdd(&pattern, entry.row, entry.column, 1));
    for (int j = 0; channels && channels->coupled && j < channels->count; j++)
      PetscCall(EntriesAdd(&pattern, entry.row, channels->first + j, 1));
  }
  PetscCall(MinimumDegreeOrder(loops->count, &pattern, loops->order));
  PetscCall(PetscFree(pattern.entry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The block falls apart into small ones, whose rows and columns are the same states once it has a diagonal. */
static PetscErrorCode FindPoles(Loops *loops)
{
  const int first = loops->count - loops->states;
  Entries block = {0};
  Complex *dense;
  size_t *start;
  Blocks blocks;

  PetscFunctionBeginUser;
  if (!loops->states) PetscFunctionReturn(PETSC_SUCCESS);
  for (int k = 0; k < loops->states; k++) PetscCall(EntriesAdd(&block, k, k, 0));
  for (const Entry *entry = loops->junction.entry; entry < loops->junction.entry + loops->junction.count; entry++)
    if (entry->row >= first && entry->column >= first)
      PetscCall(EntriesAdd(&block, entry->row - first, entry->column - first, entry->value));
  PetscCall(BlocksCreate(loops->states, &block, &blocks));
  PetscCall(BlocksFill(&blocks, &block, &start, &dense));
  PetscCall(PetscMalloc1(loops->states, &loops->poles));
  for (int b = 0; b < blocks.count; b++)
    PetscCall(SmallEigenvalues(BlockRows(&blocks, b), dense + start[b], loops->poles + blocks.row_start[b]));
  PetscCall(PetscFree(start));
  PetscCall(PetscFree(dense));
  PetscCall(BlocksDestroy(&blocks));
  PetscCall(PetscFree(block.entry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool Separated(const Loops *loops)
{
  const Channels *channels = loops->channels;

  if (loops->segments != 1 || loops->states || channels->count > channels->waves || !channels->coupled) return false;
  for (const Entry *entry = loops->junction.entry; entry < loops->junction.entry + loops->junction.count; entry++)
    if (ChannelDirection(channels, entry->row) == ChannelDirection(channels, entry->column)) return false;
  return true;
}

PetscErrorCode LoopsCreate(const Network *network, const SegmentScales scales[], double time, int loop[], Loops *loops)
{
  const Sparse *J = &network->junction;
  Entries graph = {0};
  double *weight;
  int *unknown;

  PetscFunctionBeginUser;
  *loops = (Loops){0};
  for (int k = 0; k < network->count; k++) PetscCall(AddInteriorEdges(&scales[k], time, &graph));
  const int interior = graph.count;

  for (int i = 0; i < J->rows; i++)
    for (int e = J->start[i]; e < J->start[i + 1]; e++)
      PetscCall(EntriesAdd(&graph, i, J->column[e], J->value[e] * (i >= StatePort(network, 0) ? time : 1)));
  PetscCall(NameLoops(network, interior, &graph, loop));
  PetscCall(PetscMalloc2(network->ports, &weight, network->ports, &unknown));
  PetscCall(WeighPorts(network, &graph, weight));
  PetscCall(PetscCalloc1(network->count + 1, &loops->channels));
  for (int k = 0; k < network->count; k++) {
    loops->channels[loops->segments] = (Channels){0};
    ListChannels(&scales[k], loop, weight, &loops->channels[loops->segments]);
    loops->channels[loops->segments].span =
        scales[k].slowest > 0 ? network->segments[k].length * time / scales[k].slowest : 0;
    loops->segments += loops->channels[loops->segments].count > 0;
  }
  PetscCall(NumberUnknowns(network, loop, loops, unknown));
  for (int i = 0; i < J->rows; i++)
    for (int e = J->start[i]; e < J->start[i + 1]; e++) {
      const int j = J->column[e];

      if (unknown[i] >= 0 && unknown[j] >= 0 && loop[i] == loop[j])
        PetscCall(EntriesAdd(&loops->junction, unknown[i], unknown[j], J->value[e] * (weight[i] / weight[j])));
    }
  loops->separated = Separated(loops);
  PetscCall(ChooseOrder(loops));
  PetscCall(FindPoles(loops));
  PetscCall(PetscFree2(weight, unknown));
  PetscCall(PetscFree(graph.entry));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LoopsDestroy(Loops *loops)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(loops->channels));
  PetscCall(PetscFree4(loops->segment, loops->time, loops->gain, loops->order));
  PetscCall(PetscFree(loops->junction.entry));
  PetscCall(PetscFree(loops->poles));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void ChannelsSample(const Channels *channels, double x, double slowness[], Complex P[])
{
  const Segment *segment = channels->scales->segment;
  const int m = segment->m, sources = segment->sources, all = channels->all;
  Complex coupling[MAX_ENTRIES], source[MAX_ENTRIES], weights[MAX_ENTRIES];
  double speed[MAX_WAVES];

  SeriesEval(&segment->speed, x, speed);
  ComplexSeriesEval(&segment->coupling, x, coupling);
  if (sources) ComplexSeriesEval(&segment->source, x, source);
  if (segment->integrals) ComplexSeriesEval(&segment->weights, x, weights);
  for (int i = 0; i < all; i++) {
    const int row = channels->index[i];
    const double factor = i < channels->waves ? 1 / speed[row] : 1;

    if (i < channels->count) slowness[i] = i < channels->waves ? factor : 0;
    for (int j = 0; j < all; j++) {
      const int column = channels->index[j];
      Complex value = 0;

      if (row < m && column < m) value = coupling[row * m + column];
      else if (row < m && column < m + sources) value = source[row * sources + column - m];
      else if (row >= m + sources && column < m) value = weights[(row - m - sources) * m + column];
      P[i * all + j] =
          channels->loop[i] == channels->loop[j] ? value * (factor * channels->weight[i] / channels->weight[j]) : 0;
    }
  }
}
