/* The job file of the surface that should follow a screen. */
#include <string.h>

#include "common/text.h"
#include "coordinator/job/job_file.h"
#include "coordinator/job/json.h"
#include "coordinator/job/keys.h"
#include "coordinator/job/response.h"
#include "coordinator/study/screen.h"

/* The surface takes the largest effects until they make up this share, if it has room. */
#define WANTED_SHARE 0.8

enum {
    SURFACE_FACTORS_MAX = 5
};

static bool is_workload_key(const char *key) {
    return text_starts_with(key, WORKLOAD_PREFIX) || strcmp(key, "fileset") == 0;
}

/* A command makes its own load, so only a factor among them gives the workload's keys a use. */
static bool uses_workload(const dataset *known) {
    bool uses = !known->is_of_commands;
    for (size_t i = 0; i < known->factors.count; i++) {
        uses |= is_workload_key(known->factors.items[i].name);
    }
    return uses;
}

static void print_settings(FILE *out, const job *settings, bool with_workload) {
    static const char *const own[] = {"study",           "response",        "name",    "seed",
                                      "design.foldover", "design.group_by", "accuracy"};
    const char *key = NULL;
    json_t *value = NULL, *kept = json_object();
    json_object_foreach (settings->settings, key, value) {
        if (!text_starts_with(key, FACTOR_PREFIX) && text_find(key, own, COUNT_OF(own)) < 0 &&
            (with_workload || !is_workload_key(key))) {
            json_object_set(kept, key, value);
        }
    }
    job_file_print(kept, "", out);
    json_decref(kept);
}

/* Two numbers become a range, where there is a key or a pool to fill it in. */
static void print_levels(FILE *out, const factor *item, const job *settings) {
    bool is_range = item->values && item->count == 2 && item->min >= 0 && settings &&
                    (item->is_key || job_needs_pool(settings));
    size_t lower = is_range && item->values[0] > item->values[1];
    for (size_t i = 0; i < item->count; i++) {
        fputs(!is_range ? (i ? ", " : "[") : i ? ", to: " : "{from: ", out);
        job_file_print_text(item->levels[i ^ lower], out);
    }
    fputs(is_range ? "}\n" : "]\n", out);
}

static const json_t *effect_of(const json_t *effects, const char *name, size_t *rank) {
    for (*rank = 0; *rank < json_array_size(effects); ++*rank) {
        if (field_is(json_array_get(effects, *rank), "factor", name)) {
            return json_array_get(effects, *rank);
        }
    }
    return NULL;
}

static bool is_noise(const json_t *one) {
    return json_is_false(json_object_get(one, "significant")) && !field_is_true(one, "confounded");
}

/* Returns how many of the largest effects to look among. A share that interactions have distorted
 * is no ground for leaving its factor out. */
static size_t count_chosen(const json_t *effects) {
    size_t end = 0, chosen = 0;
    double share = 0;
    bool is_distorted = false;
    for (size_t i = 0; i < json_array_size(effects); i++) {
        is_distorted |= field_is_true(json_array_get(effects, i), "confounded");
    }
    for (size_t i = 0; i < json_array_size(effects) && (is_distorted || share < WANTED_SHARE) &&
                       chosen < SURFACE_FACTORS_MAX;
         i++) {
        const json_t *one = json_array_get(effects, i);
        share += field_number(one, "share");
        if (!is_noise(one) && field_number(one, "share") > 0) {
            end = i + 1;
            chosen++;
        }
    }
    return end;
}

char *screen_next_job(const dataset *known, const job *settings, const json_t *screened) {
    const factor_list *factors = &known->factors;
    const json_t *effects = json_object_get(screened, "effects");
    const char *response = field_text(screened, "response");
    size_t end = count_chosen(effects), size_bytes = 0;
    if (end == 0) {
        return NULL;
    }
    goal_kind goal = response_goal(response, settings ? (goal_kind)settings->goal : GOAL_AUTO);
    char *text = NULL;
    FILE *out = memory_check(open_memstream(&text, &size_bytes));
    fputs("study: surface\ndesign: adaptive\nresponse: ", out);
    job_file_print_text(response, out);
    fputs("\nfactors:\n", out);
    for (int is_held = 0; is_held < 2; is_held++) {
        for (size_t i = 0; i < factors->count; i++) {
            const factor *item = &factors->items[i];
            size_t rank = 0;
            const json_t *one = effect_of(effects, item->name, &rank);
            if (is_held == (rank < end && !is_noise(one))) {
                continue;
            }
            fputs("  ", out);
            job_file_print_text(item->name, out);
            fputs(": ", out);
            bool last_is_better =
                (field_number(one, "effect") > 0) == (goal == GOAL_MAX) &&
                (field_is_true(one, "significant") || field_is_true(one, "confounded"));
            factor held = {.levels = &item->levels[last_is_better ? item->count - 1 : 0],
                           .count = 1};
            print_levels(out, is_held ? &held : item, settings);
        }
    }
    if (settings) {
        print_settings(out, settings, uses_workload(known));
    } else {
        fputs("# Name the target, as in: --set target=NAME\n", out);
    }
    fclose(out);
    return text;
}
