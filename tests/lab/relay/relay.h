/* The path of a call: in from a client, on to the server, back, held until due, and out. */
#ifndef RELAY_RELAY_H
#define RELAY_RELAY_H

#include "clients.h"
#include "held.h"
#include "repeats.h"
#include "schedule.h"
#include "tally.h"
#include "upstream.h"

typedef struct {
    settings config;
    client_table clients;
    upstream server;
    held_replies held;
    schedule timetable;
    fault_counters counters;
    handle_registry handles;
    uint64_t verifier_changes;
    int64_t cleared_ns; /* replies to calls from before this are not held */
    repeat_detector repeats;
    tally seen;
    FILE *log; /* or NULL */
} relay;

int64_t monotonic_ns(void);

/* Returns a relay with default settings that does not listen yet. */
relay *relay_new(int epoll_fd);
void relay_destroy(relay **self);

/* One for each kind of socket that epoll reports. */
void relay_on_listener(relay *self, int fd);
void relay_on_datagrams(relay *self, int fd);
void relay_on_client(relay *self, uint32_t id);
void relay_on_server(relay *self);

/* Sends the calls queued for the server, and the replies that are due by `now_ns`. */
void relay_send_due(relay *self, int64_t now_ns);

#endif
