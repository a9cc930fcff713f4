/* The steps of linalg/band_lu.h, several columns each, with dense factors. There is no border.
 *
 * Partial pivoting brings to the top of a panel a block A11, which has A21 below it and A12 beside it. The lower stream
 * gets (-A11^-1; A21 A11^-1) and the upper one A11^-1 A12, both by columns, and its codes are the order of the rows. A
 * step of a sweep is then one small dense product, where a column at a time would wait for the unknown before it. The
 * explicit inverse costs as many digits as A11 is ill-conditioned (Demmel, Higham and Schreiber, Numer. Linear Algebra
 * Appl. 2, 1995), so where it is, a step takes one column only. */
#pragma once

#include "linalg/band_window.h"

/* As in linalg/band_columns.h. */
bool PanelsEliminate(const Window *w);
void PanelsForward(const BandLU *lu, const Pair b[], Pair y[]);
void PanelsBackward(const BandLU *lu, Pair y[], Pair x[]);
