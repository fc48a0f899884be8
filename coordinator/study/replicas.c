#include "coordinator/study/replicas.h"

#include <math.h>

#include "coordinator/job/json.h"
#include "coordinator/study/outer.h"
#include "coordinator/study/stored_point.h"

/* Replicas disagree if they are further apart than this, and than their errors allow. */
#define REPLICA_TOLERANCE 0.05
#define REPLICA_ERRORS 2.0
/* Stands in for the relative error of a single trial, which is not known. */
#define SINGLE_TRIAL_ERROR 0.035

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
        if (stored_point_has_value(point)) {
            char *text = stored_point_setting_key(point);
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

void replicas_compare(const job *settings, const json_t *points, json_t *result) {
    size_t target_count = 0;
    json_t *common = common_points(points, &target_count), *targets = json_array(), *own = NULL;
    const json_t *setting = NULL;
    sample lowest = {.mean = INFINITY}, highest = {.mean = -INFINITY};
    const char *lowest_name = "", *highest_name = "", *name = NULL;
    json_object_foreach (common, name, own) {
        sample one = sample_of(settings, own);
        setting = stored_point_setting(json_array_get(own, 0));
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
                            : json_pack("{so sb sO}", "factors",
                                        stored_point_show_levels(settings, setting), "agree", agree,
                                        "targets", targets));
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
