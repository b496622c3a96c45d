/* Philox2x64-10, from Random123: pair n of a stream is the image of (n, stream) under the seed. */
#ifndef APSIS_SERVICES_PHILOX_H
#define APSIS_SERVICES_PHILOX_H

#include <stddef.h>
#include <stdint.h>

#define PHILOX_ROUNDS 10
#define PHILOX_BATCH 32

/* The functions are the fastest that the processor has, and all give the same words. */
struct philox {
    uint64_t keys[PHILOX_ROUNDS]; /* the first is the seed */

    /* The rounds of one pair wait for each other, so two pairs take little longer than one. */
    void (*two_pairs)(const struct philox *philox, uint64_t first, uint64_t stream,
                      uint64_t *words);

    /* Replaces PHILOX_BATCH pairs (n, stream) by their images. NULL if that is no faster. */
    void (*batch)(const struct philox *philox, uint64_t *words);
};

struct philox philox_make(uint64_t seed);

void philox_fill(const struct philox *philox, uint64_t first, uint64_t stream, uint64_t *words,
                 size_t pairs);

#endif
