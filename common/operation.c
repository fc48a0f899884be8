#include "common/operation.h"

const char *const OPERATION_NAMES[OPERATION_COUNT] = {
    [OP_LOOKUP] = "lookup",
    [OP_READ] = "read",
    [OP_WRITE] = "write",
    [OP_GETATTR] = "getattr",
    [OP_READLINK] = "readlink",
    [OP_READDIR] = "readdir",
    [OP_CREATE] = "create",
    [OP_REMOVE] = "remove",
    [OP_MKDIR] = "mkdir",
    [OP_RMDIR] = "rmdir",
    [OP_FSSTAT] = "fsstat",
    [OP_SETATTR] = "setattr",
    [OP_READDIRPLUS] = "readdirplus",
    [OP_ACCESS] = "access",
    [OP_COMMIT] = "commit",
    [OP_RENAME] = "rename",
    [OP_LINK] = "link",
    [OP_SYMLINK] = "symlink",
    [OP_NULL] = "null",
};

const char *const PATTERN_NAMES[PATTERN_COUNT] = {
    [PATTERN_RANDOM] = "random",
    [PATTERN_SEQUENTIAL] = "sequential",
    [PATTERN_APPEND] = "append",
};
