/*
 * The study is written as if it measured as it went. Asking for a value that is not there yet notes
 * the wish and gives NaN, and a stage that has made a wish stops there. So the same code chooses
 * the next points and, once they are all in, yields the result.
 */
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

#include "common/rng.h"
#include "coordinator/job/json.h"
#include "coordinator/study/selfscale.h"

/* A doubling of the file set that keeps less than this is steep. Steep ones in a row are a cliff
 * between two regions if together they keep less than that. */
#define STEEP 0.93
#define CLIFF 0.8
/* A region lasts while this much of its usual throughput is kept. */
#define EDGE 0.9
/* A range that the study finds itself ends after two doublings that each gain less than this. */
#define FLAT 1.05
#define GOOD 0.75
#define FIRST_SIZE_BYTES 32768.0
#define FIRST_DEPTH 4.0

enum {
    STEPS_MAX = 64,
    REGIONS_MAX = 6,
    /* Without a bound, the sweep ends this many doublings past a cliff. */
    DOUBLINGS_PAST = 3,
    FRACTION_STEPS = 4,
    FOCAL_PASSES = 3,
    CHECK_FILESETS = 12,
    CHECKS_FOR_A_REPEAT = 5,
    CHECK_STREAM = 1003
};

typedef struct {
    uint32_t levels[FACTORS_MAX];
} setting;

typedef struct {
    const job *settings;
    const dataset *known, *failed;
    json_t *wanted;
    /* The highest level of each factor that has been worth measuring. */
    uint32_t tops[SCALE_COUNT];
} walk;

typedef struct {
    uint32_t levels[STEPS_MAX];
    double values[STEPS_MAX];
    size_t count;
} curve;

static const factor *factor_at(const walk *self, size_t which) {
    return &self->settings->factors.items[which];
}

static double value_at(const walk *self, size_t which, uint32_t level) {
    return factor_at(self, which)->values[level];
}

static uint32_t nearest_level(const walk *self, size_t which, double value) {
    uint32_t best = 0;
    for (uint32_t i = 0; i < factor_at(self, which)->count; i++) {
        best = fabs(value_at(self, which, i) - value) < fabs(value_at(self, which, best) - value)
                   ? i
                   : best;
    }
    return best;
}

static setting with(setting base, size_t which, uint32_t level) {
    base.levels[which] = level;
    return base;
}

static bool is_waiting(const walk *self) {
    return json_array_size(self->wanted) > 0;
}

static bool has_levels(const dataset *rows, size_t row, const setting *one) {
    return memcmp(dataset_levels(rows, row), one->levels, rows->factors.count * sizeof(uint32_t)) ==
           0;
}

/* The throughput in the setting's measurement number `pass`. NaN if that failed, or is yet to come.
 */
static double measure(walk *self, setting one, size_t pass) {
    size_t seen = 0;
    for (size_t i = 0; i < self->known->row_count; i++) {
        double value = *dataset_value(self->known, i, 0);
        if (has_levels(self->known, i, &one) && !isnan(value) && seen++ == pass) {
            return value > 0 ? value : NAN;
        }
    }
    for (size_t i = 0; i < self->failed->row_count; i++) {
        if (has_levels(self->failed, i, &one)) {
            return NAN;
        }
    }
    json_t *named = dataset_name_levels(&self->settings->factors, one.levels);
    for (size_t i = 0; i < json_array_size(self->wanted); i++) {
        seen += json_equal(json_array_get(self->wanted, i), named) ? 1 : 0;
    }
    if (seen <= pass) {
        json_array_append(self->wanted, named);
    }
    json_decref(named);
    return NAN;
}

static void curve_add(curve *line, uint32_t level, double value) {
    size_t place = line->count;
    if (isnan(value) || place == STEPS_MAX) {
        return;
    }
    for (line->count++; place > 0 && line->levels[place - 1] > level; place--) {
        line->levels[place] = line->levels[place - 1];
        line->values[place] = line->values[place - 1];
    }
    line->levels[place] = level;
    line->values[place] = value;
}

static void curve_set(curve *line, uint32_t level, double value) {
    for (size_t i = 0; i < line->count; i++) {
        if (line->levels[i] == level) {
            line->values[i] = value;
            return;
        }
    }
    curve_add(line, level, value);
}

/* The next level of a curve: twice the value, or a quarter of a fraction's range further. */
static uint32_t step_from(const walk *self, size_t which, uint32_t level) {
    const factor *item = factor_at(self, which);
    double value = item->values[level];
    uint32_t next = nearest_level(
        self, which,
        item->unit == UNIT_FRACTION ? value + (item->max - item->min) / FRACTION_STEPS : 2 * value);
    return MAX(next, level + 1);
}

/* The median of each value and its neighbours, which keeps a cliff and drops a spike. */
static double smoothed(const curve *line, size_t index) {
    if (index == 0 || index + 1 == line->count) {
        return line->values[index];
    }
    const double *at = &line->values[index];
    return fmax(fmin(at[-1], at[0]), fmin(fmax(at[-1], at[0]), at[1]));
}

/* Finds the next cliff from `*top` on: the last index before it, and the first after. */
static bool find_cliff(const curve *sweep, size_t *top, size_t *foot) {
    for (; *top + 1 < sweep->count; ++*top) {
        for (*foot = *top; *foot + 1 < sweep->count &&
                           smoothed(sweep, *foot + 1) < STEEP * smoothed(sweep, *foot);) {
            ++*foot;
        }
        if (smoothed(sweep, *foot) < CLIFF * smoothed(sweep, *top)) {
            return true;
        }
    }
    return false;
}

static bool has_run_out(const walk *self, size_t which, const curve *line) {
    if (selfscale_is_bounded(self->settings, which) ||
        factor_at(self, which)->unit == UNIT_FRACTION) {
        return false;
    }
    size_t count = line->count, top = 0, foot = 0, last_foot = 0;
    if (which != SCALE_FILESET) {
        const double *end = line->values + count;
        return count >= 3 && fmax(end[-1], end[-2]) < FLAT * end[-3] &&
               line->levels[count - 1] >= self->tops[which];
    }
    for (; find_cliff(line, &top, &foot); top = foot) {
        last_foot = foot;
    }
    return last_foot > 0 && count > last_foot + DOUBLINGS_PAST - 1;
}

/* One point at a time, since each says whether another is worth its cost. A file set that fails, as
 * one does that does not fit, ends the sweep. */
static curve trace(walk *self, setting base, size_t which) {
    curve line = {0};
    for (uint32_t level = 0;
         level < factor_at(self, which)->count && !has_run_out(self, which, &line);
         level = step_from(self, which, level)) {
        double value = measure(self, with(base, which, level), 0);
        if (is_waiting(self) || (isnan(value) && which == SCALE_FILESET)) {
            break;
        }
        curve_add(&line, level, value);
        self->tops[which] = MAX(self->tops[which], isnan(value) ? 0 : level);
    }
    return line;
}

/* Returns the last level of the region that starts at `first` and meets a cliff at `top`. What it
 * measures on the way goes into `all`. */
static uint32_t find_edge(walk *self, setting base, const curve *sweep, size_t first, size_t top,
                          curve *all) {
    double values[STEPS_MAX];
    memcpy(values, sweep->values + first, (top - first + 1) * sizeof(double));
    double least = EDGE * gsl_stats_median(values, 1, top - first + 1);
    while (top + 2 < sweep->count && sweep->values[top + 1] >= least) {
        top++;
    }
    uint32_t low = sweep->levels[top], high = sweep->levels[top + 1];
    while (high - low > 1 && !is_waiting(self)) {
        uint32_t middle = (low + high) / 2;
        double value = measure(self, with(base, SCALE_FILESET, middle), 0);
        curve_add(all, middle, value);
        *(value >= least ? &low : &high) = middle;
    }
    return low;
}

/* The level whose throughput is nearest to half-way between the least and the most. */
static uint32_t half_way(const curve *line, uint32_t otherwise) {
    if (line->count == 0) {
        return otherwise;
    }
    double middle = (gsl_stats_min(line->values, 1, line->count) +
                     gsl_stats_max(line->values, 1, line->count)) /
                    2;
    size_t best = 0;
    for (size_t i = 0; i < line->count; i++) {
        best = fabs(line->values[i] - middle) < fabs(line->values[best] - middle) ? i : best;
    }
    return line->levels[best];
}

static json_t *describe_curve(const walk *self, size_t which, const curve *line) {
    json_t *points = json_array();
    double from = NAN, to = NAN;
    for (size_t i = 0; i < line->count; i++) {
        double value = value_at(self, which, line->levels[i]);
        json_array_append_new(points, json_pack("{so so}", "value", json_exact(value), "mib_per_s",
                                                json_exact(line->values[i])));
        if (line->values[i] >= GOOD * gsl_stats_max(line->values, 1, line->count)) {
            from = fmin(from, value);
            to = value;
        }
    }
    return json_pack("{so s{so so}}", "points", points, "good", "from", json_exact(from), "to",
                     json_exact(to));
}

static json_t *describe_setting(const walk *self, const setting *one) {
    factor_list own = {self->settings->factors.items, SCALE_COUNT};
    return dataset_show_levels(&own, one->levels);
}

static json_t *survey_region(walk *self, setting focal, uint32_t from, uint32_t to) {
    focal.levels[SCALE_FILESET] = (from + to) / 2;
    static const size_t scaled[] = {SCALE_SIZE, SCALE_DEPTH};
    for (size_t i = 0; i < COUNT_OF(scaled) && !is_waiting(self); i++) {
        curve line = trace(self, focal, scaled[i]);
        focal.levels[scaled[i]] = half_way(&line, focal.levels[scaled[i]]);
    }
    /* Every curve is divided by this value, so its noise would count four times over. */
    double sum = 0, count = 0;
    for (size_t pass = 0; pass < FOCAL_PASSES && !is_waiting(self); pass++) {
        double value = measure(self, focal, pass);
        sum += isnan(value) ? 0 : value;
        count += isnan(value) ? 0 : 1;
    }
    json_t *curves = json_object();
    for (size_t which = SCALE_SIZE; which < SCALE_COUNT && !is_waiting(self) && count > 0;
         which++) {
        curve line = trace(self, focal, which);
        curve_set(&line, focal.levels[which], sum / count);
        json_object_set_new(curves, SCALE_KEYS[which], describe_curve(self, which, &line));
    }
    if (is_waiting(self) || count == 0) {
        json_decref(curves);
        return NULL;
    }
    return json_pack("{so so so so so}", "from", json_exact(value_at(self, SCALE_FILESET, from)),
                     "to", json_exact(value_at(self, SCALE_FILESET, to)), "focal",
                     describe_setting(self, &focal), "mib_per_s", json_exact(sum / count), "curves",
                     curves);
}

static void survey_regions(walk *self, setting base, const curve *sweep, curve *all,
                           json_t *result) {
    uint32_t spans[REGIONS_MAX][2];
    size_t count = 0, first = 0, foot = 0;
    for (size_t top = 0;
         count + 1 < REGIONS_MAX && find_cliff(sweep, &top, &foot) && !is_waiting(self);
         top = first = foot) {
        spans[count][0] = sweep->levels[first];
        spans[count++][1] = find_edge(self, base, sweep, first, top, all);
    }
    spans[count][0] = sweep->levels[first];
    spans[count++][1] = sweep->levels[sweep->count - 1];
    if (count > 1 && !is_waiting(self)) {
        json_object_set_new(result, "cache_bytes",
                            json_exact(value_at(self, SCALE_FILESET, spans[0][1])));
    }
    for (size_t i = 0; i < count && !is_waiting(self); i++) {
        json_array_append_new(json_object_get(result, "regions"),
                              survey_region(self, base, spans[i][0], spans[i][1]));
    }
}

/* Even on each factor's own scale. The file sets are one from each of a dozen strata, since each
 * must be built. A repeat comes after the others on its file set. */
static void run_checks(walk *self, setting base, json_t *checks) {
    rng source = {rng_derive((uint64_t)self->settings->seed, CHECK_STREAM)};
    size_t count = (size_t)self->settings->checks, strata = MIN(count, CHECK_FILESETS), done = 0;
    setting *chosen = memory_new(count, sizeof *chosen);
    double *values = memory_new(count, sizeof *values);
    for (size_t stratum = 0; stratum < strata; stratum++) {
        base.levels[SCALE_FILESET] = (uint32_t)(((double)stratum + rng_unit(&source)) /
                                                (double)strata * (self->tops[SCALE_FILESET] + 1));
        size_t end = count * (stratum + 1) / strata;
        for (size_t i = done; i < end; i++) {
            for (size_t which = SCALE_SIZE; which < SCALE_COUNT; which++) {
                const factor *item = factor_at(self, which);
                double share = rng_unit(&source), top = item->values[self->tops[which]];
                base.levels[which] = nearest_level(self, which,
                                                   item->unit == UNIT_FRACTION
                                                       ? item->min + share * (top - item->min)
                                                       : item->min * pow(top / item->min, share));
            }
            values[i] = measure(self, chosen[i] = base, 0);
        }
        for (; done < end; done++) {
            double again = done % CHECKS_FOR_A_REPEAT == 0 ? measure(self, chosen[done], 1) : NAN;
            if (!isnan(values[done])) {
                json_array_append_new(checks, json_pack("{so so so}", "factors",
                                                        describe_setting(self, &chosen[done]),
                                                        "measured", json_exact(values[done]),
                                                        "again", json_exact(again)));
            }
        }
    }
    free(values);
    free(chosen);
}

json_t *selfscale_walk(const job *settings, const dataset *known, const dataset *failed,
                       json_t *wanted) {
    walk self = {settings, known, failed, wanted, {0}};
    setting base = {{0}};
    for (size_t which = SCALE_SIZE; which < SCALE_COUNT; which++) {
        const factor *item = factor_at(&self, which);
        base.levels[which] = nearest_level(&self, which,
                                           which == SCALE_SIZE    ? FIRST_SIZE_BYTES
                                           : which == SCALE_DEPTH ? FIRST_DEPTH
                                                                  : (item->min + item->max) / 2);
    }
    json_t *result = json_pack("{sn s[] s[] s{}}", "cache_bytes", "regions", "checks", "ranges");
    curve sweep = trace(&self, base, SCALE_FILESET), all = sweep;
    if (!is_waiting(&self) && sweep.count > 0) {
        survey_regions(&self, base, &sweep, &all, result);
    }
    if (!is_waiting(&self) && json_array_size(json_object_get(result, "regions")) > 0) {
        run_checks(&self, base, json_object_get(result, "checks"));
    }
    json_t *described = describe_curve(&self, SCALE_FILESET, &all);
    for (size_t i = 0; i < all.count; i++) {
        json_object_set_new(json_array_get(json_object_get(described, "points"), i), "smoothed",
                            json_exact(smoothed(&all, i)));
    }
    json_object_set_new(described, "at", describe_setting(&self, &base));
    json_object_del(json_object_get(described, "at"), SCALE_KEYS[SCALE_FILESET]);
    json_object_set_new(result, "sweep", described);
    for (size_t which = 0; which < SCALE_COUNT; which++) {
        json_object_set_new(json_object_get(result, "ranges"), SCALE_KEYS[which],
                            json_pack("{so so}", "from", json_exact(value_at(&self, which, 0)),
                                      "to", json_exact(value_at(&self, which, self.tops[which]))));
    }
    return result;
}
