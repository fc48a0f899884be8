#include "coordinator/testbed/campaign.h"

#include <inttypes.h>
#include <math.h>

#include "common/rng.h"
#include "common/units.h"
#include "coordinator/study/json.h"
#include "coordinator/testbed/orders.h"

enum {
    /* Agents lost since the last valid trial. */
    LOSSES_MAX = 4
};

struct campaign {
    record *account;
    const job *settings;
    squad *crew;
    job_step step;
    char folder[32];
    Msg__Opened opened;
    Msg__Layout layout;
    /* The folder may exist; it may hold a file set; the agents hold the one for `layout`. */
    bool has_folder, has_files, built;
    trial_plan plan;
    measurement *trial;
    int64_t started_ns;
    /* Time that the target has spent recovering from the last trial, and being set for the next. */
    double between_s;
    unsigned losses;
    bool cancelled, failed;
    error failure;
};

static void on_interval(void *context, const Msg__Interval *report) {
    campaign *self = context;
    if (self->trial) {
        measurement_add_interval(self->trial, report);
        if (measurement_should_stop(self->trial)) {
            squad_stop(self->crew, false);
        }
    }
}

campaign *campaign_new(record *account, squad *crew) {
    campaign *self = memory_new(1, sizeof *self);
    *self = (campaign){.account = account, .settings = account->settings, .crew = crew};
    snprintf(self->folder, sizeof self->folder, "nfspeak-%016" PRIx64, rng_entropy());
    crew->on_interval = on_interval;
    crew->context = self;
    return self;
}

void campaign_destroy(campaign **self) {
    (*self)->crew->on_interval = NULL;
    measurement_destroy(&(*self)->trial);
    free(*self);
    *self = NULL;
}

static void fail(campaign *self, const char *reason) {
    if (!self->failed && !self->cancelled) {
        self->failed = true;
        error_set(&self->failure, "%s", reason);
    }
}

static void store(campaign *self, const char *field, json_t *value) {
    error err;
    if (!record_set(self->account, field, value, &err)) {
        fail(self, err.message);
    }
}

static json_t *describe_agents(const squad *crew) {
    json_t *agents = json_array();
    for (size_t i = 0; i < crew->count; i++) {
        const agent *member = crew->seats[i].member;
        json_array_append_new(agents, json_pack("{ss ss ss}", "name", member->name, "host",
                                                member->host, "version", member->version));
    }
    return agents;
}

static void take_opened(campaign *self, const Msg__Opened *opened) {
    const Msg__Workload *workload = &self->settings->workload;
    msg__opened__init(&self->opened);
    self->opened.max_read_bytes = opened->max_read_bytes;
    self->opened.max_write_bytes = opened->max_write_bytes;
    if (opened->reused) {
        self->has_files = true;
        record_note(self->account, "The file set was taken over from a job that kept it.");
    }
    uint32_t least_bytes = MIN(workload->mix[OP_READ] > 0 ? opened->max_read_bytes : UINT32_MAX,
                               workload->mix[OP_WRITE] > 0 ? opened->max_write_bytes : UINT32_MAX);
    if (least_bytes < workload->transfer_bytes) {
        record_note(self->account,
                    "The server moves at most %s in one request, so requests were smaller than the "
                    "workload's %s.",
                    units_show(UNIT_BYTES, least_bytes).text,
                    units_show(UNIT_BYTES, (double)workload->transfer_bytes).text);
    }
}

static void take_layout(campaign *self, const Msg__Layout *layout) {
    self->layout = *layout;
    /* The copy must not point into the message. */
    self->layout.base = (ProtobufCMessage)PROTOBUF_C_MESSAGE_INIT(&msg__layout__descriptor);
    store(self, "fileset",
          json_pack("{so so so so}", "files", json_count(layout->files), "folders",
                    json_count(layout->folders), "symlinks", json_count(layout->symlinks),
                    "size_bytes", json_count(layout->size_bytes)));
}

static void end_trial(campaign *self) {
    const squad *crew = self->crew;
    if (crew->lost_one) {
        measurement_spoil(self->trial, crew->failure.message);
    }
    for (size_t i = 0; i < crew->count; i++) {
        if (squad_answer(crew, i)) {
            measurement_add_finished(self->trial, squad_answer(crew, i)->finished);
        }
    }
    double bench_seconds = self->between_s + ns_to_s(clock_now_ns() - self->started_ns);
    self->between_s = 0;
    error err;
    if (!self->cancelled && !crew->failed &&
        !record_trial(self->account, self->trial, bench_seconds, &err)) {
        fail(self, err.message);
    }
    self->losses = crew->lost_one ? self->losses : 0;
    measurement_destroy(&self->trial);
}

/* Takes the answers to a step that went well. */
static void take_answers(campaign *self) {
    const Msg__Done *leader = squad_answer(self->crew, 0);
    if (self->step == STEP_GATHER) {
        store(self, "agents", describe_agents(self->crew));
    } else if (self->step == STEP_OPEN_LEADER && leader->opened) {
        take_opened(self, leader->opened);
    } else if (self->step == STEP_PLAN && leader->layout) {
        take_layout(self, leader->layout);
    } else if (self->step == STEP_OPEN_LEADER || self->step == STEP_PLAN) {
        fail(self, "an agent's answer was malformed");
    } else if (self->step == STEP_BUILD) {
        self->built = true;
    }
    if (self->step >= STEP_PLAN && record_trial_count(self->account) > 0) {
        self->between_s += ns_to_s(clock_now_ns() - self->started_ns);
    }
}

static double wanted_load(const campaign *self) {
    return self->settings->self_scaling ? self->plan.rate : 1;
}

static job_step step_towards_trial(campaign *self) {
    if (!study_next(self->account->question, &self->plan)) {
        return STEP_CLOSE;
    }
    bool fits = !self->settings->self_scaling || self->layout.load == wanted_load(self);
    return self->built && fits ? STEP_PREPARE : STEP_PLAN;
}

static job_step choose_step(campaign *self) {
    bool ending = self->cancelled || self->failed;
    if (self->crew->lost_one && self->step != STEP_GATHER) {
        /* Even a job that is ending needs a leader to remove its folder. */
        self->built = false;
        bool folder_gone = self->step == STEP_CLOSE && squad_answer(self->crew, 0);
        return folder_gone || self->losses > LOSSES_MAX + 1 ? STEP_OVER : STEP_GATHER;
    }
    switch (self->step) {
    case STEP_GATHER:
        return self->has_folder || (!ending && step_towards_trial(self) != STEP_CLOSE)
                   ? STEP_OPEN_LEADER
                   : STEP_OVER;
    case STEP_CLOSE:
        return STEP_OVER;
    case STEP_OPEN_OTHERS:
    case STEP_TRIAL:
        return ending ? STEP_CLOSE : step_towards_trial(self);
    default:
        return ending ? STEP_CLOSE : self->step + 1;
    }
}

static void begin_step(campaign *self, job_step step) {
    squad *crew = self->crew;
    const job *settings = self->settings;
    squad_begin(crew);
    self->step = step;
    self->started_ns = clock_now_ns();
    if (step == STEP_OPEN_LEADER || step == STEP_OPEN_OTHERS) {
        self->has_folder = true;
        order_open(crew, step == STEP_OPEN_LEADER, settings, self->folder,
                   field_text(self->account->document, "owner"));
    } else if (step == STEP_PLAN) {
        self->built = false;
        order_plan(crew, wanted_load(self));
    } else if (step == STEP_BUILD) {
        order_build(crew, &self->layout, &self->opened, self->has_files);
        self->has_files = true;
    } else if (step == STEP_PREPARE) {
        order_prepare(crew, settings, &self->plan, record_trial_count(self->account));
    } else if (step == STEP_TRIAL) {
        self->trial = measurement_new(settings, &self->plan,
                                      (uint32_t)(settings->agents * settings->agent_threads));
        order_go(crew);
    } else if (step == STEP_CLOSE) {
        order_close(crew, settings->keep);
    }
}

static void end_step(campaign *self) {
    const squad *crew = self->crew;
    bool lost = crew->lost_one && self->step != STEP_GATHER;
    if (self->step == STEP_TRIAL) {
        end_trial(self);
    } else if (!lost && !crew->failed && self->step != STEP_CLOSE) {
        take_answers(self);
    }
    if (crew->failed && self->step == STEP_CLOSE) {
        record_note(self->account, "Not all was tidied: %s. `nfspeak clean` tries again.",
                    crew->failure.message);
    } else if (crew->failed) {
        fail(self, crew->failure.message);
    } else if (lost && ++self->losses > LOSSES_MAX) {
        fail(self, "agents keep dying; see whether this host is out of memory");
    } else if (self->step == STEP_CLOSE && self->settings->keep && self->has_files) {
        record_note(self->account, "The file set was kept for the next job with this workload.");
    }
}

void campaign_advance(campaign *self) {
    while (self->step != STEP_OVER && squad_is_idle(self->crew) &&
           (self->step != STEP_GATHER || squad_is_complete(self->crew))) {
        end_step(self);
        begin_step(self, choose_step(self));
    }
}

void campaign_cancel(campaign *self) {
    if (!self->cancelled && self->step != STEP_CLOSE) {
        self->cancelled = true;
        /* The leader must know whether it made the folder, so that step is left to finish. */
        if (self->step != STEP_OPEN_LEADER) {
            squad_stop(self->crew, true);
        }
    }
}

void campaign_abort(campaign *self, const char *reason) {
    if (reason) {
        fail(self, reason);
    }
    if (self->has_folder) {
        record_note(self->account,
                    "The folder %s may be left on the export. `nfspeak clean` removes it.",
                    self->folder);
    }
    self->step = STEP_OVER;
}

job_status campaign_status(const campaign *self) {
    job_status status = {.step = self->step,
                         .stopping = self->cancelled,
                         .document = self->account->document,
                         .trial = self->trial,
                         .elapsed_s = ns_to_s(clock_now_ns() - self->started_ns)};
    for (size_t i = 0; i < self->crew->count; i++) {
        status.work_done += (double)self->crew->seats[i].work_done;
        status.work_total += (double)self->crew->seats[i].work_total;
    }
    return status;
}

const char *campaign_failure(const campaign *self) {
    return self->failed ? self->failure.message : NULL;
}
