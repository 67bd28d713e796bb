/* One equilibrium at given parameters. */
#ifndef TAUSCAN_EQUILIBRIUM_H
#define TAUSCAN_EQUILIBRIUM_H

#include "analysis/equilibria/conservation.h"

/* A field with the parameters of these ranges varied. Fails if they are not sound. */
Field *ranged_field(Job *job, const tauscan_model *model, const tauscan_range *ranges, int range_count);
/* Where the model first depends on t. */
Place field_forcing_place(const Field *field);
/* A field for the analysis of a model, which is refused by name if `operation` cannot handle it. */
Field *analysis_field(Job *job, const tauscan_model *model, const tauscan_range *ranges, int range_count,
                      const char *operation);
tauscan_variables analysis_variables(Job *job, const Field *field);

/* As field_move, but a conserved quantity takes the place of a rate. */
bool equilibrium_move(Field *field, const double *state, const double *parameters);
/* The derivative of those rates with respect to a constant state, into the first rows and columns. */
void equilibrium_jacobian(const Field *field, double *matrix, int rows);
/* The sign of its determinant, or 0. */
int equilibrium_orientation(const Field *field);
/* A size for each variable, for judging what is small. */
double *equilibrium_scales(const Field *field, const double *parameters);
/* Damped Newton from `state`. On success the field is left there, and differentiated. */
bool equilibrium_solve(Field *field, const double *parameters, const double *scales, double *state);
bool equilibrium_same(const Field *field, const double *scales, const double *a, const double *b);

typedef enum { PLACED_INSIDE, PLACED_ON_BOUNDARY, PLACED_OUTSIDE } Placement; /* by the `positive` variables */
Placement equilibrium_placement(const Field *field, const double *state);

_Noreturn void equilibrium_missing(const Field *field);
/* Moves the field to an equilibrium and differentiates it there. Fails where that is not possible. */
void equilibrium_linearise(Field *field, const double *state, const double *parameters);

#endif
