/* The self-scaling study, as the outer loop sees it. */
#include "coordinator/study/selfscale.h"

#include <math.h>

#include "common/text.h"
#include "coordinator/job/json.h"

/* A median error above this, and above twice the repeatability, deserves a warning. */
#define POOR_ERROR 0.15

static bool check(const job *settings, error *err) {
    return (settings->target_count == 1 ||
            FAIL(err, "selfscale describes one system, so target.count must be 1")) &&
           (settings->io_bytes < 0 ||
            FAIL(err, "selfscale varies the size of requests, so workload.io_size must be off"));
}

static json_t *extend(const job *settings, const dataset *known, const dataset *unknown) {
    json_t *wanted = json_array();
    json_decref(selfscale_walk(settings, known, unknown, wanted));
    return wanted;
}

static json_t *design(const job *settings, const dataset *known) {
    return extend(settings, known, known);
}

static void summarize(const json_t *result, char *text, size_t size_bytes) {
    const json_t *regions = json_object_get(result, "regions");
    double cache_bytes = field_number(result, "cache_bytes");
    double largest_bytes = field_number(
        json_object_get(json_object_get(result, "ranges"), SCALE_KEYS[SCALE_FILESET]), "to");
    if (json_array_size(regions) == 0) {
        text_append(text, size_bytes, "No region has its curves yet");
    } else if (isnan(cache_bytes)) {
        text_append(text, size_bytes, "Throughput has no cliff in file sets of up to %s",
                    units_show(UNIT_BYTES, largest_bytes).text);
    } else {
        text_append(text, size_bytes,
                    "Throughput falls past a file set of %s, which is the cache's effective size",
                    units_show(UNIT_BYTES, cache_bytes).text);
    }
    size_t checks = json_array_size(json_object_get(result, "checks"));
    if (checks > 0) {
        text_append(text, size_bytes,
                    ". On %zu random workloads, the curves' median error is %.1f%%", checks,
                    100 * field_number(result, "median_error"));
    }
    if (field_is_true(result, "corrected")) {
        text_append(text, size_bytes, ", or %.1f%% with a correction for factors that interact",
                    100 * field_number(result, "corrected_median_error"));
    }
    if (!isnan(field_number(result, "repeatability"))) {
        text_append(text, size_bytes, "; measurements repeat within %.1f%%",
                    100 * field_number(result, "repeatability"));
    }
}

static conclusion analyze(const job *settings, const dataset *known) {
    dataset failed = dataset_make(known->factors, known->responses);
    for (size_t i = 0; i < known->row_count; i++) {
        if (isnan(*dataset_value(known, i, 0))) {
            dataset_add_row(&failed, dataset_levels(known, i));
        }
    }
    json_t *wanted = json_array(), *result = selfscale_walk(settings, known, &failed, wanted);
    bool has_regions = json_array_size(json_object_get(result, "regions")) > 0;
    bool has_all_curves = has_regions && (json_array_size(wanted) == 0 ||
                                          json_array_size(json_object_get(result, "checks")) > 0);
    json_object_update_new(result,
                           json_pack("{ss ss sb s[]}", "response", "mib_per_s", "unit", "MiB/s",
                                     "has_all_curves", has_all_curves, "warnings"));
    bool lacks_checks = has_all_curves && json_array_size(wanted) > 0;
    selfscale_score(result, !lacks_checks);
    if (lacks_checks) {
        outer_warn(result, "The checks were cut short, so the errors are those of the smaller file "
                           "sets, and predictions have no interval.");
    }
    double missed = field_number(
        result, field_is_true(result, "corrected") ? "corrected_median_error" : "median_error");
    if (missed > fmax(POOR_ERROR, 2 * field_number(result, "repeatability"))) {
        outer_warn(result, "The curves describe this system poorly, so measure the workloads that "
                           "matter, or map a surface.");
    }
    conclusion end = {.result = result, .met_aim = has_all_curves};
    summarize(result, end.summary, sizeof end.summary);
    json_decref(wanted);
    dataset_free(&failed);
    return end;
}

const outer_study SELFSCALE_STUDY = {check, design, extend, analyze, .chooses_fileset = true};
