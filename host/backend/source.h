/* A kernel's source, as one self-contained text. */
#ifndef TAUSCAN_KERNEL_SOURCE_H
#define TAUSCAN_KERNEL_SOURCE_H

#include "backend/kernel.h"
#include "base/embedded.h"
#include "base/text.h"

/* `definitions` are the back end's own. */
const char *kernel_source(Job *job, const Kernel *kernel, const char *definitions);
/* A text that differs whenever that source does. It is far shorter, so a cached kernel is found sooner. */
const char *kernel_source_key(Job *job, const Kernel *kernel, const char *definitions);
const char *cuda_source(Job *job, const Kernel *kernel);
/* Appends `text`, with each #include "..." replaced by a generated file or one of kernels/. Fails if
 * there is no such file. */
void source_expand(Text *out, const char *text, const Embedded *generated);

#endif
