/* PREFIX.journal, which exists while a study is unfinished. Called by one rank. */
#pragma once

#include <jansson.h>

#include "study/journal.h"

typedef struct {
  char path[PETSC_MAX_PATH_LEN];
  int descriptor;
  uint64_t fingerprint;
} Journal;

/* Tells studies apart by all that their results depend on, and by nothing else. */
PetscErrorCode StudyFingerprint(SbpProblem problem, const Plan *plan, uint64_t *fingerprint);
json_t *JsonFingerprint(uint64_t fingerprint);

/* Starts a journal. With resume, goes on with the one that is there and fills in the points that it holds. */
PetscErrorCode JournalOpen(const char *prefix, uint64_t fingerprint, bool resume, int count, Point points[],
                           Journal *journal, Notes *notes);
/* The point then survives the death of the program; after JournalSync(), that of the machine too. */
PetscErrorCode JournalAppend(const Journal *journal, const Point *point);
PetscErrorCode JournalSync(const Journal *journal);
/* Call it with finished only once the result files are written, since that removes the journal. */
void JournalClose(const Journal *journal, bool finished);
