#include "coordinator/job/web_address.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyz" DIGITS ".-_"

static bool read_port(const char *text, uint16_t *port, error *err) {
    size_t length = strlen(text);
    long number =
        length > 0 && length <= 5 && strspn(text, DIGITS) == length ? strtol(text, NULL, 10) : -1;
    *port = (uint16_t)number;
    return (number >= 0 && number <= UINT16_MAX) ||
           FAIL(err, "the port \"%.40s\" is not a number from 0 to 65535", text);
}

/* Returns what follows the host, or NULL if `text` does not start with one. */
static const char *read_host(const char *text, web_address *address) {
    bool is_ipv6 = text[0] == '[';
    size_t length = strcspn(text + is_ipv6, is_ipv6 ? "]" : ":");
    const char *end = text + is_ipv6 + length;
    *address = (web_address){0};
    if (length == 0 || length >= sizeof address->host || (is_ipv6 && *end != ']')) {
        return NULL;
    }
    for (size_t i = 0; i < length; i++) {
        address->host[i] = (char)tolower((unsigned char)text[is_ipv6 + i]);
    }
    struct in6_addr number;
    if (is_ipv6) {
        bool is_sound = inet_pton(AF_INET6, address->host, &number) == 1 &&
                        inet_ntop(AF_INET6, &number, address->host, sizeof address->host);
        return is_sound ? end + 1 : NULL;
    }
    if (length > 1 && address->host[length - 1] == '.') {
        address->host[--length] = '\0';
    }
    return strspn(address->host, NAME_CHARACTERS) == length ? end : NULL;
}

bool web_address_parse(const char *text, web_address *address, error *err) {
    const char *bare = text + (text[0] == ':');
    if (*bare && strspn(bare, DIGITS) == strlen(bare)) {
        *address = (web_address){.host = "127.0.0.1"};
        return read_port(bare, &address->port, err);
    }
    const char *rest = read_host(text, address);
    if (!rest || *rest != ':' || strchr(rest, '/')) {
        return FAIL(err, "\"%.200s\" is not HOST:PORT, such as 127.0.0.1:7441 or [::1]:7441", text);
    }
    return read_port(rest + 1, &address->port, err);
}

bool web_address_parse_host(const char *text, web_address *address, error *err) {
    const char *rest = read_host(text, address);
    if (!rest || (*rest && *rest != ':') || strchr(rest, '/')) {
        return FAIL(err, "\"%.200s\" is not a host's name, such as bench.example.org", text);
    }
    return !*rest || read_port(rest + 1, &address->port, err);
}
