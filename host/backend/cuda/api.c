#include "backend/cuda/api.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

#define QUOTED(name) #name
#define ENTRY(name) {QUOTED(name), &table->name},
#define TOOLKIT_MAJOR (CUDA_VERSION / 1000)

typedef struct {
    const char *name;
    void *pointer;
} Entry;

/* Returns the name of the first one that is missing, or NULL. */
static const char *look_up(void *library, const Entry *entries, int count) {
    for (int i = 0; i < count; i++) {
        void *symbol = dlsym(library, entries[i].name);
        if (!symbol)
            return entries[i].name;
        memcpy(entries[i].pointer, &symbol, sizeof symbol);
    }
    return NULL;
}

const char *driver_error_name(const Driver *driver, CUresult result) {
    const char *name = NULL;
    return driver->cuGetErrorName(result, &name) == CUDA_SUCCESS && name ? name : "an unknown CUDA error";
}

const char *driver_load(Job *job, Driver *table) {
    void *library = cuda_open_library("libcuda.so.1");
    if (!library)
        return "no NVIDIA driver was found; install one that provides libcuda.so.1, or use --backend cpu";
    const Entry entries[] = { DRIVER_FUNCTIONS(ENTRY) };
    const char *missing = look_up(library, entries, COUNT_OF(entries));
    if (missing)
        return job_format(job, "the NVIDIA driver is too old, and has no %s; update it to one for CUDA %d", missing,
                          TOOLKIT_MAJOR);
    CUresult result = table->cuInit(0);
    if (result == CUDA_SUCCESS)
        result = table->cuDriverGetVersion(&table->version);
    if (result == CUDA_SUCCESS)
        result = table->cuDeviceGetCount(&table->device_count);
    if (result == CUDA_ERROR_NO_DEVICE || (result == CUDA_SUCCESS && table->device_count == 0))
        return "the NVIDIA driver sees no GPU; check nvidia-smi and CUDA_VISIBLE_DEVICES, or use --backend cpu";
    if (result == CUDA_ERROR_STUB_LIBRARY)
        return "libcuda.so.1 is the toolkit's stub, not a driver; take its folder out of LD_LIBRARY_PATH, or use "
               "--backend cpu";
    if (result != CUDA_SUCCESS)
        return job_format(job, "the NVIDIA driver failed to start, with %s; check nvidia-smi, or use --backend cpu",
                          driver_error_name(table, result));
    if (table->version / 1000 < TOOLKIT_MAJOR)
        return job_format(job,
                          "the NVIDIA driver is too old: it supports CUDA %d.%d, and tauscan was built with CUDA %d; "
                          "update the driver, or "
                          "build with an older toolkit",
                          table->version / 1000, table->version % 1000 / 10, TOOLKIT_MAJOR);
    return NULL;
}

const char *nvrtc_load(Job *job, Nvrtc *table) {
    const char *const roots[] = {"", getenv("CUDA_HOME"), getenv("CUDA_PATH"), TAUSCAN_TOOLKIT, "/usr/local/cuda"};
    void *library = NULL;
    for (int i = 0; i < 2 * COUNT_OF(roots) && !library; i++)
        if (roots[i / 2])
            library = cuda_open_library(job_format(job, "%s%slibnvrtc.so.%d", roots[i / 2],
                                                   i < 2   ? ""
                                                   : i % 2 ? "/lib/"
                                                           : "/lib64/",
                                                   TOOLKIT_MAJOR));
    if (!library)
        return job_format(job,
                          "NVRTC (libnvrtc.so.%d) was not found; install the CUDA %d toolkit, and set CUDA_HOME to it",
                          TOOLKIT_MAJOR, TOOLKIT_MAJOR);
    const Entry entries[] = { NVRTC_FUNCTIONS(ENTRY) };
    const char *missing = look_up(library, entries, COUNT_OF(entries));
    if (missing || table->nvrtcVersion(&table->major, &table->minor) != NVRTC_SUCCESS)
        return job_format(job, "NVRTC has no working %s; install the CUDA %d toolkit again",
                          missing ? missing : "nvrtcVersion", TOOLKIT_MAJOR);
    Dl_info place;
    table->path = dladdr(dlsym(library, "nvrtcVersion"), &place) ? place.dli_fname : NULL;
    return NULL;
}

const char *nvrtc_check_architecture(Job *job, const Nvrtc *nvrtc, int architecture) {
    int count = 0;
    if (nvrtc->nvrtcGetNumSupportedArchs(&count) != NVRTC_SUCCESS || count < 1)
        return "NVRTC lists no architectures; install the CUDA toolkit again";
    int *known = NEW(job, int, count);
    if (nvrtc->nvrtcGetSupportedArchs(known) != NVRTC_SUCCESS)
        return "NVRTC lists no architectures; install the CUDA toolkit again";
    const char *list = "";
    for (int i = 0; i < count; i++) {
        if (known[i] == architecture)
            return NULL;
        list = job_format(job, "%s sm_%d", list, known[i]);
    }
    return job_format(job,
                      "the architecture sm_%d is unknown to NVRTC %d.%d; build with %s CUDA toolkit. This one knows%s",
                      architecture, nvrtc->major, nvrtc->minor, architecture < known[0] ? "an older" : "a newer", list);
}
