#include "analysis/adjoint_matrix.h"

#include "evans/small.h"
#include "linalg/dense.h"

/* A scalar's column is full, so that a pivot in it fills the factors. These units keep the pivots away from it unless
 * they gain much; from an input, which is zero, altogether. */
static const double SCALAR_UNIT = 0x1p-4, INPUT_UNIT = 0x1p-100;

typedef struct {
  const AdjointProblem *base;
  const NodalMesh *mesh;
  Complex s;
  AdjointMatrix *T;
} Assembly;

static PetscErrorCode Add(Entries *entries, int row, int column, Complex value)
{
  PetscFunctionBeginUser;
  if (value != 0) PetscCall(EntriesAdd(entries, row, column, value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The terms -V^-1 G y of a node. */
static PetscErrorCode AddSources(const Assembly *a, const NodalElement *element, int i, double weight)
{
  const SmoothStretch *stretch = &a->base->stretches[element->stretch];
  const Interval *interval = StretchInterval(a->base, element->stretch);
  const int m = interval->m, n = interval->sources;
  Complex G[MAX_ENTRIES], inverse[MAX_ENTRIES], product[MAX_ENTRIES];
  double x;
  const Piece *piece = PencilLocate(a->base, &a->base->pencil, element->stretch, ElementFraction(element, i), &x);

  PetscFunctionBeginUser;
  ComplexSeriesEval(&piece->matrices[MATRIX_G], x, G);
  BasisAt(stretch->segment, true, piece->from + x, inverse);
  SmallProduct(m, m, n, inverse, G, product);
  for (int e = 0; e < m * n; e++) {
    const int scalar = interval->source[e % n];

    PetscCall(Add(&a->T->matrix, element->first + i * m + e / n, a->mesh->scalars + scalar,
                  -weight * product[e] * a->T->unit[scalar]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The unknown from which wave j enters an element. */
static int Upwind(const Assembly *a, const NodalElement *element, int j)
{
  const Segment *segment = a->base->stretches[element->stretch].segment;
  const int end = segment->direction[j] < 0;

  if (end ? element->to == 1 : element->from == 0) return NodalMeshEnd(a->base, a->mesh, element->stretch, end, j);
  return (end ? element[1].first : element->first - segment->m) + j;
}

static PetscErrorCode AddNode(const Assembly *a, const NodalElement *element, int i)
{
  const LobattoRule *rule = LobattoRuleGet();
  const SmoothStretch *stretch = &a->base->stretches[element->stretch];
  const Segment *segment = stretch->segment;
  const int m = segment->m, first = element->first + i * m;
  const double place = StretchPlace(stretch, ElementFraction(element, i)) - segment->from;
  const double x = PetscClipInterval(place, 0, segment->length);
  const double weight = rule->weight[i] * (element->to - element->from) * (stretch->to - stretch->from);
  Entries *matrix = &a->T->matrix;
  Complex B[MAX_ENTRIES];
  double speed[MAX_WAVES];

  PetscFunctionBeginUser;
  SeriesEval(&segment->speed, x, speed);
  ComplexSeriesEval(&segment->coupling, x, B);
  for (int j = 0; j < m; j++) {
    for (int l = 0; l < m; l++)
      PetscCall(Add(matrix, first + j, first + l, weight * ((l == j ? a->s : 0) - B[j * m + l])));
    PetscCall(Add(&a->T->slope, first + j, first + j, weight));
    if (segment->direction[j] == 0) continue;
    for (int n = 0; n < LOBATTO_NODES; n++)
      PetscCall(
          Add(matrix, first + j, element->first + n * m + j, rule->weight[i] * speed[j] * rule->derivative[i][n]));
    if (i != (segment->direction[j] > 0 ? 0 : LOBATTO_NODES - 1)) continue;
    PetscCall(Add(matrix, first + j, first + j, fabs(speed[j])));
    PetscCall(Add(matrix, first + j, Upwind(a, element, j), -fabs(speed[j])));
  }
  if (StretchInterval(a->base, element->stretch)->sources > 0) PetscCall(AddSources(a, element, i, weight));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A row of T with its factor there and in dT/ds. */
typedef struct {
  int row;
  Complex factor, slope;
} Target;

static PetscErrorCode AddToBoth(const Assembly *a, Target target, int column, Complex value)
{
  PetscFunctionBeginUser;
  PetscCall(Add(&a->T->matrix, target.row, column, target.factor * value));
  PetscCall(Add(&a->T->slope, target.row, column, target.slope * value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds a combination of the fields at an end of stretch k. */
static PetscErrorCode AddEnd(const Assembly *a, Target target, int k, int end, const Complex factors[])
{
  const Segment *segment = a->base->stretches[k].segment;
  Complex V[MAX_ENTRIES], waves[MAX_WAVES];

  PetscFunctionBeginUser;
  BasisAt(segment, false, a->base->pencil.ends[2 * k + end], V);
  SmallProduct(1, segment->m, segment->m, factors, V, waves);
  for (int j = 0; j < segment->m; j++)
    PetscCall(AddToBoth(a, target, NodalMeshEnd(a->base, a->mesh, k, end, j), waves[j]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddIntegral(const Assembly *a, Target target, const Term *term)
{
  PetscFunctionBeginUser;
  for (const NodalElement *element = a->mesh->items; element < a->mesh->items + a->mesh->count; element++) {
    const SmoothStretch *stretch = &a->base->stretches[element->stretch];
    const int m = stretch->segment->m;
    const double width = (element->to - element->from) * (stretch->to - stretch->from);

    for (int i = 0; i < LOBATTO_NODES && stretch->segment->interval == term->interval; i++) {
      Complex weights[MAX_ENTRIES], V[MAX_ENTRIES], waves[MAX_WAVES];
      double x;
      const Piece *piece = PencilLocate(a->base, &a->base->pencil, element->stretch, ElementFraction(element, i), &x);

      ComplexSeriesEval(&piece->matrices[MATRIX_WEIGHTS], x, weights);
      BasisAt(stretch->segment, false, piece->from + x, V);
      SmallProduct(1, m, m, weights + term->index * m, V, waves);
      for (int j = 0; j < m; j++)
        PetscCall(AddToBoth(a, target, element->first + i * m + j, width * LobattoRuleGet()->weight[i] * waves[j]));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddTerm(const Assembly *a, int row, const Term *term)
{
  const Complex factor = TermFactor(term, a->s);
  Complex field[MAX_WAVES] = {0};
  double fraction;

  PetscFunctionBeginUser;
  if (term->factor == 0) PetscFunctionReturn(PETSC_SUCCESS);
  const Target target = {row, factor,
                         (term->rate ? term->factor * cexp(-a->s * term->delay) : 0) - term->delay * factor};

  if (term->kind == TERM_SCALAR)
    PetscCall(AddToBoth(a, target, a->mesh->scalars + term->index, a->T->unit[term->index]));
  else if (term->kind == TERM_INTEGRAL) PetscCall(AddIntegral(a, target, term));
  else {
    const int k = PencilFindPoint(a->base, &a->base->pencil, term, &fraction);

    field[term->index] = 1;
    PetscCall(AddEnd(a, target, k, fraction > 0.5, field));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Its rows are eliminated in the order of x, from *step on. A zero speed has no entering value: that is set to 0. */
static PetscErrorCode AddStretch(const Assembly *a, int k, int *step)
{
  const SmoothStretch *stretch = &a->base->stretches[k];
  const NodalElement *first = a->mesh->items + a->mesh->start[k], *last = a->mesh->items + a->mesh->start[k + 1];
  const int m = stretch->segment->m;

  PetscFunctionBeginUser;
  for (int r = stretch->first_jump; r < stretch->first_jump + stretch->jumps; r++) {
    const Complex *factors = a->base->pencil.jump + (size_t)r * JUMP_WIDTH;
    const Target target = {a->T->order[(*step)++] = a->T->lent[r], 1, 0};

    PetscCall(AddEnd(a, target, k - 1, 1, factors));
    PetscCall(AddEnd(a, target, k, 0, factors + m));
  }
  for (int j = 0, row = first->first - m; j < m; j++, row++)
    if (stretch->segment->direction[j] == 0) PetscCall(Add(&a->T->matrix, a->T->order[(*step)++] = row, row, 1));
  for (const NodalElement *element = first; element < last; element++) {
    for (int i = 0; i < LOBATTO_NODES; i++) PetscCall(AddNode(a, element, i));
    for (int j = 0; j < m * LOBATTO_NODES; j++) a->T->order[(*step)++] = element->first + j;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists the rows that can be lent, and gives each scalar the size that waves of size 1 give it. */
static void Prepare(const AdjointProblem *base, const NodalMesh *mesh, AdjointMatrix *T)
{
  const LinearSystem *system = &base->pencil.system;
  const Sparse *scalars = &base->network.scalars;
  int count = 0;

  for (int k = 0; k < base->count; k++) {
    const Segment *segment = base->stretches[k].segment;

    for (int j = 0; j < segment->m; j++)
      if (segment->direction[j] != 0) T->lent[count++] = NodalMeshEnd(base, mesh, k, segment->direction[j] < 0, j);
  }
  for (int i = 0; i < system->scalar_count; i++) {
    double size = 0;

    for (int e = scalars->start[i]; e < scalars->start[i + 1]; e++) size += cabs(scalars->value[e]);
    T->unit[i] = system->scalars[i].role == SCALAR_INPUT ? INPUT_UNIT : size > 0 ? SCALAR_UNIT * size : 1;
    T->lent[count++] = mesh->scalars + i;
  }
  T->square = count == base->jumps + system->condition_count;
}

/* At s = 0 a row may have entries in dT/ds alone, so those count too, at a typical rate. */
static void ScaleRows(int n, double rate, AdjointMatrix *T)
{
  Entries *both[] = {&T->matrix, &T->slope};

  for (int which = 0; which < 2; which++)
    for (const Entry *e = both[which]->entry; e < both[which]->entry + both[which]->count; e++)
      T->row_scale[e->row] = fmax(T->row_scale[e->row], (which ? rate : 1) * Size(e->value));
  for (int i = 0; i < n; i++) T->row_scale[i] = T->row_scale[i] > 0 ? 1 / T->row_scale[i] : 1;
  for (int which = 0; which < 2; which++)
    for (Entry *e = both[which]->entry; e < both[which]->entry + both[which]->count; e++)
      e->value *= T->row_scale[e->row];
}

PetscErrorCode AdjointMatrixCreate(const AdjointProblem *base, const NodalMesh *mesh, Complex s, AdjointMatrix *T)
{
  const LinearSystem *system = &base->pencil.system;
  const Assembly assembly = {base, mesh, s, T};
  const int n = mesh->unknowns;
  int step = 0;

  PetscFunctionBeginUser;
  *T = (AdjointMatrix){0};
  PetscCall(PetscCalloc4(n, &T->lent, n, &T->order, n, &T->row_scale, system->scalar_count, &T->unit));
  Prepare(base, mesh, T);
  if (!T->square) PetscFunctionReturn(PETSC_SUCCESS);
  for (int k = 0; k < base->count; k++) PetscCall(AddStretch(&assembly, k, &step));
  for (int c = 0; c < system->condition_count; c++) {
    const int row = T->order[step++] = T->lent[base->jumps + c];

    for (int t = 0; t < system->conditions[c].count; t++)
      PetscCall(AddTerm(&assembly, row, &system->conditions[c].terms[t]));
  }
  ScaleRows(n, base->rate, T);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AdjointMatrixDestroy(AdjointMatrix *T)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree4(T->lent, T->order, T->row_scale, T->unit));
  PetscCall(PetscFree(T->matrix.entry));
  PetscCall(PetscFree(T->slope.entry));
  *T = (AdjointMatrix){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
