#include "backend/cpu_compile.h"

#include "backend/cache.h"
#include "base/process.h"
#include "base/text.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/stat.h>

#ifdef __x86_64__
#include <cpuid.h>
#include <gnu/libc-version.h>

/* glibc has vector forms of all our functions from 2.35 on. */
static bool has_libmvec(void) {
    return strverscmp(gnu_get_libc_version(), "2.35") >= 0;
}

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
static bool has_libmvec(void) {
    return false;
}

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

const char *cpu_description(Job *job) {
    return job_format(job, "%s, %d-bit vectors", processor_name(job), 8 * cpu_vector_bytes());
}

const char *cpu_source(Job *job, const Kernel *kernel) {
    return kernel_source(job, kernel, has_libmvec() ? "#define LIBMVEC 1\n" : "#define LIBMVEC 0\n");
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
static const char **compiler_command(Job *job) {
    if (cpu_fault(job))
        job_fail(job, TAUSCAN_TOOL_FAILED, "%s", cpu_fault(job));
    const char *const usual[] = {find_compiler(job),
                                 "-std=gnu11",
                                 "-O2",
                                 NATIVE,
                                 "-ffp-contract=off",
                                 "-fno-math-errno",
                                 "-fno-trapping-math",
                                 "-fno-strict-aliasing",
                                 "-fno-tree-vectorize",
                                 "-fPIC",
                                 "-fvisibility=hidden",
                                 "-shared",
                                 "-pipe",
                                 "-w",
                                 "kernel.c",
                                 "-o",
                                 "kernel.so"};
    const char **command = NULL, *extra = getenv("TAUSCAN_CFLAGS");
    int count = 0;
    for (int i = 0; i < COUNT_OF(usual); i++)
        *APPEND(job, command, count) = usual[i];
    char *words = job_format(job, "%s %s -lm", extra ? extra : "", has_libmvec() ? "-lmvec" : ""), *rest = NULL;
    for (const char *word = strtok_r(words, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
        *APPEND(job, command, count) = word;
    *APPEND(job, command, count) = NULL;
    return command;
}

static const char *identity_of(Job *job, const char *const *command, const char *source) {
    Text identity = text_new(job);
    struct stat compiler = {0};
    stat(command[0], &compiler);
    text_add(&identity, "%s %lld %lld\n", processor_identity(job), (long long)compiler.st_size,
             (long long)compiler.st_mtime);
    for (; *command; command++)
        text_add(&identity, "%s\n", *command);
    text_append(&identity, source, strlen(source));
    return identity.data;
}

/* Returns the path of the library, in a scratch folder. */
static const char *compile(Job *job, const char *const *command, const char *source, const CacheEntry *entry) {
    const char *folder = scratch_folder(job), *library = job_format(job, "%s/kernel.so", folder);
    if (!file_write(job_format(job, "%s/kernel.c", folder), source, strlen(source)))
        job_fail(job, TAUSCAN_IO_FAILED, "cannot write the kernel's source in %s: %s", folder, strerror(errno));
    Process *process = process_start(job, command, folder);
    if (!process)
        job_fail(job, TAUSCAN_TOOL_FAILED, "cannot start the C compiler %s: %s", command[0], strerror(errno));
    const char *complaint = process_wait(job, process);
    if (complaint)
        job_fail(job, TAUSCAN_TOOL_FAILED, "the C compiler %s failed on the model's kernel:\n%.2000s", command[0],
                 complaint);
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
    const char *source = cpu_source(job, kernel), **command = compiler_command(job);
    const CacheEntry entry = cache_find(job, identity_of(job, command, source), ".so");
    if (entry.bytes)
        module->library = dlopen(entry.path, RTLD_NOW | RTLD_LOCAL);
    if (!module->library)
        module->library = dlopen(compile(job, command, source, &entry), RTLD_NOW | RTLD_LOCAL);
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
    find_symbol(job, module->library, "tauscan_advance_freely", &module->advance_freely);
    find_symbol(job, module->library, "tauscan_hand_over", &module->hand_over);
    find_symbol(job, module->library, "tauscan_advance_on_grid", &module->advance_on_grid);
    find_symbol(job, module->library, "tauscan_finish", &module->finish);
    job_release(job, mark);
}
