/* The semi-discrete operator M of W_t = M W, distributed by grid points. Unknown m i + k is component k at point i. */
#pragma once

#include <petscmat.h>

#include "problem/waves.h"
#include "scheme/scheme.h"

typedef struct {
  MPI_Comm comm;
  const Waves *waves; /* borrowed */
  Scheme scheme;
  /* This rank has the points first <= i < last. Where N is too small to share, the last ranks have none, and
   * first = last = N + 1 there. A rank that has points has at least OPERATOR_MIN_POINTS, or all of them. */
  PetscInt first, last;
  int reach; /* no entry of M lies farther than this from the diagonal */
  int band;  /* the same for the rows of the interior */
} Operator;

enum { OPERATOR_MIN_POINTS = 64 };

/* Collective. */
PetscErrorCode OperatorCreate(MPI_Comm comm, const Waves *waves, const Scheme *scheme, Operator **op);
PetscErrorCode OperatorDestroy(Operator **op);

/* One of this rank's rows as a dense run: M[row][*start + j] = values[j] for j < *length <= 2 reach + 1. */
void OperatorRow(const Operator *op, PetscInt row, PetscInt *start, int *length, double values[]);

/* M as a Mat: either assembled, or a shell that applies the stencil and borrows op. Collective. */
PetscErrorCode OperatorCreateAssembled(const Operator *op, Mat *M);
PetscErrorCode OperatorCreateStencil(const Operator *op, Mat *M);

/* Memory for each grid point, for estimates: of the operator with its stencil Mat, and of the assembled Mat. */
double OperatorBytesPerPoint(int m, const Scheme *scheme, bool assembled);
