#include "agent/load/clerk.h"

#include "common/clock.h"
#include "common/memory.h"

#define TURN_NS (50 * MILLISECOND_NS)
#define SHORTEST_TIMEOUT_NS (5 * SECOND_NS)

enum {
    CONNECTIONS = 2,
    ERRANDS = 32,
    RETRIES = 2
};

bool clerk_open(clerk *self, const mount *target, int64_t timeout_ns, order_state *order,
                error *err) {
    channel_settings settings = {.connections = CONNECTIONS,
                                 .max_connections = CONNECTIONS,
                                 .slots = ERRANDS / CONNECTIONS,
                                 .transfer_bytes =
                                     MAX(target->max_read_bytes, target->max_write_bytes),
                                 .timeout_ns = MAX(timeout_ns, SHORTEST_TIMEOUT_NS),
                                 .whole_replies = true};
    *self = (clerk){target->driver->open(target, &settings, err), settings.timeout_ns, order,
                    target->max_write_bytes};
    return self->way != NULL;
}

void clerk_close(clerk *self) {
    channel_destroy(&self->way);
}

errand_state errand_ask(errand *chain, operation op, const handle *object) {
    chain->request = (request){.op = op, .object = object, .answer = &chain->answer};
    chain->answer = (answer){0};
    chain->retries = RETRIES;
    return ERRAND_GOES_ON;
}

typedef struct {
    clerk *clerk;
    errand_step *step;
    void *context;
    error *err;
    bool failed;
    errand errands[ERRANDS];
    /* Errands that are free, and errands whose request waits for room. */
    errand *idle[ERRANDS], *ready[ERRANDS];
    size_t idle_count, ready_count;
} batch;

static void advance(batch *run, errand *chain) {
    errand_state state = ERRAND_GOES_ON;
    if (run->failed) {
        state = ERRAND_DONE;
    } else if (chain->request.outcome == OUTCOME_TIMEOUT && chain->retries-- > 0) {
        chain->request.repeated = true;
    } else {
        state = run->step(run->context, chain, run->err);
    }
    run->failed |= state == ERRAND_FAILED;
    if (state == ERRAND_GOES_ON) {
        run->ready[run->ready_count++] = chain;
    } else {
        run->idle[run->idle_count++] = chain;
    }
}

/* Returns false if requests are ready and none could be submitted. */
static bool submit_ready(batch *run) {
    channel *way = run->clerk->way;
    size_t waiting = run->ready_count;
    while (run->ready_count > 0 && (run->failed || way->driver->has_room(way))) {
        errand *chain = run->ready[--run->ready_count];
        if (run->failed) {
            advance(run, chain);
        } else {
            chain->request.sent_ns = clock_now_ns();
            way->driver->submit(way, &chain->request);
        }
    }
    return waiting == 0 || run->ready_count < waiting;
}

static void fail_batch(batch *run, const char *reason) {
    if (!run->failed) {
        error_set(run->err, "%s", reason);
    }
    run->failed = true;
}

bool clerk_run(clerk *self, size_t first, size_t end, errand_step *step, void *context,
               error *err) {
    batch run = {.clerk = self, .step = step, .context = context, .err = err};
    for (; run.idle_count < ERRANDS; run.idle_count++) {
        run.idle[run.idle_count] = &run.errands[run.idle_count];
    }
    int64_t progress_ns = clock_now_ns();
    for (size_t item = first;;) {
        if (self->order->stop != STOP_NO || order_has_lapsed(self->order, clock_now_ns())) {
            fail_batch(&run, "stopped");
        }
        for (; item < end && run.idle_count > 0 && !run.failed; item++) {
            errand *chain = run.idle[--run.idle_count];
            *chain = (errand){.item = item};
            advance(&run, chain);
        }
        int64_t now_ns = clock_now_ns();
        if (submit_ready(&run)) {
            progress_ns = now_ns;
        } else if (now_ns - progress_ns > (RETRIES + 1) * self->timeout_ns) {
            fail_batch(&run, "lost the connection to the target; check that it is up");
        }
        if (run.idle_count == ERRANDS) {
            return !run.failed;
        }
        harvest ended = self->way->driver->exchange(self->way, now_ns + TURN_NS);
        for (size_t i = 0; i < ended.count; i++) {
            /* A request is the first field of its errand. */
            advance(&run, (errand *)ended.requests[i]);
        }
    }
}

/* Its item is the number of retries. */
static errand_state single_step(void *context, errand *chain, error *err) {
    (void)err;
    request *call = context;
    if (chain->request.object) {
        *call = chain->request;
        return ERRAND_DONE;
    }
    chain->request = *call;
    chain->request.outcome = OUTCOME_OK;
    chain->retries = (int)chain->item;
    return ERRAND_GOES_ON;
}

static outcome call_with_retries(clerk *self, request *call, size_t retries) {
    error ignored;
    if (!clerk_run(self, retries, retries + 1, single_step, call, &ignored)) {
        call->outcome = OUTCOME_TIMEOUT;
        call->status = "no answer";
    }
    return call->outcome;
}

outcome clerk_call(clerk *self, request *call) {
    return call_with_retries(self, call, RETRIES);
}

outcome clerk_try(clerk *self, request *call) {
    return call_with_retries(self, call, 0);
}

outcome clerk_call_named(clerk *self, operation op, const handle *folder, entry_name name,
                         request *call) {
    *call = (request){.op = op, .object = folder, .name = name};
    return clerk_call(self, call);
}

outcome clerk_find(clerk *self, const handle *folder, entry_name name, answer *found,
                   request *call) {
    *found = (answer){0};
    *call = (request){.op = OP_LOOKUP, .object = folder, .name = name, .answer = found};
    if (clerk_call(self, call) == OUTCOME_OK && !found->has_attributes) {
        *call = (request){.op = OP_GETATTR, .object = &found->object, .answer = found};
        clerk_call(self, call);
    }
    return call->outcome;
}

bool request_failure(const request *call, error *err) {
    static const char *const advice[OUTCOME_OTHER + 1] = {
        [OUTCOME_TIMEOUT] = "; check that the target is still up",
        [OUTCOME_MISSING] = "; something else may have removed the job's files",
        [OUTCOME_NOT_FOLDER] = "; something replaced one of the job's folders",
        [OUTCOME_STALE] = "; the target may have restarted, or something removed the job's files",
        [OUTCOME_DENIED] = "; check who may write to the target, and give uid and gid",
        [OUTCOME_READ_ONLY] = "; the target is read-only, and nfspeak must write its own files",
        [OUTCOME_NO_SPACE] = "; the target is out of space: free some, or use a smaller --fileset",
        [OUTCOME_UNSUPPORTED] = "; the target does not support that operation",
    };
    return FAIL(err, "%s%s%s failed (%s)%s", OPERATION_NAMES[call->op],
                call->name.length ? " of " : "", call->name.text, call->status,
                advice[call->outcome] ? advice[call->outcome] : "");
}
