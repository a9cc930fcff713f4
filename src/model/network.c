/* Finding and naming the parts of a network. */
#include "model/network.h"

#include "linalg/dense.h"

PetscErrorCode SegmentClear(Segment *segment)
{
  PetscFunctionBeginUser;
  PetscCall(SeriesDestroy(&segment->speed));
  PetscCall(ComplexSeriesDestroy(&segment->coupling));
  PetscCall(ComplexSeriesDestroy(&segment->source));
  PetscCall(ComplexSeriesDestroy(&segment->weights));
  PetscCall(ComplexSeriesDestroy(&segment->basis));
  PetscCall(ComplexSeriesDestroy(&segment->inverse));
  PetscCall(ComplexSeriesDestroy(&segment->energy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool SegmentSameSpeed(const Segment *segment, int i, int j)
{
  const double round_off = 1e-12; /* of the mean on a panel */
  const Series *speed = &segment->speed;

  for (int panel = 0; panel < speed->panels; panel++) {
    const double *c = SeriesCoefficients(speed, panel);

    for (int k = 0; k < speed->terms[panel]; k++)
      if (!(fabs(c[k * speed->width + i] - c[k * speed->width + j]) <= round_off * fabs(c[i]))) return false;
  }
  return true;
}

PetscErrorCode NetworkDestroy(Network *network)
{
  PetscFunctionBeginUser;
  for (int s = 0; s < network->count; s++) PetscCall(SegmentClear(&network->segments[s]));
  PetscCall(PetscFree(network->segments));
  PetscCall(SparseDestroy(&network->junction));
  PetscCall(SparseDestroy(&network->forcing));
  PetscCall(SparseDestroy(&network->scalars));
  PetscCall(SparseDestroy(&network->scalar_forcing));
  PetscCall(SparseDestroy(&network->state_definition));
  PetscCall(PetscFree(network->set_by));
  PetscCall(PetscFree(network->differentiated));
  *network = (Network){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CheckSegmentCount(int count)
{
  PetscFunctionBeginUser;
  CheckInput(count <= MAX_SEGMENTS,
             "the problem has more than %d segments, counting one for each interval, jump, kink, point value inside an "
             "interval and delay; merge some",
             MAX_SEGMENTS);
  PetscFunctionReturn(PETSC_SUCCESS);
}

int NetworkSegmentOfPort(const Network *network, int port)
{
  int low = 0, high = network->count;

  while (high - low > 1) {
    const int middle = (low + high) / 2;

    if (port < network->segments[middle].port) high = middle;
    else low = middle;
  }
  return low;
}

/* The first segment of an interval; the others follow it. */
static int FirstSegment(const Network *network, int interval)
{
  int s = 0;

  while (network->segments[s].interval != interval) s++;
  return s;
}

bool NetworkIsCut(const Network *network, int s)
{
  const Segment *segments = network->segments;

  return s > 0 && s < network->count && segments[s].interval >= 0 && segments[s].interval == segments[s - 1].interval;
}

int NetworkEndOfPoint(const Network *network, const Term *term)
{
  const int first = FirstSegment(network, term->interval);
  double nearest = fabs(term->x - network->segments[first].from);
  int end = 2 * first;

  for (int s = first; s == first || NetworkIsCut(network, s); s++) {
    const double distance = fabs(term->x - network->segments[s].from - network->segments[s].length);

    if (distance >= nearest) break;
    nearest = distance;
    end = 2 * s + 1 + (term->side > 0 && NetworkIsCut(network, s + 1));
  }
  return end;
}

int NetworkFindDelay(const Network *network, const Term *term)
{
  for (int s = network->count - 1; s >= 0 && network->segments[s].interval < 0; s--) {
    const Term *held = &network->segments[s].delayed;

    if (network->segments[s].length != term->delay || held->kind != term->kind || held->index != term->index) continue;
    if (term->kind != TERM_SCALAR && held->interval != term->interval) continue;
    if (term->kind != TERM_POINT || (held->x == term->x && held->side == term->side)) return s;
  }
  return -1;
}

double NetworkTypicalTime(const Network *network)
{
  double mean = 0;

  for (const Segment *segment = network->segments; segment < network->segments + network->count; segment++) {
    double speeds[MAX_WAVES];

    SeriesEval(&segment->speed, segment->length / 2, speeds);
    mean += log(segment->length / DenseLargest(segment->m, speeds)) / network->count;
  }
  return exp(mean);
}

void SegmentName(const Network *network, const Segment *segment, char text[MAX_LABEL])
{
  const LinearSystem *system = network->system;
  const Term *term = &segment->delayed;

  text[0] = 0;
  if (segment->interval >= 0) {
    for (int i = 0; i < segment->m; i++)
      (void)snprintf(text + strlen(text), MAX_LABEL - strlen(text), "%s%.40s", i ? ", " : "",
                     system->intervals[segment->interval].fields[i]);
  } else if (term->kind == TERM_POINT) {
    (void)snprintf(text, MAX_LABEL, "the delay of %.40s(%.6g%s)", system->intervals[term->interval].fields[term->index],
                   term->x,
                   term->side < 0   ? "-"
                   : term->side > 0 ? "+"
                                    : "");
  } else {
    (void)snprintf(text, MAX_LABEL, "the delay of %.80s",
                   term->kind == TERM_SCALAR ? system->scalars[term->index].name : "an integral");
  }
}
