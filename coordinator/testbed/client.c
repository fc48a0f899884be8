#include "coordinator/testbed/client.h"

#include "common/interrupt.h"
#include "common/memory.h"
#include "common/rng.h"
#include "coordinator/job/json.h"

#define ATTEMPT_NS (3 * SECOND_NS)
#define GIVE_UP_NS (9 * SECOND_NS)
/* A query, or a job with all its seconds, may take this long to arrive, on a connection that holds.
 */
#define DOWNLOAD_NS (120 * SECOND_NS)
#define REPLY_MAX_BYTES (INT64_C(1) << 30)

enum {
    TICK_MS = 100
};

struct client {
    uplink *line;
    uint64_t requests;
    bool was_unheard;
};

client *client_new(uplink_flags flags, error *err) {
    uplink *line = uplink_new(flags, REPLY_MAX_BYTES, err);
    client *self = line ? memory_new(1, sizeof *self) : NULL;
    if (self) {
        *self = (client){.line = line, .requests = rng_entropy() >> 1};
    }
    return self;
}

void client_destroy(client **self) {
    if (*self) {
        uplink_destroy(&(*self)->line);
        free(*self);
        *self = NULL;
    }
}

/* Returns whether `*result` is set. */
static bool take_replies(client *self, answer *result) {
    bool found = false;
    for (Msg__Envelope *got = NULL; !found && (got = uplink_receive(self->line));) {
        error err;
        found = true;
        if (got->body_case == MSG__ENVELOPE__BODY_REFUSAL) {
            *result =
                answer_refuse(MSG__REPLY__OUTCOME__FAILED,
                              "the coordinator refused this client: %s", got->refusal->reason);
        } else if (!link_check_version(got, "the coordinator", &err)) {
            *result = answer_with(NULL, &err);
        } else if (got->body_case == MSG__ENVELOPE__BODY_REPLY && got->order == self->requests) {
            *result = answer_of_reply(got->reply);
        } else {
            found = false;
        }
        link_free(got);
    }
    return found;
}

static answer ask_once(client *self, const Msg__Request *request) {
    Msg__Envelope envelope =
        LINK_ENVELOPE(++self->requests, REQUEST, .request = (Msg__Request *)request);
    int64_t started_ns = clock_now_ns(), sent_ns = started_ns;
    bool is_download =
        request->verb == MSG__REQUEST__VERB__SHOW || request->verb == MSG__REQUEST__VERB__QUERY ||
        (request->verb == MSG__REQUEST__VERB__HISTORY && request->limit > ARCHIVE_PAGE_TRIALS);
    answer result = {.outcome = MSG__REPLY__OUTCOME__FAILED};
    if (self->was_unheard) {
        uplink_redial(self->line);
    }
    self->was_unheard = false;
    link_send(uplink_socket(self->line), NULL, &envelope);
    while (true) {
        uplink_state state = uplink_wait(self->line, NULL, 0, TICK_MS);
        if (take_replies(self, &result)) {
            return result;
        }
        int64_t now_ns = clock_now_ns();
        bool is_arriving = is_download && state == UPLINK_UP;
        if (state == UPLINK_DENIED || state == UPLINK_MISMATCH || interrupt_signal ||
            now_ns - started_ns > (is_arriving ? DOWNLOAD_NS : GIVE_UP_NS)) {
            self->was_unheard = state != UPLINK_DENIED;
            uplink_explain(self->line, &result.why);
            return result;
        }
        /* On a new connection, since the old one may lead nowhere. */
        if (state == UPLINK_DROPPED || (!is_arriving && now_ns - sent_ns > ATTEMPT_NS)) {
            zclock_sleep(state == UPLINK_DROPPED ? TICK_MS : 0);
            uplink_redial(self->line);
            link_send(uplink_socket(self->line), NULL, &envelope);
            sent_ns = clock_now_ns();
        }
    }
}

answer client_ask(client *self, const Msg__Request *request) {
    answer result = ask_once(self, request);
    if (request->verb != MSG__REQUEST__VERB__SHOW) {
        return result;
    }
    json_t *trials = json_object_get(result.value, "trials");
    Msg__Request page = *request;
    page.job = field_integer(result.value, "job");
    page.trials_seen = 0;
    page.limit = ARCHIVE_PAGE_TRIALS;
    json_int_t count = field_integer(result.value, "trial_count");
    for (size_t taken = 1; json_is_array(trials) && taken > 0 && page.trials_seen < count;
         page.trials_seen += (int64_t)taken) {
        answer next = ask_once(self, &page);
        if (!next.value) {
            json_decref(result.value);
            return next;
        }
        const json_t *more = json_object_get(next.value, "trials");
        /* A job that is running may have more by now than its totals count. */
        for (taken = 0;
             taken < json_array_size(more) && (json_int_t)json_array_size(trials) < count;
             taken++) {
            json_array_append(trials, json_array_get(more, taken));
        }
        json_decref(next.value);
    }
    json_object_del(result.value, "trial_count");
    return result;
}

bool client_was_unheard(const client *self) {
    return self->was_unheard;
}
