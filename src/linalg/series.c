/* What can be done with a series once it is fitted: values, derivatives, integrals and extremes. */
#include "linalg/series.h"

static const size_t MAX_BYTES = 1U << 29; /* of one series, which every rank holds whole */
/* How far a series can be wrong, relative to its bound: by round-off, or at a cusp such as sqrt|x - a|, where the
 * narrowest panel still leaves the square root of round-off. */
static const double SMOOTH_ERROR = 1e-12, CUSP_ERROR = 1e-6;

/* The panel that holds x, and x as u in [-1, 1] there. An edge belongs to the panel on its right. */
static inline int Locate(const Series *series, double x, double *u)
{
  const double *edges = series->edges;
  int low = 0, high = series->panels;

  while (high - low > 1) {
    const int middle = (low + high) / 2;

    if (x < edges[middle]) high = middle;
    else low = middle;
  }
  *u = ((x - edges[low]) - (edges[high] - x)) / (edges[high] - edges[low]);
  if (*u < -1) *u = -1;
  if (*u > 1) *u = 1;
  return low;
}

void SeriesEval(const Series *series, double x, double values[])
{
  double u;
  const int panel = Locate(series, x, &u);

  ChebyshevSum(SeriesCoefficients(series, panel), series->terms[panel], series->width, u, values);
}

/* T_j' = j U_{j-1}, and the U_j obey the recurrence of the T_j. */
void SeriesEvalDerivative(const Series *series, double x, double values[])
{
  double u, previous = 0, current = 1;
  const int panel = Locate(series, x, &u), width = series->width;
  const double *c = SeriesCoefficients(series, panel), stretch = 2 / (series->edges[panel + 1] - series->edges[panel]);

  for (int k = 0; k < width; k++) values[k] = 0;
  for (int j = 1; j < series->terms[panel]; j++) {
    const double next = 2 * u * current - previous, slope = stretch * j * current;

    c += width;
    for (int k = 0; k < width; k++) values[k] += c[k] * slope;
    previous = current;
    current = next;
  }
}

/* The integral has C_j = (c_{j-1} - c_{j+1}) / 2j with c_0 counted twice, and C_0 gives it the value start at u = -1.
 * Returns its value at u = 1. */
static double IntegratePanel(const double c[], int terms, size_t width, double half_length, double start, double C[])
{
  double end = start;

  C[0] = start;
  for (int j = 1; j <= terms; j++) {
    const double below = c[(j - 1) * width] * (j == 1 ? 2 : 1), above = j + 1 < terms ? c[(j + 1) * width] : 0;
    const double term = half_length * (below - above) / (2 * j);

    C[j * width] = term;
    C[0] += j % 2 ? term : -term;
    end += j % 2 ? 2 * term : 0;
  }
  return end;
}

PetscErrorCode SeriesIntegrate(const Series *series, Series *integral)
{
  const int panels = series->panels, width = series->width;

  PetscFunctionBeginUser;
  *integral = (Series){.width = width, .panels = panels, .stride = series->stride + 1, .rough = series->rough};
  PetscCall(PetscMalloc1(panels + 1, &integral->edges));
  PetscCall(PetscMalloc1(panels, &integral->terms));
  PetscCall(PetscCalloc1((size_t)panels * (size_t)integral->stride * (size_t)width, &integral->coefficients));
  PetscCall(PetscArraycpy(integral->edges, series->edges, panels + 1));
  for (int p = 0; p < panels; p++) integral->terms[p] = series->terms[p] + 1;
  for (int k = 0; k < width; k++) {
    double sum = 0;

    for (int p = 0; p < panels; p++)
      sum = IntegratePanel(SeriesCoefficients(series, p) + k, series->terms[p], (size_t)width,
                           (series->edges[p + 1] - series->edges[p]) / 2, sum, SeriesCoefficients(integral, p) + k);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The room doubles whenever the number of panels reaches a power of two. */
PetscErrorCode SeriesAppend(Series *series, double a, double b, const double coefficients[])
{
  const int p = series->panels;
  int count = series->stride * series->width;
  const size_t bytes = sizeof(double) * (size_t)count, room = p ? 2 * (size_t)p : 1;

  PetscFunctionBeginUser;
  if ((p & (p - 1)) == 0) {
    CheckInput(bytes * room <= MAX_BYTES,
               "the coefficients have too much detail to hold in memory; smooth them, or give -profile fewer rows");
    PetscCall(PetscRealloc(sizeof(double) * (room + 1), &series->edges));
    PetscCall(PetscRealloc(sizeof(int) * room, &series->terms));
    PetscCall(PetscRealloc(bytes * room, &series->coefficients));
  }
  PetscCall(PetscArraycpy(SeriesCoefficients(series, p), coefficients, count));
  while (count > 1 && coefficients[count - 1] == 0) count--;
  series->terms[p] = (count - 1) / series->width + 1;
  series->edges[p] = a;
  series->edges[p + 1] = b;
  series->panels++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SeriesConstant(int width, const double values[], double L, Series *series)
{
  PetscFunctionBeginUser;
  *series = (Series){.width = width, .stride = 1};
  PetscCall(SeriesAppend(series, 0, L, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SeriesSelect(const Series *series, int width, const int picks[], Series *selection)
{
  double *c;

  PetscFunctionBeginUser;
  *selection = (Series){.width = width, .stride = series->stride, .rough = series->rough};
  PetscCall(PetscCalloc1(width, &selection->errors));
  for (int k = 0; k < width && series->errors; k++) selection->errors[k] = series->errors[picks[k]];
  PetscCall(PetscMalloc1(series->stride * width, &c));
  for (int p = 0; p < series->panels; p++) {
    for (int k = 0; k < series->stride * width; k++)
      c[k] = SeriesCoefficients(series, p)[k / width * series->width + picks[k % width]];
    PetscCall(SeriesAppend(selection, series->edges[p], series->edges[p + 1], c));
  }
  PetscCall(PetscFree(c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SeriesDestroy(Series *series)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(series->errors));
  PetscCall(PetscFree(series->edges));
  PetscCall(PetscFree(series->terms));
  PetscCall(PetscFree(series->coefficients));
  *series = (Series){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SeriesScale(Series *series, int k, double factor)
{
  for (double *c = series->coefficients; c < SeriesCoefficients(series, series->panels); c += series->width)
    c[k] *= factor;
  if (series->errors) series->errors[k] *= fabs(factor);
}

void SeriesUnify(Series *series, int j, int k, double tolerance)
{
  const double *end = SeriesCoefficients(series, series->panels);

  for (const double *c = series->coefficients; c < end; c += series->width)
    if (fabs(c[k] - c[j]) > tolerance) return;
  for (double *c = series->coefficients; c < end; c += series->width) c[k] = c[j];
}

/* How far value k can be from its term c_0 on a panel. */
static double Swing(const Series *series, int panel, int k)
{
  const double *c = SeriesCoefficients(series, panel) + k;
  double swing = 0;

  for (int j = 1; j < series->terms[panel]; j++) swing += fabs(c[(size_t)j * (size_t)series->width]);
  return swing;
}

double SeriesBound(const Series *series, int k)
{
  double bound = 0;

  for (int p = 0; p < series->panels; p++)
    bound = fmax(bound, fabs(SeriesCoefficients(series, p)[k]) + Swing(series, p, k));
  return bound;
}

/* Value k alone, by Clenshaw's recurrence. */
static double OneValue(const Series *series, int panel, int k, double u)
{
  const double *c = SeriesCoefficients(series, panel) + k;
  double next = 0, after = 0;

  for (int j = series->terms[panel] - 1; j > 0; j--) {
    const double current = c[(size_t)j * (size_t)series->width] + 2 * u * next - after;

    after = next;
    next = current;
  }
  return c[0] + u * next - after;
}

/* Where sign times value k is least on a panel: the best of many samples, then ever finer steps about it. */
static double PanelMinimum(const Series *series, int panel, int k, double sign, double *u)
{
  enum { HALVINGS = 32 }; /* at a minimum, half the digits of the place give all those of the value */
  const int samples = 4 * series->terms[panel];
  double least = INFINITY;

  for (int i = 0; i <= samples; i++) {
    const double trial = -cos(PETSC_PI * i / samples), value = sign * OneValue(series, panel, k, trial);

    if (i > 0 && value >= least) continue;
    least = value;
    *u = trial;
  }
  for (int halving = 0; halving < 2 * HALVINGS; halving++) {
    const double step = ldexp(PETSC_PI / samples, -1 - halving / 2) * (halving % 2 ? 1 : -1);
    const double trial = PetscClipInterval(*u + step, -1, 1), value = sign * OneValue(series, panel, k, trial);

    if (value >= least) continue;
    least = value;
    *u = trial;
  }
  return least;
}

double SeriesMinimum(const Series *series, int k, double sign, double *x)
{
  double least = INFINITY;

  *x = 0;
  for (int p = 0; p < series->panels; p++) {
    double u = 0;

    if (sign * SeriesCoefficients(series, p)[k] - Swing(series, p, k) >= least) continue;
    const double value = PanelMinimum(series, p, k, sign, &u);

    if (value >= least) continue;
    least = value;
    *x = (series->edges[p] * (1 - u) + series->edges[p + 1] * (1 + u)) / 2;
  }
  return least;
}

bool SeriesStaysAboveZero(const Series *series, int k, double sign, double *x)
{
  return SeriesMinimum(series, k, sign, x) > (series->rough ? CUSP_ERROR : SMOOTH_ERROR) * SeriesBound(series, k);
}
