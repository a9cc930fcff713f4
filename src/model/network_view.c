/* The network as it was understood, for the user to check. */
#include <petscviewer.h>

#include "model/network.h"

enum { MOST_SHOWN = 24 }; /* segments: about a screen */

static PetscErrorCode ViewWave(const Network *network, const Segment *segment, int j, PetscViewer viewer)
{
  const int condition = network->set_by[segment->port + j], direction = segment->direction[j];
  char speed[MAX_LABEL];
  double x;
  const double least = SeriesMinimum(&segment->speed, j, 1, &x), most = -SeriesMinimum(&segment->speed, j, -1, &x);

  PetscFunctionBeginUser;
  (void)snprintf(speed, sizeof speed, "%.6g", most);
  if (fabs(strtod(speed, NULL) - least) > 2 * fabs(strtod(speed, NULL) - most) + FLT_EPSILON * fabs(most))
    (void)snprintf(speed, sizeof speed, "%.6g to %.6g", least, most);
  PetscCall(PetscViewerASCIIPrintf(viewer, "  %-12s   speed %s", "", speed));
  if (direction != 0)
    PetscCall(PetscViewerASCIIPrintf(viewer, ", set at x = %.6g by %s",
                                     segment->from + (direction < 0) * segment->length,
                                     condition < 0 ? "continuity" : network->system->conditions[condition].label));
  PetscCall(PetscViewerASCIIPrintf(viewer, "\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewSegment(const Network *network, const Segment *segment, PetscViewer viewer)
{
  char name[MAX_LABEL];

  PetscFunctionBeginUser;
  SegmentName(network, segment, name);
  if (segment->interval < 0) {
    PetscCall(PetscViewerASCIIPrintf(viewer, "  %-12s %s, %.6g long\n", "segment", name, segment->length));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscViewerASCIIPrintf(viewer, "  %-12s %s on %.6g .. %.6g\n", "segment", name, segment->from,
                                   ShownX(segment->from + segment->length, segment->length)));
  for (int j = 0; j < segment->m; j++) PetscCall(ViewWave(network, segment, j, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode NetworkView(const Network *network, PetscViewer viewer)
{
  PetscFunctionBeginUser;
  for (int s = 0; s < PetscMin(network->count, MOST_SHOWN) && !NetworkIsLumped(network); s++)
    PetscCall(ViewSegment(network, &network->segments[s], viewer));
  if (network->count > MOST_SHOWN)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  %-12s and %d more\n", "segments", network->count - MOST_SHOWN));
  if (network->states > 0)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  %-12s %d lumped state%s\n", "junction", network->states,
                                     network->states == 1 ? "" : "s"));
  if (!network->real)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  %-12s complex, so the spectrum need not be symmetric\n", "data"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
