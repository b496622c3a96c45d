#include "mp/sim/baton.h"

#include "mp/layer.h"

#include <errno.h>
#include <semaphore.h>
#include <string.h>
#include <sys/mman.h>

struct runner {
    uint64_t next_turn;
    bool idle;
    sem_t go;
};

int baton_create(struct baton *baton, apsis_mp *mp, int ranks)
{
    baton->ranks = ranks;
    baton->runners = mp_map_shared(mp, (size_t)ranks * sizeof *baton->runners);
    if (!baton->runners)
        return APSIS_MP_ERROR;
    for (int rank = 0; rank < ranks; rank++)
        if (sem_init(&baton->runners[rank].go, 1, rank == 0) != 0)
            return mp_fail(mp, "cannot share a semaphore between processes: %s", strerror(errno));
    return 0;
}

void baton_destroy(struct baton *baton)
{
    if (baton->runners)
        munmap(baton->runners, (size_t)baton->ranks * sizeof *baton->runners);
    baton->runners = NULL;
}

/* The other process whose turn comes first, or -1 if all have left. */
static int find_next(struct baton *baton)
{
    int next = -1;
    baton->others = NEVER;
    for (int rank = 0; rank < baton->ranks; rank++)
        if (baton->runners[rank].next_turn < baton->others && rank != baton->rank) {
            baton->others = baton->runners[rank].next_turn;
            next = rank;
        }
    return next;
}

static void await_turn(struct baton *baton)
{
    while (sem_wait(&baton->runners[baton->rank].go) != 0 && errno == EINTR)
        continue;
    find_next(baton);
}

void baton_join(struct baton *baton, int rank)
{
    baton->rank = rank;
    await_turn(baton);
}

uint64_t baton_pass(struct baton *baton, uint64_t until, bool idle)
{
    struct runner *self = &baton->runners[baton->rank];
    self->next_turn = until;
    self->idle = idle;
    const int next = find_next(baton);
    if (baton->others < until) {
        sem_post(&baton->runners[next].go);
        await_turn(baton);
    }
    return self->next_turn;
}

void baton_nudge(struct baton *baton, int rank, uint64_t time)
{
    struct runner *runner = &baton->runners[rank];
    if (!runner->idle || runner->next_turn <= time)
        return;
    runner->next_turn = time;
    if (time < baton->others)
        baton->others = time;
}

void baton_leave(struct baton *baton)
{
    baton->runners[baton->rank].next_turn = NEVER;
    baton->runners[baton->rank].idle = false;
    const int next = find_next(baton);
    if (next >= 0)
        sem_post(&baton->runners[next].go);
}
