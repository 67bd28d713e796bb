/* The lines, cells and numbers of a table, as spreadsheets and people save them. Where a number could be read in two
 * ways, the rest of the file must settle it, or the file is refused. */
#ifndef TAUSCAN_CELLS_H
#define TAUSCAN_CELLS_H

#include "base/source.h"

enum { CELL_BYTES = 128, WHITE_SPACE = ' ' };

typedef struct {
    const char *at;
    char text[CELL_BYTES]; /* unquoted and trimmed, with look-alike characters made plain */
} Cell;

typedef struct {
    Job *job;
    const Source *source;
    char separator; /* or 0 for one column */
    /* For '.' and ',': the first cell that has it, and whether any shows that it is a decimal mark. */
    const char *first_with[2];
    bool decimal[2];
} CellReader;

_Noreturn void cells_reject(const CellReader *reader, const char *at, const char *message);
/* Reads the cell at *at, and moves on to the next. Returns whether the line has another. */
bool cell_read(const CellReader *reader, const char **at, Cell *cell);
bool text_starts_a_number(const char *text);
/* NaN if it is no number. */
double cell_number(const Cell *cell);
/* Fails if it is none, naming the column. Call cells_check_marks after the last. */
double cell_plain_number(CellReader *reader, const Cell *cell, const char *name);
void cells_check_marks(const CellReader *reader);

const char *line_end(const char *line);
const char *line_next(const char *line);
/* This line, or the next that is neither blank nor a comment. `number` counts those passed over. */
const char *line_next_filled(const char *line, size_t *number);
char line_separator(const char *header);
/* Not counting empty ones at the end. */
int line_cells(const CellReader *reader, const char *line);
int line_numbers(const CellReader *reader, const char *line);

#endif
