/* A system's events, as the tables that a kernel goes by. */
#include "abi.h"
#include "model/equations.h"

/* Elements of an array that set one variable, as with n = n + 1, must fire in turn, or all but one would be lost. */
static bool share_a_variable(Job *job, const System *system, const Event *first) {
    const Block *mark = job_mark(job);
    bool *set = NEW(job, bool, system->variable_count), shared = false;
    for (const Event *event = first;
         event < system->events + system->event_count && (event == first || event->with_previous); event++)
        for (int i = 0; i < event->jump_count; i++) {
            shared |= set[event->jumps[i].variable];
            set[event->jumps[i].variable] = true;
        }
    job_release(job, mark);
    return shared;
}

static void add_jump(Events *events, int event, int variable, Id value) {
    events->event_of_jump[events->jump_count] = event;
    events->variable_of_jump[events->jump_count] = variable;
    events->values[events->jump_count++] = value;
}

static void add_jumps(const System *system, int index, int tangents, Events *events) {
    Graph *graph = system->graph;
    const Event *event = &system->events[index];
    for (const Jump *jump = event->jumps; jump < event->jumps + event->jump_count; jump++)
        for (int copy = 0; copy <= tangents; copy++)
            add_jump(events, index, jump->variable + copy * system->variable_count,
                     graph_if(graph, event->guard, jump->value, graph_leaf(graph, OP_STATE, jump->variable)));
    if (event->stops)
        add_jump(events, index, NONE, event->guard);
}

Events events_list(Job *job, const System *system, int tangents) {
    const int count = system->event_count;
    int jumps = 0;
    for (int i = 0; i < count; i++)
        jumps += system->events[i].jump_count * (tangents + 1) + 1;
    Events events = {.count = count,
                     .kind = NEW(job, int, count),
                     .gap_jumps = NEW(job, int, count),
                     .gaps = NEW(job, Id, count),
                     .first = NEW(job, Id, count),
                     .period = NEW(job, Id, count),
                     .event_of_jump = NEW(job, int, jumps),
                     .variable_of_jump = NEW(job, int, jumps),
                     .is_last = NEW(job, int, jumps),
                     .values = NEW(job, Id, jumps)};
    bool in_turn = false;
    for (int i = 0; i < count; i++) {
        const Event *event = &system->events[i];
        if (event->gap != NONE) {
            events.kind[i] = event->either_way ? EVENT_ON_CROSSING : event->strict ? EVENT_ABOVE_ZERO : EVENT_FROM_ZERO;
            events.gaps[i] = event->gap;
            events.conditional = true;
            events.gap_jumps[i] = graph_uses(system->graph, event->gap, HAS_JUMP);
            events.read_past |= graph_uses(system->graph, event->gap, USES_PAST);
        } else {
            events.kind[i] = event->period == NONE ? EVENT_ONCE : EVENT_PERIODIC;
            events.first[i] = event->first;
            events.period[i] = event->period == NONE ? ZERO : event->period;
        }
        in_turn = event->with_previous ? in_turn : share_a_variable(job, system, event);
        add_jumps(system, i, tangents, &events);
        if (events.jump_count > 0 && (in_turn || i + 1 == count || !event[1].with_previous))
            events.is_last[events.jump_count - 1] = true;
    }
    return events;
}

bool events_change(const Events *events, int variable) {
    for (int i = 0; i < events->jump_count; i++)
        if (events->variable_of_jump[i] == variable)
            return true;
    return false;
}

void events_add_to_schedule(Graph *graph, const Events *events, Schedule *schedule) {
    for (int i = 0; i < events->count; i++) {
        if (events->kind[i] != EVENT_ONCE && events->kind[i] != EVENT_PERIODIC)
            continue;
        const Id to_come = graph_binary(graph, OP_LESS_EQUAL, graph_leaf(graph, OP_TIME, 0), events->first[i]);
        schedule->pending = graph_binary(graph, OP_ADD, schedule->pending, to_come);
        schedule->period = graph_binary(graph, OP_MAX, schedule->period, events->period[i]);
    }
}
