/* Memory that is safe under rollback. */
#ifndef APSIS_SERVICES_BLOCKS_H
#define APSIS_SERVICES_BLOCKS_H

#include "services/services.h"

#define KERNEL_OWNER (-2)

struct block {
    struct block *older; /* of the same owner */
    struct block *newer;
    size_t size;
    int32_t owner; /* a pid, APSIS_NO_PID or KERNEL_OWNER */
    bool is_freed; /* by an event that has not yet been collected */
    max_align_t bytes[];
};

/* As apsis_malloc and apsis_free, with no checks. The first returns NULL if memory is out. */
void *block_take(struct kernel *k, int owner, size_t size);
void block_give(struct kernel *k, void *bytes);

/* The newest block of an LP, freed or not; or NULL. */
struct block *blocks_of(const struct kernel *k, int pid);

void blocks_give_all(struct kernel *k, int pid);
void blocks_free(struct kernel *k);

#endif
