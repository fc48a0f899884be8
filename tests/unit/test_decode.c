#include "tests/unit/support.h"

#include "agent/nfs3/decode.h"
#include "common/text.h"
#include "tests/unit/replies.h"

#define VERIFIER UINT64_C(0x100000002)

static request decoded(wire reply, request call) {
    assert_true(nfs3_decode((record){reply.bytes, reply.size_bytes, reply.size_bytes}, &call));
    return call;
}

static answer answer_to(operation op, bool with_optional_parts, answer found) {
    request call = decoded(reply_to(op, with_optional_parts),
                           (request){.op = op, .size_bytes = 8, .answer = &found});
    assert_int_equal(call.outcome, OUTCOME_OK);
    return found;
}

static void assert_fails(wire reply, request call, outcome expected, const char *status) {
    call = decoded(reply, call);
    assert_int_equal(call.outcome, expected);
    assert_string_equal(call.status, status);
    assert_int_equal(call.moved_bytes, 0);
}

TEST(handles_and_attributes_are_read) {
    static const operation ops[] = {OP_GETATTR, OP_SETATTR, OP_LOOKUP,
                                    OP_CREATE,  OP_MKDIR,   OP_SYMLINK};
    const handle expected = {5, "abcde"};
    for (size_t i = 0; i < COUNT_OF(ops); i++) {
        answer found = answer_to(ops[i], true, (answer){.object = {9, "leftovers"}});
        assert_true(found.has_attributes && found.is_file && !found.is_folder);
        assert_int_equal(found.size_bytes, 0x100000005);
        assert_int_equal(found.accessed_s, 100);
        assert_int_equal(found.modified_s, 200);
        if (ops[i] != OP_GETATTR && ops[i] != OP_SETATTR) {
            assert_memory_equal(&found.object, &expected, sizeof expected);
        }
    }
}

TEST(a_server_may_leave_out_a_new_handle_and_its_attributes) {
    answer found =
        answer_to(OP_CREATE, false, (answer){.object = {3, "old"}, .has_attributes = true});
    assert_int_equal(found.object.size_bytes, 0);
    assert_false(found.has_attributes);
}

TEST(short_reads_and_writes_count_the_bytes_moved) {
    for (int whole = 0; whole < 2; whole++) {
        for (operation op = OP_READ; op <= OP_WRITE; op++) {
            request call = decoded(reply_to(op, whole), (request){.op = op, .size_bytes = 8192});
            assert_int_equal(call.outcome, OUTCOME_OK);
            assert_int_equal(call.moved_bytes, 5);
            assert_fails(reply_to(op, whole), (request){.op = op, .size_bytes = 4}, OUTCOME_OTHER,
                         "MALFORMED_REPLY");
        }
    }
}

TEST(a_read_is_counted_without_its_payload) {
    wire reply = reply_to(OP_READ, true);
    request call = {.op = OP_READ, .size_bytes = 5};
    assert_true(nfs3_decode((record){reply.bytes, reply.size_bytes - 8, reply.size_bytes}, &call));
    assert_int_equal(call.moved_bytes, 5);
}

static void note_name(void *context, const char *name, size_t length) {
    text_append(context, 16, "%.*s/", (int)length, name);
}

TEST(data_verifiers_listings_and_space_are_read) {
    for (int whole = 0; whole < 2; whole++) {
        char data[9] = "", names[16] = "";
        answer_to(OP_READ, whole, (answer){.data = data});
        assert_string_equal(data, "hello");
        assert_int_equal(answer_to(OP_WRITE, whole, (answer){0}).verifier, VERIFIER);
        assert_int_equal(answer_to(OP_COMMIT, whole, (answer){0}).verifier, VERIFIER);
        answer listing =
            answer_to(OP_READDIR, whole, (answer){.on_entry = note_name, .context = names});
        assert_string_equal(names, "a/bcdef/");
        assert_true(listing.at_end && listing.cookie == 8 && listing.verifier == VERIFIER);
        answer space = answer_to(OP_FSSTAT, whole, (answer){0});
        assert_true(space.free_bytes == 300 && space.free_files == 30);
    }
}

TEST(a_reply_that_is_cut_short_is_malformed) {
    static const operation ops[] = {OP_NULL,  OP_GETATTR, OP_SETATTR,
                                    OP_WRITE, OP_COMMIT,  OP_READDIR};
    for (size_t i = 0; i < COUNT_OF(ops); i++) {
        for (wire reply = reply_to(ops[i], true); reply.size_bytes-- > 0;) {
            assert_fails(reply,
                         (request){.op = ops[i], .size_bytes = 8, .answer = &(answer){.cookie = 0}},
                         OUTCOME_OTHER, "MALFORMED_REPLY");
        }
    }
    wire reply = reply_to(OP_READ, true);
    reply.size_bytes -= 4;
    assert_fails(reply, (request){.op = OP_READ, .size_bytes = 8}, OUTCOME_OTHER,
                 "MALFORMED_REPLY");
}

TEST(a_handle_of_more_than_64_bytes_is_malformed) {
    wire reply = reply_with_status(0);
    WIRE_PUT(&reply, 65);
    reply.size_bytes = sizeof reply.bytes;
    assert_fails(reply, (request){.op = OP_LOOKUP, .answer = &(answer){.cookie = 0}}, OUTCOME_OTHER,
                 "MALFORMED_REPLY");
}

TEST(a_status_has_the_name_that_rfc_1813_gives_it) {
    request call = {.op = OP_WRITE};
    assert_fails(reply_with_status(2), call, OUTCOME_MISSING, "NFS3ERR_NOENT");
    assert_fails(reply_with_status(13), call, OUTCOME_DENIED, "NFS3ERR_ACCES");
    assert_fails(reply_with_status(28), call, OUTCOME_NO_SPACE, "NFS3ERR_NOSPC");
    assert_fails(reply_with_status(30), call, OUTCOME_READ_ONLY, "NFS3ERR_ROFS");
    assert_fails(reply_with_status(70), call, OUTCOME_STALE, "NFS3ERR_STALE");
    assert_fails(reply_with_status(10004), call, OUTCOME_UNSUPPORTED, "NFS3ERR_NOTSUPP");
    assert_fails(reply_with_status(12345), call, OUTCOME_OTHER, "UNKNOWN_STATUS");
}

TEST(jukebox_asks_for_the_call_again) {
    wire reply = reply_with_status(10008);
    assert_false(nfs3_decode((record){reply.bytes, reply.size_bytes, reply.size_bytes},
                             &(request){.op = OP_READ}));
}

TEST(a_repeated_call_that_had_already_worked_is_no_error) {
    wire exists = reply_with_status(17), missing = reply_with_status(2);
    assert_int_equal(decoded(exists, (request){.op = OP_CREATE, .repeated = true}).outcome,
                     OUTCOME_OK);
    assert_int_equal(decoded(missing, (request){.op = OP_REMOVE, .repeated = true}).outcome,
                     OUTCOME_OK);
    assert_fails(exists, (request){.op = OP_CREATE}, OUTCOME_EXISTS, "NFS3ERR_EXIST");
    assert_fails(missing, (request){.op = OP_LOOKUP, .repeated = true}, OUTCOME_MISSING,
                 "NFS3ERR_NOENT");
}

TEST(a_call_that_rpc_turns_away_says_why) {
    static const struct {
        uint32_t words[6];
        outcome outcome;
        const char *status;
    } cases[] = {
        {{77, 1, 1, 0, 2, 2}, OUTCOME_UNSUPPORTED, "RPC_MISMATCH"},
        {{77, 1, 1, 1, 5}, OUTCOME_DENIED, "RPC_AUTH_TOOWEAK"},
        {{77, 1, 1, 1, 1}, OUTCOME_DENIED, "RPC_AUTH_ERROR"},
        {{77, 1, 0, 0, 0, 3}, OUTCOME_UNSUPPORTED, "RPC_PROC_UNAVAIL"},
        {{77, 1, 0, 0, 0, 4}, OUTCOME_OTHER, "RPC_GARBAGE_ARGS"},
        {{77, 1, 0, 0, 0, 6}, OUTCOME_OTHER, "MALFORMED_REPLY"},
        {{77, 1, 0, 0, UINT32_MAX, 0}, OUTCOME_OTHER, "MALFORMED_REPLY"},
        {{77, 0, 0, 0, 0, 0}, OUTCOME_OTHER, "MALFORMED_REPLY"},
        {{77, 1, 2, 0, 2, 2}, OUTCOME_OTHER, "MALFORMED_REPLY"},
        {{77, 1, 1, 2, 2, 2}, OUTCOME_OTHER, "MALFORMED_REPLY"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        wire reply = {0};
        wire_put(&reply, cases[i].words, COUNT_OF(cases[i].words));
        assert_fails(reply, (request){.op = OP_NULL}, cases[i].outcome, cases[i].status);
    }
}

TEST(a_servers_verifier_is_passed_over) {
    wire reply = {0};
    /* AUTH_SHORT with five bytes, SUCCESS, NFS3ERR_IO. */
    WIRE_PUT(&reply, 77, 1, 0, 2, 5, 0x01020304, 0x05000000, 0, 5);
    assert_fails(reply, (request){.op = OP_READ}, OUTCOME_OTHER, "NFS3ERR_IO");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(handles_and_attributes_are_read),
        cmocka_unit_test(a_server_may_leave_out_a_new_handle_and_its_attributes),
        cmocka_unit_test(short_reads_and_writes_count_the_bytes_moved),
        cmocka_unit_test(a_read_is_counted_without_its_payload),
        cmocka_unit_test(data_verifiers_listings_and_space_are_read),
        cmocka_unit_test(a_reply_that_is_cut_short_is_malformed),
        cmocka_unit_test(a_handle_of_more_than_64_bytes_is_malformed),
        cmocka_unit_test(a_status_has_the_name_that_rfc_1813_gives_it),
        cmocka_unit_test(jukebox_asks_for_the_call_again),
        cmocka_unit_test(a_repeated_call_that_had_already_worked_is_no_error),
        cmocka_unit_test(a_call_that_rpc_turns_away_says_why),
        cmocka_unit_test(a_servers_verifier_is_passed_over),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
