#include "coordinator/study/survey_result.h"

#include <math.h>
#include <string.h>

#include "common/text.h"
#include "common/workload.h"
#include "coordinator/job/json.h"

/* Replicas disagree if they are further apart than this, and than their errors allow. */
#define REPLICA_TOLERANCE 0.05
#define REPLICA_ERRORS 2.0
/* Stands in for the relative error of a single trial, which is not known. */
#define SINGLE_TRIAL_ERROR 0.035

bool point_has_value(const json_t *point) {
    const json_t *result = json_object_get(point, "result");
    bound_kind bound = BOUND_NONE;
    return field_is(point, "state", "done") &&
           (!isnan(dataset_peak_of(result, &bound)) ||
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

/* Of one setting's points. */
static sample sample_of(const job *settings, const json_t *points) {
    dataset rows = dataset_of_points(settings, points);
    size_t count = 0;
    sample *samples = dataset_samples(&rows, 0, &count), found = {.mean = NAN};
    if (count > 0) {
        found.mean = samples->mean;
        found.error =
            isnan(samples->error) ? SINGLE_TRIAL_ERROR * fabs(found.mean) : samples->error;
    }
    free(samples);
    dataset_free(&rows);
    return found;
}

static char *setting_text(const json_t *point) {
    return memory_check(
        json_dumps(setting_of(point) ? setting_of(point) : json_null(), JSON_ENCODE_ANY));
}

static json_t *member_of(json_t *object, const char *name, json_t *(*make)(void)) {
    if (!json_object_get(object, name)) {
        json_object_set_new(object, name, make());
    }
    return json_object_get(object, name);
}

/* Returns the points, by target, of the setting that the most targets have measured, or NULL. Sets
 * how many targets have measured any. */
static json_t *common_points(const json_t *points, size_t *target_count) {
    json_t *by_setting = json_object(), *targets = json_object(), *common = NULL;
    for (size_t i = 0; i < json_array_size(points); i++) {
        json_t *point = json_array_get(points, i);
        if (point_has_value(point)) {
            char *text = setting_text(point);
            json_t *by_target = member_of(by_setting, text, json_object);
            json_array_append(member_of(by_target, field_text(point, "target"), json_array), point);
            member_of(targets, field_text(point, "target"), json_true);
            common = json_object_size(by_target) > json_object_size(common) ? by_target : common;
            free(text);
        }
    }
    *target_count = json_object_size(targets);
    json_incref(common);
    json_decref(by_setting);
    json_decref(targets);
    return common;
}

static void compare_replicas(const job *settings, const json_t *points, json_t *result) {
    size_t target_count = 0;
    json_t *common = common_points(points, &target_count), *targets = json_array(), *own = NULL;
    const json_t *setting = NULL;
    sample lowest = {.mean = INFINITY}, highest = {.mean = -INFINITY};
    const char *lowest_name = "", *highest_name = "", *name = NULL;
    json_object_foreach (common, name, own) {
        sample one = sample_of(settings, own);
        setting = setting_of(json_array_get(own, 0));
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
    } else if (json_array_size(targets) < target_count) {
        outer_warn(result,
                   "The result mixes %zu targets, and no setting was measured on them all, so they "
                   "may not be alike.",
                   target_count);
    }
    json_decref(targets);
    json_decref(common);
}

static const char *trouble_with(const json_t *point) {
    if (field_is(point, "state", "done")) {
        return point_has_value(point) ? NULL : field_text(point, "summary");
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
                       field_text(setting_of(point), "fileset"));
            continue;
        }
        char *levels = setting_text(point);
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
        counts[bound] += point_has_value(point);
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
        rough += point_has_value(point) && !field_is_true(point, "met_aim");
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
        if (trouble_with(point) && dataset_find_levels(&known.factors, setting_of(point), levels)) {
            dataset_add_row(&known, levels);
        }
    }
    conclusion end = outer_study_of(settings)->analyze(settings, &known);
    dataset_free(&known);
    compare_replicas(settings, points, end.result);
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
