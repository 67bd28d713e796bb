#include "analysis/equilibria/branch.h"

#include "analysis/equilibria/equilibrium.h"

/* Newton's method may take a delay this share of the range below zero on its way to a delay of zero. */
#define DELAY_OVERSHOOT 1e-3

bool equilibrium_evaluate(const Path *path, BranchPoint *point, int dimension, double *residual, double *jacobian) {
    Field *field = path_field(path);
    const int size = field->size;
    const tauscan_range *last = &path->ranges[path->parameter_count - 1];
    if (!field_move(field, point->position, point->position + size) || !field_differentiate(field))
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
    return true;
}

void equilibrium_visit(const Path *path, const double *position) {
    field_move(path_field(path), position, position + path->size);
    field_differentiate(path_field(path));
}

bool equilibrium_is_allowed(const Path *path, const double *position) {
    return equilibrium_placement(path_field(path), position) != PLACED_OUTSIDE;
}

Path equilibrium_path(Field *field, const tauscan_range *ranges, int moving) {
    static const Problem problem = {.evaluate = equilibrium_evaluate,
                                    .visit = equilibrium_visit,
                                    .is_allowed = equilibrium_is_allowed,
                                    .longest_step = 1.0 / 48};
    return (Path){.job = field->job,
                  .problem = &problem,
                  .context = field,
                  .size = field->size,
                  .parameter_count = field->system->varied_count,
                  .ranges = ranges,
                  .moving = moving,
                  .stop_at_fold = true};
}
