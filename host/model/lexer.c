#include "model/lexer.h"

#include "base/limits.h"
#include "base/text.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <utf8proc.h>

enum { DOT_ABOVE = 0x307, TWO_DOTS_ABOVE = 0x308, SUPERSCRIPT_MINUS = 0x207B };

static bool is_digit(int code) {
    return code >= '0' && code <= '9';
}

static bool is_letter(int code) {
    const utf8proc_category_t category = utf8proc_category(code);
    return code == '_' ||
           (category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_LO && category != UTF8PROC_CATEGORY_LM);
}

static int superscript_digit(int code) {
    return code == 0xB9                                           ? 1
           : code == 0xB2 || code == 0xB3                         ? code - 0xB0
           : code == 0x2070 || (code >= 0x2074 && code <= 0x2079) ? code - 0x2070
                                                                  : -1;
}

/* The compatibility decomposition: a mathematical italic x is x, a ligature is its letters. */
static int decompose(int code, utf8proc_int32_t parts[4]) {
    int boundary = 0;
    return (int)utf8proc_decompose_char(code, parts, 4, UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT, &boundary);
}

int character_next(const char **at) {
    static const struct {
        int first, last, meaning;
    } lookalikes[] = {{0x2212, 0x2212, '-'},  {0x2010, 0x2015, '-'},  {0xB7, 0xB7, '*'},     {0xD7, 0xD7, '*'},
                      {0x22C5, 0x22C5, '*'},  {0x2217, 0x2217, '*'},  {0x2219, 0x2219, '*'}, {0x2022, 0x2022, '*'},
                      {0xF7, 0xF7, '/'},      {0x2044, 0x2044, '/'},  {0x2215, 0x2215, '/'}, {0x2032, 0x2032, '\''},
                      {0x2018, 0x2019, '\''}, {0x2B9, 0x2B9, '\''},   {0x2BC, 0x2BC, '\''},  {0xB4, 0xB4, '\''},
                      {0x2C6, 0x2C6, '^'},    {0x2028, 0x2029, '\n'}, {0x200B, 0x200F, ' '}, {0x2060, 0x2061, ' '},
                      {0x2062, 0x2062, '*'},  {0xFEFF, 0xFEFF, ' '},  {0x202A, 0x202E, ' '}, {0x2206, 0x2206, 0x394},
                      {0x201C, 0x201E, '"'},  {0x2033, 0x2033, '"'},  {0x2236, 0x2236, ':'}};
    utf8proc_int32_t parts[4];
    const int code = text_next_code(at);
    if (code < 0x80)
        return code == '\t' || code == '\f' || code == '\v' ? ' ' : code;
    for (int i = 0; i < COUNT_OF(lookalikes); i++)
        if (code >= lookalikes[i].first && code <= lookalikes[i].last)
            return lookalikes[i].meaning;
    const bool raised = utf8proc_get_property(code)->decomp_type == UTF8PROC_DECOMP_TYPE_SUPER;
    return !raised && decompose(code, parts) == 1 ? parts[0] : code;
}

static int peek(const char *at) {
    return character_next(&at);
}

static bool take(Lexer *lexer, int code) {
    if (peek(lexer->at) != code)
        return false;
    character_next(&lexer->at);
    return true;
}

static void read_name(Lexer *lexer) {
    char name[LIMIT_NAME_BYTES + 16];
    int length = 0;
    for (int code; !lexer->primes && (code = peek(lexer->at), is_letter(code) || is_digit(code));) {
        character_next(&lexer->at);
        utf8proc_int32_t parts[4];
        int count = decompose(code, parts);
        lexer->primes = (count == 2 && parts[1] == DOT_ABOVE) || take(lexer, DOT_ABOVE) ? 1
                        : take(lexer, TWO_DOTS_ABOVE)                                   ? 2
                                                                                        : 0;
        const bool ligature = count > 1 && count < 4 && is_letter(parts[1]);
        if (!(count == 2 && parts[1] == DOT_ABOVE) && !ligature)
            parts[0] = code;
        for (int i = 0; i < (ligature ? count : 1); i++)
            length += (int)utf8proc_encode_char(parts[i], (utf8proc_uint8_t *)name + length);
        if (length > LIMIT_NAME_BYTES)
            place_fail(lexer->job, TAUSCAN_OVER_LIMIT, lexer->token.place,
                       "this name is longer than the limit of %d bytes", LIMIT_NAME_BYTES);
    }
    lexer->token.kind = TOKEN_NAME;
    lexer->token.name = job_format(lexer->job, "%.*s", length, name);
}

static void read_digits(Lexer *lexer, Text *digits) {
    while (is_digit(peek(lexer->at)))
        text_append(digits, &(char){(char)character_next(&lexer->at)}, 1);
}

static void read_number(Lexer *lexer) {
    Text digits = text_new(lexer->job);
    read_digits(lexer, &digits);
    if (strncmp(lexer->at, "..", 2) != 0 && take(lexer, '.')) {
        text_add(&digits, ".");
        read_digits(lexer, &digits);
    }
    const char *after = lexer->at;
    const int marker = character_next(&after), sign = peek(after);
    if (sign == '+' || sign == '-')
        character_next(&after);
    if ((marker == 'e' || marker == 'E') && is_digit(peek(after))) {
        const size_t start = digits.length;
        text_add(&digits, "%c%s", marker, sign == '-' ? "-" : "");
        lexer->at = after;
        read_digits(lexer, &digits);
        lexer->token.name = is_digit(sign) ? digits.data + start : NULL;
    }
    lexer->token.kind = TOKEN_NUMBER;
    lexer->token.number = strtod(digits.data, NULL);
    if (isinf(lexer->token.number))
        place_fail(lexer->job, TAUSCAN_BAD_INPUT, lexer->token.place, "this number is too large");
}

static void read_superscript(Lexer *lexer) {
    const bool negative = take(lexer, SUPERSCRIPT_MINUS);
    if (superscript_digit(peek(lexer->at)) < 0)
        place_fail(lexer->job, TAUSCAN_BAD_INPUT, lexer->token.place, "write this power with '^'");
    double value = 0;
    while (superscript_digit(peek(lexer->at)) >= 0)
        value = 10 * value + superscript_digit(character_next(&lexer->at));
    lexer->token.kind = TOKEN_SUPERSCRIPT;
    lexer->token.number = negative ? -value : value;
}

static void read_string(Lexer *lexer) {
    character_next(&lexer->at);
    const char *start = lexer->at, *end = start;
    for (int code; (code = character_next(&lexer->at)) != '"'; end = lexer->at)
        if (code == '\n' || code == 0)
            place_fail(lexer->job, TAUSCAN_BAD_INPUT, lexer->token.place, "this '\"' is never closed");
    lexer->token.kind = TOKEN_STRING;
    lexer->token.name = job_format(lexer->job, "%.*s", (int)(end - start), start);
}

static int read_symbol(Lexer *lexer) {
    const int code = character_next(&lexer->at);
    switch (code) {
    case '*': return take(lexer, '*') ? '^' : code;
    case '<': return take(lexer, '=') ? TOKEN_LESS_EQUAL : code;
    case '>': return take(lexer, '=') ? TOKEN_GREATER_EQUAL : code;
    case '=': return take(lexer, '=') ? TOKEN_EQUAL : code;
    case '!': return take(lexer, '=') ? TOKEN_NOT_EQUAL : code;
    case '.': return take(lexer, '.') ? (take(lexer, '.'), TOKEN_DOTS) : code;
    case 0x2026: return TOKEN_DOTS;
    case '"': return lexer->xppaut ? code : (lexer->primes = 1, '\'');
    case 0x2264:
    case 0x2A7D: return TOKEN_LESS_EQUAL;
    case 0x2265:
    case 0x2A7E: return TOKEN_GREATER_EQUAL;
    case 0x2260: return TOKEN_NOT_EQUAL;
    default: break;
    }
    if (code > '~' || (code < ' ' && code != '\n' && code != 0))
        place_fail(lexer->job, TAUSCAN_BAD_INPUT, lexer->token.place, "the character U+%04X has no meaning here%s",
                   (unsigned)code,
                   lexer->source->legacy ? "; the file is not Unicode and was read as Windows-1252: save it as UTF-8"
                                         : "");
    return code;
}

static bool continues_line(int kind) {
    return (kind > 0 && kind < TOKEN_NAME && strchr("+-*/^,([{=<>:", kind)) ||
           (kind >= TOKEN_LESS_EQUAL && kind <= TOKEN_NOT_EQUAL);
}

static void skip_space(Lexer *lexer) {
    const bool continues = !lexer->xppaut && continues_line(lexer->token.kind);
    for (;;) {
        const char *after = lexer->at;
        const int code = character_next(&after);
        if (code == '#')
            after += strcspn(after, "\n");
        else if (code == '\\' && lexer->xppaut && after[strspn(after, " \t")] == '\n')
            after = strchr(after, '\n') + 1;
        else if (code != ' ' && !(code == '\n' && continues))
            return;
        lexer->at = after;
    }
}

void lexer_next(Lexer *lexer) {
    if (lexer->primes > 0) {
        lexer->primes--;
        lexer->token.kind = '\'';
        return;
    }
    const char *before = lexer->at;
    const bool follows_name = lexer->token.kind == TOKEN_NAME || lexer->token.kind == ']';
    skip_space(lexer);
    /* An unfinished last line is reported where it stops, not after the empty lines that follow. */
    lexer->token = (Token){.place = {lexer->source, *lexer->at ? lexer->at : before}, .spaced = lexer->at != before};
    const char *after = lexer->at;
    const int code = character_next(&after);
    if (is_digit(code) || (code == '.' && is_digit(peek(after))))
        read_number(lexer);
    else if (code == SUPERSCRIPT_MINUS || superscript_digit(code) >= 0)
        read_superscript(lexer);
    else if (is_letter(code))
        read_name(lexer);
    else if (code == '"' && !lexer->xppaut && (lexer->token.spaced || !follows_name))
        read_string(lexer);
    else
        lexer->token.kind = read_symbol(lexer);
}

Lexer lexer_start(Job *job, const Source *source, bool xppaut) {
    Lexer lexer = {.job = job, .source = source, .xppaut = xppaut, .at = source->text};
    lexer_next(&lexer);
    return lexer;
}

bool lexer_accept(Lexer *lexer, int kind) {
    if (lexer->token.kind != kind)
        return false;
    lexer_next(lexer);
    return true;
}

Token lexer_expect(Lexer *lexer, int kind, const char *expected) {
    const Token token = lexer->token;
    if (!lexer_accept(lexer, kind))
        lexer_unexpected(lexer, expected);
    return token;
}

bool lexer_at_word(const Lexer *lexer, const char *word) {
    return lexer->token.kind == TOKEN_NAME &&
           (lexer->xppaut ? strcasecmp(lexer->token.name, word) : strcmp(lexer->token.name, word)) == 0;
}

bool lexer_at_line_end(const Lexer *lexer) {
    return lexer->token.kind == '\n' || lexer->token.kind == TOKEN_END;
}

void lexer_unexpected(const Lexer *lexer, const char *expected) {
    const Place place = lexer->token.place;
    if (lexer_at_line_end(lexer))
        place_fail(lexer->job, TAUSCAN_BAD_INPUT, place, "expected %s, but the line ends here", expected);
    place_fail(lexer->job, TAUSCAN_BAD_INPUT, place, "expected %s, found '%.*s'", expected,
               (int)SMALLER(lexer->at - place.at, LIMIT_NAME_BYTES), place.at);
}
