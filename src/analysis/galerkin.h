/* A network as elements that meet at nodes. A node holds a wave's value at the end of an element, a source, an integral
 * or a state. It is the sum of the elements' outputs to it and of the junction's row, except that for a state this sum
 * is the rate. The unknowns are the elements' x, those of delays last, and then the states. Nothing is collective.
 *
 * This is one matrix A for all s and t, in coordinates that are orthonormal in the energy, as norms of (s - A)^-1 and
 * exp(t A) need. The nodal elements of adjoint_matrix.h give neither: they are made for one eigenvalue. */
#pragma once

#include "analysis/element.h"
#include "analysis/lanes.h"
#include "analysis/partition.h"
#include "evans/entries.h"

enum { MAX_LINKS = MAX_WAVES + MAX_SOURCES + MAX_INTEGRALS };

typedef struct {
  Stretch stretch;
  const Element *element;             /* equal cells share one */
  int first;                          /* of its unknowns */
  int from[MAX_LINKS], to[MAX_LINKS]; /* the node of each input and output; -1 for a zero speed */
} Cell;

/* All zeros is an empty one. */
typedef struct {
  const Network *network;
  ElementKind kind;
  int count;
  Cell *cells;
  Element *elements;
  int size, field_size;    /* all unknowns, and those before the delays */
  int nodes;               /* the states are the last */
  int *entering, *leaving; /* the node of each port's row and column; -1 if it has none */
  Entries junction;        /* between nodes */
  bool real;               /* the network and the energy of its fields are */
} Galerkin;

/* After an error it must still be destroyed. */
PetscErrorCode GalerkinCreate(const Network *network, const Partition *partition, ElementKind kind, Galerkin *galerkin);
PetscErrorCode GalerkinDestroy(Galerkin *galerkin);
/* The memory that it would take. */
double GalerkinBytes(const Network *network, const Partition *partition, ElementKind kind);

/* The terms of a cell's waves, from all unknowns. */
void CellWaves(const Cell *cell, const Lanes x[], Lanes waves[]);
/* In place: from the unknowns to the terms of the waves or back, or the adjoint of that. The states stay. */
void GalerkinChangeCoordinates(const Galerkin *galerkin, bool to_waves, bool adjoint, Lanes x[]);
/* The same functions on the same partition, at a higher degree. */
void GalerkinProlong(const Galerkin *coarse, const Lanes x[], const Galerkin *fine, Lanes y[]);
/* The nodes that the junction takes: leaving waves, integrals and states; and those between cells. The others are 0. */
void GalerkinOutputs(const Galerkin *galerkin, const Lanes x[], Lanes nodes[]);
/* The rate of x. The nodes are scratch. */
void GalerkinRate(const Galerkin *galerkin, const Lanes x[], Lanes nodes[], Lanes rate[]);

static inline int FirstState(const Galerkin *galerkin)
{
  return galerkin->size - galerkin->network->states;
}

static inline int FirstStateNode(const Galerkin *galerkin)
{
  return galerkin->nodes - galerkin->network->states;
}
