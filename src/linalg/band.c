/* Shares a banded solve among the ranks. Each eliminates the unknowns that only its own rows touch, and a reduced
 * system gives the rest: in all, a pivoting elimination of M with its columns in another order.
 *
 * The first rank works downward and the last upward, each toward its only joint, so that two ranks together do the
 * work of one. A rank in the middle drags the joint behind it along, at several times the work. */
#include "linalg/band.h"

#include "linalg/band_lu.h"
#include "linalg/spike.h"

struct Band {
  MPI_Comm comm;
  BandLU lu;       /* all zero on a rank without rows */
  Spike *spike;    /* NULL if one rank has all rows */
  Complex *work;   /* the sweeps' vector, with room for the whole tail */
  Complex *joints; /* the unknowns of the border and of the tail */
};

static PetscErrorCode CreatePart(Band *band, const BandRows *rows, int parts)
{
  const int joint = 2 * rows->band;
  const bool before = rows->first > 0, after = rows->last < rows->size;

  PetscFunctionBeginUser;
  PetscCheck(parts == 1 || rows->last - rows->first >= 4 * rows->reach, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "A rank has too few rows of the band");
  PetscCall(
      BandLUCreate(rows, before && !after ? -1 : 1, before && after ? joint : 0, parts > 1 ? joint : 0, &band->lu));
  if (parts > 1) PetscCall(PetscMalloc2(band->lu.steps + joint, &band->work, 2 * joint, &band->joints));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BandCreate(MPI_Comm comm, const BandRows *rows, Band **band)
{
  const int has_rows = rows->last > rows->first;
  int parts = 0;
  BandRows widened = *rows; /* so that even a diagonal matrix has joints */

  PetscFunctionBeginUser;
  widened.band = PetscMax(rows->band, 1);
  widened.reach = PetscMax(rows->reach, widened.band);
  PetscCall(PetscNew(band));
  (*band)->comm = comm;
  PetscCallMPI(MPI_Allreduce(&has_rows, &parts, 1, MPI_INT, MPI_SUM, comm));
  if (has_rows) PetscCall(CreatePart(*band, &widened, parts));
  if (parts > 1) PetscCall(SpikeCreate(comm, parts, widened.band, &(*band)->spike));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double ValueCount(Stream start, Stream end)
{
  return (double)(end.values - start.values);
}

/* A complex multiplication and addition are eight. A reflection reads its multipliers twice. A step applies them to its
 * row of U and to the border, and a solve with a border has two forward sweeps. */
static PetscErrorCode LogFlops(const BandLU *lu, bool factoring)
{
  const double lower = ValueCount(lu->lower, lu->lower_end) * (lu->border ? 2 : 1);
  const double upper = ValueCount(lu->upper, lu->upper_end);

  PetscFunctionBeginUser;
  if (lu->steps > 0 && factoring) PetscCall(PetscLogFlops(8 * lower * (1 + upper / (double)lu->steps + lu->border)));
  if (!factoring) PetscCall(PetscLogFlops(8 * (lower * (lu->border ? 2 : 1) + upper)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Between the order of elimination and the order of M, for the unknowns of the last rank's joint. */
static void Reverse(Complex z[], int n)
{
  for (int i = 0, j = n - 1; i < j; i++, j--) {
    const Complex kept = z[i];
    z[i] = z[j];
    z[j] = kept;
  }
}

PetscErrorCode BandFactor(Band *band, Complex shift, bool *singular)
{
  BandLU *lu = &band->lu;
  bool own = false, reduced = false;

  PetscFunctionBeginUser;
  if (lu->count > 0) PetscCall(BandLUFactor(lu, shift, &own));
  if (!own) PetscCall(LogFlops(lu, true));
  for (ptrdiff_t i = 0; lu->direction < 0 && i < lu->tail / 2; i++) Reverse(&lu->left[i * lu->tail], lu->tail);
  if (band->spike) PetscCall(SpikeFactor(band->spike, lu->left, &reduced));
  int any = own || reduced;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_LOR, band->comm));
  *singular = any;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finishes this rank's part of a solve once its joints are known. The nearer half of each joint is its own. */
static void SolveBetweenJoints(Band *band, const Complex b[], Complex x[])
{
  const BandLU *lu = &band->lu;
  Complex *tail = &band->joints[lu->border];
  const int half = lu->tail / 2;

  if (lu->border) BandLUForward(lu, b, band->joints, band->work);
  for (int j = 0; (lu->border || lu->direction < 0) && j < half; j++) x[j] = band->joints[half + j];
  for (int j = 0; lu->direction > 0 && j < half; j++) x[lu->count - half + j] = tail[j];
  if (lu->direction < 0) Reverse(tail, lu->tail);
  for (int j = 0; j < lu->tail; j++) band->work[lu->steps + j] = tail[j];
  BandLUBackward(lu, band->work, x);
}

PetscErrorCode BandSolve(Band *band, const Complex b[], Complex x[])
{
  const BandLU *lu = &band->lu;

  PetscFunctionBeginUser;
  if (lu->count == 0) {
    if (band->spike) PetscCall(SpikeSolve(band->spike, NULL, NULL));
  } else if (band->spike) {
    BandLUForward(lu, b, NULL, band->work);
    PetscCall(SpikeSolve(band->spike, &band->work[lu->steps], band->joints));
    SolveBetweenJoints(band, b, x);
  } else {
    BandLUForward(lu, b, NULL, x);
    BandLUBackward(lu, x, x);
  }
  PetscCall(LogFlops(lu, false));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BandDestroy(Band **band)
{
  PetscFunctionBeginUser;
  if (!*band) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(BandLUDestroy(&(*band)->lu));
  PetscCall(SpikeDestroy(&(*band)->spike));
  PetscCall(PetscFree2((*band)->work, (*band)->joints));
  PetscCall(PetscFree(*band));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double StreamBytes(Stream start, Stream end)
{
  return ValueCount(start, end) * sizeof(Complex) + (double)(end.codes - start.codes) * sizeof(uint16_t);
}

double BandFactorBytes(const Band *band)
{
  const BandLU *lu = &band->lu;

  return StreamBytes(lu->lower, lu->lower_end) + StreamBytes(lu->upper, lu->upper_end) +
         (double)(lu->panels_end - lu->panels) * sizeof(Panel);
}

double BandBytesPerRow(int band, int ranks)
{
  /* U has twice the band. L has it once, and the top of a panel; or twice, with a border. */
  const double values = 1 + 3 * band + PetscMax(PANEL, ranks > 2 ? 1 + band : 0);
  return values * sizeof(Complex) + (values + 2) * sizeof(uint16_t) + (ranks > 1 ? sizeof(Complex) : 0);
}
