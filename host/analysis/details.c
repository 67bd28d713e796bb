#include "analysis/details.h"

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
