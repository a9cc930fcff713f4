/* Gathers snapshots of the solution. */
#include "evolve/snapshots.h"

double SnapshotsBytes(const Data *data, PetscInt N, PetscInt room)
{
  return (double)sizeof(double) * ((double)N + 1) * (1 + ((double)room + 1) * data->waves->m * (data->solved ? 2 : 1));
}

PetscErrorCode SnapshotsCreate(const Data *data, const Operator *op, int room, Snapshots *snapshots)
{
  const size_t points = (size_t)op->scheme.N + 1, size = (size_t)room * points * (size_t)data->waves->m;

  PetscFunctionBeginUser;
  *snapshots = (Snapshots){0};
  if (op->first > 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc3(points, &snapshots->x, room, &snapshots->t, size, &snapshots->computed));
  if (data->solved) PetscCall(PetscMalloc1(size, &snapshots->exact));
  for (PetscInt i = 0; i <= op->scheme.N; i++) snapshots->x[i] = OperatorPoint(op, i);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Turns this rank's W into U, and puts it in place in snapshot number index of all. */
static PetscErrorCode Gather(const Operator *op, double own[], int index, double all[])
{
  const int m = op->waves->m;
  PetscMPIInt ranks, size, *counts, *starts;

  PetscFunctionBeginUser;
  for (PetscInt i = op->first; i < op->last; i++)
    ToUserVariables(op->waves, OperatorPoint(op, i), own + (i - op->first) * m);
  PetscCallMPI(MPI_Comm_size(op->comm, &ranks));
  PetscCall(PetscMPIIntCast((op->last - op->first) * m, &size));
  PetscCall(PetscCalloc2(ranks, &counts, ranks, &starts));
  PetscCallMPI(MPI_Gather(&size, 1, MPI_INT, counts, 1, MPI_INT, 0, op->comm));
  for (int rank = 1; rank < ranks; rank++) starts[rank] = starts[rank - 1] + counts[rank - 1];
  if (all) all += (size_t)index * ((size_t)op->scheme.N + 1) * (size_t)m;
  PetscCallMPI(MPI_Gatherv(own, size, MPI_DOUBLE, all, counts, starts, MPI_DOUBLE, 0, op->comm));
  PetscCall(PetscFree2(counts, starts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SnapshotsTake(const Data *data, const Operator *op, double t, ptrdiff_t stride, const double w[],
                             Snapshots *snapshots)
{
  const PetscInt m = op->waves->m, size = (op->last - op->first) * m;
  double *own;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(size + 1, &own));
  for (PetscInt n = 0; n < size; n++) own[n] = w[n * stride];
  PetscCall(Gather(op, own, snapshots->count, snapshots->computed));
  if (data->solved) {
    for (PetscInt i = op->first; i < op->last; i++)
      DataSolution(data, OperatorPoint(op, i), t, own + (i - op->first) * m);
    PetscCall(Gather(op, own, snapshots->count, snapshots->exact));
  }
  PetscCall(PetscFree(own));
  if (snapshots->t) snapshots->t[snapshots->count] = t;
  snapshots->count++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SnapshotsDestroy(Snapshots *snapshots)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree3(snapshots->x, snapshots->t, snapshots->computed));
  PetscCall(PetscFree(snapshots->exact));
  PetscFunctionReturn(PETSC_SUCCESS);
}
