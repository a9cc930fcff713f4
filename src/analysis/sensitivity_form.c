#include "analysis/sensitivity_form.h"

#include "evans/small.h"
#include "linalg/dense.h"

typedef struct {
  const AdjointProblem *base;
  const Eigenspace *space;
  const Pencil *pencil;
  int v;              /* the vector */
  Complex *integrals; /* MAX_INTEGRALS for each interval */
  Complex value;
  double size;
} Form;

static void AddTerm(Form *form, Complex term)
{
  form->value += term;
  form->size += Size(term);
}

/* Psi^T (s U + A U_x - B U - G y) dx. The derivative is that on the reference interval, where dx cancels. */
static void AddNode(Form *form, const NodalElement *element, int i)
{
  const LobattoRule *rule = LobattoRuleGet();
  const Eigenspace *space = form->space;
  const int k = element->stretch, index = form->base->stretches[k].segment->interval;
  const Interval *interval = &form->pencil->system.intervals[index];
  const int m = interval->m, n = interval->sources;
  const Complex *right = EigenspaceVector(space, space->right, form->v), *y = right + space->mesh.scalars;
  const Complex *U = right + element->first + i * m;
  const Complex *Psi = EigenspaceVector(space, space->left, form->v) + element->first + i * m;
  const double dx =
      rule->weight[i] * (element->to - element->from) * (form->pencil->ends[2 * k + 1] - form->pencil->ends[2 * k]);
  Complex M[MATRIX_CONTINUOUS][MAX_ENTRIES], dU[MAX_WAVES];
  double x;
  const Piece *piece = PencilLocate(form->base, form->pencil, k, ElementFraction(element, i), &x);

  for (int which = 0; which < MATRIX_CONTINUOUS; which++)
    if (piece->matrices[which].re.panels > 0) ComplexSeriesEval(&piece->matrices[which], x, M[which]);
  for (int j = 0; j < m; j++) {
    dU[j] = 0;
    for (int l = 0; l < LOBATTO_NODES; l++) dU[j] += rule->weight[i] * rule->derivative[i][l] * U[(l - i) * m + j];
  }
  for (int j = 0; j < m; j++) {
    AddTerm(form, dx * Psi[j] * space->s * U[j]);
    for (int l = 0; l < m; l++) {
      AddTerm(form, Psi[j] * M[MATRIX_A][j * m + l] * dU[l]);
      AddTerm(form, -dx * Psi[j] * M[MATRIX_B][j * m + l] * U[l]);
    }
    for (int l = 0; l < n; l++) AddTerm(form, -dx * Psi[j] * M[MATRIX_G][j * n + l] * y[interval->source[l]]);
  }
  for (int e = 0; e < interval->integrals * m; e++)
    form->integrals[index * MAX_INTEGRALS + e / m] += dx * M[MATRIX_WEIGHTS][e] * U[e % m];
}

static Complex Interpolate(const Form *form, int k, double fraction, int field)
{
  const int m = form->base->stretches[k].segment->m;
  double factors[LOBATTO_NODES];
  const NodalElement *element = NodalMeshLocate(&form->space->mesh, k, fraction, factors);
  const Complex *U = EigenspaceVector(form->space, form->space->right, form->v) + element->first + field;
  Complex sum = 0;

  for (int i = 0; i < LOBATTO_NODES; i++) sum += factors[i] * U[i * m];
  return sum;
}

/* A point that has moved off a cut is reached from there, so that the penalty's small jump does not count. */
static Complex TermValue(const Form *form, const Term *term)
{
  const Eigenspace *space = form->space;
  double fraction;

  if (term->kind == TERM_SCALAR)
    return EigenspaceVector(space, space->right, form->v)[space->mesh.scalars + term->index];
  if (term->kind == TERM_INTEGRAL) return form->integrals[term->interval * MAX_INTEGRALS + term->index];
  const int k = PencilFindPoint(form->base, form->pencil, term, &fraction), end = fraction > 0.5;

  return EigenspaceEnd(form->base, space, form->v, k, end)[term->index] +
         (Interpolate(form, k, fraction, term->index) - Interpolate(form, k, end, term->index));
}

static void AddJumps(Form *form, int k)
{
  const SmoothStretch *stretch = &form->base->stretches[k];
  const Complex *multipliers = EigenspaceMultipliers(form->base, form->space, form->v);
  const int m = stretch->segment->m;

  for (int r = stretch->first_jump; r < stretch->first_jump + stretch->jumps; r++)
    for (int j = 0; j < 2 * m; j++)
      AddTerm(form, multipliers[r] * form->pencil->jump[r * JUMP_WIDTH + j] *
                        EigenspaceEnd(form->base, form->space, form->v, k - 1 + j / m, 1 - j / m)[j % m]);
}

PetscErrorCode FormEvaluate(const AdjointProblem *base, const Eigenspace *space, const Pencil *pencil, Complex *value,
                            double *size)
{
  const LinearSystem *system = &pencil->system;
  Form form = {base, space, pencil, .value = 0};

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(system->interval_count * MAX_INTEGRALS, &form.integrals));
  for (form.v = 0; form.v < space->count; form.v++) {
    const Complex *multipliers = EigenspaceMultipliers(base, space, form.v) + base->jumps;

    PetscCall(PetscArrayzero(form.integrals, system->interval_count * MAX_INTEGRALS));
    for (int e = 0; e < space->mesh.count; e++)
      for (int i = 0; i < LOBATTO_NODES; i++) AddNode(&form, &space->mesh.items[e], i);
    for (int k = 0; k < base->count; k++) AddJumps(&form, k);
    for (int c = 0; c < system->condition_count; c++)
      for (int t = 0; t < system->conditions[c].count; t++) {
        const Term *term = &system->conditions[c].terms[t];

        AddTerm(&form, multipliers[c] * TermFactor(term, space->s) * TermValue(&form, term));
      }
  }
  *value = form.value / space->count;
  *size = form.size / space->count;
  PetscCall(PetscFree(form.integrals));
  PetscFunctionReturn(PETSC_SUCCESS);
}
