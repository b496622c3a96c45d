/* Random streams: word n of an LP is a function of the seed, its pid and n, so a rollback has only
 * a counter to restore. */
#ifndef APSIS_SERVICES_RANDOM_H
#define APSIS_SERVICES_RANDOM_H

#include <stdint.h>

#define ZIGGURAT_LAYERS 256

struct random_cache {
    /* Philox gives two words at a time, and the second is kept. */
    uint64_t spare_index;
    uint64_t spare;
    int spare_pid;

    /* The exponential density, cut into layers of equal area: their widths, from the lowest. */
    double widths[ZIGGURAT_LAYERS + 1];
};

void random_start(struct random_cache *cache);

/* When the seed changes. Only odd words are kept, so 0 names none. */
static inline void random_forget(struct random_cache *cache)
{
    cache->spare_index = 0;
}

#endif
