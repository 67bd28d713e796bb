/* The stand-in's NVRTC. Its cubin is the path of a shared library. */
#include "backend/cuda/api.h"
#include "base/hash.h"
#include "base/process.h"
#include "standin.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

struct _nvrtcProgram {
    char path[4096];
    char *source;
};

void *cuda_open_library(const char *name) {
    return (strstr(name, "nvrtc") ? standin.no_nvrtc : standin.no_driver) ? NULL : dlopen(NULL, RTLD_NOW);
}

nvrtcResult nvrtcVersion(int *major, int *minor) {
    *major = CUDA_VERSION / 1000;
    *minor = 999; /* keeps its cache entries apart from real ones */
    return NVRTC_SUCCESS;
}

const char *nvrtcGetErrorString(nvrtcResult result) {
    return result == NVRTC_SUCCESS ? "success" : "failure";
}

nvrtcResult nvrtcGetNumSupportedArchs(int *numArchs) {
    *numArchs = 1;
    return NVRTC_SUCCESS;
}

nvrtcResult nvrtcGetSupportedArchs(int *supportedArchs) {
    *supportedArchs = 90;
    return NVRTC_SUCCESS;
}

nvrtcResult nvrtcCreateProgram(nvrtcProgram *prog, const char *src, const char *name, int numHeaders,
                               const char *const *headers, const char *const *includeNames) {
    (void)name, (void)numHeaders, (void)headers, (void)includeNames;
    *prog = calloc(1, sizeof **prog);
    snprintf((*prog)->path, sizeof(*prog)->path, "%s/%016lx.so", STANDIN_FOLDER, (unsigned long)hash_text(0, src));
    return asprintf(&(*prog)->source, "#include \"prelude.h\"\n%s\nSTANDIN_LAUNCHER\n", src) < 0
               ? NVRTC_ERROR_OUT_OF_MEMORY
               : NVRTC_SUCCESS;
}

nvrtcResult nvrtcDestroyProgram(nvrtcProgram *prog) {
    free((*prog)->source);
    free(*prog);
    return NVRTC_SUCCESS;
}

static void compile(Job *job, nvrtcProgram program) {
    const char *folder = scratch_folder(job);
    const char *const command[] = {STANDIN_COMPILER,
                                   "-std=c++17",
                                   "-O0",
                                   "-w",
                                   "-march=native",
                                   "-ffp-contract=off",
                                   "-fsanitize=address",
                                   "-shared",
                                   "-fPIC",
                                   "-I",
                                   STANDIN_SOURCE,
                                   "-I",
                                   job_format(job, "%s/include", TAUSCAN_TOOLKIT),
                                   "-I",
                                   job_format(job, "%s/include/cccl", TAUSCAN_TOOLKIT),
                                   "kernel.cpp",
                                   "-o",
                                   program->path,
                                   NULL};
    Process *process = file_write(job_format(job, "%s/kernel.cpp", folder), program->source, strlen(program->source))
                           ? process_start(job, command, folder)
                           : NULL;
    const char *complaint = process ? process_wait(job, process) : "the compiler did not start";
    if (complaint) {
        fputs(complaint, stderr);
        abort();
    }
}

static tauscan_status run_compile(nvrtcProgram program) {
    JOB_RETURN(NULL, NULL, compile(job, program));
}

nvrtcResult nvrtcCompileProgram(nvrtcProgram prog, int numOptions, const char *const *options) {
    (void)numOptions, (void)options;
    return run_compile(prog) == TAUSCAN_OK ? NVRTC_SUCCESS : NVRTC_ERROR_COMPILATION;
}

nvrtcResult nvrtcGetProgramLogSize(nvrtcProgram prog, size_t *logSizeRet) {
    (void)prog;
    *logSizeRet = 1;
    return NVRTC_SUCCESS;
}

nvrtcResult nvrtcGetProgramLog(nvrtcProgram prog, char *log) {
    (void)prog;
    *log = '\0';
    return NVRTC_SUCCESS;
}

nvrtcResult nvrtcGetCUBINSize(nvrtcProgram prog, size_t *cubinSizeRet) {
    *cubinSizeRet = strlen(prog->path) + 1;
    return NVRTC_SUCCESS;
}

nvrtcResult nvrtcGetCUBIN(nvrtcProgram prog, char *cubin) {
    memcpy(cubin, prog->path, strlen(prog->path) + 1);
    return NVRTC_SUCCESS;
}

nvrtcResult nvrtcGetPTXSize(nvrtcProgram prog, size_t *ptxSizeRet) {
    return nvrtcGetCUBINSize(prog, ptxSizeRet);
}

nvrtcResult nvrtcGetPTX(nvrtcProgram prog, char *ptx) {
    return nvrtcGetCUBIN(prog, ptx);
}
