/* A binary heap. Ties keep their order, so that the end of a stall does not shuffle replies. */
#include "held.h"

typedef struct {
    int64_t due_ns;
    uint64_t order;
    exchange *item;
} entry;

static entry *entries_of(const held_replies *self) {
    return (entry *)self->heap.data;
}

static size_t count_of(const held_replies *self) {
    return self->heap.size / sizeof(entry);
}

static bool precedes(entry a, entry b) {
    return a.due_ns != b.due_ns ? a.due_ns < b.due_ns : a.order < b.order;
}

void held_add(held_replies *self, exchange *item) {
    entry added = {item->due_ns, self->added++, item};
    size_t index = count_of(self);
    buffer_reserve(&self->heap, sizeof added);
    self->heap.size += sizeof added;
    self->size_bytes += sizeof *item + item->answer.message.capacity;

    entry *entries = entries_of(self);
    for (; index > 0 && precedes(added, entries[(index - 1) / 2]); index = (index - 1) / 2) {
        entries[index] = entries[(index - 1) / 2];
    }
    entries[index] = added;
}

int64_t held_next_due_ns(const held_replies *self) {
    return count_of(self) == 0 ? INT64_MAX : entries_of(self)[0].due_ns;
}

exchange *held_take_due(held_replies *self, int64_t now_ns) {
    entry *entries = entries_of(self);
    if (count_of(self) == 0 || entries[0].due_ns > now_ns) {
        return NULL;
    }
    exchange *taken = entries[0].item;
    self->size_bytes -= sizeof *taken + taken->answer.message.capacity;
    self->heap.size -= sizeof(entry);

    size_t count = count_of(self);
    entry last = entries[count];
    size_t index = 0;
    for (size_t child = 1; child < count; child = 2 * index + 1) {
        child += child + 1 < count && precedes(entries[child + 1], entries[child]);
        if (!precedes(entries[child], last)) {
            break;
        }
        entries[index] = entries[child];
        index = child;
    }
    entries[index] = last;
    return taken;
}

void held_free(held_replies *self) {
    for (size_t i = 0; i < count_of(self); i++) {
        exchange_destroy(&entries_of(self)[i].item);
    }
    buffer_free(&self->heap);
}
