/* What each path of a dashboard answers. */
#pragma once

#include "coordinator/dashboard/http_server.h"
#include "db/history.h"

/* What a route is given. */
typedef struct {
    http_exchange *exchange;
    /* What follows the route's own path. */
    const char *rest;
    /* NULL if there is none yet, or if it cannot be opened, and then `trouble` says why. */
    history *store;
    const char *trouble;
    /* The coordinator's snapshot with its `age_s`, or NULL. The route may change it. */
    json_t *live;
} route_request;

/* Requests of one lane read the history in turn, so a long report delays no list. */
typedef enum {
    LANE_STATUS,
    LANE_LISTS,
    LANE_REPORTS,
    LANE_COUNT,
    LANE_NONE
} route_lane;

typedef struct {
    const char *path;
    /* Something follows the path. */
    bool is_prefix;
    /* It shows the snapshot, and so has an answer even if the history cannot be read. */
    bool is_live;
    route_lane lane;
    /* Returns the HTTP status. */
    unsigned (*answer)(const route_request *request, error *err);
} route;

/* Returns NULL if there is none. */
const route *route_find(const char *path);
