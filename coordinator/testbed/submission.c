#include "coordinator/testbed/submission.h"

#include "common/text.h"
#include "common/units.h"
#include "coordinator/job/demand.h"
#include "coordinator/job/json.h"
#include "coordinator/testbed/admission.h"
#include "coordinator/testbed/baseline.h"
#include "coordinator/testbed/overview.h"

enum {
    SETTINGS_MAX_BYTES = 1 << 20,
    SETTINGS_MAX = 1000,
    TICKET_MAX_BYTES = 64
};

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

answer submission_answer(testbed *bench, const member *sender, const Msg__Request *request) {
    const char *ticket = request->ticket;
    if (!*ticket || strlen(ticket) > TICKET_MAX_BYTES || !text_is_plain(ticket)) {
        return answer_refuse(ANSWER_BAD_INPUT, "a ticket is text of 1 to %d bytes",
                             TICKET_MAX_BYTES);
    }
    error err;
    json_t *known = history_ticket(bench->store, sender->name, ticket, &err);
    json_int_t number = json_integer_value(known);
    json_decref(known);
    if (known && !number) {
        job *settings = read_job(request, &err);
        if (!settings || !check_job(bench, sender, settings, &err)) {
            job_destroy(&settings);
            return answer_refuse(ANSWER_BAD_INPUT, "%s", err.message);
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
        return answer_refuse(ANSWER_FAILED, "the coordinator cannot store the job: %s",
                             err.message);
    }
    return answer_with(history_job(bench->store, number, HISTORY_WHOLE, &err), &err);
}
