/* Random streams: word n of an LP is a function of the seed, its pid and n, so a rollback has only
 * a counter to restore. */
#ifndef APSIS_SERVICES_RANDOM_H
#define APSIS_SERVICES_RANDOM_H

#include "services/philox.h"

#define CACHED_WORDS 4
#define FORECAST_EVENTS (2 * PHILOX_BATCH / CACHED_WORDS)
#define ZIGGURAT_LAYERS 256

/* Philox is slow for one event and fast for many, so words are made ahead for the events that the
 * scheduler expects. A wrong guess is noticed by its pid or its index, and costs only time. */
struct forecast {
    uint64_t words[FORECAST_EVENTS][CACHED_WORDS];
    uint64_t firsts[FORECAST_EVENTS];
    int pids[FORECAST_EVENTS];
    uintptr_t from; /* the scheduler's `next` during the first of those events */
    int hits;
    int rest; /* draws to make without one, since the last was hardly used */
    int lull; /* the last rest, which doubles */
};

struct random_cache {
    const uint64_t *words; /* CACHED_WORDS of them */
    uint64_t first;        /* the index of words[0], which is even */
    int pid;
    uint64_t own_words[CACHED_WORDS];
    struct forecast forecast;
    struct philox philox;

    /* The exponential density, cut into layers of equal area: their widths, from the lowest. */
    double widths[ZIGGURAT_LAYERS + 1];
};

void random_start(struct random_cache *cache, uint64_t seed);
void random_seed(struct random_cache *cache, uint64_t seed);

#endif
