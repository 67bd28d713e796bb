#include "base/job.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ALIGNMENT = 64 };

/* Stands directly before the memory that it describes. */
struct Block {
    Block *next, *previous;
    void (*cleanup)(void *);
    void *allocation;
    size_t size;
};

void copy_bytes(void *to, const void *from, size_t size) {
    if (size > 0)
        memmove(to, from, size);
}

int by_leading_double(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static Block *block_of(void *memory) {
    return (Block *)memory - 1;
}

static void link_block(Block **list, Block *block) {
    block->previous = NULL;
    block->next = *list;
    if (*list)
        (*list)->previous = block;
    *list = block;
}

static void free_until(Block **list, const Block *mark) {
    while (*list && *list != mark) {
        Block *block = *list;
        *list = block->next;
        if (*list)
            (*list)->previous = NULL;
        if (block->cleanup)
            block->cleanup(block + 1);
        free(block->allocation);
    }
}

/* calloc, so that large arrays cost nothing until they are touched */
static Block *allocate_block(Job *job, size_t count, size_t size, bool zeroed) {
    size_t bytes = 0;
    char *allocation = NULL;
    if (!__builtin_mul_overflow(count, size, &bytes) && bytes < SIZE_MAX / 2)
        allocation = zeroed ? calloc(1, bytes + sizeof(Block) + ALIGNMENT) : malloc(bytes + sizeof(Block) + ALIGNMENT);
    if (!allocation)
        job_fail(job, TAUSCAN_NO_MEMORY, "out of memory: %.3g MB were needed in one piece",
                 (double)count * (double)size / 1e6);
    char *memory = allocation + sizeof(Block);
    memory += (ALIGNMENT - (uintptr_t)memory % ALIGNMENT) % ALIGNMENT;
    Block *block = block_of(memory);
    *block = (Block){.allocation = allocation, .size = bytes};
    return block;
}

static Block *new_block(Job *job, size_t count, size_t size) {
    return allocate_block(job, count, size, true);
}

void *job_allocate_raw(Job *job, size_t count, size_t size) {
    link_block(&job->scratch, allocate_block(job, count, size, false));
    return job->scratch + 1;
}

void *job_allocate(Job *job, size_t count, size_t size) {
    link_block(&job->scratch, new_block(job, count, size));
    return job->scratch + 1;
}

void *job_keep(Job *job, size_t count, size_t size) {
    link_block(&job->kept, new_block(job, count, size));
    return job->kept + 1;
}

void *job_keep_copy(Job *job, const void *items, size_t count, size_t size) {
    void *copy = job_keep(job, count, size);
    copy_bytes(copy, items, count * size);
    return copy;
}

const char *job_keep_string(Job *job, const char *text) {
    return text ? job_keep_copy(job, text, strlen(text) + 1, 1) : NULL;
}

const char *const *job_keep_strings(Job *job, const char *const *texts, int count) {
    const char **kept = KEEP(job, const char *, count + 1);
    for (int i = 0; i < count; i++)
        kept[i] = job_keep_string(job, texts[i]);
    return kept;
}

void *job_resource(Job *job, size_t size, void (*cleanup)(void *)) {
    void *memory = job_allocate(job, 1, size);
    block_of(memory)->cleanup = cleanup;
    return memory;
}

void *job_grow(Job *job, void *items, size_t count, size_t size) {
    if (!items) {
        items = job_allocate(job, count + 8, size);
        /* The array's block moves when it grows, so it must never be the one that a mark names. */
        job_allocate(job, 0, 0);
        return items;
    }
    Block *old = block_of(items);
    if ((count + 1) * size <= old->size)
        return items;
    Block *block = new_block(job, 2 * count + 1, size);
    memcpy(block + 1, items, old->size);
    block->next = old->next;
    block->previous = old->previous;
    block->previous->next = block;
    if (block->next)
        block->next->previous = block;
    free(old->allocation);
    return block + 1;
}

Block *job_mark(const Job *job) {
    return job->scratch;
}

void job_release(Job *job, const Block *mark) {
    free_until(&job->scratch, mark);
}

void *job_publish(Job *job, void *result) {
    Block *block = block_of(result);
    if (block->previous) {
        block->previous->next = block->next;
        if (block->next)
            block->next->previous = block->previous;
        link_block(&job->kept, block);
    }
    job->kept = NULL;
    return result;
}

void job_free_result(void *result) {
    Block *list = result ? block_of(result) : NULL;
    free_until(&list, NULL);
}

char *job_format(Job *job, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    char *text = NEW(job, char, length + 1);
    va_start(arguments, format);
    vsnprintf(text, (size_t)length + 1, format, arguments);
    va_end(arguments);
    return text;
}

void job_begin(Job *job) {
    job->error.status = TAUSCAN_OK;
    job->error.message[0] = '\0';
    job->scratch = job->kept = NULL;
    job->options = NULL; /* until job_configure */
    /* Numbers are read and written with a point, whatever locale the calling program has set. */
    job->plain_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    job->caller_locale = uselocale(job->plain_locale);
}

tauscan_status job_end(Job *job, tauscan_error *error) {
    free_until(&job->scratch, NULL);
    free_until(&job->kept, NULL);
    uselocale(job->caller_locale);
    if (job->plain_locale)
        freelocale(job->plain_locale);
    if (error) {
        error->status = job->error.status;
        memcpy(error->message, job->error.message, strlen(job->error.message) + 1);
    }
    return job->error.status;
}

static void end_child(void *resource) {
    Job *child = resource;
    free_until(&child->scratch, NULL);
    free_until(&child->kept, NULL);
}

Job *job_child(Job *parent, const tauscan_options *options) {
    Job *child = job_resource(parent, sizeof *child, end_child);
    child->options = options;
    child->plain_locale = parent->plain_locale;
    return child;
}

void job_adopt_kept(Job *parent, Job *child) {
    while (child->kept) {
        Block *block = child->kept;
        child->kept = block->next;
        link_block(&parent->kept, block);
    }
}

void job_fail(Job *job, tauscan_status status, const char *format, ...) {
    tauscan_error error = {.status = status};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error.message, sizeof error.message, format, arguments);
    va_end(arguments);
    job_rethrow(job, &error);
}

void job_rethrow(Job *job, const tauscan_error *error) {
    memmove(&job->error, error, sizeof *error);
    longjmp(job->trap, 1);
}

tauscan_status job_try(Job *job, void (*action)(Job *, void *), void *context) {
    jmp_buf outer;
    memcpy(outer, job->trap, sizeof outer);
    const Block *mark = job_mark(job);
    const tauscan_options *options = job->options;
    locale_t threads_own = uselocale(job->plain_locale);
    if (setjmp(job->trap) == 0)
        action(job, context);
    else
        job_release(job, mark);
    job->options = options;
    uselocale(threads_own);
    memcpy(job->trap, outer, sizeof outer);
    tauscan_status status = job->error.status;
    job->error.status = TAUSCAN_OK;
    return status;
}

bool job_try_for_later(Job *job, void (*action)(Job *, void *), void *context) {
    if (job->error.status == TAUSCAN_OK)
        job->error.status = job_try(job, action, context);
    return job->error.status == TAUSCAN_OK;
}

void job_stop(Job *job) {
    if (job->error.status != TAUSCAN_OK)
        job_rethrow(job, &job->error);
    job_fail(job, TAUSCAN_CANCELLED, "interrupted");
}

void job_require(Job *job, const void *argument, const char *name) {
    if (!argument)
        job_fail(job, TAUSCAN_BAD_INPUT, "the argument '%s' is NULL", name);
}

void job_copy_sized(Job *job, void *own, size_t own_size, const void *given, const char *name) {
    const size_t given_size = *(const size_t *)given;
    if (given_size < sizeof given_size)
        job_fail(job, TAUSCAN_BAD_INPUT, "set the %s's size to sizeof(tauscan_%s)", name, name);
    memcpy(own, given, given_size < own_size ? given_size : own_size);
}

void job_note(Job *job, const char *format, ...) {
    if (!job->options->note)
        return;
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    job->options->note(job->options->context, text);
}

const tauscan_options *job_silence(Job *job) {
    const tauscan_options *own = job->options;
    tauscan_options *silent = NEW(job, tauscan_options, 1);
    *silent = *own;
    silent->note = NULL;
    job->options = silent;
    return own;
}

bool job_continues(const Job *job, double fraction) {
    return !job->options->progress || job->options->progress(job->options->context, fraction);
}

void job_progress(Job *job, double fraction) {
    if (!job_continues(job, fraction))
        job_stop(job);
}
