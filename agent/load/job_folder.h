/*
 * The one folder that a job works in: "nfspeak-" and 16 hex digits, at the top of the export.
 *
 * A job that keeps its file set renames the folder to "nfspeak-kept-" and the fingerprint. The next
 * job with that fingerprint renames it to its own name, which only one job can succeed in.
 */
#pragma once

#include "agent/load/marker.h"
#include "control.pb-c.h"

typedef struct {
    entry_name name;
    handle handle;
    marker marker;
    /* It is there, and this agent answers for it. */
    bool held;
    /* It came with a file set in it. */
    bool reused;
} job_folder;

/* Whether `name` is that of a job's folder, kept or not. It is a name_filter. */
bool job_folder_is_name(const void *unused, const char *name, size_t length);

uint64_t job_folder_fingerprint(const Msg__Shape *shape, const char *owner);

/* Finds the folder called `name`, which the leader has made. */
bool job_folder_find(job_folder *folder, clerk *self, const mount *target, error *err);

/* Finds the folder called `name`, or takes over a kept one, or makes it, and marks it as in use. */
bool job_folder_take(job_folder *folder, clerk *self, const mount *target, error *err);

/* Promises to be back within `quiet_ns` and a margin. Until then, `clean` leaves the folder. */
bool job_folder_renew(job_folder *folder, clerk *self, int64_t quiet_ns, error *err);

/* Fails unless the target has room for `planned`, less what is there already; with
 * `spares_half`, in half of its free space. */
bool job_folder_reserve(job_folder *folder, clerk *self, const Msg__Layout *planned, bool grows,
                        bool spares_half, error *err);

bool job_folder_keep(job_folder *folder, clerk *self, const mount *target, error *err);

/* Removes all of ours. It fails if the folder holds anything else, and the folder keeps its marker.
 */
bool job_folder_remove(job_folder *folder, clerk *self, const mount *target, error *err);
