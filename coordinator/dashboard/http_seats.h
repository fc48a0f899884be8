/*
 * The connections that a web server has open. When they are too many, the one that has gone longest
 * without a request is hung up on, so clients that idle or trickle cannot keep others out.
 */
#pragma once

enum {
    HTTP_SEATS_MAX = 128
};

typedef struct http_seats http_seats;

http_seats *http_seats_new(void);
void http_seats_destroy(http_seats **self);

/* Any thread may call these. The descriptor stays open until it has left. */
void http_seats_enter(http_seats *self, int fd);
void http_seats_note_request(http_seats *self, int fd);
void http_seats_leave(http_seats *self, int fd);
