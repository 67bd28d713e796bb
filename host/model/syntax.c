/* The parts of a statement that the two model languages share. */
#include "model/syntax.h"

#include "base/limits.h"

#include <string.h>

#include <math.h>

Syntax *syntax_new(Job *job, const Source *source, bool xppaut) {
    Syntax *syntax = NEW(job, Syntax, 1);
    *syntax = (Syntax){.source = source, .xppaut = xppaut, .defaults = {NAN, NAN, NAN, NAN, 0}};
    syntax->statements = job_grow(job, NULL, 0, sizeof(Statement));
    return syntax;
}

Statement *syntax_add(Job *job, Syntax *syntax, StatementKind kind, Token name) {
    if (syntax->statement_count >= LIMIT_STATEMENTS)
        place_fail(job, TAUSCAN_OVER_LIMIT, name.place, "the model has more than the limit of %d definitions",
                   LIMIT_STATEMENTS);
    Statement *statement = APPEND(job, syntax->statements, syntax->statement_count);
    *statement = (Statement){.kind = kind, .place = name.place, .name = name.name};
    return statement;
}

void syntax_warn(Job *job, Syntax *syntax, Place place, const char *message) {
    enum { MOST_WARNINGS = 8 };
    if (syntax->warning_count < MOST_WARNINGS)
        *APPEND(job, syntax->warnings, syntax->warning_count) =
            job_format(job, "%s: warning: %s", place_text(job, place), message);
}

void parse_argument_names(Lexer *lexer, Statement *function) {
    do {
        const Token name = lexer_expect(lexer, TOKEN_NAME, "the name of an argument");
        if (function->argument_count >= LIMIT_ARGUMENTS)
            place_fail(lexer->job, TAUSCAN_OVER_LIMIT, name.place,
                       "a function may have no more than the limit of %d arguments", LIMIT_ARGUMENTS);
        *APPEND(lexer->job, function->arguments, function->argument_count) = name.name;
    } while (lexer_accept(lexer, ','));
    lexer_expect(lexer, ')', "',' or ')'");
}

void parse_optional_time(Lexer *lexer) {
    Lexer ahead = *lexer;
    if (!lexer_accept(&ahead, '(') || !lexer_at_word(&ahead, "t"))
        return;
    lexer_next(&ahead);
    if (lexer_accept(&ahead, ')'))
        *lexer = ahead;
}

bool statement_answers_to(const Statement *statement, const char *name) {
    return strcmp(statement->name, name) == 0 || (statement->array && strcmp(statement->array, name) == 0);
}

static int add_names(const Syntax *syntax, StatementKind kind, const char **names, int count) {
    for (int i = 0; i < syntax->statement_count; i++)
        if (syntax->statements[i].kind == kind)
            names[count++] = syntax->statements[i].name;
    const int elements = count;
    for (int i = 0; i < syntax->statement_count; i++) {
        const char *array = syntax->statements[i].kind == kind ? syntax->statements[i].array : NULL;
        for (int known = count - 1; array && known >= elements; known--)
            array = strcmp(names[known], array) == 0 ? NULL : array;
        if (array)
            names[count++] = array;
    }
    return count;
}

const char **syntax_settable(Job *job, const Syntax *expanded, int *tunable_count) {
    const char **names = NEW(job, const char *, 2 * expanded->statement_count + 1);
    *tunable_count = add_names(expanded, STATEMENT_PARAMETER, names, 0);
    add_names(expanded, STATEMENT_EQUATION, names, *tunable_count);
    return names;
}
