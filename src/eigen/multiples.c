#include "eigen/multiples.h"

/* The basis starts small, as there is seldom anything to find, and may grow by so many vectors for each pair known. */
enum { LEAST_ROOM = 16, ROOM_PER_PAIR = 4 };

PetscErrorCode FindMultiples(Krylov *krylov, Outcome *outcome)
{
  const int first = krylov->pairs.count;
  const double reach = krylov->reach;
  KrylovRequest *request = &krylov->request;

  PetscFunctionBeginUser;
  *outcome = FOUND;
  if (krylov->slepc.method || !isfinite(reach)) PetscFunctionReturn(PETSC_SUCCESS);
  request->radius = reach;
  request->room = LEAST_ROOM;
  for (int known = 0; known < krylov->pairs.count || *outcome == STALLED;) {
    if (*outcome == STALLED) {
      if (request->room > LEAST_ROOM + ROOM_PER_PAIR * first || request->room >= krylov->shifted.size - known ||
          krylov->slepc.ncv)
        break;
      request->room *= 2;
      krylov->pairs.count = known;
    }
    known = krylov->pairs.count;
    if (*outcome == SINGULAR || krylov->shifted.size - known < 2) break;
    PetscCall(KrylovRunDeflated(krylov, outcome));
  }
  for (int k = first; k < krylov->pairs.count; k++) /* their vectors are Schur vectors */
    PetscCall(ShiftedInverseIteration(&krylov->shifted, krylov->pairs.mode[k].s, krylov->pairs.vector[k]));
  krylov->reach = reach;
  PetscFunctionReturn(PETSC_SUCCESS);
}
