/* A job is one call into the library. It owns every allocation and resource made during the call,
 * so that job_fail can leave from any depth and lose nothing. Only the thread that began a job may
 * use it: parallel regions allocate before and report after. */
#ifndef TAUSCAN_JOB_H
#define TAUSCAN_JOB_H

#include <locale.h>
#include <setjmp.h>
#include <tauscan/tauscan.h>

#define PRINTF_LIKE(position) __attribute__((format(printf, (position), (position) + 1)))

/* For a loop over every trajectory. Without SSE4.1, which x86-64 does not promise, rounding a number is a call. */
#if defined(__x86_64__) && !defined(__clang__)
#define HOT_LOOP __attribute__((flatten, target_clones("sse4.1", "default")))
#define WIDE_LOOP __attribute__((flatten, target_clones("avx2", "default"))) /* for one that gains from vectors */
#else
#define HOT_LOOP
#define WIDE_LOOP
#endif

typedef struct Block Block;

typedef struct {
    jmp_buf trap;
    tauscan_error error;
    const tauscan_options *options; /* the caller's, completed with defaults */
    Block *scratch;                 /* released when the job ends */
    Block *kept;                    /* handed to the caller by job_publish */
    locale_t plain_locale, caller_locale;
} Job;

/* The body of a public function: runs `statement`, in which `job` is defined, and returns its status. */
#define JOB_RETURN(options, error, statement)                                                                          \
    do {                                                                                                               \
        Job storage;                                                                                                   \
        Job *const job = &storage;                                                                                     \
        job_begin(job);                                                                                                \
        if (setjmp(job->trap) == 0) {                                                                                  \
            job_configure(job, (options));                                                                             \
            statement;                                                                                                 \
        }                                                                                                              \
        return job_end(job, (error));                                                                                  \
    } while (0)

void job_begin(Job *job);
void job_configure(Job *job, const tauscan_options *options);
tauscan_status job_end(Job *job, tauscan_error *error);

/* A job with memory and failures of its own, which lasts as long as scratch memory allocated now. Any one thread at
 * a time may work in it, through job_try. */
Job *job_child(Job *parent, const tauscan_options *options);
/* Moves what the child has kept to its parent. */
void job_adopt_kept(Job *parent, Job *child);

_Noreturn void job_fail(Job *job, tauscan_status status, const char *format, ...) PRINTF_LIKE(3);
/* Runs `action`. If it fails, releases what it allocated and returns its status, with job->error set. */
tauscan_status job_try(Job *job, void (*action)(Job *, void *), void *context);
/* For code that must not leave at once, as within a parallel region: a failure is held for job_stop. */
bool job_try_for_later(Job *job, void (*action)(Job *, void *), void *context);
/* Fails with the failure that was held or, if there is none, as cancelled. */
_Noreturn void job_stop(Job *job);
_Noreturn void job_rethrow(Job *job, const tauscan_error *error);
void job_require(Job *job, const void *argument, const char *name);
/* Copies a caller's tauscan_<name>, which starts with its size and may be of an older or a newer release. */
void job_copy_sized(Job *job, void *own, size_t own_size, const void *given, const char *name);
void job_note(Job *job, const char *format, ...) PRINTF_LIKE(2);
/* Drops notes until job->options is set back to what this returns. */
const tauscan_options *job_silence(Job *job);
/* Reports progress. Returns false if the caller wants to stop. */
bool job_continues(const Job *job, double fraction);
void job_progress(Job *job, double fraction);

/* Zeroed memory, aligned for any vector. */
void *job_allocate(Job *job, size_t count, size_t size);
/* Not zeroed: for a large array that is about to be filled. */
void *job_allocate_raw(Job *job, size_t count, size_t size);
void *job_keep(Job *job, size_t count, size_t size);
void *job_keep_copy(Job *job, const void *items, size_t count, size_t size);
const char *job_keep_string(Job *job, const char *text);
/* The list ends in NULL. */
const char *const *job_keep_strings(Job *job, const char *const *texts, int count);
/* Zeroed memory that is passed to `cleanup` before it is released. */
void *job_resource(Job *job, size_t size, void (*cleanup)(void *));
char *job_format(Job *job, const char *format, ...) PRINTF_LIKE(2);

/* Releases the scratch memory allocated since the mark. An array that has grown is not affected. */
Block *job_mark(const Job *job);
void job_release(Job *job, const Block *mark);
/* Returns the array with room for one more. It lives as long as its first allocation would have. */
void *job_grow(Job *job, void *items, size_t count, size_t size);

/* Gives all kept memory to `result`, itself kept, for job_free_result to release. */
void *job_publish(Job *job, void *result);
void job_free_result(void *result);

#define NEW(job, Type, count) ((Type *)job_allocate((job), (size_t)(count), sizeof(Type)))
#define KEEP(job, Type, count) ((Type *)job_keep((job), (size_t)(count), sizeof(Type)))
#define KEEP_COPY(job, items, count) job_keep_copy((job), (items), (size_t)(count), sizeof *(items))
/* Appends an element to an array that starts as NULL, and yields a pointer to it. */
#define APPEND(job, items, count)                                                                                      \
    ((items) = job_grow((job), (items), (size_t)(count), sizeof *(items)), &(items)[(count)++])
#define COPY(to, from, count) copy_bytes((to), (from), (size_t)(count) * sizeof *(to))
#define COUNT_OF(array) ((int)(sizeof(array) / sizeof *(array)))
#define SMALLER(a, b) ((a) < (b) ? (a) : (b))
#define LARGER(a, b) ((a) > (b) ? (a) : (b))

/* For qsort: doubles, or structs that start with one, in rising order. */
int by_leading_double(const void *a, const void *b);
/* memmove that accepts NULL with a size of 0 */
void copy_bytes(void *to, const void *from, size_t size);

#endif
