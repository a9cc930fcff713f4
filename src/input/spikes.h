/* Features too thin for sampling to come upon, such as exp(-((x - a)/1e-6)^2). The expression tells where to look:
 * where a term that is linear in x vanishes. */
#pragma once

#include "input/program.h"

/* Adds those of these places in (from, to) at which a part of the program has a spike or a sudden step. */
PetscErrorCode ProgramFindSpikes(const Program *program, double from, double to, Places *spikes);
