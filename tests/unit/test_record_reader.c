#include "tests/unit/support.h"

#include "agent/nfs3/record_reader.h"
#include "common/text.h"

enum {
    LOG_BYTES = 128
};

/* Writes each record down as its first `head_bytes` and its size. */
typedef struct {
    size_t head_bytes;
    char text[LOG_BYTES];
} record_log;

static void note(void *context, record message) {
    record_log *log = context;
    text_append(log->text, LOG_BYTES, "%.*s:%zu ", (int)MIN(message.kept_bytes, log->head_bytes),
                (const char *)message.data, message.size_bytes);
}

/* Feeds `stream` in pieces: one ends after byte i if bit i of `cuts` is set. */
static void assert_reads(const char *stream, size_t size_bytes, uint64_t cuts, size_t head_bytes,
                         const char *expected) {
    record_log log = {head_bytes, ""};
    uint8_t *head = memory_new(head_bytes, 1);
    record_reader reader = record_reader_make(head, head_bytes);
    for (size_t start = 0, end = 1; end <= size_bytes; end++) {
        if (end == size_bytes || cuts >> (end - 1) & 1) {
            bool skipped = end - start <= record_reader_skippable(&reader);
            assert_true(record_reader_feed(&reader,
                                           skipped ? NULL : (const uint8_t *)stream + start,
                                           end - start, note, &log));
            start = end;
        }
    }
    assert_string_equal(log.text, expected);
    free(head);
}

TEST(every_way_of_cutting_a_stream_gives_the_same_records) {
    static const char stream[] = "\0\0\0\1"
                                 "a"
                                 "\x80\0\0\3"
                                 "bcd"
                                 "\x80\0\0\1"
                                 "e";
    const size_t size_bytes = sizeof stream - 1;
    for (uint64_t cuts = 0; cuts < UINT64_C(1) << (size_bytes - 1); cuts++) {
        assert_reads(stream, size_bytes, cuts, 4, "abcd:4 e:1 ");
        assert_reads(stream, size_bytes, cuts, 2, "ab:4 e:1 ");
    }
}

TEST(fragments_and_records_may_be_empty) {
    static const char stream[] = "\x80\0\0\0"
                                 "\0\0\0\0"
                                 "\0\0\0\2"
                                 "ab"
                                 "\0\0\0\0"
                                 "\0\0\0\3"
                                 "cde"
                                 "\x80\0\0\0"
                                 "\x80\0\0\6"
                                 "fghijk"
                                 "\x80\0\0\2"
                                 "x";
    const size_t size_bytes = sizeof stream - 1;
    for (size_t first = 0; first < size_bytes; first++) {
        for (size_t second = first; second < size_bytes; second++) {
            uint64_t cuts = UINT64_C(1) << first | UINT64_C(1) << second;
            assert_reads(stream, size_bytes, cuts, 4, ":0 abcd:5 fghi:6 ");
        }
    }
}

TEST(a_payload_need_not_be_read) {
    record_log log = {2, ""};
    uint8_t head[2];
    record_reader reader = record_reader_make(head, sizeof head);
    assert_true(record_reader_feed(&reader, (const uint8_t *)"\x80\x10\0\0xy", 6, note, &log));
    assert_int_equal(record_reader_skippable(&reader), 1048574);
    assert_true(record_reader_feed(&reader, NULL, 1048574, note, &log));
    assert_string_equal(log.text, "xy:1048576 ");
    assert_int_equal(record_reader_skippable(&reader), 0);
}

TEST(a_stream_that_is_not_rpc_is_refused) {
    record_log log = {2, ""};
    uint8_t head[2];
    record_reader reader = record_reader_make(head, sizeof head);
    assert_false(record_reader_feed(&reader, (const uint8_t *)"HTTP/1.1 400", 12, note, &log));
    assert_string_equal(log.text, "");
}

TEST(fragments_cannot_add_up_without_end) {
    record_log log = {2, ""};
    uint8_t head[2];
    record_reader reader = record_reader_make(head, sizeof head);
    int mebibytes = 0;
    while (mebibytes < 100 &&
           record_reader_feed(&reader, (const uint8_t *)"\0\x10\0\0xy", 6, note, &log)) {
        assert_true(record_reader_feed(&reader, NULL, 1048574, note, &log));
        mebibytes++;
    }
    assert_in_range(mebibytes, 2, 16);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_way_of_cutting_a_stream_gives_the_same_records),
        cmocka_unit_test(fragments_and_records_may_be_empty),
        cmocka_unit_test(a_payload_need_not_be_read),
        cmocka_unit_test(a_stream_that_is_not_rpc_is_refused),
        cmocka_unit_test(fragments_cannot_add_up_without_end),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
