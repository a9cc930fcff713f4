/* The lists of a linear system. */
#include "model/linear_system.h"

#include "base/grow.h"

PetscErrorCode LinearSystemAddInterval(LinearSystem *system, const Interval *interval)
{
  PetscFunctionBeginUser;
  CheckInput(system->interval_count < MAX_INTERVALS, "a problem may have at most %d intervals", MAX_INTERVALS);
  PetscCall(Grow(&system->intervals, system->interval_count, sizeof(Interval)));
  Interval *copy = &system->intervals[system->interval_count++];

  *copy = *interval;
  copy->breaks = NULL;
  PetscCall(PetscMalloc1(interval->break_count, &copy->breaks));
  PetscCall(PetscArraycpy(copy->breaks, interval->breaks, interval->break_count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LinearSystemAddScalar(LinearSystem *system, const char *name, ScalarRole role)
{
  PetscFunctionBeginUser;
  CheckInput(system->scalar_count < MAX_SCALARS, "a problem may have at most %d scalars", MAX_SCALARS);
  PetscCall(Grow(&system->scalars, system->scalar_count, sizeof(Scalar)));
  Scalar *scalar = &system->scalars[system->scalar_count++];

  (void)snprintf(scalar->name, sizeof scalar->name, "%s", name);
  scalar->role = role;
  scalar->rate_of = -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ConditionAppend(Condition *condition, Term term)
{
  PetscFunctionBeginUser;
  PetscCall(Grow(&condition->terms, condition->count, sizeof(Term)));
  condition->terms[condition->count++] = term;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LinearSystemAddCondition(LinearSystem *system, const Condition *condition)
{
  PetscFunctionBeginUser;
  PetscCall(Grow(&system->conditions, system->condition_count, sizeof(Condition)));
  Condition *copy = &system->conditions[system->condition_count++];

  *copy = *condition;
  copy->terms = NULL;
  PetscCall(PetscMalloc1(condition->count, &copy->terms));
  PetscCall(PetscArraycpy(copy->terms, condition->terms, condition->count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LinearSystemAddEnergy(LinearSystem *system, EnergyTerm term)
{
  PetscFunctionBeginUser;
  PetscCall(Grow(&system->energy, system->energy_count, sizeof(EnergyTerm)));
  system->energy[system->energy_count++] = term;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LinearSystemSeparateRates(LinearSystem *system, int condition, int output)
{
  Condition *rest = &system->conditions[condition], rates = *rest;
  int kept = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(rest->count + 1, &rates.terms));
  rates.count = 0;
  for (int t = 0; t < rest->count; t++) {
    Term term = rest->terms[t];
    Term *place = term.rate ? &rates.terms[rates.count++] : &rest->terms[kept++];

    term.rate = false;
    *place = term;
  }
  rest->count = kept;
  if (rates.count > 0) {
    const Scalar own = system->scalars[output];

    system->scalars[output].rate_of = system->scalar_count;
    rates.terms[rates.count++] = (Term){.kind = TERM_SCALAR, .index = system->scalar_count, .factor = -1};
    PetscCall(LinearSystemAddScalar(system, own.name, SCALAR_AUXILIARY));
    PetscCall(LinearSystemAddCondition(system, &rates));
  }
  PetscCall(PetscFree(rates.terms));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckTerm(const LinearSystem *system, const Term *term, const char *label)
{
  PetscFunctionBeginUser;
  CheckInput(isfinite(cabs(term->factor)), "%s has an entry that is not finite", label);
  CheckInput(term->delay >= 0 && isfinite(term->delay),
             "%s has the delay %.6g; a delay must be finite and not negative", label, term->delay);
  if (term->kind != TERM_POINT) PetscFunctionReturn(PETSC_SUCCESS);
  const Interval *interval = &system->intervals[term->interval];

  CheckInput(term->x >= interval->from - SamePlace(interval) && term->x <= interval->to + SamePlace(interval),
             "%s takes %s at x = %.6g, outside its interval %.6g .. %.6g", label, interval->fields[term->index],
             term->x, interval->from, interval->to);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LinearSystemCheck(const LinearSystem *system)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < system->interval_count; i++) {
    const Interval *interval = &system->intervals[i];
    const double length = interval->to - interval->from;

    CheckInput(length > SamePlace(interval),
               "the interval of %s is %.6g .. %.6g, but its length must be positive and finite", interval->fields[0],
               interval->from, interval->to);
    CheckInput(length >= 1 / MAX_LENGTH && length <= MAX_LENGTH,
               "the interval of %s has the length %.6g; choose units in which it lies between %g and %g",
               interval->fields[0], length, 1 / MAX_LENGTH, MAX_LENGTH);
  }
  for (int c = 0; c < system->condition_count; c++)
    for (int t = 0; t < system->conditions[c].count; t++)
      PetscCall(CheckTerm(system, &system->conditions[c].terms[t], system->conditions[c].label));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LinearSystemClear(LinearSystem *system)
{
  PetscFunctionBeginUser;
  for (int i = 0; i < system->interval_count; i++) PetscCall(PetscFree(system->intervals[i].breaks));
  for (int c = 0; c < system->condition_count; c++) PetscCall(PetscFree(system->conditions[c].terms));
  PetscCall(PetscFree(system->intervals));
  PetscCall(PetscFree(system->scalars));
  PetscCall(PetscFree(system->conditions));
  PetscCall(PetscFree(system->energy));
  *system = (LinearSystem){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
