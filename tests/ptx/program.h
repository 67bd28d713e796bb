/* A module as the parser leaves it, and a warp as it runs. */
#ifndef TAUSCAN_PTX_PROGRAM_H
#define TAUSCAN_PTX_PROGRAM_H

#include "ptx.h"

#include <setjmp.h>

enum { LANES = 32, MOST_OPERANDS = 4, NO_REGISTER = -1, NAME_BYTES = 128 };
#define ALL_LANES UINT32_MAX
// NOLINTBEGIN(bugprone-macro-parentheses): `lane` is a name that is declared
#define EACH_LANE(lane) for (int lane = 0; (lane) < LANES; (lane)++)
#define EACH_ACTIVE(lane, mask)                                                                                        \
    for (int64_t left = (mask), lane = 0; left && ((lane) = __builtin_ctzll((uint64_t)left), 1); left &= left - 1)
// NOLINTEND(bugprone-macro-parentheses)

/* Where local and shared memory appear among generic addresses. No pointer of the host is this high. */
#define LOCAL_WINDOW (UINT64_C(1) << 62)
#define SHARED_WINDOW (UINT64_C(1) << 61)

/* clang-format off */
#define OPCODES(X) \
    X(abs) X(activemask) X(add) X(addc) X(and) X(bfe) X(bfi) X(bra) X(call) X(clz) X(copysign) X(cos) X(cvt) X(cvta) \
    X(div) X(ex2) X(exit) X(fma) X(ld) X(lg2) X(mad) X(madc) X(max) X(min) X(mov) X(mul) X(neg) X(not) X(or) X(popc) \
    X(rcp) X(rem) X(ret) X(rsqrt) X(selp) X(setp) X(shf) X(shl) X(shr) X(sin) X(sqrt) X(st) X(sub) X(subc) X(trap) \
    X(vote) X(xor)
/* What may follow an opcode, beside its types. */
#define MODIFIERS(X) \
    X(eq) X(ne) X(lt) X(le) X(gt) X(ge) X(equ) X(neu) X(ltu) X(leu) X(gtu) X(geu) X(num) X(nan) \
    X(rn) X(rm) X(rz) X(rni) X(rmi) X(rpi) X(rzi) X(approx) X(full) X(ftz) X(sat) X(lo) X(hi) X(wide) X(cc) \
    X(global) X(local) X(shared) X(param) X(const) X(nc) X(to) X(v2) X(v4) X(uni) X(sync) X(any) X(all) X(ballot) \
    X(l) X(r) X(wrap)
/* clang-format on */

#define OPCODE_NAME(name) OP_##name,
#define MODIFIER_NAME(name) IS_##name,
typedef enum { OPCODES(OPCODE_NAME) OPCODE_COUNT } Opcode;
enum { MODIFIERS(MODIFIER_NAME) MODIFIER_COUNT };
#define HAS(instruction, name) ((instruction)->modifiers >> IS_##name & 1)

typedef struct {
    char kind; /* 'b', 'u', 's' or 'f'; and 'p' for a predicate */
    int bits;
} Type;

/* Every operand is a register: the parser gives one to each constant. */
typedef struct {
    Opcode opcode;
    uint64_t modifiers;
    Type type, source_type; /* the second is that of cvt's source */
    int guard;
    bool guard_negated;
    int out[MOST_OPERANDS], in[MOST_OPERANDS], out_count, in_count;
    int address; /* of ld and st */
    int64_t offset;
    int target, join; /* of a branch, as positions in the code */
    PtxFunction *callee;
    int line;
    int last_region; /* where it last found its address */
} Instruction;

typedef union {
    uint64_t bits[LANES];
    int64_t whole[LANES];
    double real[LANES];
} Register;

/* A parameter or a result, at a generic address. */
typedef struct {
    uint64_t address;
    size_t size;
} Slot;

/* The first registers of every function. */
enum { THREAD_REGISTER, BLOCK_SIZE_REGISTER, BLOCK_REGISTER, SINK_REGISTER, SPECIAL_REGISTERS };
enum { MOST_PARAMETERS = 16, MOST_PARAMETER_BYTES = 4096 };

struct PtxFunction {
    PtxModule *module;
    PtxFunction *next;
    char name[NAME_BYTES];
    bool is_entry;
    Slot parameters[MOST_PARAMETERS], result;
    int parameter_count;
    Instruction *code;
    int length;
    Register *registers; /* no function calls itself, so one set will do */
    int register_count;
    Slot *arguments; /* of its calls: each has its result's, and then its parameters', from `target` on */
    int argument_count;
};

typedef struct Variable {
    struct Variable *next;
    char name[NAME_BYTES];
    PtxRegion memory;
} Variable;

struct PtxModule {
    int target;
    PtxFunction *functions;
    Variable *variables;
    size_t local_bytes;                                 /* of a thread: every function has its own part */
    _Alignas(16) char parameters[MOST_PARAMETER_BYTES]; /* of the entry that runs */
};

typedef struct {
    const PtxLaunch *launch;
    PtxRegion *regions; /* the launch's, the module's variables, and last its parameters */
    int region_count;
    char *local, *shared; /* the first by lane */
    size_t local_bytes;
    uint32_t carry; /* by lane */
    PtxCounts *counts;
    const PtxFunction *function;
    PtxFault *fault;
    jmp_buf escape;
} Warp;

/* flow.c: sets each branch's `join`. */
void find_joins(PtxFunction *function);
/* arithmetic.c: all lanes of an instruction with one result. Returns false if it is not implemented. */
bool compute(Warp *warp, const Instruction *instruction, const Register *registers, uint32_t mask, Register *out);
/* memory.c */
void access_memory(Warp *warp, Instruction *instruction, Register *registers, uint32_t mask);
void copy_slot(Warp *warp, Slot to, Slot from, uint32_t mask);
_Noreturn void warp_fail(Warp *warp, const Instruction *instruction, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#endif
