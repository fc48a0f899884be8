#include "coordinator/cli/source.h"

#include <poll.h>

#include "common/log.h"
#include "coordinator/job/target.h"
#include "coordinator/testbed/inquiry.h"

#define LOCAL_TIMEOUT_MAX_S 3600.0

bool source_is_remote(const invocation *given) {
    return given->options[OPTION_COORDINATOR] ||
           (!given->options[OPTION_DB] && uplink_flags_complete((uplink_flags){0}).endpoint);
}

/* Where there are two histories, a job's number means something in each. */
static void name_coordinator(const invocation *given) {
    static bool has_said;
    char *path = history_default_path();
    if (!has_said && !given->options[OPTION_COORDINATOR] && !given->options[OPTION_QUIET] &&
        access(path, F_OK) == 0) {
        log_line("Reading the pool's history, since NFSPEAK_COORDINATOR is set. For jobs that ran "
                 "here, give --db %s",
                 path);
    }
    has_said = true;
    free(path);
}

bool source_open(const invocation *given, source *self, error *err) {
    *self = (source){0};
    if (source_is_remote(given)) {
        name_coordinator(given);
        self->line = command_client(given, err);
        return self->line != NULL;
    }
    self->path = command_history_path(given);
    bool ok = archive_open(self->path, &self->store, err);
    if (ok && !self->store && given->options[OPTION_DB] && !given->options[OPTION_QUIET] &&
        given->chosen->options & TAKES(LIMIT)) {
        log_line("Warning: %.300s does not exist, so it has no jobs.", self->path);
    }
    return ok;
}

void source_close(source *self) {
    client_destroy(&self->line);
    history_close(&self->store);
    free(self->path);
    self->path = NULL;
}

static answer run_query(const char *path, const Msg__Request *request) {
    error err;
    char *full_path = target_full_path(path, ".");
    inquiry *work = inquiry_start(full_path, request, LOCAL_TIMEOUT_MAX_S, &err);
    free(full_path);
    if (!work) {
        return answer_refuse(MSG__REPLY__OUTCOME__BAD_INPUT, "%s", err.message);
    }
    Msg__Reply reply = MSG__REPLY__INIT;
    while (!inquiry_poll(work, &reply)) {
        poll(NULL, 0, INQUIRY_POLL_MS);
    }
    answer result = answer_of_reply(&reply);
    inquiry_destroy(&work);
    return result;
}

int source_ask(source *self, const Msg__Request *request, json_t **value, error *err) {
    return command_take_answer(self->line ? client_ask(self->line, request)
                               : request->verb == MSG__REQUEST__VERB__QUERY
                                   ? run_query(self->path, request)
                                   : archive_answer(self->store, self->path, false, request),
                               value, err);
}

int source_ask_once(const invocation *given, const Msg__Request *request, json_t **value,
                    error *err) {
    source from;
    *value = NULL;
    int status =
        source_open(given, &from, err) ? source_ask(&from, request, value, err) : STATUS_BAD_INPUT;
    source_close(&from);
    return status;
}
