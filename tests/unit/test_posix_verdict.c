/* When a folder's trial measures the client's cache, and what a busy agent then means. */
#include "tests/unit/support.h"

#include "coordinator/study/verdict.h"

/* Judges a closed loop of 1,000 quick requests, by a thread that never rested. */
static verdict judge(Msg__Finished agents) {
    job *settings = job_from("study: load\ntarget: sim://\ndepth: 8\ntrial: {duration: 1s}");
    tally *counts = memory_new(1, sizeof *counts);
    operation_tally *reads = &counts->operations[OP_READ];
    histogram_record(&reads->latency, MILLISECOND_NS, 1000);
    reads->wire_latency = counts->excused_latency = reads->latency;
    counts->window_replies = 1000;
    agents.window_ns = SECOND_NS;
    agents.busy_fraction = 1;
    trial_plan plan = trial_plan_fixed(settings);
    verdict reached = verdict_reach(settings, &plan, counts, reads, &agents);
    free(counts);
    job_destroy(&settings);
    return reached;
}

static Msg__Finished reads_of_4k(uint64_t prompt, uint64_t from_storage) {
    return (Msg__Finished){.folder_requests = 1000,
                           .folder_reads = 1000,
                           .folder_cached = prompt,
                           .folder_cached_reads = prompt,
                           .folder_read_bytes = 1000 * 4096,
                           .folder_storage_bytes = from_storage * 4096};
}

TEST(a_busy_thread_is_at_fault_unless_the_cache_is_the_target) {
    assert_string_equal(judge(reads_of_4k(1000, 0)).invalid_reason, "");
    assert_contains(judge(reads_of_4k(0, 1000)).invalid_reason, "busy");
    assert_contains(judge((Msg__Finished){0}).invalid_reason, "busy");
}

TEST(reads_that_were_fetched_ahead_are_not_cached) {
    Msg__Finished agents = reads_of_4k(1000, 900);
    assert_near(finished_cached_shares(&agents).reads, 0.1, 1e-9);
    assert_false(finished_cached_shares(&agents).is_most);
}

TEST(reads_that_waited_are_not_cached_where_the_kernel_counts_no_bytes) {
    Msg__Finished agents = reads_of_4k(200, 0);
    assert_near(finished_cached_shares(&agents).reads, 0.2, 1e-9);
}

TEST(cached_names_do_not_make_direct_transfers_a_measure_of_the_cache) {
    Msg__Finished agents = reads_of_4k(0, 1000);
    agents.folder_requests += agents.folder_cached = 3000;
    assert_near(finished_cached_shares(&agents).all, 0.75, 1e-9);
    assert_false(finished_cached_shares(&agents).is_most);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_busy_thread_is_at_fault_unless_the_cache_is_the_target),
        cmocka_unit_test(reads_that_were_fetched_ahead_are_not_cached),
        cmocka_unit_test(reads_that_waited_are_not_cached_where_the_kernel_counts_no_bytes),
        cmocka_unit_test(cached_names_do_not_make_direct_transfers_a_measure_of_the_cache),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
