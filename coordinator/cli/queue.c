/* The commands for a pool's jobs: submit, queue, watch and cancel. */
#include <inttypes.h>

#include <poll.h>

#include "common/interrupt.h"
#include "common/log.h"
#include "common/rng.h"
#include "coordinator/cli/command.h"
#include "coordinator/cli/progress.h"
#include "coordinator/job/json.h"
#include "coordinator/job/origins.h"
#include "coordinator/report/pool_view.h"
#include "db/job_state.h"

/* How long a watcher waits for a coordinator that has gone. */
#define RESTART_NS (600 * SECOND_NS)

enum {
    TEXT_LIMIT = 100,
    WATCH_EVERY_MS = 250
};

/* Once the coordinator has been there, it is waited for. */
static answer ask_patiently(client *line, const Msg__Request *request, bool was_there) {
    int64_t started_ns = clock_now_ns();
    answer result = client_ask(line, request);
    for (bool has_said = false; was_there && client_was_unheard(line) && !interrupt_signal &&
                                clock_now_ns() - started_ns < RESTART_NS;
         has_said = true) {
        if (!has_said) {
            log_line("Still trying: %s.", result.why.message);
        }
        zclock_sleep(WATCH_EVERY_MS);
        result = client_ask(line, request);
    }
    return result;
}

static int watch(const invocation *given, client *line, int64_t number, bool was_there,
                 error *err) {
    Msg__Request request = MSG__REQUEST__INIT;
    request.verb = MSG__REQUEST__VERB__WATCH;
    request.job = number;
    progress shown = {0};
    json_t *news = NULL;
    int status = STATUS_DONE;
    interrupt_catch();
    for (bool goes_on = true; goes_on && !interrupt_signal; was_there = true) {
        status = command_take_answer(ask_patiently(line, &request, was_there), &news, err);
        request.job = news ? field_integer(news, "job") : request.job;
        request.trials_seen = field_integer(news, "trial_count");
        if (news && !given->options[OPTION_QUIET]) {
            progress_show(&shown, news);
        }
        goes_on = !job_state_is_final(news);
        json_decref(news);
        poll(NULL, 0, goes_on ? WATCH_EVERY_MS : 0);
    }
    if (interrupt_signal) {
        log_line("The job goes on. `nfspeak cancel %" PRId64 "` ends it.", request.job);
        return STATUS_INTERRUPTED + interrupt_signal;
    }
    request.verb = MSG__REQUEST__VERB__SHOW;
    request.with_series = given->options[OPTION_SERIES] != NULL;
    if (status == STATUS_DONE && (status = command_take_answer(ask_patiently(line, &request, true),
                                                               &news, err)) == STATUS_DONE) {
        status = command_print_ended(given, news, err);
        json_decref(news);
    }
    return status;
}

int command_watch(const invocation *given, error *err) {
    int64_t number = 0;
    client *line = command_job_number(given, &number, err) ? command_client(given, err) : NULL;
    int status = line ? watch(given, line, number, false, err) : STATUS_BAD_INPUT;
    client_destroy(&line);
    return status;
}

static answer send_job(client *line, const job *settings) {
    arena parts = {0};
    char ticket[40];
    snprintf(ticket, sizeof ticket, "%016" PRIx64 "%016" PRIx64, rng_entropy(), rng_entropy());
    Msg__Request request = MSG__REQUEST__INIT;
    request.verb = MSG__REQUEST__VERB__SUBMIT;
    request.ticket = ticket;
    request.settings = arena_new(&parts, json_object_size(settings->settings), sizeof(void *));
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach (settings->settings, key, value) {
        Msg__Request__Setting *setting = arena_new(&parts, 1, sizeof *setting);
        msg__request__setting__init(setting);
        setting->key = (char *)key;
        setting->value = (char *)json_string_value(value);
        request.settings[request.n_settings++] = setting;
    }
    answer result = client_ask(line, &request);
    arena_clear(&parts);
    return result;
}

int command_submit(const invocation *given, error *err) {
    job *settings = command_read_job(given, err);
    client *line = settings ? command_client(given, err) : NULL;
    json_t *queued = NULL;
    int status =
        line ? command_take_answer(send_job(line, settings), &queued, err) : STATUS_BAD_INPUT;
    if (line && status == STATUS_BAD_INPUT) {
        job_locate(settings, err);
    }
    json_int_t number = field_integer(queued, "job");
    if (queued && given->options[OPTION_WAIT]) {
        if (!given->options[OPTION_QUIET]) {
            log_line("Job %lld is queued.", number);
        }
        status = watch(given, line, number, true, err);
    } else if (queued && given->options[OPTION_JSON]) {
        command_print_json(queued);
    } else if (queued) {
        printf("Job %lld is queued. To follow it: nfspeak watch %lld\n", number, number);
    }
    json_decref(queued);
    client_destroy(&line);
    job_destroy(&settings);
    return status;
}

int command_queue(const invocation *given, error *err) {
    Msg__Request request = MSG__REQUEST__INIT;
    request.verb = MSG__REQUEST__VERB__QUEUE;
    request.limit = given->options[OPTION_JSON] ? 0 : TEXT_LIMIT;
    json_t *queue = NULL;
    int status = command_limit(given, &request.limit, err)
                     ? command_ask(given, &request, &queue, err)
                     : STATUS_BAD_INPUT;
    if (queue && given->options[OPTION_JSON]) {
        command_print_json(json_object_get(queue, "jobs"));
    } else if (queue) {
        pool_view_queue(queue, stdout);
    }
    json_decref(queue);
    return status;
}

int command_cancel(const invocation *given, error *err) {
    Msg__Request request = MSG__REQUEST__INIT;
    request.verb = MSG__REQUEST__VERB__CANCEL;
    if (!command_job_number(given, &request.job, err) ||
        (request.job == 0 && !FAIL(err, "cancel needs the job's number, since the last may not be "
                                        "the one that you mean"))) {
        return STATUS_BAD_INPUT;
    }
    return command_tell(given, &request, err);
}
