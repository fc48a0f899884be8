/* What each descriptor in the relay's one epoll set is. */
#ifndef RELAY_EVENTS_H
#define RELAY_EVENTS_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/epoll.h>

typedef enum {
    SOURCE_LISTENER,  /* the number is the descriptor */
    SOURCE_DATAGRAMS, /* the number is the descriptor */
    SOURCE_CLIENT,    /* the number is the client's id */
    SOURCE_SERVER,
    SOURCE_TIMER,
    SOURCE_CONTROL,
    SOURCE_SIGNAL
} source;

static inline uint64_t event_tag(source kind, uint32_t number) {
    return (uint64_t)kind << 32 | number;
}

static inline bool watch_input(int epoll_fd, int fd, uint64_t tag) {
    struct epoll_event event = {.events = EPOLLIN, .data.u64 = tag};
    return epoll_ctl(epoll_fd, EPOLL_CTL_ADD, fd, &event) == 0;
}

#endif
