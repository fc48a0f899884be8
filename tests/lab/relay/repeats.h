/* Recognises a retransmission among at least the last quarter of a million calls.
 *
 * Agents choose XIDs without regard to each other, so the XID is not enough: the procedure and the
 * arguments must match too. All zeros is a detector that has seen nothing. */
#ifndef RELAY_REPEATS_H
#define RELAY_REPEATS_H

#include "call.h"
#include "key_map.h"

typedef struct {
    key_map recent;
    key_map older;
} repeat_detector;

/* Notes the call. Returns the id of the client that last sent the same one, or 0. */
uint32_t repeats_note(repeat_detector *self, const call *request, uint32_t client_id);

void repeats_forget(repeat_detector *self);

#endif
