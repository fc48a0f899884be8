#include "coordinator/study/caveats.h"

#include <math.h>

#include "common/text.h"
#include "common/units.h"
#include "coordinator/job/json.h"
#include "coordinator/study/verdict.h"

#define NOTABLE_LATENESS 0.25
#define NOTABLE_OVERWRITES 0.05
#define NOTABLE_FOLDER_SHARE 0.1

static double total(const json_t *trials, const char *field) {
    double sum = 0;
    for (size_t i = 0; i < json_array_size(trials); i++) {
        sum += field_number(json_array_get(trials, i), field);
    }
    return sum;
}

static void note_failures(const json_t *trials, json_t *notes) {
    json_t *statuses = json_object(), *count = NULL;
    const char *status = NULL;
    for (size_t i = 0; i < json_array_size(trials); i++) {
        json_object_foreach (json_object_get(json_array_get(trials, i), "errors_by_status"), status,
                             count) {
            double earlier = fmax(field_number(statuses, status), 0);
            json_object_set_new(statuses, status, json_real(earlier + json_number_value(count)));
        }
    }
    char list[400] = "";
    json_object_foreach (statuses, status, count) {
        text_append(list, sizeof list, "%s%s %s", list[0] ? ", " : "",
                    units_show(UNIT_COUNT, json_number_value(count)).text, status);
    }
    json_decref(statuses);
    if (list[0]) {
        text_make_plain(list);
        json_array_append_new(notes, json_sprintf("The target failed requests: %s.", list));
    }
    double unanswered = total(trials, "timeouts") - total(trials, "unsent");
    if (unanswered > 0) {
        json_array_append_new(notes, json_sprintf("Requests that were sent and never answered: %s.",
                                                  units_show(UNIT_COUNT, unanswered).text));
    }
}

static void note_overwrites(const json_t *trials, json_t *notes) {
    double writes = 0;
    for (size_t i = 0; i < json_array_size(trials); i++) {
        const json_t *operations = json_object_get(json_array_get(trials, i), "ops");
        writes += fmax(field_number(json_object_get(operations, "write"), "requests"), 0);
    }
    double share = total(trials, "appends_overwritten") / writes;
    if (share > NOTABLE_OVERWRITES) {
        json_array_append_new(
            notes, json_sprintf(
                       "%.0f%% of writes overwrote the end of a file instead of appending, "
                       "since the file set had no room to grow, or another thread owned the file. "
                       "A larger --fileset, or create and remove in the mix, leaves more room.",
                       100 * share));
    }
}

/* For a single trial, whose latency is the answer. */
static void note_lateness(const json_t *trial, json_t *notes) {
    double late_ms = field_number(json_object_get(trial, "lateness_ms"), "mean");
    double latency_ms = field_number(json_object_get(trial, "latency_ms"), "mean");
    if (field_is_true(trial, "valid") && late_ms > NOTABLE_LATENESS * latency_ms) {
        json_array_append_new(
            notes, json_sprintf("Of the mean latency, %s is the agents' own lateness in sending. "
                                "Wire latency leaves that out.",
                                units_show(UNIT_LATENCY, late_ms / 1e3).text));
    }
}

/* Notes the largest of a share among a folder's trials, if that is notable. */
static void note_share(const json_t *trials, json_t *notes, const char *field, const char *news) {
    double least = NAN, most = NAN;
    for (size_t i = 0; i < json_array_size(trials); i++) {
        double share = field_number(json_object_get(json_array_get(trials, i), "folder"), field);
        least = fmin(least, share);
        most = fmax(most, share);
    }
    if (most > NOTABLE_FOLDER_SHARE) {
        const char *bound = round(100 * least) < round(100 * most) ? "Up to " : "";
        json_array_append_new(notes, json_sprintf("%s%.0f%% of %s", bound, 100 * most, news));
    }
}

static void note_cache(const json_t *trials, json_t *notes) {
    bool in_memory = false, is_cached = false, is_cpu_bound = false;
    for (size_t i = 0; i < json_array_size(trials); i++) {
        const json_t *trial = json_array_get(trials, i);
        in_memory |= field_is_true(json_object_get(trial, "folder"), "in_memory");
        is_cached |= field_is_true(trial, "measures_cache");
        is_cpu_bound |= field_is_true(trial, "measures_cache") &&
                        (field_is_true(trial, "saturated") || field_number(trial, "depth") > 0) &&
                        field_number(trial, "agent_busy") > BUSY_FRACTION_MAX;
    }
    if (in_memory) {
        json_array_append_new(
            notes,
            json_string("The folder's file system is in memory, so this measures the client's "
                        "page cache and CPU. To measure storage, use a folder on it."));
    } else {
        if (is_cached) {
            note_share(
                trials, notes, "cached",
                "requests were answered from the client's memory, so this largely measures its "
                "page cache and CPU.");
        }
        note_share(trials, notes, "cached_reads",
                   "reads came from the client's page cache. To read from storage, use --direct, "
                   "or a --fileset well above the client's memory.");
        note_share(trials, notes, "cached_writes",
                   "writes ended in the client's page cache, before they reached storage. To wait "
                   "for it, use --fsync or --direct.");
    }
    if (is_cpu_bound) {
        json_array_append_new(
            notes, json_string("The limit was the CPU of an agent's thread, which does the cache's "
                               "work as well as its own. More --threads may reach more."));
    }
}

void caveats_add(const json_t *trials, json_t *notes) {
    note_failures(trials, notes);
    note_overwrites(trials, notes);
    note_cache(trials, notes);
    note_share(trials, notes, "opened",
               "requests had to open their file first, and their latency includes that. A longer "
               "--warmup, or a higher `ulimit -n` for the agents, keeps more files open.");
    note_share(trials, notes, "widened",
               "requests were widened to whole blocks, as direct I/O needs.");
    if (json_array_size(trials) == 1) {
        note_lateness(json_array_get(trials, 0), notes);
    }
}
