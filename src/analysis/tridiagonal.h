/* The symmetric tridiagonal matrices of Lanczos's method. */
#pragma once

/* The largest eigenvalue of that of order n with the diagonal alpha, where beta[k] stands between the rows k and k + 1.
 * previous is that of the leading block of order n - 1. The squares of the entries must not overflow. */
double LargestRitzValue(int n, const double alpha[], const double beta[], double previous);
