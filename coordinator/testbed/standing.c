#include "coordinator/testbed/standing.h"

#include <sys/resource.h>

#include "common/interrupt.h"
#include "common/log.h"
#include "coordinator/dashboard/dashboard.h"
#include "coordinator/testbed/desk.h"
#include "coordinator/testbed/snapshot.h"

/* For agents to end their load, and hooks to return. Otherwise the next start takes care. */
#define CLOSING_NS (10 * SECOND_NS)
#define SNAPSHOT_EVERY_NS (500 * MILLISECOND_NS)
/* Well short of what the page takes for a coordinator that is stuck. */
#define SNAPSHOT_GAP_MAX_NS (3 * SECOND_NS)

enum {
    TURN_MS = 100,
    /* A large pool's snapshots come less often, to take one part in this many of the time. */
    SNAPSHOT_SHARE = 100
};

static volatile sig_atomic_t must_reload;

static void on_hangup(int number) {
    must_reload = number;
}

pool *standing_read_pool(const char *path, error *err) {
    pool *hardware = pool_read(path, err);
    if (hardware && !pool_read_keys(hardware, err)) {
        error_prefix(err, "%.300s", path);
        pool_destroy(&hardware);
    }
    return hardware;
}

/* Returns the key that differs and that only a restart can change, or NULL. */
static const char *fixed_difference(const pool *old, const pool *fresh) {
    if (strcmp(fresh->listen, old->listen) != 0 ||
        strcmp(fresh->keys.secret_key.text, old->keys.secret_key.text) != 0) {
        return "`listen` and `key` change";
    }
    bool is_same = strcmp(fresh->dashboard.host, old->dashboard.host) == 0 &&
                   fresh->dashboard.port == old->dashboard.port;
    return is_same ? NULL : "`dashboard` changes";
}

/* `board` is NULL without a dashboard. */
static void reload(testbed *bench, dashboard *board, const char *path) {
    error *failure = &bench->reload_failure;
    pool *fresh = standing_read_pool(path, failure);
    const char *difference = fresh ? fixed_difference(bench->hardware, fresh) : NULL;
    if (difference) {
        error_set(failure, "%.300s: %s only at a restart", path, difference);
        pool_destroy(&fresh);
    }
    if (!fresh) {
        log_dated("the old pool and members stay in force: %s", failure->message);
        return;
    }
    failure->message[0] = '\0';
    testbed_set_pool(bench, fresh);
    if (board) {
        dashboard_set_hosts(board, fresh->dashboard_hosts);
    }
    log_dated("reloaded; targets: %zu, members: %zu", fresh->target_count, fresh->members.count);
}

/* Each agent and each client is a descriptor. */
static void allow_many_connections(void) {
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
}

static void keep_posted(dashboard *board, testbed *bench, int64_t *due_ns) {
    int64_t started_ns = clock_now_ns();
    if (board && started_ns >= *due_ns) {
        json_t *live = snapshot_take(bench);
        dashboard_post(board, live);
        json_decref(live);
        int64_t gap_ns = SNAPSHOT_SHARE * (clock_now_ns() - started_ns);
        *due_ns = started_ns + MIN(MAX(gap_ns, SNAPSHOT_EVERY_NS), SNAPSHOT_GAP_MAX_NS);
    }
}

bool standing_serve(history *store, pool *hardware, const char *path, error *err) {
    allow_many_connections();
    interrupt_catch();
    sigaction(SIGHUP, &(struct sigaction){.sa_handler = on_hangup, .sa_flags = SA_RESTART}, NULL);
    dashboard *board = NULL;
    if (hardware->dashboard.host[0] &&
        !(board = dashboard_new(history_path(store), &hardware->dashboard,
                                hardware->dashboard_hosts, err))) {
        pool_destroy(&hardware);
        return FAIL_IN(err, "%.300s", path);
    }
    desk counter = {0};
    testbed *bench = testbed_new(
        store, hardware, hardware->listen,
        (testbed_host){.serve = desk_serve, .context = &counter, .is_standing = true}, err);
    if (!bench) {
        dashboard_destroy(&board);
        return false;
    }
    int64_t snapshot_ns = 0;
    keep_posted(board, bench, &snapshot_ns);
    if (board) {
        log_dated("the dashboard is at %s%s", dashboard_url(board), dashboard_caution(board));
    }
    log_dated("listening on %s; targets: %zu, members: %zu, unfinished jobs: %zu", hardware->listen,
              hardware->target_count, hardware->members.count, bench->entry_count);
    while (!interrupt_signal) {
        if (must_reload) {
            must_reload = 0;
            reload(bench, board, path);
        }
        testbed_turn(bench, counter.query_count > 0 ? INQUIRY_POLL_MS : TURN_MS);
        desk_turn(&counter, bench);
        keep_posted(board, bench, &snapshot_ns);
    }
    log_dated("stopping; unfinished jobs go on at the next start");
    testbed_close(bench);
    int64_t deadline_ns = clock_now_ns() + CLOSING_NS;
    while (bench->engagement_count > 0 && !interrupt_insists && clock_now_ns() < deadline_ns) {
        testbed_turn(bench, TURN_MS);
    }
    desk_close(&counter, bench);
    testbed_plan(bench);
    bool ok =
        ledger_commit(bench->changes) ||
        FAIL(err, "the latest results could not be stored: %.800s", ledger_trouble(bench->changes));
    testbed_destroy(&bench);
    dashboard_destroy(&board);
    return ok;
}
