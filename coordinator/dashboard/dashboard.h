/*
 * Serves a history, and a coordinator's latest snapshot, over HTTP. docs/dashboard.md has the
 * routes. Requests run on other threads, each with its own read-only connection to the history, and
 * share no JSON value with the caller: a snapshot crosses as text.
 */
#pragma once

#include <jansson.h>

#include "coordinator/job/pairs.h"
#include "coordinator/job/web_address.h"

enum {
    /* The running points that are shown with their trials. */
    DASHBOARD_DETAILED_MAX = 12
};

typedef struct dashboard dashboard;

/* The history need not exist yet. `hosts` are as for http_server_new. Returns NULL on failure. */
dashboard *dashboard_new(const char *db_path, const web_address *address, word_list hosts,
                         error *err);
void dashboard_destroy(dashboard **self);

/* Copies a coordinator's snapshot. It never waits: if a request is reading the last, this one is
 * dropped. */
void dashboard_post(dashboard *self, const json_t *snapshot);

void dashboard_set_hosts(dashboard *self, word_list hosts);

const char *dashboard_url(const dashboard *self);

/* Words to follow the address if other hosts can reach it, and otherwise "". */
const char *dashboard_caution(const dashboard *self);
