/* What the relay has seen. All zeros is a fresh tally. */
#ifndef RELAY_TALLY_H
#define RELAY_TALLY_H

#include "exchange.h"

typedef struct {
    uint64_t asked_bytes; /* repeats left out */
    uint64_t moved_bytes; /* as told to the client */
    uint64_t largest_bytes;
} transfer_tally;

typedef struct {
    uint64_t calls[PROC_COUNT]; /* repeats left out */
    uint64_t repeats[PROC_COUNT];
    uint64_t replies[STATUS_LIMIT]; /* those sent to a client */
    uint64_t applied[RULE_COUNT];
    transfer_tally read, write;
    uint64_t oversize_calls; /* over the limit that fsinfo_bytes sets */
    uint64_t fragmented_calls;
    uint64_t udp_calls;
    uint64_t garbage;    /* messages that were no RPC call */
    uint64_t overflowed; /* calls dropped because the relay held too much */
    uint64_t connections;
    uint64_t max_in_flight;
} tally;

void tally_call(tally *self, const call *request, bool is_repeat, const settings *config);
void tally_fate(tally *self, const fate *decided);
void tally_reply(tally *self, const exchange *item);

/* Prints the members of a JSON object, each followed by a comma. */
void tally_print(const tally *self, FILE *out);

#endif
