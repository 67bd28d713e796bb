/* The words of PTX, and the names that are in scope. */
#ifndef TAUSCAN_PTX_READER_H
#define TAUSCAN_PTX_READER_H

#include "program.h"

typedef struct {
    char name[NAME_BYTES];
    int first_register, count; /* a count above 0 declares name0, name1 ... */
    Slot slot;                 /* of a variable, whose first_register is NO_REGISTER */
} Symbol;

typedef struct {
    char name[NAME_BYTES];
    int position;
} Label;

typedef struct {
    int number;
    uint64_t value;
} Constant;

#define LIST(Item)                                                                                                     \
    struct {                                                                                                           \
        Item *items;                                                                                                   \
        int count;                                                                                                     \
    }
#define PUSH(items, count) ((items) = grown((items), (count), sizeof *(items)), &(items)[(count)++])

typedef struct {
    const char *at;
    int line;
    char word[NAME_BYTES]; /* the next one; empty at the end */
    PtxModule *module;
    PtxFunction *function;
    LIST(Symbol) symbols;
    LIST(Label) labels, jumps; /* of the function; a jump's position is that of its branch */
    LIST(Constant) constants;
    PtxFault *fault;
    jmp_buf escape;
} Reader;

void *grown(void *items, int count, size_t size);
_Noreturn void reject(Reader *reader, const char *complaint);
void advance(Reader *reader);
/* Moves past the word if it is the next one. */
bool accept(Reader *reader, const char *word);
void expect(Reader *reader, const char *word);
void take_name(Reader *reader, char *name);
/* An integer, or the bits of a floating-point number. */
uint64_t take_number(Reader *reader);
/* Its kind is 0 if the text is no type. */
Type type_named(const char *text);
/* NULL if there is none. Sets `number` to the register's, if it is one. */
const Symbol *find_symbol(const Reader *reader, const char *name, int *number);
PtxFunction *find_function(const PtxModule *module, const char *name);

/* instruction.c */
void read_instruction(Reader *reader);

#endif
