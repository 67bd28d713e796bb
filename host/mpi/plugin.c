#include "plugin.h"

#include <limits.h>
#include <mpi.h>

static bool send_bytes(void *context, int to, const void *bytes, size_t count) {
    (void)context;
    return count <= INT_MAX && MPI_Send(bytes, (int)count, MPI_BYTE, to, 0, MPI_COMM_WORLD) == MPI_SUCCESS;
}

static bool probe(void *context, int *from, size_t *count) {
    (void)context;
    int waiting = 0, bytes = 0;
    MPI_Status status;
    if (MPI_Iprobe(MPI_ANY_SOURCE, 0, MPI_COMM_WORLD, &waiting, &status) != MPI_SUCCESS || !waiting)
        return false;
    MPI_Get_count(&status, MPI_BYTE, &bytes);
    *from = status.MPI_SOURCE;
    *count = (size_t)bytes;
    return true;
}

static bool receive_bytes(void *context, int from, void *bytes, size_t count) {
    (void)context;
    return MPI_Recv(bytes, (int)count, MPI_BYTE, from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE) == MPI_SUCCESS;
}

static bool join(tauscan_cluster *cluster) {
    int provided = 0;
    MPI_Comm machine;
    *cluster = (tauscan_cluster){.send = send_bytes, .probe = probe, .receive = receive_bytes};
    return MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided) == MPI_SUCCESS &&
           MPI_Comm_rank(MPI_COMM_WORLD, &cluster->rank) == MPI_SUCCESS &&
           MPI_Comm_size(MPI_COMM_WORLD, &cluster->size) == MPI_SUCCESS &&
           MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine) == MPI_SUCCESS &&
           MPI_Comm_rank(machine, &cluster->local_rank) == MPI_SUCCESS && MPI_Comm_free(&machine) == MPI_SUCCESS;
}

static void leave(int status) {
    if (status != 0)
        MPI_Abort(MPI_COMM_WORLD, status);
    MPI_Finalize();
}

TAUSCAN_API const MpiPlugin tauscan_mpi = {join, leave};
