#include "coordinator/dashboard/paged_job.h"

#include <string.h>

#include "common/memory.h"
#include "coordinator/job/json.h"

enum {
    PAGE_TRIALS = 100,
    TEXT_MAX_BYTES = 128 << 20
};

bool paged_job_write(history *store, json_t *job, bool with_series, FILE *out, error *err) {
    /* A job that is running may have more by now, which its totals would not agree with. */
    json_int_t count = field_integer(job, "trial_count"), number = field_integer(job, "job");
    json_object_del(job, "trial_count");
    json_object_del(job, "trials");
    fputc('{', out);
    json_dumpf(job, out, JSON_COMPACT | JSON_FIGURES | JSON_EMBED);
    fputs(",\"trials\":[", out);
    for (json_int_t done = 0; done < count; done += PAGE_TRIALS) {
        trial_choice page = {number, .limit = MIN(PAGE_TRIALS, count - done), .skipped = done,
                             .with_series = with_series};
        json_t *trials = history_trials(store, page, err);
        if (!trials) {
            return false;
        }
        fputs(done > 0 && json_array_size(trials) > 0 ? "," : "", out);
        json_dumpf(trials, out, JSON_COMPACT | JSON_FIGURES | JSON_EMBED);
        json_decref(trials);
        if (ftell(out) > TEXT_MAX_BYTES) {
            return FAIL(err, "job %lld is too large to serve; `nfspeak report %lld` writes it",
                        number, number);
        }
    }
    fputs("]}", out);
    return true;
}
