/* Whose fault a delay is, in virtual time. */
#include "tests/unit/support.h"

#include "agent/load/lateness.h"

#define MS MILLISECOND_NS

/* Turns of 2 ms, in each of which the loop sleeps for `slept_ns` with no slot free,
 * and falls further behind by `slip_ns`. */
static void run_blocked(lateness *late, int turns, int64_t slept_ns, int64_t slip_ns) {
    for (int64_t i = 0; i < turns; i++) {
        lateness_after_turn(
            late, &(turn){2 * MS * i, 2 * MS * (i + 1), slept_ns, (i + 1) * slip_ns, true});
    }
}

TEST(waiting_for_a_stalled_server_is_not_lateness) {
    lateness late = {0};
    run_blocked(&late, 500, 2 * MS, 2 * MS);
    assert_int_equal(lateness_excuse(&late, 0, SECOND_NS, 0), 0);
    assert_int_equal(late.blocked_ns, SECOND_NS);
    assert_int_equal(late.paused_ns, 0);
}

TEST(falling_behind_without_ever_sleeping_is_all_lateness) {
    lateness late = {0};
    run_blocked(&late, 500, 0, MS);
    assert_int_equal(lateness_excuse(&late, 500 * MS, 500 * MS, 0), 500 * MS);
}

TEST(a_pause_excuses_the_requests_that_it_delayed) {
    lateness late = {0};
    lateness_after_turn(&late, &(turn){0, 402 * MS, 2 * MS, 400 * MS, false});
    assert_int_equal(late.paused_ns, 400 * MS);
    assert_int_equal(lateness_excuse(&late, 2 * MS, 401 * MS, 0), 400 * MS);
    assert_int_equal(lateness_excuse(&late, 300 * MS, 103 * MS, 0), 103 * MS);
}

TEST(the_queue_that_a_pause_causes_is_excused_until_it_is_gone) {
    lateness late = {0};
    lateness_excuse(&late, 0, 5 * MS, 0);
    lateness_after_turn(&late, &(turn){10 * MS, 410 * MS, 0, 400 * MS, false});
    assert_int_equal(lateness_excuse(&late, 420 * MS, 200 * MS, 0), 200 * MS);
    lateness_excuse(&late, 900 * MS, 5 * MS, 0);
    assert_int_equal(lateness_excuse(&late, 950 * MS, 300 * MS, 0), 0);
    /* One that was sent in the burst keeps its excuse, though others have overtaken it. */
    assert_int_equal(lateness_excuse(&late, 100 * MS, 900 * MS, 400 * MS), 400 * MS);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(waiting_for_a_stalled_server_is_not_lateness),
        cmocka_unit_test(falling_behind_without_ever_sleeping_is_all_lateness),
        cmocka_unit_test(a_pause_excuses_the_requests_that_it_delayed),
        cmocka_unit_test(the_queue_that_a_pause_causes_is_excused_until_it_is_gone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
