#include "coordinator/study/outer.h"

#include <string.h>

#include "common/rng.h"
#include "common/text.h"

enum {
    ORDER_STREAM = 1001,
    PASS_SHIFT = 48
};

const outer_study *outer_study_of(const job *settings) {
    static const outer_study *const studies[STUDY_COUNT] = {
        [STUDY_SURFACE] = &SURFACE_STUDY, [STUDY_SCREEN] = &SCREEN_STUDY};
    return studies[settings->study];
}

typedef struct {
    uint64_t group, own;
    size_t index;
} turn;

static int compare_turns(const void *one, const void *other) {
    const turn *first = one, *second = other;
    return first->group != second->group ? (first->group < second->group ? -1 : 1)
                                         : (first->own > second->own) - (first->own < second->own);
}

json_t *outer_run_order(const job *settings, const uint32_t *levels, size_t count,
                        size_t pass_size) {
    const factor_list *factors = &settings->factors;
    uint64_t seed = rng_derive((uint64_t)settings->seed, ORDER_STREAM);
    turn *turns = memory_new(count, sizeof *turns);
    for (size_t i = 0; i < count; i++) {
        turns[i] = (turn){
            seed,
            (uint64_t)(i / pass_size) << PASS_SHIFT | rng_derive(seed, i) >> (64 - PASS_SHIFT), i};
        for (size_t j = 0; j < factors->count; j++) {
            if (text_find(factors->items[j].name, settings->group_by.items,
                          settings->group_by.count) >= 0) {
                turns[i].group = rng_derive(turns[i].group, levels[i * factors->count + j]);
            }
        }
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
