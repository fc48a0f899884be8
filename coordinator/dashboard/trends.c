#include "coordinator/dashboard/trends.h"

#include <inttypes.h>
#include <string.h>

#include "common/rng.h"
#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/job/keys.h"
#include "db/glance.h"

enum {
    NAMES_MAX = 1000
};

/* What a reused trial must share, but for the revision; the address stands for the target. */
static json_t *conditions_of(const json_t *row, const json_t *settings) {
    json_t *conditions = json_pack("{sO}", "url", json_object_get(row, "url"));
    for (size_t i = 0; i < JOB_KEY_COUNT; i++) {
        const char *name = JOB_KEYS[i].name, *value = field_text(settings, name);
        if (JOB_KEYS[i].is_condition && JOB_KEYS[i].type != KEY_TARGET && *value &&
            strcmp(value, "false") != 0) {
            json_object_set_new(conditions, name, json_string(value));
        }
    }
    return conditions;
}

/* Returns the series of `by_id` that the row belongs to, which it adds if need be. */
static json_t *find_series(json_t *by_id, const json_t *row) {
    json_t *settings = json_loads(field_text(row, "settings"), 0, NULL);
    json_t *factors = json_loads(field_text(row, "factors"), 0, NULL);
    json_t *fresh = json_pack("{so so}", "conditions", conditions_of(row, settings), "factors",
                              factors ? factors : json_object());
    char *text = memory_check(json_dumps(fresh, JSON_COMPACT | JSON_SORT_KEYS)), id[24];
    snprintf(id, sizeof id, "%016" PRIx64, rng_hash(0, text, strlen(text)));
    free(text);
    if (!json_object_get(by_id, id)) {
        json_object_set_new(fresh, "series", json_string(id));
        json_object_set_new(fresh, "workload", json_text(field_text(settings, "workload.name")));
        json_object_set_new(fresh, "peaks", json_array());
        json_object_set(by_id, id, fresh);
    }
    json_decref(fresh);
    json_decref(settings);
    return json_object_get(by_id, id);
}

static json_t *describe_peak(const json_t *row) {
    static const char *const figures[] = {"estimate",   "low",       "high",
                                          "confidence", "converged", "limited_by"};
    json_t *peak =
        json_pack("{sO sO sO}", "job", json_object_get(row, "job"), "finished",
                  json_object_get(row, "finished"), "revision", json_object_get(row, "revision"));
    for (size_t i = 0; i < COUNT_OF(figures); i++) {
        json_t *value = json_array_get(json_object_get(row, "figures"), i);
        json_object_set_nocheck(peak, figures[i], value ? value : json_null());
    }
    return peak;
}

static json_t *describe_target(history *store, const char *target, json_int_t job_count,
                               error *err) {
    json_t *rows = glance_peaks(store, target, job_count + 1, err);
    if (!rows) {
        return NULL;
    }
    /* Most jobs repeat an earlier one's settings to the letter, and those need no parsing. */
    json_t *by_id = json_object(), *by_text = json_object();
    for (size_t i = 0; i < MIN(json_array_size(rows), (size_t)job_count); i++) {
        const json_t *row = json_array_get(rows, i);
        char *text = text_format("%s%s%s", field_text(row, "factors"), field_text(row, "settings"),
                                 field_text(row, "url"));
        json_t *line = json_object_get(by_text, text);
        if (!line) {
            line = find_series(by_id, row);
            json_object_set_nocheck(by_text, text, line);
        }
        json_array_insert_new(json_object_get(line, "peaks"), 0, describe_peak(row));
        free(text);
    }
    json_t *all = json_array(), *line = NULL;
    const char *id = NULL;
    json_object_foreach (by_id, id, line) {
        json_array_append(all, line);
    }
    bool has_older = json_array_size(rows) > (size_t)job_count;
    json_decref(by_text);
    json_decref(by_id);
    json_decref(rows);
    return json_pack("{ss so sb}", "target", target, "series", all, "has_older", has_older);
}

json_t *trends_read(history *store, trend_choice which, error *err) {
    json_t *rows = store ? glance_peak_targets(store, NAMES_MAX, err) : json_array();
    json_t *targets = json_array(), *names = json_array();
    for (size_t i = 0; i < json_array_size(rows); i++) {
        json_array_append(names, json_object_get(json_array_get(rows, i), "target"));
    }
    bool ok = rows != NULL;
    size_t count = which.target ? store != NULL : MIN(which.target_count, json_array_size(names));
    for (size_t i = 0; ok && i < count; i++) {
        const char *name = which.target ? which.target : text_at(names, i);
        ok =
            json_array_append_new(targets, describe_target(store, name, which.job_count, err)) == 0;
    }
    json_t *found = json_pack("{so so}", "targets", targets, "names", names);
    json_decref(rows);
    if (!ok) {
        json_decref(found);
    }
    return ok ? found : NULL;
}
