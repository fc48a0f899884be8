/* Not getopt_long: it takes abbreviations, and each would have to keep working for good. */
#include "coordinator/cli/options.h"

#include <string.h>

#include "common/text.h"
#include "coordinator/job/yaml_file.h"

#define COMMON (TAKES(DB) | TAKES(JSON) | TAKES(QUIET) | TAKES(HELP))

static const struct {
    const char *name, *placeholder, *help;
} OPTIONS[OPTION_COUNT] = {
    [OPTION_SET] = {"set", "KEY=VALUE",
                    "set any key of a job file; for predict and compare, a factor"},
    [OPTION_OUTPUT] = {"output", "FILE", "or -o: where to write a report; - is standard output"},
    [OPTION_LIMIT] =
        {"limit", "N",
         "the most to list (default: 50 of history, 100 of the queue, 10000 of a query)"},
    [OPTION_KEPT] = {"kept", NULL, "also remove file sets that were kept with --keep"},
    [OPTION_DRY_RUN] = {"dry-run", NULL, "only say what would be removed"},
    [OPTION_SERIES] = {"series", NULL,
                       "each trial second by second; except for export, it needs --json"},
    [OPTION_POOL] = {"pool", "FILE", "the pool file, which describes the targets"},
    [OPTION_RESPONSE] =
        {"response", "NAME",
         "the column that was measured, or several; for compare, a figure such as latency_ms.p99"},
    [OPTION_FACTORS] = {"factors", "LIST",
                        "the columns that were varied (default: all the others)"},
    [OPTION_MODEL] = {"model", "NAME", "auto, quadratic, log-quadratic or gaussian-process"},
    [OPTION_GOAL] = {"goal", "KIND",
                     "whether the best response is its max or its min (default: by its name)"},
    [OPTION_BY] =
        {"by", "COLUMN",
         "for coverage in one file, the column that names the benchmark (default: benchmark)"},
    [OPTION_COMPONENTS] = {"components", "N", "for coverage, how many to find in each benchmark"},
    [OPTION_NEXT_JOB] = {"next-job", NULL,
                         "for a screen, print only a surface job over the factors that matter"},
    [OPTION_WORKLOADS] =
        {"workloads", "FILE",
         "for selfscale jobs, a CSV file of workloads, with a column for each factor"},
    [OPTION_EXPECTED] = {"expected", "COLUMN",
                         "for anomalies, the expected values (default: a robust fit)"},
    [OPTION_THRESHOLD] = {"threshold", "PERCENT",
                          "for anomalies, how far one trails its expectation (default: 10%)"},
    [OPTION_TOLERANCE] =
        {"tolerance", "PERCENT",
         "a change is excused if its whole interval is within this (default: 10%)"},
    [OPTION_CONFIDENCE] = {"confidence", "PERCENT", "of the intervals (default: 95%)"},
    [OPTION_STRICT] = {"strict", NULL, "exit 3 for cannot tell too"},
    [OPTION_LISTEN] = {"listen", "HOST:PORT", "where to serve (default: 127.0.0.1:7441)"},
    [OPTION_ALLOW_HOST] = {"allow-host", "LIST", "other names that browsers may use for it"},
    [OPTION_TARGET] = {"target", "TARGET",
                       "only jobs on it: a name in a pool, a host, or an address"},
    [OPTION_OWNER] = {"owner", "NAME", "only that user's jobs"},
    [OPTION_STUDY] = {"study", "NAME", "only that study"},
    [OPTION_WORKLOAD] = {"workload", "NAME", "only that workload"},
    [OPTION_NAME] = {"name", "TEXT", "only jobs of that name"},
    [OPTION_REVISION] = {"revision", "TEXT", "only jobs on that revision of their target"},
    [OPTION_STATE] = {"state", "NAME", "only queued, running, done, failed or cancelled jobs"},
    [OPTION_SINCE] =
        {"since", "WHEN",
         "from 2026-04, 2026-04-30 or 2026-04-30T14:00 in UTC, or from an age such as 30d"},
    [OPTION_UNTIL] = {"until", "WHEN", "up to the end of that month, day or minute"},
    [OPTION_JOB_FILE] = {"job-file", NULL, "print only a job file that runs it again"},
    [OPTION_CSV] = {"csv", NULL, "print CSV"},
    [OPTION_TIMEOUT] = {"timeout", "TIME", "how long it may run (default: 10s)"},
    [OPTION_POINTS] = {"points", NULL, "a row for each point"},
    [OPTION_HISTOGRAMS] = {"histograms", NULL, "a row for each bucket of each latency histogram"},
    [OPTION_OLDER_THAN] = {"older-than", "WHEN",
                           "jobs that ended before a date, or an age such as 90d"},
    [OPTION_YES] = {"yes", NULL, "do not ask first"},
    [OPTION_WAIT] = {"wait", NULL, "then watch it to its end"},
    [OPTION_FOR] = {"for", "TIME", "how long, from now"},
    [OPTION_REASON] = {"reason", "TEXT", "why, for `pool` and `queue` to show"},
    [OPTION_COORDINATOR] = {"coordinator", "ENDPOINT",
                            "tcp://HOST:PORT or ipc://PATH; or set NFSPEAK_COORDINATOR"},
    [OPTION_KEY] = {"key", "FILE", "your secret key; or set NFSPEAK_KEY"},
    [OPTION_COORDINATOR_KEY] = {"coordinator-key", "FILE",
                                "the coordinator's public key; or set NFSPEAK_COORDINATOR_KEY"},
    [OPTION_DB] = {"db", "FILE", "the history (default: $XDG_DATA_HOME/nfspeak/history.db)"},
    [OPTION_JSON] = {"json", NULL, "print JSON instead of text"},
    [OPTION_QUIET] = {"quiet", NULL, "show no progress"},
    [OPTION_HELP] = {"help", NULL, "or -h: print this"},
};

flag *options_of(const command *chosen, size_t *count) {
    flag *flags = memory_new(JOB_KEY_COUNT + OPTION_COUNT, sizeof *flags);
    *count = 0;
    for (size_t i = 0; i < JOB_KEY_COUNT && chosen->studies; i++) {
        const job_key *key = &JOB_KEYS[i];
        bool is_operand = key->type == KEY_TARGET && chosen->run == command_study;
        if (key->flag && !is_operand && (!key->studies || key->studies & chosen->studies)) {
            flags[(*count)++] = (flag){key->flag, key->placeholder, key->help, key, OPTION_COUNT};
        }
    }
    for (size_t i = 0; i < OPTION_COUNT; i++) {
        if ((chosen->options | COMMON) & UINT64_C(1) << i) {
            flags[(*count)++] =
                (flag){OPTIONS[i].name, OPTIONS[i].placeholder, OPTIONS[i].help, NULL, (option)i};
        }
    }
    return flags;
}

/* A list or a mapping may be written as it is in a file. */
static bool add_key(const job_key *key, const char *name, const char *value, const char *origin,
                    invocation *given, error *err) {
    assignments read = {0};
    bool ok = true;
    if (key->type >= KEY_NUMBERS && (*value == '{' || *value == '[')) {
        char *line = text_format("%s: %s", name, value);
        ok = yaml_read_text(line, origin, "", &read, err);
        free(line);
    }
    if (ok) {
        assignments_add(&given->keys, name, read.count == 1 ? read.items[0].value : value, origin,
                        ".");
    }
    assignments_clear(&read);
    return ok;
}

static bool set_key(const char *text, invocation *given, error *err) {
    char *name = text_copy(text), *value = name;
    strsep(&value, "=");
    /* A command that takes no job sets factors. */
    bool is_bare = !given->chosen->studies &&
                   strncasecmp(text_trim(name), FACTOR_PREFIX, strlen(FACTOR_PREFIX)) != 0;
    char typed[200];
    snprintf(typed, sizeof typed, "%s%s", is_bare ? FACTOR_PREFIX : "", text_trim(name));
    const job_key *key = value ? key_find(typed, err) : NULL;
    bool ok = key || (value ? FAIL_IN(err, "--set") : FAIL(err, "--set takes KEY=VALUE"));
    if (key) {
        char *spelling = key_spell(key, typed);
        char *origin = text_format("--set %s", spelling);
        ok = add_key(key, spelling, value, origin, given, err);
        free(origin);
        free(spelling);
    }
    free(name);
    return ok;
}

static bool apply(const flag *found, const char *value, invocation *given, error *err) {
    if (found->key) {
        char *origin = text_format("--%s", found->name);
        bool ok = add_key(found->key, found->key->name, value ? value : "true", origin, given, err);
        free(origin);
        return ok;
    }
    if (found->placeholder ? !value || !*value : value != NULL) {
        return FAIL(err, "--%s %s value", found->name, found->placeholder ? "needs a" : "takes no");
    }
    given->options[found->which] = value ? value : "";
    return found->which != OPTION_SET || set_key(given->options[OPTION_SET], given, err);
}

/* A flag that is unknown may be the name of a key, or belong to another study. */
static hint advise(const char *name, const char *const *names, size_t count,
                   const command *chosen) {
    const job_key *key = chosen->studies ? key_guess(name + strspn(name, "-")) : NULL;
    hint advice = text_hint(name, names, count);
    if (key && key->studies && !(key->studies & chosen->studies)) {
        snprintf(advice.text, sizeof advice.text, " (it is for `%s`)",
                 key->studies & 1U << STUDY_LOAD    ? "load"
                 : key->studies & 1U << STUDY_PEAK  ? "peak"
                 : key->studies & 1U << STUDY_CURVE ? "curve"
                                                    : "run");
    } else if (key && key->type == KEY_TARGET) {
        snprintf(advice.text, sizeof advice.text, " (its target needs no flag)");
    } else if (key) {
        snprintf(advice.text, sizeof advice.text,
                 key->flag ? " (did you mean --%s?)" : " (did you mean --set %s=VALUE?)",
                 key->flag ? key->flag : key->name);
    }
    return advice;
}

static const flag *find_flag(const flag *flags, size_t count, const char *argument,
                             const command *chosen, error *err) {
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(argument, "="), argument);
    const char *wanted = strcmp(name, "-o") == 0   ? "--output"
                         : strcmp(name, "-h") == 0 ? "--help"
                                                   : name;
    arena owner = {0};
    const char **names = arena_new(&owner, count, sizeof *names);
    for (size_t i = 0; i < count; i++) {
        names[i] = arena_keep(&owner, text_format("--%s", flags[i].name));
    }
    int index = text_find(wanted, names, count);
    if (index < 0) {
        error_set(err, "%s has no flag %s%s; see `nfspeak %s --help`", chosen->name, name,
                  advise(name, names, count, chosen).text, chosen->name);
    }
    arena_clear(&owner);
    return index < 0 ? NULL : &flags[index];
}

/* Takes the flag at `*next`, and its value. */
static bool take_flag(const flag *found, char ***next, invocation *given, error *err) {
    const char *equals = strchr(**next, '='), *value = equals ? equals + 1 : NULL;
    if (!value && found->placeholder) {
        value = (*next)[1];
        if (!value || text_starts_with(value, "--")) {
            return FAIL(err, "--%s needs a value: %s", found->name, found->placeholder);
        }
        ++*next;
    }
    return apply(found, value, given, err);
}

/* A lone dash is standard input, and SQL may begin with a comment. */
static bool is_flag(const char *argument) {
    return argument[0] == '-' && argument[1] && !text_starts_with(argument, "-- ");
}

static bool check_format(const invocation *given, error *err) {
    if (given->options[OPTION_JSON]) {
        return !given->options[OPTION_CSV] || FAIL(err, "give --csv or --json, not both");
    }
    return !given->options[OPTION_SERIES] || given->chosen->run == command_export ||
           FAIL(err, "--series needs --json; `nfspeak export JOB --series` prints it as CSV");
}

bool options_parse(const command *chosen, char **arguments, invocation *given, error *err) {
    *given = (invocation){.chosen = chosen};
    size_t count = 0;
    flag *flags = options_of(chosen, &count);
    const char *operand = chosen->operand ? chosen->operand : "";
    size_t named = *operand ? 1 + (strchr(operand, ' ') != NULL) : 0;
    size_t least = named - (strchr(operand, '[') != NULL),
           most = strstr(operand, "...") ? OPERANDS_MAX : named;
    bool ok = true, flags_ended = false;
    for (char **next = arguments; ok && *next; next++) {
        if (!flags_ended && strcmp(*next, "--") == 0) {
            flags_ended = true;
        } else if (!flags_ended && is_flag(*next)) {
            const flag *found = find_flag(flags, count, *next, chosen, err);
            ok = found && take_flag(found, &next, given, err);
        } else {
            ok = given->operand_count < most ||
                 FAIL(err, "unexpected argument \"%.200s\"; see `nfspeak %s --help`", *next,
                      chosen->name);
            given->operands[ok ? given->operand_count++ : 0] = *next;
        }
    }
    free(flags);
    return ok && check_format(given, err) &&
           (given->operand_count >= least || given->options[OPTION_HELP] ||
            FAIL(err, "%s needs a %s, as in: %s", chosen->name, chosen->operand, chosen->example));
}
