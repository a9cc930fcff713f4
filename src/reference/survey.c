#include "reference/survey.h"

enum { LEAST_SAMPLES = 256 };

static PetscErrorCode MergeEdges(Survey *survey)
{
  const Series *a = &survey->waves->speed, *b = &survey->waves->coupling;
  int i = 0, j = 0, count = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(a->panels + b->panels + 2, &survey->edges));
  while (i < a->panels || j < b->panels) {
    const double x = fmin(a->edges[i], b->edges[j]);

    survey->edges[count++] = x;
    i += a->edges[i] == x;
    j += b->edges[j] == x;
  }
  survey->edges[count] = survey->waves->L;
  survey->panels = count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int SamplesOnPanel(const Survey *survey, int k)
{
  const int least = survey->panels > 1000 ? 2 : 16;

  return PetscMax(least, (int)ceil(LEAST_SAMPLES * (survey->edges[k + 1] - survey->edges[k]) / survey->waves->L));
}

static PetscErrorCode PassageRates(double x, double rates[], void *context)
{
  const Waves *waves = context;
  const int m = waves->m;
  double speed[MAX_WAVES], coupling[MAX_ENTRIES];

  SeriesEval(&waves->speed, x, speed);
  SeriesEval(&waves->coupling, x, coupling);
  for (int i = 0; i < m; i++) {
    rates[i] = waves->direction[i] ? 1 / fabs(speed[i]) : 0;
    rates[m + i] = coupling[i * m + i] * rates[i];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode TakeSamples(Survey *survey)
{
  const Waves *waves = survey->waves;
  const int m = waves->m;
  const SeriesSource source = {.function = PassageRates,
                               .context = (void *)waves,
                               .width = 2 * m,
                               .L = waves->L,
                               .name = "1 / speed",
                               .break_count = survey->panels - 1,
                               .breaks = survey->edges + 1};
  Series rates = {0}, passage = {0};
  int n = 1;

  PetscFunctionBeginUser;
  PetscCall(SeriesFit(&source, &rates));
  PetscCall(SeriesIntegrate(&rates, &passage));
  for (int k = 0; k < survey->panels; k++) n += SamplesOnPanel(survey, k);
  PetscCall(
      PetscMalloc4(n, &survey->x, n * m, &survey->speed, n * m * m, &survey->coupling, 2 * n * m, &survey->passage));
  for (int k = 0; k < survey->panels; k++)
    for (int j = 0, parts = SamplesOnPanel(survey, k); j < parts; j++)
      survey->x[survey->samples++] = survey->edges[k] + (survey->edges[k + 1] - survey->edges[k]) * j / parts;
  survey->x[survey->samples++] = waves->L;
  for (int k = 0; k < n; k++) {
    SeriesEval(&waves->speed, survey->x[k], &survey->speed[k * m]);
    SeriesEval(&waves->coupling, survey->x[k], &survey->coupling[k * m * m]);
    SeriesEval(&passage, survey->x[k], &survey->passage[2 * k * m]);
  }
  PetscCall(PetscArraycpy(survey->time, &survey->passage[2 * (n - 1) * m], m));
  PetscCall(PetscArraycpy(survey->gain, &survey->passage[2 * (n - 1) * m + m], m));
  PetscCall(SeriesDestroy(&rates));
  PetscCall(SeriesDestroy(&passage));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* peak holds the largest modulus of each entry of the coupling. */
static void NameLoops(Survey *survey, const double peak[])
{
  const Waves *waves = survey->waves;
  const int m = waves->m;
  bool drives[MAX_WAVES][MAX_WAVES];

  for (int i = 0; i < m; i++)
    for (int j = 0; j < m; j++) drives[j][i] = i == j || peak[i * m + j] > 0 || waves->reflection[i * m + j] != 0;
  for (int k = 0; k < m; k++)
    for (int i = 0; i < m; i++)
      for (int j = 0; j < m; j++) drives[i][j] = drives[i][j] || (drives[i][k] && drives[k][j]);
  for (int i = 0; i < m; i++) {
    bool leftward = false, rightward = false;
    int first = i;

    for (int j = m - 1; j >= 0; j--) {
      if (!drives[i][j] || !drives[j][i]) continue;
      first = j;
      leftward = leftward || waves->direction[j] < 0;
      rightward = rightward || waves->direction[j] > 0;
    }
    survey->loop[i] = leftward && rightward ? first : -1;
  }
}

static bool SameSpeed(const Survey *survey, int i, int j)
{
  for (int k = 0; k < survey->samples; k++) {
    const double *speed = &survey->speed[k * survey->waves->m];

    if (!(fabs(speed[i] - speed[j]) <= 1e-12 * fabs(speed[i]))) return false;
  }
  return true;
}

static void ListLoops(Survey *survey, const double peak[])
{
  static const int order[] = {-1, 1, 0};
  const Waves *waves = survey->waves;
  Loops *loops = &survey->loops;
  double joined[MAX_ENTRIES];

  for (int k = 0; k < 3; k++) {
    for (int i = 0; i < waves->m; i++)
      if (survey->loop[i] >= 0 && waves->direction[i] == order[k]) loops->wave[loops->count++] = i;
    if (order[k] < 0) loops->left = loops->count;
    if (order[k] > 0) loops->moving = loops->count;
  }
  SurveyRestrict(survey, waves->reflection, loops->moving, loops->reflection);
  SurveyRestrict(survey, peak, loops->count, joined);
  for (int i = 0; i < loops->count; i++)
    for (int j = 0; j < loops->count; j++)
      loops->coupled = loops->coupled || (i != j && joined[i * loops->count + j] > 0);
  for (int i = 0; i < loops->moving; i++)
    for (int j = 0; j < loops->moving; j++)
      loops->twins[i * loops->moving + j] = SameSpeed(survey, loops->wave[i], loops->wave[j]);
}

/* With the way back, by coupling or by reflection, an entry is a rate whatever the units of its two components. */
static void MeasureCoupling(Survey *survey, const double peak[])
{
  const int m = survey->waves->m;

  for (int i = 0; i < m; i++) {
    double coupling = 0, feedback = 0;

    for (int j = 0; j < m; j++) {
      const double entry = i == j ? 0 : peak[i * m + j], mutual = sqrt(entry * peak[j * m + i]);

      coupling += mutual;
      feedback += fmax(mutual, entry * fabs(survey->waves->reflection[j * m + i]));
    }
    survey->coupling_size = fmax(survey->coupling_size, coupling);
    if (!survey->waves->direction[i]) survey->still_coupling = fmax(survey->still_coupling, coupling);
    survey->feedback_size = fmax(survey->feedback_size, feedback);
  }
}

static void MeasureTimes(Survey *survey)
{
  const int m = survey->waves->m;
  double gain = 0, all = 0;

  survey->fastest = INFINITY;
  for (int i = 0; i < m; i++) {
    if (!survey->waves->direction[i]) continue;
    survey->slowest = fmax(survey->slowest, survey->time[i]);
    survey->fastest = fmin(survey->fastest, survey->time[i]);
    all += survey->time[i];
    if (survey->loops.count && survey->loop[i] < 0) continue;
    survey->round_trip += survey->time[i];
    gain += survey->gain[i];
  }
  survey->spacing = 2 * M_PI / survey->round_trip;
  survey->grid_spacing = 2 * M_PI / all;
  survey->mean_rate = gain / survey->round_trip;
  survey->top_speed = DenseLargest(survey->samples * m, survey->speed);
}

/* Widens the continuum by the eigenvalues at x; *rightmost is their largest real part. */
static PetscErrorCode AddToContinuum(Survey *survey, double x, double *rightmost)
{
  const Waves *waves = survey->waves;
  double coupling[MAX_ENTRIES], block[MAX_ENTRIES], re[MAX_WAVES], im[MAX_WAVES];
  Box *box = &survey->continuum;
  int n = 0, entries = 0;

  PetscFunctionBeginUser;
  SeriesEval(&waves->coupling, x, coupling);
  for (int i = 0; i < waves->m; i++) {
    if (waves->direction[i]) continue;
    n++;
    for (int j = 0; j < waves->m; j++)
      if (!waves->direction[j]) block[entries++] = coupling[i * waves->m + j];
  }
  PetscCheck(DenseEigenvalues(n, block, re, im), PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK's dgeev failed at x = %g", x);
  *rightmost = -INFINITY;
  for (int i = 0; i < n; i++) {
    if (re[i] > box->right) survey->continuum_frequency = fabs(im[i]);
    *box = BoxWith(*box, re[i] + I * im[i]);
    *rightmost = fmax(*rightmost, re[i]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Its right edge is a growth rate, so that edge is sharpened between the samples, by ternary search. */
static PetscErrorCode FindContinuum(Survey *survey)
{
  double best = -INFINITY, a = 0, b = 0;

  PetscFunctionBeginUser;
  survey->continuum = EMPTY_BOX;
  for (int i = 0; i < survey->waves->m; i++) survey->continuous = survey->continuous || !survey->waves->direction[i];
  if (!survey->continuous) PetscFunctionReturn(PETSC_SUCCESS);
  for (int k = 0; k < survey->samples; k++) {
    double rate;

    PetscCall(AddToContinuum(survey, survey->x[k], &rate));
    if (!(rate > best)) continue;
    best = rate;
    a = survey->x[PetscMax(k - 1, 0)];
    b = survey->x[PetscMin(k + 1, survey->samples - 1)];
  }
  for (int k = 0; k < 40; k++) {
    const double third = (b - a) / 3;
    double lower, upper;

    PetscCall(AddToContinuum(survey, a + third, &lower));
    PetscCall(AddToContinuum(survey, b - third, &upper));
    if (lower < upper) a += third;
    else b -= third;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SurveyCreate(const Waves *waves, Survey *survey)
{
  const int entries = waves->m * waves->m;
  double peak[MAX_ENTRIES] = {0};

  PetscFunctionBeginUser;
  *survey = (Survey){.waves = waves};
  PetscCall(MergeEdges(survey));
  PetscCall(TakeSamples(survey));
  for (int k = 0; k < survey->samples; k++)
    for (int e = 0; e < entries; e++) peak[e] = fmax(peak[e], fabs(survey->coupling[k * entries + e]));
  NameLoops(survey, peak);
  ListLoops(survey, peak);
  MeasureCoupling(survey, peak);
  MeasureTimes(survey);
  PetscCall(FindContinuum(survey));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SurveyDestroy(Survey *survey)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(survey->edges));
  PetscCall(PetscFree4(survey->x, survey->speed, survey->coupling, survey->passage));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SurveyRestrict(const Survey *survey, const double full[], int size, double part[])
{
  const int *wave = survey->loops.wave;

  for (int i = 0; i < size; i++)
    for (int j = 0; j < size; j++)
      part[i * size + j] =
          survey->loop[wave[i]] == survey->loop[wave[j]] ? full[wave[i] * survey->waves->m + wave[j]] : 0;
}

Box SurveyContinuum(const Survey *survey)
{
  const Box box = survey->continuum;
  const double unit = 1 / survey->round_trip;
  double margin = fmax(0.1 * unit, 0.03 * fmax(BoxWidth(box), BoxHeight(box)));

  if (box.right < -0.01 * unit) margin = fmin(margin, -box.right / 2); /* keeps it off the imaginary axis */
  return BoxPadded(box, margin);
}

/* At a distance d from the continuum, the waves are coupled at a rate of about still_coupling^2 / d. */
Box SurveyHole(const Survey *survey)
{
  const Box box = survey->continuum;
  const double phase = Squared(survey->still_coupling) * survey->round_trip; /* of a round trip, times d */
  double margin = fmax(fmax(phase / 60, 1e-6 / survey->round_trip), 0.01 * fmax(BoxWidth(box), BoxHeight(box)));
  Box hole = SurveyContinuum(survey);

  if (survey->loops.count == survey->loops.moving) return EMPTY_BOX;
  if (box.right < -margin / 10) margin = fmin(margin, -box.right / 2);
  hole.right = fmin(hole.right, box.right + margin);
  return hole;
}
