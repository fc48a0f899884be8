/*
 * Benchmarks share no factors, so their components can be compared only by what they do to the
 * responses. As a component runs from its least value to its greatest, the results move along a
 * segment of the map. Its position is that segment's midpoint m and, for the half-segment v, the
 * matrix v v' / |v|, whose norm is |v|. Neither depends on the component's sign or scale.
 */
#include "coordinator/study/coverage_tree.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "coordinator/job/json.h"
#include "coordinator/stats/ica.h"
#include "coordinator/stats/ward.h"

/* A factor is named if it explains this share of a component, from a few settings at each level. */
#define FOLLOWS_MIN 0.5

enum {
    SETTINGS_PER_LEVEL_MIN = 3
};

static size_t position_size(size_t dimensions) {
    return dimensions + dimensions * (dimensions + 1) / 2;
}

static void find_position(const coverage_map *map, size_t index, const ica *found, size_t which,
                          double *position) {
    size_t rows = map->data->benchmarks[index].count, size = map->dimensions;
    double least = 0, most = 0, half[COVERAGE_RESPONSES_MAX], length = 0;
    gsl_stats_minmax(&least, &most, found->sources + which, found->count, rows);
    for (size_t j = 0; j < size; j++) {
        double weight = found->mixing[j * found->count + which];
        *position++ =
            gsl_stats_mean(map->places[index] + j, size, rows) + weight * (least + most) / 2;
        half[j] = weight * (most - least) / 2;
        length = hypot(length, half[j]);
    }
    for (size_t j = 0; j < size; j++) {
        for (size_t k = j; k < size; k++) {
            /* An entry off the diagonal stands for its mirror image too. */
            *position++ = (j == k ? 1 : M_SQRT2) * half[j] * half[k] / length;
        }
    }
}

/* The share of a source's variance that lies between the levels of one factor. */
static double share_explained(const benchmark *one, const char *name, const ica *found,
                              size_t which) {
    json_t *groups = json_object(), *group = NULL;
    for (size_t i = 0; i < one->count; i++) {
        const char *level = field_text(one->outcomes[i].levels, name);
        group = json_object_get(groups, level);
        double sum = json_number_value(json_array_get(group, 0)),
               count = json_number_value(json_array_get(group, 1));
        json_object_set_new(
            groups, level,
            json_pack("[ff]", sum + found->sources[i * found->count + which], count + 1));
    }
    double between = 0;
    const char *level = NULL;
    json_object_foreach (groups, level, group) {
        between += pow(json_number_value(json_array_get(group, 0)), 2) /
                   json_number_value(json_array_get(group, 1));
    }
    bool is_fair = json_object_size(groups) * SETTINGS_PER_LEVEL_MIN <= one->count;
    json_decref(groups);
    return is_fair ? between / (double)one->count : 0;
}

static const char *leading_factor(const benchmark *one, const ica *found, size_t which) {
    const char *name = NULL, *best = NULL;
    json_t *level = NULL;
    double most = FOLLOWS_MIN;
    json_object_foreach (one->outcomes[0].levels, name, level) {
        double share = share_explained(one, name, found, which);
        best = share > most ? name : best;
        most = fmax(most, share);
    }
    return best;
}

static json_t *describe(const coverage_map *map, size_t index, const ica *found, size_t which,
                        const double *position) {
    const benchmark *one = &map->data->benchmarks[index];
    json_t *correlations = json_object(), *place = json_array();
    double explained = 0, total = 0;
    for (size_t j = 0; j < map->dimensions; j++) {
        double weight = found->mixing[j * found->count + which];
        double variance =
            gsl_stats_tss(map->places[index] + j, map->dimensions, one->count) / (double)one->count;
        json_object_set_new(correlations, map->data->responses.items[j],
                            json_figure(variance > 1e-20 ? weight / sqrt(variance) : 0));
        explained += weight * weight;
        total += variance;
    }
    for (size_t j = 0; j < position_size(map->dimensions); j++) {
        json_array_append_new(place, json_exact(position[j]));
    }
    return json_pack("{ss so so so so so}", "benchmark", one->name, "number", json_count(which + 1),
                     "share", json_figure(explained / total), "follows",
                     json_text(leading_factor(one, found, which)), "correlations", correlations,
                     "position", place);
}

void coverage_grow_tree(const coverage_map *map, size_t wanted, json_t *result) {
    const coverage_data *data = map->data;
    size_t size = position_size(map->dimensions), count = 0;
    double *positions = memory_new(data->count * wanted * size, sizeof *positions);
    json_t *components = json_array(), *tree = json_array();
    for (size_t i = 0; i < data->count; i++) {
        ica found = ica_find(map->places[i], data->benchmarks[i].count, map->dimensions, wanted);
        for (size_t which = 0; which < found.count; which++) {
            double *position = positions + count++ * size;
            find_position(map, i, &found, which, position);
            json_array_append_new(components, describe(map, i, &found, which, position));
        }
        ica_free(&found);
    }
    ward_merge *merges = ward_cluster(positions, count, size);
    for (size_t i = 0; i + 1 < count; i++) {
        json_array_append_new(tree, json_pack("{so so so so}", "left", json_count(merges[i].left),
                                              "right", json_count(merges[i].right), "height",
                                              json_figure(merges[i].height), "size",
                                              json_count(merges[i].size)));
    }
    json_object_set_new(result, "components", components);
    json_object_set_new(result, "merges", tree);
    free(merges);
    free(positions);
}
