#include "base/notes.h"

#include <stdarg.h>

PetscErrorCode NotesAdd(Notes *notes, const char *format, ...)
{
  char line[1024];
  va_list arguments;

  PetscFunctionBeginUser;
  va_start(arguments, format);
  (void)vsnprintf(line, sizeof line, format, arguments);
  va_end(arguments);
  for (int i = 0; i < notes->count; i++)
    if (strcmp(notes->text[i], line) == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscRealloc(sizeof(char *) * (size_t)(notes->count + 1), &notes->text));
  PetscCall(PetscStrallocpy(line, &notes->text[notes->count++]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode NotesClear(Notes *notes)
{
  PetscFunctionBeginUser;
  while (notes->count > 0) {
    notes->count--;
    PetscCall(PetscFree(notes->text[notes->count]));
  }
  PetscCall(PetscFree(notes->text));
  PetscFunctionReturn(PETSC_SUCCESS);
}
