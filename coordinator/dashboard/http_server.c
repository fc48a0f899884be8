#include "coordinator/dashboard/http_server.h"

#include <arpa/inet.h>
#include <errno.h>
#include <microhttpd.h>
#include <netdb.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

#include "common/interrupt.h"
#include "common/text.h"
#include "coordinator/dashboard/http_seats.h"
#include "coordinator/job/json.h"

enum {
    IDLE_TIMEOUT_S = 30,
    /* For a request's line and headers. A proxy's cookies can be long. */
    CONNECTION_BYTES = 64 << 10,
    /* Of replies that slow clients have yet to take. Past it, only small ones are sent. */
    UNSENT_MAX_BYTES = 128 << 20,
    SMALL_REPLY_BYTES = 1 << 20
};

static const char *const HEADERS[][2] = {
    {"Content-Security-Policy",
     "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self';"
     " base-uri 'none'; form-action 'none'; frame-ancestors 'none'"},
    {"X-Content-Type-Options", "nosniff"},
    {"X-Frame-Options", "DENY"},
    {"Referrer-Policy", "no-referrer"},
    {"Cross-Origin-Resource-Policy", "same-origin"},
    {"Cache-Control", "no-store"},
    {"Allow", "GET, HEAD"},
};

struct http_server {
    struct MHD_Daemon *daemon;
    web_address address;
    http_handler *handle;
    void *context;
    http_seats *seats;
    atomic_size_t unsent_bytes;
    /* The names that are allowed, as the keys of an object. */
    pthread_mutex_t hosts_lock;
    json_t *hosts;
    bool is_exposed;
    char url[300];
};

typedef struct {
    http_server *server;
    char *text;
    size_t size_bytes;
} reply_body;

/* The address of our end of a socket, as web_address spells it. */
static web_address local_address(int fd) {
    struct sockaddr_in6 bound = {0};
    socklen_t size_bytes = sizeof bound;
    web_address found = {0};
    if (getsockname(fd, (struct sockaddr *)&bound, &size_bytes) != 0) {
        return found;
    }
    struct sockaddr_in old;
    memcpy(&old, &bound, sizeof old);
    if (bound.sin6_family == AF_INET) {
        inet_ntop(AF_INET, &old.sin_addr, found.host, sizeof found.host);
    } else if (IN6_IS_ADDR_V4MAPPED(&bound.sin6_addr)) {
        inet_ntop(AF_INET, &bound.sin6_addr.s6_addr[12], found.host, sizeof found.host);
    } else {
        inet_ntop(AF_INET6, &bound.sin6_addr, found.host, sizeof found.host);
    }
    found.port = ntohs(old.sin_port);
    return found;
}

static bool is_loopback(const char *host) {
    struct in_addr number;
    return strcmp(host, "localhost") == 0 || strcmp(host, "::1") == 0 ||
           (inet_pton(AF_INET, host, &number) == 1 && ntohl(number.s_addr) >> 24 == IN_LOOPBACKNET);
}

static int socket_of(struct MHD_Connection *connection) {
    return MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
}

/* Any site can point a name of its own at this address, and then read it through a visitor's
 * browser. Such a request has that site's name in Host. The port may be a tunnel's or a proxy's. */
static unsigned check_host(http_server *self, struct MHD_Connection *connection, error *err) {
    const char *given = MHD_lookup_connection_value(connection, MHD_HEADER_KIND, "Host");
    web_address asked;
    if (!given || !web_address_parse_host(given, &asked, err)) {
        error_set(err, "the request needs a Host header with a host's name or address");
        return HTTP_BAD_REQUEST;
    }
    pthread_mutex_lock(&self->hosts_lock);
    bool is_allowed = json_object_get(self->hosts, asked.host) != NULL;
    pthread_mutex_unlock(&self->hosts_lock);
    if (is_allowed || is_loopback(asked.host) || strcmp(asked.host, self->address.host) == 0 ||
        strcmp(asked.host, local_address(socket_of(connection)).host) == 0) {
        return HTTP_OK;
    }
    error_set(err,
              "this dashboard does not answer to the name %s; allow it with `dashboard_hosts` in "
              "the pool file, or with --allow-host",
              asked.host);
    return MHD_HTTP_FORBIDDEN;
}

static enum MHD_Result take_argument(void *arguments, enum MHD_ValueKind kind, const char *name,
                                     const char *value) {
    (void)kind;
    if (value && *value && text_is_plain(name)) {
        json_object_set_new(arguments, name, json_text(value));
    }
    return MHD_YES;
}

static void free_body(void *pointer) {
    reply_body *body = pointer;
    body->server->unsent_bytes -= body->size_bytes;
    free(body->text);
    free(body);
}

/* Takes `body`. */
static enum MHD_Result send_reply(struct MHD_Connection *connection, unsigned status,
                                  const char *content_type, reply_body *body) {
    body->server->unsent_bytes += body->size_bytes;
    struct MHD_Response *reply =
        memory_check(MHD_create_response_from_buffer_with_free_callback_cls(
            body->size_bytes, body->text, free_body, body));
    MHD_add_response_header(reply, "Content-Type", content_type);
    for (size_t i = 0; i < COUNT_OF(HEADERS); i++) {
        MHD_add_response_header(reply, HEADERS[i][0], HEADERS[i][1]);
    }
    enum MHD_Result result = MHD_queue_response(connection, status, reply);
    MHD_destroy_response(reply);
    return result;
}

static enum MHD_Result refuse(http_server *self, struct MHD_Connection *connection, unsigned status,
                              error *why) {
    text_make_plain(why->message);
    reply_body *body = memory_new(1, sizeof *body);
    *body = (reply_body){self, text_format("%s\n", why->message), strlen(why->message) + 1};
    return send_reply(connection, status, "text/plain; charset=utf-8", body);
}

static enum MHD_Result respond(http_server *self, struct MHD_Connection *connection,
                               const char *path) {
    reply_body *body = memory_new(1, sizeof *body);
    body->server = self;
    json_t *arguments = json_object();
    MHD_get_connection_values(connection, MHD_GET_ARGUMENT_KIND, take_argument, arguments);
    http_exchange exchange = {path, arguments,
                              memory_check(open_memstream(&body->text, &body->size_bytes)), ""};
    error err = {""};
    unsigned status = self->handle(self->context, &exchange, &err);
    json_decref(arguments);
    bool is_whole = !ferror(exchange.body);
    is_whole &= fclose(exchange.body) == 0;
    if (status == HTTP_OK && (!is_whole || (body->size_bytes > SMALL_REPLY_BYTES &&
                                            self->unsent_bytes > UNSENT_MAX_BYTES))) {
        error_set(&err, "the dashboard is sending too much already; try again soon");
        status = HTTP_BUSY;
    }
    if (status == HTTP_OK) {
        return send_reply(connection, status, exchange.content_type, body);
    }
    free(body->text);
    free(body);
    return refuse(self, connection, status, &err);
}

/* It is called once for the headers, and again at the request's end. A reply to the first call
 * closes the connection, with the request's body unread. */
static enum MHD_Result on_request(void *context, struct MHD_Connection *connection,
                                  const char *path, const char *method, const char *version,
                                  const char *upload, size_t *upload_bytes, void **has_begun) {
    (void)version;
    (void)upload;
    http_server *self = context;
    if (*has_begun) {
        http_seats_note_request(self->seats, socket_of(connection));
        size_t unwanted_bytes = *upload_bytes;
        *upload_bytes = 0;
        return unwanted_bytes > 0 ? MHD_NO : respond(self, connection, path);
    }
    *has_begun = self;
    error err;
    unsigned status = check_host(self, connection, &err);
    if (status == HTTP_OK && strcmp(method, "GET") != 0 && strcmp(method, "HEAD") != 0) {
        error_set(&err, "the dashboard is read-only, and takes only GET and HEAD");
        status = MHD_HTTP_METHOD_NOT_ALLOWED;
    }
    return status == HTTP_OK ? MHD_YES : refuse(self, connection, status, &err);
}

static void on_connection(void *seats, struct MHD_Connection *connection, void **unused,
                          enum MHD_ConnectionNotificationCode event) {
    (void)unused;
    if (event == MHD_CONNECTION_NOTIFY_STARTED) {
        http_seats_enter(seats, socket_of(connection));
    } else {
        http_seats_leave(seats, socket_of(connection));
    }
}

static char *spell(const web_address *address) {
    bool is_ipv6 = strchr(address->host, ':') != NULL;
    return text_format("%s%s%s:%u", is_ipv6 ? "[" : "", address->host, is_ipv6 ? "]" : "",
                       address->port);
}

/* Returns a socket, or -1 with errno set. */
static int listen_at(const struct addrinfo *place) {
    int fd = socket(place->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (fd >= 0 &&
        (setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) != 0 ||
         bind(fd, place->ai_addr, place->ai_addrlen) != 0 || listen(fd, SOMAXCONN) != 0)) {
        int cause = errno;
        close(fd);
        errno = cause;
        return -1;
    }
    return fd;
}

/* The socket is ours, since libmicrohttpd does not say why it could not make one. */
static int open_socket(const web_address *address, error *err) {
    char port[8];
    snprintf(port, sizeof port, "%u", address->port);
    struct addrinfo *places = NULL;
    int code =
        getaddrinfo(address->host, port, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &places);
    int fd = -1, cause = 0;
    for (const struct addrinfo *place = places; code == 0 && place && fd < 0 && cause != EADDRINUSE;
         place = place->ai_next) {
        fd = listen_at(place);
        cause = errno;
    }
    if (code == 0) {
        freeaddrinfo(places);
    }
    if (fd < 0) {
        char *spelled = spell(address);
        error_set(err, "the dashboard cannot listen on %s: %s%s", spelled,
                  code ? gai_strerror(code) : strerror(cause),
                  cause == EADDRINUSE ? "; stop what is using that port, or choose another" : "");
        free(spelled);
    }
    return fd;
}

/* Its threads inherit a mask that leaves every signal to the caller's. */
static struct MHD_Daemon *start_daemon(http_server *self, int fd) {
    sigset_t before = interrupt_defer();
    // clang-format off
    struct MHD_Daemon *daemon = MHD_start_daemon(
        MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC,
        0, NULL, NULL, on_request, self,
        MHD_OPTION_LISTEN_SOCKET, fd,
        /* Beyond the seats, there is room for those that have lost theirs and are closing. */
        MHD_OPTION_CONNECTION_LIMIT, 2U * HTTP_SEATS_MAX,
        MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)IDLE_TIMEOUT_S,
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)CONNECTION_BYTES,
        MHD_OPTION_NOTIFY_CONNECTION, on_connection, self->seats,
        MHD_OPTION_END);
    // clang-format on
    interrupt_resume(&before);
    return daemon;
}

http_server *http_server_new(const web_address *address, word_list hosts, http_handler *handle,
                             void *context, error *err) {
    int fd = open_socket(address, err);
    if (fd < 0) {
        return NULL;
    }
    http_server *self = memory_new(1, sizeof *self);
    web_address bound = local_address(fd);
    self->address = *address;
    self->address.port = bound.port;
    self->handle = handle;
    self->context = context;
    self->seats = http_seats_new();
    self->is_exposed = !is_loopback(bound.host);
    char *spelled = spell(&self->address);
    snprintf(self->url, sizeof self->url, "http://%s/", spelled);
    free(spelled);
    pthread_mutex_init(&self->hosts_lock, NULL);
    http_server_set_hosts(self, hosts);
    self->daemon = start_daemon(self, fd);
    if (!self->daemon) {
        error_set(err, "the dashboard cannot start: %s", strerror(errno));
        http_server_destroy(&self);
    }
    return self;
}

void http_server_destroy(http_server **self) {
    if (*self) {
        if ((*self)->daemon) {
            MHD_stop_daemon((*self)->daemon);
        }
        http_seats_destroy(&(*self)->seats);
        pthread_mutex_destroy(&(*self)->hosts_lock);
        json_decref((*self)->hosts);
        free(*self);
        *self = NULL;
    }
}

void http_server_set_hosts(http_server *self, word_list hosts) {
    json_t *names = json_object();
    for (size_t i = 0; i < hosts.count; i++) {
        web_address allowed;
        error ignored;
        if (web_address_parse_host(hosts.items[i], &allowed, &ignored)) {
            json_object_set_new(names, allowed.host, json_true());
        }
    }
    pthread_mutex_lock(&self->hosts_lock);
    json_t *old = self->hosts;
    self->hosts = names;
    pthread_mutex_unlock(&self->hosts_lock);
    json_decref(old);
}

const char *http_server_url(const http_server *self) {
    return self->url;
}

bool http_server_is_exposed(const http_server *self) {
    return self->is_exposed;
}
