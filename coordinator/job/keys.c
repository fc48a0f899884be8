#include "coordinator/job/keys.h"

#include <string.h>
#include <strings.h>

#include "common/text.h"
#include "common/workload.h"
#include "coordinator/job/factor_keys.h"

const char *const STUDY_NAMES[STUDY_COUNT] = {"load",   "curve",     "peak",     "surface",
                                              "screen", "selfscale", "anomalies"};
const char *const SCHEDULER_NAMES[SCHEDULER_COUNT] = {"elevator", "anticipatory"};
const char *const EXPECTED_NAMES[2] = {"fit", "model"};
const char *const MODEL_NAMES[MODEL_COUNT] = {"auto", "quadratic", "log-quadratic",
                                              "gaussian-process"};
const char *const GOAL_NAMES[GOAL_COUNT] = {"auto", "max", "min"};
static const char *const DESIGN_NAMES[] = {"full", "random", "d-optimal", "adaptive"};
const char *const POLICY_NAMES[POLICY_COUNT] = {"auto", "bisect", "linear", "model", "strawman"};
const char *const LIMIT_NAMES[LIMIT_COUNT] = {"mean", "p95", "p99"};
const char *const PRIORITY_NAMES[PRIORITY_COUNT] = {"low", "normal", "high"};
static const char *const ARRIVAL_NAMES[] = {"poisson", "even"};
static const char *const OFF[] = {"off"};
static const char *const AUTO[] = {"auto"};
static const char *const FILESET_WORDS[] = {"auto", "self-scaling"};

#define RATE_MIN 0.01
#define RATE_MAX 1e9
#define DAY_S 86400
#define WEEK_S (7 * DAY_S)

#define FIELD(kind, field) .type = (kind), .offset = offsetof(job, field)
#define NUMBER(field, in, from, to) \
    FIELD(KEY_NUMBER, field), .unit = (in), .min = (from), .max = (to)
#define WORDS(list) .words = (list), .word_count = COUNT_OF(list)
#define CONDITION .is_condition = true
#define LOAD (1U << STUDY_LOAD)
#define CURVE (1U << STUDY_CURVE)
#define SURFACE (1U << STUDY_SURFACE)
#define SCREEN (1U << STUDY_SCREEN)
#define SELFSCALE (1U << STUDY_SELFSCALE)
#define ANOMALIES (1U << STUDY_ANOMALIES)
#define OUTER (SURFACE | SCREEN | ANOMALIES)
#define PEAK (1U << STUDY_PEAK | OUTER)

// clang-format off
const job_key JOB_KEYS[] = {
    {"study", NULL, "NAME", FIELD(KEY_CHOICE, study), WORDS(STUDY_NAMES),
     .help = "the question to answer"},
    {"target", "target", "TARGET", FIELD(KEY_TARGET, target), CONDITION,
     .help = "the server under test: an address, a folder, or a name in the pool"},
    {"target.tags", NULL, "LIST", FIELD(KEY_NAMES, tags),
     .help = "instead, any target of the pool that has all these tags"},
    {"target.count", NULL, "N", NUMBER(target_count, UNIT_COUNT, 1, 1000),
     .help = "how many such targets to use at once"},
    {FACTOR_PREFIX "NAME", NULL, "LEVELS", .type = KEY_LEVELS,
     .help = "levels of a key, or of a factor that the target declares; or {from: A, to: B}"},

    {"rate", "rate", "RATE", NUMBER(rate, UNIT_RATE, RATE_MIN, RATE_MAX), .studies = LOAD | OUTER,
     .help = "requests a second to offer, whatever the server does"},
    {"depth", "depth", "N", NUMBER(depth, UNIT_COUNT, 1, 65536), .studies = LOAD | OUTER | SELFSCALE,
     .help = "instead of a rate, keep this many requests outstanding"},
    {"rates", "rates", "LIST", FIELD(KEY_NUMBERS, rates), .unit = UNIT_RATE, .min = RATE_MIN,
     .max = RATE_MAX, .studies = CURVE,
     .help = "the loads to offer, such as 500,1k,2k; without it, loads up to saturation"},
    {"points", "points", "N", NUMBER(points, UNIT_COUNT, 2, 1000), .fallback = "10",
     .studies = CURVE, .help = "how many loads to offer, without --rates"},
    {"accuracy", "accuracy", "PERCENT", NUMBER(accuracy, UNIT_FRACTION, 0.5, 0.999),
     .fallback = "95%", .studies = PEAK,
     .help = "how narrow the interval must be: 95% is within 5% either way"},
    {"confidence", "confidence", "PERCENT", NUMBER(confidence, UNIT_FRACTION, 0.5, 0.9999),
     .fallback = "95%", .studies = PEAK, .help = "how sure to be that the interval holds the peak"},
    {"policy", "policy", "NAME", FIELD(KEY_CHOICE, policy), WORDS(POLICY_NAMES), .fallback = "auto",
     .studies = PEAK, .help = "how to choose loads: auto, bisect, linear, model or strawman"},
    {"start_rate", "start-rate", "RATE", NUMBER(start_rate, UNIT_RATE, RATE_MIN, RATE_MAX),
     WORDS(AUTO), .fallback = "auto", .studies = PEAK,
     .help = "the first load; auto is the closest earlier peak, or 50"},
    {"step", NULL, "RATE", NUMBER(step, UNIT_RATE, RATE_MIN, RATE_MAX), .fallback = "50",
     .studies = PEAK, .help = "what the linear and strawman policies add to each load"},
    {"max_rate", "max-rate", "RATE", NUMBER(max_rate, UNIT_RATE, RATE_MIN, RATE_MAX), WORDS(OFF),
     .fallback = "off", .studies = CURVE | PEAK, .help = "never offer more than this"},
    {"budget", "budget", "TIME", NUMBER(budget_s, UNIT_SECONDS, 0.01, 52 * WEEK_S), WORDS(OFF),
     .fallback = "off", .studies = CURVE | PEAK | SELFSCALE, .help = "the most testbed time to spend"},
    {"reuse", "reuse", NULL, FIELD(KEY_SWITCH, reuse), .fallback = "false",
     .studies = (PEAK) & ~ANOMALIES, .help = "count matching trials and points from history as evidence"},

    {"response", "response", "NAME", FIELD(KEY_PATHS, responses), .fallback = "peak", .studies = OUTER,
     .help = "peak, a figure of a trial such as mib_per_s, or a path into a command's output"},
    {"goal", "goal", "KIND", FIELD(KEY_CHOICE, goal), WORDS(GOAL_NAMES), .fallback = "auto",
     .studies = OUTER, .help = "whether the best response is its max or its min"},
    {"repeats", "repeats", "N", NUMBER(repeats, UNIT_COUNT, 1, 100), WORDS(AUTO),
     .fallback = "auto", .studies = SURFACE | SCREEN,
     .help = "measurements of each setting; auto is 3 in a screen, and otherwise 1"},
    {"design.foldover", "foldover", NULL, FIELD(KEY_SWITCH, foldover), .fallback = "false",
     .studies = SCREEN, .help = "twice the points, so that no pair of factors distorts an effect"},
    {"design.kind", "design", "KIND", FIELD(KEY_CHOICE, design), WORDS(DESIGN_NAMES),
     .fallback = "full", .studies = SURFACE | ANOMALIES,
     .help = "which settings to measure: full, random, d-optimal or adaptive"},
    {"design.points", NULL, "N", NUMBER(design_points, UNIT_COUNT, 1, 20000), WORDS(AUTO),
     .fallback = "auto", .studies = SURFACE | ANOMALIES,
     .help = "how many; auto is 4 more than a quadratic needs, up to 200 if adaptive, 400 for anomalies"},
    {"design.error", NULL, "PERCENT", NUMBER(design_error, UNIT_FRACTION, 0.001, 1), .fallback = "5%",
     .studies = SURFACE, .help = "the mean error at which an adaptive design stops"},
    {"design.group_by", NULL, "LIST", FIELD(KEY_PATHS, group_by), .fallback = "auto", .studies = OUTER,
     .help = "factors to change seldom, or none; auto is those that are costly to change"},
    {"checks", NULL, "N", NUMBER(checks, UNIT_COUNT, 0, 1000), .fallback = "100", .studies = SELFSCALE,
     .help = "random workloads on which the study checks its own predictions"},
    {"model", "model", "NAME", FIELD(KEY_CHOICE, model), WORDS(MODEL_NAMES), .fallback = "auto",
     .studies = SURFACE, .help = "auto, quadratic, log-quadratic or gaussian-process"},

    {"expected", "expected", "SOURCE", NUMBER(expected, UNIT_COUNT, 1, 1e9), WORDS(EXPECTED_NAMES),
     .fallback = "fit", .studies = ANOMALIES,
     .help = "an earlier job's number, last, a device's file, model (with device.*), or fit"},
    {"threshold", "threshold", "PERCENT", NUMBER(threshold, UNIT_FRACTION, 0.001, 0.99),
     .fallback = "10%", .studies = ANOMALIES, .help = "how far an anomaly trails its expectation"},
    {"device.rpm", NULL, "N", NUMBER(device.rpm, UNIT_COUNT, 1, 1e9), .studies = ANOMALIES,
     .help = "the disk's revolutions a minute"},
    {"device.transfer_rate", NULL, "LIST", FIELD(KEY_NUMBERS, device.transfer_rates), .unit = UNIT_BYTES,
     .min = 1, .max = 0x1p50, .studies = ANOMALIES,
     .help = "its bytes a second in sequence, at one place or at several across the data"},
    {"device.span", NULL, "PERCENT", NUMBER(device.span, UNIT_FRACTION, 1e-6, 1), .fallback = "100%",
     .studies = ANOMALIES, .help = "the part of the disk over which the file set lies"},
    {"device.seek.a", NULL, "TIME", NUMBER(device.seek_a_s, UNIT_LATENCY, 0, 1), .studies = ANOMALIES,
     .help = "a short seek, over the part x of the disk, takes a + b sqrt(x)"},
    {"device.seek.b", NULL, "TIME", NUMBER(device.seek_b_s, UNIT_LATENCY, 0, 1), .studies = ANOMALIES,
     .help = "the b of a short seek"},
    {"device.seek.c", NULL, "TIME", NUMBER(device.seek_c_s, UNIT_LATENCY, 0, 1), .studies = ANOMALIES,
     .help = "a long seek takes c + d x"},
    {"device.seek.d", NULL, "TIME", NUMBER(device.seek_d_s, UNIT_LATENCY, 0, 1), .studies = ANOMALIES,
     .help = "the d of a long seek"},
    {"device.seek.e", NULL, "PERCENT", NUMBER(device.seek_e, UNIT_FRACTION, 0, 1), .studies = ANOMALIES,
     .help = "the x up to which a seek is short"},
    {"device.prefetch", NULL, "SIZE", NUMBER(device.prefetch_bytes, UNIT_BYTES, 512, 0x1p30), WORDS(OFF),
     .fallback = "128KiB", .studies = ANOMALIES, .help = "how much its host reads ahead"},
    {"device.scheduler", NULL, "NAME", FIELD(KEY_CHOICE, device.scheduler), WORDS(SCHEDULER_NAMES),
     .fallback = "elevator", .studies = ANOMALIES, .help = "its host's: elevator or anticipatory"},

    {"trial.duration", "duration", "TIME", NUMBER(duration_s, UNIT_SECONDS, 0.01, WEEK_S),
     .fallback = "60s", CONDITION, .help = "the measured length of a trial"},
    {"trial.warmup", "warmup", "TIME", NUMBER(warmup_s, UNIT_SECONDS, 0, WEEK_S), WORDS(AUTO),
     .fallback = "auto", CONDITION,
     .help = "unmeasured load before it; auto is a sixth as long, up to 10s"},
    {"limits.mean", "max-mean", "TIME", NUMBER(limits_s[LIMIT_MEAN], UNIT_LATENCY, 1e-6, DAY_S),
     WORDS(OFF), .fallback = "40ms", CONDITION, .help = "a higher mean latency is saturation"},
    {"limits.p95", "max-p95", "TIME", NUMBER(limits_s[LIMIT_P95], UNIT_LATENCY, 1e-6, DAY_S),
     WORDS(OFF), .fallback = "2s", CONDITION, .help = "so is a higher 95th percentile"},
    {"limits.p99", "max-p99", "TIME", NUMBER(limits_s[LIMIT_P99], UNIT_LATENCY, 1e-6, DAY_S),
     WORDS(OFF), .fallback = "off", CONDITION, .help = "so is a higher 99th percentile"},

    {WORKLOAD_BASE_KEY, "workload", "NAME", .type = KEY_WORKLOAD, .fallback = "sfs97",
     .help = "a built-in (see `nfspeak workloads`), a file, or a folder in Fstress's format"},
    {WORKLOAD_NAME_KEY, NULL, "TEXT", FIELD(KEY_TEXT, workload_name),
     .help = "what history calls the workload"},
    {"workload.mix", "mix", "LIST", FIELD(KEY_WEIGHTS, mix), WORDS(OPERATION_NAMES), CONDITION,
     .help = "operations and their weights, such as getattr:3,read:1"},
    {"workload.io_size", "io-size", "SIZE", NUMBER(io_bytes, UNIT_BYTES, 1, 0x1p30), WORDS(OFF),
     .fallback = "off", CONDITION, .help = "one size for every read and write"},
    {"workload.tree_depth", NULL, "N", NUMBER(tree_depth, UNIT_COUNT, 1, TREE_DEPTH_MAX), CONDITION,
     .help = "levels of folders, the top one included"},
    {"workload.folders", NULL, "COUNTS", FIELD(KEY_COUNTS, shape.folders), CONDITION,
     .help = "subfolders in each folder above the last level"},
    {"workload.files", NULL, "COUNTS", FIELD(KEY_COUNTS, shape.files), CONDITION,
     .help = "files in each folder"},
    {"workload.symlinks", NULL, "COUNTS", FIELD(KEY_COUNTS, shape.symlinks), CONDITION,
     .help = "symlinks in each folder, made only if the mix has readlink"},
    {"workload.file_size", NULL, "SIZES", FIELD(KEY_SIZES, shape.file_size), CONDITION,
     .help = "the size of each file"},
    {"workload.folder_popularity", NULL, "WEIGHTS",
     FIELD(KEY_POPULARITIES, workload.folder_popularity), CONDITION,
     .help = "how often each folder is chosen"},
    {"workload.file_popularity", NULL, "WEIGHTS", FIELD(KEY_POPULARITIES, workload.file_popularity),
     CONDITION, .help = "how often each file is chosen"},
    {"workload.symlink_popularity", NULL, "WEIGHTS",
     FIELD(KEY_POPULARITIES, workload.symlink_popularity), CONDITION,
     .help = "how often each symlink is chosen"},
    {"workload.reads", NULL, "LIST", FIELD(KEY_WEIGHTS, read_patterns), .words = PATTERN_NAMES,
     .word_count = PATTERN_APPEND, CONDITION, .help = "weights of random and sequential reads"},
    {"workload.read_size", NULL, "SIZES", FIELD(KEY_SIZES, workload.read_size), CONDITION,
     .help = "how much is read from one file in a row"},
    {"workload.writes", NULL, "LIST", FIELD(KEY_WEIGHTS, write_patterns), WORDS(PATTERN_NAMES),
     CONDITION, .help = "weights of random, sequential and append"},
    {"workload.write_size", NULL, "SIZES", FIELD(KEY_SIZES, workload.write_size), CONDITION,
     .help = "how much is written to one file in a row"},
    {"workload.stable_writes", NULL, "PERCENT", NUMBER(workload.stable_fraction, UNIT_FRACTION, 0, 1),
     CONDITION, .help = "writes that must be on stable storage before their reply"},
    {"workload.transfer_size", NULL, "SIZE",
     NUMBER(transfer_bytes, UNIT_BYTES, 1, TRANSFER_MAX_BYTES), CONDITION,
     .help = "the most that one request carries"},
    {"workload.size_mean", NULL, "SIZE", NUMBER(size_mean_bytes, UNIT_BYTES, 512, 16 << 20), CONDITION,
     .help = "instead of read_size and write_size: lognormal sizes that vary by as much as their mean"},
    {"workload.read_fraction", NULL, "PERCENT", NUMBER(read_fraction, UNIT_FRACTION, 0, 1), CONDITION,
     .help = "instead of a mix: this share of reads, and the rest writes"},
    {"workload.sequential_fraction", NULL, "PERCENT", NUMBER(sequential_fraction, UNIT_FRACTION, 0, 1),
     CONDITION, .help = "instead of reads and writes: the share that go on from their process's last"},
    {"workload.stream_length", NULL, "SIZE", NUMBER(stream_bytes, UNIT_BYTES, 512, 0x1p40), CONDITION,
     .help = "each process moves this much of a file in order"},
    {"workload.run_length", NULL, "SIZE", NUMBER(run_bytes, UNIT_BYTES, 512, 0x1p40), WORDS(OFF),
     CONDITION, .help = "and turns to a second stream after this much"},
    {"workload.whole_file", NULL, NULL, FIELD(KEY_SWITCH, whole_file), CONDITION,
     .help = "each stream is a whole file"},
    {"workload.think_time", NULL, "TIME", NUMBER(think_s, UNIT_SECONDS, 0, 3600), CONDITION,
     .help = "with a depth, each process's pause for each MiB that it moves"},
    {"fileset", "fileset", "SIZE", NUMBER(fileset_bytes, UNIT_BYTES, 4096, 0x1p52),
     WORDS(FILESET_WORDS), .fallback = "auto", CONDITION,
     .help = "a size, or self-scaling; auto is 1GiB unless the workload fixes its counts"},
    {"direct", "direct", NULL, FIELD(KEY_SWITCH, direct), CONDITION,
     .help = "on a folder, read and write past the client's page cache"},
    {"fsync", "fsync", NULL, FIELD(KEY_SWITCH, fsync), CONDITION,
     .help = "on a folder, a write ends only when it is on stable storage"},
    {"keep", "keep", NULL, FIELD(KEY_SWITCH, keep), .fallback = "false",
     .help = "leave the file set for the next job to reuse"},

    {"agents", "agents", "N", NUMBER(agents, UNIT_COUNT, 1, 512), .fallback = "1",
     .help = "processes that generate the load"},
    {"agent_threads", "threads", "N", NUMBER(agent_threads, UNIT_COUNT, 1, 256), .fallback = "1",
     .help = "threads in each agent"},
    {"connections", "connections", "N", NUMBER(connections, UNIT_COUNT, 1, CONNECTIONS_MAX),
     WORDS(AUTO), .fallback = "auto", CONDITION,
     .help = "for each thread; auto opens 4 an agent, and more when those are full"},
    {"slots", NULL, "N", NUMBER(slots, UNIT_COUNT, 1, SLOTS_MAX), .fallback = "128", CONDITION,
     .help = "the most calls in flight on one connection"},
    {"arrivals", "arrivals", "KIND", FIELD(KEY_CHOICE, arrivals), WORDS(ARRIVAL_NAMES),
     .fallback = "poisson", CONDITION, .help = "poisson, or even"},
    {"timeout", "timeout", "TIME", NUMBER(timeout_s, UNIT_SECONDS, 0.01, WEEK_S), WORDS(AUTO),
     .fallback = "auto", CONDITION,
     .help = "give up on a call after this; auto is 10s, or twice the loosest limit"},

    {"name", "name", "TEXT", FIELD(KEY_TEXT, name), .help = "what history calls the job"},
    {"priority", "priority", "LEVEL", FIELD(KEY_CHOICE, priority), WORDS(PRIORITY_NAMES),
     .help = "in a pool's queue: low, normal or high (default: normal)"},
    {"revision", "revision", "TEXT", FIELD(KEY_TEXT, revision), CONDITION,
     .help = "the server's release or set-up; trials are reused only within one"},
    {"seed", "seed", "N", NUMBER(seed, UNIT_COUNT, 0, 1e15 - 1), WORDS(AUTO), .fallback = "auto",
     .help = "makes the requests and their times repeatable"},
};
// clang-format on

const size_t JOB_KEY_COUNT = COUNT_OF(JOB_KEYS);

static bool is_in_group(const char *name, const char *group) {
    size_t length = strlen(group);
    return strncasecmp(name, group, length) == 0 && name[length] == '.';
}

const job_key *key_lookup(const char *name) {
    const char *wanted = strcasecmp(name, "workload") == 0 ? WORKLOAD_BASE_KEY
                         : strcasecmp(name, "design") == 0 ? "design.kind"
                         : is_in_group(name, "factors")    ? FACTOR_PREFIX "NAME"
                                                           : name;
    for (size_t i = 0; i < JOB_KEY_COUNT; i++) {
        if (strcasecmp(wanted, JOB_KEYS[i].name) == 0) {
            return &JOB_KEYS[i];
        }
    }
    return NULL;
}

/* A group's own name may be what was misspelt. */
static hint nearest_key(const char *name) {
    const char *names[2 * COUNT_OF(JOB_KEYS)];
    char groups[COUNT_OF(JOB_KEYS)][16];
    for (size_t i = 0; i < JOB_KEY_COUNT; i++) {
        names[i] = JOB_KEYS[i].name;
        snprintf(groups[i], sizeof groups[i], "%.*s", (int)strcspn(names[i], "."), names[i]);
        names[JOB_KEY_COUNT + i] = groups[i];
    }
    return text_hint(name, names, COUNT_OF(names));
}

const job_key *key_guess(const char *name) {
    char key[64], flag[64];
    size_t length = 0;
    for (; name[length] && length + 1 < sizeof key; length++) {
        key[length] = (char)(name[length] == '-' ? '_' : name[length]);
        flag[length] = (char)(name[length] == '_' ? '-' : name[length]);
    }
    key[length] = flag[length] = '\0';
    const job_key *found = key_lookup(key);
    for (size_t i = 0; !found && i < JOB_KEY_COUNT; i++) {
        const job_key *known = &JOB_KEYS[i];
        const char *dot = strchr(known->name, '.');
        bool is_meant = (dot && known->type != KEY_LEVELS && strcasecmp(dot + 1, key) == 0) ||
                        (known->flag && strcasecmp(known->flag, flag) == 0);
        found = is_meant ? known : NULL;
    }
    return found;
}

const job_key *key_find(const char *name, error *err) {
    const job_key *key = key_lookup(name);
    if (key) {
        return key;
    }
    if ((key = key_guess(name))) {
        error_set(err, "unknown key \"%s\" (did you mean %s?)", name, key->name);
        return NULL;
    }
    for (size_t i = 0; i < JOB_KEY_COUNT; i++) {
        if (is_in_group(JOB_KEYS[i].name, name)) {
            error_set(err, "%s is a group of keys, such as %s", name, JOB_KEYS[i].name);
            return NULL;
        }
    }
    error_set(err, "unknown key \"%.80s\"%s", name, nearest_key(name).text);
    return NULL;
}

char *key_spell(const job_key *key, const char *name) {
    if (key->type != KEY_LEVELS) {
        return text_copy(key->name);
    }
    const job_key *varied = factor_key(name + strlen(FACTOR_PREFIX));
    return text_format(FACTOR_PREFIX "%s", varied ? varied->name : name + strlen(FACTOR_PREFIX));
}

bool key_is_group(const char *name) {
    name += is_in_group(name, "factors") ? strlen(FACTOR_PREFIX) : 0;
    for (size_t i = 0; i < JOB_KEY_COUNT; i++) {
        if (is_in_group(JOB_KEYS[i].name, name)) {
            return true;
        }
    }
    return false;
}

bool key_applies(const job_key *key, study_kind study) {
    return key->studies == 0 || key->studies & 1U << study;
}
