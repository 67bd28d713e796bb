#include "backend/cuda/api.h"

#include <dlfcn.h>

/* Never closed: the driver does not survive being unloaded. */
void *cuda_open_library(const char *name) {
    return dlopen(name, RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE);
}
