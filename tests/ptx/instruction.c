/* Reads one instruction. */
#include "reader.h"

#include <ctype.h>
#include <string.h>

#define QUOTED(name) #name,
static const char *const opcodes[] = {OPCODES(QUOTED)}, *const modifiers[] = {MODIFIERS(QUOTED)};

static int position_in(const char *const *names, int count, const char *name) {
    while (count-- > 0 && strcmp(names[count], name) != 0)
        ;
    return count;
}

static void read_opcode(Reader *reader, Instruction *instruction) {
    char parts[NAME_BYTES], *rest = memcpy(parts, reader->word, NAME_BYTES);
    const int opcode = position_in(opcodes, OPCODE_COUNT, strsep(&rest, "."));
    if (opcode < 0)
        reject(reader, "this instruction is not implemented");
    instruction->opcode = (Opcode)opcode;
    while (rest) {
        const char *part = strsep(&rest, ".");
        const int modifier = position_in(modifiers, MODIFIER_COUNT, part);
        if (modifier >= 0)
            instruction->modifiers |= UINT64_C(1) << modifier;
        else if (type_named(part).kind)
            *(instruction->type.kind ? &instruction->source_type : &instruction->type) = type_named(part);
        else
            reject(reader, "a modifier of this instruction is not implemented");
    }
    advance(reader);
}

static int constant_register(Reader *reader, uint64_t value) {
    for (int i = 0; i < reader->constants.count; i++)
        if (reader->constants.items[i].value == value)
            return reader->constants.items[i].number;
    *PUSH(reader->constants.items, reader->constants.count) = (Constant){reader->function->register_count, value};
    return reader->function->register_count++;
}

static const Symbol *take_symbol(Reader *reader, int *number) {
    const Symbol *symbol = find_symbol(reader, reader->word, number);
    if (!symbol)
        reject(reader, "this name is not declared");
    advance(reader);
    return symbol;
}

static int read_value(Reader *reader) {
    if (reader->word[0] == '-' || isdigit((unsigned char)reader->word[0]))
        return constant_register(reader, take_number(reader));
    int number = NO_REGISTER;
    const Symbol *symbol = take_symbol(reader, &number);
    return symbol->first_register == NO_REGISTER ? constant_register(reader, symbol->slot.address) : number;
}

/* A value, a vector of them in braces, or an address in brackets. */
static void read_operand(Reader *reader, Instruction *instruction, int *registers, int *count) {
    if (accept(reader, "[")) {
        instruction->address = read_value(reader);
        instruction->offset = accept(reader, "+") ? (int64_t)take_number(reader) : 0;
        expect(reader, "]");
        return;
    }
    const bool is_vector = accept(reader, "{");
    do {
        if (*count == MOST_OPERANDS)
            reject(reader, "there are too many operands");
        registers[(*count)++] = read_value(reader);
    } while (is_vector && accept(reader, ","));
    if (is_vector)
        expect(reader, "}");
}

static void read_call(Reader *reader, Instruction *instruction) {
    PtxFunction *function = reader->function;
    int number = 0;
    Slot result = {0, 0};
    if (accept(reader, "(")) {
        result = take_symbol(reader, &number)->slot;
        expect(reader, ")");
        expect(reader, ",");
    }
    instruction->target = function->argument_count;
    *PUSH(function->arguments, function->argument_count) = result;
    instruction->callee = find_function(reader->module, reader->word);
    if (!instruction->callee || instruction->callee == function)
        reject(reader, "this function is not declared, or calls itself");
    advance(reader);
    if (!accept(reader, ","))
        return;
    for (expect(reader, "("); !accept(reader, ")"); accept(reader, ","))
        *PUSH(function->arguments, function->argument_count) = take_symbol(reader, &number)->slot;
}

void read_instruction(Reader *reader) {
    PtxFunction *function = reader->function;
    Instruction instruction = {.guard = NO_REGISTER, .address = NO_REGISTER, .line = reader->line};
    if (accept(reader, "@")) {
        instruction.guard_negated = accept(reader, "!");
        instruction.guard = read_value(reader);
    }
    read_opcode(reader, &instruction);
    if (instruction.opcode == OP_bra) {
        Label *jump = PUSH(reader->jumps.items, reader->jumps.count);
        jump->position = function->length;
        take_name(reader, jump->name);
    } else if (instruction.opcode == OP_call) {
        read_call(reader, &instruction);
    } else if (reader->word[0] != ';') {
        read_operand(reader, &instruction, instruction.out, &instruction.out_count);
        while (accept(reader, ","))
            read_operand(reader, &instruction, instruction.in, &instruction.in_count);
    }
    expect(reader, ";");
    *PUSH(function->code, function->length) = instruction;
}
