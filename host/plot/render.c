/* Runs gnuplot on a finished Plot, and keeps its script where that is asked for. */
#include "base/hash.h"
#include "base/process.h"
#include "base/source.h"
#include "io/output.h"
#include "plot/plot.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>

/* gnuplot's cairo terminals set text at 96 dots in an inch, and a PDF has 72. */
#define CAIRO_DPI 96.0
#define PDF_DPI 72.0
enum { LARGEST_SOURCE = 1 << 30 };
enum { SCRIPT, DATA, PIXELS, SOURCES };

static const char *const source_endings[SOURCES] = {".gp", ".dat", ".rgb"};

/* The first line of a kept script, with a hash of the rest and of its data. Only files that still match
 * it are ever replaced: any others are the user's. */
#define SEAL "# tauscan %016" PRIx64 ": a later run replaces this script and its data, unless they are edited.\n"

/* A file's name must stay exact, so its odd bytes are written as octal escapes within double quotes. */
static const char *quote_file(Job *job, const char *stem, const char *ending) {
    Text quoted = text_new(job);
    for (text_add(&quoted, "\"./"); *stem; stem++) {
        const unsigned char byte = (unsigned char)*stem;
        if (byte < ' ' || strchr("\"'`\\@#$", byte))
            text_add(&quoted, "\\%03o", byte);
        else
            text_append(&quoted, stem, 1);
    }
    text_add(&quoted, "%s\"", ending);
    return quoted.data;
}

static const char *file_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* `destination` is a quoted file name, or "" for standard output. */
static const char *whole_script(const Plot *plot, const char *commands, const char *stem, const char *destination) {
    Job *job = plot->job;
    const char *ending = figure_ending(job, plot->figure), *terminal = NULL;
    const double dpi = plot->style.dpi, scale = dpi / CAIRO_DPI;
    if (strcmp(ending, ".png") == 0)
        terminal =
            job_format(job, "pngcairo size %.0f,%.0f fontscale %.4g linewidth %.4g pointscale %.4g dashlength %.4g",
                       plot->width * dpi, plot->height * dpi, scale, scale, scale, scale);
    else if (strcmp(ending, ".svg") == 0) /* whose units are a 96th of an inch too */
        terminal = job_format(job, "svg size %.0f,%.0f fontscale %.4g background '#FFFFFF'", plot->width * CAIRO_DPI,
                              plot->height * CAIRO_DPI, CAIRO_DPI / PDF_DPI);
    else
        terminal = job_format(job, "pdfcairo size %gin,%gin fontscale %g linewidth %g pointscale %g", plot->width,
                              plot->height, PDF_DPI / CAIRO_DPI, 2 * PDF_DPI / CAIRO_DPI, PDF_DPI / CAIRO_DPI);
    const char *font = plot_quote(plot, job_format(job, "%s,%g", plot->style.font, plot->style.font_size));
    return job_format(job,
                      "# Run gnuplot on this file, in its own folder, to draw the figure again.\nset encoding utf8\n"
                      "set terminal %s noenhanced font %s\nset output %s\ndata = %s\npixels = %s\n%s"
                      "unset multiplot\nunset output\n",
                      terminal, font, destination, quote_file(job, file_name(stem), source_endings[DATA]),
                      quote_file(job, file_name(stem), source_endings[PIXELS]), commands);
}

static const char *seal_of(Job *job, const char *script, const char *const *bytes, const size_t *sizes) {
    uint64_t hash = hash_text(0, script);
    for (int source = DATA; source < SOURCES; source++)
        hash = hash_bytes(hash, bytes[source], sizes[source]);
    return job_format(job, SEAL, hash);
}

/* `stem` is a path with no ending. */
static void write_sources(const Plot *plot, const char *commands, const char *stem, const char *destination) {
    Job *job = plot->job;
    const char *script = whole_script(plot, commands, stem, destination);
    const char *bytes[SOURCES] = {NULL, plot->data.data, plot->pixels.data};
    size_t sizes[SOURCES] = {0, plot->data.length, plot->pixels.length};
    bytes[SCRIPT] = job_format(job, "%s%s", seal_of(job, script, bytes, sizes), script);
    sizes[SCRIPT] = strlen(bytes[SCRIPT]);
    tauscan_output *outputs[SOURCES];
    const int count = sizes[PIXELS] > 0 ? SOURCES : PIXELS;
    for (int source = 0; source < count; source++) {
        outputs[source] = output_open(job, job_format(job, "%s%s", stem, source_endings[source]), TAUSCAN_TEXT);
        output_write(job, outputs[source], bytes[source], sizes[source]);
    }
    for (int source = 0; source < count; source++)
        output_commit(job, outputs[source]);
    if (count < SOURCES) /* those of the figure that this one replaces */
        remove(job_format(job, "%s%s", stem, source_endings[PIXELS]));
}

static bool may_replace(Job *job, const char *stem) {
    const char *bytes[SOURCES];
    size_t sizes[SOURCES] = {0};
    bool any = false;
    for (int source = 0; source < SOURCES; source++) {
        const char *path = job_format(job, "%s%s", stem, source_endings[source]);
        struct stat status;
        const bool exists = lstat(path, &status) == 0;
        if (exists && (!S_ISREG(status.st_mode) || status.st_size > LARGEST_SOURCE))
            return false;
        bytes[source] = exists ? file_read(job, path, LARGEST_SOURCE, &sizes[source]) : "";
        if (!bytes[source])
            return false;
        any |= exists;
    }
    const char *script = strchr(bytes[SCRIPT], '\n');
    const char *seal = script ? seal_of(job, script + 1, bytes, sizes) : NULL;
    return !any || (seal && strncmp(bytes[SCRIPT], seal, strlen(seal)) == 0);
}

/* NAME for NAME.png or, where that would replace a file of the user's, NAME-2, NAME-3 ... */
static const char *stem_to_keep(Job *job, const tauscan_figure *figure) {
    const size_t ending = strlen(figure_ending(job, figure));
    const int length = (int)(strlen(figure->path) - ending);
    const char *stem = job_format(job, "%.*s", length, figure->path);
    for (int number = 2; !may_replace(job, stem); number++)
        stem = job_format(job, "%.*s-%d", length, figure->path, number);
    return stem;
}

void plot_finish(Plot *plot) {
    Job *job = plot->job;
    const char *path = plot->figure->path, *commands = plot_lay_out(plot);
    const bool has_gnuplot = program_find(job, "gnuplot") != NULL;
    if (plot->figure->keep_script || !has_gnuplot) {
        const char *stem = stem_to_keep(job, plot->figure);
        write_sources(plot, commands, stem, quote_file(job, file_name(path), ""));
        if (!has_gnuplot)
            job_fail(job, TAUSCAN_TOOL_FAILED,
                     "gnuplot is not installed, so %s was not drawn; its script and data are in %s.gp and %s.dat", path,
                     stem, stem);
    }
    /* gnuplot does not notice when it cannot write a file, so the figure comes through a pipe. */
    const char *folder = scratch_folder(job);
    write_sources(plot, commands, job_format(job, "%s/figure", folder), "");
    Text drawn = text_new(job);
    Process *process =
        process_capture(job, (const char *[]){"gnuplot", "--default-settings", "figure.gp", NULL}, folder, &drawn);
    const char *complaint = process ? process_wait(job, process) : strerror(errno);
    if (complaint || drawn.length == 0)
        job_fail(job, TAUSCAN_TOOL_FAILED, "gnuplot could not draw %s: %.1500s", path,
                 complaint ? complaint : "it wrote nothing");
    output_file(job, path, drawn.data, drawn.length);
}

static void name_script(Job *job, const tauscan_figure *figure, char *out, size_t size) {
    job_require(job, out, "out");
    if ((size_t)snprintf(out, size, "%s%s", stem_to_keep(job, figure), source_endings[SCRIPT]) >= size)
        job_fail(job, TAUSCAN_BAD_INPUT, "the script's name is longer than the %zu bytes given for it", size);
}

tauscan_status tauscan_figure_script(const tauscan_figure *figure, char *out, size_t size, tauscan_error *error) {
    JOB_RETURN(NULL, error, name_script(job, figure, out, size));
}
