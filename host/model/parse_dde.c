/* The statements of a .dde file. */
#include "model/syntax.h"

#include "base/limits.h"
#include "base/text.h"
#include "model/hints.h"

static const char *const keywords[] = {"param",    "let",  "output", "history", "start", "noise", "positive",
                                       "maxdelay", "data", "wiener", "when",    "at",    "every"};
static const StatementKind kinds[] = {STATEMENT_PARAMETER, STATEMENT_LET,    STATEMENT_OUTPUT,   STATEMENT_HISTORY,
                                      STATEMENT_START,     STATEMENT_NOISE,  STATEMENT_POSITIVE, STATEMENT_MAX_DELAY,
                                      STATEMENT_DATA,      STATEMENT_WIENER, STATEMENT_EVENT,    STATEMENT_EVENT,
                                      STATEMENT_EVENT};

static bool accept_word(Lexer *lexer, const char *word) {
    return lexer_at_word(lexer, word) && lexer_accept(lexer, TOKEN_NAME);
}

static Statement *add_named(Lexer *lexer, Syntax *syntax, StatementKind kind, const Expression *target) {
    Statement *statement = syntax_add(lexer->job, syntax, kind, (Token){.place = target->place, .name = target->name});
    statement->indices = target->indices;
    statement->primes = target->primes;
    return statement;
}

/* After "for" or a comma: "i in 1..n", and any further loops. */
static const Loop *parse_loops(Lexer *lexer, int depth) {
    Loop *loop = NEW(lexer->job, Loop, 1);
    loop->name = lexer_expect(lexer, TOKEN_NAME, "the name of an index");
    if (depth == LIMIT_INDICES)
        place_fail(lexer->job, TAUSCAN_OVER_LIMIT, loop->name.place, "loops nest no deeper than the limit of %d",
                   depth);
    if (!accept_word(lexer, "in"))
        lexer_unexpected(lexer, "'in', as in: for i in 1..n");
    loop->first = parse_expression(lexer);
    lexer_expect(lexer, TOKEN_DOTS, "'..', as in: for i in 1..n");
    loop->last = parse_expression(lexer);
    Lexer ahead = *lexer;
    if (lexer_accept(&ahead, ',') || accept_word(&ahead, "for")) {
        const Lexer name = ahead;
        if (lexer_accept(&ahead, TOKEN_NAME) && lexer_at_word(&ahead, "in")) {
            *lexer = name;
            loop->inner = parse_loops(lexer, depth + 1);
        }
    }
    return loop;
}

static bool mentions(const Expression *expression, const char *name, int depth) {
    bool found = expression_is_name(expression, name);
    for (int i = 0; i < expression->argument_count && depth < LIMIT_NESTING; i++)
        found |= mentions(expression->arguments[i], name, depth + 1);
    for (int i = 0; i < expression->indices.count && depth < LIMIT_NESTING; i++)
        found |= mentions(expression->indices.items[i], name, depth + 1);
    return found;
}

static bool is_indexed_by(const Statement *statement, const Loop *loop) {
    for (; loop; loop = loop->inner)
        for (int i = 0; i < statement->indices.count; i++)
            if (mentions(statement->indices.items[i], loop->name.name, 0))
                return true;
    return statement->kind == STATEMENT_EVENT;
}

/* A loop, if one stands here, repeats those of the statements from `first` on whose names have its index. */
static void parse_repetition(Lexer *lexer, Syntax *syntax, int first) {
    if (!at_loop(lexer))
        return;
    lexer_next(lexer);
    const Loop *loop = parse_loops(lexer, 0);
    bool used = false;
    for (Statement *statement = syntax->statements + first; statement < syntax->statements + syntax->statement_count;
         statement++)
        if (!statement->loop && is_indexed_by(statement, loop)) {
            statement->loop = loop;
            used = true;
        }
    if (!used)
        place_fail(lexer->job, TAUSCAN_BAD_INPUT, loop->name.place,
                   "no name on the left has the index %s, as x[%s] would. To add terms up, write sum(EXPR, %s, LO, HI)",
                   loop->name.name, loop->name.name, loop->name.name);
}

static void parse_item(Lexer *lexer, Syntax *syntax, StatementKind kind) {
    if (lexer->token.kind == TOKEN_NUMBER && !lexer->token.spaced)
        lexer_unexpected(lexer, "a name (decimals are written with a point, not a comma)");
    const Expression *target = parse_element(lexer, "a name");
    if (target->primes > 0 && kind <= STATEMENT_WIENER)
        place_fail(lexer->job, TAUSCAN_BAD_INPUT, target->place,
                   "a prime marks a derivative, and cannot be in this name");
    Statement *statement = add_named(lexer, syntax, kind, target);
    if (kind == STATEMENT_POSITIVE || kind == STATEMENT_WIENER)
        return;
    if (kind == STATEMENT_LET && lexer_accept(lexer, '('))
        parse_argument_names(lexer, statement);
    else if (kind == STATEMENT_HISTORY || kind == STATEMENT_OUTPUT)
        parse_optional_time(lexer);
    lexer_expect(lexer, '=', "'='");
    if (kind != STATEMENT_DATA) {
        statement->value = parse_expression(lexer);
        return;
    }
    DataSyntax *data = NEW(lexer->job, DataSyntax, 1);
    data->file = lexer_expect(lexer, TOKEN_STRING, "a file's name in double quotes").name;
    statement->data = data;
    if (target->indices.count > 0)
        place_fail(lexer->job, TAUSCAN_BAD_INPUT, target->place, "data are named without indices");
}

static void parse_trigger(Lexer *lexer, const char *keyword, EventSyntax *event) {
    lexer->before_from = strcmp(keyword, "every") == 0;
    const Expression *value = parse_expression(lexer);
    if (lexer->before_from) {
        lexer->before_from = false;
        event->period = value;
        event->first = accept_word(lexer, "from") ? parse_expression(lexer) : value;
    } else if (strcmp(keyword, "at") == 0) {
        event->first = value;
    } else {
        event->condition = value;
    }
    if (lexer->token.kind == '=')
        lexer_unexpected(lexer,
                         event->condition ? "a comparison such as '==', and then ':'" : "':', as in: at 5: x = 0");
    lexer_expect(lexer, ':', "':'");
}

static void parse_event(Lexer *lexer, Syntax *syntax, Token keyword) {
    EventSyntax *event = NEW(lexer->job, EventSyntax, 1);
    parse_trigger(lexer, keyword.name, event);
    do {
        const Expression *target = parse_target(lexer, "a variable, or stop");
        if (expression_is_name(target, "stop") && lexer->token.kind != '=') {
            event->stops = true;
            continue;
        }
        lexer_expect(lexer, '=', "'='");
        const Expression *value = parse_expression(lexer);
        *APPEND(lexer->job, event->assignments, event->assignment_count) = (Assignment){target, value};
    } while (lexer_accept(lexer, ','));
    syntax_add(lexer->job, syntax, STATEMENT_EVENT, keyword)->event = event;
}

static bool is_derivative_now(const Expression *expression) {
    return expression->primes > 0 &&
           (expression->kind == EXPRESSION_NAME ||
            (expression->argument_count == 1 && expression_is_name(expression->arguments[0], "t")));
}

/* The first of the highest derivatives that are not delayed. */
static const Expression *highest_derivative(const Expression *expression, int depth) {
    const Expression *highest = is_derivative_now(expression) ? expression : NULL;
    for (int i = 0; i < expression->argument_count && depth < LIMIT_DEPTH; i++) {
        const Expression *other = highest_derivative(expression->arguments[i], depth + 1);
        highest = other && (!highest || other->primes > highest->primes) ? other : highest;
    }
    return highest;
}

/* One of order n becomes n of the first order, for x, x' ... */
static void parse_equation(Lexer *lexer, Syntax *syntax) {
    lexer->on_left = true;
    const Expression *left = parse_expression(lexer), *highest = highest_derivative(left, 0);
    lexer->on_left = false;
    if (!highest)
        place_fail(lexer->job, TAUSCAN_BAD_INPUT, left->place,
                   "the left of an equation needs a derivative at the time t, such as x'. For the slope at the start, "
                   "write history x' = ...");
    lexer_expect(lexer, '=', "'='");
    const Expression *value = parse_expression(lexer);
    for (int primes = 0; primes < highest->primes; primes++) {
        Expression *next = NEW(lexer->job, Expression, 1);
        *next = (Expression){EXPRESSION_NAME, highest->place, 0, highest->name, highest->indices, primes + 1};
        const bool last = next->primes == highest->primes;
        Statement *statement = add_named(lexer, syntax, STATEMENT_EQUATION, next);
        statement->primes = primes;
        statement->left = last && left != highest ? left : NULL;
        statement->value = last ? value : next;
    }
}

static bool line_has_differential(Lexer lexer) {
    while (!lexer_at_line_end(&lexer) && !lexer_at_word(&lexer, "dt"))
        lexer_next(&lexer);
    return !lexer_at_line_end(&lexer);
}

static _Noreturn void reject_statement(Lexer *lexer) {
    const Token first = lexer->token;
    if (first.kind == '+' || first.kind == '-' || first.kind == '*' || first.kind == '/')
        place_fail(lexer->job, TAUSCAN_BAD_INPUT, first.place,
                   "a line cannot start with an operator; to continue a line, end the one before with it");
    if (first.kind != TOKEN_NAME)
        lexer_unexpected(lexer, "a statement, such as param a = 1 or x' = -x");
    const char *name = first.name;
    lexer_next(lexer);
    const int stem = (int)strlen(name) - (int)strlen("ddt");
    if (lexer->token.kind == '=' && stem > 0 && name[0] == 'd' && text_ends_with(name, "dt"))
        place_fail(lexer->job, TAUSCAN_BAD_INPUT, first.place,
                   "for an equation write %.*s' = ...; for a subexpression, let %s = ...", stem - (name[stem] == '_'),
                   name + 1, name);
    if (lexer->token.kind == '=' && name[0] == 'd' && name[1] && line_has_differential(*lexer))
        place_fail(lexer->job, TAUSCAN_BAD_INPUT, first.place,
                   "write dx = f*dt + g*dW as two lines, x' = f and noise x = g");
    if (lexer->token.kind == '=' || lexer->token.kind == '[')
        place_fail(lexer->job, TAUSCAN_BAD_INPUT, first.place,
                   "write param %s = ... for a parameter, let %s = ... for a subexpression, or %s' = ... for "
                   "an equation",
                   name, name, name);
    if (lexer_accept(lexer, '('))
        place_fail(lexer->job, TAUSCAN_BAD_INPUT, first.place, "%s",
                   lexer->token.kind == TOKEN_NUMBER
                       ? job_format(lexer->job,
                                    "write history %s = ... for the value at and before t = 0. A delay equation needs "
                                    "that whole past; start %s = ... then adds a jump at t = 0",
                                    name, name)
                       : job_format(lexer->job,
                                    "write let %s(...) = ... for a function, or history %s = ... for a variable's past",
                                    name, name));
    if (strcmp(name, "d") == 0 && lexer->token.kind == '/')
        place_fail(lexer->job, TAUSCAN_BAD_INPUT, first.place,
                   "write d/dt x as x'. Multiply a bracket out, as in x' - c*x'(t - tau)");
    place_fail(lexer->job, TAUSCAN_BAD_INPUT, first.place, "'%s' does not start a statement%s", name,
               text_suggestion(lexer->job, name, keywords, COUNT_OF(keywords)));
}

/* Whether a derivative stands before the line's '='. */
static bool has_derivative_on_left(Lexer lexer) {
    for (; !lexer_at_line_end(&lexer) && lexer.token.kind != '='; lexer_next(&lexer))
        if (lexer.token.kind == '\'' || parse_quotient(&(Lexer[]){lexer}[0]))
            return true;
    return false;
}

static bool has_colon(Lexer lexer) {
    while (!lexer_at_line_end(&lexer) && lexer.token.kind != ':')
        lexer_next(&lexer);
    return lexer.token.kind == ':';
}

/* The place in `keywords` of the one that starts this line, or NONE. Any of them may also be a variable's name. */
static int find_keyword(const Lexer *lexer) {
    int found = 0;
    while (found < COUNT_OF(keywords) && !lexer_at_word(lexer, keywords[found]))
        found++;
    if (found == COUNT_OF(keywords))
        return NONE;
    Lexer next = *lexer;
    lexer_next(&next);
    const bool is_equation = next.token.kind != TOKEN_NAME && !has_colon(next) && has_derivative_on_left(*lexer);
    return is_equation ? NONE : found;
}

static void parse_statement(Lexer *lexer, Syntax *syntax) {
    const int found = find_keyword(lexer), first = syntax->statement_count;
    const Token keyword = lexer->token;
    if (found == NONE && !has_derivative_on_left(*lexer))
        reject_statement(lexer);
    if (found != NONE)
        lexer_next(lexer);
    if (found == NONE) {
        parse_equation(lexer, syntax);
    } else if (kinds[found] == STATEMENT_EVENT) {
        parse_event(lexer, syntax, keyword);
    } else if (kinds[found] == STATEMENT_MAX_DELAY) {
        lexer_accept(lexer, '=');
        const Expression *value = parse_expression(lexer);
        syntax_add(lexer->job, syntax, STATEMENT_MAX_DELAY, keyword)->value = value;
    } else {
        do {
            parse_item(lexer, syntax, kinds[found]);
            parse_repetition(lexer, syntax, first);
        } while (lexer_accept(lexer, ','));
    }
    parse_repetition(lexer, syntax, first);
}

Syntax *parse_dde(Job *job, const Source *source) {
    Syntax *syntax = syntax_new(job, source, false);
    reject_other_notations(lexer_start(job, source, false));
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
