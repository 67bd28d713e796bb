/* The points of an ensemble, computed from their index: a grid is never stored. */
#ifndef TAUSCAN_POINTS_H
#define TAUSCAN_POINTS_H

#include "base/job.h"
#include "control/recipe.h"

typedef struct {
    tauscan_grid grid;
    const char **names; /* the table's columns, then the axes */
    int name_count;
    uint64_t count;
} Points;

/* From the least of its values to the greatest. */
tauscan_range axis_range(const tauscan_axis *axis);

/* Checks the grid, which may be NULL. */
Points points_new(Job *job, const tauscan_grid *grid);
void points_get(const Points *points, uint64_t index, double *values);
/* Gives the roster the values of the parameters at the points from `first` to `last`. */
void points_fill_roster(Job *job, const Points *points, uint64_t first, uint64_t last, Roster *roster);
/* Up to `most` indices, spread over the grid, with its corners. Returns how many. */
int points_sample(const Points *points, int most, uint64_t *indices);

#endif
