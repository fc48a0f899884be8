/*
 * Runs points on a squad of agents, by the orders of proto/control.proto.
 *
 * The job's folder is named in its record before it is made, and outlives a point. The next point
 * on that target takes its file set over if that has the same shape, and otherwise closes it first.
 */
#include <inttypes.h>
#include <math.h>

#include "common/rng.h"
#include "common/text.h"
#include "common/workload.h"
#include "coordinator/job/json.h"
#include "coordinator/testbed/orders.h"
#include "coordinator/testbed/runner.h"

/* How long an agent whose lease holds may be late: with a trial's end, and with any progress. */
#define TRIAL_GRACE_S 60.0
#define ORDER_GRACE_S 3600.0
/* A file with less than this share of a stream is worth a note. */
#define SHORT_FILE_SHARE 0.9

typedef enum {
    STEP_NONE,
    STEP_OPEN_LEADER,
    STEP_OPEN_OTHERS,
    STEP_PLAN,
    STEP_BUILD,
    STEP_PREPARE,
    STEP_TRIAL,
    STEP_CLOSE,
    STEP_LEAVE
} job_step;

typedef struct {
    runner base;
    record *account;
    const pool_target *target;
    squad *crew;
    /* NULL while it only closes. */
    point *work;
    /* The step in progress, and the one that is due once the ledger has been committed. */
    job_step step, due;
    run_state ending;
    /* The leader has been told to open the folder; it holds it; that is only to close it. */
    bool is_open, is_held, is_clearing;
    /* The folder was there before; it may hold a file set; the agents hold the one for `layout`. */
    bool is_inherited, has_files, is_built;
    Msg__Opened opened;
    Msg__Layout layout;
    trial_plan plan;
    measurement *trial;
    int64_t started_ns, progressed_ns;
    double work_done;
    /* Time that the target has spent recovering from the last trial, and being set for the next. */
    double between_s;
} agent_runner;

static double elapsed_s(const agent_runner *self) {
    return ns_to_s(clock_now_ns() - self->started_ns);
}

static const job *settings_of(const agent_runner *self) {
    return self->work ? self->work->settings : self->account->settings;
}

static json_t *folder_of(const agent_runner *self) {
    return json_object_get(self->account->folders, self->target->name);
}

static bool folder_fits(const agent_runner *self) {
    return field_is(folder_of(self), "shape", job_shape(settings_of(self)).text);
}

static void on_interval(void *context, const Msg__Interval *report) {
    agent_runner *self = context;
    if (self->trial && report->second > elapsed_s(self) + TRIAL_GRACE_S) {
        measurement_spoil(self->trial, "an agent reported on a second that had not come");
    } else if (self->trial) {
        measurement_add_interval(self->trial, report);
        if (measurement_should_stop(self->trial)) {
            squad_stop(self->crew, false);
        }
    }
}

/* A stop gives way to nothing, and a failure to a loss, which may have caused it. */
static void end_with(agent_runner *self, run_state state, const char *reason) {
    if (self->ending == RUN_DONE || (self->ending == RUN_FAILED && state == RUN_LOST_AGENT)) {
        self->ending = state;
        error_set(&self->base.failure, "%s", reason);
    }
}

static void take_opened(agent_runner *self, const Msg__Opened *opened) {
    const Msg__Workload *workload = &settings_of(self)->workload;
    msg__opened__init(&self->opened);
    self->opened.max_read_bytes = opened->max_read_bytes;
    self->opened.max_write_bytes = opened->max_write_bytes;
    self->is_held = true;
    self->has_files = self->is_inherited || opened->reused;
    if (opened->reused) {
        record_note(self->account, "The file set was taken over from a job that kept it.");
    }
    uint32_t least_bytes = MIN(workload->mix[OP_READ] > 0 ? opened->max_read_bytes : UINT32_MAX,
                               workload->mix[OP_WRITE] > 0 ? opened->max_write_bytes : UINT32_MAX);
    if (least_bytes < workload->transfer_bytes) {
        record_note(self->account,
                    "The target moves at most %s in one request, so requests were smaller than the "
                    "workload's %s.",
                    units_show(UNIT_BYTES, least_bytes).text,
                    units_show(UNIT_BYTES, (double)workload->transfer_bytes).text);
    }
}

static void note_short_files(agent_runner *self, const Msg__Layout *layout) {
    const job *settings = settings_of(self);
    double least_bytes = distribution_least(settings->shape.file_size) * layout->size_factor;
    if (least_bytes < SHORT_FILE_SHARE * settings->stream_bytes) {
        record_note(self->account,
                    "Some files are shorter than workload.stream_length, and a stream ends with "
                    "its file. A larger workload.file_size or --fileset leaves streams whole.");
    }
}

static void take_layout(agent_runner *self, const Msg__Layout *layout) {
    note_short_files(self, layout);
    self->layout = *layout;
    /* The copy must not point into the message. */
    self->layout.base = (ProtobufCMessage)PROTOBUF_C_MESSAGE_INIT(&msg__layout__descriptor);
    record_set(self->account, "fileset",
               json_pack("{so so so so}", "files", json_count(layout->files), "folders",
                         json_count(layout->folders), "symlinks", json_count(layout->symlinks),
                         "size_bytes", json_count(layout->size_bytes)));
}

static void end_trial(agent_runner *self) {
    const squad *crew = self->crew;
    if (crew->lost_one) {
        self->trial->spoiled[0] = '\0';
        self->trial->lost_agent = true;
        measurement_spoil(self->trial, crew->failure.message);
    }
    for (size_t i = 0; i < crew->count; i++) {
        if (squad_answer(crew, i)) {
            measurement_add_finished(self->trial, squad_answer(crew, i)->finished);
        }
    }
    if (self->ending == RUN_DONE || self->ending == RUN_LOST_AGENT) {
        point_add_trial(self->work, self->trial, self->between_s + elapsed_s(self));
    }
    self->between_s = 0;
    measurement_destroy(&self->trial);
}

/* Unless an agent was lost, the folder is forgotten either way, since trying again would not help.
 */
static void end_close(agent_runner *self) {
    const squad *crew = self->crew;
    bool is_closed = squad_answer(crew, 0) && (self->is_held || !self->is_inherited);
    if (is_closed && settings_of(self)->keep && self->has_files && !self->is_clearing) {
        record_note(self->account, "The file set was kept for the next job with this workload.");
    }
    if (is_closed) {
        record_set_folder(self->account, self->target->name, NULL);
    } else if (!crew->lost_one) {
        record_lose_folder(self->account, self->target->name,
                           crew->failed ? crew->failure.message : self->base.failure.message);
    }
    self->is_open = self->is_held = self->is_clearing = false;
}

static void end_step(agent_runner *self) {
    const squad *crew = self->crew;
    const Msg__Done *leader = squad_answer(crew, 0);
    if (crew->lost_one) {
        end_with(self, RUN_LOST_AGENT, crew->failure.message);
    } else if (crew->failed && self->step != STEP_CLOSE) {
        end_with(self, RUN_FAILED, crew->failure.message);
    }
    if (self->step == STEP_TRIAL) {
        end_trial(self);
    } else if (self->step == STEP_CLOSE) {
        end_close(self);
    } else if (self->step == STEP_OPEN_LEADER && leader && leader->opened) {
        take_opened(self, leader->opened);
    } else if (self->step == STEP_PLAN && leader && leader->layout) {
        take_layout(self, leader->layout);
    } else if (self->step == STEP_OPEN_LEADER || self->step == STEP_PLAN) {
        end_with(self, RUN_FAILED, "an agent's answer was malformed");
    }
    self->is_built |= self->step == STEP_BUILD;
    if (self->step >= STEP_PLAN && self->step <= STEP_PREPARE && self->work->trial_count > 0) {
        self->between_s += elapsed_s(self);
    }
}

static double wanted_load(const agent_runner *self) {
    return settings_of(self)->self_scaling ? self->plan.rate : 1;
}

static job_step step_towards_trial(agent_runner *self) {
    if (!study_next(self->work->question, &self->plan)) {
        return STEP_NONE;
    }
    bool fits = !settings_of(self)->self_scaling || self->layout.load == wanted_load(self);
    return self->is_built && fits ? STEP_PREPARE : STEP_PLAN;
}

static job_step step_after(agent_runner *self, job_step step) {
    if (step == STEP_OPEN_LEADER && (self->is_clearing || !self->work) && !self->crew->lost_one) {
        return STEP_CLOSE;
    }
    if (self->ending != RUN_DONE || !self->work) {
        return STEP_NONE;
    }
    return step == STEP_CLOSE                               ? STEP_OPEN_LEADER
           : step == STEP_OPEN_OTHERS || step == STEP_TRIAL ? step_towards_trial(self)
                                                            : step + 1;
}

static void name_folder(agent_runner *self) {
    char name[32];
    snprintf(name, sizeof name, "nfspeak-%016" PRIx64, rng_entropy());
    self->is_inherited = folder_of(self) != NULL;
    if (!self->is_inherited) {
        record_set_folder(self->account, self->target->name,
                          json_pack("{ss ss ss}", "name", name, "url", self->target->url, "shape",
                                    job_shape(settings_of(self)).text));
    }
}

static void make_due(agent_runner *self, job_step step) {
    self->step = STEP_NONE;
    self->due = step;
    if (step == STEP_OPEN_LEADER) {
        name_folder(self);
    }
}

static void begin_step(agent_runner *self) {
    squad *crew = self->crew;
    const job *settings = settings_of(self);
    job_step step = self->step = self->due;
    squad_begin(crew);
    self->due = STEP_NONE;
    self->started_ns = self->progressed_ns = clock_now_ns();
    if (step == STEP_OPEN_LEADER || step == STEP_OPEN_OTHERS) {
        self->is_open = true;
        self->is_held &= step == STEP_OPEN_OTHERS;
        self->is_built = false;
        order_open(crew, step == STEP_OPEN_LEADER, settings, folder_of(self),
                   field_text(self->account->document, "owner"));
    } else if (step == STEP_PLAN) {
        order_plan(crew, settings, wanted_load(self));
    } else if (step == STEP_BUILD) {
        order_build(crew, &self->layout, &self->opened, self->has_files);
        self->has_files = true;
    } else if (step == STEP_PREPARE) {
        order_prepare(crew, settings, &self->plan, point_trial_index(self->work));
    } else if (step == STEP_TRIAL) {
        self->trial = measurement_new(settings, &self->plan,
                                      (uint32_t)((double)crew->count * settings->agent_threads));
        order_go(crew);
    } else {
        order_close(crew, settings->keep && !self->is_clearing, step == STEP_LEAVE);
    }
}

static void start(runner *base, point *work) {
    agent_runner *self = (agent_runner *)base;
    self->work = work;
    self->ending = RUN_DONE;
    self->between_s = 0;
    self->crew->count = MIN(self->crew->seat_count, (size_t)work->settings->agents);
    if (!study_next(work->question, &self->plan)) {
        return;
    }
    bool must_close = folder_of(self) && !folder_fits(self);
    self->is_clearing = must_close && !self->is_held;
    make_due(self, must_close && self->is_held ? STEP_CLOSE : STEP_OPEN_LEADER);
    record_set(self->account, "agents", squad_describe(self->crew));
}

static void close_target(runner *base, bool leave) {
    agent_runner *self = (agent_runner *)base;
    self->work = NULL;
    self->crew->count = self->crew->seat_count;
    self->ending = RUN_DONE;
    self->is_clearing = !self->is_open && !folder_fits(self);
    if (leave || self->crew->lost_one || !folder_of(self)) {
        make_due(self, self->is_open ? STEP_LEAVE : STEP_NONE);
    } else {
        make_due(self, self->is_open ? STEP_CLOSE : STEP_OPEN_LEADER);
    }
}

static void watch_for_laggards(agent_runner *self) {
    double work_done = squad_progress(self->crew, NULL);
    if (work_done != self->work_done) {
        self->work_done = work_done;
        self->progressed_ns = clock_now_ns();
    }
    const job *settings = settings_of(self);
    bool is_late = self->step == STEP_TRIAL
                       ? elapsed_s(self) > trial_plan_seconds(&self->plan) + job_drain_s(settings) +
                                               2 * settings->timeout_s + TRIAL_GRACE_S
                       : ns_to_s(clock_now_ns() - self->progressed_ns) >
                             ORDER_GRACE_S + 10 * settings->timeout_s;
    if (is_late) {
        squad_drop_laggards(self->crew);
    }
}

static run_state advance(runner *base) {
    agent_runner *self = (agent_runner *)base;
    while (squad_is_idle(self->crew)) {
        if (self->step != STEP_NONE) {
            end_step(self);
            make_due(self, step_after(self, self->step));
        }
        if (self->crew->lost_one && self->work) {
            end_with(self, RUN_LOST_AGENT, self->crew->failure.message);
        }
        bool is_measuring = self->work && self->due != STEP_CLOSE;
        if (is_measuring && self->ending != RUN_DONE) {
            if (self->due == STEP_OPEN_LEADER && !self->is_inherited) {
                record_set_folder(self->account, self->target->name, NULL);
            }
            self->due = STEP_NONE;
        }
        if (self->due == STEP_NONE) {
            return self->ending;
        }
        /* No load starts while anything that came before it could still be lost. */
        bool must_commit =
            is_measuring && (self->due == STEP_OPEN_LEADER || self->due == STEP_PREPARE);
        if (must_commit && !ledger_commit(self->account->changes)) {
            return RUN_GOES_ON;
        }
        begin_step(self);
    }
    watch_for_laggards(self);
    return RUN_GOES_ON;
}

static void stop(runner *base) {
    agent_runner *self = (agent_runner *)base;
    if (self->work && self->ending != RUN_STOPPED) {
        self->ending = RUN_STOPPED;
        /* The leader must know whether it made the folder, or removed it, so those steps finish. */
        if (self->step != STEP_OPEN_LEADER && self->step != STEP_CLOSE) {
            squad_stop(self->crew, true);
        }
    }
}

static void describe(const runner *base, activity *now) {
    const agent_runner *self = (const agent_runner *)base;
    double work_total = 0, work_done = squad_progress(self->crew, &work_total);
    now->phase = self->step == STEP_TRIAL ? 0 : (int)self->step;
    if (self->step == STEP_OPEN_LEADER) {
        snprintf(now->text, sizeof now->text, "Mounting %s", self->target->name);
    } else if (self->step == STEP_BUILD) {
        snprintf(now->text, sizeof now->text, "Building %s in %s files: %.0f%%",
                 units_show(UNIT_BYTES, (double)self->layout.size_bytes).text,
                 units_show(UNIT_COUNT, (double)self->layout.files).text,
                 work_total > 0 ? 100 * fmin(work_done / work_total, 1) : 0);
    } else if (self->step == STEP_TRIAL) {
        runner_describe_trial(self->work, self->trial, elapsed_s(self), now);
    } else if (self->step == STEP_CLOSE && self->has_files) {
        snprintf(now->text, sizeof now->text, "Tidying up");
        if (work_done > 0) {
            text_append(now->text, sizeof now->text, ": %s files removed",
                        units_show(UNIT_COUNT, work_done).text);
        }
    }
}

static void destroy(runner *base) {
    measurement_destroy(&((agent_runner *)base)->trial);
    free(base);
}

runner *agent_runner_new(record *account, const pool_target *target, squad *crew) {
    static const runner_methods methods = {start, close_target, advance, stop, describe, destroy};
    agent_runner *self = memory_new(1, sizeof *self);
    *self = (agent_runner){
        .base.methods = &methods, .account = account, .target = target, .crew = crew};
    crew->on_interval = on_interval;
    crew->context = self;
    return &self->base;
}
