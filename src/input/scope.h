/* The names that expressions may use: x, t, the problem's parameters, -define, the columns of -profile, and a model's
 * definitions and unknowns. */
#pragma once

#include "input/expression.h"
#include "input/graph.h"
#include "input/span.h"

enum { MAX_NAMES = 10000, NAME_BUCKETS = 1024 };

typedef enum { SYMBOL_VARIABLE, SYMBOL_COLUMN, SYMBOL_DEFINITION, SYMBOL_FIELD, SYMBOL_SCALAR } SymbolKind;

typedef struct Symbol {
  char name[MAX_NAME_LENGTH + 1];
  struct Symbol *next; /* in its bucket */
  SymbolKind kind;
  Span definition; /* of an unknown, where it is declared; its text is NULL for x, t and a column */
  int interval;    /* of a field */
  Node left_end;   /* of that interval */
  int slot;        /* of a field within its interval, or of a scalar among the scalars */
  bool input;      /* a scalar that is given */
  Node node;       /* -1 until the definition is parsed */
  bool varies;
  bool used;       /* an expression mentions it */
  Span derivative; /* of a constant: a name such as k_t that was read as its derivative; else its text is NULL */
  bool replaces;   /* it comes from an option, and the model has a definition of that name too */
  double value;    /* of a constant; NaN if it is complex */
} Symbol;

/* A definition that is taken at a point, as in rho(L). Whether that is a place is known only once all is a number. */
typedef struct {
  Span text;
  const Symbol *symbol;
  Node node, place;
  int side;
} PointUse;

/* All zeros is an empty scope, which may be cleared. The texts and the table must outlive it. */
typedef struct {
  int count;
  Symbol **symbols;              /* the index of an unknown's atoms is its place here */
  Symbol *buckets[NAME_BUCKETS]; /* by the hash of the name */
  Graph graph;
  bool in_model;      /* unknowns have been declared */
  int interval_count; /* of a model; else 0 */
  int point_use_count;
  PointUse *point_uses;
} Scope;

/* Start, add in any order, then finish. */
PetscErrorCode ScopeStart(Scope *scope, const Table *table);
PetscErrorCode ScopeAdd(Scope *scope, const char *name, Span definition);
/* The list name=expression,... of -define. */
PetscErrorCode ScopeAddList(Scope *scope, Span list);
/* A field on an interval, or with interval -1 a scalar. */
PetscErrorCode ScopeAddUnknown(Scope *scope, Span name, int interval, int slot);
/* Parses an expression before the scope is finished, and first the definitions that it needs. */
PetscErrorCode ScopeParseEarly(Scope *scope, Span span, Node *node);
PetscErrorCode ScopeFinish(Scope *scope);
PetscErrorCode ScopeClear(Scope *scope);

/* NULL if there is none. */
Symbol *ScopeFind(const Scope *scope, const char *name);
Symbol *ScopeFindSpan(const Scope *scope, Span name);
/* The symbol of that name, or else the one of which the name is a derivative, as u_x is of u. */
Symbol *ScopeFindStem(const Scope *scope, Span name);
/* The first field that a node holds, and the first of another interval; NULL where there is none. other may be NULL. */
PetscErrorCode ScopeFindFields(Scope *scope, Node node, const Symbol **first, const Symbol **other);
/* Takes the next name from the text of an expression; false when none is left. */
bool SpanNextName(Span *rest, Span *name);
/* The known name that a mistyped one is most like, or NULL if none is like it. */
const char *ScopeSuggest(const Scope *scope, const char *name, bool called);

/* Sets a constant, and works out again those that follow from it. */
void ScopePin(Scope *scope, Symbol *symbol, double value);
/* The same after the value of a constant node was set. */
void ScopeRefresh(Scope *scope, Node changed);

/* The rest needs a finished scope. */

/* The value of an expression in constants. It is real, but may be infinite or NaN. */
PetscErrorCode ScopeEvaluate(Scope *scope, Span span, double *value);
/* The expressions of count spans as one formula. After an error it is NULL. */
PetscErrorCode FormulaCreate(Scope *scope, int count, const Span spans[], Formula **formula);
