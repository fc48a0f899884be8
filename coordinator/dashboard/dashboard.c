#include "coordinator/dashboard/dashboard.h"

#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <string.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/text.h"
#include "coordinator/dashboard/routes.h"
#include "coordinator/job/json.h"

#define LANE_PATIENCE_NS (10 * SECOND_NS)

struct dashboard {
    http_server *server;
    char *db_path;
    pthread_mutex_t lanes[LANE_COUNT];
    /* For these two. The text is NULL without a coordinator. */
    pthread_mutex_t snapshot_lock;
    char *snapshot;
    int64_t posted_ns;
};

void dashboard_post(dashboard *self, const json_t *snapshot) {
    char *text = memory_check(json_dumps(snapshot, JSON_COMPACT | JSON_FIGURES));
    if (pthread_mutex_trylock(&self->snapshot_lock) == 0) {
        char *old = self->snapshot;
        self->snapshot = text;
        self->posted_ns = clock_now_ns();
        pthread_mutex_unlock(&self->snapshot_lock);
        text = old;
    }
    free(text);
}

static json_t *read_snapshot(dashboard *self) {
    pthread_mutex_lock(&self->snapshot_lock);
    char *text = self->snapshot ? text_copy(self->snapshot) : NULL;
    double age_s = ns_to_s(clock_now_ns() - self->posted_ns);
    pthread_mutex_unlock(&self->snapshot_lock);
    json_t *live = text ? json_loads(text, 0, NULL) : NULL;
    json_object_set_new(live, "age_s", json_figure(round(age_s * 1e3) / 1e3));
    free(text);
    return live;
}

/* The history is opened for each request, so that it may appear, or be restored, at any time. Only
 * SQLite opens it: closing a descriptor of our own would drop the coordinator's locks. */
static unsigned answer_in_lane(dashboard *self, const route *found, route_request *request,
                               error *err) {
    error trouble = {""};
    if (access(self->db_path, F_OK) == 0 || errno != ENOENT) {
        request->store = history_open_reader(self->db_path, &trouble);
        request->trouble = request->store ? NULL : trouble.message;
    }
    if (request->trouble && !found->is_live) {
        *err = trouble;
        request->trouble = NULL;
        return HTTP_FAILED;
    }
    request->live = found->is_live ? read_snapshot(self) : NULL;
    unsigned status = found->answer(request, err);
    request->trouble = NULL;
    json_decref(request->live);
    history_close(&request->store);
    return status;
}

static unsigned handle(void *context, http_exchange *exchange, error *err) {
    dashboard *self = context;
    const route *found = route_find(exchange->path);
    if (!found) {
        error_set(err, "the dashboard has no such page");
        return HTTP_NOT_FOUND;
    }
    route_request request = {.exchange = exchange, .rest = exchange->path + strlen(found->path)};
    if (found->lane == LANE_NONE) {
        return found->answer(&request, err);
    }
    struct timespec deadline = timespec_from_ns(clock_now_ns() + LANE_PATIENCE_NS);
    if (pthread_mutex_clocklock(&self->lanes[found->lane], CLOCK_MONOTONIC, &deadline) != 0) {
        error_set(err, "the dashboard is busy; try again soon");
        return HTTP_BUSY;
    }
    unsigned status = answer_in_lane(self, found, &request, err);
    pthread_mutex_unlock(&self->lanes[found->lane]);
    return status;
}

dashboard *dashboard_new(const char *db_path, const web_address *address, word_list hosts,
                         error *err) {
    dashboard *self = memory_new(1, sizeof *self);
    self->db_path = text_copy(db_path);
    pthread_mutex_init(&self->snapshot_lock, NULL);
    for (size_t i = 0; i < LANE_COUNT; i++) {
        pthread_mutex_init(&self->lanes[i], NULL);
    }
    /* Jansson would otherwise seed its hash on whichever thread first made an object. */
    json_object_seed(0);
    self->server = http_server_new(address, hosts, handle, self, err);
    if (!self->server) {
        dashboard_destroy(&self);
    }
    return self;
}

void dashboard_destroy(dashboard **self) {
    if (*self) {
        http_server_destroy(&(*self)->server);
        for (size_t i = 0; i < LANE_COUNT; i++) {
            pthread_mutex_destroy(&(*self)->lanes[i]);
        }
        pthread_mutex_destroy(&(*self)->snapshot_lock);
        free((*self)->snapshot);
        free((*self)->db_path);
        free(*self);
        *self = NULL;
    }
}

void dashboard_set_hosts(dashboard *self, word_list hosts) {
    http_server_set_hosts(self->server, hosts);
}

const char *dashboard_url(const dashboard *self) {
    return http_server_url(self->server);
}

const char *dashboard_caution(const dashboard *self) {
    return http_server_is_exposed(self->server)
               ? "; it asks for no key, so whoever can reach that port can read all the history"
               : "";
}
