/* A padded handle is the server's handle, then filler, then the handle's length in one byte. */
#include "handles.h"

#include "nfs.h"

#include <string.h>

enum {
    FILLER = 0xa5
};
static const uint32_t never_stale = UINT32_MAX;

void handles_issue(handle_registry *self, span handle) {
    uint64_t key = key_of(handle, 0);
    if (key_map_get(&self->issued_in, key) != never_stale) {
        key_map_put(&self->issued_in, key, self->restarts + 1);
    }
}

void handles_expire(handle_registry *self) {
    self->restarts++;
}

bool handles_accept(handle_registry *self, span handle) {
    uint64_t key = key_of(handle, 0);
    uint32_t issued_in = key_map_get(&self->issued_in, key);
    if (issued_in == 0) {
        key_map_put(&self->issued_in, key, never_stale);
        return true;
    }
    return issued_in > self->restarts;
}

void handles_free(handle_registry *self) {
    key_map_free(&self->issued_in);
}

void put_padded_handle(buffer *out, span handle) {
    if (handle.size > HANDLE_MAX_BYTES - 2) {
        put_opaque(out, handle);
        return;
    }
    uint8_t padded[HANDLE_MAX_BYTES];
    memset(padded, FILLER, sizeof padded);
    memcpy(padded, handle.data, handle.size);
    padded[HANDLE_MAX_BYTES - 1] = (uint8_t)handle.size;
    put_opaque(out, (span){padded, sizeof padded});
}

span unpadded_handle(span handle) {
    if (handle.size != HANDLE_MAX_BYTES) {
        return handle;
    }
    size_t size_bytes = handle.data[HANDLE_MAX_BYTES - 1];
    if (size_bytes > HANDLE_MAX_BYTES - 2) {
        return handle;
    }
    for (size_t i = size_bytes; i < HANDLE_MAX_BYTES - 1; i++) {
        if (handle.data[i] != FILLER) {
            return handle;
        }
    }
    return (span){handle.data, size_bytes};
}
