/* The rules of docs/queue.md, one at a time. */
#include <math.h>

#include "coordinator/job/demand.h"
#include "coordinator/testbed/entry.h"
#include "tests/unit/support.h"

#define HOUR_S 3600.0
#define DAY_S (24 * HOUR_S)
#define SCENE(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

enum {
    TARGET_COUNT = 4,
    JOBS_MAX = 200
};

enum {
    LOW,
    NORMAL,
    HIGH
};

static const char *const AGENTS[] = {"a", "b", "c"};
static pool_target targets[TARGET_COUNT] = {{.name = "w", .url = "nfs://w/e", .server = "w"},
                                            {.name = "x", .url = "nfs://x/e", .server = "x"},
                                            {.name = "y", .url = "nfs://y/e", .server = "y"},
                                            {.name = "z", .url = "nfs://z/e", .server = "z"}};
static const pool hardware = {.targets = targets, .target_count = TARGET_COUNT};
static uint16_t indexes[TARGET_COUNT] = {0, 1, 2, 3};

static scheduler *planner;
static claim claims[JOBS_MAX];
static size_t claim_count;
static double now_s;

static int set_up(void **state) {
    (void)state;
    planner = scheduler_new();
    scheduler_set_pool(planner, &hardware);
    for (size_t i = 0; i < COUNT_OF(AGENTS); i++) {
        scheduler_set_agent(planner, AGENTS[i], true);
    }
    claim_count = 0;
    now_s = 0;
    return 0;
}

static int tear_down(void **state) {
    (void)state;
    scheduler_destroy(&planner);
    return 0;
}

static claim *submit(const char *owner, int priority, size_t target, size_t agent_count,
                     double estimate_s) {
    assert_true(claim_count < JOBS_MAX);
    claim *wish = &claims[claim_count++];
    *wish = (claim){.job = (int64_t)claim_count,
                    .priority = priority,
                    .agent_count = agent_count,
                    .estimate_s = estimate_s,
                    .wanted = 1,
                    .targets = &indexes[target],
                    .target_count = 1};
    scheduler_enlist(planner, wish, owner);
    return wish;
}

/* It must be the next to start. */
static booking *start(const claim *wish) {
    booking *held = scheduler_next(planner, now_s);
    assert_int_equal(held ? held->holder->job : 0, wish->job);
    return held;
}

static void assert_nothing_starts(void) {
    const booking *held = scheduler_next(planner, now_s);
    assert_int_equal(held ? held->holder->job : 0, 0);
}

static void finish(booking *held) {
    claim *wish = held->holder;
    scheduler_release(planner, &held, now_s);
    scheduler_withdraw(planner, wish);
}

static bool may_go_on(booking *held) {
    return scheduler_may_go_on(planner, held, held->target, now_s);
}

TEST(a_job_takes_its_target_and_its_agents_together_or_not_at_all) {
    booking *first = start(submit("ada", NORMAL, 0, 2, HOUR_S));
    const claim *second = submit("ben", NORMAL, 1, 2, HOUR_S);
    assert_nothing_starts();
    assert_int_equal(second->reason.kind, WAIT_AGENTS_BUSY);
    assert_int_equal(scheduler_server_job(planner, "x"), 0);
    finish(first);
    assert_int_equal(start(second)->agent_count, 2);
}

TEST(priority_comes_before_use_and_use_before_age) {
    scheduler_add_use(planner, "ada", HOUR_S, 0);
    const claim *low = submit("cy", LOW, 0, 1, 60), *older = submit("ada", NORMAL, 0, 1, 60),
                *younger = submit("ada", NORMAL, 0, 1, 60),
                *thrifty = submit("ben", NORMAL, 0, 1, 60), *high = submit("ada", HIGH, 0, 1, 60);
    const claim *expected[] = {high, thrifty, older, younger, low};
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        finish(start(expected[i]));
    }
}

TEST(use_is_halved_every_day) {
    booking *held = start(submit("ada", NORMAL, 0, 1, 400));
    now_s += 400;
    finish(held);
    now_s += DAY_S;
    assert_nothing_starts();
    scheduler_add_use(planner, "ben", 4 * 202, 2 * DAY_S);
    scheduler_add_use(planner, "cy", 198, 0);
    const claim *of_ben = submit("ben", NORMAL, 0, 1, 60),
                *of_ada = submit("ada", NORMAL, 0, 1, 60), *of_cy = submit("cy", NORMAL, 0, 1, 60);
    finish(start(of_cy));
    finish(start(of_ada));
    finish(start(of_ben));
}

TEST(running_work_counts_to_its_expected_end) {
    scheduler_add_use(planner, "ben", HOUR_S, 0);
    start(submit("ada", NORMAL, 0, 1, 2 * HOUR_S));
    submit("ada", NORMAL, 1, 1, 60);
    start(submit("ben", NORMAL, 1, 1, 60));
}

TEST(only_a_job_that_ends_in_time_uses_reserved_agents) {
    booking *first = start(submit("ada", NORMAL, 0, 1, HOUR_S));
    const claim *large = submit("ada", NORMAL, 1, 3, HOUR_S);
    const claim *slow = submit("ada", NORMAL, 2, 1, HOUR_S + 1);
    booking *quick = start(submit("ada", NORMAL, 3, 1, HOUR_S));
    assert_nothing_starts();
    assert_int_equal(slow->reason.kind, WAIT_AGENTS_BUSY);
    now_s += HOUR_S;
    finish(first);
    finish(quick);
    start(large);
}

TEST(only_a_job_that_ends_in_time_uses_a_reserved_target) {
    start(submit("ada", NORMAL, 0, 2, HOUR_S));
    const claim *waiting = submit("ada", NORMAL, 1, 2, HOUR_S);
    const claim *slow = submit("ada", NORMAL, 1, 1, HOUR_S + 1);
    assert_nothing_starts();
    assert_int_equal(slow->reason.kind, WAIT_TARGET_RESERVED);
    assert_int_equal(slow->reason.job, waiting->job);
    start(submit("ada", NORMAL, 1, 1, HOUR_S));
}

static double estimate_of(const char *yaml) {
    job *settings = job_from(yaml);
    entry *item = entry_new(json_pack("{so}", "demand", demand_of(settings)));
    entry_review(item, &hardware, &(holds){0});
    double estimate_s = item->wish.estimate_s;
    entry_destroy(&item);
    job_destroy(&settings);
    return estimate_s;
}

/* The tolerance is for setting up, and for each trial's drain. */
TEST(a_search_is_expected_to_take_15_trials_or_its_budget_if_that_is_less) {
#define SEARCH "study: peak\ntarget: w\nfileset: 1MiB\ntrial: {warmup: 100s, duration: 900s}\n"
    assert_near(estimate_of(SEARCH "budget: 10h"), 15 * 1000, 200);
    assert_near(estimate_of(SEARCH "budget: 2h"), 2 * HOUR_S, 200);
}

TEST(nothing_is_in_time_for_a_reservation_that_is_overdue) {
    start(submit("ada", NORMAL, 0, 1, 60));
    submit("ada", NORMAL, 1, 3, HOUR_S);
    submit("ada", NORMAL, 2, 1, 0);
    now_s += 61;
    assert_nothing_starts();
}

TEST(a_job_that_the_pool_cannot_run_now_reserves_nothing) {
    const claim *huge = submit("ada", HIGH, 0, 4, HOUR_S);
    start(submit("ben", LOW, 0, 3, DAY_S));
    assert_int_equal(huge->reason.kind, WAIT_TOO_FEW_AGENTS);
    assert_int_equal(huge->reason.agent_count, 3);
}

/* Runs urgent jobs of an hour on the first target until `wish` starts, and returns how many ran.
 * The agent `flaky`, unless that is NULL, is away for the first minute of each. */
static size_t hours_until(const claim *wish, const char *flaky) {
    for (size_t hours = 0;; hours++) {
        submit("ben", HIGH, 0, 1, HOUR_S);
        booking *held = scheduler_next(planner, now_s);
        assert_non_null(held);
        if (held->holder == wish) {
            scheduler_withdraw(planner, &claims[claim_count - 1]);
            finish(held);
            return hours;
        }
        if (flaky) {
            scheduler_set_agent(planner, flaky, false);
        }
        assert_nothing_starts();
        now_s += 60;
        if (flaky) {
            scheduler_set_agent(planner, flaky, true);
        }
        assert_nothing_starts();
        now_s += HOUR_S - 60;
        finish(held);
    }
}

TEST(each_job_goes_before_all_others_once_it_has_been_its_owners_oldest_for_four_hours) {
    const claim *first = submit("ada", LOW, 0, 3, HOUR_S),
                *second = submit("ada", LOW, 0, 3, HOUR_S);
    assert_int_equal(hours_until(first, NULL), 4);
    assert_int_equal(hours_until(second, NULL), 4);
}

TEST(a_job_that_cannot_run_does_not_keep_its_owners_next_from_seniority) {
    submit("ada", LOW, 0, 4, HOUR_S);
    assert_int_equal(hours_until(submit("ada", LOW, 0, 3, HOUR_S), NULL), 4);
}

TEST(an_agent_that_comes_and_goes_costs_a_job_only_the_time_that_it_is_away) {
    assert_int_equal(hours_until(submit("ada", LOW, 0, 3, HOUR_S), "a"), 5);
}

TEST(of_two_senior_jobs_the_one_that_has_been_so_longer_goes_first) {
    booking *held = start(submit("cy", NORMAL, 0, 1, DAY_S));
    const claim *first = submit("ada", LOW, 0, 1, HOUR_S);
    assert_nothing_starts();
    now_s += HOUR_S;
    submit("ben", HIGH, 0, 1, HOUR_S);
    assert_nothing_starts();
    now_s += 5 * HOUR_S;
    finish(held);
    start(first);
}

TEST(between_points_a_job_gives_way_only_to_one_that_comes_before_it_and_needs_its_hardware) {
    booking *held = start(submit("ada", NORMAL, 0, 1, HOUR_S));
    submit("ben", LOW, 0, 1, HOUR_S);
    start(submit("ben", HIGH, 1, 1, DAY_S));
    submit("ben", HIGH, 1, 1, HOUR_S);
    now_s += HOUR_S;
    assert_true(may_go_on(held));
    const claim *urgent = submit("ben", HIGH, 0, 1, HOUR_S);
    now_s += HOUR_S;
    assert_false(may_go_on(held));
    scheduler_release(planner, &held, now_s);
    start(urgent);
}

TEST(between_points_a_job_goes_behind_its_equals) {
    booking *held = start(submit("ada", NORMAL, 0, 1, HOUR_S));
    submit("ada", NORMAL, 0, 1, HOUR_S);
    now_s += HOUR_S;
    assert_false(may_go_on(held));
}

TEST(between_points_a_job_gives_way_although_others_should_have_ended_too) {
    booking *held = start(submit("ada", NORMAL, 0, 1, 60));
    start(submit("ada", NORMAL, 1, 1, 60));
    start(submit("ada", NORMAL, 2, 1, 60));
    submit("ben", HIGH, 3, 2, HOUR_S);
    now_s += HOUR_S;
    assert_false(may_go_on(held));
}

TEST(a_fenced_server_waits_until_the_latest_fence_ends) {
    scheduler_fence(planner, "w", 15);
    scheduler_fence(planner, "w", 10);
    const claim *wish = submit("ada", NORMAL, 0, 1, 60);
    start(submit("ada", NORMAL, 1, 1, 60));
    now_s = 14.9;
    assert_nothing_starts();
    assert_int_equal(wish->reason.kind, WAIT_TARGET_SETTLING);
    now_s = 15;
    start(wish);
}

TEST(a_target_whose_server_gets_another_name_is_still_busy) {
    booking *held = start(submit("ada", NORMAL, 0, 1, HOUR_S));
    static pool_target renamed = {.name = "w", .url = "nfs://w/e", .server = "rack-1"};
    static const pool reloaded = {.targets = &renamed, .target_count = 1};
    scheduler_set_pool(planner, &reloaded);
    const claim *next = submit("ben", NORMAL, 0, 1, HOUR_S);
    assert_nothing_starts();
    finish(held);
    start(next);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        SCENE(a_job_takes_its_target_and_its_agents_together_or_not_at_all),
        SCENE(priority_comes_before_use_and_use_before_age),
        SCENE(use_is_halved_every_day),
        SCENE(running_work_counts_to_its_expected_end),
        SCENE(only_a_job_that_ends_in_time_uses_reserved_agents),
        SCENE(only_a_job_that_ends_in_time_uses_a_reserved_target),
        cmocka_unit_test(a_search_is_expected_to_take_15_trials_or_its_budget_if_that_is_less),
        SCENE(nothing_is_in_time_for_a_reservation_that_is_overdue),
        SCENE(a_job_that_the_pool_cannot_run_now_reserves_nothing),
        SCENE(each_job_goes_before_all_others_once_it_has_been_its_owners_oldest_for_four_hours),
        SCENE(a_job_that_cannot_run_does_not_keep_its_owners_next_from_seniority),
        SCENE(an_agent_that_comes_and_goes_costs_a_job_only_the_time_that_it_is_away),
        SCENE(of_two_senior_jobs_the_one_that_has_been_so_longer_goes_first),
        SCENE(
            between_points_a_job_gives_way_only_to_one_that_comes_before_it_and_needs_its_hardware),
        SCENE(between_points_a_job_goes_behind_its_equals),
        SCENE(between_points_a_job_gives_way_although_others_should_have_ended_too),
        SCENE(a_fenced_server_waits_until_the_latest_fence_ends),
        SCENE(a_target_whose_server_gets_another_name_is_still_busy),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
