/*
 * The bound on waiting: counted from the last misfortune, a job is its owner's oldest
 * for at most four hours plus, for each owner, the longest estimate and one point for each target.
 */
#include "tests/unit/scheduler_world.h"
#include "tests/unit/support.h"

/* A number on the command line replaces it. */
static size_t history_count = 5000;

TEST(in_random_histories_nothing_is_booked_twice_and_nothing_starves) {
    world_totals seen = {0};
    for (uint64_t seed = 1; seed <= history_count; seed++) {
        world_run(seed, &seen);
    }
    print_message(
        "%zu histories: %zu jobs, %zu bookings, %zu yields, %zu lost agents, %zu crashes, "
        "%zu renamed servers, %zu waits at a fence, %zu waits of four hours; the longest "
        "wait was %.0f%% of its bound\n",
        history_count, seen.finished_jobs, seen.bookings, seen.yields, seen.losses, seen.crashes,
        seen.renamings, seen.fenced_waits, seen.long_waits, 100 * seen.worst_wait_share);
    /* A check proves nothing unless the histories come near it. */
    const size_t counts[] = {seen.yields,        seen.losses,       seen.crashes,
                             2 * seen.renamings, seen.fenced_waits, seen.long_waits};
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        assert_true(counts[i] >= history_count);
    }
}

int main(int argc, char **argv) {
    history_count = argc > 1 ? strtoul(argv[1], NULL, 10) : history_count;
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(in_random_histories_nothing_is_booked_twice_and_nothing_starves),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
