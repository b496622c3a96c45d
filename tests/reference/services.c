/* The services that leave delivery alone. On one process that never rolls back, most do nothing. */
#include "reference.h"

#include <string.h>

/* ---- Synchronization ---- */

static bool is_meant(int pid)
{
    return world.pid == APSIS_NO_PID || world.pid == pid;
}

int apsis_sync_set(int mode)
{
    for (int pid = 0; pid < world.pids; pid++)
        if (is_meant(pid))
            world.lps[pid].sync = mode;
    return APSIS_OK;
}

int apsis_sync_get(void)
{
    return current_lp()->sync;
}

int apsis_lookahead_set(int dest, vtime lookahead)
{
    require(!world.current, "to be outside events");
    if (dest == APSIS_ANY_PID) {
        for (int pid = 0; pid < world.pids; pid++)
            if (is_meant(pid))
                world.lps[pid].wildcard = lookahead;
        return APSIS_OK;
    }
    struct lp *lp = current_lp();
    if (!lp->lookaheads) {
        lp->lookaheads = allocate(MAX_PIDS * sizeof *lp->lookaheads);
        for (int pid = 0; pid < MAX_PIDS; pid++)
            lp->lookaheads[pid] = -1;
    }
    lp->lookaheads[dest] = lookahead;
    return APSIS_OK;
}

vtime apsis_lookahead_get(int dest)
{
    const struct lp *lp = current_lp();
    if (dest == world.pid)
        return 0;
    const bool is_named = dest != APSIS_ANY_PID && lp->lookaheads && lp->lookaheads[dest] >= 0;
    return is_named ? lp->lookaheads[dest] : lp->wildcard;
}

void obey_lookahead(int dest, vtime ts)
{
    require(!world.current || ts >= world.now + apsis_lookahead_get(dest),
            "to keep its promise of lookahead");
}

/* ---- Reverse computation and memory ---- */

int apsis_on_rollback(void (*undo)(const void *arg), const void *arg, int count)
{
    require(undo && (arg || !count), "an undo action");
    return APSIS_OK;
}

/* No block is ever given back. */
static struct block {
    struct block *next;
    size_t size;
    max_align_t bytes[];
} * blocks;

void *apsis_malloc(size_t size)
{
    struct block *block = allocate(sizeof *block + size);
    block->next = blocks;
    block->size = size;
    blocks = block;
    return block->bytes;
}

void *apsis_calloc(size_t count, size_t size)
{
    return apsis_malloc(count * size);
}

void *apsis_realloc(void *block, size_t size)
{
    void *bytes = apsis_malloc(size);
    for (const struct block *old = blocks; block && old; old = old->next)
        if (old->bytes == block)
            return memcpy(bytes, block, old->size < size ? old->size : size);
    return bytes;
}

void apsis_free(void *block)
{
    (void)block;
}

/* ---- Timers ---- */

int apsis_timer_set(apsis_timer *timer, vtime ts, const void *buf, int count)
{
    timer->size = count;
    memcpy(timer->payload, buf, (size_t)count);
    return apsis_timer_reset(timer, ts);
}

int apsis_timer_reset(apsis_timer *timer, vtime ts)
{
    apsis_timer_stop(timer);
    timer->event = apsis_send(world.pid, ts, timer->payload, timer->size);
    return APSIS_OK;
}

int apsis_timer_stop(apsis_timer *timer)
{
    const apsis_event event = timer->event;
    timer->event = (apsis_event){0};
    return apsis_cancel(event);
}

/* ---- Mapping and migration ---- */

int apsis_ranks(void)
{
    return 1;
}

int apsis_lp_map(int (*host)(int pid, int ranks))
{
    require(host(0, 1) == 0, "a process that exists");
    return APSIS_OK;
}

int apsis_lp_move(int rank)
{
    require(rank == 0 && current_pass(), "an LP in a pass, and a process that exists");
    return APSIS_OK;
}

int apsis_migrate(void)
{
    return 0;
}

int apsis_rebalance(void)
{
    return 0;
}

int apsis_lp_packer(size_t (*pack)(void *buf, size_t room),
                    void (*unpack)(const void *buf, size_t size))
{
    require(pack && unpack, "both functions");
    return APSIS_OK;
}
