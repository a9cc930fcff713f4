/* Tables of -profile: what is accepted has ascending x and splines that can be evaluated. */
#include "input/table.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  const TableSettings settings = {size % 4 == 1 ? "S,-,x" : NULL, size % 8 == 2 ? "linear" : NULL};
  const double *x;
  Table *table;
  int rows;

  free(Begin(data, size));
  if (!Accepted(TableParse("fuzz.csv", (const char *)data, size, settings, &table))) return 0;
  TableKnots(table, &rows, &x);
  Require(rows >= 2 && TableColumnCount(table) >= 1);
  for (int i = 1; i < rows; i++) Require(x[i] > x[i - 1]);
  for (int j = 0; j < TableColumnCount(table); j++) {
    Require(*TableColumnName(table, j));
    (void)TableEval(table, j, 0, x[rows - 1]);
  }
  (void)Accepted(TableCheckCovers(table, 0, 1));
  Require(!TableDestroy(&table));
  return 0;
}
