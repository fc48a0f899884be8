/*
 * Random numbers for load generation: SplitMix64, inlined.
 *
 * A request needs several, and GSL's generators cost an indirect call each, give 32 bits and take
 * 32 bits of seed. GSL still supplies the distributions.
 */
#pragma once

#include <math.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint64_t state;
} rng;

static inline uint64_t rng_scramble(uint64_t bits) {
    bits = (bits ^ (bits >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ (bits >> 27)) * UINT64_C(0x94d049bb133111eb);
    return bits ^ (bits >> 31);
}

static inline uint64_t rng_next(rng *source) {
    return rng_scramble(source->state += UINT64_C(0x9e3779b97f4a7c15));
}

/* Returns the seed of stream number `stream` under `seed`, unrelated to that of any other. */
static inline uint64_t rng_derive(uint64_t seed, uint64_t stream) {
    rng source = {rng_scramble(seed) ^ stream};
    return rng_next(&source);
}

/* Maps random bits to a number strictly between 0 and 1. */
static inline double rng_bits_to_unit(uint64_t bits) {
    return ((double)(int64_t)(bits >> 12) + 0.5) * 0x1p-52;
}

static inline double rng_unit(rng *source) {
    return rng_bits_to_unit(rng_next(source));
}

/* Returns a number from 0 to `bound` - 1, for a bound under 2^52. */
static inline uint64_t rng_below(rng *source, uint64_t bound) {
    return (uint64_t)(int64_t)(rng_unit(source) * (double)(int64_t)bound);
}

/* Exponential, with a mean of 1. */
static inline double rng_exponential(rng *source) {
    return -log(rng_unit(source));
}

/* Returns the numbers from 0 to `count` - 1 in random order, which the caller frees. */
size_t *rng_permutation(rng *source, size_t count);

/* Returns a seed from the kernel. */
uint64_t rng_entropy(void);

/* Fills `data` with bytes that neither compress nor repeat, the same for the same seed. */
void rng_fill(uint64_t seed, void *data, size_t size_bytes);

/* Folds `data` into `seed`, for a fingerprint. It does not resist an adversary. */
uint64_t rng_hash(uint64_t seed, const void *data, size_t size_bytes);
