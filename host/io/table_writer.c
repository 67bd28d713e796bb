#include "io/table_writer.h"

#include "base/parallel.h"
#include "base/text.h"
#include "io/checkpoint.h"
#include "io/json.h"
#include "io/table.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define NPY_COUNT_MARK "'shape': ("

enum { NPY_COUNT_DIGITS = 20, ROWS_IN_FIRST_CACHE = 32 };
/* A block of rows stays in the cache on its way to the file; but one for a thread must repay starting it. */
enum { BLOCK_BYTES = 1 << 18, SHARED_BLOCK_BYTES = 1 << 20 };

/* A column with its texts ready for the format. */
typedef struct {
    const char *before; /* the separator, and for JSON the key */
    size_t before_size;
    const char **labels;
    int label_count;
    size_t width; /* the most bytes that a cell takes */
    bool integer;
    const char *encoded; /* the labels, for NumPy */
} Cell;

static const char *csv_quoted(Job *job, const char *text) {
    if (!strpbrk(text, ",\"\r\n"))
        return text;
    Text quoted = text_new(job);
    for (text_append(&quoted, "\"", 1); *text; text++)
        text_append(&quoted, *text == '"' ? "\"\"" : text, *text == '"' ? 2 : 1);
    text_append(&quoted, "\"", 1);
    return quoted.data;
}

static const char *quoted(Job *job, tauscan_format format, const char *text) {
    return format == TAUSCAN_JSON || format == TAUSCAN_NPY ? json_text(job, json_hold(job, json_string(text)), 0)
                                                           : csv_quoted(job, text);
}

/* As UCS-4 of the cell's width, with a blank one after them. */
static void encode_labels(Job *job, Cell *cell) {
    char *encoded = NEW(job, char, (size_t)(cell->label_count + 1) * cell->width);
    for (int i = 0; i < cell->label_count; i++) {
        const char *label = cell->labels[i];
        for (char *at = encoded + (size_t)i * cell->width; *label; at += sizeof(int32_t))
            memcpy(at, &(int32_t){text_next_code(&label)}, sizeof(int32_t));
    }
    cell->encoded = encoded;
}

static Cell prepare_cell(Job *job, tauscan_format format, const tauscan_column *column, bool first) {
    Cell cell = {first ? "" : ",", 0, NULL, 0, format == TAUSCAN_NPY ? sizeof(double) : NUMBER_BYTES, column->integer};
    if (format == TAUSCAN_JSON)
        cell.before = job_format(job, "%s%s: ", first ? "\n    {" : ", ", quoted(job, format, column->name));
    cell.before_size = format == TAUSCAN_NPY ? 0 : strlen(cell.before);
    for (int i = 0; column->labels && column->labels[i]; i++) {
        const char *label = format == TAUSCAN_NPY ? column->labels[i] : quoted(job, format, column->labels[i]);
        *APPEND(job, cell.labels, cell.label_count) = label;
        cell.width = LARGER(cell.width, strlen(label) * (format == TAUSCAN_NPY ? 4 : 1));
    }
    if (format == TAUSCAN_NPY && cell.labels)
        encode_labels(job, &cell);
    return cell;
}

static const char *label_of(const Cell *cell, double value) {
    return value >= 0 && value < cell->label_count ? cell->labels[(int)value] : NULL;
}

/* A column at a time, so that each loop does one thing. */
static char *write_binary_rows(char *out, const Cell *cells, size_t columns, const double *values, size_t rows) {
    size_t row_bytes = 0;
    for (size_t i = 0; i < columns; i++)
        row_bytes += cells[i].width;
    char *const end = out + rows * row_bytes;
    for (size_t column = 0; column < columns; out += cells[column++].width) {
        const Cell cell = cells[column];
        const double *value = values + column;
        if (cell.encoded)
            for (char *at = out; at < end; at += row_bytes, value += columns)
                memcpy(at,
                       cell.encoded + (size_t)(label_of(&cell, *value) ? (int)*value : cell.label_count) * cell.width,
                       cell.width);
        else if (cell.integer)
            for (char *at = out; at < end; at += row_bytes, value += columns)
                memcpy(at, &(int64_t){(int64_t)*value}, sizeof(int64_t));
        else
            for (char *at = out; at < end; at += row_bytes, value += columns)
                memcpy(at, value, sizeof *value);
    }
    return end;
}

static char *write_row(char *out, tauscan_format format, const Cell *cells, size_t count, const double *row) {
    for (size_t i = 0; i < count; i++) {
        const char *label = label_of(&cells[i], row[i]);
        if (cells[i].before_size == 1) /* a comma is not worth a call */
            *out++ = *cells[i].before;
        else
            out = mempcpy(out, cells[i].before, cells[i].before_size);
        if (label)
            out = stpcpy(out, label);
        else if (isfinite(row[i]))
            out = number_write(out, row[i]);
        else if (format == TAUSCAN_JSON)
            out = stpcpy(out, "null");
    }
    *out++ = format == TAUSCAN_JSON ? '}' : '\n';
    return out;
}

/* Version 1.0 where it will do; 3.0 allows UTF-8 and a longer header. The count of rows is left blank. */
static Text npy_header(Job *job, const tauscan_table *table, const Cell *cells) {
    Text fields = text_new(job), header = text_new(job);
    text_add(&fields, "{'descr': [");
    for (size_t i = 0; i < table->column_count; i++)
        text_add(&fields, "(%s, '%c%s'), ", quoted(job, TAUSCAN_NPY, table->columns[i].name),
                 __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? '<' : '>',
                 cells[i].labels    ? job_format(job, "U%zu", cells[i].width / 4)
                 : cells[i].integer ? "i8"
                                    : "f8");
    text_add(&fields, "], 'fortran_order': False, " NPY_COUNT_MARK "%*s,), }", NPY_COUNT_DIGITS, "0");
    bool plain = fields.length < 60000;
    for (size_t i = 0; i < fields.length; i++)
        plain &= (unsigned char)fields.data[i] < 0x80;
    const size_t prefix = plain ? 10 : 12;
    text_add(&fields, "%*s\n", (int)(63 - (prefix + fields.length) % 64), "");
    const unsigned char start[12] = {0x93,
                                     'N',
                                     'U',
                                     'M',
                                     'P',
                                     'Y',
                                     plain ? 1 : 3,
                                     0,
                                     (unsigned char)fields.length,
                                     (unsigned char)(fields.length >> 8),
                                     (unsigned char)(fields.length >> 16),
                                     0};
    text_append(&header, (const char *)start, prefix);
    text_append(&header, fields.data, fields.length);
    return header;
}

static Text header_of(Job *job, tauscan_format format, const tauscan_table *table, const Cell *cells) {
    if (format == TAUSCAN_NPY)
        return npy_header(job, table, cells);
    Text header = text_new(job);
    if (format == TAUSCAN_JSON)
        text_add(&header, "{\n  \"format\": 1,\n  \"run\": %s,\n  \"columns\": [",
                 json_text(job, json_object_get(json_document(job, &table->run), "run"), 0));
    for (size_t i = 0; i < table->column_count; i++)
        text_add(&header, "%s%s",
                 i == 0                   ? ""
                 : format == TAUSCAN_JSON ? ", "
                                          : ",",
                 quoted(job, format, table->columns[i].name));
    text_add(&header, "%s", format == TAUSCAN_JSON ? "],\n  \"rows\": [" : "\n");
    return header;
}

static void seek_to(Job *job, tauscan_output *output, uint64_t position) {
    if (lseek(output->file, (off_t)position, SEEK_SET) < 0)
        output_fail(job, output);
    output->state.bytes = position;
}

static void begin_table(Job *job, tauscan_output *output, const tauscan_table *table, const Cell *cells) {
    const Text header = header_of(job, output->format, table, cells);
    const uint64_t end = output->resuming ? output->state.bytes : 0;
    if (output->checkpoint[0] && !output->has_journal)
        checkpoint_begin(job, output, table);
    if (!output->resuming) {
        snprintf(output->state.version, sizeof output->state.version, "%s", tauscan_version());
        output->state.header_bytes = header.length;
    }
    /* The header of JSON describes the run, so one from another release stays with its rows. */
    if (output->format != TAUSCAN_JSON || strcmp(output->state.version, tauscan_version()) == 0) {
        if (header.length != output->state.header_bytes)
            job_fail(job, TAUSCAN_BAD_INPUT, "%s:1:1: cannot resume: the partial output has other columns",
                     output->checkpoint);
        output_write(job, output, header.data, header.length);
    }
    if (output->resuming)
        seek_to(job, output, end);
    output->state.fingerprint = table->fingerprint;
    output->table_begun = true;
    if (output->format != TAUSCAN_NPY)
        return;
    output->npy_header = malloc(header.length);
    if (!output->npy_header)
        job_fail(job, TAUSCAN_NO_MEMORY, "out of memory");
    memcpy(output->npy_header, header.data, header.length);
}

/* Threads format a block of rows each, and the blocks are written in order. */
typedef struct {
    const tauscan_output *output;
    const tauscan_table *table;
    const Cell *cells;
    size_t first, block_rows, block_bytes;
    char *blocks;
    size_t *sizes;
} Formatting;

static void format_block(void *context, int rank) {
    const Formatting *work = context;
    const tauscan_table *table = work->table;
    const size_t start = work->first + (size_t)rank * work->block_rows;
    char *block = work->blocks + (size_t)rank * work->block_bytes, *out = block;
    const size_t end = SMALLER(start + work->block_rows, table->row_count);
    const bool binary = work->output->format == TAUSCAN_NPY;
    for (size_t row = start; binary && row < end; row += ROWS_IN_FIRST_CACHE)
        out = write_binary_rows(out, work->cells, table->column_count, table->values + row * table->column_count,
                                SMALLER(ROWS_IN_FIRST_CACHE, end - row));
    for (size_t row = start; !binary && row < end; row++) {
        if (work->output->format == TAUSCAN_JSON && work->output->state.rows + row > 0)
            *out++ = ',';
        out = write_row(out, work->output->format, work->cells, table->column_count,
                        table->values + row * table->column_count);
    }
    work->sizes[rank] = (size_t)(out - block);
}

static void write_rows(Job *job, tauscan_output *output, const tauscan_table *table, const Cell *cells) {
    enum { PUNCTUATION_BYTES = 8, MOST_THREADS = 16 }; /* more threads would only wait for the disk */
    size_t row_bytes = PUNCTUATION_BYTES;
    for (size_t i = 0; i < table->column_count; i++)
        row_bytes += cells[i].before_size + cells[i].width;
    const int available = parallel_threads_for(output->threads, table->row_count);
    const size_t threads = (size_t)SMALLER(available, MOST_THREADS);
    const size_t wanted_bytes = threads > 1 ? SHARED_BLOCK_BYTES : BLOCK_BYTES;
    Formatting work = {output, table, cells, 0, SMALLER(wanted_bytes / row_bytes + 1, table->row_count)};
    work.block_bytes = work.block_rows * row_bytes;
    work.blocks = job_allocate_raw(job, threads, work.block_bytes);
    work.sizes = NEW(job, size_t, threads);
    for (; work.first < table->row_count; work.first += threads * work.block_rows) {
        parallel_run((int)threads, format_block, &work);
        for (size_t block = 0; block < threads; block++)
            output_write(job, output, work.blocks + block * work.block_bytes, work.sizes[block]);
    }
    output->state.rows += table->row_count;
}

void table_write(Job *job, tauscan_output *output, const tauscan_table *piece) {
    job_require(job, output, "output");
    job_require(job, piece, "table");
    Cell *cells = NEW(job, Cell, piece->column_count);
    for (size_t i = 0; i < piece->column_count; i++)
        cells[i] = prepare_cell(job, output->format, &piece->columns[i], i == 0);
    if (!output->table_begun)
        begin_table(job, output, piece, cells);
    write_rows(job, output, piece, cells);
    output->state.done = piece->done;
    if (output->checkpoint[0] && piece->row_count > 0 && piece->done < piece->total &&
        piece->done % LARGER(piece->members, 1) == 0 && checkpoint_is_due(output))
        checkpoint_save(job, output);
}

void table_finish(Job *job, tauscan_output *output) {
    static const char json_end[] = "\n  ]\n}\n";
    if (output->format == TAUSCAN_JSON)
        output_write(job, output, json_end, strlen(json_end));
    if (output->format != TAUSCAN_NPY)
        return;
    const size_t size = output->state.header_bytes;
    char *count =
        (char *)memmem(output->npy_header, size, NPY_COUNT_MARK, strlen(NPY_COUNT_MARK)) + strlen(NPY_COUNT_MARK);
    memcpy(count, job_format(job, "%*" PRIu64, NPY_COUNT_DIGITS, output->state.rows), NPY_COUNT_DIGITS);
    if (pwrite(output->file, output->npy_header, size, 0) != (ssize_t)size)
        output_fail(job, output);
}

tauscan_status tauscan_write_table(tauscan_output *output, const tauscan_table *table, tauscan_error *error) {
    JOB_RETURN(NULL, error, table_write(job, output, table));
}

static tauscan_status write_piece(void *output, const tauscan_table *piece, tauscan_error *error) {
    return tauscan_write_table(output, piece, error);
}

tauscan_sink tauscan_output_sink(tauscan_output *output) {
    return (tauscan_sink){write_piece, output};
}

tauscan_output *sink_output(const tauscan_sink *sink) {
    return sink && sink->write == write_piece ? sink->context : NULL;
}
