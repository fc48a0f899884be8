#include "coordinator/study/survey_result.h"

#include <math.h>
#include <string.h>

#include "common/text.h"
#include "common/workload.h"
#include "coordinator/job/json.h"
#include "coordinator/study/replicas.h"
#include "coordinator/study/stored_point.h"

static const char *trouble_with(const json_t *point) {
    if (field_is(point, "state", "done")) {
        return stored_point_has_value(point) ? NULL : field_text(point, "summary");
    }
    return *field_text(point, "error") ? field_text(point, "error") : NULL;
}

/* That is how a study that chooses its own file sets finds the largest. */
static bool has_met_the_end_of_space(const job *settings, const json_t *point) {
    return outer_chooses_fileset(settings) &&
           text_starts_with(field_text(point, "error"), NO_SPACE);
}

/* Returns how many settings were tried, and have no value from any target. */
static size_t list_failures(const job *settings, const json_t *points, json_t *result) {
    json_t *failures = json_array(), *has_value = json_object();
    for (size_t i = 0; i < json_array_size(points); i++) {
        const json_t *point = json_array_get(points, i);
        if (has_met_the_end_of_space(settings, point)) {
            outer_warn(result,
                       "The sweep ended before a file set of %s, which would take more than half "
                       "of the free space.",
                       field_text(stored_point_setting(point), "fileset"));
            continue;
        }
        char *levels = stored_point_setting_key(point);
        if (stored_point_has_value(point) ||
            (trouble_with(point) && !json_object_get(has_value, levels))) {
            json_object_set_new(has_value, levels, json_boolean(stored_point_has_value(point)));
        }
        free(levels);
        if (trouble_with(point)) {
            json_array_append_new(
                failures,
                json_pack("{so ss ss}", "factors",
                          stored_point_show_levels(settings, stored_point_setting(point)), "target",
                          field_text(point, "target"), "error", trouble_with(point)));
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
                   "Points that gave no value: %zu, leaving %s unmeasured. The first, "
                   "on %s: %s%s",
                   json_array_size(failures), units_count((double)missing, "setting").text,
                   field_text(first, "target"), reason,
                   *reason && reason[strlen(reason) - 1] == '.' ? "" : ".");
    }
    json_object_set_new(result, "failures", failures);
    json_decref(has_value);
    return missing;
}

/* Returns how many points gave only a bound. */
static size_t note_bounds(const json_t *points, json_t *result) {
    size_t counts[COUNT_OF(BOUND_NAMES)] = {0};
    for (size_t i = 0; i < json_array_size(points); i++) {
        const json_t *point = json_array_get(points, i);
        bound_kind bound = BOUND_NONE;
        dataset_peak_of(json_object_get(point, "result"), &bound);
        counts[bound] += stored_point_has_value(point);
    }
    if (counts[BOUND_AT_LEAST] > 0) {
        outer_warn(
            result,
            "Points at which max_rate or the agents gave out before the target: %zu. They "
            "count as the load that was carried, so the result is too low there, and near there.",
            counts[BOUND_AT_LEAST]);
    }
    if (counts[BOUND_AT_MOST] > 0) {
        outer_warn(result,
                   "Points at which even the lowest load was too much: %zu. They count as that "
                   "load, so the result is too high there.",
                   counts[BOUND_AT_MOST]);
    }
    return counts[BOUND_AT_LEAST] + counts[BOUND_AT_MOST];
}

static void note_quality(const job *settings, const json_t *points, json_t *result) {
    size_t rough = 0, saturated = 0, reused = 0, bounded = note_bounds(points, result);
    double began_s = INFINITY, ended_s = -INFINITY;
    for (size_t i = 0; i < json_array_size(points); i++) {
        const json_t *point = json_array_get(points, i), *times = json_object_get(point, "working");
        rough += stored_point_has_value(point) && !field_is_true(point, "met_aim");
        saturated += field_is_true(json_object_get(point, "result"), "saturated");
        reused += json_object_get(point, "reused_from") != NULL;
        began_s = fmin(began_s, field_number(times, "began_s"));
        ended_s = fmax(ended_s, field_number(times, "ended_s"));
    }
    json_object_set_new(result, "elapsed_seconds",
                        json_figure(round((ended_s - began_s) * 1e3) / 1e3));
    json_object_set_new(result, "reused_points", json_count(reused));
    json_object_set_new(result, "bounded_points", json_count(bounded));
    if (rough > bounded) {
        outer_warn(result, "Points that were measured less exactly than the job asked: %zu.",
                   rough - bounded);
    }
    if (saturated > 0 && settings->depth < 0 && !factor_list_find(&settings->factors, "depth")) {
        outer_warn(result,
                   "Points at which the target was saturated: %zu. Latency there grows with the "
                   "trial's length.",
                   saturated);
    }
}

conclusion survey_result(const job *settings, const json_t *points, const char *limit) {
    static const char *const limits[][2] = {
        {"budget", "the budget ran out"},
        {"failures", "the job gave up, since points kept failing"},
        {"points", "it reached design.points before design.error"}};
    dataset known = dataset_of_points(settings, points);
    for (size_t i = 0; i < json_array_size(points); i++) {
        const json_t *point = json_array_get(points, i);
        uint32_t levels[FACTORS_MAX];
        if (trouble_with(point) &&
            dataset_find_levels(&known.factors, stored_point_setting(point), levels)) {
            dataset_add_row(&known, levels);
        }
    }
    conclusion end = outer_study_of(settings)->analyze(settings, &known);
    dataset_free(&known);
    replicas_compare(settings, points, end.result);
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
    end.met_aim &= missing == 0 && field_integer(end.result, "bounded_points") == 0 &&
                   !*field_text(end.result, "limited_by");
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
