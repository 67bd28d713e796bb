/* Immediate post-dominators, by the iteration of Cooper, Harvey and Kennedy ("A simple, fast dominance algorithm",
 * 2001) on the reversed flow of control. The nodes are the instructions, and the end of the code. */
#include "program.h"

#include <stdlib.h>

enum { UNKNOWN = -1 };

static int successors_of(const PtxFunction *function, int node, int *successors) {
    const Instruction *instruction = &function->code[node];
    int count = 0;
    if (instruction->opcode == OP_bra)
        successors[count++] = instruction->target;
    if (instruction->opcode != OP_bra || instruction->guard != NO_REGISTER)
        successors[count++] = node + 1;
    return count;
}

/* Ranks the nodes so that each comes after one of its successors, and so after all that post-dominate it. One from
 * which the end cannot be reached gets no rank. Returns how many have one. */
static int rank_nodes(const PtxFunction *function, int *rank, int *by_rank) {
    int count = 0;
    for (int node = 0; node < function->length; node++)
        rank[node] = UNKNOWN;
    by_rank[rank[function->length] = count++] = function->length;
    for (int before = 0; count > before;) {
        before = count;
        for (int node = function->length; node-- > 0;) {
            int successors[2];
            for (int i = successors_of(function, node, successors); i-- > 0 && rank[node] == UNKNOWN;)
                if (rank[successors[i]] != UNKNOWN)
                    by_rank[rank[node] = count++] = node;
        }
    }
    return count;
}

static int common_join(const int *join, const int *rank, int a, int b) {
    while (a != b)
        if (rank[a] > rank[b])
            a = join[a];
        else
            b = join[b];
    return a;
}

void find_joins(PtxFunction *function) {
    const int end = function->length, nodes = end + 1;
    int *rank = calloc(3 * (size_t)nodes, sizeof(int)), *by_rank = rank + nodes, *join = by_rank + nodes;
    const int ranked = rank_nodes(function, rank, by_rank);
    for (int node = 0; node < nodes; node++)
        join[node] = node == end ? end : UNKNOWN;
    for (bool changed = true; changed;) {
        changed = false;
        for (int place = 1; place < ranked; place++) {
            const int node = by_rank[place];
            int successors[2], found = UNKNOWN;
            for (int i = successors_of(function, node, successors); i-- > 0;)
                if (join[successors[i]] != UNKNOWN)
                    found = found == UNKNOWN ? successors[i] : common_join(join, rank, found, successors[i]);
            changed |= found != join[node];
            join[node] = found;
        }
    }
    for (int node = 0; node < end; node++)
        function->code[node].join = join[node] == UNKNOWN ? end : join[node];
    free(rank);
}
