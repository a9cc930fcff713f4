/* Options files. */
#include "cli/arguments.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  /* With this many files open already, a nested -options_file is refused and nothing is read from the disk. */
  Arguments arguments = {.comm = MPI_COMM_SELF, .files = 1000};

  free(Begin(data, size));
  Require(ArgumentsReadFile(&arguments, "fuzz.opts", (const char *)data, size) == !*arguments.error);
  for (int i = 0; i < arguments.count; i++) Require(ArgumentsFind(&arguments, arguments.list[i].name));
  ArgumentsClear(&arguments);
  return 0;
}
