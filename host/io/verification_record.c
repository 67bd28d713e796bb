#include "io/verification_record.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

const char *const verdict_labels[] = {"confirmed", "refuted", "inconclusive", NULL};
const char *const check_labels[] = {
    "onset", "omega", "amplitude_exponent", "amplitude2_slope", "period_slope", "stable", "period", "angle", NULL};

tauscan_check check_named(const tauscan_check *checks, size_t count, const char *name) {
    for (size_t i = 0; i < count; i++)
        if (strcmp(checks[i].name, name) == 0)
            return checks[i];
    return (tauscan_check){NULL, NAN, NAN, NAN, TAUSCAN_INCONCLUSIVE};
}

tauscan_bifurcation verified_bifurcation(const tauscan_verification *verifications, size_t count) {
    for (const tauscan_verification *one = verifications; one < verifications + count; one++)
        if (check_named(one->checks, one->check_count, "period").name)
            return check_named(one->checks, one->check_count, "angle").name ? TAUSCAN_BIFURCATION_TORUS
                                                                            : TAUSCAN_BIFURCATION_DOUBLING;
    return TAUSCAN_BIFURCATION_HOPF;
}

const char *const *checks_for(tauscan_bifurcation kind) {
    static const char *const lists[][COUNT_OF(check_labels)] = {
        {"onset", "omega", "amplitude_exponent", "amplitude2_slope", "period_slope", "stable"},
        {"onset", "period"},
        {"onset", "period", "angle"}};
    return lists[kind];
}

const char *tauscan_verdict_text(tauscan_verdict verdict) {
    return verdict_labels[(unsigned)verdict < TAUSCAN_INCONCLUSIVE ? verdict : TAUSCAN_INCONCLUSIVE];
}

static json_t *checks_json(const tauscan_check *checks, size_t count) {
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(list,
                              json_pack("{s:s, s:o, s:o, s:o, s:s}", "name", checks[i].name, "predicted",
                                        json_number(checks[i].predicted), "measured", json_number(checks[i].measured),
                                        "uncertainty", json_number(checks[i].uncertainty), "verdict",
                                        tauscan_verdict_text(checks[i].verdict)));
    return list;
}

void verification_json(json_t *document, const void *result) {
    const tauscan_verification *verification = result;
    json_t *growths = json_array(), *cycles = json_array();
    for (size_t i = 0; i < verification->growth_count; i++) {
        const tauscan_growth *growth = &verification->growths[i];
        json_array_append_new(growths, json_pack("{s:f, s:o, s:o, s:o}", "value", growth->value, "predicted",
                                                 json_number(growth->predicted), "measured",
                                                 json_number(growth->measured), "omega", json_number(growth->omega)));
    }
    for (size_t i = 0; i < verification->cycle_count; i++) {
        const tauscan_cycle *cycle = &verification->cycles[i];
        json_array_append_new(cycles, json_pack("{s:f, s:o, s:o}", "value", cycle->value, "amplitude2",
                                                json_number(cycle->amplitude2), "period", json_number(cycle->period)));
    }
    json_object_update_new(
        document,
        json_pack("{s:o, s:s, s:s, s:s, s:o, s:o, s:s?, s:o?, s:I, s:I, s:o, s:o}", "vary",
                  json_range(verification->analysis.range), "verdict", tauscan_verdict_text(verification->verdict),
                  "prediction_verdict", tauscan_verdict_text(verification->prediction_verdict), "explanation",
                  verification->explanation, "checks", checks_json(verification->checks, verification->check_count),
                  "claims", checks_json(verification->claims, verification->claim_count), "variable",
                  verification->variable, "point",
                  verification->point ? json_hopf_point(verification->analysis.variables, verification->point) : NULL,
                  "trajectories", (json_int_t)verification->trajectories, "left_out",
                  (json_int_t)verification->left_out, "growth_rates", growths, "cycles", cycles));
}

void verification_record_add(Text *records, const tauscan_verification *verification, const char *failure) {
    Job *job = records->job;
    const Block *mark = job_mark(job);
    json_t *record = json_document(job, &verification->run);
    verification_json(record, verification);
    if (failure)
        json_object_set_new(record, "error", json_string(failure));
    text_add(records, "%s\n", json_text(job, record, JSON_COMPACT));
    job_release(job, mark);
}

/* ---- Reading ------------------------------------------------------------------------------ */

static double number_at(const json_t *object, const char *key) {
    const json_t *value = json_object_get(object, key);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

static size_t count_at(const json_t *object, const char *key) {
    return (size_t)json_integer_value(json_object_get(object, key));
}

static const char *string_at(Job *job, const json_t *object, const char *key) {
    return job_keep_string(job, json_string_value(json_object_get(object, key)));
}

/* The last of the labels stands in for one that is unknown. */
static int code_at(const json_t *object, const char *key, const char *const *labels) {
    const char *label = json_string_value(json_object_get(object, key));
    int code = 0;
    while (labels[code + 1] && (!label || strcmp(label, labels[code]) != 0))
        code++;
    return code;
}

static tauscan_complex pair_at(const json_t *object, const char *key) {
    const json_t *pair = json_object_get(object, key);
    return json_is_array(pair) ? (tauscan_complex){json_number_value(json_array_get(pair, 0)),
                                                   json_number_value(json_array_get(pair, 1))}
                               : (tauscan_complex){NAN, NAN};
}

static const double *by_variable_at(Job *job, const json_t *object, const char *key, tauscan_variables variables) {
    double *values = KEEP(job, double, variables.count);
    for (size_t i = 0; i < variables.count; i++)
        values[i] = number_at(json_object_get(object, key), variables.names[i]);
    return values;
}

static tauscan_hassard read_hassard(const json_t *object) {
    return (tauscan_hassard){number_at(object, "time_unit"), pair_at(object, "g20"),     pair_at(object, "g11"),
                             pair_at(object, "g02"),         pair_at(object, "g21"),     pair_at(object, "c1"),
                             number_at(object, "mu2"),       number_at(object, "beta2"), number_at(object, "T2")};
}

static const tauscan_hopf_point *read_point(Job *job, const json_t *object, tauscan_variables variables) {
    if (!json_is_object(object))
        return NULL;
    const tauscan_hopf_point point = {.value = number_at(object, "value"),
                                      .omega = number_at(object, "omega"),
                                      .period = number_at(object, "period"),
                                      .equilibrium = by_variable_at(job, object, "equilibrium", variables),
                                      .dlambda = pair_at(object, "dlambda"),
                                      .c1 = pair_at(object, "c1"),
                                      .l1 = number_at(object, "l1"),
                                      .criticality =
                                          (tauscan_criticality)code_at(object, "criticality", criticality_labels),
                                      .degeneracy = string_at(job, object, "degeneracy"),
                                      .amplitude2_slope = by_variable_at(job, object, "amplitude2_slope", variables),
                                      .period_slope = number_at(object, "period_slope"),
                                      .unstable_before = (int)count_at(object, "unstable_before"),
                                      .unstable_after = (int)count_at(object, "unstable_after"),
                                      .hassard = read_hassard(json_object_get(object, "hassard")),
                                      .hassard_scaled = read_hassard(json_object_get(object, "hassard_scaled"))};
    return KEEP_COPY(job, &point, 1);
}

static const tauscan_check *read_checks(Job *job, const json_t *list, size_t *count) {
    tauscan_check *checks = KEEP(job, tauscan_check, *count = json_array_size(list));
    for (size_t i = 0; i < *count; i++) {
        const json_t *check = json_array_get(list, i);
        checks[i] = (tauscan_check){string_at(job, check, "name"), number_at(check, "predicted"),
                                    number_at(check, "measured"), number_at(check, "uncertainty"),
                                    (tauscan_verdict)code_at(check, "verdict", verdict_labels)};
    }
    return checks;
}

static void read_measurements(Job *job, const json_t *record, tauscan_verification *verification) {
    const json_t *list = json_object_get(record, "growth_rates");
    tauscan_growth *growths = KEEP(job, tauscan_growth, verification->growth_count = json_array_size(list));
    for (size_t i = 0; i < verification->growth_count; i++) {
        const json_t *growth = json_array_get(list, i);
        growths[i] = (tauscan_growth){number_at(growth, "value"), number_at(growth, "predicted"),
                                      number_at(growth, "measured"), number_at(growth, "omega")};
    }
    list = json_object_get(record, "cycles");
    tauscan_cycle *cycles = KEEP(job, tauscan_cycle, verification->cycle_count = json_array_size(list));
    for (size_t i = 0; i < verification->cycle_count; i++) {
        const json_t *cycle = json_array_get(list, i);
        cycles[i] =
            (tauscan_cycle){number_at(cycle, "value"), number_at(cycle, "amplitude2"), number_at(cycle, "period")};
    }
    verification->growths = growths;
    verification->cycles = cycles;
}

const char *verification_record_read(Job *job, const char *records, const char *end, tauscan_verification *verification,
                                     const char **failure) {
    const Block *mark = job_mark(job);
    const char *line_end = memchr(records, '\n', (size_t)(end - records));
    const json_t *record = line_end ? json_hold(job, json_loadb(records, (size_t)(line_end - records), 0, NULL)) : NULL;
    if (!record)
        job_fail(job, TAUSCAN_IO_FAILED, "the record of a finished point cannot be read");
    const json_t *run = json_object_get(record, "run");
    verification->run.step = number_at(run, "step");
    verification->run.t_end = verification->run.t_cap = number_at(run, "t_end");
    verification->run.transient = number_at(run, "transient");
    verification->verdict = (tauscan_verdict)code_at(record, "verdict", verdict_labels);
    verification->prediction_verdict = (tauscan_verdict)code_at(record, "prediction_verdict", verdict_labels);
    verification->explanation = string_at(job, record, "explanation");
    verification->variable = string_at(job, record, "variable");
    verification->point = read_point(job, json_object_get(record, "point"), verification->analysis.variables);
    verification->checks = read_checks(job, json_object_get(record, "checks"), &verification->check_count);
    verification->claims = read_checks(job, json_object_get(record, "claims"), &verification->claim_count);
    verification->trajectories = count_at(record, "trajectories");
    verification->left_out = count_at(record, "left_out");
    read_measurements(job, record, verification);
    *failure = string_at(job, record, "error");
    job_release(job, mark);
    while (line_end < end && isspace((unsigned char)*line_end))
        line_end++;
    return line_end;
}
