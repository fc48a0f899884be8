/* The compare command, which can gate a release. */
#include <string.h>

#include "common/text.h"
#include "coordinator/cli/command.h"
#include "coordinator/cli/predictions.h"
#include "coordinator/job/csv_file.h"
#include "coordinator/job/csv_numbers.h"
#include "coordinator/job/json.h"
#include "coordinator/job/keys.h"
#include "coordinator/job/response.h"
#include "coordinator/report/comparison_view.h"
#include "coordinator/study/comparison.h"
#include "coordinator/study/selfscale.h"

#define NAME_COLUMN "name"
#define TOLERANCE_MIN 0.001
#define TOLERANCE_MAX 0.9

enum {
    WORKLOADS_MAX = 10000
};

typedef struct {
    comparison_options options;
    size_t workload_capacity;
    arena names;
} request;

/* Takes `named`. */
static bool add_workload(request *self, const char *name, json_t *named, error *err) {
    comparison_options *options = &self->options;
    options->workloads = memory_reserve(options->workloads, &self->workload_capacity,
                                        options->workload_count + 1, sizeof(named_workload));
    named_workload *added = &options->workloads[options->workload_count++];
    added->name = arena_keep(&self->names, text_copy(name));
    bool ok = selfscale_read_workload(named, added->values, err);
    json_decref(named);
    return ok;
}

/* Each factor has one column, by its full name or the last part of it, as in Size Mean. */
static bool settle_columns(csv_table *table, error *err) {
    bool ok = true;
    for (size_t column = 0; ok && column < table->column_count; column++) {
        const char **name = &table->cells[column];
        *name += strncasecmp(*name, WORKLOAD_PREFIX, strlen(WORKLOAD_PREFIX)) == 0
                     ? strlen(WORKLOAD_PREFIX)
                     : 0;
        for (char *space = (char *)*name; (space = strchr(space, ' '));) {
            *space = '_';
        }
        size_t found = 0;
        ok = !**name ||
             (csv_find_column(table, *name, &found, err) &&
              (strcasecmp(*name, NAME_COLUMN) == 0 || csv_settle_numbers(table, column, err)));
    }
    return ok;
}

static bool read_workloads(request *self, const char *path, error *err) {
    csv_table table;
    bool ok = csv_read(path, SCALE_KEYS[SCALE_DEPTH], WORKLOADS_MAX, &table, err) &&
              settle_columns(&table, err);
    for (size_t row = 1; ok && row < table.row_count; row++) {
        json_t *named = json_object();
        label number = units_exact(UNIT_COUNT, (double)row);
        const char *name = number.text;
        for (size_t column = 0; column < table.column_count; column++) {
            if (strcasecmp(csv_cell(&table, 0, column), NAME_COLUMN) == 0) {
                name = csv_cell(&table, row, column);
            } else if (*csv_cell(&table, 0, column)) {
                json_object_set_new(named, csv_cell(&table, 0, column),
                                    json_text(csv_cell(&table, row, column)));
            }
        }
        ok = add_workload(self, name, named, err) ||
             FAIL_IN(err, "%.300s:%zu", path, table.lines[row]);
    }
    arena_clear(&table.storage);
    return ok;
}

static bool read_flags(const invocation *given, request *self, error *err) {
    const char *tolerance = given->options[OPTION_TOLERANCE],
               *confidence = given->options[OPTION_CONFIDENCE],
               *path = given->options[OPTION_WORKLOADS],
               *response = given->options[OPTION_RESPONSE];
    const job_key *key = key_find("confidence", err);
    comparison_options *options = &self->options;
    *options = (comparison_options){
        COMPARISON_TOLERANCE, COMPARISON_CONFIDENCE,
        .is_strict = given->options[OPTION_STRICT] != NULL,
        .response = response ? arena_keep(&self->names, response_spell(response)) : NULL};
    return (!tolerance ||
            units_parse_within(UNIT_FRACTION, tolerance, TOLERANCE_MIN, TOLERANCE_MAX,
                               &options->tolerance, err) ||
            FAIL_IN(err, "--tolerance")) &&
           (!confidence ||
            units_parse_within(key->unit, confidence, key->min, key->max, &options->confidence,
                               err) ||
            FAIL_IN(err, "--confidence")) &&
           (!path || read_workloads(self, path, err)) &&
           (given->keys.count == 0 || add_workload(self, "yours", predictions_levels(given), err) ||
            FAIL_IN(err, "--set, which is for two selfscale jobs"));
}

/* Adds the job that `operand` names to `jobs`, and returns the exit status. */
static int load_job(const invocation *given, const char *operand, json_t *jobs, error *err) {
    invocation one = *given;
    json_t *stored = NULL;
    one.operands[0] = operand;
    int status = command_load_job(&one, false, &stored, err);
    json_array_append_new(jobs, stored);
    return status;
}

static bool has_job(const json_t *jobs, json_int_t number) {
    for (size_t i = 0; i < json_array_size(jobs); i++) {
        if (field_integer(json_array_get(jobs, i), "job") == number) {
            return true;
        }
    }
    return false;
}

/* The two jobs, and after them those that hold the trials of their reused points. */
static int load_jobs(const invocation *given, json_t *jobs, error *err) {
    int status = STATUS_DONE;
    for (size_t side = 0; status == STATUS_DONE && side < COMPARED_JOBS; side++) {
        status = load_job(given, given->operands[side], jobs, err);
    }
    for (size_t side = 0; side < COMPARED_JOBS; side++) {
        const json_t *points = json_object_get(json_array_get(jobs, side), "points");
        for (size_t i = 0; status == STATUS_DONE && i < json_array_size(points); i++) {
            json_int_t source = field_integer(json_array_get(points, i), "reused_from");
            if (source > 0 && !has_job(jobs, source)) {
                status = load_job(given, units_exact(UNIT_COUNT, (double)source).text, jobs, err);
            }
        }
    }
    return status;
}

int command_compare(const invocation *given, error *err) {
    request self = {0};
    json_t *jobs = json_array(), *all = NULL;
    int status = read_flags(given, &self, err) ? load_jobs(given, jobs, err) : STATUS_BAD_INPUT;
    if (status == STATUS_DONE) {
        self.options.sources = jobs;
        all = comparison_of_jobs(json_array_get(jobs, BASELINE), json_array_get(jobs, CANDIDATE),
                                 &self.options, err);
        status = !all                                                      ? STATUS_BAD_INPUT
                 : field_is_true(json_object_get(all, "result"), "passed") ? STATUS_DONE
                                                                           : STATUS_MISSED_AIM;
    }
    if (all && given->options[OPTION_JSON]) {
        command_print_json(all);
    } else if (all) {
        comparison_view(json_object_get(all, "result"), stdout);
    }
    json_decref(all);
    json_decref(jobs);
    free(self.options.workloads);
    arena_clear(&self.names);
    return status;
}
