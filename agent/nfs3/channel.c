/*
 * A batch of calls goes to the connection with the fewest in flight, in one system call.
 *
 * A call is sent again in three cases. When its connection breaks, it goes out on any other, with
 * the same XID. On UDP, it goes out on the same socket after a pause that doubles, with the same
 * XID. After NFS3ERR_JUKEBOX, it waits and takes a new XID, so that the server's duplicate cache
 * cannot repeat the refusal. A repeated removal that is called stale is treated likewise. A call's
 * timeout always counts from the first sending.
 */
#include "agent/nfs3/channel.h"

#include "agent/nfs3/call_table.h"
#include "agent/nfs3/connection.h"
#include "agent/nfs3/decode.h"
#include "agent/nfs3/encode.h"
#include "agent/nfs3/mount.h"
#include "common/clock.h"
#include "common/rng.h"

#define REVIEW_EVERY_NS (10 * MILLISECOND_NS)
#define UDP_FIRST_PAUSE_NS (250 * MILLISECOND_NS)
#define JUKEBOX_FIRST_PAUSE_NS (10 * MILLISECOND_NS)
#define RECONNECT_FIRST_PAUSE_NS (5 * MILLISECOND_NS)
#define CONNECT_NS (5 * SECOND_NS)
#define NEVER_NS INT64_MAX

enum {
    STALE_RETRANSMITS_MAX = 6
};

typedef struct {
    connection line;
    uint32_t in_flight;
    /* How often it has closed since its last reply, and when to open it again. */
    uint32_t failures;
    int64_t reopen_ns;
} route;

typedef struct {
    channel base;
    channel_settings settings;
    rpc_header header;
    call_table calls;
    route routes[CONNECTIONS_MAX];
    uint32_t route_count, current;
    /* Calls that are due to be sent again found no room. They go before any new one. */
    bool resends_waiting;
    int64_t now_ns, review_ns;
    request **ended;
    size_t ended_count;
    uint8_t input[CONNECTION_INPUT_BYTES];
} nfs3_channel;

static int64_t doubled(int64_t pause_ns, uint32_t times) {
    return MIN(pause_ns << MIN(times, 10), 2 * SECOND_NS);
}

static bool route_has_room(const nfs3_channel *self, const route *way) {
    return way->in_flight < self->settings.slots && connection_has_room(&way->line);
}

static void add_route(nfs3_channel *self, const endpoint *server) {
    route *added = &self->routes[self->route_count++];
    connection_init(&added->line, server,
                    self->settings.whole_replies ? REPLY_WHOLE_BYTES : REPLY_HEAD_BYTES);
    connection_open(&added->line);
}

/* Makes the least loaded route with room the current one. Ties go round in turn. */
static bool choose_route(nfs3_channel *self) {
    uint32_t fewest = UINT32_MAX;
    for (uint32_t step = 0, i = self->current; step < self->route_count; step++) {
        i = i + 1 < self->route_count ? i + 1 : 0;
        if (self->routes[i].in_flight < fewest && route_has_room(self, &self->routes[i])) {
            fewest = self->routes[i].in_flight;
            self->current = i;
        }
    }
    return fewest != UINT32_MAX;
}

static bool find_room(nfs3_channel *self) {
    route *current = &self->routes[self->current];
    if (route_has_room(self, current)) {
        return true;
    }
    connection_flush(&current->line);
    if (choose_route(self)) {
        return true;
    }
    const connection *newest = &self->routes[self->route_count - 1].line;
    if (self->route_count < self->settings.max_connections && newest->state == CONNECTION_OPEN) {
        /* If reserved ports run out, having fewer connections beats being refused on some. */
        endpoint server = newest->server;
        server.needs_reserved_port = socket_is_reserved(newest->fd);
        add_route(self, &server);
    }
    return false;
}

static void transmit(nfs3_channel *self, pending_call *sent, int64_t now_ns) {
    connection *line = &self->routes[sent->connection].line;
    line->queued_bytes +=
        nfs3_encode(&self->header, sent->xid, sent->request, line->output + line->queued_bytes);
    sent->resend_ns = line->server.udp
                          ? now_ns + doubled(UDP_FIRST_PAUSE_NS, sent->request->retransmits)
                          : NEVER_NS;
}

static void place(nfs3_channel *self, pending_call *placed) {
    placed->connection = (uint16_t)self->current;
    self->routes[self->current].in_flight++;
}

static void unplace(nfs3_channel *self, pending_call *placed) {
    if (placed->connection != CALL_UNPLACED) {
        self->routes[placed->connection].in_flight--;
        placed->connection = CALL_UNPLACED;
    }
}

bool nfs3_channel_has_room(channel *way) {
    nfs3_channel *self = (nfs3_channel *)way;
    return !self->resends_waiting && self->calls.count < way->capacity && find_room(self);
}

void nfs3_channel_submit(channel *way, request *wanted) {
    nfs3_channel *self = (nfs3_channel *)way;
    wanted->moved_bytes = wanted->retransmits = 0;
    pending_call *added = call_table_add(&self->calls, wanted);
    place(self, added);
    transmit(self, added, wanted->sent_ns);
}

static void forget(nfs3_channel *self, pending_call *forgotten) {
    unplace(self, forgotten);
    call_table_remove(&self->calls, forgotten);
}

/* A repeated removal can meet its first attempt at the server, which then calls the vanishing
 * object stale. Asking again tells that from a folder whose handle is stale. */
static bool may_have_met_itself(const request *call) {
    return call->outcome == OUTCOME_STALE && call->repeated &&
           (call->op == OP_REMOVE || call->op == OP_RMDIR || call->op == OP_RENAME) &&
           call->retransmits < STALE_RETRANSMITS_MAX;
}

static void on_reply(void *context, record reply) {
    nfs3_channel *self = context;
    pending_call *answered =
        reply.kept_bytes >= 4 ? call_table_find(&self->calls, word_get(reply.data)) : NULL;
    if (!answered) {
        return;
    }
    request *wanted = answered->request;
    if (answered->connection != CALL_UNPLACED) {
        self->routes[answered->connection].failures = 0;
    }
    forget(self, answered);
    if (nfs3_decode(reply, wanted) && !may_have_met_itself(wanted)) {
        self->ended[self->ended_count++] = wanted;
        return;
    }
    pending_call *again = call_table_add(&self->calls, wanted);
    again->connection = CALL_UNPLACED;
    again->resend_ns = self->now_ns + doubled(JUKEBOX_FIRST_PAUSE_NS, wanted->retransmits);
}

static void resend(nfs3_channel *self, pending_call *due) {
    if (due->connection != CALL_UNPLACED) {
        connection *line = &self->routes[due->connection].line;
        if (!connection_has_room(line)) {
            return;
        }
        due->request->repeated = true;
    } else if (!self->resends_waiting && find_room(self)) {
        place(self, due);
    } else {
        self->resends_waiting = true;
        return;
    }
    due->request->retransmits++;
    transmit(self, due, self->now_ns);
}

/* Times calls out, and sends again those that are due. */
static void review_calls(nfs3_channel *self) {
    self->review_ns = self->now_ns + REVIEW_EVERY_NS;
    self->resends_waiting = false;
    uint32_t left = self->calls.count;
    /* From the newest backwards, since that is where they are. */
    for (uint32_t xid = self->calls.next_xid; left > 0; xid--) {
        pending_call *waiting = &self->calls.places[xid & self->calls.mask];
        request *wanted = waiting->request;
        left -= wanted != NULL;
        if (wanted && self->now_ns - wanted->sent_ns >= self->settings.timeout_ns) {
            wanted->outcome = OUTCOME_TIMEOUT;
            wanted->status = "no answer";
            self->ended[self->ended_count++] = wanted;
            forget(self, waiting);
        } else if (wanted && self->now_ns >= waiting->resend_ns) {
            resend(self, waiting);
        }
    }
}

static void rescue_calls(nfs3_channel *self, uint32_t index) {
    for (uint32_t i = 0; self->routes[index].in_flight > 0; i++) {
        pending_call *stranded = &self->calls.places[i];
        if (stranded->request && stranded->connection == index) {
            unplace(self, stranded);
            stranded->request->repeated = true;
            stranded->resend_ns = 0;
            self->resends_waiting = true;
        }
    }
}

/* Opens closed routes again: at once the first time, and then after pauses that double. */
static void mend_routes(nfs3_channel *self) {
    for (uint32_t i = 0; i < self->route_count; i++) {
        route *way = &self->routes[i];
        if (way->line.state != CONNECTION_CLOSED) {
            continue;
        }
        rescue_calls(self, i);
        if (way->failures == 0 || self->now_ns >= way->reopen_ns) {
            way->reopen_ns = self->now_ns + doubled(RECONNECT_FIRST_PAUSE_NS, way->failures++) / 4;
            connection_open(&way->line);
        }
    }
}

static void flush_routes(nfs3_channel *self) {
    for (uint32_t i = 0; i < self->route_count; i++) {
        if (self->routes[i].line.queued_bytes) {
            connection_flush(&self->routes[i].line);
        }
    }
}

/* Waits for any route that has work, and serves those that are ready. Each socket in a wait has
 * its cost, so idle ones join only for a review, to show if the server has closed them. Returns
 * the time asleep. */
static int64_t serve_routes(nfs3_channel *self, int64_t deadline_ns) {
    struct pollfd interests[CONNECTIONS_MAX];
    connection *lines[CONNECTIONS_MAX];
    int64_t asleep_ns = clock_now_ns();
    nfds_t count = 0;
    for (uint32_t i = 0; i < self->route_count; i++) {
        route *way = &self->routes[i];
        if (way->in_flight || way->line.queued_bytes || way->line.state == CONNECTION_OPENING ||
            deadline_ns >= self->review_ns) {
            lines[count] = &way->line;
            interests[count++] = connection_interest(&way->line);
        }
    }
    struct timespec timeout = timespec_from_ns(deadline_ns - asleep_ns);
    int ready = ppoll(interests, count, &timeout, NULL);
    int64_t awake_ns = self->now_ns = clock_now_ns();
    for (nfds_t i = 0; i < count && ready > 0; i++) {
        connection_serve(lines[i], interests[i].revents, self->input, on_reply, self);
    }
    if (ready > 0) {
        self->now_ns = clock_now_ns();
    }
    return awake_ns - asleep_ns;
}

harvest nfs3_channel_exchange(channel *way, int64_t deadline_ns) {
    nfs3_channel *self = (nfs3_channel *)way;
    self->ended_count = 0;
    flush_routes(self);
    int64_t waited_ns = serve_routes(self, MIN(deadline_ns, self->review_ns));
    mend_routes(self);
    /* After reading, so that a reply that came while we were paused is not a timeout. */
    if (self->resends_waiting || self->now_ns >= self->review_ns) {
        review_calls(self);
    }
    choose_route(self);
    return (harvest){self->ended, self->ended_count, waited_ns, self->now_ns};
}

channel_health nfs3_channel_health(const channel *way) {
    const nfs3_channel *self = (const nfs3_channel *)way;
    channel_health health = {0};
    for (uint32_t i = 0; i < self->route_count; i++) {
        const connection *line = &self->routes[i].line;
        if (line->state == CONNECTION_OPEN) {
            health.open_slots += self->settings.slots;
            health.dropped_replies += line->server.udp ? socket_drops(line->fd) : 0;
        }
    }
    return health;
}

static bool await_routes(nfs3_channel *self, error *err) {
    int64_t deadline_ns = clock_now_ns() + CONNECT_NS;
    for (uint32_t i = 0; i < self->route_count; i++) {
        const connection *line = &self->routes[i].line;
        while (line->state == CONNECTION_OPENING && self->now_ns < deadline_ns) {
            serve_routes(self, deadline_ns);
        }
        if (line->state != CONNECTION_OPEN) {
            return FAIL(err, "cannot connect to the NFS server (%s); check that it is up",
                        line->state == CONNECTION_CLOSED ? strerror(line->failure) : "no answer");
        }
    }
    return true;
}

channel *nfs3_channel_new(const mount *target, const channel_settings *settings, error *err) {
    const nfs3_mount *export = (const nfs3_mount *)target;
    nfs3_channel *self = memory_new(1, sizeof *self);
    self->base = (channel){target->driver, settings->max_connections * settings->slots};
    self->settings = *settings;
    self->header = export->nfs_header;
    self->calls = call_table_make(self->base.capacity, (uint32_t)rng_entropy());
    self->ended = memory_new(self->base.capacity, sizeof(request *));
    while (self->route_count < settings->connections) {
        add_route(self, &export->nfs);
    }
    if (!await_routes(self, err)) {
        nfs3_channel_destroy(&self->base);
        return NULL;
    }
    return &self->base;
}

void nfs3_channel_destroy(channel *way) {
    nfs3_channel *self = (nfs3_channel *)way;
    for (uint32_t i = 0; i < self->route_count; i++) {
        connection_free(&self->routes[i].line);
    }
    free(self->calls.places);
    free(self->ended);
    free(self);
}
