/*
 * A box grows by Algorithm 4.1 of Shen, Zhong and Li. They mended each fault before they looked for
 * the next. Here, anomalies that another box explains still count as anomalies, but gain little.
 * Sets of samples are bits, so that counting a box takes a few operations for each 64 samples.
 */
#include "coordinator/stats/boxes.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sf_gamma.h>
#include <math.h>
#include <string.h>

#include "common/memory.h"
#include "common/rng.h"

/* The paper's epsilon. */
#define PURITY 0.9
/* That scattered anomalies would fill any box as simple as this one so well. */
#define CHANCE 0.01
/* In moving a side, against 1 for each anomaly that no other box explains. */
#define NORMAL_COST 3.0
#define BOUND_COST 0.75
#define LEVEL_COST 0.001
#define EXPLAINED_GAIN 0.01

enum {
    /* A box of any size has some of so many, and its growth goes the same way from most. */
    SEEDS_MAX = 400,
    VISITS = 1 << 16,
    TRIMS_MAX = 8
};

typedef struct {
    const box_data *data;
    size_t words;
    /* Sets of samples: the anomalies, those of them that no box explains, and for each level of
     * each factor both its own samples and those inside the growing box's side if it took it in. */
    uint64_t *anomalous, *fresh, *at_level, *widened;
    bool *is_explained;
    /* Hashes of boxes that have been grown from already. */
    uint64_t *visited;
} search;

typedef struct {
    size_t samples, anomalies, fresh;
} census;

static uint64_t bit(size_t index) {
    return UINT64_C(1) << index;
}

static uint64_t span(size_t first, size_t last) {
    return (UINT64_MAX >> (63 - last % BOX_LEVELS_MAX)) & ~(bit(first) - 1);
}

static uint64_t whole_side(const box_data *data, size_t factor) {
    return span(0, data->level_counts[factor] - 1U);
}

bool box_limits(const box_data *data, const box *one, size_t factor) {
    return one->sides[factor] != whole_side(data, factor);
}

static const uint8_t *levels_of(const box_data *data, size_t sample) {
    return data->levels + sample * data->width;
}

bool box_holds(const box_data *data, const box *one, size_t sample) {
    size_t i = 0;
    while (i < data->width && one->sides[i] & bit(levels_of(data, sample)[i])) {
        i++;
    }
    return i == data->width;
}

static uint64_t side_with(const box_data *data, size_t factor, uint64_t side, size_t level) {
    side |= bit(level);
    return data->is_ordered[factor]
               ? span((size_t)__builtin_ctzll(side), 63 - (size_t)__builtin_clzll(side))
               : side;
}

static uint64_t *set_in(const search *self, uint64_t *sets, size_t factor, size_t level) {
    return sets + (factor * BOX_LEVELS_MAX + level) * self->words;
}

static void note_side(search *self, size_t factor, uint64_t side) {
    for (size_t level = 0; level < self->data->level_counts[factor]; level++) {
        uint64_t *set = set_in(self, self->widened, factor, level);
        memset(set, 0, self->words * sizeof *set);
        for (uint64_t rest = side_with(self->data, factor, side, level); rest; rest &= rest - 1) {
            const uint64_t *own =
                set_in(self, self->at_level, factor, (size_t)__builtin_ctzll(rest));
            for (size_t i = 0; i < self->words; i++) {
                set[i] |= own[i];
            }
        }
    }
}

/* Of the growing box, if it took in that sample. */
static census count_with(const search *self, size_t sample) {
    const uint64_t *sets[BOX_FACTORS_MAX];
    size_t width = self->data->width;
    for (size_t i = 0; i < width; i++) {
        sets[i] = set_in(self, self->widened, i, levels_of(self->data, sample)[i]);
    }
    census total = {0};
    for (size_t word = 0; word < self->words; word++) {
        uint64_t inside = UINT64_MAX;
        for (size_t i = 0; i < width; i++) {
            inside &= sets[i][word];
        }
        if (inside) {
            total.samples += (size_t)__builtin_popcountll(inside);
            total.anomalies += (size_t)__builtin_popcountll(inside & self->anomalous[word]);
            total.fresh += (size_t)__builtin_popcountll(inside & self->fresh[word]);
        }
    }
    return total;
}

static bool is_pure(census total) {
    return (double)total.anomalies >= PURITY * (double)total.samples;
}

static bool is_fresh(const search *self, size_t sample) {
    return self->data->is_anomalous[sample] && !self->is_explained[sample];
}

/* Returns false if the box has been here before, and so has been grown to its end. */
static bool take_in(search *self, box *one, size_t sample) {
    for (size_t i = 0; i < self->data->width; i++) {
        uint64_t side = side_with(self->data, i, one->sides[i], levels_of(self->data, sample)[i]);
        if (side != one->sides[i]) {
            note_side(self, i, one->sides[i] = side);
        }
    }
    uint64_t hash = rng_hash(0, one->sides, self->data->width * sizeof(uint64_t));
    bool is_new = self->visited[hash % VISITS] != hash;
    self->visited[hash % VISITS] = hash;
    return is_new;
}

/* Returns how many fresh anomalies it holds. */
static size_t grow(search *self, box *one, size_t seed) {
    size_t held = 0;
    for (size_t next = seed; next != SIZE_MAX && take_in(self, one, next);) {
        next = SIZE_MAX;
        for (size_t i = 0; i < self->data->count; i++) {
            census total = is_fresh(self, i) ? count_with(self, i) : (census){0};
            if (total.fresh > held && is_pure(total)) {
                held = total.fresh;
                next = i;
            }
        }
    }
    return held;
}

static bool find_largest(search *self, box *best) {
    size_t fresh_count = 0, most = 0;
    for (size_t i = 0; i < self->data->count; i++) {
        fresh_count += is_fresh(self, i);
    }
    memset(self->visited, 0, VISITS * sizeof *self->visited);
    for (size_t i = 0, seen = 0; i < self->data->count; i++) {
        box one = {{0}};
        bool is_seed = is_fresh(self, i) && seen++ % (fresh_count / SEEDS_MAX + 1) == 0;
        size_t held = is_seed ? grow(self, &one, i) : 0;
        if (held > most) {
            most = held;
            *best = one;
        }
    }
    return most > 0;
}

static double side_worth(const box_data *data, size_t factor, uint64_t side, const census *slabs) {
    uint64_t whole = whole_side(data, factor);
    int bounds = data->is_ordered[factor] ? !(side & 1) + (side <= whole >> 1) : side != whole;
    double worth = -BOUND_COST * bounds - LEVEL_COST * __builtin_popcountll(side);
    census total = {0};
    for (; side; side &= side - 1) {
        const census *slab = &slabs[__builtin_ctzll(side)];
        total = (census){total.samples + slab->samples, total.anomalies + slab->anomalies,
                         total.fresh + slab->fresh};
    }
    return !is_pure(total) || total.fresh == 0
               ? -INFINITY
               : worth + (double)total.fresh + EXPLAINED_GAIN * (double)total.anomalies -
                     NORMAL_COST * (double)(total.samples - total.anomalies);
}

static uint64_t best_side(const search *self, box one, size_t factor) {
    const box_data *data = self->data;
    uint64_t best = one.sides[factor], own = best,
             whole = one.sides[factor] = whole_side(data, factor);
    census slabs[BOX_LEVELS_MAX] = {{0}};
    for (size_t i = 0; i < data->count; i++) {
        if (box_holds(data, &one, i)) {
            census *slab = &slabs[levels_of(data, i)[factor]];
            slab->samples++;
            slab->anomalies += data->is_anomalous[i];
            slab->fresh += is_fresh(self, i);
        }
    }
    for (size_t first = 0; first < data->level_counts[factor]; first++) {
        for (size_t last = first; last < data->level_counts[factor]; last++) {
            uint64_t side = data->is_ordered[factor] ? span(first, last)
                            : last == first          ? own ^ bit(first)
                                                     : whole;
            best = side_worth(data, factor, side, slabs) > side_worth(data, factor, best, slabs)
                       ? side
                       : best;
        }
    }
    return best;
}

/* Growth spends its allowance of normal samples on passing the true edge, and leaves bounds for
 * which there is no evidence. So each side in turn moves to where it does best. */
static void trim(const search *self, box *one) {
    for (size_t pass = 0, moves = 1; moves > 0 && pass < TRIMS_MAX; pass++) {
        moves = 0;
        for (size_t i = 0; i < self->data->width; i++) {
            uint64_t side = best_side(self, *one, i);
            moves += side != one->sides[i];
            one->sides[i] = side;
        }
    }
}

/* The logarithm of the number of boxes that limit as many factors, in as many ways. */
static double log_rivals(const box_data *data, const box *one) {
    double sum = 0;
    unsigned limited = 0;
    for (size_t i = 0; i < data->width; i++) {
        double levels = data->level_counts[i];
        bool is_inner = !(one->sides[i] & 1) && one->sides[i] <= whole_side(data, i) >> 1;
        if (box_limits(data, one, i)) {
            limited++;
            sum += log(!data->is_ordered[i]
                           ? (levels - 1) *
                                 gsl_sf_choose((unsigned)levels,
                                               (unsigned)__builtin_popcountll(one->sides[i]))
                       : is_inner ? levels * (levels + 1) / 2
                                  : 2 * (levels - 1));
        }
    }
    return sum + gsl_sf_lnchoose((unsigned)data->width, limited);
}

/* Fisher's exact test, among the samples that no other box holds. */
static bool passes_chance(const search *self, const box *one) {
    unsigned inside = 0, hits = 0, anomalies = 0, normal = 0;
    for (size_t i = 0; i < self->data->count; i++) {
        bool is_inside = !self->is_explained[i] && box_holds(self->data, one, i);
        inside += is_inside;
        hits += is_inside && is_fresh(self, i);
        anomalies += is_fresh(self, i);
        normal += !self->is_explained[i] && !self->data->is_anomalous[i];
    }
    return hits > 0 && log(gsl_cdf_hypergeometric_Q(hits - 1, anomalies, normal, inside)) +
                               log_rivals(self->data, one) <
                           log(CHANCE);
}

/* By all the boxes but the one at `except`. */
static void mark_explained(search *self, const box *boxes, size_t count, size_t except) {
    memset(self->fresh, 0, self->words * sizeof *self->fresh);
    for (size_t i = 0; i < self->data->count; i++) {
        self->is_explained[i] = false;
        for (size_t j = 0; j < count; j++) {
            self->is_explained[i] |= j != except && box_holds(self->data, &boxes[j], i);
        }
        self->fresh[i / 64] |= is_fresh(self, i) ? bit(i % 64) : 0;
    }
}

static size_t find_all(search *self, box *found) {
    size_t count = 0;
    for (; count < BOXES_MAX; count++) {
        mark_explained(self, found, count, SIZE_MAX);
        if (!find_largest(self, &found[count])) {
            break;
        }
        trim(self, &found[count]);
        if (!passes_chance(self, &found[count])) {
            break;
        }
    }
    /* An early box may have leant on anomalies that a later one explains. */
    for (size_t i = 0; i < count; i++) {
        mark_explained(self, found, count, i);
        trim(self, &found[i]);
    }
    return count;
}

size_t boxes_find(const box_data *data, box found[BOXES_MAX]) {
    size_t words = data->count / 64 + 1, sets = data->width * BOX_LEVELS_MAX, anomalies = 0;
    uint64_t *room = memory_new((2 + 2 * sets) * words + VISITS, sizeof *room);
    search self = {data,
                   words,
                   room,
                   room + words,
                   room + 2 * words,
                   room + (2 + sets) * words,
                   memory_new(data->count, sizeof(bool)),
                   room + (2 + 2 * sets) * words};
    for (size_t i = 0; i < data->count; i++) {
        anomalies += data->is_anomalous[i];
        self.anomalous[i / 64] |= data->is_anomalous[i] ? bit(i % 64) : 0;
        for (size_t j = 0; j < data->width; j++) {
            set_in(&self, self.at_level, j, levels_of(data, i)[j])[i / 64] |= bit(i % 64);
        }
    }
    /* Then there is nothing left to tell the box from. */
    bool is_everywhere = anomalies > 0 && is_pure((census){data->count, anomalies, 0});
    for (size_t i = 0; is_everywhere && i < data->width; i++) {
        found[0].sides[i] = whole_side(data, i);
    }
    size_t count = is_everywhere ? 1 : find_all(&self, found);
    free(self.is_explained);
    free(room);
    return count;
}
