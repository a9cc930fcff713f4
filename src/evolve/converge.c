/* Plans a study of convergence, and measures its rates. */
#include "evolve/converge.h"

#include "evolve/resolution.h"

enum { DEFAULT_GRIDS = 4 };
static const double ROUND_OFF = 1e-11; /* what many steps leave in the relative error */

static PetscErrorCode ReadList(SbpProblem problem, const char *option, PetscInt values[], int *count)
{
  PetscFunctionBeginUser;
  *count = CONVERGE_MAX_LIST;
  PetscCall(ProblemOptionInts(problem, option, values, count));
  PetscInt distinct = *count;
  PetscCall(PetscSortRemoveDupsInt(&distinct, values));
  *count = (int)distinct;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The default grids double, up to twice the one that resolves the data at the highest order. */
PetscErrorCode ConvergePlanFromOptions(SbpProblem problem, const Data *data, ConvergePlan *plan)
{
  PetscFunctionBeginUser;
  *plan = (ConvergePlan){.orders = {SCHEME_MAX_ORDER}};
  PetscCall(ProblemOptionReal(problem, "-dissipation", &plan->dissipation, NULL));
  PetscCall(ReadList(problem, "-p", plan->orders, &plan->order_count));
  PetscCall(ReadList(problem, "-N", plan->grids, &plan->grid_count));
  plan->order_count = PetscMax(plan->order_count, 1);
  if (plan->grid_count == 0) {
    plan->grids[0] = ResolvingN(data, SCHEME_MAX_ORDER) / 4;
    for (plan->grid_count = 1; plan->grid_count < DEFAULT_GRIDS; plan->grid_count++)
      plan->grids[plan->grid_count] = 2 * plan->grids[plan->grid_count - 1];
  }
  for (int i = 0; i < plan->order_count; i++) {
    PetscCall(SchemeCheckOrder(plan->orders[i], plan->dissipation));
    for (int j = 0; j < plan->grid_count; j++) {
      const EvolveRequest request = {.scheme = {(int)plan->orders[i], plan->grids[j], plan->dissipation}};

      PetscCall(EvolveCheck(ProblemComm(problem), data, &request));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

ConvergeRow ConvergeRowOf(PetscInt N, const Evolution *evolution, const ConvergeRow *before)
{
  ConvergeRow row = {.N = N, .error = *evolution->stop ? NAN : EvolutionEnd(evolution)->relative_error, .rate = NAN};

  row.noise = row.error < fmax(ROUND_OFF, evolution->rtol);
  if (before && !before->noise && !row.noise)
    row.rate = log(before->error / row.error) / log((double)N / (double)before->N);
  return row;
}
