/* The files of one result, replaced together or not at all. Called by one rank. */
#pragma once

#include <jansson.h>

#include "base/notes.h"

/* The JSON file comes last, since it vouches for the others. */
typedef enum { FILE_CSV, FILE_HDF5, FILE_JSON, FILE_KINDS } FileKind;

typedef struct {
  char *bytes; /* NULL for a file that this result does not have */
  size_t length;
} Content;

/* Refuses a prefix whose files cannot be written, or would replace the file at input, which may be NULL. */
PetscErrorCode FilesCheck(const char *prefix, const char *input);

/* The JSON file of the result that is at the prefix now, for the caller to release; NULL if there is none. */
json_t *FilesReadSummary(const char *prefix);

/* Is there something at the prefix, other than a result that is marked as incomplete? */
bool FilesHoldResult(const char *prefix);

/* Adds to notes whatever it does to an earlier result other than replace it. */
PetscErrorCode FilesReplace(const char *prefix, const Content content[FILE_KINDS], bool complete, Notes *notes);

/* Write all of the bytes, and force them to disk. Both return 0, or the errno. */
int FileWrite(int descriptor, const char *bytes, size_t length);
int FileSync(int descriptor);
