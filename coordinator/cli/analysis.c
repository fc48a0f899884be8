/* The analyze command. */
#include <string.h>

#include "common/log.h"
#include "common/text.h"
#include "coordinator/cli/command.h"
#include "coordinator/cli/coverage.h"
#include "coordinator/cli/dataset_file.h"
#include "coordinator/cli/options.h"
#include "coordinator/job/json.h"
#include "coordinator/job/keys.h"
#include "coordinator/report/text_view.h"
#include "coordinator/study/anomalies.h"
#include "coordinator/study/dataset_columns.h"
#include "coordinator/study/screen.h"
#include "coordinator/study/surface.h"

#define USUAL_CONFIDENCE 0.95

enum {
    FILE_SETTINGS_MAX = 100000
};

static bool read_choice(const invocation *given, option which, const char *flag_name,
                        const char *const *words, size_t count, int *choice, error *err) {
    const char *text = given->options[which];
    *choice = text ? text_choose(text, words, count, "unknown", err) : 0;
    return *choice >= 0 || FAIL_IN(err, "%s", flag_name);
}

word_list command_split_columns(const char *text, arena *owner) {
    word_list names = {arena_new(owner, text ? strlen(text) + 1 : 0, sizeof(char *)), 0};
    for (char *rest = text ? arena_keep(owner, text_copy(text)) : NULL; rest;) {
        names.items[names.count++] = text_trim(strsep(&rest, ","));
    }
    return names;
}

static bool analyze_surface(const invocation *given, const dataset *known, conclusion *end,
                            error *err) {
    int model = 0, goal = 0;
    if (!read_choice(given, OPTION_MODEL, "--model", MODEL_NAMES, MODEL_COUNT, &model, err) ||
        !read_choice(given, OPTION_GOAL, "--goal", GOAL_NAMES, GOAL_COUNT, &goal, err) ||
        (known->responses.count > 1 && !FAIL(err, "a surface has one response"))) {
        return false;
    }
    if (known->row_count > FILE_SETTINGS_MAX &&
        dataset_sample_count(known, 0) > FILE_SETTINGS_MAX) {
        return FAIL(err, "%.300s: a surface is fitted to at most %s different settings",
                    given->operands[1], units_show(UNIT_COUNT, FILE_SETTINGS_MAX).text);
    }
    *end = surface_analyze(known,
                           (surface_options){(model_kind)model, (goal_kind)goal, USUAL_CONFIDENCE,
                                             .trusts_quadratic = true, .needs_model = true});
    const char *why = text_at(json_object_get(end->result, "warnings"), 0);
    return *field_text(end->result, "model") ||
           FAIL(err, "%.300s: %s", given->operands[1],
                *why ? why : "no row has a value for the response");
}

static bool analyze_screen(const invocation *given, const dataset *known, conclusion *end,
                           error *err) {
    for (size_t i = 0; i < known->factors.count; i++) {
        const factor *item = &known->factors.items[i];
        if (item->count > 2 && !item->values) {
            return FAIL(
                err,
                "%.300s: %s has %zu categories, and a screen compares two; --factors names the "
                "columns to use",
                given->operands[1], item->name, item->count);
        }
    }
    *end = screen_analyze(known, NULL, USUAL_CONFIDENCE);
    const json_t *warnings = json_object_get(end->result, "warnings");
    return end->met_aim || FAIL(err, "%.300s: %s", given->operands[1],
                                text_at(warnings, json_array_size(warnings) - 1));
}

static bool analyze_anomalies(const invocation *given, const dataset *known, conclusion *end,
                              error *err) {
    const job_key *key = key_find("threshold", err);
    const char *text = given->options[OPTION_THRESHOLD];
    double threshold = 0;
    int goal = 0;
    return read_choice(given, OPTION_GOAL, "--goal", GOAL_NAMES, GOAL_COUNT, &goal, err) &&
           (units_parse_within(key->unit, text ? text : key->fallback, key->min, key->max,
                               &threshold, err) ||
            FAIL_IN(err, "--threshold")) &&
           (known->responses.count == (given->options[OPTION_EXPECTED] ? 2U : 1U) ||
            FAIL(err, "a search for anomalies has one response")) &&
           (anomalies_of_rows(known, (goal_kind)goal, threshold, USUAL_CONFIDENCE, end, err) ||
            FAIL_IN(err, "%.300s", given->operands[1]));
}

/* The columns to read as numbers: the responses, and then what is expected. */
static word_list value_columns(const invocation *given, arena *owner) {
    const char *expected = given->options[OPTION_EXPECTED];
    return command_split_columns(
        arena_keep(owner, text_format("%s%s%s", given->options[OPTION_RESPONSE],
                                      expected ? "," : "", expected ? expected : "")),
        owner);
}

static const struct {
    const char *name;
    size_t rows_max;
    /* NULL for coverage, which reads its own sources. */
    bool (*analyze)(const invocation *given, const dataset *known, conclusion *end, error *err);
} ANALYSES[] = {{"surface", CSV_ROWS_MAX, analyze_surface},
                {"screen", CSV_ROWS_MAX, analyze_screen},
                {"anomalies", ANOMALY_SAMPLES_MAX, analyze_anomalies},
                {"coverage", CSV_ROWS_MAX, NULL}};

/* The words that repeat an analysis, without the flags for where it reads and writes. */
static json_t *command_words(const invocation *given) {
    static const bool decides[OPTION_COUNT] = {
        [OPTION_RESPONSE] = true, [OPTION_FACTORS] = true,  [OPTION_MODEL] = true,
        [OPTION_GOAL] = true,     [OPTION_BY] = true,       [OPTION_COMPONENTS] = true,
        [OPTION_EXPECTED] = true, [OPTION_THRESHOLD] = true};
    json_t *words = json_pack("[ss]", "nfspeak", given->chosen->name);
    for (size_t i = 0; i < given->operand_count; i++) {
        json_array_append_new(words, json_text(given->operands[i]));
    }
    size_t count;
    flag *flags = options_of(given->chosen, &count);
    for (const flag *each = flags; each < flags + count; each++) {
        if (!each->key && decides[each->which] && given->options[each->which]) {
            json_array_append_new(words, json_sprintf("--%s", each->name));
            json_array_append_new(words, json_text(given->options[each->which]));
        }
    }
    free(flags);
    return words;
}

int command_print_analysis(const invocation *given, const char *study_name, conclusion *end,
                           error *err) {
    char sources[400] = "";
    for (size_t i = 1; i < given->operand_count; i++) {
        text_append(sources, sizeof sources, "%s%s", i > 1 ? ", " : "", given->operands[i]);
    }
    text_append(end->summary, sizeof end->summary, ".");
    json_t *all =
        json_pack("{ss so sO so ss sO}", "study", study_name, "summary", json_text(end->summary),
                  "notes", json_object_get(end->result, "warnings"), "target", json_text(sources),
                  "version", NFSPEAK_VERSION, "result", end->result);
    int status = STATUS_DONE;
    if (given->options[OPTION_OUTPUT]) {
        json_object_set_new(all, "command", command_words(given));
        status = command_write_report(given, all, given->options[OPTION_OUTPUT], err);
    } else if (given->options[OPTION_NEXT_JOB]) {
        status = command_print_next_job(all, err);
    } else if (given->options[OPTION_JSON]) {
        command_print_json(all);
    } else {
        text_view_result(all, stdout);
    }
    json_decref(all);
    return status;
}

/* `end` is NULL if the analysis failed, and then a doubtful guess may be the cause. */
static void tell_factors(const dataset *known, const conclusion *end) {
    guess_note note = dataset_explain_guess(known);
    if (end) {
        outer_warn(end->result, "%s", note.text);
    } else if (note.is_doubtful) {
        log_line("Warning: %s", note.text);
    }
}

int command_analyze(const invocation *given, error *err) {
    const char *names[COUNT_OF(ANALYSES)];
    for (size_t i = 0; i < COUNT_OF(ANALYSES); i++) {
        names[i] = ANALYSES[i].name;
    }
    int kind = text_find(given->operands[0], names, COUNT_OF(names));
    if (kind < 0 || !given->options[OPTION_RESPONSE]) {
        error_set(err, "analyze needs --response COLUMN");
        if (kind < 0) {
            error_set(err, "unknown analysis \"%.40s\"%s", given->operands[0],
                      text_hint(given->operands[0], names, COUNT_OF(names)).text);
        }
        return STATUS_BAD_INPUT;
    }
    if (ANALYSES[kind].analyze != analyze_anomalies &&
        (given->options[OPTION_EXPECTED] || given->options[OPTION_THRESHOLD])) {
        error_set(err, "--expected and --threshold are for analyze anomalies");
        return STATUS_BAD_INPUT;
    }
    if (!ANALYSES[kind].analyze) {
        return command_coverage(given, err);
    }
    if (given->operand_count > 2) {
        error_set(err, "analyze %s reads one file", names[kind]);
        return STATUS_BAD_INPUT;
    }
    arena parts = {0};
    dataset known;
    conclusion end = {0};
    bool is_read = dataset_read(given->operands[1], value_columns(given, &parts),
                                command_split_columns(given->options[OPTION_FACTORS], &parts),
                                ANALYSES[kind].rows_max, &known, err);
    bool ok = is_read && ANALYSES[kind].analyze(given, &known, &end, err);
    if (is_read && !given->options[OPTION_FACTORS]) {
        tell_factors(&known, ok ? &end : NULL);
    }
    int status = ok ? command_print_analysis(given, names[kind], &end, err) : STATUS_BAD_INPUT;
    json_decref(end.result);
    dataset_free(&known);
    arena_clear(&parts);
    return status;
}
