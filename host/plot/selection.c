/* Finds the quantities and the runs that a figure against time shows. */
#include "model/model.h"
#include "plot/series.h"

const char **split_list(Job *job, const char *list) {
    const char **items = NEW(job, const char *, strlen(list) + 2);
    for (int count = 0;; list++) {
        list += strspn(list, " ");
        int length = 0;
        for (int depth = 0; list[length] && (list[length] != ',' || depth > 0); length++)
            depth += (list[length] == '(' || list[length] == '[') - (list[length] == ')' || list[length] == ']');
        int filled = length;
        while (filled > 0 && list[filled - 1] == ' ')
            filled--;
        items[count++] = job_format(job, "%.*s", filled, list);
        list += length;
        if (!*list)
            return items;
    }
}

const char *array_of(Job *job, const char *name) {
    const char *primes = name + strcspn(name, "'");
    int length = (int)strcspn(name, "['");
    for (const bool indexed = name[length] == '['; !indexed && length > 1 && strchr("0123456789", name[length - 1]);)
        length--;
    return job_format(job, "%.*s%s", length, name, primes);
}

Selection selection_of(const Plot *plot, const tauscan_model *model) {
    Job *job = plot->job;
    const int count = text_count(model->quantities);
    const char *list = plot->style.variables ? plot->style.variables : plot->figure->variable;
    Selection selection = {0};
    for (int i = 0; i < count && !list; i++)
        *APPEND(job, selection.quantities, selection.count) = i;
    for (const char **name = list ? split_list(job, list) : NULL; name && *name; name++) {
        const int before = selection.count;
        const bool is_single = text_index(job, *name, model->quantities, count, model_is_xppaut(model)) >= 0;
        for (int i = 0; i < count && !is_single; i++)
            if (text_index(job, *name, (const char *[]){array_of(job, model->quantities[i])}, 1,
                           model_is_xppaut(model)) == 0)
                *APPEND(job, selection.quantities, selection.count) = i;
        if (selection.count == before) {
            const int found = text_find_name(job, *name, model->quantities, count, model_is_xppaut(model), "variable");
            *APPEND(job, selection.quantities, selection.count) = found;
        }
    }
    return selection;
}

int series_column(const Series *series, const char *quantity) {
    Job *job = series->plot->job;
    const char *name = job_format(job, "%s%s", quantity, series->averaged ? "_mean" : "");
    const int column = table_column(series->table, name);
    if (column < 0)
        job_fail(job, TAUSCAN_BAD_INPUT, "the table has no column %s", name);
    return column;
}

const char *run_name(const Series *series, int run) {
    Text name = text_new(series->plot->job);
    for (int column = 0; column < series->time; column++) {
        const char *parameter = series->table->columns[column].name;
        const int length = (int)strlen(parameter);
        /* A variable's history has the variable's name, so its column was renamed. */
        const bool is_history =
            parameter[length - 1] == '_' &&
            table_column(series->table, job_format(name.job, "%.*s", length - 1, parameter)) != NONE;
        text_add(&name, "%s%.*s%s = %.6g", column ? ", " : "", length - is_history, parameter, is_history ? "(0)" : "",
                 table_cell(&series->runs[run], 0, column));
    }
    return name.data;
}
