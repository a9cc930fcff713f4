/* Exact derivatives of expressions, and their values at other places and times. */
#pragma once

#include "input/graph.h"

/* The total derivative in NODE_X or NODE_T, or the partial one in an atom. It ignores the jumps of a function. */
Node Derivative(Graph *graph, Node node, Node variable);
/* The derivative in x, which remembers what it is the derivative of. */
Node Slope(Graph *graph, Node node);

/* At x = place, which must be a constant if the node holds a field. With side -1 or +1, the limit. */
Node AtPlace(Graph *graph, Node node, Node place, int side);
/* The same with no side, for a node with fields. What jumps is taken on the side where they are: the left, but at the
 * left end of their interval. */
Node AtPlaceInside(Graph *graph, Node node, Node place, Node left_end);
/* With time in place of t, and every scalar, point value and integral delayed by delay. */
Node AtTime(Graph *graph, Node node, Node time, Node delay);

/* With 0 for every unknown. */
Node WithoutUnknowns(Graph *graph, Node node);

/* The sum of the moduli of its terms, once products are multiplied out: the size against which round-off counts. */
Node Magnitude(Graph *graph, Node node);
/* Without the terms that vary in time: 2*(1 + cos(t)) gives 2. A switch in t is as it is at t = 0. */
Node SteadyPart(Graph *graph, Node node);
