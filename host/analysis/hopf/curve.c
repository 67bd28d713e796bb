/* The equations are those of an equilibrium, and one more: the real part of the critical root is zero. */
#include "analysis/hopf/curve.h"

#include "analysis/equilibria/equilibrium.h"
#include "analysis/spectrum/spectrum.h"

static bool evaluate(const Path *path, BranchPoint *point, int dimension, double *residual, double *jacobian) {
    Field *field = path_field(path);
    const Complex before = point->root;
    if (!equilibrium_evaluate(path, point, dimension, residual, jacobian) || !root_polish(field, &point->root) ||
        !path_root_is_same(before, point->root))
        return false;
    const Mode mode = mode_at(field, point->root);
    double *direction = NEW(field->job, double, dimension);
    residual[path->size] = creal(point->root);
    for (int i = 0; i < dimension; i++) {
        direction[i] = 1;
        AT(jacobian, dimension, path->size, i) = creal(mode_drift(field, &mode, direction));
        direction[i] = 0;
    }
    return true;
}

Path hopf_curve_path(Field *field, const tauscan_range *ranges) {
    static const Problem problem = {.evaluate = evaluate,
                                    .visit = equilibrium_visit,
                                    .is_allowed = equilibrium_is_allowed,
                                    .fold_indicator = equilibrium_sign, /* neither parameter need turn back there */
                                    .longest_step = 1.0 / 100};
    Path path = equilibrium_path(field, ranges, ALL_PARAMETERS);
    path.problem = &problem;
    return path;
}
