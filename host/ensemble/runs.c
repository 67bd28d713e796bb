/* tauscan_simulate_grid: one run of simulate for each point, in one table. */
#include "base/limits.h"
#include "base/text.h"
#include "ensemble/cases.h"
#include "ensemble/simulate.h"
#include "io/table.h"
#include "model/model.h"

typedef struct {
    Job *job;
    Points points;
    uint64_t point;
    double *values; /* of that point */
    RowStream *stream;
    tauscan_table piece; /* of its run */
    const char **notes;  /* that have been passed on */
    int note_count;
    const char *note; /* in hand */
} Runs;

static const char *point_name(const Runs *runs) {
    Text name = text_new(runs->job);
    for (int i = 0; i < runs->points.name_count; i++)
        text_add(&name, "%s%s = %.9g", i ? ", " : "", runs->points.names[i], runs->values[i]);
    return name.data;
}

static void pass_on_note(Job *job, void *context) {
    static const char fate[] = "the trajectory ended";
    enum { REMEMBERED_NOTES = 64 };
    Runs *runs = context;
    for (int i = 0; i < runs->note_count; i++)
        if (strcmp(runs->notes[i], runs->note) == 0)
            return;
    if (strncmp(runs->note, fate, strlen(fate)) == 0) {
        job_note(job, "at %s, %s", point_name(runs), runs->note);
        return;
    }
    job_note(job, "%s", runs->note);
    if (runs->note_count < REMEMBERED_NOTES)
        *APPEND(job, runs->notes, runs->note_count) = job_format(job, "%s", runs->note);
}

static void take_note(void *context, const char *text) {
    Runs *runs = context;
    runs->note = text;
    job_try(runs->job, pass_on_note, runs);
}

static bool take_progress(void *context, double fraction) {
    const Runs *runs = context;
    return job_continues(runs->job, ((double)runs->point + fraction) / (double)runs->points.count);
}

static void begin_table(Runs *runs) {
    RowStream *stream = runs->stream;
    for (int i = 0; i < runs->points.name_count; i++) {
        const char *name = runs->points.names[i];
        const bool is_history = table_column(&runs->piece, name) != NONE;
        if (is_history)
            job_note(runs->job, "the column %s_ has the history of %s", name, name);
        rows_add_column(stream, is_history ? job_format(runs->job, "%s_", name) : name, NULL, false);
    }
    for (const tauscan_column *column = runs->piece.columns; column < runs->piece.columns + runs->piece.column_count;
         column++)
        rows_add_column(stream, job_format(runs->job, "%s", column->name), NULL, column->integer);
    stream->table.run = runs->piece.run;
    stream->table.members = runs->piece.total;
    stream->table.total = runs->piece.total * runs->points.count;
    rows_begin(stream, 0);
}

static void write_piece(Job *job, void *context) {
    Runs *runs = context;
    const tauscan_table *piece = &runs->piece;
    const size_t leading = (size_t)runs->points.name_count, width = leading + piece->column_count;
    if (runs->stream->table.column_count == 0)
        begin_table(runs);
    if (runs->stream->table.column_count != width)
        job_fail(job, TAUSCAN_BAD_INPUT,
                 "the model has another number of variables here; the size of an array cannot be varied");
    if (piece->row_count == 0)
        return;
    const Block *mark = job_mark(job);
    double *rows = NEW(job, double, piece->row_count *width);
    for (size_t row = 0; row < piece->row_count; row++) {
        COPY(rows + row * width, runs->values, leading);
        COPY(rows + row * width + leading, piece->values + row * piece->column_count, piece->column_count);
    }
    rows_write(runs->stream, rows, piece->row_count, runs->point * piece->total);
    job_release(job, mark);
}

static tauscan_status take_piece(void *context, const tauscan_table *piece, tauscan_error *error) {
    Runs *runs = context;
    runs->piece = *piece;
    const tauscan_status status = job_try(runs->job, write_piece, runs);
    if (status != TAUSCAN_OK)
        *error = runs->job->error;
    return status;
}

static void run_point(Runs *runs, const tauscan_model *model, const tauscan_options *options) {
    Job *job = runs->job;
    points_get(&runs->points, runs->point, runs->values);
    const tauscan_model *own = model_with_values(job, model, runs->points.names, runs->values, runs->points.name_count);
    tauscan_table *ended = NULL;
    tauscan_error error;
    if (tauscan_simulate(own, options, &(tauscan_sink){take_piece, runs}, &ended, &error) != TAUSCAN_OK) {
        if (error.status <= TAUSCAN_NO_SOLUTION && runs->point > 0)
            job_fail(job, error.status, "%s\n(at %s)", error.message, point_name(runs));
        job_rethrow(job, &error);
    }
    if (runs->stream->table.fate == TAUSCAN_ALIVE) { /* the table tells of the first that died */
        runs->stream->table.fate = ended->fate;
        runs->stream->table.t_stop = ended->t_stop;
    }
    tauscan_table_free(ended);
}

static void simulate_grid(Job *job, const tauscan_model *model, const tauscan_grid *grid, const tauscan_sink *sink,
                          tauscan_table **out) {
    if (out)
        *out = NULL;
    Runs runs = {job, points_new(job, grid), .stream = rows_new(job, sink)};
    if (runs.points.count > LIMIT_CASES)
        job_fail(job, TAUSCAN_OVER_LIMIT, "there are %.3g runs; the limit is %d, but a sweep has none",
                 (double)runs.points.count, LIMIT_CASES);
    const char **names = runs.points.names;
    for (int i = 0; i < runs.points.name_count; i++) {
        names[i] = model_settable_named(job, model, names[i]);
        check_varied_name(job, model, names, i);
    }
    runs.values = NEW(job, double, runs.points.name_count);
    tauscan_options options = *job->options;
    options.note = take_note;
    options.progress = take_progress;
    options.context = &runs;
    if (isnan(options.every) && runs.points.count > 1)
        options.every = simulate_common_spacing(job, model, runs.points);
    for (; runs.point < runs.points.count; runs.point++)
        run_point(&runs, model, &options);
    runs.stream->table.done = runs.stream->table.total;
    rows_publish(runs.stream, out);
}

tauscan_status tauscan_simulate_grid(const tauscan_model *model, const tauscan_grid *grid,
                                     const tauscan_options *options, const tauscan_sink *sink, tauscan_table **out,
                                     tauscan_error *error) {
    JOB_RETURN(options, error, simulate_grid(job, model, grid, sink, out));
}
