/* Describes the data of a run in time, so that nobody mistakes a default for their own. */
#include "base/view.h"
#include "evolve/evolution.h"

typedef struct {
  MPI_Comm comm;
  PetscViewer viewer;
  const Data *data;
} Page;

#define Item(page, ...) ViewItem((page)->comm, (page)->viewer, __VA_ARGS__)

static PetscErrorCode ViewManufactured(const Page *page)
{
  const Manufactured *solution = &page->data->manufactured;
  const int m = page->data->network.segments[0].m;
  char x[32] = "x", t[32] = "t", second[128] = "";

  PetscFunctionBeginUser;
  if (!page->data->two_point) {
    PetscCall(Item(page, "exact", "manufactured: a sine or a cosine in each wave, delay and lumped state"));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (solution->length != 1) (void)snprintf(x, sizeof x, "x/%g", solution->length);
  if (solution->time != 1) (void)snprintf(t, sizeof t, "t/%g", solution->time);
  if (m > 1) (void)snprintf(second, sizeof second, ", w2 = cos(2 pi %s + %s)", x, t);
  PetscCall(Item(page, "exact", "manufactured: w1 = sin(pi %s - %s)%s%s", x, t, second,
                 m > 2 ? ", and so on in shifted phases" : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewSolution(const Page *page, const char *stand_in)
{
  const Data *data = page->data;

  PetscFunctionBeginUser;
  if (data->kind == SOLUTION_MANUFACTURED) PetscCall(ViewManufactured(page));
  else if (data->kind == SOLUTION_CHARACTERISTICS)
    PetscCall(Item(page, "exact", "the Laplace-transform solution, with all its reflections"));
  else if (data->kind == SOLUTION_STATED)
    PetscCall(Item(page, "exact", "%s%s", data->settings->texts[SBP_EXACT],
                   data->solved ? "" : "  (not used: see the warning)"));
  else PetscCall(Item(page, "exact", "not known, so %s", stand_in ? "a finer grid stands in" : "no error is measured"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* modelled says that the model has terms of its own for this part. */
static PetscErrorCode ViewPart(const Page *page, const char *label, SbpData kind, DataOrigin origin, bool modelled)
{
  const Data *data = page->data;
  const char *text = data->settings->texts[kind];
  const double L = data->two_point ? data->network.system->intervals[0].to : NAN;

  PetscFunctionBeginUser;
  if (text) PetscCall(Item(page, label, "%s%s", text, modelled ? ", besides the model's own terms" : ""));
  else if (modelled) PetscCall(Item(page, label, "the model's own terms"));
  else if (origin == DATA_IMPLIED) PetscCall(Item(page, label, "derived from the exact solution"));
  else if (kind == SBP_INITIAL && data->settings->texts[SBP_HISTORY]) PetscCall(Item(page, label, "the history's end"));
  else if (origin != DATA_PULSE) PetscCall(Item(page, label, "zero"));
  else if (NetworkIsLumped(&data->network)) PetscCall(Item(page, label, "a value in each lumped state"));
  else if (!data->two_point) PetscCall(Item(page, label, "a pulse in each wave, in the middle of each segment"));
  else
    PetscCall(Item(page, label, "a pulse in w%d, exp(-((x - %g)/%g)^2)", data->network.segments[0].m, L / 2,
                   PULSE_WIDTH * L));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewParts(const Page *page)
{
  const Data *data = page->data;
  const LinearSystem *system = data->network.system;
  const char *history = data->settings->texts[SBP_HISTORY];
  bool inputs = false;

  PetscFunctionBeginUser;
  for (int k = 0; k < system->scalar_count; k++) inputs |= system->scalars[k].role == SCALAR_INPUT;
  PetscCall(ViewPart(page, "initial", SBP_INITIAL, data->initial, false));
  if (history) PetscCall(Item(page, "history", "%s", history));
  else if (data->network.segments[data->network.count - 1].interval < 0 && !NetworkIsLumped(&data->network) &&
           data->initial == DATA_GIVEN)
    PetscCall(Item(page, "history", "the initial data, at earlier times"));
  PetscCall(ViewPart(page, "source", SBP_SOURCE, data->source, SystemHasForce(system)));
  PetscCall(ViewPart(page, "boundary", SBP_BOUNDARY_DATA, data->boundary, system->data != NULL));
  if (inputs) PetscCall(ViewPart(page, "input", SBP_INPUT, DATA_ZERO, false));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EvolutionViewData(SbpEvolution evolution, PetscViewer viewer)
{
  const Data *data = &evolution->data;
  const Page page = {ProblemComm(evolution->problem), viewer, data};
  const LinearSystem *system = data->network.system;

  PetscFunctionBeginUser;
  PetscCall(ViewSolution(&page, evolution->stand_in));
  PetscCall(ViewParts(&page));
  if (!data->two_point)
    PetscCall(
        Item(&page, "norm", "%s",
             system->has_energy ? "the model's energy" : "the squares of the fields, integrated, and of the scalars"));
  else if (data->network.segments[0].transformed)
    PetscCall(Item(&page, "variables", "energy and errors are those of w = V^-1 U, the waves by ascending speed"));
  if (data->start != 0) PetscCall(Item(&page, "start", "%g", data->start));
  PetscCall(Item(&page, "final time", "%g, or %.3g %s", data->final, DataDuration(data) / data->scales.crossing,
                 data->two_point                   ? "crossings of the domain"
                 : NetworkIsLumped(&data->network) ? "of the fastest time constants"
                                                   : "crossings of the longest interval or delay"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EvolutionViewMethod(SbpEvolution evolution, PetscViewer viewer)
{
  const Page page = {ProblemComm(evolution->problem), viewer, &evolution->data};
  const Method *method = &evolution->method;

  PetscFunctionBeginUser;
  if (evolution->integrator.stiff)
    PetscCall(Item(&page, "stiffness", "a short delay or segment, or a fast rate, calls for an implicit method"));
  if (isnan(method->rtol)) PetscCall(Item(&page, "time steps", "fixed, by PETSc's %s", method->name));
  else
    PetscCall(Item(&page, "time steps", "adaptive, by PETSc's %s, to a relative tolerance of %g", method->name,
                   method->rtol));
  PetscFunctionReturn(PETSC_SUCCESS);
}
