#include "agent/nfs3/rpc_client.h"

#include <assert.h>

#include "agent/nfs3/connection.h"
#include "common/clock.h"
#include "common/memory.h"
#include "common/rng.h"

enum {
    CONNECT_S = 4,
    ANSWER_S = 6
};

struct rpc_client {
    connection line;
    rpc_header header;
    bool reserved;
    uint32_t xid;
    const fault *fault;
    /* Its data is NULL until the call is answered. */
    record reply;
    _Alignas(uint32_t) uint8_t reply_data[REPLY_WHOLE_BYTES];
    uint8_t input[CONNECTION_INPUT_BYTES];
};

static void on_record(void *context, record message) {
    rpc_client *client = context;
    if (message.kept_bytes >= 4 && word_get(message.data) == client->xid) {
        client->reply = message;
        client->reply.kept_bytes = MIN(message.kept_bytes, sizeof client->reply_data);
        client->reply.data = memcpy(client->reply_data, message.data, client->reply.kept_bytes);
    }
}

/* Returns false once the deadline has passed. */
static bool wait_until(rpc_client *client, int64_t deadline_ns) {
    struct pollfd interest = connection_interest(&client->line);
    struct timespec timeout = timespec_from_ns(deadline_ns - clock_now_ns());
    if (ppoll(&interest, 1, &timeout, NULL) > 0) {
        connection_serve(&client->line, interest.revents, client->input, on_record, client);
    }
    return clock_now_ns() < deadline_ns;
}

static bool fail_silent(const rpc_client *client, int seconds, error *err) {
    return client->line.state == CONNECTION_CLOSED ? FAIL(err, "%s", strerror(client->line.failure))
                                                   : FAIL(err, "no answer within %d s", seconds);
}

rpc_client *rpc_client_new(const endpoint *server, const rpc_header *header, error *err) {
    rpc_client *client = memory_new(1, sizeof *client);
    client->header = *header;
    client->xid = (uint32_t)rng_entropy();
    connection_init(&client->line, server, REPLY_WHOLE_BYTES);
    connection_open(&client->line);
    int64_t deadline_ns = clock_now_ns() + CONNECT_S * SECOND_NS;
    while (client->line.state == CONNECTION_OPENING && wait_until(client, deadline_ns)) {
    }
    if (client->line.state != CONNECTION_OPEN) {
        fail_silent(client, CONNECT_S, err);
        rpc_client_destroy(&client);
        return NULL;
    }
    client->reserved = socket_is_reserved(client->line.fd);
    return client;
}

void rpc_client_destroy(rpc_client **client) {
    if (*client) {
        connection_free(&(*client)->line);
        free(*client);
        *client = NULL;
    }
}

static void send_call(rpc_client *client, uint32_t procedure, xdrproc_t encode, void *arguments) {
    uint8_t *call = client->line.output + client->line.queued_bytes;
    XDR xdr;
    xdrmem_create(&xdr, (char *)call + RPC_HEADER_BYTES, CALL_MAX_BYTES - RPC_HEADER_BYTES,
                  XDR_ENCODE);
    bool encoded = !encode || encode(&xdr, arguments);
    assert(encoded);
    (void)encoded;
    client->line.queued_bytes += rpc_finish_call(&client->header, client->xid, procedure, call,
                                                 call + RPC_HEADER_BYTES + xdr_getpos(&xdr));
    connection_flush(&client->line);
}

bool rpc_client_call(rpc_client *client, uint32_t procedure, xdrproc_t encode, void *arguments,
                     XDR *results, error *err) {
    client->xid++;
    client->reply.data = NULL;
    client->fault = NULL;
    /* Repeated on TCP too, where some servers drop replies. All of these calls are idempotent. */
    for (int waited_s = 0; waited_s < ANSWER_S && !client->reply.data; waited_s += 2) {
        if (connection_has_room(&client->line)) {
            send_call(client, procedure, encode, arguments);
        }
        int64_t deadline_ns = clock_now_ns() + 2 * SECOND_NS;
        while (!client->reply.data && client->line.state == CONNECTION_OPEN &&
               wait_until(client, deadline_ns)) {
        }
    }
    if (!client->reply.data) {
        return fail_silent(client, ANSWER_S, err);
    }
    client->fault = rpc_open_reply(&client->reply);
    xdrmem_create(results, (char *)client->reply.data, (u_int)client->reply.kept_bytes, XDR_DECODE);
    return !client->fault || FAIL(err, "%s", client->fault->name);
}

const fault *rpc_client_fault(const rpc_client *client) {
    return client->fault;
}

bool rpc_client_is_reserved(const rpc_client *client) {
    return client->reserved;
}
