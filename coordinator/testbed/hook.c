#include "coordinator/testbed/hook.h"

#include <math.h>

#include "common/child.h"
#include "common/text.h"
#include "common/units.h"
#include "coordinator/job/json.h"

struct hook {
    hook_kind kind;
    record *account;
    const pool_target *target;
    child *program;
    double started_s;
    int64_t started_ns;
};

void variable_add(variable_list *list, char *variable) {
    list->items = memory_reserve(list->items, &list->capacity, list->count + 2, sizeof(char *));
    list->items[list->count++] = variable;
    list->items[list->count] = NULL;
}

void variable_list_free(variable_list *list) {
    for (size_t i = 0; i < list->count; i++) {
        free(list->items[i]);
    }
    free(list->items);
}

variable_list hook_variables(const record *account, const pool_target *target,
                             const json_t *levels) {
    variable_list list = {0};
    variable_add(&list, text_format("NFSPEAK_TARGET=%s", target->name));
    variable_add(&list, text_format("NFSPEAK_URL=%s", target->url));
    variable_add(&list, text_format("NFSPEAK_JOB=%lld", account->number));
    const char *name = NULL;
    json_t *level = NULL;
    json_object_foreach ((json_t *)levels, name, level) {
        char *variable = factor_variable(name);
        variable_add(&list, text_format("%s=%s", variable, field_text(levels, name)));
        free(variable);
    }
    return list;
}

hook *hook_start(hook_kind kind, record *account, const pool *hardware, const pool_target *target,
                 const json_t *levels) {
    if (target->hooks[kind].count == 0) {
        return NULL;
    }
    variable_list variables = hook_variables(account, target, levels);
    child_plan plan = {.arguments = (char *const *)target->hooks[kind].items,
                       .variables = variables.items,
                       .folder = hardware->folder,
                       .limit_ns = s_to_ns(target->hook_timeout_s)};
    hook *self = memory_new(1, sizeof *self);
    *self = (hook){kind, account, target, child_start(&plan), clock_date_s(), clock_now_ns()};
    variable_list_free(&variables);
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
