/* What the relay is told to do, and the table of NAME=VALUE settings that says it. */
#ifndef RELAY_SETTINGS_H
#define RELAY_SETTINGS_H

#include "nfs.h"

#include <stdio.h>

enum {
    WORKERS_MAX = 1024
};

/* A rule is one kind of shaping or fault, which applies to some of the calls. */
typedef enum {
    RULE_QUEUE,
    RULE_DELAY,
    RULE_STALL,
    RULE_STATUS,
    RULE_SHORT,
    RULE_JUKEBOX,
    RULE_SWALLOW,
    RULE_LOSE,
    RULE_DISCONNECT,
    RULE_REORDER,
    RULE_SPLIT,
    RULE_STRIP,
    RULE_COUNT
} rule;

extern const char *const rule_names[RULE_COUNT];

typedef struct {
    uint32_t procs; /* a bit for each procedure; none means no restriction */
    double min_bytes;
} scope;

/* Numbers are all doubles so that one table can parse them. The help says what each means. */
typedef struct {
    double capacity, workers, cache_calls, seed;
    double delay_ms, stall_ms, stall_period_ms, reorder_ms;
    double short_bytes, fsinfo_bytes, pad_handles, strict;
    uint32_t status;
    double every[RULE_COUNT];
    scope scopes[RULE_COUNT];
    scope default_scope;
} settings;

/* Settings that leave all traffic alone. */
settings settings_default(void);

/* Applies "NAME=VALUE". Returns NULL, or what is wrong with it. */
const char *settings_assign(settings *self, const char *assignment);

/* Whether the rule is on, and a call of this procedure and size is in its scope. */
bool settings_cover(const settings *self, rule which, procedure proc, uint32_t size_bytes);

void settings_print_help(FILE *out);

#endif
