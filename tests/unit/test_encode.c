#include "tests/unit/support.h"

#include "agent/load/names.h"
#include "agent/nfs3/connection.h"
#include "agent/nfs3/encode.h"
#include "common/rng.h"
#include "tests/unit/replies.h"

static _Alignas(uint32_t) uint8_t fast[CALL_MAX_BYTES], generated[CALL_MAX_BYTES];

static rpc_header nfs_header(void) {
    return rpc_header_make(100003, 3, 1000, 100);
}

static void assert_encoders_agree(const request *call) {
    rpc_header header = nfs_header();
    /* Different leftovers, so that a byte that is not written shows. */
    memset(fast, 0xaa, 512 + call->size_bytes);
    memset(generated, 0x55, 512 + call->size_bytes);
    size_t size_bytes = nfs3_encode(&header, 0xfedcba98, call, fast);
    assert_int_equal(size_bytes, nfs3_encode_with_xdr(&header, 0xfedcba98, call, generated));
    assert_memory_equal(fast, generated, size_bytes);
}

TEST(every_call_is_what_rpcgens_code_encodes_for_handles_of_every_size) {
    static const char letters[] = "abcdefghijklmnopqrstuvwxyz01234";
    answer earlier = {.cookie = 0x0102030405060708, .verifier = 0x1112131415161718};
    for (uint32_t size_bytes = 1; size_bytes <= HANDLE_MAX_BYTES; size_bytes++) {
        handle object = {.size_bytes = size_bytes}, folder = {.size_bytes = 65 - size_bytes};
        rng_fill(1, object.data, object.size_bytes);
        rng_fill(2, folder.data, folder.size_bytes);
        for (uint32_t variant = 0; variant < 8 * OPERATION_COUNT; variant++) {
            assert_encoders_agree(&(request){.op = (operation)(variant / 8),
                                             .object = &object,
                                             .size_bytes = variant % 8,
                                             .offset_bytes = 0x8182838485868788,
                                             .answer = variant & 1 ? &earlier : NULL,
                                             .stable = variant & 2,
                                             .data = variant & 4 ? letters : NULL,
                                             .setting = (setting)(variant % 3),
                                             .name = name_of(letters + (size_bytes + variant) % 31),
                                             .to_folder = &folder,
                                             .to_name = name_of("other")});
        }
    }
}

TEST(the_largest_write_fits_its_buffer) {
    handle file = {.size_bytes = HANDLE_MAX_BYTES};
    assert_encoders_agree(
        &(request){.op = OP_WRITE, .object = &file, .size_bytes = TRANSFER_MAX_BYTES});
}

TEST(a_write_is_the_bytes_that_the_rfcs_give) {
    // clang-format off
    static const uint8_t expected[] = {
        0x80, 0, 0, 104,            /* the last fragment, and its length */
        1, 2, 3, 4,                 /* xid */
        0, 0, 0, 0,                 /* CALL */
        0, 0, 0, 2,                 /* rpcvers */
        0, 1, 0x86, 0xa3,           /* program 100003 */
        0, 0, 0, 3,                 /* version */
        0, 0, 0, 7,                 /* WRITE */
        0, 0, 0, 1,  0, 0, 0, 28,   /* AUTH_SYS, and the length of its body */
        0, 0, 0, 0,                 /* stamp */
        0, 0, 0, 7,  'n', 'f', 's', 'p', 'e', 'a', 'k', 0,
        0, 0, 3, 0xe8,              /* uid 1000 */
        0, 0, 0, 100,               /* gid */
        0, 0, 0, 0,                 /* no other groups */
        0, 0, 0, 0,  0, 0, 0, 0,    /* an empty AUTH_NONE verifier */
        0, 0, 0, 3,  9, 8, 7, 0,    /* file */
        0, 0, 0, 1,  0, 0, 0x20, 0, /* offset */
        0, 0, 0, 5,                 /* count */
        0, 0, 0, 2,                 /* FILE_SYNC */
        0, 0, 0, 5,  'h', 'e', 'l', 'l', 'o', 0, 0, 0,
    };
    // clang-format on
    rpc_header header = nfs_header();
    request call = {.op = OP_WRITE,
                    .object = &(handle){3, {9, 8, 7}},
                    .offset_bytes = 0x100002000,
                    .size_bytes = 5,
                    .stable = true,
                    .data = "hello"};
    memset(fast, 0xaa, sizeof expected);
    assert_int_equal(nfs3_encode(&header, 0x01020304, &call, fast), sizeof expected);
    assert_memory_equal(fast, expected, sizeof expected);
}

TEST(procedures_have_the_numbers_of_rfc_1813) {
    static const uint32_t numbers[OPERATION_COUNT] = {
        [OP_NULL] = 0,         [OP_GETATTR] = 1,  [OP_SETATTR] = 2,  [OP_LOOKUP] = 3,
        [OP_ACCESS] = 4,       [OP_READLINK] = 5, [OP_READ] = 6,     [OP_WRITE] = 7,
        [OP_CREATE] = 8,       [OP_MKDIR] = 9,    [OP_SYMLINK] = 10, [OP_REMOVE] = 12,
        [OP_RMDIR] = 13,       [OP_RENAME] = 14,  [OP_LINK] = 15,    [OP_READDIR] = 16,
        [OP_READDIRPLUS] = 17, [OP_FSSTAT] = 18,  [OP_COMMIT] = 21};
    rpc_header header = nfs_header();
    handle object = {.size_bytes = 4};
    for (operation op = 0; op < OPERATION_COUNT; op++) {
        nfs3_encode(&header, 1, &(request){.op = op, .object = &object, .to_folder = &object},
                    fast);
        assert_int_equal(word_get(fast + 24), numbers[op]);
    }
}

TEST(a_truncation_sets_the_size_alone) {
    rpc_header header = nfs_header();
    request call = {
        .op = OP_SETATTR, .object = &(handle){1, {9}}, .setting = SET_SIZE, .offset_bytes = 6};
    wire expected = {0};
    /* object; no mode, uid or gid; size; atime and mtime DONT_CHANGE; no guard */
    WIRE_PUT(&expected, 1, 0x09000000, 0, 0, 0, 1, 0, 6, 0, 0, 0);
    assert_int_equal(nfs3_encode(&header, 1, &call, fast), RPC_HEADER_BYTES + expected.size_bytes);
    assert_memory_equal(fast + RPC_HEADER_BYTES, expected.bytes, expected.size_bytes);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_call_is_what_rpcgens_code_encodes_for_handles_of_every_size),
        cmocka_unit_test(the_largest_write_fits_its_buffer),
        cmocka_unit_test(a_write_is_the_bytes_that_the_rfcs_give),
        cmocka_unit_test(procedures_have_the_numbers_of_rfc_1813),
        cmocka_unit_test(a_truncation_sets_the_size_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
