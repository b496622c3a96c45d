#include "mp/backlog.h"

#include "mp/layer.h"

#include <stdlib.h>
#include <string.h>

struct waiting {
    struct waiting *next;
    int size;
    unsigned char bytes[];
};

/* A lane is never empty. */
struct lane {
    struct lane *next;
    struct waiting *first;
    struct waiting *last;
    int dest;
};

static struct lane **find_lane(struct backlog *backlog, int dest)
{
    struct lane **link = &backlog->lanes;
    while (*link && (*link)->dest != dest)
        link = &(*link)->next;
    return link;
}

/* Returns 1 if the lane has emptied and is gone, 0 if not, or APSIS_MP_ERROR. */
static int flush_lane(const struct backlog *backlog, apsis_mp *mp, struct lane **link)
{
    struct lane *lane = *link;
    while (lane->first) {
        struct waiting *message = lane->first;
        const int taken = backlog->offer(mp, lane->dest, message->bytes, message->size);
        if (taken <= 0)
            return taken;
        lane->first = message->next;
        free(message);
    }
    *link = lane->next;
    free(lane);
    return 1;
}

static int keep(apsis_mp *mp, struct lane **link, int dest, const void *buf, int size)
{
    struct waiting *message = malloc(sizeof *message + (size_t)size);
    if (message && !*link)
        *link = calloc(1, sizeof **link);
    if (!message || !*link) {
        free(message);
        return mp_fail(mp, "out of memory for messages that wait for process %d", dest);
    }
    message->next = NULL;
    message->size = size;
    memcpy(message->bytes, buf, (size_t)size);

    struct lane *lane = *link;
    lane->dest = dest;
    *(lane->last ? &lane->last->next : &lane->first) = message;
    lane->last = message;
    return 0;
}

int backlog_send(struct backlog *backlog, apsis_mp *mp, int dest, const void *buf, int size)
{
    struct lane **link = find_lane(backlog, dest);
    int progress = *link ? flush_lane(backlog, mp, link) : 1;
    if (progress == 1)
        progress = backlog->offer(mp, dest, buf, size);
    if (progress == 0)
        return keep(mp, find_lane(backlog, dest), dest, buf, size);
    return progress < 0 ? APSIS_MP_ERROR : 0;
}

int backlog_flush(struct backlog *backlog, apsis_mp *mp)
{
    for (struct lane **link = &backlog->lanes; *link;) {
        const int emptied = flush_lane(backlog, mp, link);
        if (emptied < 0)
            return APSIS_MP_ERROR;
        if (!emptied)
            link = &(*link)->next;
    }
    return 0;
}
