#include "support.h"

tauscan_error last_error;
char notes[8192];

typedef enum { TEXT, MODEL, TABLE, DIAGRAM, HOPF, VERIFICATION } Kind;

static struct {
    Kind kind;
    void *resource;
} held[8192];
static size_t held_count;

static void *hold(Kind kind, void *resource) {
    assert_true(held_count < LENGTH(held));
    held[held_count].kind = kind;
    return held[held_count++].resource = resource;
}

int release_all(void **state) {
    (void)state;
    while (held_count > 0) {
        void *resource = held[--held_count].resource;
        switch (held[held_count].kind) {
        case TEXT: free(resource); break;
        case MODEL: tauscan_model_free(resource); break;
        case TABLE: tauscan_table_free(resource); break;
        case DIAGRAM: tauscan_diagram_free(resource); break;
        case HOPF: tauscan_hopf_list_free(resource); break;
        case VERIFICATION: tauscan_verification_free(resource); break;
        }
    }
    notes[0] = '\0';
    return 0;
}

void check_ok(tauscan_status status, const char *file, int line) {
    if (status == TAUSCAN_OK)
        return;
    print_error("%s\n", last_error.message);
    _fail(file, line);
}

void check_near(double value, double expected, double tolerance, const char *what, const char *file, int line) {
    if (fabs(value - expected) <= tolerance)
        return;
    print_error("%s is %.15g, not %.15g within %.2g\n", what, value, expected, tolerance);
    _fail(file, line);
}

void check_has(const char *text, const char *part, const char *file, int line) {
    if (strstr(text, part))
        return;
    print_error("\"%s\" is not in \"%s\"\n", part, text);
    _fail(file, line);
}

const char *format(const char *pattern, ...) {
    char *text = NULL;
    va_list arguments;
    va_start(arguments, pattern);
    const int length = vasprintf(&text, pattern, arguments);
    va_end(arguments);
    assert_true(length >= 0);
    return hold(TEXT, text);
}

const char *file_of(const char *name, const void *bytes, size_t size) {
    FILE *file = fopen(name, "wb");
    assert_non_null(file);
    assert_int_equal(fwrite(bytes, 1, size, file), size);
    assert_int_equal(fclose(file), 0);
    return name;
}

tauscan_model *model_of(const char *name_or_text, const char *settings) {
    tauscan_model *model = NULL;
    assert_ok(strchr(name_or_text, '=') ? tauscan_model_parse("test.dde", name_or_text, &model, &last_error)
                                        : tauscan_model_load(name_or_text, &model, &last_error));
    hold(MODEL, model);
    char name[64], value[64];
    for (int used = 0; settings && sscanf(settings, " %63[^=]=%63s%n", name, value, &used) == 2; settings += used)
        assert_ok(tauscan_model_set(model, name, value, &last_error));
    return model;
}

tauscan_model *ode_of(const char *text) {
    tauscan_model *model = NULL;
    assert_ok(tauscan_model_parse("test.ode", text, &model, &last_error));
    return hold(MODEL, model);
}

static void take_note(void *context, const char *text) {
    (void)context;
    const size_t used = strlen(notes);
    snprintf(notes + used, sizeof notes - used, "%s\n", text);
}

tauscan_options cpu_options(void) {
    tauscan_options options;
    tauscan_options_init(&options);
    options.backend = TAUSCAN_BACKEND_CPU;
    options.note = take_note;
    return options;
}

tauscan_options run_options(double dt, double t_end) {
    tauscan_options options = cpu_options();
    options.dt = dt;
    options.t_end = t_end;
    return options;
}

const tauscan_table *simulate(const tauscan_model *model, tauscan_options options) {
    tauscan_table *table = NULL;
    assert_ok(tauscan_simulate(model, &options, NULL, &table, &last_error));
    return hold(TABLE, table);
}

const tauscan_table *sweep(const tauscan_model *model, const tauscan_axis *axes, size_t count,
                           tauscan_options options) {
    tauscan_table *table = NULL;
    assert_ok(tauscan_sweep(model, &(tauscan_grid){axes, count, NULL}, &options, NULL, &table, &last_error));
    return hold(TABLE, table);
}

const tauscan_diagram *diagram(const tauscan_model *model, tauscan_axis axis, tauscan_options options) {
    tauscan_diagram *result = NULL;
    assert_ok(tauscan_make_diagram(model, &axis, &options, NULL, &result, &last_error));
    return hold(DIAGRAM, result);
}

const tauscan_hopf_list *hopf(const tauscan_model *model, const char *name, double low, double high,
                              const tauscan_options *options) {
    tauscan_hopf_list *list = NULL;
    assert_ok(tauscan_find_hopf(model, &(tauscan_range){name, low, high}, options, &list, &last_error));
    return hold(HOPF, list);
}

const tauscan_verification *verify(const tauscan_model *model, const char *name, double low, double high,
                                   tauscan_options options) {
    tauscan_verification *result = NULL;
    assert_ok(tauscan_verify(model, &(tauscan_range){name, low, high}, &options, &result, &last_error));
    return hold(VERIFICATION, result);
}

const tauscan_table *table_of(const char *text) {
    tauscan_table *table = NULL;
    assert_ok(tauscan_table_read(file_of("table.csv", text, strlen(text)), &table, &last_error));
    return hold(TABLE, table);
}

double end_value(const tauscan_model *model, const char *name, tauscan_options options) {
    options.every = options.t_end;
    return get(simulate(model, options), 1, name);
}

void assert_tables_agree(const tauscan_table *a, const tauscan_table *b, double relative) {
    assert_int_equal(a->column_count, b->column_count);
    assert_int_equal(a->row_count, b->row_count);
    assert_true(a->row_count > 0);
    size_t numbers = 0;
    for (size_t i = 0; i < a->row_count * a->column_count; i++) {
        const double first = a->values[i], second = b->values[i];
        if (!(isnan(first) && isnan(second)) && !(fabs(first - second) <= relative * (fabs(first) + 1e-3)))
            fail_msg("row %zu, %s: %.17g and %.17g", i / a->column_count, a->columns[i % a->column_count].name, first,
                     second);
        numbers += !isnan(first);
    }
    assert_true(numbers > a->row_count);
}
