/* The numbers of equations are those of the paper. */
#include "coordinator/study/layered_model.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sf_gamma.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <strings.h>

#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/job/keys.h"

#define MIB 1048576.0
/* A target's factors of these names override the device's keys. */
#define PREFETCH_FACTOR "prefetch"
#define SCHEDULER_FACTOR "scheduler"

static const char *const OFF[] = {"off", "false", "no", "disabled", "0"};
static const char *const ON[] = {"on", "true", "yes", "enabled", "1"};

/* The factor's level, or else the job's key. */
static const char *text_of(const job *settings, const uint32_t *levels, const char *name) {
    const factor *item = factor_list_find(&settings->factors, name);
    return item ? item->levels[levels[item - settings->factors.items]]
                : field_text(settings->settings, name);
}

/* NaN for a word, such as off. */
static double number_in(const char *text, unit kind) {
    double value = 0;
    error ignored;
    return units_parse(kind, text, &value, &ignored) ? value : NAN;
}

/* Zero if it is off, and NaN if the level means nothing. */
static double prefetch_bytes(const job *settings, const char *level) {
    return text_find(level, OFF, COUNT_OF(OFF)) >= 0 ? 0
           : !*level || text_find(level, ON, COUNT_OF(ON)) >= 0
               ? fmax(settings->device.prefetch_bytes, 0)
               : number_in(level, UNIT_BYTES);
}

static int scheduler_in(const job *settings, const char *level) {
    return *level ? text_find(level, SCHEDULER_NAMES, SCHEDULER_COUNT) : settings->device.scheduler;
}

/* The integral of Equation 14 over the distances of Equation 7, whose near part is an incomplete
 * beta function. The series of Equation 16 loses all its digits at a great depth. */
static double mean_seek_s(const disk_figures *device, double depth) {
    double near = fmin(device->seek_e / device->span, 1), far_share = pow(1 - near, depth);
    double near_root =
        sqrt(device->span) * depth * gsl_sf_beta(1.5, depth) * gsl_cdf_beta_P(near, 1.5, depth);
    double far_distance = device->seek_e + (device->span - device->seek_e) / (depth + 1);
    return device->seek_a_s * (1 - far_share) + device->seek_b_s * near_root +
           far_share * (device->seek_c_s + device->seek_d_s * far_distance);
}

double layered_model_predict(const job *settings, const uint32_t *levels) {
    const disk_figures *device = &settings->device;
    double depth = number_in(text_of(settings, levels, "depth"), UNIT_COUNT);
    double stream = number_in(text_of(settings, levels, "workload.stream_length"), UNIT_BYTES);
    double run =
        fmin(number_in(text_of(settings, levels, "workload.run_length"), UNIT_BYTES), stream);
    double think_s =
        fmax(number_in(text_of(settings, levels, "workload.think_time"), UNIT_SECONDS), 0);
    double ahead = prefetch_bytes(settings, text_of(settings, levels, PREFETCH_FACTOR));
    bool anticipates = scheduler_in(settings, text_of(settings, levels, SCHEDULER_FACTOR)) ==
                       SCHEDULER_ANTICIPATORY;
    bool wastes =
        ahead > 0 && strcasecmp(text_of(settings, levels, "workload.whole_file"), "true") != 0;
    /* Equations 1 to 5. Without prefetching, the disk gets the workload's own requests. */
    double asked =
        fmin(number_in(text_of(settings, levels, "workload.transfer_size"), UNIT_BYTES), run);
    double requests = ceil(stream / (ahead > 0 ? ahead : asked)),
           fetched = wastes ? requests * ahead : stream;
    /* Equations 8 to 10, and 13. */
    double request = fmax(fetched / requests, depth == 1 || anticipates ? run : 0);
    double rate = gsl_stats_mean(device->transfer_rates.values, 1, device->transfer_rates.count);
    double busy_s = request / rate + mean_seek_s(device, depth) + 30 / device->rpm +
                    (anticipates ? think_s * run / MIB : 0);
    return request / busy_s * stream / fetched / MIB;
}

bool layered_model_check(const job *settings, error *err) {
    static const uint32_t first[FACTORS_MAX];
    for (size_t i = 0; i < JOB_KEY_COUNT; i++) {
        if (text_starts_with(JOB_KEYS[i].name, DEVICE_PREFIX) &&
            !job_has(settings, JOB_KEYS[i].name)) {
            return FAIL(err, "the model needs %s: %s", JOB_KEYS[i].name, JOB_KEYS[i].help);
        }
    }
    const factor *ahead = factor_list_find(&settings->factors, PREFETCH_FACTOR),
                 *order = factor_list_find(&settings->factors, SCHEDULER_FACTOR);
    for (size_t i = 0; ahead && i < ahead->count; i++) {
        if (isnan(prefetch_bytes(settings, ahead->levels[i]))) {
            return FAIL(err, "to the model, prefetch is on, off or a size, and not %.80s",
                        ahead->levels[i]);
        }
    }
    for (size_t i = 0; order && i < order->count; i++) {
        if (scheduler_in(settings, order->levels[i]) < 0) {
            return FAIL(err, "to the model, a scheduler is elevator or anticipatory, and not %.80s",
                        order->levels[i]);
        }
    }
    return (strcasecmp(settings->responses.items[0], "mib_per_s") == 0 &&
            isfinite(layered_model_predict(settings, first))) ||
           FAIL(err, "the model predicts the response mib_per_s, for the workload `streams` at a "
                     "`depth`");
}
