/* Decides what happens to each call. */
#ifndef RELAY_FAULTS_H
#define RELAY_FAULTS_H

#include "call.h"
#include "handles.h"
#include "settings.h"

/* What a strict relay hands out with a listing, and wants back with each cookie. */
#define STRICT_COOKIE_VERIFIER 0x5eed0fc00c1e5U

typedef struct {
    bool applies[RULE_COUNT];
    uint32_t status; /* if not STATUS_OK, the relay answers this and the server sees nothing */
} fate;

/* The calls that have been in each rule's scope, for "every Nth". */
typedef struct {
    uint64_t covered[RULE_COUNT];
} fault_counters;

fate faults_decide(fault_counters *counters, const settings *config, handle_registry *handles,
                   const call *request, bool is_repeat);

/* Turns the client's call into the one that the server is to see. */
void faults_alter_call(const fate *decided, const settings *config, call *request);

#endif
