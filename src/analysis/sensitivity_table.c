#include "analysis/sensitivity_table.h"

#include "analysis/condition.h"

/* Gives each row the first that cannot be told from it. */
static void Group(const AdjointProblem *base, const Root roots[], SlopeTable *table)
{
  for (int i = 0; i < table->count; i++) {
    const double same = SameEigenvalue(base, roots[i].s) + roots[i].error;

    table->first[i] = i;
    for (int j = 0; j < i && table->first[i] == i && !isnan(same); j++)
      if (Squared(roots[j].s - roots[i].s) <= (same + roots[j].error) * (same + roots[j].error))
        table->first[i] = table->first[j];
  }
}

/* With real data the search gives exact conjugates. */
static void FindImages(const Root roots[], bool real, SlopeTable *table)
{
  for (int i = 0; i < table->count; i++) {
    table->image[i] = -1;
    for (int j = 0; real && cimag(roots[i].s) < 0 && j < table->count && table->image[i] < 0; j++)
      if (roots[j].s == conj(roots[i].s) && cimag(roots[table->first[j]].s) > 0 && table->first[j] != table->first[i])
        table->image[i] = table->first[j];
  }
}

static PetscErrorCode FillRow(Slopes *slopes, const SlopeRequest *request, const Root roots[], int i, SlopeTable *table)
{
  Conditioning *row = &table->rows[i];
  Complex sum = 0;
  const Network *stated;
  Eigenspace space;
  int count = 0;

  PetscFunctionBeginUser;
  for (int j = i; j < table->count; j++)
    if (table->first[j] == i) sum += roots[j].s, count++;
  PetscCall(EigenspaceFind(&slopes->base, &slopes->mesh, sum / count, roots[i].error, count, &space));
  *row = (Conditioning){space.count, space.found, space.found && space.defective, NAN};
  for (int k = 0; k < table->parameters; k++) {
    Slope *slope = &table->slopes[i * table->parameters + k];

    *slope = (Slope){CMPLX(NAN, NAN), NAN};
    if (space.found) PetscCall(SlopeFind(slopes, &space, k, &slope->slope, &slope->error));
    if (slopes->real && cimag(sum) == 0 && !isnan(creal(slope->slope))) slope->slope = creal(slope->slope);
  }
  PetscCall(ProblemGetNetwork(slopes->problem, &stated));
  if (space.found) PetscCall(ConditionFind(&slopes->base, stated, &space, &row->condition));
  if (request->keep && isfinite(row->condition)) PetscCall(request->keep(request->context, &slopes->base, &space, i));
  PetscCall(EigenspaceDestroy(&space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The rows go to the ranks in turn, since their cost grows with the frequency. */
static PetscErrorCode FillOwnRows(SbpProblem problem, const SlopeRequest *request, const Root roots[], Slopes *slopes,
                                  SlopeTable *table)
{
  PetscMPIInt rank, size;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(ProblemComm(problem), &rank));
  PetscCallMPI(MPI_Comm_size(ProblemComm(problem), &size));
  PetscCall(SlopesCreate(problem, request->parameters, request->names, slopes));
  Group(&slopes->base, roots, table);
  FindImages(roots, slopes->real && !request->keep, table);
  for (int i = 0, turn = 0; i < table->count; i++) {
    if (table->first[i] != i || table->image[i] >= 0 || isnan(creal(roots[i].s))) continue;
    if (rank != (request->keep ? 0 : turn++ % size)) continue;
    PetscCall(MonitorTell(request->monitor, "adjoint modes", (double)i / table->count));
    PetscCall(FillRow(slopes, request, roots, i, table));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddUp(MPI_Comm comm, size_t bytes, void *values)
{
  PetscMPIInt count;

  PetscFunctionBeginUser;
  PetscCall(PetscMPIIntCast((PetscInt)(bytes / sizeof(double)), &count));
  if (count > 0) PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SlopeTableCreate(SbpProblem problem, const SlopeRequest *request, int count, const Root roots[],
                                SlopeTable *table)
{
  const int n = request->parameters;
  Slopes slopes = {0};

  PetscFunctionBeginUser;
  *table = (SlopeTable){.count = count, .parameters = n};
  PetscCall(PetscCalloc4(count, &table->first, count, &table->image, count, &table->rows, count * n, &table->slopes));
  const PetscErrorCode error = FillOwnRows(problem, request, roots, &slopes, table);
  int failed = error != 0;

  PetscCall(SlopesDestroy(&slopes));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &failed, 1, MPI_INT, MPI_MAX, ProblemComm(problem)));
  PetscCall(error);
  PetscCheck(!failed, PETSC_COMM_SELF, PETSC_ERR_LIB, "the adjoint modes failed on another rank");
  PetscCall(AddUp(ProblemComm(problem), sizeof(Conditioning) * (size_t)count, table->rows));
  PetscCall(AddUp(ProblemComm(problem), sizeof(Slope) * (size_t)(count * n), table->slopes));
  for (int i = 0; i < count; i++) {
    const int image = table->image[table->first[i]], source = image < 0 ? table->first[i] : image;

    table->rows[i] = table->rows[source];
    for (int k = 0; k < n; k++) {
      table->slopes[i * n + k] = table->slopes[source * n + k];
      if (image >= 0) table->slopes[i * n + k].slope = conj(table->slopes[source * n + k].slope);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SlopeTableDestroy(SlopeTable *table)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree4(table->first, table->image, table->rows, table->slopes));
  *table = (SlopeTable){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
