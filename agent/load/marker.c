#include "agent/load/marker.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "agent/load/names.h"
#include "common/text.h"

#define FIRST_LINE "nfspeak job folder, format 1\n"

/* Always padded to this size, so that one write replaces it. */
enum {
    MARKER_BYTES = 400
};

/* Reads or writes the whole text, in as many requests as the server needs. */
static bool move_text(clerk *self, operation op, const handle *file, char *text, request *call) {
    for (uint32_t moved_bytes = 0; moved_bytes < MARKER_BYTES; moved_bytes += call->moved_bytes) {
        answer into = {.data = text + moved_bytes};
        *call = (request){.op = op,
                          .object = file,
                          .offset_bytes = moved_bytes,
                          .size_bytes = MARKER_BYTES - moved_bytes,
                          .stable = true,
                          .data = text + moved_bytes,
                          .answer = &into};
        outcome result = clerk_call(self, call);
        call->answer = NULL;
        if (result != OUTCOME_OK || call->moved_bytes == 0) {
            call->status = result == OUTCOME_OK ? "no data moved" : call->status;
            return false;
        }
    }
    return true;
}

bool marker_write(clerk *self, const handle *folder, const marker *content, error *err) {
    answer file;
    request call;
    entry_name name = name_of(MARKER_NAME);
    if (clerk_find(self, folder, name, &file, &call) == OUTCOME_MISSING &&
        clerk_call_named(self, OP_CREATE, folder, name, &call) == OUTCOME_OK) {
        clerk_find(self, folder, name, &file, &call);
    }
    char text[MARKER_BYTES + 1];
    int length = snprintf(text, sizeof text,
                          FIRST_LINE "kept: %d\nfingerprint: %" PRIu64 "\nsize_bytes: %" PRIu64
                                     "\nlease_s: %" PRIu64 "\nprocess: %s\n",
                          content->kept, content->fingerprint, content->size_bytes,
                          content->lease_s, content->process.text);
    memset(text + length, ' ', (size_t)(MARKER_BYTES - length));
    text[MARKER_BYTES - 1] = '\n';
    return (call.outcome == OUTCOME_OK && move_text(self, OP_WRITE, &file.object, text, &call)) ||
           request_failure(&call, err);
}

static const char *field(const char *text, const char *label) {
    const char *found = strstr(text, label);
    return found ? found + strlen(label) : "";
}

bool marker_read(clerk *self, const handle *folder, marker *content, answer *file) {
    request call;
    char text[MARKER_BYTES + 1] = "";
    if (clerk_find(self, folder, name_of(MARKER_NAME), file, &call) != OUTCOME_OK ||
        !file->is_file || !move_text(self, OP_READ, &file->object, text, &call) ||
        !text_starts_with(text, FIRST_LINE)) {
        return false;
    }
    *content = (marker){.kept = field(text, "\nkept: ")[0] == '1',
                        .fingerprint = strtoull(field(text, "\nfingerprint: "), NULL, 10),
                        .size_bytes = strtoull(field(text, "\nsize_bytes: "), NULL, 10),
                        .lease_s = strtoull(field(text, "\nlease_s: "), NULL, 10)};
    const char *process = field(text, "\nprocess: ");
    snprintf(content->process.text, sizeof content->process.text, "%.*s",
             (int)strcspn(process, "\n"), process);
    return true;
}
