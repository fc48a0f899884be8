#include "schedule.h"

#include <math.h>

static int64_t ns_from_ms(double ms) {
    return llround(ms * 1e6);
}

static int64_t later(int64_t a_ns, int64_t b_ns) {
    return a_ns > b_ns ? a_ns : b_ns;
}

/* Neighbouring seeds must not give the same sequence, one step apart. */
static uint64_t first_random_state(const settings *config) {
    return scramble((uint64_t)config->seed);
}

void schedule_restart(schedule *self, const settings *config, int64_t now_ns) {
    *self = (schedule){.random_state = first_random_state(config),
                       .cache_tokens = config->cache_calls,
                       .refilled_at_ns = now_ns,
                       .stall_origin_ns = now_ns};
}

void schedule_adjust(schedule *self, const settings *before, const settings *after,
                     int64_t now_ns) {
    if (after->seed != before->seed) {
        self->random_state = first_random_state(after);
    }
    if (after->cache_calls != before->cache_calls) {
        self->cache_tokens = after->cache_calls;
    }
    if (after->stall_ms != before->stall_ms || after->stall_period_ms != before->stall_period_ms) {
        self->stall_origin_ns = now_ns;
    }
}

static int64_t after_stall(const schedule *self, const settings *config, int64_t time_ns) {
    int64_t phase_ns = (time_ns - self->stall_origin_ns) % ns_from_ms(config->stall_period_ms);
    return time_ns + later(0, ns_from_ms(config->stall_ms) - phase_ns);
}

static double mean_service_ns(const settings *config) {
    return 1e9 * floor(config->workers) / config->capacity;
}

static int64_t draw_service_ns(schedule *self, const settings *config) {
    double uniform = (double)(scramble(self->random_state++) >> 11) * 0x1p-53;
    return llround(-log1p(-uniform) * mean_service_ns(config));
}

/* Only idle time earns tokens, so that the cache adds nothing to the capacity in the long run. */
static bool take_cache_token(schedule *self, const settings *config, int64_t now_ns) {
    int64_t idle_ns = 0;
    for (size_t i = 0; i < (size_t)config->workers; i++) {
        idle_ns += later(0, now_ns - later(self->free_at_ns[i], self->refilled_at_ns));
    }
    self->refilled_at_ns = now_ns;
    self->cache_tokens =
        fmin(config->cache_calls, self->cache_tokens + (double)idle_ns / mean_service_ns(config));
    if (self->cache_tokens < 1) {
        return false;
    }
    self->cache_tokens--;
    return true;
}

static int64_t *first_free_worker(schedule *self, const settings *config) {
    int64_t *first = &self->free_at_ns[0];
    for (size_t i = 1; i < (size_t)config->workers; i++) {
        if (self->free_at_ns[i] < *first) {
            first = &self->free_at_ns[i];
        }
    }
    return first;
}

int64_t schedule_admit(schedule *self, const settings *config, const fate *decided,
                       int64_t arrival_ns) {
    int64_t due_ns = arrival_ns;
    int64_t *worker = NULL;
    if (decided->applies[RULE_QUEUE] && !take_cache_token(self, config, arrival_ns)) {
        worker = first_free_worker(self, config);
        due_ns = later(arrival_ns, *worker) + draw_service_ns(self, config);
    }
    if (decided->applies[RULE_STALL]) {
        due_ns = after_stall(self, config, due_ns);
    }
    if (worker != NULL) {
        *worker = due_ns;
    }
    if (decided->applies[RULE_DELAY]) {
        due_ns += ns_from_ms(config->delay_ms);
    }
    if (decided->applies[RULE_REORDER]) {
        due_ns += ns_from_ms(config->reorder_ms);
    }
    return due_ns;
}
