/*
 * The outstanding calls of one channel, found by XID in constant time.
 *
 * XIDs count upwards, and a call lives at its XID modulo the table's size, which is at least twice
 * the number of calls. An XID whose place is taken by a slow call is passed over.
 */
#pragma once

#include "agent/request.h"
#include "common/memory.h"

enum {
    CALL_UNPLACED = UINT16_MAX
};

typedef struct {
    /* NULL in a free place. */
    request *request;
    /* When to send it again. */
    int64_t resend_ns;
    uint32_t xid;
    /* The connection that carries it, or CALL_UNPLACED while it waits to be sent again. */
    uint16_t connection;
} pending_call;

typedef struct {
    pending_call *places;
    uint32_t mask, next_xid, count;
} call_table;

/* The caller frees `places`, and never adds more than `capacity` calls. */
static inline call_table call_table_make(uint32_t capacity, uint32_t first_xid) {
    uint32_t size = 2;
    while (size < 2 * capacity) {
        size *= 2;
    }
    return (call_table){memory_new(size, sizeof(pending_call)), size - 1, first_xid, 0};
}

static inline pending_call *call_table_add(call_table *table, request *wanted) {
    while (table->places[table->next_xid & table->mask].request) {
        table->next_xid++;
    }
    pending_call *added = &table->places[table->next_xid & table->mask];
    added->request = wanted;
    added->xid = table->next_xid++;
    table->count++;
    return added;
}

/* Returns the call that `xid` answers, or NULL for a late or duplicate reply. */
static inline pending_call *call_table_find(call_table *table, uint32_t xid) {
    pending_call *found = &table->places[xid & table->mask];
    return found->request && found->xid == xid ? found : NULL;
}

static inline void call_table_remove(call_table *table, pending_call *removed) {
    removed->request = NULL;
    table->count--;
}
