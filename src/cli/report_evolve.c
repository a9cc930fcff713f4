/* Describes the data of a run in time, so that nobody mistakes a default for their own. */
#include "cli/report_evolve.h"

#include "cli/report.h"

static PetscErrorCode ReportPart(const Run *run, const char *label, const char *option, const Data *data,
                                 const DataPart *part)
{
  const Waves *waves = data->waves;
  const char *text;

  PetscFunctionBeginUser;
  PetscCall(OptionText(option, &text));
  if (text) PetscCall(ReportItem(run, label, "%s", text));
  else if (part->origin == DATA_ZERO) PetscCall(ReportItem(run, label, "zero"));
  else if (part->origin == DATA_IMPLIED) PetscCall(ReportItem(run, label, "derived from the exact solution"));
  else
    PetscCall(ReportItem(run, label, "a pulse in w%d, exp(-((x - %g)/%g)^2)", waves->m, waves->L / 2,
                         PULSE_WIDTH * waves->L));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReportManufactured(const Run *run, const Data *data)
{
  const int m = data->waves->m;
  char x[32] = "x", t[32] = "t", second[128] = "";

  PetscFunctionBeginUser;
  if (data->manufactured.length != 1) (void)snprintf(x, sizeof x, "x/%g", data->manufactured.length);
  if (data->manufactured.time != 1) (void)snprintf(t, sizeof t, "t/%g", data->manufactured.time);
  if (m > 1) (void)snprintf(second, sizeof second, ", w2 = cos(2 pi %s + %s)", x, t);
  PetscCall(ReportItem(run, "exact", "manufactured: w1 = sin(pi %s - %s)%s%s", x, t, second,
                       m > 2 ? ", and so on in shifted phases" : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReportSolution(const Run *run, const Data *data)
{
  const char *text;

  PetscFunctionBeginUser;
  PetscCall(OptionText("-exact", &text));
  if (data->kind == SOLUTION_MANUFACTURED) PetscCall(ReportManufactured(run, data));
  else if (data->kind == SOLUTION_CHARACTERISTICS)
    PetscCall(ReportItem(run, "exact", "the Laplace-transform solution, with all its reflections"));
  else if (data->kind == SOLUTION_STATED)
    PetscCall(ReportItem(run, "exact", "%s%s", text, data->solved ? "" : "  (not used: see the warning)"));
  else PetscCall(ReportItem(run, "exact", "not known, so no error is measured"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReportData(const Run *run, const char *title, const Data *data)
{
  const double crossings = data->T / data->scales.crossing;

  PetscFunctionBeginUser;
  PetscCall(ReportProblem(run, title));
  PetscCall(PetscPrintf(run->comm, "\n"));
  PetscCall(ReportSolution(run, data));
  PetscCall(ReportPart(run, "initial", "-initial", data, &data->initial));
  PetscCall(ReportPart(run, "source", "-source", data, &data->source));
  PetscCall(ReportPart(run, "boundary", "-boundary_data", data, &data->boundary));
  if (data->waves->transformed)
    PetscCall(ReportItem(
        run, "variables",
        "w = V^-1 U are the characteristic variables, by ascending speed; energy and errors are measured in them"));
  PetscCall(ReportItem(run, "final time", "%g, or %.3g crossings of the domain", data->T, crossings));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReportMethod(const Run *run, const Evolution *evolution)
{
  PetscFunctionBeginUser;
  if (isnan(evolution->step))
    PetscCall(ReportItem(run, "time steps", "adaptive, by PETSc's %s, to a relative tolerance of %g", evolution->method,
                         evolution->rtol));
  else PetscCall(ReportItem(run, "time steps", "fixed, by PETSc's %s", evolution->method));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResultSetData(Result *result, const Data *data, double dissipation, const Evolution *evolution)
{
  const char *const origins[] = {
      [DATA_ZERO] = "zero", [DATA_PULSE] = "pulse", [DATA_FORMULA] = "given", [DATA_IMPLIED] = "derived"};
  const char *const kinds[] = {
      [SOLUTION_CHARACTERISTICS] = "laplace", [SOLUTION_MANUFACTURED] = "manufactured", [SOLUTION_STATED] = "given"};

  PetscFunctionBeginUser;
  PetscCall(ResultSet(result, "final_time", JsonReal(data->T)));
  PetscCall(ResultSet(result, "dissipation", JsonReal(dissipation)));
  PetscCall(ResultSet(result, "data",
                      json_pack("{ss ss ss so}", "initial", origins[data->initial.origin], "source",
                                origins[data->source.origin], "boundary_data", origins[data->boundary.origin], "exact",
                                JsonText(data->solved ? kinds[data->kind] : NULL))));
  PetscCall(ResultSet(result, "time_stepping",
                      json_pack("{ss so}", "method", evolution->method, "rtol", JsonReal(evolution->rtol))));
  PetscFunctionReturn(PETSC_SUCCESS);
}
