/* A model as it was written: what both parsers produce, before any name has a meaning. */
#ifndef TAUSCAN_SYNTAX_H
#define TAUSCAN_SYNTAX_H

#include "model/graph.h"
#include "model/lexer.h"

typedef enum { EXPRESSION_NUMBER, EXPRESSION_NAME, EXPRESSION_CALL, EXPRESSION_OPERATOR } ExpressionKind;

typedef struct Expression Expression;

typedef struct {
    Expression **items;
    int count;
} Expressions;

struct Expression {
    ExpressionKind kind;
    Place place;
    double number;
    const char *name;
    Expressions indices; /* after the name, as in x[i]'(t - tau) */
    int primes;          /* and after those */
    Op op;
    Expression **arguments;
    int argument_count;
};

typedef enum {
    /* These define their name. */
    STATEMENT_PARAMETER,
    STATEMENT_EQUATION,
    STATEMENT_LET,
    STATEMENT_OUTPUT,
    STATEMENT_DATA,
    STATEMENT_WIENER,
    /* These say more about a variable. */
    STATEMENT_HISTORY,
    STATEMENT_START,
    STATEMENT_NOISE,
    STATEMENT_POSITIVE,
    STATEMENT_MAX_DELAY,
    STATEMENT_EVENT
} StatementKind;

/* for NAME in FIRST..LAST */
typedef struct Loop {
    Token name;
    const Expression *first, *last;
    const struct Loop *inner;
} Loop;

/* A name that stands for a value within an expression: an index, an argument, or the variable of an integral. */
typedef struct Binding {
    const char *name;
    Id value;
    const struct Binding *outer;
} Binding;

typedef struct {
    const Expression *target, *value;
} Assignment;

typedef struct {
    const Expression *condition;      /* or NULL for a timed one */
    const Expression *first, *period; /* each may be NULL */
    Assignment *assignments;
    int assignment_count;
    bool stops;
    bool in_turn; /* each assignment sees the variables that those before it have set, as in XPPAUT */
} EventSyntax;

/* Numbers in a file; or a table of XPPAUT's, whose values the statement gives as a formula in t. */
typedef struct {
    const char *file;
    double count, low, high;
} DataSyntax;

typedef struct {
    StatementKind kind;
    Place place;
    const char *name;  /* once arrays are expanded, with its indices and primes */
    const char *array; /* that name without its indices, or NULL if it has none */
    Expressions indices;
    int primes;
    const Loop *loop;
    const Binding *bindings; /* of its loops, once it is expanded */
    const char **arguments;  /* of a function */
    int argument_count;
    const Expression *left; /* of an equation, where that is more than the derivative */
    const Expression *value;
    const EventSyntax *event;
    const DataSyntax *data;
    bool was_parameter; /* of an XPPAUT file, which an event changes */
} Statement;

/* What a file asks for where the user does not. NaN if nothing. */
typedef struct {
    double t_end, transient, every, longest_step;
    double t_zero; /* the model's time at the start of a run: 0 but for XPPAUT's t0 */
} RunDefaults;

/* A value that the user gives to a parameter, or a history to a variable; or to each element of an array. */
typedef struct {
    const char *name;
    const Expression *value;
} Override;

typedef struct {
    const Source *source;
    bool xppaut;
    Statement *statements;
    int statement_count;
    RunDefaults defaults;
    const char **warnings;
    int warning_count;
    /* What the model adds to its text. Of two overrides of one name, the later counts. */
    const struct DataFile *files;
    int file_count;
    Override *overrides;
    int override_count;
} Syntax;

Syntax *parse_dde(Job *job, const Source *source);
Syntax *parse_ode(Job *job, const Source *source);

Expression *parse_expression(Lexer *lexer);
/* A source that holds one expression and nothing else. */
Expression *parse_lone_expression(Job *job, const Source *source);
/* A name with its indices and primes; and the same, perhaps followed by "(t)". */
Expression *parse_element(Lexer *lexer, const char *expected);
Expression *parse_target(Lexer *lexer, const char *expected);
/* Whether "for NAME in" stands here. */
bool at_loop(const Lexer *lexer);
/* A name; in XPPAUT with its [index] joined on. */
Token parse_name(Lexer *lexer, const char *expected);
/* XPPAUT's [j+1], or the [1..5] that declares an array, which stands for j. */
int parse_index(Lexer *lexer);
Expression *expression_number(Job *job, Place place, double number);
Expression *expression_operation(Job *job, Place place, Op op, Expression *a, Expression *b);
bool expression_is_name(const Expression *expression, const char *name);

Syntax *syntax_new(Job *job, const Source *source, bool xppaut);
Statement *syntax_add(Job *job, Syntax *syntax, StatementKind kind, Token name);
void syntax_warn(Job *job, Syntax *syntax, Place place, const char *message);
/* The names that can be set or varied, ending in NULL. Those of parameters come first, and are counted. */
const char **syntax_settable(Job *job, const Syntax *expanded, int *tunable_count);
/* Whether this is its name, or that of its array. */
bool statement_answers_to(const Statement *statement, const char *name);
/* Reads "u, v)" into a function's arguments. */
void parse_argument_names(Lexer *lexer, Statement *function);
/* Reads "dx/dt" or "d^2x/dt^2" if it stands here, and gives it as x with its primes; or else NULL. */
Expression *parse_quotient(Lexer *lexer);
/* Reads "(t)" if it stands here. */
void parse_optional_time(Lexer *lexer);

#endif
