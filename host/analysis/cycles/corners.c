#include "analysis/cycles/corners.h"

#define LOCATED 1e-12
#define JUMP 1e-5 /* of the largest that a rate gets: across so short a time, no smooth one changes as much */

enum { MOST_CORNERS = 200 };

typedef struct {
    const Flow *flow;
    const Orbit *orbit;
    double *inputs;
    OrbitPlace *places;
    double *pieces;
} Probe;

static void look_at(const Probe *probe, double phase) {
    flow_evaluate(probe->flow, probe->orbit, phase, probe->inputs, probe->places);
    field_pieces(probe->flow->field, probe->pieces, NULL);
}

/* Where an operation leaves the piece that it is on at `low`. Sets the change of each rate across that place. */
static double locate(const Probe *probe, int operation, double piece, double low, double high, double *changes) {
    const Field *field = probe->flow->field;
    while (high - low > LOCATED) {
        const double middle = (low + high) / 2;
        look_at(probe, middle);
        *(probe->pieces[operation] == piece ? &low : &high) = middle;
    }
    look_at(probe, low);
    COPY(changes, field->rates, field->size);
    look_at(probe, high);
    for (int i = 0; i < field->size; i++)
        changes[i] -= field->rates[i];
    return high;
}

Corners orbit_corners(const Flow *flow, const Orbit *orbit) {
    Job *job = flow->job;
    const Field *field = flow->field;
    const int operations = field_pieces(field, NULL, NULL), nodes = orbit_nodes(orbit);
    Corners corners = {0};
    if (operations == 0)
        return corners;
    const char **names = NEW(job, const char *, operations);
    field_pieces(field, NULL, names);
    const Probe probe = {flow, orbit, NEW(job, double, field->input_count),
                         NEW(job, OrbitPlace, field->taps.delay_count), NEW(job, double, operations)};
    double *pieces = NEW(job, double, nodes *operations), *largest = NEW(job, double, flow->size),
           *changes = NEW(job, double, flow->size);
    for (int node = 0; node < nodes; node++) {
        look_at(&probe, orbit_phase(orbit, node));
        COPY(&AT(pieces, operations, 0, node), probe.pieces, operations);
        for (int i = 0; i < flow->size; i++)
            largest[i] = fmax(largest[i], fabs(field->rates[i]));
    }
    for (int node = 0; node < nodes && corners.count < MOST_CORNERS; node++)
        for (int operation = 0; operation < operations; operation++) {
            const double before = AT(pieces, operations, operation, (node + nodes - 1) % nodes);
            if (before == AT(pieces, operations, operation, node))
                continue;
            *APPEND(job, corners.phases, corners.count) =
                locate(&probe, operation, before, node > 0 ? orbit_phase(orbit, node - 1) : 0, orbit_phase(orbit, node),
                       changes);
            for (int i = 0; i < flow->size; i++)
                corners.jump = fabs(changes[i]) > JUMP * largest[i] ? names[operation] : corners.jump;
        }
    return corners;
}
