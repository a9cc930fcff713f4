#include "analysis/probe.h"

#include "analysis/essential_gain.h"

/* For Lanczos's residual. The fine degree starts from the coarse vector, so there the error is about its square. */
static const double RESIDUAL = 4e-5, FINE_RESIDUAL = 1e-3;

/* An output that is this small beside what it is the sum of is zero to round-off, and so has no relative error. */
static const double CANCELLED = 1e-7;

ElementKind ProbeKind(const Signals *signals)
{
  return (ElementKind){FINE_TERMS, .weighed = signals->outputs == 0, .triangular = true};
}

static PetscErrorCode DegreeCreate(const Network *network, const Partition *partition, ElementKind kind, Degree *degree)
{
  PetscFunctionBeginUser;
  PetscCall(GalerkinCreate(network, partition, kind, &degree->galerkin));
  if (kind.weighed) PetscCall(LumpedCreate(&degree->galerkin, &degree->lumped));
  PetscCall(ResolventCreate(&degree->galerkin, &degree->resolvent));
  degree->lanczos.size = degree->galerkin.size;
  PetscCall(PetscMalloc1(degree->galerkin.size, &degree->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DegreeDestroy(Degree *degree)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(degree->x));
  PetscCall(LanczosDestroy(&degree->lanczos));
  PetscCall(ResolventDestroy(&degree->resolvent));
  PetscCall(LumpedDestroy(&degree->lumped));
  PetscCall(GalerkinDestroy(&degree->galerkin));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProbeCreate(const Network *network, const Partition *partition, const Signals *signals, Probe *probe)
{
  ElementKind kind = ProbeKind(signals);

  PetscFunctionBeginUser;
  *probe = (Probe){.signals = signals};
  PetscCall(DegreeCreate(network, partition, kind, &probe->fine));
  kind.terms = COARSE_TERMS;
  PetscCall(DegreeCreate(network, partition, kind, &probe->coarse));
  PetscCall(PetscMalloc2(probe->fine.galerkin.nodes, &probe->data, LANES * partition->count, &probe->tails));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProbeDestroy(Probe *probe)
{
  PetscFunctionBeginUser;
  PetscCall(DegreeDestroy(&probe->coarse));
  PetscCall(DegreeDestroy(&probe->fine));
  PetscCall(PetscFree2(probe->data, probe->tails));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The resolvent, between coordinates in which the energy is the squared length. */
static void ApplyWeighed(void *context, bool adjoint, Lanes x[])
{
  Degree *degree = context;

  LumpedApply(&degree->lumped, adjoint ? MEASURE_ADJOINT : EXCITE, x);
  (adjoint ? ResolventApplyAdjoint : ResolventApply)(&degree->resolvent, x);
  LumpedApply(&degree->lumped, adjoint ? EXCITE_ADJOINT : MEASURE, x);
}

static PetscErrorCode ReadNorms(Probe *probe, Reading *const readings[LANES])
{
  Degree *coarse = &probe->coarse, *fine = &probe->fine;
  /* Beside an essential spectrum, a higher degree has singular vectors that are unlike those of a lower. */
  const double residual = NetworkHasZeroSpeed(fine->galerkin.network) ? RESIDUAL : FINE_RESIDUAL;
  SingularValues rough, found;

  PetscFunctionBeginUser;
  LanczosGuess(coarse->galerkin.size, coarse->x);
  PetscCall(LanczosSolve(&coarse->lanczos, &(SingularProblem){ApplyWeighed, coarse, RESIDUAL, 0}, coarse->x, &rough));
  GalerkinProlong(&coarse->galerkin, coarse->x, &fine->galerkin, fine->x);
  PetscCall(LanczosSolve(&fine->lanczos, &(SingularProblem){ApplyWeighed, fine, residual, 0}, fine->x, &found));
  for (int l = 0; l < LANES; l++) {
    const double norm = found.value[l] < readings[l]->floor ? readings[l]->floor : found.value[l];
    /* Where the floor is the higher, it counts only whether the norm may yet rise past it. */
    const double error = fabs(found.value[l] - rough.value[l]) - (norm - found.value[l]);

    readings[l]->values[0] = norm;
    readings[l]->error = (error < 0 ? 0 : error / norm) + (norm > found.value[l] ? 0 : rough.error[l]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ForceInput(Probe *probe, Degree *degree, int condition)
{
  const Galerkin *galerkin = &degree->galerkin;

  for (int k = 0; k < galerkin->nodes; k++) probe->data[k] = 0;
  for (int port = 0; port < galerkin->network->ports; port++)
    if (galerkin->entering[port] >= 0)
      probe->data[galerkin->entering[port]] = SparseEntry(&galerkin->network->forcing, port, condition);
  ResolventForce(&degree->resolvent, probe->data, degree->x);
}

/* size is what the output is the sum of, by modulus. An integral counts with each of its terms. */
static Complex Output(const Degree *degree, int lane, int scalar, int condition, double *size)
{
  const Galerkin *galerkin = &degree->galerkin;
  const Network *network = galerkin->network;
  const Sparse *S = &network->scalars;
  Complex sum = SparseEntry(&network->scalar_forcing, scalar, condition);

  *size = cabs(sum);
  for (int k = S->start[scalar]; k < S->start[scalar + 1]; k++) {
    const int node = galerkin->leaving[S->column[k]];
    const Complex term = S->value[k] * LaneGet(&degree->resolvent.nodes[node], lane);
    double squares = 0;

    for (const Cell *cell = galerkin->cells; cell < galerkin->cells + galerkin->count; cell++)
      for (int j = network->segments[cell->stretch.segment].m, n = cell->element->size; j < cell->element->outputs; j++)
        for (int i = 0; cell->to[j] == node && i < n; i++)
          squares += Squared(cell->element->out[j * n + i] * LaneGet(&degree->x[cell->first + i], lane));
    sum += term;
    *size += cabs(term) + cabs(S->value[k]) * sqrt(squares);
  }
  return sum;
}

/* The same with the rates in an output, at s. */
static Complex WholeOutput(const Degree *degree, int lane, Complex s, int scalar, int condition, double *size)
{
  const int rate_of = degree->galerkin.network->system->scalars[scalar].rate_of;
  double rate_size = 0;
  const Complex rate = rate_of < 0 ? 0 : s * Output(degree, lane, rate_of, condition, &rate_size);
  const Complex value = Output(degree, lane, scalar, condition, size);

  *size += cabs(s) * rate_size;
  return value + rate;
}

static void ReadTransfers(Probe *probe, Reading *const readings[LANES])
{
  const Signals *signals = probe->signals;
  double size;

  for (int l = 0; l < LANES; l++) readings[l]->error = 0;
  for (int j = 0; j < signals->inputs; j++) {
    ForceInput(probe, &probe->coarse, signals->condition[j]);
    ForceInput(probe, &probe->fine, signals->condition[j]);
    for (int l = 0; l < LANES; l++)
      for (int k = 0; k < signals->outputs; k++) {
        const Complex rough =
            WholeOutput(&probe->coarse, l, readings[l]->s, signals->scalar[k], signals->condition[j], &size);
        const Complex value =
            WholeOutput(&probe->fine, l, readings[l]->s, signals->scalar[k], signals->condition[j], &size);
        const double error = value == rough ? 0 : cabs(value - rough) / (cabs(value) + CANCELLED * size);

        readings[l]->values[k * signals->inputs + j] = signals->by_rate[j] ? readings[l]->s * value : value;
        if (isnan(error) || error > readings[l]->error) readings[l]->error = error;
      }
  }
}

PetscErrorCode ProbeRead(Probe *probe, Reading *const readings[LANES])
{
  Complex s[LANES];

  PetscFunctionBeginUser;
  for (int l = 0; l < LANES; l++) s[l] = readings[l]->s;
  PetscCall(ResolventSetShifts(&probe->coarse.resolvent, s));
  PetscCall(ResolventSetShifts(&probe->fine.resolvent, s));
  if (probe->signals->outputs) ReadTransfers(probe, readings);
  else PetscCall(ReadNorms(probe, readings));
  for (int l = 0; l < LANES; l++)
    if (ResolventIsSingular(&probe->coarse.resolvent, l) || ResolventIsSingular(&probe->fine.resolvent, l))
      readings[l]->error = INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The squared last terms of each cell. An output may see waves however small, so there they count beside the rest. */
static void MeasureTails(const Degree *degree, double tails[])
{
  enum { LAST = 2 }; /* an even and an odd one */
  const Galerkin *galerkin = &degree->galerkin;
  Lanes waves[MAX_ELEMENT_SIZE];

  for (int e = 0; e < galerkin->count; e++) {
    const int n = galerkin->cells[e].element->size, m = n / galerkin->kind.terms;

    CellWaves(&galerkin->cells[e], degree->x, waves);
    for (int l = 0; l < LANES; l++) {
      double tail = 0, whole = 0;

      for (int i = 0; i < n; i++) *(i < n - LAST * m ? &whole : &tail) += Squared(LaneGet(&waves[i], l));
      tails[e * LANES + l] = galerkin->kind.weighed || tail == 0 ? tail : tail / (whole + tail);
    }
  }
}

static void MarkWorst(Probe *probe, const bool asked[LANES], bool marked[])
{
  const double share = 1e-2; /* of the worst tail */
  const int count = probe->coarse.galerkin.count;

  MeasureTails(&probe->coarse, probe->tails);
  for (int l = 0; l < LANES; l++) {
    double worst = 0;

    for (int e = 0; e < count; e++) worst = fmax(worst, probe->tails[e * LANES + l]);
    for (int e = 0; asked[l] && e < count; e++) marked[e] |= !(probe->tails[e * LANES + l] < share * worst);
  }
}

/* Of the norm, both the forcing and the response must be resolved, and the latter in the delays too. */
void ProbeMark(Probe *probe, const bool asked[LANES], bool marked[])
{
  Degree *coarse = &probe->coarse;

  for (int j = 0; j < probe->signals->inputs && probe->signals->outputs; j++) {
    ForceInput(probe, coarse, probe->signals->condition[j]);
    MarkWorst(probe, asked, marked);
  }
  if (probe->signals->outputs) return;
  MarkWorst(probe, asked, marked);
  LumpedApply(&coarse->lumped, EXCITE, coarse->x);
  ResolventApply(&coarse->resolvent, coarse->x);
  MarkWorst(probe, asked, marked);
}

PetscErrorCode ProbeDistance(Probe *probe, Complex s, double step, double *distance)
{
  Resolvent *resolvent = &probe->fine.resolvent;
  Complex shifts[LANES];

  PetscFunctionBeginUser;
  for (int l = 0; l < LANES; l++) shifts[l] = s + l * step;
  PetscCall(ResolventSetShifts(resolvent, shifts));
  /* The determinant grows as a power of the distance, which is the multiplicity. */
  const double power = fmax(1, round(creal(resolvent->determinant[2] - resolvent->determinant[1]) / M_LN2));

  *distance = step * exp(creal(resolvent->determinant[0] - resolvent->determinant[1]) / power);
  PetscFunctionReturn(PETSC_SUCCESS);
}
