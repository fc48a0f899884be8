#include "coordinator/testbed/squad.h"

#include "common/memory.h"

squad *squad_new(roster *agents, const char *const *names, size_t count) {
    squad *self = memory_new(1, sizeof *self);
    *self = (squad){.agents = agents,
                    .seats = memory_new(count, sizeof(seat)),
                    .count = count,
                    .seat_count = count};
    for (size_t i = 0; i < count; i++) {
        self->seats[i].sitter = roster_find(agents, names[i]);
        self->seats[i].sitter->crew = self;
    }
    return self;
}

void squad_begin(squad *self) {
    self->failed = false;
    for (size_t i = 0; i < self->seat_count; i++) {
        link_free(self->seats[i].answer);
        self->seats[i] = (seat){.sitter = self->seats[i].sitter};
    }
}

void squad_destroy(squad **self) {
    squad_begin(*self);
    for (size_t i = 0; i < (*self)->seat_count; i++) {
        if ((*self)->seats[i].sitter) {
            (*self)->seats[i].sitter->crew = NULL;
        }
    }
    free((*self)->seats);
    free(*self);
    *self = NULL;
}

static seat *seat_of(const squad *self, const agent *sitter) {
    for (size_t i = 0; i < self->seat_count; i++) {
        if (self->seats[i].sitter == sitter) {
            return &self->seats[i];
        }
    }
    return NULL;
}

void squad_stop(squad *self, bool abandon) {
    Msg__Stop stop = MSG__STOP__INIT;
    stop.abandon = abandon;
    for (size_t i = 0; i < self->count; i++) {
        const seat *place = &self->seats[i];
        if (place->order) {
            roster_send(self->agents, place->sitter,
                        &LINK_ENVELOPE(place->order, STOP, .stop = &stop));
        }
    }
}

void squad_hear(squad *self, const agent *sitter, Msg__Envelope **message) {
    seat *place = seat_of(self, sitter);
    const Msg__Envelope *heard = *message;
    /* Anything else is late, or a duplicate. */
    if (!place || !place->order || heard->order != place->order) {
        return;
    }
    if (heard->body_case == MSG__ENVELOPE__BODY_PROGRESS) {
        place->work_done = heard->progress->done;
        place->work_total = heard->progress->total;
    } else if (heard->body_case == MSG__ENVELOPE__BODY_INTERVAL && self->on_interval) {
        self->on_interval(self->context, heard->interval);
    } else if (heard->body_case == MSG__ENVELOPE__BODY_DONE) {
        place->order = 0;
        place->work_done = place->work_total;
        place->answer = *message;
        *message = NULL;
    } else if (heard->body_case == MSG__ENVELOPE__BODY_FAILED) {
        place->order = 0;
        if (!self->failed && !self->lost_one) {
            self->failed = true;
            error_set(&self->failure, "%s", heard->failed->reason);
            squad_stop(self, true);
        }
    }
}

void squad_lose(squad *self, agent *sitter, const char *why) {
    seat *place = seat_of(self, sitter);
    sitter->crew = NULL;
    place->sitter = NULL;
    place->order = 0;
    if (!self->lost_one) {
        error_set(&self->failure, "agent %s was lost: %s", sitter->name, why);
        squad_stop(self, true);
    }
    self->lost_one = true;
}

void squad_drop_laggards(squad *self) {
    for (size_t i = 0; i < self->count; i++) {
        if (self->seats[i].order) {
            roster_drop(self->agents, self->seats[i].sitter, false, "it never answered an order");
        }
    }
}

bool squad_is_idle(const squad *self) {
    for (size_t i = 0; i < self->count; i++) {
        if (self->seats[i].order) {
            return false;
        }
    }
    return true;
}

void squad_order(squad *self, size_t index, Msg__Envelope order) {
    seat *place = &self->seats[index];
    if (place->sitter) {
        place->order = order.order = roster_next_order(self->agents);
        roster_send(self->agents, place->sitter, &order);
    }
}

const Msg__Done *squad_answer(const squad *self, size_t index) {
    return self->seats[index].answer ? self->seats[index].answer->done : NULL;
}

double squad_progress(const squad *self, double *total) {
    double done = 0;
    for (size_t i = 0; i < self->count; i++) {
        done += (double)self->seats[i].work_done;
        if (total) {
            *total += (double)self->seats[i].work_total;
        }
    }
    return done;
}

json_t *squad_describe(const squad *self) {
    json_t *agents = json_array();
    for (size_t i = 0; i < self->count; i++) {
        const agent *sitter = self->seats[i].sitter;
        if (sitter) {
            json_array_append_new(agents, json_pack("{ss ss ss}", "name", sitter->name, "host",
                                                    sitter->host, "version", sitter->version));
        }
    }
    return agents;
}
