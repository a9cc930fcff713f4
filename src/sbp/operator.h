/* The semi-discrete operator M of W_t = M W + forcing, on the unknowns of a Mesh. For a component of speed lambda,
 *
 *   M W = -(lambda D + D lambda) w / 2 + (D lambda) w / 2 + coupling W + source y + SAT
 *         - epsilon 4^-p H^-1 Delta^T |lambda| Delta w,
 *
 * where SAT = -|lambda| H^-1 (w - w_in) at the point where the component enters (Carpenter, Gottlieb and Abarbanel,
 * J. Comput. Phys. 111, 1994). The junction gives w_in, y and the states' rates; integrals are sums with the weights H.
 * Summation by parts leaves, of the rate of W^H H W, the terms |lambda| (|w_in|^2 - |w - w_in|^2) where a wave enters
 * and -|lambda| |w|^2 where it leaves. So a junction that is passive for the PDE is so for the scheme.
 *
 * As a matrix, M = band + E far R. The band has all that stays within one segment's stencil, the reflections at one
 * end of one segment included, and has no row for a state. R reads the junction's inputs off the unknowns, far is the
 * rest of the junction, and E puts its results into the rows: see sbp/ports.h.
 *
 * The ranks share the rows in order, by whole points. Where there are too few to share, the last ranks have none. The
 * last rank that has points has the states. */
#pragma once

#include <petscmat.h>

#include "sbp/mesh.h"

/* The points first <= i < last of a grid, which this rank has. Each of first and last is an end of the grid, or lies
 * at least SchemeClosure(p) points from both. */
typedef struct {
  const Grid *grid;
  int m;
  PetscInt first, last;
  PetscInt offset; /* component k at point i is this rank's unknown offset + m (i - first) + k */
  /* In the interior, (M w)_i has the terms central[k] (lambda_i + lambda_(i -+ k)) (+-w_(i -+ k)). */
  double central[SCHEME_MAX_ORDER];
  double delta[SCHEME_MAX_ORDER + 1]; /* a row of Delta */
  /* Coefficients, point by point from point first on. speed and damping extend SchemeClosure(p) points both ways. */
  double *speed;     /* m values */
  double *damping;   /* m values, epsilon 4^-p |lambda| / h for the row of Delta that starts here; or NULL */
  double *local;     /* m x m values: Re coupling + diag(D lambda) / 2 */
  double *imaginary; /* m x m values: Im coupling; or NULL */
  double *storage;   /* of those four */
  Complex *source;   /* m x sources */
  Complex *weights;  /* integrals x m, times H_ii */
} Patch;

typedef struct {
  MPI_Comm comm;
  int ranks;              /* of comm; on a small grid some have no rows */
  const Network *network; /* borrowed */
  Mesh mesh;
  PetscInt first_row, rows; /* this rank's unknowns */
  int states;               /* how many of them, the last, are states: none or all */
  int patch_count;
  Patch *patches;
  int reach;     /* no entry of the band lies farther than this from the diagonal */
  int band;      /* the same outside the closures */
  bool coupled;  /* in each segment all components move, and coupling links them all: the factors fill the band */
  Sparse far;    /* ports x ports: the junction without the reflections that are in the band */
  bool bordered; /* far has entries, or there are states */
} Operator;

enum {
  OPERATOR_MIN_POINTS = 64, /* of the widest segment: fewer unknowns than these are not worth a rank */
  OPERATOR_MAX_ROW = 2 * MAX_WAVES * (2 * SCHEME_MAX_ORDER - 3) + 1, /* 2 reach + 1 at its largest */
  DOUBLES_PER_SCALAR = sizeof(PetscScalar) / sizeof(double)
};

/* Collective. */
PetscErrorCode OperatorCreate(MPI_Comm comm, const Network *network, const Scheme *scheme, Operator **op);
/* The same, but that the first and the last rank have about end_share >= 1 times the rows of each other one. */
PetscErrorCode OperatorCreateUneven(MPI_Comm comm, const Network *network, const Scheme *scheme, double end_share,
                                    Operator **op);
PetscErrorCode OperatorDestroy(Operator **op);

/* The patch that has one of this rank's rows below mesh.wave_rows. */
const Patch *OperatorFindPatch(const Operator *op, PetscInt row);

/* Whether the junction's entry for the segment's ports k and j, counted from its first, is a reflection in the band:
 * wave j leaves where wave k enters. */
static inline bool Reflects(const Segment *segment, int k, int j)
{
  return k < segment->m && j >= 0 && j < segment->m && segment->direction[k] * segment->direction[j] < 0;
}

/* Where the m values of point i start in speed and damping. */
static inline ptrdiff_t PatchPlace(const Patch *patch, PetscInt i)
{
  return (ptrdiff_t)(i - patch->first) * patch->m;
}

/* Where the m unknowns of point i start among this rank's. */
static inline ptrdiff_t PatchRow(const Patch *patch, PetscInt i)
{
  return patch->offset + PatchPlace(patch, i);
}

static inline bool PatchHas(const Patch *patch, PetscInt i)
{
  return i >= patch->first && i < patch->last;
}

/* |lambda| / H_ii where component k enters; 0 if it has zero speed, or if the patch does not have that point. */
double PatchPenalty(const Patch *patch, int k);

/* One of this rank's rows of the band, as a dense run: its entry in column *start + j is values[j] + i imaginary[j],
 * for j < *length <= 2 reach + 1. imaginary may be NULL. */
void OperatorRow(const Operator *op, PetscInt row, PetscInt *start, int *length, double values[], double imaginary[]);

/* M as a Mat: either assembled, or a shell that applies the stencil and borrows op. With complex data, a real build of
 * PETSc takes two PetscScalars to an unknown, its real and its imaginary part, so that a rank's array is one of Complex
 * in both builds. The Mat then has the eigenvalues of M and their conjugates. Collective. */
PetscErrorCode OperatorCreateAssembled(const Operator *op, Mat *M);
PetscErrorCode OperatorCreateStencil(const Operator *op, Mat *M);
/* The stencil for vectors of real numbers; with complex data it is OperatorCreateStencil(). In a complex build of PETSc
 * it takes two unknowns to a PetscScalar, which halves the work of every Vec operation: a rank's array, read as
 * doubles, is its unknowns and perhaps a zero. It is then linear over the real numbers only, as explicit time stepping
 * needs. Collective. */
PetscErrorCode OperatorCreatePackedStencil(const Operator *op, Mat *M);

/* The doubles to an unknown, 1 or 2, in the Vecs of the assembled Mat and the stencil, or of the packed stencil. */
static inline int OperatorParts(const Operator *op, bool packed)
{
  return !op->network->real ? 2 : packed ? 1 : DOUBLES_PER_SCALAR;
}

/* An estimate of the memory on all ranks together: of the operator with its stencil Mat, or of the assembled Mat. */
PetscErrorCode OperatorEstimateBytes(const Network *network, const Scheme *scheme, bool assembled, double *bytes);
