/*
 * Chooses each request's operation.
 *
 * Choices are independent, but for one thing: an operation that removes a name takes its turn
 * among those that add one, by a running credit. Left to chance, their difference would wander
 * without bound, and the file set with it.
 */
#pragma once

#include <stdbool.h>

#include "agent/load/picker.h"
#include "common/operation.h"
#include "control.pb-c.h"

typedef struct {
    operation remover;
    /* The part of the group's turns that are the remover's, and how many it is owed. */
    double removing_share, credit;
} mix_group;

typedef struct {
    picker operations;
    /* For each operation, the group in which it adds names, or -1. */
    int group_of[OPERATION_COUNT];
    mix_group groups[2];
} mix;

mix mix_make(const Msg__Workload *workload);
void mix_free(mix *choice);

/* `in_stock` says whether there is a file, and a folder, to remove. Without one, the turn waits. */
static inline operation mix_next(mix *choice, rng *source, const bool in_stock[2]) {
    operation op = (operation)picker_pick(&choice->operations, source);
    int index = choice->group_of[op];
    if (index < 0) {
        return op;
    }
    mix_group *group = &choice->groups[index];
    group->credit += group->removing_share;
    if (group->credit < 1 || !in_stock[index]) {
        return op;
    }
    group->credit--;
    return group->remover;
}
