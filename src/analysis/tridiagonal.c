#include "analysis/tridiagonal.h"

#include <math.h>

/* Laguerre's iteration, from a bound above: it cannot pass the root. The pivots of x - T are all positive there. */
double LargestRitzValue(int n, const double alpha[], const double beta[], double previous)
{
  enum { MOST_ITERATIONS = 50 };
  const double settled = 1e-13; /* relative */

  if (n == 1) return alpha[0];
  const double half = (previous - alpha[n - 1]) / 2;
  double x = alpha[n - 1] + half + sqrt(half * half + beta[n - 2] * beta[n - 2]);

  for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    double inverse = 0, slope = 0, bend = 0, first = 0, second = 0; /* of the pivot; the derivatives of log det */

    for (int k = 0; k < n; k++) {
      const double pull = k ? beta[k - 1] * beta[k - 1] * inverse : 0, pivot = x - alpha[k] - pull;

      if (!(pivot > 0)) return x;
      inverse = 1 / pivot;
      bend = pull * (bend - 2 * slope * slope) * inverse;
      slope = (1 + pull * slope) * inverse;
      first += slope;
      second += slope * slope - bend;
    }
    const double step = n / (first + sqrt(fmax(0, (n - 1) * (n * second - first * first))));

    x -= step;
    if (!(step > settled * x)) break;
  }
  return x;
}
