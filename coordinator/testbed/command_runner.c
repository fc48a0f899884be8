/* Runs points on a `command` target: each trial is one run of its program, on the first agent. */
#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/study/command_figures.h"
#include "coordinator/testbed/hook.h"
#include "coordinator/testbed/runner.h"

/* Without a `timeout` in the pool, a command gets twice its trial's length, and this. */
#define SPARE_TIME_S 600.0
#define AGENT_GRACE_S 60.0

typedef struct {
    runner base;
    const pool_target *target;
    squad *crew;
    /* NULL when there is nothing to run. */
    point *work;
    trial_plan plan;
    bool is_running, is_stopped;
    int64_t started_ns;
} command_runner;

static double limit_s(const command_runner *self) {
    return self->target->timeout_s > 0 ? self->target->timeout_s
                                       : 2 * trial_plan_seconds(&self->plan) + SPARE_TIME_S;
}

static double elapsed_s(const command_runner *self) {
    return ns_to_s(clock_now_ns() - self->started_ns);
}

static void order_run(command_runner *self) {
    const trial_plan *plan = &self->plan;
    variable_list variables = hook_variables(self->work->account, self->target,
                                             json_object_get(self->work->row, "factors"));
    const struct {
        const char *name;
        double value;
    } figures[] = {{"RATE", plan->rate},
                   {"DEPTH", plan->depth},
                   {"DURATION_S", plan->duration_s},
                   {"WARMUP_S", plan->warmup_s}};
    for (size_t i = 0; i < COUNT_OF(figures); i++) {
        if (figures[i].value > 0 || i == COUNT_OF(figures) - 1) {
            variable_add(&variables, text_format("NFSPEAK_%s=%s", figures[i].name,
                                                 units_exact(UNIT_NUMBER, figures[i].value).text));
        }
    }
    Msg__Run run = MSG__RUN__INIT;
    run.arguments = (char **)self->target->command.items;
    run.n_arguments = self->target->command.count;
    run.variables = variables.items;
    run.n_variables = variables.count;
    run.limit_ns = (uint64_t)s_to_ns(limit_s(self));
    squad_begin(self->crew);
    squad_order(self->crew, 0, LINK_ENVELOPE(0, RUN, .run = &run));
    variable_list_free(&variables);
    self->is_running = true;
    self->started_ns = clock_now_ns();
}

static json_t *read_output(const command_runner *self, const Msg__Ran *ran, error *err) {
    json_error_t syntax;
    json_t *output = json_loads(ran ? ran->output : "", JSON_DECODE_INT_AS_REAL, &syntax);
    if (!json_is_object(output)) {
        error_set(err, "the command %.200s did not print one JSON object (%s), but \"%.100s\"%s%s",
                  self->target->command.items[0], output ? "it is an array" : syntax.text,
                  ran ? ran->output : "",
                  ran && *ran->last_words ? "; its standard error ends: " : "",
                  ran ? ran->last_words : "");
        json_decref(output);
        return NULL;
    }
    return output;
}

static run_state end_trial(command_runner *self) {
    const squad *crew = self->crew;
    error *failure = &self->base.failure;
    self->is_running = false;
    if (self->is_stopped) {
        return RUN_STOPPED;
    }
    *failure = crew->failure;
    if (crew->failed && crew->seats[0].sitter) {
        error_prefix(failure, "on %s", crew->seats[0].sitter->name);
    }
    json_t *output =
        squad_answer(crew, 0) ? read_output(self, squad_answer(crew, 0)->ran, failure) : NULL;
    json_t *figures =
        output || (crew->lost_one && !squad_answer(crew, 0))
            ? figures_of_command(self->work->settings, &self->plan, output,
                                 output ? NULL : failure->message, elapsed_s(self), failure)
            : NULL;
    json_decref(output);
    if (figures) {
        point_add_figures(self->work, figures, (blob){"", 0});
    }
    return figures ? RUN_GOES_ON : RUN_FAILED;
}

static run_state advance(runner *base) {
    command_runner *self = (command_runner *)base;
    if (!squad_is_idle(self->crew)) {
        if (elapsed_s(self) > limit_s(self) + AGENT_GRACE_S) {
            squad_drop_laggards(self->crew);
        }
        return RUN_GOES_ON;
    }
    run_state state = self->is_running   ? end_trial(self)
                      : self->is_stopped ? RUN_STOPPED
                                         : RUN_GOES_ON;
    if (state != RUN_GOES_ON) {
        return state;
    }
    if (!self->work || !study_next(self->work->question, &self->plan)) {
        return RUN_DONE;
    }
    if (self->crew->lost_one) {
        base->failure = self->crew->failure;
        return RUN_LOST_AGENT;
    }
    if (ledger_commit(self->work->account->changes)) {
        order_run(self);
    }
    return RUN_GOES_ON;
}

static void start(runner *base, point *work) {
    command_runner *self = (command_runner *)base;
    self->work = work;
    self->is_stopped = false;
    if (work) {
        record_set(work->account, "agents", squad_describe(self->crew));
    }
}

static void close_target(runner *base, bool leave) {
    (void)leave;
    start(base, NULL);
}

static void stop(runner *base) {
    command_runner *self = (command_runner *)base;
    if (!self->is_stopped) {
        squad_stop(self->crew, true);
    }
    self->is_stopped = true;
}

static void describe(const runner *base, activity *now) {
    const command_runner *self = (const command_runner *)base;
    if (self->is_running) {
        text_append(now->text, sizeof now->text, "Trial %zu: %s has run for %.0f s",
                    self->work->account->trial_count + 1, self->target->command.items[0],
                    elapsed_s(self));
    }
}

static void destroy(runner *base) {
    free(base);
}

runner *command_runner_new(const pool_target *target, squad *crew) {
    static const runner_methods methods = {start, close_target, advance, stop, describe, destroy};
    command_runner *self = memory_new(1, sizeof *self);
    *self = (command_runner){.base.methods = &methods, .target = target, .crew = crew};
    return &self->base;
}
