#include "analysis/equilibria/branch.h"

#include "analysis/equilibria/equilibrium.h"

#include <math.h>

/* Newton's method may take a delay this share of the range below zero on its way to a delay of zero. */
#define DELAY_OVERSHOOT 1e-3
#define PARAMETER_NUDGE 1e-5 /* relative: about the cube root of rounding */
#define SMALL_PARAMETER 1e-3 /* of its range */

/* The weights are known as numbers, not as expressions, so these derivatives are central differences. */
static void differentiate_conserved(const Path *path, const double *position, int dimension, double *jacobian) {
    Field *field = path_field(path);
    for (int parameter = 0; parameter < path->parameter_count; parameter++) {
        const double value = position[path->size + parameter];
        const double width = path->ranges[parameter].high - path->ranges[parameter].low;
        const double nudge = PARAMETER_NUDGE * (fabs(value) + SMALL_PARAMETER * width);
        double moved[2];
        COPY(moved, position + path->size, path->parameter_count);
        for (int side = -1; side <= 1; side += 2) {
            moved[parameter] = value + side * nudge;
            const double *excess = conservation_excess(field, moved, &(Past){position, NULL, NULL});
            for (int i = 0; i < field->conservation->count; i++) {
                double *slope = &AT(jacobian, dimension, field->conservation->pivots[i], path->size + parameter);
                *slope = side < 0 ? excess[i] : (excess[i] - *slope) / (2 * nudge);
            }
        }
    }
    equilibrium_move(field, position, position + path->size);
}

bool equilibrium_evaluate(const Path *path, BranchPoint *point, int dimension, double *residual, double *jacobian) {
    Field *field = path_field(path);
    const int size = field->size;
    const tauscan_range *last = &path->ranges[path->parameter_count - 1];
    if (!equilibrium_move(field, point->position, point->position + size) || !field_differentiate(field))
        return false;
    for (int i = 0; i < field->taps.delay_count; i++)
        if (field->delays[i] < -DELAY_OVERSHOOT * (last->high - last->low))
            return false;
    COPY(residual, field->rates, size);
    equilibrium_jacobian(field, jacobian, dimension);
    for (int parameter = 0; parameter < path->parameter_count; parameter++)
        for (int row = 0; row < size; row++)
            AT(jacobian, dimension, row, size + parameter) =
                field_partial(field, row, field->first_parameter + parameter);
    if (field->conservation)
        differentiate_conserved(path, point->position, dimension, jacobian);
    return true;
}

void equilibrium_visit(const Path *path, const double *position) {
    equilibrium_move(path_field(path), position, position + path->size);
    field_differentiate(path_field(path));
}

double equilibrium_sign(const Path *path, const BranchPoint *point, void *context) {
    (void)context;
    equilibrium_visit(path, point->position);
    return equilibrium_orientation(path_field(path));
}

bool equilibrium_is_allowed(const Path *path, const double *position) {
    return equilibrium_placement(path_field(path), position) != PLACED_OUTSIDE;
}

Path equilibrium_path(Field *field, const tauscan_range *ranges, int moving) {
    static const Problem problem = {.evaluate = equilibrium_evaluate,
                                    .visit = equilibrium_visit,
                                    .is_allowed = equilibrium_is_allowed,
                                    .orientation = equilibrium_sign,
                                    .longest_step = 1.0 / 48};
    return (Path){.job = field->job,
                  .problem = &problem,
                  .context = field,
                  .size = field->size,
                  .parameter_count = field->system->varied_count,
                  .ranges = ranges,
                  .moving = moving};
}
