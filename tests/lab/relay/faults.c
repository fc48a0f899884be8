#include "faults.h"

enum {
    CREATE_EXCLUSIVE = 2,
    STRICT_MIN_DIRCOUNT_BYTES = 512,
    STRICT_MIN_MAXCOUNT_BYTES = 4096
};

static uint32_t strict_status(const call *request) {
    if (request->proc == PROC_CREATE && request->how == CREATE_EXCLUSIVE) {
        return STATUS_NOTSUPP;
    }
    if (request->proc == PROC_READDIRPLUS &&
        (request->dir_count_bytes < STRICT_MIN_DIRCOUNT_BYTES ||
         request->count_bytes < STRICT_MIN_MAXCOUNT_BYTES)) {
        return STATUS_TOOSMALL;
    }
    bool is_listing = request->proc == PROC_READDIR || request->proc == PROC_READDIRPLUS;
    if (is_listing && request->offset != 0 && request->cookie_verifier != STRICT_COOKIE_VERIFIER) {
        return STATUS_BAD_COOKIE;
    }
    return STATUS_OK;
}

static bool is_stale(handle_registry *handles, span handle) {
    return handle.size > 0 && !handles_accept(handles, handle);
}

fate faults_decide(fault_counters *counters, const settings *config, handle_registry *handles,
                   const call *request, bool is_repeat) {
    fate decided = {0};
    bool moves_data = request->proc == PROC_READ || request->proc == PROC_WRITE;
    for (rule which = 0; which < RULE_COUNT; which++) {
        /* Repeats get through, or a client that loses every reply could never finish. */
        bool is_spared = is_repeat && (which == RULE_LOSE || which == RULE_DISCONNECT);
        if (!is_spared &&
            settings_cover(config, which, request->proc, moves_data ? request->count_bytes : 0)) {
            decided.applies[which] =
                ++counters->covered[which] % (uint64_t)config->every[which] == 0;
        }
    }
    decided.applies[RULE_SHORT] &= request->count_bytes > config->short_bytes;

    if (is_stale(handles, request->handle) || is_stale(handles, request->second_handle)) {
        decided.status = STATUS_STALE;
    } else if (decided.applies[RULE_JUKEBOX]) {
        decided.status = STATUS_JUKEBOX;
    } else if (decided.applies[RULE_STATUS]) {
        decided.status = config->status;
    } else if (config->strict > 0) {
        decided.status = strict_status(request);
    }
    return decided;
}

void faults_alter_call(const fate *decided, const settings *config, call *request) {
    if (decided->applies[RULE_SHORT]) {
        request->count_bytes = (uint32_t)config->short_bytes;
        if (request->data.size > request->count_bytes) {
            request->data.size = request->count_bytes;
        }
    }
    /* Ganesha's own verifier is zero. */
    if (request->cookie_verifier == STRICT_COOKIE_VERIFIER) {
        request->cookie_verifier = 0;
    }
}
