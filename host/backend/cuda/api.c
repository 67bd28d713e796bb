#include "backend/cuda/api.h"

#include "backend/cuda/locate.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#define DRIVER_LIBRARY "libcuda.so.1"
#define QUOTED(name) #name
#define ENTRY(name) {QUOTED(name), &table->name},
#define TOOLKIT_MAJOR (CUDA_VERSION / 1000)

enum { OLDEST_NVRTC = 12 };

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

const char *cuda_absence(void) {
    return cuda_open_library(DRIVER_LIBRARY) ? NULL
                                             : "no NVIDIA driver was found; install one that provides " DRIVER_LIBRARY
                                               ", or use --backend cpu";
}

const char *driver_load(Job *job, Driver *table) {
    void *library = cuda_open_library(DRIVER_LIBRARY);
    if (!library)
        return cuda_absence();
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

/* NVRTC opens a second library by its bare name, which the loader finds only if it is on its path or already open. */
static void open_builtins(Job *job, const Nvrtc *nvrtc) {
    const char *slash = nvrtc->path ? strrchr(nvrtc->path, '/') : NULL;
    if (slash)
        cuda_open_library(job_format(job, "%.*s/libnvrtc-builtins.so.%d.%d", (int)(slash - nvrtc->path), nvrtc->path,
                                     nvrtc->major, nvrtc->minor));
}

/* That of an older toolkit will do too, since newer drivers run its code. */
static void *open_nvrtc(Job *job) {
    const char **roots = cuda_roots(job);
    void *library = NULL;
    for (int major = TOOLKIT_MAJOR; major >= OLDEST_NVRTC && !library; major--) {
        library = cuda_open_library(job_format(job, "libnvrtc.so.%d", major));
        for (int i = 0; roots[i / 2] && !library; i++)
            library =
                cuda_open_library(job_format(job, "%s/lib%s/libnvrtc.so.%d", roots[i / 2], i % 2 ? "" : "64", major));
    }
    return library;
}

const char *nvrtc_load(Job *job, Nvrtc *table) {
    void *library = open_nvrtc(job);
    if (!library)
        return job_format(job,
                          "NVRTC (libnvrtc.so.%d) was not found; install the CUDA %d toolkit and set CUDA_HOME to it, "
                          "or run " PIP_COMMAND,
                          TOOLKIT_MAJOR, TOOLKIT_MAJOR);
    const Entry entries[] = { NVRTC_FUNCTIONS(ENTRY) };
    const char *missing = look_up(library, entries, COUNT_OF(entries));
    if (missing || table->nvrtcVersion(&table->major, &table->minor) != NVRTC_SUCCESS)
        return job_format(job, "NVRTC has no working %s; install the CUDA %d toolkit again",
                          missing ? missing : "nvrtcVersion", TOOLKIT_MAJOR);
    Dl_info place;
    table->path = dladdr(dlsym(library, "nvrtcVersion"), &place) ? place.dli_fname : NULL;
    open_builtins(job, table);
    return NULL;
}

const char *nvrtc_choose_target(Job *job, const Nvrtc *nvrtc, int architecture, Target *target) {
    int count = 0;
    *target = (Target){0, true};
    if (nvrtc->nvrtcGetNumSupportedArchs(&count) != NVRTC_SUCCESS || count < 1)
        return "NVRTC lists no architectures; install the CUDA toolkit again";
    int *known = NEW(job, int, count);
    if (nvrtc->nvrtcGetSupportedArchs(known) != NVRTC_SUCCESS)
        return "NVRTC lists no architectures; install the CUDA toolkit again";
    const char *list = "";
    for (int i = 0; i < count; i++) {
        if (known[i] <= architecture && known[i] > target->architecture)
            *target = (Target){known[i], known[i] < architecture};
        list = job_format(job, "%s sm_%d", list, known[i]);
    }
    if (!target->as_ptx)
        return NULL;
    return job_format(
        job, "the architecture sm_%d is unknown to NVRTC %d.%d; build with %s CUDA toolkit. This one knows%s",
        architecture, nvrtc->major, nvrtc->minor, target->architecture == 0 ? "an older" : "a newer", list);
}

/* Machine code runs under any driver of its major version, but a driver compiles no PTX that is newer than itself. */
static const char *check_ptx_compiler(Job *job, const Driver *driver, int architecture, int needed) {
    if (driver->version >= needed)
        return NULL;
    return job_format(job,
                      "the driver must compile code for sm_%d, and is too old for that: it supports CUDA %d.%d, and "
                      "the code is from %d.%d; update the driver",
                      architecture, driver->version / 1000, driver->version % 1000 / 10, needed / 1000,
                      needed % 1000 / 10);
}

static const char *check_thrust(Job *job, const Driver *driver, int architecture) {
    int oldest = INT_MAX;
    for (const int *listed = reduce_architectures(); *listed; listed++) {
        const int built = *listed / 10;
        if (built <= architecture && built / 10 == architecture / 10)
            return NULL;
        oldest = SMALLER(oldest, built);
    }
    if (architecture < oldest)
        return job_format(job,
                          "this tauscan was built for sm_%d and newer, and the card is sm_%d; build it with a toolkit "
                          "that supports the card, such as CUDA 12",
                          oldest, architecture);
    return check_ptx_compiler(job, driver, architecture, CUDA_VERSION);
}

const char *check_architecture(Job *job, const Driver *driver, const Nvrtc *nvrtc, int architecture, Target *target) {
    const char *reason = check_thrust(job, driver, architecture);
    if (reason)
        return reason;
    reason = nvrtc_choose_target(job, nvrtc, architecture, target);
    return reason && target->architecture > 0
               ? check_ptx_compiler(job, driver, architecture, 1000 * nvrtc->major + 10 * nvrtc->minor)
               : reason;
}
