/* Looking names up. */
#include "model/scope.h"

#include "base/limits.h"
#include "base/text.h"

#include <stdlib.h>
#include <string.h>

int scope_compare(const Scope *scope, const char *a, const char *b) {
    return scope->system->syntax->xppaut ? strcasecmp(a, b) : strcmp(a, b);
}

Symbol *scope_find(const Scope *scope, const char *name) {
    for (int low = 0, high = scope->symbol_count; low < high;) {
        const int middle = (low + high) / 2, order = scope_compare(scope, name, scope->symbols[middle].statement->name);
        if (order == 0)
            return &scope->symbols[middle];
        if (order < 0)
            high = middle;
        else
            low = middle + 1;
    }
    return NULL;
}

static int by_name(const void *a, const void *b, void *scope) {
    const Statement *first = ((const Symbol *)a)->statement, *second = ((const Symbol *)b)->statement;
    const int order = scope_compare(scope, first->name, second->name);
    return order ? order : (first > second) - (first < second);
}

void scope_sort(Scope *scope) {
    qsort_r(scope->symbols, (size_t)scope->symbol_count, sizeof(Symbol), by_name, scope);
    for (int i = 1; i < scope->symbol_count; i++) {
        const Statement *first = scope->symbols[i - 1].statement, *second = scope->symbols[i].statement;
        if (scope_compare(scope, first->name, second->name) == 0)
            place_fail(scope->job, TAUSCAN_BAD_INPUT, second->place, "'%s' is already defined, on line %d",
                       second->name, place_line(first->place));
    }
}

/* "ax" where both a and x exist: a product whose '*' was left out */
static const char *product_hint(const Scope *scope, const char *name) {
    for (int split = 1; name[split]; split++) {
        const char *first = job_format(scope->job, "%.*s", split, name);
        if (scope_find(scope, first) && scope_find(scope, name + split))
            return job_format(scope->job, "; for a product, write %s*%s", first, name + split);
    }
    return "";
}

void scope_unknown(const Scope *scope, Place place, const char *name, bool variable) {
    const char **names = NEW(scope->job, const char *, scope->symbol_count + OP_COUNT);
    int count = 0;
    for (int i = 0; i < scope->symbol_count; i++)
        if (!variable || scope->symbols[i].statement->kind == STATEMENT_EQUATION)
            names[count++] = scope->symbols[i].statement->name;
    if (variable)
        place_fail(scope->job, TAUSCAN_BAD_INPUT, place, "'%s' is not a variable: it has no equation%s", name,
                   text_suggestion(scope->job, name, names, count));
    for (Op op = OP_IF; op < OP_COUNT; op++)
        names[count++] = op_info[op].name;
    names[count++] = scope->system->syntax->xppaut ? "delay" : "erlang";
    const char *hint =
        strcmp(name, "e") == 0 ? "; for a power of Euler's number, write exp(...)" : product_hint(scope, name);
    place_fail(scope->job, TAUSCAN_BAD_INPUT, place, "unknown name '%s'%s%s", name, hint,
               text_suggestion(scope->job, name, names, count));
}

int scope_add_variable(Scope *scope, Place place, Variable variable) {
    System *system = scope->system;
    if (system->variable_count >= LIMIT_VARIABLES)
        place_fail(scope->job, TAUSCAN_OVER_LIMIT, place, "the model has more than the limit of %d variables",
                   LIMIT_VARIABLES);
    *APPEND(scope->job, system->variables, system->variable_count) = variable;
    return system->variable_count - 1;
}
