#include "backend/cpu_compile.h"

#include "backend/cache.h"
#include "backend/source.h"
#include "base/hash.h"
#include "base/process.h"
#include "base/text.h"

#include <dlfcn.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/stat.h>
#include <unistd.h>

#ifdef __x86_64__
#include <cpuid.h>

int cpu_vector_bytes(void) {
    return __builtin_cpu_supports("avx512f") ? 64 : __builtin_cpu_supports("avx2") ? 32 : 16;
}

static const char *processor_name(Job *job) {
    unsigned *words = NEW(job, unsigned, 13);
    for (size_t leaf = 0; leaf < 3; leaf++)
        __get_cpuid(0x80000002U + (unsigned)leaf, words + 4 * leaf, words + 4 * leaf + 1, words + 4 * leaf + 2,
                    words + 4 * leaf + 3);
    return (const char *)words + strspn((const char *)words, " ");
}

/* What -march=native depends on, since one home folder may serve many machines. */
static const char *processor_identity(Job *job) {
    unsigned basic[4] = {0}, extended[4] = {0};
    __get_cpuid(1, &basic[0], &basic[1], &basic[2], &basic[3]);
    __get_cpuid_count(7, 0, &extended[0], &extended[1], &extended[2], &extended[3]);
    return job_format(job, "%x %x %x %x %x %d", basic[0], basic[2], basic[3], extended[1], extended[2],
                      cpu_vector_bytes());
}
#define NATIVE "-march=native"
#else
int cpu_vector_bytes(void) {
    return 16;
}

static const char *processor_name(Job *job) {
    (void)job;
    return "this processor";
}

static const char *processor_identity(Job *job) {
    return job_format(job, "%lx %lx", getauxval(AT_HWCAP), getauxval(AT_HWCAP2));
}
#define NATIVE "-mcpu=native"
#endif

#define SLEEF_NAME "libsleef"

/* A wheel has its own beside this code. Without any, the kernels call the C library for each lane. */
static const char *sleef_library(Job *job) {
    static const char anchor = 0;
    Dl_info own;
    const char *slash = dladdr(&anchor, &own) && own.dli_fname[0] == '/' ? strrchr(own.dli_fname, '/') : NULL;
    const char *beside =
        slash ? job_format(job, "%.*s/" SLEEF_NAME ".so.3", (int)(slash - own.dli_fname), own.dli_fname) : NULL;
    return beside && access(beside, R_OK) == 0 ? beside : access(TAUSCAN_SLEEF, R_OK) == 0 ? TAUSCAN_SLEEF : NULL;
}

/* A kernel names SLEEF without its folder, and so takes the one that is loaded. It stays, for the next call. */
static void load_sleef(Job *job) {
    const char *sleef = sleef_library(job);
    if (sleef)
        dlopen(sleef, RTLD_LAZY | RTLD_LOCAL);
}

const char *cpu_description(Job *job) {
    return job_format(job, "%s, %d-bit vectors", processor_name(job), 8 * cpu_vector_bytes());
}

static const char *own_definitions(Job *job) {
    return sleef_library(job) ? "#define SLEEF 1\n" : "#define SLEEF 0\n";
}

const char *cpu_source(Job *job, const Kernel *kernel) {
    return kernel_source(job, kernel, own_definitions(job));
}

static const char *find_compiler(Job *job) {
    const char *const usual[] = {"gcc", "cc", "clang"}, *chosen = getenv("TAUSCAN_CC");
    if (chosen && *chosen)
        return program_find(job, chosen);
    const char *path = NULL;
    for (int i = 0; i < COUNT_OF(usual) && !path; i++)
        path = program_find(job, usual[i]);
    return path;
}

const char *cpu_fault(Job *job) {
    if (find_compiler(job))
        return NULL;
    return "no C compiler was found, and each model is compiled before it runs: install gcc or clang, or see that "
           "TAUSCAN_CC names one";
}

/* Ends in NULL. The words of TAUSCAN_CFLAGS come after the usual flags, so they override them. */
static const char **compiler_command(Job *job, const char *optimisation, const char *const *last) {
    if (cpu_fault(job))
        job_fail(job, TAUSCAN_TOOL_FAILED, "%s", cpu_fault(job));
    const char **command = NULL, *extra = getenv("TAUSCAN_CFLAGS");
    int count = 0;
    *APPEND(job, command, count) = find_compiler(job);
    char *words = job_format(
             job,
             "%s -std=gnu11 " NATIVE " -ffp-contract=off -fno-math-errno -fno-trapping-math -fno-strict-aliasing "
             "-fno-tree-vectorize -fno-asynchronous-unwind-tables -fPIC -fvisibility=hidden -pipe -w %s",
             optimisation, extra ? extra : ""),
         *rest = NULL;
    for (const char *word = strtok_r(words, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
        *APPEND(job, command, count) = word;
    do
        *APPEND(job, command, count) = *last;
    while (*last++);
    return command;
}

static const char *identity_of(Job *job, const Kernel *kernel) {
    const char *key = kernel_source_key(job, kernel, own_definitions(job));
    const char **command = compiler_command(job, tauscan_version(), (const char *[]){NULL});
    Text identity = text_new(job);
    struct stat compiler = {0};
    stat(command[0], &compiler);
    text_add(&identity, "%s %lld %lld\n", processor_identity(job), (long long)compiler.st_size,
             (long long)compiler.st_mtime);
    for (; *command; command++)
        text_add(&identity, "%s\n", *command);
    text_add(&identity, "%" PRIx64 " %" PRIx64, hash_text(0, key), hash_text(1, key));
    return identity.data;
}

static Process *start_compiler(Job *job, const char *folder, const char *optimisation, const char *const *last) {
    const char **command = compiler_command(job, optimisation, last);
    Process *process = process_start(job, command, folder);
    if (!process)
        job_fail(job, TAUSCAN_TOOL_FAILED, "cannot start the C compiler %s: %s", command[0], strerror(errno));
    return process;
}

static void await_compiler(Job *job, Process *process) {
    const char *complaint = process_wait(job, process);
    if (complaint)
        job_fail(job, TAUSCAN_TOOL_FAILED, "the C compiler %s failed on the model's kernel:\n%.2000s",
                 find_compiler(job), complaint);
}

/* Compiles the parts of kernels/kernel.h side by side, each no harder than its share of the run is
 * worth. Returns the path of the library, in a scratch folder. */
static const char *compile(Job *job, const Kernel *kernel, const CacheEntry *entry) {
    /* gcc does not schedule for register pressure on x86 unless asked; it is worth a tenth. */
    const char *loops =
        strstr(strrchr(find_compiler(job), '/'), "gcc") ? "-O2 -fschedule-insns -fsched-pressure" : "-O2";
    const struct {
        bool needed;
        const char *optimisation;
    } parts[] = {{kernel->observe && kernel_has_grid(kernel), loops},
                 {kernel_has_grid(kernel), loops},
                 {kernel->free_steps, "-O1"},
                 {kernel_has_grid(kernel), "-O2"}, /* brief runs and short legs have many events, and many ends */
                 {true, "-O2"}};
    const char *folder = scratch_folder(job), *library = job_format(job, "%s/kernel.so", folder);
    const char *source = cpu_source(job, kernel);
    if (!file_write(job_format(job, "%s/kernel.c", folder), source, strlen(source)))
        job_fail(job, TAUSCAN_IO_FAILED, "cannot write the kernel's source in %s: %s", folder, strerror(errno));
    Process *processes[COUNT_OF(parts)];
    const char *link[COUNT_OF(parts) + 6] = {"-shared", "-o", "kernel.so"}, **objects = link + 3;
    int count = 0;
    for (int i = 0; i < COUNT_OF(parts); i++) {
        if (!parts[i].needed)
            continue;
        objects[count] = job_format(job, "part%d.o", i + 1);
        processes[count] = start_compiler(
            job, folder, parts[i].optimisation,
            (const char *[]){job_format(job, "-DPART=%d", i + 1), "-c", "kernel.c", "-o", objects[count], NULL});
        count++;
    }
    for (int i = 0; i < count; i++)
        await_compiler(job, processes[i]);
    objects[count] = "-lm";
    objects[count + 1] = sleef_library(job);
    await_compiler(job, start_compiler(job, folder, "", link));
    size_t size = 0;
    const char *bytes = file_read(job, library, (size_t)256 << 20, &size);
    if (bytes)
        cache_store(job, entry, bytes, size);
    return library;
}

static void find_symbol(Job *job, void *library, const char *name, void *pointer) {
    void *symbol = dlsym(library, name);
    if (!symbol)
        job_fail(job, TAUSCAN_TOOL_FAILED, "the compiled kernel has no %s", name);
    memcpy(pointer, &symbol, sizeof symbol);
}

void cpu_load(Job *job, const Kernel *kernel, CpuModule *module) {
    const Block *mark = job_mark(job);
    const CacheEntry entry = cache_find(job, identity_of(job, kernel), ".so");
    if (entry.bytes) {
        if (memmem(entry.bytes, entry.size, SLEEF_NAME, strlen(SLEEF_NAME)))
            load_sleef(job);
        module->library = dlopen(entry.path, RTLD_NOW | RTLD_LOCAL);
    }
    if (!module->library) {
        load_sleef(job);
        module->library = dlopen(compile(job, kernel, &entry), RTLD_NOW | RTLD_LOCAL);
    }
    if (!module->library && entry.path) /* the temporary folder may forbid running code */
        module->library = dlopen(entry.path, RTLD_NOW | RTLD_LOCAL);
    if (!module->library)
        job_fail(job, TAUSCAN_TOOL_FAILED, "cannot load the compiled kernel: %s", dlerror());
    const long *layout = NULL;
    find_symbol(job, module->library, "tauscan_layout", &layout);
    module->lanes = (int)layout[0];
    module->state_bytes = (size_t)layout[1];
    module->vector_bytes = (size_t)layout[2];
    find_symbol(job, module->library, "tauscan_begin", &module->begin);
    if (kernel->free_steps)
        find_symbol(job, module->library, "tauscan_advance_freely", &module->advance_freely);
    if (kernel_has_grid(kernel)) {
        find_symbol(job, module->library, "tauscan_hand_over", &module->hand_over);
        find_symbol(job, module->library, "tauscan_advance_on_grid", &module->advance_on_grid);
    }
    find_symbol(job, module->library, "tauscan_finish", &module->finish);
    job_release(job, mark);
}
