#include "analysis/legendre.h"

void LegendreValues(int terms, double width, double u, double values[], double slopes[])
{
  double previous = 0, current = 1, slope = 0;

  for (int q = 0; q < terms; q++) {
    const double next = ((2 * q + 1) * u * current - q * previous) / (q + 1), norm = sqrt((2 * q + 1) / width);

    values[q] = norm * current;
    if (slopes) slopes[q] = norm * slope * 2 / width;
    slope = (q + 1) * current + u * slope;
    previous = current;
    current = next;
  }
}

/* By Newton's method on the roots, from their asymptotic places. */
const GaussRule *GaussRuleGet(void)
{
  enum { NEWTON_STEPS = 4 }; /* from four digits to round-off, and one more for the slope */
  static GaussRule rule;
  double values[GAUSS_POINTS + 1], slopes[GAUSS_POINTS + 1];

  if (rule.weight[0] > 0) return &rule;
  for (int k = 0; k < GAUSS_POINTS / 2; k++) {
    const int mirror = GAUSS_POINTS - 1 - k;
    double u = cos(M_PI * (k + 0.75) / (GAUSS_POINTS + 0.5));

    for (int step = 0; step < NEWTON_STEPS; step++) {
      LegendreValues(GAUSS_POINTS + 1, 2, u, values, slopes);
      u -= values[GAUSS_POINTS] / slopes[GAUSS_POINTS];
    }
    rule.node[k] = (1 - u) / 2;
    rule.node[mirror] = (1 + u) / 2;
    rule.weight[k] = rule.weight[mirror] = (GAUSS_POINTS + 0.5) / ((1 - u * u) * Squared(slopes[GAUSS_POINTS]));
  }
  return &rule;
}

/* Likewise, from Chebyshev's points. P holds P_TOP(u) and the one before. */
const LobattoRule *LobattoRuleGet(void)
{
  enum { TOP = LOBATTO_NODES - 1, NEWTON_STEPS = 8 /* twice as many as are needed */ };
  static LobattoRule rule;
  double values[LOBATTO_NODES];

  if (rule.weight[0] > 0) return &rule;
  for (int i = 0; i <= TOP; i++) {
    double u = -cos(M_PI * i / TOP), P[2];

    for (int step = 0; step < NEWTON_STEPS; step++) {
      LegendreValues(LOBATTO_NODES, 2, u, values, NULL);
      for (int k = 0; k < 2; k++) P[k] = values[TOP - k] / sqrt(TOP - k + 0.5);
      u -= (u * P[0] - P[1]) / (LOBATTO_NODES * P[0]);
    }
    rule.node[i] = (u + 1) / 2;
    rule.weight[i] = 1 / (TOP * LOBATTO_NODES * P[0] * P[0]);
    rule.barycentric[i] = 1 / P[0];
    rule.top[0][i] = TOP * rule.weight[i] * P[0];
    rule.top[1][i] = (2 * TOP - 1) * rule.weight[i] * P[1];
  }
  for (int i = 0; i <= TOP; i++)
    for (int j = 0; j <= TOP; j++) {
      if (j == i) continue;
      rule.derivative[i][j] = rule.barycentric[j] / (rule.barycentric[i] * (rule.node[i] - rule.node[j]));
      rule.derivative[i][i] -= rule.derivative[i][j];
    }
  return &rule;
}

void LobattoInterpolate(double t, double factors[LOBATTO_NODES])
{
  const LobattoRule *rule = LobattoRuleGet();
  double sum = 0;
  int hit = -1;

  for (int i = 0; i < LOBATTO_NODES; i++) {
    if (t == rule->node[i]) hit = i;
    else sum += factors[i] = rule->barycentric[i] / (t - rule->node[i]);
  }
  for (int i = 0; i < LOBATTO_NODES; i++) factors[i] = hit < 0 ? factors[i] / sum : i == hit;
}
