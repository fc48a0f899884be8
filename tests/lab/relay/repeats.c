#include "repeats.h"

enum {
    GENERATION_CALLS = 1 << 18,
    COMPARED_BYTES = 192
};

uint32_t repeats_note(repeat_detector *self, const call *request, uint32_t client_id) {
    if (self->recent.count == GENERATION_CALLS) {
        key_map_free(&self->older);
        self->older = self->recent;
        self->recent = (key_map){0};
    }
    key_map_reserve(&self->recent, GENERATION_CALLS);

    span compared = request->arguments;
    if (request->proc == PROC_WRITE) {
        /* A client may make up fresh data for a retransmission. */
        compared.size = (size_t)(request->data.data - compared.data);
    }
    compared.size = compared.size < COMPARED_BYTES ? compared.size : COMPARED_BYTES;
    uint64_t key = key_of(compared, (uint64_t)request->proc << 32 | request->xid);
    uint32_t sender_id = key_map_get(&self->recent, key);
    key_map_put(&self->recent, key, client_id);
    return sender_id != 0 ? sender_id : key_map_get(&self->older, key);
}

void repeats_forget(repeat_detector *self) {
    key_map_free(&self->recent);
    key_map_free(&self->older);
}
