/*
 * The engine of tests/bench/compare: searches on the simulator, without history, compared.
 *
 *     compare-runs FIRST_SEED GROUPS SIZE BASELINE CANDIDATE...
 *
 * A group has SIZE searches of each target, and each of the baseline's is compared with each of
 * every candidate's. It prints a line of JSON for each pair.
 */
#include <gsl/gsl_errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "coordinator/job/json.h"
#include "tests/unit/simulated_pairs.h"

enum {
    FIRST_CANDIDATE = 5
};

static void print_pairs(const json_t *baselines, const json_t *candidates, int which) {
    for (size_t i = 0; i < json_array_size(baselines); i++) {
        for (size_t j = 0; j < json_array_size(candidates); j++) {
            json_t *result =
                simulated_comparison(json_array_get(baselines, i), json_array_get(candidates, j));
            json_t *line = json_pack("{si sO sO}", "candidate", which, "verdict",
                                     json_object_get(result, "verdict"), "change",
                                     json_object_get(result, "change"));
            json_dumpf(line, stdout, JSON_COMPACT | JSON_FIGURES);
            putchar('\n');
            json_decref(line);
            json_decref(result);
        }
    }
}

int main(int argc, char **argv) {
    if (argc <= FIRST_CANDIDATE) {
        fputs("usage: compare-runs FIRST_SEED GROUPS SIZE BASELINE CANDIDATE...\n", stderr);
        return 2;
    }
    gsl_set_error_handler_off();
    long seed = strtol(argv[1], NULL, 10), size = strtol(argv[3], NULL, 10);
    for (long groups = strtol(argv[2], NULL, 10); groups > 0; groups--) {
        json_t *baselines = simulated_searches(argv[FIRST_CANDIDATE - 1], seed, (size_t)size);
        seed += size;
        for (int i = FIRST_CANDIDATE; i < argc; i++, seed += size) {
            json_t *candidates = simulated_searches(argv[i], seed, (size_t)size);
            print_pairs(baselines, candidates, i - FIRST_CANDIDATE);
            json_decref(candidates);
        }
        json_decref(baselines);
    }
    return 0;
}
