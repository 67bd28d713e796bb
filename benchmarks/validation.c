/* Validates random parameter sets of the bundled models, and prints the tally. It also times some of them one by
 * one. The exit status is 1 if any prediction is refuted.
 *
 *     validation [SETS [auto|cpu|cuda]] */
#include "bench.h"

#include <time.h>

enum { USUAL_SETS = 1000, MOST_PARAMETERS = 16, TIMED_ALONE = 5 };
#define SPREAD 0.2 /* each parameter is its bundled value times exp(u), with u uniform within this of 0 */

static const struct {
    const char *model;
    tauscan_range range;
} subjects[] = {{"hutchinson", {"tau", 0, 3}},        {"mackey_glass", {"tau", 0, 12}},
                {"distributed_delay", {"tau", 0, 3}}, {"harvesting", {"tau1", 0, 3}},
                {"intraguild", {"tau", 0, 5}},        {"stage_structure", {"tau", 0, 10}},
                {"duffing", {"tau", 0, 3}},           {"delayed_lorenz", {"rho", 1.5, 28}}};

typedef struct {
    tauscan_column columns[MOST_PARAMETERS];
    tauscan_table table;
    double *values;
} Sets;

static void draw_sets(Sets *sets, const tauscan_model *model, const char *ranged, size_t count, unsigned short *seed) {
    double bundled[MOST_PARAMETERS];
    size_t width = 0;
    for (size_t i = 0; tauscan_model_parameter(model, i) && width < MOST_PARAMETERS; i++) {
        const char *name = tauscan_model_parameter(model, i);
        if (strcmp(name, ranged) == 0)
            continue;
        MUST(tauscan_model_evaluate, model, name, &bundled[width]);
        sets->columns[width++] = (tauscan_column){name, NULL, false};
    }
    sets->values = calloc(count * width + 1, sizeof(double));
    if (!sets->values)
        bench_die("out of memory");
    for (size_t row = 0; row < count; row++)
        for (size_t i = 0; i < width; i++)
            sets->values[row * width + i] = bundled[i] * exp(SPREAD * (2 * erand48(seed) - 1));
    sets->table =
        (tauscan_table){.columns = sets->columns, .column_count = width, .row_count = count, .values = sets->values};
}

static double processor_seconds(void) {
    return (double)clock() / CLOCKS_PER_SEC;
}

static tauscan_validation *validate(const tauscan_model *model, const tauscan_range *range, tauscan_table table,
                                    size_t rows, const tauscan_options *options) {
    tauscan_validation *validation = NULL;
    table.row_count = rows;
    MUST(tauscan_validate, model, range, &(tauscan_grid){NULL, 0, &table}, options, NULL, &validation);
    return validation;
}

/* The processor time of the first sets together, over that of the same sets one by one. Kernels are compiled by
 * other processes, whose time does not count. */
static double cost_beside_single(const char *name, const tauscan_range *range, const tauscan_table *table,
                                 const tauscan_options *options) {
    tauscan_model *model = bench_model(name, "");
    const size_t rows = table->row_count < TIMED_ALONE ? table->row_count : TIMED_ALONE;
    const double started = processor_seconds();
    tauscan_validation_free(validate(model, range, *table, rows, options));
    const double between = processor_seconds();
    for (size_t row = 0; row < rows; row++) {
        for (size_t i = 0; i < table->column_count; i++)
            MUST(tauscan_model_set_value, model, table->columns[i].name, table->values[row * table->column_count + i]);
        tauscan_verification *verification = NULL;
        MUST(tauscan_verify, model, range, options, &verification);
        tauscan_verification_free(verification);
    }
    tauscan_model_free(model);
    return (between - started) / (processor_seconds() - between);
}

static void list_doubts(const char *model, const tauscan_validation *validation) {
    for (size_t i = 0; i < validation->count; i++) {
        const tauscan_verification *one = &validation->verifications[i];
        if (one->verdict == TAUSCAN_CONFIRMED)
            continue;
        fprintf(stderr, "%s, %s with", tauscan_verdict_text(one->verdict), model);
        for (size_t j = 0; j < validation->parameters.count; j++)
            fprintf(stderr, "%s%s=%.17g", j > 0 ? "," : " ", validation->parameters.names[j],
                    validation->cases[i].values[j]);
        fprintf(stderr, ": %s\n", one->explanation);
    }
}

int main(int argc, char **argv) {
    const size_t total = argc > 1 ? strtoul(argv[1], NULL, 10) : USUAL_SETS;
    const char *backend = argc > 2 ? argv[2] : "auto";
    tauscan_options options;
    tauscan_options_init(&options);
    options.backend = strcmp(backend, "cpu") == 0    ? TAUSCAN_BACKEND_CPU
                      : strcmp(backend, "cuda") == 0 ? TAUSCAN_BACKEND_CUDA
                                                     : TAUSCAN_BACKEND_AUTO;
    if (total < LENGTH(subjects) || (options.backend == TAUSCAN_BACKEND_AUTO && strcmp(backend, "auto") != 0))
        bench_die("usage: validation [SETS [auto|cpu|cuda]], with 8 sets or more");
    unsigned short seed[3] = {2, 7, 1828};
    size_t tally[3] = {0, 0, 0};
    puts(
        "| Model | Sets | With a Hopf point | Confirmed | Refuted | Inconclusive | Seconds | Cost beside one by one |\n"
        "|---|---|---|---|---|---|---|---|");
    for (size_t i = 0; i < LENGTH(subjects); i++) {
        tauscan_model *model = bench_model(subjects[i].model, "");
        Sets sets;
        draw_sets(&sets, model, subjects[i].range.name, (total + i) / LENGTH(subjects), seed);
        const double started = bench_now();
        tauscan_validation *validation =
            validate(model, &subjects[i].range, sets.table, sets.table.row_count, &options);
        const double seconds = bench_now() - started;
        size_t with_point = 0;
        for (size_t j = 0; j < validation->count; j++)
            with_point += validation->verifications[j].point != NULL;
        for (size_t verdict = 0; verdict < LENGTH(tally); verdict++)
            tally[verdict] += validation->tally[verdict];
        list_doubts(subjects[i].model, validation);
        printf("| `%s` | %zu | %zu | %zu | %zu | %zu | %.1f | %.2f |\n", subjects[i].model, validation->count,
               with_point, validation->tally[TAUSCAN_CONFIRMED], validation->tally[TAUSCAN_REFUTED],
               validation->tally[TAUSCAN_INCONCLUSIVE], seconds,
               cost_beside_single(subjects[i].model, &subjects[i].range, &sets.table, &options));
        fflush(stdout);
        tauscan_validation_free(validation);
        tauscan_model_free(model);
        free(sets.values);
    }
    printf("\nOf %zu sets, %zu are confirmed, %zu refuted and %zu inconclusive.\n", total, tally[TAUSCAN_CONFIRMED],
           tally[TAUSCAN_REFUTED], tally[TAUSCAN_INCONCLUSIVE]);
    return tally[TAUSCAN_REFUTED] > 0;
}
