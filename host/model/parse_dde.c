/* The statements of a .dde file. */
#include "model/syntax.h"

#include "base/text.h"

static const char *const keywords[] = {"param", "let", "output", "history", "start", "noise", "positive", "maxdelay"};
static const StatementKind kinds[] = {STATEMENT_PARAMETER, STATEMENT_LET,   STATEMENT_OUTPUT,   STATEMENT_HISTORY,
                                      STATEMENT_START,     STATEMENT_NOISE, STATEMENT_POSITIVE, STATEMENT_MAX_DELAY};

static void parse_item(Lexer *lexer, Syntax *syntax, StatementKind kind) {
    if (lexer->token.kind == TOKEN_NUMBER && !lexer->token.spaced)
        lexer_unexpected(lexer, "a name (decimals are written with a point, not a comma)");
    Statement *statement = syntax_add(lexer->job, syntax, kind, parse_name(lexer, "a name"));
    if (kind == STATEMENT_POSITIVE)
        return;
    if (kind == STATEMENT_LET && lexer_accept(lexer, '('))
        parse_argument_names(lexer, statement);
    else if (kind == STATEMENT_HISTORY || kind == STATEMENT_OUTPUT)
        parse_optional_time(lexer);
    lexer_expect(lexer, '=', "'='");
    statement->value = parse_expression(lexer);
}

static _Noreturn void reject_statement(Lexer *lexer) {
    const Token first = lexer->token;
    if (first.kind == '+' || first.kind == '-' || first.kind == '*' || first.kind == '/')
        place_fail(lexer->job, TAUSCAN_BAD_INPUT, first.place,
                   "a line cannot start with an operator; to continue a line, end the one before with it");
    if (first.kind != TOKEN_NAME)
        lexer_unexpected(lexer, "a statement, such as param a = 1 or x' = -x");
    lexer_next(lexer);
    if (lexer->token.kind == '=')
        place_fail(lexer->job, TAUSCAN_BAD_INPUT, first.place,
                   "write param %s = ... for a parameter, let %s = ... for a subexpression, or %s' = ... for "
                   "an equation",
                   first.name, first.name, first.name);
    place_fail(lexer->job, TAUSCAN_BAD_INPUT, first.place, "'%s' does not start a statement%s", first.name,
               text_suggestion(lexer->job, first.name, keywords, COUNT_OF(keywords)));
}

static void parse_statement(Lexer *lexer, Syntax *syntax) {
    Token name;
    if (parse_derivative(lexer, &name)) {
        if (lexer->token.kind == '+' || lexer->token.kind == '-' || lexer->token.kind == '(')
            place_fail(lexer->job, TAUSCAN_UNSUPPORTED, lexer->token.place,
                       "the derivative must stand alone before '='; neutral equations are not supported");
        lexer_expect(lexer, '=', "'='");
        const Expression *value = parse_expression(lexer);
        syntax_add(lexer->job, syntax, STATEMENT_EQUATION, name)->value = value;
        return;
    }
    int found = 0;
    while (found < COUNT_OF(keywords) && !lexer_at_word(lexer, keywords[found]))
        found++;
    if (found == COUNT_OF(keywords))
        reject_statement(lexer);
    name = lexer->token;
    lexer_next(lexer);
    if (kinds[found] == STATEMENT_MAX_DELAY) {
        lexer_accept(lexer, '=');
        const Expression *value = parse_expression(lexer);
        syntax_add(lexer->job, syntax, STATEMENT_MAX_DELAY, name)->value = value;
        return;
    }
    do
        parse_item(lexer, syntax, kinds[found]);
    while (lexer_accept(lexer, ','));
}

Syntax *parse_dde(Job *job, const Source *source) {
    Syntax *syntax = syntax_new(job, source, false);
    for (Lexer lexer = lexer_start(job, source, false); lexer.token.kind != TOKEN_END; lexer_next(&lexer)) {
        if (lexer.token.kind != '\n')
            parse_statement(&lexer, syntax);
        if (lexer.token.kind == ',')
            lexer_unexpected(&lexer, "the end of the line (decimals are written with a point)");
        if (!lexer_at_line_end(&lexer))
            lexer_unexpected(&lexer, "the end of the line");
    }
    return syntax;
}
