/* The expressions and the unknowns of the collocation equations. */
#include "base/grow.h"
#include "input/calculus.h"
#include "model/steady.h"

static PetscErrorCode AddResidual(Collocation *collocation, Block *block, Span text, Node node)
{
  Equations *equations = collocation->equations;
  Nodes results = {0};

  PetscFunctionBeginUser;
  PetscCall(Grow(&collocation->residuals, collocation->residual_count, sizeof(Residual)));
  Residual *residual = &collocation->residuals[collocation->residual_count++];
  const Expansion *form = &residual->form;

  *residual = (Residual){.block = block};
  PetscCall(ExpansionCreate(equations->graph, text, SteadyPart(equations->graph, node), &residual->form));
  PetscCall(NodesAppend(&results, form->node));
  for (int i = 0; i < form->atoms.count; i++) {
    const Node atom = form->atoms.nodes[i];

    PetscCall(NodesAppend(&results, form->slopes.nodes[i]));
    if (equations->graph->at[atom].op == OP_INTEGRAL && NodesFind(&collocation->integrals, atom) < 0)
      PetscCall(NodesAppend(&collocation->integrals, atom));
    if (equations->graph->at[atom].op == OP_FIELD && equations->graph->at[atom].nx > 0)
      collocation->differentiated[block - equations->blocks] |= 1U << SymbolOfAtom(equations, atom)->slot;
  }
  PetscCall(CompileFor(equations, block, &results, &residual->program));
  PetscCall(PetscMalloc1(results.count, &residual->values));
  PetscCall(NodesClear(&results));
  if (block)
    PetscCall(
        ProgramFindBreaks(&residual->program, block->from, block->to, &collocation->cuts[block - equations->blocks]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CollocationCreate(Equations *equations, Collocation *collocation)
{
  const int blocks = equations->model.domain_count;

  PetscFunctionBeginUser;
  *collocation = (Collocation){.equations = equations};
  PetscCall(PetscCalloc5(blocks, &collocation->guesses, blocks + 1, &collocation->first_residual, blocks,
                         &collocation->cuts, blocks, &collocation->differentiated, blocks + 3,
                         &collocation->first_column));
  for (int b = 0; b < blocks; b++) {
    Block *block = &equations->blocks[b];

    for (int i = 0; i < block->m; i++)
      PetscCall(AddResidual(collocation, block, block->equations[i].text, block->equations[i].node));
    for (int i = 0; i < block->fluxes.count; i++)
      PetscCall(AddResidual(collocation, block, block->domain->text, block->fluxes.nodes[i]));
    PetscCall(AddSidedPoints(equations, block, &collocation->cuts[b]));
    collocation->first_residual[b + 1] = collocation->residual_count;
  }
  for (int c = 0; c < equations->conditions; c++)
    PetscCall(AddResidual(collocation, NULL, equations->relations[c].form.text, equations->relations[c].form.node));
  for (int i = 0; i < collocation->integrals.count; i++) {
    const Vertex integral = equations->graph->at[collocation->integrals.nodes[i]];
    Block *block = &equations->blocks[integral.index];

    PetscCall(AddResidual(collocation, block, block->domain->text, integral.a));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CollocationClear(Collocation *collocation)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < collocation->residual_count; i++) {
    PetscCall(ExpansionClear(&collocation->residuals[i].form));
    PetscCall(ProgramClear(&collocation->residuals[i].program));
    PetscCall(PetscFree(collocation->residuals[i].values));
  }
  for (int b = 0; b < collocation->equations->model.domain_count; b++) {
    PetscCall(PlacesClear(&collocation->cuts[b]));
    PetscCall(PanelsClear(&collocation->guesses[b]));
  }
  PetscCall(PetscFree5(collocation->guesses, collocation->first_residual, collocation->cuts,
                       collocation->differentiated, collocation->first_column));
  PetscCall(PetscFree(collocation->residuals));
  PetscCall(NodesClear(&collocation->integrals));
  PetscCall(PetscFree(collocation->values));
  PetscCall(PetscFree(collocation->origins));
  PetscCall(PetscFree(collocation->entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int CollocationNumber(Collocation *collocation)
{
  const Equations *equations = collocation->equations;
  const int blocks = equations->model.domain_count;
  int *first = collocation->first_column;

  for (int b = 0; b < blocks; b++)
    first[b + 1] = first[b] + equations->blocks[b].steady.count * equations->blocks[b].m * PANEL_TERMS;
  first[blocks + 1] = first[blocks] + equations->model.scalar_count;
  return first[blocks + 2] = first[blocks + 1] + collocation->integrals.count;
}

int CollocationGroup(const Collocation *collocation, int column)
{
  const int terms = collocation->first_column[collocation->equations->model.domain_count];

  return column < terms ? column / PANEL_TERMS : terms / PANEL_TERMS + column - terms;
}

/* A field or a scalar has the number of its symbol. */
int CollocationOwners(const Collocation *collocation)
{
  return collocation->equations->scope->count + collocation->integrals.count;
}

Complex *CollocationUnknown(const Collocation *collocation, int column, int *owner)
{
  const Equations *equations = collocation->equations;
  const int blocks = equations->model.domain_count;
  int b = 0;

  for (int high = blocks + 2; high - b > 1;)
    if (column < collocation->first_column[(b + high) / 2]) high = (b + high) / 2;
    else b = (b + high) / 2;
  const int i = column - collocation->first_column[b];

  if (b > blocks) {
    *owner = equations->scope->count + i;
    return &equations->graph->at[collocation->integrals.nodes[i]].value;
  }
  const Block *block = &equations->blocks[b];

  *owner =
      equations->graph->at[b < blocks ? block->values[i / PANEL_TERMS % block->m] : equations->model.scalars[i]->node]
          .index;
  return b < blocks ? &block->steady.coefficients[i] : &equations->scalars[i];
}
