/* Running the C compiler and gnuplot, with no shell. */
#ifndef TAUSCAN_PROCESS_H
#define TAUSCAN_PROCESS_H

#include "base/text.h"

#include <sys/types.h>

/* A private folder that is removed, with its files, when its scratch memory is released. */
const char *scratch_folder(Job *job);
/* Writes a whole file. Returns false, with errno set, if it cannot. */
bool file_write(const char *path, const void *bytes, size_t size);

typedef struct {
    pid_t id;
    const char *log; /* the file that takes its standard output and error */
} Process;

/* Starts a program in `folder`. Returns NULL, with errno set, if it cannot be started. */
Process *process_start(Job *job, const char *const *arguments, const char *folder);
/* The same, but the standard output comes through a pipe, where no full disk can cut it short. Returns when
 * the program has closed it. */
Process *process_capture(Job *job, const char *const *arguments, const char *folder, Text *output);
/* Waits for its end. Returns NULL if it succeeded, and otherwise what it printed. */
const char *process_wait(Job *job, Process *process);

/* The path of a program, by PATH, or NULL. */
const char *program_find(Job *job, const char *name);
double seconds_now(void);

#endif
