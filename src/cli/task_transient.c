/* -task transient, and its result files. The optimal state is stored as two snapshots of a run in time would be. */
#include "cli/report.h"
#include "cli/result.h"

enum { MOST_LISTED = 11 }; /* times that the report prints */
enum { MOMENTS = 2, GAIN_LENGTH = 64 };

static PetscErrorCode AddTable(Result *result, SbpTransient transient, bool *complete)
{
  const double *times, *gains, *errors;
  double worst = 0, peak_time, peak_gain;
  PetscInt count;

  PetscFunctionBeginUser;
  PetscCall(SbpTransientGetGains(transient, &count, &times, &gains, &errors));
  PetscCall(SbpTransientGetPeak(transient, &peak_time, &peak_gain, NULL));
  PetscCall(ResultColumns(result, "t,gain,error"));
  for (PetscInt k = 0; k < count; k++) {
    PetscCall(ResultReal(result, times[k]));
    PetscCall(ResultReal(result, gains[k]));
    PetscCall(ResultReal(result, errors[k]));
    worst = fmax(worst, errors[k]);
    if (isnan(gains[k])) *complete = false;
  }
  PetscCall(ResultSet(result, "peak_gain", JsonReal(peak_gain)));
  PetscCall(ResultSet(result, "peak_time", JsonReal(peak_time)));
  PetscCall(ResultSet(result, "accuracy_reached", JsonReal(worst)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* rows has room for a pointer to each moment. */
static PetscErrorCode AddInterval(const Run *run, SbpTransient transient, PetscInt interval, const Complex *rows[],
                                  Result *result)
{
  PetscInt intervals, points, m;
  const char *name;
  const double *x;

  PetscFunctionBeginUser;
  PetscCall(SbpProblemGetSizes(run->problem, &intervals, NULL, NULL));
  PetscCall(SbpProblemGetInterval(run->problem, interval, &m, NULL, NULL));
  PetscCall(SbpTransientGetState(transient, interval, &points, &x, &rows[0], NULL));
  rows[1] = rows[0] + (ptrdiff_t)points * m;
  const Field grid = {.dimensions = 1, .shape = {(size_t)points}, .values = x};
  Field field = {
      .dimensions = 3, .shape = {MOMENTS, (size_t)points, (size_t)m}, .is_complex = true, .rows = rows, .stride = 1};

  if (intervals == 1) {
    PetscCall(ResultAddField(result, NULL, "x", grid));
    PetscCall(ResultAddField(result, NULL, "snapshots", field));
  }
  field.dimensions = 2;
  field.stride = (size_t)m;
  for (; field.offset < (size_t)m && run->model; field.offset++) {
    PetscCall(SbpProblemGetFieldName(run->problem, interval, (PetscInt)field.offset, &name));
    PetscCall(ResultAddField(result, "grids", name, grid));
    PetscCall(ResultAddField(result, "fields", name, field));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* rows has room for a pointer to each moment on each interval, and to its scalars. */
static PetscErrorCode AddState(const Run *run, SbpTransient transient, double t[MOMENTS], const Complex *rows[],
                               Result *result)
{
  Field field = {.dimensions = 1, .shape = {MOMENTS}, .is_complex = true, .rows = rows};
  PetscInt intervals, scalars;
  const char *name;
  double attained;

  PetscFunctionBeginUser;
  PetscCall(SbpTransientGetPeak(transient, &t[1], NULL, &attained));
  PetscCall(ResultSet(result, "attained_gain", JsonReal(attained)));
  if (isnan(attained)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ResultAddField(result, NULL, "t", (Field){.dimensions = 1, .shape = {MOMENTS}, .values = t}));
  PetscCall(SbpProblemGetSizes(run->problem, &intervals, &scalars, NULL));
  PetscCall(SbpTransientGetState(transient, 0, NULL, NULL, NULL, &rows[0]));
  if (scalars > 0) rows[1] = rows[0] + scalars;
  for (; field.offset < (size_t)scalars; field.offset++) {
    PetscCall(SbpProblemGetScalarName(run->problem, (PetscInt)field.offset, &name));
    PetscCall(ResultAddField(result, "scalars", name, field));
  }
  for (PetscInt k = 0; k < intervals; k++) PetscCall(AddInterval(run, transient, k, rows + MOMENTS * (k + 1), result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Write(Run *run, SbpTransient transient)
{
  double t[MOMENTS] = {0};
  const Complex **rows;
  PetscInt intervals;
  Result *result;

  PetscFunctionBeginUser;
  PetscCall(SbpProblemGetSizes(run->problem, &intervals, NULL, NULL));
  PetscCall(PetscCalloc1(MOMENTS * (intervals + 1), &rows));
  PetscCall(ResultCreate("transient", &result));
  PetscCall(AddTable(result, transient, &run->complete));
  if (run->save_fields) PetscCall(AddState(run, transient, t, rows, result));
  PetscCall(ResultWrite(run, result));
  PetscCall(ResultDestroy(&result));
  PetscCall(PetscFree(rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With the digits that the accuracy leaves known, and the error where that is missed. */
static const char *Gain(double gain, double error, char text[GAIN_LENGTH])
{
  const double promised = 1e-2;

  if (!isfinite(gain)) return isinf(gain) ? "infinite" : "not known";
  if (error > promised) (void)snprintf(text, GAIN_LENGTH, "%.3g (uncertain by about %.2g%%)", gain, 100 * error);
  else (void)snprintf(text, GAIN_LENGTH, "%.3g", gain);
  return text;
}

static PetscErrorCode Report(const Run *run, SbpTransient transient)
{
  char text[GAIN_LENGTH];
  const double *times, *gains, *errors;
  double time, peak, attained;
  PetscInt count, top = 0;

  PetscFunctionBeginUser;
  PetscCall(SbpTransientGetGains(transient, &count, &times, &gains, &errors));
  PetscCall(SbpTransientGetPeak(transient, &time, &peak, &attained));
  while (top < count - 1 && times[top] < time) top++;
  PetscCall(ReportProblem(run, "transient growth"));
  PetscCall(PetscPrintf(run->comm, "\n"));
  PetscCall(SbpTransientView(transient, NULL));
  PetscCall(ReportWarnings(run));
  PetscCall(PetscPrintf(run->comm, "\n"));
  for (PetscInt k = 0, listed = PetscMin(count, MOST_LISTED); k < listed; k++) {
    const PetscInt i = k * (count - 1) / PetscMax(listed - 1, 1);

    PetscCall(ReportItem(run, k ? "" : "gain", "at t = %-11.6g %s", times[i], Gain(gains[i], errors[i], text)));
  }
  PetscCall(ReportItem(run, "peak", "%s at t = %.6g%s", Gain(peak, times[top] == time ? errors[top] : 0, text), time,
                       time == times[count - 1] && count > 1 ? ", the last time" : ""));
  if (!isnan(attained)) PetscCall(ReportItem(run, "state", "the one that is saved gains %s", Gain(attained, 0, text)));
  if (!run->prefix)
    PetscCall(ReportParagraph(run, "Add -output PREFIX to keep all gains, and -save_fields for the optimal state."));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TaskTransient(Run *run)
{
  const char *const *warnings;
  SbpTransient transient;
  PetscInt count;

  PetscFunctionBeginUser;
  PetscCall(SbpTransientCreate(run->problem, &transient));
  PetscCall(SbpTransientSetFromOptions(transient));
  PetscCall(SbpTransientSetKeepState(transient, run->save_fields ? PETSC_TRUE : PETSC_FALSE));
  PetscCall(SbpTransientSetMonitor(transient, ReportProgress, NULL));
  PetscCall(SbpTransientSolve(transient));
  PetscCall(SbpTransientGetWarnings(transient, &count, &warnings));
  PetscCall(RunAddWarnings(run, count, warnings));
  PetscCall(Report(run, transient));
  PetscCall(Write(run, transient));
  PetscCall(SbpTransientDestroy(&transient));
  PetscFunctionReturn(PETSC_SUCCESS);
}
