/* Writes model.h: the model as tables and C functions, which kernels/README.md lists. */
#include "abi.h"
#include "model/growth.h"
#include "model/writer.h"

#define AT_NODE "real t, const real *x, const real *tap"
#define IN_PAST "real t, const real *draw"
#define OVER_INTERVAL "real t, real t_end"

/* Lists the items of each group: those of group g are ITEM[FIRST[g]] up to ITEM[FIRST[g + 1]]. */
static void write_groups(Writer *writer, const char *first_name, const char *item_name, const int *group_of, int count,
                         int groups) {
    int *first = NEW(writer->job, int, groups + 2), *items = NEW(writer->job, int, count);
    for (int i = 0; i < count; i++)
        if (group_of[i] != NONE)
            first[group_of[i] + 2]++;
    for (int group = 0; group < groups; group++)
        first[group + 2] += first[group + 1];
    for (int i = 0; i < count; i++)
        if (group_of[i] != NONE)
            items[first[group_of[i] + 1]++] = i;
    write_table(&writer->code, first_name, first, groups + 1);
    write_table(&writer->code, item_name, items, first[groups]);
}

static void write_tap_tables(Writer *writer) {
    const Equations *equations = writer->equations;
    const Taps *taps = &equations->taps;
    const Node *nodes = writer->graph->nodes;
    int *slots = NEW(writer->job, int, taps->tap_count), *kinds = NEW(writer->job, int, taps->tap_count);
    int *varies = NEW(writer->job, int, taps->delay_count), *neutral = NEW(writer->job, int, taps->delay_count);
    for (int i = 0; i < taps->tap_count; i++) {
        const Node *tap = &nodes[taps->taps[i]];
        slots[i] = tap->op == OP_INTEGRAL ? 0 : equations->slot_of_variable[tap->index];
        kinds[i] = tap->op == OP_INTEGRAL ? TAP_OF_INTEGRAL : tap->op == OP_PAST_RATE ? TAP_OF_RATE : TAP_OF_VALUE;
        if (tap->op == OP_PAST_RATE)
            neutral[taps->delay_of_tap[i]] = true;
    }
    for (int i = 0; i < taps->delay_count; i++)
        varies[i] = !graph_only(writer->graph, taps->delays[i], USES_PARAMETERS);
    write_table(&writer->code, "TAP_SLOT", slots, taps->tap_count);
    write_table(&writer->code, "TAP_KIND", kinds, taps->tap_count);
    write_table(&writer->code, "TAP_DELAY", taps->delay_of_tap, taps->tap_count);
    write_groups(writer, "DELAY_FIRST_TAP", "DELAY_TAP", taps->delay_of_tap, taps->tap_count, taps->delay_count);
    write_table(&writer->code, "SLOT_VARIABLE", equations->slot_variable, equations->slot_count);
    write_table(&writer->code, "DELAY_VARIES", varies, taps->delay_count);
    write_table(&writer->code, "DELAY_IS_NEUTRAL", neutral, taps->delay_count);
}

static void write_variable_tables(Writer *writer) {
    const System *system = writer->equations->system;
    int *values = NEW(writer->job, int, system->variable_count);
    for (int i = 0; i < system->variable_count; i++)
        values[i] = system->variables[i].positive;
    write_table(&writer->code, "IS_POSITIVE", values, system->variable_count);
    for (int i = 0; i < system->variable_count; i++)
        values[i] = writer->equations->growth[i] != NONE;
    write_table(&writer->code, "IS_MULTIPLICATIVE", values, system->variable_count);
    find_kin(system->graph, writer->equations->rates, system->variable_count, values);
    write_table(&writer->code, "KIN", values, system->variable_count);
}

static void write_cascade(Writer *writer, const Cascade *cascade) {
    write_table(&writer->code, "CASCADE_ORDER", cascade->order, writer->equations->variable_count);
    write_table(&writer->code, "DECAY_OF", cascade->decay_of, writer->equations->variable_count);
    write_function(writer, "decays", "real t", cascade->decays, cascade->decay_count);
}

static void write_rates(Writer *writer) {
    Equations *equations = writer->equations;
    const int count = equations->system->variable_count;
    writer->with_terms = true;
    write_function(writer, "rates", "const real *x, const real *term", equations->rates, equations->variable_count);
    const int operations = writer->operations;
    writer->auxiliary = true;
    Id *growth = NEW(writer->job, Id, count);
    for (int i = 0; i < count; i++)
        growth[i] = equations->growth[i] == NONE ? ZERO : equations->growth[i];
    if (equations->multiplicative)
        write_function(writer, "growth", "const real *x, const real *term", growth, count);
    writer->with_terms = false;
    if (equations->cascade)
        write_cascade(writer, equations->cascade);
    if (equations->multiplicative)
        write_function(writer, "stays_positive", IN_PAST, equations->stays_positive, count);
    writer->auxiliary = false;
    writer->operations = operations;
    write_function(writer, "terms", "real t, const real *tap", equations->terms.ids, equations->terms.count);
    equations->operation_count = writer->operations;
}

static void write_past(Writer *writer) {
    const Equations *equations = writer->equations;
    const int count = equations->variable_count;
    write_function(writer, "history", IN_PAST, equations->history, count);
    write_function(writer, "start", IN_PAST, equations->start, count);
    if (equations->average_span > 0)
        write_function(writer, "averaged", IN_PAST, equations->averaged, count);
    writer->auxiliary = true;
    write_choice(writer, "history_of", IN_PAST, equations->history, equations->history_by_variable ? count : 0);
    write_choice(writer, "history_slope", IN_PAST, equations->history_slope, equations->neutral ? count : 0);
    writer->auxiliary = false;
}

static void write_varying_delays(Writer *writer) {
    const Taps *taps = &writer->equations->taps;
    Id *roots = NEW(writer->job, Id, taps->delay_count);
    for (int i = 0; i < taps->delay_count; i++)
        roots[i] = graph_only(writer->graph, taps->delays[i], USES_PARAMETERS) ? NONE : taps->delays[i];
    write_choice(writer, "delay", AT_NODE, roots, taps->delay_count);
}

static void write_integrals(Writer *writer) {
    const Equations *equations = writer->equations;
    const Integrals *integrals = &equations->integrals;
    write_table(&writer->code, "INTEGRAL_TAP", integrals->tap, integrals->count);
    write_table(&writer->code, "INTEGRAL_USES_STATE", integrals->uses_state, integrals->count);
    write_table(&writer->code, "INTEGRAL_FIRST_WINDOW", integrals->first_window, integrals->count + 1);
    write_table(&writer->code, "WINDOW_TAP", integrals->window_tap, integrals->first_window[integrals->count]);
    write_table(&writer->code, "TAP_FIRST_EDGE", equations->taps.first_edge, equations->taps.tap_count);
    write_table(&writer->code, "TAP_LAST_EDGE", equations->taps.last_edge, equations->taps.tap_count);
    write_choice(writer, "integrand", "real age, " AT_NODE, integrals->integrand, integrals->count);
    writer->auxiliary = true;
    write_choice(writer, "kernel_switches", OVER_INTERVAL, integrals->switches, integrals->count);
    write_choice(writer, "kernel_is_narrow", OVER_INTERVAL, integrals->narrow, integrals->count);
    writer->auxiliary = false;
}

static void write_events(Writer *writer) {
    const Events *events = &writer->equations->events;
    write_table(&writer->code, "EVENT_KIND", events->kind, events->count);
    write_table(&writer->code, "GAP_JUMPS", events->gap_jumps, events->count);
    write_table(&writer->code, "JUMP_EVENT", events->event_of_jump, events->jump_count);
    write_table(&writer->code, "JUMP_VARIABLE", events->variable_of_jump, events->jump_count);
    write_table(&writer->code, "JUMP_IS_LAST", events->is_last, events->jump_count);
    write_function(writer, "gaps", AT_NODE, events->gaps, events->count);
    write_choice(writer, "event_first", "real t", events->first, events->count);
    write_choice(writer, "event_period", "real t", events->period, events->count);
    write_choice(writer, "jump", AT_NODE, events->values, events->jump_count);
}

static void write_hazards(Writer *writer) {
    const Equations *equations = writer->equations;
    writer->auxiliary = true;
    write_function(writer, "switches", OVER_INTERVAL,
                   (Id[]){equations->forcing_hazards.switches, equations->history_hazards.switches}, 2);
    write_function(writer, "narrow", OVER_INTERVAL,
                   (Id[]){equations->forcing_hazards.narrow, equations->history_hazards.narrow}, 2);
    write_function(writer, "average_hazards", OVER_INTERVAL ", const real *draw",
                   (Id[]){equations->average_hazards.switches, equations->average_hazards.narrow}, 2);
}

static void write_switches(Writer *writer, const char *function, const char *table, const Switches *switches) {
    if (switches->count == 0)
        return;
    write_table(&writer->code, table, switches->kind, switches->count);
    write_function(writer, function, AT_NODE, switches->gaps, 2 * switches->count);
}

void equations_write(Job *job, Equations *equations) {
    Writer writer = writer_new(job, equations);
    write_tap_tables(&writer);
    write_variable_tables(&writer);
    write_rates(&writer);
    write_function(&writer, "outputs", AT_NODE, equations->outputs, equations->system->output_count);
    write_past(&writer);
    if (equations->forcing)
        write_function(&writer, "noise", AT_NODE ", const real *white", equations->forcing, equations->variable_count);
    write_varying_delays(&writer);
    if (equations->integrals.count > 0)
        write_integrals(&writer);
    if (equations->events.count > 0)
        write_events(&writer);
    write_hazards(&writer);
    write_switches(&writer, "rate_switches", "RATE_SWITCH_KIND", &equations->rate_switches);
    write_switches(&writer, "output_switches", "OUTPUT_SWITCH_KIND", &equations->output_switches);
    equations->list_count = writer.lists;
    equations->code = writer.code.data;
}
