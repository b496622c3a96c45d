/* SplitMix64, addressed by position. An LP's own stream can only be read in order and by that LP;
 * a key drawn from it stands for a sequence that anyone can read, at any place, any number of
 * times. */
#ifndef EXAMPLES_SPLITMIX_H
#define EXAMPLES_SPLITMIX_H

#include <apsis.h>

/* Adding it to a key drops the first word of the sequence. */
#define SPLITMIX_STEP UINT64_C(0x9e3779b97f4a7c15)

static inline uint64_t splitmix(uint64_t key, uint64_t position)
{
    uint64_t word = key + position * SPLITMIX_STEP;
    word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9U;
    word = (word ^ word >> 27) * 0x94d049bb133111ebU;
    return word ^ word >> 31;
}

/* In [0, 1). */
static inline double splitmix_uniform(uint64_t key, uint64_t position)
{
    return (double)(splitmix(key, position) >> 11) * 0x1p-53;
}

/* A key that every process has, even before there are LPs, when each process is one and draws on a
 * stream of its own. */
static inline uint64_t splitmix_run_key(void)
{
    uint64_t seed = 0;
    apsis_attr_get(APSIS_ATTR_SEED, &seed);
    return splitmix(seed, 1);
}

#endif
