/* Runs points on the simulator, a virtual second for each call, so that it never holds its caller.
 */
#include "coordinator/sim/sim.h"
#include "coordinator/testbed/runner.h"

typedef struct {
    runner base;
    /* NULL when there is nothing to run. */
    point *work;
    measurement *trial;
    simulation *server;
    double started_s;
    bool stopped;
} sim_runner;

static void drop_trial(sim_runner *self) {
    if (self->server) {
        sim_end(&self->server);
    }
    measurement_destroy(&self->trial);
}

static void start(runner *base, point *work) {
    ((sim_runner *)base)->work = work;
    ((sim_runner *)base)->stopped = false;
}

static void close_target(runner *base, bool leave) {
    (void)leave;
    start(base, NULL);
}

static run_state advance(runner *base) {
    sim_runner *self = (sim_runner *)base;
    trial_plan plan;
    if (self->stopped) {
        drop_trial(self);
        return RUN_STOPPED;
    }
    if (self->trial && sim_run_second(self->server)) {
        base->virtual_s++;
    } else if (self->trial) {
        double bench_seconds = sim_end(&self->server);
        base->virtual_s = self->started_s + bench_seconds;
        point_add_trial(self->work, self->trial, bench_seconds);
        drop_trial(self);
    } else if (!self->work || !study_next(self->work->question, &plan)) {
        return RUN_DONE;
    } else if (!ledger_trouble(self->work->account->changes)) {
        self->trial = measurement_new(self->work->settings, &plan, 1);
        self->server = sim_begin(self->trial, point_trial_index(self->work));
        self->started_s = base->virtual_s;
    }
    return RUN_GOES_ON;
}

static void stop(runner *base) {
    ((sim_runner *)base)->stopped = true;
}

static void describe(const runner *base, activity *now) {
    const sim_runner *self = (const sim_runner *)base;
    if (self->trial) {
        runner_describe_trial(self->work, self->trial, base->virtual_s - self->started_s, now);
    }
}

static void destroy(runner *base) {
    drop_trial((sim_runner *)base);
    free(base);
}

runner *sim_runner_new(void) {
    static const runner_methods methods = {start, close_target, advance, stop, describe, destroy};
    sim_runner *self = memory_new(1, sizeof *self);
    self->base.methods = &methods;
    return &self->base;
}
