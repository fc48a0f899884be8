/*
 * The parts of MOUNT version 3 that nfspeak uses, after appendix I of RFC 1813.
 *
 * A list is items that each follow TRUE, and then FALSE. Lists are walked by the caller, so that
 * a long one from a server cannot exhaust the stack.
 */

const MOUNT3_PROGRAM = 100005;
const MOUNT3_VERSION = 3;
const MOUNT3_PATH_MAX = 1024;
const MOUNT3_HANDLE_MAX = 64;
const MOUNT3_FLAVORS_MAX = 32;

enum mount3_procedure {
    MOUNT3_MNT = 1,
    MOUNT3_UMNT = 3,
    MOUNT3_EXPORT = 5
};

enum mount3_status {
    MOUNT3_OK = 0,
    MOUNT3_NOT_OWNER = 1,
    MOUNT3_NO_ENTRY = 2,
    MOUNT3_NO_ACCESS = 13,
    MOUNT3_NOT_A_FOLDER = 20
};

/* The argument of MNT and UMNT. EXPORT lists these, each with a list of its clients' names. */
typedef string mount3_path<MOUNT3_PATH_MAX>;

struct mount3_root {
    opaque handle<MOUNT3_HANDLE_MAX>;
    unsigned int flavors<MOUNT3_FLAVORS_MAX>;
};

union mount3_result switch (unsigned int status) {
case 0:
    mount3_root root;
default:
    void;
};
