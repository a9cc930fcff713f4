/* Whether a base state solves the equations, and whether they can be linearized about it. */
#include "input/calculus.h"
#include "input/operations.h"
#include "model/equations_impl.h"

enum { SAMPLES = 67 };
/* What the program of an equation gives: its residual, the size of its terms, and then its slopes. */
enum { RESULT_RESIDUAL, RESULT_SIZE, RESULT_SLOPES };
/* A residual above this part of the terms moves eigenvalues by more than the default accuracy. */
static const double RESIDUAL = 1e-8;

static double SamplePlace(const Block *block, int i)
{
  const double offset = 0.618; /* which misses the round numbers where formulas switch */

  return block ? block->from + (block->to - block->from) * (i + offset) / SAMPLES : 0;
}

/* So far that a switch on the base has followed the switch in x. */
static double PastBreak(const Block *block, int i)
{
  return fmin(block->breaks.x[i] + UNSEEN_JUMP * (block->to - block->from), block->to);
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

static PetscErrorCode CheckResidual(Equations *equations, const Block *block, const Expansion *form,
                                    const Program *program, Complex values[], Notes *warnings)
{
  double worst = 0, size = 0, place = 0;
  char label[MAX_LABEL], where[MAX_LABEL] = "";

  PetscFunctionBeginUser;
  for (int i = 0; i < (block ? SAMPLES + block->breaks.count : 1); i++) {
    const double x = i < SAMPLES ? SamplePlace(block, i) : PastBreak(block, i - SAMPLES);

    ProgramRun(program, x, 0, values);
    if (!(cabs(values[RESULT_RESIDUAL]) <= worst) && isfinite(worst)) worst = cabs(values[RESULT_RESIDUAL]), place = x;
    size = fmax(size, cabs(values[RESULT_SIZE]));
  }
  if (worst <= RESIDUAL * size) PetscFunctionReturn(PETSC_SUCCESS);
  double noise = 0;

  for (int i = 0; i < form->atoms.count; i++) {
    const Vertex *v = &equations->graph->at[form->atoms.nodes[i]];

    if ((v->op == OP_FIELD || v->op == OP_POINT) && v->nt == 0)
      noise +=
          DBL_EPSILON / sqrt(RESIDUAL) * cabs(values[RESULT_SLOPES + i]) * SizeOfField(equations, form->atoms.nodes[i]);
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

static bool IsSwitch(const Vertex *v)
{
  return OperationJumps(v) && v->uses & USES_UNKNOWN;
}

/* Whether a slope holds sign(u), as that of abs(u) does, at a base u other than 0. */
static bool TakesModulus(const Program *program, double x)
{
  ProgramStep(program, x, 0);
  for (int i = 0; i < program->steps.count; i++) {
    const Vertex *v = &program->graph->at[program->steps.nodes[i]];

    if (IsSwitch(v) && v->op == OP_FUNCTION && v->index == FUNCTION_SIGN && v->value != 0) return true;
  }
  return false;
}

/* A number that tells apart the states of a program's switches on unknowns, as it last ran. */
static double Switches(const Program *program)
{
  double sum = 0;

  for (int i = 0; i < program->steps.count; i++) {
    const Vertex *v = &program->graph->at[program->steps.nodes[i]];

    if (IsSwitch(v)) sum += creal(v->value) / (i + M_PI);
  }
  return sum;
}

static double SwitchesAt(const Program *program, double x)
{
  ProgramStep(program, x, 0);
  return Switches(program);
}

/* How far a result differs between two states a little to either side of the base; 0 if no switch lies between them. */
static double Gap(const Program *program, int result, double x, double step, Complex kept[])
{
  static const double TINY = 1e-60; /* stands in for the size of a value that is 0 */
  Vertex *at = program->graph->at;
  Complex sides[2];
  double switches[2];

  for (int side = 0; side < 2; side++) {
    ProgramStep(program, x, 0);
    for (int i = 0; i < program->atoms.count; i++) {
      kept[i] = at[program->atoms.nodes[i]].value;
      at[program->atoms.nodes[i]].value += (side ? step : -step) * (1 + 1 / (i + M_PI)) * (cabs(kept[i]) + TINY);
    }
    OperationsApply(program->graph, program->steps.count, program->steps.nodes);
    sides[side] = at[program->results.nodes[result]].value;
    switches[side] = Switches(program);
    for (int i = 0; i < program->atoms.count; i++) at[program->atoms.nodes[i]].value = kept[i];
  }
  return switches[0] == switches[1] ? 0 : cabs(sides[1] - sides[0]);
}

/* On a kink, as abs(u) has at u = 0, the gap in a slope does not shrink with the step. */
static bool IsOnKink(const Program *program, double x, Complex work[])
{
  static const double LONG_STEP = 1e-8, SHORT_STEP = 1e-12; /* both well above round-off */

  for (int k = 0; k < program->results.count; k++) {
    const double gap = k == RESULT_SIZE ? 0 : Gap(program, k, x, SHORT_STEP, work);

    ProgramStep(program, x, 0);
    const double size = cabs(program->graph->at[program->results.nodes[k == RESULT_RESIDUAL ? RESULT_SIZE : k]].value);

    if (gap > UNSEEN_JUMP * size && gap > Gap(program, k, x, LONG_STEP, work) / 2) return true;
  }
  return false;
}

/* Whether the residual jumps between two places because the base passes a threshold, as with u > 1. A perturbation
 * would move that place, which takes a delta function. x and all derivatives are held, so that a kink in a flux, which
 * its continuity provides for, does not count; nor does a place where the base itself jumps. *x is the left place. */
static bool PassesThreshold(const Block *block, const Program *program, double *x, double right)
{
  const double first = SwitchesAt(program, *x);
  Vertex *at = program->graph->at;
  Complex here[2 * MAX_WAVES], beyond[2 * MAX_WAVES];

  if (SwitchesAt(program, right) == first) return false;
  while (right - *x > Nearness(block)) {
    const double middle = (*x + right) / 2;

    *(SwitchesAt(program, middle) == first ? x : &right) = middle;
  }
  BaseAt(block, *x, here);
  BaseAt(block, right, beyond);
  for (int k = 0; k < block->m; k++)
    if (cabs(beyond[k] - here[k]) > UNSEEN_JUMP * SizeOfField(block->owner, block->values[k])) return false;
  ProgramStep(program, *x, 0);
  const Complex before = at[program->results.nodes[RESULT_RESIDUAL]].value;
  double size = 0;

  for (int k = 0; k < block->m; k++) at[block->values[k]].value = beyond[k];
  for (const Node *step = program->steps.nodes; step < program->steps.nodes + program->steps.count; step++)
    if (at[*step].op != OP_SLOPE) OperationsApply(program->graph, 1, step);
  const double jump = cabs(at[program->results.nodes[RESULT_RESIDUAL]].value - before);

  for (int i = 0; i < SAMPLES; i++) {
    ProgramStep(program, SamplePlace(block, i), 0);
    size = fmax(size, cabs(at[program->results.nodes[RESULT_SIZE]].value));
  }
  return jump > UNSEEN_JUMP * size;
}

/* A kink at one place alone, where the base crosses it, does no harm. */
static PetscErrorCode CheckSmooth(const Equations *equations, const Block *block, const Expansion *form,
                                  const Program *program, Complex work[])
{
  bool switches = false;

  PetscFunctionBeginUser;
  for (int i = 0; i < program->steps.count; i++) switches |= IsSwitch(&equations->graph->at[program->steps.nodes[i]]);
  for (int i = 0; switches && equations->complex_valued && i < (block ? SAMPLES : 1); i++)
    CheckSpan(!TakesModulus(program, SamplePlace(block, i)), form->text,
              "abs() of a complex unknown has no complex derivative; make its real and imaginary parts two unknowns, "
              "or if it is real, write it without abs()");
  for (int i = 0; switches && i < (block ? SAMPLES - 1 : 1); i++)
    CheckSpan(!IsOnKink(program, SamplePlace(block, i), work) || !IsOnKink(program, SamplePlace(block, i + 1), work),
              form->text,
              "this has a kink or a jump right at the base state, and so no linearization; smooth it, as tanh(u/a) "
              "does sign(u), or move the base");
  for (int i = 0; switches && block && program->load && i <= SAMPLES; i++) {
    double x = fmax(SamplePlace(block, i - 1), block->from + Nearness(block));

    CheckSpan(!PassesThreshold(block, program, &x, fmin(SamplePlace(block, i), block->to - Nearness(block))),
              form->text,
              "this jumps at x = %.6g, where the base passes a threshold, and a perturbation would move that place; "
              "smooth it, as tanh(u/a) does sign(u), or make the place a scalar between two intervals",
              x);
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
