/* The matrices of an interval at a point: from M U_t + K U_x + C U + g y + r = 0,
 *
 *   A = M^-1 K,   B = -M^-1 C,   G = -M^-1 g,   F = -M^-1 r. */
#include "model/equations_impl.h"

enum { MAX_SQUARE = MAX_WAVES * MAX_WAVES, SCALING_SWEEPS = 4 };
/* A difference below this part of its two terms is the round-off of their making, so it stands for an exact zero. */
static const double CANCELLED = 16 * DBL_EPSILON;

static inline double Size(Complex z)
{
  return fabs(creal(z)) + fabs(cimag(z));
}

static inline bool IsFinite(Complex z)
{
  return isfinite(Size(z));
}

/* Weights of the rows that make the choice of pivots nearly independent of the units of fields and equations. */
static void WeighRows(int m, const Complex M[], double row[])
{
  double column[MAX_WAVES];

  for (int k = 0; k < m; k++) column[k] = 1;
  for (int sweep = 0; sweep < SCALING_SWEEPS; sweep++) {
    for (int i = 0; i < m; i++) {
      double sum = DBL_MIN;

      for (int k = 0; k < m; k++) sum += Size(M[i * m + k]) * column[k];
      row[i] = 1 / sum;
    }
    for (int k = 0; k < m; k++) {
      double sum = DBL_MIN;

      for (int i = 0; i < m; i++) sum += Size(M[i * m + k]) * row[i];
      column[k] = 1 / sum;
    }
  }
}

static void SubtractMultiple(int count, Complex factor, const Complex from[], Complex row[])
{
  for (int k = 0; k < count; k++) {
    const Complex difference = row[k] - factor * from[k];

    row[k] = Size(difference) <= CANCELLED * Size(row[k]) ? 0 : difference;
  }
}

/* Gauss-Jordan elimination of M X = R, where R has n columns. pivots[k] is the row that then gives unknown k, or -1 if
 * none is left for it. */
static void Eliminate(int m, int n, Complex M[], Complex R[], int pivots[])
{
  double weight[MAX_WAVES];
  int entries = 0;

  for (int i = 0; i < m * m; i++) entries += M[i] != 0;
  for (int i = 0; i < m; i++) weight[i] = 1;
  if (entries > m) WeighRows(m, M, weight);
  for (int k = 0; k < m; k++) {
    double largest = 0;
    int p = -1;

    for (int i = 0; i < m; i++)
      if (weight[i] * Size(M[i * m + k]) > largest) largest = weight[i] * Size(M[i * m + k]), p = i;
    pivots[k] = p;
    if (p < 0) continue;
    weight[p] = 0;
    for (int i = 0; i < m; i++) {
      if (i == p || M[i * m + k] == 0) continue;
      const Complex factor = M[i * m + k] / M[p * m + k];

      SubtractMultiple(m, factor, M + p * m, M + i * m);
      SubtractMultiple(n, factor, R + p * n, R + i * n);
      M[i * m + k] = 0;
    }
  }
}

const char *BaseHint(const Equations *equations, const Expansion *form, char hint[MAX_LABEL])
{
  *hint = '\0';
  for (int i = 0; equations->based && i < form->atoms.count; i++) {
    const Vertex *v = &equations->graph->at[form->atoms.nodes[i]];

    if (v->op == OP_INTEGRAL || v->nx + v->nt > 0 || equations->bases[v->index] != NODE_ZERO) continue;
    if (Uses(equations->graph, form->slopes.nodes[i], USES_UNKNOWN) &&
        !IsFinite(equations->graph->at[form->slopes.nodes[i]].value))
      (void)snprintf(hint, MAX_LABEL, " (the base of %s is 0)", SymbolOfAtom(equations, form->atoms.nodes[i])->name);
  }
  return hint;
}

static const char *ColumnName(const Block *block, int which, int column, char name[MAX_LABEL])
{
  const Node atom = which == MATRIX_A   ? block->slopes[column]
                    : which == MATRIX_G ? block->sources.nodes[column]
                                        : block->values[column];

  return AtomName(block->owner, atom, name);
}

static PetscErrorCode CheckFinite(const Block *block, int which, int n, double x, const Complex values[])
{
  const int m = block->m;
  char name[MAX_LABEL], hint[MAX_LABEL];

  PetscFunctionBeginUser;
  for (int i = 0; i < m * (m + n); i++) {
    if (IsFinite(values[i])) continue;
    const bool rate = i < m * m;
    const Expansion *form = &block->equations[rate ? i / m : (i - m * m) / n];

    CheckSpan(rate || which != PROGRAM_FORCE, form->text, "the forcing is not finite at x = %.6g; mend its formula", x);
    ProgramStep(&block->programs[MATRIX_B], x, 0);
    PetscCall(SpanRefuse(
        form->text, form->text.start, "the factor of %s%s is not finite at x = %.6g%s; mend the definitions%s",
        ColumnName(block, rate ? MATRIX_B : which, rate ? i % m : (i - m * m) % n, name), rate ? "_t" : "", x,
        BaseHint(block->owner, form, hint), block->owner->based ? " or the base" : ", or move the ends"));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveForRates(const Block *block, int which, double x, double t, Complex X[], int pivots[])
{
  const int m = block->m, n = block->programs[which].results.count / m - m;
  Complex M[2 * MAX_SQUARE], *R = M + m * m;
  unsigned used = 0;

  PetscFunctionBeginUser;
  ProgramRun(&block->programs[which], x, t, M);
  PetscCall(CheckFinite(block, which, n, x, M));
  Eliminate(m, n, M, R, pivots);
  for (int k = 0; k < m; k++) used |= pivots[k] < 0 ? 0 : 1U << pivots[k];
  for (int k = 0; k < m; k++) {
    const int p = pivots[k];

    CheckSpan(p >= 0, block->equations[__builtin_ctz(~used)].text,
              "at x = %.6g the equations cannot be solved for %s_t: its factor is 0, or this equation repeats the time "
              "derivatives of others; give each field an equation of its own",
              x, block->domain->fields[k]->name);
    const Complex pivot = which == MATRIX_A ? M[p * m + k] : -M[p * m + k];

    for (int j = 0; j < n; j++) X[k * n + j] = cimag(pivot) == 0 ? R[p * n + j] / creal(pivot) : R[p * n + j] / pivot;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SampleEnergy(const Block *block, double x, Complex E[])
{
  const int m = block->m;

  PetscFunctionBeginUser;
  ProgramRun(&block->programs[MATRIX_ENERGY], x, 0, E);
  for (int i = 0; i < m; i++)
    for (int k = 0; k <= i; k++) {
      E[i * m + k] = (E[i * m + k] + conj(E[k * m + i])) / 2;
      E[k * m + i] = conj(E[i * m + k]);
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Sample(void *context, Coefficient which, double x, Complex entries[])
{
  const Block *block = context;
  int pivots[MAX_WAVES];

  PetscFunctionBeginUser;
  if (which <= MATRIX_G) PetscCall(SolveForRates(block, which, x, 0, entries, pivots));
  else if (which == MATRIX_ENERGY) PetscCall(SampleEnergy(block, x, entries));
  else ProgramRun(&block->programs[which], x, 0, entries);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Force(void *context, double x, double t, Complex F[])
{
  const Block *block = context;
  int pivots[MAX_WAVES];

  PetscFunctionBeginUser;
  PetscCall(LoadTime(block->owner, &block->programs[PROGRAM_FORCE], t));
  PetscCall(SolveForRates(block, PROGRAM_FORCE, x, t, F, pivots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A row is blamed on the equation that holds the fewest other rates beside its field's. */
static Span EquationOfField(const Block *block, int field)
{
  const Node *M = block->programs[MATRIX_A].results.nodes;
  int best = 0, fewest = MAX_WAVES + 1;

  for (int i = 0; i < block->m; i++) {
    int rates = 0;

    for (int k = 0; k < block->m; k++) rates += M[i * block->m + k] != NODE_ZERO;
    if (M[i * block->m + field] != NODE_ZERO && rates < fewest) best = i, fewest = rates;
  }
  return block->equations[best].text;
}

static void Describe(void *context, Coefficient which, int row, int column, char text[MAX_LABEL])
{
  const Block *block = context;
  Span span = which == MATRIX_ENERGY ? block->owner->model.energy.at[0].text : block->domain->text;
  char name[MAX_LABEL], entry[MAX_LABEL / 2] = "";

  if (which <= MATRIX_G && row >= 0) {
    span = EquationOfField(block, row);
    if (column >= 0)
      (void)snprintf(entry, sizeof entry, " (the factor of %.30s)", ColumnName(block, which, column, name));
  } else if (which == MATRIX_WEIGHTS) (void)snprintf(entry, sizeof entry, " (the weight in an integral)");
  SpanLabel(span, span.start, MAX_LABEL - strlen(entry), text);
  (void)snprintf(text + strlen(text), MAX_LABEL - strlen(text), "%s", entry);
}

IntervalFunctions BlockFunctions(Block *block)
{
  return (IntervalFunctions){Sample, Describe, block->programs[PROGRAM_FORCE].results.count ? Force : NULL, block};
}

/* With a row y such that y A = e_field,  u_x = y (B U + G sources - U_t). */
PetscErrorCode SlopeFromEquations(Block *block, Span text, int field, double x, Complex factors[])
{
  const int m = block->m, sources = block->sources.count;
  Complex A[MAX_SQUARE], transposed[MAX_SQUARE], B[MAX_SQUARE], G[MAX_SQUARE], unit[MAX_WAVES] = {0};
  int pivots[MAX_WAVES];

  PetscFunctionBeginUser;
  CheckSpan(block->programs[PROGRAM_FORCE].results.count == 0, text,
            "%s_x at a point would bring in the forcing of the equations; write it out by means of them",
            block->domain->fields[field]->name);
  PetscCall(Sample(block, MATRIX_A, x, A));
  PetscCall(Sample(block, MATRIX_B, x, B));
  PetscCall(Sample(block, MATRIX_G, x, G));
  for (int i = 0; i < m * m; i++) transposed[i] = A[i % m * m + i / m];
  unit[field] = 1;
  Eliminate(m, 1, transposed, unit, pivots);
  for (int j = 0; j < 2 * m + sources; j++) factors[j] = 0;
  for (int k = 0; k < m; k++) {
    if (pivots[k] < 0) continue;
    const Complex y = unit[pivots[k]] / transposed[pivots[k] * m + k];

    unit[pivots[k]] = 0;
    factors[m + k] = -y;
    for (int j = 0; j < m; j++) factors[j] += y * B[k * m + j];
    for (int j = 0; j < sources; j++) factors[2 * m + j] += y * G[k * sources + j];
  }
  for (int k = 0; k < m; k++)
    CheckSpan(unit[k] == 0, text,
              "the equations do not give %s_x at a point; state the condition in the fields themselves",
              block->domain->fields[field]->name);
  PetscFunctionReturn(PETSC_SUCCESS);
}
