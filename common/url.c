#include "common/url.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "common/memory.h"
#include "common/text.h"
#include "common/units.h"

#define SCHEME "nfs://"

enum {
    OPTION_NFS_PORT,
    OPTION_MOUNT_PORT,
    OPTION_UID,
    OPTION_GID,
    OPTION_PROTO,
    OPTION_VERSION
};
static const char *const NFS_OPTIONS[] = {"nfsport", "mountport", "uid", "gid", "proto", "version"};

bool url_read_options(const char *query, const char *const *names, size_t name_count,
                      url_option_reader *read, void *context, error *err) {
    char *copy = text_copy(query), *rest = NULL;
    uint32_t seen = 0;
    bool ok = true;
    for (char *value = strtok_r(copy, "&", &rest); ok && value;
         value = strtok_r(NULL, "&", &rest)) {
        const char *name = strsep(&value, "=");
        int option = text_find(name, names, name_count);
        if (option < 0) {
            ok = FAIL(err, "unknown option \"%.60s\"%s", name,
                      text_hint(name, names, name_count).text);
        } else if (!value || seen & 1U << option) {
            ok = FAIL(err, "option %s %s", name, value ? "is given twice" : "needs a value");
        } else {
            seen |= 1U << option;
            ok = !*value || read(context, option, value, err) || FAIL_IN(err, "%s", name);
        }
    }
    free(copy);
    return ok;
}

static bool read_nfs_option(void *context, int option, const char *value, error *err) {
    nfs_url *url = context;
    if (option == OPTION_PROTO) {
        url->udp = strcasecmp(value, "udp") == 0;
        return url->udp || strcasecmp(value, "tcp") == 0 || FAIL(err, "must be tcp or udp");
    }
    if (option == OPTION_VERSION) {
        return strcmp(value, "3") == 0 || FAIL(err, "nfspeak speaks NFS version 3 alone");
    }
    double number = 0;
    if (!units_parse(UNIT_COUNT, value, &number, err)) {
        return false;
    }
    if (option == OPTION_UID || option == OPTION_GID) {
        *(option == OPTION_UID ? &url->uid : &url->gid) = (int64_t)MIN(number, UINT32_MAX);
        return number <= UINT32_MAX || FAIL(err, "must be at most %" PRIu32, UINT32_MAX);
    }
    if (number < 1 || number > UINT16_MAX) {
        return FAIL(err, "a port is from 1 to 65535");
    }
    uint16_t *port = option == OPTION_NFS_PORT ? &url->nfs_port : &url->mount_port;
    if (*port && *port != number) {
        return FAIL(err, "the address gives two ports, %d and %.0f", *port, number);
    }
    *port = (uint16_t)number;
    return true;
}

/* Reads the host at `*at`, in brackets if it is an IPv6 address, and moves past it. */
static bool read_host(const char **at, nfs_url *url, error *err) {
    bool bracketed = **at == '[';
    const char *start = *at + bracketed;
    size_t length = strcspn(start, bracketed ? "]" : ":/?");
    if (length == 0 || length >= sizeof url->host || (bracketed && start[length] != ']')) {
        return FAIL(err, "it names no host; write nfs://HOST/EXPORT, or nfs://[::1]/EXPORT");
    }
    for (size_t i = 0; i < length; i++) {
        if (!isalnum((unsigned char)start[i]) && !strchr(".-_:%", start[i])) {
            return FAIL(err, "a host's name cannot hold '%c'", start[i]);
        }
        url->host[i] = (char)tolower((unsigned char)start[i]);
    }
    *at = start + length + bracketed;
    return true;
}

static bool read_port(const char **at, nfs_url *url, error *err) {
    size_t length = strcspn(*at + 1, "/?");
    char port[16];
    snprintf(port, sizeof port, "%.*s", (int)MIN(length, sizeof port - 1), *at + 1);
    *at += 1 + length;
    return length == 0 || read_nfs_option(url, OPTION_NFS_PORT, port, err) ||
           FAIL_IN(err, "the port (an IPv6 address goes in brackets)");
}

static bool read_path(const char *text, size_t length, bool escaped, nfs_url *url, error *err) {
    if (text[0] != '/') {
        return FAIL(err, "it names no export; write nfs://HOST/EXPORT");
    }
    size_t used = 0;
    for (size_t i = 0; i < length; i++) {
        char next = text[i];
        if (escaped && next == '%' && isxdigit((unsigned char)text[i + 1]) &&
            isxdigit((unsigned char)text[i + 2])) {
            next = (char)strtol((char[]){text[i + 1], text[i + 2], '\0'}, NULL, 16);
            i += 2;
        }
        if (next == '\0' || used + 1 >= sizeof url->path) {
            return FAIL(err, "the export's path is too long, or holds a zero byte");
        }
        url->path[used++] = next;
    }
    while (used > 1 && url->path[used - 1] == '/') {
        url->path[--used] = '\0';
    }
    return true;
}

bool nfs_url_parse(const char *text, nfs_url *url, error *err) {
    *url = (nfs_url){.uid = -1, .gid = -1};
    bool has_scheme = strncasecmp(text, SCHEME, strlen(SCHEME)) == 0;
    if (!has_scheme && (!strstr(text, ":/") || strstr(text, "://"))) {
        return FAIL(
            err, "\"%.200s\" is not an NFS address; write nfs://HOST/EXPORT or HOST:/EXPORT", text);
    }
    const char *at = text + (has_scheme ? strlen(SCHEME) : 0);
    bool ok = read_host(&at, url, err) && (*at != ':' || read_port(&at, url, err));
    size_t path_length = strcspn(at, "?");
    const char *query = at + path_length + (at[path_length] == '?');
    ok = ok && read_path(at, path_length, has_scheme, url, err) &&
         url_read_options(query, NFS_OPTIONS, COUNT_OF(NFS_OPTIONS), read_nfs_option, url, err);
    return ok || FAIL_IN(err, "%.200s", text);
}

static void append_option(char *query, size_t size_bytes, int option, int64_t value) {
    text_append(query, size_bytes, "&%s=%" PRId64, NFS_OPTIONS[option], value);
}

char *nfs_url_format(const nfs_url *url) {
    char path[3 * sizeof url->path] = "", query[128] = "";
    for (const unsigned char *at = (const unsigned char *)url->path; *at; at++) {
        bool plain = *at > ' ' && *at < 0x7f && *at != '%' && *at != '?';
        text_append(path, sizeof path, plain ? "%c" : "%%%02X", *at);
    }
    const int64_t numbers[] = {[OPTION_NFS_PORT] = url->nfs_port ? url->nfs_port : -1,
                               [OPTION_MOUNT_PORT] = url->mount_port ? url->mount_port : -1,
                               [OPTION_UID] = url->uid,
                               [OPTION_GID] = url->gid};
    for (int option = 0; option < (int)COUNT_OF(numbers); option++) {
        if (numbers[option] >= 0) {
            append_option(query, sizeof query, option, numbers[option]);
        }
    }
    text_append(query, sizeof query, "%s", url->udp ? "&proto=udp" : "");
    query[0] = query[0] ? '?' : '\0';
    bool ipv6 = strchr(url->host, ':') != NULL;
    return text_format(SCHEME "%s%s%s%s%s", ipv6 ? "[" : "", url->host, ipv6 ? "]" : "", path,
                       query);
}
