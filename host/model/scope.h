/* What lower.c, which handles statements, shares with resolve.c, which handles expressions. */
#ifndef TAUSCAN_SCOPE_H
#define TAUSCAN_SCOPE_H

#include "model/system.h"

typedef struct {
    const Statement *statement;
    int index; /* among the symbols of its kind */
    Id value;  /* NONE until resolved */
    bool busy; /* being resolved: meeting it again is a cycle */
} Symbol;

typedef struct {
    Job *job;
    System *system;
    Symbol *symbols; /* sorted by name */
    int symbol_count;
    const Statement *max_delay;
    int depth, visits;
    Place first_time; /* the first t that is not the argument of a variable */
} Scope;

Symbol *scope_find(const Scope *scope, const char *name);
/* As strcmp, but XPPAUT's names have no case. */
int scope_compare(const Scope *scope, const char *a, const char *b);
/* Fails if a name is defined twice. */
void scope_sort(Scope *scope);
/* Fails, suggesting a variable or any name. */
_Noreturn void scope_unknown(const Scope *scope, Place place, const char *name, bool variable);

Id resolve_symbol(Scope *scope, Symbol *symbol, Place use);
Id resolve_expression(Scope *scope, const Expression *expression);
/* Also checks that it depends on no more than `allowed`, and is finite if known. */
Id resolve_limited(Scope *scope, const Expression *expression, unsigned allowed, const char *what);
int scope_add_variable(Scope *scope, Place place, Variable variable);

#endif
