#include "analysis/element.h"

#include "analysis/matrices.h"
#include "evans/small.h"
#include "linalg/dense.h"

PetscErrorCode SegmentEnergyRoot(const Network *network, const Segment *segment, double x, Complex C[])
{
  const int m = segment->m;
  Complex E[MAX_ENTRIES], V[MAX_ENTRIES];
  char name[MAX_LABEL];

  PetscFunctionBeginUser;
  PetscCall(SegmentEnergyAt(network, segment, x, E));
  if (!TriangleOfForm(m, E)) {
    SegmentName(network, segment, name);
    CheckInput(false,
               "the energy is no norm: at x = %g it is not positive for all values of %s; gains need one that gives "
               "every field a positive weight",
               segment->from + x, name);
  }
  if (segment->transformed) ComplexSeriesEval(&segment->basis, x, V);
  else SmallIdentity(m, V);
  SmallProduct(m, m, m, E, V, C);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SegmentWaveSizes(const Network *network, const Segment *segment, double x, double sizes[])
{
  const int m = segment->m;
  Complex C[MAX_ENTRIES], inverse[MAX_ENTRIES];

  PetscFunctionBeginUser;
  PetscCall(SegmentEnergyRoot(network, segment, x, C));
  PetscCall(PetscArrayzero(sizes, 2 * m));
  for (int e = 0; e < m * m; e++) sizes[e % m] = hypot(sizes[e % m], cabs(C[e]));
  SmallIdentity(m, inverse);
  (void)SmallSolve(m, m, C, inverse);
  for (int e = 0; e < m * m; e++) sizes[m + e / m] = hypot(sizes[m + e / m], cabs(inverse[e]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsUniform(const Series *series)
{
  return series->panels == 0 || SeriesIsConstant(series);
}

bool SegmentIsUniform(const Segment *segment)
{
  const ComplexSeries *parts[] = {&segment->coupling, &segment->source, &segment->weights, &segment->basis,
                                  &segment->energy};

  for (size_t k = 0; k < sizeof parts / sizeof *parts; k++)
    if (!IsUniform(&parts[k]->re) || !IsUniform(&parts[k]->im)) return false;
  return IsUniform(&segment->speed);
}

static void AddEquations(const Segment *segment, const GaussPoint *point, Element *element)
{
  const int m = segment->m, n = element->size;
  Complex B[MAX_ENTRIES], G[MAX_WAVES * MAX_SOURCES], weights[MAX_WAVES * MAX_INTEGRALS];
  double speed[MAX_WAVES];

  SeriesEval(&segment->speed, point->x, speed);
  ComplexSeriesEval(&segment->coupling, point->x, B);
  if (segment->sources) ComplexSeriesEval(&segment->source, point->x, G);
  if (segment->integrals) ComplexSeriesEval(&segment->weights, point->x, weights);
  for (int row = 0; row < n; row++) {
    const int i = row % m;
    const double test = point->weight * point->value[row / m];

    for (int q = 0; q < n / m; q++) {
      Complex *entries = element->A + row * n + q * m;

      for (int j = 0; j < m; j++) entries[j] += test * point->value[q] * B[i * m + j];
      if (segment->direction[i]) entries[i] -= test * point->slope[q] * speed[i];
    }
    for (int k = 0; k < segment->sources; k++)
      element->in[row * element->inputs + m + k] += test * G[i * segment->sources + k];
    for (int k = 0; k < segment->integrals; k++) element->out[(m + k) * n + row] += test * weights[k * m + i];
  }
}

/* from_waves gathers the triangle R with R^H R the Gram matrix. That is not formed: it would square the condition. */
static PetscErrorCode AddEnergy(const Network *network, const Segment *segment, const GaussPoint *point,
                                Element *element)
{
  const int m = segment->m;
  Complex C[MAX_ENTRIES], row[MAX_ELEMENT_SIZE];

  PetscFunctionBeginUser;
  PetscCall(SegmentEnergyRoot(network, segment, point->x, C));
  element->real &= MatrixIsReal(m * m, C);
  for (int i = 0; i < m; i++) {
    for (int k = 0; k < element->size; k++) row[k] = sqrt(point->weight) * point->value[k / m] * C[i * m + k % m];
    TriangleAddRow(element->size, element->from_waves, row);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Integrate(const Network *network, const Segment *segment, double a, double b, bool weighed,
                                Element *element)
{
  GaussPoint point;

  PetscFunctionBeginUser;
  for (Quadrature rule = QuadratureOn(network, segment, a, b, element->size / segment->m);
       QuadratureNext(&rule, &point);) {
    AddEquations(segment, &point, element);
    if (weighed) PetscCall(AddEnergy(network, segment, &point, element));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where a wave enters, |speed| (its given value - its own) is added. */
static void AddFluxes(const Segment *segment, double a, double b, Element *element)
{
  const int m = segment->m, n = element->size, terms = n / m;
  double value[2][MAX_TERMS], speed[2][MAX_WAVES];

  for (int end = 0; end < 2; end++) {
    LegendreValues(terms, b - a, 2 * end - 1, value[end], NULL);
    SeriesEval(&segment->speed, end ? b : a, speed[end]);
  }
  for (int row = 0; row < n; row++) {
    const int i = row % m, entry = segment->direction[i] < 0;
    const double flux = fabs(speed[entry][i]) * value[entry][row / m];

    if (segment->direction[i] == 0) continue;
    element->in[row * element->inputs + i] = flux;
    element->out[i * n + row] = value[!entry][row / m];
    for (int q = 0; q < terms; q++) element->A[row * n + q * m + i] -= flux * value[entry][q];
  }
}

/* The Schur form A = Q T Q^H is taken of the waves, which are well scaled in any units. With R Q = Q' R', the
 * coordinates x = R' Q^H w keep the energy, and R' T R'^-1 is triangular still. */
static PetscErrorCode ChangeCoordinates(ElementKind kind, Element *element, Complex Q[], Complex R[], Complex work[])
{
  const int n = element->size;

  PetscFunctionBeginUser;
  if (kind.triangular) PetscCall(MatrixSchur(n, element->A, Q));
  else SmallIdentity(n, Q);
  SmallIdentity(n, R);
  if (kind.weighed) {
    MatrixProduct(n, n, n, element->from_waves, Q, work);
    PetscCall(PetscArrayzero(R, n * n));
    for (int i = 0; i < n; i++) TriangleAddRow(n, R, work + i * n);
  }
  for (int k = 0; k < n * n; k++) work[k] = conj(Q[k % n * n + k / n]);
  MatrixProduct(n, n, n, R, work, element->from_waves);
  TriangleInvert(n, R, work);
  MatrixProduct(n, n, n, Q, work, element->to_waves);
  MatrixProduct(n, n, n, element->A, work, Q);
  MatrixProduct(n, n, n, R, Q, element->A);
  MatrixProduct(n, n, element->inputs, element->from_waves, element->in, work);
  PetscCall(PetscArraycpy(element->in, work, n * element->inputs));
  MatrixProduct(element->outputs, n, n, element->out, element->to_waves, work);
  PetscCall(PetscArraycpy(element->out, work, n * element->outputs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ElementCreate(const Network *network, const Segment *segment, double a, double b, ElementKind kind,
                             Element *element)
{
  const int m = segment->m, n = kind.terms * m;
  Complex *Q, *R, *work;

  PetscFunctionBeginUser;
  *element = (Element){n, m + segment->sources, m + segment->integrals, .real = network->real};
  kind.weighed &= segment->interval >= 0;
  PetscCall(PetscCalloc5(n * n, &element->A, n * element->inputs, &element->in, n * element->outputs, &element->out,
                         n * n, &element->to_waves, n * n, &element->from_waves));
  PetscCall(Integrate(network, segment, a, b, kind.weighed, element));
  AddFluxes(segment, a, b, element);
  PetscCall(PetscMalloc3(n * n, &Q, n * n, &R, n * PetscMax(n, MAX_CHANNELS), &work));
  PetscCall(ChangeCoordinates(kind, element, Q, R, work));
  PetscCall(PetscFree3(Q, R, work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ElementDestroy(Element *element)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree5(element->A, element->in, element->out, element->to_waves, element->from_waves));
  PetscFunctionReturn(PETSC_SUCCESS);
}
