/* Starts at bifurcations. */
#include "analysis/cycles/mesh.h"
#include "analysis/cycles/starts.h"
#include "analysis/equilibria/equilibrium.h"
#include "analysis/hopf/normal_form.h"

/* Where the nonlinear terms are as large as the linear ones; or, failing that, where the state's own size is reached.
 */
static double large_radius(const Field *field, const NormalForm *form, const double *state, const double *scales) {
    const bool tells = !form->degeneracy;
    double radius = tells ? sqrt(cimag(form->mode.root) / cabs(form->c1)) : INFINITY;
    for (int i = 0; i < field->size; i++)
        if (!tells || (field->system->variables[i].positive && state[i] > 0))
            radius = fmin(radius, fmax(fabs(state[i]), tells ? 0 : scales[i]) / cabs(form->mode.right[i]));
    return radius;
}

static Start finish(const Flow *flow, CyclePoint *origin) {
    const Block *mark = job_mark(flow->job);
    units_normalise(flow_units(flow, &origin->orbit), origin->tangents);
    job_release(flow->job, mark);
    return (Start){flow, point_assess(flow, origin) ? origin : NULL};
}

Start start_at_hopf(const Flow *flow, const HopfAnalysis *analysis, size_t index, const double *parameters) {
    Field *field = path_field(&analysis->path);
    const Crossing *crossing = analysis->crossings[index];
    const double *state = crossing->point.position;
    equilibrium_linearise(field, state, state + field->size);
    const NormalForm form = normal_form(field, crossing->omega);
    const double radius = large_radius(field, &form, state, analysis->path.scales);
    double *swings = NEW(flow->job, double, flow->size);
    for (int i = 0; i < flow->size; i++)
        swings[i] = radius * cabs(form.mode.right[i]);
    flow = flow_near(flow, state, swings);

    CyclePoint *origin = point_new(flow);
    Orbit *orbit = &origin->orbit;
    orbit_clear(orbit, NULL, LEAST_INTERVALS);
    orbit_clear(origin->tangents, NULL, LEAST_INTERVALS);
    orbit_extras(orbit)[EXTRA_PERIOD] = 2 * M_PI / crossing->omega;
    COPY(orbit_parameters(orbit), parameters, flow->parameter_count);
    orbit_parameters(orbit)[flow->moving] = state[field->size];
    for (int node = 0; node < orbit_nodes(orbit); node++)
        for (int i = 0; i < flow->size; i++) {
            const double held = orbit_node(orbit, node)[i] = flow_from_model(flow, i, state[i]);
            orbit_node(origin->tangents, node)[i] =
                creal(form.mode.right[i] * cexp(2 * M_PI * I * orbit_phase(orbit, node))) / flow_stretch(flow, i, held);
        }
    return finish(flow, origin);
}

Start start_at_doubling(const Flow *flow, const Bifurcation *doubling) {
    FloquetMode mode;
    if (!floquet_mode(flow, &doubling->point->orbit, -1, &mode))
        return (Start){flow, NULL};
    CyclePoint *origin = point_new(flow);
    Orbit *orbit = &origin->orbit;
    orbit_copy(orbit, &doubling->point->orbit);
    orbit_double(orbit);
    orbit_clear(origin->tangents, orbit->mesh, orbit->intervals);
    for (int node = 0; node < orbit_nodes(orbit); node++)
        for (int i = 0; i < flow->size; i++)
            orbit_node(origin->tangents, node)[i] = creal(floquet_mode_at(&mode, 2 * orbit_phase(orbit, node), i));
    return finish(flow, origin);
}
