/* Tokens of both model languages. Characters that come from pasting out of a PDF are read as the
 * ASCII that they stand for. */
#ifndef TAUSCAN_LEXER_H
#define TAUSCAN_LEXER_H

#include "base/source.h"

/* A token of one character has that character as its kind. */
enum {
    TOKEN_END = 0,
    TOKEN_NAME = 256,
    TOKEN_NUMBER,
    TOKEN_SUPERSCRIPT, /* a raised integer */
    TOKEN_LESS_EQUAL,
    TOKEN_GREATER_EQUAL,
    TOKEN_EQUAL,
    TOKEN_NOT_EQUAL,
    TOKEN_DOTS,  /* .. */
    TOKEN_STRING /* its text is the name */
};

typedef struct {
    int kind;
    Place place;
    bool spaced; /* white space stands before it */
    double number;
    const char *name; /* for a number such as 2E1, the name that its end could be taken for */
} Token;

/* Copy a lexer to look ahead or to go back. */
typedef struct {
    Job *job;
    const Source *source;
    bool xppaut;
    const char *at; /* just after the token */
    Token token;
    int primes;       /* that are the next tokens: the dots above a name, or the second half of a double prime */
    bool on_left;     /* of an equation, where dx/dt is a derivative and '=' may follow one */
    bool before_from; /* the word "from" ends the expression */
    int nesting;
    int index; /* XPPAUT's j, within an array */
    bool in_array;
} Lexer;

Lexer lexer_start(Job *job, const Source *source, bool xppaut);
void lexer_next(Lexer *lexer);
bool lexer_accept(Lexer *lexer, int kind);
Token lexer_expect(Lexer *lexer, int kind, const char *expected);
bool lexer_at_word(const Lexer *lexer, const char *word);
bool lexer_at_line_end(const Lexer *lexer);
/* Fails with "expected ..., found ...". */
_Noreturn void lexer_unexpected(const Lexer *lexer, const char *expected);

/* The ASCII character that the text at `at` stands for, or its code point if none, or 0 at the end.
 * Moves `at` past it. */
int character_next(const char **at);

#endif
