/* The instructions that compute one register from others. Floating-point operands are widened to doubles and integers
 * to 64 bits, so each operation is written once. An approximate instruction gives the exact result. */
#include "program.h"

#include <float.h>
#include <math.h>
#include <string.h>

__extension__ typedef unsigned __int128 Wide;
__extension__ typedef __int128 SignedWide;

#define GIVE(field, expression)                                                                                        \
    EACH_LANE (lane)                                                                                                   \
        out->field[lane] = (expression);                                                                               \
    return true
#define A a[lane]
#define B b[lane]
#define C c[lane]

static float flushed(float value, bool flush) {
    return flush && fabsf(value) < FLT_MIN ? copysignf(0, value) : value;
}

static const Register *widened(const Register *from, Type type, bool flush, Register *room) {
    const int unused = 64 - type.bits;
    if (unused == 0)
        return from;
    if (type.kind == 'f') {
        EACH_LANE (lane) {
            float value;
            memcpy(&value, &from->bits[lane], sizeof value);
            room->real[lane] = flushed(value, flush);
        }
    } else if (type.kind == 's') {
        EACH_LANE (lane)
            room->whole[lane] = (int64_t)(from->bits[lane] << unused) >> unused;
    } else {
        EACH_LANE (lane)
            room->bits[lane] = from->bits[lane] << unused >> unused;
    }
    return room;
}

static void narrow_to_float(const Instruction *instruction, Register *values) {
    EACH_LANE (lane) {
        const double exact = HAS(instruction, sat) ? fmin(fmax(values->real[lane], 0), 1) : values->real[lane];
        float value = (float)exact;
        if (HAS(instruction, rm) && value > exact)
            value = nextafterf(value, -INFINITY);
        if (HAS(instruction, rz) && fabsf(value) > fabs(exact))
            value = nextafterf(value, 0);
        value = flushed(value, HAS(instruction, ftz));
        values->bits[lane] = 0;
        memcpy(&values->bits[lane], &value, sizeof value);
    }
}

static bool compute_reals(const Instruction *instruction, const double *a, const double *b, const double *c,
                          Register *restrict out) {
    if (instruction->type.bits == 64 && (HAS(instruction, rm) || HAS(instruction, rz)))
        return false;
    switch (instruction->opcode) {
    case OP_add: GIVE(real, A + B);
    case OP_sub: GIVE(real, A - B);
    case OP_mul: GIVE(real, A * B);
    case OP_div: GIVE(real, A / B);
    case OP_mad:
    case OP_fma:
        if (instruction->type.bits == 32 && HAS(instruction, rn)) {
            GIVE(real, fmaf((float)A, (float)B, (float)C));
        }
        GIVE(real, fma(A, B, C));
    case OP_neg: GIVE(real, -A);
    case OP_abs: GIVE(real, fabs(A));
    case OP_min: GIVE(real, A < B || B != B ? A : B);
    case OP_max: GIVE(real, A > B || B != B ? A : B);
    case OP_copysign: GIVE(real, copysign(B, A));
    case OP_rcp: GIVE(real, 1 / A);
    case OP_sqrt: GIVE(real, sqrt(A));
    case OP_rsqrt: GIVE(real, 1 / sqrt(A));
    case OP_ex2: GIVE(real, exp2(A));
    case OP_lg2: GIVE(real, log2(A));
    case OP_sin: GIVE(real, sin(A));
    case OP_cos: GIVE(real, cos(A));
    default: return false;
    }
}

static uint64_t product(const Instruction *instruction, uint64_t a, uint64_t b) {
    if (!HAS(instruction, hi))
        return a * b;
    const Wide whole = instruction->type.kind == 's' ? (Wide)((SignedWide)(int64_t)a * (int64_t)b) : (Wide)a * b;
    return (uint64_t)(whole >> instruction->type.bits);
}

/* add, sub and mad that take a carry, or leave one. For a subtraction it is a borrow. */
static bool compute_with_carry(Warp *warp, const Instruction *instruction, const uint64_t *a, const uint64_t *b,
                               const uint64_t *c, uint32_t mask, Register *out) {
    const Opcode opcode = instruction->opcode;
    const bool takes = opcode == OP_addc || opcode == OP_subc || opcode == OP_madc;
    const bool multiplies = opcode == OP_mad || opcode == OP_madc, subtracts = opcode == OP_sub || opcode == OP_subc;
    const uint64_t ones = UINT64_MAX >> (64 - instruction->type.bits);
    EACH_ACTIVE (lane, mask) {
        const Wide first = (multiplies ? product(instruction, A, B) : A) & ones;
        const Wide second = (Wide)((multiplies ? C : B) & ones) + (takes ? warp->carry >> lane & 1 : 0);
        const Wide sum = subtracts ? first - second : first + second;
        out->bits[lane] = (uint64_t)sum;
        if (HAS(instruction, cc))
            warp->carry = (warp->carry & ~(1U << lane)) | (uint32_t)(sum > ones) << lane;
    }
    return true;
}

static uint64_t low_bits(uint64_t count) {
    return count >= 64 ? UINT64_MAX : (UINT64_C(1) << count) - 1;
}

static uint64_t shifted_left(uint64_t value, uint64_t count) {
    return (uint32_t)count >= 64 ? 0 : value << (uint32_t)count;
}

static uint64_t shifted_right(uint64_t value, uint64_t count, bool is_signed) {
    count = (uint32_t)count;
    return is_signed ? (uint64_t)((int64_t)value >> (count < 63 ? count : 63)) : count >= 64 ? 0 : value >> count;
}

/* The hardware does not trap, so neither may the host. */
static uint64_t quotient(uint64_t a, uint64_t b, bool is_signed) {
    if (b == 0 || (is_signed && b == UINT64_MAX))
        return b == 0 ? UINT64_MAX : -a;
    return is_signed ? (uint64_t)((int64_t)a / (int64_t)b) : a / b;
}

static uint64_t inserted(uint64_t field, uint64_t into, uint64_t start, uint64_t length) {
    const uint64_t place = shifted_left(low_bits(length & UINT8_MAX), start & UINT8_MAX);
    return (into & ~place) | (shifted_left(field, start & UINT8_MAX) & place);
}

static bool compute_integers(const Instruction *instruction, const uint64_t *a, const uint64_t *b, const uint64_t *c,
                             const uint64_t *d, Register *restrict out) {
    const bool is_signed = instruction->type.kind == 's';
    const int bits = instruction->type.bits;
    switch (instruction->opcode) {
    case OP_add: GIVE(bits, A + B);
    case OP_sub: GIVE(bits, A - B);
    case OP_mul: GIVE(bits, product(instruction, A, B));
    case OP_mad: GIVE(bits, product(instruction, A, B) + C);
    case OP_div: GIVE(bits, quotient(A, B, is_signed));
    case OP_rem: GIVE(bits, A - B * quotient(A, B, is_signed));
    case OP_neg: GIVE(bits, -A);
    case OP_abs: GIVE(bits, (int64_t)A < 0 ? -A : A);
    case OP_min: GIVE(bits, (is_signed ? (int64_t)A < (int64_t)B : A < B) ? A : B);
    case OP_max: GIVE(bits, (is_signed ? (int64_t)A > (int64_t)B : A > B) ? A : B);
    case OP_and: GIVE(bits, A & B);
    case OP_or: GIVE(bits, A | B);
    case OP_xor: GIVE(bits, A ^ B);
    case OP_not: GIVE(bits, ~A & low_bits((uint64_t)bits));
    case OP_shl: GIVE(bits, shifted_left(A, B));
    case OP_shr: GIVE(bits, shifted_right(A, B, is_signed));
    case OP_shf: GIVE(bits, HAS(instruction, l) ? (B << 32 | A) << C % 32 >> 32 : (B << 32 | A) >> C % 32);
    case OP_clz: GIVE(bits, (uint64_t)(A == 0 ? bits : __builtin_clzll(A) - (64 - bits)));
    case OP_popc: GIVE(bits, (uint64_t)__builtin_popcountll(A));
    case OP_bfi: GIVE(bits, inserted(A, B, C, d[lane]));
    case OP_bfe:
        EACH_LANE (lane) {
            const uint64_t unused = 64 - (C & UINT8_MAX);
            out->bits[lane] =
                shifted_right(shifted_left(shifted_right(A, B & UINT8_MAX, is_signed), unused), unused, is_signed);
        }
        return true;
    default: return false;
    }
}

/* Each comparison is the set of outcomes that satisfy it. */
static bool compare(const Instruction *instruction, const Register *first, const Register *second,
                    Register *restrict out) {
    enum { BELOW = 1, SAME = 2, ABOVE = 4, UNORDERED = 8 };
    static const uint64_t ordered[] = {[IS_eq] = SAME,         [IS_ne] = BELOW | ABOVE, [IS_lt] = BELOW,
                                       [IS_le] = BELOW | SAME, [IS_gt] = ABOVE,         [IS_ge] = ABOVE | SAME};
    const int test = __builtin_ctzll(instruction->modifiers | UINT64_C(1) << MODIFIER_COUNT);
    if (test > IS_nan || instruction->in_count != 2)
        return false;
    const uint64_t wanted = test == IS_num   ? BELOW | SAME | ABOVE
                            : test == IS_nan ? UNORDERED
                            : test >= IS_equ ? ordered[test - IS_equ] | UNORDERED
                                             : ordered[test];
#define OUTCOME(field)                                                                                                 \
    (first->field[lane] < second->field[lane]    ? BELOW                                                               \
     : first->field[lane] > second->field[lane]  ? ABOVE                                                               \
     : first->field[lane] == second->field[lane] ? SAME                                                                \
                                                 : UNORDERED)
    switch (instruction->type.kind) {
    case 'f': GIVE(bits, (OUTCOME(real) & wanted) != 0);
    case 's': GIVE(bits, (OUTCOME(whole) & wanted) != 0);
    default: GIVE(bits, (OUTCOME(bits) & wanted) != 0);
    }
}

static double rounded(const Instruction *instruction, double value) {
    return HAS(instruction, rni)   ? nearbyint(value)
           : HAS(instruction, rmi) ? floor(value)
           : HAS(instruction, rpi) ? ceil(value)
           : HAS(instruction, rzi) ? trunc(value)
                                   : value;
}

static uint64_t saturated(double value, Type type) {
    const int bits = type.bits - (type.kind == 's');
    const double bound = ldexp(1, bits);
    if (value >= bound)
        return low_bits((uint64_t)bits);
    if (type.kind != 's' || isnan(value))
        return value > 0 ? (uint64_t)value : 0;
    return (uint64_t)(int64_t)fmax(value, -bound);
}

static bool convert(const Instruction *instruction, const Register *from, Register *restrict out) {
    const Type to = instruction->type, source = instruction->source_type;
    if (to.kind != 'f' && source.kind != 'f') {
        GIVE(bits, from->bits[lane]);
    }
    if (to.kind != 'f') {
        GIVE(bits, saturated(rounded(instruction, from->real[lane]), to));
    }
    GIVE(real, source.kind == 'f'   ? rounded(instruction, from->real[lane])
               : source.kind == 's' ? (double)from->whole[lane]
                                    : (double)from->bits[lane]);
}

/* These leave the bits of their operands as they are. */
static bool rearrange(const Instruction *instruction, const uint64_t *a, const uint64_t *b, const uint64_t *c,
                      Register *restrict out) {
    const uint64_t half = (uint64_t)instruction->type.bits / 2;
    const uint64_t window = HAS(instruction, local) ? LOCAL_WINDOW : HAS(instruction, shared) ? SHARED_WINDOW : 0;
    if (instruction->opcode == OP_selp) {
        GIVE(bits, C & 1 ? A : B);
    }
    if (instruction->opcode == OP_cvta) {
        GIVE(bits, HAS(instruction, to) ? A - window : A + window);
    }
    if (instruction->in_count > 2)
        return false;
    GIVE(bits, instruction->in_count == 2 ? (A & low_bits(half)) | B << half : A);
}

bool compute(Warp *warp, const Instruction *instruction, const Register *registers, uint32_t mask, Register *out) {
    const Opcode opcode = instruction->opcode;
    const Register *in[MOST_OPERANDS];
    for (int i = 0; i < MOST_OPERANDS; i++)
        in[i] = &registers[instruction->in[i]];
    if (opcode == OP_mov || opcode == OP_selp || opcode == OP_cvta)
        return rearrange(instruction, in[0]->bits, in[1]->bits, in[2]->bits, out);
    Register room[MOST_OPERANDS];
    const int narrow_count = opcode == OP_mad && HAS(instruction, wide) ? 2 : instruction->in_count;
    for (int i = 0; i < narrow_count; i++)
        in[i] = widened(in[i], opcode == OP_cvt ? instruction->source_type : instruction->type, HAS(instruction, ftz),
                        &room[i]);
    if (opcode == OP_setp)
        return compare(instruction, in[0], in[1], out);
    if (HAS(instruction, cc) || opcode == OP_addc || opcode == OP_subc || opcode == OP_madc)
        return compute_with_carry(warp, instruction, in[0]->bits, in[1]->bits, in[2]->bits, mask, out);
    const bool is_real = instruction->type.kind == 'f';
    const bool done = opcode == OP_cvt ? convert(instruction, in[0], out)
                      : is_real
                          ? compute_reals(instruction, in[0]->real, in[1]->real, in[2]->real, out)
                          : compute_integers(instruction, in[0]->bits, in[1]->bits, in[2]->bits, in[3]->bits, out);
    if (done && is_real && instruction->type.bits == 32)
        narrow_to_float(instruction, out);
    return done;
}
