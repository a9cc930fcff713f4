/* Do the initial data meet the conditions? If not, the solution has a jump, and no scheme keeps its order. */
#include "evolve/audit.h"

enum { SIZE_POINTS = 256 };
static const double COMPATIBLE = 1e-6; /* a relative jump that is below the error of any usual grid */

static double InitialSize(const Data *data)
{
  const int points = PetscMax(SIZE_POINTS / data->network.count, DATA_PROBES - 2);
  Complex w[MAX_WAVES];
  double size = 0;

  for (int epoch = 0; epoch < DATA_EPOCHS; epoch++) size = fmax(size, data->forced_size[epoch]);
  for (int s = 0; s < data->network.count; s++)
    for (int i = 0; i <= points; i++) {
      DataInitial(data, s, data->network.segments[s].length * i / points, data->start, w);
      size = fmax(size, Largest(data->network.segments[s].m, w));
    }
  return size;
}

static PetscErrorCode WarnOfJump(const Data *data, const Segment *segment, int k, double jump, Notes *notes)
{
  const int condition = data->network.set_by ? data->network.set_by[segment->port + k] : -1;
  const double x = segment->from + (segment->direction[k] > 0 ? 0 : segment->length);
  char cause[2 * MAX_LABEL];

  PetscFunctionBeginUser;
  if (segment->interval < 0) (void)snprintf(cause, sizeof cause, "The history does not end in the initial data");
  else if (condition < 0) (void)snprintf(cause, sizeof cause, "The initial data are not continuous at x = %g", x);
  else if (data->two_point)
    (void)snprintf(cause, sizeof cause, "The initial data break the boundary condition at x = %g", x);
  else
    (void)snprintf(cause, sizeof cause, "The initial data break a condition at x = %g (%s)", x,
                   data->network.system->conditions[condition].label);
  PetscCall(NotesAdd(notes,
                     "%s, so the solution has a jump of relative size %.2g, and the error falls more slowly than the "
                     "scheme's order.",
                     cause, jump));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode WarnOfIncompatibility(const Data *data, Notes *notes)
{
  const Network *network = &data->network;
  const Segment *worst = NULL;
  double size = InitialSize(data), largest = 0;
  Complex *forcing;
  int wave = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(network->ports, &forcing));
  DataJunction(data, data->start, forcing);
  const Complex *ports = DataInitialPorts(data);
  for (const Segment *segment = network->segments; segment < network->segments + network->count; segment++)
    for (int k = segment->m - 1; k >= 0; k--) {
      const int port = segment->port + k;
      const Complex entering = SparseRowDot(&network->junction, port, ports + network->ports) + forcing[port];

      size = fmax(size, cabs(entering));
      if (cabs(entering - ports[port]) <= largest) continue;
      largest = cabs(entering - ports[port]);
      worst = segment;
      wave = k;
    }
  PetscCall(PetscFree(forcing));
  if (worst && largest > COMPATIBLE * size) PetscCall(WarnOfJump(data, worst, wave, largest / size, notes));
  PetscFunctionReturn(PETSC_SUCCESS);
}
