#include "common/tally.h"

#include <math.h>
#include <string.h>

#include "common/text.h"

static void clear_operation(operation_tally *counts) {
    counts->errors = counts->timeouts = counts->retransmits = counts->unsent = 0;
    histogram_clear(&counts->latency);
    histogram_clear(&counts->wire_latency);
}

void tally_clear(tally *counts) {
    memset(counts, 0, offsetof(tally, statuses));
    histogram_clear(&counts->excused_latency);
    for (size_t op = 0; op < OPERATION_COUNT; op++) {
        clear_operation(&counts->operations[op]);
    }
}

void tally_add_status(tally *counts, operation op, const char *name, uint64_t count) {
    status_count added = {.op = op, .count = count};
    text_copy_plain(added.name, sizeof added.name, name);
    for (size_t i = 0; i < counts->status_count; i++) {
        status_count *known = &counts->statuses[i];
        if (known->op == op && strcmp(known->name, added.name) == 0) {
            known->count += count;
            return;
        }
    }
    if (counts->status_count < TALLY_STATUSES_MAX) {
        counts->statuses[counts->status_count++] = added;
    }
}

void tally_total(const tally *counts, operation_tally *total) {
    memset(total, 0, sizeof *total);
    for (size_t op = 0; op < OPERATION_COUNT; op++) {
        const operation_tally *part = &counts->operations[op];
        total->errors += part->errors;
        total->timeouts += part->timeouts;
        total->unsent += part->unsent;
        total->retransmits += part->retransmits;
        histogram_merge(&total->latency, &part->latency);
        histogram_merge(&total->wire_latency, &part->wire_latency);
    }
}

static Msg__Tally__Operation *operation_to_message(const tally *counts, size_t op, arena *owner) {
    const operation_tally *part = &counts->operations[op];
    Msg__Tally__Operation *message = arena_new(owner, 1, sizeof *message);
    msg__tally__operation__init(message);
    message->name = (char *)OPERATION_NAMES[op];
    message->errors = part->errors;
    message->timeouts = part->timeouts;
    message->unsent = part->unsent;
    message->retransmits = part->retransmits;
    message->latency = histogram_to_message(&part->latency, owner);
    message->wire_latency = histogram_to_message(&part->wire_latency, owner);
    return message;
}

static Msg__Tally__Status *status_to_message(const status_count *status, arena *owner) {
    Msg__Tally__Status *message = arena_new(owner, 1, sizeof *message);
    msg__tally__status__init(message);
    message->operation = (char *)OPERATION_NAMES[status->op];
    message->name = arena_keep(owner, text_copy(status->name));
    message->count = status->count;
    return message;
}

Msg__Tally *tally_to_message(const tally *counts, arena *owner) {
    Msg__Tally *message = arena_new(owner, 1, sizeof *message);
    msg__tally__init(message);
    message->operations = arena_new(owner, OPERATION_COUNT, sizeof(void *));
    for (size_t op = 0; op < OPERATION_COUNT; op++) {
        if (counts->operations[op].latency.count) {
            message->operations[message->n_operations++] = operation_to_message(counts, op, owner);
        }
    }
    message->statuses = arena_new(owner, counts->status_count, sizeof(void *));
    for (size_t i = 0; i < counts->status_count; i++) {
        message->statuses[message->n_statuses++] = status_to_message(&counts->statuses[i], owner);
    }
    message->excused_latency = histogram_to_message(&counts->excused_latency, owner);
    message->warmup_requests = counts->warmup_requests;
    message->window_replies = counts->window_replies;
    message->window_bytes = counts->window_bytes;
    message->overdue = counts->overdue;
    message->excused_overdue = counts->excused_overdue;
    message->overwrites = counts->overwrites;
    message->lateness_sum_ns = counts->lateness_sum_ns;
    message->lateness_max_ns = counts->lateness_max_ns;
    return message;
}

static int find_operation(const char *name) {
    return text_find(name, OPERATION_NAMES, OPERATION_COUNT);
}

static bool operation_is_sound(const Msg__Tally__Operation *part) {
    if (find_operation(part->name) < 0 || !histogram_message_is_sound(part->latency) ||
        !histogram_message_is_sound(part->wire_latency)) {
        return false;
    }
    uint64_t requests = 0;
    for (size_t i = 0; part->latency && i < part->latency->n_counts; i++) {
        requests += part->latency->counts[i];
    }
    return part->errors <= requests && part->timeouts <= requests - part->errors &&
           part->unsent <= part->timeouts;
}

static bool is_sound(const Msg__Tally *message) {
    if (!message || message->n_operations > OPERATION_COUNT ||
        message->n_statuses > TALLY_STATUSES_MAX) {
        return false;
    }
    for (size_t i = 0; i < message->n_operations; i++) {
        if (!operation_is_sound(message->operations[i])) {
            return false;
        }
    }
    for (size_t i = 0; i < message->n_statuses; i++) {
        if (find_operation(message->statuses[i]->operation) < 0) {
            return false;
        }
    }
    return histogram_message_is_sound(message->excused_latency) && message->lateness_sum_ns >= 0 &&
           message->lateness_sum_ns < 1e40;
}

bool tally_merge_message(tally *counts, const Msg__Tally *message) {
    if (!is_sound(message)) {
        return false;
    }
    for (size_t i = 0; i < message->n_operations; i++) {
        const Msg__Tally__Operation *from = message->operations[i];
        operation_tally *into = &counts->operations[find_operation(from->name)];
        into->errors += from->errors;
        into->timeouts += from->timeouts;
        into->unsent += from->unsent;
        into->retransmits += from->retransmits;
        histogram_merge_message(&into->latency, from->latency);
        histogram_merge_message(&into->wire_latency, from->wire_latency);
    }
    for (size_t i = 0; i < message->n_statuses; i++) {
        const Msg__Tally__Status *status = message->statuses[i];
        tally_add_status(counts, (operation)find_operation(status->operation), status->name,
                         status->count);
    }
    histogram_merge_message(&counts->excused_latency, message->excused_latency);
    counts->warmup_requests += message->warmup_requests;
    counts->window_replies += message->window_replies;
    counts->window_bytes += message->window_bytes;
    counts->overdue += message->overdue;
    counts->excused_overdue += message->excused_overdue;
    counts->overwrites += message->overwrites;
    counts->lateness_sum_ns += message->lateness_sum_ns;
    counts->lateness_max_ns = MAX(counts->lateness_max_ns, message->lateness_max_ns);
    return true;
}

static double share_of(double part, uint64_t whole) {
    return whole ? fmin(fmax(part / (double)whole, 0), 1) : NAN;
}

cached_shares finished_cached_shares(const Msg__Finished *agents) {
    /* A read that did not wait may still have come from storage, by read-ahead. */
    double fetched = share_of((double)agents->folder_storage_bytes, agents->folder_read_bytes);
    double prompt_reads = (double)agents->folder_cached_reads;
    double reads = fmin(prompt_reads, (1 - fetched) * (double)agents->folder_reads);
    double all =
        share_of((double)agents->folder_cached - prompt_reads + reads, agents->folder_requests);
    double transfers = share_of(reads + (double)agents->folder_cached_writes,
                                agents->folder_reads + agents->folder_writes);
    return (cached_shares){all, share_of(reads, agents->folder_reads),
                           share_of((double)agents->folder_cached_writes, agents->folder_writes),
                           fmin(all, transfers) > 0.5};
}

void finished_merge(Msg__Finished *all, const Msg__Finished *one) {
    all->intervals += one->intervals;
    all->window_ns += one->window_ns;
    all->cpu_seconds += one->cpu_seconds;
    all->slots += one->slots;
    all->dropped_replies += one->dropped_replies;
    all->link_fraction = fmax(all->link_fraction, one->link_fraction);
    all->least_latency_ns = MAX(all->least_latency_ns, one->least_latency_ns);
    all->busy_fraction = fmax(all->busy_fraction, one->busy_fraction);
    all->paused_fraction = fmax(all->paused_fraction, one->paused_fraction);
    all->blocked_fraction = fmax(all->blocked_fraction, one->blocked_fraction);
    all->folder_requests += one->folder_requests;
    all->folder_cached += one->folder_cached;
    all->folder_reads += one->folder_reads;
    all->folder_cached_reads += one->folder_cached_reads;
    all->folder_writes += one->folder_writes;
    all->folder_cached_writes += one->folder_cached_writes;
    all->folder_read_bytes += one->folder_read_bytes;
    all->folder_storage_bytes += one->folder_storage_bytes;
    all->folder_opens += one->folder_opens;
    all->folder_widened += one->folder_widened;
    all->folder_ring_requests += one->folder_ring_requests;
    all->folder_in_memory |= one->folder_in_memory;
}
