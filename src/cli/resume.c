/* Keeps the journal of a study on disk, and decides whether a study may go on from it. */
#include "cli/resume.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <unistd.h>

#include "base/hash.h"
#include "cli/files.h"

static uint64_t HashRange(uint64_t hash, const Range *range)
{
  const double numbers[] = {range->from, range->to, range->count};

  return HashBytes(HashText(hash, range->name), numbers, sizeof numbers);
}

/* Blanks in an expression mean nothing. */
static uint64_t HashExpression(uint64_t hash, const char *text)
{
  for (; *text; text++)
    if (*text != ' ') hash = HashBytes(hash, text, 1);
  return HashText(hash, "");
}

/* Stored journals carry it, so that no release may change what goes into it. */
PetscErrorCode StudyFingerprint(SbpProblem problem, const Plan *plan, uint64_t *fingerprint)
{
  const uint64_t table = ProblemGetOrigin(problem).profile_hash; /* its content counts, and not its path */
  uint64_t hash = HashBytes(HASH_START, &table, sizeof table);
  const ProblemSetting *settings;
  int count;

  PetscFunctionBeginUser;
  PetscCall(ProblemGetSettings(problem, &count, &settings));
  for (int i = 0; i < count; i++)
    if (strcmp(settings[i].option, "profile") != 0)
      hash = HashExpression(HashText(hash, settings[i].option), settings[i].text);
  for (int i = 0; i < plan->sweeps; i++) hash = HashRange(hash, &plan->sweep[i]);
  *fingerprint = HashRange(hash, &plan->bracket);
  PetscFunctionReturn(PETSC_SUCCESS);
}

json_t *JsonFingerprint(uint64_t fingerprint)
{
  return json_sprintf("%016" PRIx64, fingerprint);
}

static PetscErrorCode CheckWritten(const Journal *journal, int error)
{
  PetscFunctionBeginUser;
  PetscCheck(!error, PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "-output: cannot write %s: %s; make room, then add -resume",
             journal->path, strerror(error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without a journal there is nothing to go on from, but a result that is there must be this study's. */
static PetscErrorCode CheckSameStudy(const char *prefix, uint64_t fingerprint)
{
  json_t *summary = FilesReadSummary(prefix), *ours = JsonFingerprint(fingerprint);
  const bool same = summary ? json_equal(json_object_get(summary, "fingerprint"), ours) : !FilesHoldResult(prefix);

  PetscFunctionBeginUser;
  json_decref(summary);
  json_decref(ours);
  CheckInput(same,
             "-resume: the result at %s is from a different problem or sweep; repeat the options of that run, "
             "or choose another -output",
             prefix);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Recall(const char *prefix, const Journal *journal, int count, Point points[])
{
  FILE *file = fopen(journal->path, "r");

  PetscFunctionBeginUser;
  CheckInput(file || errno == ENOENT, "-resume: cannot read %s: %s", journal->path, strerror(errno));
  const PetscErrorCode error = file ? JournalRead(file, journal->path, journal->fingerprint, count, points)
                                    : CheckSameStudy(prefix, journal->fingerprint);
  if (file) (void)fclose(file);
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A forgotten -resume must not cost the work done. */
static PetscErrorCode SetAside(const char *prefix, const Journal *journal, Notes *notes)
{
  char previous[PETSC_MAX_PATH_LEN];

  PetscFunctionBeginUser;
  (void)snprintf(previous, sizeof previous, "%s.previous.journal", prefix);
  if (rename(journal->path, previous) == 0)
    PetscCall(NotesAdd(notes,
                       "An interrupted study was at this prefix, and without -resume this one started afresh. "
                       "The old journal is kept as %s.",
                       previous));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JournalOpen(const char *prefix, uint64_t fingerprint, bool resume, int count, Point points[],
                           Journal *journal, Notes *notes)
{
  char line[JOURNAL_LINE] = "\n"; /* which ends a line that was torn */
  bool fresh = true;

  PetscFunctionBeginUser;
  (void)snprintf(journal->path, sizeof journal->path, "%s.journal", prefix);
  journal->fingerprint = fingerprint;
  PetscCall(resume ? Recall(prefix, journal, count, points) : SetAside(prefix, journal, notes));
  for (int i = 0; i < count; i++) fresh = fresh && points[i].state == POINT_WAITING;
  if (fresh) JournalFormatHeading(fingerprint, line);
  journal->descriptor = open(journal->path, O_WRONLY | O_CREAT | O_APPEND | (fresh ? O_TRUNC : 0), 0666);
  PetscCall(
      CheckWritten(journal, journal->descriptor < 0 ? errno : FileWrite(journal->descriptor, line, strlen(line))));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JournalAppend(const Journal *journal, const Point *point)
{
  char line[JOURNAL_LINE];

  JournalFormatPoint(journal->fingerprint, point, line);
  return CheckWritten(journal, FileWrite(journal->descriptor, line, strlen(line)));
}

PetscErrorCode JournalSync(const Journal *journal)
{
  return CheckWritten(journal, FileSync(journal->descriptor));
}

void JournalClose(const Journal *journal, bool finished)
{
  (void)close(journal->descriptor);
  if (finished) (void)unlink(journal->path);
}
