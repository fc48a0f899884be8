/*
 * A design tries a few of a benchmark's settings, so even two runs of one benchmark each reach a
 * little further than the other. If m settings and n others come from the same ground, the k most
 * extreme all belong to the m with a chance of C(m, k) / C(m + n, k), whatever the distribution.
 * That test is made at both ends of each response. It is also made, as an approximation, on the
 * distance to the nearest setting, which finds gaps and combinations that no range shows.
 */
#include "coordinator/study/coverage_ground.h"

#include <math.h>

#include "coordinator/stats/ward.h"

#define CHANCE_MAX 0.05
/* Apart is this many times further from a benchmark than its settings are from each other. One
 * setting that is as far as `REMOTE` rules out a plain no. */
#define APART 1.0
#define REMOTE 2.0

static bool differ(double one, double other) {
    return fabs(one - other) > COVERAGE_TOLERANCE * fmax(fabs(one), fabs(other));
}

/* The distance from a setting to the nearest other one of benchmark `to`. */
static double nearest(const coverage_map *map, size_t from, size_t row, size_t to) {
    const outcome *ours = &map->data->benchmarks[from].outcomes[row];
    const benchmark *theirs = &map->data->benchmarks[to];
    double least = INFINITY;
    for (size_t i = 0; i < theirs->count; i++) {
        size_t same = 0;
        while (same < map->dimensions &&
               !differ(ours->values[same], theirs->outcomes[i].values[same])) {
            same++;
        }
        double distance = ward_distance(coverage_place(map, from, row), coverage_place(map, to, i),
                                        map->dimensions);
        if (from != to || i != row) {
            least = fmin(least, from != to && same == map->dimensions ? 0 : distance);
        }
    }
    return least;
}

/* The furthest that any of its settings is from the rest. */
static double spacing(const coverage_map *map, size_t index) {
    double widest = COVERAGE_TOLERANCE / 2;
    for (size_t i = 0; i < map->data->benchmarks[index].count; i++) {
        widest = fmax(widest, nearest(map, index, i, index));
    }
    return widest;
}

static void find_frontier(const coverage_data *data, size_t index, ground *found) {
    for (size_t j = 0; j < data->responses.count; j++) {
        span all = {INFINITY, -INFINITY};
        for (size_t other = 0; other < data->count; other++) {
            span theirs = other == index ? all : coverage_span(&data->benchmarks[other], j);
            all = (span){fmin(all.min, theirs.min), fmax(all.max, theirs.max)};
        }
        found->frontier[j][SIDE_BELOW] = all.min;
        found->frontier[j][SIDE_ABOVE] = all.max;
    }
}

/* Counts one setting against the frontier, and returns whether it is past any of it. */
static bool count_beyond(const outcome *one, size_t dimensions, ground *found) {
    bool is_beyond = false;
    for (size_t j = 0; j < dimensions; j++) {
        for (side end = 0; end < SIDE_COUNT; end++) {
            double value = one->values[j], limit = found->frontier[j][end];
            bool is_past =
                (end == SIDE_BELOW ? value < limit : value > limit) && differ(value, limit);
            found->beyond[j][end] += is_past;
            is_beyond |= is_past;
        }
    }
    return is_beyond;
}

static double chance_of_run(size_t run, size_t ours, size_t theirs) {
    double chance = 1;
    for (size_t i = 0; i < run; i++) {
        chance *= (double)(ours - i) / (double)(ours + theirs - i);
    }
    return chance;
}

static void judge(const coverage_map *map, size_t index, double remoteness, ground *found) {
    /* The others need not be alike, so they count for no more than the smallest of them. */
    size_t ours = map->data->benchmarks[index].count, theirs = SIZE_MAX, longest = 0;
    for (size_t i = 0; i < map->data->count; i++) {
        theirs = i == index ? theirs : MIN(theirs, map->data->benchmarks[i].count);
    }
    for (size_t j = 0; j < map->dimensions; j++) {
        longest = MAX(longest, MAX(found->beyond[j][SIDE_BELOW], found->beyond[j][SIDE_ABOVE]));
    }
    double by_range = chance_of_run(longest, ours, theirs);
    double by_distance = chance_of_run(found->apart, ours, theirs);
    /* By Bonferroni's rule, with half of the risk for each kind of test. */
    found->chance = fmin(1, 2 * fmin(by_range * SIDE_COUNT * (double)map->dimensions, by_distance));
    bool is_doubtful = fmin(by_range, by_distance) <= CHANCE_MAX || remoteness > REMOTE;
    found->verdict = MIN(ours, theirs) < GROUND_SETTINGS_MIN ? GROUND_TOO_FEW
                     : found->chance <= CHANCE_MAX           ? GROUND_YES
                     : is_doubtful                           ? GROUND_UNCLEAR
                                                             : GROUND_NO;
}

static ground find_one(const coverage_map *map, size_t index, const double *spacings) {
    const benchmark *ours = &map->data->benchmarks[index];
    ground found = {0};
    double furthest = 0;
    find_frontier(map->data, index, &found);
    for (size_t i = 0; i < ours->count; i++) {
        double remoteness = INFINITY;
        for (size_t other = 0; other < map->data->count; other++) {
            if (other != index) {
                /* A benchmark of one setting has no spacing, and nothing is apart from it. */
                double distance = nearest(map, index, i, other);
                remoteness = fmin(remoteness, distance / spacings[other]);
            }
        }
        found.apart += remoteness > APART;
        if (count_beyond(&ours->outcomes[i], map->dimensions, &found) || remoteness > APART) {
            found.outside++;
            found.furthest = remoteness >= furthest ? &ours->outcomes[i] : found.furthest;
            furthest = fmax(furthest, remoteness);
        }
    }
    judge(map, index, furthest, &found);
    return found;
}

void coverage_find_ground(const coverage_map *map, ground *found) {
    double spacings[COVERAGE_BENCHMARKS_MAX] = {0};
    for (size_t i = 0; i < map->data->count; i++) {
        spacings[i] = spacing(map, i);
    }
    for (size_t i = 0; i < map->data->count; i++) {
        found[i] = find_one(map, i, spacings);
    }
}
