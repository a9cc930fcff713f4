/* Whether a loop's gain is below 1 whatever the phases of its channels: an upper bound on the structured singular
 * value (Doyle, IEE Proc. D 129, 1982). */
#pragma once

#include "stability/tied_basis.h"

typedef struct {
  int n;
  double *scaling; /* the logarithms of the squared weights */
  double *served;  /* those that served last, which the next test tries first */
  bool balanced;   /* there are such */
  TiedBasis tied;
  Entries matrix;
  Factors factors;
  double work;   /* as the determinant counts it */
  double budget; /* beyond it, only the weights at hand and Osborne's are tried */
} LoopGain;

/* order is that in which to eliminate the n channels. */
PetscErrorCode LoopGainCreate(int n, const int order[], LoopGain *gain);
PetscErrorCode LoopGainDestroy(LoopGain *gain);
/* From now on, LoopGainBelowOne() gives waves of the same speed the same phase. */
PetscErrorCode LoopGainTie(LoopGain *gain, const Loops *loops);

/* Proves that the spectral radius of M + E is below 1 for all |E| <= remainder, which may be NULL, and all phases of
 * the columns of M: by moduli, or by the 2-norm under the best diagonal weights. M must have one entry in each place.
 */
PetscErrorCode LoopGainBelowOne(LoopGain *gain, const Entries *M, const Entries *remainder, bool *below);
