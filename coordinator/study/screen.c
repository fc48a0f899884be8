/* The screen study's design. */
#include "coordinator/study/screen.h"

#include <string.h>

#include "coordinator/stats/hadamard.h"

static size_t varied_count(const job *settings) {
    size_t count = 0;
    for (size_t i = 0; i < settings->factors.count; i++) {
        count += settings->factors.items[i].count > 1;
    }
    return count;
}

static bool check(const job *settings, error *err) {
    size_t count = varied_count(settings);
    return (count > 0 && count < HADAMARD_ORDER_MAX) ||
           FAIL(err, "a screen needs from 1 to %d `factors` with two levels, and this has %zu",
                HADAMARD_ORDER_MAX - 1, count);
}

/* After the design's own rows come their mirror images. */
static void set_levels(const factor_list *factors, size_t order, size_t row, uint32_t *levels) {
    for (size_t i = 0, column = 0; i < factors->count; i++) {
        size_t last = factors->items[i].count - 1;
        levels[i] = last > 0 && hadamard_is_high(order, row % order, column++) != (row >= order)
                        ? (uint32_t)last
                        : 0;
    }
}

/* Each repeat is a point of its own, so that the noise among them includes drift and set-up. */
static json_t *design(const job *settings, const dataset *known) {
    size_t order = hadamard_order(varied_count(settings)), width = settings->factors.count;
    size_t rows = order * (settings->foldover ? 2 : 1), runs = rows * job_passes(settings),
           count = 0;
    uint32_t *levels = memory_new(runs * width, sizeof *levels);
    bool *is_used = memory_new(known->row_count, sizeof(bool));
    for (size_t run = 0; run < runs; run++) {
        uint32_t *own = levels + count * width;
        set_levels(&settings->factors, order, run % rows, own);
        size_t twin = 0;
        while (twin < known->row_count && (is_used[twin] || memcmp(dataset_levels(known, twin), own,
                                                                   width * sizeof *own) != 0)) {
            twin++;
        }
        if (twin < known->row_count) {
            is_used[twin] = true;
        } else {
            count++;
        }
    }
    json_t *order_of_running = outer_run_order(settings, levels, count, rows);
    free(is_used);
    free(levels);
    return order_of_running;
}

static conclusion analyze(const job *settings, const dataset *known) {
    return screen_analyze(known, settings, settings->confidence);
}

const outer_study SCREEN_STUDY = {check, design, NULL, analyze, .extension_stands = false};
