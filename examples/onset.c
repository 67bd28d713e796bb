/* Finds the Hopf points of a model. */
#include <stdio.h>
#include <tauscan/tauscan.h>

int main(void) {
    const char *text = "param tau = 1\nx' = x*(1 - x(t - tau))\nhistory x = 0.9";
    const tauscan_range range = {"tau", 0, 10};
    tauscan_model *model = NULL;
    tauscan_hopf_list *list = NULL;
    tauscan_error error;
    if (tauscan_model_parse("logistic", text, &model, &error) || tauscan_find_hopf(model, &range, NULL, &list, &error))
        fprintf(stderr, "%s\n", error.message);
    for (size_t i = 0; list && i < list->count; i++)
        printf("tau = %.9f, l1 = %.6f\n", list->points[i].value, list->points[i].l1);
    tauscan_hopf_list_free(list);
    tauscan_model_free(model);
    return error.status != TAUSCAN_OK;
}
