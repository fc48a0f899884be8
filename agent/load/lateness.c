#include "agent/load/lateness.h"

/* Anything shorter was a system call that found work waiting, and not a sleep. */
#define SHORTEST_SLEEP_NS (10 * MICROSECOND_NS)
#define LONG_PAUSE_NS (20 * MILLISECOND_NS)

void lateness_after_turn(lateness *self, const turn *last) {
    int64_t length_ns = last->end_ns - last->start_ns;
    int64_t slept_ns = last->slept_ns >= SHORTEST_SLEEP_NS ? last->slept_ns : 0;
    int64_t blind_ns = length_ns - slept_ns;

    int64_t own_lag_ns =
        self->own_lag_ns + (last->lag_ns - self->lag_ns) - (last->blocked ? slept_ns : 0);
    self->own_lag_ns = MAX(MIN(own_lag_ns, last->lag_ns), 0);
    self->lag_ns = last->lag_ns;

    int64_t late_ns = MAX(self->own_lag_ns, blind_ns);
    if (late_ns >= self->excuse_ns) {
        self->excuse_ns = late_ns;
        self->excuse_since_ns = last->end_ns;
    }
    self->paused_ns += blind_ns >= LONG_PAUSE_NS ? blind_ns : 0;
    self->blocked_ns += last->blocked ? length_ns : 0;
}
