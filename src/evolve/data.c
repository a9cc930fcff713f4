/* Evaluates the data of a run, wherever each part comes from. */
#include "evolve/data.h"

static void SetZero(const Data *data, double values[])
{
  for (int k = 0; k < data->waves->m; k++) values[k] = 0;
}

static void EvalField(const Data *data, Formula *formula, double x, double t, double w[])
{
  FormulaEval(formula, x, t, w);
  ToCharacteristicVariables(data->waves, x, w);
}

void DataJet(const Data *data, double x, double t, Jet *jet)
{
  if (data->kind == SOLUTION_STATED) StatedEval(&data->stated, x, t, jet);
  else ManufacturedEval(&data->manufactured, data->waves->m, x, t, jet);
}

/* The data of the characteristics are never implied by a solution. */
static void GivenInitial(const void *context, double x, double w[])
{
  const Data *data = context;
  const double distance = (x / data->waves->L - 0.5) / PULSE_WIDTH;

  SetZero(data, w);
  if (data->initial.origin == DATA_PULSE) w[data->waves->m - 1] = exp(-distance * distance);
  if (data->initial.origin == DATA_FORMULA) EvalField(data, data->initial.formula, x, 0, w);
}

void DataSolution(const Data *data, double x, double t, double w[])
{
  Jet jet;

  if (data->kind == SOLUTION_CHARACTERISTICS) {
    CharacteristicsEval(&data->characteristics, GivenInitial, data, x, t, w);
  } else if (data->kind == SOLUTION_STATED) {
    EvalField(data, data->exact, x, t, w);
  } else {
    DataJet(data, x, t, &jet);
    memcpy(w, jet.w, sizeof(double) * (size_t)data->waves->m);
  }
}

void DataInitial(const Data *data, double x, double w[])
{
  if (data->initial.origin == DATA_IMPLIED) DataSolution(data, x, 0, w);
  else GivenInitial(data, x, w);
}

void DataSource(const Data *data, double x, double t, double source[])
{
  Jet jet;

  if (data->source.origin == DATA_IMPLIED) {
    DataJet(data, x, t, &jet);
    ImpliedSource(data->waves, x, &jet, source);
  } else if (data->source.origin == DATA_FORMULA) {
    EvalField(data, data->source.formula, x, t, source);
  } else {
    SetZero(data, source);
  }
}

/* In the formula for a condition, x is the place of its end. */
static void GivenInflow(const Data *data, double t, double inflow[])
{
  const Waves *waves = data->waves;
  const int m = waves->m, count = FormulaCount(data->boundary.formula);
  double g[MAX_WAVES], at_right[MAX_WAVES];
  int left = 0;

  for (int k = 0; k < m; k++) left += waves->direction[k] > 0;
  FormulaEval(data->boundary.formula, 0, t, g);
  FormulaEval(data->boundary.formula, waves->L, t, at_right);
  for (int j = left; j < count; j++) g[j] = at_right[j];
  for (int k = 0; k < m; k++)
    for (int j = 0; j < count; j++) inflow[k] += waves->inflow[k * m + j] * g[j];
}

void DataInflow(const Data *data, double t, double inflow[])
{
  double w[MAX_WAVES];

  SetZero(data, inflow);
  if (data->boundary.origin == DATA_FORMULA) GivenInflow(data, t, inflow);
  for (int direction = -1; data->boundary.origin == DATA_IMPLIED && direction <= 1; direction += 2) {
    DataSolution(data, direction > 0 ? 0 : data->waves->L, t, w);
    ImpliedInflow(data->waves, direction, w, inflow);
  }
}

PetscErrorCode DataDestroy(Data *data)
{
  PetscFunctionBeginUser;
  PetscCall(FormulaDestroy(&data->initial.formula));
  PetscCall(FormulaDestroy(&data->source.formula));
  PetscCall(FormulaDestroy(&data->boundary.formula));
  PetscCall(FormulaDestroy(&data->exact));
  PetscCall(CharacteristicsDestroy(&data->characteristics));
  PetscFunctionReturn(PETSC_SUCCESS);
}
