#include "coordinator/testbed/reuse.h"

#include "common/text.h"
#include "coordinator/job/demand.h"
#include "coordinator/job/json.h"
#include "coordinator/study/survey_result.h"

typedef struct {
    record *account;
    /* How many points have been taken for each setting, by its text; and the jobs that they came
     * from. */
    json_t *taken, *jobs;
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
    json_t *trials = history_trials(self->account->store, field_integer(earlier, "job"),
                                    field_integer(point, "point"), 0, self->err);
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
        json_array_append(account->points, row);
        ledger_point(account->changes, account->number, row);
        json_object_set_new(self->taken, key, json_integer(field_integer(self->taken, key) + 1));
        json_object_set_new(self->jobs, units_exact(UNIT_COUNT, field_number(earlier, "job")).text,
                            json_true());
    }
    job_destroy(&bound);
    json_decref(row);
    free(key);
    json_decref(setting);
}

bool reuse_points(record *account, const pool *hardware, error *err) {
    gathering self = {account, json_object(), json_object(), err};
    json_t *demand = demand_of(account->settings);
    bool ok = true;
    for (size_t i = 0; ok && i < hardware->target_count; i++) {
        const pool_target *target = &hardware->targets[i];
        json_t *earlier = demand_suits(demand, target)
                              ? history_done_points(account->store, target->url, err)
                              : json_array();
        for (size_t j = 0; j < json_array_size(earlier); j++) {
            consider(&self, target, json_array_get(earlier, j));
        }
        ok = earlier != NULL;
        json_decref(earlier);
    }
    char jobs[200] = "";
    const char *number = NULL;
    json_t *unused = NULL;
    json_object_foreach (self.jobs, number, unused) {
        text_append(jobs, sizeof jobs, "%s%s", jobs[0] ? ", " : "", number);
    }
    if (jobs[0]) {
        record_note(account, "Points taken from job %s, and not measured again: %zu.", jobs,
                    json_array_size(account->points));
    } else if (ok) {
        record_note(account, "No point in history matches, so none was reused.");
    }
    json_decref(demand);
    json_decref(self.taken);
    json_decref(self.jobs);
    return ok;
}
