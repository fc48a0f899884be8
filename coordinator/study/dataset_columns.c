#include "coordinator/study/dataset_columns.h"

#include <string.h>

#include "common/text.h"
#include "coordinator/job/response.h"

/* A column with a level for over this share of the rows has one in almost every row. */
#define UNREPEATED_SHARE 0.75

enum {
    /* With fewer, a factor may well have a level for each. */
    TELLING_ROWS_MIN = 8,
    NAMES_BYTES = 400
};

/* An export starts with job, point and a third column. After its last plain column come the job's
 * factors, and then its responses. Returns where those start, or 0 for any other file. */
static size_t export_start(const csv_table *table, const char *third, const char *last_plain) {
    size_t column = 0;
    error ignored;
    bool is_export = table->column_count > 3 && strcmp(csv_cell(table, 0, 0), "job") == 0 &&
                     strcmp(csv_cell(table, 0, 1), "point") == 0 &&
                     strcmp(csv_cell(table, 0, 2), third) == 0 &&
                     csv_find_column(table, last_plain, &column, &ignored);
    return is_export ? column + 1 : 0;
}

static void append_name(char *text, const char *separator, const char *name) {
    text_append(text, NAMES_BYTES, "%s%s", *text ? separator : "", name);
}

bool dataset_guess_factors(const csv_table *table, word_list responses, arena *owner,
                           word_list *factors, error *err) {
    size_t of_trials = export_start(table, "trial", "agent_cpu_seconds");
    size_t start = of_trials ? of_trials : export_start(table, "name", "error");
    *factors = (word_list){arena_new(owner, table->column_count, sizeof(char *)), 0};
    char names[NAMES_BYTES] = "";
    for (size_t i = start; i < table->column_count; i++) {
        const char *name = csv_cell(table, 0, i);
        bool is_response = text_find(name, responses.items, responses.count) >= 0;
        error ignored;
        if (start && (is_response || response_check(name, &ignored) ||
                      text_starts_with(name, "responses."))) {
            break;
        }
        /* One with no name is a row's number, as pandas and R write it. */
        if (*name && !is_response) {
            factors->items[factors->count++] = name;
            append_name(names, ",", name);
        }
    }
    return !of_trials ||
           FAIL(err,
                "%.300s is an export of trials, in which probes and invalid ones would count too; "
                "analyze `export --points` instead, or give --factors %s",
                table->path, *names ? names : "COLUMNS");
}

guess_note dataset_explain_guess(const dataset *known) {
    char all[NAMES_BYTES] = "", suspects[NAMES_BYTES] = "", others[NAMES_BYTES] = "";
    bool has_repeating = false;
    for (size_t i = 0; i < known->factors.count; i++) {
        const factor *item = &known->factors.items[i];
        bool is_suspect = known->row_count >= TELLING_ROWS_MIN &&
                          (double)item->count > UNREPEATED_SHARE * (double)known->row_count;
        append_name(all, ", ", item->name);
        append_name(is_suspect ? suspects : others, is_suspect ? ", " : ",", item->name);
        has_repeating |= item->count > 1 && 2 * item->count <= known->row_count;
    }
    guess_note note = {.is_doubtful = *suspects && has_repeating};
    text_append(note.text, sizeof note.text, "The columns taken as factors are: %s.", all);
    if (note.is_doubtful) {
        text_append(note.text, sizeof note.text,
                    " Unlike the others, these have a different value in almost every row: %s. A "
                    "result or a counter among the factors makes the answer meaningless; to leave "
                    "them out, give --factors %s",
                    suspects, others);
    }
    text_make_plain(note.text);
    return note;
}
