/* Random streams: word n of an LP is a function of the seed, its pid and n, so a rollback has only
 * a counter to restore. */
#ifndef APSIS_SERVICES_RANDOM_H
#define APSIS_SERVICES_RANDOM_H

#include "services/philox.h"

#define CACHED_WORDS 4
#define ZIGGURAT_LAYERS 256

struct random_cache {
    uint64_t words[CACHED_WORDS];
    uint64_t first; /* the index of words[0], which is even */
    int pid;
    struct philox philox;

    /* The exponential density, cut into layers of equal area: their widths, from the lowest. */
    double widths[ZIGGURAT_LAYERS + 1];
};

void random_start(struct random_cache *cache, uint64_t seed);
void random_seed(struct random_cache *cache, uint64_t seed);

#endif
