/* Tables as people save them read alike, and faulty ones are refused with their line. An argument names
 * a locale with a decimal comma, under which the same must hold. */
#include <locale.h>

#include "input/table.h"
#include "refusal.h"

static const char plain[] = "x,T\n0,500\n0.5,475.25\n1,450\n";

static const char *const alike[] = {
    "x,T\r\n0,500\r\n0.5,475.25\r\n1,450",
    "x,T\r0,500\r0.5,475.25\r1,450\r\x1A",
    "\xEF\xBB\xBFx;T\n0;500\n0,5;475,25\n1;450\n",
    "x\tT\n0\t500\n0,5\t475,25\n1\t450\n",
    "  x    T\n  0  500\n0,5  475,25\n  1  450  \n",
    "x, T\n0, 500\n.5, +475.25\n1., 4.5E+02\n",
    "x T\n0 5D2\n5d-1 475.25\n1 450\n",
    "x,note,T\n0,\"hot, 3\",500\n0.5,,475.25\n1,cold,450\n",
    "x\tT\tnote\n0\t500\tvery hot\n0.5\t475.25\n1\t450\tcold\n",
    "x|T\n0|500\n0.5|475.25\n1|450\n",
    "\"x\",\"T\"\n\"0\",\"500\"\n\"0,5\",\"475,25\"\n\"1\",\"450\"\n",
    "Duct 7, run 3\n2024\n\nx,T\n\n0,500\n,\n0.5,475.25\n1,450\n\n\n",
    "sep=;\nx;T;;\n0;500;;\n0.5;475.25;;\n;;;\n1;450;;\n",
    ",x,T\n,0,500\n,0.5,475.25\n,1,450\n",
    "x,T\n1,450\n0.5,475.25\n\u22120,500\n",
    "x [m],T [\260C]\n0,500\n0.5,475.25\n1,450\n",
    "x (m) T (deg C)\n0 500\n0.5 475.25\n1 450\n",
    "x/m\tT/K\n0\t500\n0.5\t475.25\n1\t450\n",
    "x,T\nm,K\n0,500\n0.5,475.25\n1,450\n",
    "z,T\n[m],[K]\n0,500\n0.5,475.25\n1,450\n",
    "# made by a script\n# x T\n0 500\n# the middle\n0.5 475.25 # measured\n1 450\n",
    "# x is in metres\nz T\n0 500\n0.5 475.25\n1 450\n",
    "# x T\n# 3 rows\n0 500\n0.5 475.25\n1 450\n",
    "x,T\n# x in metres, T in kelvin\n0,500\n0.5,475.25\n1,450\n",
    "# Duct 7, run 3\n#\n# x (m)  T (K)\n# -----  -----\n  0  500\n  0.5  475.25\n  1  450\n",
    "# x is in metres\n# z (m)  T (K)\n#=======\n0 500\n0.5 475.25\n1 450\n",
    "Temperature against x\n# x (m)\tT (K)\n-----\t-----\n0\t500\n0.5\t475.25\n1\t450\n-----\n",
    "T x\nz T\n0 500\n0.5 475.25\n1 450\n",
    "# x, T\n0 500\n0.5 475.25 # a; b\n1 450\n",
    "# x T\n0,500\n0.5,475.25\n1,450\n",
    "# axial position (m)   T (K)\n0 500\n0.5 475.25\n1 450\n",
    "# x / m   T / K\n0 500\n0.5 475.25\n1 450\n",
    "% x T\n0 500\n% 1 2\n0.5 475.25\n! 3 4\n// 5 6\n1 450\n",
    "! unit = m\n# Columns: x T\n0 500\n0.5 475.25\n1 450\n",
    "TITLE = \"duct\"\nVARIABLES = \"x\", \"T\"\nZONE I=3\n0 500\n0.5 475.25\n1 450\n",
    "## Duct 7\n\n| x (m) | T (K) |\n|------:|:-----:|\n| 0 | 500 |\n| 0.5 | 475.25 |\n| 1 | 450 |\n",
    "**x** | `T`\n--- | ---\n0 | 500\n0,5 | 475,25\n1 | 450\n",
    "+---+---+\n| T | x |\n+===+===+\n| 500 | 0 |\n+---+---+\n| 475.25 | 0.5 |\n| 450 | 1 |\n+---+---+\n",
    "T,x\n500,0\n475.25,0.5\n450,1\n",
    "T,X\nK,m\n450,1\n475.25,0.5\n500,0\n",
    "# T (K)  x (m)\n500 0\n475.25 0.5\n450 1\n",
    ",x,T\n0,0,500\n1,0.5,475.25\n2,1,450\n",
    "place,x,T\ninlet,0,500\n,0.5,475.25\noutlet,1,450\n",
    "place x T\ninlet 0 500\nmiddle 0.5 475.25\noutlet 1 450\n",
    "x,T\n0,0\n0,500\n0.5,475.25\n1,450\n1,0\n",
};

static const struct {
  const char *text, *columns, *saying;
} listed[] = {
    {"0 500\n0.5 475.25\n1 450\n", "x,T", NULL},
    {"Run 3\n# from the 2 probes\n500;7;0\n475,25;7;0,5\n450;7;1\n", "T, -, x", NULL},
    {"Position,Temperatur\n0,500\n0.5,475.25\n1,450\n", "x,T", NULL},
    {"inlet,0,500\nmiddle,0.5,475.25\noutlet,1,450\n", "-,x,T", NULL},
    {"| 0 | 500 |\n| 0.5 | 475.25 |\n| 1 | 450 |\n", "z,T", NULL},
    {"0,500,1\n1,450,1\n", "x,T", "line 1: the row has 3 cells"},
    {"0,500\n1,450\n", "x,T,q", "line 1: the cell of q is empty"},
    {"0,n/a\n0.5,475\n1,450\n", "x,T", "line 1: T is 'n/a'"},
    {"T,x\n500,0\n450,1\n", "x,T", "line 1: the header has T in column 1"},
    {"0,500\n1,450\n", "x", "from 2 to 64"},
    {"0,500\n1,450\n", "-,-", "x and another"},
    {"0,500\n1,450\n", "x,x", "two columns are named x"},
};

static const struct {
  const char *text, *saying;
} faulty[] = {
    {"", "no rows of numbers"},
    {"x,T\n", "no rows of numbers"},
    {"0,500\n1,450\n", "line 1: the numbers need a header"},
    {"x,T\n0,500\n", "line 2: one row"},
    {"x,T\n0,500\n0.5,\n1,450\n", "line 3: the cell of T is empty"},
    {"x,T\n0,\n0.5,475\n1,450\n", "line 2: the cell of T is empty"},
    {"x,T\n,500\n0.5,475\n1,450\n", "line 2: the cell of x is empty"},
    {"x\tT\tq\n0\t500\t1\n0.5\t\t1\n1\t450\t1\n", "line 3: the cell of"},
    {"x,T\n0,n/a\n0.5,475\n1,450\n", "line 2: T is 'n/a'"},
    {"x,T\n0,500\n0.5,nan\n1,450\n", "line 3: T is 'nan'"},
    {"x,T\n0,500\n0.5,1e999\n1,450\n", "line 3: T is '1e999'"},
    {"x,T\n0,500\nO.5,475\n0.7,460\n1,450\n", "line 3: x is 'O.5'"},
    {"x,T\n0,500\n#REF!,475\n1,450\n", "line 3: x is '#REF!'"},
    {"x,T\n0,500\n0.5,475\n\n0.5,470\n0.5,460\n1,450\n", "line 6: x = 0.5 has three rows"},
    {"x,T\n0,500\n0,475\n", "line 2: one x"},
    {"# measured in the cold duct\n0 500\n1 450\n", "-profile_columns x,S"},
    {"x,T\n0,500\n1,450\n0.5,475\n", "line 4: x = 0.5 is out of order"},
    {"x,T\n0,500\n0,5,475,25\n1,450\n", "line 3: 4 cells under a header of 2 are ambiguous"},
    {"x;T\n0;1,500\n1;1,450\n", "line 2: '1,500' is ambiguous"},
    {"x;T\n0;1.500\n1;1.450\n", "line 2: '1.500' is ambiguous"},
    {"x;T\n0;500\n0.5;1,475\n1;450\n", "line 3: '1,475' is ambiguous"},
    {"x,T,T [C]\n0,500,1\n1,450,1\n", "line 1: two columns are named T"},
    {"x,T\n0,0,500\n1,1,450\n", "line 2: 3 cells"},
    {"x,\u6E29\n0,500\n1,450\n", "line 1: column 2"},
    {"x,T,q\n0,500,n/a\n1,450,2\n", "line 2: q is 'n/a'"},
    {"x,T,q\n0,500,\n1,450,\n", "line 2: the cell of q is empty"},
    {"PK\x03\x04", "not a text file"},
};

static PetscErrorCode Parse(const char *text, TableSettings settings, Table **table)
{
  PetscFunctionBeginUser;
  PetscCall(TableParse("t.csv", text, strlen(text), settings, table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectPlain(const char *bytes, size_t length, const char *columns)
{
  const uint64_t hash_in_format_1 = UINT64_C(0xcc2fc13e46f18c51); /* stored studies hold it */
  Table *table;

  PetscFunctionBeginUser;
  PetscCall(TableParse(bytes, bytes, length, (TableSettings){.columns = columns}, &table));
  Expect(TableColumnCount(table) == 1 && strcmp(TableColumnName(table, 0), "T") == 0, "names of\n%s", bytes);
  ExpectNear(TableEval(table, 0, 0, 0.25), 487.6875, 1e-12); /* on the parabola 500 - 49 x - x^2 */
  PetscCall(TableCheckCovers(table, 0, 1));
  Expect(TableHash(table) == hash_in_format_1, "hash of\n%s", bytes);
  PetscCall(TableDestroy(&table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In UTF-16 or UTF-32, after a byte-order mark that is skipped unless marked. */
static PetscErrorCode TestWide(size_t width, bool big_endian, bool marked)
{
  char bytes[4 * sizeof plain + 1] = "";
  const size_t low = big_endian ? width - 1 : 0, skip = marked ? 0 : width;

  PetscFunctionBeginUser;
  bytes[low] = '\xFF';
  bytes[big_endian ? low - 1 : 1] = '\xFE';
  for (size_t i = 0; plain[i]; i++) bytes[width * (i + 1) + low] = plain[i];
  PetscCall(ExpectPlain(bytes + skip, width * sizeof plain - skip, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestLayouts(void)
{
  Table *table;

  PetscFunctionBeginUser;
  PetscCall(ExpectPlain(plain, strlen(plain), NULL));
  for (size_t i = 0; i < sizeof alike / sizeof *alike; i++) PetscCall(ExpectPlain(alike[i], strlen(alike[i]), NULL));
  for (int big_endian = 0; big_endian < 2; big_endian++) {
    PetscCall(TestWide(2, big_endian, false));
    PetscCall(TestWide(2, big_endian, true));
    PetscCall(TestWide(4, big_endian, true));
  }
  for (size_t i = 0; i < sizeof faulty / sizeof *faulty; i++)
    ExpectRefusal(Parse(faulty[i].text, (TableSettings){0}, &table), faulty[i].saying);
  for (size_t i = 0; i < sizeof listed / sizeof *listed; i++) {
    const char *text = listed[i].text, *columns = listed[i].columns;

    if (listed[i].saying) ExpectRefusal(Parse(text, (TableSettings){.columns = columns}, &table), listed[i].saying);
    else PetscCall(ExpectPlain(text, strlen(text), columns));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestNames(void)
{
  Table *table;

  PetscFunctionBeginUser;
  PetscCall(Parse("X,s,t,Rho,RHO,\u03C10,\u0394p [Pa],p0,P0\n0,1,2,3,4,5,6,7,8\n1,1,2,3,4,5,6,7,8\n",
                  (TableSettings){0}, &table));
  const char *const names[] = {"S", "T", "rho", "RHO", "\u03C10", "\u0394p", "p", "P0", "q"};
  const int columns[] = {0, 1, -1, 3, 4, 5, 5, 7, -1};

  for (size_t i = 0; i < sizeof names / sizeof *names; i++)
    Expect(TableFindColumn(table, names[i]) == columns[i], "%s", names[i]);
  PetscCall(TableDestroy(&table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* S is x^2 up to the step at x = 2, and 10 - x beyond it. The rows descend. */
static PetscErrorCode TestStep(bool linear)
{
  const double *knots;
  Table *table;
  int count;

  PetscFunctionBeginUser;
  PetscCall(
      Parse("x,S\n3,7\n2,8\n2,4\n1,1\n0,0\n", (TableSettings){.interpolation = linear ? "Linear" : "spline"}, &table));
  TableKnots(table, &count, &knots);
  Expect(count == 4 && knots[2] == 2 && knots[3] == 3, "knots");
  ExpectNear(TableEval(table, 0, 0, 1.5), linear ? 2.5 : 2.25, 1e-14);
  ExpectNear(TableEval(table, 0, 1, 1.25), linear ? 3 : 2.5, 1e-13);
  ExpectNear(TableEval(table, 0, 2, 1.25), linear ? 0 : 2, 1e-13);
  ExpectNear(TableEval(table, 0, 0, nextafter(2, 0)), 4, 1e-14);
  ExpectNear(TableEval(table, 0, 0, 2), 8, 1e-14);
  ExpectNear(TableEval(table, 0, 0, 2.5), 7.5, 1e-14);
  ExpectRefusal(TableCheckCovers(table, -0.5, 2),
                "line 6: x runs from 0 to 3, which does not cover the interval [-0.5, 2]");
  PetscCall(TableDestroy(&table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestUnits(const char *header, double L, const char *saying)
{
  char text[64];
  Notes notes = {0};
  Table *table;

  PetscFunctionBeginUser;
  (void)snprintf(text, sizeof text, "%s\n0 1\n999.5 2\n", header);
  PetscCall(Parse(text, (TableSettings){0}, &table));
  PetscCall(TableCheckUnits(table, 0, L, &notes));
  Expect(saying ? notes.count == 1 && strstr(notes.text[0], saying) : notes.count == 0, "warning for %s", header);
  PetscCall(NotesClear(&notes));
  PetscCall(TableDestroy(&table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  static const char *const in_millimetres[] = {"x [mm] S [m2]", "# x(mm) S",  "x/mm S",
                                               "x_mm S",        "x S\nmm m2", "x S\n[mm] [m2]"};
  Table *table;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  if (argc > 1) Expect(setlocale(LC_ALL, argv[1]) && *localeconv()->decimal_point == ',', "no locale %s", argv[1]);
  PetscCall(TestLayouts());
  PetscCall(TestNames());
  PetscCall(TestStep(false));
  PetscCall(TestStep(true));
  ExpectRefusal(Parse(plain, (TableSettings){.interpolation = "cones"}, &table), "use spline or linear");
  for (size_t i = 0; i < sizeof in_millimetres / sizeof *in_millimetres; i++)
    PetscCall(TestUnits(in_millimetres[i], 1, "t.csv, x runs from 0 to 999.5 mm,"));
  PetscCall(TestUnits("x S", 10, "999.5, but"));
  PetscCall(TestUnits("x (ft) S", 304, "999.5 ft,"));
  PetscCall(TestUnits("x (m) S", 250, NULL));
  Expect(argc == 1 || *localeconv()->decimal_point == ',', "the host's locale is not put back");
  PetscCall(SlepcFinalize());
  return 0;
}
