/* libFuzzer's entry for the reader that FUZZ_NAME's ending selects. Without FUZZ_NAME it is a plain program
 * that reads the files named on its command line. */
#include "base/text.h"
#include "io/table.h"
#include "model/data.h"
#include "model/equations.h"
#include "model/model.h"

#include <stdio.h>

static void read_input(Job *job, const char *name, const char *bytes, size_t size) {
    const Source *source = source_decode(job, name, bytes, size);
    if (text_ends_with(name, ".csv") && size % 4 >= 2) {
        data_parse(job, source, size % 2);
        return;
    }
    if (text_ends_with(name, ".csv")) {
        tauscan_table *table = NULL;
        const tauscan_model with_labels = {.source.name = "m.dde", .parameters = (const char *[]){"r", "tau", NULL}};
        table_read(job, source, size % 2 ? &with_labels : NULL, &table);
        tauscan_table_free(table);
        return;
    }
    const System *system = system_build(job, &(tauscan_model){.source = *source}, NULL, 0);
    system_initial_state(job, system, NULL);
    equations_new(job, system, size % 2 == 0, size % 3 == 0);
}

static tauscan_status try_input(const char *name, const char *bytes, size_t size) {
    JOB_RETURN(NULL, NULL, read_input(job, name, bytes, size));
}

#ifdef FUZZ_NAME
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    try_input(FUZZ_NAME, (const char *)data, size);
    return 0;
}
#else
/* Also reads every prefix of each file, which is where unfinished statements come from. */
int main(int argc, char **argv) {
    static char bytes[1 << 16];
    for (int i = 1; i < argc; i++) {
        FILE *file = fopen(argv[i], "rb");
        if (!file)
            return 1;
        const size_t size = fread(bytes, 1, sizeof bytes, file);
        fclose(file);
        for (size_t length = 0; length <= size; length++)
            if (try_input(argv[i], bytes, length) > TAUSCAN_OVER_LIMIT)
                return 1;
    }
    return argc < 2;
}
#endif
