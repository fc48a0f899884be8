/* Puts the verdicts, their evidence and the tree of components into one result, and into words. */
#include "coordinator/study/coverage.h"

#include <string.h>

#include "common/text.h"
#include "common/units.h"
#include "coordinator/job/json.h"
#include "coordinator/job/response.h"
#include "coordinator/study/coverage_ground.h"
#include "coordinator/study/coverage_tree.h"
#include "coordinator/study/outer.h"

enum {
    /* Fourth moments from fewer settings than this are mostly chance. */
    STEADY_SETTINGS_MIN = 100,
    EXTREMES_NAMED_MAX = 3,
    /* Three such lists fit in a summary. */
    NAMES_BYTES_MAX = 200
};

static const char *const VERDICTS[] = {"no", "unclear", "yes", "too few"};
static const char *const SIDES[] = {"below", "above"};

static const char *others_of(const coverage_data *data, size_t index) {
    return data->count == 2 ? data->benchmarks[1 - index].name : "the others";
}

/* Appends the extremes that the most settings pass. */
static void list_extremes(const coverage_data *data, ground found, char *text, size_t size_bytes) {
    for (size_t named = 0; named < EXTREMES_NAMED_MAX; named++) {
        size_t most = 0;
        for (size_t i = 0; i < data->responses.count * SIDE_COUNT; i++) {
            size_t count = found.beyond[i / SIDE_COUNT][i % SIDE_COUNT];
            most = count > found.beyond[most / SIDE_COUNT][most % SIDE_COUNT] ? i : most;
        }
        size_t response = most / SIDE_COUNT, end = most % SIDE_COUNT;
        if (found.beyond[response][end] > 0) {
            text_append(text, size_bytes, "%s%zu with %.80s %s %s", named ? "; " : "",
                        found.beyond[response][end], data->responses.items[response], SIDES[end],
                        units_show(UNIT_NUMBER, found.frontier[response][end]).text);
        }
        found.beyond[response][end] = 0;
    }
}

static json_t *evidence_in_words(const coverage_data *data, size_t index, const ground *found) {
    const benchmark *one = &data->benchmarks[index];
    char text[1000] = "", extremes[600] = "";
    list_extremes(data, *found, extremes, sizeof extremes);
    text_append(text, sizeof text, "%s has %zu of its %zu settings outside the results of %s",
                one->name, found->outside, one->count, others_of(data, index));
    if (found->outside > 0) {
        text_append(text, sizeof text, ": %s", extremes);
    }
    if (found->apart > 0) {
        text_append(text, sizeof text, "%s%zu far from any of them", *extremes ? "; " : "",
                    found->apart);
    }
    text_append(text, sizeof text, ".%s",
                found->verdict == GROUND_NO && found->outside > 0
                    ? " Another choice of settings from the same ground often differs as much."
                : found->verdict == GROUND_UNCLEAR
                    ? " The choice of settings could explain that; more settings would tell."
                    : "");
    return json_text(text);
}

static json_t *describe_outcome(const coverage_data *data, const outcome *one) {
    json_t *values = json_object();
    for (size_t j = 0; j < data->responses.count; j++) {
        json_object_set_new(values, data->responses.items[j], json_exact(one->values[j]));
    }
    return json_pack("{sO so}", "factors", one->levels, "values", values);
}

static json_t *describe_benchmark(const coverage_data *data, size_t index, const ground *found) {
    const benchmark *one = &data->benchmarks[index];
    json_t *ranges = json_array(), *points = json_array();
    for (size_t j = 0; j < data->responses.count; j++) {
        span range = coverage_span(one, j);
        json_array_append_new(ranges,
                              json_pack("{ss so so so so}", "response", data->responses.items[j],
                                        "min", json_exact(range.min), "max", json_exact(range.max),
                                        "below", json_count(found->beyond[j][SIDE_BELOW]), "above",
                                        json_count(found->beyond[j][SIDE_ABOVE])));
    }
    for (size_t i = 0; i < one->count; i++) {
        json_array_append_new(points, describe_outcome(data, &one->outcomes[i]));
    }
    return json_pack(
        "{ss ss so so so so so so? so}", "name", one->name, "adds_ground", VERDICTS[found->verdict],
        "chance", found->verdict == GROUND_TOO_FEW ? json_null() : json_exact(found->chance),
        "evidence", evidence_in_words(data, index, found), "outside", json_count(found->outside),
        "apart", json_count(found->apart), "ranges", ranges, "furthest",
        found->furthest ? describe_outcome(data, found->furthest) : NULL, "points", points);
}

static void summarize_one(const coverage_data *data, size_t index, ground_verdict verdict,
                          conclusion *end) {
    static const char *const phrases[][2] = {{"", "shows no ground"},
                                             {"It is unclear whether ", "covers ground"},
                                             {"", "covers ground"}};
    text_append(end->summary, sizeof end->summary, "%s%s%s %s that %s %s not",
                *end->summary ? ". " : "", phrases[verdict][0], data->benchmarks[index].name,
                phrases[verdict][1], others_of(data, index), data->count == 2 ? "does" : "do");
}

/* For many benchmarks, whose sentences would not fit. */
static void summarize_many(const coverage_data *data, const ground *found, conclusion *end) {
    static const char *const titles[] = {"No ground of its own shows in", "It is unclear for",
                                         "Ground that no other benchmark covers shows in"};
    for (int verdict = GROUND_YES; verdict >= GROUND_NO; verdict--) {
        char names[NAMES_BYTES_MAX + 1] = "";
        size_t unnamed = 0;
        for (size_t i = 0; i < data->count; i++) {
            const char *name = data->benchmarks[i].name;
            bool fits = strlen(names) + strlen(", ") + strlen(name) <= NAMES_BYTES_MAX;
            if ((int)found[i].verdict == verdict && fits) {
                text_append(names, sizeof names, "%s%s", *names ? ", " : "", name);
            }
            unnamed += (int)found[i].verdict == verdict && !fits;
        }
        if (*names) {
            text_append(end->summary, sizeof end->summary, "%s%s %s", *end->summary ? ". " : "",
                        titles[verdict], names);
        }
        if (unnamed > 0) {
            text_append(end->summary, sizeof end->summary, " and %zu more", unnamed);
        }
    }
}

static void summarize(const coverage_data *data, const ground *found, const benchmark *smallest,
                      conclusion *end) {
    if (found[0].verdict == GROUND_TOO_FEW) {
        text_append(end->summary, sizeof end->summary,
                    "The data are too few to tell whether one benchmark covers ground that another "
                    "does not: %s has %s, and each needs at least %d",
                    smallest->name, units_count((double)smallest->count, "setting").text,
                    GROUND_SETTINGS_MIN);
    } else if (data->count > 2) {
        summarize_many(data, found, end);
    } else {
        size_t first = found[1].verdict > found[0].verdict;
        summarize_one(data, first, found[first].verdict, end);
        summarize_one(data, 1 - first, found[1 - first].verdict, end);
    }
}

static bool check(const coverage_data *data, size_t components, error *err) {
    if (data->count < 2) {
        return FAIL(err, "coverage compares two benchmarks or more, and there is only %s",
                    data->benchmarks[0].name);
    }
    for (size_t i = 0; i < data->count; i++) {
        if (data->benchmarks[i].count == 0) {
            return FAIL(err, "%s has no measurement with every response", data->benchmarks[i].name);
        }
    }
    size_t most = MIN(data->responses.count, COVERAGE_COMPONENTS_MAX);
    return components <= most ||
           FAIL(err, "--components: there can be one for each response, and at most %d: here, %zu",
                COVERAGE_COMPONENTS_MAX, most);
}

static json_t *describe_responses(const coverage_map *map) {
    json_t *all = json_array();
    for (size_t j = 0; j < map->dimensions; j++) {
        const char *name = map->data->responses.items[j];
        json_array_append_new(all, json_pack("{ss ss? ss}", "response", name, "unit",
                                             response_unit(name), "scale",
                                             map->is_log[j] ? "log" : "linear"));
    }
    return all;
}

bool coverage_analyze(const coverage_data *data, size_t components, conclusion *end, error *err) {
    if (!check(data, components, err)) {
        return false;
    }
    coverage_map map = coverage_map_make(data);
    ground found[COVERAGE_BENCHMARKS_MAX] = {0};
    coverage_find_ground(&map, found);
    json_t *benchmarks = json_array();
    *end = (conclusion){json_pack("{so so so}", "responses", describe_responses(&map), "benchmarks",
                                  benchmarks, "warnings", json_copy(data->warnings)),
                        .met_aim = found[0].verdict != GROUND_TOO_FEW};
    const benchmark *smallest = data->benchmarks;
    for (size_t i = 0; i < data->count; i++) {
        const benchmark *one = &data->benchmarks[i];
        smallest = one->count < smallest->count ? one : smallest;
        json_array_append_new(benchmarks, describe_benchmark(data, i, &found[i]));
        if (one->incomplete > 0) {
            outer_warn(end->result, "%s has %s without every response, left out.", one->name,
                       units_count((double)one->incomplete, "measurement").text);
        }
    }
    components = components ? components : MIN(map.dimensions, COVERAGE_COMPONENTS_MAX);
    coverage_grow_tree(&map, components, end->result);
    if (end->met_aim && components > 1 && smallest->count < STEADY_SETTINGS_MIN) {
        outer_warn(end->result,
                   "Components from %zu settings are only a sketch. The answer rests on the "
                   "measurements themselves, not on the dendrogram.",
                   smallest->count);
    }
    summarize(data, found, smallest, end);
    coverage_map_free(&map);
    return true;
}
