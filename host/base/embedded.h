/* Files that cmake/embed.cmake builds into the library. */
#ifndef TAUSCAN_EMBEDDED_H
#define TAUSCAN_EMBEDDED_H

typedef struct {
    const char *name; /* its path within the folder, without the ending */
    const char *text;
} EmbeddedFile;

typedef struct {
    const EmbeddedFile *files;
    int count;
    const char *digest; /* of all their names and texts, where the build made the table */
} Embedded;

extern const Embedded embedded_models, embedded_kernels;

#endif
