/* The product of a self-scaling study's curves, and a correction for where its factors interact. */
#include <gsl/gsl_sort.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/job/keys.h"
#include "coordinator/stats/gaussian_process.h"
#include "coordinator/study/selfscale.h"

/* The correction is used if it leaves at most this part of the error. */
#define WORTHWHILE 0.9
#define CONFIDENCE 0.95

enum {
    FOLDS = 5,
    /* The least checks for a correction, and for an interval. */
    CHECKS_MIN = 20
};

static const unit UNITS[SCALE_COUNT] = {UNIT_BYTES, UNIT_BYTES, UNIT_FRACTION, UNIT_FRACTION,
                                        UNIT_COUNT};

struct selfscale_model {
    const json_t *result;
    /* NULL if the product is left as it is. */
    gaussian_process *correction;
};

label selfscale_show(size_t which, double value) {
    return units_show(UNITS[which], value);
}

static double scaled(size_t which, double value) {
    return UNITS[which] == UNIT_FRACTION ? value : log(value);
}

/* Time for each byte adds up, so along a fraction that is what is straight. Along the others,
 * logarithms are. Beyond its ends a curve stays level. */
static double along(const json_t *line, const char *field, size_t which, double value) {
    const json_t *points = json_object_get(line, "points");
    size_t next = 0, count = json_array_size(points);
    while (next + 1 < count && field_number(json_array_get(points, next), "value") < value) {
        next++;
    }
    const json_t *right = json_array_get(points, next),
                 *left = next ? json_array_get(points, next - 1) : right;
    double start = scaled(which, field_number(left, "value")),
           end = scaled(which, field_number(right, "value"));
    double share =
        end > start ? fmin(fmax((scaled(which, value) - start) / (end - start), 0), 1) : 0;
    double low = field_number(left, field), high = field_number(right, field);
    return UNITS[which] == UNIT_FRACTION ? 1 / ((1 - share) / low + share / high)
                                         : low * pow(high / low, share);
}

static double in_region(const json_t *region, const double *workload) {
    double focal = field_number(region, "mib_per_s"), value = focal;
    for (size_t which = SCALE_SIZE; which < SCALE_COUNT; which++) {
        value *= along(json_object_get(json_object_get(region, "curves"), SCALE_KEYS[which]),
                       "mib_per_s", which, workload[which]) /
                 focal;
    }
    return value;
}

static double focal_bytes(const json_t *region) {
    return field_number(json_object_get(region, "focal"), SCALE_KEYS[SCALE_FILESET]);
}

/* Between two regions, a workload spends its time in each as the sweep did at that size. */
static double product(const json_t *result, const double *workload) {
    const json_t *regions = json_object_get(result, "regions"),
                 *sweep = json_object_get(result, "sweep");
    double size_bytes = workload[SCALE_FILESET];
    size_t index = 0;
    while (index + 1 < json_array_size(regions) &&
           field_number(json_array_get(regions, index + 1), "from") <= size_bytes) {
        index++;
    }
    const json_t *own = json_array_get(regions, index), *next = json_array_get(regions, index + 1);
    double here = along(sweep, "smoothed", SCALE_FILESET, size_bytes);
    double at_own = along(sweep, "smoothed", SCALE_FILESET, focal_bytes(own));
    if (!next || size_bytes <= field_number(own, "to")) {
        return in_region(own, workload) * here / at_own;
    }
    double at_next = along(sweep, "smoothed", SCALE_FILESET, focal_bytes(next));
    double share = fmin(fmax((1 / here - 1 / at_own) / (1 / at_next - 1 / at_own), 0), 1);
    return 1 / ((1 - share) / in_region(own, workload) + share / in_region(next, workload));
}

static void workload_of(const json_t *check, double *workload) {
    for (size_t which = 0; which < SCALE_COUNT; which++) {
        workload[which] = field_number(json_object_get(check, "factors"), SCALE_KEYS[which]);
    }
}

static const json_t *range_of(const json_t *result, size_t which) {
    return json_object_get(json_object_get(result, "ranges"), SCALE_KEYS[which]);
}

static void place_of(const json_t *result, const double *workload, double *place) {
    for (size_t which = 0; which < SCALE_COUNT; which++) {
        double from = scaled(which, field_number(range_of(result, which), "from"));
        double span = scaled(which, field_number(range_of(result, which), "to")) - from;
        place[which] =
            span > 0 ? 2 * fmin(fmax((scaled(which, workload[which]) - from) / span, 0), 1) - 1 : 0;
    }
}

/* To the checks whose number does not leave `fold` over FOLDS; for FOLDS, to all. */
static gaussian_process *fit_correction(const json_t *result, size_t fold) {
    static const bool is_category[SCALE_COUNT];
    const json_t *checks = json_object_get(result, "checks");
    size_t count = 0, room = json_array_size(checks);
    double *places = memory_new(room * (SCALE_COUNT + 2), sizeof(double)),
           *misses = places + room * SCALE_COUNT;
    for (size_t i = 0; i < room; i++) {
        double workload[SCALE_COUNT];
        workload_of(json_array_get(checks, i), workload);
        place_of(result, workload, places + count * SCALE_COUNT);
        misses[count] =
            log(field_number(json_array_get(checks, i), "measured") / product(result, workload));
        count += i % FOLDS != fold && isfinite(misses[count]);
    }
    gaussian_process *fit =
        count > 1
            ? gp_fit(&(gp_data){count, SCALE_COUNT, places, is_category, misses, misses + room})
            : NULL;
    free(places);
    return fit;
}

static double estimate(const json_t *result, const gaussian_process *correction,
                       const double *workload) {
    double place[SCALE_COUNT];
    place_of(result, workload, place);
    return product(result, workload) * (correction ? exp(gp_predict(correction, place, NULL)) : 1);
}

/* Of how far the checks' `field` is from what was measured: as a part of that, or as a logarithm.
 */
static double error_quantile(const json_t *checks, const char *field, bool on_logs,
                             double fraction) {
    double *errors = memory_new(json_array_size(checks), sizeof(double));
    size_t count = 0;
    for (size_t i = 0; i < json_array_size(checks); i++) {
        double ratio = field_number(json_array_get(checks, i), field) /
                       field_number(json_array_get(checks, i), "measured");
        errors[count] = fabs(on_logs ? log(ratio) : ratio - 1);
        count += isfinite(errors[count]) ? 1 : 0;
    }
    gsl_sort(errors, 1, count);
    double quantile = count ? gsl_stats_quantile_from_sorted_data(errors, 1, count, fraction) : NAN;
    free(errors);
    return quantile;
}

void selfscale_score(json_t *result, bool has_all_checks) {
    const json_t *checks = json_object_get(result, "checks");
    size_t count = json_array_size(checks);
    bool has_enough = has_all_checks && count >= CHECKS_MIN;
    for (size_t fold = 0; fold < FOLDS; fold++) {
        gaussian_process *correction = has_enough ? fit_correction(result, fold) : NULL;
        for (size_t i = fold; i < count; i += FOLDS) {
            json_t *check = json_array_get(checks, i);
            double workload[SCALE_COUNT];
            workload_of(check, workload);
            json_object_set_new(check, "predicted", json_exact(product(result, workload)));
            json_object_set_new(
                check, "corrected",
                json_exact(correction ? estimate(result, correction, workload) : NAN));
        }
        gp_destroy(&correction);
    }
    double plain = error_quantile(checks, "predicted", false, 0.5),
           corrected = error_quantile(checks, "corrected", false, 0.5);
    bool is_corrected = corrected <= WORTHWHILE * plain;
    double margin = has_enough ? error_quantile(checks, is_corrected ? "corrected" : "predicted",
                                                true, CONFIDENCE)
                               : NAN;
    json_object_update_new(
        result,
        json_pack("{so so sb so sf so}", "median_error", json_figure(plain),
                  "corrected_median_error", json_figure(corrected), "corrected", is_corrected,
                  "repeatability", json_figure(error_quantile(checks, "again", false, 0.5)),
                  "confidence", CONFIDENCE, "error_factor", json_figure(exp(margin))));
}

selfscale_model *selfscale_model_new(const json_t *result, error *err) {
    if (json_array_size(json_object_get(result, "regions")) == 0 ||
        !field_is_true(result, "has_all_curves")) {
        error_set(err, "the study has not measured all its curves, so it cannot predict");
        return NULL;
    }
    selfscale_model *self = memory_new(1, sizeof *self);
    *self = (selfscale_model){
        result, field_is_true(result, "corrected") ? fit_correction(result, FOLDS) : NULL};
    return self;
}

void selfscale_model_destroy(selfscale_model **self) {
    if (*self) {
        gp_destroy(&(*self)->correction);
        free(*self);
        *self = NULL;
    }
}

json_t *selfscale_model_predict(const selfscale_model *self, const double workload[SCALE_COUNT]) {
    double value = estimate(self->result, self->correction, workload),
           spread = field_number(self->result, "error_factor");
    json_t *named = json_object();
    json_t *answer =
        json_pack("{so ss ss so so so sf s[]}", "factors", named, "response", "mib_per_s", "unit",
                  "MiB/s", "predicted", json_exact(value), "low", json_exact(value / spread),
                  "high", json_exact(value * spread), "confidence", CONFIDENCE, "warnings");
    for (size_t which = 0; which < SCALE_COUNT; which++) {
        double from = field_number(range_of(self->result, which), "from"),
               to = field_number(range_of(self->result, which), "to");
        json_object_set_new(named, SCALE_KEYS[which], json_exact(workload[which]));
        if (workload[which] < from || workload[which] > to) {
            outer_warn(answer,
                       "This is outside the measured range of %s, %s to %s, so it is taken to be "
                       "as at the nearer end.",
                       SCALE_KEYS[which], selfscale_show(which, from).text,
                       selfscale_show(which, to).text);
        }
    }
    json_object_set_new(answer, "extrapolated",
                        json_boolean(json_array_size(json_object_get(answer, "warnings")) > 0));
    return answer;
}

bool selfscale_read_workload(const json_t *named, double workload[SCALE_COUNT], error *err) {
    const char *short_names[SCALE_COUNT], *name = NULL;
    for (size_t which = 0; which < SCALE_COUNT; which++) {
        short_names[which] =
            SCALE_KEYS[which] +
            (text_starts_with(SCALE_KEYS[which], WORKLOAD_PREFIX) ? strlen(WORKLOAD_PREFIX) : 0);
        workload[which] = NAN;
    }
    json_t *text = NULL;
    json_object_foreach ((json_t *)named, name, text) {
        int which = MAX(text_find(name, SCALE_KEYS, SCALE_COUNT),
                        text_find(name, short_names, SCALE_COUNT));
        if (which < 0) {
            return FAIL(err, "a workload has no \"%.80s\"%s", name,
                        text_hint(name, SCALE_KEYS, SCALE_COUNT).text);
        }
        const job_key *key = key_find(SCALE_KEYS[which], err);
        if (!units_parse_within(key->unit, field_text(named, name), key->min, key->max,
                                &workload[which], err)) {
            return FAIL_IN(err, "%s", name);
        }
    }
    for (size_t which = 0; which < SCALE_COUNT; which++) {
        if (isnan(workload[which])) {
            return FAIL(err, "the workload needs a value for %s too", SCALE_KEYS[which]);
        }
    }
    return true;
}
