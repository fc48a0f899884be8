#include "coordinator/testbed/campaign.h"

#include "common/text.h"
#include "coordinator/job/json.h"
#include "coordinator/testbed/hook.h"
#include "coordinator/testbed/precedent.h"

enum {
    /* Past the runners' own. */
    FIRST_HOOK_PHASE = 100,
    /* Campaigns that may lose an agent while they remove one folder. */
    TIDYINGS_MAX = 5
};

typedef enum {
    STAGE_HEALTH,
    /* The next point is taken once the ledger has been committed. */
    STAGE_TAKE,
    STAGE_CONFIGURE,
    STAGE_RUN,
    /* The point has failed, and the health check says whose fault that was. */
    STAGE_RECHECK,
    STAGE_BETWEEN,
    STAGE_CLOSE,
    STAGE_OVER
} campaign_stage;

struct campaign {
    record *account;
    const pool *hardware;
    const pool_target *target;
    const squad *crew;
    runner *trials;
    campaign_stage stage;
    hook *program;
    point *work;
    bool is_suspended, is_sick;
    /* Why the point failed, or the target is sick. */
    error failure;
};

static bool has_work(const campaign *self) {
    const char *name = self->target->name;
    return !self->is_suspended && !record_is_stopping(self->account) &&
           (record_point_on(self->account, name) || record_has_work(self->account, name));
}

static void begin_hook(campaign *self, campaign_stage stage) {
    bool configures = stage == STAGE_CONFIGURE;
    self->stage = stage;
    self->program =
        hook_start(configures ? HOOK_CONFIGURE : HOOK_HEALTH, self->account, self->hardware,
                   self->target, configures ? json_object_get(self->work->row, "factors") : NULL);
}

static void begin_close(campaign *self) {
    point_destroy(&self->work);
    self->stage = STAGE_CLOSE;
    self->trials->methods->close(self->trials, self->is_suspended || self->is_sick);
}

campaign *campaign_new(record *account, const pool *hardware, const pool_target *target,
                       squad *crew, double virtual_s) {
    campaign *self = memory_new(1, sizeof *self);
    *self = (campaign){.account = account, .hardware = hardware, .target = target, .crew = crew};
    self->trials = pool_target_is_simulated(target) ? sim_runner_new()
                   : target->command.count > 0      ? command_runner_new(target, crew)
                                                    : agent_runner_new(account, target, crew);
    self->trials->virtual_s = virtual_s;
    if (has_work(self)) {
        begin_hook(self, STAGE_HEALTH);
        return self;
    }
    json_t *folder = json_object_get(account->folders, target->name);
    json_int_t tidyings = field_integer(folder, "tidyings") + 1;
    json_object_set_new(folder, "tidyings", json_integer(tidyings));
    if (tidyings > TIDYINGS_MAX) {
        record_lose_folder(account, target->name, "agents keep dying");
    }
    begin_close(self);
    return self;
}

void campaign_destroy(campaign **self) {
    hook_destroy(&(*self)->program);
    (*self)->trials->methods->destroy((*self)->trials);
    point_destroy(&(*self)->work);
    free(*self);
    *self = NULL;
}

static void stamp(const campaign *self, const char *field) {
    json_t *working = json_object_get(self->work->row, "working");
    if (!json_object_get(working, field)) {
        json_object_set_new(working, field,
                            json_real(pool_target_is_simulated(self->target)
                                          ? self->trials->virtual_s
                                          : clock_date_s()));
    }
}

static void end_point(campaign *self, const char *state, const char *reason) {
    stamp(self, "ended_s");
    if (strcmp(state, "done") == 0) {
        precedent_note_drift(self->account, self->work->row);
    }
    record_end_point(self->account, self->work->row, state, reason);
    point_destroy(&self->work);
    if (has_work(self) && !self->is_sick) {
        self->stage = STAGE_BETWEEN;
    } else {
        begin_close(self);
    }
}

/* Whatever the target showed of an interrupted point may have been its sickness. */
static void fall_sick(campaign *self, const error *reason) {
    self->is_sick = true;
    self->failure = *reason;
    json_t *row = record_point_on(self->account, self->target->name);
    if (row) {
        record_end_point(self->account, row, "abandoned", reason->message);
    }
    begin_close(self);
}

static void end_hook(campaign *self) {
    error err;
    bool ok = !self->program || hook_finish(&self->program, &err);
    if (self->stage == STAGE_CONFIGURE && ok) {
        self->stage = STAGE_RUN;
        self->trials->methods->start(self->trials, self->work);
    } else if (self->stage == STAGE_CONFIGURE) {
        self->failure = err;
        begin_hook(self, STAGE_RECHECK);
    } else if (!ok) {
        fall_sick(self, &err);
    } else if (self->stage == STAGE_RECHECK) {
        end_point(self, "failed", self->failure.message);
    } else {
        self->stage = STAGE_TAKE;
    }
}

/* A folder or a program is what the agent's own host has, unless it is a mount that they share. */
static void note_agents(const campaign *self) {
    json_t *agents = squad_describe(self->crew);
    const char *host = field_text(json_array_get(agents, 0), "host");
    const json_t *points = self->account->points;
    for (size_t i = json_array_size(points); pool_target_is_on_agents(self->target) && i-- > 0;) {
        const json_t *row = json_array_get(points, i);
        const char *earlier = field_text(json_array_get(json_object_get(row, "agents"), 0), "host");
        if (*earlier && *host && field_is(row, "target", self->target->name)) {
            if (strcmp(earlier, host) != 0) {
                record_note(
                    self->account,
                    "%s was measured from more than one host, and the result mixes them. If "
                    "it differs between hosts, give it `agents` in the pool file.",
                    self->target->name);
            }
            break;
        }
    }
    json_object_set_new(self->work->row, "agents", agents);
}

static void take_point(campaign *self) {
    error err;
    if (!has_work(self)) {
        begin_close(self);
        return;
    }
    bool ok = point_take(self->account, self->target, &self->work, &err);
    stamp(self, "began_s");
    note_agents(self);
    if (ok) {
        begin_hook(self, STAGE_CONFIGURE);
    } else {
        end_point(self, "failed", err.message);
    }
}

static void end_run(campaign *self, run_state state) {
    self->failure = self->trials->failure;
    if (state == RUN_DONE) {
        end_point(self, "done", NULL);
    } else if (state == RUN_FAILED) {
        begin_hook(self, STAGE_RECHECK);
    } else if (state == RUN_LOST_AGENT && !point_survives_loss(self->work)) {
        error_prefix(&self->failure, "agents keep dying; check their hosts' memory and network");
        end_point(self, "failed", self->failure.message);
    } else {
        begin_close(self);
    }
}

/* Returns whether it moved on. */
static bool take_step(campaign *self) {
    bool must_stop = self->is_suspended || record_is_stopping(self->account);
    switch (self->stage) {
    case STAGE_HEALTH:
    case STAGE_CONFIGURE:
    case STAGE_RECHECK:
        /* A server that is left half configured is worse than a wait, so a hook is never cut off.
         */
        if (self->program && !hook_poll(self->program)) {
            return false;
        }
        end_hook(self);
        return true;
    case STAGE_TAKE:
        if (!must_stop && !ledger_commit(self->account->changes)) {
            return false;
        }
        take_point(self);
        return true;
    case STAGE_RUN: {
        if (must_stop) {
            self->trials->methods->stop(self->trials);
        }
        run_state state = self->trials->methods->advance(self->trials);
        if (state != RUN_GOES_ON) {
            end_run(self, state);
        }
        return state != RUN_GOES_ON;
    }
    case STAGE_CLOSE:
        if (self->trials->methods->advance(self->trials) != RUN_GOES_ON) {
            self->stage = STAGE_OVER;
        }
        return false;
    default:
        return false;
    }
}

campaign_state campaign_advance(campaign *self) {
    while (take_step(self)) {
    }
    return self->stage == STAGE_OVER      ? CAMPAIGN_OVER
           : self->stage == STAGE_BETWEEN ? CAMPAIGN_BETWEEN_POINTS
                                          : CAMPAIGN_GOES_ON;
}

void campaign_go_on(campaign *self, bool may) {
    if (may) {
        self->stage = STAGE_TAKE;
    } else {
        begin_close(self);
    }
}

void campaign_suspend(campaign *self) {
    self->is_suspended = true;
}

activity campaign_activity(const campaign *self) {
    activity now = {0};
    if (self->program) {
        now.phase = FIRST_HOOK_PHASE + (int)self->stage;
        snprintf(now.text, sizeof now.text, "%s %s",
                 self->stage == STAGE_CONFIGURE ? "Configuring" : "Checking the health of",
                 self->target->name);
    } else {
        self->trials->methods->describe(self->trials, &now);
    }
    if (self->work && now.text[0] && job_has_many_points(self->account->settings)) {
        activity inner = now;
        snprintf(now.text, sizeof now.text, "Point %lld: %.350s",
                 field_integer(self->work->row, "point"), inner.text);
        /* Each point has these steps, and a line for each would bury the results. */
        now.phase = 0;
    }
    return now;
}

bool campaign_is_simulating(const campaign *self) {
    return pool_target_is_simulated(self->target) && !self->program &&
           !ledger_trouble(self->account->changes);
}

double campaign_virtual_s(const campaign *self) {
    return self->trials->virtual_s;
}

bool campaign_has_hook(const campaign *self) {
    return self->program != NULL;
}

const char *campaign_sickness(const campaign *self) {
    return self->is_sick ? self->failure.message : NULL;
}
