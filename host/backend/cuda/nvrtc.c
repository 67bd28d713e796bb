/* Compiling a kernel with NVRTC, which needs no GPU. */
#include "backend/cache.h"
#include "backend/cuda/api.h"
#include "backend/cuda/locate.h"
#include "base/text.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    nvrtcProgram program;
    nvrtcResult (*destroy)(nvrtcProgram *);
} Compilation;

static void destroy(void *resource) {
    Compilation *compilation = resource;
    if (compilation->program)
        compilation->destroy(&compilation->program);
}

static void check(Job *job, const Nvrtc *nvrtc, nvrtcResult result) {
    if (result != NVRTC_SUCCESS)
        job_fail(job, TAUSCAN_TOOL_FAILED, "NVRTC failed with %s", nvrtc->nvrtcGetErrorString(result));
}

/* Only a kernel that draws random numbers includes anything. cuRAND's header includes the second. */
static const char *include_option(Job *job, const Nvrtc *nvrtc, bool of_curand) {
    const char *header = of_curand ? "curand_philox4x32_x.h" : "nv/target";
    const char *folder = cuda_find_header(job, header, nvrtc->path);
    if (!folder)
        job_fail(job, TAUSCAN_TOOL_FAILED,
                 "the header %s of %s was not found, and --spread and noise need it on a GPU; install the CUDA "
                 "toolkit's headers, set TAUSCAN_CUDA_INCLUDE to their folder, or run " PIP_COMMAND,
                 header, of_curand ? "cuRAND" : "CCCL");
    return job_format(job, "--include-path=%s", folder);
}

static Compilation *compile(Job *job, const Nvrtc *nvrtc, const Kernel *kernel, const char *source, Target target,
                            const char **log) {
    const char *options[8] = {
        job_format(job, "--gpu-architecture=%s_%d", target.as_ptx ? "compute" : "sm", target.architecture),
        "--std=c++17", "--fmad=false", "--ftz=true", "--ptxas-options=-v"};
    int count = 5;
    if (kernel->equations->perturbed || kernel->equations->forcing) {
        options[count++] = include_option(job, nvrtc, true);
        options[count++] = include_option(job, nvrtc, false);
    }
    Compilation *compilation = job_resource(job, sizeof *compilation, destroy);
    compilation->destroy = nvrtc->nvrtcDestroyProgram;
    check(job, nvrtc, nvrtc->nvrtcCreateProgram(&compilation->program, source, "kernel.cu", 0, NULL, NULL));
    const nvrtcResult result = nvrtc->nvrtcCompileProgram(compilation->program, count, options);
    size_t size = 0;
    check(job, nvrtc, nvrtc->nvrtcGetProgramLogSize(compilation->program, &size));
    char *text = NEW(job, char, size + 1);
    check(job, nvrtc, nvrtc->nvrtcGetProgramLog(compilation->program, text));
    const char *first_error = strstr(text, "error");
    if (result != NVRTC_SUCCESS)
        job_fail(job, TAUSCAN_TOOL_FAILED, "NVRTC failed on the model's kernel, with %s:\n%.2000s",
                 nvrtc->nvrtcGetErrorString(result),
                 first_error && first_error - text > 100 ? first_error - 100 : text);
    *log = text;
    return compilation;
}

static tauscan_code extract(Job *job, const Nvrtc *nvrtc, const Compilation *compilation, bool ptx) {
    size_t size = 0;
    check(job, nvrtc, (ptx ? nvrtc->nvrtcGetPTXSize : nvrtc->nvrtcGetCUBINSize)(compilation->program, &size));
    char *bytes = NEW(job, char, size + 1);
    check(job, nvrtc, (ptx ? nvrtc->nvrtcGetPTX : nvrtc->nvrtcGetCUBIN)(compilation->program, bytes));
    return (tauscan_code){bytes, ptx ? strlen(bytes) : size, NULL, 0};
}

const char *nvrtc_image(Job *job, const Nvrtc *nvrtc, const Kernel *kernel, Target target) {
    const char *source = cuda_source(job, kernel), *log = NULL;
    const CacheEntry entry = cache_find(job,
                                        job_format(job, "%s nvrtc %d.%d sm_%d\n%s", tauscan_version(), nvrtc->major,
                                                   nvrtc->minor, target.architecture, source),
                                        target.as_ptx ? ".ptx" : ".cubin");
    if (entry.bytes)
        return entry.bytes;
    const tauscan_code code = extract(job, nvrtc, compile(job, nvrtc, kernel, source, target, &log), target.as_ptx);
    cache_store(job, &entry, code.bytes, code.size + 1); /* PTX needs its final zero */
    return code.bytes;
}

/* The number that stands before the first `words` after `from`. */
static int number_before(const char *from, const char *words) {
    const char *at = strstr(from, words);
    if (!at)
        return -1;
    while (at > from && at[-1] >= '0' && at[-1] <= '9')
        at--;
    return (int)strtol(at, NULL, 10);
}

static void read_report(Job *job, const char *log, tauscan_code *code) {
    static const char heading[] = "Function properties for tauscan_";
    tauscan_entry_point *points = NULL;
    for (const char *at = log; (at = strstr(at, heading));) {
        at += strlen(heading);
        *APPEND(job, points, code->entry_point_count) =
            (tauscan_entry_point){job_format(job, "tauscan_%.*s", (int)strcspn(at, " \r\n"), at),
                                  number_before(at, " registers"), number_before(at, " bytes stack frame"),
                                  number_before(at, " bytes spill stores"), number_before(at, " bytes spill loads")};
    }
    code->entry_points = points;
}

tauscan_code cuda_compile(Job *job, const Kernel *kernel, int architecture, tauscan_code_form form) {
    const char *source = cuda_source(job, kernel), *log = NULL;
    tauscan_code code = {source, strlen(source), NULL, 0};
    Nvrtc nvrtc;
    const char *reason = nvrtc_load(job, &nvrtc);
    if (reason && form == TAUSCAN_CODE_SOURCE)
        return code;
    if (reason)
        job_fail(job, TAUSCAN_TOOL_FAILED, "%s", reason);
    Target target;
    reason = nvrtc_choose_target(job, &nvrtc, architecture, &target);
    if (reason)
        job_fail(job, TAUSCAN_BAD_INPUT, "%s", reason);
    const Compilation *compilation = compile(job, &nvrtc, kernel, source, target, &log);
    if (form != TAUSCAN_CODE_SOURCE)
        code = extract(job, &nvrtc, compilation, form == TAUSCAN_CODE_PTX);
    read_report(job, log, &code);
    return code;
}
