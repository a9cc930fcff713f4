/* What drives a run in time: the initial data, the source and the boundary data, and the exact solution if one is
 * known. All values are in the characteristic variables W, at a segment's own x. Nothing here is collective. */
#pragma once

#include <sbpspec.h>

#include "evolve/characteristics.h"
#include "evolve/stated.h"
#include "input/instants.h"
#include "input/option_list.h"

enum { DATA_KINDS = SBP_INPUT + 1 };

/* What the user has chosen. */
typedef struct {
  char *texts[DATA_KINDS];                   /* NULL for the default */
  char options[DATA_KINDS][MAX_OPTION_NAME]; /* their names, for messages */
  double start, final;                       /* the second is NaN for the default */
  bool for_convergence;                      /* the defaults are to give a smooth solution that is known */
} DataSettings;

/* Where one part of the data comes from. */
typedef enum { DATA_ZERO, DATA_PULSE, DATA_GIVEN, DATA_IMPLIED /* by the solution */ } DataOrigin;
typedef enum { SOLUTION_NONE, SOLUTION_CHARACTERISTICS, SOLUTION_MANUFACTURED, SOLUTION_STATED } SolutionKind;

/* The run is judged in DATA_EPOCHS equal parts, and a source is watched at DATA_PROBES places in each segment. */
enum { DATA_EPOCHS = 64, DATA_PROBES = 18 };
#define PULSE_WIDTH 0.1 /* relative to the length: exp(-25) is left of it at the ends */

/* It points into itself, so it must stay where it is. All zeros may be destroyed. */
typedef struct {
  const DataSettings *settings; /* borrowed */
  Network network;              /* a shallow copy, which is real only if the data are too */
  /* The problem is one interval with conditions at its two ends, and no model. It has the paper's defaults, and its
   * norm is that of W. */
  bool two_point;
  TimeScales scales;
  Quadrature quadrature;
  double start, final;
  DataOrigin initial, source, boundary;
  Assignments given[DATA_KINDS]; /* but for the boundary data; the history is filled up from the initial data */
  Formula *boundary_formula;     /* an expression for each condition of the user's, or NULL */
  Trajectory present, past;      /* of the given initial data, and of the history */
  Complex *lift;                 /* by port: what the default pulse needs where a wave enters, to meet the conditions */
  SolutionKind kind;
  Characteristics characteristics;
  Manufactured manufactured;
  Stated stated;
  bool solved;                     /* the solution is known, and does solve the problem with these data */
  char flaw[512];                  /* why the user's solution does not, or empty */
  Instants instants;               /* at which the forcing may do something sudden */
  double (*probes)[DATA_PROBES];   /* for each segment */
  double forced_size[DATA_EPOCHS]; /* the size of W that the forcing may cause in each epoch */
  /* Scratch: ports has the columns of state_definition; rates a value for each state; the others for each condition. */
  Complex *ports, *rates, *g, *boundary_values;
} Data;

/* Chooses the defaults, and audits the data. data must be destroyed even after an error. */
PetscErrorCode DataCreate(SbpProblem problem, const DataSettings *settings, Data *data);
PetscErrorCode DataDestroy(Data *data);

/* Each fills m values, which the caller checks against DATA_LIMIT. The first two are WavesFn, with the data as their
 * context. An implied source leaves out source(x) y, for which DataJunction() makes up. */
void DataInitial(const void *context, int segment, double x, double t, Complex w[]);
void DataSolution(const void *context, int segment, double x, double t, Complex w[]);
void DataSource(const Data *data, int segment, double x, double t, Complex source[]);
/* For a manufactured or stated solution. */
void DataJet(const Data *data, int segment, double x, double t, Jet *jet);

/* The right-hand sides of the conditions: those that are given, which is a ConditionsFn; and those of the run. */
void DataGivenConditions(const void *context, double t, Complex g[]);
void DataConditions(const Data *data, double t, Complex g[]);
/* What the forcing adds to each row of the junction. It overwrites data->ports. */
void DataJunction(const Data *data, double t, Complex forcing[]);

/* Both fill data->ports with what the junction's rows give and then what its columns take, the states included, and
 * return it. Of the first, the rows of sources and states are zero; of the second, those of sources. */
const Complex *DataInitialPorts(const Data *data);
const Complex *DataSolutionPorts(const Data *data, double t);

/* The input whose value a condition gives, or -1; and whether -boundary_data has an expression for the condition. */
int ConditionInput(const LinearSystem *system, const Condition *condition);
static inline bool ConditionTakesData(const LinearSystem *system, const Condition *condition)
{
  return !condition->defines && !condition->implied && ConditionInput(system, condition) < 0;
}

static inline bool SystemHasForce(const LinearSystem *system)
{
  for (int i = 0; i < system->interval_count; i++)
    if (system->intervals[i].functions.force) return true;
  return false;
}

static inline bool DataForced(const Data *data)
{
  return data->source != DATA_ZERO || data->boundary != DATA_ZERO;
}

static inline double DataDuration(const Data *data)
{
  return data->final - data->start;
}

/* The shortest time over which the forcing can be examined: t itself is known to about a millionth of it. */
static inline double DataShortestTime(const Data *data)
{
  return 0x1p-34 * fmax(fabs(data->start), fabs(data->final));
}

static inline int DataEpoch(const Data *data, double t)
{
  return (int)PetscClipInterval(DATA_EPOCHS * ((t - data->start) / DataDuration(data)), 0, DATA_EPOCHS - 1);
}
