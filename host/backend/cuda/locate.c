#include "backend/cuda/locate.h"

#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    Job *job;
    const char **folders;
    int count;
} Roots;

static void add(Roots *roots, const char *folder) {
    if (folder && folder[0] == '/') /* never the working folder, which may be anybody's */
        *APPEND(roots->job, roots->folders, roots->count) = folder;
}

static void release_matches(void *matches) {
    globfree(matches);
}

/* The wheels of CUDA 12 have a folder each, such as nvidia/curand. Those of CUDA 13 share nvidia/cu13. */
static void add_wheels(Roots *roots, const char *base, const char *packages) {
    if (!base || base[0] != '/')
        return;
    glob_t *matches = job_resource(roots->job, sizeof *matches, release_matches);
    if (glob(job_format(roots->job, "%s%s/nvidia/cu*", base, packages), GLOB_ONLYDIR, NULL, matches) != 0)
        return;
    for (size_t i = 0; i < matches->gl_pathc; i++)
        add(roots, matches->gl_pathv[i]);
}

static void add_prefix(Roots *roots, const char *prefix) {
    add_wheels(roots, prefix, "/lib/python3*/*-packages");
}

static char *list_from(Job *job, const char *variable) {
    return job_format(job, "%s", getenv(variable) ? getenv(variable) : "");
}

static void add_python_folders(Roots *roots) {
    Job *job = roots->job;
    for (char *rest = list_from(job, "PYTHONPATH"); rest;)
        add_wheels(roots, strsep(&rest, ":"), "");
    add_prefix(roots, getenv("VIRTUAL_ENV"));
    add_prefix(roots, getenv("CONDA_PREFIX"));
    for (char *rest = list_from(job, "PATH"); rest;) {
        const char *folder = strsep(&rest, ":");
        if (access(job_format(job, "%s/python3", folder), X_OK) == 0)
            add_prefix(roots, job_format(job, "%s/..", folder));
    }
    add_prefix(roots, getenv("HOME") ? job_format(job, "%s/.local", getenv("HOME")) : NULL);
    add_prefix(roots, "/usr/local");
}

const char **cuda_roots(Job *job) {
    Roots roots = {job};
    add(&roots, getenv("CUDA_HOME"));
    add(&roots, getenv("CUDA_PATH"));
    add(&roots, TAUSCAN_TOOLKIT);
    add(&roots, "/usr/local/cuda");
    add(&roots, getenv("CONDA_PREFIX"));
    add_python_folders(&roots);
    add(&roots, "/usr");
    *APPEND(job, roots.folders, roots.count) = NULL;
    return roots.folders;
}

static const char *header_under(Job *job, const char *include, const char *header) {
    if (access(job_format(job, "%s/%s", include, header), R_OK) == 0)
        return include;
    return access(job_format(job, "%s/cccl/%s", include, header), R_OK) == 0 ? job_format(job, "%s/cccl", include)
                                                                             : NULL;
}

const char *cuda_find_header(Job *job, const char *header, const char *library) {
    const char *chosen = getenv("TAUSCAN_CUDA_INCLUDE"), *slash = library ? strrchr(library, '/') : NULL;
    if (chosen)
        return header_under(job, chosen, header);
    Roots roots = {job};
    if (slash) {
        const char *folder = job_format(job, "%.*s", (int)(slash - library), library);
        add(&roots, job_format(job, "%s/..", folder));
        add_wheels(&roots, job_format(job, "%s/../../..", folder), "");
    }
    for (const char **root = cuda_roots(job); *root; root++)
        add(&roots, *root);
    const char *found = NULL;
    for (int i = 0; i < roots.count && !found; i++)
        found = header_under(job, job_format(job, "%s/include", roots.folders[i]), header);
    return found;
}
