#include "coordinator/job/selfscale_ranges.h"

#include <math.h>

#include "common/text.h"

#define FRACTION_STEP 0.05

const char *const SCALE_KEYS[SCALE_COUNT] = {"fileset", "workload.size_mean",
                                             "workload.read_fraction",
                                             "workload.sequential_fraction", "depth"};

static const struct {
    unit unit;
    double min, max;
    /* Levels for each doubling, or zero for even steps; and what they are multiples of. */
    double density, grain;
} GRIDS[SCALE_COUNT] = {{UNIT_BYTES, 0x1p20, 0x1p44, 8, 0x1p14},
                        {UNIT_BYTES, 0x1p10, 0x1p20, 4, 512},
                        {UNIT_FRACTION, 0, 1, 0, FRACTION_STEP},
                        {UNIT_FRACTION, 0, 1, 0, FRACTION_STEP},
                        {UNIT_COUNT, 1, 256, 4, 1}};

bool selfscale_is_bounded(const job *self, size_t which) {
    char key[80];
    snprintf(key, sizeof key, FACTOR_PREFIX "%s", SCALE_KEYS[which]);
    return job_has(self, key);
}

static factor make_grid(size_t which, double min, double max, arena *owner) {
    double density = GRIDS[which].density, grain = GRIDS[which].grain;
    size_t steps = (size_t)ceil(density > 0 ? log2(max / min) * density : (max - min) / grain);
    factor grid = {SCALE_KEYS[which], arena_new(owner, steps + 1, sizeof(char *)), .is_key = true};
    double last = -1;
    for (size_t i = 0; i <= steps; i++) {
        double value = density > 0 ? min * exp2((double)i / density) : min + (double)i * grain;
        value = i == 0 ? min : i == steps ? max : fmin(round(value / grain) * grain, max);
        if (value > last + 1e-9) {
            grid.levels[grid.count++] =
                arena_keep(owner, text_copy(units_exact(GRIDS[which].unit, value).text));
            last = value;
        }
    }
    factor_read_values(&grid, GRIDS[which].unit, owner);
    return grid;
}

bool selfscale_ranges_fill(job *self, const assignments *given, error *err) {
    self->responses.items[0] = "mib_per_s";
    if (!given) {
        return true;
    }
    factor_list all = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < SCALE_COUNT; i++) {
        const factor *bounds = factor_list_find(&self->factors, SCALE_KEYS[i]);
        const assignment *fixed = assignments_find(given, SCALE_KEYS[i]);
        ok = (!fixed ||
              FAIL(err, "%s: selfscale varies it; to bound it, use `factors`", fixed->key)) &&
             (!bounds || bounds->values ||
              FAIL(err, FACTOR_PREFIX "%s: its bounds must be numbers", SCALE_KEYS[i])) &&
             factor_list_put(&all,
                             make_grid(i, bounds ? bounds->min : GRIDS[i].min,
                                       bounds ? bounds->max : GRIDS[i].max, &self->storage),
                             &self->storage, err);
    }
    for (size_t i = 0; ok && i < self->factors.count; i++) {
        const factor *other = &self->factors.items[i];
        ok = factor_list_find(&all, other->name) ||
             (other->count == 1
                  ? factor_list_put(&all, *other, &self->storage, err)
                  : FAIL(err,
                         FACTOR_PREFIX
                         "%s: selfscale varies its own five factors, so %s can have only one level",
                         other->name, other->name));
    }
    self->factors = all;
    return ok;
}
