/* The interpreter itself, on programs whose results and counts can be worked out by hand. */
#include "ptx/ptx.h"
#include "support.h"

enum { THREADS = 32, CELLS = 4 * THREADS };

static _Alignas(32) uint64_t memory[CELLS];
static PtxCounts counts;
static PtxFault fault;

/* `body` finds its lane in %r0, the start of `memory` in %rd0 and its own cell in %rd1. Its 4 instructions before,
 * and 1 after, count too. */
static bool run(const char *body) {
    const char *text = format(".version 8.0\n.target sm_90\n.extern .shared .align 8 .b8 near[];\n"
                              ".func (.param .b64 twice) double(.param .b64 x) {\n.reg .f64 %%d;\n"
                              "ld.param.f64 %%d, [x]; add.rn.f64 %%d, %%d, %%d; st.param.f64 [twice+0], %%d; ret; }\n"
                              ".visible .entry kernel(.param .u64 start) {\n"
                              ".reg .pred %%p<4>; .reg .b32 %%r<8>; .reg .b64 %%rd<8>; .reg .f64 %%fd<4>;\n"
                              "mov.u32 %%r0, %%tid.x; ld.param.u64 %%rd0, [start];\n"
                              "mul.wide.u32 %%rd1, %%r0, 8; add.s64 %%rd1, %%rd0, %%rd1;\n%s\nret; }",
                              body);
    PtxModule *module = ptx_load(text, &fault);
    if (!module)
        return false;
    uint64_t *start = memset(memory, 0, sizeof memory);
    char *parameters = ptx_pack_parameters(ptx_entry(module, "kernel"), (void *[]){&start});
    counts = (PtxCounts){0};
    const PtxLaunch launch = {1, THREADS, 8 * THREADS, parameters, &(PtxRegion){(char *)memory, sizeof memory}, 1};
    const bool sound = ptx_run(ptx_entry(module, "kernel"), &launch, &counts, &fault);
    free(parameters);
    ptx_unload(module);
    return sound;
}

TEST(lanes_that_branch_apart_vote_apart_and_join_again) {
    assert_true(
        run("setp.lt.u32 %p0, %r0, 8; @%p0 bra FEW;\n"
            "activemask.b32 %r1; bra.uni JOIN;\n"
            "FEW: activemask.b32 %r1;\n"
            "JOIN: activemask.b32 %r2; vote.sync.ballot.b32 %r3, %p0, %r2; st.global.v2.u32 [%rd1], {%r1, %r3};"));
    assert_int_equal(memory[7], 0xFF000000FF);
    assert_int_equal(memory[8], 0xFFFFFFFF00);
    assert_int_equal(counts.instructions, 5 + 2 + 3 + 3);
    assert_int_equal(counts.lanes, 10 * THREADS + 2 * 24 + 8);
    assert_false(run("setp.lt.u32 %p0, %r0, 8; @%p0 bra END; vote.sync.any.pred %p1, %p0, -1; END:"));
    assert_has(fault.message, "other lanes");
}

TEST(a_loop_lasts_as_long_as_its_slowest_lane) {
    assert_true(run("mov.u32 %r1, 0; mov.u32 %r2, 0;\n"
                    "AGAIN: add.s32 %r2, %r2, %r1; add.s32 %r1, %r1, 1; setp.le.s32 %p0, %r1, %r0; @%p0 bra AGAIN;\n"
                    "st.global.u32 [%rd1], %r2;"));
    for (uint64_t lane = 0; lane < THREADS; lane++)
        assert_int_equal(memory[lane], lane * (lane + 1) / 2);
    assert_int_equal(counts.instructions, 8 + 4 * THREADS);
    assert_int_equal(counts.lanes, 8 * THREADS + 4 * (THREADS * (THREADS + 1) / 2));
}

TEST(sectors_are_counted_by_how_the_lanes_spread) {
    assert_true(run("ld.global.u64 %rd2, [%rd0];"));
    assert_int_equal(counts.global_sectors, 1);
    assert_true(run("ld.global.u64 %rd2, [%rd1]; ld.global.u64 %rd2, [%rd1+8];"));
    assert_int_equal(counts.global_sectors, 8 + 9);
    assert_true(run("mad.wide.u32 %rd2, %r0, 32, %rd0; st.global.u64 [%rd2], 1;"));
    assert_int_equal(counts.global_sectors, THREADS);
    assert_true(run(".local .align 8 .b8 depot[16]; st.local.u64 [depot+8], %rd1; mov.u64 %rd2, depot;\n"
                    "cvta.local.u64 %rd2, %rd2; ld.u64 %rd3, [%rd2+8]; st.global.u32 [%rd3], %r0;"));
    assert_int_equal(counts.local_sectors, 2 * 8);
    assert_int_equal(memory[19], 19);
}

TEST(faults_are_caught) {
    const char *const cases[][2] = {
        {"ld.global.u64 %rd2, [%rd0+4];", "not aligned"}, {"ld.global.u64 %rd2, [%rd1+776];", "out of bounds"},
        {"st.global.u64 [%rd1+-8], 0;", "out of bounds"}, {"st.shared.u64 [near+256], 0;", "out of bounds"},
        {"st.local.u64 [4096], 0;", "out of bounds"},     {"bar.sync 0;", "not implemented"},
        {"add.s32 %r8, %r0, 1;", "not declared"}};
    assert_true(run("ld.global.u64 %rd2, [%rd1+768]; st.shared.u64 [near+248], 0;"));
    for (size_t i = 0; i < LENGTH(cases); i++) {
        assert_false(run(cases[i][0]));
        assert_has(fault.message, cases[i][1]);
    }
}

TEST(arithmetic_follows_the_manual) {
    const struct {
        const char *code;
        uint64_t expected;
    } cases[] = {{"mul.wide.s32 %rd2, -3, 5;", (uint64_t)-15},
                 {"mul.hi.u64 %rd2, -1, 16;", 15},
                 {"shr.s32 %r1, -16, 2; cvt.u64.u32 %rd2, %r1;", 0xFFFFFFFC},
                 {"add.cc.u32 %r1, -1, 2; addc.u32 %r2, 5, 0; mov.b64 %rd2, {%r1, %r2};", 0x600000001},
                 {"sub.cc.u32 %r1, 1, 2; subc.u32 %r2, 5, 0; mov.b64 %rd2, {%r1, %r2};", 0x4FFFFFFFF},
                 {"bfi.b64 %rd2, 0xABC, 0x11111, 4, 8;", 0x11BC1},
                 {"cvt.rzi.s32.f64 %r1, 0d4415AF1D78B58C40; cvt.s64.s32 %rd2, %r1;", INT32_MAX}, /* 1e20 */
                 {"cvt.rni.s64.f64 %rd2, 0dC004000000000000;", (uint64_t)-2},                    /* -2.5 */
                 {"setp.ltu.f64 %p0, 0d7FF8000000000000, 0d0000000000000000; selp.u64 %rd2, 7, 9, %p0;", 7},
                 {"setp.ne.f64 %p0, 0d7FF8000000000000, 0d0000000000000000; selp.u64 %rd2, 7, 9, %p0;", 9},
                 {"mul.rn.ftz.f32 %r1, 0f00800000, 0f3F000000; cvt.u64.u32 %rd2, %r1;", 0},
                 {"fma.rn.f64 %rd2, 0d3FF0000000000001, 0d3FEFFFFFFFFFFFFE, 0dBFF0000000000000;",
                  0xB970000000000000}, /* -2^-104 */
                 {"{ .param .b64 in; .param .b64 out; st.param.f64 [in+0], 0d3FF8000000000000;\n"
                  "call.uni (out), double, (in); ld.param.f64 %rd2, [out+0]; }",
                  0x4008000000000000}};
    for (size_t i = 0; i < LENGTH(cases); i++) {
        assert_true(run(format("%s st.global.u64 [%%rd1], %%rd2;", cases[i].code)));
        assert_int_equal(memory[THREADS - 1], cases[i].expected);
    }
}

RUN_TESTS(CASE(lanes_that_branch_apart_vote_apart_and_join_again), CASE(a_loop_lasts_as_long_as_its_slowest_lane),
          CASE(sectors_are_counted_by_how_the_lanes_spread), CASE(faults_are_caught),
          CASE(arithmetic_follows_the_manual))
