/*
 * The names that a lane makes and removes during trials.
 *
 * Create, link, symlink and mkdir add a name, and remove, rmdir and rename take the oldest one.
 * The planned file set is never removed from, so its sizes and popularity hold however long a run
 * is, and no request meets a file that another has just removed.
 */
#pragma once

#include "agent/load/clerk.h"
#include "agent/load/share.h"

typedef struct {
    uint32_t folder, serial;
} scratch_name;

/* Names that exist and that no request is using, oldest first. Empty is all zeros. */
typedef struct {
    scratch_name *ring;
    size_t capacity, first, count;
} name_queue;

typedef struct {
    name_queue files, folders;
    uint32_t lane_index, next_serial;
} scratch;

void name_queue_push(name_queue *queue, scratch_name name);
/* The queue must not be empty. */
scratch_name name_queue_pop(name_queue *queue);

/* Forgets every name, as is right after a sweep. */
void scratch_clear(scratch *names);

/* Returns an unused name, in a folder chosen by popularity. */
scratch_name scratch_invent(scratch *names, const share *part, rng *source);

/* Spells the name out, and returns the handle of its folder. */
const handle *scratch_spell(const scratch *names, const share *part, scratch_name name,
                            name_kind kind, entry_name *text);

/* Makes or removes names until there are enough for a trial of `requests`, with `capacity` of them
 * in flight, and no more. */
bool scratch_stock(scratch *names, clerk *self, const share *part, const Msg__Workload *workload,
                   double requests, uint32_t capacity, error *err);
