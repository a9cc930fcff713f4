/* Expressions as one directed acyclic graph. Equal subexpressions are one node (hash consing), and a node comes after
 * its operands, so that evaluation and differentiation are passes in ascending order, with no recursion.
 *
 * Each node holds its value. That of a constant is always up to date; those of the others are set by a Program. */
#pragma once

#include "input/table.h"

typedef int Node;
enum { NODE_ZERO, NODE_ONE, NODE_X, NODE_T }; /* the first nodes of every graph */

/* What a node depends on. */
enum {
  USES_X = 1,
  USES_T = 2,
  USES_FIELD = 4,  /* a field as a function of x */
  USES_LUMPED = 8, /* an unknown function of t alone: a scalar, a point value or an integral */
  USES_I = 16,     /* the imaginary unit. Without it, the root of a negative number is NaN */
  USES_UNKNOWN = USES_FIELD | USES_LUMPED,
  USES_VARIABLE = USES_X | USES_T | USES_UNKNOWN,
};

/* The operands are a, b and c. */
typedef enum {
  OP_NUMBER,
  OP_X,
  OP_T,
  /* The atoms, whose values are set by whoever knows the state. */
  OP_FIELD,    /* field index */
  OP_POINT,    /* field index at x = a, from a side, delayed by b */
  OP_SCALAR,   /* scalar index, delayed by b */
  OP_INTEGRAL, /* of a over interval index, delayed by b */
  /* One operand. */
  OP_PARAMETER, /* a, unless it is pinned */
  OP_SLOPE,     /* a, which is the derivative in x of b */
  OP_LIMIT,     /* a, which is b at x = c; where that is not finite, the limit of b */
  OP_TABLE,     /* derivative nx of column index, at a */
  OP_NUDGE,     /* just beside a, on a side */
  OP_NEGATE,
  OP_FUNCTION, /* function index */
  /* Two. */
  OP_ADD,
  OP_SUBTRACT,
  OP_MULTIPLY,
  OP_DIVIDE,
  OP_POWER,
  OP_ATAN2,
  OP_MIN,
  OP_MAX,
  OP_LESS,
  OP_LESS_EQUAL,
  OP_EQUAL,
  OP_UNEQUAL,
  OP_AND,
  OP_OR,
  /* Three. */
  OP_CHOICE, /* a ? b : c */
} Op;

typedef struct {
  Op op;
  int index;
  Node a, b, c;
  int nx, nt; /* the orders of an atom's derivatives */
  int side;   /* -1, 0 or +1 */
  bool conjugate;
  /* The rest follows from the above, but for the value of a number. */
  bool pinned;
  int uses;
  unsigned mark;
  double error; /* of its value, while singularities.c needs it */
  Complex value;
} Vertex;

/* Functions that make nodes cannot fail: past a limit they return NODE_ZERO and set full, which the caller checks. */
typedef struct {
  int count, room;
  Vertex *at;  /* moves when a node is added */
  Node *slots; /* 2 room of them, by hash; -1 where empty */
  unsigned mark;
  long work; /* nodes visited by GraphMap() */
  bool full;
  const Table *table;
} Graph;

PetscErrorCode GraphStart(Graph *graph, const Table *table);
PetscErrorCode GraphClear(Graph *graph);
/* Works out again the constants from a node on, after a value was set. */
void GraphRefresh(Graph *graph, Node first);

/* Exactly this node. */
Node GraphAdd(Graph *graph, Vertex vertex);
Node GraphNumber(Graph *graph, Complex value);
/* These leave out zeros and ones. */
Node GraphUnary(Graph *graph, Op op, int index, Node a);
Node GraphBinary(Graph *graph, Op op, Node a, Node b);
Node GraphChoice(Graph *graph, Node condition, Node yes, Node no);

/* The operands that the value is computed from; none for an atom. */
static inline int Arity(Op op)
{
  return op < OP_PARAMETER ? 0 : op < OP_ADD ? 1 : op < OP_CHOICE ? 2 : 3;
}

static inline bool IsAtom(Op op)
{
  return op >= OP_FIELD && op <= OP_INTEGRAL;
}

static inline bool Uses(const Graph *graph, Node node, int what)
{
  return (graph->at[node].uses & what) != 0;
}

static inline bool DependsOnXAlone(const Graph *graph, Node node)
{
  return (graph->at[node].uses & USES_VARIABLE) == USES_X;
}

/* A list of nodes; all zeros is the empty list. */
typedef struct {
  int count;
  Node *nodes;
} Nodes;

PetscErrorCode NodesAppend(Nodes *list, Node node);
/* The place of a node in the list, or -1. */
int NodesFind(const Nodes *list, Node node);
PetscErrorCode NodesClear(Nodes *list);

/* The nodes that use one of what and that the roots are computed from, the roots included, in ascending order. */
PetscErrorCode GraphReach(Graph *graph, int count, const Node roots[], int what, Nodes *reached);

/* The image of a node, given a copy of its vertex in which the operands are replaced by their images. */
typedef Node (*Rule)(Graph *graph, Node node, Vertex image, void *context);
/* Applies a rule from the leaves up, to the nodes that use one of what. Any other node is its own image. */
Node GraphMap(Graph *graph, Node root, int what, Rule rule, void *context);
