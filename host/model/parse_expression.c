/* Expressions of both languages, by precedence climbing. */
#include "model/syntax.h"

#include "base/limits.h"
#include "model/hints.h"

#include <math.h>
#include <string.h>
#include <strings.h>

enum { LEVEL_NONE, LEVEL_COMPARISON, LEVEL_SUM, LEVEL_PRODUCT, LEVEL_POWER };

static Expression *parse_from(Lexer *lexer, int level);

static Expression *expression_new(Job *job, ExpressionKind kind, Place place) {
    Expression *expression = NEW(job, Expression, 1);
    expression->kind = kind;
    expression->place = place;
    return expression;
}

Expression *expression_number(Job *job, Place place, double number) {
    Expression *expression = expression_new(job, EXPRESSION_NUMBER, place);
    expression->number = number;
    return expression;
}

Expression *expression_operation(Job *job, Place place, Op op, Expression *a, Expression *b) {
    Expression *expression = expression_new(job, EXPRESSION_OPERATOR, place);
    expression->op = op;
    expression->argument_count = op_info[op].arity;
    expression->arguments = NEW(job, Expression *, 3);
    expression->arguments[0] = a;
    expression->arguments[1] = b;
    return expression;
}

bool expression_is_name(const Expression *expression, const char *name) {
    return expression->kind == EXPRESSION_NAME && expression->primes == 0 && expression->indices.count == 0 &&
           strcmp(expression->name, name) == 0;
}

static void close_bracket(Lexer *lexer, Token opening) {
    const int closing = opening.kind == '(' ? ')' : opening.kind + 2; /* [ ] and { } are two apart */
    Lexer ahead = *lexer;
    while (!lexer->xppaut && lexer_accept(&ahead, '\n')) {
    }
    if (lexer_accept(&ahead, closing))
        *lexer = ahead;
    else if (lexer_at_line_end(lexer))
        place_fail(lexer->job, TAUSCAN_BAD_INPUT, opening.place, "this '%c' is never closed", opening.kind);
    else
        lexer_unexpected(lexer, job_format(lexer->job, "'%c'", closing));
}

static Expression *parse_bracketed(Lexer *lexer) {
    const Token opening = lexer->token;
    lexer_next(lexer);
    Expression *inner = parse_expression(lexer);
    close_bracket(lexer, opening);
    return inner;
}

static double index_value(const Lexer *lexer, const Expression *expression, int depth) {
    if (expression->kind == EXPRESSION_NUMBER)
        return expression->number;
    if (expression->kind == EXPRESSION_NAME && lexer->in_array && strlen(expression->name) == 1 &&
        strchr("jJ", expression->name[0]))
        return lexer->index;
    if (expression->kind != EXPRESSION_OPERATOR || expression->op == OP_IF || depth > LIMIT_NESTING)
        place_fail(lexer->job, TAUSCAN_BAD_INPUT, expression->place,
                   "an index may use numbers and, within an array such as x[1..5], j");
    const double first = index_value(lexer, expression->arguments[0], depth + 1);
    const double second = expression->argument_count > 1 ? index_value(lexer, expression->arguments[1], depth + 1) : 0;
    return op_evaluate(expression->op, first, second, 0);
}

int parse_index(Lexer *lexer) {
    const Token opening = lexer_expect(lexer, '[', "'['");
    double value = index_value(lexer, parse_expression(lexer), 0);
    if (lexer->in_array && lexer_accept(lexer, TOKEN_DOTS)) {
        parse_expression(lexer);
        value = lexer->index;
    }
    close_bracket(lexer, opening);
    if (!(fabs(value) < 1e9) || value != floor(value))
        place_fail(lexer->job, TAUSCAN_BAD_INPUT, opening.place, "this index is %g, not a whole number", value);
    return (int)value;
}

Token parse_name(Lexer *lexer, const char *expected) {
    Token name = lexer_expect(lexer, TOKEN_NAME, expected);
    if (lexer->xppaut && lexer->token.kind == '[' && !lexer->token.spaced)
        name.name = job_format(lexer->job, "%s%d", name.name, parse_index(lexer));
    return name;
}

/* The order in "d^2x" or "dt^2", or 1. */
static int parse_order(Lexer *lexer) {
    const Token power = lexer->token;
    if (lexer_accept(lexer, TOKEN_SUPERSCRIPT))
        return (int)fmin(fabs(power.number), LIMIT_ORDER + 1);
    Lexer ahead = *lexer;
    if (!lexer_accept(&ahead, '^') || ahead.token.kind != TOKEN_NUMBER)
        return 1;
    const double order = ahead.token.number;
    lexer_next(&ahead);
    *lexer = ahead;
    return order == floor(order) ? (int)fmin(order, LIMIT_ORDER + 1) : 0;
}

/* Reads "a, b]" or "a, b)". */
static Expressions parse_list(Lexer *lexer) {
    const Token opening = lexer->token;
    Expressions list = {0};
    do {
        lexer_next(lexer);
        Expression *item = parse_expression(lexer);
        // NOLINTNEXTLINE(bugprone-sizeof-expression): the elements are pointers
        *APPEND(lexer->job, list.items, list.count) = item;
    } while (lexer->token.kind == ',');
    close_bracket(lexer, opening);
    return list;
}

Expression *parse_element(Lexer *lexer, const char *expected) {
    const Token name = parse_name(lexer, expected);
    Expression *named = expression_new(lexer->job, EXPRESSION_NAME, name.place);
    named->name = name.name;
    while (lexer->token.kind == '\'' && lexer->token.place.at == name.place.at) { /* a dot above the name */
        named->primes++;
        lexer_next(lexer);
    }
    if (!lexer->xppaut && lexer->token.kind == '[' && !lexer->token.spaced)
        named->indices = parse_list(lexer);
    if (named->indices.count > LIMIT_INDICES)
        place_fail(lexer->job, TAUSCAN_OVER_LIMIT, name.place, "an array may have no more than the limit of %d indices",
                   LIMIT_INDICES);
    while (lexer_accept(lexer, '\''))
        named->primes++;
    if (named->primes > LIMIT_ORDER)
        place_fail(lexer->job, TAUSCAN_OVER_LIMIT, name.place, "this derivative is past the limit of order %d",
                   LIMIT_ORDER);
    if (named->primes > 0 && !lexer->xppaut && lexer->token.kind == '[' && !lexer->token.spaced)
        place_fail(lexer->job, TAUSCAN_BAD_INPUT, name.place, "the index stands before the prime: write %s[...]'",
                   name.name);
    return named;
}

Expression *parse_target(Lexer *lexer, const char *expected) {
    Expression *target = parse_element(lexer, expected);
    parse_optional_time(lexer);
    return target;
}

Expression *parse_quotient(Lexer *lexer) {
    const char *name = lexer->token.name;
    if (lexer->token.kind != TOKEN_NAME || !(name[0] == 'd' || (name[0] == 'D' && lexer->xppaut)))
        return NULL;
    Lexer ahead = *lexer;
    int order = 1;
    if (!name[1]) {
        lexer_next(&ahead);
        order = parse_order(&ahead);
        if (order < 2 || order > LIMIT_ORDER || ahead.token.kind != TOKEN_NAME)
            return NULL;
    }
    Expression *derivative = parse_target(&ahead, "a name");
    if (derivative->primes > 0 || !lexer_accept(&ahead, '/') || !lexer_at_word(&ahead, "dt"))
        return NULL;
    lexer_next(&ahead);
    if (parse_order(&ahead) != order)
        return NULL;
    derivative->name += order == 1;
    derivative->primes = order;
    *lexer = ahead;
    return derivative;
}

bool at_loop(const Lexer *lexer) {
    if (lexer->xppaut || !lexer_at_word(lexer, "for"))
        return false;
    Lexer ahead = *lexer;
    lexer_next(&ahead);
    return ahead.token.kind == TOKEN_NAME;
}

/* XPPAUT's if(c)then(a)else(b) */
static Expression *parse_conditional(Lexer *lexer) {
    static const char *const words[] = {"if", "then", "else"};
    Expression *conditional = expression_operation(lexer->job, lexer->token.place, OP_IF, NULL, NULL);
    for (int i = 0; i < COUNT_OF(words); i++) {
        if (!lexer_at_word(lexer, words[i]))
            lexer_unexpected(lexer, job_format(lexer->job, "'%s'", words[i]));
        lexer_next(lexer);
        if (lexer->token.kind != '(')
            lexer_unexpected(lexer, "'('");
        conditional->arguments[i] = parse_bracketed(lexer);
    }
    return conditional;
}

/* XPPAUT's sum(a,b)of(e) becomes sum(e, i', a, b). */
static void parse_summand(Lexer *lexer, Expression *sum) {
    lexer_next(lexer);
    if (lexer->token.kind != '(' || sum->argument_count != 2)
        place_fail(lexer->job, TAUSCAN_BAD_INPUT, sum->place, "a sum is written sum(first,last)of(formula)");
    Expression *index = expression_new(lexer->job, EXPRESSION_NAME, sum->place);
    index->name = "i'";
    Expression *const arguments[] = {parse_bracketed(lexer), index, sum->arguments[0], sum->arguments[1]};
    sum->argument_count = COUNT_OF(arguments); // NOLINT(bugprone-sizeof-expression)
    sum->arguments = NEW(lexer->job, Expression *, sum->argument_count);
    for (int i = 0; i < sum->argument_count; i++)
        sum->arguments[i] = arguments[i];
}

static Expression *parse_named(Lexer *lexer) {
    Lexer ahead = *lexer;
    Expression *quotient = lexer->on_left || !lexer->xppaut ? parse_quotient(&ahead) : NULL;
    if (quotient && lexer->on_left) {
        *lexer = ahead;
        return quotient;
    }
    Expression *named = parse_element(lexer, "a name");
    if (!lexer->on_left && (quotient ? ahead.token.kind : named->primes > 0 ? lexer->token.kind : 0) == '=')
        place_fail(lexer->job, TAUSCAN_BAD_INPUT, named->place,
                   "the equation for %s starts here, but the one before it is unfinished",
                   (quotient ? quotient : named)->name);
    if (lexer->xppaut && named->primes == 1 && strcasecmp(named->name, "i") == 0) {
        named->name = "i'";
        named->primes = 0;
    }
    if (lexer->token.kind != '(')
        return named;
    const Expressions arguments = parse_list(lexer);
    named->kind = EXPRESSION_CALL;
    named->arguments = arguments.items;
    named->argument_count = arguments.count;
    if (lexer->xppaut && strcasecmp(named->name, "sum") == 0 && lexer_at_word(lexer, "of"))
        parse_summand(lexer, named);
    return named;
}

static Expression *parse_operand(Lexer *lexer) {
    const Token token = lexer->token;
    if (lexer_accept(lexer, '-'))
        return expression_operation(lexer->job, token.place, OP_NEGATE, parse_from(lexer, LEVEL_POWER), NULL);
    if (lexer_accept(lexer, '+'))
        return parse_from(lexer, LEVEL_POWER);
    if (lexer_accept(lexer, TOKEN_NUMBER)) {
        Expression *number = expression_number(lexer->job, token.place, token.number);
        number->name = token.name;
        return number;
    }
    if (token.kind == '[' && lexer->xppaut)
        return expression_number(lexer->job, token.place, parse_index(lexer));
    if (token.kind == '(' || token.kind == '[' || (token.kind == '{' && !lexer->xppaut))
        return parse_bracketed(lexer);
    if (token.kind != TOKEN_NAME)
        lexer_unexpected(lexer, "a number, a name or '('");
    return lexer->xppaut && lexer_at_word(lexer, "if") ? parse_conditional(lexer) : parse_named(lexer);
}

static int level_of(const Lexer *lexer) {
    switch (lexer->token.kind) {
    case '+':
    case '-': return LEVEL_SUM;
    case '*':
    case '/': return LEVEL_PRODUCT;
    case '^':
    case TOKEN_SUPERSCRIPT: return LEVEL_POWER;
    case '|': return lexer->xppaut ? LEVEL_SUM : LEVEL_NONE;
    case '&': return lexer->xppaut ? LEVEL_PRODUCT : LEVEL_NONE;
    case '<':
    case '>':
    case TOKEN_LESS_EQUAL:
    case TOKEN_GREATER_EQUAL:
    case TOKEN_EQUAL:
    case TOKEN_NOT_EQUAL: return lexer->xppaut ? LEVEL_POWER : LEVEL_COMPARISON;
    default: return LEVEL_NONE;
    }
}

static Expression *truth(Job *job, Expression *value) {
    return expression_operation(job, value->place, OP_NOT_EQUAL, value, expression_number(job, value->place, 0));
}

static Expression *combine(Job *job, Token token, Expression *a, Expression *b) {
    switch (token.kind) {
    case '+': return expression_operation(job, token.place, OP_ADD, a, b);
    case '-': return expression_operation(job, token.place, OP_SUBTRACT, a, b);
    case '*': return expression_operation(job, token.place, OP_MULTIPLY, a, b);
    case '/': return expression_operation(job, token.place, OP_DIVIDE, a, b);
    case '<': return expression_operation(job, token.place, OP_LESS, a, b);
    case '>': return expression_operation(job, token.place, OP_LESS, b, a);
    case TOKEN_LESS_EQUAL: return expression_operation(job, token.place, OP_LESS_EQUAL, a, b);
    case TOKEN_GREATER_EQUAL: return expression_operation(job, token.place, OP_LESS_EQUAL, b, a);
    case TOKEN_EQUAL: return expression_operation(job, token.place, OP_EQUAL, a, b);
    case TOKEN_NOT_EQUAL: return expression_operation(job, token.place, OP_NOT_EQUAL, a, b);
    case '&': return expression_operation(job, token.place, OP_MULTIPLY, truth(job, a), truth(job, b));
    case '|': return expression_operation(job, token.place, OP_MAX, truth(job, a), truth(job, b));
    default: return expression_operation(job, token.place, OP_POWER, a, b);
    }
}

static void reject_juxtaposition(const Lexer *lexer) {
    const int kind = lexer->token.kind;
    if (at_loop(lexer) || (lexer->before_from && lexer_at_word(lexer, "from")))
        return;
    if (kind == TOKEN_NAME || kind == '(' || kind == '[' || kind == '{' || kind == '\'')
        place_fail(lexer->job, TAUSCAN_BAD_INPUT, lexer->token.place, "%s", hint_for_missing_operator(lexer));
    if (kind == TOKEN_NUMBER)
        lexer_unexpected(lexer, "an operator, such as '*' or '^'");
}

static Expression *parse_from(Lexer *lexer, int least) {
    if (++lexer->nesting > LIMIT_NESTING)
        place_fail(lexer->job, TAUSCAN_OVER_LIMIT, lexer->token.place,
                   "the expression is nested deeper than the limit of %d levels", LIMIT_NESTING);
    Expression *left = parse_operand(lexer);
    for (int level; (level = level_of(lexer)) >= least;) {
        const Token token = lexer->token;
        lexer_next(lexer);
        const bool from_right = token.kind == '^' && !lexer->xppaut;
        Expression *right = token.kind == TOKEN_SUPERSCRIPT ? expression_number(lexer->job, token.place, token.number)
                                                            : parse_from(lexer, from_right ? level : level + 1);
        left = combine(lexer->job, token, left, right);
        if (level == LEVEL_COMPARISON && level_of(lexer) == LEVEL_COMPARISON)
            place_fail(lexer->job, TAUSCAN_BAD_INPUT, lexer->token.place,
                       "comparisons do not chain: write (a < b)*(b < c)");
    }
    if (!lexer->xppaut || !lexer->token.spaced) /* XPPAUT splits lists at spaces */
        reject_juxtaposition(lexer);
    lexer->nesting--;
    return left;
}

Expression *parse_expression(Lexer *lexer) {
    return parse_from(lexer, LEVEL_COMPARISON);
}

Expression *parse_lone_expression(Job *job, const Source *source) {
    Lexer lexer = lexer_start(job, source, false);
    reject_other_notations(lexer);
    Expression *expression = parse_expression(&lexer);
    if (lexer.token.kind != TOKEN_END)
        lexer_unexpected(&lexer, "the end of the expression");
    return expression;
}
