/* The report of -task spectrum. */
#pragma once

#include "cli/run.h"
#include "spectrum/spectrum.h"

PetscErrorCode ReportSpectrum(const Run *run, const Question *question, const Answer *answer);

/* What the labels rest on: "closed form", "shooting", "drift", or two of them. */
const char *EvidenceName(const Answer *answer);
