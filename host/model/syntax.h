/* A model as it was written: what both parsers produce, before any name has a meaning. */
#ifndef TAUSCAN_SYNTAX_H
#define TAUSCAN_SYNTAX_H

#include "model/graph.h"
#include "model/lexer.h"

typedef enum { EXPRESSION_NUMBER, EXPRESSION_NAME, EXPRESSION_CALL, EXPRESSION_OPERATOR } ExpressionKind;

typedef struct Expression {
    ExpressionKind kind;
    Place place;
    double number;
    const char *name;
    Op op;
    struct Expression **arguments;
    int argument_count;
} Expression;

typedef enum {
    /* These define their name. */
    STATEMENT_PARAMETER,
    STATEMENT_EQUATION,
    STATEMENT_LET,
    STATEMENT_OUTPUT,
    STATEMENT_WIENER,
    /* These say more about a variable. */
    STATEMENT_HISTORY,
    STATEMENT_START,
    STATEMENT_NOISE,
    STATEMENT_POSITIVE,
    STATEMENT_MAX_DELAY
} StatementKind;

typedef struct {
    StatementKind kind;
    Place place;
    const char *name;
    const char **arguments; /* of a function */
    int argument_count;
    const Expression *value;
} Statement;

/* What a file asks for where the user does not. NaN if nothing. */
typedef struct {
    double t_end, transient, every, longest_step;
} RunDefaults;

typedef struct {
    const Source *source;
    bool xppaut;
    Statement *statements;
    int statement_count;
    RunDefaults defaults;
    const char **warnings;
    int warning_count;
} Syntax;

Syntax *parse_dde(Job *job, const Source *source);
Syntax *parse_ode(Job *job, const Source *source);

Expression *parse_expression(Lexer *lexer);
/* A source that holds one expression and nothing else. */
Expression *parse_lone_expression(Job *job, const Source *source);
/* A name; in XPPAUT with its [index] joined on. */
Token parse_name(Lexer *lexer, const char *expected);
/* XPPAUT's [j+1], or the [1..5] that declares an array, which stands for j. */
int parse_index(Lexer *lexer);
Expression *expression_number(Job *job, Place place, double number);

Syntax *syntax_new(Job *job, const Source *source, bool xppaut);
Statement *syntax_add(Job *job, Syntax *syntax, StatementKind kind, Token name);
void syntax_warn(Job *job, Syntax *syntax, Place place, const char *message);
/* Reads "u, v)" into a function's arguments. */
void parse_argument_names(Lexer *lexer, Statement *function);
/* Reads "x'" or "dx/dt" if it stands here, and gives the variable. */
bool parse_derivative(Lexer *lexer, Token *variable);
/* Reads "(t)" if it stands here. */
void parse_optional_time(Lexer *lexer);

#endif
