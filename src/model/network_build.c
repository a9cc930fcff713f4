/* From a linear system to a network: cut the intervals, diagonalize the pieces, add the delays, solve the conditions,
 * and scale the result. */
#include "base/grow.h"
#include "linalg/cycle_mean.h"
#include "model/conditions.h"
#include "model/port_scales.h"

enum { MAX_PARTINGS = 64 }; /* cuts at the edges of equal speeds; more would be round-off that passes for them */

typedef struct {
  Pieces pieces;
  BasisSizes *sizes;
  Conditions conditions;
} Builder;

static PetscErrorCode AddSegment(Network *network, Segment **segment)
{
  PetscFunctionBeginUser;
  PetscCall(CheckSegmentCount(network->count + 1));
  PetscCall(Grow(&network->segments, network->count, sizeof(Segment)));
  *segment = &network->segments[network->count++];
  **segment = (Segment){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only its speeds show where two of them part, so a piece may be cut after it has been diagonalized. */
static PetscErrorCode AddPieces(Builder *builder, Cutting cutting, Network *network)
{
  int partings = cutting == CUT_SELDOM ? 0 : MAX_PARTINGS;

  PetscFunctionBeginUser;
  for (int s = 0; s < builder->pieces.count; s++) {
    Segment *segment;

    PetscCall(Grow(&builder->sizes, s, sizeof(BasisSizes)));
    PetscCall(AddSegment(network, &segment));
    for (;; partings--) {
      const Piece *piece = &builder->pieces.items[s];

      PetscCall(SegmentFromPiece(&network->system->intervals[piece->interval], piece, segment, &builder->sizes[s]));
      const double parting = partings > 0 ? SpeedsFirstParting(segment) : NAN;

      if (isnan(parting)) break;
      PetscCall(SegmentClear(segment));
      PetscCall(PiecesSplit(&builder->pieces, s, piece->from + parting));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddDelay(Network *network, const Term *term)
{
  Segment *segment;

  PetscFunctionBeginUser;
  PetscCall(AddSegment(network, &segment));
  *segment = (Segment){.m = 1, .length = term->delay, .interval = -1, .delayed = *term, .direction = {1}};
  segment->delayed.factor = 1;
  segment->delayed.rate = false;
  segment->delayed.delay = 0;
  PetscCall(SeriesConstant(1, (double[]){1}, term->delay, &segment->speed));
  PetscCall(SeriesConstant(1, (double[]){0}, term->delay, &segment->coupling.re));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddDelays(Network *network)
{
  PetscFunctionBeginUser;
  for (int c = 0; c < network->system->condition_count; c++) {
    const Condition *condition = &network->system->conditions[c];

    for (const Term *term = condition->terms; term < condition->terms + condition->count; term++)
      if (term->delay > 0 && term->factor != 0 && NetworkFindDelay(network, term) < 0)
        PetscCall(AddDelay(network, term));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddEmptyDelay(Network *network, double time)
{
  PetscFunctionBeginUser;
  CheckInput(network->system->scalar_count > 0, "the problem has no unknowns; give it an interval or a scalar");
  PetscCall(AddDelay(network, &(Term){.kind = TERM_SCALAR, .delay = time}));
  network->segments[0].delayed.factor = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsReal(const Network *network)
{
  for (const Segment *segment = network->segments; segment < network->segments + network->count; segment++)
    if (!ComplexSeriesIsReal(&segment->coupling) || !ComplexSeriesIsReal(&segment->source) ||
        !ComplexSeriesIsReal(&segment->weights) || !ComplexSeriesIsReal(&segment->basis))
      return false;
  return SparseIsReal(&network->junction) && SparseIsReal(&network->scalars) &&
         SparseIsReal(&network->state_definition);
}

static PetscErrorCode RunSteps(Builder *builder, Cutting cutting, double time, Network *network)
{
  const LinearSystem *system = network->system;

  PetscFunctionBeginUser;
  PetscCall(LinearSystemCheck(system));
  for (int i = 0; i < system->interval_count; i++) PetscCall(PiecesAddInterval(&builder->pieces, system, i, cutting));
  PetscCall(AddPieces(builder, cutting, network));
  PetscCall(AddDelays(network));
  if (network->count == 0) PetscCall(AddEmptyDelay(network, time));
  for (int s = 0; s < network->count; s++) {
    network->segments[s].port = network->ports;
    network->ports += SegmentPorts(&network->segments[s]);
  }
  PetscCall(ConditionsAssemble(network, &builder->pieces, builder->sizes, &builder->conditions));
  PetscCall(ConditionsReduce(&builder->conditions, network));
  PetscCall(NetworkScalePorts(network, false));
  SparseDropImaginaryRoundOff(&network->junction);
  SparseDropImaginaryRoundOff(&network->scalars);
  SparseDropImaginaryRoundOff(&network->state_definition);
  network->real = IsReal(network);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* time is the length of the empty delay, if there is to be one. */
static PetscErrorCode Build(const LinearSystem *system, Cutting cutting, double time, Network *network)
{
  Builder builder = {0};

  PetscFunctionBeginUser;
  *network = (Network){.system = system};
  const PetscErrorCode error = RunSteps(&builder, cutting, time, network);

  PetscCall(ConditionsClear(&builder.conditions));
  PetscCall(PetscFree(builder.sizes));
  PetscCall(PiecesClear(&builder.pieces));
  if (error) PetscCall(NetworkDestroy(network));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The logarithm of the fastest rate around any loop of the lumped states, which their units do not change. */
static PetscErrorCode LogFastestRate(const Network *network, double *rate)
{
  const Sparse *J = &network->junction;
  Links links = {0};
  double *logs;

  PetscFunctionBeginUser;
  for (int i = StatePort(network, 0); i < J->rows; i++)
    for (int k = J->start[i]; k < J->start[i + 1]; k++) PetscCall(LinksAdd(&links, i, J->column[k], cabs(J->value[k])));
  PetscCall(PetscMalloc1(links.count, &logs));
  for (int k = 0; k < links.count; k++) logs[k] = log(links.items[k].magnitude);
  PetscCall(LargestCycleMean(network->ports, &links, logs, rate));
  PetscCall(PetscFree(logs));
  PetscCall(PetscFree(links.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The time scale of an ODE shows only once its junction is known, so that is built twice. */
PetscErrorCode NetworkBuild(const LinearSystem *system, Cutting cutting, Network *network)
{
  double rate = -INFINITY;

  PetscFunctionBeginUser;
  PetscCall(Build(system, cutting, 1, network));
  if (NetworkIsLumped(network)) PetscCall(LogFastestRate(network, &rate));
  if (!isfinite(rate)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(NetworkDestroy(network));
  PetscCall(Build(system, cutting, exp(-rate), network));
  PetscFunctionReturn(PETSC_SUCCESS);
}
