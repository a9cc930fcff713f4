/* The evolution of ever shorter waves. A narrow packet travels along its characteristic and splits at the junction,
 * where states and integrals are too slow to notice it. This is exp(t A) but for a compact part, so its norm is a lower
 * bound on the gain that no grid reaches. Nothing here is collective. */
#pragma once

#include "analysis/transport.h"
#include "evans/entries.h"

/* The squared length of a is the packet's energy. */
typedef struct {
  int segment;
  double x;
  Complex a[MAX_WAVES];
} Packet;

/* All zeros is an empty list. */
typedef struct {
  int count, room;
  Packet *at;
} Packets;

typedef struct {
  double time;
  int port;
  Complex amplitude;
} Arrival;

/* All zeros is an empty one. */
typedef struct {
  const Network *network;
  Transport *transports;
  Complex **weights; /* of a uniform segment: from its waves to a packet, and back. Else NULL */
  Entries links[2];  /* the junction between waves, and its adjoint, by ascending column */
  int *start[2];     /* of each column in these */
  bool *reached;     /* for each port: it has an entry in the entering list */
  int *entering, *segment_of;
  Complex *amplitude; /* of each port, as it enters */
  int arrivals, room;
  Arrival *heap;
  double work; /* arrivals and packets so far */
} Rays;

PetscErrorCode RaysCreate(const Network *network, Rays *rays);
PetscErrorCode RaysDestroy(Rays *rays);

/* Replaces the packets by what they become in the time t, or applies the adjoint of that. It gives up, and leaves the
 * result void, once rays->work passes the limit. Packets in delays are dropped. */
PetscErrorCode RaysFollow(Rays *rays, double t, bool adjoint, double limit, const Packets *from, Packets *to);
/* to += factor from. */
PetscErrorCode PacketsAdd(const Network *network, double factor, const Packets *from, Packets *to);
double PacketsLength(const Network *network, const Packets *packets);

/* Whether all waves, however long, evolve so: nothing couples two families but the junction, which has no states. */
bool RaysAreExact(const Rays *rays);
