/* Real operands give libm's real results, NaN included. Only the imaginary unit leads to complex ones. */
#include "input/operations.h"

#include "input/singularities.h"

static const double BESIDE = 16 * DBL_EPSILON; /* the round-off of a dozen operations */
static const double BESIDE_ZERO = 1e-150;      /* its square does not underflow */

static double Sech(double x)
{
  return 1 / cosh(x);
}

static double Sign(double x)
{
  return isnan(x) ? x : (x > 0) - (x < 0);
}

static double Identity(double x)
{
  return x;
}

static double Nothing(double x)
{
  return 0 * x;
}

static const struct {
  const char *name;
  double (*of_real)(double);
  Complex (*of_complex)(Complex); /* NULL where ComplexFunction() has the formula, or there is none */
} functions[FUNCTION_COUNT] = {
    {"sin", sin, csin},       {"cos", cos, ccos},       {"tan", tan, ctan},       {"asin", asin, casin},
    {"acos", acos, cacos},    {"atan", atan, catan},    {"sinh", sinh, csinh},    {"cosh", cosh, ccosh},
    {"tanh", tanh, ctanh},    {"sech", Sech, NULL},     {"asinh", asinh, casinh}, {"acosh", acosh, cacosh},
    {"atanh", atanh, catanh}, {"exp", exp, cexp},       {"log", log, clog},       {"log2", log2, NULL},
    {"log10", log10, NULL},   {"sqrt", sqrt, csqrt},    {"erf", erf, NULL},       {"erfc", erfc, NULL},
    {"abs", fabs, NULL},      {"sign", Sign, NULL},     {"floor", floor, NULL},   {"ceil", ceil, NULL},
    {"rint", rint, NULL},     {"real", Identity, NULL}, {"imag", Nothing, NULL},  {"conj", Identity, conj},
};

const char *FunctionName(Function function)
{
  return functions[function].name;
}

double Beside(double x, int side)
{
  return x + side * fmax(BESIDE * fabs(x), BESIDE_ZERO);
}

static inline double RealValue(const Graph *graph, const Vertex *v, double a, double b)
{
  switch (v->op) {
  case OP_TABLE: return TableEval(graph->table, v->index, v->nx, a);
  case OP_NUDGE: return Beside(a, v->side);
  case OP_NEGATE: return -a;
  case OP_FUNCTION: return functions[v->index].of_real(a);
  case OP_ADD: return a + b;
  case OP_SUBTRACT: return a - b;
  case OP_MULTIPLY: return a * b;
  case OP_DIVIDE: return a / b;
  case OP_POWER: return b == 2 ? a * a : pow(a, b);
  case OP_ATAN2: return atan2(a, b);
  case OP_MIN: return isnan(b) || isless(b, a) ? b : a; /* unlike fmin(), it hides no NaN */
  case OP_MAX: return isnan(b) || isgreater(b, a) ? b : a;
  case OP_LESS: return isless(a, b);
  case OP_LESS_EQUAL: return islessequal(a, b);
  case OP_EQUAL: return a == b;
  case OP_UNEQUAL: return a != b;
  case OP_AND: return a != 0 && b != 0;
  case OP_OR: return a != 0 || b != 0;
  default: return a;
  }
}

static Complex ComplexFunction(Function function, Complex a)
{
  if (functions[function].of_complex) return functions[function].of_complex(a);
  switch (function) {
  case FUNCTION_SECH: return 1 / ccosh(a);
  case FUNCTION_LOG2: return clog(a) / M_LN2;
  case FUNCTION_LOG10: return clog(a) / M_LN10;
  case FUNCTION_ABS: return cabs(a);
  case FUNCTION_SIGN: return a == 0 ? 0 : a / cabs(a);
  case FUNCTION_REAL: return creal(a);
  case FUNCTION_IMAG: return cimag(a);
  default: return cimag(a) == 0 ? functions[function].of_real(creal(a)) : NAN;
  }
}

/* Small whole powers are products, so that i^2 is exactly -1. */
static Complex ComplexPower(Complex a, Complex b)
{
  enum { MAX_FACTORS = 16 };
  const double n = fabs(creal(b));
  Complex product = 1;

  if (cimag(a) == 0 && cimag(b) == 0 && creal(a) >= 0) return pow(creal(a), creal(b));
  if (cimag(b) != 0 || n != rint(n) || n > MAX_FACTORS) return cpow(a, b);
  for (int k = 0; k < (int)n; k++) product *= a;
  return creal(b) < 0 ? 1 / product : product;
}

static Complex ComplexValue(const Graph *graph, const Vertex *v, Complex a, Complex b)
{
  if (cimag(a) == 0) a = creal(a); /* the negative axis is the upper side of a cut, whatever the sign of zero */
  switch (v->op) {
  case OP_NEGATE: return -a;
  case OP_FUNCTION: return ComplexFunction((Function)v->index, a);
  case OP_ADD: return a + b;
  case OP_SUBTRACT: return a - b;
  case OP_MULTIPLY: return a * b;
  case OP_DIVIDE: return a / b;
  case OP_POWER: return ComplexPower(a, b);
  case OP_EQUAL: return a == b;
  case OP_UNEQUAL: return a != b;
  default: return cimag(a) == 0 && cimag(b) == 0 ? RealValue(graph, v, creal(a), creal(b)) : NAN;
  }
}

void OperationsApply(Graph *graph, int count, const Node nodes[])
{
  Vertex *at = graph->at;

  for (int i = 0; i < count; i++) {
    Vertex *v = &at[nodes[i]];
    const Complex a = at[v->a].value, b = at[v->b].value;

    if (v->op == OP_CHOICE) v->value = isnan(creal(a)) && v->uses & USES_I ? a : a != 0 ? b : at[v->c].value;
    else if (v->op == OP_LIMIT && !isfinite(creal(a))) v->value = LimitOfNode(graph, v->b, creal(at[v->c].value));
    else if (v->op < OP_TABLE) v->value = a;
    else if (v->uses & USES_I || cimag(a) != 0 || cimag(b) != 0) v->value = ComplexValue(graph, v, a, b);
    else v->value = RealValue(graph, v, creal(a), creal(b));
  }
}

bool OperationJumps(const Vertex *vertex)
{
  if (vertex->op == OP_FUNCTION) return vertex->index >= FUNCTION_SIGN && vertex->index <= FUNCTION_RINT;
  return vertex->op >= OP_LESS && vertex->op <= OP_OR;
}

bool OperationSwitches(const Vertex *vertex)
{
  return OperationJumps(vertex) || vertex->op == OP_MIN || vertex->op == OP_MAX ||
         (vertex->op == OP_FUNCTION && vertex->index == FUNCTION_ABS);
}
