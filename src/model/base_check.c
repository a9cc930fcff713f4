/* Whether a base state solves the equations, and whether they can be linearized about it. */
#include "input/calculus.h"
#include "input/operations.h"
#include "model/equations_impl.h"

enum { SAMPLES = 67 };
/* A residual above this part of the terms moves eigenvalues by more than the default accuracy. */
static const double RESIDUAL = 1e-8;

static double SamplePlace(const Block *block, int i)
{
  return block ? block->from + (block->to - block->from) * (i + 0.5) / SAMPLES : 0;
}

/* The size of an atom's field anywhere on its interval: a value of 1e-16 at an end may be a zero. */
static double SizeOfField(const Equations *equations, Node atom)
{
  const Symbol *symbol = SymbolOfAtom(equations, atom);
  const Block *block = &equations->blocks[symbol->interval];
  Complex values[2 * MAX_WAVES];
  double size = 0;

  for (int i = 0; i < SAMPLES; i++) {
    BaseAt(block, SamplePlace(block, i), values);
    size = fmax(size, cabs(values[symbol->slot]));
  }
  return equations->graph->at[atom].nx ? size / (block->to - block->from) : size;
}

/* The program gives the residual, the size of its terms, and the slopes. */
static PetscErrorCode CheckResidual(Equations *equations, const Block *block, const Expansion *form,
                                    const Program *program, Complex values[], Notes *warnings)
{
  double worst = 0, size = 0, place = 0;
  char label[MAX_LABEL], where[MAX_LABEL] = "";

  PetscFunctionBeginUser;
  for (int i = 0; i < (block ? SAMPLES + block->breaks.count : 1); i++) {
    const double x = i < SAMPLES ? SamplePlace(block, i) : Beside(block->breaks.x[i - SAMPLES], 1);

    ProgramRun(program, x, 0, values);
    if (!(cabs(values[0]) <= worst) && isfinite(worst)) worst = cabs(values[0]), place = x;
    size = fmax(size, cabs(values[1]));
  }
  if (worst <= RESIDUAL * size) PetscFunctionReturn(PETSC_SUCCESS);
  double noise = 0;

  for (int i = 0; i < form->atoms.count; i++) {
    const Vertex *v = &equations->graph->at[form->atoms.nodes[i]];

    if ((v->op == OP_FIELD || v->op == OP_POINT) && v->nt == 0)
      noise += DBL_EPSILON / sqrt(RESIDUAL) * cabs(values[2 + i]) * SizeOfField(equations, form->atoms.nodes[i]);
  }
  if (worst <= noise) PetscFunctionReturn(PETSC_SUCCESS);
  SpanLabel(form->text, form->text.start, sizeof label, label);
  if (block) (void)snprintf(where, sizeof where, " at x = %.6g", place);
  PetscCall(NotesAdd(warnings,
                     "%s: the base state does not satisfy this: the residual is %.3g%s, beside terms of %.3g. Mend the "
                     "base, or add the statement 'steady'.",
                     label, worst, where, size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* How far a result differs between two states a little to either side of the base; 0 if no switch lies between them. */
static double Gap(const Program *program, int result, double x, double step, Complex kept[])
{
  static const double TINY = 1e-60; /* stands in for the size of a value that is 0 */
  Vertex *at = program->graph->at;
  Complex sides[2], switches[2] = {0, 0};

  for (int side = 0; side < 2; side++) {
    ProgramStep(program, x, 0);
    for (int i = 0; i < program->atoms.count; i++) {
      kept[i] = at[program->atoms.nodes[i]].value;
      at[program->atoms.nodes[i]].value += (side ? step : -step) * (1 + 1 / (i + M_PI)) * (cabs(kept[i]) + TINY);
    }
    OperationsApply(program->graph, program->steps.count, program->steps.nodes);
    sides[side] = at[program->results.nodes[result]].value;
    for (int i = 0; i < program->steps.count; i++)
      if (OperationJumps(&at[program->steps.nodes[i]]))
        switches[side] += at[program->steps.nodes[i]].value / (i + M_PI);
    for (int i = 0; i < program->atoms.count; i++) at[program->atoms.nodes[i]].value = kept[i];
  }
  return switches[0] == switches[1] ? 0 : cabs(sides[1] - sides[0]);
}

/* On a kink, as abs(u) has at u = 0, the gap in a slope does not shrink with the step. */
static PetscErrorCode CheckSmooth(const Equations *equations, const Block *block, const Expansion *form,
                                  const Program *program, Complex work[])
{
  static const double LONG_STEP = 1e-8, SHORT_STEP = 1e-12; /* both well above round-off */
  bool switches = false, modulus = false;

  PetscFunctionBeginUser;
  ProgramStep(program, SamplePlace(block, SAMPLES / 3), 0);
  for (int i = 0; i < program->steps.count; i++) {
    const Vertex *v = &equations->graph->at[program->steps.nodes[i]];

    if (!(v->uses & USES_UNKNOWN) || !OperationJumps(v)) continue;
    switches = true;
    modulus |= v->op == OP_FUNCTION && v->index == FUNCTION_SIGN && v->value != 0;
  }
  CheckSpan(!modulus || !equations->complex_valued, form->text,
            "abs() of a complex unknown has no complex derivative; make its real and imaginary parts two unknowns, "
            "or if it is real, write it without abs()");
  for (int k = 0; switches && k < program->results.count; k++) {
    const double x = SamplePlace(block, SAMPLES / 3), gap = k == 1 ? 0 : Gap(program, k, x, SHORT_STEP, work);

    ProgramStep(program, x, 0);
    const double size = cabs(equations->graph->at[program->results.nodes[k ? k : 1]].value);

    CheckSpan(!(gap > UNSEEN_JUMP * size) || !(gap > Gap(program, k, x, LONG_STEP, work) / 2), form->text,
              "this has a kink or a jump right at the base state, and so no linearization; smooth it, as tanh(u/a) "
              "does sign(u), or move the base");
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckOne(Equations *equations, Block *block, const Expansion *form, Notes *warnings)
{
  const Node residual = SteadyPart(equations->graph, form->node);
  Nodes results = {0};
  Program program;
  Complex *values;

  PetscFunctionBeginUser;
  PetscCall(NodesAppend(&results, residual));
  PetscCall(NodesAppend(&results, Magnitude(equations->graph, residual)));
  for (int i = 0; i < form->slopes.count; i++) PetscCall(NodesAppend(&results, form->slopes.nodes[i]));
  PetscCall(CompileFor(equations, block, &results, &program));
  PetscCall(PetscMalloc1(results.count + program.atoms.count, &values));
  PetscErrorCode error = CheckSmooth(equations, block, form, &program, values);

  if (!error && equations->model.steady.count == 0)
    error = CheckResidual(equations, block, form, &program, values, warnings);
  (void)PetscFree(values);
  (void)NodesClear(&results);
  (void)ProgramClear(&program);
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CheckBase(Equations *equations, Notes *warnings)
{
  PetscFunctionBeginUser;
  for (Block *block = equations->blocks; block < equations->blocks + equations->model.domain_count; block++)
    for (int i = 0; i < block->m; i++) PetscCall(CheckOne(equations, block, &block->equations[i], warnings));
  for (int i = 0; i < equations->conditions; i++)
    PetscCall(CheckOne(equations, NULL, &equations->relations[i].form, warnings));
  PetscFunctionReturn(PETSC_SUCCESS);
}
