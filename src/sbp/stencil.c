/* The operator as a matrix-free Mat. The kernel does the bulk of each patch in place. The few rows at a patch's two
 * edges, which hold the boundary closures or need a neighbour's unknowns, are stored as sparse rows. That gives the
 * band's real part; its imaginary part and the far junction are added to it. */
#include <petscsf.h>

#include "sbp/kernel.h"
#include "sbp/ports.h"

typedef struct {
  const Operator *op;
  int parts;         /* doubles to an unknown */
  PetscInt edges;    /* rows that are stored */
  PetscInt *row;     /* for each, its place among this rank's */
  PetscInt *row_end; /* in entries and slots */
  double *entries;
  PetscInt *slots;  /* where each entry's unknown is in gathered */
  double *gathered; /* the unknowns within reach of the edges */
  PetscSF gather;
  Complex *ports; /* two arrays by port */
} Stencil;

/* The points at each edge of a patch; 0 if it is too short for the kernel, and so is all one edge. */
static PetscInt EdgePoints(const Patch *patch)
{
  const PetscInt closure = SchemeClosure(patch->grid->scheme.p);

  return patch->last - patch->first - 2 * closure >= KERNEL_BLOCK ? closure : 0;
}

/* Stores the rows of the points from <= i < to, and appends the unknowns that they need to wanted. */
static void StoreEdge(Stencil *stencil, const Patch *patch, PetscInt from, PetscInt to, PetscInt wanted[],
                      PetscInt *wanted_count)
{
  const Operator *op = stencil->op;
  const Grid *grid = patch->grid;
  const PetscInt first = grid->row + from * patch->m, last = grid->row + to * patch->m;
  const PetscInt low = PetscMax(first - op->reach, grid->row);
  const PetscInt high = PetscMin(last + op->reach, grid->row + GridRows(grid));
  PetscInt stored = stencil->edges > 0 ? stencil->row_end[stencil->edges - 1] : 0, start;
  double values[OPERATOR_MAX_ROW];
  int length;

  for (PetscInt row = first; row < last; row++) {
    OperatorRow(op, row, &start, &length, values, NULL);
    for (int j = 0; j < length; j++) {
      if (values[j] == 0) continue;
      stencil->entries[stored] = values[j];
      stencil->slots[stored++] = *wanted_count + start + j - low;
    }
    stencil->row[stencil->edges] = row - op->first_row;
    stencil->row_end[stencil->edges++] = stored;
  }
  for (PetscInt n = low; n < high; n++) wanted[(*wanted_count)++] = n;
}

static PetscErrorCode StoreEdges(Stencil *stencil)
{
  const Operator *op = stencil->op;
  const Patch *end = op->patches + op->patch_count;
  PetscInt *wanted, rows = 0, count = 0;
  PetscLayout layout;

  PetscFunctionBeginUser;
  for (const Patch *patch = op->patches; patch < end; patch++)
    rows += patch->m * (EdgePoints(patch) ? 2 * EdgePoints(patch) : patch->last - patch->first);
  const PetscInt entries = rows * (op->mesh.widest + SCHEME_MAX_STENCIL);
  const PetscInt unknowns = rows + 4 * op->reach * op->patch_count;

  PetscCall(PetscMalloc5(rows, &stencil->row, rows, &stencil->row_end, entries, &stencil->entries, entries,
                         &stencil->slots, stencil->parts * unknowns, &stencil->gathered));
  PetscCall(PetscMalloc1(unknowns, &wanted));
  for (const Patch *patch = op->patches; patch < end; patch++) {
    const PetscInt edge = EdgePoints(patch);

    StoreEdge(stencil, patch, patch->first, edge ? patch->first + edge : patch->last, wanted, &count);
    if (edge) StoreEdge(stencil, patch, patch->last - edge, patch->last, wanted, &count);
  }
  PetscCall(PetscLayoutCreateFromSizes(op->comm, op->rows, PETSC_DECIDE, 1, &layout));
  PetscCall(PetscSFCreate(op->comm, &stencil->gather));
  PetscCall(PetscSFSetGraphLayout(stencil->gather, layout, count, NULL, PETSC_COPY_VALUES, wanted));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscCall(PetscFree(wanted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* y = (Re band) w. */
static PetscErrorCode Apply(const Stencil *stencil, const double w[], double y[])
{
  const Operator *op = stencil->op;
  const int parts = stencil->parts;
  const MPI_Datatype type = parts == 1 ? MPI_DOUBLE : MPI_C_DOUBLE_COMPLEX;

  PetscFunctionBeginUser;
  PetscCall(PetscSFBcastBegin(stencil->gather, type, w, stencil->gathered, MPI_REPLACE));
  for (const Patch *patch = op->patches; patch < op->patches + op->patch_count; patch++) {
    const PetscInt edge = EdgePoints(patch);

    if (edge)
      KernelApply(patch, parts, edge, patch->last - patch->first - edge, w + (ptrdiff_t)parts * patch->offset,
                  y + (ptrdiff_t)parts * patch->offset);
  }
  PetscCall(PetscSFBcastEnd(stencil->gather, type, w, stencil->gathered, MPI_REPLACE));
  for (PetscInt edge = 0, n = 0; edge < stencil->edges; edge++) {
    Complex sum = 0;

    for (; n < stencil->row_end[edge]; n++)
      sum += stencil->entries[n] * LoadUnknown(stencil->gathered, parts, stencil->slots[n]);
    StoreUnknown(y, parts, stencil->row[edge], sum);
  }
  for (PetscInt n = op->rows - op->states; n < op->rows; n++) StoreUnknown(y, parts, n, 0);
  PetscCall(PetscLogFlops((double)op->rows * parts * (6.0 * (op->mesh.scheme.p - 1) + 2.0 * op->mesh.widest)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline Complex TimesI(Complex z)
{
  return CMPLX(-cimag(z), creal(z));
}

/* y += i (Im band) w on one patch: of the coupling, and of the reflections. */
static void AddImaginary(const Patch *patch, const Sparse *junction, const Complex w[], Complex y[])
{
  const Segment *segment = patch->grid->segment;
  const double *entry = patch->imaginary;
  const int m = patch->m;

  for (ptrdiff_t row = patch->offset; entry && row < PatchRow(patch, patch->last); row += m)
    for (int k = 0; k < m; k++)
      for (int j = 0; j < m; j++) y[row + k] += *entry++ * TimesI(w[row + j]);
  for (int k = 0; k < m; k++) {
    const double penalty = PatchPenalty(patch, k);
    const ptrdiff_t row = PatchRow(patch, GridInflow(patch->grid, k));

    for (int j = 0; penalty != 0 && j < m; j++)
      if (Reflects(segment, k, j))
        y[row + k] += penalty * cimag(SparseEntry(junction, segment->port + k, segment->port + j)) * TimesI(w[row + j]);
  }
}

static PetscErrorCode AddFarJunction(const Stencil *stencil, const double w[], double y[])
{
  const Operator *op = stencil->op;
  Complex *r = stencil->ports, *u = r + op->far.rows;

  PetscFunctionBeginUser;
  PetscCall(PortsRead(op, w, stencil->parts, r));
  for (int port = 0; port < op->far.rows; port++) u[port] = SparseRowDot(&op->far, port, r);
  PortsInject(op, u, y, stencil->parts);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Multiply(Mat M, Vec W, Vec Y)
{
  const Stencil *stencil;
  const PetscScalar *w;
  PetscScalar *y;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(M, &stencil));
  const Operator *op = stencil->op;

  PetscCall(VecGetArrayRead(W, &w));
  PetscCall(VecGetArrayWrite(Y, &y));
  if (stencil->parts == 1 && op->rows % DOUBLES_PER_SCALAR) y[op->rows / DOUBLES_PER_SCALAR] = 0;
  PetscCall(Apply(stencil, (const double *)w, (double *)y));
  for (int n = 0; !op->network->real && n < op->patch_count; n++)
    AddImaginary(&op->patches[n], &op->network->junction, (const Complex *)w, (Complex *)y);
  if (op->bordered) PetscCall(AddFarJunction(stencil, (const double *)w, (double *)y));
  PetscCall(VecRestoreArrayWrite(Y, &y));
  PetscCall(VecRestoreArrayRead(W, &w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(Mat M)
{
  Stencil *stencil;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(M, &stencil));
  PetscCall(PetscSFDestroy(&stencil->gather));
  PetscCall(PetscFree5(stencil->row, stencil->row_end, stencil->entries, stencil->slots, stencil->gathered));
  PetscCall(PetscFree(stencil->ports));
  PetscCall(PetscFree(stencil));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateShell(const Operator *op, int parts, Mat *M)
{
  const PetscInt scalars = (parts * op->rows + DOUBLES_PER_SCALAR - 1) / DOUBLES_PER_SCALAR;
  Stencil *stencil;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&stencil));
  *stencil = (Stencil){.op = op, .parts = parts};
  PetscCall(StoreEdges(stencil));
  PetscCall(PetscMalloc1(2 * op->network->ports, &stencil->ports));
  PetscCall(MatCreateShell(op->comm, scalars, scalars, PETSC_DECIDE, PETSC_DECIDE, stencil, M));
  PetscCall(MatShellSetOperation(*M, MATOP_MULT, (void (*)(void))Multiply));
  PetscCall(MatShellSetOperation(*M, MATOP_DESTROY, (void (*)(void))Destroy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OperatorCreateStencil(const Operator *op, Mat *M)
{
  PetscFunctionBeginUser;
  PetscCall(CreateShell(op, OperatorParts(op, false), M));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OperatorCreatePackedStencil(const Operator *op, Mat *M)
{
  PetscFunctionBeginUser;
  PetscCall(CreateShell(op, OperatorParts(op, true), M));
  PetscFunctionReturn(PETSC_SUCCESS);
}
