/* The residuals and the Jacobian of the collocation equations. */
#include "base/grow.h"
#include "input/operations.h"
#include "model/steady.h"

enum { POINTS = PANEL_TERMS - 1 };

static PetscErrorCode StartRow(Collocation *collocation, const Residual *origin)
{
  PetscFunctionBeginUser;
  PetscCall(Grow(&collocation->values, collocation->rows, sizeof(Complex)));
  PetscCall(Grow(&collocation->origins, collocation->rows, sizeof(Residual *)));
  collocation->values[collocation->rows] = 0;
  collocation->origins[collocation->rows++] = origin;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddEntry(Collocation *collocation, int column, Complex value)
{
  PetscFunctionBeginUser;
  if (!collocation->with_jacobian || value == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Grow(&collocation->entries, collocation->entry_count, sizeof(JacobianEntry)));
  collocation->entries[collocation->entry_count++] = (JacobianEntry){collocation->rows - 1, column, value};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds a row that sets one unknown to its given value. */
static PetscErrorCode Hold(Collocation *collocation, const Residual *origin, int column, Complex excess)
{
  PetscFunctionBeginUser;
  PetscCall(StartRow(collocation, origin));
  collocation->values[collocation->rows - 1] = excess;
  PetscCall(AddEntry(collocation, column, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddFieldEntries(Collocation *collocation, const Symbol *field, int nx, double x, Complex factor)
{
  const Block *block = &collocation->equations->blocks[field->interval];
  const int panel = PanelOf(&block->steady, x),
            first = collocation->first_column[field->interval] + (panel * block->m + field->slot) * PANEL_TERMS;
  double T[2][PANEL_TERMS];

  PetscFunctionBeginUser;
  PanelBasis(&block->steady, panel, x, T[0], T[1]);
  for (int j = 0; j < PANEL_TERMS; j++) PetscCall(AddEntry(collocation, first + j, factor * T[nx][j]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds weight times a residual at x to the last row. */
static PetscErrorCode Accumulate(Collocation *collocation, const Residual *residual, double x, double weight)
{
  const Equations *equations = collocation->equations;
  const int *lumped = collocation->first_column + equations->model.domain_count;
  const Expansion *form = &residual->form;
  const Vertex *at = equations->graph->at;

  PetscFunctionBeginUser;
  ProgramRun(&residual->program, x, 0, residual->values);
  collocation->values[collocation->rows - 1] += weight * residual->values[0];
  for (int i = 0; collocation->with_jacobian && i < form->atoms.count; i++) {
    const Node atom = form->atoms.nodes[i];
    const Complex factor = weight * residual->values[1 + i];

    if (at[atom].nt > 0) continue;
    if (at[atom].op == OP_INTEGRAL)
      PetscCall(AddEntry(collocation, lumped[1] + NodesFind(&collocation->integrals, atom), factor));
    else if (at[atom].op == OP_SCALAR)
      PetscCall(AddEntry(collocation, lumped[0] + SymbolOfAtom(equations, atom)->slot, factor));
    else {
      const double place = at[atom].op == OP_POINT ? SampledPlace(equations, atom) : x;

      PetscCall(AddFieldEntries(collocation, SymbolOfAtom(equations, atom), at[atom].nx, place, factor));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Chebyshev points of the first kind, and the weights of Fejer's rule on them. */
static double GaussPoint(const Panels *panels, int panel, int i, double *weight)
{
  const double angle = PETSC_PI * (i + 0.5) / POINTS, half = (panels->edges[panel + 1] - panels->edges[panel]) / 2;
  double sum = 1;

  for (int j = 1; weight && j <= POINTS / 2; j++) sum -= 2 * cos(2 * j * angle) / (4 * j * j - 1);
  if (weight) *weight = 2 * half * sum / POINTS;
  return panels->edges[panel] + half * (1 - cos(angle));
}

static PetscErrorCode JoinPanels(Collocation *collocation, int b, int panel)
{
  const Block *block = &collocation->equations->blocks[b];
  const Residual *residuals = collocation->residuals + collocation->first_residual[b];
  const double x = block->steady.edges[panel];
  bool cut = false;

  PetscFunctionBeginUser;
  for (int i = 0; i < collocation->cuts[b].count; i++) cut |= NearlyEqual(collocation->cuts[b].x[i], x);
  if (cut && IsGoverned(block, x)) PetscFunctionReturn(PETSC_SUCCESS);
  for (int i = 0; cut && i < block->fluxes.count; i++) {
    PetscCall(StartRow(collocation, &residuals[block->m + i]));
    for (int side = -1; side <= 1; side += 2)
      PetscCall(Accumulate(collocation, &residuals[block->m + i], Beside(x, side), side));
  }
  for (int k = 0; !cut && k < block->m; k++) {
    if (!(collocation->differentiated[b] & 1U << k)) continue;
    PetscCall(StartRow(collocation, &residuals[0]));
    for (int side = 0; side < 2; side++)
      for (int j = 0; j < PANEL_TERMS; j++) {
        const int i = ((panel - 1 + side) * block->m + k) * PANEL_TERMS + j, sign = side && j % 2 == 0 ? -1 : 1;

        collocation->values[collocation->rows - 1] += sign * block->steady.coefficients[i];
        PetscCall(AddEntry(collocation, collocation->first_column[b] + i, sign));
      }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AssembleBlock(Collocation *collocation, int b)
{
  const Block *block = &collocation->equations->blocks[b];
  const Residual *residuals = collocation->residuals + collocation->first_residual[b];

  PetscFunctionBeginUser;
  for (int panel = 0; panel < block->steady.count; panel++) {
    if (panel > 0) PetscCall(JoinPanels(collocation, b, panel));
    for (int k = 0; k < block->m; k++) {
      const int last = (panel * block->m + k + 1) * PANEL_TERMS - 1;

      for (int i = 0; i < POINTS; i++) {
        PetscCall(StartRow(collocation, &residuals[k]));
        PetscCall(Accumulate(collocation, &residuals[k], GaussPoint(&block->steady, panel, i, NULL), 1));
      }
      if (!(collocation->differentiated[b] & 1U << k))
        PetscCall(
            Hold(collocation, &residuals[k], collocation->first_column[b] + last, block->steady.coefficients[last]));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CollocationAssemble(Collocation *collocation, bool with_jacobian)
{
  Equations *equations = collocation->equations;
  const int blocks = equations->model.domain_count, *lumped = collocation->first_column + blocks;
  const Residual *residual = collocation->residuals + collocation->first_residual[blocks];

  PetscFunctionBeginUser;
  collocation->rows = collocation->entry_count = 0;
  collocation->with_jacobian = with_jacobian;
  LoadGivenScalars(equations, true);
  LoadPointsAndScalars(equations);
  for (int b = 0; b < blocks; b++) PetscCall(AssembleBlock(collocation, b));
  for (int i = 0; i < equations->conditions; i++, residual++) {
    PetscCall(StartRow(collocation, residual));
    PetscCall(Accumulate(collocation, residual, 0, 1));
  }
  for (int i = 0; i < equations->model.scalar_count; i++)
    if (equations->model.scalars[i]->input) PetscCall(Hold(collocation, collocation->residuals, lumped[0] + i, 0));
  for (int i = 0; i < collocation->integrals.count; i++, residual++) {
    PetscCall(Hold(collocation, residual, lumped[1] + i, equations->graph->at[collocation->integrals.nodes[i]].value));
    for (int k = 0; k < residual->block->steady.count * POINTS; k++) {
      double weight;
      const double x = GaussPoint(&residual->block->steady, k / POINTS, k % POINTS, &weight);

      PetscCall(Accumulate(collocation, residual, x, -weight));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
