#include "model/sparsity.h"

typedef struct {
    int row, input;
} Entry;

static bool ends_the_search(const Node *node) {
    return !(node->uses & USES_DIRECTION);
}

/* By rows. `row_starts` has one more for the end. */
static Entry *list_entries(Job *job, const Graph *graph, const Id *changes, int rows, int inputs, int *row_starts) {
    Entry *entries = job_grow(job, NULL, 0, sizeof(Entry));
    TapeMaker maker = tape_maker(graph);
    for (int row = 0, count = 0; row < rows; row++) {
        const Tape tape = tape_of(&maker, changes[row], ends_the_search);
        for (const Id *id = tape.ids; id < tape.ids + tape.count; id++)
            if (graph->nodes[*id].op == OP_DIRECTION && graph->nodes[*id].index < inputs)
                *APPEND(job, entries, count) = (Entry){row, graph->nodes[*id].index};
        row_starts[row + 1] = count;
    }
    return entries;
}

/* Each input takes the first colour that is free in all of its rows. */
static void colour_greedily(Job *job, Sparsity *sparsity, const int *row_starts, int rows, int inputs) {
    int *blocked_for = NEW(job, int, inputs + 1);
    int *taken = NEW(job, int, row_starts[rows]), *taken_count = NEW(job, int, rows);
    for (int input = 0; input < inputs; input++) {
        const int *first = sparsity->rows + sparsity->starts[input],
                  *end = sparsity->rows + sparsity->starts[input + 1];
        int colour = 0;
        bool meets_all = false; /* as in a row with every variable, which would else take cubic time */
        for (const int *row = first; row < end; row++)
            meets_all |= taken_count[*row] == sparsity->colours;
        for (const int *row = first; row < end && !meets_all; row++)
            for (int i = 0; i < taken_count[*row]; i++)
                blocked_for[taken[row_starts[*row] + i]] = input + 1;
        while (colour < sparsity->colours && (meets_all || blocked_for[colour] == input + 1))
            colour++;
        for (const int *row = first; row < end; row++)
            taken[row_starts[*row] + taken_count[*row]++] = colour;
        sparsity->colour[input] = colour;
        sparsity->colours = LARGER(sparsity->colours, colour + 1);
    }
}

Sparsity sparsity_of(Job *job, const Graph *graph, const Id *changes, int rows, int inputs) {
    Sparsity sparsity = {NEW(job, int, inputs + 2), job_grow(job, NULL, 0, sizeof(int)), NEW(job, int, inputs), 0};
    const Block *mark = job_mark(job);
    int *row_starts = NEW(job, int, rows + 1);
    const Entry *entries = list_entries(job, graph, changes, rows, inputs, row_starts);
    const int count = row_starts[rows];
    sparsity.rows = job_grow(job, sparsity.rows, (size_t)count, sizeof(int));
    for (int i = 0; i < count; i++)
        sparsity.starts[entries[i].input + 2]++;
    for (int input = 0; input < inputs; input++)
        sparsity.starts[input + 2] += sparsity.starts[input + 1];
    for (int i = 0; i < count; i++)
        sparsity.rows[sparsity.starts[entries[i].input + 1]++] = entries[i].row;
    colour_greedily(job, &sparsity, row_starts, rows, inputs);
    job_release(job, mark);
    return sparsity;
}

int sparsity_entry(const Sparsity *sparsity, int row, int input) {
    int low = sparsity->starts[input];
    for (int high = sparsity->starts[input + 1]; low < high;) {
        const int middle = (low + high) / 2;
        if (sparsity->rows[middle] < row)
            low = middle + 1;
        else
            high = middle;
    }
    return low < sparsity->starts[input + 1] && sparsity->rows[low] == row ? low : NONE;
}
