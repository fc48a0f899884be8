/* The table of functions behind which each kind of target hides. */
#pragma once

#include "agent/fence.h"
#include "agent/request.h"
#include "common/error.h"
#include "control.pb-c.h"

typedef struct driver driver;

/* What matters for a target that is a folder. */
typedef struct {
    agent_fence fence;
    bool direct, fsync;
    /* How many of the agent's threads will have a channel each. */
    uint32_t threads;
} mount_settings;

/* A target that is ready for use. A driver keeps its own state after these fields. */
typedef struct {
    const driver *driver;
    handle root;
    /* The most that the target says one request may carry. */
    uint32_t max_read_bytes, max_write_bytes;
    /* What to try if the target does not let us make a folder. */
    char denied_advice[320];
} mount;

/* One thread's way to a target. A driver keeps its own state after these fields. */
typedef struct {
    const driver *driver;
    /* The most requests that can be outstanding. */
    uint32_t capacity;
} channel;

typedef struct {
    /* The first number are opened at once, and the rest only when those are full. */
    uint32_t connections, max_connections;
    uint32_t slots;
    /* The most that a request carries, and the requests that a closed loop keeps outstanding. */
    uint32_t transfer_bytes, depth;
    /* For load: how many such channels the job has, over all of its agents. */
    uint32_t lanes;
    int64_t timeout_ns;
    /* Answers will hold data or listings. */
    bool whole_replies;
} channel_settings;

typedef struct {
    /* Valid until the channel is next used. */
    request **requests;
    size_t count;
    /* The time spent asleep, and the time at which the last reply had been read. */
    int64_t waited_ns, now_ns;
} harvest;

/* What on our side may have held the target back. */
typedef struct {
    uint64_t open_slots, dropped_replies;
} channel_health;

struct driver {
    const char *scheme;

    /* Both return NULL on failure, within seconds. Channels are closed before their mount. */
    mount *(*mount)(const char *url, const mount_settings *settings, error *err);
    channel *(*open)(const mount *target, const channel_settings *settings, error *err);
    void (*unmount)(mount *target);
    /* May be NULL. Learns what it needs from `file`, which is one of the job's, and fails if the
     * target cannot run the workload. It comes before any channel for load. */
    bool (*inspect)(mount *target, const handle *file, const Msg__Workload *workload, error *err);
    /* Forgets the requests that are outstanding. */
    void (*close)(channel *way);

    /* Whether one more request may be submitted now. */
    bool (*has_room)(channel *way);
    /* Queues a request, which with all it points to stays put until exchange returns it. It does
     * not allocate, and makes no system call until a buffer is full. */
    void (*submit)(channel *way, request *call);
    /* Sends what is queued, and returns the requests that have ended. It sleeps until something
     * happens, or `deadline_ns` at the latest. Every request ends within the timeout. */
    harvest (*exchange)(channel *way, int64_t deadline_ns);
    channel_health (*health)(const channel *way);
    /* May be NULL. What the driver has counted for itself since this was last called. */
    Msg__Finished (*take_account)(channel *way);
};

/* Mounts `url` with the driver for its scheme. */
mount *driver_mount(const char *url, const mount_settings *settings, error *err);

/* Both take a pointer to NULL too, and leave one. */
void mount_destroy(mount **target);
void channel_destroy(channel **way);
