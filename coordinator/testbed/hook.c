#include "coordinator/testbed/hook.h"

#include <math.h>

#include "common/child.h"
#include "common/text.h"
#include "common/units.h"
#include "coordinator/job/json.h"

enum {
    FIXED_VARIABLES = 3
};

struct hook {
    hook_kind kind;
    record *account;
    const pool_target *target;
    child *program;
    double started_s;
    int64_t started_ns;
};

hook *hook_start(hook_kind kind, record *account, const pool *hardware, const pool_target *target,
                 const json_t *levels) {
    if (target->hooks[kind].count == 0) {
        return NULL;
    }
    arena parts = {0};
    char **variables =
        arena_new(&parts, FIXED_VARIABLES + json_object_size(levels) + 1, sizeof(char *));
    size_t count = 0;
    variables[count++] = arena_keep(&parts, text_format("NFSPEAK_TARGET=%s", target->name));
    variables[count++] = arena_keep(&parts, text_format("NFSPEAK_URL=%s", target->url));
    variables[count++] = arena_keep(&parts, text_format("NFSPEAK_JOB=%lld", account->number));
    for (size_t i = 0; levels && i < target->factors.count; i++) {
        const char *name = target->factors.items[i].name;
        variables[count++] = arena_keep(
            &parts, text_format("%s=%s", (char *)arena_keep(&parts, factor_variable(name)),
                                field_text(levels, name)));
    }
    child_plan plan = {.arguments = (char *const *)target->hooks[kind].items,
                       .variables = variables,
                       .folder = hardware->folder,
                       .limit_ns = s_to_ns(target->hook_timeout_s)};
    hook *self = memory_new(1, sizeof *self);
    *self = (hook){kind, account, target, child_start(&plan), clock_date_s(), clock_now_ns()};
    arena_clear(&parts);
    return self;
}

void hook_destroy(hook **self) {
    if (*self) {
        child_destroy(&(*self)->program);
        free(*self);
        *self = NULL;
    }
}

bool hook_poll(hook *self) {
    return child_poll(self->program);
}

bool hook_finish(hook **self_pointer, error *err) {
    hook *self = *self_pointer;
    bool ok = child_succeeded(self->program, err);
    if (!ok) {
        error ending = *err;
        error_set(err, "the %s hook of %s %.700s", HOOK_NAMES[self->kind], self->target->name,
                  ending.message);
    }
    double seconds = round(ns_to_s(clock_now_ns() - self->started_ns) * 1e3) / 1e3;
    json_t *run = json_pack(
        "{ss ss ss so sb so ss}", "hook", HOOK_NAMES[self->kind], "target", self->target->name,
        "started", units_date(self->started_s).text, "seconds", json_figure(seconds), "ok", ok,
        "error", json_text(ok ? NULL : err->message), "output", child_tail(self->program));
    ledger_hook_run(self->account->changes, self->account->number, ++self->account->hook_count,
                    run);
    json_decref(run);
    hook_destroy(self_pointer);
    return ok;
}
