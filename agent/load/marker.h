/* The text file in a job's folder that shows it to be ours, and whether it is still in use. */
#pragma once

#include "agent/load/clerk.h"
#include "common/process.h"

#define MARKER_NAME "nfspeak-job"

typedef struct {
    /* The job has ended, and left its file set for the next. */
    bool kept;
    /* Of the shape and the owner, which a job must share to take over a kept file set. */
    uint64_t fingerprint;
    /* How much of a file set is known to be there. */
    uint64_t size_bytes;
    /* The job is taken for dead if the marker is not written again within this time. */
    uint64_t lease_s;
    process_name process;
} marker;

/* Makes the file if it is missing. */
bool marker_write(clerk *self, const handle *folder, const marker *content, error *err);

/* Returns false if the folder has no marker that can be read. Otherwise `file` is the marker's. */
bool marker_read(clerk *self, const handle *folder, marker *content, answer *file);
