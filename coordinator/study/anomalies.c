/* The anomalies study, as the outer loop sees it: a uniform sample, and then its suspects again. */
#include "coordinator/study/anomalies.h"

#include <math.h>
#include <string.h>

#include "common/rng.h"
#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/job/keys.h"
#include "coordinator/job/response.h"
#include "coordinator/study/layered_model.h"
#include "coordinator/study/space.h"

enum {
    USUAL_SAMPLES = 400,
    SAMPLE_STREAM = 1004
};

static size_t sample_count(const job *settings) {
    double wanted = settings->design == DESIGN_FULL ? INFINITY
                    : settings->design_points > 0   ? settings->design_points
                                                    : USUAL_SAMPLES;
    return (size_t)fmin(fmin(wanted, space_size(&settings->factors)), ANOMALY_SAMPLES_MAX + 1);
}

static bool check(const job *settings, error *err) {
    size_t needed = anomalies_fit_needs(&settings->factors), count = sample_count(settings);
    if (!anomalies_check_factors(&settings->factors, err)) {
        return false;
    }
    if (settings->responses.count > 1) {
        return FAIL(err, "a search for anomalies has one response");
    }
    if ((settings->design != DESIGN_RANDOM && settings->design != DESIGN_FULL) ||
        count > ANOMALY_SAMPLES_MAX) {
        return FAIL(err,
                    "a search for anomalies has a random or a full design, of at most %d points",
                    ANOMALY_SAMPLES_MAX);
    }
    if (settings->expected == EXPECTED_FIT && count < needed) {
        return FAIL(
            err,
            "a fit to these factors needs %zu settings, and the job has %zu; with `expected`, name "
            "a device's file or an earlier job, which for a small grid is `study: surface`",
            needed, count);
    }
    if (settings->expected != EXPECTED_MODEL) {
        const char *key = NULL;
        json_t *unused = NULL;
        json_object_foreach (settings->settings, key, unused) {
            if (text_starts_with(key, DEVICE_PREFIX)) {
                return FAIL(err, "%s is only for `expected: model`", key);
            }
        }
    }
    return settings->expected != EXPECTED_MODEL || layered_model_check(settings, err);
}

/* By the digits of its levels. The caller frees it. */
static char *key_of(const factor_list *factors, const uint32_t *levels) {
    char text[FACTORS_MAX * 4 + 1] = "";
    for (size_t i = 0; i < factors->count; i++) {
        text_append(text, sizeof text, "%u,", levels[i]);
    }
    return text_copy(text);
}

/* With an earlier job, the settings are drawn from those that it measured. */
static json_t *design(const job *settings, const dataset *known) {
    (void)known;
    const factor_list *factors = &settings->factors;
    const dataset *earlier = settings->baseline;
    size_t earlier_count = 0, count = 0;
    sample *choices = earlier ? dataset_samples(earlier, 0, &earlier_count) : NULL;
    size_t wanted = MIN(sample_count(settings), earlier ? earlier_count : SIZE_MAX);
    uint32_t *levels = memory_new(wanted * factors->count, sizeof *levels);
    rng source = {rng_derive((uint64_t)settings->seed, SAMPLE_STREAM)};
    json_t *taken = json_object();
    for (; count < wanted; count = json_object_size(taken)) {
        uint32_t *own = levels + count * factors->count;
        const sample *choice = choices ? &choices[rng_below(&source, earlier_count)] : NULL;
        for (size_t i = 0; i < factors->count; i++) {
            own[i] =
                choice ? choice->levels[i] : (uint32_t)rng_below(&source, factors->items[i].count);
        }
        char *key = key_of(factors, own);
        json_object_set_new(taken, key, json_true());
        free(key);
    }
    json_t *order = outer_run_order(settings, levels, count, SIZE_MAX);
    json_decref(taken);
    free(levels);
    free(choices);
    return order;
}

static void expect_as_before(const job *settings, findings *all) {
    size_t count = 0, next = 0;
    sample *earlier = dataset_samples(settings->baseline, 0, &count);
    for (finding *one = all->items; one < all->items + all->count; one++) {
        while (next < count && dataset_order(all->factors, earlier[next].levels, one->levels) < 0) {
            next++;
        }
        if (next < count && dataset_order(all->factors, earlier[next].levels, one->levels) == 0) {
            one->expected = earlier[next].mean;
        }
    }
    free(earlier);
}

/* The caller frees its items. */
static findings findings_of(const job *settings, const dataset *known) {
    const char *response = settings->responses.items[0];
    findings all = {&settings->factors, response,
                    response_goal(response, (goal_kind)settings->goal), settings->threshold,
                    .confidence = settings->confidence};
    sample *samples = dataset_samples(known, 0, &all.count);
    all.items = memory_new(all.count, sizeof(finding));
    for (size_t i = 0; i < all.count; i++) {
        const sample *one = &samples[i];
        all.items[i] = (finding){one->levels,
                                 one->first,
                                 one->mean,
                                 all.goal == GOAL_MIN ? one->least : one->most,
                                 settings->expected == EXPECTED_MODEL
                                     ? layered_model_predict(settings, one->levels)
                                     : NAN,
                                 one->count};
    }
    free(samples);
    if (settings->expected == EXPECTED_FIT) {
        anomalies_fit(&all);
    } else if (settings->baseline) {
        expect_as_before(settings, &all);
    }
    return all;
}

static bool is_suspect(const findings *all, const finding *one) {
    return one->count == 1 && anomalies_loss(all, one, one->first) >= all->threshold;
}

static json_t *extend(const job *settings, const dataset *known, const dataset *unknown) {
    findings all = findings_of(settings, known);
    size_t width = settings->factors.count, count = 0;
    uint32_t *levels = memory_new(all.count * width, sizeof *levels);
    for (const finding *one = all.items; one < all.items + all.count; one++) {
        bool is_wanted = is_suspect(&all, one);
        for (size_t i = 0; is_wanted && i < unknown->row_count; i++) {
            is_wanted = dataset_order(all.factors, dataset_levels(unknown, i), one->levels) != 0;
        }
        memcpy(levels + count * width, one->levels, width * sizeof *levels);
        count += is_wanted;
    }
    json_t *order = outer_run_order(settings, levels, count, SIZE_MAX);
    free(levels);
    free(all.items);
    return order;
}

/* A budget or an earlier job can leave out a whole level, and then the sample is not uniform. */
static void note_unsampled(const findings *all, json_t *result) {
    char names[600] = "";
    for (size_t i = 0; i < all->factors->count; i++) {
        const factor *item = &all->factors->items[i];
        for (size_t level = 0; level < item->count; level++) {
            size_t row = 0;
            while (row < all->count && all->items[row].levels[i] != level) {
                row++;
            }
            if (row == all->count) {
                text_append(names, sizeof names, "%s%s=%s", *names ? ", " : "", item->name,
                            item->levels[level]);
            }
        }
    }
    if (*names) {
        outer_warn(result,
                   "A fault could have been missed at these levels, which have no sample: %s.",
                   names);
        json_object_update_new(result, json_pack("{sn sn}", "missed_share", "unnamed_share"));
    }
}

static conclusion analyze(const job *settings, const dataset *known) {
    findings all = findings_of(settings, known);
    char source[40];
    snprintf(source, sizeof source, "job %.0f", settings->expected);
    conclusion end = anomalies_analyze(&all,
                                       settings->expected == EXPECTED_FIT     ? "a fit to them all"
                                       : settings->expected == EXPECTED_MODEL ? "the model"
                                                                              : source,
                                       (double)all.count == space_size(all.factors));
    size_t unconfirmed = 0;
    for (size_t i = 0; i < all.count; i++) {
        unconfirmed += is_suspect(&all, &all.items[i]);
    }
    if (unconfirmed > 0) {
        outer_warn(end.result, "Anomalies that were not measured again, and so may be noise: %zu.",
                   unconfirmed);
    }
    note_unsampled(&all, end.result);
    size_t earlier_count =
        settings->baseline ? dataset_sample_count(settings->baseline, 0) : SIZE_MAX;
    if (earlier_count < sample_count(settings)) {
        outer_warn(end.result,
                   "Only %zu of the settings were measured in %s, so no more were sampled.",
                   earlier_count, source);
    }
    free(all.items);
    return end;
}

const outer_study ANOMALIES_STUDY = {check, design, extend, analyze, .extension_stands = true};
