/* Fails the first change to the disk, then the second, and so on, until a run ends without one. */
#include <poll.h>
#include <unistd.h>

#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/testbed/engagement.h"
#include "db/database.h"
#include "tests/unit/faulty_disk.h"
#include "tests/unit/support.h"
#include "tests/unit/temporary_folder.h"

#define HISTORY "history.db"
#define POOL                                        \
    "targets:\n"                                    \
    "  slow: {url: 'sim://?capacity=100&seed=1'}\n" \
    "  fast: {url: 'sim://?capacity=300&seed=2'}\n"
#define BRIEFLY "seed: 7\nworkload: {mix: {getattr: 1}}\ntrial: {warmup: 0s, duration: 1s}\n"

enum {
    JOB_COUNT = 2,
    /* Each may wait a millisecond, and the fault is over after a few. */
    TURNS_MAX = 5000,
    ATTEMPTS_MAX = 10
};

/* The load ends, and so commits, in the middle of the search, which a crash then interrupts. */
static const char *const JOBS[JOB_COUNT] = {
    BRIEFLY "study: peak\ntarget: slow\nstart_rate: 40\nbudget: 3s\n",
    BRIEFLY "study: load\ntarget: fast\nrate: 50\n"};
static const char *const TICKETS[JOB_COUNT] = {"first", "second"};

static job *jobs[JOB_COUNT];

/* Over the runs of one test. */
static size_t pause_count, resumed_count;
static bool are_faults_brief;

typedef struct {
    char *data;
    size_t size_bytes;
} image;

static image read_image(const char *path) {
    image file = {0};
    FILE *stream = fopen(path, "rbe");
    assert_non_null(stream);
    for (size_t capacity = 0; !feof(stream) && !ferror(stream);) {
        file.data = memory_reserve(file.data, &capacity, file.size_bytes + BUFSIZ, 1);
        file.size_bytes += fread(file.data + file.size_bytes, 1, BUFSIZ, stream);
    }
    fclose(stream);
    return file;
}

static void restore(const image *file) {
    unlink(HISTORY "-wal");
    unlink(HISTORY "-shm");
    unlink(HISTORY "-journal");
    unlink(HISTORY);
    write_bytes(HISTORY, file->data, file->size_bytes);
}

/* As a person would, it tries again. Returns NULL if the process has died. */
static history *open_history(void) {
    error err;
    history *store = NULL;
    for (int i = 0; !store && !faulty_disk_is_dead(); i++) {
        assert_true(i < ATTEMPTS_MAX);
        store = history_open(HISTORY, true, &err);
        assert_true(store || faulty_disk_has_struck());
    }
    return store;
}

/* As the desk does. Returns the job's number if it is accepted, and otherwise zero. */
static json_int_t submit(testbed *bench, size_t index) {
    error err;
    json_t *known = history_ticket(bench->store, "ada", TICKETS[index], &err);
    json_int_t number = json_integer_value(known);
    if (known && !number && ledger_commit(bench->changes)) {
        number = record_create(bench->store, jobs[index], "ada", TICKETS[index], &err);
    }
    json_decref(known);
    return number && (!ledger_commit(bench->changes) || testbed_enlist(bench, number, &err))
               ? number
               : 0;
}

static bool is_interrupted(const testbed *bench) {
    const entry *search = testbed_find(bench, 1);
    return search && search->account && search->account->trial_count > 0;
}

/* As on a busy host, where a retry has succeeded before the turn in which a commit failed ends. */
static void work_and_retry(testbed *bench) {
    testbed_plan(bench);
    while (bench->engagement_count > 0) {
        engagement_advance(bench, bench->engagements[0]);
        while (!ledger_commit(bench->changes)) {
            poll(NULL, 0, 1);
        }
    }
}

/* One life of a coordinator. A job that has been accepted is never sent again. */
static void serve(size_t *accepted) {
    error err;
    history *store = open_history();
    if (!store) {
        return;
    }
    pool *hardware = pool_read("pool.yaml", &err);
    assert_non_null(hardware);
    testbed *bench = testbed_new(store, hardware, NULL, (testbed_host){.is_standing = true}, &err);
    assert_non_null(bench);
    resumed_count += is_interrupted(bench);
    bool was_paused = false;
    int turns = 0;
    do {
        assert_true(turns++ < TURNS_MAX);
        while (*accepted < JOB_COUNT && submit(bench, *accepted)) {
            ++*accepted;
        }
        if (are_faults_brief) {
            work_and_retry(bench);
        }
        testbed_turn(bench, 1);
        was_paused |= bench->is_paused;
    } while (!faulty_disk_is_dead() &&
             (*accepted < JOB_COUNT || bench->entry_count > 0 || !ledger_commit(bench->changes)));
    pause_count += was_paused && !faulty_disk_is_dead();
    testbed_destroy(&bench);
    history_close(&store);
}

static json_t *rows_of(history *store, const char *sql) {
    error err;
    json_t *rows = database_query(history_database(store), sql, NULL, NULL, &err);
    if (!rows) {
        fail_msg("%s", err.message);
    }
    return rows;
}

/* All that history holds, but for times and notes, which a fault may change. It must be sound. */
static json_t *contents(void) {
    static const char *const queries[] = {
        "SELECT id, ticket, state, target, summary, error, result, met_aim, settings FROM job"
        " ORDER BY id",
        "SELECT job_id, number, state, peak, json_remove(details, '$.working.began_s',"
        " '$.working.ended_s') FROM point ORDER BY job_id, number",
        "SELECT job_id, number, point, valid, figures, hex(tally), series FROM trial"
        " LEFT JOIN trial_series ON trial_id = id ORDER BY job_id, number",
        "SELECT name, sql FROM sqlite_schema ORDER BY name",
        "PRAGMA user_version",
        "PRAGMA foreign_key_check"};
    faulty_disk_mend();
    error err;
    history *store = history_open(HISTORY, false, &err);
    assert_non_null(store);
    json_t *all = json_array(), *check = rows_of(store, "PRAGMA integrity_check");
    assert_string_equal(field_text(json_array_get(check, 0), "integrity_check"), "ok");
    for (size_t i = 0; i < COUNT_OF(queries); i++) {
        json_array_append_new(all, rows_of(store, queries[i]));
    }
    json_decref(check);
    history_close(&store);
    return all;
}

/* Takes `seen`. */
static void assert_same(json_t *seen, const json_t *expected, size_t spared) {
    if (!json_equal(seen, expected)) {
        char *ours = json_dumps(seen, 0), *theirs = json_dumps(expected, 0);
        size_t same = 0;
        while (ours[same] && ours[same] == theirs[same]) {
            same++;
        }
        same -= MIN(same, 100);
        print_error("with change %zu failed, history has\n%.200s\ninstead of\n%.200s\n", spared + 1,
                    ours + same, theirs + same);
        free(ours);
        free(theirs);
        fail();
    }
    json_decref(seen);
}

/* The coordinator's log would bury the test's. */
static FILE *swap_log(FILE *stream) {
    FILE *old = stderr;
    stderr = stream;
    return old;
}

static void run_jobs(void) {
    FILE *shown = swap_log(fopen("log", "we"));
    size_t accepted = 0;
    serve(&accepted);
    if (faulty_disk_is_dead()) {
        faulty_disk_mend();
        serve(&accepted);
    }
    fclose(swap_log(shown));
}

static void upgrade(void) {
    history *store = open_history();
    history_close(&store);
    if (faulty_disk_is_dead()) {
        faulty_disk_mend();
        store = open_history();
        history_close(&store);
    }
}

/* Returns what history holds after a run without faults. */
static json_t *fail_each_change(fault_kind kind, const image *before, void (*run)(void)) {
    restore(before);
    faulty_disk_arm(kind, SIZE_MAX);
    run();
    json_t *expected = contents();
    size_t spared = 0;
    pause_count = resumed_count = 0;
    do {
        restore(before);
        faulty_disk_arm(kind, spared);
        run();
        assert_same(contents(), expected, spared++);
    } while (faulty_disk_has_struck());
    print_message("%zu changes failed in turn; %zu runs paused, and %zu resumed a search\n",
                  spared - 1, pause_count, resumed_count);
    assert_true(spared > 10);
    return expected;
}

static void check_jobs(fault_kind kind) {
    restore(&(image){"", 0});
    faulty_disk_arm(kind, SIZE_MAX);
    upgrade();
    image empty = read_image(HISTORY);
    json_t *whole = fail_each_change(kind, &empty, run_jobs), *stored = json_array_get(whole, 0);
    assert_int_equal(json_array_size(stored), JOB_COUNT);
    for (size_t i = 0; i < JOB_COUNT; i++) {
        assert_string_equal(field_text(json_array_get(stored, i), "state"), "done");
    }
    assert_true(kind < FAULT_KILL || resumed_count > 0);
    assert_true(kind != FAULT_FULL || pause_count > 0);
    json_decref(whole);
    free(empty.data);
}

TEST(jobs_end_the_same_whichever_change_fails_once) {
    check_jobs(FAULT_ONCE);
}

TEST(jobs_end_the_same_when_a_fault_is_over_before_work_pauses) {
    are_faults_brief = true;
    check_jobs(FAULT_ONCE);
    are_faults_brief = false;
}

TEST(jobs_end_the_same_whenever_the_disk_fills_for_a_while) {
    check_jobs(FAULT_FULL);
}

TEST(jobs_end_the_same_whenever_the_coordinator_is_killed) {
    check_jobs(FAULT_KILL);
}

TEST(jobs_end_the_same_whenever_the_power_fails) {
    check_jobs(FAULT_POWER_CUT);
}

/* The file has three jobs and 17 trials. */
TEST(an_old_history_is_upgraded_whole_whichever_change_fails) {
    char *path = text_format("%.*s/../system/histories/format-1.db",
                             (int)(strrchr(__FILE__, '/') - __FILE__), __FILE__);
    image old = read_image(path);
    for (fault_kind kind = FAULT_ONCE; kind <= FAULT_POWER_CUT; kind++) {
        json_t *whole = fail_each_change(kind, &old, upgrade);
        assert_int_equal(json_array_size(json_array_get(whole, 0)), 3);
        assert_int_equal(json_array_size(json_array_get(whole, 2)), 17);
        json_decref(whole);
    }
    free(old.data);
    free(path);
}

static int set_up(void **state) {
    int result = enter_new_folder(state);
    write_text("pool.yaml", POOL);
    for (size_t i = 0; i < JOB_COUNT; i++) {
        jobs[i] = job_from(JOBS[i]);
    }
    return result;
}

static int tear_down(void **state) {
    for (size_t i = 0; i < JOB_COUNT; i++) {
        job_destroy(&jobs[i]);
    }
    return remove_folder(state);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(jobs_end_the_same_whichever_change_fails_once),
        cmocka_unit_test(jobs_end_the_same_when_a_fault_is_over_before_work_pauses),
        cmocka_unit_test(jobs_end_the_same_whenever_the_disk_fills_for_a_while),
        cmocka_unit_test(jobs_end_the_same_whenever_the_coordinator_is_killed),
        cmocka_unit_test(jobs_end_the_same_whenever_the_power_fails),
        cmocka_unit_test(an_old_history_is_upgraded_whole_whichever_change_fails),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
