/* Loads and stores: checked, and counted in sectors. */
#include "program.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { SECTOR_BYTES = 32, LOCAL_WORD = 4 /* the unit in which lanes are interleaved */ };

void warp_fail(Warp *warp, const Instruction *instruction, const char *format, ...) {
    char *message = warp->fault->message;
    const int used = snprintf(message, sizeof warp->fault->message, "%.80s, line %d of the PTX: ", warp->function->name,
                              instruction->line);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message + used, sizeof warp->fault->message - (size_t)used, format, arguments);
    va_end(arguments);
    longjmp(warp->escape, 1);
}

static bool holds(PtxRegion region, uint64_t address, size_t size) {
    const uint64_t offset = address - (uintptr_t)region.start;
    return offset < region.size && size <= region.size - offset;
}

static char *locate(Warp *warp, Instruction *instruction, int64_t lane, uint64_t address, size_t size) {
    if ((address & (size - 1)) != 0)
        warp_fail(warp, instruction, "the address %#" PRIx64 " is not aligned to %zu bytes", address, size);
    if (holds((PtxRegion){NULL, warp->local_bytes}, address - LOCAL_WINDOW, size))
        return warp->local + (size_t)lane * warp->local_bytes + (address - LOCAL_WINDOW);
    if (holds((PtxRegion){NULL, warp->launch->shared_bytes}, address - SHARED_WINDOW, size))
        return warp->shared + (address - SHARED_WINDOW);
    for (int tried = 0; tried <= warp->region_count; tried++, instruction->last_region++) {
        instruction->last_region *= instruction->last_region < warp->region_count;
        const PtxRegion region = warp->regions[instruction->last_region];
        if (holds(region, address, size))
            return region.start + (address - (uintptr_t)region.start);
    }
    warp_fail(warp, instruction, "%zu bytes at %#" PRIx64 " are out of bounds", size, address);
}

typedef struct {
    uint64_t seen[LANES];
    int count;
} Sectors;

static bool is_new(Sectors *sectors, uint64_t sector) {
    for (int i = sectors->count; i-- > 0;)
        if (sectors->seen[i] == sector)
            return false;
    sectors->seen[sectors->count++] = sector;
    return true;
}

static void count_access(Warp *warp, Sectors *sectors, int64_t lane, uint64_t address, size_t size) {
    PtxCounts *counts = warp->counts;
    if (address >= LOCAL_WINDOW) {
        const uint64_t word = (address - LOCAL_WINDOW) / LOCAL_WORD * LANES + (uint64_t)lane;
        if (is_new(sectors, word * LOCAL_WORD / SECTOR_BYTES))
            counts->local_sectors += (size + LOCAL_WORD - 1) / LOCAL_WORD;
    } else if (address >= SHARED_WINDOW) {
        counts->shared_bytes += size;
    } else if (is_new(sectors, address / SECTOR_BYTES)) {
        ++*(holds(warp->launch->watched, address, size) ? &counts->watched_sectors : &counts->global_sectors);
    }
}

static void move_bytes(void *to, const void *from, size_t bytes) {
    if (bytes == sizeof(uint64_t)) /* with a known size the copy is no call */
        memcpy(to, from, sizeof(uint64_t));
    else if (bytes == sizeof(uint32_t))
        memcpy(to, from, sizeof(uint32_t));
    else
        memcpy(to, from, bytes);
}

void access_memory(Warp *warp, Instruction *instruction, Register *registers, uint32_t mask) {
    const bool loads = instruction->opcode == OP_ld, counted = !HAS(instruction, param) && !HAS(instruction, const);
    const int count = loads ? instruction->out_count : instruction->in_count, unused = 64 - instruction->type.bits;
    const size_t item_bytes = (size_t)instruction->type.bits / 8, size = item_bytes * (size_t)count;
    const uint64_t window = HAS(instruction, local) ? LOCAL_WINDOW : HAS(instruction, shared) ? SHARED_WINDOW : 0;
    Sectors sectors;
    sectors.count = 0;
    EACH_ACTIVE (lane, mask) {
        uint64_t address = registers[instruction->address].bits[lane] + (uint64_t)instruction->offset;
        address = window ? window + (uint32_t)address : address;
        if (HAS(instruction, global) && address >= SHARED_WINDOW)
            warp_fail(warp, instruction, "the address %#" PRIx64 " is out of bounds for global memory", address);
        char *place = locate(warp, instruction, lane, address, size);
        if (counted)
            count_access(warp, &sectors, lane, address, size);
        for (int item = 0; item < count; item++, place += item_bytes) {
            uint64_t value = loads ? 0 : registers[instruction->in[item]].bits[lane];
            move_bytes(loads ? (void *)&value : place, loads ? (void *)place : &value, item_bytes);
            if (loads)
                registers[instruction->out[item]].bits[lane] =
                    instruction->type.kind == 's' ? (uint64_t)((int64_t)(value << unused) >> unused) : value;
        }
    }
}

void copy_slot(Warp *warp, Slot to, Slot from, uint32_t mask) {
    EACH_ACTIVE (lane, to.size > 0 ? mask : 0) {
        char *local = warp->local + (size_t)lane * warp->local_bytes;
        memcpy(local + (to.address - LOCAL_WINDOW), local + (from.address - LOCAL_WINDOW), to.size);
    }
}
