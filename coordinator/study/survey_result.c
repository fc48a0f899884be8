#include "coordinator/study/survey_result.h"

#include <math.h>
#include <string.h>

#include "common/text.h"
#include "coordinator/job/json.h"

/* Replicas disagree if they are further apart than this, and than their errors allow. */
#define REPLICA_TOLERANCE 0.05
#define REPLICA_ERRORS 2.0
/* Stands in for the relative error of a single trial, which is not known. */
#define SINGLE_TRIAL_ERROR 0.035

bool point_has_value(const json_t *point) {
    const json_t *result = json_object_get(point, "result");
    return field_is(point, "state", "done") &&
           (!isnan(field_number(json_object_get(result, "peak"), "estimate")) ||
            json_array_size(json_object_get(result, "values")) > 0);
}

static json_t *show_levels(const job *settings, const json_t *named) {
    uint32_t levels[FACTORS_MAX];
    return dataset_find_levels(&settings->factors, named, levels)
               ? dataset_show_levels(&settings->factors, levels)
               : json_incref((json_t *)named);
}

static const json_t *setting_of(const json_t *point) {
    return json_object_get(json_object_get(point, "working"), "setting");
}

static sample sample_of(const job *settings, const json_t *point) {
    json_t *alone = json_pack("[O]", point);
    dataset rows = dataset_of_points(settings, alone);
    size_t count = 0;
    sample *samples = dataset_samples(&rows, 0, &count), found = {.mean = NAN};
    if (count > 0) {
        found.mean = samples->mean;
        found.error =
            isnan(samples->error) ? SINGLE_TRIAL_ERROR * fabs(found.mean) : samples->error;
    }
    free(samples);
    dataset_free(&rows);
    json_decref(alone);
    return found;
}

static void compare_replicas(const job *settings, const json_t *points, const json_t *common,
                             json_t *result) {
    const json_t *setting = json_object_get(common, "setting");
    json_t *targets = json_array();
    sample lowest = {.mean = INFINITY}, highest = {.mean = -INFINITY};
    const char *lowest_name = "", *highest_name = "";
    for (size_t i = 0; common && i < json_array_size(points); i++) {
        const json_t *point = json_array_get(points, i);
        if (!point_has_value(point) || !json_equal(setting_of(point), setting) ||
            !json_equal(json_object_get(json_object_get(point, "working"), "pass"),
                        json_object_get(common, "pass"))) {
            continue;
        }
        sample one = sample_of(settings, point);
        const char *name = field_text(point, "target");
        json_array_append_new(
            targets, json_pack("{ss so}", "target", name, "measured", json_exact(one.mean)));
        lowest_name = one.mean < lowest.mean ? name : lowest_name;
        lowest = one.mean < lowest.mean ? one : lowest;
        highest_name = one.mean > highest.mean ? name : highest_name;
        highest = one.mean > highest.mean ? one : highest;
    }
    double gap = highest.mean - lowest.mean;
    bool agree = gap <= REPLICA_TOLERANCE * fmax(fabs(highest.mean), fabs(lowest.mean)) ||
                 gap <= REPLICA_ERRORS * hypot(lowest.error, highest.error);
    json_object_set_new(result, "replicas",
                        json_array_size(targets) < 2
                            ? json_null()
                            : json_pack("{so sb sO}", "factors", show_levels(settings, setting),
                                        "agree", agree, "targets", targets));
    if (json_array_size(targets) >= 2 && !agree) {
        char levels[300] = "";
        outer_describe_levels(setting, levels, sizeof levels);
        outer_warn(result,
                   "The targets are not replicas, and disagree: at %s, %s gave %s and %s gave %s. "
                   "The result mixes them, so run it on one.",
                   levels, highest_name, units_show(UNIT_NUMBER, highest.mean).text, lowest_name,
                   units_show(UNIT_NUMBER, lowest.mean).text);
    }
    json_decref(targets);
}

static const char *trouble_with(const json_t *point) {
    if (field_is(point, "state", "done")) {
        return point_has_value(point) ? NULL : field_text(point, "summary");
    }
    return *field_text(point, "error") ? field_text(point, "error") : NULL;
}

/* Returns how many settings were tried, and have no value from any target. */
static size_t list_failures(const job *settings, const json_t *points, json_t *result) {
    json_t *failures = json_array(), *has_value = json_object();
    for (size_t i = 0; i < json_array_size(points); i++) {
        const json_t *point = json_array_get(points, i);
        char *levels = memory_check(
            json_dumps(setting_of(point) ? setting_of(point) : json_null(), JSON_ENCODE_ANY));
        if (point_has_value(point) ||
            (trouble_with(point) && !json_object_get(has_value, levels))) {
            json_object_set_new(has_value, levels, json_boolean(point_has_value(point)));
        }
        free(levels);
        if (trouble_with(point)) {
            json_array_append_new(failures, json_pack("{so ss ss}", "factors",
                                                      show_levels(settings, setting_of(point)),
                                                      "target", field_text(point, "target"),
                                                      "error", trouble_with(point)));
        }
    }
    size_t missing = 0;
    const char *levels = NULL;
    json_t *verdict = NULL;
    json_object_foreach (has_value, levels, verdict) {
        missing += !json_is_true(verdict);
    }
    if (json_array_size(failures) > 0) {
        const json_t *first = json_array_get(failures, 0);
        const char *reason = field_text(first, "error");
        outer_warn(result,
                   "Points that gave no value: %zu, leaving %zu setting%s unmeasured. The first, "
                   "on %s: %s%s",
                   json_array_size(failures), missing, missing == 1 ? "" : "s",
                   field_text(first, "target"), reason,
                   *reason && reason[strlen(reason) - 1] == '.' ? "" : ".");
    }
    json_object_set_new(result, "failures", failures);
    json_decref(has_value);
    return missing;
}

static void note_quality(const job *settings, const json_t *points, json_t *result) {
    size_t rough = 0, saturated = 0, reused = 0;
    double began_s = INFINITY, ended_s = -INFINITY;
    for (size_t i = 0; i < json_array_size(points); i++) {
        const json_t *point = json_array_get(points, i), *times = json_object_get(point, "working");
        rough += point_has_value(point) && !field_is_true(point, "met_aim");
        saturated += field_is_true(json_object_get(point, "result"), "saturated");
        reused += json_object_get(point, "reused_from") != NULL;
        began_s = fmin(began_s, field_number(times, "began_s"));
        ended_s = fmax(ended_s, field_number(times, "ended_s"));
    }
    json_object_set_new(result, "elapsed_seconds",
                        json_figure(round((ended_s - began_s) * 1e3) / 1e3));
    json_object_set_new(result, "reused_points", json_count(reused));
    if (rough > 0) {
        outer_warn(result, "Points that were measured less exactly than the job asked: %zu.",
                   rough);
    }
    if (saturated > 0 && settings->depth < 0 && !factor_list_find(&settings->factors, "depth")) {
        outer_warn(result,
                   "Points at which the server was saturated: %zu. Latency there grows with the "
                   "trial's length.",
                   saturated);
    }
}

conclusion survey_result(const job *settings, const json_t *points, const json_t *common,
                         const char *limit) {
    static const char *const limits[][2] = {
        {"budget", "the budget ran out"},
        {"failures", "the job gave up, since points kept failing"},
        {"points", "it reached design.points before design.error"}};
    dataset known = dataset_of_points(settings, points);
    conclusion end = outer_study_of(settings)->analyze(settings, &known);
    dataset_free(&known);
    compare_replicas(settings, points, common, end.result);
    size_t missing = list_failures(settings, points, end.result);
    note_quality(settings, points, end.result);
    if (limit || !json_object_get(end.result, "limited_by")) {
        json_object_set_new(end.result, "limited_by", json_text(limit));
    }
    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        if (field_is(end.result, "limited_by", limits[i][0])) {
            text_append(end.summary, sizeof end.summary, "; %s", limits[i][1]);
        }
    }
    text_append(end.summary, sizeof end.summary, ".");
    end.met_aim &= missing == 0 && !*field_text(end.result, "limited_by");
    return end;
}

conclusion survey_result_of_one(const job *settings, const json_t *points) {
    const json_t *point = json_array_get(points, json_array_size(points) - 1);
    if (!json_object_get(point, "result") || field_is(point, "state", "abandoned")) {
        study *question = study_new(settings, NULL);
        conclusion end = study_conclude(question);
        study_destroy(&question);
        return end;
    }
    conclusion end = {json_incref(json_object_get(point, "result")),
                      .met_aim = field_is_true(point, "met_aim")};
    snprintf(end.summary, sizeof end.summary, "%s", field_text(point, "summary"));
    return end;
}
