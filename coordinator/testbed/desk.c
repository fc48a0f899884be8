#include "coordinator/testbed/desk.h"

#include <math.h>

#include "common/log.h"
#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/testbed/archive.h"
#include "coordinator/testbed/overview.h"
#include "coordinator/testbed/submission.h"

#define WHERE "the coordinator's history"
#define HOLD_MAX_S (366 * 86400.0)
/* Well inside the time that a client waits. */
#define QUERY_MAX_S 60.0

enum {
    REASON_MAX_BYTES = 200
};

typedef answer handler(testbed *bench, const member *sender, const Msg__Request *request);

static answer list_queue(testbed *bench, const member *sender, const Msg__Request *request) {
    (void)sender;
    return (answer){.value = overview_queue(bench, (size_t)MAX(request->limit, 0))};
}

static answer list_pool(testbed *bench, const member *sender, const Msg__Request *request) {
    (void)sender;
    (void)request;
    return (answer){.value = overview_pool(bench)};
}

static answer watch(testbed *bench, const member *sender, const Msg__Request *request) {
    (void)sender;
    error err;
    json_t *news = overview_job(bench, request->job, request->trials_seen, &err);
    return json_is_null(news) ? answer_no_job(request->job, WHERE) : answer_with(news, &err);
}

static answer read_history(testbed *bench, const member *sender, const Msg__Request *request) {
    (void)sender;
    ledger_commit(bench->changes);
    return archive_answer(bench->store, WHERE, true, request);
}

/* Takes `value`. The change is in force whether or not it could be stored. */
static answer confirm(testbed *bench, const member *sender, const char *field, json_t *value,
                      const char *message) {
    log_dated("%s: %s", sender->name, message);
    char *text = text_format("%s%s", message,
                             ledger_commit(bench->changes)
                                 ? ""
                                 : " History cannot be written, so a restart would undo this.");
    answer done = {.value = json_pack("{so so}", field, value, "message", json_text(text))};
    free(text);
    return done;
}

static answer cancel_job(testbed *bench, const member *sender, const json_t *stored) {
    json_int_t number = field_integer(stored, "job");
    if (sender->part == ROLE_USER && !field_is(stored, "owner", sender->name)) {
        return answer_refuse(ANSWER_FAILED,
                             "job %lld is %s's, and only its owner or an admin may cancel it",
                             number, field_text(stored, "owner"));
    }
    error err;
    entry *item = testbed_find(bench, number);
    if (item && !testbed_record(bench, item, &err)) {
        return answer_with(NULL, &err);
    }
    if (item) {
        record_cancel(item->account, sender->name);
    }
    const json_t *now = item ? item->account->document : stored;
    if (!*field_text(now, "cancelled_by")) {
        return answer_refuse(ANSWER_BAD_INPUT, "job %lld %s", number,
                             !item && field_is(now, "state", "running") ? "is a local run, not ours"
                                                                        : "has already ended");
    }
    char message[100];
    snprintf(message, sizeof message, "Job %lld is %s.", number,
             item && json_object_size(item->in_use) ? "stopping" : "cancelled");
    if (item) {
        testbed_review(bench, item);
    }
    return confirm(bench, sender, "job", json_integer(number), message);
}

static answer cancel(testbed *bench, const member *sender, const Msg__Request *request) {
    error err;
    json_t *stored = history_job(bench->store, request->job, HISTORY_BRIEF, &err);
    answer result = !stored                ? answer_with(NULL, &err)
                    : json_is_null(stored) ? answer_no_job(request->job, WHERE)
                                           : cancel_job(bench, sender, stored);
    json_decref(stored);
    return result;
}

static bool check_name(const testbed *bench, const char *name, error *err) {
    json_t *known = overview_agent_names(bench);
    size_t count = json_array_size(known) + bench->hardware->target_count;
    const char **names = memory_new(count, sizeof *names);
    bool is_known = holds_find(&bench->barred, name) != NULL;
    for (size_t i = 0; i < count; i++) {
        names[i] = i < json_array_size(known) ? text_at(known, i)
                                              : bench->hardware->targets[count - 1 - i].name;
        is_known |= strcmp(names[i], name) == 0;
    }
    error_set(err, "the pool has no target or agent \"%.80s\"%s", name,
              text_hint(name, names, count).text);
    free(names);
    json_decref(known);
    return is_known;
}

static answer change_hold(testbed *bench, const member *sender, const Msg__Request *request) {
    const char *name = request->name;
    double hold_s = request->verb == MSG__REQUEST__VERB__HOLD ? request->hold_s : INFINITY;
    error err;
    if (!check_name(bench, name, &err) ||
        (strlen(request->reason) > REASON_MAX_BYTES &&
         !FAIL(&err, "a reason has at most %d bytes", REASON_MAX_BYTES)) ||
        (request->verb == MSG__REQUEST__VERB__HOLD && !(hold_s > 0 && hold_s <= HOLD_MAX_S) &&
         !FAIL(&err, "a hold lasts for some time, and at most a year"))) {
        return answer_refuse(ANSWER_BAD_INPUT, "%s", err.message);
    }
    char message[2400] = "";
    const pool_target *target = pool_find(bench->hardware, name);
    if (request->verb == MSG__REQUEST__VERB__RELEASE) {
        holds_release(&bench->barred, name, message, sizeof message);
        const char *other =
            target ? holds_on_server(&bench->barred, bench->hardware, target) : NULL;
        if (other) {
            text_append(message, sizeof message, " The hold on %s still covers its server.", other);
        }
    } else {
        holds_add(&bench->barred, name, hold_s, sender->name, request->reason, message,
                  sizeof message);
        json_int_t user = target ? scheduler_server_job(bench->planner, target->server)
                                 : scheduler_agent_job(bench->planner, name);
        if (user) {
            text_append(message, sizeof message,
                        " Job %lld is still using it, until its point ends or it is cancelled.",
                        user);
        }
    }
    testbed_review_holds(bench);
    return confirm(bench, sender, "name", json_string(name), message);
}

static const struct {
    handler *handle;
    bool is_for_admins;
} VERBS[] = {
    [MSG__REQUEST__VERB__SUBMIT] = {submission_answer, false},
    [MSG__REQUEST__VERB__QUEUE] = {list_queue, false},
    [MSG__REQUEST__VERB__WATCH] = {watch, false},
    [MSG__REQUEST__VERB__CANCEL] = {cancel, false},
    [MSG__REQUEST__VERB__POOL] = {list_pool, false},
    [MSG__REQUEST__VERB__DRAIN] = {change_hold, true},
    [MSG__REQUEST__VERB__HOLD] = {change_hold, true},
    [MSG__REQUEST__VERB__RELEASE] = {change_hold, true},
    [MSG__REQUEST__VERB__HISTORY] = {read_history, false},
    [MSG__REQUEST__VERB__SHOW] = {read_history, false},
    [MSG__REQUEST__VERB__EXPORT] = {read_history, false},
};

/* Its answer comes later, unless it is refused now. */
static answer start_query(desk *self, testbed *bench, const delivery *got) {
    if (self->query_count == DESK_QUERIES_MAX) {
        return answer_refuse(ANSWER_FAILED, "%d queries are running already; try again in a moment",
                             DESK_QUERIES_MAX);
    }
    ledger_commit(bench->changes);
    error err;
    inquiry *work =
        inquiry_start(history_path(bench->store), got->envelope->request, QUERY_MAX_S, &err);
    if (!work) {
        return answer_refuse(ANSWER_BAD_INPUT, "%s", err.message);
    }
    self->queries[self->query_count].work = work;
    self->queries[self->query_count].peer = zframe_dup(got->peer);
    self->queries[self->query_count++].order = got->envelope->order;
    return (answer){MSG__REPLY__OUTCOME__DONE, .value = NULL};
}

static answer answer_request(desk *self, testbed *bench, const delivery *got) {
    const member *sender = got->sender;
    const Msg__Request *request = got->envelope->request;
    size_t verb = (size_t)request->verb;
    if (sender->part == ROLE_AGENT) {
        return answer_refuse(ANSWER_FAILED,
                             "%s is an agent's key, which may only take slices of load",
                             sender->name);
    }
    if (verb == MSG__REQUEST__VERB__QUERY) {
        return start_query(self, bench, got);
    }
    if (verb >= COUNT_OF(VERBS) || !VERBS[verb].handle) {
        return answer_refuse(ANSWER_BAD_INPUT, "this coordinator, nfspeak " NFSPEAK_VERSION
                                               ", does not know that request");
    }
    if (VERBS[verb].is_for_admins && sender->part == ROLE_USER) {
        return answer_refuse(ANSWER_FAILED, "only an admin may do that, and %s is a user",
                             sender->name);
    }
    return VERBS[verb].handle(bench, sender, request);
}

void desk_serve(void *context, testbed *bench, const delivery *got) {
    answer result = answer_request(context, bench, got);
    if (result.outcome == MSG__REPLY__OUTCOME__DONE && !result.value) {
        return;
    }
    char *text = result.value ? json_dumps(result.value, JSON_COMPACT | JSON_FIGURES) : NULL;
    Msg__Reply reply = MSG__REPLY__INIT;
    reply.outcome = result.outcome;
    reply.text = text ? text : result.why.message;
    gate_send(bench->entrance, got->peer,
              &LINK_ENVELOPE(got->envelope->order, REPLY, .reply = &reply));
    free(text);
    json_decref(result.value);
}

static void end_query(desk *self, testbed *bench, size_t index, Msg__Reply *reply) {
    gate_send(bench->entrance, self->queries[index].peer,
              &LINK_ENVELOPE(self->queries[index].order, REPLY, .reply = reply));
    inquiry_destroy(&self->queries[index].work);
    zframe_destroy(&self->queries[index].peer);
    self->queries[index] = self->queries[--self->query_count];
}

void desk_turn(desk *self, testbed *bench) {
    for (size_t i = self->query_count; i-- > 0;) {
        Msg__Reply reply = MSG__REPLY__INIT;
        if (inquiry_poll(self->queries[i].work, &reply)) {
            end_query(self, bench, i, &reply);
        }
    }
}

void desk_close(desk *self, testbed *bench) {
    Msg__Reply reply = MSG__REPLY__INIT;
    reply.outcome = ANSWER_FAILED;
    reply.text = "the coordinator is stopping";
    while (self->query_count > 0) {
        end_query(self, bench, 0, &reply);
    }
}
