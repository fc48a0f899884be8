#include "coordinator/testbed/desk.h"

#include <math.h>

#include "common/log.h"
#include "common/text.h"
#include "common/units.h"
#include "coordinator/job/demand.h"
#include "coordinator/job/json.h"
#include "coordinator/testbed/admission.h"
#include "coordinator/testbed/archive.h"
#include "coordinator/testbed/baseline.h"
#include "coordinator/testbed/overview.h"

#define WHERE "the coordinator's history"
#define HOLD_MAX_S (366 * 86400.0)
/* Well inside the time that a client waits. */
#define QUERY_MAX_S 60.0
#define BAD_INPUT MSG__REPLY__OUTCOME__BAD_INPUT
#define FAILED MSG__REPLY__OUTCOME__FAILED

enum {
    SETTINGS_MAX_BYTES = 1 << 20,
    SETTINGS_MAX = 1000,
    TICKET_MAX_BYTES = 64,
    REASON_MAX_BYTES = 200
};

typedef answer handler(testbed *bench, const member *sender, const Msg__Request *request);

static job *read_job(const Msg__Request *request, error *err) {
    json_t *settings = json_object();
    bool ok = (request->n_settings <= SETTINGS_MAX &&
               msg__request__get_packed_size(request) <= SETTINGS_MAX_BYTES) ||
              FAIL(err, "a submitted job's settings must fit in %d MiB", SETTINGS_MAX_BYTES >> 20);
    for (size_t i = 0; ok && i < request->n_settings; i++) {
        const Msg__Request__Setting *setting = request->settings[i];
        ok = json_object_set_new(settings, setting->key, json_string(setting->value)) == 0 ||
             FAIL(err, "a job's settings must be UTF-8");
    }
    job *made = ok ? job_from_settings(settings, err) : NULL;
    json_decref(settings);
    return made;
}

/* An ipc:// pool has no keys to count, so until an agent has joined, any number may. */
static bool check_agents(const testbed *bench, const job *settings, const json_t *demand,
                         error *err) {
    json_t *names = overview_agent_names(bench);
    size_t count = json_array_size(names);
    json_decref(names);
    bool is_enough = job_most_agents(settings) <= (double)count ||
                     (count == 0 && !bench->hardware->keys.secret_key.text[0]);
    for (size_t i = 0; !is_enough && i < bench->hardware->target_count; i++) {
        const pool_target *target = &bench->hardware->targets[i];
        is_enough = pool_target_is_simulated(target) && demand_suits(demand, target);
    }
    return is_enough || FAIL(err, "the job needs %s, and the pool has %zu",
                             units_count(job_most_agents(settings), "agent").text, count);
}

static bool check_job(const testbed *bench, const member *sender, job *settings, error *err) {
    if (!job_needs_pool(settings)) {
        return FAIL(err,
                    "a submitted job cannot name an address; its target is a name or tags from "
                    "`nfspeak pool`");
    }
    size_t unfinished = 0;
    for (size_t i = 0; i < bench->entry_count; i++) {
        unfinished += strcmp(bench->entries[i]->owner, sender->name) == 0;
    }
    if (!admission_check(settings, bench->hardware, err) ||
        !baseline_check(bench->store, settings, err)) {
        return false;
    }
    json_t *demand = demand_of(settings);
    bool ok = check_agents(bench, settings, demand, err) &&
              ((double)unfinished < bench->hardware->jobs_per_user ||
               FAIL(err, "%s has %zu unfinished jobs, which is the pool's jobs_per_user",
                    sender->name, unfinished));
    json_decref(demand);
    return ok;
}

static answer submit(testbed *bench, const member *sender, const Msg__Request *request) {
    const char *ticket = request->ticket;
    if (!*ticket || strlen(ticket) > TICKET_MAX_BYTES || !text_is_plain(ticket)) {
        return answer_refuse(BAD_INPUT, "a ticket is text of 1 to %d bytes", TICKET_MAX_BYTES);
    }
    error err;
    json_t *known = history_ticket(bench->store, sender->name, ticket, &err);
    json_int_t number = json_integer_value(known);
    json_decref(known);
    if (known && !number) {
        job *settings = read_job(request, &err);
        if (!settings || !check_job(bench, sender, settings, &err)) {
            job_destroy(&settings);
            return answer_refuse(BAD_INPUT, "%s", err.message);
        }
        if (ledger_commit(bench->changes)) {
            number = record_create(bench->store, settings, sender->name, ticket, &err);
        } else {
            error_set(&err, "%s", ledger_trouble(bench->changes));
        }
        job_destroy(&settings);
    }
    /* While the ledger waits, history may call a job unfinished that has ended. */
    if (!number || (ledger_commit(bench->changes) && !testbed_enlist(bench, number, &err))) {
        return answer_refuse(FAILED, "the coordinator cannot store the job: %s", err.message);
    }
    return answer_with(history_job(bench->store, number, HISTORY_WHOLE, &err), &err);
}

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
        return answer_refuse(FAILED,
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
        return answer_refuse(BAD_INPUT, "job %lld %s", number,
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
        return answer_refuse(BAD_INPUT, "%s", err.message);
    }
    char message[600] = "";
    if (request->verb == MSG__REQUEST__VERB__RELEASE) {
        text_append(message, sizeof message, "%s %s.", name,
                    holds_release(&bench->barred, name) ? "is released" : "is not drained or held");
    } else {
        holds_add(&bench->barred, name, hold_s, sender->name, request->reason);
        const json_t *hold = json_object_get(bench->barred.by_name, name);
        text_append(message, sizeof message, "%s is %s", name, hold_state(hold));
        hold_explain(hold, message, sizeof message);
        const pool_target *target = pool_find(bench->hardware, name);
        json_int_t user = target ? scheduler_server_job(bench->planner, target->server)
                                 : scheduler_agent_job(bench->planner, name);
        text_append(message, sizeof message, ".");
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
    [MSG__REQUEST__VERB__SUBMIT] = {submit, false},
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
        return answer_refuse(FAILED, "%d queries are running already; try again in a moment",
                             DESK_QUERIES_MAX);
    }
    ledger_commit(bench->changes);
    error err;
    inquiry *work =
        inquiry_start(history_path(bench->store), got->envelope->request, QUERY_MAX_S, &err);
    if (!work) {
        return answer_refuse(BAD_INPUT, "%s", err.message);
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
        return answer_refuse(FAILED, "%s is an agent's key, which may only take slices of load",
                             sender->name);
    }
    if (verb == MSG__REQUEST__VERB__QUERY) {
        return start_query(self, bench, got);
    }
    if (verb >= COUNT_OF(VERBS) || !VERBS[verb].handle) {
        return answer_refuse(BAD_INPUT, "this coordinator, nfspeak " NFSPEAK_VERSION
                                        ", does not know that request");
    }
    if (VERBS[verb].is_for_admins && sender->part == ROLE_USER) {
        return answer_refuse(FAILED, "only an admin may do that, and %s is a user", sender->name);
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
    reply.outcome = FAILED;
    reply.text = "the coordinator is stopping";
    while (self->query_count > 0) {
        end_query(self, bench, 0, &reply);
    }
}
