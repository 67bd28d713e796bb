#include "base/process.h"

#include "base/source.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static void remove_folder(void *path) {
    DIR *folder = *(char *)path ? opendir(path) : NULL;
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));)
        unlinkat(dirfd(folder), entry->d_name, 0);
    closedir(folder);
    rmdir(path);
}

const char *scratch_folder(Job *job) {
    char *path = job_resource(job, PATH_MAX, remove_folder);
    const char *const parents[] = {getenv("TMPDIR"), "/tmp", "/var/tmp"};
    for (int i = 0; i < COUNT_OF(parents); i++) {
        if (!parents[i] || parents[i][0] != '/')
            continue;
        snprintf(path, PATH_MAX, "%s/tauscan-XXXXXX", parents[i]);
        if (mkdtemp(path))
            return path;
    }
    path[0] = '\0';
    job_fail(job, TAUSCAN_IO_FAILED, "cannot make a temporary folder: %s; set TMPDIR to one that is writable",
             strerror(errno));
}

bool file_write(const char *path, const void *bytes, size_t size) {
    FILE *file = fopen(path, "wbe");
    if (!file)
        return false;
    const bool written = fwrite(bytes, 1, size, file) == size;
    return fclose(file) == 0 && written;
}

static int reap(Process *process) {
    int status = 0;
    while (waitpid(process->id, &status, 0) < 0 && errno == EINTR) {
    }
    process->id = 0;
    return status;
}

static void abandon(void *resource) {
    Process *process = resource;
    if (process->id > 0) {
        kill(process->id, SIGTERM);
        reap(process);
    }
}

/* `output` is a descriptor, or -1 for the log. */
static Process *spawn(Job *job, const char *const *arguments, const char *folder, int output) {
    const char *log = job_format(job, "%s/log%p", folder, (void *)job_mark(job)),
               *program = program_find(job, arguments[0]);
    Process *process = job_resource(job, sizeof *process, abandon);
    process->log = log;
    if (!program) {
        errno = ENOENT;
        return NULL;
    }
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, log, O_WRONLY | O_CREAT | O_TRUNC, 0600);
    posix_spawn_file_actions_adddup2(&actions, output < 0 ? STDERR_FILENO : output, STDOUT_FILENO);
    posix_spawn_file_actions_addchdir_np(&actions, folder);
    pid_t id = 0;
    const int failure = posix_spawn(&id, program, &actions, NULL, (char *const *)arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    process->id = failure ? 0 : id;
    errno = failure;
    return failure ? NULL : process;
}

Process *process_start(Job *job, const char *const *arguments, const char *folder) {
    return spawn(job, arguments, folder, -1);
}

static void close_pipe(void *resource) {
    int *ends = resource;
    for (int i = 0; i < 2; i++)
        if (ends[i] >= 0)
            close(ends[i]);
}

Process *process_capture(Job *job, const char *const *arguments, const char *folder, Text *output) {
    int *ends = job_resource(job, 2 * sizeof *ends, close_pipe);
    ends[0] = ends[1] = -1;
    Process *process = pipe2(ends, O_CLOEXEC) == 0 ? spawn(job, arguments, folder, ends[1]) : NULL;
    if (!process)
        return NULL;
    close(ends[1]);
    ends[1] = -1;
    char piece[1 << 14];
    for (ssize_t count; (count = read(ends[0], piece, sizeof piece)) != 0;) {
        if (count > 0)
            text_append(output, piece, (size_t)count);
        else if (errno == EINTR)
            job_progress(job, 0);
        else
            return NULL;
    }
    return process;
}

const char *process_wait(Job *job, Process *process) {
    siginfo_t ended;
    while (waitid(P_PID, (id_t)process->id, &ended, WEXITED | WNOWAIT) < 0 && errno == EINTR)
        job_progress(job, 0); /* the signal may have been a request to stop */
    const int status = reap(process);
    if (WIFEXITED(status) && WEXITSTATUS(status) == 0)
        return NULL;
    if (WIFSIGNALED(status) && (WTERMSIG(status) == SIGINT || WTERMSIG(status) == SIGTERM))
        job_fail(job, TAUSCAN_CANCELLED, "interrupted");
    size_t size = 0;
    const char *log = file_read(job, process->log, (size_t)64 << 20, &size);
    return log && size > 0 ? log : "it printed nothing";
}

const char *program_find(Job *job, const char *name) {
    char *here = NEW(job, char, PATH_MAX);
    if (!getcwd(here, PATH_MAX))
        here[0] = '\0';
    const char *folders = strchr(name, '/') ? "" : getenv("PATH");
    for (const char *at = folders ? folders : "/usr/bin:/bin";; at++) {
        const int length = (int)strcspn(at, ":");
        const char *path =
            name[0] == '/' ? name : job_format(job, "%s/%.*s/%s", *at == '/' ? "" : here, length, at, name);
        if (access(path, X_OK) == 0)
            return path;
        at += length;
        if (!*at)
            return NULL;
    }
}

double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
