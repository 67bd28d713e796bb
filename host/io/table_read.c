/* Reads a table with a name for each column, as spreadsheets and people save it. */
#include "base/limits.h"
#include "base/source.h"
#include "base/text.h"
#include "io/table.h"
#include "model/cells.h"
#include "model/model.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_COLUMNS = 4096, MOST_TITLE_LINES = 200 };

typedef enum { NUMBERS, NUMBERS_OR_GAPS, WORDS } Content;

typedef struct {
    CellReader cells;
    char header_separator;
    Content *contents; /* by position */
    bool row_names;    /* each row starts with a cell that the header has none for */
} Reader;

/* numpy.savetxt writes its header as a comment, directly above the first row. The text is the caller's, so
 * it need not be split as the rows are. Returns NULL unless it has one name for each column. */
static const char *commented_header(Reader *reader, const char *row) {
    const char *text = reader->cells.source->text, *above = row > text ? row - 1 : row;
    while (above > text && above[-1] != '\n')
        above--;
    if (*above != '#')
        return NULL;
    above += strspn(above, "# ");
    Reader names = *reader;
    names.cells.separator = reader->header_separator = line_separator(above);
    return line_numbers(&names.cells, above) == 0 && line_cells(&names.cells, above) == line_cells(&reader->cells, row)
               ? above
               : NULL;
}

/* R's write.table gives the row names no cell in the header. They must not be mistaken, or a row with one
 * number too many would be read shifted. So each is a word; or a whole number in quotes, where the next cell
 * has none; or the row's own count, unless that could be the start of a number with a decimal comma. */
static bool is_row_name(const Reader *reader, const char *row, size_t count) {
    Cell first, second;
    cell_read(&reader->cells, &row, &first);
    cell_read(&reader->cells, &row, &second);
    if (!text_starts_a_number(first.text))
        return true;
    if (*first.at == '"')
        return *second.at != '"' && !first.text[strspn(first.text, "0123456789")];
    return cell_number(&first) == (double)count && reader->cells.separator != ',';
}

static bool has_row_names(const Reader *reader, int names, const char *row) {
    for (size_t count = 1, line = 0; *row; row = line_next_filled(line_next(row), &line), count++)
        if (line_cells(&reader->cells, row) != names + 1 || !is_row_name(reader, row, count))
            return false;
    return true;
}

/* Whether the rows below a line of names have row names. If so, the reader is set for them. */
static bool take_row_names(Reader *reader, const char *header, const char *row) {
    Reader rows = *reader;
    rows.cells.separator = reader->cells.separator ? reader->cells.separator : line_separator(row);
    rows.row_names =
        *row && line_numbers(&rows.cells, row) > 0 && has_row_names(&rows, line_cells(&reader->cells, header), row);
    if (rows.row_names)
        *reader = rows;
    return rows.row_names;
}

/* The first line with no number that has a line with numbers below it. What stands above is a title. */
static const char *find_header(Reader *reader, size_t *number) {
    const char *line = line_next_filled(reader->cells.source->text, number), *first = line;
    for (int titles = 0; *line && titles < MOST_TITLE_LINES; titles++) {
        size_t below_number = *number + 1;
        const char *below = line_next_filled(line_next(line), &below_number);
        reader->cells.separator = reader->header_separator = line_separator(line);
        const bool has_numbers = line_numbers(&reader->cells, line) > 0;
        if (has_numbers && line + strspn(line, "0123456789+-.,;eE \t\"|") == line_end(line)) {
            const char *header = commented_header(reader, line);
            if (!header)
                cells_reject(&reader->cells, line,
                             "the table needs a header, with a name for each column, above this row");
            --*number;
            return header;
        }
        if (!has_numbers && (take_row_names(reader, line, below) ||
                             (line_numbers(&reader->cells, below) > 0 &&
                              (reader->cells.separator != WHITE_SPACE || line_separator(below) == WHITE_SPACE))))
            return line;
        line = below;
        *number = below_number;
    }
    cells_reject(&reader->cells, first,
                 *first ? "no header with rows of numbers below it was found" : "the table is empty");
}

/* The names by position, with NULL for a column that has none. */
static const char **read_header(const Reader *reader, const char *line, int *positions, RowStream *stream) {
    const char **names = NULL;
    if (reader->row_names)
        *APPEND(reader->cells.job, names, *positions) = NULL;
    const CellReader header = {.separator = reader->header_separator};
    line += *line == '#' && isalpha((unsigned char)line[1]); /* numpy's, with comments="#" */
    Cell cell;
    for (bool more = true; more;) {
        more = cell_read(&header, &line, &cell);
        if (*positions == MOST_COLUMNS)
            place_fail(reader->cells.job, TAUSCAN_OVER_LIMIT, (Place){reader->cells.source, cell.at},
                       "the table has more than the limit of %d columns", MOST_COLUMNS);
        if (table_column(&stream->table, cell.text) >= 0)
            cells_reject(&reader->cells, cell.at,
                         job_format(reader->cells.job, "the column '%s' appears twice", cell.text));
        const char *name = *APPEND(reader->cells.job, names, *positions) =
            cell.text[0] ? job_format(reader->cells.job, "%s", cell.text) : NULL;
        if (name)
            rows_add_column(stream, name, NULL, false);
    }
    return names;
}

/* Words that head a column of labels, even if those are numbers. */
static bool names_a_label(Job *job, const char *name) {
    static const char *const names[] = {"label", "name", "id", "case"};
    return text_index(job, name, names, COUNT_OF(names), true) >= 0;
}

/* A column that is neither a parameter nor a claim holds labels if most of its cells are not numbers. So a
 * misspelt parameter is still refused. */
static void find_contents(Reader *reader, const tauscan_model *model, const char *header, const char *const *names,
                          int positions) {
    Job *job = reader->cells.job;
    int *numbers = NEW(job, int, positions), rows = 0;
    size_t number = 0;
    for (const char *line = header; *(line = line_next_filled(line_next(line), &number)); rows++) {
        const char *at = line;
        Cell cell;
        for (int position = 0, more = true; more && position < positions; position++) {
            more = cell_read(&reader->cells, &at, &cell);
            numbers[position] += !isnan(cell_number(&cell));
        }
    }
    for (int i = 0; i < positions; i++) {
        if (!names[i] ||
            text_index(job, names[i], model->parameters, text_count(model->parameters), model_is_xppaut(model)) >= 0)
            continue;
        if (table_claimed_check(names[i]))
            reader->contents[i] = NUMBERS_OR_GAPS;
        else if (2 * numbers[i] <= rows || names_a_label(job, names[i]))
            reader->contents[i] = WORDS;
    }
}

static bool is_gap(Job *job, const Cell *cell) {
    static const char *const gaps[] = {"", "-", "NA", "N/A", "#N/A", "NaN"};
    return text_index(job, cell->text, gaps, COUNT_OF(gaps), true) >= 0;
}

typedef struct {
    const char **words;
    size_t count;
} Labels;

/* A label's code is its row. */
static double read_value(Reader *reader, const Cell *cell, Content content, const char *name, Labels *labels) {
    if (content != WORDS)
        return content == NUMBERS_OR_GAPS && is_gap(reader->cells.job, cell)
                   ? NAN
                   : cell_plain_number(&reader->cells, cell, name);
    const char *word = job_format(reader->cells.job, "%s", cell->text);
    *APPEND(reader->cells.job, labels->words, labels->count) = word;
    return (double)labels->count - 1;
}

/* A first column with no name is an index, such as pandas and R write. */
static void read_row(Reader *reader, const char *line, const char *const *names, int positions, double *row,
                     Labels *labels) {
    Cell cell;
    bool more = true;
    for (int position = 0; more || position < positions; position++) {
        more = cell_read(&reader->cells, &line, &cell);
        if (position < positions && names[position])
            *row++ = read_value(reader, &cell, reader->contents[position], names[position], labels++);
        else if (cell.text[0] && position > 0)
            cells_reject(&reader->cells, cell.at,
                         reader->cells.separator == ','
                             ? "this cell is under no name; decimal commas need semicolons between the cells"
                             : "this cell is under no name");
    }
}

void table_read(Job *job, const Source *source, const tauscan_model *model, tauscan_table **out) {
    Reader reader = {.cells = {.job = job, .source = source}};
    size_t number = 1, *lines = NULL, line_count = 0;
    const char *line = find_header(&reader, &number);
    RowStream *stream = rows_new(job, NULL);
    int positions = 0;
    const char **names = read_header(&reader, line, &positions, stream);
    if (stream->table.column_count == 0)
        cells_reject(&reader.cells, line, "the header names no column");
    reader.contents = NEW(job, Content, positions);
    if (model)
        find_contents(&reader, model, line, names, positions);
    double *row = NEW(job, double, positions);
    Labels *labels = NEW(job, Labels, positions);
    for (*APPEND(job, lines, line_count) = number; number++, *(line = line_next_filled(line_next(line), &number));) {
        read_row(&reader, line, names, positions, row, labels);
        rows_write(stream, row, 1, 0);
        *APPEND(job, lines, line_count) = number;
    }
    cells_check_marks(&reader.cells);
    for (size_t i = 0; i < stream->table.column_count; i++)
        if (labels[i].count > 0) {
            *APPEND(job, labels[i].words, labels[i].count) = NULL;
            stream->columns[i] = (tauscan_column){stream->columns[i].name, labels[i].words, true};
        }
    stream->table.run = (tauscan_run){NULL, NULL, NULL, NAN, NAN, NAN, NAN, 0};
    stream->table.file = job_keep_string(job, source->name);
    stream->table.lines = KEEP_COPY(job, lines, line_count);
    rows_publish(stream, out);
}

static void read_file(Job *job, const char *path, const tauscan_model *model, tauscan_table **out) {
    job_require(job, out, "out");
    *out = NULL;
    job_require(job, path, "path");
    table_read(job, source_read(job, path, LIMIT_TABLE_BYTES), model, out);
}

tauscan_status tauscan_table_read(const char *path, tauscan_table **out, tauscan_error *error) {
    JOB_RETURN(NULL, error, read_file(job, path, NULL, out));
}

tauscan_status tauscan_table_read_cases(const char *path, const tauscan_model *model, tauscan_table **out,
                                        tauscan_error *error) {
    JOB_RETURN(NULL, error, (job_require(job, model, "model"), read_file(job, path, model, out)));
}
