/* Options whose values are expressions in a problem's names. */
#include "model/problem_impl.h"

enum { MAX_FORMULA = MAX_WAVES * MAX_WAVES }; /* expressions in a list; more than any option needs */

PetscErrorCode ProblemCreateFormula(SbpProblem problem, const char *option, const char *text, Formula **formula)
{
  Span list = SpanOfList(option, text), spans[MAX_FORMULA];
  const int count = SpanCount(list, ';');

  PetscFunctionBeginUser;
  *formula = NULL;
  CheckInput(count <= MAX_FORMULA, "%s has %d expressions, more than the system has unknowns", option, count);
  for (int i = 0; i < count; i++) {
    (void)SpanNext(&list, ';', &spans[i]);
    CheckInput(SpanCount(spans[i], ',') == 1,
               "%s has a comma outside parentheses; ';' parts its expressions (quote it "
               "in a shell), and decimals take a point",
               option);
  }
  PetscCall(FormulaCreate(&problem->scope, count, spans, formula));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EvaluateReal(SbpProblem problem, Span span, double *value)
{
  PetscFunctionBeginUser;
  PetscCall(ScopeEvaluate(&problem->scope, span, value));
  CheckInput(isfinite(*value), "%s %.60s is not finite; give a number", span.option, span.text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Round-off is forgiven, so that 0.07*100 is 7. */
static PetscErrorCode EvaluateInt(SbpProblem problem, Span span, PetscInt *value)
{
  double real = 0;

  PetscFunctionBeginUser;
  PetscCall(EvaluateReal(problem, span, &real));
  CheckInput(fabs(real - round(real)) <= 4 * DBL_EPSILON * fabs(real), "%s must be a whole number, not %.15g",
             span.option, real);
  CheckInput(fabs(real) < 0x1p53, "%s %.6g is too large; give a smaller number", span.option, real);
  CheckInput(sizeof(PetscInt) > 4 || fabs(real) <= INT32_MAX,
             "%s %.0f is past the 32-bit indices of this PETSc; give a "
             "smaller number, or build with a 64-bit PETSc (--with-64-bit-indices)",
             span.option, real);
  *value = (PetscInt)round(real);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemEvaluate(SbpProblem problem, const char *option, const char *text, double *value)
{
  PetscFunctionBeginUser;
  PetscCall(EvaluateReal(problem, SpanOf(option, text), value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The option as a list of at most room items; *count is 0 if it is absent. */
static PetscErrorCode GetList(const char *option, int room, Span *list, int *count)
{
  const char *text;

  PetscFunctionBeginUser;
  PetscCall(OptionText(NULL, option, &text));
  *list = SpanOf(option, text ? text : "");
  *count = text ? SpanCount(*list, ',') : 0;
  CheckInput(*count <= room || room > 1, "%s takes one value here, not the list %.60s; decimals take a point", option,
             text);
  CheckInput(*count <= room, "%s has %d values, but takes at most %d", option, *count, room);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemOptionReals(SbpProblem problem, const char *option, double values[], int *count)
{
  Span list, item;

  PetscFunctionBeginUser;
  PetscCall(GetList(option, *count, &list, count));
  for (int i = 0; i < *count && SpanNext(&list, ',', &item); i++) PetscCall(EvaluateReal(problem, item, &values[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemOptionInts(SbpProblem problem, const char *option, PetscInt values[], int *count)
{
  Span list, item;

  PetscFunctionBeginUser;
  PetscCall(GetList(option, *count, &list, count));
  for (int i = 0; i < *count && SpanNext(&list, ',', &item); i++) PetscCall(EvaluateInt(problem, item, &values[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemOptionReal(SbpProblem problem, const char *option, double *value, bool *set)
{
  int count = 1;

  PetscFunctionBeginUser;
  PetscCall(ProblemOptionReals(problem, option, value, &count));
  if (set) *set = count > 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemOptionInt(SbpProblem problem, const char *option, PetscInt *value, bool *set)
{
  int count = 1;

  PetscFunctionBeginUser;
  PetscCall(ProblemOptionInts(problem, option, value, &count));
  if (set) *set = count > 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
