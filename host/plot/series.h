/* What the parts of the figure of simulate share. */
#ifndef TAUSCAN_PLOT_SERIES_H
#define TAUSCAN_PLOT_SERIES_H

#include "plot/plot.h"

typedef struct {
    Plot *plot;
    const tauscan_model *model;
    const tauscan_table *table;
    tauscan_table *runs; /* views of it, one for each point of a grid */
    int run_count;
    int time;              /* its column, which follows those of the varied parameters */
    bool averaged;         /* over members */
    tauscan_interval span; /* of time */
} Series;

/* Quantities, by their places in the model's list. */
typedef struct {
    int *quantities;
    int count;
} Selection;

/* selection.c */
/* Those that the style or the figure names, or else all. */
Selection selection_of(const Plot *plot, const tauscan_model *model);
/* x for x[3] and x3, and x' for x[3]'. */
const char *array_of(Job *job, const char *name);
/* Splits a list at its commas outside brackets. It ends in NULL. */
const char **split_list(Job *job, const char *list);
int series_column(const Series *series, const char *quantity);
/* Such as "tau = 1.5". */
const char *run_name(const Series *series, int run);

/* space_time.c. Quantities of different kinds are each scaled to their own range. */
void draw_space_time(const Series *series, int run, Selection rows, bool one_array);

/* portrait.c */
/* The coordinates that the figure asks for, or the usual ones; NULL if there are none. */
const char **portrait_axes(const Plot *plot, const tauscan_model *model, Selection selection);
void draw_portrait(const Series *series, const char *const *axes);

#endif
