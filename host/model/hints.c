#include "model/hints.h"

#include "base/text.h"

#include <string.h>

typedef struct {
    const char *word, *hint;
} Hint;

#define COMPLEX_HINT                                                                                                   \
    "; there are no complex numbers, so write one equation for the real part and one for the imaginary part"

static const Hint latex_commands[] = {{"frac", "write \\frac{a}{b} as (a)/(b), and \\frac{dx}{dt} as x'"},
                                      {"dfrac", "write \\dfrac{a}{b} as (a)/(b), and \\dfrac{dx}{dt} as x'"},
                                      {"dot", "write \\dot{x} as x'"},
                                      {"ddot", "write \\ddot{x} as x''"},
                                      {"cdot", "write * for it"},
                                      {"times", "write * for it"},
                                      {"left", "leave out \\left and \\right, and keep the brackets"},
                                      {"right", "leave out \\left and \\right, and keep the brackets"},
                                      {"sqrt", "write sqrt(...)"},
                                      {"int", "write integral(EXPR, s, LO, HI)"},
                                      {"sum", "write sum(EXPR, j, LO, HI)"},
                                      {"le", "write <= for it"},
                                      {"leq", "write <= for it"},
                                      {"ge", "write >= for it"},
                                      {"geq", "write >= for it"},
                                      {"begin", "leave out the environment, and write one equation on each line"},
                                      {"end", "leave out the environment, and write one equation on each line"},
                                      {"mathrm", "leave it out, with its braces"},
                                      {"text", "leave it out, with its braces"},
                                      {"quad", "leave it out"}};

static const Hint unknown_names[] = {
    {"e", "; for a power of Euler's number, write exp(...)"},
    {"i", COMPLEX_HINT ". For an index, end the line with: for i in 1..n"},
    {"j", COMPLEX_HINT ". For an index, write sum(EXPR, j, LO, HI)"},
    {"im", COMPLEX_HINT},
    {"inf", "; an integral needs finite bounds. Cut it off where its kernel has died away, or use erlang(x, rate, k)"},
    {"Inf", "; an integral needs finite bounds. Cut it off where its kernel has died away, or use erlang(x, rate, k)"},
    {"gamma", "; the gamma function is tgamma(...)"},
    {"delay", "; write a delayed value as x(t - tau)"},
    {"arcsin", "; write asin"},
    {"arccos", "; write acos"},
    {"arctan", "; write atan"},
    {"arctan2", "; write atan2"},
    {"arcsinh", "; write asinh"},
    {"arccosh", "; write acosh"},
    {"arctanh", "; write atanh"},
    {"sgn", "; write sign"},
    {"fabs", "; write abs"},
    {"power", "; write pow"},
    {"maximum", "; write max"},
    {"minimum", "; write min"},
    {"dt", "; on the right of an equation, write a derivative with a prime, as x'"}};

static const char *find_hint(const Hint *hints, int count, const char *word) {
    for (int i = 0; i < count; i++)
        if (strcmp(hints[i].word, word) == 0)
            return hints[i].hint;
    return NULL;
}

const char *hint_for_unknown_name(const char *name) {
    const char *hint = find_hint(unknown_names, COUNT_OF(unknown_names), name);
    return hint ? hint : "";
}

/* Whether t stands by itself in the bracket at hand, as it does in (t - tau). */
static bool bracket_holds_time(Lexer lexer) {
    for (int depth = 0; !lexer_at_line_end(&lexer); lexer_next(&lexer)) {
        const int kind = lexer.token.kind;
        depth += (kind == '(' || kind == '[' || kind == '{') - (kind == ')' || kind == ']' || kind == '}');
        if (depth == 0 || (depth == 1 && lexer_at_word(&lexer, "t")))
            return depth > 0;
    }
    return false;
}

static const char *latex_hint(const Lexer *next) {
    Job *job = next->job;
    if (next->token.kind != TOKEN_NAME || next->token.spaced)
        return "a backslash has no meaning here: leave it out. A line that ends in an operator continues by itself";
    const char *name = next->token.name, *command = job_format(job, "%.*s", (int)strcspn(name, "_"), name);
    const char *hint = find_hint(latex_commands, COUNT_OF(latex_commands), command);
    return job_format(job, "\\%s is LaTeX: %s", command,
                      hint ? hint : job_format(job, "write %s without the backslash", command));
}

static const char *subscript_hint(const char *name, Lexer brace) {
    Job *job = brace.job;
    const int stem = (int)strlen(name) - 1;
    if (bracket_holds_time(brace))
        return job_format(job, "write a delayed value as %.*s(t - tau)", stem, name);
    Text subscript = text_new(job);
    for (lexer_next(&brace); brace.token.kind != '}' && !lexer_at_line_end(&brace); lexer_next(&brace))
        if (brace.token.kind == TOKEN_NAME || brace.token.kind == TOKEN_NUMBER)
            text_append(&subscript, brace.token.place.at, (size_t)(brace.at - brace.token.place.at));
    return job_format(job, "a name has no braces: write %.*s%s, here and where it is defined", stem, name,
                      subscript.data);
}

/* Of the token at hand, which follows `before`. */
static const char *foreign_token(Token before, const Lexer *lexer) {
    Lexer next = *lexer;
    const Token token = lexer->token;
    if (token.kind == '%')
        return "a comment starts with '#', not '%'. For a remainder, write mod(a, b)";
    if (token.kind == '/' && *lexer->at == '/')
        return "a comment starts with '#', not '//'. For a division that rounds down, write floor(a/b)";
    if (token.kind == '{' && !token.spaced && before.kind == TOKEN_NAME && text_ends_with(before.name, "_"))
        return subscript_hint(before.name, next);
    if (token.kind == TOKEN_NAME && before.kind == TOKEN_NUMBER && !token.spaced && !token.name[1] &&
        strchr("ij", token.name[0]))
        return "for a product with an index, write '*'" COMPLEX_HINT;
    switch (token.kind) {
    case ';': return "a statement ends with its line: leave out the ';', and start a new line for the next one";
    case '$': return "'$' is LaTeX: leave it out";
    case '&': return "'&' has no meaning here. From LaTeX, leave it out; for 'and', write (a < b)*(c < d)";
    case '|': return "write |x| as abs(x); for 'or', write max(a < b, c < d)";
    case '\\': lexer_next(&next); return latex_hint(&next);
    case '.': lexer_next(&next); break;
    default: return NULL;
    }
    if (before.kind == TOKEN_NAME && next.token.kind == TOKEN_NAME)
        return job_format(lexer->job, "write %s, without '%s.'", next.token.name, before.name);
    const bool elementwise = next.token.kind == '*' || next.token.kind == '/' || next.token.kind == '^';
    return elementwise ? job_format(lexer->job, "write '%c', without the point", next.token.kind) : NULL;
}

void reject_other_notations(Lexer lexer) {
    for (Token before = {0}; lexer.token.kind != TOKEN_END; before = lexer.token, lexer_next(&lexer)) {
        if (lexer.token.kind == '\'' && before.kind == '=')
            place_fail(lexer.job, TAUSCAN_BAD_INPUT, lexer.token.place, "a file's name stands in double quotes");
        const char *hint = foreign_token(before, &lexer);
        if (hint)
            place_fail(lexer.job, TAUSCAN_BAD_INPUT, lexer.token.place, "%s", hint);
    }
}

const char *hint_for_missing_operator(const Lexer *lexer) {
    if (lexer->token.kind == '\'')
        return "only a variable takes a prime. Multiply the bracket out, as in x' - c*x'(t - tau)";
    if (lexer->xppaut && lexer->token.kind != TOKEN_NAME && bracket_holds_time(*lexer))
        return "an operator is missing before this bracket. For a delayed value, write delay(x, tau)";
    if (lexer->token.kind != TOKEN_NAME && bracket_holds_time(*lexer))
        return "this bracket holds a time, but only a name can be delayed, with round brackets directly after it. "
               "Write x(t - tau)^2; or name the expression, let f = ..., and write f(t - tau). If it is a factor that "
               "grows with t, an operator is missing";
    return "an operator is missing before this; for a product, write '*' between the factors";
}
