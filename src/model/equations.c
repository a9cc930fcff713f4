/* The life of a model, and the sorting of its equations into those of the fields and the conditions. */
#include "base/grow.h"
#include "input/calculus.h"
#include "model/equations_impl.h"

enum { MAX_BASE_DEPTH = 32, MAX_RELATIONS = 2 * MAX_NAMES };

PetscErrorCode ExpansionCreate(Graph *graph, Span text, Node node, Expansion *form)
{
  Nodes reached;

  PetscFunctionBeginUser;
  *form = (Expansion){.text = text, .node = node};
  PetscCall(GraphReach(graph, 1, &node, USES_UNKNOWN, &reached));
  for (int i = 0; i < reached.count; i++) {
    if (!IsAtom(graph->at[reached.nodes[i]].op)) continue;
    PetscCall(NodesAppend(&form->atoms, reached.nodes[i]));
    PetscCall(NodesAppend(&form->slopes, Derivative(graph, node, reached.nodes[i])));
  }
  PetscCall(NodesClear(&reached));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ExpansionClear(Expansion *form)
{
  PetscFunctionBeginUser;
  PetscCall(NodesClear(&form->atoms));
  PetscCall(NodesClear(&form->slopes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

Node ExpansionSlope(const Expansion *form, Node atom)
{
  const int i = NodesFind(&form->atoms, atom);

  return i < 0 ? NODE_ZERO : form->slopes.nodes[i];
}

PetscErrorCode AddRelation(Equations *equations, Span text, Node node, int defines)
{
  PetscFunctionBeginUser;
  CheckSpan(equations->relation_count < MAX_RELATIONS, text, "a model may have at most %d conditions", MAX_RELATIONS);
  PetscCall(Grow(&equations->relations, equations->relation_count, sizeof(Relation)));
  Relation *relation = &equations->relations[equations->relation_count++];

  *relation = (Relation){.defines = defines};
  PetscCall(ExpansionCreate(equations->graph, text, node, &relation->form));
  PetscCall(CheckExpansion(equations, &relation->form));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SortEquation(Equations *equations, const Statement *statement)
{
  const Symbol *field = NULL;

  PetscFunctionBeginUser;
  CheckSpan(Uses(equations->graph, statement->node, USES_UNKNOWN), statement->text,
            "this holds no field and no scalar; a definition has just a name on its left");
  equations->complex_valued |= Uses(equations->graph, statement->node, USES_I);
  PetscCall(ScopeFindFields(equations->scope, statement->node, &field, NULL));
  if (!field) {
    PetscCall(AddRelation(equations, statement->text, statement->node, -1));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  Block *block = &equations->blocks[field->interval];

  CheckSpan(block->count < MAX_WAVES, statement->text, "this is one equation too many for the %d fields of %s",
            block->m, field->name);
  Expansion *form = &block->equations[block->count++];

  PetscCall(ExpansionCreate(equations->graph, statement->text, statement->node, form));
  PetscCall(CheckExpansion(equations, form));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Node PutBase(Graph *graph, Node node, Vertex image, void *context)
{
  const Node *bases = context;

  (void)node;
  if (!IsAtom(image.op)) return GraphAdd(graph, image);
  if (image.op == OP_INTEGRAL) {
    image.a = GraphMap(graph, image.a, USES_UNKNOWN, PutBase, context);
    return GraphAdd(graph, image);
  }
  Node base = image.nt > 0 ? NODE_ZERO : bases[image.index];

  for (int k = 0; k < image.nx; k++) base = Derivative(graph, base, NODE_X);
  return image.op == OP_POINT ? AtPlace(graph, base, image.a, image.side) : base;
}

/* An unknown in a base stands for its own base. */
static PetscErrorCode ReadBases(Equations *equations)
{
  const StatementList *list = &equations->model.bases;
  Graph *graph = equations->graph;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(equations->scope->count, &equations->bases));
  for (int pass = 0; pass < 2; pass++)
    for (const Statement *base = list->at; base && base < list->at + list->count; base++) {
      const Symbol *symbol = ScopeFindSpan(equations->scope, base->name);

      CheckSpan(symbol && (symbol->kind == SYMBOL_FIELD || symbol->kind == SYMBOL_SCALAR), base->name,
                "%.*s is not an unknown; only fields, scalars and inputs have a base", Spelled(base->name));
      const int index = graph->at[symbol->node].index;
      Node node = base->node;

      for (int k = 0; pass == 1 && k < MAX_BASE_DEPTH; k++)
        node = GraphMap(graph, node, USES_UNKNOWN, PutBase, equations->bases);
      equations->bases[index] = node;
      equations->complex_valued |= Uses(graph, node, USES_I);
      CheckSpan(pass == 0 || !Uses(graph, node, USES_UNKNOWN), base->text,
                "the base of %s is given in terms of itself; give a guess, and add the statement 'steady'",
                symbol->name);
      CheckSpan(!Uses(graph, node, USES_T), base->text, "a base must not depend on t; leave out what varies in time");
      CheckSpan(symbol->kind == SYMBOL_FIELD || !Uses(graph, node, USES_X), base->text,
                "%s is a scalar, so its base must not depend on x; take a value at a point", symbol->name);
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StartBlock(Equations *equations, const Domain *domain, Block *block)
{
  Graph *graph = equations->graph;
  Node base[2 * MAX_WAVES];

  PetscFunctionBeginUser;
  *block = (Block){.owner = equations, .domain = domain, .m = domain->m};
  for (int k = 0; k < block->m; k++) {
    block->values[k] = domain->fields[k]->node;
    block->slopes[k] = Derivative(graph, block->values[k], NODE_X);
    base[k] = equations->bases[graph->at[block->values[k]].index];
    base[block->m + k] = Derivative(graph, base[k], NODE_X);
  }
  PetscCall(ProgramCompile(graph, 2 * block->m, base, &block->base));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckScalarsAppear(const Equations *equations)
{
  const Statements *model = &equations->model;

  PetscFunctionBeginUser;
  for (int i = 0; i < model->scalar_count; i++)
    CheckSpan(model->scalars[i]->used || model->scalars[i]->input, model->scalars[i]->definition,
              "no equation holds %s; give it one, or leave it out", model->scalars[i]->name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EquationsCreate(Scope *scope, const char *name, const char *text, Equations **created)
{
  PetscFunctionBeginUser;
  PetscCall(PetscNew(created));
  Equations *equations = *created;
  const Statements *model = &equations->model;

  *equations = (Equations){.scope = scope, .graph = &scope->graph};
  PetscCall(StatementsParse(scope, name, text, &equations->model));
  CheckSpan(model->domain_count <= MAX_INTERVALS, model->domains[MAX_INTERVALS].text,
            "a model may have at most %d intervals", MAX_INTERVALS);
  equations->based = model->bases.count + model->steady.count > 0;
  PetscCall(ReadBases(equations));
  PetscCall(PetscCalloc1(model->scalar_count, &equations->scalars));
  PetscCall(PetscCalloc1(PetscMax(model->domain_count, 1), &equations->blocks));
  for (int i = 0; i < model->domain_count; i++)
    PetscCall(StartBlock(equations, &model->domains[i], &equations->blocks[i]));
  for (int i = 0; i < model->equations.count; i++) PetscCall(SortEquation(equations, &model->equations.at[i]));
  for (int i = 0; i < model->domain_count; i++) PetscCall(CheckBlock(equations, &equations->blocks[i]));
  PetscCall(CheckScalarsAppear(equations));
  equations->conditions = equations->relation_count;
  for (int i = 0; i < model->outputs.count; i++)
    PetscCall(AddRelation(equations, model->outputs.at[i].text, model->outputs.at[i].node, model->scalar_count + i));
  PetscCall(LinearizeAll(equations));
  CheckInput(!scope->graph.full, "%s: the derivatives have grown past a million operations; simplify the model", name);
  for (Node node = 0; node < scope->graph.count; node++)
    if (IsAtom(scope->graph.at[node].op) && scope->graph.at[node].op != OP_FIELD)
      PetscCall(NodesAppend(&equations->atoms, node));
  PetscCall(UpdateConstants(equations));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ClearBlock(Block *block)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < block->count; i++) PetscCall(ExpansionClear(&block->equations[i]));
  for (int i = 0; i < PROGRAM_COUNT; i++) PetscCall(ProgramClear(&block->programs[i]));
  PetscCall(ProgramClear(&block->base));
  PetscCall(NodesClear(&block->sources));
  PetscCall(NodesClear(&block->weights));
  PetscCall(NodesClear(&block->fluxes));
  PetscCall(NodesClear(&block->flux_atoms));
  PetscCall(ProgramClear(&block->flux_factors));
  PetscCall(NodesClear(&block->differentiated));
  PetscCall(PlacesClear(&block->breaks));
  PetscCall(PanelsClear(&block->steady));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EquationsDestroy(Equations **destroyed)
{
  Equations *equations = *destroyed;

  PetscFunctionBeginUser;
  if (!equations) PetscFunctionReturn(PETSC_SUCCESS);
  for (int i = 0; equations->blocks && i < equations->model.domain_count; i++)
    PetscCall(ClearBlock(&equations->blocks[i]));
  for (int i = 0; i < equations->relation_count; i++) {
    PetscCall(ExpansionClear(&equations->relations[i].form));
    PetscCall(PetscFree(equations->relations[i].terms));
    PetscCall(ProgramClear(&equations->relations[i].factors));
    PetscCall(ProgramClear(&equations->relations[i].ends));
  }
  PetscCall(PetscFree(equations->blocks));
  PetscCall(PetscFree(equations->relations));
  PetscCall(PetscFree(equations->bases));
  PetscCall(PetscFree(equations->scalars));
  PetscCall(PetscFree(equations->energy_terms));
  PetscCall(NodesClear(&equations->auxiliaries));
  PetscCall(NodesClear(&equations->atoms));
  PetscCall(ProgramClear(&equations->data));
  PetscCall(ProgramClear(&equations->energy));
  PetscCall(StatementsClear(&equations->model));
  PetscCall(PetscFree(*destroyed));
  PetscFunctionReturn(PETSC_SUCCESS);
}
