/* Which back end and which GPUs a job gets, on machines of many kinds. */
#include "standin/cases.h"

#include <cuda.h>
#include <sys/stat.h>
#include <unistd.h>

enum { LARGE = 70000 }; /* trajectories: enough for `auto` to take a GPU beside 1,024 processors */

static char backend[16];

/* Each trajectory is meant to run for long, but dies at once. */
static tauscan_status try_sweep(tauscan_options options, size_t count, tauscan_backend wanted) {
    const tauscan_model *model = model_of("param h = 1\nx' = -h - x(t - 1)\nhistory x = -1\npositive x", NULL);
    options.backend = wanted;
    notes[0] = '\0';
    tauscan_table *rows = NULL;
    const tauscan_status status =
        tauscan_sweep(model, &(tauscan_grid){&(tauscan_axis){"h", 1, count > 1 ? 2 : 1, count}, 1, NULL}, &options,
                      NULL, &rows, &last_error);
    snprintf(backend, sizeof backend, "%s", rows ? rows->run.backend : "");
    for (size_t row = 0; rows && row < count; row += 997)
        assert_true(rows->row_count == count && get(rows, row, "status") == TAUSCAN_EXTINCT);
    tauscan_table_free(rows);
    return status;
}

static tauscan_options long_run(void) {
    tauscan_options options = run_options(0.5, 1e9);
    options.final_only = true;
    return options;
}

static void assert_auto_takes(const char *name, tauscan_options options, size_t count, const char *note) {
    assert_ok(try_sweep(options, count, TAUSCAN_BACKEND_AUTO));
    assert_string_equal(backend, name);
    assert_has(notes, note);
}

TEST(auto_goes_by_the_size_of_the_job_and_says_why) {
    assert_auto_takes("cpu", long_run(), 1, "a GPU would be slower for 1 trajectory");
    tauscan_options brief = long_run();
    brief.t_end = 1;
    assert_auto_takes("cpu", brief, LARGE, "before a GPU would have started");
    assert_int_equal(standin.calls, 0);
    assert_auto_takes("cuda", long_run(), LARGE, "back end: cuda (GPU 0");
}

TEST(auto_takes_every_gpu_that_it_can_use_and_keep_busy) {
    standin.device_count = 4;
    standin.architectures[0] = 61;
    standin.taken[2] = true;
    assert_auto_takes("cuda", long_run(), LARGE, "GPU 0 is left out");
    assert_has(notes, "GPU 2 is left out");
    assert_true(standin.begins[1] > 0 && standin.begins[3] > 0);
    standin_reset();
    standin.device_count = 4;
    assert_ok(try_sweep(long_run(), 1000, TAUSCAN_BACKEND_CUDA));
    assert_true(standin.begins[0] > 0 && standin.begins[1] == 0);
}

TEST(a_machine_that_cannot_run_says_what_to_do) {
    const char *const advice[] = {"no NVIDIA driver", "sees no GPU", "driver is too old", "such as CUDA 12",
                                  "pip install",      "is in use",   "NO_BINARY_FOR_GPU", "header"};
    for (size_t i = 0; i < LENGTH(advice); i++) {
        standin_reset();
        standin.no_driver = i == 0;
        standin.device_count = i != 1;
        standin.driver_version -= i == 2 ? 1000 : 0;
        standin.architectures[0] = i == 3 ? 61 : i == 6 ? 90 : standin.architectures[0];
        standin.no_nvrtc = i == 4;
        standin.taken[0] = i == 5;
        tauscan_options options = long_run();
        options.spread = i == 7 ? 0.1 : 0;
        setenv("TAUSCAN_CUDA_INCLUDE", ".", 1);
        assert_fails(try_sweep(options, 2, TAUSCAN_BACKEND_CUDA), i == 7 ? TAUSCAN_TOOL_FAILED : TAUSCAN_DEVICE_FAILED,
                     advice[i]);
        assert_auto_takes("cpu", options, LARGE, "back end: cpu (");
        unsetenv("TAUSCAN_CUDA_INCLUDE");
        assert_int_equal(standin.cubins, i == 6 ? 2 : 0); /* a card that NVRTC knows gets machine code */
        assert_int_equal(standin.live_objects, 0);
    }
}

TEST(auto_goes_on_with_the_cpu_when_a_gpu_fails) {
    standin.failing_launch = 9;
    assert_auto_takes("cuda", long_run(), LARGE, "warning: the CPU takes over");
    assert_has(notes, "GPU 0");
}

TEST(a_card_newer_than_the_toolkit_gets_ptx_if_its_driver_can_compile_it) {
    standin.architectures[0] = 300;
    assert_ok(try_sweep(long_run(), 2, TAUSCAN_BACKEND_CUDA));
    assert_true(standin.ptx_target >= 90);
    if (CUDA_VERSION % 1000 == 0)
        return; /* no older driver has the same major version */
    standin.driver_version -= 10;
    assert_fails(try_sweep(long_run(), 2, TAUSCAN_BACKEND_CUDA), TAUSCAN_DEVICE_FAILED, "must compile code for sm_300");
}

TEST(the_check_ends_with_a_report_to_paste) {
    tauscan_device_list *list = NULL;
    assert_ok(tauscan_list_devices(&list, &last_error));
    const tauscan_device_result results[] = {{&list->devices[0], "a", {1e-9, 1e-6, 1e8, true}},
                                             {&list->devices[0], "b", {1e-9, 1e-6, 4e8, true}},
                                             {&list->devices[1], "a", {1e-9, 1e-6, 1e9, true}},
                                             {&list->devices[1], "b", {3e-4, 1e-6, 16e9, false}}};
    tauscan_output *output = NULL;
    assert_ok(tauscan_output_open("report.txt", TAUSCAN_TEXT, &output, &last_error));
    assert_ok(tauscan_write_devices(output, list, results, LENGTH(results), &last_error));
    assert_ok(tauscan_output_commit(output, &last_error));
    tauscan_output_close(output);
    tauscan_device_list_free(list);
    char text[4096] = "";
    FILE *file = fopen("report.txt", "r");
    assert_true(fread(text, 1, sizeof text - 1, file) > 0);
    fclose(file);
    assert_has(strstr(text, "paste"), "cuda:0: stand-in 0, sm_91, 16 multiprocessors, driver for CUDA");
    assert_has(text, "1 of 2 models passed; largest error 3.0e-04; 4.00e+09 steps/s, 20 times the CPU\n");
}

/* As pip lays out the wheels of CUDA 12, with the toolkit's own files. */
TEST(nvrtc_is_found_in_a_wheel) {
    char here[2048];
    assert_non_null(getcwd(here, sizeof here));
    const char *folder = format("%s/venv", here);
    const char *const parts[] = {"lib", "python3.11", "site-packages", "nvidia", "cuda_nvrtc", "lib", ""};
    for (size_t i = 0; i < LENGTH(parts); i++) {
        mkdir(folder, 0700);
        folder = format("%s/%s", folder, parts[i]);
    }
    const char *library = format("libnvrtc.so.%d", CUDA_VERSION / 1000);
    unlink(format("%s%s", folder, library));
    assert_int_equal(symlink(format("%s/lib64/%s", TAUSCAN_TOOLKIT, library), format("%s%s", folder, library)), 0);
    standin.nvrtc_folder = "venv";
    unsetenv("VIRTUAL_ENV");
    assert_fails(try_sweep(long_run(), 2, TAUSCAN_BACKEND_CUDA), TAUSCAN_DEVICE_FAILED, "was not found");
    setenv("VIRTUAL_ENV", format("%s/venv", here), 1);
    assert_ok(try_sweep(long_run(), 2, TAUSCAN_BACKEND_CUDA));
}

RUN_TESTS(CASE(auto_goes_by_the_size_of_the_job_and_says_why), CASE(auto_takes_every_gpu_that_it_can_use_and_keep_busy),
          CASE(a_machine_that_cannot_run_says_what_to_do), CASE(auto_goes_on_with_the_cpu_when_a_gpu_fails),
          CASE(a_card_newer_than_the_toolkit_gets_ptx_if_its_driver_can_compile_it),
          CASE(the_check_ends_with_a_report_to_paste), CASE(nvrtc_is_found_in_a_wheel))
