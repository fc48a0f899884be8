/*
 * usage: stand-in-agents KEY_FILE...
 *
 * An agent for each key, named after its file, on a connection of its own to the coordinator that
 * the environment names. Each keeps its lease, carries out every order at once, and in a trial
 * reports each second of the workload's mix at the slice's rate. None touches a target. Each line
 * on standard input is answered with a line of totals, and its end ends the process.
 */
#include <inttypes.h>
#include <unistd.h>

#include "common/rng.h"
#include "common/tally.h"
#include "common/text.h"
#include "common/uplink.h"

/* As a real agent's, with the default lease. */
#define HEARTBEAT_NS SECOND_NS
#define REDIAL_NS (3 * SECOND_NS)
/* Latency is lognormal, and its median differs between operations. */
#define MEDIAN_MIN_NS 300e3
#define LOG_DEVIATION 0.8

enum {
    TICK_MS = 10
};

typedef struct {
    char name[LINK_NAME_MAX + 1];
    uplink *line;
    bool has_joined;
    int64_t called_ns, beat_ns;
    double mix[OPERATION_COUNT];
    /* One second of the trial, which is sent for each. */
    Msg__Tally *second;
    arena parts;
    int32_t warmup_s, duration_s, sent_count;
    /* The Go that it has yet to answer, or zero. */
    uint64_t trial_order;
    int64_t started_ns;
} stand_in;

static uint64_t interval_count, interval_bytes;

static void say(const stand_in *self, const Msg__Envelope *envelope) {
    link_send(uplink_socket(self->line), NULL, envelope);
}

static void call(stand_in *self) {
    Msg__Hello hello = MSG__HELLO__INIT;
    hello.name = hello.host = hello.process = self->name;
    hello.version = NFSPEAK_VERSION;
    hello.sent_ns = self->called_ns = clock_now_ns();
    self->has_joined = false;
    self->trial_order = 0;
    say(self, &LINK_ENVELOPE(0, HELLO, .hello = &hello));
}

static void record_operation(tally *counts, operation op, uint64_t requests, rng *dice) {
    for (uint64_t i = 0; i < requests; i++) {
        double normal = sqrt(2 * rng_exponential(dice)) * cos(2 * M_PI * rng_unit(dice));
        int64_t wire_ns = (int64_t)(MEDIAN_MIN_NS * (1 + op % 5) * exp(LOG_DEVIATION * normal));
        int64_t late_ns = (int64_t)(20e3 * rng_exponential(dice));
        histogram_record(&counts->operations[op].wire_latency, wire_ns, 1);
        histogram_record(&counts->operations[op].latency, wire_ns + late_ns, 1);
        histogram_record(&counts->excused_latency, wire_ns, 1);
        counts->lateness_sum_ns += (double)late_ns;
        counts->lateness_max_ns = MAX(counts->lateness_max_ns, (uint64_t)late_ns);
    }
    counts->window_replies += requests;
    counts->window_bytes += op == OP_READ || op == OP_WRITE ? requests * 8192 : 0;
}

static void prepare(stand_in *self, const Msg__Slice *slice) {
    static tally counts;
    rng dice = {rng_hash(slice->seed, self->name, sizeof self->name)};
    double total = 0;
    for (operation op = 0; op < OPERATION_COUNT; op++) {
        total += self->mix[op];
    }
    tally_clear(&counts);
    for (operation op = 0; op < OPERATION_COUNT; op++) {
        record_operation(&counts, op, (uint64_t)round(slice->rate * self->mix[op] / total), &dice);
    }
    arena_clear(&self->parts);
    self->second = tally_to_message(&counts, &self->parts);
    self->warmup_s = (int32_t)(slice->warmup_ns / SECOND_NS);
    self->duration_s = (int32_t)(slice->duration_ns / SECOND_NS);
}

static void end_trial(stand_in *self) {
    Msg__Finished finished = MSG__FINISHED__INIT;
    finished.intervals = (uint64_t)self->sent_count;
    finished.window_ns = (uint64_t)(MAX(self->sent_count - self->warmup_s, 0) * SECOND_NS);
    finished.busy_fraction = 0.1;
    Msg__Done done = MSG__DONE__INIT;
    done.finished = &finished;
    say(self, &LINK_ENVELOPE(self->trial_order, DONE, .done = &done));
    self->trial_order = 0;
}

static void obey(stand_in *self, const Msg__Envelope *order) {
    Msg__Opened opened = MSG__OPENED__INIT;
    Msg__Layout layout = MSG__LAYOUT__INIT;
    Msg__Done done = MSG__DONE__INIT;
    if (order->body_case == MSG__ENVELOPE__BODY_OPEN) {
        const Msg__Workload *workload = order->open->workload;
        memcpy(self->mix, workload->mix, MIN(workload->n_mix, OPERATION_COUNT) * sizeof(double));
        opened.max_read_bytes = opened.max_write_bytes = 1 << 20;
        done.opened = &opened;
    } else if (order->body_case == MSG__ENVELOPE__BODY_PLAN) {
        layout.load = order->plan->load;
        layout.files = 40000;
        layout.size_bytes = 1 << 30;
        done.layout = &layout;
    } else if (order->body_case == MSG__ENVELOPE__BODY_PREPARE) {
        prepare(self, order->prepare);
    }
    say(self, &LINK_ENVELOPE(order->order, DONE, .done = &done));
}

static void hear(stand_in *self, const Msg__Envelope *message) {
    switch (message->body_case) {
    case MSG__ENVELOPE__BODY_HEARTBEAT:
        self->has_joined = true;
        break;
    case MSG__ENVELOPE__BODY_REFUSAL:
        fprintf(stderr, "%s was refused: %s\n", self->name, message->refusal->reason);
        exit(1);
    case MSG__ENVELOPE__BODY_REJOIN:
        call(self);
        break;
    case MSG__ENVELOPE__BODY_GO:
        self->trial_order = message->order;
        self->started_ns = clock_now_ns();
        self->sent_count = 0;
        break;
    case MSG__ENVELOPE__BODY_STOP:
        if (self->trial_order) {
            end_trial(self);
        }
        break;
    default:
        obey(self, message);
    }
}

static void report_second(stand_in *self) {
    Msg__Interval report = MSG__INTERVAL__INIT;
    report.second = self->sent_count++ - self->warmup_s;
    report.tally = self->second;
    report.outstanding = 4;
    say(self, &LINK_ENVELOPE(self->trial_order, INTERVAL, .interval = &report));
    interval_count++;
    interval_bytes += msg__interval__get_packed_size(&report);
    if (self->sent_count >= self->warmup_s + self->duration_s) {
        end_trial(self);
    }
}

static void keep_time(stand_in *self, int64_t now_ns) {
    if (now_ns - self->beat_ns >= HEARTBEAT_NS) {
        Msg__Heartbeat beat = MSG__HEARTBEAT__INIT;
        beat.sent_ns = self->beat_ns = now_ns;
        if (uplink_wait(self->line, NULL, 0, 0) == UPLINK_DROPPED ||
            (!self->has_joined && now_ns - self->called_ns > REDIAL_NS)) {
            uplink_redial(self->line);
            call(self);
        } else if (self->has_joined) {
            say(self, &LINK_ENVELOPE(0, HEARTBEAT, .heartbeat = &beat));
        }
    }
    if (self->trial_order && now_ns - self->started_ns >= (self->sent_count + 1) * SECOND_NS) {
        report_second(self);
    }
}

static bool join(stand_in *self, const char *key_path) {
    error err;
    text_copy_plain(self->name, sizeof self->name, basename(key_path));
    self->name[strcspn(self->name, ".")] = '\0';
    self->line = uplink_new(uplink_flags_complete((uplink_flags){.key_path = key_path}),
                            LINK_MESSAGE_MAX_BYTES, &err);
    if (!self->line) {
        fprintf(stderr, "stand-in-agents: %s\n", err.message);
        return false;
    }
    call(self);
    return true;
}

/* Returns false at the end of the input. */
static bool answer_input(void) {
    char line[64];
    return read(STDIN_FILENO, line, sizeof line) > 0 &&
           printf("%" PRIu64 " %" PRIu64 "\n", interval_count, interval_bytes) > 0 &&
           fflush(stdout) == 0;
}

int main(int argc, char **argv) {
    size_t count = (size_t)argc - 1;
    stand_in *agents = memory_new(count, sizeof *agents);
    zmq_pollitem_t *items = memory_new(count + 1, sizeof *items);
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        ok = join(&agents[i], argv[i + 1]);
    }
    items[count] = (zmq_pollitem_t){.fd = STDIN_FILENO, .events = ZMQ_POLLIN};
    while (ok && (!items[count].revents || answer_input())) {
        for (size_t i = 0; i < count; i++) {
            for (Msg__Envelope *got = NULL;
                 items[i].revents && (got = uplink_receive(agents[i].line));) {
                hear(&agents[i], got);
                link_free(got);
            }
            keep_time(&agents[i], clock_now_ns());
            items[i] = (zmq_pollitem_t){.socket = zsock_resolve(uplink_socket(agents[i].line)),
                                        .events = ZMQ_POLLIN};
        }
        zmq_poll(items, (int)count + 1, TICK_MS);
    }
    for (size_t i = 0; i < count; i++) {
        uplink_destroy(&agents[i].line);
        arena_clear(&agents[i].parts);
    }
    free(agents);
    free(items);
    return !ok;
}
