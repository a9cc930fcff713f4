/* Whether a model's energy can measure gains. Nothing here is collective. */
#pragma once

#include "base/notes.h"
#include "model/network.h"

/* Refuses an energy that is no norm, and says what the norm leaves out. real is whether it and the network are. */
PetscErrorCode EnergyInspect(const Network *network, bool *real, Notes *warnings);
