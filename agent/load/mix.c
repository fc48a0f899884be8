#include "agent/load/mix.h"

#include <string.h>

/* Moves the remover's weight onto the makers of its group, if it has any. */
static void fold(mix *choice, int index, operation remover, double weights[OPERATION_COUNT]) {
    double making = 0;
    for (size_t op = 0; op < OPERATION_COUNT; op++) {
        making += choice->group_of[op] == index ? weights[op] : 0;
    }
    if (making == 0) {
        return;
    }
    double together = making + weights[remover];
    choice->groups[index] = (mix_group){remover, weights[remover] / together, 0};
    weights[remover] = 0;
    for (size_t op = 0; op < OPERATION_COUNT; op++) {
        weights[op] *= choice->group_of[op] == index ? together / making : 1;
    }
}

mix mix_make(const Msg__Workload *workload) {
    mix choice = {0};
    for (size_t op = 0; op < OPERATION_COUNT; op++) {
        bool makes_file = op == OP_CREATE || op == OP_LINK || op == OP_SYMLINK;
        choice.group_of[op] = makes_file ? 0 : op == OP_MKDIR ? 1 : -1;
    }
    double weights[OPERATION_COUNT];
    memcpy(weights, workload->mix, sizeof weights);
    fold(&choice, 0, OP_REMOVE, weights);
    fold(&choice, 1, OP_RMDIR, weights);
    choice.operations = picker_make(weights, OPERATION_COUNT);
    return choice;
}

void mix_free(mix *choice) {
    picker_free(&choice->operations);
}
