/* Reads the declarations of a module and the bodies of its functions. */
#include "reader.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { WIDEST_ALIGNMENT = 16 };

typedef struct {
    char name[NAME_BYTES];
    size_t alignment, item_bytes, size;
} Declaration;

static size_t aligned(size_t offset, size_t alignment) {
    return (offset + alignment - 1) / alignment * alignment;
}

/* What follows the space, as in ".align 8 .b8 name[16]". */
static Declaration read_declaration(Reader *reader) {
    Declaration declared = {.alignment = accept(reader, ".align") ? take_number(reader) : 0};
    declared.size = declared.item_bytes = (size_t)type_named(reader->word + 1).bits / 8;
    if (declared.size == 0)
        reject(reader, "a type was expected");
    advance(reader);
    declared.alignment = declared.alignment ? declared.alignment : declared.size;
    take_name(reader, declared.name);
    if (accept(reader, "[")) {
        declared.size *= reader->word[0] == ']' ? 0 : take_number(reader);
        expect(reader, "]");
    }
    return declared;
}

static Symbol *declare(Reader *reader, const char *name) {
    Symbol *symbol = PUSH(reader->symbols.items, reader->symbols.count);
    *symbol = (Symbol){.first_register = NO_REGISTER};
    snprintf(symbol->name, sizeof symbol->name, "%s", name);
    return symbol;
}

/* `base` is the address of the first byte of the space, and `used` how many it has given out. */
static Slot read_slot(Reader *reader, uint64_t base, size_t *used) {
    const Declaration declared = read_declaration(reader);
    const size_t offset = aligned(*used, declared.alignment);
    *used = offset + declared.size;
    return declare(reader, declared.name)->slot = (Slot){base + offset, declared.size};
}

static void read_variable(Reader *reader) {
    const Declaration declared = read_declaration(reader);
    Variable *variable = calloc(1, sizeof *variable);
    *variable = (Variable){reader->module->variables, "", {calloc(declared.size + 1, 1), declared.size}};
    memcpy(variable->name, declared.name, NAME_BYTES);
    reader->module->variables = variable;
    declare(reader, declared.name)->slot = (Slot){(uintptr_t)variable->memory.start, declared.size};
    if (accept(reader, "=")) {
        const bool is_list = accept(reader, "{");
        for (size_t offset = 0; offset < declared.size && (offset == 0 || accept(reader, ","));
             offset += declared.item_bytes)
            memcpy(variable->memory.start + offset, &(uint64_t){take_number(reader)}, declared.item_bytes);
        if (is_list)
            expect(reader, "}");
    }
    expect(reader, ";");
}

static void read_registers(Reader *reader) {
    advance(reader); /* their type */
    do {
        Symbol *symbol = declare(reader, reader->word);
        advance(reader);
        if (accept(reader, "<")) {
            symbol->count = (int)take_number(reader);
            expect(reader, ">");
        }
        symbol->first_register = reader->function->register_count;
        reader->function->register_count += symbol->count > 0 ? symbol->count : 1;
    } while (accept(reader, ","));
    expect(reader, ";");
}

static void skip_to(Reader *reader, char mark) {
    while (reader->word[0] && reader->word[0] != mark)
        advance(reader);
}

/* After its opening brace. */
static void read_block(Reader *reader) {
    const int outer_symbols = reader->symbols.count;
    while (!accept(reader, "}")) {
        const bool is_parameter = accept(reader, ".param");
        if (is_parameter || accept(reader, ".local")) {
            read_slot(reader, is_parameter ? LOCAL_WINDOW : 0, &reader->module->local_bytes);
            expect(reader, ";");
        } else if (accept(reader, "{")) {
            read_block(reader);
        } else if (accept(reader, ".reg")) {
            read_registers(reader);
        } else if (accept(reader, ".pragma")) {
            skip_to(reader, ';');
            advance(reader);
        } else if (*reader->at == ':') {
            Label *label = PUSH(reader->labels.items, reader->labels.count);
            label->position = reader->function->length;
            take_name(reader, label->name);
            advance(reader);
        } else {
            read_instruction(reader);
        }
    }
    reader->symbols.count = outer_symbols;
}

static void finish_function(Reader *reader) {
    PtxFunction *function = reader->function;
    for (int i = 0; i < reader->jumps.count; i++) {
        const Label *jump = &reader->jumps.items[i];
        int label = reader->labels.count;
        while (label-- > 0 && strcmp(reader->labels.items[label].name, jump->name) != 0)
            ;
        if (label < 0)
            reject(reader, "the function before this has a branch to no label");
        function->code[jump->position].target = reader->labels.items[label].position;
    }
    for (int i = 0; i < function->length; i++) /* leaving is a branch to the end */
        if (function->code[i].opcode == OP_ret || (function->code[i].opcode == OP_exit && function->is_entry)) {
            function->code[i].opcode = OP_bra;
            function->code[i].target = function->length;
        }
    find_joins(function);
    function->registers = calloc((size_t)function->register_count, sizeof(Register));
    for (int i = 0; i < reader->constants.count; i++)
        EACH_LANE (lane)
            function->registers[reader->constants.items[i].number].bits[lane] = reader->constants.items[i].value;
    reader->labels.count = reader->jumps.count = reader->constants.count = 0;
}

static void read_function(Reader *reader, bool is_entry) {
    PtxModule *module = reader->module;
    const int outer_symbols = reader->symbols.count;
    Slot result = {0, 0};
    if (accept(reader, "(")) {
        expect(reader, ".param");
        result = read_slot(reader, LOCAL_WINDOW, &module->local_bytes);
        expect(reader, ")");
    }
    PtxFunction *function = find_function(module, reader->word); /* if it was declared before */
    if (!function) {
        function = calloc(1, sizeof *function);
        *function = (PtxFunction){.module = module, .next = module->functions, .is_entry = is_entry};
        module->functions = function;
    }
    reader->function = function;
    take_name(reader, function->name);
    function->result = result;
    function->parameter_count = 0;
    function->register_count = SPECIAL_REGISTERS;
    size_t used = 0;
    for (expect(reader, "("); !accept(reader, ")"); accept(reader, ",")) {
        expect(reader, ".param");
        const Slot slot = is_entry ? read_slot(reader, (uintptr_t)module->parameters, &used)
                                   : read_slot(reader, LOCAL_WINDOW, &module->local_bytes);
        if (function->parameter_count == MOST_PARAMETERS || used > MOST_PARAMETER_BYTES)
            reject(reader, "the function has too many parameters");
        function->parameters[function->parameter_count++] = slot;
    }
    if (!accept(reader, ";")) {
        skip_to(reader, '{'); /* the launch bounds */
        expect(reader, "{");
        read_block(reader);
        finish_function(reader);
    }
    reader->symbols.count = outer_symbols;
}

static void read_module(Reader *reader) {
    static const char *const special[SPECIAL_REGISTERS] = {"%tid.x", "%ntid.x", "%ctaid.x", "_"};
    for (int i = 0; i < SPECIAL_REGISTERS; i++)
        declare(reader, special[i])->first_register = i;
    for (advance(reader); reader->word[0];) {
        const bool is_entry = accept(reader, ".entry");
        if (is_entry || accept(reader, ".func")) {
            read_function(reader, is_entry);
        } else if (accept(reader, ".target")) {
            reader->module->target = (int)strtol(reader->word + strlen("sm_"), NULL, 10);
            advance(reader);
        } else if (accept(reader, ".version") || accept(reader, ".address_size")) {
            advance(reader);
        } else if (accept(reader, ".global") || accept(reader, ".const")) {
            read_variable(reader);
        } else if (accept(reader, ".extern")) { /* dynamic shared memory is the only kind */
            expect(reader, ".shared");
            read_slot(reader, 0, &(size_t){0});
            expect(reader, ";");
        } else if (!accept(reader, ".visible") && !accept(reader, ".weak")) {
            reject(reader, "this directive is not implemented");
        }
    }
    reader->module->local_bytes = aligned(reader->module->local_bytes, WIDEST_ALIGNMENT);
}

static bool read_guarded(Reader *reader) {
    if (setjmp(reader->escape) != 0)
        return false;
    read_module(reader);
    return true;
}

PtxModule *ptx_load(const char *text, PtxFault *fault) {
    Reader reader = {.at = text, .line = 1, .module = calloc(1, sizeof(PtxModule)), .fault = fault};
    const bool whole = read_guarded(&reader);
    free(reader.symbols.items);
    free(reader.labels.items);
    free(reader.jumps.items);
    free(reader.constants.items);
    if (whole)
        return reader.module;
    ptx_unload(reader.module);
    return NULL;
}

void ptx_unload(PtxModule *module) {
    for (PtxFunction *function = module->functions, *next; function; function = next) {
        next = function->next;
        free(function->code);
        free(function->registers);
        free(function->arguments);
        free(function);
    }
    for (Variable *variable = module->variables, *next; variable; variable = next) {
        next = variable->next;
        free(variable->memory.start);
        free(variable);
    }
    free(module);
}

int ptx_target(const PtxModule *module) {
    return module->target;
}

PtxFunction *ptx_entry(PtxModule *module, const char *name) {
    PtxFunction *function = find_function(module, name);
    return function && function->is_entry ? function : NULL;
}

PtxRegion ptx_variable(const PtxModule *module, const char *name) {
    for (const Variable *variable = module->variables; variable; variable = variable->next)
        if (strcmp(variable->name, name) == 0)
            return variable->memory;
    return (PtxRegion){NULL, 0};
}
