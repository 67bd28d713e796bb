#include "../mpi/plugin.h"
#include "cli.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* By the variables of Open MPI, of MPICH and Slurm's PMI, and of Slurm's PMIx. */
static long ranks_launched(void) {
    const char *size = getenv("OMPI_COMM_WORLD_SIZE");
    size = size ? size : getenv("PMI_SIZE");
    size = size ? size : getenv("PMIX_RANK") ? getenv("SLURM_STEP_NUM_TASKS") : NULL;
    return size ? strtol(size, NULL, 10) : 1;
}

/* Beside the command in a build, or in the library folder once installed. */
static const MpiPlugin *load_plugin(void) {
    const char *const places[] = {"", "/" TAUSCAN_PLUGIN_FOLDER};
    char folder[PATH_MAX] = "", path[2 * PATH_MAX];
    if (readlink("/proc/self/exe", folder, sizeof folder - 1) <= 0)
        return NULL;
    for (size_t i = 0; i < sizeof places / sizeof *places; i++) {
        snprintf(path, sizeof path, "%.*s%s/tauscan_mpi.so", (int)(strrchr(folder, '/') - folder), folder, places[i]);
        void *module = dlopen(path, RTLD_NOW | RTLD_GLOBAL); /* Open MPI's own modules need its symbols */
        if (module)
            return dlsym(module, "tauscan_mpi");
    }
    return NULL;
}

void call_join_cluster(Call *call) {
    const long ranks = ranks_launched();
    if (ranks < 2)
        return;
    const MpiPlugin *plugin = load_plugin();
    tauscan_cluster *cluster = call_allocate(call, 1, sizeof *cluster);
    if (!plugin || !plugin->join(cluster) || cluster->size != ranks) {
        fprintf(
            stderr,
            "tauscan: started as one of %ld MPI ranks, but %s; build tauscan with the MPI of this launcher installed\n",
            ranks, plugin ? "could not join the others" : "MPI support is missing");
        call_exit(call, EXIT_MACHINE);
    }
    call->options.cluster = cluster;
    call->leave_cluster = plugin->leave;
}
