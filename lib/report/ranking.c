#include "report/ranking.h"

#include <stdlib.h>

/* 2^64 over the golden ratio, which spreads a run of pids evenly. */
#define SPREAD UINT64_C(0x9e3779b97f4a7c15)

void ranking_add(struct ranking *ranking, struct score score)
{
    const uint64_t index = (uint64_t)score.pid * SPREAD >> (64 - RANKING_SET_BITS);
    struct score *const set = &ranking->scores[index * RANKING_WAYS];
    struct score *lightest = set;
    for (struct score *known = set; known < set + RANKING_WAYS; known++) {
        if (known->events && known->pid == score.pid) {
            known->rollbacks += score.rollbacks;
            known->events += score.events;
            return;
        }
        if (known->events < lightest->events)
            lightest = known;
    }
    ranking->has_forgotten |= lightest->events > 0;
    *lightest = score;
}

static int heavier_first(const void *first, const void *second)
{
    const struct score *a = first;
    const struct score *b = second;
    if (a->events != b->events)
        return a->events > b->events ? -1 : 1;
    return (a->pid > b->pid) - (a->pid < b->pid);
}

size_t ranking_sort(struct ranking *ranking)
{
    size_t count = 0;
    for (size_t i = 0; i < RANKING_ROOM; i++)
        if (ranking->scores[i].events)
            ranking->scores[count++] = ranking->scores[i];
    qsort(ranking->scores, count, sizeof *ranking->scores, heavier_first);
    return count;
}
