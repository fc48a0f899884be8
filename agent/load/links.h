/* How full this host's network links are. A full one would pass for a slow server. */
#pragma once

#include <net/if.h>
#include <stddef.h>
#include <stdint.h>

#define LINKS_FOLDER "/sys/class/net"

enum {
    LINKS_MAX = 32
};

typedef struct {
    size_t count;
    struct {
        char name[IF_NAMESIZE];
        double bytes_per_s, received_bytes, sent_bytes;
    } links[LINKS_MAX];
} link_counters;

/* Reads the links under `folder` that are hardware and state their speed. */
link_counters links_read(const char *folder);

/* The largest part of its speed that any link used, one way, over `seconds` between readings. */
double links_fullest(const link_counters *before, const link_counters *after, double seconds);
