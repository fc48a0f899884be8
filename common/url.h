/* The addresses of targets. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "common/error.h"

typedef struct {
    char host[256];
    char path[1025];
    /* Zero asks rpcbind. */
    uint16_t nfs_port, mount_port;
    /* Negative takes the agent's own. */
    int64_t uid, gid;
    bool udp;
} nfs_url;

/* Reads nfs://HOST[:PORT]/EXPORT?nfsport=&mountport=&uid=&gid=&proto=, or HOST:/EXPORT. */
bool nfs_url_parse(const char *text, nfs_url *url, error *err);

/* Returns the one spelling that history knows this target by. The caller frees it. */
char *nfs_url_format(const nfs_url *url);

/* Called with the index of an option among the names allowed, and its value. */
typedef bool url_option_reader(void *context, int option, const char *value, error *err);

/* Reads "name=value&...". A name that is not among the 32 or fewer `names`, or that comes twice,
 * is an error. An empty value is as good as none. */
bool url_read_options(const char *query, const char *const *names, size_t name_count,
                      url_option_reader *read, void *context, error *err);
