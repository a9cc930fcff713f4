/* The search for a critical value, on growth rates whose edge is known. */
#include "study/critical.h"
#include "check.h"

typedef enum {
  SMOOTH,
  FROM_NOTHING,
  STEADY_MODE,
  COLLISION,
  JUMP,
  BLURRED,
  BUMP,
  CUBIC,
  FLAT,
  NEUTRAL_CUBIC,
  FOGGY,
  NOISY,
  HIDDEN,
  NEVER
} Shape;

typedef struct {
  Shape shape;
  double edge, unit; /* of the parameter; a negative unit puts the unstable side below */
  int calls;
} Model;

static double Growth(Shape shape, double d)
{
  switch (shape) {
  case FROM_NOTHING: return d > -0.01 ? log1p(100 * d) : -INFINITY;
  case NOISY:
  case STEADY_MODE: return fmax(0, d + d * d * d);
  case COLLISION: return sqrt(fmax(0, d));
  case JUMP: return d > 0 ? 1 : -INFINITY;
  case BLURRED: return fabs(d) < 1e-9 ? NAN : d;
  case BUMP: return d * (0.05 - d);
  case CUBIC: return d * d * d;
  case FLAT: return d > 0 ? exp(-0.1 / d) : -exp(0.1 / d);
  case NEUTRAL_CUBIC: return pow(fmax(0, d), 3);
  case FOGGY: return d > -1e-4 && d < 1e-6 ? NAN : expm1(d);
  case HIDDEN: return fabs(d) < 0.01 ? NAN : d;
  case NEVER: return -1 - d * d;
  default: return expm1(2 * d);
  }
}

static void ModelVerdict(double value, Verdict *verdict, void *context)
{
  Model *model = context;
  const double d = (value - model->edge) / model->unit, growth = Growth(model->shape, d);

  model->calls++;
  *verdict = (Verdict){.verdict = SBP_NEUTRAL, .frequency = 3 + d, .window = INFINITY, .basis = "because"};
  /* As beside a double eigenvalue, the error is about as large as the growth rate. */
  if (model->shape == NOISY && d < 2e-4) verdict->error = growth * (1 + 0.01 * sin(1e15 * d));
  if (fabs(growth) <= 1e-9 + verdict->error) return;
  verdict->verdict = isnan(growth) ? SBP_UNDECIDED : (growth > 0 ? SBP_UNSTABLE : SBP_STABLE);
  verdict->growth_rate = growth;
}

static PetscErrorCode TestModel(Model model, double before, double after)
{
  const Range bracket = {.from = model.edge - before * model.unit, .to = model.edge + after * model.unit};
  /* The widest uncertainty that is of use: a few times the range in which the verdict gives no sign. */
  const double widest[NEVER + 1] = {
      [BLURRED] = 1e-8, [CUBIC] = 4e-3, [FLAT] = 3e-2, [NEUTRAL_CUBIC] = 4e-3, [FOGGY] = 3e-4, [NOISY] = 5e-2};
  const double tolerance = fmax(widest[model.shape], 1e-10);
  Crossing crossing;

  PetscFunctionBeginUser;
  CriticalSearch(&bracket, ModelVerdict, &model, &crossing);
  Expect(crossing.crossings == (model.shape == NEVER ? 0 : 1 + (model.shape == BUMP)), "shape %d", model.shape);
  if (model.shape >= HIDDEN) {
    Expect(isnan(crossing.value) && isnan(crossing.obstacle) == (model.shape == NEVER), "a value out of nothing");
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  Expect(fabs(crossing.value - model.edge) <= crossing.uncertainty, "shape %d is off by %g, not %g", model.shape,
         (crossing.value - model.edge) / model.unit, crossing.uncertainty / model.unit);
  Expect(fabs(crossing.value - model.edge) <= tolerance * fabs(model.unit), "shape %d is off by %g", model.shape,
         (crossing.value - model.edge) / model.unit);
  Expect(crossing.uncertainty <= fmax(tolerance, 1e-9) * fabs(model.unit), "shape %d is uncertain by %g", model.shape,
         crossing.uncertainty / model.unit);
  ExpectNear(crossing.frequency, 3, 10 * tolerance);
  Expect(crossing.unstable_above == (model.unit > 0), "the wrong side");
  Expect(model.shape != SMOOTH || after == 0 || model.calls <= 22, "%d verdicts for a smooth crossing", model.calls);
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  uint64_t seed = 2;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  for (int trial = 0; trial < 200; trial++)
    for (Shape shape = SMOOTH; shape <= NEVER; shape++) {
      const double unit = (trial % 2 ? -1 : 1) * pow(10, Uniform(&seed, -8, 8));
      const double edge = trial % 5 ? unit * Uniform(&seed, -3, 3) : 0, before = Uniform(&seed, 0.1, 0.7);

      PetscCall(TestModel((Model){shape, edge, unit, 0}, before, trial % 3 ? Uniform(&seed, 0.1, 0.7) : before));
    }
  PetscCall(TestModel((Model){SMOOTH, 1, 1, 0}, 0, 1)); /* the edge at an end of the bracket */
  PetscCall(TestModel((Model){SMOOTH, 1, 1, 0}, 1, 0));
  PetscCall(SlepcFinalize());
  return 0;
}
