/* A function with a removable singularity is smooth across it, so its Chebyshev interpolant on an even number of nodes
 * around the point converges, and agrees with the function ever nearer to the point, to within a running bound on the
 * round-off (Higham, Accuracy and Stability of Numerical Algorithms, section 3.3). With a pole or a jump it does not.
 */
#include "input/singularities.h"

#include "base/grow.h"
#include "input/operations.h"

enum {
  PATCH_NODES = 16,
  PATCH_TAIL = 4,   /* the last coefficients, which measure the error */
  PATCH_RADII = 40, /* each half the one before */
  MAX_PATCHES = 64
};
/* The error of an accepted interpolant, relative to the function: even (sin(x) - x + x^3/6)/x^5 can reach it. */
static const double SMOOTH = 1e-9;
static const double ROUND_OFF = 16 * DBL_EPSILON; /* a tail that no other radius would better */

struct Interpolant {
  int result;
  double centre, radius;
  Complex coefficients[PATCH_NODES];
};

/* A result as a function of x, or of t. */
typedef struct {
  const Program *program;
  Node result;
  bool along_t;
  double other;
} Section;

static Complex Sample(const Section *section, double at)
{
  ProgramStep(section->program, section->along_t ? section->other : at, section->along_t ? at : section->other);
  return section->program->graph->at[section->result].value;
}

/* The same with a bound on its round-off: to each step's own, add the effect of each operand's. */
static Complex SampleWithError(const Section *section, double at, double *error)
{
  const Complex result = Sample(section, at);
  const Nodes *steps = &section->program->steps;
  Graph *graph = section->program->graph;

  for (int i = 0; i < steps->count; i++) {
    Vertex *v = &graph->at[steps->nodes[i]];
    const Node operands[] = {v->a, v->b, v->c};
    const Complex value = v->value;

    v->error = DBL_EPSILON * cabs(value);
    for (int k = v->op == OP_CHOICE; k < Arity(v->op) && !OperationJumps(v); k++) {
      Vertex *operand = &graph->at[operands[k]];
      const Complex kept = operand->value;
      const bool computed = Arity(operand->op) > 0 && operand->uses & USES_VARIABLE;

      if (v->op == OP_POWER && k == 1 && !computed) continue; /* a whole power must stay one */
      operand->value += computed ? operand->error : DBL_EPSILON * cabs(kept);
      OperationsApply(graph, 1, &steps->nodes[i]);
      operand->value = kept;
      v->error += cabs(v->value - value);
    }
    v->value = value;
  }
  *error = graph->at[section->result].error;
  return result;
}

/* Returns the interpolant's error, or infinity if that is not small beside the function. */
static double Interpolate(const Section *section, Interpolant *patch)
{
  Complex values[PATCH_NODES];
  double size = 0, worst = 0, error;

  for (int k = 0; k < PATCH_NODES; k++) {
    values[k] =
        SampleWithError(section, patch->centre + patch->radius * cos(PETSC_PI * (k + 0.5) / PATCH_NODES), &error);
    if (!isfinite(cabs(values[k]) + error)) return INFINITY;
    size = fmax(size, cabs(values[k]));
    worst = fmax(worst, error);
  }
  for (int j = 0; j < PATCH_NODES; j++) {
    Complex sum = 0;

    for (int k = 0; k < PATCH_NODES; k++) sum += values[k] * cos(PETSC_PI * j * (k + 0.5) / PATCH_NODES);
    patch->coefficients[j] = sum * (j ? 2.0 : 1.0) / PATCH_NODES;
    if (j >= PATCH_NODES - PATCH_TAIL) worst = fmax(worst, cabs(patch->coefficients[j]));
  }
  return worst <= SMOOTH * size ? worst : INFINITY;
}

static Complex PatchValue(const Interpolant *patch, double x)
{
  const double angle = acos((x - patch->centre) / patch->radius);
  Complex sum = 0;

  for (int j = 0; j < PATCH_NODES; j++) sum += patch->coefficients[j] * cos(j * angle);
  return sum;
}

static bool Agrees(const Section *section, const Interpolant *patch, double accuracy)
{
  enum { DEPTH = 200, STRIDE = 5, MARGIN = 16 }; /* in halvings of the distance; and over the estimated errors */
  double error;

  for (int k = 1; k < DEPTH && patch->centre + ldexp(patch->radius, -k) != patch->centre; k += STRIDE)
    for (int side = -1; side <= 1; side += 2) {
      const double at = patch->centre + side * ldexp(patch->radius, -k);
      const Complex value = SampleWithError(section, at, &error);

      if (isgreater(cabs(value - PatchValue(patch, at)), MARGIN * (error + accuracy))) return false;
    }
  return true;
}

/* Halves the radius for as long as the interpolant gets better. */
static bool FitPatch(const Section *section, double centre, double radius, Interpolant *best)
{
  double least = INFINITY;

  for (int k = 0; k < PATCH_RADII; k++) {
    Interpolant patch = {.centre = centre, .radius = ldexp(radius, -k)};
    const double error = Interpolate(section, &patch);

    if (!(error < least)) continue;
    *best = patch;
    least = error;
    if (least <= ROUND_OFF * cabs(PatchValue(best, centre))) break;
  }
  return isfinite(least) && Agrees(section, best, least);
}

/* For what is not smooth, as x*log(x): values at steps that shrink by 2^-10 must draw together, or agree. Those of a
 * logarithm differ by equal amounts. No step is so small that 1 + step is 1. */
static Complex OneSidedLimit(const Section *section, double at, double step)
{
  enum { STEPS = 5, STEP_BITS = 10, CONTRACTION = 8 };
  Complex value = Sample(section, at + step);
  double change = INFINITY;

  for (int k = 1; k < STEPS; k++) {
    const Complex next = Sample(section, at + ldexp(step, -k * STEP_BITS));

    if (!islessequal(cabs(next - value), change / CONTRACTION + ROUND_OFF * cabs(next))) return NAN;
    change = cabs(next - value);
    value = next;
  }
  /* At 0 the steps can go on shrinking, unless cancellation sets in. */
  const Complex nearest = Sample(section, Beside(at, step > 0 ? 1 : -1));

  return islessequal(cabs(nearest - value), change) ? nearest : value;
}

static Complex Limit(const Section *section, double at)
{
  static const double FIRST_STEP = 0x1p-7, LARGEST_RADIUS = 0x1p12; /* relative to the place, or at 0 absolute */
  const double scale = at == 0 ? 1 : fabs(at);
  const Complex left = Sample(section, at - FIRST_STEP * scale), right = Sample(section, at + FIRST_STEP * scale);
  const Complex near = Sample(section, at - SMOOTH * scale), far = Sample(section, at + SMOOTH * scale);
  const Complex value = Sample(section, at);
  Interpolant patch;

  if (!isfinite(creal(near)) && !isfinite(creal(far)) && (at != 0 || (isnan(creal(left)) && isnan(creal(right)))))
    return value;
  if (FitPatch(section, at, at == 0 ? LARGEST_RADIUS : scale, &patch)) return PatchValue(&patch, at);
  if (!isnan(creal(value))) return value;
  const Complex below = OneSidedLimit(section, at, -FIRST_STEP * scale),
                above = OneSidedLimit(section, at, FIRST_STEP * scale);

  if (isnan(creal(left)) || isnan(creal(right))) return isnan(creal(left)) ? above : below;
  return islessequal(cabs(above - below), SMOOTH * (cabs(left) + cabs(right))) ? above : NAN;
}

Complex ProgramLimit(const Program *program, Node result, double x, double t)
{
  const Section along_x = {program, result, false, t};
  const Complex limit = Uses(program->graph, result, USES_X) ? Limit(&along_x, x) : Sample(&along_x, x);

  if (isfinite(creal(limit)) || !Uses(program->graph, result, USES_T)) return limit;
  return Limit(&(Section){program, result, true, x}, t);
}

Complex LimitOfNode(Graph *graph, Node node, double x)
{
  Program program;

  if (ProgramCompile(graph, 1, &node, &program)) return NAN;
  const Complex limit = ProgramLimit(&program, node, x, 0);

  return ProgramClear(&program) ? NAN : limit;
}

/* The zeros of a product are those of its factors, among which a double zero changes sign too. */
static PetscErrorCode FindFactorZeros(Graph *graph, Nodes *factors, double from, double to, Places *zeros)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < factors->count; i++) {
    const Vertex v = graph->at[factors->nodes[i]];
    const bool product = v.op == OP_MULTIPLY || v.op == OP_DIVIDE || v.op == OP_POWER || v.op == OP_NEGATE;

    if (!(v.uses & USES_X)) continue;
    if (product && NodesFind(factors, v.a) < 0) PetscCall(NodesAppend(factors, v.a));
    if (v.op == OP_MULTIPLY && NodesFind(factors, v.b) < 0) PetscCall(NodesAppend(factors, v.b));
    if (!product && DependsOnXAlone(graph, factors->nodes[i]))
      PetscCall(FindZeros(graph, factors->nodes[i], from, to, zeros));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the round-off at x is far above that a little way off. So it is for (x - 1)/sin(pi*x), which is finite at 1.
 */
static bool LosesDigits(const Section *section, double x, double length)
{
  static const double AWAY = 0x1p-8, GROWTH = 1e6; /* a simple zero amplifies round-off by 1e13 over that distance */
  double here, left, right;

  (void)SampleWithError(section, x, &here);
  if (here == 0) return false;
  (void)SampleWithError(section, x - AWAY * length, &left);
  (void)SampleWithError(section, x + AWAY * length, &right);
  return !islessequal(here, GROWTH * fmax(left, right));
}

static PetscErrorCode PatchAt(Program *program, double x, double radius)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < program->results.count && program->patch_count < MAX_PATCHES; i++) {
    const Section section = {program, program->results.nodes[i], false, 0};
    Interpolant patch;

    if (!Uses(program->graph, section.result, USES_X) || Uses(program->graph, section.result, USES_T)) continue;
    if (!LosesDigits(&section, x, radius) || !FitPatch(&section, x, radius, &patch)) continue;
    patch.result = i;
    PetscCall(Grow(&program->patches, program->patch_count, sizeof(Interpolant)));
    program->patches[program->patch_count++] = patch;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProgramPatch(Program *program, double from, double to)
{
  Graph *graph = program->graph;
  Nodes divisors = {0};
  Places zeros = {0};

  PetscFunctionBeginUser;
  PetscCall(ProgramClearPatches(program));
  for (int i = 0; i < program->steps.count; i++) {
    const Vertex *v = &graph->at[program->steps.nodes[i]];
    const bool inverse = v->op == OP_POWER && !Uses(graph, v->b, USES_VARIABLE) && creal(graph->at[v->b].value) < 0;
    const Node divisor = v->op == OP_DIVIDE ? v->b : inverse ? v->a : NODE_ONE;

    if (Uses(graph, divisor, USES_X) && NodesFind(&divisors, divisor) < 0) PetscCall(NodesAppend(&divisors, divisor));
  }
  PetscCall(FindFactorZeros(graph, &divisors, from, to, &zeros));
  if (divisors.count > 0 && from <= 0 && to >= 0) PetscCall(PlacesInsert(&zeros, 0));
  if (divisors.count > 0) PetscCall(PlacesInsert(&zeros, from));
  if (divisors.count > 0) PetscCall(PlacesInsert(&zeros, to));
  for (int i = 0; i < PetscMin(zeros.count, MAX_PATCHES); i++) PetscCall(PatchAt(program, zeros.x[i], to - from));
  PetscCall(NodesClear(&divisors));
  PetscCall(PlacesClear(&zeros));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void ProgramApplyPatches(const Program *program, double x, Complex values[])
{
  for (const Interpolant *patch = program->patches; patch < program->patches + program->patch_count; patch++)
    if (fabs(x - patch->centre) < patch->radius) values[patch->result] = PatchValue(patch, x);
}

PetscErrorCode ProgramClearPatches(Program *program)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(program->patches));
  program->patch_count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
