#include "analysis/quadrature.h"

/* The first of some ascending places, less the origin, that lies beyond x; or else the limit. */
static double FirstBeyond(int count, const double places[], double origin, double x, double limit)
{
  int low = 0, high = count;

  while (low < high) {
    const int middle = (low + high) / 2;

    if (places[middle] - origin > x) high = middle;
    else low = middle + 1;
  }
  return low < count ? fmin(places[low] - origin, limit) : limit;
}

double EndOfPiece(const Network *network, const Segment *segment, double x, double end)
{
  const Series *parts[] = {&segment->speed,      &segment->coupling.re, &segment->source.re,
                           &segment->weights.re, &segment->basis.re,    &segment->energy.re};

  for (size_t k = 0; k < sizeof parts / sizeof(const Series *); k++)
    end = FirstBeyond(parts[k]->panels, parts[k]->edges, 0, x, end);
  if (segment->interval < 0) return end;
  const Interval *interval = &network->system->intervals[segment->interval];

  return FirstBeyond(interval->break_count, interval->breaks, segment->from, x, end);
}

Quadrature QuadratureOn(const Network *network, const Segment *segment, double a, double b, int terms)
{
  return (Quadrature){network, segment, a, b, terms, .to = a, .next = GAUSS_POINTS};
}

bool QuadratureNext(Quadrature *rule, GaussPoint *point)
{
  if (rule->next == GAUSS_POINTS) {
    if (!(rule->to < rule->b)) return false;
    rule->from = rule->to;
    rule->to = EndOfPiece(rule->network, rule->segment, rule->from, rule->b);
    rule->next = 0;
  }
  const double piece = rule->to - rule->from, width = rule->b - rule->a;
  const double inside = rule->from - rule->a + piece * GaussRuleGet()->node[rule->next];

  point->x = rule->a + inside;
  point->weight = piece * GaussRuleGet()->weight[rule->next++];
  LegendreValues(rule->terms, width, 2 * inside / width - 1, point->value, point->slope);
  return true;
}
