#include "agent/load/job_folder.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "agent/load/share.h"
#include "agent/load/sweep.h"
#include "common/clock.h"
#include "common/memory.h"
#include "common/units.h"
#include "common/workload.h"

#define PREFIX "nfspeak-"
#define KEPT_PREFIX "nfspeak-kept-"

enum {
    DIGITS = 16,
    LEASE_MARGIN_S = 120,
    /* On average, a file leaves half of its last block empty, and a small one more. */
    FILE_OVERHEAD_BYTES = 3 << 10,
    SWEEPS = 3
};

static bool is_numbered(const char *name, size_t length, const char *prefix) {
    size_t prefix_length = strlen(prefix);
    return length == prefix_length + DIGITS && memcmp(name, prefix, prefix_length) == 0 &&
           name_is_hex(name + prefix_length, DIGITS);
}

bool job_folder_is_name(const void *unused, const char *name, size_t length) {
    (void)unused;
    return is_numbered(name, length, PREFIX) || is_numbered(name, length, KEPT_PREFIX);
}

uint64_t job_folder_fingerprint(const Msg__Shape *shape, const char *owner) {
    uint8_t *packed = memory_new(msg__shape__get_packed_size(shape), 1);
    size_t size_bytes = msg__shape__pack(shape, packed);
    uint64_t fingerprint = rng_hash(rng_hash(0, owner, strlen(owner) + 1), packed, size_bytes);
    free(packed);
    return fingerprint;
}

static entry_name kept_name(const job_folder *folder) {
    char text[NAME_SIZE];
    snprintf(text, sizeof text, KEPT_PREFIX "%016" PRIx64, folder->marker.fingerprint);
    return name_of(text);
}

static outcome look_up(job_folder *folder, clerk *self, const mount *target, request *call) {
    answer found;
    if (clerk_find(self, &target->root, folder->name, &found, call) == OUTCOME_OK) {
        folder->handle = found.object;
    }
    call->answer = NULL;
    call->object = NULL;
    return call->outcome;
}

bool job_folder_find(job_folder *folder, clerk *self, const mount *target, error *err) {
    request call;
    return look_up(folder, self, target, &call) == OUTCOME_OK || request_failure(&call, err);
}

static outcome rename_folder(clerk *self, const mount *target, entry_name from, entry_name to) {
    request call = {.op = OP_RENAME,
                    .object = &target->root,
                    .name = from,
                    .to_folder = &target->root,
                    .to_name = to};
    return clerk_call(self, &call);
}

static void claim_kept(job_folder *folder, clerk *self, const mount *target) {
    answer kept, file;
    request call;
    marker content;
    if (clerk_find(self, &target->root, kept_name(folder), &kept, &call) == OUTCOME_OK &&
        kept.is_folder && marker_read(self, &kept.object, &content, &file) && content.kept &&
        content.fingerprint == folder->marker.fingerprint &&
        rename_folder(self, target, kept_name(folder), folder->name) == OUTCOME_OK &&
        look_up(folder, self, target, &call) == OUTCOME_OK) {
        folder->reused = true;
        folder->marker.size_bytes = content.size_bytes;
    }
}

static bool fail_to_make(const mount *target, const request *call, error *err) {
    if (call->outcome == OUTCOME_DENIED) {
        return FAIL(err, "cannot make the job's folder on the target (%s); %s", call->status,
                    target->denied_advice);
    }
    request_failure(call, err);
    return FAIL_IN(err, "cannot make the job's folder on the target");
}

bool job_folder_take(job_folder *folder, clerk *self, const mount *target, error *err) {
    request call;
    answer file;
    marker earlier;
    outcome found = look_up(folder, self, target, &call);
    if (found == OUTCOME_OK && marker_read(self, &folder->handle, &earlier, &file)) {
        folder->marker.size_bytes = earlier.size_bytes;
    } else if (found == OUTCOME_MISSING) {
        claim_kept(folder, self, target);
        if (folder->reused ||
            clerk_call_named(self, OP_MKDIR, &target->root, folder->name, &call) == OUTCOME_OK) {
            found = look_up(folder, self, target, &call);
        }
    }
    if (found != OUTCOME_OK) {
        return fail_to_make(target, &call, err);
    }
    folder->held = true;
    folder->marker.process = process_self();
    return job_folder_renew(folder, self, 0, err);
}

bool job_folder_renew(job_folder *folder, clerk *self, int64_t quiet_ns, error *err) {
    folder->marker.lease_s = (uint64_t)(quiet_ns / SECOND_NS) + LEASE_MARGIN_S;
    return marker_write(self, &folder->handle, &folder->marker, err);
}

bool job_folder_reserve(job_folder *folder, clerk *self, const Msg__Layout *planned, bool grows,
                        bool spares_half, error *err) {
    answer space = {.free_bytes = UINT64_MAX, .free_files = UINT64_MAX};
    request call = {.op = OP_FSSTAT, .object = &folder->handle, .answer = &space};
    /* A server that cannot say is given the benefit of the doubt. */
    clerk_try(self, &call);
    double size_bytes = (double)planned->size_bytes, present = (double)folder->marker.size_bytes;
    double missing = size_bytes > present ? 1 - present / size_bytes : 0;
    double objects = missing * (double)(planned->files + planned->folders + planned->symlinks);
    double needed_bytes = missing * size_bytes + objects * FILE_OVERHEAD_BYTES +
                          (grows ? SHARE_GROWTH_FRACTION * size_bytes : 0);
    if (needed_bytes * (spares_half ? 2 : 1) > (double)space.free_bytes) {
        return FAIL(err,
                    NO_SPACE ": the file set needs %s, and the target has %s free; free "
                             "some, or use a smaller --fileset",
                    units_show(UNIT_BYTES, needed_bytes).text,
                    units_show(UNIT_BYTES, (double)space.free_bytes).text);
    }
    if (objects > (double)space.free_files) {
        return FAIL(err,
                    NO_SPACE ": the file set needs %s files, and the target has room for "
                             "%s; use a smaller --fileset",
                    units_show(UNIT_COUNT, round(objects)).text,
                    units_show(UNIT_COUNT, (double)space.free_files).text);
    }
    folder->marker.size_bytes = MIN(folder->marker.size_bytes, planned->size_bytes);
    return job_folder_renew(folder, self, 0, err);
}

bool job_folder_keep(job_folder *folder, clerk *self, const mount *target, error *err) {
    folder->marker.kept = true;
    if (!marker_write(self, &folder->handle, &folder->marker, err)) {
        return false;
    }
    answer twin;
    request call;
    /* If another job has kept the same file set meanwhile, ours stays under its own name. */
    if (clerk_find(self, &target->root, kept_name(folder), &twin, &call) == OUTCOME_MISSING) {
        rename_folder(self, target, folder->name, kept_name(folder));
    }
    return true;
}

bool job_folder_remove(job_folder *folder, clerk *self, const mount *target, error *err) {
    request call = {0};
    /* A request from an abandoned trial may still add a name after the first sweep. */
    for (int sweep = 0; sweep < SWEEPS; sweep++) {
        if (!sweep_folder(self, &folder->handle, NULL, err)) {
            return false;
        }
        clerk_call_named(self, OP_REMOVE, &folder->handle, name_of(MARKER_NAME), &call);
        outcome result = clerk_call_named(self, OP_RMDIR, &target->root, folder->name, &call);
        if (result == OUTCOME_OK || result == OUTCOME_MISSING) {
            return true;
        }
        if (result != OUTCOME_TIMEOUT) {
            /* Without its marker, `clean` would never touch the folder again. */
            error ignored;
            marker_write(self, &folder->handle, &folder->marker, &ignored);
        }
        if (result != OUTCOME_NOT_EMPTY && result != OUTCOME_EXISTS) {
            return request_failure(&call, err);
        }
    }
    return FAIL(err, "it holds files that nfspeak did not make; move them out of it");
}
