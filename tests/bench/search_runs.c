/*
 * The engine of tests/bench/search: many searches on the simulator, without history.
 *
 *     search-runs search FIRST_SEED COUNT KEY=VALUE...   prints a line of JSON for each search
 *     search-runs trials FIRST_SEED COUNT KEY=VALUE...   prints how many trials were saturated
 */
#include <gsl/gsl_errno.h>
#include <stdio.h>
#include <string.h>

#include "coordinator/job/json.h"
#include "tests/unit/simulate.h"

static void print_search(const job *settings) {
    json_t *result = simulate_study(settings, NULL);
    json_object_del(result, "course");
    json_object_set_new(result, "trials",
                        json_count(json_array_size(json_object_get(result, "trials"))));
    json_dumpf(result, stdout, JSON_COMPACT | JSON_FIGURES);
    putchar('\n');
    json_decref(result);
}

static bool is_saturated(const job *settings) {
    trial_plan plan = trial_plan_make(settings, settings->rate);
    json_t *figures = simulate_trial(settings, &plan, 0);
    bool saturated = field_is_true(figures, "saturated");
    json_decref(figures);
    return saturated;
}

int main(int argc, char **argv) {
    if (argc < 5) {
        fputs("usage: search-runs search|trials FIRST_SEED COUNT KEY=VALUE...\n", stderr);
        return 2;
    }
    gsl_set_error_handler_off();
    bool searches = strcmp(argv[1], "search") == 0;
    assignments keys = {0};
    assignments_add(&keys, "study", searches ? "peak" : "load", "study", ".");
    for (int i = 4; i < argc; i++) {
        char *value = argv[i], *key = strsep(&value, "=");
        assignments_add(&keys, key, value ? value : "", key, ".");
    }
    error err;
    job *settings = job_new(&keys, &err);
    assignments_clear(&keys);
    if (!settings) {
        fprintf(stderr, "%s\n", err.message);
        return 2;
    }
    long first = strtol(argv[2], NULL, 10), count = strtol(argv[3], NULL, 10), saturated = 0;
    for (long seed = first; seed < first + count; seed++) {
        settings->seed = (double)seed;
        if (searches) {
            print_search(settings);
        } else {
            saturated += is_saturated(settings);
        }
    }
    if (!searches) {
        printf("%ld\n", saturated);
    }
    job_destroy(&settings);
    return 0;
}
