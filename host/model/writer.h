/* Writes nodes of the graph as C over `real`. Only numbers and fixed words reach the code, never a name from the model.
 * Products are fused here, and the compilers are told not to, so that every copy of a step rounds alike on every back
 * end. */
#ifndef TAUSCAN_WRITER_H
#define TAUSCAN_WRITER_H

#include "base/text.h"
#include "model/equations.h"

/* What stands in a pattern for a whole number, and for any number. */
enum { INDEX_HOLE = '\1', NUMBER_HOLE = '\2' };

typedef struct {
    Job *job;
    Equations *equations;
    const Graph *graph;
    Text code;
    int *position; /* by node: in the list of taps, coefficients or shared values, or NONE */
    int *term;     /* by node: in the list of terms, or NONE */
    int *number;   /* by node: its local variable in the current function, or NONE if it has none */
    int *uses;     /* by node, in the current function */
    int *seen, walks;
    Id *walked;
    bool with_terms;   /* the current function is given the terms */
    bool lists_closed; /* it must do with the coefficients and shared values that are listed */
    bool auxiliary;    /* it is derived from the model, and does not count against its limit */
    bool in_array;     /* its local variables are the elements of w */
    bool with_holes;   /* numbers are put aside in `holes`, so that the code is a pattern for a loop */
    double *holes;
    int hole_count;
    int operations, written; /* as they are run, and as they stand in the code */
    int lists;
} Writer;

Writer writer_new(Job *job, Equations *equations);
bool writer_is_given(const Writer *writer, Id id);
/* Whether the current function has to compute it. */
bool writer_computes(const Writer *writer, Id id);
/* The nodes that the roots need, with writer->uses counted. It lasts until the next. */
Tape writer_walk(Writer *writer, const Id *roots, int count);
bool is_lone_product(const Writer *writer, Id id);
/* Fails past the limit on a kernel's size. */
void count_written(Writer *writer, int operations);

void write_index(Writer *writer, int index);
void write_number(Text *code, double value);
/* Each $ in the pattern is the next operand. */
void write_pattern(Writer *writer, const char *pattern, const Id *operands);
void write_operation(Writer *writer, const Node *node);
/* The local variables that the roots need. Returns how many. */
int write_locals(Writer *writer, const Id *roots, int count);
void write_table(Text *code, const char *name, const int *values, int count);

/* loops.c */
/* void model_NAME(in, inputs, out), which gives every root. */
void write_function(Writer *writer, const char *name, const char *inputs, const Id *roots, int count);
/* real model_NAME(in, which, inputs), which gives one. A root may be NONE, for 0. */
void write_choice(Writer *writer, const char *name, const char *inputs, const Id *roots, int count);

#endif
