/* MPI lives in a module of its own, which the command loads only under an MPI launcher: so the command
 * starts quickly, and on machines with no MPI at all. */
#ifndef TAUSCAN_MPI_PLUGIN_H
#define TAUSCAN_MPI_PLUGIN_H

#include <tauscan/tauscan.h>

typedef struct {
    bool (*join)(tauscan_cluster *cluster);
    /* A status other than 0 ends every rank, since the others would wait for this one for ever. */
    void (*leave)(int status);
} MpiPlugin;

#endif
