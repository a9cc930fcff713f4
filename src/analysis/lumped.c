#include "analysis/lumped.h"

#include "analysis/matrices.h"

/* Relative: a direction or an eigenvalue of the scaled energy that is smaller is round-off. */
static const double DEPENDENT = 1e-12;

/* The terms of the scalars' energy, as the user gave them or by default. */
static int TermCount(const LinearSystem *system)
{
  return system->has_energy ? system->energy_count : system->scalar_count;
}

static EnergyTerm TermOf(const LinearSystem *system, int k)
{
  return system->has_energy ? system->energy[k] : (EnergyTerm){k, k, system->scalars[k].role == SCALAR_UNKNOWN};
}

/* What the energy takes from the junction's columns. */
typedef struct {
  int count;       /* of integrals */
  int *slot;       /* of each port among them; -1 if it is none of them */
  Complex *within; /* count x count: each integral as a sum of the directions */
} Integrals;

static void FindIntegrals(Lumped *lumped, Integrals *integrals)
{
  const Network *network = lumped->galerkin->network;
  const Sparse *S = &network->scalars;

  for (int port = 0; port < network->ports; port++) integrals->slot[port] = -1;
  for (int k = 0; k < 2 * TermCount(network->system); k++) {
    const EnergyTerm term = TermOf(network->system, k / 2);
    const int scalar = k % 2 ? term.row : term.column;

    for (int e = S->start[scalar]; term.factor != 0 && e < S->start[scalar + 1]; e++) {
      const int port = S->column[e];

      if (port >= StatePort(network, 0) || integrals->slot[port] >= 0) continue;
      const Segment *segment = &network->segments[NetworkSegmentOfPort(network, port)];

      if (port < IntegralPort(segment, 0)) lumped->traces = true;
      else integrals->slot[port] = integrals->count++;
    }
  }
}

static double Length(int n, const Complex x[])
{
  double sum = 0;

  for (int i = 0; i < n; i++) sum += Squared(x[i]);
  return sqrt(sum);
}

/* Writes the integral at a node as a sum of the directions, and adds one if need be: Gram and Schmidt, twice. */
static void AddDirection(Lumped *lumped, int node, Complex within[])
{
  const Galerkin *galerkin = lumped->galerkin;
  const int n = galerkin->field_size;
  Complex *row = lumped->direction + (size_t)lumped->directions * n;

  for (int i = 0; i < n; i++) row[i] = 0;
  for (const Cell *cell = galerkin->cells; cell < galerkin->cells + galerkin->count; cell++)
    for (int k = 0, size = cell->element->size; k < cell->element->outputs; k++)
      if (cell->to[k] == node) memcpy(row + cell->first, cell->element->out + k * size, sizeof(Complex) * size);
  const double whole = Length(n, row);

  for (int k = 0; k < 2 * lumped->directions; k++) {
    const Complex *other = lumped->direction + (size_t)(k % lumped->directions) * n;
    Complex part = 0;

    for (int i = 0; i < n; i++) part += row[i] * conj(other[i]);
    for (int i = 0; i < n; i++) row[i] -= part * other[i];
    within[k % lumped->directions] += part;
  }
  const double rest = Length(n, row);

  if (rest <= DEPENDENT * whole) return;
  for (int i = 0; i < n; i++) row[i] /= rest;
  within[lumped->directions++] = rest;
}

/* A scalar as a sum of the directions and the states. */
static void ScalarRow(const Lumped *lumped, const Integrals *integrals, int scalar, Complex row[])
{
  const Network *network = lumped->galerkin->network;
  const Sparse *S = &network->scalars;

  for (int j = 0; j < lumped->order; j++) row[j] = 0;
  for (int e = S->start[scalar]; e < S->start[scalar + 1]; e++) {
    const int state = S->column[e] - StatePort(network, 0), slot = integrals->slot[S->column[e]];

    if (state >= 0) row[lumped->directions + state] = S->value[e];
    for (int j = 0; slot >= 0 && j < lumped->directions; j++)
      row[j] += S->value[e] * integrals->within[slot * integrals->count + j];
  }
}

static void FormEnergy(const Lumped *lumped, const Integrals *integrals, Complex G[])
{
  const LinearSystem *system = lumped->galerkin->network->system;
  const int d = lumped->order;
  Complex *left = lumped->work, *right = lumped->work + d;

  for (int j = 0; j < lumped->directions; j++) G[j * d + j] = 1;
  for (int k = 0; k < TermCount(system); k++) {
    const EnergyTerm term = TermOf(system, k);

    ScalarRow(lumped, integrals, term.row, left);
    ScalarRow(lumped, integrals, term.column, right);
    for (int i = 0; i < d; i++)
      for (int j = 0; left[i] != 0 && j < d; j++) {
        const Complex half = conj(left[i]) * term.factor * right[j] / 2;

        G[i * d + j] += half;
        G[j * d + i] += conj(half);
      }
  }
}

/* With G = D K D, where K has a unit diagonal: measure = K^(1/2) D, and excite = D^-1 K^(-1/2). */
static PetscErrorCode TakeRoots(Lumped *lumped, Complex G[], double D[], double values[])
{
  const int d = lumped->order;

  PetscFunctionBeginUser;
  lumped->real = MatrixIsReal(d * d, G);
  for (int i = 0; i < d; i++) D[i] = G[i * d + i] == 0 ? 1 : sqrt(cabs(G[i * d + i]));
  for (int e = 0; e < d * d; e++) G[e] /= D[e / d] * D[e % d];
  PetscCall(MatrixHermitianEigen(d, G, values));
  for (int k = 0; k < d; k++) {
    const double root = sqrt(values[k]);

    CheckInput(values[k] >= -DEPENDENT, "the energy is no norm: its terms outside the integrals can make it negative");
    lumped->unweighted += values[k] <= DEPENDENT;
    for (int i = 0; values[k] > DEPENDENT && i < d; i++)
      for (int j = 0; G[k * d + i] != 0 && j < d; j++) {
        const Complex projector = conj(G[k * d + i]) * G[k * d + j];

        lumped->measure[i * d + j] += projector * root * D[j];
        lumped->excite[i * d + j] += projector / (root * D[i]);
      }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LumpedCreate(const Galerkin *galerkin, Lumped *lumped)
{
  const Network *network = galerkin->network;
  Integrals integrals = {0};
  double *scales, *values;
  Complex *G;

  PetscFunctionBeginUser;
  *lumped = (Lumped){.galerkin = galerkin};
  PetscCall(PetscMalloc1(network->ports, &integrals.slot));
  FindIntegrals(lumped, &integrals);
  const int count = integrals.count, most = count + network->states;

  PetscCall(PetscCalloc4((size_t)count * galerkin->field_size, &lumped->direction, most * most, &lumped->measure,
                         most * most, &lumped->excite, 2 * most, &lumped->work));
  PetscCall(PetscCalloc4(count * count, &integrals.within, most * most, &G, most, &scales, most, &values));
  for (int port = 0; port < network->ports; port++)
    if (integrals.slot[port] >= 0)
      AddDirection(lumped, galerkin->leaving[port], integrals.within + integrals.slot[port] * count);
  lumped->order = lumped->directions + network->states;
  FormEnergy(lumped, &integrals, G);
  const PetscErrorCode error = TakeRoots(lumped, G, scales, values);

  PetscCall(PetscFree4(integrals.within, G, scales, values));
  PetscCall(PetscFree(integrals.slot));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LumpedDestroy(Lumped *lumped)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree4(lumped->direction, lumped->measure, lumped->excite, lumped->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ApplyInLane(const Lumped *lumped, Weighing weighing, int lane, Lanes x[])
{
  const int d = lumped->order, k = lumped->directions, n = lumped->galerkin->field_size;
  const int states = FirstState(lumped->galerkin);
  const Complex *M = weighing == MEASURE || weighing == MEASURE_ADJOINT ? lumped->measure : lumped->excite;
  const bool adjoint = weighing == MEASURE_ADJOINT || weighing == EXCITE_ADJOINT;
  Complex *given = lumped->work;

  for (int i = n; i < states; i++) LanePut(&x[i], lane, 0);
  for (int j = 0; j < d; j++) {
    given[j] = j < k ? 0 : LaneGet(&x[states + j - k], lane);
    for (int i = 0; j < k && i < n; i++) given[j] += lumped->direction[(size_t)j * n + i] * LaneGet(&x[i], lane);
  }
  for (int j = 0; j < d; j++) {
    Complex value = 0;

    for (int i = 0; i < d; i++) value += (adjoint ? conj(M[i * d + j]) : M[j * d + i]) * given[i];
    if (j >= k) LanePut(&x[states + j - k], lane, value);
    for (int i = 0; j < k && i < n; i++)
      LanePut(&x[i], lane, LaneGet(&x[i], lane) + conj(lumped->direction[(size_t)j * n + i]) * (value - given[j]));
  }
}

void LumpedApply(const Lumped *lumped, Weighing weighing, Lanes x[])
{
  if (lumped->galerkin->size == lumped->galerkin->field_size && lumped->order == 0) return;
  for (int l = 0; l < LANES; l++) ApplyInLane(lumped, weighing, l, x);
}
