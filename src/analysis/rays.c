#include "analysis/rays.h"

#include "analysis/element.h"
#include "analysis/matrices.h"
#include "evans/small.h"
#include "linalg/dense.h"

/* Relative: paths that differ by less are one, and interfere. Their round-off grows with each crossing. */
static const double SAME_TIME = 1e-12, SAME_PLACE = 1e-10;

static int CompareColumns(const void *first, const void *second)
{
  const Entry *a = first, *b = second;

  return a->column != b->column ? a->column - b->column : a->row - b->row;
}

/* A packet keeps its duration, so its width goes as the speed: a = K W, with K = C |speed|^(1/2) and the energy density
 * |C W|^2. This is K or its inverse. */
static PetscErrorCode FormWeight(const Network *network, const Segment *segment, double x, bool inverse, Complex M[])
{
  const int m = segment->m;
  Complex K[MAX_ENTRIES];
  double speed[MAX_WAVES];

  PetscFunctionBeginUser;
  PetscCall(SegmentEnergyRoot(network, segment, x, K));
  SeriesEval(&segment->speed, x, speed);
  for (int e = 0; e < m * m; e++) K[e] *= segment->direction[e % m] ? sqrt(fabs(speed[e % m])) : 1;
  if (inverse) {
    SmallIdentity(m, M);
    (void)SmallSolve(m, m, K, M);
  } else PetscCall(PetscArraycpy(M, K, m * m));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Applies that matrix, or its adjoint. */
static PetscErrorCode Weigh(const Rays *rays, bool inverse, bool adjoint, Packet *packet)
{
  const Segment *segment = &rays->network->segments[packet->segment];
  const Complex *uniform = rays->weights[packet->segment];
  const int m = segment->m;
  Complex own[MAX_ENTRIES];

  PetscFunctionBeginUser;
  if (!uniform) PetscCall(FormWeight(rays->network, segment, packet->x, inverse, own));
  MatrixApply(m, uniform ? uniform + inverse * m * m : own, adjoint, packet->a);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepWeights(Rays *rays, int s)
{
  const Segment *segment = &rays->network->segments[s];
  const int entries = segment->m * segment->m;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(2 * entries, &rays->weights[s]));
  for (int inverse = 0; inverse < 2; inverse++)
    PetscCall(FormWeight(rays->network, segment, segment->length / 2, inverse, rays->weights[s] + inverse * entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LinkWaves(Rays *rays)
{
  const Network *network = rays->network;
  const Sparse *J = &network->junction;

  PetscFunctionBeginUser;
  for (int row = 0; row < J->rows; row++)
    for (int k = J->start[row]; k < J->start[row + 1]; k++) {
      if (rays->segment_of[row] < 0 || rays->segment_of[J->column[k]] < 0) continue;
      PetscCall(EntriesAdd(&rays->links[0], row, J->column[k], J->value[k]));
      PetscCall(EntriesAdd(&rays->links[1], J->column[k], row, conj(J->value[k])));
    }
  for (int way = 0; way < 2; way++) {
    const Entries *links = &rays->links[way];

    if (links->count > 0) qsort(links->entry, links->count, sizeof(Entry), CompareColumns);
    for (int k = 0; k < links->count; k++) rays->start[way][links->entry[k].column + 1]++;
    for (int port = 0; port < network->ports; port++) rays->start[way][port + 1] += rays->start[way][port];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RaysCreate(const Network *network, Rays *rays)
{
  const int ports = network->ports;

  PetscFunctionBeginUser;
  *rays = (Rays){.network = network};
  PetscCall(PetscCalloc7(network->count, &rays->transports, ports + 1, &rays->start[0], ports + 1, &rays->start[1],
                         ports, &rays->reached, ports, &rays->entering, ports, &rays->segment_of, ports,
                         &rays->amplitude));
  PetscCall(PetscCalloc1(network->count, &rays->weights));
  for (int port = 0; port < ports; port++) rays->segment_of[port] = -1;
  for (int s = 0; s < network->count; s++) {
    PetscCall(TransportCreate(network, s, &rays->transports[s]));
    if (network->segments[s].interval >= 0 && SegmentIsUniform(&network->segments[s])) PetscCall(KeepWeights(rays, s));
    for (int i = 0; i < network->segments[s].m; i++) rays->segment_of[network->segments[s].port + i] = s;
  }
  PetscCall(LinkWaves(rays));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RaysDestroy(Rays *rays)
{
  PetscFunctionBeginUser;
  for (int s = 0; rays->transports && s < rays->network->count; s++) PetscCall(TransportDestroy(&rays->transports[s]));
  for (int s = 0; rays->weights && s < rays->network->count; s++) PetscCall(PetscFree(rays->weights[s]));
  PetscCall(PetscFree(rays->weights));
  PetscCall(PetscFree7(rays->transports, rays->start[0], rays->start[1], rays->reached, rays->entering,
                       rays->segment_of, rays->amplitude));
  for (int way = 0; way < 2; way++) PetscCall(PetscFree(rays->links[way].entry));
  PetscCall(PetscFree(rays->heap));
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool RaysAreExact(const Rays *rays)
{
  const Network *network = rays->network;

  for (int s = 0; s < network->count; s++) {
    const Segment *segment = &network->segments[s];
    const int m = segment->m, *family = rays->transports[s].family_of;

    if (segment->sources || segment->integrals) return false;
    for (int e = 0; e < m * m; e++)
      if (family[e / m] != family[e % m] && ComplexSeriesBound(&segment->coupling, e) > 0) return false;
  }
  return network->states == 0;
}

static PetscErrorCode Append(Packets *packets, int segment, double x, Packet **packet)
{
  PetscFunctionBeginUser;
  if (packets->count == packets->room) {
    packets->room = 2 * packets->room + MAX_WAVES;
    PetscCall(PetscRealloc(sizeof(Packet) * packets->room, &packets->at));
  }
  *packet = &packets->at[packets->count++];
  **packet = (Packet){.segment = segment, .x = x};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int ComparePlaces(const void *first, const void *second)
{
  const Packet *a = first, *b = second;

  return a->segment != b->segment ? a->segment - b->segment : (a->x > b->x) - (a->x < b->x);
}

/* Adds up the packets that are in one place. */
static void Merge(const Network *network, Packets *packets)
{
  int kept = 0;

  if (packets->count > 0) qsort(packets->at, packets->count, sizeof(Packet), ComparePlaces);
  for (const Packet *packet = packets->at; packet < packets->at + packets->count; packet++) {
    const Segment *segment = &network->segments[packet->segment];
    Packet *last = kept ? &packets->at[kept - 1] : NULL;

    if (last && last->segment == packet->segment && packet->x - last->x <= SAME_PLACE * segment->length)
      for (int i = 0; i < segment->m; i++) last->a[i] += packet->a[i];
    else packets->at[kept++] = *packet;
  }
  packets->count = kept;
}

/* In that unit, since a gain may be near the largest number. */
static double SquaredLength(const Network *network, const Packet *packet, double unit)
{
  double sum = 0;

  for (int i = 0; i < network->segments[packet->segment].m; i++) sum += Squared(packet->a[i] / unit);
  return sum;
}

double PacketsLength(const Network *network, const Packets *packets)
{
  double unit = DBL_MIN, sum = 0;

  for (const Packet *packet = packets->at; packet < packets->at + packets->count; packet++)
    for (int i = 0; i < network->segments[packet->segment].m; i++) unit = PetscMax(unit, Size(packet->a[i]));
  for (int k = 0; k < packets->count; k++) sum += SquaredLength(network, &packets->at[k], unit);
  return unit * sqrt(sum);
}

PetscErrorCode PacketsAdd(const Network *network, double factor, const Packets *from, Packets *to)
{
  const double faint = 3e-4; /* a share of the length that is not worth following, even if many packets have it */
  Packet *packet;
  int kept = 0;

  PetscFunctionBeginUser;
  for (const Packet *given = from->at; given < from->at + from->count; given++) {
    PetscCall(Append(to, given->segment, given->x, &packet));
    for (int i = 0; i < network->segments[given->segment].m; i++) packet->a[i] = factor * given->a[i];
  }
  Merge(network, to);
  const double least = faint * PacketsLength(network, to);

  for (int k = 0; k < to->count; k++)
    if (!(SquaredLength(network, &to->at[k], least) < 1)) to->at[kept++] = to->at[k];
  to->count = kept;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Push(Rays *rays, Arrival arrival)
{
  int k = rays->arrivals++;

  PetscFunctionBeginUser;
  if (k == rays->room) {
    rays->room = 2 * rays->room + MAX_WAVES;
    PetscCall(PetscRealloc(sizeof(Arrival) * rays->room, &rays->heap));
  }
  for (; k > 0 && arrival.time < rays->heap[(k - 1) / 2].time; k = (k - 1) / 2) rays->heap[k] = rays->heap[(k - 1) / 2];
  rays->heap[k] = arrival;
  rays->work++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Arrival PopEarliest(Rays *rays)
{
  Arrival *heap = rays->heap;
  const Arrival earliest = heap[0], last = heap[--rays->arrivals];
  int k = 0;

  for (int child = 1; child < rays->arrivals; k = child, child = 2 * k + 1) {
    child += child + 1 < rays->arrivals && heap[child + 1].time < heap[child].time;
    if (last.time <= heap[child].time) break;
    heap[k] = heap[child];
  }
  heap[k] = last;
  return earliest;
}

typedef struct {
  Rays *rays;
  double t;
  bool adjoint; /* then the waves go backward */
  Packets *ends;
} Journey;

/* A family's waves w set out now, from a place. They arrive at the junction, or else end in a packet. */
static PetscErrorCode Travel(const Journey *journey, const Family *family, double now, double place, Complex w[])
{
  const Segment *segment = &journey->rays->network->segments[family->segment];
  const bool rightward = (family->direction > 0) != journey->adjoint;
  const double whole = FamilyCrossingTime(family), way = rightward ? whole - place : place, left = journey->t - now;
  const double end = way <= left ? (rightward ? whole : 0) : place + (rightward ? left : -left);
  Packet *packet;

  PetscFunctionBeginUser;
  FamilyCarry(family, fmin(place, end), fmax(place, end), journey->adjoint, w);
  if (way <= left) {
    for (int k = 0; k < family->count; k++)
      if (w[k] != 0) PetscCall(Push(journey->rays, (Arrival){now + way, segment->port + family->wave[k], w[k]}));
  } else if (segment->interval >= 0) {
    PetscCall(Append(journey->ends, family->segment, FamilyPlaceAt(family, end), &packet));
    for (int k = 0; k < family->count; k++) packet->a[family->wave[k]] = w[k];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetOut(const Journey *journey, Packet packet)
{
  const Network *network = journey->rays->network;
  const Transport *transport = &journey->rays->transports[packet.segment];
  Complex w[MAX_WAVES];
  Packet *resting;

  PetscFunctionBeginUser;
  PetscCall(Weigh(journey->rays, !journey->adjoint, journey->adjoint, &packet));
  for (const Family *family = transport->families; family < transport->families + transport->count; family++) {
    for (int k = 0; k < family->count; k++) w[k] = packet.a[family->wave[k]];
    if (family->direction) PetscCall(Travel(journey, family, 0, FamilyTimeAt(family, packet.x), w));
    else {
      FamilyRest(network, family, packet.x, journey->t, journey->adjoint, w);
      PetscCall(Append(journey->ends, packet.segment, packet.x, &resting));
      for (int k = 0; k < family->count; k++) resting->a[family->wave[k]] = w[k];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Passes the earliest arrivals through the junction. */
static PetscErrorCode Scatter(const Journey *journey)
{
  Rays *rays = journey->rays;
  const Entry *links = rays->links[journey->adjoint].entry;
  const int *start = rays->start[journey->adjoint];
  const double now = rays->heap[0].time;
  Complex w[MAX_WAVES];
  int count = 0;

  PetscFunctionBeginUser;
  while (rays->arrivals > 0 && rays->heap[0].time <= now + SAME_TIME * journey->t) {
    const Arrival arrival = PopEarliest(rays);

    for (int k = start[arrival.port]; k < start[arrival.port + 1]; k++) {
      if (!rays->reached[links[k].row]) rays->entering[count++] = links[k].row;
      rays->reached[links[k].row] = true;
      rays->amplitude[links[k].row] += links[k].value * arrival.amplitude;
    }
  }
  for (const int *port = rays->entering; port < rays->entering + count; port++) {
    if (!rays->reached[*port]) continue;
    const Transport *transport = &rays->transports[rays->segment_of[*port]];
    const int first = rays->network->segments[rays->segment_of[*port]].port;
    const Family *family = &transport->families[transport->family_of[*port - first]];

    for (int k = 0; k < family->count; k++) {
      w[k] = rays->amplitude[first + family->wave[k]];
      rays->amplitude[first + family->wave[k]] = 0;
      rays->reached[first + family->wave[k]] = false;
    }
    PetscCall(
        Travel(journey, family, now, (family->direction > 0) != journey->adjoint ? 0 : FamilyCrossingTime(family), w));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RaysFollow(Rays *rays, double t, bool adjoint, double limit, const Packets *from, Packets *to)
{
  const double packet_work = 4; /* beside that of an arrival */
  const Journey journey = {rays, t, adjoint, to};

  PetscFunctionBeginUser;
  to->count = rays->arrivals = 0;
  for (int k = 0; k < from->count; k++) PetscCall(SetOut(&journey, from->at[k]));
  while (rays->arrivals > 0 && rays->work + packet_work * to->count <= limit) PetscCall(Scatter(&journey));
  rays->work += packet_work * to->count;
  if (rays->work > limit) PetscFunctionReturn(PETSC_SUCCESS);
  Merge(rays->network, to);
  for (int k = 0; k < to->count; k++) PetscCall(Weigh(rays, adjoint, adjoint, &to->at[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
