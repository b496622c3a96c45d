/* What the plain loops share. They are the baselines: what one would write with no library. */
#ifndef BENCH_PLAIN_H
#define BENCH_PLAIN_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

/* SplitMix64. */
static inline uint64_t random_bits(uint64_t *state)
{
    uint64_t word = *state += 0x9e3779b97f4a7c15U;
    word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9U;
    word = (word ^ word >> 27) * 0x94d049bb133111ebU;
    return word ^ word >> 31;
}

static inline double random_uniform(uint64_t *state)
{
    return (double)(random_bits(state) >> 11) * 0x1p-53;
}

static inline double number_argument(const char *text, double min, double max)
{
    char *end = NULL;
    const double value = strtod(text, &end);
    if (end == text || *end != '\0' || !(value >= min && value <= max)) {
        fprintf(stderr, "'%s' is not a number from %g to %g\n", text, min, max);
        exit(2);
    }
    return value;
}

static inline void *allocate(size_t count, size_t size)
{
    void *block = calloc(count, size);
    if (!block) {
        fputs("out of memory\n", stderr);
        exit(1);
    }
    return block;
}

#endif
