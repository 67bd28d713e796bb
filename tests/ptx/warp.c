/* Runs the warps of a launch. */
#include "program.h"

#include <stdlib.h>
#include <string.h>

enum { GARBAGE = 0x7B }; /* what memory holds before it is written */

/* The lanes of `mask` run from `next` until they reach `join`. */
typedef struct {
    int next, join;
    uint32_t mask;
} Path;

/* With a table and no branch, these two loops become vector instructions. */
#define FOUR_BITS(first) UINT64_C(1) << (first), UINT64_C(2) << (first), UINT64_C(4) << (first), UINT64_C(8) << (first)
static const uint64_t bit_of[LANES] = {FOUR_BITS(0),  FOUR_BITS(4),  FOUR_BITS(8),  FOUR_BITS(12),
                                       FOUR_BITS(16), FOUR_BITS(20), FOUR_BITS(24), FOUR_BITS(28)};

static uint32_t lanes_where(const Register *predicate) {
    uint64_t mask = 0;
    EACH_LANE (lane)
        mask |= -(predicate->bits[lane] & 1) & bit_of[lane];
    return (uint32_t)mask;
}

static void write_lanes(Register *restrict to, const Register *restrict from, uint32_t mask) {
    EACH_LANE (lane)
        to->bits[lane] ^= (to->bits[lane] ^ from->bits[lane]) & -(uint64_t)((mask & bit_of[lane]) != 0);
}

static uint64_t vote(Warp *warp, const Instruction *instruction, const Register *registers, uint32_t mask) {
    EACH_ACTIVE (lane, mask)
        if ((uint32_t)registers[instruction->in[1]].bits[lane] != mask)
            warp_fail(warp, instruction, "a vote names other lanes than those that take it");
    const uint32_t ayes = lanes_where(&registers[instruction->in[0]]) & mask;
    return HAS(instruction, any) ? ayes != 0 : HAS(instruction, all) ? ayes == mask : ayes;
}

static void assign(Warp *warp, const Instruction *instruction, Register *registers, uint32_t mask) {
    Register result;
    if (instruction->opcode == OP_vote || instruction->opcode == OP_activemask) {
        const uint64_t value = instruction->opcode == OP_vote ? vote(warp, instruction, registers, mask) : mask;
        EACH_LANE (lane)
            result.bits[lane] = value;
    } else if (!compute(warp, instruction, registers, mask, &result)) {
        warp_fail(warp, instruction, "this is a trap, or a form of an instruction that is not implemented");
    }
    write_lanes(&registers[instruction->out[0]], &result, mask);
    for (int part = 1; part < instruction->out_count; part++) { /* a mov that splits its value */
        EACH_LANE (lane)
            result.bits[lane] >>= instruction->type.bits / instruction->out_count;
        write_lanes(&registers[instruction->out[part]], &result, mask);
    }
}

static void run_function(Warp *warp, PtxFunction *function, uint32_t lanes);

static void call(Warp *warp, const PtxFunction *caller, const Instruction *instruction, uint32_t mask) {
    PtxFunction *callee = instruction->callee;
    const Slot *arguments = caller->arguments + instruction->target;
    if (!callee->registers)
        warp_fail(warp, instruction, "%.80s has no body", callee->name);
    for (int i = 0; i < callee->parameter_count; i++)
        copy_slot(warp, callee->parameters[i], arguments[1 + i], mask);
    run_function(warp, callee, mask);
    copy_slot(warp, arguments[0], callee->result, mask);
    warp->function = caller;
}

/* Each split leaves fewer lanes on a path, and puts two more on the stack. */
static void run_function(Warp *warp, PtxFunction *function, uint32_t lanes) {
    Path waiting[2 * LANES], path = {0, function->length, lanes};
    int depth = 0;
    warp->function = function;
    for (;;) {
        while (path.next == path.join) {
            if (depth == 0)
                return;
            path = waiting[--depth];
        }
        Instruction *instruction = &function->code[path.next++];
        uint32_t mask = path.mask;
        warp->counts->instructions++;
        warp->counts->lanes += (uint64_t)__builtin_popcount(mask);
        if (instruction->guard != NO_REGISTER)
            mask &=
                lanes_where(&function->registers[instruction->guard]) ^ (instruction->guard_negated ? ALL_LANES : 0);
        if (mask == 0)
            continue;
        if (instruction->opcode == OP_bra && mask == path.mask) {
            path.next = instruction->target;
        } else if (instruction->opcode == OP_bra) {
            waiting[depth++] = (Path){instruction->join, path.join, path.mask};
            waiting[depth++] = (Path){path.next, instruction->join, path.mask & ~mask};
            path = (Path){instruction->target, instruction->join, mask};
        } else if (instruction->opcode == OP_call) {
            call(warp, function, instruction, mask);
        } else if (instruction->opcode == OP_ld || instruction->opcode == OP_st) {
            access_memory(warp, instruction, function->registers, mask);
        } else {
            assign(warp, instruction, function->registers, mask);
        }
    }
}

static void run_warp(Warp *warp, PtxFunction *entry, unsigned block, unsigned first_thread) {
    const unsigned threads = warp->launch->threads - first_thread;
    for (PtxFunction *function = entry->module->functions; function; function = function->next)
        for (int lane = 0; lane < LANES && function->registers; lane++) {
            function->registers[THREAD_REGISTER].bits[lane] = first_thread + (unsigned)lane;
            function->registers[BLOCK_SIZE_REGISTER].bits[lane] = warp->launch->threads;
            function->registers[BLOCK_REGISTER].bits[lane] = block;
        }
    memset(warp->local, GARBAGE, LANES * warp->local_bytes);
    run_function(warp, entry, threads >= LANES ? ALL_LANES : (1U << threads) - 1);
}

static bool run_blocks(Warp *warp, PtxFunction *entry) {
    if (setjmp(warp->escape) != 0)
        return false;
    for (unsigned block = 0; block < warp->launch->blocks; block++) {
        memset(warp->shared, GARBAGE, warp->launch->shared_bytes);
        for (unsigned thread = 0; thread < warp->launch->threads; thread += LANES)
            run_warp(warp, entry, block, thread);
    }
    return true;
}

char *ptx_pack_parameters(const PtxFunction *entry, void *const *values) {
    char *packed = calloc(MOST_PARAMETER_BYTES, 1);
    for (int i = 0; i < entry->parameter_count; i++)
        memcpy(packed + (entry->parameters[i].address - (uintptr_t)entry->module->parameters), values[i],
               entry->parameters[i].size);
    return packed;
}

bool ptx_run(PtxFunction *entry, const PtxLaunch *launch, PtxCounts *counts, PtxFault *fault) {
    PtxModule *module = entry->module;
    size_t regions = (size_t)launch->region_count + 1;
    for (const Variable *variable = module->variables; variable; variable = variable->next)
        regions++;
    Warp warp = {.launch = launch,
                 .regions = calloc(regions, sizeof(PtxRegion)),
                 .local = malloc(LANES * module->local_bytes + 1),
                 .shared = malloc(launch->shared_bytes + 1),
                 .local_bytes = module->local_bytes,
                 .counts = counts,
                 .fault = fault};
    for (int i = 0; i < launch->region_count; i++)
        warp.regions[warp.region_count++] = launch->regions[i];
    for (const Variable *variable = module->variables; variable; variable = variable->next)
        warp.regions[warp.region_count++] = variable->memory;
    warp.regions[warp.region_count++] = (PtxRegion){module->parameters, MOST_PARAMETER_BYTES};
    memcpy(module->parameters, launch->parameters, MOST_PARAMETER_BYTES);
    const bool sound = run_blocks(&warp, entry);
    free(warp.regions);
    free(warp.local);
    free(warp.shared);
    return sound;
}
