/* What the files that turn statements and expressions into a System share. */
#ifndef TAUSCAN_SCOPE_H
#define TAUSCAN_SCOPE_H

#include "model/system.h"

#include <string.h>
#include <strings.h>

typedef struct {
    const Statement *statement;
    int index;     /* among the symbols of its kind */
    Id value;      /* NONE until resolved */
    Id rate;       /* of a variable, with its noise; NONE until resolved */
    int *readings; /* of data, by column: one more than that of its series, or 0 */
    bool busy;     /* being resolved: meeting it again is a cycle */
} Symbol;

/* What holds only within one definition. */
typedef struct {
    const Symbol *solving; /* the variable whose equation's left side this is */
    bool in_integral;
} Context;

typedef struct Scope Scope;
/* A construct such as sum or integral hands its operands back through this. */
typedef Id Resolver(Scope *scope, const Binding *bindings, const Expression *expression);

struct Scope {
    Job *job;
    System *system;
    Resolver *resolver;
    Symbol *symbols; /* sorted by name */
    int symbol_count;
    Symbol **in_order[STATEMENT_LET + 1]; /* by kind and index */
    int counts[STATEMENT_WIENER + 1];     /* by kind */
    const Statement *max_delay;
    int depth, visits;
    Place first_time; /* the first t that is not the argument of a variable */
    Context context;
    bool sizing; /* it has only the names that the sizes of arrays may use */
};

/* ---- scope.c: names ---- */

/* With the names that the statements define, of which those in `varied` become OP_VARIED. */
Scope scope_new(Job *job, System *system, Resolver *resolver, const char *const *varied, int varied_count, bool sizing);
Symbol *scope_find(const Scope *scope, const char *name);
/* Any element of the array of that name, or NULL. */
Symbol *scope_find_array(const Scope *scope, const char *name);
/* As strcmp, but XPPAUT's names have no case. */
static inline int scope_compare(const Scope *scope, const char *a, const char *b) {
    return scope->system->syntax->xppaut ? strcasecmp(a, b) : strcmp(a, b);
}
/* NONE if the name is not bound. */
Id scope_bound(const Scope *scope, const Binding *bindings, const char *name);
/* XPPAUT's outputs cannot be used in formulas, so "aux ina=ina" is no second definition. */
bool scope_is_nameless(const Scope *scope, const Statement *statement);
/* Fails, suggesting a variable or any name. */
_Noreturn void scope_unknown(const Scope *scope, Place place, const char *name, bool variable);
int scope_add_variable(Scope *scope, Place place, Variable variable);

static inline void note_feature(Place *first, Place place) {
    if (!first->at)
        *first = place;
}

/* ---- resolve.c: expressions ---- */

Resolver resolve_expression;
Id resolve_symbol(Scope *scope, Symbol *symbol, Place use);
/* The derivative of a variable, as its equation gives it. */
Id resolve_rate(Scope *scope, Symbol *variable, Place use);

/* ---- operands.c ---- */

static inline Id resolve(Scope *scope, const Binding *bindings, const Expression *expression) {
    return scope->resolver(scope, bindings, expression);
}

/* Fails if the value depends on more than `allowed`, or is known and not finite. */
void check_limited(Scope *scope, Id value, Place place, unsigned allowed, const char *what);
Id resolve_limited(Scope *scope, const Binding *bindings, const Expression *expression, unsigned allowed,
                   const char *what);
int resolve_whole(Scope *scope, const Binding *bindings, const Expression *expression, const char *what);
void check_argument_count(Scope *scope, const Expression *call, int count);
/* The name that a sum or an integral binds. */
const char *bound_name(Scope *scope, const Expression *call);

/* ---- functions.c ---- */

bool is_builtin_function(const Scope *scope, const char *name);
Id resolve_builtin_function(Scope *scope, const Binding *bindings, const Expression *call);
/* Adds their names, fewer than twice OP_COUNT, and returns the new count. */
int list_builtin_functions(const char **names, int count);

/* ---- resolve_past.c ---- */

/* The delay that the argument of x(...) stands for. */
Id resolve_delay(Scope *scope, const Binding *bindings, const Expression *call);
/* Any expression, that much earlier. */
Id delayed_value(Scope *scope, Id value, Id delay, Place place);
Id delayed_rate(Scope *scope, int variable, Id delay, Place place);
/* `value` less t, if it is t plus terms that are free of t; else NONE. */
Id offset_from_now(Graph *graph, Id value);
Id resolve_erlang(Scope *scope, const Binding *bindings, const Expression *call);
Id resolve_integral(Scope *scope, const Binding *bindings, const Expression *call);

/* ---- arrays.c ---- */

enum { ELEMENT_BYTES = 256 }; /* a name, its indices and its primes */
/* Writes the name of an element, such as x[3]'. */
void element_name(Scope *scope, const Binding *bindings, const char *name, Expressions indices, int primes, char *out);
/* Replaces each statement by one for each turn of its loops, under its full name. */
void expand_arrays(Job *job, System *system, Resolver *resolver, const char *const *varied, int varied_count);
Id resolve_sum(Scope *scope, const Binding *bindings, const Expression *call);
/* XPPAUT's shift(x, k): the name of the same kind that is defined k places after x. */
Symbol *shifted_symbol(Scope *scope, const Binding *bindings, const Expression *call);

/* ---- resolve_data.c ---- */

/* A[i, j] or A(t) */
Id resolve_data(Scope *scope, const Binding *bindings, const Expression *use, Symbol *symbol);

/* ---- lower_history.c and lower_event.c ---- */

/* Once the statements are lowered: the histories that the user sets or varies, and those that nobody gave. */
void complete_histories(Scope *scope);
void lower_event(Scope *scope, const Statement *statement);

#endif
