/* Where NVIDIA's libraries and headers may lie: in a toolkit, or in the wheels that pip installs. */
#ifndef TAUSCAN_CUDA_LOCATE_H
#define TAUSCAN_CUDA_LOCATE_H

#include "base/job.h"

/* Folders with a lib or an include in them, the likeliest first. The list ends in NULL. */
const char **cuda_roots(Job *job);
/* The first folder that holds the header, or NULL. `library` is NVRTC's path, or NULL: its neighbours come first. */
const char *cuda_find_header(Job *job, const char *header, const char *library);

#endif
