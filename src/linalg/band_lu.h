/* Gaussian elimination with partial pivoting on one rank's rows of a banded matrix. Nothing here is collective.
 *
 * In the order of elimination, the columns that the rows touch are: `border` columns shared with the rank before,
 * `steps` columns that no other rank touches, and `tail` columns shared with the rank after. Only the middle ones are
 * eliminated, each with the best pivot of its whole column, so no diagonal block has to be regular. What is left is
 * (border + tail) / 2 equations in the border and the tail.
 *
 * Pivoting does not keep a border from growing exponentially (S. J. Wright, 1993), and for central differences it does
 * grow. So where there is one, each step is a Householder reflection, which has the same multipliers. */
#pragma once

#include <stdint.h>

#include "linalg/band.h"

enum { PANEL = 4 }; /* columns that are eliminated at once, where the factors are dense */

/* One step of that kind; see linalg/band_panels.h. Rows are counted from its first. */
typedef struct {
  uint16_t columns;       /* PANEL, or 1 */
  uint16_t height, width; /* the rows that it changes, and the columns after its own */
} Panel;

/* The non-zeros of a triangular factor, in the order in which they are made. */
typedef struct {
  Complex *values;
  uint16_t *codes;
} Stream;

typedef struct {
  BandRows rows;
  int direction;    /* 1 eliminates downward from the first row, -1 upward from the last */
  int border, tail; /* each is 0 or twice the band */
  PetscInt count;   /* of rows */
  PetscInt steps;
  int depth; /* step k changes no row beyond k + depth */
  /* P (M - shift) = L D U, where L and U have unit diagonals. A distance from the diagonal is coded in doubles.
   *   lower, for each step: values 1 / D, L's column, and a reflection's weights;
   *          codes the pivot's distance, n, and the n distances.
   *   upper, for each step: values U's row; codes the n distances, and n. It is read backward, from upper_end. */
  Stream lower, upper;
  Stream lower_end, upper_end;
  Panel *panels, *panels_end; /* NULL unless the steps are panels, with streams of their own form */
  Complex *entering;          /* (depth + 1) x border, by columns: the border's entries in M, all in the first rows */
  Complex *left;              /* the equations that are left, by rows of border + tail entries */
} BandLU;

PetscErrorCode BandLUCreate(const BandRows *rows, int direction, int border, int tail, BandLU *lu);
PetscErrorCode BandLUFactor(BandLU *lu, Complex shift, bool *singular);
PetscErrorCode BandLUDestroy(BandLU *lu);

/* y = D^-1 L^-1 P (b - entering known), in the order of elimination; from y[steps] on is the right-hand side of the
 * equations that are left. known holds the border's unknowns, or is NULL. Going downward, y may be b. */
void BandLUForward(const BandLU *lu, const Complex b[], const Complex known[], Complex y[]);
/* Given the tail's unknowns from y[steps] on, overwrites y with U^-1 y, and puts the eliminated unknowns in their
 * places in x. Without a border and going downward, y may be x. */
void BandLUBackward(const BandLU *lu, Complex y[], Complex x[]);
