#include "linalg/band_lu.h"

#include "base/memory.h"
#include "linalg/band_columns.h"
#include "linalg/band_panels.h"

/* Room for the fullest factor, with width values for each step and more near the ends of each block. Pages that the
 * factor does not reach are never touched, and so take no memory. */
static PetscErrorCode StreamCreate(const BandLU *lu, int width, Stream *stream)
{
  const size_t reach = (size_t)lu->rows.reach + 1, steps = (size_t)lu->steps;
  const size_t values = steps * (size_t)width + 16 * reach * reach * (size_t)lu->rows.blocks, codes = values + steps;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(values, &stream->values));
  MemoryAdviseHugePages(stream->values, values * sizeof(Complex));
  PetscCall(PetscMalloc1(codes, &stream->codes));
  MemoryAdviseHugePages(stream->codes, codes * sizeof(uint16_t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BandLUCreate(const BandRows *rows, int direction, int border, int tail, BandLU *lu)
{
  const int shared = border + tail;

  PetscFunctionBeginUser;
  PetscCheck(rows->reach < UINT16_MAX / 4, PETSC_COMM_SELF, PETSC_ERR_SUP, "The band is too wide");
  *lu = (BandLU){.rows = *rows, .direction = direction, .border = border, .tail = tail};
  lu->count = rows->last - rows->first;
  lu->steps = lu->count - shared / 2;
  lu->depth = rows->reach + border / 2;
  if (rows->dense && !border) PetscCall(PetscMalloc1(lu->steps, &lu->panels));
  PetscCall(StreamCreate(lu, border ? 2 + border : (lu->panels ? PANEL : 0) + 1 + rows->band, &lu->lower));
  PetscCall(StreamCreate(lu, 2 * rows->band, &lu->upper));
  PetscCall(PetscCalloc2(border * (lu->depth + 1), &lu->entering, shared * shared / 2, &lu->left));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BandLUDestroy(BandLU *lu)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(lu->lower.values));
  PetscCall(PetscFree(lu->lower.codes));
  PetscCall(PetscFree(lu->upper.values));
  PetscCall(PetscFree(lu->upper.codes));
  PetscCall(PetscFree(lu->panels));
  PetscCall(PetscFree2(lu->entering, lu->left));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WindowCreate(BandLU *lu, Complex shift, Window *w)
{
  ptrdiff_t length = 1;

  PetscFunctionBeginUser;
  while (length < 2 * lu->rows.reach + PANEL) length *= 2;
  *w = (Window){.lu = lu, .shift = shift, .mask = length - 1, .above = 2 * (ptrdiff_t)lu->rows.reach + PANEL};
  w->height = w->above + lu->depth + 1 + PANEL;
  PetscCall(PetscCalloc5(length * w->height, &w->columns, 2 * w->height * lu->border, &w->border, length, &w->lowest,
                         length, &w->rightmost, 4 * lu->rows.reach + 2, &w->row));
  w->end = w->columns + length * w->height;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void KeepWhatIsLeft(const Window *w)
{
  const BandLU *lu = w->lu;
  Pair *entry = (Pair *)lu->left;

  for (ptrdiff_t i = lu->steps; i < lu->count; i++) {
    for (ptrdiff_t j = 0; j < lu->border; j++) *entry++ = BorderColumn(w, lu->steps, j)[i - lu->steps];
    for (ptrdiff_t j = 0; j < lu->tail; j++) *entry++ = *Entry(w, i, lu->steps + j);
  }
}

PetscErrorCode BandLUFactor(BandLU *lu, Complex shift, bool *singular)
{
  Window w;

  PetscFunctionBeginUser;
  PetscCall(WindowCreate(lu, shift, &w));
  *singular = !(lu->panels ? PanelsEliminate(&w) : ColumnsEliminate(&w));
  KeepWhatIsLeft(&w);
  PetscCall(PetscFree5(w.columns, w.border, w.lowest, w.rightmost, w.row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The place, among this rank's rows, of the first in the order of elimination. */
static PetscInt Origin(const BandLU *lu)
{
  return lu->direction > 0 ? 0 : lu->count - 1;
}

void BandLUForward(const BandLU *lu, const Complex b[], const Complex known[], Complex y[])
{
  b += Origin(lu);
  for (ptrdiff_t i = 0; i <= lu->depth && i < lu->count; i++) y[i] = b[lu->direction * i];
  for (int j = 0; known && j < lu->border; j++)
    for (int i = 0; i <= lu->depth; i++) y[i] -= lu->entering[j * (lu->depth + 1) + i] * known[j];
  (lu->panels ? PanelsForward : ColumnsForward)(lu, (const Pair *)b, (Pair *)y);
}

void BandLUBackward(const BandLU *lu, Complex y[], Complex x[])
{
  x += Origin(lu) + lu->direction * lu->border / 2;
  (lu->panels ? PanelsBackward : ColumnsBackward)(lu, (Pair *)y, (Pair *)x);
}
