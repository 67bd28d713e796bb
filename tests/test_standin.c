/* The host code of the CUDA back end, against the stand-in for the driver. */
#include "standin/cases.h"

#include <sys/wait.h>
#include <unistd.h>

static const tauscan_axis many = {"tau", 0.6, 1.4, 300};

static tauscan_status try_sweep(tauscan_options options, size_t count) {
    return tauscan_sweep(model_of("distributed_delay", NULL),
                         &(tauscan_grid){&(tauscan_axis){"tau", 1, 2, count}, 1, NULL}, &options, NULL, NULL,
                         &last_error);
}

/* Their arithmetic is exactly specified, and the kernels fuse just what their source does. */
TEST(polynomial_models_give_the_bits_of_the_cpu) {
    assert_sweeps_agree(model_of("distributed_delay", NULL), (tauscan_axis){"tau", 0.6, 1.7, 40}, run_options(0.1, 60),
                        0);
    assert_sweeps_agree(model_of("distributed_delay", NULL), (tauscan_axis){"tau", 1.3, 1.5, 20}, cpu_options(), 0);
}

TEST(a_hopf_point_is_confirmed) {
    tauscan_options options = on_gpu(cpu_options());
    options.t_end = 1000;
    const tauscan_verification *result = verify(model_of("hutchinson", NULL), "tau", 0, 3, options);
    assert_string_equal(result->run.backend, "cuda");
    assert_int_equal(result->checks->verdict, TAUSCAN_CONFIRMED);
    assert_near(result->checks->measured, M_PI / 2, 1e-8);
}

TEST(rings_go_into_shared_memory_where_they_fit) {
    assert_sweeps_agree(model_of("distributed_delay", NULL), many, run_options(0.1, 20), 1e-11);
    assert_int_equal(standin.shared_launches, 0);
    standin.shared_memory = 200 << 10;
    assert_sweeps_agree(model_of("distributed_delay", NULL), (tauscan_axis){"tau", 0.6, 1.4, 33}, run_options(0.1, 400),
                        1e-9);
    assert_true(standin.shared_launches > 2);
}

TEST(batches_fit_the_memory_and_halve_when_it_runs_out) {
    standin.free_memory = 3 << 20;
    assert_sweeps_agree(model_of("distributed_delay", NULL), many, run_options(0.1, 20), 1e-11);
    assert_true(standin.begins[0] > 2 && standin.refused_allocations == 0);
    assert_true(standin.bytes_to_host < many.count * 200); /* summaries only */
    standin_reset();
    standin.largest_allocation = 400 << 10;
    assert_sweeps_agree(model_of("distributed_delay", NULL), many, run_options(0.1, 20), 1e-11);
    assert_true(standin.begins[0] > 2 && standin.refused_allocations > 0);
    standin.largest_allocation = 100;
    assert_fails(try_sweep(on_gpu(run_options(0.1, 1)), 40), TAUSCAN_DEVICE_FAILED, "CUDA_ERROR_OUT_OF_MEMORY");
}

TEST(long_runs_resume_and_finished_trajectories_drop_out) {
    assert_sweeps_agree(model_of("distributed_delay", NULL), LIST_AXIS("tau", 0.1, 0.0501, 0.1),
                        run_options(0.05, 1000), 1e-9);
    assert_true(standin.grid_launches > 2 && standin.fewest_threads == 1);
}

TEST(a_grid_is_planned_on_the_device) {
    const tauscan_model *model = model_of("harvesting", NULL);
    const tauscan_axis axes[] = {{"tau1", 0.5, 2, 30}, {"h", 0.001, 0.02, 7, true}};
    const tauscan_grid grid = {axes, 2, table_of("a,tau2\n0.5,1.5\n0.6,0.7\n")};
    for (int own_steps = 0; own_steps < 2; own_steps++) {
        standin_reset();
        tauscan_options options = run_options(own_steps ? NAN : 0.1, 5);
        options.final_only = true;
        options.members = 2;
        tauscan_table *expected = NULL, *found = NULL;
        assert_ok(tauscan_sweep(model, &grid, &options, NULL, &expected, &last_error));
        options = on_gpu(options);
        assert_ok(tauscan_sweep(model, &grid, &options, NULL, &found, &last_error));
        assert_tables_agree(expected, found, 1e-12);
        assert_true(standin.bytes_to_device < sizeof(double) * found->row_count);
        tauscan_table_free(expected);
        tauscan_table_free(found);
    }
}

/* The sample that the buffers are sized from misses the one long delay among 200. */
TEST(a_trajectory_that_was_not_foreseen_is_planned_by_the_host) {
    double delays[200];
    for (size_t i = 0; i < LENGTH(delays); i++)
        delays[i] = i == 1 ? 30 : i == 2 ? 0 : 1;
    const tauscan_axis axis = {"tau", 0, 0, LENGTH(delays), false, delays};
    const tauscan_model *model = model_of("hutchinson", "r=0.01");
    tauscan_options options = run_options(0.1, 40);
    options.final_only = true;
    assert_sweeps_agree(model, axis, options, 1e-12);
    assert_true(standin.bytes_to_device > 10 * sizeof delays);
    delays[1] = 1e9;
    options = on_gpu(options);
    assert_fails(tauscan_sweep(model, &(tauscan_grid){&axis, 1, NULL}, &options, NULL, NULL, &last_error),
                 TAUSCAN_OVER_LIMIT, "a delay of 1e+09");
}

TEST(free_steps_hold_up_no_other_trajectory) {
    assert_sweeps_agree(model_of("distributed_delay", NULL), (tauscan_axis){"tau", 0, 1.4, 40}, run_options(0.1, 300),
                        0);
    assert_true(standin.overlapped_launches > 0);
}

typedef struct {
    int pieces, written_beside_a_batch;
    uint64_t rows;
} Receiver;

/* It takes its time, as a disk would, to see whether the GPU works meanwhile. */
static tauscan_status receive(void *context, const tauscan_table *piece, tauscan_error *error) {
    (void)error;
    Receiver *receiver = context;
    if (piece->row_count == 0)
        return TAUSCAN_OK;
    receiver->pieces++;
    receiver->rows += piece->row_count;
    for (int wait = 0; wait < 20000 && piece->done < piece->total && standin.begins[0] <= 2 * receiver->pieces; wait++)
        usleep(1000);
    receiver->written_beside_a_batch += standin.begins[0] > 2 * receiver->pieces;
    return piece->done == receiver->rows ? TAUSCAN_OK : TAUSCAN_IO_FAILED;
}

TEST(rows_are_written_while_the_next_batch_runs) {
    standin.multiprocessors = 1;
    Receiver receiver = {0};
    tauscan_options options = on_gpu(run_options(0.1, 1e7)); /* so that a batch is the least that fills the GPU */
    options.final_only = true;
    assert_ok(tauscan_sweep(model_of("param h = 1\nx' = -h\nhistory x = 1\nnoise x = 0.1\npositive x", NULL),
                            &(tauscan_grid){&(tauscan_axis){"h", 1, 2, 3 * 1024}, 1, NULL}, &options,
                            &(tauscan_sink){receive, &receiver}, NULL, &last_error));
    assert_true(receiver.rows == 3 * 1024 && receiver.pieces == 3 && receiver.written_beside_a_batch == 2);
}

TEST(a_large_diagram_is_written_in_pieces) {
    const tauscan_model *model = model_of("hutchinson", NULL);
    const tauscan_axis axis = {"tau", 1, 2, 2500};
    const tauscan_options options = run_options(0.5, 30);
    assert_tables_agree(&diagram(model, axis, options)->points, &diagram(model, axis, on_gpu(options))->points, 0);
}

TEST(several_gpus_share_a_sweep) {
    tauscan_options options = run_options(0.1, 20);
    options.devices = (int[]){1, 0};
    options.device_count = standin.device_count = 2;
    assert_sweeps_agree(model_of("distributed_delay", NULL), many, options, 1e-11);
    assert_true(standin.begins[0] > 0 && standin.begins[1] > 0);
}

TEST(every_failed_call_is_reported_and_nothing_leaks) {
    const tauscan_options options = on_gpu(run_options(0.1, 1));
    assert_ok(try_sweep(options, 2));
    const int calls = standin.calls - 4; /* the last four wait for the streams while closing */
    for (int call = 1; call <= calls; call++) {
        standin_reset();
        standin.failing_call = call;
        assert_fails(try_sweep(options, 2), TAUSCAN_DEVICE_FAILED, "CUDA_ERROR_UNKNOWN");
        assert_int_equal(standin.live_objects, 0);
    }
    standin_reset();
    standin.failing_launch = 5;
    assert_fails(try_sweep(options, 200), TAUSCAN_DEVICE_FAILED, "failed with CUDA_ERROR_LAUNCH_FAILED");
}

/* Between two launches, a child process reads device memory. It must die of it. */
static bool touch_and_cancel(void *context, double fraction) {
    if (standin.grid_launches == 0)
        return fraction <= 1;
    const pid_t child = fork();
    if (child == 0) {
        signal(SIGSEGV, SIG_DFL);
        _exit(*(volatile char *)standin.last_allocation & 0);
    }
    waitpid(child, context, 0);
    return false;
}

TEST(device_memory_is_out_of_the_hosts_reach_and_a_run_can_be_cancelled) {
    int outcome = 0;
    tauscan_options options = on_gpu(run_options(0.1, 1e6));
    options.progress = touch_and_cancel;
    options.context = &outcome;
    assert_int_equal(tauscan_sweep(model_of("distributed_delay", NULL), NULL, &options, NULL, NULL, &last_error),
                     TAUSCAN_CANCELLED);
    assert_true(WIFSIGNALED(outcome) && WTERMSIG(outcome) == SIGSEGV);
}

RUN_TESTS(AGREEMENT_CASES, CASE(rings_go_into_shared_memory_where_they_fit),
          CASE(batches_fit_the_memory_and_halve_when_it_runs_out),
          CASE(long_runs_resume_and_finished_trajectories_drop_out), CASE(several_gpus_share_a_sweep),
          CASE(a_grid_is_planned_on_the_device), CASE(a_trajectory_that_was_not_foreseen_is_planned_by_the_host),
          CASE(free_steps_hold_up_no_other_trajectory), CASE(rows_are_written_while_the_next_batch_runs),
          CASE(a_large_diagram_is_written_in_pieces), CASE(every_failed_call_is_reported_and_nothing_leaks),
          CASE(polynomial_models_give_the_bits_of_the_cpu), CASE(a_hopf_point_is_confirmed),
          CASE(device_memory_is_out_of_the_hosts_reach_and_a_run_can_be_cancelled))
