/* The record of a study's finished points, from which it can go on after being killed. It is text: a heading with the
 * study's fingerprint, then a line for each point, which carries a checksum so that a torn line is known as such. */
#pragma once

#include <stdint.h>

#include "study/point.h"

enum { JOURNAL_LINE = 512 }; /* room for any line */

void JournalFormatHeading(uint64_t fingerprint, char line[JOURNAL_LINE]);
void JournalFormatPoint(uint64_t fingerprint, const Point *point, char line[JOURNAL_LINE]);

/* Fills in those of the count points that the file holds intact. Refuses the journal of another study, and any other
 * kind of file; path is for that message. Not collective. */
PetscErrorCode JournalRead(FILE *file, const char *path, uint64_t fingerprint, int count, Point points[]);
