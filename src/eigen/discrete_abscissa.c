/* The false modes that outgrow the PDE lie at the grid's highest frequency, far from the eigenvalues that a run lists.
 * Their real parts hardly depend on N, so the whole spectrum of a small grid shows them. */
#include "eigen/discrete_abscissa.h"

#include "eigen/full.h"
#include "eigen/pairs.h"
#include "eigen/shifted.h"

/* The probe has about the first, and more to resolve the coupling, up to the second. A network whose coarsest grids
 * have more is not probed: LAPACK would take longer than the list did. */
enum { PROBE_UNKNOWNS = 200, MOST_PROBE_UNKNOWNS = 600 };
enum { PER_PANEL = 4 }; /* intervals */

static const double FALSE_ROUGHNESS = 0.2; /* fewer than seven points to a wavelength */
static const double ON_ESSENTIAL = 0.05; /* in spacings: so near, a mode is the grid's copy of the essential spectrum */
static const double FASTER = 1e-4;       /* in units: less is the error of the probe */

/* The phase through which coupling alone turns the waves in crossing a segment. A zero speed counts as the slowest. */
static double CouplingPhase(const SegmentScales *own)
{
  const int m = own->segment->m;
  double peak[MAX_ENTRIES], time[MAX_WAVES], largest = 0;

  CouplingPeaks(own, peak);
  for (int i = 0; i < m; i++) time[i] = own->segment->direction[i] ? own->time[i] : own->slowest;
  for (int i = 0; i < m; i++) {
    double phase = 0;

    for (int j = 0; j < m; j++) phase += i == j ? 0 : sqrt(peak[i * m + j] * time[i] * peak[j * m + i] * time[j]);
    largest = fmax(largest, phase);
  }
  return largest;
}

/* It has the parity of the scheme's N, on which the sawtooth modes depend. */
static PetscInt ProbeN(const Scales *scales, const Scheme *scheme)
{
  const PetscInt least = MeshMinimumN(scales->network, scheme->p);
  double phase = 0, panels = 0, m = 0;

  for (const SegmentScales *own = scales->segments; own < scales->segments + scales->network->count; own++) {
    phase += CouplingPhase(own);
    panels += own->panels;
    m = fmax(m, own->segment->m);
  }
  const PetscInt N = (PetscInt)fmin(fmax(PROBE_UNKNOWNS / m, fmax(phase, PER_PANEL * panels)), MOST_PROBE_UNKNOWNS / m);

  return PetscMin(scheme->N, PetscMax(N - N % 2, least + least % 2) + scheme->N % 2);
}

static int FromTheRight(const void *first, const void *second)
{
  const double a = creal(*(const Complex *)first), b = creal(*(const Complex *)second);

  return (a < b) - (a > b);
}

/* Raises *known to the largest real part of the probe's false modes, if that is more. */
static PetscErrorCode Probe(const Scales *scales, const Scheme *scheme, double *known)
{
  const Scheme probe = {scheme->p, ProbeN(scales, scheme), scheme->dissipation};
  Complex *values, *vector, *work;
  Shifted shifted;

  PetscFunctionBeginUser;
  PetscCall(ShiftedCreate(PETSC_COMM_SELF, scales->network, &probe, false, 1 / scales->slowest, &shifted));
  PetscCall(PetscMalloc3(shifted.rows, &values, shifted.rows, &vector, shifted.rows, &work));
  PetscCall(FullEigenvalues(shifted.op, shifted.M, values));
  qsort(values, (size_t)shifted.rows, sizeof(Complex), FromTheRight);
  for (const Complex *s = values; s < values + shifted.rows && creal(*s) > *known; s++) {
    Mode mode = NewMode(*s);

    if (scales->continuous && BoxDistance(scales->continuum, *s) < ON_ESSENTIAL * scales->spacing) continue;
    ShiftedNoise(&shifted, 0, vector);
    PetscCall(ShiftedInverseIteration(&shifted, *s, vector));
    PetscCall(PairsMeasure(shifted.op, shifted.M, shifted.unit, &(Pairs){1, &mode, &vector}, work));
    if (mode.roughness > FALSE_ROUGHNESS) *known = creal(*s);
  }
  PetscCall(PetscFree3(values, vector, work));
  PetscCall(ShiftedDestroy(&shifted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode WarnOfDiscreteAbscissa(const Network *network, const Scheme *scheme, const Verdict *verdict,
                                      double known, Notes *notes)
{
  const double pde = isfinite(verdict->growth_rate) ? verdict->growth_rate : 0;
  char rate[64] = "every solution of the PDE dies out";
  Scales scales;

  PetscFunctionBeginUser;
  if (verdict->verdict == SBP_UNDECIDED) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ScalesCreate(network, &scales));
  const double harmless = pde + FASTER / scales.slowest;

  known = fmax(known, harmless);
  if (MeshUnknowns(network, scheme->p, (double)MeshMinimumN(network, scheme->p)) <= MOST_PROBE_UNKNOWNS)
    PetscCall(Probe(&scales, scheme, &known));
  PetscCall(ScalesDestroy(&scales));
  if (isfinite(verdict->growth_rate)) (void)snprintf(rate, sizeof rate, "the PDE's growth rate is %.3g", pde);
  if (known > harmless)
    PetscCall(NotesAdd(
        notes,
        "The scheme grows faster than the PDE: it has false modes with Re s of about %.3g, while %s. "
        "They take over in a long run in time. %s",
        known, rate, scheme->dissipation < 1 ? "-dissipation 1 damps them." : "Use a larger -N with -dissipation 1."));
  PetscFunctionReturn(PETSC_SUCCESS);
}
