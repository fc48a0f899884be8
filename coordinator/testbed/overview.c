#include "coordinator/testbed/overview.h"

#include "common/text.h"
#include "common/units.h"
#include "coordinator/job/demand.h"
#include "coordinator/job/json.h"

#define PAUSED "work is paused until history can be written: "

enum {
    /* Past the campaigns' own. */
    FIRST_WAIT_PHASE = 1000,
    NEWS_TRIALS_MAX = 200
};

static void explain_wait(const testbed *bench, const entry *item, char *text, size_t size_bytes) {
    const wait_reason *reason = &item->wish.reason;
    const pool_target *target = &bench->hardware->targets[reason->target];
    size_t needed = item->wish.agent_count;
    const json_t *hold = NULL;
    error err = {"no target in the pool suits it"};
    switch (reason->kind) {
    case WAIT_NO_TARGET:
        demand_check(entry_demand(item), bench->hardware, &err);
        text_append(text, size_bytes, "%s", err.message);
        break;
    case WAIT_TARGET_BARRED:
        hold = holds_covering(&bench->barred, bench->hardware, target);
        text_append(text, size_bytes, "%s is %s", target->name, hold ? hold_state(hold) : "held");
        hold_explain(hold, text, size_bytes);
        break;
    case WAIT_TOO_FEW_AGENTS:
        text_append(text, size_bytes, "it needs %s, and %zu can work on %s",
                    units_count((double)needed, "agent").text, reason->agent_count, target->name);
        break;
    case WAIT_TARGET_BUSY:
    case WAIT_TARGET_RESERVED:
        text_append(text, size_bytes, "%s is %s job %lld", target->name,
                    reason->kind == WAIT_TARGET_BUSY ? "busy with" : "reserved for",
                    (json_int_t)reason->job);
        break;
    case WAIT_TARGET_SETTLING:
        text_append(text, size_bytes, "%s is settling, until its last agents' leases have ended",
                    target->name);
        break;
    default:
        text_append(text, size_bytes, "it needs %s, and other jobs have or await them",
                    units_count((double)needed, "agent").text);
    }
}

activity overview_activity(const testbed *bench, const entry *item) {
    activity now = {0};
    size_t campaigns = json_object_size(item->in_use);
    if (bench->is_paused) {
        now.phase = FIRST_WAIT_PHASE - 1;
        text_append(now.text, sizeof now.text, PAUSED "%s", ledger_trouble(bench->changes));
    } else if (campaigns == 0) {
        now.phase = FIRST_WAIT_PHASE + (int)item->wish.reason.kind;
        explain_wait(bench, item, now.text, sizeof now.text);
    }
    for (size_t i = 0; campaigns > 0 && !now.text[0] && i < bench->engagement_count; i++) {
        if (bench->engagements[i]->job == item) {
            now = campaign_activity(bench->engagements[i]->work);
        }
    }
    text_make_plain(now.text);
    return now;
}

static json_t *describe_entry(const testbed *bench, const entry *item) {
    static const char *const fields[] = {"job",   "name",   "owner",  "study",
                                         "state", "target", "created"};
    json_t *row = json_object();
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        json_object_set_nocheck(row, fields[i], (json_t *)entry_field(item, fields[i]));
    }
    json_object_set_new_nocheck(
        row, "priority",
        json_string(PRIORITY_NAMES[(unsigned)item->wish.priority % PRIORITY_COUNT]));
    json_object_set_nocheck(row, "agents", json_object_get(entry_demand(item), "agents"));
    activity now = overview_activity(bench, item);
    bool is_at_work = json_object_size(item->in_use) > 0 && !bench->is_paused;
    json_object_set_new_nocheck(row, is_at_work ? "reason" : "activity", json_null());
    json_object_set_new_nocheck(row, is_at_work ? "activity" : "reason", json_text(now.text));
    return row;
}

static json_t *pause_of(const testbed *bench) {
    return json_text(bench->is_paused ? ledger_trouble(bench->changes) : NULL);
}

json_t *overview_queue(testbed *bench, size_t limit) {
    if (bench->plan_ns == 0) {
        testbed_plan(bench);
    }
    size_t count = 0;
    claim *const *order = scheduler_order(bench->planner, &count);
    json_t *jobs = json_array();
    for (int waiting = 0; waiting < 2; waiting++) {
        for (size_t i = 0; i < count && (limit == 0 || json_array_size(jobs) < limit); i++) {
            const entry *item = (const entry *)order[i];
            if ((json_object_size(item->in_use) == 0) == waiting) {
                json_array_append_new(jobs, describe_entry(bench, item));
            }
        }
    }
    return json_pack("{so so so}", "jobs", jobs, "total", json_count(count), "paused",
                     pause_of(bench));
}

static void add_state(json_t *row, const json_t *hold, int64_t number, const char *otherwise) {
    char reason[1200] = "";
    if (hold) {
        text_append(reason, sizeof reason, "%s", hold_state(hold));
        hold_explain(hold, reason, sizeof reason);
    }
    json_object_set_new(row, "state",
                        json_string(hold     ? hold_state(hold)
                                    : number ? "busy"
                                             : otherwise));
    json_object_set_new(row, "reason", json_text(reason));
    json_object_set_new(row, "job", number ? json_integer(number) : json_null());
}

static json_t *describe_target(const testbed *bench, const pool_target *target) {
    json_t *factors = json_object();
    for (size_t i = 0; i < target->factors.count; i++) {
        const factor *item = &target->factors.items[i];
        json_object_set_new(factors, item->name, json_texts(item->levels, item->count));
    }
    json_t *row = json_pack("{ss ss so so so}", "name", target->name, "url", target->url, "tags",
                            json_texts(target->tags.items, target->tags.count), "revision",
                            json_text(target->revision), "factors", factors);
    add_state(row, holds_covering(&bench->barred, bench->hardware, target),
              scheduler_server_job(bench->planner, target->server),
              scheduler_is_fenced(bench->planner, target->server, testbed_now_s()) ? "settling"
                                                                                   : "free");
    return row;
}

static json_t *describe_agent(const testbed *bench, const char *name, const agent *one) {
    json_t *row = json_pack("{ss so so}", "name", name, "host", json_text(one ? one->host : NULL),
                            "version", json_text(one ? one->version : NULL));
    bool is_present = one && one->peer;
    add_state(row, holds_find(&bench->barred, name),
              is_present ? scheduler_agent_job(bench->planner, name) : 0,
              is_present ? "free" : "absent");
    return row;
}

static int compare_names(const void *one, const void *other) {
    return strverscmp(*(const char *const *)one, *(const char *const *)other);
}

json_t *overview_agent_names(const testbed *bench) {
    const member_list *members = &bench->hardware->members;
    size_t known = 0, count = 0;
    agent *const *agents = roster_all(bench->agents, &known);
    const char **names = memory_new(known + members->count, sizeof *names);
    json_t *used_keys = json_object();
    for (size_t i = 0; i < known; i++) {
        if (!agents[i]->key.text[0] || members_find(members, agents[i]->key.text)) {
            names[count++] = agents[i]->name;
            json_object_set_new(used_keys, agents[i]->key.text, json_true());
        }
    }
    for (size_t i = 0; i < members->count; i++) {
        const member *holder = &members->items[i];
        if (holder->part == ROLE_AGENT && !json_object_get(used_keys, holder->key.text)) {
            names[count++] = holder->name;
        }
    }
    qsort(names, count, sizeof *names, compare_names);
    json_t *all = json_texts(names, count);
    json_decref(used_keys);
    free(names);
    return all;
}

json_t *overview_pool(const testbed *bench) {
    json_t *targets = json_array(), *agents = json_array(), *names = overview_agent_names(bench);
    for (size_t i = 0; i < bench->hardware->target_count; i++) {
        json_array_append_new(targets, describe_target(bench, &bench->hardware->targets[i]));
    }
    for (size_t i = 0; i < json_array_size(names); i++) {
        const char *name = text_at(names, i);
        json_array_append_new(agents,
                              describe_agent(bench, name, roster_find(bench->agents, name)));
    }
    json_decref(names);
    return json_pack("{so so so so}", "targets", targets, "agents", agents, "paused",
                     pause_of(bench), "reload_error", json_text(bench->reload_failure.message));
}

json_t *overview_job(testbed *bench, json_int_t number, json_int_t trials_seen, error *err) {
    if (bench->plan_ns == 0) {
        testbed_plan(bench);
    }
    json_t *stored = history_job(bench->store, number, HISTORY_BRIEF, err);
    if (!stored || json_is_null(stored)) {
        return stored;
    }
    number = field_integer(stored, "job");
    json_int_t skipped = MAX(trials_seen, field_integer(stored, "trial_count") - NEWS_TRIALS_MAX);
    const entry *item = testbed_find(bench, number);
    activity now = item ? overview_activity(bench, item) : (activity){0};
    json_t *trials = history_trials(
        bench->store, (trial_choice){number, .limit = NEWS_TRIALS_MAX, .skipped = skipped}, err);
    json_t *news = !trials ? NULL
                           : json_pack("{sI sO sO sb sO sb si ss so}", "job", number, "trial_count",
                                       json_object_get(stored, "trial_count"), "state",
                                       json_object_get(stored, "state"), "stopping",
                                       *field_text(stored, "cancelled_by") != '\0', "notes",
                                       json_object_get(stored, "notes"), "waiting",
                                       now.phase >= FIRST_WAIT_PHASE - 1, "phase", now.phase,
                                       "activity", now.text, "trials", trials);
    json_decref(stored);
    return news;
}
