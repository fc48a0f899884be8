#include "coordinator/testbed/run.h"

#include "common/interrupt.h"
#include "coordinator/job/demand.h"
#include "coordinator/job/json.h"
#include "coordinator/testbed/local.h"
#include "coordinator/testbed/overview.h"

enum {
    TURN_MS = 100
};

typedef struct {
    /* NULL if every target is simulated. */
    local *agents;
    testbed *bench;
    /* The job's document, once it has ended. */
    json_t *ending;
    bool was_aborted;
} local_run;

static void end_agent(void *context, const char *name) {
    local_end_agent(((local_run *)context)->agents, name);
}

static void on_ended(void *context, const record *account) {
    ((local_run *)context)->ending = json_incref(account->document);
}

/* Takes `hardware`. `store` may be NULL if no job is to run. */
static bool begin(local_run *self, history *store, pool *hardware, size_t agent_count, error *err) {
    *self = (local_run){.agents = agent_count ? local_new(agent_count, hardware, err) : NULL};
    if (agent_count && !self->agents) {
        pool_destroy(&hardware);
        return false;
    }
    /* Every agent is on this host, whichever the pool would use. */
    for (size_t i = 0; i < hardware->target_count; i++) {
        hardware->targets[i].agents.count = 0;
    }
    hardware->lease_s = ns_to_s(LINK_LEASE_NS);
    testbed_host host = {.end_agent = end_agent, .ended = on_ended, .context = self};
    self->bench =
        testbed_new(store, hardware, self->agents ? local_endpoint(self->agents) : NULL, host, err);
    return self->bench != NULL;
}

static bool take_turn(local_run *self, error *err) {
    testbed *bench = self->bench;
    if (self->agents && !local_tend(self->agents, bench->agents, bench->refusal.message, err)) {
        return false;
    }
    testbed_turn(bench, TURN_MS);
    return true;
}

static void end(local_run *self) {
    local_destroy(&self->agents, self->bench && !self->was_aborted ? self->bench->agents : NULL);
    testbed_destroy(&self->bench);
    json_decref(self->ending);
}

static size_t agents_for(const job *settings, const pool *hardware) {
    json_t *demand = demand_of(settings);
    size_t targets = 0;
    for (size_t i = 0; i < hardware->target_count; i++) {
        const pool_target *target = &hardware->targets[i];
        targets += !pool_target_is_simulated(target) && demand_suits(demand, target);
    }
    json_decref(demand);
    return MIN(targets, (size_t)settings->target_count) * (size_t)job_most_agents(settings);
}

/* No one is there to release a target, or to free disk space, so what would wait fails. */
static void give_up_if_stuck(local_run *self, entry *item, const char *trouble) {
    testbed *bench = self->bench;
    activity now = overview_activity(bench, item);
    bool was_over = record_is_over(item->account);
    if (interrupt_signal) {
        record_cancel(item->account, item->owner);
    }
    bool has_no_target = bench->plan_ns > 0 && item->wish.reason.kind <= WAIT_TARGET_BARRED;
    bool is_stuck = json_object_size(item->in_use) == 0 && (bench->is_paused || has_no_target);
    const char *reason = trouble            ? trouble
                         : bench->is_paused ? ledger_trouble(bench->changes)
                         : is_stuck         ? now.text
                                            : NULL;
    if (reason && (bench->is_paused || !record_is_over(item->account))) {
        record_fail(item->account, reason);
    }
    if (trouble || is_stuck || interrupt_insists) {
        self->was_aborted = true;
        testbed_abort(bench, item, reason ? reason : "nfspeak was told not to wait");
    } else if (!was_over && record_is_over(item->account)) {
        testbed_review(bench, item);
    }
}

static void show(local_run *self, json_int_t number, job_watcher watcher, json_int_t *trials_seen) {
    error ignored;
    json_t *news = watcher.show ? overview_job(self->bench, number, *trials_seen, &ignored) : NULL;
    if (json_is_object(news)) {
        watcher.show(watcher.context, news);
        *trials_seen = field_integer(news, "trial_count");
    }
    json_decref(news);
}

/* What could not be stored is still shown. */
static json_t *read_back(local_run *self, json_int_t number, history_detail detail, error *err) {
    testbed *bench = self->bench;
    bool is_stored = ledger_commit(bench->changes);
    json_t *whole = history_job(bench->store, number, detail, err);
    if (whole && !is_stored) {
        json_object_update_existing(whole, self->ending);
        json_object_set_new(whole, "state", json_string("failed"));
        json_object_set_new(whole, "error", json_text(ledger_trouble(bench->changes)));
    }
    return whole;
}

json_t *run_job(history *store, pool *hardware, const job *settings, history_detail detail,
                job_watcher watcher, error *err) {
    local_run self;
    json_int_t number = 0, trials_seen = 0;
    bool ok = begin(&self, store, hardware, agents_for(settings, hardware), err) &&
              (number = record_create(store, settings, process_user().text, NULL, err)) &&
              testbed_enlist(self.bench, number, err);
    while (ok && testbed_find(self.bench, number)) {
        error trouble;
        bool is_sound = take_turn(&self, &trouble);
        entry *item = testbed_find(self.bench, number);
        if (item) {
            give_up_if_stuck(&self, item, is_sound ? NULL : trouble.message);
        }
        ledger_commit(self.bench->changes);
        show(&self, number, watcher, &trials_seen);
    }
    json_t *whole = ok ? read_back(&self, number, detail, err) : NULL;
    end(&self);
    return whole;
}

static json_t *describe_cleaned(const Msg__Cleaned *cleaned) {
    json_t *folders = json_array();
    for (size_t i = 0; cleaned && i < cleaned->n_folders; i++) {
        const Msg__Cleaned__Folder *folder = cleaned->folders[i];
        json_array_append_new(folders,
                              json_pack("{so sb sb so}", "name", json_text(folder->name), "removed",
                                        folder->removed, "failed", folder->failed, "reason",
                                        json_text(folder->reason)));
    }
    return folders;
}

static bool keep_serving(local_run *self, error *err) {
    self->was_aborted = !take_turn(self, err) || (interrupt_signal && !FAIL(err, "interrupted"));
    return !self->was_aborted;
}

json_t *run_clean(const char *target, bool kept_too, bool dry_run, error *err) {
    local_run self;
    bool ok = begin(&self, NULL, pool_of(target, NULL), 1, err);
    size_t count = 0;
    agent *const *joined = NULL;
    while (ok && count == 0) {
        ok = keep_serving(&self, err);
        joined = roster_all(self.bench->agents, &count);
    }
    json_t *folders = NULL;
    if (ok) {
        const char *name = joined[0]->name;
        squad *crew = squad_new(self.bench->agents, &name, 1);
        Msg__Clean clean = MSG__CLEAN__INIT;
        clean.target = (char *)target;
        clean.kept_too = kept_too;
        clean.dry_run = dry_run;
        squad_order(crew, 0, LINK_ENVELOPE(0, CLEAN, .clean = &clean));
        while (ok && !squad_is_idle(crew)) {
            ok = keep_serving(&self, err);
        }
        if (ok && (squad_answer(crew, 0) || FAIL(err, "%s", crew->failure.message))) {
            folders = describe_cleaned(squad_answer(crew, 0)->cleaned);
        }
        squad_destroy(&crew);
    }
    end(&self);
    return folders;
}
