/* A packet that touches neither end of its segment keeps its frequencies whatever the junction does. Coupling adds
 * waves whose frequencies are far off, which shift-and-invert damps at once. So no eigenfunction has to be known. */
#include "eigen/guess.h"

#include "eigen/dispersion.h"

/* The envelope is exp(beta (sqrt(1 - t^2) - 1)) for -1 < t < 1. Its transform falls to exp(-beta) at the frequency
 * beta, and stays there (Barnett, Magland and af Klinteberg, SIAM J. Sci. Comput. 41, 2019). That is to be so many
 * radii from the centre, as measured for the fewest steps. With a smaller beta the packet is hardly better than noise.
 */
static const double BANDWIDTH = 1.9, LEAST_BETA = 6;
/* The most error, (k h)^p, with which a guess still saves steps. */
static const double GOOD_GUESS = 1e-3;

typedef struct {
  int segment, k;
  double time; /* to cross */
} Wave;

static Wave SlowestInLoop(const Scales *scales)
{
  Wave slowest = {0};

  for (int n = 0; n < scales->network->count; n++) {
    const SegmentScales *own = &scales->segments[n];
    const Segment *segment = own->segment;

    for (int k = 0; k < segment->m; k++) {
      if (segment->direction[k] && scales->loop[segment->port + k] >= 0 && own->time[k] > slowest.time)
        slowest = (Wave){n, k, own->time[k]};
    }
  }
  return slowest;
}

static double Beta(Wave wave, double radius)
{
  return BANDWIDTH * radius * wave.time / 2;
}

bool CanGuess(const Scales *scales, const Shifted *shifted, Complex centre, double radius)
{
  const Mesh *mesh = &shifted->op->mesh;
  const Wave wave = SlowestInLoop(scales);
  const double frequency = fabs(cimag(centre)), N = (double)mesh->grids[wave.segment].scheme.N;

  return shifted->op->ranks == 1 && Beta(wave, radius) >= LEAST_BETA && !NetworkIsRough(scales->network) &&
         !SawteethNear(scales, &mesh->scheme, fmax(0, frequency - radius)) &&
         pow((frequency + radius) * wave.time / N, mesh->scheme.p) < GOOD_GUESS;
}

/* w = envelope exp(i int (Im coupling_kk - Im centre) / speed), with the integrals by the trapezoidal rule. */
void Guess(const Scales *scales, const Operator *op, Complex centre, double radius, Complex x[])
{
  const Wave wave = SlowestInLoop(scales);
  const Patch *patch = &op->patches[wave.segment];
  const double beta = Beta(wave, radius), half = patch->grid->h / 2;
  double time = 0, phase = 0;

  for (PetscInt i = 0; i < op->rows; i++) x[i] = 0;
  for (PetscInt point = 0; point < patch->last; point++) {
    const ptrdiff_t place = PatchPlace(patch, point) + wave.k;
    const double detuning = patch->imaginary ? patch->imaginary[place * patch->m + wave.k] : 0;
    const double step = half / patch->speed[place], turn = step * (detuning - cimag(centre));
    const double t = 2 * (time + fabs(step)) / wave.time - 1;

    x[patch->offset + place] = cexp(CMPLX(beta * (sqrt(fmax(0, 1 - t * t)) - 1), phase + turn));
    time += 2 * fabs(step);
    phase += 2 * turn;
  }
}
