/* A table as functions of x. */
#include <stdarg.h>
#include <strings.h>

#include "base/c_locale.h"
#include "base/hash.h"
#include "input/table_impl.h"

/* The part of the interval by which a table may fall short, for an x that was rounded when it was saved. */
static const double ROUNDED_X = 1e-9;
/* A table is suspect if it is this many times as long as the interval. Sweeps of L use a part of it on purpose, so the
 * first is for centimetres and inches; the second catches feet too, where the heading has a unit other than metres. */
static const double FAR_PAST = 8, FAR_PAST_IN_OTHER_UNIT = 3;

enum { MESSAGE_LENGTH = 512 };

PetscErrorCode TableRefuse(const Table *table, int line, const char *format, ...)
{
  char reason[MESSAGE_LENGTH];
  va_list arguments;

  PetscFunctionBeginUser;
  const locale_t host = CLocaleBegin();

  va_start(arguments, format);
  (void)vsnprintf(reason, sizeof reason, format, arguments);
  va_end(arguments);
  CLocaleEnd(host);
  SETERRQ(PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "-profile %s, line %d: %s", table->path, line, reason);
}

static void Reverse(Table *table)
{
  const int first_line = table->low_line;

  table->low_line = table->high_line;
  table->high_line = first_line;
  for (int j = 0; j < table->columns; j++)
    for (double *low = table->value[j], *high = low + table->rows - 1; low < high; low++, high--) {
      const double value = *low;

      *low = *high;
      *high = value;
    }
}

/* A step at an end of the table, such as the flange of a bore, has one side outside it. */
static void DropOuterSides(Table *table)
{
  const double *x = table->value[0];

  if (x[table->rows - 1] == x[table->rows - 2]) table->rows--;
  if (x[0] != x[1]) return;
  table->rows--;
  for (int j = 0; j < table->columns; j++)
    memmove(table->value[j], table->value[j] + 1, sizeof(double) * (size_t)table->rows);
}

/* Each run of rows between two steps has a spline of its own. */
static PetscErrorCode FitColumn(Table *table, int column)
{
  const double *x = table->value[0], *y = table->value[column];
  Spline *spline = &table->spline[column];

  PetscFunctionBeginUser;
  *spline = (Spline){.n = table->rows, .x = x, .y = y};
  if (table->linear) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(table->rows, &spline->slope));
  PetscCall(PetscMalloc1(table->rows, &spline->curvature));
  for (int first = 0, end = 1; end <= table->rows; end++) {
    if (end < table->rows && x[end] > x[end - 1]) continue;
    const Spline run = {end - first, x + first, y + first, spline->slope + first, spline->curvature + first};

    SplineFit(&run);
    for (int i = 0; i < run.n; i++)
      CheckInput(isfinite(run.slope[i]) && isfinite(run.curvature[i]),
                 "-profile %s: the slope of %s overflows; check the spacing of x", table->path, table->name[column]);
    PetscCall(SplineFilter(&run));
    first = end;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TableFit(Table *table)
{
  const double *x = table->value[0];

  PetscFunctionBeginUser;
  if (x[0] > x[table->rows - 1]) Reverse(table);
  DropOuterSides(table);
  PetscCall(PetscMalloc1(table->rows, &table->knots));
  for (int i = 0; i < table->rows; i++)
    if (i == 0 || x[i] > x[i - 1]) table->knots[table->knot_count++] = x[i];
  for (int j = 1; j < table->columns; j++) PetscCall(FitColumn(table, j));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TableDestroy(Table **table)
{
  PetscFunctionBeginUser;
  if (!*table) PetscFunctionReturn(PETSC_SUCCESS);
  for (int j = 0; j < (*table)->columns; j++) {
    PetscCall(PetscFree((*table)->value[j]));
    PetscCall(PetscFree((*table)->spline[j].slope));
    PetscCall(PetscFree((*table)->spline[j].curvature));
  }
  PetscCall(PetscFree((*table)->knots));
  PetscCall(PetscFree((*table)->path));
  PetscCall(PetscFree(*table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int TableColumnCount(const Table *table)
{
  return table->columns - 1;
}

const char *TableColumnName(const Table *table, int column)
{
  return table->name[column + 1];
}

int TableFindColumn(const Table *table, const char *name)
{
  const locale_t host = CLocaleBegin();
  int exact = -1, similar = -1, count = 0;

  for (int j = 1; j < table->columns; j++) {
    if (strcmp(table->name[j], name) == 0) exact = j - 1;
    if (strcasecmp(table->name[j], name) != 0 && strcmp(table->latin_name[j], name) != 0) continue;
    similar = j - 1;
    count++;
  }
  CLocaleEnd(host);
  return exact < 0 && count == 1 ? similar : exact;
}

double TableEval(const Table *table, int column, int order, double x)
{
  return SplineEval(&table->spline[column + 1], order, x);
}

void TableKnots(const Table *table, int *count, const double **x)
{
  *count = table->knot_count;
  *x = table->knots;
}

bool TableCovers(const Table *table, double from, double to)
{
  const double slack = ROUNDED_X * (to - from);

  return table->value[0][0] <= from + slack && table->value[0][table->rows - 1] >= to - slack;
}

PetscErrorCode TableCheckCovers(const Table *table, double from, double to)
{
  const double low = table->value[0][0], high = table->value[0][table->rows - 1];

  PetscFunctionBeginUser;
  if (!TableCovers(table, from, to))
    PetscCall(
        TableRefuse(table, high - to < from - low ? table->high_line : table->low_line,
                    "x runs from %.10g to %.10g%s%s, which does not cover the interval [%.10g, %.10g]; add rows, or "
                    "change the interval (-L)",
                    low, high, *table->unit ? " " : "", table->unit, from, to));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TableCheckUnits(const Table *table, double from, double to, Notes *notes)
{
  const double low = table->value[0][0], high = table->value[0][table->rows - 1];
  const bool other_unit = *table->unit && strcmp(table->unit, "m") != 0;

  PetscFunctionBeginUser;
  if (!(high - low > (other_unit ? FAR_PAST_IN_OTHER_UNIT : FAR_PAST) * (to - from)))
    PetscFunctionReturn(PETSC_SUCCESS);
  const locale_t host = CLocaleBegin();
  const PetscErrorCode error = NotesAdd(
      notes,
      "In %s, x runs from %.6g to %.6g%s%s, but only the part from %.6g to %.6g is used. Are the table and the "
      "problem in the same units? No unit is converted.",
      table->path, low, high, *table->unit ? " " : "", table->unit, from, to);

  CLocaleEnd(host);
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Stored studies hold this number, so what it is made of must not change. */
uint64_t TableHash(const Table *table)
{
  uint64_t hash = HASH_START;

  for (int j = 0; j < table->columns; j++) {
    hash = HashText(hash, *table->latin_name[j] ? table->latin_name[j] : table->name[j]);
    hash = HashBytes(hash, table->value[j], sizeof(double) * (size_t)table->rows);
  }
  return table->linear ? HashText(hash, "linear") : hash;
}
