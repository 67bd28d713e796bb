/* Expressions of both languages, by precedence climbing. */
#include "model/syntax.h"

#include "base/limits.h"

#include <math.h>
#include <string.h>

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

static Expression *operation(Job *job, Place place, Op op, Expression *a, Expression *b) {
    Expression *expression = expression_new(job, EXPRESSION_OPERATOR, place);
    expression->op = op;
    expression->argument_count = op_info[op].arity;
    expression->arguments = NEW(job, Expression *, 3);
    expression->arguments[0] = a;
    expression->arguments[1] = b;
    return expression;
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

bool parse_derivative(Lexer *lexer, Token *variable) {
    if (lexer->token.kind != TOKEN_NAME)
        return false;
    Lexer ahead = *lexer;
    *variable = parse_name(&ahead, "a name");
    if (lexer_accept(&ahead, '\'')) {
        if (ahead.token.kind == '\'')
            place_fail(lexer->job, TAUSCAN_BAD_INPUT, variable->place,
                       "equations are of first order: write %s' = v, and an equation for v'", variable->name);
        parse_optional_time(&ahead);
    } else {
        parse_optional_time(&ahead);
        const char first = variable->name[0];
        if (!(first == 'd' || (first == 'D' && lexer->xppaut)) || !variable->name[1] || !lexer_accept(&ahead, '/') ||
            !lexer_at_word(&ahead, "dt"))
            return false;
        lexer_next(&ahead);
        variable->name++;
    }
    *lexer = ahead;
    return true;
}

/* XPPAUT's if(c)then(a)else(b) */
static Expression *parse_conditional(Lexer *lexer) {
    static const char *const words[] = {"if", "then", "else"};
    Expression *conditional = operation(lexer->job, lexer->token.place, OP_IF, NULL, NULL);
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

static Expression *parse_named(Lexer *lexer) {
    Lexer ahead = *lexer;
    Token variable;
    if (parse_derivative(&ahead, &variable) && (ahead.token.kind == '=' || ahead.token.kind == '('))
        place_fail(lexer->job, ahead.token.kind == '=' ? TAUSCAN_BAD_INPUT : TAUSCAN_UNSUPPORTED, variable.place,
                   ahead.token.kind == '='
                       ? "the equation for %s starts here, but the one before it is unfinished"
                       : "a delayed derivative of %s makes this a neutral equation, which is not supported",
                   variable.name);
    const Token name = parse_name(lexer, "a name"), opening = lexer->token;
    if (opening.kind == '\'')
        place_fail(lexer->job, TAUSCAN_UNSUPPORTED, name.place,
                   "a derivative on the right-hand side makes this a neutral or implicit equation, which is "
                   "not supported");
    Expression *named = expression_new(lexer->job, EXPRESSION_NAME, name.place);
    named->name = name.name;
    if (!lexer_accept(lexer, '('))
        return named;
    named->kind = EXPRESSION_CALL;
    do {
        Expression *argument = parse_expression(lexer);
        // NOLINTNEXTLINE(bugprone-sizeof-expression): the elements are pointers
        *APPEND(lexer->job, named->arguments, named->argument_count) = argument;
    } while (lexer_accept(lexer, ','));
    close_bracket(lexer, opening);
    return named;
}

static Expression *parse_operand(Lexer *lexer) {
    const Token token = lexer->token;
    if (lexer_accept(lexer, '-'))
        return operation(lexer->job, token.place, OP_NEGATE, parse_from(lexer, LEVEL_POWER), NULL);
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
    return operation(job, value->place, OP_NOT_EQUAL, value, expression_number(job, value->place, 0));
}

static Expression *combine(Job *job, Token token, Expression *a, Expression *b) {
    switch (token.kind) {
    case '+': return operation(job, token.place, OP_ADD, a, b);
    case '-': return operation(job, token.place, OP_SUBTRACT, a, b);
    case '*': return operation(job, token.place, OP_MULTIPLY, a, b);
    case '/': return operation(job, token.place, OP_DIVIDE, a, b);
    case '<': return operation(job, token.place, OP_LESS, a, b);
    case '>': return operation(job, token.place, OP_LESS, b, a);
    case TOKEN_LESS_EQUAL: return operation(job, token.place, OP_LESS_EQUAL, a, b);
    case TOKEN_GREATER_EQUAL: return operation(job, token.place, OP_LESS_EQUAL, b, a);
    case TOKEN_EQUAL: return operation(job, token.place, OP_EQUAL, a, b);
    case TOKEN_NOT_EQUAL: return operation(job, token.place, OP_NOT_EQUAL, a, b);
    case '&': return operation(job, token.place, OP_MULTIPLY, truth(job, a), truth(job, b));
    case '|': return operation(job, token.place, OP_MAX, truth(job, a), truth(job, b));
    default: return operation(job, token.place, OP_POWER, a, b);
    }
}

static void reject_juxtaposition(const Lexer *lexer) {
    const int kind = lexer->token.kind;
    if (kind == TOKEN_NAME || kind == '(' || kind == '[' || kind == '{')
        place_fail(lexer->job, TAUSCAN_BAD_INPUT, lexer->token.place,
                   "an operator is missing before this; for a product, write '*' between the factors");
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
    Expression *expression = parse_expression(&lexer);
    if (lexer.token.kind != TOKEN_END)
        lexer_unexpected(&lexer, "the end of the expression");
    return expression;
}
