#include "tests/unit/support.h"

#include <stdio.h>

#include "common/tally.h"

static const tally EMPTY;

/* Ten reads, of which two failed and one timed out, and five writes. */
static tally *sample(arena *owner) {
    tally *counts = arena_new(owner, 1, sizeof *counts);
    operation_tally *reads = &counts->operations[OP_READ];
    histogram_record(&reads->latency, 3000, 10);
    histogram_record(&reads->wire_latency, 2000, 10);
    histogram_record(&counts->operations[OP_WRITE].latency, 9000, 5);
    histogram_record(&counts->excused_latency, 1000, 15);
    reads->errors = 2;
    reads->timeouts = reads->unsent = 1;
    reads->retransmits = 4;
    tally_add_status(counts, OP_READ, "NFS3ERR_IO", 2);
    counts->warmup_requests = 11;
    counts->window_replies = 12;
    counts->window_bytes = 13;
    counts->overdue = 5;
    counts->excused_overdue = 3;
    counts->overwrites = 2;
    counts->lateness_sum_ns = 700;
    counts->lateness_max_ns = 90;
    return counts;
}

TEST(a_tally_survives_a_message) {
    arena owner = {0};
    tally *sent = sample(&owner), *received = arena_new(&owner, 1, sizeof *received);
    assert_true(tally_merge_message(received, tally_to_message(sent, &owner)));
    assert_memory_equal(received, sent, sizeof *sent);
    arena_clear(&owner);
}

TEST(counts_add_up_and_maxima_do_not) {
    arena owner = {0};
    tally *counts = sample(&owner);
    assert_true(tally_merge_message(counts, tally_to_message(counts, &owner)));
    operation_tally total;
    tally_total(counts, &total);
    assert_int_equal(total.latency.count, 30);
    assert_int_equal(total.wire_latency.count, 20);
    assert_near(histogram_mean_ns(&total.latency), 5000, 0);
    assert_int_equal(total.errors, 4);
    assert_int_equal(total.timeouts, 2);
    assert_int_equal(total.unsent, 2);
    assert_int_equal(total.retransmits, 8);
    assert_int_equal(counts->status_count, 1);
    assert_int_equal(counts->statuses[0].count, 4);
    assert_int_equal(counts->window_bytes, 26);
    assert_int_equal(counts->lateness_max_ns, 90);
    arena_clear(&owner);
}

TEST(clearing_leaves_no_count) {
    arena owner = {0};
    tally *counts = sample(&owner);
    tally_clear(counts);
    assert_memory_equal(counts, &EMPTY, offsetof(tally, statuses));
    assert_memory_equal(&counts->excused_latency, &EMPTY.excused_latency, sizeof(histogram));
    assert_memory_equal(counts->operations, EMPTY.operations, sizeof EMPTY.operations);
    arena_clear(&owner);
}

TEST(statuses_are_kept_by_operation_and_bounded) {
    static tally counts;
    tally_add_status(&counts, OP_READ, "NFS3ERR_IO", 1);
    tally_add_status(&counts, OP_WRITE, "NFS3ERR_IO", 1);
    assert_int_equal(counts.status_count, 2);
    for (int i = 0; i < 2 * TALLY_STATUSES_MAX; i++) {
        char name[16];
        snprintf(name, sizeof name, "E%d", i);
        tally_add_status(&counts, OP_READ, name, 1);
    }
    tally_add_status(&counts, OP_WRITE, "NFS3ERR_IO", 1);
    assert_int_equal(counts.status_count, TALLY_STATUSES_MAX);
    assert_int_equal(counts.statuses[1].count, 2);
}

TEST(a_malformed_message_changes_nothing) {
    static tally counts;
    arena owner = {0};
    Msg__Tally *bad[7] = {NULL};
    for (size_t i = 1; i < COUNT_OF(bad); i++) {
        bad[i] = tally_to_message(sample(&owner), &owner);
    }
    bad[1]->operations[1]->name = "mknod";
    bad[2]->operations[1]->latency->max_ns = 1;
    bad[3]->statuses[0]->operation = "";
    bad[4]->lateness_sum_ns = -1;
    /* More failures than requests. */
    bad[5]->operations[0]->errors = 10;
    bad[6]->operations[0]->timeouts = UINT64_MAX;
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        assert_false(tally_merge_message(&counts, bad[i]));
        assert_memory_equal(&counts, &EMPTY, sizeof counts);
    }
    arena_clear(&owner);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_tally_survives_a_message),
        cmocka_unit_test(counts_add_up_and_maxima_do_not),
        cmocka_unit_test(clearing_leaves_no_count),
        cmocka_unit_test(statuses_are_kept_by_operation_and_bounded),
        cmocka_unit_test(a_malformed_message_changes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
