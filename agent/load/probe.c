#include "agent/load/probe.h"

#include "agent/load/names.h"
#include "common/memory.h"
#include "common/rng.h"
#include "common/text.h"

/* Scratch names that no lane reaches. */
#define PROBE_NUMBER UINT64_C(0xffffffffff0)

enum {
    PROBE_LEAST_BYTES = 256 << 10
};

typedef struct {
    clerk *clerk;
    const handle *folder;
    const double *mix;
    char unsupported[256];
} probe;

static entry_name probe_name(name_kind kind, uint64_t index) {
    entry_name name = {0};
    name_set(&name, kind, PROBE_NUMBER + index);
    return name;
}

/* Any other failure is the trial's to count. */
static outcome attempt(probe *self, request call) {
    if (clerk_try(self->clerk, &call) == OUTCOME_UNSUPPORTED && self->mix[call.op] > 0) {
        text_append(self->unsupported, sizeof self->unsupported, "%s%s",
                    self->unsupported[0] ? ", " : "", OPERATION_NAMES[call.op]);
    }
    return call.outcome;
}

/* Returns how much of `size_bytes` one request moves. */
static uint32_t transfer(probe *self, operation op, const handle *file, uint64_t offset_bytes,
                         uint32_t size_bytes) {
    request call = {.op = op,
                    .object = file,
                    .offset_bytes = offset_bytes,
                    .size_bytes = size_bytes,
                    .data_seed = rng_entropy()};
    return clerk_try(self->clerk, &call) == OUTCOME_OK ? call.moved_bytes : 0;
}

static void measure_transfers(probe *self, const handle *file, Msg__Opened *opened) {
    uint32_t moved_bytes = transfer(self, OP_WRITE, file, 0, opened->max_write_bytes);
    opened->max_write_bytes = moved_bytes ? moved_bytes : opened->max_write_bytes;
    /* The file must be as long as the read, or its end would pass for a limit. */
    if (self->mix[OP_READ] > 0 && transfer(self, OP_WRITE, file, opened->max_read_bytes - 1, 1)) {
        moved_bytes = transfer(self, OP_READ, file, 0, opened->max_read_bytes);
        opened->max_read_bytes = moved_bytes ? moved_bytes : opened->max_read_bytes;
    }
}

static void try_plain_operations(probe *self, const handle *file) {
    static const operation on_file[] = {OP_GETATTR, OP_ACCESS, OP_SETATTR, OP_COMMIT, OP_NULL};
    static const operation on_folder[] = {OP_READDIR, OP_READDIRPLUS, OP_FSSTAT};
    for (size_t i = 0; i < COUNT_OF(on_file) + COUNT_OF(on_folder); i++) {
        bool is_file = i < COUNT_OF(on_file);
        operation op = is_file ? on_file[i] : on_folder[i - COUNT_OF(on_file)];
        if (self->mix[op] > 0) {
            attempt(self, (request){.op = op, .object = is_file ? file : self->folder});
        }
    }
}

static void try_naming_operations(probe *self, const handle *file) {
    const handle *folder = self->folder;
    const double *mix = self->mix;
    request named = {.object = folder, .to_folder = folder, .to_name = probe_name(NAME_SCRATCH, 1)};
    if (mix[OP_LINK] > 0) {
        attempt(self, (request){.op = OP_LINK,
                                .object = file,
                                .to_folder = folder,
                                .to_name = probe_name(NAME_SCRATCH, 2)});
    }
    if (mix[OP_SYMLINK] + mix[OP_READLINK] > 0) {
        answer symlink;
        request call;
        named.op = OP_SYMLINK;
        named.name = probe_name(NAME_SCRATCH, 3);
        if (attempt(self, named) == OUTCOME_UNSUPPORTED && mix[OP_SYMLINK] == 0) {
            text_append(self->unsupported, sizeof self->unsupported,
                        "%sreadlink (it cannot make symlinks)", self->unsupported[0] ? ", " : "");
        } else if (clerk_find(self->clerk, folder, named.name, &symlink, &call) == OUTCOME_OK) {
            attempt(self, (request){.op = OP_READLINK, .object = &symlink.object});
        }
    }
    if (mix[OP_RENAME] > 0) {
        named.op = OP_RENAME;
        named.name = probe_name(NAME_SCRATCH, 0);
        attempt(self, named);
    }
}

static void remove_probes(probe *self) {
    for (uint64_t i = 0; i <= 3; i++) {
        request call = {
            .op = OP_REMOVE, .object = self->folder, .name = probe_name(NAME_SCRATCH, i)};
        bool made = i == 0 ||
                    self->mix[i == 1   ? OP_RENAME
                              : i == 2 ? OP_LINK
                                       : OP_SYMLINK] > 0 ||
                    (i == 3 && self->mix[OP_READLINK] > 0);
        if (made) {
            clerk_try(self->clerk, &call);
        }
    }
}

bool probe_target(clerk *self, const mount *target, const handle *job_folder,
                  const Msg__Workload *workload, Msg__Opened *opened, error *err) {
    probe attempts = {.clerk = self, .folder = job_folder, .mix = workload->mix};
    uint32_t needed_bytes = (uint32_t)MAX(workload->transfer_bytes, PROBE_LEAST_BYTES);
    opened->max_read_bytes = MIN(target->max_read_bytes, needed_bytes);
    opened->max_write_bytes = MIN(target->max_write_bytes, needed_bytes);

    answer file;
    request call;
    entry_name name = probe_name(NAME_SCRATCH, 0);
    outcome made = clerk_call_named(self, OP_CREATE, job_folder, name, &call);
    if ((made != OUTCOME_OK && made != OUTCOME_EXISTS) ||
        clerk_find(self, job_folder, name, &file, &call) != OUTCOME_OK) {
        return request_failure(&call, err);
    }
    measure_transfers(&attempts, &file.object, opened);
    try_plain_operations(&attempts, &file.object);
    try_naming_operations(&attempts, &file.object);
    remove_probes(&attempts);
    return !attempts.unsupported[0] ||
           FAIL(err,
                "the target does not support %s, which the workload needs; choose another "
                "--workload, or give a --mix without it",
                attempts.unsupported);
}
