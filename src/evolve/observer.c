#include "evolve/observer.h"

#include "evolve/history.h"
#include "sbp/fields.h"

typedef enum { OF_SOLUTION, OF_ERROR, OF_EXACT, SQUARES } Square;

PetscErrorCode ObserverCreate(const Data *data, const Operator *op, int parts, const FineSolution *fine,
                              Observer *observer)
{
  const LinearSystem *system = data->network.system;

  PetscFunctionBeginUser;
  *observer = (Observer){.data = data, .op = op, .fine = fine, .parts = parts, .snapshot.mesh = &op->mesh};
  PetscCall(PetscMalloc5(system->condition_count, &observer->g, system->scalar_count, &observer->scalars,
                         system->scalar_count, &observer->exact_scalars, system->condition_count, &observer->g_t,
                         system->scalar_count, &observer->rates));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ObserverDestroy(Observer *observer)
{
  Snapshot *snapshot = &observer->snapshot;

  PetscFunctionBeginUser;
  PetscCall(PetscFree5(observer->g, observer->scalars, observer->exact_scalars, observer->g_t, observer->rates));
  PetscCall(PetscFree(observer->work));
  PetscCall(PetscFree3(snapshot->x, snapshot->fields, snapshot->scalars));
  PetscCall(PetscFree(snapshot->exact));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int RecordWidth(const Data *data)
{
  const LinearSystem *system = data->network.system;
  int width = RECORD_OUTPUTS;

  for (int k = 0; k < system->scalar_count; k++)
    if (system->scalars[k].role == SCALAR_OUTPUT) width += data->network.real ? 1 : 2;
  return width;
}

bool OutputsNeedRates(const Data *data)
{
  const LinearSystem *system = data->network.system;

  for (int k = 0; k < system->scalar_count; k++)
    if (system->scalars[k].rate_of >= 0) return true;
  return false;
}

/* The fields, the exact ones, this rank's copy, and at most one x. */
double SnapshotBytesPerUnknown(const Data *data)
{
  return (double)sizeof(Complex) * (data->solved ? 3 : 2) + (double)sizeof(double);
}

static bool ExactIsKnown(const Observer *observer, double t)
{
  return observer->data->solved || (observer->fine && t >= observer->data->final);
}

static void ExactAt(const Observer *observer, const Patch *patch, PetscInt i, double t, Complex w[])
{
  const int segment = (int)(patch->grid - observer->op->mesh.grids);

  if (observer->data->solved) DataSolution(observer->data, segment, GridPoint(patch->grid, i), t, w);
  else FineSolutionWaves(observer->fine, segment, GridPoint(patch->grid, i), w);
}

static PetscErrorCode AllocateWork(Observer *observer)
{
  PetscFunctionBeginUser;
  if (!observer->work)
    PetscCall(PetscMalloc1((size_t)observer->op->rows * (size_t)observer->parts + 1, &observer->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PutExactInWork(Observer *observer, double t)
{
  const Data *data = observer->data;
  const Operator *op = observer->op;
  Complex w[MAX_WAVES];

  PetscFunctionBeginUser;
  PetscCall(AllocateWork(observer));
  for (const Patch *patch = op->patches; patch < op->patches + op->patch_count; patch++)
    for (PetscInt i = patch->first; i < patch->last; i++) {
      ExactAt(observer, patch, i, t, w);
      for (int k = 0; k < patch->m; k++) StoreUnknown(observer->work, observer->parts, PatchRow(patch, i) + k, w[k]);
    }
  const Complex *ports = op->states > 0 && data->solved ? DataSolutionPorts(data, t) + data->network.ports : NULL;

  for (int k = 0; k < op->states; k++)
    StoreUnknown(observer->work, observer->parts, op->rows - op->states + k,
                 ports ? ports[StatePort(&data->network, k)] : FineSolutionState(observer->fine, k));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SumWaves(const Observer *observer, double t, const double w[], double squares[SQUARES])
{
  const Operator *op = observer->op;
  const bool known = ExactIsKnown(observer, t);
  Complex exact[MAX_WAVES] = {0};

  PetscFunctionBeginUser;
  for (const Patch *patch = op->patches; patch < op->patches + op->patch_count; patch++)
    for (PetscInt i = patch->first; i < patch->last; i++) {
      const double weight = GridWeight(patch->grid, i);

      if (known) ExactAt(observer, patch, i, t, exact);
      for (int k = 0; k < patch->m; k++) {
        const Complex value = LoadUnknown(w, observer->parts, PatchRow(patch, i) + k);

        squares[OF_SOLUTION] += weight * Squared(value);
        squares[OF_ERROR] += weight * Squared(value - exact[k]);
        squares[OF_EXACT] += weight * Squared(exact[k]);
      }
    }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, squares, SQUARES, MPI_DOUBLE, MPI_SUM, op->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetScalars(Observer *observer, double t, const double w[])
{
  PetscFunctionBeginUser;
  if (observer->data->network.system->scalar_count == 0) PetscFunctionReturn(PETSC_SUCCESS);
  DataConditions(observer->data, t, observer->g);
  PetscCall(PortsGetScalars(observer->op, w, observer->parts, observer->g, observer->scalars));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An energy that is not positive gives no norm, and so no error. */
static PetscErrorCode SumEnergy(Observer *observer, double t, const double w[], double squares[SQUARES])
{
  const Operator *op = observer->op;
  const int parts = observer->parts, scalars = observer->data->network.system->scalar_count;

  PetscFunctionBeginUser;
  PetscCall(GetScalars(observer, t, w));
  PetscCall(FieldsEnergy(op, w, parts, observer->scalars, &squares[OF_SOLUTION]));
  if (!ExactIsKnown(observer, t)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PutExactInWork(observer, t));
  if (scalars > 0) PetscCall(PortsGetScalars(op, observer->work, parts, observer->g, observer->exact_scalars));
  PetscCall(FieldsEnergy(op, observer->work, parts, observer->exact_scalars, &squares[OF_EXACT]));
  for (ptrdiff_t n = 0; n < (ptrdiff_t)op->rows * parts; n++) observer->work[n] -= w[n];
  for (int k = 0; k < scalars; k++) observer->exact_scalars[k] -= observer->scalars[k];
  PetscCall(FieldsEnergy(op, observer->work, parts, observer->exact_scalars, &squares[OF_ERROR]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The scalars are linear in W and g, and so are their rates in W_t and g_t. observer->g holds g(t). */
static PetscErrorCode AddRatesToOutputs(Observer *observer, double t, const Rates *rates)
{
  const Data *data = observer->data;
  const LinearSystem *system = data->network.system;
  const Difference difference = DifferenceAt(t, rates->step, data->start, data->final);

  PetscFunctionBeginUser;
  PetscCall(PetscArrayzero(observer->g_t, system->condition_count));
  for (int n = 0; n < DIFFERENCE_NODES; n++) {
    DataConditions(data, difference.nodes[n], data->g);
    for (int c = 0; c < system->condition_count; c++)
      observer->g_t[c] += difference.weights[n] * (data->g[c] - observer->g[c]);
  }
  PetscCall(PortsGetScalars(observer->op, rates->w_t, observer->parts, observer->g_t, observer->rates));
  for (int k = 0; k < system->scalar_count; k++)
    if (system->scalars[k].rate_of >= 0) observer->scalars[k] += observer->rates[system->scalars[k].rate_of];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ObserveRecord(Observer *observer, double t, const double w[], const Rates *rates, double record[])
{
  const Data *data = observer->data;
  const LinearSystem *system = data->network.system;
  double squares[SQUARES] = {0}, *output = record + RECORD_OUTPUTS;

  PetscFunctionBeginUser;
  if (data->two_point) PetscCall(SumWaves(observer, t, w, squares));
  else PetscCall(SumEnergy(observer, t, w, squares));
  if (rates) PetscCall(AddRatesToOutputs(observer, t, rates));
  const bool underflow = t > data->start && fmax(squares[OF_SOLUTION], squares[OF_EXACT]) < LEAST_ENERGY;
  const double error = ExactIsKnown(observer, t) && !underflow ? sqrt(squares[OF_ERROR]) : NAN;

  record[RECORD_T] = t;
  record[RECORD_ENERGY] = squares[OF_SOLUTION];
  record[RECORD_ERROR] = error;
  record[RECORD_RELATIVE_ERROR] = squares[OF_EXACT] > LEAST_ENERGY ? error / sqrt(squares[OF_EXACT]) : NAN;
  for (int k = 0; k < system->scalar_count; k++) {
    if (system->scalars[k].role != SCALAR_OUTPUT) continue;
    *output++ = creal(observer->scalars[k]);
    if (!data->network.real) *output++ = cimag(observer->scalars[k]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AllocateSnapshot(Observer *observer)
{
  const LinearSystem *system = observer->data->network.system;
  const Mesh *mesh = &observer->op->mesh;
  Snapshot *snapshot = &observer->snapshot;
  PetscInt row, points;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc3(mesh->scheme.N + mesh->network->count, &snapshot->x, mesh->size, &snapshot->fields,
                         system->scalar_count, &snapshot->scalars));
  if (observer->data->solved) PetscCall(PetscMalloc1(mesh->size, &snapshot->exact));
  double *x = snapshot->x;
  for (int i = 0; i < system->interval_count; i++, x += points) MeshInterval(mesh, i, &row, &points, x);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Real values arrive packed, and are spread from the last one down. */
static PetscErrorCode GatherWork(const Observer *observer, Complex whole[])
{
  PetscFunctionBeginUser;
  FieldsFromWaves(observer->op, observer->work, observer->parts);
  PetscCall(FieldsGather(observer->op, observer->work, observer->parts, (double *)whole));
  double *values = (double *)whole;
  for (ptrdiff_t n = observer->op->mesh.size - 1; whole && observer->parts == 1 && n >= 0; n--) {
    values[2 * n] = values[n];
    values[2 * n + 1] = 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ObserveSnapshot(Observer *observer, double t, const double w[])
{
  const LinearSystem *system = observer->data->network.system;
  Snapshot *snapshot = &observer->snapshot;
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(observer->op->comm, &rank));
  if (rank == 0 && !snapshot->fields) PetscCall(AllocateSnapshot(observer));
  PetscCall(GetScalars(observer, t, w));
  for (int k = 0, n = 0; rank == 0 && k < system->scalar_count; k++)
    if (system->scalars[k].role == SCALAR_UNKNOWN) snapshot->scalars[n++] = observer->scalars[k];
  PetscCall(AllocateWork(observer));
  PetscCall(PetscArraycpy(observer->work, w, (size_t)observer->op->rows * (size_t)observer->parts));
  PetscCall(GatherWork(observer, snapshot->fields));
  if (!observer->data->solved) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PutExactInWork(observer, t));
  PetscCall(GatherWork(observer, snapshot->exact));
  PetscFunctionReturn(PETSC_SUCCESS);
}
