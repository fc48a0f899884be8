/*
 * The part of a file set that one lane works on. A lane is one thread of one agent.
 *
 * All lanes offer the same rate, so each must hold the same part of the total popularity. An
 * object so popular that it would unbalance a lane is held by every lane, at a fraction of its
 * weight. Each of the others goes to one lane that has less than the average so far. The chance
 * that a request falls on an object is then within 2% of itself, whatever the number of lanes.
 * Every lane holds every folder.
 */
#pragma once

#include "agent/load/layout.h"
#include "agent/load/picker.h"
#include "agent/load/weighted_set.h"

typedef struct {
    /* As planned. Appends are counted apart, in the share's `growth`. */
    uint64_t size_bytes;
    /* Where the next sequential read or write starts. */
    uint64_t cursor_bytes;
    handle handle;
    /* The index of its folder, and its number there. */
    uint32_t folder, ordinal;
    /* This lane makes it. Other lanes that hold it only look it up. */
    bool owned;
    /* It may have writes that no commit has followed. */
    bool dirty;
} object;

typedef struct {
    object *items;
    uint32_t count;
    picker popular;
} object_set;

typedef struct {
    uint32_t index, count;
} lane_place;

typedef struct {
    object_set files, folders, symlinks;
    /* The bytes appended to each file, and the most that they may add up to. */
    weighted_set growth;
    uint64_t growth_limit_bytes;
} share;

/* Handles are empty until the builder fills them in. */
share *share_new(const layout *plan, const Msg__Workload *workload, lane_place lane);
void share_destroy(share **part);

static inline object *object_set_pick(const object_set *set, rng *source) {
    return &set->items[picker_pick(&set->popular, source)];
}

enum {
    LOOKAHEAD = 4
};

/* Picks that are made a few requests early, so that each object is in the CPU's cache in time. */
typedef struct {
    const object_set *set;
    object *upcoming[LOOKAHEAD];
    uint32_t next;
} object_stream;

static inline object *object_stream_next(object_stream *stream, rng *source) {
    object **place = &stream->upcoming[stream->next++ % LOOKAHEAD];
    object *due = *place ? *place : object_set_pick(stream->set, source);
    *place = object_set_pick(stream->set, source);
    __builtin_prefetch(*place);
    __builtin_prefetch(&(*place)->ordinal);
    return due;
}

/* How much appends may add to a file set, as a fraction of its size. */
#define SHARE_GROWTH_FRACTION 0.1
