/* With speed_i phi_i' = Re coupling_ii - rate, the diagonal becomes the rate, and entry ij is multiplied by
 * exp(phi_j - phi_i).  */
#include "model/gauge_impl.h"

#include "linalg/dense.h"
#include "model/port_scales.h"

static const double TERM_ERROR = 2e-15; /* of a series, relative to its bound */

/* A component of zero speed follows the mean of the others. */
static PetscErrorCode Integrands(double x, double values[], void *context)
{
  const Segment *segment = context;
  const int m = segment->m;
  double speeds[MAX_WAVES], coupling[MAX_ENTRIES], sums[2] = {0, 0};
  int moving = 0;

  SeriesEval(&segment->speed, x, speeds);
  SeriesEval(&segment->coupling.re, x, coupling);
  for (int i = 0; i < m; i++) {
    if (segment->direction[i] == 0) continue;
    sums[0] += values[i] = coupling[i * m + i] / speeds[i];
    sums[1] += values[m + i] = 1 / speeds[i];
    moving++;
  }
  for (int k = 0; k < 2 * m; k++)
    if (segment->direction[k % m] == 0) values[k] = sums[k / m] / moving;
  return PETSC_SUCCESS;
}

static SeriesSource SourceOn(const Series *features, int width, const double errors[], void *context)
{
  return (SeriesSource){.context = context,
                        .width = width,
                        .L = features->edges[features->panels],
                        .name = "the gauge of the waves",
                        .break_count = features->panels,
                        .breaks = features->edges,
                        .surveyed = true,
                        .errors = errors};
}

PetscErrorCode ExponentsCreate(const Segment *segment, Exponents *exponents)
{
  SeriesSource source = SourceOn(&segment->coupling.re, 2 * segment->m, NULL, (void *)segment);
  Series integrands;

  PetscFunctionBeginUser;
  *exponents = (Exponents){.segment = segment};
  source.function = Integrands;
  PetscCall(SeriesFit(&source, &integrands));
  PetscCall(SeriesIntegrate(&integrands, &exponents->integrals));
  PetscCall(SeriesDestroy(&integrands));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void ExponentsEval(const Exponents *exponents, double x, double phi[])
{
  const int m = exponents->segment->m;
  double values[2 * MAX_WAVES];

  SeriesEval(&exponents->integrals, x, values);
  for (int i = 0; i < SegmentPorts(exponents->segment); i++)
    phi[i] = i < m ? values[i] - exponents->rate * values[m + i] : 0;
}

void ExponentsAtPorts(const Exponents *exponents, double entering[], double leaving[])
{
  const Segment *segment = exponents->segment;
  double phi[MOST_SEGMENT_PORTS] = {0};

  ExponentsEval(exponents, segment->length, phi);
  for (int j = 0; j < segment->m; j++) (segment->direction[j] > 0 ? leaving : entering)[segment->port + j] = phi[j];
}

GaugedBlock GaugeBlock(const Exponents *exponents, int which)
{
  const Segment *segment = exponents->segment;
  const int m = segment->m;
  const GaugedBlock blocks[BLOCKS] = {{&segment->coupling, m, 0, 0, exponents},
                                      {&segment->source, segment->sources, 0, m, exponents},
                                      {&segment->weights, m, m + segment->sources, 0, exponents},
                                      {&segment->basis, m, -1, 0, exponents},
                                      {&segment->inverse, m, 0, -1, exponents}};

  return blocks[which];
}

double BlockLogFactor(const GaugedBlock *block, const double phi[], int k)
{
  return (block->columns < 0 ? 0 : phi[block->columns + k % block->width]) -
         (block->rows < 0 ? 0 : phi[block->rows + k / block->width]);
}

static PetscErrorCode SampleBlock(double x, Complex values[], void *context)
{
  const GaugedBlock *block = context;
  const Segment *segment = block->exponents->segment;
  double phi[MOST_SEGMENT_PORTS] = {0};

  ExponentsEval(block->exponents, x, phi);
  ComplexSeriesEval(block->series, x, values);
  for (int k = 0; k < block->series->re.width; k++) values[k] *= exp(BlockLogFactor(block, phi, k));
  for (int i = 0, k = 0; i < segment->m && block->series == &segment->coupling; i++, k += segment->m + 1)
    if (segment->direction[i] != 0) values[k] = block->exponents->rate + cimag(values[k]) * I;
  return PETSC_SUCCESS;
}

/* Each entry keeps its error, times the most that it is multiplied by. */
static PetscErrorCode FitBlock(GaugedBlock *block, ComplexSeries *fitted)
{
  const Series *old = &block->series->re;
  double errors[MAX_ENTRIES] = {0}, phi[MOST_SEGMENT_PORTS] = {0};

  PetscFunctionBeginUser;
  if (old->panels == 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (int n = 0; n < SAMPLES; n++) {
    ExponentsEval(block->exponents, SamplePlace(block->exponents->segment, n), phi);
    for (int k = 0; k < old->width; k++)
      errors[k] =
          fmax(errors[k], TERM_ERROR * ComplexSeriesBound(block->series, k) * exp(BlockLogFactor(block, phi, k)));
  }
  const SeriesSource source = SourceOn(old, old->width, errors, block);

  PetscCall(ComplexSeriesFit(&source, SampleBlock, fitted));
  fitted->re.rough = old->rough;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GaugeSegment(const Exponents *exponents, Segment *segment)
{
  ComplexSeries fitted[BLOCKS] = {0};
  double identity[MAX_ENTRIES] = {0};

  PetscFunctionBeginUser;
  for (int i = 0; i < segment->m; i++) identity[i * segment->m + i] = 1;
  if (!segment->transformed) {
    PetscCall(SeriesConstant(segment->m * segment->m, identity, segment->length, &segment->basis.re));
    PetscCall(SeriesConstant(segment->m * segment->m, identity, segment->length, &segment->inverse.re));
  }
  segment->transformed = true;
  for (int which = 0; which < BLOCKS; which++) {
    GaugedBlock block = GaugeBlock(exponents, which);

    PetscCall(FitBlock(&block, &fitted[which]));
  }
  for (int which = 0; which < BLOCKS; which++) {
    ComplexSeries *series = (ComplexSeries *)GaugeBlock(exponents, which).series;

    PetscCall(ComplexSeriesDestroy(series));
    *series = fitted[which];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GaugeApply(double rate, Network *network)
{
  double *entering, *leaving;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc2(network->ports, &entering, network->ports, &leaving));
  for (int s = 0; s < network->count && network->segments[s].interval >= 0; s++) {
    Exponents exponents;

    PetscCall(ExponentsCreate(&network->segments[s], &exponents));
    exponents.rate = rate;
    ExponentsAtPorts(&exponents, entering, leaving);
    PetscCall(GaugeSegment(&exponents, &network->segments[s]));
    PetscCall(SeriesDestroy(&exponents.integrals));
  }
  for (int port = 0; port < network->ports; port++) {
    entering[port] = exp(entering[port]);
    leaving[port] = exp(leaving[port]);
  }
  NetworkScaleJunction(network, entering, leaving);
  PetscCall(PetscFree2(entering, leaving));
  PetscCall(NetworkScalePorts(network, true));
  PetscFunctionReturn(PETSC_SUCCESS);
}
