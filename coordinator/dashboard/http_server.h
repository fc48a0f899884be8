/*
 * A read-only web server on libmicrohttpd. Each connection has a thread, which takes no signals. It
 * answers only GET and HEAD, only to a Host that it knows, and always with a strict policy.
 */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "coordinator/job/pairs.h"
#include "coordinator/job/web_address.h"

typedef struct http_server http_server;

typedef struct {
    const char *path;
    /* The arguments after the path's '?', as an object of text. Empty ones are left out. */
    const json_t *arguments;
    /* For the handler to fill in. */
    FILE *body;
    const char *content_type;
} http_exchange;

/* Returns the HTTP status. Unless that is 200, `err` is sent in place of the body. It is called on
 * many threads at once. */
typedef unsigned http_handler(void *context, http_exchange *exchange, error *err);

enum {
    HTTP_OK = 200,
    HTTP_BAD_REQUEST = 400,
    HTTP_NOT_FOUND = 404,
    HTTP_FAILED = 500,
    HTTP_BUSY = 503
};

/* Copies `hosts`, the names that it allows beyond its own. Returns NULL on failure. */
http_server *http_server_new(const web_address *address, word_list hosts, http_handler *handle,
                             void *context, error *err);

/* Waits for the handlers that are running. */
void http_server_destroy(http_server **self);

void http_server_set_hosts(http_server *self, word_list hosts);

/* Such as "http://127.0.0.1:7441/", with the port that it got. */
const char *http_server_url(const http_server *self);

/* Whether other hosts can reach it. */
bool http_server_is_exposed(const http_server *self);
