#include "tally.h"

#include <inttypes.h>

static transfer_tally *transfers_of(tally *self, procedure proc) {
    if (proc == PROC_READ) {
        return &self->read;
    }
    return proc == PROC_WRITE ? &self->write : NULL;
}

void tally_call(tally *self, const call *request, bool is_repeat, const settings *config) {
    if (is_repeat) {
        self->repeats[request->proc]++;
        return;
    }
    self->calls[request->proc]++;
    transfer_tally *transfers = transfers_of(self, request->proc);
    if (transfers == NULL) {
        return;
    }
    transfers->asked_bytes += request->count_bytes;
    if (request->count_bytes > transfers->largest_bytes) {
        transfers->largest_bytes = request->count_bytes;
    }
    self->oversize_calls += config->fsinfo_bytes > 0 && request->count_bytes > config->fsinfo_bytes;
}

void tally_fate(tally *self, const fate *decided) {
    for (rule which = 0; which < RULE_COUNT; which++) {
        self->applied[which] += decided->applies[which];
    }
}

void tally_reply(tally *self, const exchange *item) {
    uint32_t status = item->answer.status;
    self->replies[status_name(status) != NULL ? status : STATUS_RPC_ERROR]++;
    transfer_tally *transfers = transfers_of(self, item->proc);
    if (transfers != NULL) {
        transfers->moved_bytes += item->answer.moved_bytes;
    }
}

static const char *procedure_name(uint32_t proc) {
    return procedures[proc].name;
}

static const char *rule_name(uint32_t which) {
    return rule_names[which];
}

static void print_counts(FILE *out, const char *key, const uint64_t *counts, uint32_t size,
                         const char *(*name_of)(uint32_t)) {
    fprintf(out, "\"%s\": {", key);
    const char *separator = "";
    for (uint32_t i = 0; i < size; i++) {
        if (counts[i] > 0) {
            fprintf(out, "%s\"%s\": %" PRIu64, separator, name_of(i), counts[i]);
            separator = ", ";
        }
    }
    fputs("}, ", out);
}

static void print_count(FILE *out, const char *key, uint64_t count) {
    fprintf(out, "\"%s\": %" PRIu64 ", ", key, count);
}

void tally_print(const tally *self, FILE *out) {
    print_counts(out, "calls", self->calls, PROC_COUNT, procedure_name);
    print_counts(out, "repeats", self->repeats, PROC_COUNT, procedure_name);
    print_counts(out, "replies", self->replies, STATUS_LIMIT, status_name);
    print_counts(out, "applied", self->applied, RULE_COUNT, rule_name);
    print_count(out, "read_asked_bytes", self->read.asked_bytes);
    print_count(out, "read_moved_bytes", self->read.moved_bytes);
    print_count(out, "largest_read_bytes", self->read.largest_bytes);
    print_count(out, "write_asked_bytes", self->write.asked_bytes);
    print_count(out, "write_moved_bytes", self->write.moved_bytes);
    print_count(out, "largest_write_bytes", self->write.largest_bytes);
    print_count(out, "oversize_calls", self->oversize_calls);
    print_count(out, "fragmented_calls", self->fragmented_calls);
    print_count(out, "udp_calls", self->udp_calls);
    print_count(out, "garbage", self->garbage);
    print_count(out, "overflowed", self->overflowed);
    print_count(out, "connections", self->connections);
    print_count(out, "max_in_flight", self->max_in_flight);
}
