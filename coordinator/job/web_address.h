/* Where a dashboard listens, and the names by which it may be asked for. */
#pragma once

#include <stdint.h>

#include "common/error.h"

typedef struct {
    /* A name or an address, without brackets. Empty for no address at all. */
    char host[256];
    /* Zero is any that is free. */
    uint16_t port;
} web_address;

/* Reads HOST:PORT or [IPV6]:PORT. With no host, as in 7441 or :7441, it is 127.0.0.1. */
bool web_address_parse(const char *text, web_address *address, error *err);

/* Reads HOST or HOST:PORT, as a browser sends it. The host is in lower case, with no last dot. */
bool web_address_parse_host(const char *text, web_address *address, error *err);
