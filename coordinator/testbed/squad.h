/* The agents that work on one job, and the order that they are carrying out. Seat 0 leads. */
#pragma once

#include "coordinator/testbed/roster.h"

typedef struct {
    /* NULL while the seat is empty. */
    agent *member;
    /* The order that it has yet to answer, or zero. */
    uint64_t order;
    /* Its answer to the last order, if that was Done. */
    Msg__Envelope *answer;
    uint64_t work_done, work_total;
} seat;

typedef struct {
    roster *agents;
    seat *seats;
    size_t count;
    uint64_t orders;
    /* Since squad_begin: whether an agent was lost, or failed, and why the first did. */
    bool lost_one, failed;
    error failure;
    void (*on_interval)(void *context, const Msg__Interval *report);
    void *context;
} squad;

squad squad_make(roster *agents, size_t count);
void squad_free(squad *self);

/* The roster's news. Losing one agent, or its failure, stops the others. */
void squad_seat(squad *self, size_t index, agent *member);
void squad_hear(squad *self, const agent *member, Msg__Envelope **message);
void squad_lose(squad *self, const agent *member);

bool squad_is_complete(const squad *self);
bool squad_is_idle(const squad *self);

/* Forgets the answers to the last order. Then squad_order gives each seat its part of the next. */
void squad_begin(squad *self);
void squad_order(squad *self, size_t index, Msg__Envelope order);
void squad_stop(squad *self, bool abandon);

/* Returns NULL if the seat's last order was not done. */
const Msg__Done *squad_answer(const squad *self, size_t index);
