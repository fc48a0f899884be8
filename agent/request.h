/* One operation on a target, as the load generator and the drivers hand it to each other. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/operation.h"

enum {
    HANDLE_MAX_BYTES = 64,
    NAME_SIZE = 32
};

/* A driver's name for a file, folder or symlink. The bytes past its size are zero. */
typedef struct {
    uint32_t size_bytes;
    uint8_t data[HANDLE_MAX_BYTES];
} handle;

/* A name that nfspeak gives. The bytes past its length are zero. */
typedef struct {
    uint32_t length;
    char text[NAME_SIZE];
} entry_name;

typedef enum {
    OUTCOME_OK,
    OUTCOME_TIMEOUT,
    OUTCOME_MISSING,
    OUTCOME_EXISTS,
    OUTCOME_NOT_EMPTY,
    OUTCOME_NOT_FOLDER,
    OUTCOME_STALE,
    OUTCOME_DENIED,
    OUTCOME_READ_ONLY,
    OUTCOME_NO_SPACE,
    OUTCOME_UNSUPPORTED,
    OUTCOME_BAD_COOKIE,
    OUTCOME_OTHER
} outcome;

/* What a successful request brought back. A driver fills in what its reply holds. */
typedef struct {
    /* Lookup, create, mkdir and symlink. Its size is zero if the target left it out. */
    handle object;

    /* Those four, getattr and setattr. The times are by the target's clock. */
    bool has_attributes, is_folder, is_file;
    uint64_t size_bytes;
    int64_t accessed_s, modified_s;

    /* Fsstat. UINT64_MAX stands for a target that does not say. */
    uint64_t free_bytes, free_files;

    /* Write and commit: data that was not yet committed is lost when this changes.
     * Readdir: where the listing goes on, read from here and written back. */
    uint64_t verifier, cookie;
    bool at_end;

    /* Set by the caller. Read copies into `data`, and readdir calls `on_entry` for each name. */
    char *data;
    void (*on_entry)(void *context, const char *name, size_t length);
    void *context;
} answer;

/* What setattr changes. A time is set to the target's present. */
typedef enum {
    SET_MODIFIED,
    SET_ACCESSED,
    SET_SIZE
} setting;

typedef struct {
    operation op;
    /* Read and write. */
    uint32_t size_bytes;
    /* The same, and the new size in SET_SIZE. */
    uint64_t offset_bytes;
    /* What the operation acts on. For one that takes a name, the folder that holds it. */
    const handle *object;
    /* NULL if only the outcome matters. */
    answer *answer;
    int64_t sent_ns;
    setting setting;
    /* An earlier attempt may have taken effect, so finding its work done is a success. */
    bool repeated;

    /* Write. Without `data`, the payload is rng_fill's for `data_seed`. */
    bool stable, appends;
    const char *data;
    uint64_t data_seed;

    /* The driver's results. `status` names a failure in the target's terms, and is static. */
    outcome outcome;
    uint32_t moved_bytes, retransmits;
    const char *status;
    /* Zero unless the driver knows better than its caller: how long the target took, and how long
     * the driver kept the request from it. */
    int64_t served_ns, held_ns;

    /* Rename and link give a new name, `to_name`, in this folder. */
    const handle *to_folder;
    entry_name name, to_name;
} request;
