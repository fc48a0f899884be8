/* The commands that look after a history's file: backup and prune. */
#include <sys/stat.h>
#include <unistd.h>

#include "common/interrupt.h"
#include "common/text.h"
#include "coordinator/cli/source.h"
#include "coordinator/job/json.h"
#include "coordinator/job/moment.h"
#include "db/backup.h"
#include "db/prune.h"

/* Never the local history in place of the team's, which is what the user has in mind. */
static bool check_local(const invocation *given, error *err) {
    return !source_is_remote(given) ||
           FAIL(err,
                "%s works on a file, and not through a coordinator; run it on the coordinator's "
                "host, with --db FILE",
                given->chosen->name);
}

/* The history is not upgraded first, so that the copy can be one to go back to. */
int command_backup(const invocation *given, error *err) {
    const char *path = given->operands[0];
    struct stat status;
    bool ok = check_local(given, err) &&
              (lstat(path, &status) != 0 ||
               FAIL(err, "%.300s exists; name a new file for the backup", path));
    char *stored_path = command_history_path(given);
    history *store = ok ? history_open_as_is(stored_path, err) : NULL;
    free(stored_path);
    if (!store) {
        return STATUS_BAD_INPUT;
    }
    interrupt_catch();
    json_t *news = backup_write(store, path, err);
    history_close(&store);
    if (!news) {
        return interrupt_signal ? STATUS_INTERRUPTED + interrupt_signal : STATUS_FAILED;
    }
    json_object_set_new(news, "backup", json_text(path));
    if (given->options[OPTION_JSON]) {
        command_print_json(news);
    } else {
        printf("Wrote %s, and checked it: %s, %s, %s.\n", field_text(news, "backup"),
               units_count(field_number(news, "jobs"), "job").text,
               units_count(field_number(news, "trials"), "trial").text,
               units_show(UNIT_BYTES, field_number(news, "size_bytes")).text);
    }
    json_decref(news);
    return STATUS_DONE;
}

static bool is_confirmed(const invocation *given) {
    if (given->options[OPTION_DRY_RUN] || given->options[OPTION_YES] || !isatty(STDIN_FILENO)) {
        return given->options[OPTION_YES] && !given->options[OPTION_DRY_RUN];
    }
    static const char *const agreements[] = {"y", "yes"};
    char line[16] = "";
    fputs("Remove them? [y/N] ", stderr);
    return fgets(line, sizeof line, stdin) &&
           text_find(text_trim(line), agreements, COUNT_OF(agreements)) >= 0;
}

static int remove_found(const invocation *given, history *store, const char *time,
                        const pruning *found, error *err) {
    FILE *words = given->options[OPTION_JSON] ? stderr : stdout;
    if (found->trial_count == 0) {
        fprintf(words, "No job that ended before %s (UTC) has a per-second series left.\n", time);
    } else {
        fprintf(words,
                "To remove: the per-second series of %s (%s), in %s that ended before %s (UTC).\n"
                "Results, trials and histograms stay.\n",
                units_count((double)found->trial_count, "trial").text,
                units_show(UNIT_BYTES, found->size_bytes).text,
                units_count((double)found->job_count, "job").text, time);
    }
    fflush(words);
    bool removes = found->trial_count > 0 && is_confirmed(given);
    if (removes && !prune_remove(store, found, err)) {
        return STATUS_FAILED;
    }
    if (found->trial_count > 0) {
        fputs(removes ? "Removed. The file keeps its size, and new jobs use the room.\n"
                      : "Nothing was removed. --yes removes them.\n",
              words);
    }
    if (given->options[OPTION_JSON]) {
        json_t *news =
            json_pack("{ss so so so sb}", "before", time, "jobs", json_count(found->job_count),
                      "trials", json_count(found->trial_count), "size_bytes",
                      json_exact(found->size_bytes), "removed", removes);
        command_print_json(news);
        json_decref(news);
    }
    return STATUS_DONE;
}

int command_prune(const invocation *given, error *err) {
    const char *age = given->options[OPTION_OLDER_THAN];
    label time;
    bool ok = age ? moment_parse(age, clock_date_s(), &time, err) || FAIL_IN(err, "--older-than")
                  : FAIL(err, "prune needs --older-than, with an age such as 90d, or a date");
    /* 3650, meant as days, is a year by which every job has ended. */
    ok = ok && (strcmp(time.text, units_date(clock_date_s()).text) <= 0 ||
                FAIL(err, "--older-than: %s is in the future; an age needs its unit, as in 90d",
                     time.text));
    char *path = command_history_path(given);
    history *store = ok && check_local(given, err) ? history_open(path, false, err) : NULL;
    free(path);
    pruning found = {0};
    int status = store && prune_find(store, time.text, &found, err)
                     ? remove_found(given, store, time.text, &found, err)
                     : STATUS_BAD_INPUT;
    free(found.trial_ids);
    history_close(&store);
    return status;
}
