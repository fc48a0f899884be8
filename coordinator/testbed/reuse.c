#include "coordinator/testbed/reuse.h"

#include "common/text.h"
#include "coordinator/job/demand.h"
#include "coordinator/job/json.h"
#include "coordinator/study/survey_result.h"

typedef struct {
    record *account;
    /* The rows from one target, and how many there are for each setting, by its text. */
    json_t *rows, *taken;
    error *err;
} gathering;

/* What an earlier point had for a key or a factor: its own level, or else its job's setting. */
static const char *level_in(const json_t *earlier, const char *name) {
    const json_t *factors = json_object_get(json_object_get(earlier, "point"), "factors");
    return field_text(
        json_object_get(factors, name) ? factors : json_object_get(earlier, "settings"), name);
}

/* Returns the job's setting that `earlier` would be, or NULL. */
static json_t *setting_like(const job *settings, const json_t *earlier) {
    json_t *named = json_object();
    for (size_t i = 0; i < settings->factors.count; i++) {
        const char *name = settings->factors.items[i].name;
        json_object_set_new(named, name, json_string(level_in(earlier, name)));
    }
    uint32_t levels[FACTORS_MAX];
    bool fits = dataset_find_levels(&settings->factors, named, levels);
    json_decref(named);
    return fits ? dataset_name_levels(&settings->factors, levels) : NULL;
}

/* These are not conditions of a trial, but a point that differs in one is another point. */
static bool is_same_load(const job *whole, const job *bound, const json_t *earlier) {
    static const char *const keys[] = {"rate", "depth", "agents", "agent_threads"};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        bool matters = i < 2 || factor_list_find(&whole->factors, keys[i]);
        if (matters && !field_is(bound->settings, keys[i], level_in(earlier, keys[i]))) {
            return false;
        }
    }
    return true;
}

/* A search's result stands if it is as exact as ours would be. Trials are read again, since the
 * earlier job may have wanted another response. */
static bool take_result(gathering *self, const job *bound, const json_t *earlier, json_t *row) {
    const json_t *point = json_object_get(earlier, "point");
    if (job_searches(bound)) {
        const json_t *result = json_object_get(point, "result");
        json_object_update_new(row, json_pack("{sO? sO? sb}", "result", result, "summary",
                                              json_object_get(point, "summary"), "met_aim", true));
        double estimate = field_number(json_object_get(result, "peak"), "estimate");
        return field_number(result, "accuracy") >= bound->accuracy &&
               field_number(result, "confidence") >= bound->confidence &&
               (bound->max_rate < 0 || estimate <= bound->max_rate);
    }
    json_t *trials = history_trials(
        self->account->store,
        (trial_choice){field_integer(earlier, "job"), .point = field_integer(point, "point")},
        self->err);
    study *question = study_new(bound, NULL);
    for (size_t i = 0; i < json_array_size(trials); i++) {
        study_tell(question, json_array_get(trials, i));
    }
    conclusion_store(study_conclude(question), row);
    study_destroy(&question);
    json_decref(trials);
    return field_is_true(row, "met_aim");
}

static void consider(gathering *self, const pool_target *target, const json_t *earlier) {
    record *account = self->account;
    json_t *setting = setting_like(account->settings, earlier);
    char *key = setting ? json_dumps(setting, JSON_COMPACT) : NULL;
    json_t *row = key && (size_t)field_integer(self->taken, key) < job_passes(account->settings)
                      ? record_new_point(account, target, json_pack("{sO}", "setting", setting))
                      : NULL;
    error ignored;
    job *bound = row ? job_bind(account->settings, target->name, target->url, target->revision,
                                json_object_get(row, "factors"), &ignored)
                     : NULL;
    if (bound && field_is(earlier, "conditions", job_conditions(bound).text) &&
        is_same_load(account->settings, bound, earlier) && take_result(self, bound, earlier, row)) {
        json_object_update_new(row,
                               json_pack("{ss sO sO sf}", "state", "done", "conditions",
                                         json_object_get(earlier, "conditions"), "reused_from",
                                         json_object_get(earlier, "job"), "bench_seconds", 0.0));
        json_array_append(self->rows, row);
        json_object_set_new(self->taken, key, json_integer(field_integer(self->taken, key) + 1));
    }
    job_destroy(&bound);
    json_decref(row);
    free(key);
    json_decref(setting);
}

/* Returns NULL on failure. */
static json_t *rows_from(record *account, const pool_target *target, error *err) {
    json_t *earlier = history_done_points(account->store, target->url, err);
    gathering self = {account, earlier ? json_array() : NULL, json_object(), err};
    for (size_t i = 0; i < json_array_size(earlier); i++) {
        consider(&self, target, json_array_get(earlier, i));
    }
    if (json_array_size(earlier) == HISTORY_DONE_POINTS_MAX) {
        record_note(account, "Only the latest %d points on %s were looked at for reuse.",
                    HISTORY_DONE_POINTS_MAX, target->name);
    }
    json_decref(self.taken);
    json_decref(earlier);
    return self.rows;
}

/* Takes the longest of the arrays in `offers` out, and into the job. */
static void take_most(record *account, json_t *offers, json_t *jobs) {
    size_t most = 0;
    for (size_t i = 0; i < json_array_size(offers); i++) {
        most = json_array_size(json_array_get(offers, i)) >
                       json_array_size(json_array_get(offers, most))
                   ? i
                   : most;
    }
    const json_t *rows = json_array_get(offers, most);
    for (size_t i = 0; i < json_array_size(rows); i++) {
        json_t *row = json_array_get(rows, i);
        json_array_append(account->points, row);
        json_object_set_new(row, "point", json_count(json_array_size(account->points)));
        ledger_point(account->changes, account->number, row);
        json_object_set_new(jobs, units_exact(UNIT_COUNT, field_number(row, "reused_from")).text,
                            json_true());
    }
    json_array_remove(offers, most);
}

bool reuse_points(record *account, const pool *hardware, error *err) {
    json_t *demand = demand_of(account->settings), *offers = json_array(), *jobs = json_object();
    bool ok = true;
    for (size_t i = 0; ok && i < hardware->target_count; i++) {
        ok = !demand_suits(demand, &hardware->targets[i]) ||
             json_array_append_new(offers, rows_from(account, &hardware->targets[i], err)) == 0;
    }
    for (size_t i = 0; ok && i < (size_t)account->settings->target_count; i++) {
        take_most(account, offers, jobs);
    }
    char list[200] = "";
    const char *number = NULL;
    json_t *unused = NULL;
    json_object_foreach (jobs, number, unused) {
        text_append(list, sizeof list, "%s%s", list[0] ? ", " : "", number);
    }
    if (list[0]) {
        record_note(account, "Points taken from job %s, and not measured again: %zu.", list,
                    json_array_size(account->points));
    } else if (ok) {
        record_note(account, "No point in history matches, so none was reused.");
    }
    json_decref(demand);
    json_decref(offers);
    json_decref(jobs);
    return ok;
}
