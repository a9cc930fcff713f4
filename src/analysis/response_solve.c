/* The solve of SbpResponse, and its results. */
#include "analysis/response.h"
#include "base/guard.h"
#include "base/object.h"
#include "base/view.h"
#include "eigen/strip.h"
#include "stability/lowest_roots.h"

#define CheckSolved(response)                                                                                          \
  PetscCheck((response) && (response)->solved, PETSC_COMM_SELF, PETSC_ERR_ORDER, "Call SbpResponseSolve() first")

enum { MOST_EIGENVALUES = 1000 }; /* more would hide the contours */

PetscErrorCode ResponseResultClear(ResponseResult *result)
{
  PetscFunctionBeginUser;
  PetscCall(SignalsDestroy(&result->signals));
  PetscCall(PetscFree3(result->s, result->values, result->errors));
  PetscCall(PetscFree(result->eigenvalues));
  PetscCall(NotesClear(&result->warnings));
  *result = (ResponseResult){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListPoints(SbpResponse response)
{
  ResponseResult *result = &response->result;
  const int across = response->resolution[0], up = response->resolution[1], width = SignalValues(&result->signals);
  const double *box = response->box;

  PetscFunctionBeginUser;
  result->count = response->pseudospectrum ? across * up : response->frequency_count;
  PetscCall(ResponseCheckRoom(response, result->count, width, "the response"));
  PetscCall(PetscMalloc3(result->count, &result->s, (size_t)result->count * width, &result->values, result->count,
                         &result->errors));
  for (int i = 0; i < result->count; i++)
    result->s[i] = response->pseudospectrum
                       ? CMPLX(EvenlySpaced(box[0], box[1], across, i / up), EvenlySpaced(box[2], box[3], up, i % up))
                       : CMPLX(0, response->frequencies[i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double Accuracy(const ResponseResult *result)
{
  return result->signals.outputs ? TRANSFER_ACCURACY : NORM_ACCURACY;
}

enum { INFINITE, INEXACT, MISSING, FLAWS };

static PetscErrorCode Warn(SbpResponse response)
{
  ResponseResult *result = &response->result;
  const int width = SignalValues(&result->signals);
  int count[FLAWS] = {0}, shown[FLAWS] = {0};
  char where[FLAWS][MAX_LABEL];

  PetscFunctionBeginUser;
  for (int i = 0; i < result->count; i++) {
    int flaw = !isfinite(result->errors[i]) ? MISSING : result->errors[i] > Accuracy(result) ? INEXACT : FLAWS;
    Complex *values = result->values + (size_t)i * width;

    for (int k = 0; k < width; k++) {
      if (flaw == MISSING) values[k] = CMPLX(NAN, NAN);
      else if (isinf(creal(values[k]))) flaw = INFINITE;
      if (!result->signals.outputs) values[k] = creal(values[k]);
    }
    if (flaw == FLAWS) continue;
    if (count[flaw]++ == 0 || (flaw == INEXACT && result->errors[i] > result->errors[shown[flaw]])) shown[flaw] = i;
  }
  for (int flaw = 0; flaw < FLAWS; flaw++) {
    const Complex s = result->s[shown[flaw]];

    if (response->pseudospectrum) (void)snprintf(where[flaw], MAX_LABEL, "s = %.8g%+.8gi", creal(s), cimag(s));
    else (void)snprintf(where[flaw], MAX_LABEL, "the frequency %.8g", cimag(s));
  }
  if (count[INFINITE])
    PetscCall(NotesAdd(&result->warnings,
                       "The gain is infinite at %d of the points, which lie on the spectrum; the first is %s.",
                       count[INFINITE], where[INFINITE]));
  if (count[INEXACT])
    PetscCall(NotesAdd(&result->warnings,
                       "The accuracy %g is not reached at %d of the points. The largest relative error is about %.2g, "
                       "at %s. Such points lie very near the spectrum, or the coefficients are rough.",
                       Accuracy(result), count[INEXACT], result->errors[shown[INEXACT]], where[INEXACT]));
  if (count[MISSING])
    PetscCall(NotesAdd(&result->warnings,
                       "There is no value at %d of the points, from %s on: the waves there are too short for the "
                       "memory, or the gain overflows.",
                       count[MISSING], where[MISSING]));
  result->complete = count[MISSING] == 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepEigenvalues(const Scales *scales, Box box, ResponseResult *result)
{
  const double margin = 1e-6; /* of the spacing: an eigenvalue on an edge is inside */
  Roots roots = {0};
  bool complete = true;

  PetscFunctionBeginUser;
  box = BoxPadded(box, margin * scales->spacing);
  box.left = fmax(box.left, LeftmostSearch(scales));
  if (scales->has_loops && box.left < box.right)
    PetscCall(LowestRoots(scales, box, NULL, MOST_EIGENVALUES, &roots, &complete));
  PetscCall(PetscMalloc1(roots.count, &result->eigenvalues));
  for (int k = 0; k < roots.count; k++) result->eigenvalues[result->eigenvalue_count++] = roots.root[k].s;
  if (!complete || roots.count >= MOST_EIGENVALUES)
    PetscCall(NotesAdd(&result->warnings, "Not all eigenvalues in the box are listed. The gains do not rest on them."));
  PetscCall(PetscFree(roots.root));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindEigenvalues(SbpResponse response)
{
  const double *box = response->box;
  const Network *network;
  Scales scales;

  PetscFunctionBeginUser;
  PetscCall(MonitorTell(response->monitor, "the eigenvalues", 0));
  PetscCall(ProblemGetGaugedNetwork(response->problem, &network));
  PetscCall(ScalesCreate(network, &scales));
  const PetscErrorCode error = KeepEigenvalues(&scales, (Box){box[0], box[1], box[2], box[3]}, &response->result);

  PetscCall(ScalesDestroy(&scales));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(SbpResponse response)
{
  ResponseResult *result = &response->result;
  const char *prefix = response->prefix ? response->prefix : "";
  const Network *network;

  PetscFunctionBeginUser;
  CheckInput(!response->pseudospectrum || !isnan(response->box[0]),
             "a pseudospectrum needs its box, as in -%srg_interval_endpoints -5,5,0,50", prefix);
  CheckInput(response->pseudospectrum || response->frequency_count > 0,
             "a response needs its frequencies, as in -%sfrequencies 0:100:2001", prefix);
  PetscCall(ResponseResultClear(result));
  PetscCall(ProblemGetNetwork(response->problem, &network));
  if (!response->pseudospectrum) PetscCall(SignalsCreate(&network, &result->signals));
  if (result->signals.outputs == 0) PetscCall(ProblemGetNetworkWithEnergy(response->problem, &network));
  PetscCall(ListPoints(response));
  PetscCall(EvaluateResolvent(ProblemComm(response->problem), network,
                              &(EvaluationSettings){&result->signals, Accuracy(result), response->monitor},
                              result->count, result->s, result->values, result->errors, &result->warnings));
  PetscCall(Warn(response));
  if (response->pseudospectrum) PetscCall(FindEigenvalues(response));
  PetscCall(MonitorTell(response->monitor, "", 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpResponseSolve(SbpResponse response)
{
  PetscFunctionBeginUser;
  CheckGiven(response);
  response->solved = false;
  CallGuarded(Solve(response));
  response->solved = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(SbpResponse response, PetscViewer viewer)
{
  MPI_Comm comm = ProblemComm(response->problem);
  const ResponseResult *result = &response->result;
  const double *box = response->box;
  double worst = 0;

  PetscFunctionBeginUser;
  for (int i = 0; i < result->count; i++) worst = fmax(worst, result->errors[i]);
  if (response->pseudospectrum)
    PetscCall(ViewItem(comm, viewer, "grid", "%d x %d points on %g <= Re s <= %g, %g <= Im s <= %g",
                       response->resolution[0], response->resolution[1], box[0], box[1], box[2], box[3]));
  else
    PetscCall(ViewItem(comm, viewer, "frequencies", "%d from %g to %g, in radians per unit time", result->count,
                       cimag(result->s[0]), cimag(result->s[result->count - 1])));
  PetscCall(ViewItem(comm, viewer, "quantity", "%s",
                     result->signals.outputs ? "each output over the input, which goes as exp(i frequency t)"
                                             : "the gain: the norm of the PDE's resolvent, in the norm of the energy"));
  PetscCall(ViewItem(comm, viewer, "accuracy", "%g is the aim; two degrees of elements differ by at most %.1g",
                     Accuracy(result), worst));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpResponseView(SbpResponse response, PetscViewer viewer)
{
  PetscFunctionBeginUser;
  CheckSolved(response);
  CallGuarded(View(response, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpResponseGetCount(SbpResponse response, PetscInt *points, PetscInt *transfer_functions,
                                   PetscBool *complete)
{
  PetscFunctionBeginUser;
  CheckSolved(response);
  Give(points, response->result.count);
  Give(transfer_functions, response->result.signals.outputs * response->result.signals.inputs);
  Give(complete, response->result.complete ? PETSC_TRUE : PETSC_FALSE);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpResponseGetName(SbpResponse response, PetscInt k, const char *name[])
{
  PetscFunctionBeginUser;
  CheckSolved(response);
  CheckIndex(k, response->result.signals.outputs * response->result.signals.inputs, "transfer function");
  Give(name, response->result.signals.names[k]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpResponseGetPoint(SbpResponse response, PetscInt i, PetscComplex *s, const PetscComplex *values[],
                                   PetscReal *error)
{
  PetscFunctionBeginUser;
  CheckSolved(response);
  CheckIndex(i, response->result.count, "point");
  Give(s, response->result.s[i]);
  Give(values, response->result.values + (size_t)i * SignalValues(&response->result.signals));
  Give(error, response->result.errors[i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpResponseGetEigenvalues(SbpResponse response, PetscInt *count, const PetscComplex *values[])
{
  PetscFunctionBeginUser;
  CheckSolved(response);
  Give(count, response->result.eigenvalue_count);
  Give(values, response->result.eigenvalues);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SbpResponseGetWarnings(SbpResponse response, PetscInt *count, const char *const *texts[])
{
  PetscFunctionBeginUser;
  CheckSolved(response);
  GiveNotes(&response->result.warnings, count, texts);
  PetscFunctionReturn(PETSC_SUCCESS);
}
