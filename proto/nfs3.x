/*
 * The parts of NFS version 3 that nfspeak sends and reads, after the wire format in RFC 1813.
 *
 * Every variable-length field has a bound, since replies are decoded into buffers of our own.
 * A result starts with its status, which the driver reads first: the types here are what follows
 * a status of success, and end at the last field that we use. Payloads and the entries of a
 * listing follow their type on the wire and are handled apart, so that nothing here recurses.
 */

const NFS3_PROGRAM = 100003;
const NFS3_VERSION = 3;
const NFS3_HANDLE_MAX = 64;
const NFS3_NAME_MAX = 1024;

enum nfs3_procedure {
    NFS3_NULL = 0,
    NFS3_GETATTR = 1,
    NFS3_SETATTR = 2,
    NFS3_LOOKUP = 3,
    NFS3_ACCESS = 4,
    NFS3_READLINK = 5,
    NFS3_READ = 6,
    NFS3_WRITE = 7,
    NFS3_CREATE = 8,
    NFS3_MKDIR = 9,
    NFS3_SYMLINK = 10,
    NFS3_REMOVE = 12,
    NFS3_RMDIR = 13,
    NFS3_RENAME = 14,
    NFS3_LINK = 15,
    NFS3_READDIR = 16,
    NFS3_READDIRPLUS = 17,
    NFS3_FSSTAT = 18,
    NFS3_FSINFO = 19,
    NFS3_COMMIT = 21
};

const NFS3_TYPE_FILE = 1;
const NFS3_TYPE_FOLDER = 2;
const NFS3_UNSTABLE = 0;
const NFS3_FILE_SYNC = 2;
const NFS3_GUARDED = 1;
const NFS3_TIME_UNCHANGED = 0;
const NFS3_TIME_OF_SERVER = 1;
/* Read, look up, modify and extend: what a client asks before it opens a file. */
const NFS3_ACCESS_OPEN = 15;

typedef opaque nfs3_handle<NFS3_HANDLE_MAX>;
typedef opaque nfs3_name<NFS3_NAME_MAX>;

struct nfs3_time {
    unsigned int seconds;
    unsigned int nanoseconds;
};

struct nfs3_attributes {
    unsigned int type;
    unsigned int mode;
    unsigned int links;
    unsigned int uid;
    unsigned int gid;
    unsigned hyper size;
    unsigned hyper used;
    unsigned int device_major;
    unsigned int device_minor;
    unsigned hyper file_system;
    unsigned hyper file_id;
    nfs3_time accessed;
    nfs3_time modified;
    nfs3_time changed;
};

union nfs3_maybe_attributes switch (bool present) {
case TRUE:
    nfs3_attributes value;
default:
    void;
};

union nfs3_maybe_handle switch (bool present) {
case TRUE:
    nfs3_handle value;
default:
    void;
};

union nfs3_maybe_word switch (bool present) {
case TRUE:
    unsigned int value;
default:
    void;
};

union nfs3_maybe_size switch (bool present) {
case TRUE:
    unsigned hyper value;
default:
    void;
};

struct nfs3_earlier_attributes {
    unsigned hyper size;
    nfs3_time modified;
    nfs3_time changed;
};

union nfs3_maybe_earlier switch (bool present) {
case TRUE:
    nfs3_earlier_attributes value;
default:
    void;
};

struct nfs3_change {
    nfs3_maybe_earlier before;
    nfs3_maybe_attributes after;
};

/* The two times are NFS3_TIME_ values. We never send a time of our own. */
struct nfs3_settings {
    nfs3_maybe_word mode;
    nfs3_maybe_word uid;
    nfs3_maybe_word gid;
    nfs3_maybe_size size;
    unsigned int accessed;
    unsigned int modified;
};

/* The arguments of LOOKUP, REMOVE and RMDIR. */
struct nfs3_place {
    nfs3_handle folder;
    nfs3_name name;
};

struct nfs3_setattr_args {
    nfs3_handle object;
    nfs3_settings settings;
    bool guarded;
};

struct nfs3_access_args {
    nfs3_handle object;
    unsigned int rights;
};

/* The arguments of READ and COMMIT. */
struct nfs3_range {
    nfs3_handle file;
    unsigned hyper offset;
    unsigned int count;
};

struct nfs3_write_args {
    nfs3_range range;
    unsigned int stability;
    unsigned int payload_length;
};

struct nfs3_create_args {
    nfs3_place place;
    unsigned int how;
    nfs3_settings settings;
};

struct nfs3_mkdir_args {
    nfs3_place place;
    nfs3_settings settings;
};

struct nfs3_symlink_args {
    nfs3_place place;
    nfs3_settings settings;
    nfs3_name path;
};

struct nfs3_rename_args {
    nfs3_place from;
    nfs3_place to;
};

struct nfs3_link_args {
    nfs3_handle file;
    nfs3_place place;
};

struct nfs3_readdir_args {
    nfs3_handle folder;
    unsigned hyper cookie;
    unsigned hyper verifier;
    unsigned int count;
};

struct nfs3_readdirplus_args {
    nfs3_readdir_args names;
    unsigned int max_count;
};

struct nfs3_lookup_result {
    nfs3_handle object;
    nfs3_maybe_attributes attributes;
};

/* The result of CREATE, MKDIR and SYMLINK. */
struct nfs3_made_result {
    nfs3_maybe_handle object;
    nfs3_maybe_attributes attributes;
};

struct nfs3_read_result {
    nfs3_maybe_attributes attributes;
    unsigned int count;
    bool at_end;
    unsigned int payload_length;
};

struct nfs3_write_result {
    nfs3_change change;
    unsigned int count;
    unsigned int stability;
    unsigned hyper verifier;
};

struct nfs3_commit_result {
    nfs3_change change;
    unsigned hyper verifier;
};

/* Then entries, each behind TRUE; FALSE; and whether the listing is at its end. */
struct nfs3_readdir_result {
    nfs3_maybe_attributes attributes;
    unsigned hyper verifier;
};

struct nfs3_entry {
    unsigned hyper file_id;
    nfs3_name name;
    unsigned hyper cookie;
};

struct nfs3_fsstat_result {
    nfs3_maybe_attributes attributes;
    unsigned hyper total_bytes;
    unsigned hyper free_bytes;
    unsigned hyper available_bytes;
    unsigned hyper total_files;
    unsigned hyper free_files;
    unsigned hyper available_files;
};

struct nfs3_fsinfo_result {
    nfs3_maybe_attributes attributes;
    unsigned int max_read;
    unsigned int preferred_read;
    unsigned int read_multiple;
    unsigned int max_write;
};
