#include "coordinator/testbed/squad.h"

#include "common/memory.h"

squad squad_make(roster *agents, size_t count) {
    return (squad){.agents = agents, .seats = memory_new(count, sizeof(seat)), .count = count};
}

void squad_begin(squad *self) {
    self->lost_one = self->failed = false;
    for (size_t i = 0; i < self->count; i++) {
        link_free(self->seats[i].answer);
        self->seats[i] = (seat){.member = self->seats[i].member};
    }
}

void squad_free(squad *self) {
    squad_begin(self);
    free(self->seats);
    *self = (squad){0};
}

void squad_seat(squad *self, size_t index, agent *member) {
    self->seats[index].member = member;
}

static seat *seat_of(const squad *self, const agent *member) {
    for (size_t i = 0; i < self->count; i++) {
        if (self->seats[i].member == member) {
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
            roster_send(self->agents, place->member,
                        &LINK_ENVELOPE(place->order, STOP, .stop = &stop));
        }
    }
}

void squad_hear(squad *self, const agent *member, Msg__Envelope **message) {
    seat *place = seat_of(self, member);
    const Msg__Envelope *heard = *message;
    /* Anything else is late, a duplicate or a heartbeat. */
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

void squad_lose(squad *self, const agent *member) {
    seat *place = seat_of(self, member);
    if (!place) {
        return;
    }
    place->member = NULL;
    place->order = 0;
    if (!self->failed && !self->lost_one) {
        error_set(&self->failure, "agent %s was lost", member->name);
        squad_stop(self, true);
    }
    self->lost_one = true;
}

bool squad_is_complete(const squad *self) {
    return !seat_of(self, NULL);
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
    if (place->member) {
        place->order = order.order = ++self->orders;
        roster_send(self->agents, place->member, &order);
    }
}

const Msg__Done *squad_answer(const squad *self, size_t index) {
    return self->seats[index].answer ? self->seats[index].answer->done : NULL;
}
