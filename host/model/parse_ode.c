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
    bool repeated;   /* the line has been read before, for another element of its array */
    size_t expanded; /* bytes read, counting a line once for each element of its array */
} Reader;

static _Noreturn void refuse(const Reader *reader, Place place, const char *what) {
    place_fail(reader->lexer.job, TAUSCAN_UNSUPPORTED, place, "XPPAUT's %s is not supported", what);
}

static void skip_line(Lexer *lexer) {
    if (lexer_at_line_end(lexer))
        return;
    lexer->at += strcspn(lexer->at, "\n");
    lexer->primes = 0;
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

static void warn(const Reader *reader, Place place, const char *message) {
    if (!reader->repeated)
        syntax_warn(reader->lexer.job, reader->syntax, place, message);
}

/* Passes over what is left of a word, as atof does. Returns whether there was anything. */
static bool skip_rest_of_word(Lexer *lexer) {
    if (lexer_at_line_end(lexer) || lexer->token.spaced || lexer->token.kind == ',')
        return false;
    lexer->at = lexer->token.place.at + strcspn(lexer->token.place.at, " \t,\n");
    lexer->primes = 0;
    lexer_next(lexer);
    return true;
}

/* a=1, b=2 or a=1 b=2 */
static void parse_values(Reader *reader, StatementKind kind) {
    Lexer *lexer = &reader->lexer;
    while (!lexer_at_line_end(lexer) && lexer->token.kind != '%') {
        const Token name = parse_name(lexer, "a name (decimals are written with a point)");
        const bool valued = kind != STATEMENT_WIENER && lexer_accept(lexer, '=');
        const Place place = lexer->token.place;
        const double value = valued ? leading_number(lexer) : 0;
        if (isnan(value))
            place_fail(lexer->job, TAUSCAN_BAD_INPUT, place,
                       "a number must stand here, since XPPAUT would read 0; for a formula write !%s=...", name.name);
        if (valued && skip_rest_of_word(lexer))
            warn(reader, place,
                 job_format(lexer->job,
                            "as in XPPAUT, only the leading number counts, so %s is %g; for a formula write !%s=...",
                            name.name, value, name.name));
        syntax_add(lexer->job, reader->syntax, kind, name)->value = expression_number(lexer->job, place, value);
        while (lexer_accept(lexer, ',') || lexer_accept(lexer, ';')) {
        }
    }
    skip_line(lexer);
}

static void apply_option(Reader *reader, Place place, const char *key, const char *text) {
    Job *job = reader->lexer.job;
    RunDefaults *defaults = &reader->syntax->defaults;
    double bound = NAN;
    const struct {
        const char *key;
        double *value;
    } known[] = {{"total", &defaults->t_end},      {"dt", &defaults->longest_step},  {"trans", &defaults->transient},
                 {"nout", &reader->steps_per_row}, {"njmp", &reader->steps_per_row}, {"delay", &bound},
                 {"t0", &defaults->t_zero}};
    if (strncasecmp(key, "meth", 4) == 0 && (strncasecmp(text, "d", 1) == 0 || strcmp(text, "0") == 0))
        refuse(reader, place, "discrete method, for maps,");
    if (strncasecmp(key, "dtmin", strlen("dtmin")) == 0 || strncasecmp(key, "dtmax", strlen("dtmax")) == 0)
        return; /* the only keys that start as one of ours does and are another */
    for (int i = 0; i < COUNT_OF(known); i++) {
        if (strncasecmp(key, known[i].key, strlen(known[i].key)) != 0)
            continue;
        char *end = NULL;
        const double value = *known[i].value = strtod(text, &end);
        const bool may_be_zero = known[i].value != &defaults->longest_step && known[i].value != &reader->steps_per_row;
        const bool any_sign = known[i].value == &defaults->t_zero || known[i].value == &defaults->transient;
        if (end == text || !isfinite(value) || (value < 0 && !any_sign) || (value == 0 && !may_be_zero))
            place_fail(job, TAUSCAN_BAD_INPUT, place, "%s must be a number%s", known[i].key,
                       any_sign      ? ""
                       : may_be_zero ? " of 0 or more"
                                     : " above 0");
        if (*end)
            warn(reader, place,
                 job_format(job, "as in XPPAUT, only the leading number counts, so %s is %g", known[i].key, value));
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
    if (lexer_at_word(lexer, "t") && ahead.token.kind == '+')
        refuse(reader, name.place, "map, x(t+1)=...,");
    Statement function = {0};
    parse_argument_names(lexer, &function);
    Statement *statement = parse_definition(reader, STATEMENT_LET, name);
    statement->arguments = function.arguments;
    statement->argument_count = function.argument_count;
}

static double parse_number(Lexer *lexer, const char *expected) {
    const double value = leading_number(lexer);
    if (isnan(value))
        lexer_unexpected(lexer, expected);
    return value;
}

/* table NAME FILE, or table NAME % count low high formula */
static void parse_table(Reader *reader) {
    Lexer *lexer = &reader->lexer;
    const Token name = lexer->token;
    if (name.kind != TOKEN_NAME)
        lexer_unexpected(lexer, "the name of a table");
    DataSyntax *data = NEW(lexer->job, DataSyntax, 1);
    const Expression *formula = NULL;
    const char *rest = lexer->at + strspn(lexer->at, " \t");
    if (*rest == '@')
        refuse(reader, name.place, "table of two dimensions");
    if (*rest == '%') {
        lexer_next(lexer);
        lexer_next(lexer);
        data->count = parse_number(lexer, "the number of values");
        data->low = parse_number(lexer, "the first place");
        data->high = parse_number(lexer, "the last place");
        if (data->count < 2 || data->count > LIMIT_MODEL_BYTES || data->count != floor(data->count) ||
            !(data->low < data->high))
            place_fail(lexer->job, TAUSCAN_BAD_INPUT, name.place,
                       "a table needs from 2 to %d values, and a last place above its first", LIMIT_MODEL_BYTES);
        formula = parse_expression(lexer);
    } else {
        data->file = job_format(lexer->job, "%.*s", (int)strcspn(rest, " \t\n"), rest);
        skip_line(lexer);
        if (!*data->file)
            lexer_unexpected(lexer, "the table's file, or '%' and a formula");
    }
    Statement *statement = syntax_add(lexer->job, reader->syntax, STATEMENT_DATA, name);
    statement->data = data;
    statement->value = formula;
}

static void parse_reset(Lexer *lexer, EventSyntax *event) {
    Expression *target = parse_element(lexer, "a variable");
    lexer_expect(lexer, '=', "'='");
    const Expression *value = parse_expression(lexer);
    if (strcasecmp(target->name, "arret") == 0 && value->kind != EXPRESSION_NUMBER)
        place_fail(lexer->job, TAUSCAN_UNSUPPORTED, value->place, "arret must be given a number");
    if (strcasecmp(target->name, "arret") == 0)
        event->stops = value->number > 0;
    else if (strcasecmp(target->name, "out_put") != 0 && strcasecmp(target->name, "no_interp") != 0)
        *APPEND(lexer->job, event->assignments, event->assignment_count) = (Assignment){target, value};
}

/* global SIGN {condition} {x=...;y=...} */
static void parse_global(Reader *reader, Token word) {
    Lexer *lexer = &reader->lexer;
    Job *job = lexer->job;
    const double sign = parse_number(lexer, "1, -1 or 0");
    const bool braced = lexer_accept(lexer, '{');
    Expression *gap = parse_expression(lexer), *zero = expression_number(job, word.place, 0);
    if (braced)
        lexer_expect(lexer, '}', "'}'");
    EventSyntax *event = NEW(job, EventSyntax, 1);
    event->in_turn = true;
    if (sign == 0 && gap->kind == EXPRESSION_NAME && strcasecmp(gap->name, "t") == 0)
        event->first = zero;
    else if (sign == 0)
        event->condition = expression_operation(job, word.place, OP_EQUAL, gap, zero);
    else
        event->condition =
            expression_operation(job, word.place, OP_LESS_EQUAL, sign > 0 ? zero : gap, sign > 0 ? gap : zero);
    if (sign == 0 && event->condition)
        warn(reader, word.place,
             "this fires whenever its condition crosses zero; XPPAUT would fire it only where a step lands on zero "
             "exactly");
    lexer_expect(lexer, '{', "'{'");
    do
        parse_reset(lexer, event);
    while (lexer_accept(lexer, ';') && lexer->token.kind != '}');
    lexer_expect(lexer, '}', "';' or '}'");
    syntax_add(job, reader->syntax, STATEMENT_EVENT, word)->event = event;
}

static bool starts_with(const char *word, const char *start) {
    return strncasecmp(word, start, strlen(start)) == 0;
}

static bool line_has(const Lexer *lexer, int character) {
    const char *at = lexer->token.place.at;
    return !lexer_at_line_end(lexer) && memchr(at, character, strcspn(at, "\n#"));
}

/* XPPAUT knows a command by its first letters, and passes over a line that starts with none. Returns false at `done`.
 */
static bool parse_command(Reader *reader, Token word) {
    static const struct {
        const char *start, *name;
    } unsupported[] = {{"m", "markov"},   {"v", "Volterra equation (volt)"},
                       {"sp", "special"}, {"so", "solv, for algebraic equations,"},
                       {"ex", "export"},  {"op", "options file"}};
    Lexer *lexer = &reader->lexer;
    for (int i = 0; i < COUNT_OF(unsupported); i++)
        if (starts_with(word.name, unsupported[i].start))
            refuse(reader, word.place, unsupported[i].name);
    const char letter = (char)(word.name[0] | 0x20);
    if (strncasecmp(word.name, "done", strlen(word.name)) == 0)
        return false;
    if (letter == 'p' || letter == 'n' || letter == 'i' || letter == 'w') {
        parse_values(reader, letter == 'i' ? STATEMENT_START : letter == 'w' ? STATEMENT_WIENER : STATEMENT_PARAMETER);
    } else if (letter == 'a') {
        parse_definition(reader, STATEMENT_OUTPUT, parse_name(lexer, "a name"));
    } else if (letter == 't') {
        parse_table(reader);
    } else if (letter == 'g' && !starts_with(word.name, "gr")) {
        parse_global(reader, word);
    } else if (letter == 'b' || starts_with(word.name, "se") || starts_with(word.name, "on")) {
        skip_line(lexer); /* bdry, set and only have no bearing on a run */
    } else if (lexer_at_line_end(lexer) || (letter == 'd' && line_has(lexer, '='))) {
        place_fail(lexer->job, TAUSCAN_BAD_INPUT, word.place, "'%s' does not start a statement", word.name);
    } else if (letter == 'd') {
        warn(reader, word.place, "XPPAUT takes a line that starts with this letter for done, so the model ends here");
        return false;
    } else {
        warn(reader, word.place, "this line is no statement, and is passed over as in XPPAUT");
        skip_line(lexer);
    }
    return true;
}

/* Reads "x'" or "dx/dt" if it stands here. */
static bool parse_derivative(Lexer *lexer, Token *name) {
    if (lexer->token.kind != TOKEN_NAME)
        return false;
    Lexer ahead = *lexer;
    const Expression *derivative = parse_quotient(&ahead);
    derivative = derivative ? derivative : parse_element(&ahead, "a name");
    if (derivative->primes > 1)
        place_fail(lexer->job, TAUSCAN_BAD_INPUT, derivative->place,
                   "XPPAUT has equations of the first order only; a .dde file may have higher ones");
    if (derivative->primes == 0)
        return false;
    *lexer = ahead;
    name->name = derivative->name;
    return true;
}

static bool has_integral(const char *line) {
    const char *end = line + strcspn(line, "\n#");
    for (const char *at = line + 1; at < end; at++)
        if ((starts_with(at, "int{") || starts_with(at, "int[")) && strchr("=+-*/(", at[-1]))
            return at[strlen("int")] == '{' || memchr(at, '{', (size_t)(end - at));
    return false;
}

static bool parse_statement(Reader *reader) {
    Lexer *lexer = &reader->lexer;
    Token name = lexer->token;
    if (name.kind == TOKEN_NUMBER && name.number == 0)
        refuse(reader, name.place, "algebraic equation, 0=...,");
    if (has_integral(name.place.at))
        refuse(reader, name.place, "Volterra equation (volt), with int{...},");
    if (lexer_accept(lexer, '!')) {
        parse_definition(reader, STATEMENT_PARAMETER, parse_name(lexer, "a name"));
    } else if (parse_derivative(lexer, &name)) {
        parse_definition(reader, STATEMENT_EQUATION, name);
    } else {
        name = parse_name(lexer, "a statement, such as par a=1 or x'=-x");
        if (lexer->token.kind == '=')
            parse_definition(reader, STATEMENT_LET, name);
        else if (lexer->token.kind == '(' && line_has(lexer, '=') && lexer_accept(lexer, '('))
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
    lexer.primes = 0;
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

/* One statement, or within an array one for the j at hand. */
static bool parse_counted(Reader *reader) {
    Lexer *lexer = &reader->lexer;
    const Place place = lexer->token.place;
    const bool more = parse_statement(reader);
    reader->expanded += (size_t)(lexer->at - place.at);
    if (reader->expanded > LIMIT_MODEL_BYTES + 4096)
        place_fail(lexer->job, TAUSCAN_OVER_LIMIT, place, "the arrays expand to more than the limit of 1 MiB of text");
    return more;
}

/* The lines after %[first..last], up to the next that starts with %. */
static bool parse_block(Reader *reader) {
    Lexer *lexer = &reader->lexer;
    const Place start = lexer->token.place;
    for (skip_line(lexer); lexer->token.kind != '%';) {
        if (lexer->token.kind == TOKEN_END || (!lexer_accept(lexer, '\n') && !parse_counted(reader)))
            place_fail(lexer->job, TAUSCAN_BAD_INPUT, start, "this block is never closed by a line with %%");
    }
    skip_line(lexer);
    return true;
}

static bool parse_line(Reader *reader) {
    Lexer *lexer = &reader->lexer;
    const bool is_block = lexer->token.kind == '%' && *lexer->at == '[';
    if (lexer->token.kind == '"' || (lexer->token.kind == '%' && !is_block) || lexer_at_line_end(lexer)) {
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
        reader->repeated = start.index > bounds[0];
        more = is_block ? parse_block(reader) : parse_counted(reader);
    }
    reader->repeated = false;
    return more;
}

static bool is_reset(const Syntax *syntax, const char *name) {
    for (int i = 0; i < syntax->statement_count; i++) {
        const EventSyntax *event = syntax->statements[i].event;
        for (int j = 0; event && j < event->assignment_count; j++)
            if (strcasecmp(event->assignments[j].target->name, name) == 0)
                return true;
    }
    return false;
}

/* A parameter that an event changes is a variable that is constant between events. */
static void free_reset_parameters(Job *job, Syntax *syntax) {
    bool has_events = false;
    for (int i = 0; i < syntax->statement_count; i++)
        has_events |= syntax->statements[i].event != NULL;
    for (int i = 0, count = syntax->statement_count; has_events && i < count; i++) {
        const Statement parameter = syntax->statements[i];
        if (parameter.kind != STATEMENT_PARAMETER || !is_reset(syntax, parameter.name))
            continue;
        const Token name = {.place = parameter.place, .name = parameter.name};
        syntax->statements[i].kind = STATEMENT_HISTORY;
        Statement *equation = syntax_add(job, syntax, STATEMENT_EQUATION, name);
        equation->value = expression_number(job, name.place, 0);
        equation->was_parameter = true;
    }
}

Syntax *parse_ode(Job *job, const Source *source) {
    Reader reader = {lexer_start(job, source, true), syntax_new(job, source, true), .steps_per_row = 1};
    RunDefaults *defaults = &reader.syntax->defaults;
    while (parse_line(&reader) && reader.lexer.token.kind != TOKEN_END)
        lexer_next(&reader.lexer);
    for (const char *at = source->text; (at = strstr(at, "#include ")) && at < reader.lexer.at; at++)
        if (at == source->text || at[-1] == '\n')
            refuse(&reader, (Place){source, at}, "#include");
    free_reset_parameters(job, reader.syntax);
    if (!isnan(defaults->transient))
        defaults->transient = fmax(defaults->transient - defaults->t_zero, 0);
    defaults->t_end = isnan(defaults->t_end) ? 20 : defaults->t_end;
    defaults->every = (isnan(defaults->longest_step) ? 0.05 : defaults->longest_step) * reader.steps_per_row;
    return reader.syntax;
}
