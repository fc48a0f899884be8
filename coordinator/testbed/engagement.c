#include "coordinator/testbed/engagement.h"

#include <math.h>

#include "coordinator/job/json.h"

void engagement_begin(testbed *bench, booking *held) {
    engagement *self = memory_new(1, sizeof *self);
    entry *item = (entry *)held->holder;
    record *account = item->account;
    *self = (engagement){.held = held,
                         .job = item,
                         .hardware = bench->hardware,
                         .target = &bench->hardware->targets[held->target],
                         .crew = squad_new(bench->agents, held->agents, held->agent_count)};
    record_start(account, bench->hardware);
    TESTBED_LOG(bench, "job %lld of %s has %s", account->number, item->owner, self->target->name);
    self->work = campaign_new(account, self->hardware, self->target, self->crew, bench->virtual_s);
    item->in_use = item->in_use ? item->in_use : json_object();
    json_object_set_new(item->in_use, self->target->name, json_true());
    bench->engagements = memory_reserve(bench->engagements, &bench->engagement_capacity,
                                        bench->engagement_count + 1, sizeof(engagement *));
    bench->engagements[bench->engagement_count++] = self;
    testbed_review(bench, item);
}

void engagement_destroy(engagement **self) {
    campaign_destroy(&(*self)->work);
    squad_destroy(&(*self)->crew);
    free(*self);
    *self = NULL;
}

/* Its job is yet to be reviewed. */
static void end(testbed *bench, engagement *self) {
    size_t index = 0;
    while (bench->engagements[index] != self) {
        index++;
    }
    memmove(&bench->engagements[index], &bench->engagements[index + 1],
            (--bench->engagement_count - index) * sizeof(engagement *));
    json_object_del(self->job->in_use, self->target->name);
    scheduler_release(bench->planner, &self->held, testbed_now_s());
    engagement_destroy(&self);
}

static double virtual_s(const engagement *self) {
    return campaign_virtual_s(self->work);
}

void engagement_advance(testbed *bench, engagement *self) {
    entry *item = self->job;
    bench->virtual_s = fmax(bench->virtual_s, virtual_s(self));
    campaign_state state = campaign_advance(self->work);
    while (state == CAMPAIGN_BETWEEN_POINTS) {
        testbed_review(bench, item);
        campaign_go_on(self->work, self->hardware == bench->hardware &&
                                       scheduler_may_go_on(bench->planner, self->held,
                                                           self->held->target, testbed_now_s()));
        state = campaign_advance(self->work);
    }
    if (state != CAMPAIGN_OVER) {
        return;
    }
    const char *sickness = campaign_sickness(self->work);
    if (sickness && holds_is_drained(&bench->barred, self->target->name)) {
        TESTBED_LOG(bench, "%s stays drained: %s", self->target->name, sickness);
    } else if (sickness) {
        char message[1800] = "";
        holds_add(&bench->barred, self->target->name, INFINITY, NULL, sickness, message,
                  sizeof message);
        TESTBED_LOG(bench, "%s", message);
    }
    end(bench, self);
    if (sickness) {
        testbed_review_holds(bench);
    } else {
        testbed_review(bench, item);
    }
}

engagement *engagement_to_simulate(const testbed *bench) {
    engagement *first = NULL;
    for (size_t i = 0; i < bench->engagement_count; i++) {
        engagement *next = bench->engagements[i];
        if (campaign_is_simulating(next->work) && (!first || virtual_s(next) < virtual_s(first))) {
            first = next;
        }
    }
    return first;
}

void engagements_stop_outdated(testbed *bench) {
    for (size_t i = 0; i < bench->engagement_count; i++) {
        const pool_target *old = bench->engagements[i]->target,
                          *now = pool_find(bench->hardware, old->name);
        if (now &&
            (strcmp(now->url, old->url) != 0 ||
             strcmp(now->revision ? now->revision : "", old->revision ? old->revision : "") != 0)) {
            campaign_suspend(bench->engagements[i]->work);
        }
    }
}

void engagements_mark_servers(testbed *bench) {
    json_t *in_use = json_object(), *lease = NULL;
    const char *server = NULL;
    json_object_foreach (bench->in_use, server, lease) {
        if (scheduler_is_fenced(bench->planner, server, testbed_now_s())) {
            json_object_set(in_use, server, lease);
        }
    }
    for (size_t i = 0; i < bench->engagement_count; i++) {
        const booking *held = bench->engagements[i]->held;
        /* A reload may have shortened the lease, and an agent not have heard. */
        double lease_s = fmax(field_number(bench->in_use, held->server), bench->hardware->lease_s);
        if (held->agent_count > 0) {
            json_object_set_new(in_use, held->server, json_real(lease_s));
        }
    }
    if (bench->host.is_standing && !json_equal(in_use, bench->in_use)) {
        ledger_pool_state(bench->changes, "in_use", in_use);
    }
    json_decref(bench->in_use);
    bench->in_use = in_use;
}

void testbed_abort(testbed *bench, entry *item, const char *reason) {
    for (size_t i = bench->engagement_count; i-- > 0;) {
        if (bench->engagements[i]->job == item) {
            end(bench, bench->engagements[i]);
        }
    }
    const char *target = NULL;
    json_t *folder = NULL;
    void *next = NULL;
    json_object_foreach_safe(item->account->folders, next, target, folder) {
        record_lose_folder(item->account, target, reason);
    }
    testbed_review(bench, item);
}
