/* The table of -profile: a column of x, and named functions of x in the others. */
#pragma once

#include <stdint.h>

#include "base/notes.h"

enum { TABLE_MAX_ROWS = 20000, TABLE_MAX_COLUMNS = 64 };

typedef struct Table Table;

/* The options' texts as the user gave them; NULL for one that is absent. */
typedef struct {
  const char *columns;       /* -profile_columns x,S: names in place of a header; - skips a column */
  const char *interpolation; /* -profile_interpolation: spline or linear */
} TableSettings;

/* Rank 0 reads the file and every rank gets the table, or the same error. Collective. */
PetscErrorCode TableRead(MPI_Comm comm, const char *path, TableSettings settings, Table **table);
/* The same from the bytes of a file; path is for messages. Not collective, like all that follows. */
PetscErrorCode TableParse(const char *path, const char *bytes, size_t length, TableSettings settings, Table **table);
PetscErrorCode TableDestroy(Table **table);

/* The columns other than x, counted from 0. Their names are distinct identifiers: "T [K]" is T. */
int TableColumnCount(const Table *table);
const char *TableColumnName(const Table *table, int column);
/* The column of this name; or else the only one that has it in another letter case, or without its Greek letters; or
 * else -1. */
int TableFindColumn(const Table *table, const char *name);

/* The interpolant of a column, which has no sign or extremum that the rows do not show. A spline has two continuous
 * derivatives but at steps, where x is repeated. order is that of a derivative, or 0; at a jump it is the right limit.
 */
double TableEval(const Table *table, int column, int order, double x);
/* The distinct x of the rows, ascending: the places where interpolants are less smooth. They may reach beyond [0, L].
 */
void TableKnots(const Table *table, int *count, const double **x);

/* Whether the rows reach from one x to another; and the refusal if they do not. */
bool TableCovers(const Table *table, double from, double to);
PetscErrorCode TableCheckCovers(const Table *table, double from, double to);
/* Warns of a table so much longer than [from, to] that its x is likely in other units. */
PetscErrorCode TableCheckUnits(const Table *table, double from, double to, Notes *notes);

/* A fingerprint of the names, the numbers and the interpolation, whatever the file's layout. */
uint64_t TableHash(const Table *table);
