#include "settings.h"

#include <math.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

const char *const rule_names[RULE_COUNT] = {
    [RULE_QUEUE] = "queue",     [RULE_DELAY] = "delay", [RULE_STALL] = "stall",
    [RULE_STATUS] = "status",   [RULE_SHORT] = "short", [RULE_JUKEBOX] = "jukebox",
    [RULE_SWALLOW] = "swallow", [RULE_LOSE] = "lose",   [RULE_DISCONNECT] = "disconnect",
    [RULE_REORDER] = "reorder", [RULE_SPLIT] = "split", [RULE_STRIP] = "strip",
};

typedef struct {
    const char *name;
    size_t offset;
    double initial, low, high;
    const char *help;
} number_setting;

#define FIELD(name) #name, offsetof(settings, name)
#define EVERY(name, which) #name "_every", offsetof(settings, every[which])

static const number_setting numbers[] = {
    {FIELD(capacity), 0, 0, 1e9, "serve as one M/M/c queue of this many calls a second in all"},
    {FIELD(workers), 1, 1, WORKERS_MAX, "the queue's c"},
    {FIELD(cache_calls), 0, 0, 1e9, "calls served at once, and won back from idle capacity"},
    {FIELD(seed), 1, 0, 1e15, "for service times"},
    {FIELD(delay_ms), 0, 0, 1e9, "add this to each reply's time"},
    {FIELD(stall_ms), 0, 0, 1e9, "send no reply for this long in each period, starting now"},
    {FIELD(stall_period_ms), 1000, 1e-3, 1e9, "the period of stalls"},
    {FIELD(short_bytes), 0, 0, UINT32_MAX, "cut READs and WRITEs to this size"},
    {FIELD(fsinfo_bytes), -1, -1, UINT32_MAX, "FSINFO's limits; -1 leaves the server's"},
    {FIELD(pad_handles), 0, 0, 1, "hand out handles of 64 bytes"},
    {FIELD(strict), 0, 0, 1, "refuse what go-nfs refuses"},
    {EVERY(jukebox, RULE_JUKEBOX), 0, 0, 1e9, "answer every Nth call with JUKEBOX"},
    {EVERY(swallow, RULE_SWALLOW), 0, 0, 1e9, "neither forward it nor answer"},
    {EVERY(lose, RULE_LOSE), 0, 0, 1e9, "forward it, and drop the reply; spares repeats"},
    {EVERY(disconnect, RULE_DISCONNECT), 0, 0, 1e9, "the same, and reset the connection"},
    {EVERY(split, RULE_SPLIT), 0, 0, 1e9, "send its reply in fragments and odd pieces"},
    {EVERY(strip, RULE_STRIP), 0, 0, 1e9, "leave out its optional attributes and handles"},
    {EVERY(reorder, RULE_REORDER), 0, 0, 1e9, "let later replies overtake its own"},
    {FIELD(reorder_ms), 5, 0, 1e9, "how long an overtaken reply waits"},
    {EVERY(status, RULE_STATUS), 1, 0, 1e9, "apply status to every Nth call only"},
    {EVERY(short, RULE_SHORT), 1, 0, 1e9, "the same for short_bytes"},
    {EVERY(delay, RULE_DELAY), 1, 0, 1e9, "the same for delay_ms"},
};
static const size_t number_count = sizeof numbers / sizeof *numbers;

static double *field_of(settings *self, const number_setting *row) {
    return (double *)((char *)self + row->offset);
}

settings settings_default(void) {
    settings self = {.every = {[RULE_QUEUE] = 1, [RULE_STALL] = 1}};
    for (size_t i = 0; i < number_count; i++) {
        *field_of(&self, &numbers[i]) = numbers[i].initial;
    }
    return self;
}

static const char *parse_number(const char *text, double low, double high, double *number) {
    char *end = NULL;
    double value = strtod(text, &end);
    if (end == text || *end != '\0' || isnan(value)) {
        return "not a number";
    }
    if (value < low || value > high) {
        return "out of range";
    }
    *number = value;
    return NULL;
}

static const char *parse_procedures(char *list, uint32_t *procs) {
    *procs = 0;
    char *position = NULL;
    for (char *name = strtok_r(list, ",", &position); name != NULL;
         name = strtok_r(NULL, ",", &position)) {
        procedure proc = PROC_NULL;
        if (!procedure_named(name, &proc)) {
            return "no such procedure";
        }
        *procs |= 1U << proc;
    }
    return NULL;
}

/* Returns the scope that `name` is about, and moves `name` past the rule's prefix, if any. */
static scope *scope_named(settings *self, const char **name) {
    for (rule which = 0; which < RULE_COUNT; which++) {
        size_t length = strlen(rule_names[which]);
        if (strncmp(*name, rule_names[which], length) == 0 && (*name)[length] == '_') {
            *name += length + 1;
            return &self->scopes[which];
        }
    }
    return &self->default_scope;
}

static const char *assign(settings *self, const char *name, char *value) {
    for (const number_setting *row = numbers; row < numbers + number_count; row++) {
        if (strcmp(name, row->name) == 0) {
            return parse_number(value, row->low, row->high, field_of(self, row));
        }
    }
    if (strcmp(name, "status") == 0) {
        return status_named(value, &self->status) ? NULL : "no such status";
    }
    scope *chosen = scope_named(self, &name);
    if (strcmp(name, "procs") == 0) {
        return parse_procedures(value, &chosen->procs);
    }
    if (strcmp(name, "min_bytes") == 0) {
        return parse_number(value, 0, UINT32_MAX, &chosen->min_bytes);
    }
    return "no such setting";
}

const char *settings_assign(settings *self, const char *assignment) {
    char name[512];
    if (snprintf(name, sizeof name, "%s", assignment) >= (int)sizeof name) {
        return "too long";
    }
    char *equals = strchr(name, '=');
    if (equals == NULL) {
        return "expected NAME=VALUE";
    }
    *equals = '\0';
    return assign(self, name, equals + 1);
}

static bool has_effect(const settings *self, rule which, procedure proc) {
    bool has_status = proc != PROC_NULL && proc != PROC_OTHER;
    switch (which) {
    case RULE_QUEUE:
        return self->capacity > 0;
    case RULE_DELAY:
        return self->delay_ms > 0;
    case RULE_STALL:
        return self->stall_ms > 0;
    case RULE_STATUS:
        return self->status >= STATUS_PROC_UNAVAIL || (self->status != STATUS_OK && has_status);
    case RULE_SHORT:
        return self->short_bytes >= 1 && (proc == PROC_READ || proc == PROC_WRITE);
    case RULE_JUKEBOX:
        return has_status;
    default:
        return true;
    }
}

bool settings_cover(const settings *self, rule which, procedure proc, uint32_t size_bytes) {
    const scope *own = &self->scopes[which];
    uint32_t procs = own->procs != 0 ? own->procs : self->default_scope.procs;
    double min_bytes = own->min_bytes > 0 ? own->min_bytes : self->default_scope.min_bytes;
    return self->every[which] >= 1 && has_effect(self, which, proc) &&
           (procs == 0 || (procs >> proc & 1) != 0) && size_bytes >= min_bytes;
}

void settings_print_help(FILE *out) {
    for (const number_setting *row = numbers; row < numbers + number_count; row++) {
        fprintf(out, "  %-17s %s (default %g)\n", row->name, row->help, row->initial);
    }
    fputs(
        "  status            answer with this status, such as NOTSUPP or PROC_UNAVAIL; OK is off\n"
        "  procs             apply the rules only to these procedures, such as READ,WRITE\n"
        "  min_bytes         apply the rules only to READs and WRITEs of at least this size\n"
        "  RULE_procs, RULE_min_bytes   the same for one rule, which is one of:\n   ",
        out);
    for (rule which = 0; which < RULE_COUNT; which++) {
        fprintf(out, " %s", rule_names[which]);
    }
    fputc('\n', out);
}
