#include "reader.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The room doubles whenever the count reaches a power of two. */
void *grown(void *items, int count, size_t size) {
    if (items && (count & (count - 1)) != 0)
        return items;
    items = realloc(items, 2 * (size_t)(count + 1) * size);
    if (!items)
        abort();
    return items;
}

void reject(Reader *reader, const char *complaint) {
    snprintf(reader->fault->message, sizeof reader->fault->message, "line %d, at '%.80s': %s", reader->line,
             reader->word, complaint);
    longjmp(reader->escape, 1);
}

void advance(Reader *reader) {
    for (; isspace((unsigned char)*reader->at) || strncmp(reader->at, "//", 2) == 0;) {
        reader->line += *reader->at == '\n';
        reader->at += *reader->at == '/' ? strcspn(reader->at, "\n") : 1;
    }
    size_t length = 0;
    while (isalnum((unsigned char)reader->at[length]) || (reader->at[length] && strchr("_$%.", reader->at[length])))
        length++;
    length += length == 0 && *reader->at;
    if (length >= NAME_BYTES)
        reject(reader, "the next word is too long");
    memcpy(reader->word, reader->at, length);
    reader->word[length] = '\0';
    reader->at += length;
}

bool accept(Reader *reader, const char *word) {
    const bool found = strcmp(reader->word, word) == 0;
    if (found)
        advance(reader);
    return found;
}

void expect(Reader *reader, const char *word) {
    if (!accept(reader, word))
        reject(reader, "another word was expected");
}

void take_name(Reader *reader, char *name) {
    if (!reader->word[0])
        reject(reader, "the text ends too soon");
    memcpy(name, reader->word, NAME_BYTES);
    advance(reader);
}

uint64_t take_number(Reader *reader) {
    const bool negative = accept(reader, "-");
    const char *word = reader->word;
    if (!isdigit((unsigned char)word[0]))
        reject(reader, "a number was expected");
    const bool is_bits = word[0] == '0' && word[1] && strchr("dDfF", word[1]);
    const uint64_t value = is_bits ? strtoull(word + 2, NULL, 16) : strtoull(word, NULL, 0);
    advance(reader);
    return negative ? -value : value;
}

Type type_named(const char *text) {
    if (strcmp(text, "pred") == 0)
        return (Type){'p', 1};
    char *end = NULL;
    const long bits = text[0] && strchr("busf", text[0]) ? strtol(text + 1, &end, 10) : 0;
    const bool known = (bits == 32 || bits == 64 || (text[0] != 'f' && (bits == 8 || bits == 16))) && !*end;
    return known ? (Type){text[0], (int)bits} : (Type){0, 0};
}

const Symbol *find_symbol(const Reader *reader, const char *name, int *number) {
    size_t stem = strlen(name);
    while (stem > 0 && isdigit((unsigned char)name[stem - 1]))
        stem--;
    const int index = name[stem] ? (int)strtol(name + stem, NULL, 10) : -1;
    for (int i = reader->symbols.count; i-- > 0;) {
        const Symbol *symbol = &reader->symbols.items[i];
        const bool in_range =
            index >= 0 && index < symbol->count && strncmp(symbol->name, name, stem) == 0 && symbol->name[stem] == '\0';
        if (in_range || (symbol->count == 0 && strcmp(symbol->name, name) == 0)) {
            *number = symbol->first_register + (in_range ? index : 0);
            return symbol;
        }
    }
    return NULL;
}

PtxFunction *find_function(const PtxModule *module, const char *name) {
    PtxFunction *function = module->functions;
    while (function && strcmp(function->name, name) != 0)
        function = function->next;
    return function;
}
