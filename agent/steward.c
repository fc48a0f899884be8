#include "agent/steward.h"

#include <pthread.h>

#include "agent/command/command.h"
#include "agent/load/clean.h"
#include "agent/session.h"

#define CLEAN_TIMEOUT_NS (10 * SECOND_NS)

struct steward {
    outbox *replies;
    agent_fence fence;
    pthread_t thread;
    bool has_thread;
    atomic_bool busy;
    /* The order in hand. While `busy`, the thread alone touches the envelope and the session. */
    uint64_t number;
    Msg__Envelope *envelope;
    order_state order;
    session *job;
};

steward *steward_new(outbox *replies, agent_fence fence) {
    steward *self = memory_new(1, sizeof *self);
    self->replies = replies;
    self->fence = fence;
    return self;
}

static void join(steward *self) {
    if (self->has_thread) {
        pthread_join(self->thread, NULL);
    }
    self->has_thread = false;
}

void steward_destroy(steward **self) {
    (*self)->order.stop = STOP_ABANDON;
    join(*self);
    session_destroy(&(*self)->job);
    free(*self);
    *self = NULL;
}

void steward_renew(steward *self, int64_t lease_end_ns) {
    self->order.lease_end_ns = lease_end_ns;
}

bool steward_abandon(steward *self) {
    self->order.stop = STOP_ABANDON;
    if (self->busy) {
        return false;
    }
    join(self);
    session_destroy(&self->job);
    return true;
}

static void post_interval(void *context, int32_t second, const tally *counts,
                          uint64_t outstanding) {
    steward *self = context;
    arena parts = {0};
    Msg__Interval interval = MSG__INTERVAL__INIT;
    interval.second = second;
    interval.tally = tally_to_message(counts, &parts);
    interval.outstanding = outstanding;
    outbox_post(self->replies, &LINK_ENVELOPE(self->number, INTERVAL, .interval = &interval));
    arena_clear(&parts);
}

static void post_failure(steward *self, uint64_t number, const char *reason) {
    Msg__Failed failed = MSG__FAILED__INIT;
    failed.reason = (char *)reason;
    outbox_post(self->replies, &LINK_ENVELOPE(number, FAILED, .failed = &failed));
}

/* Room for the answer to any order. */
typedef struct {
    Msg__Opened opened;
    Msg__Layout layout;
    Msg__Finished finished;
    Msg__Cleaned cleaned;
    Msg__Ran ran;
    arena parts;
} results;

static bool clean(steward *self, const Msg__Clean *order, results *into, error *err) {
    mount *target =
        driver_mount(order->target, &(mount_settings){.fence = self->fence, .threads = 1}, err);
    clerk helper = {0};
    bool ok = target && clerk_open(&helper, target, CLEAN_TIMEOUT_NS, &self->order, err) &&
              clean_target(&helper, target, order, &into->cleaned, &into->parts, err);
    clerk_close(&helper);
    mount_destroy(&target);
    return ok;
}

static bool carry_out(steward *self, results *into, error *err) {
    const Msg__Envelope *order = self->envelope;
    if (order->body_case == MSG__ENVELOPE__BODY_CLEAN) {
        return clean(self, order->clean, into, err);
    }
    if (order->body_case == MSG__ENVELOPE__BODY_RUN) {
        return command_run_program(self->fence.commands, order->run, &self->order, &into->ran,
                                   &into->parts, err);
    }
    if (order->body_case == MSG__ENVELOPE__BODY_OPEN) {
        session_destroy(&self->job);
        self->job = session_new(&self->envelope, self->fence, &self->order, post_interval, self);
        return session_open(self->job, &into->opened, err);
    }
    if (!self->job) {
        return order->body_case == MSG__ENVELOPE__BODY_CLOSE || FAIL(err, "no job is open");
    }
    switch (order->body_case) {
    case MSG__ENVELOPE__BODY_PLAN:
        return session_plan(self->job, order->plan, &into->layout, err);
    case MSG__ENVELOPE__BODY_BUILD:
        return session_build(self->job, order->build, err);
    case MSG__ENVELOPE__BODY_PREPARE:
        return session_prepare(self->job, order->prepare, err);
    case MSG__ENVELOPE__BODY_GO:
        return session_go(self->job, &into->finished, err);
    case MSG__ENVELOPE__BODY_CLOSE: {
        bool ok = order->close->leave || session_close(self->job, order->close->keep, err);
        session_destroy(&self->job);
        return ok;
    }
    default:
        return FAIL(err, "the order is not one that this agent knows");
    }
}

static void *work(void *context) {
    steward *self = context;
    results made = {MSG__OPENED__INIT,  MSG__LAYOUT__INIT, MSG__FINISHED__INIT,
                    MSG__CLEANED__INIT, MSG__RAN__INIT,    {0}};
    error err;
    bool ok = carry_out(self, &made, &err);
    uint64_t number = self->number;
    link_free(self->envelope);
    /* Before the answer, which the next order may follow at once. */
    self->busy = false;
    Msg__Done done = {PROTOBUF_C_MESSAGE_INIT(&msg__done__descriptor),
                      &made.opened,
                      &made.layout,
                      &made.finished,
                      &made.cleaned,
                      &made.ran};
    if (ok) {
        outbox_post(self->replies, &LINK_ENVELOPE(number, DONE, .done = &done));
    } else {
        post_failure(self, number, err.message);
    }
    arena_clear(&made.parts);
    return NULL;
}

static void start(steward *self, Msg__Envelope **envelope) {
    join(self);
    self->number = (*envelope)->order;
    self->envelope = *envelope;
    self->order.stop = STOP_NO;
    self->order.work_done = self->order.work_total = 0;
    self->busy = true;
    self->has_thread = pthread_create(&self->thread, NULL, work, self) == 0;
    if (self->has_thread) {
        *envelope = NULL;
    } else {
        self->busy = false;
        post_failure(self, self->number, "the agent cannot start a thread");
    }
}

void steward_accept(steward *self, Msg__Envelope **envelope) {
    const Msg__Envelope *order = *envelope;
    if (order->body_case == MSG__ENVELOPE__BODY_STOP) {
        if (order->order == self->number && self->order.stop != STOP_ABANDON) {
            self->order.stop = order->stop->abandon ? STOP_ABANDON : STOP_EARLY;
        }
    } else if (self->busy) {
        post_failure(self, order->order, "the agent is busy with another order");
    } else {
        start(self, envelope);
    }
    link_free(*envelope);
    *envelope = NULL;
}

void steward_report(steward *self) {
    Msg__Progress progress = MSG__PROGRESS__INIT;
    progress.done = self->order.work_done;
    progress.total = self->order.work_total;
    if (self->busy && progress.done > 0) {
        outbox_post(self->replies, &LINK_ENVELOPE(self->number, PROGRESS, .progress = &progress));
    }
}
