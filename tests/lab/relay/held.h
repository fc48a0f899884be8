/* Replies that wait for their time, earliest first. All zeros is an empty set. */
#ifndef RELAY_HELD_H
#define RELAY_HELD_H

#include "exchange.h"

typedef struct {
    buffer heap;
    uint64_t added;
    size_t size_bytes; /* of the exchanges and their replies */
} held_replies;

/* Takes ownership of `item`. */
void held_add(held_replies *self, exchange *item);

/* Returns INT64_MAX if nothing is held. */
int64_t held_next_due_ns(const held_replies *self);

/* Hands over the earliest exchange that is due by `now_ns`, or returns NULL. */
exchange *held_take_due(held_replies *self, int64_t now_ns);

void held_free(held_replies *self);

#endif
