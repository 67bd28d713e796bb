/* The statements of an XPPAUT .ode file. docs/xppaut.md says what each means. */
#include "model/syntax.h"

#include "base/limits.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef struct {
    Lexer lexer;
    Syntax *syntax;
    double steps_per_row;
    size_t expanded; /* bytes read, counting a line once for each element of its array */
} Reader;

static _Noreturn void refuse(const Reader *reader, Place place, const char *what) {
    place_fail(reader->lexer.job, TAUSCAN_UNSUPPORTED, place, "XPPAUT's %s is not supported", what);
}

static void skip_line(Lexer *lexer) {
    if (lexer_at_line_end(lexer))
        return;
    lexer->at += strcspn(lexer->at, "\n");
    lexer->dotted = false;
    lexer_next(lexer);
}

/* What C's atof makes of the start of a formula, which is all that XPPAUT reads in some places. */
static double leading_number(Lexer *lexer) {
    const double sign = lexer_accept(lexer, '-') ? -1 : 1;
    if (sign > 0)
        lexer_accept(lexer, '+');
    const Token first = lexer->token;
    if (lexer_accept(lexer, TOKEN_NUMBER))
        return sign * first.number;
    return first.kind == '[' ? sign * parse_index(lexer) : NAN;
}

/* a=1, b=2 or a=1 b=2 */
static void parse_values(Reader *reader, StatementKind kind) {
    Lexer *lexer = &reader->lexer;
    while (!lexer_at_line_end(lexer)) {
        const Token name = parse_name(lexer, "a name (decimals are written with a point)");
        const bool valued = kind != STATEMENT_WIENER && lexer_accept(lexer, '=');
        const Place place = lexer->token.place;
        const double value = valued ? leading_number(lexer) : 0;
        if (isnan(value) || (!lexer_at_line_end(lexer) && lexer->token.kind != ',' &&
                             !(lexer->token.kind == TOKEN_NAME && lexer->token.spaced)))
            place_fail(lexer->job, TAUSCAN_BAD_INPUT, place,
                       "a plain number must stand here, since XPPAUT would read no more than that; for a formula write "
                       "!%s=...",
                       name.name);
        syntax_add(lexer->job, reader->syntax, kind, name)->value = expression_number(lexer->job, place, value);
        while (lexer_accept(lexer, ',')) {
        }
    }
}

static void apply_option(Reader *reader, Place place, const char *key, const char *text) {
    Job *job = reader->lexer.job;
    RunDefaults *defaults = &reader->syntax->defaults;
    double bound = NAN, start = 0;
    const struct {
        const char *key;
        double *value;
    } known[] = {{"total", &defaults->t_end},
                 {"dt", &defaults->longest_step},
                 {"trans", &defaults->transient},
                 {"nout", &reader->steps_per_row},
                 {"njmp", &reader->steps_per_row},
                 {"delay", &bound},
                 {"t0", &start}};
    if (strncasecmp(key, "meth", 4) == 0 && (strncasecmp(text, "d", 1) == 0 || strcmp(text, "0") == 0))
        refuse(reader, place, "discrete method, for maps,");
    for (int i = 0; i < COUNT_OF(known); i++) {
        if (strncasecmp(key, known[i].key, strlen(known[i].key)) != 0)
            continue;
        char *end = NULL;
        const double value = *known[i].value = strtod(text, &end);
        const bool may_be_zero = known[i].value != &defaults->longest_step && known[i].value != &reader->steps_per_row;
        if (start != 0)
            refuse(reader, place, "t0, a start at another time than 0,");
        if (end == text || *end || !isfinite(value) || value < 0 || (value == 0 && !may_be_zero))
            place_fail(job, TAUSCAN_BAD_INPUT, place, "%s must be a number %s", known[i].key,
                       may_be_zero ? "of 0 or more" : "above 0");
    }
    if (isnan(bound))
        return;
    Statement *statement = reader->syntax->statements, *end = statement + reader->syntax->statement_count;
    while (statement < end && statement->kind != STATEMENT_MAX_DELAY)
        statement++;
    if (statement == end)
        statement = syntax_add(job, reader->syntax, STATEMENT_MAX_DELAY, (Token){.place = place, .name = "delay"});
    statement->value = expression_number(job, place, bound);
}

/* The next word of an @ line. Its values, such as names of files, need not be tokens. */
static const char *option_word(Lexer *lexer, Place *place) {
    char word[LIMIT_NAME_BYTES + 1] = "";
    int length = 0;
    for (const char *after = lexer->at;; lexer->at = after) {
        int code = character_next(&after);
        if (code == '\\' && after[strspn(after, " \t")] == '\n') {
            after = strchr(after, '\n') + 1;
            code = ' ';
        }
        const bool separates = code == ' ' || code == ',' || code == '=';
        if (code == 0 || code == '\n' || code == '#' || (separates && length > 0))
            return job_format(lexer->job, "%s", word);
        if (length == 0)
            *place = (Place){lexer->source, lexer->at};
        if (!separates && length < LIMIT_NAME_BYTES)
            word[length++] = (char)(code < 0x80 ? code : '?');
    }
}

static void parse_options(Reader *reader) {
    Lexer *lexer = &reader->lexer;
    Place place = lexer->token.place, ignored;
    for (const char *key; *(key = option_word(lexer, &place));) {
        if (strchr("0123456789", key[0]))
            place_fail(lexer->job, TAUSCAN_BAD_INPUT, place,
                       "expected the name of an option (decimals are written with a point)");
        apply_option(reader, place, key, option_word(lexer, &ignored));
    }
    lexer_next(lexer);
}

static Statement *parse_definition(Reader *reader, StatementKind kind, Token name) {
    lexer_expect(&reader->lexer, '=', "'='");
    const Expression *value = parse_expression(&reader->lexer);
    Statement *statement = syntax_add(reader->lexer.job, reader->syntax, kind, name);
    statement->value = value;
    return statement;
}

/* After "name(": a history, or a function. */
static void parse_bracketed_definition(Reader *reader, Token name) {
    Lexer *lexer = &reader->lexer, ahead = *lexer;
    if (lexer->token.kind == TOKEN_NUMBER && lexer->token.number == 0) {
        lexer_next(lexer);
        lexer_expect(lexer, ')', "')'");
        ahead = *lexer;
        parse_definition(reader, STATEMENT_HISTORY, name);
        lexer_next(&ahead);
        const double start = leading_number(&ahead);
        syntax_add(lexer->job, reader->syntax, STATEMENT_START, name)->value =
            expression_number(lexer->job, name.place, isnan(start) ? 0 : start);
        return;
    }
    lexer_next(&ahead);
    if (lexer_at_word(lexer, "t") && ahead.token.kind != ',')
        refuse(reader, name.place,
               ahead.token.kind == '+' ? "map, x(t+1)=...," : "Volterra equation (volt), x(t)=...,");
    Statement function = {0};
    parse_argument_names(lexer, &function);
    Statement *statement = parse_definition(reader, STATEMENT_LET, name);
    statement->arguments = function.arguments;
    statement->argument_count = function.argument_count;
}

/* XPPAUT knows a command by its first letters. Returns false at `done`. */
static bool parse_command(Reader *reader, Token word) {
    static const struct {
        const char *start, *name;
    } unsupported[] = {{"t", "table"},
                       {"g", "global"},
                       {"m", "markov"},
                       {"v", "volt"},
                       {"sp", "special"},
                       {"b", "bdry"},
                       {"so", "solv, for algebraic equations,"},
                       {"ex", "export"},
                       {"op", "options file"}};
    Lexer *lexer = &reader->lexer;
    for (int i = 0; i < COUNT_OF(unsupported); i++)
        if (strncasecmp(word.name, unsupported[i].start, strlen(unsupported[i].start)) == 0)
            refuse(reader, word.place, unsupported[i].name);
    const char letter = (char)(word.name[0] | 0x20);
    if (letter == 'p' || letter == 'n' || letter == 'i' || letter == 'w')
        parse_values(reader, letter == 'i' ? STATEMENT_START : letter == 'w' ? STATEMENT_WIENER : STATEMENT_PARAMETER);
    else if (letter == 'a')
        parse_definition(reader, STATEMENT_OUTPUT, parse_name(lexer, "a name"));
    else if (strcasecmp(word.name, "set") == 0 || strcasecmp(word.name, "only") == 0)
        skip_line(lexer);
    else if (strncasecmp(word.name, "done", strlen(word.name)) != 0)
        place_fail(lexer->job, TAUSCAN_BAD_INPUT, word.place, "'%s' does not start a statement", word.name);
    return letter != 'd';
}

static bool parse_statement(Reader *reader) {
    Lexer *lexer = &reader->lexer;
    Token name = lexer->token;
    if (name.kind == TOKEN_NUMBER && name.number == 0)
        refuse(reader, name.place, "algebraic equation, 0=...,");
    if (name.kind == '%')
        refuse(reader, name.place, "block of arrays, %[1..n],");
    if (lexer_accept(lexer, '!')) {
        parse_definition(reader, STATEMENT_PARAMETER, parse_name(lexer, "a name"));
    } else if (parse_derivative(lexer, &name)) {
        parse_definition(reader, STATEMENT_EQUATION, name);
    } else {
        name = parse_name(lexer, "a statement, such as par a=1 or x'=-x");
        if (lexer->token.kind == '=')
            parse_definition(reader, STATEMENT_LET, name);
        else if (lexer_accept(lexer, '('))
            parse_bracketed_definition(reader, name);
        else if (!parse_command(reader, name))
            return false;
    }
    if (!lexer_at_line_end(lexer))
        lexer_unexpected(lexer, "an operator, such as '*', or the end of the line");
    return true;
}

/* Finds the [first..last] among a line's first words, which makes it one line for each j. */
static bool find_array(const Reader *reader, double *bounds) {
    const char *line = reader->lexer.token.place.at, *bracket = line + strcspn(line, "[=\n#");
    if (*bracket != '[')
        return false;
    Lexer lexer = reader->lexer;
    lexer.at = bracket + 1;
    lexer.dotted = false;
    lexer_next(&lexer);
    const double first = leading_number(&lexer);
    if (!lexer_accept(&lexer, TOKEN_DOTS))
        return false;
    bounds[0] = first;
    bounds[1] = leading_number(&lexer);
    const Place place = {lexer.source, bracket};
    if (!(bounds[0] >= 0 && bounds[0] <= bounds[1]) || bounds[0] != floor(bounds[0]) || bounds[1] != floor(bounds[1]))
        place_fail(lexer.job, TAUSCAN_BAD_INPUT, place,
                   "an array is written [first..last], with whole numbers in rising order");
    if (bounds[1] - bounds[0] >= LIMIT_VARIABLES || bounds[1] > 1e8)
        place_fail(lexer.job, TAUSCAN_OVER_LIMIT, place, "an array may have no more than the limit of %d elements",
                   LIMIT_VARIABLES);
    return true;
}

static bool parse_line(Reader *reader) {
    Lexer *lexer = &reader->lexer;
    if (lexer->token.kind == '"' || lexer_at_line_end(lexer)) {
        skip_line(lexer);
        return true;
    }
    if (lexer->token.kind == '@') {
        parse_options(reader);
        return true;
    }
    double bounds[2] = {0, 0};
    Lexer start = *lexer;
    start.in_array = find_array(reader, bounds);
    bool more = true;
    for (start.index = (int)bounds[0]; start.index <= (start.in_array ? bounds[1] : bounds[0]) && more; start.index++) {
        *lexer = start;
        more = parse_statement(reader);
        reader->expanded += (size_t)(lexer->at - start.token.place.at);
        if (reader->expanded > LIMIT_MODEL_BYTES + 4096)
            place_fail(lexer->job, TAUSCAN_OVER_LIMIT, start.token.place,
                       "the arrays expand to more than the limit of 1 MiB of text");
    }
    return more;
}

Syntax *parse_ode(Job *job, const Source *source) {
    Reader reader = {lexer_start(job, source, true), syntax_new(job, source, true), 1, 0};
    RunDefaults *defaults = &reader.syntax->defaults;
    while (parse_line(&reader) && reader.lexer.token.kind != TOKEN_END)
        lexer_next(&reader.lexer);
    for (const char *at = source->text; (at = strstr(at, "#include ")) && at < reader.lexer.at; at++)
        if (at == source->text || at[-1] == '\n')
            refuse(&reader, (Place){source, at}, "#include");
    defaults->t_end = isnan(defaults->t_end) ? 20 : defaults->t_end;
    defaults->every = (isnan(defaults->longest_step) ? 0.05 : defaults->longest_step) * reader.steps_per_row;
    return reader.syntax;
}
