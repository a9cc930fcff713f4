/* Solves (M - shift) x = b for a banded M that is distributed by rows, by LU with partial pivoting.
 * M is never stored: its rows are asked for at each factorization. Create, factor and solve are collective. */
#pragma once

#include "base/base.h"

typedef struct {
  PetscInt size;        /* rows in all */
  PetscInt first, last; /* this rank's, in rank order; each has none (the last ones), all, or 4 reach and more */
  int reach;            /* no entry lies farther than this from the diagonal */
  /* The same for all rows but the first and the last 2 reach of each diagonal block. No entry of a rank's rows lies
   * farther than this beyond its own columns. */
  int band;
  int blocks;
  bool dense;     /* the factors will fill most of the band; a hint, for speed */
  bool imaginary; /* entries may be complex */
  /* M[row][*start + j] = re[j] + i im[j] for j < *length <= 2 reach + 1; the run includes the diagonal. im is NULL for
   * real entries. */
  void (*row)(const void *context, PetscInt row, PetscInt *start, int *length, double re[], double im[]);
  const void *context;
} BandRows;

typedef struct Band Band;

PetscErrorCode BandCreate(MPI_Comm comm, const BandRows *rows, Band **band);
/* Reuses the storage of the last factorization. singular is set, on all ranks, by a zero pivot. */
PetscErrorCode BandFactor(Band *band, Complex shift, bool *singular);
/* b and x are this rank's rows; they may be the same array. */
PetscErrorCode BandSolve(Band *band, const Complex b[], Complex x[]);
PetscErrorCode BandDestroy(Band **band);

/* The size of this rank's part of the last factorization, which each solve reads. */
double BandFactorBytes(const Band *band);
/* An upper estimate of the memory for each row, where the interior has that band. */
double BandBytesPerRow(int band, int ranks);
