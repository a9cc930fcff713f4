/* One element of the upwind discontinuous Galerkin method (Hesthaven and Warburton, Nodal Discontinuous Galerkin
 * Methods, ch. 2). Its waves are sums of orthonormal Legendre polynomials, with term q of wave i at w[q m + i], and
 *
 *   x_t = A x + in (entering waves, sources),     (leaving waves, integrals) = out x,     w = to_waves x.
 *
 * The upwind flux damps what the element does not resolve, so there are no false modes beside the PDE's. */
#pragma once

#include "analysis/quadrature.h"

enum { MAX_ELEMENT_SIZE = MAX_TERMS * MAX_WAVES };

typedef struct {
  int terms;       /* for each wave */
  bool weighed;    /* |x|^2 is the energy in the element; a delay has none */
  bool triangular; /* A is upper triangular */
} ElementKind;

/* All zeros is an empty one. Matrices are stored by rows. */
typedef struct {
  int size, inputs, outputs;
  Complex *A, *in, *out;
  Complex *to_waves, *from_waves;
  bool real; /* the segment and its energy are */
} Element;

/* On a < x < b in the segment's own x. Refuses an energy that is no norm. */
PetscErrorCode ElementCreate(const Network *network, const Segment *segment, double a, double b, ElementKind kind,
                             Element *element);
PetscErrorCode ElementDestroy(Element *element);

/* The m x m matrix C at the segment's own x such that the energy density is |C W|^2. Refuses one that is no norm. */
PetscErrorCode SegmentEnergyRoot(const Network *network, const Segment *segment, double x, Complex C[]);
/* 2 m values: the lengths of the columns of C, and then of the rows of its inverse. */
PetscErrorCode SegmentWaveSizes(const Network *network, const Segment *segment, double x, double sizes[]);
/* Its coefficients, its basis and its energy do not vary. */
bool SegmentIsUniform(const Segment *segment);
