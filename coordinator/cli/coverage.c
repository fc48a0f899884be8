#include "coordinator/cli/coverage.h"

#include <string.h>

#include "coordinator/cli/coverage_file.h"
#include "coordinator/study/coverage.h"
#include "coordinator/study/coverage_tree.h"

#define DEFAULT_BY "benchmark"

/* A file whose name is a number is written ./7. */
static bool is_job(const char *source) {
    return strcasecmp(source, "last") == 0 || (*source && !source[strspn(source, "0123456789")]);
}

static int add_source(const invocation *given, const char *source, word_list factors,
                      coverage_data *data, error *err) {
    if (!is_job(source)) {
        const char *by = given->options[OPTION_BY];
        by = !by && given->operand_count == 2 ? DEFAULT_BY : by;
        return coverage_add_file(data, source, by, factors, err) ? STATUS_DONE : STATUS_BAD_INPUT;
    }
    invocation one = *given;
    one.operands[0] = source;
    json_t *stored = NULL;
    int status = command_load_job(&one, false, &stored, err);
    if (status == STATUS_DONE && !coverage_add_job(data, stored, err)) {
        status = STATUS_BAD_INPUT;
    }
    json_decref(stored);
    return status;
}

static bool read_components(const char *text, double *count, error *err) {
    *count = 0;
    return !text || units_parse_within(UNIT_COUNT, text, 1, COVERAGE_COMPONENTS_MAX, count, err) ||
           FAIL_IN(err, "--components");
}

int command_coverage(const invocation *given, error *err) {
    arena parts = {0};
    word_list responses = command_split_columns(given->options[OPTION_RESPONSE], &parts),
              factors = command_split_columns(given->options[OPTION_FACTORS], &parts);
    coverage_data data;
    double components = 0;
    int status = coverage_data_make(responses, &data, err) &&
                         read_components(given->options[OPTION_COMPONENTS], &components, err)
                     ? STATUS_DONE
                     : STATUS_BAD_INPUT;
    for (size_t i = 1; status == STATUS_DONE && i < given->operand_count; i++) {
        status = add_source(given, given->operands[i], factors, &data, err);
    }
    conclusion end = {0};
    if (status == STATUS_DONE) {
        status = coverage_analyze(&data, (size_t)components, &end, err)
                     ? command_print_analysis(given, "coverage", &end, err)
                     : STATUS_BAD_INPUT;
    }
    json_decref(end.result);
    coverage_data_free(&data);
    arena_clear(&parts);
    return status;
}
