/* Reads a table of numbers as spreadsheets and people save them. Where a number could be read in two
 * ways, the rest of the file must settle it, or the file is refused. */
#include "base/limits.h"
#include "base/source.h"
#include "base/text.h"
#include "io/table.h"
#include "model/lexer.h"
#include "model/model.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { CELL_BYTES = 128, MOST_COLUMNS = 4096, MOST_TITLE_LINES = 200, WHITE_SPACE = ' ' };

typedef struct {
    const char *at;
    char text[CELL_BYTES]; /* unquoted and trimmed, with look-alike characters made plain */
} Cell;

typedef enum { NUMBERS, NUMBERS_OR_GAPS, WORDS } Content;

typedef struct {
    Job *job;
    const Source *source;
    char separator; /* or 0 for one column */
    char header_separator;
    Content *contents; /* by position */
    bool row_names;    /* each row starts with a cell that the header has none for */
    /* For '.' and ',': the first cell that has it, and whether any shows that it is a decimal mark. */
    const char *first_with[2];
    bool decimal[2];
} Reader;

static _Noreturn void reject(const Reader *reader, const char *at, const char *message) {
    place_fail(reader->job, TAUSCAN_BAD_INPUT, (Place){reader->source, at}, "%s", message);
}

static const char *line_end(const char *line) {
    return line + strcspn(line, "\n");
}

static const char *next_line(const char *line) {
    const char *end = line_end(line);
    return *end ? end + 1 : end;
}

/* Reads the cell at *at, and moves on to the next. Returns whether the line has another. */
static bool read_cell(const Reader *reader, const char **at, Cell *cell) {
    size_t length = 0, kept = 0;
    bool quoted = false;
    cell->at = *at;
    while (**at && **at != '\n') {
        const char *start = *at;
        const int code = character_next(at);
        if (!quoted && (reader->separator == WHITE_SPACE ? code == ' ' && length > 0 : *start == reader->separator)) {
            cell->text[kept] = '\0';
            return true;
        }
        if (code == '"' && (quoted || length == 0) && !(quoted && **at == '"' && ++*at))
            quoted = !quoted;
        else if ((code != ' ' || length > 0) && length + 5 < CELL_BYTES)
            length = (size_t)((char *)(code < 0x80 ? mempcpy(cell->text + length, &(char){(char)code}, 1)
                                                   : mempcpy(cell->text + length, start, (size_t)(*at - start))) -
                              cell->text);
        else if (length == 0)
            cell->at = *at;
        kept = code == ' ' || (code == '"' && length == kept) ? kept : length;
    }
    cell->text[kept] = '\0';
    return false;
}

static bool starts_a_number(const char *text) {
    text += *text == '-' || *text == '+';
    text += *text == '.' || *text == ',';
    return *text >= '0' && *text <= '9';
}

/* Such as 1.234 or -12,345, where the mark could be one that groups thousands. */
static bool could_be_grouped(const char *text) {
    text += *text == '-' || *text == '+';
    const size_t lead = strspn(text, "0123456789");
    return lead >= 1 && lead <= 3 && *text != '0' && strspn(text + lead + 1, "0123456789") == 3 && !text[lead + 4];
}

/* NaN if it is no number. */
static double number_in(const Cell *cell) {
    char text[CELL_BYTES], *end = NULL, *comma = strchr(memcpy(text, cell->text, CELL_BYTES), ',');
    if (comma)
        *comma = '.';
    const double value = strtod(text, &end);
    return starts_a_number(text) && !*end && !strpbrk(text, "xX") && strlen(text) + 6 < CELL_BYTES && isfinite(value)
               ? value
               : NAN;
}

static double read_number(Reader *reader, const Cell *cell, const char *name) {
    const double value = number_in(cell);
    if (isnan(value))
        reject(reader, cell->at,
               cell->text[0]
                   ? job_format(reader->job, "'%s' in the column '%s' is not a plain number", cell->text, name)
                   : job_format(reader->job, "the cell in the column '%s' is empty", name));
    for (int mark = 0; mark < 2; mark++)
        if (strchr(cell->text, ".,"[mark])) {
            reader->first_with[mark] = reader->first_with[mark] ? reader->first_with[mark] : cell->at;
            reader->decimal[mark] |= !could_be_grouped(cell->text);
        }
    return value;
}

/* With semicolons a comma is a decimal mark by custom, and without them a point is. */
static void check_marks(const Reader *reader) {
    const int unusual = reader->separator != ';';
    if (reader->first_with[0] && reader->first_with[1])
        reject(reader, LARGER(reader->first_with[0], reader->first_with[1]),
               "the table has numbers with a point and numbers with a comma, so it is not clear which is the decimal "
               "mark; use one, "
               "and no separators of thousands");
    if (reader->first_with[unusual] && !reader->decimal[unusual])
        reject(reader, reader->first_with[unusual],
               "this number is ambiguous: its mark may be a decimal one or may separate thousands. Add a fourth "
               "decimal, or remove the mark");
}

static bool is_blank(const char *line) {
    for (int code; (code = character_next(&line)) && code != '\n';)
        if (code >= 0x80 || !strchr(" ,;|\"", code))
            return false;
    return true;
}

static char separator_of(const char *header) {
    const size_t length = (size_t)(line_end(header) - header);
    for (const char *candidate = ";,\t|"; *candidate; candidate++)
        if (memchr(header, *candidate, length))
            return *candidate;
    header += strspn(header, " ");
    if (*header == '"') /* the first name may hold spaces */
        header += 1 + strcspn(header + 1, "\"\n");
    return is_blank(header + strcspn(header, " \n")) ? 0 : WHITE_SPACE;
}

/* Not counting empty ones at the end. */
static int count_cells(const Reader *reader, const char *line) {
    int filled = 0;
    Cell cell;
    for (int count = 1, more = true; more; count++) {
        more = read_cell(reader, &line, &cell);
        filled = cell.text[0] ? count : filled;
    }
    return filled;
}

static int count_numbers(const Reader *reader, const char *line) {
    int numbers = 0;
    Cell cell;
    for (bool more = true; more;) {
        more = read_cell(reader, &line, &cell);
        numbers += !isnan(number_in(&cell));
    }
    return numbers;
}

/* A comment needs the space after its '#', or a spreadsheet's #N/A would lose its row unseen. */
static const char *next_filled(const char *line, size_t *number) {
    for (; *line && (is_blank(line) || (*line == '#' && strchr(" \n", line[1]))); line = next_line(line))
        ++*number;
    return line;
}

/* numpy.savetxt writes its header as a comment, directly above the first row. The text is the caller's, so
 * it need not be split as the rows are. Returns NULL unless it has one name for each column. */
static const char *commented_header(Reader *reader, const char *row) {
    const char *text = reader->source->text, *above = row > text ? row - 1 : row;
    while (above > text && above[-1] != '\n')
        above--;
    if (*above != '#')
        return NULL;
    above += strspn(above, "# ");
    Reader names = *reader;
    names.separator = reader->header_separator = separator_of(above);
    return count_numbers(&names, above) == 0 && count_cells(&names, above) == count_cells(reader, row) ? above : NULL;
}

/* R's write.table gives the row names no cell in the header. They must not be mistaken, or a row with one
 * number too many would be read shifted. So each is a word; or a whole number in quotes, where the next cell
 * has none; or the row's own count, unless that could be the start of a number with a decimal comma. */
static bool is_row_name(const Reader *reader, const char *row, size_t count) {
    Cell first, second;
    read_cell(reader, &row, &first);
    read_cell(reader, &row, &second);
    if (!starts_a_number(first.text))
        return true;
    if (*first.at == '"')
        return *second.at != '"' && !first.text[strspn(first.text, "0123456789")];
    return number_in(&first) == (double)count && reader->separator != ',';
}

static bool has_row_names(const Reader *reader, int names, const char *row) {
    for (size_t count = 1, line = 0; *row; row = next_filled(next_line(row), &line), count++)
        if (count_cells(reader, row) != names + 1 || !is_row_name(reader, row, count))
            return false;
    return true;
}

/* Whether the rows below a line of names have row names. If so, the reader is set for them. */
static bool take_row_names(Reader *reader, const char *header, const char *row) {
    Reader rows = *reader;
    rows.separator = reader->separator ? reader->separator : separator_of(row);
    rows.row_names = *row && count_numbers(&rows, row) > 0 && has_row_names(&rows, count_cells(reader, header), row);
    if (rows.row_names)
        *reader = rows;
    return rows.row_names;
}

/* The first line with no number that has a line with numbers below it. What stands above is a title. */
static const char *find_header(Reader *reader, size_t *number) {
    const char *line = next_filled(reader->source->text, number), *first = line;
    for (int titles = 0; *line && titles < MOST_TITLE_LINES; titles++) {
        size_t below_number = *number + 1;
        const char *below = next_filled(next_line(line), &below_number);
        reader->separator = reader->header_separator = separator_of(line);
        const bool has_numbers = count_numbers(reader, line) > 0;
        if (has_numbers && line + strspn(line, "0123456789+-.,;eE \t\"|") == line_end(line)) {
            const char *header = commented_header(reader, line);
            if (!header)
                reject(reader, line, "the table needs a header, with a name for each column, above this row");
            --*number;
            return header;
        }
        if (!has_numbers && (take_row_names(reader, line, below) ||
                             (count_numbers(reader, below) > 0 &&
                              (reader->separator != WHITE_SPACE || separator_of(below) == WHITE_SPACE))))
            return line;
        line = below;
        *number = below_number;
    }
    reject(reader, first, *first ? "no header with rows of numbers below it was found" : "the table is empty");
}

/* The names by position, with NULL for a column that has none. */
static const char **read_header(const Reader *reader, const char *line, int *positions, RowStream *stream) {
    const char **names = NULL;
    if (reader->row_names)
        *APPEND(reader->job, names, *positions) = NULL;
    const Reader header = {.separator = reader->header_separator};
    line += *line == '#' && isalpha((unsigned char)line[1]); /* numpy's, with comments="#" */
    Cell cell;
    for (bool more = true; more;) {
        more = read_cell(&header, &line, &cell);
        if (*positions == MOST_COLUMNS)
            place_fail(reader->job, TAUSCAN_OVER_LIMIT, (Place){reader->source, cell.at},
                       "the table has more than the limit of %d columns", MOST_COLUMNS);
        if (table_column(&stream->table, cell.text) >= 0)
            reject(reader, cell.at, job_format(reader->job, "the column '%s' appears twice", cell.text));
        const char *name = *APPEND(reader->job, names, *positions) =
            cell.text[0] ? job_format(reader->job, "%s", cell.text) : NULL;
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
    Job *job = reader->job;
    int *numbers = NEW(job, int, positions), rows = 0;
    size_t number = 0;
    for (const char *line = header; *(line = next_filled(next_line(line), &number)); rows++) {
        const char *at = line;
        Cell cell;
        for (int position = 0, more = true; more && position < positions; position++) {
            more = read_cell(reader, &at, &cell);
            numbers[position] += !isnan(number_in(&cell));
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
        return content == NUMBERS_OR_GAPS && is_gap(reader->job, cell) ? NAN : read_number(reader, cell, name);
    const char *word = job_format(reader->job, "%s", cell->text);
    *APPEND(reader->job, labels->words, labels->count) = word;
    return (double)labels->count - 1;
}

/* A first column with no name is an index, such as pandas and R write. */
static void read_row(Reader *reader, const char *line, const char *const *names, int positions, double *row,
                     Labels *labels) {
    Cell cell;
    bool more = true;
    for (int position = 0; more || position < positions; position++) {
        more = read_cell(reader, &line, &cell);
        if (position < positions && names[position])
            *row++ = read_value(reader, &cell, reader->contents[position], names[position], labels++);
        else if (cell.text[0] && position > 0)
            reject(reader, cell.at,
                   reader->separator == ','
                       ? "this cell is under no name; decimal commas need semicolons between the cells"
                       : "this cell is under no name");
    }
}

void table_read(Job *job, const Source *source, const tauscan_model *model, tauscan_table **out) {
    Reader reader = {.job = job, .source = source};
    size_t number = 1, *lines = NULL, line_count = 0;
    const char *line = find_header(&reader, &number);
    RowStream *stream = rows_new(job, NULL);
    int positions = 0;
    const char **names = read_header(&reader, line, &positions, stream);
    if (stream->table.column_count == 0)
        reject(&reader, line, "the header names no column");
    reader.contents = NEW(job, Content, positions);
    if (model)
        find_contents(&reader, model, line, names, positions);
    double *row = NEW(job, double, positions);
    Labels *labels = NEW(job, Labels, positions);
    for (*APPEND(job, lines, line_count) = number; number++, *(line = next_filled(next_line(line), &number));) {
        read_row(&reader, line, names, positions, row, labels);
        rows_write(stream, row, 1, 0);
        *APPEND(job, lines, line_count) = number;
    }
    check_marks(&reader);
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
