#include "tests/unit/replies.h"

#include <assert.h>

void wire_put(wire *into, const uint32_t *words, size_t count) {
    assert(into->size_bytes + 4 * count <= sizeof into->bytes);
    for (size_t i = 0; i < 4 * count; i++) {
        into->bytes[into->size_bytes++] = (uint8_t)(words[i / 4] >> (24 - 8 * (i % 4)));
    }
}

wire reply_with_status(uint32_t status) {
    wire reply = {0};
    /* XID, REPLY, MSG_ACCEPTED, an empty AUTH_NONE verifier, SUCCESS. */
    WIRE_PUT(&reply, 77, 1, 0, 0, 0, 0, status);
    return reply;
}

static void put_fattr3(wire *reply) {
    /* type, mode, nlink, uid, gid, size, used, rdev, fsid, fileid, atime, mtime, ctime */
    WIRE_PUT(reply, 1, 0644, 1, 10, 20, 1, 5, 0, 8, 0, 0, 0, 3, 0, 4, 100, 1, 200, 2, 300, 3);
}

static void put_post_op_attr(wire *reply, bool present) {
    WIRE_PUT(reply, present);
    if (present) {
        put_fattr3(reply);
    }
}

static void put_wcc_data(wire *reply, bool present) {
    WIRE_PUT(reply, present);
    if (present) {
        WIRE_PUT(reply, 0, 9, 50, 0, 60, 0);
    }
    put_post_op_attr(reply, present);
}

static void put_nfs_fh3(wire *reply) {
    WIRE_PUT(reply, 5, 0x61626364, 0x65000000);
}

wire reply_to(operation op, bool with_optional_parts) {
    wire reply = reply_with_status(0);
    switch (op) {
    case OP_NULL:
        reply.size_bytes -= 4;
        break;
    case OP_GETATTR:
        put_fattr3(&reply);
        break;
    case OP_LOOKUP:
        put_nfs_fh3(&reply);
        put_post_op_attr(&reply, with_optional_parts);
        put_post_op_attr(&reply, false);
        break;
    case OP_CREATE:
    case OP_MKDIR:
    case OP_SYMLINK:
        WIRE_PUT(&reply, with_optional_parts);
        if (with_optional_parts) {
            put_nfs_fh3(&reply);
        }
        put_post_op_attr(&reply, with_optional_parts);
        put_wcc_data(&reply, false);
        break;
    case OP_READ:
        put_post_op_attr(&reply, with_optional_parts);
        /* count, eof, data */
        WIRE_PUT(&reply, 5, 1, 5, 0x68656c6c, 0x6f000000);
        break;
    case OP_WRITE:
        put_wcc_data(&reply, with_optional_parts);
        /* count, committed, verf */
        WIRE_PUT(&reply, 5, 0, 1, 2);
        break;
    case OP_COMMIT:
        put_wcc_data(&reply, with_optional_parts);
        WIRE_PUT(&reply, 1, 2);
        break;
    case OP_READDIR:
        put_post_op_attr(&reply, with_optional_parts);
        /* cookieverf; twice a flag, fileid, name and cookie; no more; eof */
        WIRE_PUT(&reply, 1, 2, 1, 0, 11, 1, 0x61000000, 0, 7);
        WIRE_PUT(&reply, 1, 0, 12, 5, 0x62636465, 0x66000000, 0, 8, 0, 1);
        break;
    case OP_FSSTAT:
        put_post_op_attr(&reply, with_optional_parts);
        /* tbytes, fbytes, abytes, tfiles, ffiles, afiles, invarsec */
        WIRE_PUT(&reply, 0, 900, 0, 400, 0, 300, 0, 90, 0, 40, 0, 30, 0);
        break;
    default:
        /* Setattr's results. Those of the other operations are never looked at. */
        put_wcc_data(&reply, with_optional_parts);
    }
    return reply;
}
