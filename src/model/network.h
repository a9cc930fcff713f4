/* The PDE in characteristic form, which is all that the numerics know of it: segments with smooth data, and one
 * junction that takes every wave that leaves a segment and sets every wave that enters one.
 *
 *   segment    W_t + diag(speed(x)) W_x = coupling(x) W + source(x) y + V^-1 F,   U = V W,   0 < x < length
 *   junction   (w_in, y, z_t) = J (w_out, integrals, z) + forcing g(t),   integrals = those of weights(x) W
 *
 * z are the lumped states, and g the right-hand sides of the user's conditions. The junction's rows and columns share
 * one numbering, by ports. Each segment has, in this order, a port for each of its m components, for each y and for
 * each integral; the states come last.
 *
 *   port of          its row gives               its column takes
 *   a wave           the value where it enters   the value where it leaves
 *   a zero speed     (empty)                     (empty)
 *   a source         y                           (empty)
 *   an integral      (empty)                     the integral
 *   a state          z_t                         z
 *
 * The paper's system is one segment with J[1][0] = R0 and J[0][1] = RL. Matrices are stored by rows. Every rank holds
 * the whole network, and nothing here is collective. */
#pragma once

#include "linalg/complex_series.h"
#include "linalg/sparse.h"
#include "model/linear_system.h"

enum { MAX_SEGMENTS = 2000, MAX_STATES = 2000 };

/* Components are ordered by ascending speed: those that move left, those of zero speed, those that move right. Speeds
 * of one sign may cross, and then the order holds at some x only. Two speeds are equal on all of a segment, and then
 * have the same series, or at isolated points. An entry of a series that vanishes identically is exactly zero.
 *
 * A delay tau is a segment of length tau with one wave of speed 1 and no coupling. */
typedef struct {
  int m;
  double length;
  int interval;             /* of the linear system; -1 for a delay */
  double from;              /* the user's x where the segment's own x is 0 */
  Term delayed;             /* of a delay: the term whose past it holds, w(x, t) = factor term(t - x), with no delay */
  int port;                 /* its first */
  int direction[MAX_WAVES]; /* the sign of each speed: -1, 0 or +1, the same for all x */
  Series speed;             /* m values */
  ComplexSeries coupling;   /* m x m: the paper's B tilde */
  int sources, integrals;
  ComplexSeries source;         /* m x sources; empty if there are none */
  ComplexSeries weights;        /* integrals x m; likewise */
  bool transformed;             /* U differs from W; if not, basis and inverse are empty */
  ComplexSeries basis, inverse; /* V and V^-1 */
  ComplexSeries
      energy; /* the weight of U in the energy, once NetworkFitEnergy() has found it; empty for the identity */
} Segment;

typedef struct Network {
  const LinearSystem *system; /* borrowed: for names, the energy and the forcing */
  int count;
  Segment *segments; /* interval by interval and from left to right, then the delays */
  int states, ports; /* the states are the last ports */
  Sparse junction;   /* ports x ports */
  Sparse forcing;    /* ports x conditions */
  /* The user's scalars are scalars (w_out, integrals, z) + scalar_forcing g. */
  Sparse scalars;        /* scalars x ports */
  Sparse scalar_forcing; /* scalars x conditions */
  /* For initial data: z = state_definition (w_in, w_out, integrals, the user's scalars). Its columns are the ports for
   * what enters, the ports again for what leaves or is integrated, and the scalars. A zero speed counts as
   * moving left. */
  Sparse state_definition; /* states x (2 ports + scalars) */
  int *set_by; /* for each port of a wave, the condition that has most to say in it; -1 at a cut or a delay */
  /* For each condition: the junction is right only while its g is constant, since the rate of g was left out. */
  bool *differentiated;
  bool real; /* all data are real, so that the spectrum is symmetric about the real axis */
} Network;

typedef enum {
  CUT_FULLY,  /* wherever the scheme's order or the analysis at high frequency gains by it */
  CUT_GRADED, /* there, and around thin features: see model/grading.h */
  CUT_SELDOM, /* only where the problem cannot be stated otherwise */
} Cutting;

/* Refuses a system that is not well posed. After an error the network is empty. The system must outlive it. */
PetscErrorCode NetworkBuild(const LinearSystem *system, Cutting cutting, Network *network);
PetscErrorCode NetworkDestroy(Network *network);
PetscErrorCode NetworkView(const Network *network, PetscViewer viewer);
PetscErrorCode SegmentClear(Segment *segment);
/* Whether components i and j have one speed all along the segment. */
bool SegmentSameSpeed(const Segment *segment, int i, int j);
/* Only gains need the energy's series, which tells where the weight varies. */
PetscErrorCode NetworkFitEnergy(Network *network);
/* That m x m weight at the segment's own x, from the user's formula: accurate also where it is small. Not of a delay.
 */
PetscErrorCode SegmentEnergyAt(const Network *network, const Segment *segment, double x, Complex E[]);
/* Refuses more than MAX_SEGMENTS. */
PetscErrorCode CheckSegmentCount(int count);

/* Of any port but a state's. */
int NetworkSegmentOfPort(const Network *network, int port);
/* Whether segment s continues the interval of the one before. */
bool NetworkIsCut(const Network *network, int s);
/* The end of a segment at which a point value is taken, as twice the segment, plus 1 for its right end. */
int NetworkEndOfPoint(const Network *network, const Term *term);
/* The segment that holds the past of a delayed term; -1 if there is none. */
int NetworkFindDelay(const Network *network, const Term *term);
/* The geometric mean over the segments of the time in which the fastest wave crosses. */
double NetworkTypicalTime(const Network *network);
/* For messages: "p, u", or "the delay of u(0.25-)". */
void SegmentName(const Network *network, const Segment *segment, char text[MAX_LABEL]);

/* The problem is an ODE, as a delay equation is when its delay is 0. Its one segment is then a delay that holds
 * nothing, as long as its fastest time constant: that adds no eigenvalue, and gives the numerics their unit of time. */
static inline bool NetworkIsLumped(const Network *network)
{
  return network->segments[0].interval < 0 && network->segments[0].delayed.factor == 0;
}

static inline int SegmentPorts(const Segment *segment)
{
  return segment->m + segment->sources + segment->integrals;
}

static inline int SourcePort(const Segment *segment, int k)
{
  return segment->port + segment->m + k;
}

static inline int IntegralPort(const Segment *segment, int k)
{
  return segment->port + segment->m + segment->sources + k;
}

static inline int StatePort(const Network *network, int k)
{
  return network->ports - network->states + k;
}

/* A coefficient has a singularity that no cut removes, such as a cusp, so that the scheme loses its order. */
static inline bool SegmentIsRough(const Segment *segment)
{
  return segment->speed.rough || segment->coupling.re.rough || segment->source.re.rough || segment->weights.re.rough;
}
