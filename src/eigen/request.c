#include "eigen/request.h"

#include "base/interrupt.h"
#include "eigen/vectors.h"

enum { LEAST_FREE = 4 }; /* vectors of the basis; with fewer a search makes no headway */

/* The error that an unwanted Ritz value may keep, as a part of its gap to those wanted: from a narrow gap to a wide. */
static const double LEAST_SLACK = 0.02, MOST_SLACK = 0.5;

bool RequestWants(const KrylovRequest *request, Complex s)
{
  for (int k = 0; request->start && k < request->goals->count; k++)
    if (cabs(s - request->goals->mode[k].s) < request->margin) return true;
  return !request->start && BoxHas(request->box, s) && !BoxHas(request->excluded, s) &&
         !(request->radius > 0 && cabs(s - request->shift) > request->radius);
}

/* How far an eigenvalue that is not wanted lies from those that are. */
static double Clearance(const KrylovRequest *request, Complex s)
{
  const Box excluded = request->excluded;
  const double beyond = cabs(s - request->shift) - request->radius;

  if (beyond > 0) return beyond;
  if (!BoxHas(excluded, s)) return BoxDistance(request->box, s);
  return fmin(fmin(creal(s) - excluded.left, excluded.right - creal(s)),
              fmin(excluded.top - cimag(s), cimag(s) - excluded.bottom));
}

/* A real build computes each eigenvalue with its mirror image in the line through the shift, and must treat them alike.
 */
static Complex Partner(const KrylovRequest *request, Complex s)
{
  return COMPLEX_SHIFTS ? s : request->shift + conj(s - request->shift);
}

static bool WantsEither(const KrylovRequest *request, Complex s)
{
  return RequestWants(request, s) || (!COMPLEX_SHIFTS && RequestWants(request, Partner(request, s)));
}

/* One that is not wanted need only be known well enough to be sure of that: the wider the gap, the faster a wanted one
 * would have shown itself beside it. The gap is relative to its distance from the shift. */
static double AllowedError(double gap)
{
  return gap * fmax(LEAST_SLACK, fmin(MOST_SLACK, 2 * gap * gap));
}

double RequestVoidRadius(Complex theta, double residual)
{
  enum { GAPS = 20 }; /* that are tried */

  for (int k = 1; k < GAPS; k++)
    if (residual / cabs(theta) < AllowedError((double)k / GAPS)) return (1 - (double)k / GAPS) / cabs(theta);
  return 0;
}

double RequestError(const KrylovRequest *request, bool mirrored, Complex theta, double residual, double tolerance)
{
  const Complex s = request->shift + 1 / theta, partner = mirrored ? Partner(request, s) : s;
  const double error = residual / cabs(theta);

  if (!(request->radius > 0) || RequestWants(request, s) || RequestWants(request, partner)) return error;
  const double gap = fmin(1, cabs(theta) * fmin(Clearance(request, s), Clearance(request, partner)));

  return fmin(error, error * tolerance / AllowedError(gap));
}

/* SLEPc calls this for the Ritz values in order. */
static PetscErrorCode Converged(EPS eps, PetscScalar re, PetscScalar im, PetscReal residual, PetscReal *estimate,
                                void *context)
{
  KrylovRequest *request = context;
  const Complex theta = ComplexOf(re, im), s = request->shift + 1 / theta;
  PetscReal tolerance;

  PetscFunctionBeginUser;
  PetscCall(EPSGetTolerances(eps, &tolerance, NULL));
  *estimate = RequestError(request, true, theta, residual, tolerance);
  if (request->start && !WantsEither(request, s)) *estimate = 1;
  request->blocked = request->blocked || !(*estimate < tolerance);
  request->ended = request->ended || (!request->blocked && request->radius > 0 && cabs(theta) * request->radius < 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Stop(EPS eps, PetscInt its, PetscInt most, PetscInt converged, PetscInt nev,
                           EPSConvergedReason *reason, void *context)
{
  KrylovRequest *request = context;
  const bool full = request->radius > 0 && converged > request->room - PetscMin(LEAST_FREE, request->room / 2);

  PetscFunctionBeginUser;
  (void)eps;
  (void)nev;
  if (request->radius > 0 ? request->ended : converged >= request->count) *reason = EPS_CONVERGED_USER;
  else *reason = its >= most || full || Interrupted() ? EPS_DIVERGED_ITS : EPS_CONVERGED_ITERATING;
  request->blocked = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Nearest first; from a start, those wanted come before all others. */
static PetscErrorCode Compare(PetscScalar ar, PetscScalar ai, PetscScalar br, PetscScalar bi, PetscInt *order,
                              void *context)
{
  const KrylovRequest *request = context;
  const Complex a = ComplexOf(ar, ai) + HiddenShift(request->shift),
                b = ComplexOf(br, bi) + HiddenShift(request->shift);
  const double first = Squared(a - request->shift), second = Squared(b - request->shift);

  *order = request->start ? WantsEither(request, b) - WantsEither(request, a) : 0;
  if (*order == 0) *order = (first > second) - (first < second);
  return PETSC_SUCCESS;
}

PetscErrorCode RequestAttach(KrylovRequest *request, EPS eps)
{
  PetscFunctionBeginUser;
  PetscCall(EPSSetConvergenceTestFunction(eps, Converged, request, NULL));
  PetscCall(EPSSetStoppingTestFunction(eps, Stop, request, NULL));
  PetscCall(EPSSetEigenvalueComparison(eps, Compare, request));
  PetscFunctionReturn(PETSC_SUCCESS);
}
