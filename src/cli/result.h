/* The results of a task, gathered in memory and then written to PREFIX.csv, PREFIX.json and PREFIX.h5.
 * Only rank 0's content is written; the other ranks may add the same, or nothing. */
#pragma once

#include "cli/fields.h"
#include "cli/run.h"

typedef struct Result Result;

/* task is the value of the JSON key of that name. */
PetscErrorCode ResultCreate(const char *task, Result **result);
PetscErrorCode ResultDestroy(Result **result);

/* The CSV table: first its columns, parted by commas, in one call or several; then its cells, row by row.
 * A number that is not finite, or a NULL text, is an empty cell. Integers are numbers like any other. */
PetscErrorCode ResultColumns(Result *result, const char *names);
PetscErrorCode ResultReal(Result *result, double value);
PetscErrorCode ResultText(Result *result, const char *text);

/* A key of the JSON file, which takes over the reference to value. The keys that all tasks share (format, version,
 * task, complete, ranks, libraries, problem, options, warnings, intervals, scalars, real) are added by ResultWrite().
 */
PetscErrorCode ResultSet(Result *result, const char *key, json_t *value);

/* A dataset of the HDF5 file, within a group unless that is NULL. Its values are borrowed until ResultWrite(). Datasets
 * are written only with -save_fields. */
PetscErrorCode ResultAddField(Result *result, const char *group, const char *name, Field field);
/* The task writes the HDF5 file itself instead, at FilesTemporaryPath(), and has it on disk by ResultWrite(), which
 * renames it. ResultWriteInterim() takes it to be linked to PREFIX.h5, and leaves both names alone. */
void ResultAdoptFields(Result *result);

/* Writes the files and says so, or does nothing without -output. Call it last, once run->complete and
 * run->warnings are final. A failure, which only rank 0 meets, leaves earlier files as they were; so no
 * communication may follow. */
PetscErrorCode ResultWrite(const Run *run, const Result *result);

/* Writes the part of a result that there is so far, silently, unless a complete one is in its place. For rank 0. */
PetscErrorCode ResultWriteInterim(const Run *run, const Result *result);

/* The versions of the libraries in use, by name. */
json_t *JsonLibraries(void);
