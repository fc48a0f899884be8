#include "common/rng.h"

#include <string.h>
#include <sys/random.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/memory.h"

uint64_t rng_entropy(void) {
    uint64_t seed = 0;
    if (getrandom(&seed, sizeof seed, 0) != sizeof seed) {
        seed = rng_derive((uint64_t)clock_now_ns(), (uint64_t)getpid());
    }
    return seed;
}

void rng_fill(uint64_t seed, void *data, size_t size_bytes) {
    rng source = {seed};
    unsigned char *at = data;
    for (; size_bytes >= sizeof(uint64_t); size_bytes -= sizeof(uint64_t)) {
        uint64_t word = rng_next(&source);
        memcpy(at, &word, sizeof word);
        at += sizeof word;
    }
    uint64_t last = rng_next(&source);
    memcpy(at, &last, size_bytes);
}

uint64_t rng_hash(uint64_t seed, const void *data, size_t size_bytes) {
    const unsigned char *bytes = data;
    for (size_t i = 0; i < size_bytes; i++) {
        seed = rng_derive(seed, bytes[i]);
    }
    return seed;
}

size_t *rng_permutation(rng *source, size_t count) {
    size_t *order = memory_new(count, sizeof *order);
    for (size_t i = 0; i < count; i++) {
        size_t other = rng_below(source, i + 1);
        order[i] = order[other];
        order[other] = i;
    }
    return order;
}
