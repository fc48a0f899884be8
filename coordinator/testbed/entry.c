#include "coordinator/testbed/entry.h"

#include <math.h>

#include "coordinator/job/demand.h"
#include "coordinator/job/json.h"

entry *entry_new(json_t *summary) {
    entry *self = memory_new(1, sizeof *self);
    self->summary = summary;
    self->owner = field_text(summary, "owner");
    self->wish.job = field_integer(summary, "job");
    self->wish.priority = (int)field_integer(entry_demand(self), "priority");
    return self;
}

void entry_destroy(entry **self) {
    record_destroy(&(*self)->account);
    json_decref((*self)->summary);
    json_decref((*self)->in_use);
    free((*self)->wish.targets);
    free(*self);
    *self = NULL;
}

const json_t *entry_demand(const entry *self) {
    return json_object_get(self->summary, "demand");
}

const json_t *entry_field(const entry *self, const char *name) {
    return json_object_get(self->account ? self->account->document : self->summary, name);
}

static json_t *usable_targets(const entry *self, const pool *hardware, const holds *barred) {
    json_t *usable = json_object();
    for (size_t i = 0; i < hardware->target_count; i++) {
        const pool_target *target = &hardware->targets[i];
        if (demand_suits(entry_demand(self), target) && !holds_covering(barred, hardware, target)) {
            json_object_set_new(usable, target->name, json_true());
        }
    }
    return usable;
}

/* Why an interrupted point cannot go on where it was, or NULL. */
static const char *obstacle(const entry *self, const json_t *point, const pool *hardware,
                            const holds *barred, bool has_usable) {
    const pool_target *target = pool_find(hardware, field_text(point, "target"));
    if (!target || !demand_suits(entry_demand(self), target)) {
        return "its target has left the pool, or no longer suits the job";
    }
    json_t *levels = demand_levels(target, json_object_get(point, "factors"));
    bool is_same = json_equal(levels, json_object_get(point, "factors")) &&
                   field_is(point, "url", target->url) &&
                   field_is(point, "revision", target->revision ? target->revision : "");
    json_decref(levels);
    if (!is_same) {
        return "its target's address, revision or factors have changed";
    }
    return holds_covering(barred, hardware, target) && has_usable
               ? "its target was taken out of use, and another was not"
               : NULL;
}

static void give_up_what_has_changed(entry *self, const pool *hardware, const holds *barred) {
    record *account = self->account;
    json_t *usable = usable_targets(self, hardware, barred);
    bool has_usable = json_object_size(usable) > 0;
    survey_set_targets(account->course, usable);
    const char *name = NULL;
    json_t *point = NULL, *folder = NULL;
    void *next = NULL;
    json_object_foreach_safe(account->running, next, name, point) {
        const char *reason = json_object_get(self->in_use, name) || record_is_stopping(account)
                                 ? NULL
                                 : obstacle(self, point, hardware, barred, has_usable);
        if (reason) {
            record_end_point(account, point, "abandoned", reason);
        }
    }
    json_object_foreach_safe(account->folders, next, name, folder) {
        const pool_target *target = pool_find(hardware, name);
        if (!json_object_get(self->in_use, name) &&
            (!target || !field_is(folder, "url", target->url))) {
            record_lose_folder(account, name, "that address has left the pool");
        }
    }
}

static bool has_use_for(const entry *self, const pool_target *target) {
    const record *account = self->account;
    if (!account) {
        return demand_suits(entry_demand(self), target);
    }
    return !json_object_get(self->in_use, target->name) &&
           (json_object_get(account->folders, target->name) ||
            (!record_is_over(account) && record_point_on(account, target->name)) ||
            (demand_suits(entry_demand(self), target) && record_has_work(account, target->name)));
}

bool entry_review(entry *self, const pool *hardware, const holds *barred) {
    record *account = self->account;
    size_t campaigns = json_object_size(self->in_use);
    if (account) {
        give_up_what_has_changed(self, hardware, barred);
    }
    bool is_over = account && record_is_over(account);
    /* Its caveats come from its stored trials. */
    if (is_over && campaigns == 0 && !record_has_ended(account) &&
        (ledger_commit(account->changes) || record_is_stopping(account))) {
        record_finish(account);
    }
    claim *wish = &self->wish;
    size_t capacity = wish->target_count;
    wish->target_count = 0;
    for (size_t i = 0; i < hardware->target_count; i++) {
        if (has_use_for(self, &hardware->targets[i])) {
            wish->targets =
                memory_reserve(wish->targets, &capacity, wish->target_count + 1, sizeof(uint16_t));
            wish->targets[wish->target_count++] = (uint16_t)i;
        }
    }
    const json_t *demand = entry_demand(self);
    size_t most = (size_t)MAX(field_integer(demand, "count"), 1);
    bool is_idle = campaigns > 0 && wish->target_count == 0;
    wish->wanted = is_idle || campaigns >= most ? 0 : most - campaigns;
    /* One agent can remove a folder. */
    wish->agent_count = is_over ? 1 : (size_t)MAX(field_integer(demand, "agents"), 1);
    wish->estimate_s = fmax(field_number(demand, "estimate_s"), 1);
    return !account || !record_has_ended(account) || campaigns > 0 ||
           json_object_size(account->folders) > 0;
}
