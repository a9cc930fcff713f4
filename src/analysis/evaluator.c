#include "analysis/evaluator.h"

#include "analysis/essential_gain.h"

/* For Lanczos's residual. The fine degree starts from the coarse vector, so there the error is about its square. */
static const double RESIDUAL = 4e-5, FINE_RESIDUAL = 1e-3;

/* An output that is this small beside what it is the sum of is zero to round-off, and so has no relative error. */
static const double CANCELLED = 1e-7;

ElementKind EvaluatorKind(const Signals *signals)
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

PetscErrorCode EvaluatorCreate(const Network *network, const Partition *partition, const Signals *signals,
                               Evaluator *evaluator)
{
  ElementKind kind = EvaluatorKind(signals);

  PetscFunctionBeginUser;
  *evaluator = (Evaluator){.signals = signals};
  PetscCall(DegreeCreate(network, partition, kind, &evaluator->fine));
  kind.terms = COARSE_TERMS;
  PetscCall(DegreeCreate(network, partition, kind, &evaluator->coarse));
  PetscCall(
      PetscMalloc2(evaluator->fine.galerkin.nodes, &evaluator->data, LANES * partition->count, &evaluator->tails));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EvaluatorDestroy(Evaluator *evaluator)
{
  PetscFunctionBeginUser;
  PetscCall(DegreeDestroy(&evaluator->coarse));
  PetscCall(DegreeDestroy(&evaluator->fine));
  PetscCall(PetscFree2(evaluator->data, evaluator->tails));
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

static PetscErrorCode EvaluateNorms(Evaluator *evaluator, Evaluation *const evaluations[LANES])
{
  Degree *coarse = &evaluator->coarse, *fine = &evaluator->fine;
  /* Beside an essential spectrum, a higher degree has singular vectors that are unlike those of a lower. */
  const double residual = NetworkHasZeroSpeed(fine->galerkin.network) ? RESIDUAL : FINE_RESIDUAL;
  SingularValues rough, found;

  PetscFunctionBeginUser;
  LanczosGuess(coarse->galerkin.size, coarse->x);
  PetscCall(LanczosSolve(&coarse->lanczos, &(SingularProblem){ApplyWeighed, coarse, RESIDUAL, 0}, coarse->x, &rough));
  GalerkinProlong(&coarse->galerkin, coarse->x, &fine->galerkin, fine->x);
  PetscCall(LanczosSolve(&fine->lanczos, &(SingularProblem){ApplyWeighed, fine, residual, 0}, fine->x, &found));
  for (int l = 0; l < LANES; l++) {
    const double norm = found.value[l] < evaluations[l]->floor ? evaluations[l]->floor : found.value[l];
    /* Where the floor is the higher, it counts only whether the norm may yet rise past it. */
    const double error = fabs(found.value[l] - rough.value[l]) - (norm - found.value[l]);

    evaluations[l]->values[0] = norm;
    evaluations[l]->error = (error < 0 ? 0 : error / norm) + (norm > found.value[l] ? 0 : rough.error[l]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ForceInput(Evaluator *evaluator, Degree *degree, int condition)
{
  const Galerkin *galerkin = &degree->galerkin;

  for (int k = 0; k < galerkin->nodes; k++) evaluator->data[k] = 0;
  for (int port = 0; port < galerkin->network->ports; port++)
    if (galerkin->entering[port] >= 0)
      evaluator->data[galerkin->entering[port]] = SparseEntry(&galerkin->network->forcing, port, condition);
  ResolventForce(&degree->resolvent, evaluator->data, degree->x);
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

static void EvaluateTransfers(Evaluator *evaluator, Evaluation *const evaluations[LANES])
{
  const Signals *signals = evaluator->signals;
  double size;

  for (int l = 0; l < LANES; l++) evaluations[l]->error = 0;
  for (int j = 0; j < signals->inputs; j++) {
    ForceInput(evaluator, &evaluator->coarse, signals->condition[j]);
    ForceInput(evaluator, &evaluator->fine, signals->condition[j]);
    for (int l = 0; l < LANES; l++)
      for (int k = 0; k < signals->outputs; k++) {
        const Complex rough =
            WholeOutput(&evaluator->coarse, l, evaluations[l]->s, signals->scalar[k], signals->condition[j], &size);
        const Complex value =
            WholeOutput(&evaluator->fine, l, evaluations[l]->s, signals->scalar[k], signals->condition[j], &size);
        const double error = value == rough ? 0 : cabs(value - rough) / (cabs(value) + CANCELLED * size);

        evaluations[l]->values[k * signals->inputs + j] = signals->by_rate[j] ? evaluations[l]->s * value : value;
        if (isnan(error) || error > evaluations[l]->error) evaluations[l]->error = error;
      }
  }
}

PetscErrorCode EvaluatorApply(Evaluator *evaluator, Evaluation *const evaluations[LANES])
{
  Complex s[LANES];

  PetscFunctionBeginUser;
  for (int l = 0; l < LANES; l++) s[l] = evaluations[l]->s;
  PetscCall(ResolventSetShifts(&evaluator->coarse.resolvent, s));
  PetscCall(ResolventSetShifts(&evaluator->fine.resolvent, s));
  if (evaluator->signals->outputs) EvaluateTransfers(evaluator, evaluations);
  else PetscCall(EvaluateNorms(evaluator, evaluations));
  for (int l = 0; l < LANES; l++)
    if (ResolventIsSingular(&evaluator->coarse.resolvent, l) || ResolventIsSingular(&evaluator->fine.resolvent, l))
      evaluations[l]->error = INFINITY;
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

static void MarkWorst(Evaluator *evaluator, const bool asked[LANES], bool marked[])
{
  const double share = 1e-2; /* of the worst tail */
  const int count = evaluator->coarse.galerkin.count;

  MeasureTails(&evaluator->coarse, evaluator->tails);
  for (int l = 0; l < LANES; l++) {
    double worst = 0;

    for (int e = 0; e < count; e++) worst = fmax(worst, evaluator->tails[e * LANES + l]);
    for (int e = 0; asked[l] && e < count; e++) marked[e] |= !(evaluator->tails[e * LANES + l] < share * worst);
  }
}

/* Of the norm, both the forcing and the response must be resolved, and the latter in the delays too. */
void EvaluatorMark(Evaluator *evaluator, const bool asked[LANES], bool marked[])
{
  Degree *coarse = &evaluator->coarse;

  for (int j = 0; j < evaluator->signals->inputs && evaluator->signals->outputs; j++) {
    ForceInput(evaluator, coarse, evaluator->signals->condition[j]);
    MarkWorst(evaluator, asked, marked);
  }
  if (evaluator->signals->outputs) return;
  MarkWorst(evaluator, asked, marked);
  LumpedApply(&coarse->lumped, EXCITE, coarse->x);
  ResolventApply(&coarse->resolvent, coarse->x);
  MarkWorst(evaluator, asked, marked);
}

PetscErrorCode EvaluatorDistance(Evaluator *evaluator, Complex s, double step, double *distance)
{
  Resolvent *resolvent = &evaluator->fine.resolvent;
  Complex shifts[LANES];

  PetscFunctionBeginUser;
  for (int l = 0; l < LANES; l++) shifts[l] = s + l * step;
  PetscCall(ResolventSetShifts(resolvent, shifts));
  /* The determinant grows as a power of the distance, which is the multiplicity. */
  const double power = fmax(1, round(creal(resolvent->determinant[2] - resolvent->determinant[1]) / M_LN2));

  *distance = step * exp(creal(resolvent->determinant[0] - resolvent->determinant[1]) / power);
  PetscFunctionReturn(PETSC_SUCCESS);
}
