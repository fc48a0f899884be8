#include "coordinator/testbed/standing.h"

#include <sys/resource.h>

#include "common/interrupt.h"
#include "common/log.h"
#include "coordinator/testbed/desk.h"

/* For agents to end their load, and hooks to return. Otherwise the next start takes care. */
#define CLOSING_NS (10 * SECOND_NS)

enum {
    TURN_MS = 100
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

static void reload(testbed *bench, const char *path) {
    error *failure = &bench->reload_failure;
    pool *fresh = standing_read_pool(path, failure);
    if (fresh &&
        (strcmp(fresh->listen, bench->hardware->listen) != 0 ||
         strcmp(fresh->keys.secret_key.text, bench->hardware->keys.secret_key.text) != 0)) {
        error_set(failure, "%.300s: `listen` and `key` change only at a restart", path);
        pool_destroy(&fresh);
    }
    if (!fresh) {
        log_dated("the old pool and members stay in force: %s", failure->message);
        return;
    }
    failure->message[0] = '\0';
    testbed_set_pool(bench, fresh);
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

bool standing_serve(history *store, pool *hardware, const char *path, error *err) {
    allow_many_connections();
    interrupt_catch();
    sigaction(SIGHUP, &(struct sigaction){.sa_handler = on_hangup, .sa_flags = SA_RESTART}, NULL);
    desk counter = {0};
    testbed *bench = testbed_new(
        store, hardware, hardware->listen,
        (testbed_host){.serve = desk_serve, .context = &counter, .is_standing = true}, err);
    if (!bench) {
        return false;
    }
    log_dated("listening on %s; targets: %zu, members: %zu, unfinished jobs: %zu", hardware->listen,
              hardware->target_count, hardware->members.count, bench->entry_count);
    while (!interrupt_signal) {
        if (must_reload) {
            must_reload = 0;
            reload(bench, path);
        }
        testbed_turn(bench, counter.query_count > 0 ? INQUIRY_POLL_MS : TURN_MS);
        desk_turn(&counter, bench);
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
    return ok;
}
