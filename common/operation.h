/* The operations of a workload, and the ways in which reads and writes move through a file. */
#pragma once

typedef enum {
    OP_LOOKUP,
    OP_READ,
    OP_WRITE,
    OP_GETATTR,
    OP_READLINK,
    OP_READDIR,
    OP_CREATE,
    OP_REMOVE,
    OP_MKDIR,
    OP_RMDIR,
    OP_FSSTAT,
    OP_SETATTR,
    OP_READDIRPLUS,
    OP_ACCESS,
    OP_COMMIT,
    OP_RENAME,
    OP_LINK,
    OP_SYMLINK,
    OP_NULL,
    OPERATION_COUNT
} operation;

typedef enum {
    PATTERN_RANDOM,
    PATTERN_SEQUENTIAL,
    PATTERN_APPEND, /* for writes alone */
    PATTERN_COUNT
} pattern;

extern const char *const OPERATION_NAMES[OPERATION_COUNT];
extern const char *const PATTERN_NAMES[PATTERN_COUNT];
