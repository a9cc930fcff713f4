/* The format of the journal. Numbers have 17 digits, so that they come back to the bit. */
#include "study/journal.h"

#include <inttypes.h>

#include "base/hash.h"

enum { NUMBERS = 7, CHECKSUM = 17 /* 16 digits and a space */ };

static const char title[] = "sbpspec journal 1 ";

void JournalFormatHeading(uint64_t fingerprint, char line[JOURNAL_LINE])
{
  (void)snprintf(line, JOURNAL_LINE, "%s%016" PRIx64 "\n", title, fingerprint);
}

/* A line starts with the hash of the rest of it. */
static void Checksum(uint64_t fingerprint, const char *line, char checksum[CHECKSUM + 1])
{
  (void)snprintf(checksum, CHECKSUM + 1, "%016" PRIx64 " ", HashText(fingerprint, line + CHECKSUM));
}

void JournalFormatPoint(uint64_t fingerprint, const Point *point, char line[JOURNAL_LINE])
{
  char checksum[CHECKSUM + 1];

  (void)snprintf(line + CHECKSUM, JOURNAL_LINE - CHECKSUM, "%d %d %d %d %.17g %.17g %.17g %s\n", point->index,
                 (int)point->state, (int)point->verdict, point->crossings, point->value, point->frequency,
                 point->window, point->status);
  Checksum(fingerprint, line, checksum);
  memcpy(line, checksum, CHECKSUM);
}

static bool Within(double value, int low, int high)
{
  return value >= low && value <= high;
}

static void ReadPoint(const char *line, uint64_t fingerprint, int count, Point points[])
{
  char checksum[CHECKSUM + 1], *end;
  double number[NUMBERS];

  if (strlen(line) <= CHECKSUM) return;
  Checksum(fingerprint, line, checksum);
  if (strncmp(line, checksum, CHECKSUM) != 0) return;
  line += CHECKSUM;
  for (int i = 0; i < NUMBERS; i++, line = end + 1) {
    number[i] = strtod(line, &end);
    if (end == line || *end != ' ') return;
  }
  if (!Within(number[0], 0, count - 1) || !Within(number[1], POINT_OK, POINT_FAILED) ||
      !Within(number[2], SBP_STABLE, SBP_UNDECIDED) || !Within(number[3], 0, INT_MAX))
    return;
  Point *point = &points[(int)number[0]];
  *point = (Point){.index = (int)number[0],
                   .state = (PointState)number[1],
                   .verdict = (SbpVerdict)number[2],
                   .crossings = (int)number[3],
                   .value = number[4],
                   .frequency = number[5],
                   .window = number[6]};
  (void)snprintf(point->status, sizeof point->status, "%.*s", (int)strcspn(line, "\n"), line);
}

PetscErrorCode JournalRead(FILE *file, const char *path, uint64_t fingerprint, int count, Point points[])
{
  char line[JOURNAL_LINE], heading[JOURNAL_LINE];

  PetscFunctionBeginUser;
  JournalFormatHeading(fingerprint, heading);
  if (!fgets(line, sizeof line, file)) *line = '\0';
  /* A part of the right heading is a journal that was cut short as it began. */
  if (strncmp(line, heading, strlen(line)) != 0) {
    CheckInput(strncmp(line, title, strlen(title)) == 0, "-resume: %s is not a journal of sbpspec; move it away", path);
    CheckInput(false,
               "-resume: %s is from a different problem or sweep; repeat the options of that run, or "
               "choose another -output",
               path);
  }
  while (fgets(line, sizeof line, file)) ReadPoint(line, fingerprint, count, points);
  CheckInput(!ferror(file), "-resume: cannot read %s", path);
  PetscFunctionReturn(PETSC_SUCCESS);
}
