/* What the two tasks in time say of their data and their method, on the terminal and in the JSON. */
#pragma once

#include "cli/result.h"
#include "evolve/evolve.h"

/* The title, the problem, the data and the final time. */
PetscErrorCode ReportData(const Run *run, const char *title, const Data *data);
PetscErrorCode ReportMethod(const Run *run, const Evolution *evolution);

/* Sets the keys final_time, data, dissipation and time_stepping. */
PetscErrorCode ResultSetData(Result *result, const Data *data, double dissipation, const Evolution *evolution);
