#include "eigen/shifted.h"

#include "base/events.h"
#include "base/hash.h"
#include "base/interrupt.h"
#include "eigen/vectors.h"
#include "sbp/ports.h"

/* Inverse iteration keeps this far from the eigenvalue, in units and relative to its modulus: beyond its error, and so
 * near that two steps leave twelve digits. */
static const double OFFSET_IN_UNITS = 1e-6, OFFSET_RELATIVE = 1e-11;

PetscErrorCode ShiftedCreate(MPI_Comm comm, const Network *network, const Scheme *scheme, bool assembled, double unit,
                             Shifted *shifted)
{
  PetscFunctionBeginUser;
  *shifted = (Shifted){.unit = unit};
  PetscCall(OperatorCreateUneven(comm, network, scheme, assembled ? 1 : SHIFTED_END_SHARE, &shifted->op));
  PetscCall((assembled ? OperatorCreateAssembled : OperatorCreateStencil)(shifted->op, &shifted->M));
  shifted->rows = shifted->op->rows;
  shifted->size = shifted->op->mesh.size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ShiftedDestroy(Shifted *shifted)
{
  PetscFunctionBeginUser;
  PetscCall(BorderDestroy(&shifted->border));
  PetscCall(MatDestroy(&shifted->M));
  PetscCall(OperatorDestroy(&shifted->op));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Row(const void *op, PetscInt row, PetscInt *start, int *length, double re[], double im[])
{
  OperatorRow(op, row, start, length, re, im);
}

static void Read(void *shifted, const Complex x[], Complex r[])
{
  PortsReadOwn(((Shifted *)shifted)->op, (const double *)x, 2, r);
}

static void Inject(void *shifted, const Complex u[], Complex y[])
{
  PortsInject(((Shifted *)shifted)->op, u, (double *)y, 2);
}

static PetscErrorCode Multiply(void *context, const Complex x[], Complex y[])
{
  const Shifted *shifted = context;

  return MatMultComplex(shifted->op, shifted->M, x, y);
}

static PetscErrorCode CreateBorder(Shifted *shifted)
{
  const Operator *op = shifted->op;
  const Network *network = op->network;
  const PetscInt first = PetscMin(op->first_row, op->mesh.wave_rows);
  BorderBlock *blocks;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(network->count, &blocks));
  for (int k = 0; k < network->count; k++) blocks[k].port = network->segments[k].port;
  for (const Patch *patch = op->patches; patch < op->patches + op->patch_count; patch++) {
    blocks[patch->grid - op->mesh.grids].offset = patch->offset;
    blocks[patch->grid - op->mesh.grids].rows = (PetscInt)PatchPlace(patch, patch->last);
  }
  const BorderedMatrix matrix = {.band = {.size = op->mesh.wave_rows,
                                          .first = first,
                                          .last = first + op->rows - op->states,
                                          .reach = op->reach,
                                          .band = op->band,
                                          .blocks = network->count,
                                          .dense = op->coupled,
                                          .imaginary = !network->real,
                                          .row = Row,
                                          .context = op},
                                 .blocks = blocks,
                                 .coupling = &op->far,
                                 .states = network->states,
                                 .own_states = op->states,
                                 .unit = shifted->unit,
                                 .read = Read,
                                 .inject = Inject,
                                 .multiply = Multiply,
                                 .context = shifted};

  PetscCall(BorderCreate(op->comm, &matrix, &shifted->border));
  PetscCall(PetscFree(blocks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ShiftedFactor(Shifted *shifted, Complex shift, bool *singular)
{
  PetscLogEvent event;

  PetscFunctionBeginUser;
  PetscCall(EventBegin("SbpBandFactor", &event));
  if (!shifted->border) PetscCall(CreateBorder(shifted));
  PetscCall(BorderFactor(shifted->border, shift, singular));
  PetscCall(PetscLogEventEnd(event, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ShiftedSolve(void *shifted, const Complex b[], Complex x[])
{
  return BorderSolve(((Shifted *)shifted)->border, b, x);
}

void ShiftedNoise(const Shifted *shifted, uint64_t seed, Complex x[])
{
  const uint64_t first = seed * (uint64_t)shifted->size + (uint64_t)shifted->op->first_row;

  for (PetscInt i = 0; i < shifted->rows; i++) x[i] = (double)(Scrambled(first + (uint64_t)i) >> 11) * 0x1p-53 - 0.5;
}

PetscErrorCode ShiftedInverseIteration(Shifted *shifted, Complex eigenvalue, Complex x[])
{
  const double offset = OFFSET_IN_UNITS * shifted->unit + OFFSET_RELATIVE * cabs(eigenvalue);
  bool singular;

  PetscFunctionBeginUser;
  PetscCall(ShiftedFactor(shifted, eigenvalue + offset, &singular));
  for (int step = 0; step < 2 && !singular; step++) {
    PetscCall(ShiftedSolve(shifted, x, x));
    for (PetscInt i = 0; i < shifted->rows; i++) x[i] *= offset;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After an interruption a zero makes Arnoldi break down, and so end its pass. An error would abandon its basis. */
static PetscErrorCode Apply(PC pc, Vec b, Vec x)
{
  Shifted *shifted;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(pc, &shifted));
  PetscCall(Interrupted() ? VecZeroEntries(x) : VecApplyComplex(shifted->op, ShiftedSolve, shifted, b, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ShiftedAttach(Shifted *shifted, ST st)
{
  KSP ksp;
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(STSetMatMode(st, ST_MATMODE_SHELL)); /* so that no shifted copy of M is made */
  PetscCall(STGetKSP(st, &ksp));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetName(pc, "banded LU with partial pivoting"));
  PetscCall(PCShellSetContext(pc, shifted));
  PetscCall(PCShellSetApply(pc, Apply));
  PetscFunctionReturn(PETSC_SUCCESS);
}
