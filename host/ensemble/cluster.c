/* The leader hands out a chunk whenever a process returns one, works on chunks itself in between, and
 * writes them in order. It hands out no more than WINDOW for each process past the last one written,
 * which bounds its memory. */
#include "ensemble/cluster.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { WINDOW = 4 };

#define NO_CHUNK UINT64_MAX

/* An order to a worker. */
typedef struct {
    uint64_t first, count;
} Order;

/* A worker's message is this, and then a parcel's bytes. The first one has a count of 0. */
typedef struct {
    uint64_t first, count, size;
} Header;

typedef struct {
    const SharedWork *work;
    const tauscan_cluster *cluster;
    uint64_t start, size, chunk_count, next, written;
    Header **waiting; /* chunks that are not yet written, by number modulo `window` */
    uint64_t window;
    int *idle, idle_count, dismissed;
} Leader;

bool cluster_leads(const Job *job) {
    return !job->options->cluster || job->options->cluster->rank == 0;
}

static void check(Job *job, bool succeeded) {
    if (!succeeded)
        job_fail(job, TAUSCAN_IO_FAILED, "a message between the processes of the cluster was lost");
}

static size_t await_message(Job *job, int *sender) {
    const tauscan_cluster *cluster = job->options->cluster;
    size_t size = 0;
    for (useconds_t pause = 20; !cluster->probe(cluster->context, sender, &size); pause = SMALLER(2 * pause, 1000)) {
        job_progress(job, 0);
        usleep(pause);
    }
    return size;
}

static void receive_from_leader(Job *job, void *message, size_t size) {
    int sender = 0;
    check(job, await_message(job, &sender) == size &&
                   job->options->cluster->receive(job->options->cluster->context, 0, message, size));
}

void cluster_agree(Ensemble *ensemble) {
    Job *job = ensemble->job;
    const tauscan_cluster *cluster = job->options->cluster;
    const double on_gpu = strcmp(ensemble->backend->name, "cpu") != 0;
    double terms[2] = {ensemble->dt, on_gpu};
    if (!cluster_leads(job))
        receive_from_leader(job, terms, sizeof terms);
    ensemble->dt = terms[0];
    if (terms[1] != on_gpu)
        job_fail(job, TAUSCAN_DEVICE_FAILED,
                 "some ranks have a GPU and some have none; give --backend cpu, or use machines that are alike");
    for (int rank = 1; cluster && cluster->rank == 0 && rank < cluster->size; rank++)
        check(job, cluster->send(cluster->context, rank, terms, sizeof terms));
}

uint64_t cluster_largest_chunk(const Job *job, uint64_t total) {
    return LARGER(total / (WINDOW * (uint64_t)job->options->cluster->size), 1);
}

static size_t message_bytes(const Parcel *parcel) {
    return sizeof(Header) + parcel->size;
}

static void pack(const Parcel *parcel, Header *message) {
    *message = (Header){parcel->first, (uint64_t)parcel->count, parcel->size};
    copy_bytes(message + 1, parcel->bytes, parcel->size);
}

static void follow(const SharedWork *work) {
    Job *job = work->job;
    const tauscan_cluster *cluster = job->options->cluster;
    const Header greeting = {0, 0, 0};
    check(job, cluster->send(cluster->context, 0, &greeting, sizeof greeting));
    for (Order order; receive_from_leader(job, &order, sizeof order), order.first != NO_CHUNK;) {
        const Block *mark = job_mark(job);
        const Parcel parcel =
            work->produce(work->context, order.first, (int)order.count, progress_poll, &(Progress){job, 0, 0});
        Header *message = job_allocate(job, 1, message_bytes(&parcel));
        pack(&parcel, message);
        check(job, cluster->send(cluster->context, 0, message, message_bytes(&parcel)));
        job_release(job, mark);
    }
}

/* Chunks wait outside the job's scratch memory, because they are not released in the order they came. */
static void free_waiting(void *resource) {
    Leader *leader = resource;
    for (uint64_t i = 0; i < leader->window; i++)
        free(leader->waiting[i]);
}

static Header *new_message(Job *job, size_t bytes) {
    Header *message = malloc(bytes);
    if (!message)
        job_fail(job, TAUSCAN_NO_MEMORY, "out of memory");
    return message;
}

static Header **place_of(const Leader *leader, uint64_t first) {
    return &leader->waiting[(first - leader->start) / leader->size % leader->window];
}

static bool may_hand_out(const Leader *leader) {
    return leader->next < leader->chunk_count && leader->next < leader->written + leader->window;
}

static Order next_order(Leader *leader) {
    const uint64_t first = leader->start + leader->next++ * leader->size;
    return (Order){first, SMALLER(leader->size, leader->work->total - first)};
}

static void serve(Job *job, void *context) {
    Leader *leader = context;
    const tauscan_cluster *cluster = leader->cluster;
    size_t bytes = 0;
    for (int sender = 0; cluster->probe(cluster->context, &sender, &bytes);) {
        Header *message = new_message(job, LARGER(bytes, sizeof(Header)));
        const bool whole = cluster->receive(cluster->context, sender, message, bytes) && bytes >= sizeof(Header) &&
                           bytes == sizeof(Header) + message->size;
        if (whole && message->count > 0)
            *place_of(leader, message->first) = message;
        else
            free(message);
        check(job, whole);
        leader->idle[leader->idle_count++] = sender;
    }
    while (leader->idle_count > 0 && (may_hand_out(leader) || leader->next == leader->chunk_count)) {
        const Order order = may_hand_out(leader) ? next_order(leader) : (Order){NO_CHUNK, 0};
        leader->dismissed += order.first == NO_CHUNK;
        check(job, cluster->send(cluster->context, leader->idle[--leader->idle_count], &order, sizeof order));
    }
}

static bool poll_and_serve(void *context, double fraction) {
    Leader *leader = context;
    Job *job = leader->work->job;
    (void)fraction;
    return job_try_for_later(job, serve, leader) &&
           job_continues(job, (double)leader->written / (double)LARGER(leader->chunk_count, 1));
}

static void write_ready(Job *job, Leader *leader) {
    for (Header **ready; *(ready = &leader->waiting[leader->written % leader->window]); leader->written++) {
        const Block *mark = job_mark(job);
        leader->work->deliver(leader->work->context,
                              &(Parcel){(*ready)->first, (int)(*ready)->count, *ready + 1, (*ready)->size});
        job_release(job, mark);
        free(*ready);
        *ready = NULL;
        serve(job, leader);
    }
}

static void lead(Job *job, Leader *leader) {
    while (leader->written < leader->chunk_count || leader->dismissed < leader->cluster->size - 1) {
        if (!poll_and_serve(leader, 0))
            job_stop(job);
        if (may_hand_out(leader)) {
            const Block *mark = job_mark(job);
            const Order order = next_order(leader);
            const Parcel parcel =
                leader->work->produce(leader->work->context, order.first, (int)order.count, poll_and_serve, leader);
            pack(&parcel, *place_of(leader, order.first) = new_message(job, message_bytes(&parcel)));
            job_release(job, mark);
        } else {
            usleep(200);
        }
        write_ready(job, leader);
    }
}

void cluster_run(const SharedWork *work, uint64_t start, int size) {
    Job *job = work->job;
    const tauscan_cluster *cluster = job->options->cluster;
    if (!cluster_leads(job)) {
        follow(work);
        return;
    }
    const uint64_t window = WINDOW * (uint64_t)cluster->size;
    Header **waiting = NEW(job, Header *, window);
    int *idle = NEW(job, int, cluster->size);
    Leader *leader = job_resource(job, sizeof *leader, free_waiting);
    *leader = (Leader){.work = work,
                       .cluster = cluster,
                       .start = start,
                       .size = (uint64_t)size,
                       .waiting = waiting,
                       .chunk_count = (work->total - start + (uint64_t)size - 1) / (uint64_t)size,
                       .window = window,
                       .idle = idle};
    lead(job, leader);
}
