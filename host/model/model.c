/* The public model. It holds text and data alone, and each call builds the System that it needs from that:
 * so a model never changes under a reader, and a setting may change anything, even erlang's shape. */
#include "model/model.h"

#include "base/embedded.h"
#include "base/limits.h"
#include "base/text.h"
#include "history/recording.h"
#include "model/data.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static const Expression *parse_text(Job *job, const char *name, const char *text) {
    if (strlen(text) > LIMIT_MODEL_BYTES)
        job_fail(job, TAUSCAN_OVER_LIMIT, "%s: the expression is longer than the limit of 1 MiB", name);
    return parse_lone_expression(job, source_decode(job, name, text, strlen(text)));
}

bool model_is_xppaut(const tauscan_model *model) {
    return text_ends_with(model->source.name, ".ode");
}

static Syntax *parse_model(Job *job, const tauscan_model *model) {
    job_require(job, model, "model");
    Syntax *syntax = model_is_xppaut(model) ? parse_ode(job, &model->source) : parse_dde(job, &model->source);
    syntax->files = model->files;
    syntax->file_count = model->file_count;
    syntax->override_count = model->setting_count;
    syntax->overrides = NEW(job, Override, model->setting_count);
    for (int i = 0; i < model->setting_count; i++) {
        const Setting *setting = &model->settings[i];
        syntax->overrides[i] =
            (Override){setting->name, parse_text(job, job_format(job, "--set %s", setting->name), setting->expression)};
    }
    return syntax;
}

static void use_recording(System *system, const double *recording) {
    Graph *graph = system->graph;
    graph->recording = recording;
    for (int column = 0; column < recorded_columns(recording); column++) {
        Variable *variable = &system->variables[recorded_variable(recording, column)];
        variable->history = graph_indexed(graph, OP_RECORDED, column, graph_leaf(graph, OP_TIME, 0));
        variable->start = NONE;
    }
}

System *system_build(Job *job, const tauscan_model *model, const char *const *varied, int varied_count) {
    System *system = system_lower(job, parse_model(job, model), varied, varied_count, NULL);
    if (system->variable_count == 0)
        job_fail(job, TAUSCAN_BAD_INPUT, "%s:1:1: the model has no equation, such as x' = -x(t - 1)",
                 model->source.name);
    if (model->recording)
        use_recording(system, model->recording);
    return system;
}

/* Makes `model` a copy of `whole`, in memory of its own. */
static void keep_model(Job *job, tauscan_model *model, const tauscan_model *whole) {
    tauscan_model fresh = *whole;
    Setting *settings = KEEP(job, Setting, whole->setting_count);
    for (int i = 0; i < whole->setting_count; i++)
        settings[i] = (Setting){job_keep_string(job, whole->settings[i].name),
                                job_keep_string(job, whole->settings[i].expression)};
    DataFile *files = KEEP_COPY(job, whole->files, whole->file_count);
    for (int i = 0; i < whole->file_count; i++) {
        files[i].name = job_keep_string(job, files[i].name);
        files[i].values = KEEP_COPY(job, files[i].values, files[i].rows * files[i].columns);
    }
    fresh.settings = settings;
    fresh.files = files;
    fresh.source.name = job_keep_string(job, whole->source.name);
    fresh.source.text = job_keep_string(job, whole->source.text);
    fresh.recording = whole->recording ? KEEP_COPY(job, whole->recording, recorded_size(whole->recording)) : NULL;
    const char *const **lists[] = {&fresh.settable, &fresh.variables, &fresh.quantities, &fresh.parameters,
                                   &fresh.warnings};
    for (int i = 0; i < COUNT_OF(lists); i++)
        *lists[i] = job_keep_strings(job, *lists[i], text_count(*lists[i]));
    fresh.memory = job_publish(job, settings);
    job_free_result(model->memory);
    *model = fresh;
}

/* It ends in NULL. */
static const char **list_of(Job *job, const char *const *names, int count) {
    const char **list = NEW(job, const char *, count + 1);
    COPY(list, names, count);
    return list;
}

/* Checks the draft, and gives it its lists of names. */
static tauscan_model completed(Job *job, const tauscan_model *draft) {
    const System *system = system_build(job, draft, NULL, 0);
    const char **quantities = system_quantities(job, system);
    const char **parameters = NEW(job, const char *, system->parameter_count + 1);
    for (int i = 0; i < system->parameter_count; i++)
        parameters[i] = system->parameters[i].name;
    tauscan_model whole = *draft;
    whole.settable = syntax_settable(job, system->syntax, &whole.tunable_count);
    whole.variables = list_of(job, quantities, system->visible_count);
    whole.quantities = list_of(job, quantities, system->visible_count + system->output_count);
    whole.parameters = parameters;
    whole.warnings = list_of(job, system->syntax->warnings, system->syntax->warning_count);
    return whole;
}

void model_replace(Job *job, tauscan_model *model, const tauscan_model *draft) {
    const tauscan_model whole = completed(job, draft);
    keep_model(job, model, &whole);
}

static void read_files(Job *job, tauscan_model *draft) {
    Syntax *syntax = parse_model(job, draft);
    DataFile *files = NULL;
    for (int i = 0; i < syntax->statement_count; i++) {
        const DataSyntax *data = syntax->statements[i].data;
        if (!data || !data->file || data_find(syntax, data->file))
            continue;
        const DataFile file = data_read(job, syntax, &syntax->statements[i]);
        *APPEND(job, files, draft->file_count) = file;
        syntax->files = draft->files = files;
        syntax->file_count = draft->file_count;
    }
}

static void publish(Job *job, const tauscan_model *whole, tauscan_model **out) {
    tauscan_model model = {0};
    keep_model(job, &model, whole);
    *out = malloc(sizeof model);
    if (!*out) {
        job_free_result(model.memory);
        job_fail(job, TAUSCAN_NO_MEMORY, "out of memory");
    }
    **out = model;
}

static void create(Job *job, const Source *source, tauscan_model **out) {
    tauscan_model draft = {.source = *source};
    read_files(job, &draft);
    const tauscan_model whole = completed(job, &draft);
    publish(job, &whole, out);
}

static void copy_model(Job *job, const tauscan_model *model, tauscan_model **out) {
    job_require(job, out, "out");
    *out = NULL;
    job_require(job, model, "model");
    publish(job, model, out);
}

static void parse(Job *job, const char *name, const char *text, tauscan_model **out) {
    job_require(job, out, "out");
    *out = NULL;
    job_require(job, name, "name");
    job_require(job, text, "text");
    if (strlen(text) > LIMIT_MODEL_BYTES)
        job_fail(job, TAUSCAN_OVER_LIMIT, "%s:1:1: the model is larger than the limit of 1 MiB", name);
    create(job, source_decode(job, name, text, strlen(text)), out);
}

static void load(Job *job, const char *path, tauscan_model **out) {
    job_require(job, out, "out");
    *out = NULL;
    job_require(job, path, "path");
    struct stat status;
    const bool exists = stat(path, &status) == 0;
    const char **names = NEW(job, const char *, embedded_models.count);
    for (int i = 0; i < embedded_models.count; i++) {
        names[i] = embedded_models.files[i].name;
        const bool named = strcmp(path, names[i]) == 0 || strcmp(path, job_format(job, "%s.dde", names[i])) == 0;
        if (named && (!exists || S_ISDIR(status.st_mode))) {
            parse(job, names[i], embedded_models.files[i].text, out);
            return;
        }
    }
    if (!exists && !strchr(path, '/'))
        job_fail(job, TAUSCAN_BAD_INPUT, "%s: there is no such file or bundled model%s", path,
                 text_suggestion(job, path, names, embedded_models.count));
    create(job, source_read(job, path, LIMIT_MODEL_BYTES), out);
}

const char *model_parameter_named(Job *job, const tauscan_model *model, const char *name) {
    job_require(job, model, "model");
    return model->settable[text_find_name(job, name, model->settable, model->tunable_count, model_is_xppaut(model),
                                          "parameter")];
}

const char *model_settable_named(Job *job, const tauscan_model *model, const char *name) {
    job_require(job, model, "model");
    job_require(job, name, "parameter");
    const int found = text_index(job, name, model->settable, text_count(model->settable), model_is_xppaut(model));
    return found >= 0 ? model->settable[found] : model_parameter_named(job, model, name);
}

static void set(Job *job, tauscan_model *model, const char *name, const char *expression) {
    name = model_settable_named(job, model, name);
    job_require(job, expression, "expression");
    tauscan_model draft = *model;
    Setting *settings = NEW(job, Setting, model->setting_count + 1);
    draft.settings = settings;
    draft.setting_count = 0;
    for (int i = 0; i < model->setting_count; i++)
        if (strcmp(model->settings[i].name, name) != 0)
            settings[draft.setting_count++] = model->settings[i];
    settings[draft.setting_count++] = (Setting){name, expression};
    model_replace(job, model, &draft);
}

const tauscan_model *model_with_values(Job *job, const tauscan_model *model, const char *const *names,
                                       const double *values, int count) {
    tauscan_model *copy = NEW(job, tauscan_model, 1);
    Setting *settings = NEW(job, Setting, model->setting_count + count);
    *copy = *model;
    COPY(settings, model->settings, model->setting_count);
    for (int i = 0; i < count; i++) /* of two settings of one parameter, the later counts */
        settings[copy->setting_count++] = (Setting){names[i], number_text(job, values[i])};
    copy->settings = settings;
    return copy;
}

System *model_resolve(Job *job, const tauscan_model *model, const char *text, unsigned allowed, Id *value) {
    job_require(job, text, "expression");
    Extra extra = {parse_text(job, "expression", text), allowed, NONE};
    Syntax *syntax = model ? parse_model(job, model) : syntax_new(job, extra.expression->place.source, false);
    System *system = system_lower(job, syntax, NULL, 0, &extra);
    *value = extra.value;
    return system;
}

static double value_of(Job *job, const tauscan_model *model, const char *text) {
    Id value = NONE;
    const System *system = model_resolve(job, model, text, USES_FIXED, &value);
    return system->graph->nodes[value].value;
}

static void evaluate(Job *job, const tauscan_model *model, const char *text, double *out) {
    job_require(job, out, "out");
    *out = value_of(job, model, text);
}

double model_parameter_value(Job *job, const tauscan_model *model, const char *name) {
    name = model_parameter_named(job, model, name);
    const System *system = system_build(job, model, NULL, 0);
    const Statement *first = system->syntax->statements;
    while (first->kind != STATEMENT_PARAMETER || !statement_answers_to(first, name))
        first++;
    const Named *parameter = system->parameters;
    while (parameter->name != first->name)
        parameter++;
    return system->graph->nodes[parameter->value].value;
}

tauscan_status tauscan_model_load(const char *path, tauscan_model **out, tauscan_error *error) {
    JOB_RETURN(NULL, error, load(job, path, out));
}

tauscan_status tauscan_model_parse(const char *name, const char *text, tauscan_model **out, tauscan_error *error) {
    JOB_RETURN(NULL, error, parse(job, name, text, out));
}

tauscan_status tauscan_model_copy(const tauscan_model *model, tauscan_model **out, tauscan_error *error) {
    JOB_RETURN(NULL, error, copy_model(job, model, out));
}

tauscan_status tauscan_model_set(tauscan_model *model, const char *name, const char *expression, tauscan_error *error) {
    JOB_RETURN(NULL, error, set(job, model, name, expression));
}

tauscan_status tauscan_model_set_value(tauscan_model *model, const char *name, double value, tauscan_error *error) {
    JOB_RETURN(NULL, error, set(job, model, name, isfinite(value) ? number_text(job, value) : "1/0"));
}

tauscan_status tauscan_model_evaluate(const tauscan_model *model, const char *expression, double *out,
                                      tauscan_error *error) {
    JOB_RETURN(NULL, error, evaluate(job, model, expression, out));
}

void tauscan_model_free(tauscan_model *model) {
    if (model)
        job_free_result(model->memory);
    free(model);
}

static const char *list_item(const char *const *list, size_t index) {
    for (size_t i = 0; i < index; i++)
        if (!list[i])
            return NULL;
    return list[index];
}

const char *tauscan_model_name(const tauscan_model *model) {
    return model->source.name;
}

const char *tauscan_model_text(const tauscan_model *model) {
    return model->source.text;
}

const char *tauscan_model_variable(const tauscan_model *model, size_t index) {
    return list_item(model->variables, index);
}

const char *tauscan_model_quantity(const tauscan_model *model, size_t index) {
    return list_item(model->quantities, index);
}

const char *tauscan_model_parameter(const tauscan_model *model, size_t index) {
    return list_item(model->parameters, index);
}

const char *tauscan_model_warning(const tauscan_model *model, size_t index) {
    return list_item(model->warnings, index);
}

const char *tauscan_bundled_name(size_t index) {
    return index < (size_t)embedded_models.count ? embedded_models.files[index].name : NULL;
}

const char *tauscan_bundled_text(size_t index) {
    return index < (size_t)embedded_models.count ? embedded_models.files[index].text : NULL;
}
