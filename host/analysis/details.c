#include "analysis/details.h"

#include <math.h>

static void copy_details(tauscan_details *to, const tauscan_details *from) {
    const size_t size = to->size;
    copy_bytes(to, from, SMALLER(size, from->size));
    to->size = size;
}

tauscan_details details_read(const tauscan_details *given) {
    tauscan_details details = {sizeof details};
    if (given)
        copy_details(&details, given);
    return details;
}

tauscan_special_point special_point_blank(size_t curve, size_t point) {
    const tauscan_complex none = {NAN, NAN};
    return (tauscan_special_point){curve, point, NAN, NAN, NAN, none, none, none, none};
}

void tauscan_equilibrium_list_details(const tauscan_equilibrium_list *list, tauscan_details *details) {
    if (list && details)
        copy_details(details, &((const DetailedEquilibria *)list)->details);
}

void tauscan_hopf_list_details(const tauscan_hopf_list *list, tauscan_details *details) {
    if (list && details)
        copy_details(details, &((const DetailedHopf *)list)->details);
}

void tauscan_chart_details(const tauscan_chart *chart, tauscan_details *details) {
    if (chart && details)
        copy_details(details, &((const DetailedChart *)chart)->details);
}
