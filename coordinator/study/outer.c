#include "coordinator/study/outer.h"

#include <string.h>

#include "common/rng.h"
#include "common/text.h"

enum {
    ORDER_STREAM = 1001
};

const outer_study *outer_study_of(const job *settings) {
    static const outer_study *const studies[STUDY_COUNT] = {[STUDY_SURFACE] = &SURFACE_STUDY,
                                                            [STUDY_SCREEN] = &SCREEN_STUDY,
                                                            [STUDY_SELFSCALE] = &SELFSCALE_STUDY,
                                                            [STUDY_ANOMALIES] = &ANOMALIES_STUDY};
    return studies[settings->study];
}

bool outer_chooses_fileset(const job *settings) {
    return outer_study_of(settings) && outer_study_of(settings)->chooses_fileset;
}

typedef struct {
    /* The pass, the group, and chance. */
    uint64_t keys[3];
    size_t index;
} turn;

static int compare_turns(const void *one, const void *other) {
    const turn *first = one, *second = other;
    for (size_t i = 0; i < COUNT_OF(first->keys); i++) {
        if (first->keys[i] != second->keys[i]) {
            return first->keys[i] < second->keys[i] ? -1 : 1;
        }
    }
    return 0;
}

json_t *outer_run_order(const job *settings, const uint32_t *levels, size_t count,
                        size_t pass_size) {
    const factor_list *factors = &settings->factors;
    uint64_t seed = rng_derive((uint64_t)settings->seed, ORDER_STREAM);
    turn *turns = memory_new(count, sizeof *turns);
    for (size_t i = 0; i < count; i++) {
        uint64_t group = seed, pass = i / pass_size;
        for (size_t j = 0; j < factors->count; j++) {
            if (text_find(factors->items[j].name, settings->group_by.items,
                          settings->group_by.count) >= 0) {
                group = rng_derive(group, levels[i * factors->count + j]);
            }
        }
        /* There and back, so that drift does not always favour one group. */
        turns[i] = (turn){{pass, pass % 2 ? ~group : group, rng_derive(seed, i)}, i};
    }
    qsort(turns, count, sizeof *turns, compare_turns);
    json_t *order = json_array();
    for (size_t i = 0; i < count; i++) {
        json_array_append_new(
            order, dataset_name_levels(factors, levels + turns[i].index * factors->count));
    }
    free(turns);
    return order;
}

void outer_describe_levels(const json_t *levels, char *text, size_t size_bytes) {
    const char *name = NULL, *separator = "";
    json_t *level = NULL;
    json_object_foreach ((json_t *)levels, name, level) {
        text_append(text, size_bytes, "%s%s=%s", separator, name,
                    json_is_string(level) ? json_string_value(level) : "?");
        separator = ", ";
    }
}

void outer_warn(json_t *result, const char *format, ...) {
    char text[1400];
    TEXT_FORMAT_PLAIN(text, format);
    json_array_append_new(json_object_get(result, "warnings"), json_string(text));
}
