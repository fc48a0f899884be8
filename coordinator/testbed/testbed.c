#include "coordinator/testbed/testbed.h"

#include <math.h>
#include <poll.h>

#include "common/log.h"
#include "coordinator/job/json.h"
#include "coordinator/job/target.h"
#include "coordinator/testbed/engagement.h"

/* Fences and holds run out, and estimates pass, with no event to say so. */
#define PLAN_EVERY_NS (500 * MILLISECOND_NS)
/* The most that one turn spends on messages, and on the simulator. */
#define SHARE_NS (20 * MILLISECOND_NS)

enum {
    HOOK_POLL_MS = 10
};

double testbed_now_s(void) {
    return ns_to_s(clock_now_ns());
}

static void on_joined(void *context, agent *one) {
    testbed *self = context;
    TESTBED_LOG(self, "agent %s joined from %s", one->name, one->host);
    scheduler_set_agent(self->planner, one->name, true);
    scheduler_set_abilities(self->planner, one->name,
                            (one->runs_commands ? ABLE_COMMANDS : 0) |
                                (one->has_folders ? ABLE_FOLDERS : 0));
    self->plan_ns = 0;
}

static void on_spoke(void *context, agent *one, Msg__Envelope **message) {
    (void)context;
    if (one->crew) {
        squad_hear(one->crew, one, message);
    }
}

static void on_lost(void *context, agent *one, const char *why) {
    testbed *self = context;
    TESTBED_LOG(self, "agent %s has left: %s", one->name, why);
    bool is_quiet = one->lease_end_ns == 0;
    if (!is_quiet && self->host.end_agent) {
        self->host.end_agent(self->host.context, one->name);
        is_quiet = true;
    }
    for (size_t i = 0; i < self->engagement_count && one->crew && !is_quiet; i++) {
        if (self->engagements[i]->crew == one->crew) {
            scheduler_fence(self->planner, self->engagements[i]->held->server,
                            ns_to_s(one->lease_end_ns));
        }
    }
    if (one->crew) {
        squad_lose(one->crew, one, why);
    }
    scheduler_set_agent(self->planner, one->name, false);
    self->plan_ns = 0;
}

static size_t place_of(const testbed *self, json_int_t number) {
    size_t low = 0;
    for (size_t high = self->entry_count; low < high;) {
        size_t middle = (low + high) / 2;
        if (self->entries[middle]->wish.job < number) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

entry *testbed_find(const testbed *self, json_int_t number) {
    size_t place = place_of(self, number);
    return place < self->entry_count && self->entries[place]->wish.job == number
               ? self->entries[place]
               : NULL;
}

record *testbed_record(testbed *self, entry *item, error *err) {
    if (!item->account) {
        item->account = record_load(self->store, self->changes, item->wish.job, err);
    }
    return item->account;
}

static void remove_entry(testbed *self, entry *item) {
    size_t place = place_of(self, item->wish.job);
    memmove(&self->entries[place], &self->entries[place + 1],
            (--self->entry_count - place) * sizeof(entry *));
    scheduler_withdraw(self->planner, &item->wish);
    entry_destroy(&item);
}

void testbed_review(testbed *self, entry *item) {
    bool had_ended = item->account && record_has_ended(item->account);
    bool stays = entry_review(item, self->hardware, &self->barred);
    if (!had_ended && item->account && record_has_ended(item->account)) {
        const json_t *document = item->account->document;
        TESTBED_LOG(self, "job %lld %s: %s", item->account->number, field_text(document, "state"),
                    field_text(document, *field_text(document, "error") ? "error" : "summary"));
        if (self->host.ended) {
            self->host.ended(self->host.context, item->account);
        }
    }
    if (!stays) {
        remove_entry(self, item);
    }
    self->plan_ns = 0;
}

/* A job that cannot be read fails, and the rest go on. */
static bool load_or_fail(testbed *self, entry *item) {
    error err;
    if (testbed_record(self, item, &err)) {
        return true;
    }
    TESTBED_LOG(self, "job %lld failed: %s", (json_int_t)item->wish.job, err.message);
    text_make_plain(err.message);
    ledger_fail_job(self->changes, item->wish.job, err.message);
    remove_entry(self, item);
    return false;
}

/* So that a simulated job's elapsed time goes on from where it was. */
static void catch_up_virtual_time(testbed *self, const json_t *points) {
    for (size_t i = 0; i < json_array_size(points); i++) {
        const json_t *row = json_array_get(points, i);
        if (text_starts_with(field_text(row, "url"), SIM_SCHEME)) {
            self->virtual_s =
                fmax(self->virtual_s, field_number(json_object_get(row, "working"), "began_s") +
                                          field_number(row, "bench_seconds"));
        }
    }
}

static void add_entry(testbed *self, json_t *summary) {
    entry *item = entry_new(json_incref(summary));
    size_t place = place_of(self, item->wish.job);
    self->entries = memory_reserve(self->entries, &self->entry_capacity, self->entry_count + 1,
                                   sizeof(entry *));
    memmove(&self->entries[place + 1], &self->entries[place],
            (self->entry_count++ - place) * sizeof(entry *));
    self->entries[place] = item;
    scheduler_enlist(self->planner, &item->wish, item->owner);
    bool is_fresh = field_is(summary, "state", "queued") && !*field_text(summary, "cancelled_by");
    if (!is_fresh && !load_or_fail(self, item)) {
        return;
    }
    if (!is_fresh && self->host.is_standing && !record_is_over(item->account)) {
        record_note(item->account,
                    "The coordinator was restarted, and the job went on from its stored trials.");
        catch_up_virtual_time(self, item->account->points);
    }
    testbed_review(self, item);
}

bool testbed_enlist(testbed *self, json_int_t number, error *err) {
    json_t *rows = history_unfinished(self->store, number, err);
    for (size_t i = 0; i < json_array_size(rows); i++) {
        json_t *summary = json_array_get(rows, i);
        if (!testbed_find(self, field_integer(summary, "job"))) {
            add_entry(self, summary);
        }
    }
    json_decref(rows);
    return rows != NULL;
}

static bool recover(testbed *self, error *err) {
    json_t *use = history_use(self->store, err);
    for (size_t i = 0; i < json_array_size(use); i++) {
        const json_t *row = json_array_get(use, i);
        scheduler_add_use(self->planner, field_text(row, "owner"),
                          fmax(field_number(row, "seconds"), 0), field_number(row, "age_s"));
    }
    json_decref(use);
    json_t *held = use ? history_pool_state(self->store, "holds", err) : NULL;
    json_t *in_use = held ? history_pool_state(self->store, "in_use", err) : NULL, *lease = NULL;
    json_object_update(self->barred.by_name, held);
    json_object_update(self->in_use, in_use);
    json_decref(held);
    json_decref(in_use);
    self->barred.changes = self->changes;
    holds_apply(&self->barred, self->planner, testbed_now_s());
    const char *server = NULL;
    json_object_foreach (self->in_use, server, lease) {
        scheduler_fence(self->planner, server, testbed_now_s() + json_number_value(lease));
    }
    return in_use && testbed_enlist(self, 0, err);
}

testbed *testbed_new(history *store, pool *hardware, const char *endpoint, testbed_host host,
                     error *err) {
    static const roster_listener listener = {on_joined, on_spoke, on_lost};
    testbed *self = memory_new(1, sizeof *self);
    *self = (testbed){.host = host,
                      .store = store,
                      .changes = ledger_new(store),
                      .planner = scheduler_new(),
                      .barred.by_name = json_object(),
                      .in_use = json_object()};
    self->entrance = endpoint ? gate_new(endpoint, hardware, err) : NULL;
    self->agents = roster_new(self->entrance, hardware, &listener, self);
    testbed_set_pool(self, hardware);
    if ((endpoint && !self->entrance) || (host.is_standing && !recover(self, err))) {
        testbed_destroy(&self);
    }
    return self;
}

void testbed_destroy(testbed **self_pointer) {
    testbed *self = *self_pointer;
    if (!self) {
        return;
    }
    for (size_t i = 0; i < self->engagement_count; i++) {
        engagement_destroy(&self->engagements[i]);
    }
    for (size_t i = 0; i < self->entry_count; i++) {
        entry_destroy(&self->entries[i]);
    }
    scheduler_destroy(&self->planner);
    roster_destroy(&self->agents);
    gate_destroy(&self->entrance);
    for (size_t i = 0; i < self->pool_count; i++) {
        pool_destroy(&self->pools[i]);
    }
    ledger_destroy(&self->changes);
    json_decref(self->barred.by_name);
    json_decref(self->in_use);
    free(self->engagements);
    free(self->entries);
    free(self->pools);
    free(self);
    *self_pointer = NULL;
}

static void review_all(testbed *self, bool waiting_too) {
    holds_apply(&self->barred, self->planner, testbed_now_s());
    for (size_t i = self->entry_count; i-- > 0;) {
        if (waiting_too || self->entries[i]->account) {
            testbed_review(self, self->entries[i]);
        }
    }
    self->plan_ns = 0;
}

void testbed_review_holds(testbed *self) {
    review_all(self, false);
}

void testbed_set_pool(testbed *self, pool *hardware) {
    self->hardware = hardware;
    scheduler_set_pool(self->planner, hardware);
    if (self->entrance) {
        gate_set_pool(self->entrance, hardware);
    }
    roster_set_pool(self->agents, hardware);
    review_all(self, true);
    engagements_stop_outdated(self);
    size_t kept = 0;
    for (size_t i = 0; i < self->pool_count; i++) {
        bool is_used = false;
        for (size_t j = 0; j < self->engagement_count; j++) {
            is_used |= self->engagements[j]->hardware == self->pools[i];
        }
        if (is_used) {
            self->pools[kept++] = self->pools[i];
        } else {
            pool_destroy(&self->pools[i]);
        }
    }
    self->pools = memory_reserve(self->pools, &self->pool_capacity, kept + 1, sizeof(pool *));
    self->pools[kept] = hardware;
    self->pool_count = kept + 1;
    engagements_mark_servers(self);
}

void testbed_plan(testbed *self) {
    int64_t started_ns = clock_now_ns();
    booking *held = NULL;
    while (!self->is_paused && !self->is_closing &&
           (held = scheduler_next(self->planner, testbed_now_s()))) {
        entry *item = (entry *)held->holder;
        error ignored;
        if (testbed_record(self, item, &ignored)) {
            engagement_begin(self, held);
        } else {
            scheduler_release(self->planner, &held, testbed_now_s());
            load_or_fail(self, item);
        }
    }
    engagements_mark_servers(self);
    self->plan_ns = started_ns + PLAN_EVERY_NS;
}

void testbed_close(testbed *self) {
    self->is_closing = true;
    for (size_t i = 0; i < self->engagement_count; i++) {
        campaign_suspend(self->engagements[i]->work);
    }
}

static void take_delivery(testbed *self, delivery *got) {
    error err;
    if (!got->envelope) {
        return;
    }
    if (!got->sender) {
        gate_refuse(self->entrance, got->peer, "its key has been revoked");
    } else if (!link_check_version(got->envelope, "an agent or a client", &err)) {
        self->refusal = err;
        gate_refuse(self->entrance, got->peer, err.message);
    } else if (got->envelope->body_case != MSG__ENVELOPE__BODY_REQUEST) {
        roster_hear(self->agents, got);
    } else if (self->host.serve) {
        self->host.serve(self->host.context, self, got);
    }
}

static void take_messages(testbed *self, int timeout_ms) {
    if (!self->entrance) {
        poll(NULL, 0, timeout_ms);
        return;
    }
    gate_wait(self->entrance, timeout_ms);
    int64_t end_ns = clock_now_ns() + SHARE_NS;
    for (delivery got; clock_now_ns() < end_ns;) {
        if (!gate_receive(self->entrance, &got)) {
            break;
        }
        take_delivery(self, &got);
        delivery_free(&got);
    }
    roster_keep_leases(self->agents);
}

static void keep_history(testbed *self) {
    bool was_paused = self->is_paused;
    self->is_paused = !ledger_commit(self->changes);
    if (self->is_paused && !was_paused) {
        TESTBED_LOG(self, "work is paused until history can be written: %s",
                    ledger_trouble(self->changes));
    } else if (was_paused && !self->is_paused) {
        TESTBED_LOG(self, "history can be written again, and work goes on");
    }
    /* A job may have waited for a commit even if the fault was too brief to pause work. */
    if (ledger_take_recovery(self->changes)) {
        review_all(self, false);
    }
}

void testbed_turn(testbed *self, int timeout_ms) {
    bool has_hook = false;
    for (size_t i = 0; i < self->engagement_count; i++) {
        has_hook |= campaign_has_hook(self->engagements[i]->work);
    }
    bool has_work = self->plan_ns == 0 || engagement_to_simulate(self);
    take_messages(self, has_work ? 0 : has_hook ? MIN(timeout_ms, HOOK_POLL_MS) : timeout_ms);
    if (clock_now_ns() >= self->plan_ns) {
        testbed_plan(self);
    }
    for (size_t i = self->engagement_count; i-- > 0;) {
        if (!campaign_is_simulating(self->engagements[i]->work)) {
            engagement_advance(self, self->engagements[i]);
        }
    }
    int64_t end_ns = clock_now_ns() + SHARE_NS;
    for (engagement *next = NULL;
         clock_now_ns() < end_ns && (next = engagement_to_simulate(self));) {
        engagement_advance(self, next);
        /* Before virtual time moves on, so that a free target does not idle through it. */
        if (self->plan_ns == 0) {
            testbed_plan(self);
        }
    }
    keep_history(self);
}
