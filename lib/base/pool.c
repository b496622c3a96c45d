#include "base/pool.h"

#include <stdlib.h>

#define LARGEST_BLOCK ((size_t)1 << (POOL_CLASSES - 1))

struct slab {
    void *start;
    size_t size;
};

static int class_of(size_t size)
{
    return 64 - __builtin_clzll((size - 1) | 15);
}

/* A small run stays small; a large one gets huge pages. */
static COLD void add_slab(struct pool *pool)
{
    const size_t size = pool->slabs.size ? 2 * MIB : 256 * KIB;
    const struct slab slab = {memory_map(size), size};
    buffer_append(&pool->slabs, &slab, sizeof slab);
    pool->uncut = slab.start;
    pool->uncut_size = size;
}

void *pool_take(struct pool *pool, size_t size)
{
    pool->in_use += size;
    if (UNLIKELY(size > LARGEST_BLOCK))
        return memory_alloc(size);

    const int size_class = class_of(size);
    void **block = pool->spare[size_class];
    if (block) {
        pool->spare[size_class] = *block;
        return block;
    }
    const size_t cut = (size_t)1 << size_class;
    if (cut > pool->uncut_size)
        add_slab(pool);
    pool->uncut += cut;
    pool->uncut_size -= cut;
    return pool->uncut - cut;
}

void pool_give(struct pool *pool, void *block, size_t size)
{
    pool->in_use -= size;
    if (UNLIKELY(size > LARGEST_BLOCK)) {
        free(block);
        return;
    }
    const int size_class = class_of(size);
    *(void **)block = pool->spare[size_class];
    pool->spare[size_class] = block;
}

void pool_free(struct pool *pool)
{
    const struct slab *slabs = pool->slabs.data;
    for (size_t i = 0; i < pool->slabs.size / sizeof *slabs; i++)
        memory_unmap(slabs[i].start, slabs[i].size);
    buffer_free(&pool->slabs);
    *pool = (struct pool){0};
}
