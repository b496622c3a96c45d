/* Blocks in power-of-two sizes, cut from slabs and reused last in, first out, while they are still
 * in the cache. Zero is an empty pool. */
#ifndef APSIS_BASE_POOL_H
#define APSIS_BASE_POOL_H

#include "base/buffer.h"

#define POOL_CLASSES 17 /* blocks above 2^16 bytes come from malloc */

struct pool {
    void *spare[POOL_CLASSES]; /* each spare block starts with a pointer to the next */
    char *uncut;
    size_t uncut_size;
    struct buffer slabs;
    size_t in_use; /* bytes, as they were asked for */
};

void *pool_take(struct pool *pool, size_t size);
void pool_give(struct pool *pool, void *block, size_t size);

/* Blocks from malloc must have been given back. */
void pool_free(struct pool *pool);

#endif
