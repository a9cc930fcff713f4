#include "input/spikes.h"

/* A feature that ends within this part of the interval from its centre may lie between the first samples of a fit. */
static const double THIN = 1e-3;
/* It has ended if a second such step changes the value by less than this part of what the first did. For a function
 * that is smooth on that scale, the part is 1 or more. */
static const double SETTLED = 0.01;
/* Relative to the values: a smaller change may be round-off. */
static const double VISIBLE = 1e-10;
static const double BESIDE =
    1e-9; /* of that step: past the round-off in a centre, and within any feature that can be fitted */
enum { MOST_CENTRES = 1000 }; /* each costs six runs of the program */

/* The program's nodes that depend on x alone, and room for their values at three places. */
typedef struct {
  Program program;
  Complex *values[3];
} Sampler;

static void Sample(const Sampler *sampler, double first, double step)
{
  const Program *program = &sampler->program;

  for (int k = 0; k < 3; k++) {
    ProgramStep(program, first + k * step, 0);
    for (int i = 0; i < program->results.count; i++)
      sampler->values[k][i] = program->graph->at[program->results.nodes[i]].value;
  }
}

static PetscErrorCode FindCentres(const Sampler *sampler, double from, double to, Places *centres)
{
  PetscFunctionBeginUser;
  Sample(sampler, from, (to - from) / 2);
  for (int i = 0; i < sampler->program.results.count && centres->count < MOST_CENTRES; i++) {
    const double left = creal(sampler->values[0][i]), middle = creal(sampler->values[1][i]),
                 right = creal(sampler->values[2][i]);

    if ((left < 0 ? right > 0 : left > 0 && right < 0) &&
        fabs(left + right - 2 * middle) < VISIBLE * fabs(right - left))
      PetscCall(PlacesInsert(centres, from + (to - from) * (left / (left - right))));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether a value changes in one step from just beside x, and then settles. A jump at x is found as a switch. */
static bool Settles(const Sampler *sampler, double x, double step)
{
  Sample(sampler, x + BESIDE * step, step);
  for (int i = 0; i < sampler->program.results.count; i++) {
    const Complex at = sampler->values[0][i], near = sampler->values[1][i], far = sampler->values[2][i];
    const double change = cabs(near - at);

    if (change > VISIBLE * cabs(at) && cabs(far - near) < SETTLED * change && isfinite(change)) return true;
  }
  return false;
}

PetscErrorCode ProgramFindSpikes(const Program *program, double from, double to, Places *spikes)
{
  const double step = THIN * (to - from);
  Nodes nodes = {0};
  Places centres = {0};
  Sampler sampler;

  PetscFunctionBeginUser;
  for (int i = 0; i < program->steps.count; i++)
    if (DependsOnXAlone(program->graph, program->steps.nodes[i]))
      PetscCall(NodesAppend(&nodes, program->steps.nodes[i]));
  if (nodes.count == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(NodesAppend(&nodes, NODE_X));
  PetscCall(ProgramCompile(program->graph, nodes.count, nodes.nodes, &sampler.program));
  PetscCall(
      PetscMalloc3(nodes.count, &sampler.values[0], nodes.count, &sampler.values[1], nodes.count, &sampler.values[2]));
  PetscCall(FindCentres(&sampler, from, to, &centres));
  for (int i = 0; i < centres.count; i++)
    if (Settles(&sampler, centres.x[i], step) || Settles(&sampler, centres.x[i], -step))
      PetscCall(PlacesInsert(spikes, centres.x[i]));
  PetscCall(PetscFree3(sampler.values[0], sampler.values[1], sampler.values[2]));
  PetscCall(ProgramClear(&sampler.program));
  PetscCall(PlacesClear(&centres));
  PetscCall(NodesClear(&nodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}
