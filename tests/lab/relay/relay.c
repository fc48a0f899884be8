#include "relay.h"

#include "call_log.h"

#include <time.h>

enum {
    HELD_MAX_BYTES = 1 << 30,
    DATAGRAMS_AT_ONCE = 64
};

int64_t monotonic_ns(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * INT64_C(1000000000) + now.tv_nsec;
}

relay *relay_new(int epoll_fd) {
    relay *self = allocate(sizeof *self);
    self->config = settings_default();
    self->server.epoll_fd = epoll_fd;
    return self;
}

void relay_destroy(relay **self) {
    clients_drop_all(&(*self)->clients);
    upstream_disconnect(&(*self)->server);
    held_free(&(*self)->held);
    handles_free(&(*self)->handles);
    repeats_forget(&(*self)->repeats);
    if ((*self)->log != NULL) {
        fclose((*self)->log);
    }
    free(*self);
    *self = NULL;
}

/* Clients see what they would have seen without the relay: their connections end. */
static void lose_server(relay *self) {
    upstream_disconnect(&self->server);
    clients_drop_all(&self->clients);
}

/* Counts and logs a call, and returns whether it is a repeat. The same call on two connections
 * that are both open is two clients that happen to agree. */
static bool witness(relay *self, const client *from, const call *request, int64_t arrival_ns) {
    uint32_t earlier_id = repeats_note(&self->repeats, request, from->id);
    bool is_repeat = earlier_id == from->id ||
                     (earlier_id != 0 && clients_find(&self->clients, earlier_id) == NULL);
    tally_call(&self->seen, request, is_repeat, &self->config);
    self->seen.udp_calls += from->is_udp;
    if (self->log != NULL) {
        call_log_write(self->log, request, from->id, is_repeat, arrival_ns);
    }
    return is_repeat;
}

/* Answers the call, or forwards it. Returns false if the server is not there. */
static bool start_exchange(relay *self, client *from, call request, const fate *decided,
                           int64_t arrival_ns) {
    exchange *item = allocate(sizeof *item);
    *item =
        (exchange){.client_id = from->id,
                   .xid = request.xid,
                   .proc = request.proc,
                   .decided = *decided,
                   .arrival_ns = arrival_ns,
                   .due_ns = schedule_admit(&self->timetable, &self->config, decided, arrival_ns)};
    if (++from->in_flight > self->seen.max_in_flight) {
        self->seen.max_in_flight = from->in_flight;
    }
    if (decided->status != STATUS_OK) {
        item->answer = reply_failure(request.xid, request.proc, decided->status);
        held_add(&self->held, item);
        return true;
    }
    faults_alter_call(decided, &self->config, &request);
    if (!upstream_forward(&self->server, request, item)) {
        exchange_destroy(&item);
        return false;
    }
    return true;
}

/* Returns false if the server is not there. */
static bool take_call(relay *self, client *from, span message, bool was_fragmented,
                      int64_t arrival_ns) {
    call request;
    if (!call_parse(message, &request)) {
        self->seen.garbage++;
        return true;
    }
    bool is_repeat = witness(self, from, &request, arrival_ns);
    self->seen.fragmented_calls += was_fragmented;
    if (was_fragmented && self->config.strict > 0) {
        return true;
    }
    if (self->held.size_bytes > HELD_MAX_BYTES) {
        self->seen.overflowed++;
        return true;
    }
    fate decided =
        faults_decide(&self->counters, &self->config, &self->handles, &request, is_repeat);
    tally_fate(&self->seen, &decided);
    return decided.applies[RULE_SWALLOW] ||
           start_exchange(self, from, request, &decided, arrival_ns);
}

void relay_on_listener(relay *self, int fd) {
    while (clients_accept(&self->clients, fd) != NULL) {
        self->seen.connections++;
    }
}

void relay_on_datagrams(relay *self, int fd) {
    for (int i = 0; i < DATAGRAMS_AT_ONCE; i++) {
        span message;
        client *from = clients_receive_datagram(&self->clients, fd, &message);
        if (from == NULL) {
            return;
        }
        if (!take_call(self, from, message, false, monotonic_ns())) {
            lose_server(self);
        }
    }
}

void relay_on_client(relay *self, uint32_t id) {
    client *from = clients_find(&self->clients, id);
    if (from == NULL) {
        return;
    }
    if (!stream_receive(&from->tcp)) {
        clients_drop(&self->clients, from);
        return;
    }
    int64_t arrival_ns = monotonic_ns();
    span message;
    bool was_fragmented = false;
    while (stream_next_record(&from->tcp, &message, &was_fragmented)) {
        if (!take_call(self, from, message, was_fragmented, arrival_ns)) {
            lose_server(self);
            return;
        }
    }
    if (!stream_flush(&from->tcp)) {
        clients_drop(&self->clients, from);
    }
}

void relay_on_server(relay *self) {
    /* An earlier event of the same batch may have lost the server. */
    if (!self->server.is_connected) {
        return;
    }
    if (!stream_receive(&self->server.tcp)) {
        lose_server(self);
        return;
    }
    span message;
    exchange *item = NULL;
    while ((item = upstream_next_reply(&self->server, &message)) != NULL) {
        reply_edits edits = {.config = &self->config,
                             .handles = &self->handles,
                             .strip = item->decided.applies[RULE_STRIP],
                             .verifier_changes = self->verifier_changes};
        item->answer = reply_edit(message, item->xid, item->proc, &edits);
        item->due_ns = item->arrival_ns < self->cleared_ns ? 0 : item->due_ns;
        held_add(&self->held, item);
    }
}

static void deliver(relay *self, const exchange *item) {
    client *to = clients_find(&self->clients, item->client_id);
    if (to == NULL) {
        return;
    }
    to->in_flight--;
    const bool *applies = item->decided.applies;
    if (applies[RULE_DISCONNECT] && !to->is_udp) {
        clients_drop(&self->clients, to);
    } else if (!applies[RULE_DISCONNECT] && !applies[RULE_LOSE]) {
        tally_reply(&self->seen, item);
        clients_send(&self->clients, to, buffer_span(&item->answer.message), applies[RULE_SPLIT]);
    }
}

void relay_send_due(relay *self, int64_t now_ns) {
    if (self->server.is_connected && !stream_flush(&self->server.tcp)) {
        lose_server(self);
    }
    exchange *item = NULL;
    while ((item = held_take_due(&self->held, now_ns)) != NULL) {
        deliver(self, item);
        exchange_destroy(&item);
    }
}
